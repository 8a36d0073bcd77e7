"""Bringing the shipped tariffs' later rules to an installation that holds an earlier release's text of them.

A revision never prices a day that has begun, so the new text becomes a revision that starts tomorrow.
"""

import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from django.db.models import F

from tariffs.models import Revision
from tariffs.rules.periods import DAY
from tariffs.selectors import parsed, read_tariff

__all__ = ["REASON", "SHIPPED", "newer_texts", "notes_on_shipped_tariffs"]

SHIPPED = Path(__file__).parent / "data"
REASON = "Billday's reading of the filing was extended."
# The SHA-256 of each released text that today's file replaces. Add to it when a released file changes.
SUPERSEDED = {
    "db4dd3dca0069017ab5cc35787ec8ca60705b77ab95164b12fff0f7de3045c49": "ca-access",
    "04cddffbcba0aaca39257b1f48e1d63c6d25358ae3a7c65da55b1a5c87461742": "hi-local",
    "215288e3f3733cb05a19dbd85872a15c3fa756b9e25b190d020f7d6c30855e0c": "hi-tollfree",
    "4e4d0970d947d94bdfeb227dc71e88e2d29b9c131210f0faecec639ff73f585d": "ut-local",
}

Keys = dict[str, Any]  # one level of a tariff file


def _latest_of_superseded() -> Iterator[Revision]:
    """Yield the last revision of each tariff that was installed from a superseded text."""
    active = Revision.objects.filter(activated_at__isnull=False)
    for code in active.filter(sha256__in=SUPERSEDED).order_by("code").values_list("code", flat=True):
        yield active.filter(code=code).order_by(F("effective_date").desc(nulls_last=True), "-activated_at")[0]


def _shipped_text(code: str) -> str:
    return (SHIPPED / f"{code}.yaml").read_text(encoding="utf-8")


def newer_texts(at: datetime) -> dict[str, str]:
    """Return today's text, dated tomorrow, of each tariff that the operator has never revised. The keys are codes."""
    texts = {}
    for revision in _latest_of_superseded():
        if revision.sha256 in SUPERSEDED:
            tomorrow = at.astimezone(parsed(revision.sha256).zone).date() + DAY
            texts[revision.code] = re.sub(r"(?m)^effective:.*", f"effective: {tomorrow}", _shipped_text(revision.code))
    return texts


def _lacking_keys(released: Keys, shipped: Keys, held: Keys) -> Iterator[str]:
    """Yield the path of each key that the shipped file has gained since its release, and that `held` lacks.

    A key that the released text had is left out, and so is all that is under one which the operator has removed.
    """
    for key, value in shipped.items():
        if key not in released:
            if key not in held:
                yield key
        elif all(isinstance(each.get(key), dict) for each in (released, shipped, held)):
            yield from (f"{key}.{inner}" for inner in _lacking_keys(released[key], value, held[key]))


def _later_rules_lacking(held: Revision) -> list[str]:
    released = Revision.objects.filter(code=held.code, sha256__in=SUPERSEDED).earliest("pk")
    tariffs = parsed(released.sha256), read_tariff(_shipped_text(held.code), held.code), parsed(held.sha256)
    return list(_lacking_keys(*(each.model_dump(exclude_defaults=True) for each in tariffs)))


def notes_on_shipped_tariffs() -> Iterator[str]:
    """Yield a sentence for each tariff that still lacks the shipped file's later rules."""
    for revision in _latest_of_superseded():
        code = revision.code
        if revision.sha256 in SUPERSEDED:
            yield f"The {code} tariff has newer rules. Run `billday setup` to add them as a revision from tomorrow."
        elif lacking := _later_rules_lacking(revision):
            yield (
                f"You have revised the {code} tariff, so its newer rules were not added: {', '.join(lacking)}. "
                'To add them, see "Shipped tariffs" in docs/upgrading.md.'
            )

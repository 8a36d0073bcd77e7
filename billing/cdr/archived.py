"""Telling a clerk that a file's duplicates are archived calls, which a search of the calls will not find."""

from collections.abc import Collection, Mapping, Sequence

from billing.archive.fingerprints import any_archived_since, ever_archived
from billing.cdr.pairings import kept_rows
from billing.usage.bulk import present
from billing.usage.models import Call
from common.formatting import counted


def _in_archives(fingerprints: Collection[str]) -> set[str]:
    found = ever_archived(fingerprints)
    return found - present(Call, found)


def count_archived(fingerprints: Collection[str], aliases: Mapping[str, Sequence[str]]) -> int:
    """Return how many of these calls are archived, under their own fingerprint or another that they go by."""
    if not any_archived_since(fingerprints):
        return 0
    keys_of_each = [(key, *aliases.get(key, ())) for key in fingerprints]
    archived = _in_archives({key for keys in keys_of_each for key in keys})
    return sum(not archived.isdisjoint(keys) for keys in keys_of_each)


def count_archived_joined(row_fingerprints: Collection[str]) -> int:
    """Return how many archived calls these rows of Asterisk's, which are kept already, stand for."""
    if not any_archived_since(row_fingerprints):
        return 0
    return len(_in_archives({key for row in kept_rows(row_fingerprints) for key in (row.call, row.dst_call) if key}))


def archived_notes(count: int) -> list[str]:
    if not count:
        return []
    calls = counted(count, "call that has been billed and archived", "calls that have been billed and archived")
    return [f"Its duplicates include {calls}. Nothing is billed again."]

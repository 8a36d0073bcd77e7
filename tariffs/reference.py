"""Reading the operator's area codes, local areas, rate centers and decks, as they stand or as they once stood."""

import csv
from collections.abc import Mapping
from datetime import datetime
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any
from uuid import UUID

from django.db.models import Q

from tariffs.decks.selectors import stored_deck
from tariffs.models import AreaCode, DeckUpload, LocalArea, RateCenter, RateCenterChange
from tariffs.rules.mileage import Point
from tariffs.rules.reference import Deck, LocalAreas, Reference

__all__ = ["AreaRows", "StoredReference", "reference_changes", "shipped_area_codes"]


@cache
def shipped_area_codes() -> Mapping[str, str]:
    with (Path(__file__).parent / "data" / "area-codes.csv").open(newline="") as file:
        return {row["npa"]: row["state"] for row in csv.DictReader(file)}


@lru_cache(4)
def _rate_centers_after(token: UUID) -> Mapping[str, Point]:
    """Return the table as one change left it. Changes take turns and no token recurs, so this never goes stale."""
    change = RateCenterChange.objects.get(token=token).pk
    centers = RateCenter.objects.filter(Q(removed=None) | Q(removed__gt=change), added__lte=change)
    return {prefix: (v, h) for prefix, v, h in centers.values_list("prefix", "v", "h")}


class AreaRows:
    """The rows behind area codes and local areas. Each kind is read once, when it is first needed."""

    @cached_property
    def states(self) -> Mapping[str, str]:
        return dict(AreaCode.objects.values_list("npa", "state"))

    @cached_property
    def changes_of_state(self) -> list[Any]:
        return list(AreaCode.history.order_by("history_date", "history_id"))

    @cached_property
    def local_areas(self) -> list[LocalArea]:
        return list(LocalArea.objects.all())


class StoredReference(Reference):
    """Each table is read when it is first needed. With `known_at`, later changes are left out."""

    def __init__(self, known_at: datetime | None = None, rows: AreaRows | None = None) -> None:
        super().__init__()
        self.known_at, self._rows = known_at, rows or AreaRows()
        self._uploaded: dict[str, Deck] = {}
        self._earlier: dict[datetime, Reference] = {}

    @cached_property
    def states(self) -> Mapping[str, str]:
        states = dict(self._rows.states)
        if self.known_at is None:
            return states
        changes = self._rows.changes_of_state
        for npa in {change.npa for change in changes if change.history_date > self.known_at}:
            earlier = [change for change in changes if change.npa == npa and change.history_date <= self.known_at]
            states.pop(npa, None)
            if earlier and earlier[-1].history_type != "-":
                states[npa] = earlier[-1].state
            elif not earlier and npa in shipped_area_codes():  # `setup` loads those with no history
                states[npa] = shipped_area_codes()[npa]
        return states

    @cached_property
    def local_areas(self) -> LocalAreas:
        return LocalAreas((area.from_prefixes, area.to_prefixes) for area in self._rows.local_areas if self._had(area))

    def _had(self, area: LocalArea) -> bool:
        if self.known_at is None:
            return area.removed_at is None
        return area.entered_at <= self.known_at and (area.removed_at is None or area.removed_at > self.known_at)

    @cached_property
    def rate_centers(self) -> Mapping[str, Point]:
        changes = RateCenterChange.objects.order_by("pk")
        if self.known_at:
            changes = changes.filter(at__lte=self.known_at)
        token = changes.values_list("token", flat=True).last()
        return _rate_centers_after(token) if token else {}

    def deck(self, code: str) -> Deck:
        if code not in self._uploaded:
            self._uploaded[code] = stored_deck(code, self.known_at)
        return self._uploaded[code]

    def with_areas_of(self, moment: datetime) -> Reference:
        if moment not in self._earlier:
            self._earlier[moment] = _EarlierAreas(moment, self._rows, self)
        return self._earlier[moment]


class _EarlierAreas(StoredReference):
    """The areas that classed some billed calls, with the `later` decks and any rate centers that were missing then."""

    def __init__(self, known_at: datetime, rows: AreaRows, later: Reference) -> None:
        super().__init__(known_at, rows)
        self._later = later

    @cached_property
    def rate_centers(self) -> Mapping[str, Point]:
        return {**self._later.rate_centers, **StoredReference(self.known_at).rate_centers}

    def deck(self, code: str) -> Deck:
        return self._later.deck(code)


def reference_changes(rows: AreaRows | None = None) -> set[datetime]:
    """Return each moment at which one of these tables changed."""
    moments = {change.history_date for change in (rows or AreaRows()).changes_of_state}
    for entered_at, removed_at in LocalArea.objects.values_list("entered_at", "removed_at").distinct():
        moments |= {entered_at, removed_at or entered_at}
    moments |= set(RateCenterChange.objects.values_list("at", flat=True))
    return moments | {at for at in DeckUpload.objects.values_list("activated_at", flat=True) if at}

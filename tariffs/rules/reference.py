"""The operator's tables that a call's class and price depend on: area codes, local areas, rate centers and decks."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from tariffs.rules.mileage import Point

__all__ = ["Deck", "DeckRow", "LocalAreas", "Reference"]


class DeckRow(NamedTuple):
    """The price of a minute to numbers that begin with `prefix`, from `start` up to but not including `until`.

    A domestic deck has its own prices for calls that are known to be interstate or intrastate. `per_minute` is then
    for the indeterminate rest, and is None if the deck gives no such price.
    """

    prefix: str
    name: str
    per_minute: Decimal | None
    increments: tuple[int, int] | None = None
    start: date = date.min
    until: date = date.max
    interstate: Decimal | None = None
    intrastate: Decimal | None = None

    def price_for(self, call_class: str) -> Decimal | None:
        if call_class == "interstate" and self.interstate is not None:
            return self.interstate
        if call_class in ("intrastate", "local") and self.intrastate is not None:
            return self.intrastate
        return self.per_minute


class Deck:
    """Prices by the leading digits of a number, which is written with its country code."""

    def __init__(self, rows: Iterable[DeckRow] = ()) -> None:
        self._rows: dict[str, list[DeckRow]] = defaultdict(list)
        for row in rows:
            self._rows[row.prefix].append(row)
        self._lengths = sorted({len(prefix) for prefix in self._rows}, reverse=True)

    def find(self, digits: str, day: date) -> DeckRow | None:
        """Return the row in force with the longest prefix, and of those the one that started last."""
        for length in self._lengths:
            found = None
            for row in self._rows.get(digits[:length], ()):
                if row.start <= day < row.until and (found is None or row.start >= found.start):
                    found = row
            if found:
                return found
        return None


class LocalAreas:
    """Which numbers are a local call from which. Each area is two lists of leading digits: callers, and called."""

    def __init__(self, areas: Iterable[tuple[Sequence[str], Sequence[str]]] = ()) -> None:
        self._called: dict[str, set[str]] = defaultdict(set)
        for callers, called in areas:
            for prefix in callers:
                self._called[prefix].update(called)
        self._lengths = {len(prefix) for prefix in self._called}
        self._called_lengths = {len(prefix) for area in self._called.values() for prefix in area if prefix}

    def has_area_for(self, caller: str) -> bool:
        return any(caller[:length] in self._called for length in self._lengths)

    def is_local(self, caller: str, called: str) -> bool:
        """Every area that fits the caller counts. Where none does, the caller's own area code is local."""
        has_area = False
        for length in self._lengths:
            if caller[:length] in self._called:
                has_area = True
                if not self._called[caller[:length]].isdisjoint(called[:size] for size in self._called_lengths):
                    return True
        return not has_area and caller[:3] == called[:3]


class Reference:
    """The tables, held in memory. `tariffs.reference.StoredReference` reads the operator's as they are needed."""

    def __init__(
        self,
        states: Mapping[str, str] | None = None,
        local_areas: LocalAreas | None = None,
        rate_centers: Mapping[str, Point] | None = None,
        decks: Mapping[str, Deck] | None = None,
    ) -> None:
        self._states, self._local_areas = states or {}, local_areas or LocalAreas()
        self._rate_centers, self._decks = rate_centers or {}, decks or {}

    @property
    def states(self) -> Mapping[str, str]:
        """The state, territory or place abroad of each area code."""
        return self._states

    @property
    def local_areas(self) -> LocalAreas:
        return self._local_areas

    @property
    def rate_centers(self) -> Mapping[str, Point]:
        """The V&H coordinates of each area code and exchange, by those six digits."""
        return self._rate_centers

    def deck(self, code: str) -> Deck:
        """Return an uploaded deck. One that has not been uploaded yet has no rows."""
        return self._decks.get(code) or Deck()

    def with_areas_of(self, moment: datetime) -> "Reference":
        """Return these decks with the area codes, local areas and rate centers of an earlier moment."""
        return self  # tables that are held in memory have no past

"""A deck as the sum of its uploads, and the packed form in which an upload's rows are stored.

A large deck has a quarter of a million rows, of which a page needs a few. So an upload is stored as one value, and a
row stays a line of text until a call asks for it.
"""

import json
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache

from tariffs.rules.reference import Deck, DeckRow

__all__ = ["Layer", "Rates", "UploadedDeck", "is_blocked", "pack", "prices_of"]


def prices_of(row: DeckRow) -> tuple[Decimal | None, Decimal | None, Decimal | None]:
    return row.per_minute, row.interstate, row.intrastate


def is_blocked(row: DeckRow) -> bool:
    """A row with no price blocks its numbers: they do not take a shorter prefix's price."""
    return row.per_minute is None and row.interstate is None and row.intrastate is None


def _line(row: DeckRow) -> str:
    prices = "\t".join(["" if each is None else f"{each:f}" for each in prices_of(row)])
    first, step = row.increments or ("", "")
    return f"{row.name}\t{prices}\t{first},{step},{row.start.toordinal()},{row.until.toordinal()}"


def pack(rows: Iterable[DeckRow]) -> bytes:
    """Return the rows as they are stored. Names must hold no tab or line break."""
    lines: dict[str, str] = {}
    for row in sorted(rows, key=lambda row: row.start, reverse=True):
        lines[row.prefix] = f"{lines[row.prefix]}\n{_line(row)}" if row.prefix in lines else _line(row)
    return zlib.compress(json.dumps(lines, separators=(",", ":")).encode(), 3)


@lru_cache(65_536)
def _price(text: str) -> Decimal | None:
    """Rows share their prices, because rating hashes each one, which is slow the first time."""
    return Decimal(text) if text else None


@lru_cache(4096)
def _terms(text: str) -> tuple[tuple[int, int] | None, date, date]:
    first, step, start, until = text.split(",")
    return (int(first), int(step)) if first else None, date.fromordinal(int(start)), date.fromordinal(int(until))


@lru_cache(65_536)
def _row(prefix: str, line: str) -> DeckRow:
    name, per_minute, interstate, intrastate, terms = line.split("\t")
    increments, start, until = _terms(terms)
    return DeckRow(prefix, name, _price(per_minute), increments, start, until, _price(interstate), _price(intrastate))


class Rates:
    """One upload's rows. A prefix that the upload deletes has a row that ends on the day it starts."""

    def __init__(self, packed: bytes) -> None:
        self.lines: Mapping[str, str] = json.loads(zlib.decompress(packed))
        self.lengths = set(map(len, self.lines))

    def rows(self, prefix: str) -> list[DeckRow]:
        """Return the rows of exactly this prefix, the last to start first."""
        if prefix not in self.lines:
            return []
        return [_row(prefix, line) for line in self.lines[prefix].split("\n")]


@dataclass
class Layer:
    """An upload's place in its deck. Its rows are fetched when a day first needs them."""

    effective_date: date
    replaces_all: bool
    fetch: Callable[[], Rates]

    @cached_property
    def rates(self) -> Rates:
        return self.fetch()


class UploadedDeck(Deck):
    """`layers` are in order of effective date, and then of activation. The last that speaks of a prefix decides."""

    def __init__(self, layers: Sequence[Layer]) -> None:
        super().__init__()
        self.layers = layers
        self._by_day: dict[date, tuple[list[Layer], list[int]]] = {}

    def _on(self, day: date) -> tuple[list[Layer], list[int]]:
        """Return the uploads that have taken effect, latest first, and the lengths that a prefix can then have."""
        if day not in self._by_day:
            layers = [layer for layer in reversed(self.layers) if layer.effective_date <= day]
            lengths = {length for layer in _back_to_a_replacement(layers) for length in layer.rates.lengths}
            self._by_day[day] = layers, sorted(lengths, reverse=True)
        return self._by_day[day]

    def prefixes(self, day: date) -> set[str]:
        """Return every prefix that may have a row on this day."""
        return {prefix for layer in _back_to_a_replacement(self._on(day)[0]) for prefix in layer.rates.lines}

    def row(self, prefix: str, day: date) -> DeckRow | None:
        """Return the row in force for exactly this prefix, even if it is blocked."""
        return _row_in_force(self._on(day)[0], prefix, day)

    def longest(self, digits: str, day: date) -> DeckRow | None:
        """Return the row in force with the longest prefix, even if it is blocked."""
        layers, lengths = self._on(day)
        for length in lengths:
            if row := _row_in_force(layers, digits[:length], day):
                return row
        return None

    def find(self, digits: str, day: date) -> DeckRow | None:
        row = self.longest(digits, day)
        return None if row is None or is_blocked(row) else row


def _back_to_a_replacement(layers: Iterable[Layer]) -> Iterable[Layer]:
    for layer in layers:
        yield layer
        if layer.replaces_all:
            return


def _row_in_force(layers: Iterable[Layer], prefix: str, day: date) -> DeckRow | None:
    for layer in layers:
        if prefix not in layer.rates.lines:
            if layer.replaces_all:
                return None
            continue
        has_ended = False
        for row in layer.rates.rows(prefix):
            if row.start <= day < row.until:
                return row
            if row.start == row.until <= day:  # deleted, whatever the file's earlier rows say
                return None
            has_ended = has_ended or row.until <= day
        if has_ended:
            return None
        # All of its rows are still to come, so the price before them stands.
    return None

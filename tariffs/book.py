"""A tariff through time: its revisions and the operator's rates, in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property
from typing import Any

from common.errors import MissingRate
from tariffs.rules.reference import Deck, DeckRow, Reference
from tariffs.schema import Tariff
from tariffs.schema.catalog import SuppliedRate
from tariffs.schema.price_list import PriceList
from tariffs.schema.rated import RatedUsage

__all__ = ["TariffBook"]


@dataclass(frozen=True)
class TariffBook:
    """A tariff's revisions and supplied rates, each in order of date. Of two on one date, the later entry wins.

    `revisions` have the price lists' products in them too: see `tariffs.price_lists`.
    """

    revisions: Sequence[Tariff]
    rates: Mapping[str, Sequence[tuple[date, Decimal]]] = field(default_factory=dict)
    filed: Sequence[Tariff] = ()  # the tariff's own revisions
    price_lists: Sequence[PriceList] = ()  # every revision of every list
    reference: Reference = field(default_factory=Reference, compare=False)
    _decks: dict[int, Deck] = field(default_factory=dict, init=False, compare=False, repr=False)
    # Filled by `tariffs.rules.time_periods`.
    period_clocks: dict[int, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    @property
    def without_price_lists(self) -> "TariffBook":
        return TariffBook(self.filed or self.revisions, self.rates, reference=self.reference)

    @property
    def code(self) -> str:
        return self.revisions[0].code

    @property
    def supplied_rates(self) -> dict[str, SuppliedRate]:
        """Return the rates that any revision leaves to the operator."""
        return {key: rate for each in self.revisions for key, rate in each.supplied_rates.items()}

    @cached_property
    def products_with_usage_totals(self) -> frozenset[str]:
        """The products that any revision gives a volume discount or a usage minimum."""
        found = set()
        for tariff in self.revisions:
            for code in tariff.products:
                rule = tariff.usage_of(code)
                if isinstance(rule, RatedUsage) and (rule.volume or rule.minimum):
                    found.add(code)
        return frozenset(found)

    def on(self, day: date) -> Tariff:
        """Return the tariff as it stood on `day`. Before its first revision, that revision."""
        for tariff in reversed(self.revisions):
            if tariff.effective is None or tariff.effective <= day:
                return tariff
        return self.revisions[0]

    def deck(self, code: str, day: date) -> Deck:
        """Return a deck that is written in the tariff's or a price list's file, as last filed on `day`."""
        entries = next(each.decks[code] for each in (self.on(day), *reversed(self.revisions)) if code in each.decks)
        if id(entries) not in self._decks:
            self._decks[id(entries)] = Deck(
                DeckRow(
                    each.prefix,
                    each.name or "",
                    each.per_minute,
                    each.increments,
                    each.start or date.min,
                    each.until or date.max,
                )
                for each in entries
            )
        return self._decks[id(entries)]

    def local(self, at: datetime) -> datetime:
        return at.astimezone(self.revisions[-1].zone)

    def day_of(self, at: datetime) -> date:
        return self.local(at).date()

    def instant(self, day: date, clock: time = time(12)) -> datetime:
        return datetime.combine(day, clock, self.revisions[-1].zone)

    def find_rate(self, key: str, day: date) -> Decimal | None:
        return next((value for since, value in reversed(self.rates.get(key, ())) if since <= day), None)

    def rate(self, key: str, day: date) -> Decimal:
        value = self.find_rate(key, day)
        if value is None:
            rate = self.on(day).supplied_rates[key]
            raise MissingRate(f"No {self.code} rate {key} ({rate.name}) has been entered for {day}.", rate.clause)
        return value

"""The price of one call under a `rated` rule.

For example, a 61-second call at 18/6 is billed for 18 + 8 x 6 = 66 seconds. With 30 included seconds left and 0.05 a
minute, it costs 36 x 0.05 / 60 = 0.03.
"""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from common.money import price
from tariffs.book import TariffBook
from tariffs.rules.call_classes import Classified
from tariffs.rules.mileage import miles_between
from tariffs.rules.time_periods import clock_of
from tariffs.schema.rated import ByPeriod, ClassPrice, RatedUsage, TimePrice

__all__ = ["NoPrice", "Rate", "Tariffed", "billed_seconds", "call_price", "find_price", "seconds_by_rate", "total_cost"]


class Rate(NamedTuple):
    """So many dollars for so many seconds. `period` names the time period, if the price depends on it."""

    amount: Decimal
    seconds: int = 60
    period: str = ""

    def working(self, seconds: int) -> str:
        when = f" ({self.period})" if self.period else ""
        if seconds % self.seconds:
            return f"{seconds:,} s x {price(self.amount)}/{self.seconds}{when}"
        unit = "min" if self.seconds == 60 else f"x {self.seconds} s"
        return f"{seconds // self.seconds:,} {unit} x {price(self.amount)}{when}"


def total_cost(timed: Mapping[Rate, int]) -> Fraction:
    """Return the exact cost of the seconds at each rate. A deck gives many rates, so each unit is divided by once."""
    by_unit: dict[int, Decimal] = {}
    for rate, seconds in timed.items():
        by_unit[rate.seconds] = by_unit.get(rate.seconds, 0) + rate.amount * seconds
    return sum((Fraction(amount) / unit for unit, amount in by_unit.items()), Fraction(0))


class Tariffed(NamedTuple):
    """What a call's length is priced at. `source` names the deck's row or the mileage band that says so."""

    increments: tuple[int, int]
    per_minute: ByPeriod | None = None
    first: ByPeriod | None = None
    additional: ByPeriod | None = None
    source: str = ""


class NoPrice(NamedTuple):
    reason: str


def _as_filed(priced: TimePrice, increments: tuple[int, int], source: str = "") -> Tariffed:
    return Tariffed(increments, priced.per_minute, priced.first, priced.additional, source)


def _by_mileage(
    book: TariffBook, priced: ClassPrice, call: Classified, increments: tuple[int, int]
) -> Tariffed | NoPrice:
    ends = []
    for number in (call.own, call.other[1:] if call.other.startswith("1") else ""):
        if number[:6] not in book.reference.rate_centers:
            return NoPrice(f"The table of rate centers has no coordinates for {number[:6] or 'the other number'}.")
        ends.append(book.reference.rate_centers[number[:6]])
    miles = miles_between(*ends)
    for band in priced.bands:
        if band.up_to_miles is None or miles <= band.up_to_miles:
            return _as_filed(band, increments, f"{miles} miles")
    return NoPrice(f"No mileage band reaches {miles} miles.")


def find_price(
    book: TariffBook, rule: RatedUsage, priced: ClassPrice, call: Classified, day: date
) -> Tariffed | NoPrice:
    increments = priced.increments or rule.increments
    if priced.bands:
        return _by_mileage(book, priced, call, increments)
    if priced.deck:
        deck = book.deck(priced.deck, day)
    elif priced.uploaded_deck:
        deck = book.reference.deck(priced.uploaded_deck)
    else:
        return _as_filed(priced, increments)
    row = deck.find(call.other, day) if call.other else None
    per_minute = row.price_for(call.call_class) if row else None
    if row is None or per_minute is None:
        number = f"+{call.other}" if call.other else "a number that cannot be read"
        return NoPrice(f"The deck {priced.deck or priced.uploaded_deck} has no price for {number} on that day.")
    return Tariffed(row.increments or increments, per_minute, source=row.name or f"+{row.prefix}")


def billed_seconds(seconds: int, increments: tuple[int, int]) -> int:
    first, step = increments
    steps = (max(seconds - first, 0) + step - 1) // step
    return first + steps * step


def _stretches(answered: int, billed: int, increments: tuple[int, int], slot: int) -> Iterator[tuple[int, int]]:
    """Yield runs of billed seconds that have one price: the first increment, and then the others.

    The increments that begin within one `slot` of the clock go together. With no slot, all of them do.
    """
    start, step = increments
    yield 0, start
    while start < billed:
        end = billed
        if slot:
            to_next_slot = slot - (answered + start) % slot
            end = min(start + ceil(to_next_slot / step) * step, billed)
        yield start, end
        start = end


def seconds_by_rate(
    book: TariffBook, rule: RatedUsage, found: Tariffed, at: datetime, billed: int, included: int
) -> dict[Rate, int]:
    """Return the billed seconds that come after the `included` ones, by the rate that each is charged at."""
    if billed <= included:
        return {}
    if isinstance(found.per_minute, Decimal):
        return {Rate(found.per_minute): billed - included}
    first, step = found.increments
    if found.per_minute is not None:
        for_first = for_others = found.per_minute, 60
    elif found.first is not None and found.additional is not None:
        for_first, for_others = (found.first, first), (found.additional, step)  # type: ignore[assignment]
    else:
        return {}
    seconds: dict[Rate, int] = {}
    clock, answered = clock_of(book, rule), floor(at.timestamp())
    slot = clock.slot_seconds if isinstance(for_others[0], dict) else 0
    for start, end in _stretches(answered, billed, found.increments, slot):
        if end <= included:
            continue
        prices, length = for_others if start else for_first
        if isinstance(prices, dict):
            period = clock.period(answered + start)
            rate = Rate(prices[period], length, period)
        else:
            rate = Rate(prices, length)
        seconds[rate] = seconds.get(rate, 0) + end - max(start, included)
    return seconds


def call_price(rule: RatedUsage, timed: Mapping[Rate, int], per_call: Decimal | None) -> tuple[int, int]:
    """Return one call's price after the rule's rounding, as a numerator and a denominator.

    Under `total`, only the invoice's line is rounded. Whole numbers are as exact as a `Fraction`, and far quicker.
    """
    numerator, denominator = per_call.as_integer_ratio() if per_call else (0, 1)
    for rate, seconds in timed.items():
        top, bottom = rate.amount.as_integer_ratio()
        top, bottom = top * seconds, bottom * rate.seconds
        numerator, denominator = numerator * bottom + top * denominator, denominator * bottom
    if rule.rounding == "call_up":
        return (100 * numerator + denominator - 1) // denominator, 100
    if rule.rounding == "call":
        return (200 * numerator + denominator) // (2 * denominator), 100
    return numerator, denominator

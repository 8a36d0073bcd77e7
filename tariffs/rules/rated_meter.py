"""Adding up one service's calls for one period under a `rated` rule: one invoice line for each class."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from common.formatting import counted
from common.money import ZERO, cents, price, to_places
from tariffs.book import TariffBook
from tariffs.rules.call_classes import CLASS_NAMES, REVENUE_OF, CallClass, Classified
from tariffs.rules.call_prices import NoPrice, Rate, billed_seconds, call_price, find_price, seconds_by_rate, total_cost
from tariffs.rules.calls import usage_line
from tariffs.rules.lines import Line
from tariffs.rules.periods import Period
from tariffs.rules.revenue import as_text
from tariffs.rules.service import Service
from tariffs.schema.base import Fee
from tariffs.schema.rated import ClassPrice, RatedUsage

__all__ = ["RatedCall", "RatedMeter", "RetailCall", "free_calls_key", "included_key"]

MOST_RATES_SHOWN = 6  # in a line's calculation. With more, the list of calls has them
_ROUNDINGS = {"call_up": "each call rounded up to a cent", "call": "each call rounded to a cent", "total": ""}


class RetailCall(NamedTuple):
    at: datetime
    day: date
    seconds: int
    answered: bool
    type: str
    payphone: bool
    from_number: str
    to_number: str
    billed_number: str = ""


class RatedCall(NamedTuple):
    """What one call came to. `amount` has more than two places where only the invoice's line is rounded.

    A call with a `no_price` is unpriced, and that says why. `working` is given only on request.
    """

    classified: Classified
    service_id: int | None = None  # the line or calling plan whose rule priced it
    billed_seconds: int = 0
    included_seconds: int = 0
    amount: Decimal = ZERO
    no_price: str = ""
    clause: str = ""
    source: str = ""  # the deck's name for the destination, or the miles
    working: str = ""


def included_key(service_id: int) -> str:
    """Return the key under which a service's included seconds are counted."""
    return f"{service_id} seconds"


def free_calls_key(service_id: int, call_class: str) -> str:
    return f"{service_id} {call_class}"


@dataclass
class _Total:
    """The calls behind one line."""

    description: str
    clause: str
    calls: int = 0
    billed: int = 0
    included: int = 0
    timed: Counter[Rate] = field(default_factory=Counter)
    per_call: Counter[Decimal] = field(default_factory=Counter)
    numerators: Counter[tuple[str, int]] = field(default_factory=Counter)  # by revenue class and denominator
    rounding: str = ""

    @property
    def revenue(self) -> dict[str, Fraction]:
        """The exact dollars of each revenue class."""
        found: dict[str, Fraction] = defaultdict(Fraction)
        for (revenue_class, denominator), numerator in self.numerators.items():
            found[revenue_class] += Fraction(numerator, denominator)
        return found

    def add_call(self, billed: int, included: int, timed: Mapping[Rate, int], per_call: Decimal | None) -> None:
        self.calls += 1
        self.billed += billed
        self.included += included
        for rate, seconds in timed.items():
            self.timed[rate] = self.timed.get(rate, 0) + seconds
        if per_call:
            self.per_call[per_call] += 1

    def calculation(self) -> str:
        if len(self.timed) > MOST_RATES_SHOWN:
            exact = total_cost(self.timed)
            parts = [f"{price(to_places(exact, 6))} at the {len(self.timed)} prices in the list of calls"]
        else:
            parts = [rate.working(seconds) for rate, seconds in self.timed.items()]
        parts += [f"{counted(calls, 'call')} x {price(each)}" for each, calls in self.per_call.items()]
        return ", ".join(filter(None, [" + ".join(parts) or "no charge", self.rounding]))

    def working(self) -> str:
        if not (self.timed or self.included):
            return self.calculation()
        included = f", {self.included:,} s included" if self.included else ""
        return f"{counted(self.calls, 'call')}, {self.billed:,} s billed{included}: {self.calculation()}"


class RatedMeter:
    """It adds to `used`, which counts the period's included seconds and free calls, earlier invoices' too."""

    def __init__(
        self,
        book: TariffBook,
        service: Service,
        period: Period,
        used: Counter[str],
        exemptions: Collection[str] = (),
        used_elsewhere: Mapping[str, int] | None = None,
    ) -> None:
        self.book, self.service, self.period = book, service, period
        self.used, self.exemptions, self.used_elsewhere = used, exemptions, used_elsewhere
        self._totals: dict[str, _Total] = {}
        self._included_key = included_key(service.id)

    def _take(self, key: str, wanted: int, allowed: int) -> int:
        left = allowed * self.service.quantity - self.used[key]
        if self.used_elsewhere:
            left -= self.used_elsewhere.get(key, 0)
        taken = min(wanted, max(left, 0))
        if taken:
            self.used[key] += taken
        return taken

    def _per_call(self, priced: ClassPrice, call_class: str) -> Decimal | None:
        if priced.exemption in self.exemptions:
            return None
        is_free = self._take(free_calls_key(self.service.id, call_class), 1, priced.free_calls)
        return None if is_free else priced.per_call

    def _total(self, code: str, description: str, clause: str) -> _Total:
        if code not in self._totals:
            self._totals[code] = _Total(description, clause)
        return self._totals[code]

    def add(self, call: RetailCall, classified: Classified, rule: RatedUsage, explain: bool = False) -> RatedCall:
        """Price an answered call of a class that the rule names."""
        call_class = classified.call_class
        priced = rule.classes[call_class]  # type: ignore[index]
        clause = priced.clause or rule.clause
        found = find_price(self.book, rule, priced, classified, call.day)
        if isinstance(found, NoPrice):
            return RatedCall(classified, no_price=found.reason, clause=clause)
        billed, included = billed_seconds(call.seconds, found.increments), 0
        if priced.included:
            included = self._take(self._included_key, billed, rule.included_minutes * 60)
        timed = seconds_by_rate(self.book, rule, found, call.at, billed, included)
        per_call = self._per_call(priced, call_class) if priced.per_call else None
        numerator, denominator = call_price(rule, timed, per_call)
        total = self._totals.get(call_class) or self._total(call_class, _description(classified), clause)
        total.add_call(billed, included, timed, per_call)
        total.numerators[REVENUE_OF[call_class], denominator] += numerator
        if numerator:
            total.rounding = _ROUNDINGS[rule.rounding]
        working = ""
        if explain:
            alone = _Total("", clause, rounding=total.rounding if numerator else "")
            alone.add_call(billed, included, timed, per_call)
            first, step = found.increments
            working = f"{call.seconds:,} s at {first}/{step} bills {billed:,} s"
            working += f", {included:,} s included" if included else ""
            working += f": {alone.calculation()}"
        if rule.call_types or call.payphone:
            for code, fee in _fees(rule, call):
                self._add_fee(code, fee, call_class)
                numerator, denominator = (Fraction(numerator, denominator) + Fraction(fee.amount)).as_integer_ratio()
                if explain:
                    working += f"; {fee.name} {price(fee.amount)}"
        shown = _as_shown(numerator, denominator)
        return RatedCall(classified, self.service.id, billed, included, shown, "", clause, found.source, working)

    def _add_fee(self, code: str, fee: Fee, call_class: str) -> None:
        total = self._total(f"{code}_fee", fee.name, fee.clause)
        total.per_call[fee.amount] += 1
        numerator, denominator = fee.amount.as_integer_ratio()
        total.numerators[REVENUE_OF[call_class], denominator] += numerator

    def lines(self) -> Iterator[Line]:
        for code, total in sorted(self._totals.items()):
            revenue = total.revenue
            amount = cents(sum(revenue.values(), Fraction(0)))
            line = usage_line(self.service, self.period, code, total.description, amount, total.clause, total.working())
            yield replace(line, revenue=as_text(revenue))


@lru_cache(4096)
def _as_shown(numerator: int, denominator: int) -> Decimal:
    """Return a call's price with two places, or with up to six if it has more."""
    return Decimal(price(to_places(Fraction(numerator, denominator), 6)))


def _fees(rule: RatedUsage, call: RetailCall) -> Iterator[tuple[str, Fee]]:
    if fee := rule.call_types.get(call.type):  # type: ignore[call-overload]
        yield call.type, fee
    if call.payphone and rule.payphone:
        yield "payphone", rule.payphone


def _description(classified: Classified) -> str:
    if classified.call_class == CallClass.UNKNOWN:
        return "Calls to other numbers" if classified.outgoing else "Calls from unknown places"
    if classified.call_class == CallClass.TOLL_FREE:
        return "Calls to toll-free numbers"
    return f"{CLASS_NAMES[classified.call_class]} calls"

"""Rules of kind plan and toll. A meter takes one service's calls for one period, in order of answer time."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple, Protocol

from common.errors import MissingRate
from common.formatting import counted
from common.money import ZERO, cents, cents_up, price, total
from common.phones import as_dialed
from tariffs.book import TariffBook
from tariffs.rules.lines import Kind, Line
from tariffs.rules.periods import Period
from tariffs.rules.revenue import as_text
from tariffs.rules.service import Price, Service, agreed_or, product_of
from tariffs.schema.base import Fee
from tariffs.schema.catalog import Product
from tariffs.schema.usage import PlanUsage, TollUsage, Usage

__all__ = [
    "Allowance",
    "Call",
    "Meter",
    "Priced",
    "full_allowance",
    "no_usage_rule",
    "numbers_as_dialed",
    "period_usage_rule",
    "usage_rule",
    "whole_minutes",
]


class Call(NamedTuple):
    day: date
    seconds: int
    answered: bool
    type: str
    payphone: bool
    to_number: str


class CallFacts(Protocol):
    """What a meter reads of a call. A `Call` has just these, and a `RetailCall` has more."""

    @property
    def day(self) -> date: ...
    @property
    def seconds(self) -> int: ...
    @property
    def answered(self) -> bool: ...
    @property
    def type(self) -> str: ...
    @property
    def payphone(self) -> bool: ...
    @property
    def to_number(self) -> str: ...


class Priced(NamedTuple):
    """What one call came to. Under a toll rule `amount` is unrounded, because the bill rounds the sum."""

    minutes: int = 0
    free_minutes: int = 0
    amount: Decimal = ZERO


@dataclass
class Allowance:
    """Minutes that are left: the period's own, and those given once."""

    included: int = 0
    one_time: int = 0

    def use(self, minutes: int) -> int:
        if minutes <= self.included:
            self.included -= minutes
            return minutes
        included, one_time = self.included, min(minutes - self.included, self.one_time)
        self.included, self.one_time = 0, self.one_time - one_time
        return included + one_time


def whole_minutes(seconds: int) -> int:
    """Return the seconds as minutes, rounded up."""
    return (seconds + 59) // 60


def _product_for_calls(book: TariffBook, service: Service, day: date) -> Product:
    """Return the product whose rule and plan price the calls of `day`.

    When a revision drops a product's usage rule, the calls made since wait for the revision that restores it. No
    revision can be back-dated, so without this their bill would be held for good.
    """
    product = product_of(book, service, day)
    if product.usage:
        return product
    code = service.product_on(day)
    with_usage = [each for each in book.revisions if code in each.products and each.products[code].usage]
    later = [each for each in with_usage if each.effective and each.effective > day]
    had_usage_before = len(later) < len(with_usage)
    if had_usage_before and later:
        return later[0].products[code]
    return product


def no_usage_rule(book: TariffBook, service: Service, day: date) -> MissingRate:
    """Return the error for calls on a day when the product lacks the kind of usage rule that it began with."""
    product = product_of(book, service, day)
    if usage_rule(book, service, day):
        return MissingRate(
            f"The calls of {service.label} on {day} cannot be priced, because {product.name} has changed between "
            "access and retail usage. End the service on the day of that change, and start a new one.",
            product.clause,
        )
    return MissingRate(
        f"The calls of {service.label} on {day} cannot be priced, because the {book.code} tariff gives "
        f"{product.name} no `usage` on that day. Activate a revision that restores it, which then prices these calls.",
        product.clause,
    )


def usage_rule(book: TariffBook, service: Service, day: date) -> Usage | None:
    code = _product_for_calls(book, service, day).usage
    if not code:
        return None
    return next(each.usage[code] for each in (book.on(day), *reversed(book.revisions)) if code in each.usage)


def first_priced_day(book: TariffBook, service: Service) -> date:
    """Return the first day on which the service's calls have a price, or `date.max` if they never do.

    That is its start, unless a later revision or plan gave `usage` to a product that had none.
    """
    start = service.span.start
    changes = [each.effective for each in book.revisions] + [since for since, _ in service.products]
    for day in [start, *sorted(day for day in changes if day and day > start)]:
        if usage_rule(book, service, day):
            return day
    return date.max


def period_usage_rule(book: TariffBook, service: Service, period_start: date = date.min) -> Usage | None:
    """Return the rule for a period's calls. With no period, return the first rule that the service ever had."""
    first_day = first_priced_day(book, service)
    return None if first_day == date.max else usage_rule(book, service, max(period_start, first_day))


def free_until(book: TariffBook, service: Service) -> date:
    """Return the day before which calls are free because the product had no `usage` yet, or else `date.min`."""
    first_day = first_priced_day(book, service)
    return first_day if service.span.start < first_day < date.max else date.min


def full_allowance(book: TariffBook, service: Service, period: Period) -> Allowance:
    """Return a period's free minutes. Included ones are never prorated, and one-time ones outlast a change of plan."""
    first_day = max(service.span.start, free_until(book, service))
    day = max(period.start, first_day)
    held = [
        _product_for_calls(book, service, max(since, first_day)).plan for since, _ in service.products if since <= day
    ]
    plan = _product_for_calls(book, service, day).plan
    one_time = 0 if service.billed_through else max((each.one_time_minutes for each in held if each), default=0)
    return Allowance((plan.included_minutes if plan else 0) * service.quantity, one_time * service.quantity)


@dataclass(slots=True)
class _Sum:
    """The calls that one price has applied to. `minutes` stays 0 for a charge on each call."""

    name: str
    each: Price
    calls: int = 0
    minutes: int = 0
    amount: Decimal = ZERO
    revenue: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))  # by class

    @property
    def working(self) -> str:
        quantity = counted(self.minutes, "minute") if self.minutes else counted(self.calls, "call")
        return f"{quantity} x {self.each.working}"

    def add_call(self, revenue_class: str) -> Decimal:
        self.calls += 1
        self.revenue[revenue_class] += self.each.amount
        self.amount += self.each.amount
        return self.each.amount

    def add_minutes(self, minutes: int, revenue_class: str, round_up: bool) -> Decimal:
        amount = minutes * self.each.amount
        if round_up:
            amount = cents_up(amount)
        self.calls += 1
        self.minutes += minutes
        self.amount += amount
        self.revenue[revenue_class] += amount
        return amount


@lru_cache(256)
def numbers_as_dialed(written: tuple[str, ...]) -> frozenset[str]:
    """Return a rule's `free_numbers` as calls have them, with no punctuation."""
    return frozenset(map(as_dialed, written))


class Meter:
    """Prices each call that it is given, and then gives the bill's lines for them all.

    Release 1.0.0 missed a free number that was written with punctuation: `as_released` is for the calls that it billed.
    """

    def __init__(
        self,
        book: TariffBook,
        service: Service,
        period: Period,
        allowance: Allowance,
        exemptions: Collection[str] = (),
        as_released: bool = False,
    ) -> None:
        self.as_released = as_released
        self.book, self.service, self.period = book, service, period
        self.allowance, self.exemptions = allowance, exemptions
        self.calls = self.minutes = self.free_minutes = 0
        self._sums: dict[str, dict[Price, _Sum]] = defaultdict(dict)
        # The days on which a price can change. Calls come in order, so the prices are looked up only on passing one.
        changes = [each.effective for each in book.revisions] + [since for since, _ in service.products]
        changes += [since for rates in book.rates.values() for since, _ in rates]
        changes += [day for terms in service.terms for day in terms.span]
        self._changes = [day for day in changes if day and day > period.start]
        self._until = date.min
        self._free_until = free_until(book, service)

    def _turn_to(self, day: date) -> None:
        rule = usage_rule(self.book, self.service, day)
        if not isinstance(rule, PlanUsage | TollUsage):
            raise no_usage_rule(self.book, self.service, day)
        self._rule, self._plan = rule, rule if isinstance(rule, PlanUsage) else None
        self._until = min((change for change in self._changes if change > day), default=date.max)
        self._by_the_minute: _Sum | None = None
        self._free_numbers = rule.free_numbers if self.as_released else numbers_as_dialed(rule.free_numbers)

    def _sum(self, code: str, name: str, each: Price) -> _Sum:
        return self._sums[code].setdefault(each, _Sum(name, each))

    def _filed(self, code: str, fee: Fee) -> _Sum:
        return self._sum(code, fee.name, Price(fee.amount, price(fee.amount), fee.clause))

    def _minutes(self, day: date) -> _Sum:
        """Return the sum for charged minutes. Its price is looked up only now, so free calls need no supplied rate."""
        if self._by_the_minute is None:
            rule, product = self._rule, _product_for_calls(self.book, self.service, day)
            if isinstance(rule, TollUsage):
                agreed = self.service.agreed("per_minute", day)
                name, clause = "Long distance minutes", rule.clause
                filed = ZERO if agreed else self.book.rate(rule.rate, day)
            else:
                assert product.plan
                name, clause = "Minutes beyond the plan", f"{product.clause}, {rule.clause}"
                filed = product.plan.per_minute
            each = agreed_or(self.book, self.service, "per_minute", day, filed, clause)
            self._by_the_minute = self._sum("minutes", name, each)
        return self._by_the_minute

    def add(self, call: CallFacts, revenue_class: str = "") -> Priced:
        day, kind, payphone = call.day, call.type, call.payphone
        self.calls += 1
        if day < self._free_until:
            return Priced()
        if day >= self._until:
            self._turn_to(day)
        rule, plan = self._rule, self._plan
        if not call.answered or call.to_number in self._free_numbers:
            return Priced()
        amount = ZERO
        minutes = whole_minutes(call.seconds)
        if charge := rule.per_call.get(kind):  # type: ignore[call-overload]
            if not charge.timed:
                minutes = 0
            if {charge.exemption, charge.payphone_exemption if payphone else None}.isdisjoint(self.exemptions):
                amount += self._filed(kind, charge).add_call(revenue_class)
        if plan and payphone and plan.payphone:
            amount += self._filed("payphone", plan.payphone).add_call(revenue_class)
        if plan and (apart := plan.per_minute.get(kind)):  # type: ignore[call-overload]
            if minutes:
                amount += self._filed(kind, apart).add_minutes(minutes, revenue_class, round_up=True)
            return Priced(minutes, 0, amount)
        free = self.allowance.use(minutes)
        self.minutes += minutes
        self.free_minutes += free
        if minutes > free:
            amount += self._minutes(day).add_minutes(minutes - free, revenue_class, round_up=plan is not None)
        return Priced(minutes, free, amount)

    def lines(self) -> Iterator[Line]:
        for code in sorted(self._sums, key=lambda code: (code != "minutes", code)):
            parts = list(self._sums[code].values())
            first, quantity = parts[0], counted(sum(part.calls for part in parts), "call")
            working = " + ".join(part.working for part in parts)
            if self._plan and first.minutes:
                working += f", rounded up call by call ({quantity})"
            if self._plan and code == "minutes":
                working = f"{self.minutes:,} used - {self.free_minutes:,} included = {working}"
            name = f"{first.name} ({first.each.note})" if first.each.note else first.name
            amount = cents(total(part.amount for part in parts))
            line = usage_line(self.service, self.period, code, name, amount, first.each.clause, working)
            revenue: dict[str, Decimal] = defaultdict(Decimal)
            for part in parts:
                for revenue_class, dollars in part.revenue.items():
                    revenue[revenue_class] += dollars
            yield replace(line, revenue=as_text(revenue))


def usage_line(
    service: Service, period: Period, code: str, description: str, amount: Decimal, clause: str, working: str
) -> Line:
    return Line(
        kind=Kind.USAGE,
        description=description,
        amount=amount,
        clause=clause,
        working=working,
        start_date=max(period.start, service.span.start),
        end_date=min(period.end, service.span.end or period.end),
        subscription_id=service.id,
        product=service.product_on(period.start),
        code=code,
        period_date=period.start,
    )

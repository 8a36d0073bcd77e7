"""Deciding who prices each of a line's calls.

The calling plan that the line has that day prices a call if its rule names the call's class. Otherwise the line's own
rule does, if that names it. Otherwise an inbound, local or toll-free call is free, and any other is unpriced.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from common.money import price
from tariffs.book import TariffBook
from tariffs.rules.call_classes import (
    CLASS_NAMES,
    DIRECTORY_ASSISTANCE,
    EMERGENCY,
    FREE_UNLESS_PRICED,
    REVENUE_OF,
    CallClass,
    Classified,
    Classifier,
)
from tariffs.rules.calls import (
    Allowance,
    Meter,
    first_priced_day,
    no_usage_rule,
    numbers_as_dialed,
    usage_rule,
    whole_minutes,
)
from tariffs.rules.lines import Line
from tariffs.rules.periods import DAY, Period
from tariffs.rules.rated_meter import RatedCall, RatedMeter, RetailCall
from tariffs.rules.service import Service, product_of
from tariffs.schema.rated import RatedUsage
from tariffs.schema.usage import IN_STATE, AccessUsage, PlanUsage, TollUsage

__all__ = ["LineMeter", "call_key", "classifier_for", "needs_numbers"]

_EVERY_CLASS = frozenset(CallClass)


class Pricer(NamedTuple):
    """A line or its calling plan, with the calls that its rule prices."""

    service: Service
    clause: str
    classes: Collection[str]
    free_numbers: Collection[str] = ()
    rated: RatedUsage | None = None  # the rule, unless it is of kind plan or toll


def _kind_of_number(book: TariffBook, line: Service) -> str:
    numbers = product_of(book, line, line.span.start).numbers
    return numbers.kind if numbers else "local"


def needs_numbers(book: TariffBook, line: Service) -> bool:
    """Return whether the line's own numbers are needed to tell which way each of its calls went."""
    return _kind_of_number(book, line) != "toll_free"


def classifier_for(book: TariffBook, line: Service, day: date, numbers: Collection[str] = ()) -> Classifier:
    has_lines = bool(product_of(book, line, max(day, line.span.start)).lines)
    return Classifier(book.reference, book.on(day).state, _kind_of_number(book, line), has_lines, numbers)


def call_key(call: RetailCall) -> str:
    """Return what the calls of one day have in common if they must have the same class."""
    return f"{call.day} {call.from_number} {call.to_number} {call.type} {call.billed_number}"


class LineMeter:
    """Takes one line's calls for one period, in order of answer time, and then gives the invoice's lines for them.

    `allowance` is for the line's own rule of kind plan, and `used_before` is what earlier invoices used under rated
    rules. Release 1.0.0 priced every call by the line's own rule: `by_class` is off for the calls that it billed.
    """

    def __init__(
        self,
        book: TariffBook,
        line: Service,
        period: Period,
        *,
        allowance: Allowance,
        numbers: Collection[str] = (),
        used_before: Mapping[str, int] | None = None,
        exemptions: Collection[str] = (),
        by_class: bool = True,
    ) -> None:
        if line.areas_at:
            book = replace(book, reference=book.reference.with_areas_of(line.areas_at))
        self.book, self.service, self.period = book, line, period
        self.exemptions, self.by_class = exemptions, by_class
        self.calls = self.rated_seconds = 0
        self.used_before = dict(used_before or {})
        self.used_so_far = Counter(self.used_before)
        self.own = Meter(book, line, period, allowance, exemptions, as_released=not by_class)
        self._classifier = classifier_for(book, line, period.start, numbers)
        self._rated: dict[int, RatedMeter] = {}
        self._pricers: list[Pricer] = []
        self._pricers_from = self._pricers_until = date.min  # the days that `_pricers` holds for

    @property
    def used(self) -> dict[str, int]:
        """The included seconds and free calls that these calls used."""
        return dict(self.used_so_far - Counter(self.used_before))

    @property
    def minutes(self) -> int:
        return self.own.minutes + whole_minutes(self.rated_seconds)

    @property
    def has_allowances(self) -> bool:
        """Whether a call's price can depend on the calls before it."""
        if self.own.allowance.included or self.own.allowance.one_time:
            return True
        days = [self.period.start, self.period.end - DAY]
        rules = [
            usage_rule(self.book, each, day) for each in (self.service, *self.service.calling_plans) for day in days
        ]
        return any(isinstance(rule, RatedUsage) and rule.has_allowances for rule in rules)

    def _pricers_on(self, day: date) -> list[Pricer]:
        """Return the services whose rules may price a call that day, in the order in which they are asked."""
        plans = [each for each in self.service.calling_plans if not each.voided and each.span.holds(day)]
        found: list[Pricer] = []
        for service in [*plans[-1:], self.service]:
            rule = usage_rule(self.book, service, day)
            if isinstance(rule, RatedUsage):
                found.append(Pricer(service, rule.clause, rule.classes, rated=rule))
            elif rule and not isinstance(rule, AccessUsage):
                if service is self.service:
                    free_numbers = numbers_as_dialed(rule.free_numbers)
                    found.append(Pricer(service, rule.clause, self._classes_of(rule), free_numbers))
            elif first_priced_day(self.book, service) <= day:
                raise no_usage_rule(self.book, service, day)
        return found

    def _classes_of(self, rule: PlanUsage | TollUsage) -> Collection[str]:
        if rule.classes is not None:
            return rule.classes
        is_toll_free_plan = isinstance(rule, PlanUsage) and self._classifier.kind == "toll_free"
        return _EVERY_CLASS if is_toll_free_plan else IN_STATE

    def _turn_to(self, day: date) -> None:
        """Find the pricers of this day. They stand until a revision, a change of product, or a plan's start or end."""
        self._pricers = self._pricers_on(day)
        changes = [each.effective for each in self.book.revisions]
        for service in (self.service, *self.service.calling_plans):
            changes += [*service.span, *(since for since, _ in service.products)]
        self._pricers_from = day
        self._pricers_until = min((each for each in changes if each and each > day), default=date.max)

    def classify(self, call: RetailCall) -> Classified:
        classified = self._classifier.classify(call.from_number, call.to_number, call.type, call.billed_number)
        if self.service.later_classes and (later_class := self.service.later_classes.get(call_key(call))):
            return classified._replace(call_class=CallClass(later_class))
        return classified

    def add(self, call: RetailCall, explain: bool = False) -> RatedCall:
        self.calls += 1
        classified = self.classify(call)
        call_class = classified.call_class
        if not self.by_class:
            return self._by_own_rule(call, classified, "", "", explain)
        if not call.answered:
            return RatedCall(classified, working="It was not answered.")
        if call_class == EMERGENCY:
            return RatedCall(classified, working="Emergency calls are always free.")
        if not self._pricers_from <= call.day < self._pricers_until:
            self._turn_to(call.day)
        for service, clause, classes, free_numbers, rated_rule in self._pricers:
            if call_class in classes or call.to_number in free_numbers:
                if rated_rule is not None:
                    return self._by_rated_rule(call, classified, service, rated_rule, explain)
                if call_class == DIRECTORY_ASSISTANCE and call.type == "call":
                    call = call._replace(type=DIRECTORY_ASSISTANCE.value)
                return self._by_own_rule(call, classified, REVENUE_OF[call_class], clause, explain)
        name = CLASS_NAMES[call_class].lower()
        if call_class in FREE_UNLESS_PRICED:
            return RatedCall(classified, working=f"The line has no price for {name} calls, so they are free.")
        return RatedCall(classified, no_price=f"Neither the line nor a calling plan prices {name} calls on that day.")

    def _by_own_rule(
        self, call: RetailCall, classified: Classified, revenue: str, clause: str, explain: bool
    ) -> RatedCall:
        working = self._own_working(call) if explain else ""
        minutes, free_minutes, amount = self.own.add(call, revenue)
        return RatedCall(classified, self.service.id, minutes * 60, free_minutes * 60, amount, "", clause, "", working)

    def _own_working(self, call: RetailCall) -> str:
        left = Allowance(self.own.allowance.included, self.own.allowance.one_time)
        alone = Meter(self.book, self.service, self.period, left, self.exemptions, as_released=not self.by_class)
        priced = alone.add(call)
        parts = [f"{line.description}: {line.working}" for line in alone.lines()]
        if priced.free_minutes and not parts:
            return "Its minutes are included in the plan."
        return "; ".join(parts) or f"Its price is {price(priced.amount)}."

    def _by_rated_rule(
        self, call: RetailCall, classified: Classified, service: Service, rule: RatedUsage, explain: bool
    ) -> RatedCall:
        if service.id not in self._rated:
            elsewhere = self.service.used_elsewhere
            meter = RatedMeter(self.book, service, self.period, self.used_so_far, self.exemptions, elsewhere)
            self._rated[service.id] = meter
        rated = self._rated[service.id].add(call, classified, rule, explain)
        self.rated_seconds += rated.billed_seconds
        return rated

    def lines(self) -> Iterator[Line]:
        yield from self.own.lines()
        for _, meter in sorted(self._rated.items()):
            yield from meter.lines()

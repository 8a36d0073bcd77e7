"""Usage that is not billed yet, from the code that will bill it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import F, Q, Sum

from billing.usage.allowances import SplitPeriod
from billing.usage.models import Batch, Call
from billing.usage.rating import Rating, minutes_spent
from common.money import total
from orders.customers.models import Account
from orders.subscriptions.selectors import services_of
from tariffs.book import TariffBook
from tariffs.rules.access import factors_for
from tariffs.rules.calls import full_allowance, numbers_as_dialed, usage_rule, whole_minutes
from tariffs.rules.lines import Line
from tariffs.rules.periods import DAY, Period, period_of
from tariffs.rules.rated_meter import included_key
from tariffs.rules.service import Service, product_of
from tariffs.rules.split_periods import PLAN_MINUTES, may_be_split
from tariffs.schema.rated import RatedUsage
from tariffs.schema.usage import AccessUsage, PlanUsage, TollUsage

__all__ = ["Estimate", "ServiceUsage", "estimate"]


@dataclass(frozen=True)
class ServiceUsage:
    """One service's usage in the current period.

    `lines` also holds late calls, and earlier periods that are still unbilled.
    """

    subscription_id: int
    label: str
    product: str
    is_access: bool
    calls: int
    minutes: int
    included: int
    included_used: int
    one_time_left: int
    by_day: list[tuple[date, int]]
    lines: list[Line]
    splits: dict[str, Any]
    factors: dict[str, Decimal]

    @property
    def included_left(self) -> int:
        return self.included - self.included_used

    @property
    def amount(self) -> Decimal:
        return total(line.amount for line in self.lines)


@dataclass(frozen=True)
class Estimate:
    """An account's unbilled usage, before surcharges and taxes. It is incomplete if a rate has not been entered."""

    period: Period
    services: list[ServiceUsage]
    complete: bool

    @property
    def amount(self) -> Decimal:
        return total(service.amount for service in self.services)


def estimate(book: TariffBook, account: Account, now: datetime) -> Estimate:
    """Return the account's usage so far, rated as if the current period ended now. Nothing is saved."""
    period = period_of(book.day_of(now), account.bill_day)
    services = services_of(account.pk)
    rated = Rating(book, [account], {account.pk: services}, period.end, now).rated[account.pk]
    spent: Counter[int] = Counter()
    for subscription_id, _, _, one_time in minutes_spent(account.usage_batches.all()):
        spent[subscription_id] += one_time
    for batch in rated.batches:
        spent[batch.subscription_id] += batch.one_time_used
    current = {batch.subscription_id: batch for batch in rated.batches if batch.start_date == period.start}
    daily_seconds, daily_minutes = _daily(account, period, services, _uncounted(book, period))
    days = [period.start + n * DAY for n in range(period.days)]
    found = []
    for service in services:
        day = max(period.start, service.span.start)
        rule = usage_rule(book, service, day)
        plans = [plan for plan in service.calling_plans if not plan.voided and (plan.span.end or date.max) > day]
        pricers = {service.id, *(plan.id for plan in service.calling_plans)}
        lines = [line for line in rated.lines if line.subscription_id in pricers and line.amount]
        in_service = service.span.holds(day) and day < period.end and not service.voided
        if service.line_id != service.id or not (rule or plans or lines) or not (in_service or lines):
            continue
        is_access = isinstance(rule, AccessUsage)
        allowance = full_allowance(book, service, period)
        batch = current.get(service.id) or Batch(calls=0)
        included, included_used = _included_by_rated_rules(book, [service, *plans], period, batch)
        if may_be_split(service, period):  # what the other parts have used is no longer this one's to use
            elsewhere = SplitPeriod(book, service, period).used_elsewhere()
            seconds = sum(elsewhere[included_key(pk)] for pk in pricers)
            allowance.included = max(allowance.included - elsewhere[PLAN_MINUTES], 0)
            included = max(included - whole_minutes(seconds), 0)
        if is_access:
            minutes = round(sum(daily_seconds[service.id, each] for each in days) / 60)
            by_day = [(each, round(daily_seconds[service.id, each] / 60)) for each in days]
        else:
            minutes = batch.minutes
            by_day = [(each, daily_minutes[service.id, each]) for each in days]
        found.append(
            ServiceUsage(
                subscription_id=service.id,
                label=service.label,
                product=product_of(book, service, day).name,
                is_access=is_access,
                calls=batch.calls,
                minutes=minutes,
                included=allowance.included + included,
                included_used=batch.included_used + included_used,
                one_time_left=max(allowance.one_time - spent[service.id], 0),
                by_day=by_day,
                lines=lines,
                splits=batch.splits,
                factors=_factors(rule, service, period) if isinstance(rule, AccessUsage) else {},
            )
        )
    return Estimate(period, found, not rated.problems)


def _included_by_rated_rules(
    book: TariffBook, services: Sequence[Service], period: Period, batch: Batch
) -> tuple[int, int]:
    """Return the minutes that a line and its calling plans include in the period, and how many of them are used."""
    included = used_seconds = 0
    for service in services:
        rule = usage_rule(book, service, max(period.start, service.span.start))
        if isinstance(rule, RatedUsage) and service.span.start < period.end:
            included += rule.included_minutes * service.quantity
            used_seconds += batch.used.get(included_key(service.id), 0)
    return included, whole_minutes(used_seconds)


def _factors(rule: AccessUsage, service: Service, period: Period) -> dict[str, Decimal]:
    terms = rule.jurisdiction
    reported = factors_for(service, period.start)
    piu = reported.get("piu", terms.default_piu)
    factors = {"piu": piu, "piu_8yy": piu, "pvu_a": Decimal(0)}
    if service.trunks.wireless and terms.wireless:
        factors["intra_mta"] = terms.wireless.default_intra_mta
    return {name: reported.get(name, default) for name, default in factors.items()}


def _uncounted(book: TariffBook, period: Period) -> Q:
    """Return a filter for the calls that do not count toward a service's minutes: they are free, or priced apart."""
    types: list[str] = []
    numbers: list[str] = []
    for rule in book.on(period.start).usage.values():
        if isinstance(rule, PlanUsage | TollUsage):
            types += [kind for kind, charge in rule.per_call.items() if not charge.timed]
            if isinstance(rule, PlanUsage):
                types += rule.per_minute
            numbers += numbers_as_dialed(rule.free_numbers)
    return Q(type__in=types) | Q(to_number__in=numbers)


def _daily(
    account: Account, period: Period, services: Sequence[Service], uncounted: Q
) -> tuple[Counter[tuple[int, date]], ...]:
    """Return seconds, and minutes rounded up call by call, by service and day.

    Add-on numbers count with their parent service.
    """
    roots = {service.id: service.line_id for service in services}
    calls = Call.objects.filter(account=account, day__gte=period.start, day__lt=period.end, answered=True)
    calls = calls.exclude(uncounted)
    sums = calls.values_list("subscription", "day").annotate(raw=Sum("seconds"), rounded=Sum((F("seconds") + 59) / 60))
    seconds: Counter[tuple[int, date]] = Counter()
    minutes: Counter[tuple[int, date]] = Counter()
    for subscription_id, day, raw, rounded in sums:
        seconds[roots[subscription_id], day] += raw
        minutes[roots[subscription_id], day] += rounded
    return seconds, minutes

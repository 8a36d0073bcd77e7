"""Whether each period's volume discount and usage minimum come, net, to what its calls give."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from billing.audit.account_records import AccountRecords
from billing.audit.net_charges import CheckedService
from common.money import ZERO, cents
from tariffs.book import TariffBook
from tariffs.rules.calls import usage_rule
from tariffs.rules.charges import USAGE_MINIMUM, VOLUME
from tariffs.rules.lines import Kind
from tariffs.rules.periods import DAY, Period, period_of, periods
from tariffs.rules.recurring import earliest_adjustable_day
from tariffs.rules.service import Service
from tariffs.rules.usage_totals import has_usage_totals, volume_discount
from tariffs.schema.rated import RatedUsage

CALLS = "calls"


def _right(book: TariffBook, service: Service, period: Period, calls: Decimal) -> dict[str, Decimal]:
    rule = usage_rule(book, service, max(period.start, service.span.start))
    discount = shortfall = ZERO
    if isinstance(rule, RatedUsage):
        if rule.volume:
            discount, _ = volume_discount(rule.volume, calls)
        if period.is_whole_month and len(service.days_served(period)) == period.days:
            shortfall = max(cents(rule.minimum * service.quantity) - calls + discount, ZERO)
    return {VOLUME: -discount, USAGE_MINIMUM: shortfall}


def usage_totals_recompute(
    book: TariffBook, records: AccountRecords, services: Mapping[int, CheckedService]
) -> Iterator[str]:
    """Yield each wrong one. A service that has changed since its last invoice is left to the next."""
    account, bill_date = records.account, records.account.last_bill_date
    assert bill_date
    billed: dict[tuple[int | None, date | None, str], Decimal] = defaultdict(lambda: ZERO)
    for each in records.lines:
        if each.charge.kind == Kind.USAGE:
            what = each.charge.code if each.charge.code in (VOLUME, USAGE_MINIMUM) else CALLS
            credited = each.line.link.credited if each.line.link else ZERO
            billed[each.charge.subscription_id, each.charge.period_date, what] += each.line.amount - credited
    last_day = period_of(bill_date, account.bill_day).start - DAY
    for service in (checked.versions[0] for checked in services.values()):
        if service.needs_review or not has_usage_totals(book, [service]):
            continue
        first_day = service.billed_through - DAY if service.billed_through else service.span.start
        if records.checked_to:
            unchecked = period_of(records.checked_to, account.bill_day).start
            if any(pk == service.id and day and day < unchecked for pk, day, _ in billed):
                yield f"Account {account}, {service.label}: late calls have changed a period that was checked."
            first_day = max(first_day, unchecked)
        for period in periods(first_day, last_day, account.bill_day):
            if period.start < earliest_adjustable_day(book, bill_date):
                continue
            for what, right in _right(book, service, period, billed[service.id, period.start, CALLS]).items():
                if (amount := billed[service.id, period.start, what]) != right:
                    name = "volume discount" if what == VOLUME else "usage minimum"
                    where = f"Account {account}, {service.label}, the period from {period.start}"
                    yield f"{where}: its {name} was billed at {amount}, and works out at {right}."

"""What a line's batches have used of the included seconds and free calls that rated rules give for a period."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from datetime import date

from django.db.models import QuerySet

from billing.usage.models import Batch
from orders.customers.models import Account
from orders.subscriptions.models import Holding
from tariffs.book import TariffBook
from tariffs.rules.calls import Allowance, full_allowance
from tariffs.rules.line_meter import LineMeter
from tariffs.rules.periods import Period
from tariffs.rules.service import Service

__all__ = ["numbers_of_lines", "used_by_period"]


def open_meter(
    book: TariffBook,
    account: Account,
    line: Service,
    period: Period,
    *,
    spent: Allowance,
    numbers: Collection[str],
    used_before: Mapping[str, int] | None,
) -> LineMeter:
    """Return a meter for calls that no invoice has rated, with the free minutes that are left after those `spent`."""
    full = full_allowance(book, line, period)
    left = Allowance(max(full.included - spent.included, 0), max(full.one_time - spent.one_time, 0))
    return LineMeter(
        book, line, period, allowance=left, numbers=numbers, used_before=used_before, exemptions=account.call_exemptions
    )


def used_by_period(batches: QuerySet[Batch]) -> dict[tuple[int, date], Counter[str]]:
    """Return the sums by line and start of period. A corrected batch counts as its last correction has it."""
    latest = {}
    rows = batches.order_by("pk", "corrections__pk")
    for pk, line_id, start_date, as_billed, corrected in rows.values_list(
        "pk", "subscription_id", "start_date", "used", "corrections__used"
    ):
        latest[pk] = line_id, start_date, as_billed if corrected is None else corrected
    sums: dict[tuple[int, date], Counter[str]] = defaultdict(Counter)
    for line_id, start_date, used in latest.values():
        sums[line_id, start_date].update(used)
    return sums


def numbers_of_lines(account_ids: Collection[int]) -> dict[int, dict[str, None]]:
    """Return every number that each line has held, its DID groups' too, with the line's own first."""
    found: dict[int, dict[str, None]] = defaultdict(dict)
    holdings = Holding.objects.filter(subscription__account__in=account_ids).order_by("subscription_id", "pk")
    fields = ("subscription_id", "subscription__parent_id", "subscription__rates_own_calls", "number__number")
    for pk, parent_id, rates_own_calls, number in holdings.values_list(*fields):
        found[parent_id if parent_id and not rates_own_calls else pk][number] = None
    return found

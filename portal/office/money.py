"""The figures at the top of the home page.

They add up every open item. So a large carrier's are worked out by a chore each minute, and shown with their time.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.core.cache import cache
from django.db.models import Count, Min, Sum
from django.urls import reverse
from django.utils import timezone

from billing.credits.models import CreditNote
from billing.invoices.models import Invoice
from billing.payments.models import Payment
from billing.previews.models import BillRun
from billing.reports.standing import Standing, total_overdue, total_receivable
from common.formatting import counted, format_date
from common.money import ZERO, dollars
from orders.customers.models import Account
from portal.office.links import list_url
from portal.office.site import office_zone
from tariffs.rules.periods import DAY, add_months

__all__ = ["Tile", "billed_by_month", "tiles"]

MONTHS = 12
KEPT_SECONDS = 7 * 24 * 3600
MANY_ACCOUNTS = 10_000
FRESH_FOR = timedelta(minutes=5)
KEPT_FIGURES = "office-figures"


@dataclass(frozen=True)
class Tile:
    """A headline figure, and the page that explains it."""

    title: str
    figure: str
    note: str
    url: str
    alarming: bool = False


@dataclass(frozen=True)
class Figures:
    tiles: list[Tile]
    trend: list[tuple[str, Decimal]]
    as_of: datetime | None = None  # None if they were worked out for this request


def figures(now: datetime) -> Figures:
    kept: Figures | None = cache.get(KEPT_FIGURES)
    if kept and kept.as_of and abs(now - kept.as_of) < FRESH_FOR:
        return kept
    return _keep(now) if _has_many_accounts() else Figures(tiles(now), billed_by_month(timezone.localdate(now)))


def keep_figures() -> None:
    """Work out a large carrier's figures ahead of the next visit."""
    if _has_many_accounts():
        with timezone.override(office_zone()):
            _keep(timezone.now())


def _has_many_accounts() -> bool:
    return Account.objects.all()[MANY_ACCOUNTS:].exists()


def _keep(now: datetime) -> Figures:
    found = Figures(tiles(now), billed_by_month(timezone.localdate(now)), as_of=now)
    cache.set(KEPT_FIGURES, found, FRESH_FOR.total_seconds())
    return found


def tiles(now: datetime) -> list[Tile]:
    today = timezone.localdate(now)
    overdue, late_accounts = total_overdue(now)
    received = Payment.objects.filter(received_date=today, status=Payment.Status.RECEIVED)
    cash = received.aggregate(sum=Sum("amount", default=ZERO), count=Count("pk"))
    todays_payments = list_url(
        Payment, received_date__gte=today, received_date__lt=today + DAY, status__exact=Payment.Status.RECEIVED
    )
    return [
        Tile("Receivables", dollars(total_receivable()), "Owed, less credits", reverse("admin:report_ageing")),
        Tile(
            "Overdue",
            dollars(overdue),
            f"{counted(late_accounts, 'account')}, disputes left out" if late_accounts else "No account is late",
            list_url(Account, status=Standing.OVERDUE),
            alarming=overdue > 0,
        ),
        Tile("Cash today", dollars(cash["sum"]), counted(cash["count"], "payment"), todays_payments),
        _next_run(today),
    ]


def _next_run(today: date) -> Tile:
    accounts = Account.objects.filter(closed_date=None)
    first = accounts.aggregate(day=Min("next_bill_date"))["day"]
    if first is None:
        return Tile("Next bill run", "None", "There are no accounts to bill", list_url(BillRun))
    due = accounts.filter(next_bill_date__lte=max(first, today)).count()
    figure = "Due now" if first <= today else format_date(first, short=True)
    return Tile("Next bill run", figure, counted(due, "account"), list_url(BillRun))


def _invoiced_by_day(since: date) -> dict[date, Decimal]:
    """Return the invoices' totals by day, adding only the invoices issued since the last call.

    An invoice never changes, and invoices commit in the order of their numbers. The kept sums name their last invoice,
    so that sums from another database, as after a restore, are not used.
    """
    key = f"office-invoiced-since-{since}"
    number, issued_at, sums = cache.get(key, (0, None, {}))
    if not Invoice.objects.filter(number=number, issued_at=issued_at).exists():
        number, sums = 0, {}
    last = Invoice.objects.order_by("number").values_list("number", "issued_at").last()
    if last and last[0] > number:
        new = Invoice.objects.filter(number__gt=number, number__lte=last[0], issue_date__gte=since)
        for day, amount in new.values_list("issue_date").annotate(Sum("total")).order_by():
            sums[day] = sums.get(day, ZERO) + amount
        cache.set(key, (*last, sums), KEPT_SECONDS)
    return sums


def billed_by_month(today: date) -> list[tuple[str, Decimal]]:
    """Return what was invoiced in each of the last twelve months, less that month's credit notes."""
    months = [add_months(today.replace(day=1), -back) for back in reversed(range(MONTHS))]
    sums: dict[date, Decimal] = defaultdict(lambda: ZERO)
    for day, amount in _invoiced_by_day(months[0]).items():
        sums[day.replace(day=1)] += amount
    notes = CreditNote.objects.filter(issue_date__gte=months[0])
    for day, amount in notes.values_list("issue_date").annotate(Sum("total")).order_by():
        sums[day.replace(day=1)] -= amount
    return [(f"{month:%b %Y}", sums[month]) for month in months]

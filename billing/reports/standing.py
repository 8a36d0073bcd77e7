"""Where accounts stand now: what they owe, what is overdue, and their status.

These read open items and unapplied credits, through indexes that hold only those, so their cost does not grow with
the years of history. `audit` checks that they add up to the ledger's balance.
"""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import models
from django.db.models import Exists, ExpressionWrapper, F, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce
from django.db.models.lookups import LessThan
from django.utils import timezone

from billing.collections.selectors import active_plans, standing_notices
from billing.ledger.models import Credit, OpenItem
from billing.mandates.models import Autopay
from common.fields import CentsField
from common.money import ZERO
from common.prepared import prepared
from orders.customers.models import Account
from orders.subscriptions.models import Suspension
from orders.subscriptions.selectors import not_ended
from tariffs.selectors import load_books

__all__ = ["Standing", "balance_owed", "conditions", "overdue_owed", "standings", "total_overdue", "total_receivable"]

UNPAID = ExpressionWrapper(F("unpaid_principal") + F("unpaid_fee"), CentsField())
UNDISPUTED = ExpressionWrapper(UNPAID - F("disputed"), CentsField())


class Standing(models.TextChoices):
    """What is worth knowing about an account at a glance, the most pressing first. It can have several."""

    SUSPENDED = "suspended", "Suspended"
    UNDER_NOTICE = "under_notice", "Under notice"
    OVERDUE = "overdue", "Overdue"
    ON_A_PLAN = "on_a_plan", "On a plan"
    ACTIVE = "active", "Active"
    NO_SERVICE = "no_service", "No service"
    CLOSED = "closed", "Closed"
    IN_CREDIT = "in_credit", "In credit"
    AUTOPAY = "on_autopay", "On autopay"


def _open_items() -> QuerySet[OpenItem]:
    return OpenItem.objects.filter(is_open=True)


def _unapplied_credits() -> QuerySet[Credit]:
    return Credit.objects.filter(unapplied__gt=0)


class _Days(NamedTuple):
    """What day it is: in the current time zone, and under each tariff. Nothing here needs more of the clock."""

    today: date
    by_tariff: tuple[tuple[str, date], ...]

    @classmethod
    def at(cls, now: datetime) -> "_Days":
        return cls(timezone.localdate(now), tuple((code, book.day_of(now)) for code, book in load_books().items()))


def _overdue_items(days: _Days) -> QuerySet[OpenItem]:
    """Return the debts with an undisputed part that is past due, by the day that it is in each tariff's time zone."""
    tariffs: dict[date, list[str]] = defaultdict(list)
    for code, today in days.by_tariff:
        tariffs[today].append(code)
    earliest, *later = sorted(tariffs) or [days.today]
    past_due = Q(due_date__lt=earliest)
    for today in later:
        past_due |= Q(due_date__lt=today, account__tariff__in=tariffs[today])
    return _open_items().filter(past_due, disputed__lt=UNPAID)


def _of_the_account(rows: QuerySet[Any], amount: Any) -> Coalesce:
    sums = rows.filter(account=OuterRef("pk")).values("account").annotate(sum=Sum(amount)).values("sum")
    return Coalesce(Subquery(sums), 0, output_field=CentsField())


def balance_owed() -> ExpressionWrapper[Any]:
    """Return an account's balance, as an expression for a query of accounts. Negative is a credit."""
    owed = _of_the_account(_open_items(), UNPAID) - _of_the_account(_unapplied_credits(), "unapplied")
    return ExpressionWrapper(owed, CentsField())


def overdue_owed(now: datetime) -> Coalesce:
    """Return an account's undisputed amount past due, as an expression for a query of accounts."""
    return _of_the_account(_overdue_items(_Days.at(now)), UNDISPUTED)


def conditions(now: datetime) -> dict[Standing, Q]:
    """Return the filter for the accounts that have each standing."""
    return _conditions(_Days.at(now))


def _conditions(days: _Days) -> dict[Standing, Q]:
    today, account = days.today, OuterRef("pk")
    in_place = Q(Exists(not_ended(today).filter(account=account)))
    gaps = Suspension.objects.filter(Q(end_date=None) | Q(end_date__gt=today), start_date__lte=today)
    suspended = Q(Exists(not_ended(today).filter(Exists(gaps.filter(subscription=OuterRef("pk"))), account=account)))
    return {
        Standing.SUSPENDED: suspended,
        Standing.UNDER_NOTICE: Q(Exists(standing_notices().filter(account=account))),
        Standing.OVERDUE: Q(Exists(_overdue_items(days).filter(account=account))),
        Standing.ON_A_PLAN: Q(Exists(active_plans().filter(account=account))),
        Standing.ACTIVE: in_place & ~suspended,
        Standing.NO_SERVICE: ~in_place & Q(closed_date=None),
        Standing.CLOSED: Q(closed_date__isnull=False),
        Standing.IN_CREDIT: Q(Exists(_unapplied_credits().filter(account=account)), LessThan(balance_owed(), ZERO)),
        Standing.AUTOPAY: Q(Exists(Autopay.objects.filter(account=account))),
    }


@prepared
def _standing_rows(days: _Days, accounts: Any) -> QuerySet[Account, Any]:
    found = _conditions(days)
    tests = [ExpressionWrapper(found[standing], models.BooleanField()) for standing in Standing]
    overdue = _of_the_account(_overdue_items(days), UNDISPUTED)
    return Account.objects.filter(pk__in=accounts).values_list("pk", balance_owed(), overdue, *tests)


def standings(account_ids: Collection[int], now: datetime) -> dict[int, tuple[Decimal, Decimal, list[Standing]]]:
    """Return each account's balance, overdue amount and standings, in one query."""
    return {
        pk: (balance, overdue, [standing for standing, holds in zip(Standing, flags, strict=True) if holds])
        for pk, balance, overdue, *flags in _standing_rows(_Days.at(now), accounts=account_ids)
    }


@prepared
def _balance_rows(accounts: Any) -> QuerySet[Account, Any]:
    return Account.objects.filter(pk__in=accounts).values_list("pk", balance_owed())


def balances_owed(account_ids: Collection[int]) -> dict[int, Decimal]:
    """Return what each account owes. Negative is a credit."""
    return dict(_balance_rows(accounts=account_ids))


def owed_by(account: Account) -> Decimal:
    return balances_owed([account.pk])[account.pk]


def total_receivable() -> Decimal:
    """Return what all customers owe, less what they have in credit."""
    unpaid = _open_items().aggregate(sum=Sum(UNPAID, default=ZERO))["sum"]
    return unpaid - _unapplied_credits().aggregate(sum=Sum("unapplied", default=ZERO))["sum"]


def total_overdue(now: datetime) -> tuple[Decimal, int]:
    """Return the undisputed amount past due, and how many accounts owe it."""
    found = _overdue_items(_Days.at(now)).aggregate(
        sum=Sum(UNDISPUTED, default=ZERO), accounts=models.Count("account", distinct=True)
    )
    return found["sum"], found["accounts"]

"""Reading balances, unpaid debts and unapplied credits."""

from collections.abc import Collection
from decimal import Decimal

from django.db.models import Q, QuerySet, Sum

from billing.ledger.models import Credit, Entry, Ledger, OpenItem
from common.money import ZERO
from orders.customers.models import Account

__all__ = ["balance", "balances", "money_received", "open_items", "receivable_entries", "unapplied_credits"]


def open_items(account_ids: Collection[int]) -> QuerySet[OpenItem]:
    return OpenItem.objects.filter(account_id__in=account_ids, is_open=True).order_by("date", "pk")


def unapplied_credits(account_ids: Collection[int]) -> QuerySet[Credit]:
    return Credit.objects.filter(account_id__in=account_ids, unapplied__gt=0).order_by("date", "pk")


def receivable_entries() -> QuerySet[Entry]:
    """Return the entries that change what customers owe."""
    return Entry.objects.filter(Q(debit=Ledger.RECEIVABLE) | Q(credit=Ledger.RECEIVABLE))


def balance_changes(entries: QuerySet[Entry]) -> dict[int, Decimal]:
    """Return what these entries add to the balance of each account that has any."""
    sums = entries.values_list("account_id").annotate(
        debits=Sum("amount", filter=Q(debit=Ledger.RECEIVABLE), default=ZERO),
        credits=Sum("amount", filter=Q(credit=Ledger.RECEIVABLE), default=ZERO),
    )
    return {account: debits - credits for account, debits, credits in sums}


def balances(account_ids: Collection[int]) -> dict[int, Decimal]:
    """Return what each account owes by the ledger, in one query. Negative is a credit."""
    return dict.fromkeys(account_ids, ZERO) | balance_changes(Entry.objects.filter(account_id__in=account_ids))


def money_received(account: Account) -> Decimal:
    """Return the account's payments and deposits, with the interest on them and any opening credit, less refunds."""
    entries = Entry.objects.filter(account=account)
    sums = entries.aggregate(
        received=Sum("amount", filter=Q(debit__in=[Ledger.CASH, Ledger.INTEREST, Ledger.OPENING]), default=ZERO),
        returned=Sum("amount", filter=Q(credit=Ledger.CASH), default=ZERO),
    )
    return sums["received"] - sums["returned"]


def balance(account: Account) -> Decimal:
    return balances([account.pk])[account.pk]

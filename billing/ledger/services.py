"""Posting to the books. Callers hold the account's lock, inside a transaction."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from billing.ledger.models import Allocation, Credit, Entry, Ledger, OpenItem
from billing.ledger.nondeniable import recount_nondeniable
from billing.ledger.selectors import open_items, unapplied_credits
from billing.ledger.settlement import SETTLED_FIELDS, allocate, settle, settle_new_credit
from common.bulk import insert_rows, update_rows
from common.money import ZERO, total
from common.quick_rows import new_row
from orders.customers.models import Account
from orders.events.stamp import Stamp
from tariffs.rules.lines import Kind, Line

__all__ = [
    "LEDGER_OF",
    "by_ledger",
    "new_credit",
    "new_entries",
    "new_item",
    "post_credit",
    "post_debt",
    "reverse_credit",
    "save_allocations",
    "settle_account",
]

LEDGER_OF: Mapping[str, Ledger] = {
    Kind.MONTHLY: Ledger.RECURRING,
    Kind.MINIMUM_PERIOD: Ledger.RECURRING,
    Kind.DISCOUNT: Ledger.CREDITS,
    Kind.MISCELLANEOUS: Ledger.NONRECURRING,
    Kind.TERMINATION: Ledger.NONRECURRING,
    Kind.INSTALLATION: Ledger.NONRECURRING,
    Kind.ORDER: Ledger.NONRECURRING,
    Kind.USAGE: Ledger.USAGE,
    Kind.SURCHARGE: Ledger.SURCHARGES,
    Kind.TAX: Ledger.TAXES,
    Kind.OUTAGE_CREDIT: Ledger.CREDITS,
    Kind.ADJUSTMENT: Ledger.CREDITS,
    Kind.LATE_FEE: Ledger.FEES,
    Kind.FEE: Ledger.FEES,
    Kind.DEPOSIT: Ledger.DEPOSITS,
    Kind.INTEREST: Ledger.INTEREST,
}


def by_ledger(lines: Iterable[Line]) -> dict[str, Decimal]:
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for line in lines:
        sums[LEDGER_OF[line.kind]] += line.amount
    return sums


def new_entries(
    account_id: int,
    kind: str,
    amounts: Mapping[str, Decimal],
    description: str,
    day: date,
    stamp: Stamp,
    document: int | None = None,
) -> list[Entry]:
    """Return unsaved entries between receivables and other ledgers. A positive amount adds to what is owed."""
    return [
        new_row(
            Entry,
            account_id=account_id,
            kind=kind,
            debit=Ledger.RECEIVABLE if amount > 0 else other,
            credit=other if amount > 0 else Ledger.RECEIVABLE,
            amount=abs(amount),
            date=day,
            description=description[:300],
            document=document,
            at=stamp.at,
            by=stamp.by,
        )
        for other, amount in amounts.items()
        if amount
    ]


def new_item(
    account_id: int, description: str, day: date, due_date: date, amount: Decimal, late_fees: Decimal = ZERO
) -> OpenItem:
    """Return an unsaved debt. Credits on an invoice cover its principal first, and then its own late fee."""
    fee = min(max(late_fees, ZERO), amount)
    return new_row(
        OpenItem,
        account_id=account_id,
        description=description[:300],
        date=day,
        due_date=due_date,
        principal=amount - fee,
        fee=fee,
        unpaid_principal=amount - fee,
        unpaid_fee=fee,
    )


def new_credit(account_id: int, kind: str, description: str, day: date, amount: Decimal) -> Credit:
    return new_row(
        Credit,
        account_id=account_id,
        kind=kind,
        description=description[:300],
        date=day,
        amount=amount,
        unapplied=amount,
    )


def save_allocations(allocations: Sequence[Allocation], credits_too: bool = True) -> None:
    """Save allocations, with the items that they changed. New credits that were saved as settled need no update."""
    insert_rows(Allocation, allocations)
    update_rows({each.item for each in allocations}, SETTLED_FIELDS)
    if credits_too:
        update_rows({each.credit for each in allocations}, ["unapplied"])
    if allocations:
        recount_nondeniable({each.item.account_id for each in allocations})


def settle_account(account: Account, day: date) -> None:
    if credits := list(unapplied_credits([account.pk])):
        save_allocations(settle(credits, list(open_items([account.pk])), day))


def post_debt(
    *,
    account: Account,
    kind: str,
    against: str,
    amount: Decimal,
    description: str,
    day: date,
    due_date: date,
    stamp: Stamp,
    late_fees: Decimal = ZERO,
    nondeniable: Decimal = ZERO,
) -> OpenItem:
    """Add to what the account owes, other than by an invoice. Any credit that it has settles it at once."""
    Entry.objects.bulk_create(new_entries(account.pk, kind, {against: amount}, description, day, stamp))
    item = new_item(account.pk, description, day, due_date, amount, late_fees)
    item.nondeniable = item.nondeniable_left = nondeniable
    item.save()
    settle_account(account, day)
    item.refresh_from_db()
    return item


def post_credit(
    *,
    account: Account,
    kind: str,
    against: Mapping[str, Decimal],
    description: str,
    day: date,
    stamp: Stamp,
    item: OpenItem | None = None,
    fee_first: Decimal = ZERO,
    document: int | None = None,
    settles_first: Sequence[OpenItem] = (),
    nondeniable: Decimal = ZERO,
) -> Credit:
    """Credit the account with the sum of `against`, which is by ledger. It settles `item` first.

    `fee_first` is how much of it goes to that item's late fee ahead of the principal, as a waiver does.
    Ahead of both come the debts in `settles_first`, which `follow_credit` made for this credit.
    """
    amounts = {ledger: -amount for ledger, amount in against.items()}
    Entry.objects.bulk_create(new_entries(account.pk, kind, amounts, description, day, stamp, document))
    credit = new_credit(account.pk, kind, description, day, total(against.values()))
    credit.nondeniable = nondeniable
    credit.save()
    items = list(open_items([account.pk]))
    save_allocations(settle_new_credit(credit, items, day, item.pk if item else None, fee_first, settles_first))
    return credit


def reverse_credit(
    *, credit: Credit, kind: str, against: str, description: str, day: date, stamp: Stamp, settle_at_once: bool = True
) -> None:
    """Take a credit back. What it had settled is owed again, with its old dates, and other credits then settle it."""
    credit.refresh_from_db()
    Entry.objects.bulk_create(new_entries(credit.account_id, kind, {against: credit.amount}, description, day, stamp))
    settled = credit.allocations.values_list("item").annotate(to_principal=Sum("principal"), to_fee=Sum("fee"))
    items = OpenItem.objects.in_bulk([item for item, _, _ in settled])
    save_allocations([allocate(credit, items[item], -principal, -fee, day) for item, principal, fee in settled])
    credit.unapplied, credit.reversed_date = ZERO, day
    credit.save()
    if settle_at_once:
        settle_account(credit.account, day)

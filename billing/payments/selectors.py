"""Finding payments, and calculating how one is shared among accounts."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import F, Q, QuerySet

from billing.ledger.models import Allocation, OpenItem
from billing.ledger.selectors import open_items
from billing.payments.models import Payment
from common.money import ZERO, total
from orders.customers.models import Account

__all__ = [
    "CLEARING",
    "bare",
    "charged_late_fee_since",
    "not_yet_debited",
    "parts_of",
    "possible_duplicates",
    "shares",
    "standing",
    "undisputed",
]

CLEARING = timedelta(days=3)  # how far apart the clerk's date and the bank's may be for one payment
CHECKS_REMEMBERED = 200


def standing() -> QuerySet[Payment]:
    """Return the payments that have been neither returned nor canceled."""
    return Payment.objects.filter(status=Payment.Status.RECEIVED)


def not_yet_debited() -> QuerySet[Payment]:
    """Return the debits' payments that are in no file yet, and the card payments that Stripe has yet to charge."""
    own = Q(debit__isnull=False, debit__file=None) | Q(card_charge__status="waiting")
    return standing().filter(own | Q(part_of__debit__isnull=False, part_of__debit__file=None))


def parts_of(payment: Payment) -> list[Payment]:
    """Return every share of the check or transfer that this payment came from, itself included."""
    first = payment.part_of_id or payment.pk
    return list(Payment.objects.filter(Q(pk=first) | Q(part_of=first)).select_related("account").order_by("pk"))


def shares(accounts: Sequence[Account], amount: Decimal) -> dict[Account, Decimal]:
    """Share a sum among accounts, by what they owe now."""
    return share_by_debts(accounts, open_items([account.pk for account in accounts]), amount)


def share_by_debts(accounts: Sequence[Account], items: Iterable[OpenItem], amount: Decimal) -> dict[Account, Decimal]:
    """Share a sum among accounts: undisputed amounts, then disputed ones, by due date. The first keeps the rest."""
    items = sorted(items, key=lambda item: (item.due_date, item.date, item.pk))
    debts = [(item, item.undisputed) for item in items] + [(item, item.unpaid - item.undisputed) for item in items]
    found: dict[int, Decimal] = defaultdict(Decimal)
    for item, owed in debts:
        paid = min(owed, amount)
        found[item.account_id] += paid
        amount -= paid
    found[accounts[0].pk] += amount
    return {account: found[account.pk] for account in accounts if found[account.pk]}


def undisputed(accounts: Sequence[Account]) -> Decimal:
    return sum((item.undisputed for item in open_items([account.pk for account in accounts])), ZERO)


def bare(reference: str) -> str:
    """Return a number without the leading zeros that a spreadsheet drops or a bank adds."""
    return reference.casefold().lstrip("#0 ")


def by_whole_amount(payments: Iterable[Payment]) -> dict[Decimal, list[Payment]]:
    """Return the first share of each check or transfer among these, by the sum of its shares."""
    wholes: dict[int, list[Payment]] = defaultdict(list)
    for payment in sorted(payments, key=lambda payment: payment.pk):
        wholes[payment.part_of_id or payment.pk].append(payment)
    found: dict[Decimal, list[Payment]] = defaultdict(list)
    for parts in wholes.values():
        found[total(part.amount for part in parts)].append(parts[0])
    return found


def may_be_the_same(payment: Payment, day: date, reference: str) -> bool:
    """Return whether money of this payment's amount, with this date and reference, may be the payment itself."""
    if payment.reference and reference:
        return abs(payment.received_date - day) <= CLEARING and bare(payment.reference) == bare(reference)
    return payment.received_date == day


def possible_duplicates(accounts: Sequence[Account], amount: Decimal, day: date, reference: str) -> list[Payment]:
    """Return the payments that may be this same money, entered before in some other way."""
    near = standing().filter(account__in=accounts, received_date__range=(day - CLEARING, day + CLEARING))
    return [each for each in by_whole_amount(near).get(amount, []) if may_be_the_same(each, day, reference)]


def checks_from(accounts: Sequence[Account]) -> dict[str, Payment]:
    """Return the payer's latest checks that still stand, by their `bare` numbers. A shared one is its first share."""
    checks = standing().filter(account__in=accounts, method=Payment.Method.CHECK).exclude(reference="")
    latest = checks.order_by("-pk")[:CHECKS_REMEMBERED]
    return {bare(check.reference): check for check in latest if bare(check.reference)}


def late_fees_since(payment_ids: Collection[int]) -> QuerySet[Allocation, tuple[str, date]]:
    """Return the account number and bill day of each late fee on what these payments settled after they had arrived."""
    settled = Allocation.objects.filter(
        credit__payment__in=payment_ids,
        principal__gt=0,
        item__overdues__charged__gt=0,
        item__overdues__bill_date__gt=F("credit__payment__received_date"),
    )
    return settled.order_by("pk").values_list("item__account__number", "item__overdues__bill_date")


def charged_late_fee_since(payment: Payment) -> date | None:
    """Return the first bill day after a late-entered payment arrived on which what it settled drew a late fee."""
    return min((day for _, day in late_fees_since([payment.pk])), default=None)

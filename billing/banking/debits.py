"""Taking a payment from a bank account: once, or by autopay on the due date."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import F, Max, Q, QuerySet

from billing.banking.models import Collected, Debit, Originator
from billing.banking.prenotes import unproved
from billing.invoices.models import Invoice
from billing.ledger.models import Allocation, OpenItem
from billing.ledger.selectors import balances
from billing.mandates import wording
from billing.mandates.models import Authorization, Autopay, BankAccount
from billing.mandates.selectors import autopays
from billing.mandates.services import authorize, earliest_today
from billing.payments.models import Method, Payment
from billing.payments.posting import NewPayment, post_payments
from billing.payments.selectors import parts_of, standing
from billing.payments.services import AnyPayer, cancel_payment, lock_payer
from common.bulk import create_rows, keep_to_indexes
from common.errors import Refused
from common.money import ZERO, dollars, positive_amount, total
from common.prepared import Slot, prepared
from orders.customers.models import Account
from orders.customers.selectors import the_carrier
from orders.customers.services import lock_accounts
from orders.events.stamp import Stamp
from orders.failures.services import isolate_in_batch, record_failure
from orders.subscriptions.models import Suspension
from tariffs.book import TariffBook

__all__ = [
    "cancel_debit",
    "check_debit",
    "check_debits_are_set_up",
    "collect_autopay",
    "owed_by",
    "pay_from_bank",
    "ready_debits",
    "to_collect",
    "waiting_debits",
]

MAX_DEBIT = Decimal("99999999.99")  # an entry has ten digits
MAX_AHEAD = Decimal("5000.00")  # more than this beyond what is owed is taken for a typing error
SAME_AGAIN = timedelta(minutes=10)
AUTOPAY_BATCH_SIZE = 500


def check_debits_are_set_up() -> None:
    if not Originator.objects.exists():
        carrier = the_carrier()
        raise Refused(
            f"{carrier.name} does not take payments from bank accounts yet. Send a check, marked with the account "
            f"number, to {', '.join(carrier.address.splitlines())}."
        )


def waiting_debits() -> QuerySet[Debit]:
    """Return the debits that are in no file yet."""
    return Debit.objects.filter(file=None, payment__status=Payment.Status.RECEIVED)


def ready_debits(day: date) -> QuerySet[Debit]:
    """Return the debits that a file written on this day will carry. The rest wait for their prenotes."""
    return waiting_debits().exclude(authorization__bank_account__in=unproved(day))


def owed_by(accounts: Sequence[Account]) -> Decimal:
    return total(max(amount, ZERO) for amount in balances([account.pk for account in accounts]).values())


def check_debit(accounts: Sequence[Account], amount: Decimal, stamp: Stamp, invoice: Invoice | None = None) -> None:
    check_debits_are_set_up()
    recent = standing().filter(account__in=accounts, debit__amount=amount, debit__taken_at__gt=stamp.at - SAME_AGAIN)
    same_again(recent, amount, invoice)
    check_amount(accounts, amount, MAX_DEBIT)


def same_again(recent: QuerySet[Payment], amount: Decimal, invoice: Invoice | None) -> None:
    """Refuse to repeat one of these recent payments, unless each of the two names an invoice of its own."""
    if invoice:
        recent = recent.filter(Q(invoice=None) | Q(invoice=invoice))
    if recent.exists():
        raise Refused(
            f"A payment of {dollars(amount)} was made a moment ago, so this one has not been. "
            f"To pay the same amount again, wait {SAME_AGAIN.seconds // 60} minutes."
        )


def check_amount(accounts: Sequence[Account], amount: Decimal, ceiling: Decimal) -> None:
    if amount > ceiling:
        raise Refused(f"At most {dollars(ceiling)} can be paid this way at one time.")
    if amount > (most := owed_by(accounts) + MAX_AHEAD):
        raise Refused(f"{dollars(amount)} is far more than is owed. At most {dollars(most)} can be paid this way.")


class _Taking(NamedTuple):
    """A debit that is about to be made."""

    payer: AnyPayer
    amount: Decimal
    agreed: Authorization
    invoice: Invoice | None
    day: date
    note: str


def _unproved_among(agreements: Iterable[Authorization], day: date) -> set[int]:
    ids = {agreed.bank_account_id for agreed in agreements}
    return set(unproved(day).filter(pk__in=ids).values_list("pk", flat=True))


def _when_it_leaves(agreed: Authorization, unproved_ids: Collection[int]) -> str:
    if agreed.bank_account_id in unproved_ids:
        return "once we have confirmed the account, which takes about a week"
    return "in the next few business days"


def when_it_leaves(agreed: Authorization, day: date) -> str:
    return _when_it_leaves(agreed, _unproved_among([agreed], day))


def _payment_for(taking: _Taking, unproved_ids: Collection[int]) -> NewPayment:
    source = taking.agreed.bank_account
    reference = f"from account ending in {source.ending}"
    if taking.agreed.recurring:
        reference = f"autopay {reference}"
    leaves = f"It will leave {source.in_a_sentence} {_when_it_leaves(taking.agreed, unproved_ids)}."
    return NewPayment(
        payer=taking.payer,
        amount=taking.amount,
        received_date=taking.day,
        method=Method.ACH,
        reference=reference,
        invoice=taking.invoice,
        note=f"{leaves} {taking.note}".strip(),
    )


def _take(takings: Sequence[_Taking], stamp: Stamp) -> list[Debit]:
    agreements = [each.agreed for each in takings]
    unproved_on = {day: _unproved_among(agreements, day) for day in {each.day for each in takings}}
    posted = post_payments(payments=[_payment_for(each, unproved_on[each.day]) for each in takings], stamp=stamp)
    debits = [
        Debit(
            account=parts[0].account,
            payment=parts[0],
            authorization=each.agreed,
            amount=each.amount,
            date=each.day,
            taken_at=stamp.at,
        )
        for each, parts in zip(takings, posted, strict=True)
    ]
    create_rows(Debit, debits)
    return debits


@transaction.atomic
def pay_from_bank(
    *,
    payer: AnyPayer,
    amount: Decimal,
    bank_account: BankAccount,
    signer: str,
    stamp: Stamp,
    invoice: Invoice | None = None,
) -> Debit:
    """Take one payment from a bank account. It counts as paid from this moment."""
    accounts = lock_payer(payer)
    amount = positive_amount(amount, "A payment")
    check_debit(accounts, amount, stamp, invoice)
    today = earliest_today(accounts, stamp.at)
    text = wording.once(signer, bank_account, accounts, amount, today)
    agreed = authorize(
        account=accounts[0], bank_account=bank_account, text=text, recurring=False, signer=signer, stamp=stamp
    )
    return _take([_Taking(payer, amount, agreed, invoice, today, f"This is what was agreed:\n\n{text}")], stamp)[0]


@transaction.atomic
def cancel_debit(*, debit: Debit, stamp: Stamp, cause: str = "Canceled before it was sent to the bank") -> None:
    accounts = lock_accounts(part.account for part in parts_of(debit.payment))
    debit.refresh_from_db(from_queryset=Debit.objects.select_for_update())
    if debit.file_id:
        raise Refused("This payment is already in a file for the bank, so it cannot be canceled. Ask for a refund.")
    restored = Suspension.objects.filter(subscription__account__in=accounts, non_payment=True, end_date__gte=debit.date)
    if stamp.by and not stamp.by.is_staff and restored.exists():
        raise Refused("Service was restored on the strength of this payment, so only our office can cancel it.")
    cancel_payment(payment=debit.payment, stamp=stamp, cause=cause)


def to_collect() -> QuerySet[OpenItem]:
    """Return the debts that autopay has yet to take. It tries each once, and never a refund that is owed again."""
    return OpenItem.objects.filter(
        is_open=True,
        due_with_next_bill=False,
        collected=None,
        refund=None,
        due_date__gte=F("account__autopay__start_date"),
    ).order_by("date", "pk")


@prepared
def _any_autopay(tariff: Slot) -> QuerySet[Account, int]:
    return Account.objects.filter(tariff=tariff, autopay__isnull=False).values_list("pk", flat=True)[:1]


def collect_autopay(
    *, book: TariffBook, stamp: Stamp, day: date | None = None, account_ids: Collection[int] | None = None
) -> list[Debit]:
    """Pay the invoices that have fallen due by `day`. It runs before late fees and notices, however late that is."""
    if not _any_autopay(tariff=book.code):
        return []
    due = to_collect().filter(account__tariff=book.code, due_date__lte=day or book.day_of(stamp.at))
    due = due.filter(account__autopay__authorization__isnull=False)  # autopay by card is in billing.cards
    if account_ids is not None:
        due = due.filter(account__in=account_ids)
    debits: list[Debit] = []

    def collect(items: Sequence[OpenItem]) -> None:
        debits.extend(_collect(book, due, items, stamp))

    def note_failure(item: OpenItem, error: Exception) -> None:
        record_failure(work="Collecting autopay", error=error, stamp=stamp, account_id=item.account_id)

    seen = list(due.only("account"))
    for start in range(0, len(seen), AUTOPAY_BATCH_SIZE):
        isolate_in_batch(seen[start : start + AUTOPAY_BATCH_SIZE], collect, note_failure)
    return debits


def _collect(book: TariffBook, due: QuerySet[OpenItem], seen: Sequence[OpenItem], stamp: Stamp) -> list[Debit]:
    """Take those of these debts that are still due once their accounts are locked.

    All the amounts can be worked out first: the debts go oldest first, and paying one never reaches a newer one.
    """
    keep_to_indexes()
    accounts = lock_accounts(Account(pk=item.account_id) for item in seen)
    items = list(due.filter(pk__in=[item.pk for item in seen]).select_related("invoice"))
    by_account = {autopay.account_id: autopay for autopay in autopays().filter(account__in=accounts)}
    takings = []
    for item, taken in zip(items, _autopay_dues(book, items, by_account, MAX_DEBIT, stamp), strict=True):
        autopay, invoice = by_account[item.account_id], getattr(item, "invoice", None)
        if taken.amount and autopay.authorization:
            takings.append(
                _Taking(autopay.account, taken.amount, autopay.authorization, invoice, taken.day, taken.note)
            )
    return _take(takings, stamp)


class Due(NamedTuple):
    amount: Decimal
    day: date  # on which it counts as paid
    note: str  # for the receipt


def autopay_due(book: TariffBook, item: OpenItem, autopay: Autopay, ceiling: Decimal, stamp: Stamp) -> Due:
    """Use up autopay's one try at a debt, and return what to take. The caller holds the account's lock."""
    return _autopay_dues(book, [item], {item.account_id: autopay}, ceiling, stamp)[0]


def _autopay_dues(
    book: TariffBook, items: Sequence[OpenItem], by_account: Mapping[int, Autopay], ceiling: Decimal, stamp: Stamp
) -> list[Due]:
    Collected.objects.bulk_create(Collected(item_id=item.pk) for item in items)
    last_changed = dict(Allocation.objects.filter(item__in=items).values_list("item").annotate(Max("date")))
    today = book.day_of(stamp.at)
    dues = []
    for item in items:
        amount = min(item.undisputed, by_account[item.account_id].limit or ceiling, ceiling)
        notes = []
        if left := item.undisputed - amount:
            notes.append(f"That is autopay's limit. {dollars(left)} of {item} is still due: please pay it now.")
        if disputed := item.unpaid - item.undisputed:
            notes.append(f"The {dollars(disputed)} in dispute was left out, and autopay will not take it later.")
        reopened = last_changed.get(item.pk, item.due_date)
        dues.append(Due(amount, min(max(item.due_date, reopened), today), " ".join(notes)))
    return dues

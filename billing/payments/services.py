"""Taking payments, and taking them back."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.dispatch import Signal

from billing.groups.models import BillingGroup
from billing.invoices.models import Invoice
from billing.ledger.models import Entry, Ledger
from billing.ledger.services import reverse_credit
from billing.payments import receipts
from billing.payments.models import Method, Payment, PaymentBatch
from billing.payments.payers import AnyPayer, Payer, accounts_of, check_has_accounts
from billing.payments.posting import NewPayment, check_method, post_payments
from billing.payments.selectors import parts_of
from common.errors import BadInput, Refused
from common.money import dollars, total
from orders.customers.models import Account
from orders.customers.services import lock_accounts
from orders.events.services import record
from orders.events.stamp import Stamp
from orders.subscriptions.charges import add_charge, fee_line
from tariffs.rules.lines import Kind, Line
from tariffs.selectors import load_book

__all__ = [
    "AnyPayer",
    "Payer",
    "accounts_of",
    "cancel_payment",
    "check_method",
    "lock_payer",
    "move_payment",
    "record_payment",
    "record_shares",
    "return_fee",
    "return_payment",
]

# Sent with `payment` and `stamp` for each account's share, inside the transaction. Collections listens for it.
payment_returned = Signal()


def lock_payer(payer: AnyPayer) -> list[Account]:
    accounts = lock_accounts(accounts_of(payer))
    check_has_accounts(payer, accounts)
    return accounts


def record_shares(
    *,
    amounts: Mapping[Account, Decimal],
    stamp: Stamp,
    received_date: date | None = None,
    method: str = Method.CHECK,
    reference: str = "",
    invoice: Invoice | None = None,
    group: BillingGroup | None = None,
    batch: PaymentBatch | None = None,
    note: str = "",
) -> Payment:
    """Post one check or transfer to these accounts, send one receipt with `note`, and return the first share."""
    if not amounts:
        raise BadInput("A payment needs an account.")
    new = NewPayment(
        payer=group or next(iter(amounts)),
        amount=total(amounts.values()),
        shares=amounts,
        received_date=received_date,
        method=method,
        reference=reference,
        invoice=invoice,
        batch=batch,
        note=note,
    )
    return post_payments(payments=[new], stamp=stamp)[0][0]


def record_payment(
    *,
    account: AnyPayer,
    amount: Decimal,
    stamp: Stamp,
    received_date: date | None = None,
    method: str = Method.CHECK,
    reference: str = "",
    invoice: Invoice | None = None,
    batch: PaymentBatch | None = None,
    note: str = "",
) -> Payment:
    """Post a payment to an account or across a group. It settles `invoice` first, and what is left stays as credit."""
    new = NewPayment(
        payer=account,
        amount=amount,
        received_date=received_date,
        method=method,
        reference=reference,
        invoice=invoice,
        batch=batch,
        note=note,
    )
    return post_payments(payments=[new], stamp=stamp)[0][0]


def return_fee(parts: Sequence[Payment], stamp: Stamp) -> tuple[Account, Line] | None:
    """Return the fee and the account to charge. One returned check draws one fee, however many accounts it paid."""
    for part in parts:
        book = load_book(part.account.tariff)
        if fee := book.on(book.day_of(stamp.at)).payments.returned_payment:
            return part.account, fee_line(fee, Kind.FEE, "returned_payment")
    return None


def _take_back(payment: Payment, status: Payment.Status, cause: str, stamp: Stamp) -> list[Payment]:
    lock_accounts(part.account for part in parts_of(payment))
    parts = parts_of(payment)
    if parts[0].returned_date:
        raise Refused(f"That payment was already {parts[0].status} on {parts[0].returned_date}.")
    for part in parts:
        today = load_book(part.account.tariff).day_of(stamp.at)
        reverse_credit(
            credit=part.credit,
            kind=Entry.Kind.RETURN,
            against=Ledger.CASH,
            description=f"{status.label} payment of {part.received_date}",
            day=today,
            stamp=stamp,
        )
        part.status, part.returned_date, part.return_reason = status, today, cause[:200]
        part.save()
        summary = f"The payment of {dollars(part.amount)} was {status.label.lower()}."
        record(part.account_id, f"payment.{status}", summary, stamp, part)
    payment.refresh_from_db()
    return parts


@transaction.atomic
def return_payment(*, payment: Payment, stamp: Stamp, cause: str = "", charge_fee: bool = True) -> Payment:
    """Record that the bank sent it back. What it settled is owed again, with the tariff's fee if it has one."""
    parts = _take_back(payment, Payment.Status.RETURNED, cause, stamp)
    warning = ""
    if charge_fee and (fee := return_fee(parts, stamp)):
        account, line = fee
        add_charge(account=account, line=line, billable_date=load_book(account.tariff).day_of(stamp.at))
        warning = f"A charge of {dollars(line.amount)} will be on your next invoice (tariff clause {line.clause})."
    receipts.send_reversal(parts, warning, stamp)
    for part in parts:
        payment_returned.send(Payment, payment=part, stamp=stamp)
    return payment


@transaction.atomic
def cancel_payment(*, payment: Payment, stamp: Stamp, cause: str = "Entered in error") -> Payment:
    """Undo a payment that should not be there. The customer is not at fault, so there is no fee."""
    receipts.send_reversal(_take_back(payment, Payment.Status.CANCELLED, cause, stamp), "", stamp)
    return payment


@transaction.atomic
def move_payment(*, payment: Payment, to: Payer, stamp: Stamp) -> Payment:
    """Move a payment that was posted to the wrong account. The right one has it from the day that it was received."""
    parts = parts_of(payment)
    if [part.account for part in parts] == [to]:
        raise Refused(f"The payment is already on account {to}.")
    accounts = accounts_of(to)
    lock_accounts([*(part.account for part in parts), *accounts])
    # At night, it can still be yesterday in the right account's time zone.
    today = max((load_book(account.tariff).day_of(stamp.at) for account in accounts), default=date.max)
    cancel_payment(payment=payment, stamp=stamp, cause="Posted to the wrong account")
    return record_payment(
        account=to,
        amount=sum((part.amount for part in parts), Decimal(0)),
        stamp=stamp,
        received_date=min(payment.received_date, today),
        method=payment.method,
        reference=payment.reference,
        batch=payment.batch,
    )

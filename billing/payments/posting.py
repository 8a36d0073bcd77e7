"""Putting payments into the books, one or many at a time: lock the accounts, load, calculate, and write in bulk.

A batch leaves the books as they would be if its payments were posted one after another, in the order given.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.groups.models import BillingGroup
from billing.invoices.models import Invoice
from billing.ledger.models import Allocation, Credit, Entry, Ledger, OpenItem
from billing.ledger.selectors import balances, open_items
from billing.ledger.services import new_credit, new_entries, save_allocations
from billing.ledger.settlement import settle_new_credit
from billing.payments.models import Method, Payment, PaymentBatch
from billing.payments.payers import AnyPayer, accounts_by_payer, check_has_accounts
from billing.payments.receipts import Receipt, how_paid, send_receipts
from billing.payments.selectors import share_by_debts
from common.bulk import create_rows, insert_rows, update_rows
from common.errors import BadInput
from common.money import dollars, positive_amount
from common.quick_rows import new_row
from orders.customers.models import Account
from orders.customers.services import lock_accounts
from orders.events.models import Event
from orders.events.services import new_event
from orders.events.stamp import Stamp
from tariffs.selectors import load_books

__all__ = ["NewPayment", "post_payments"]

LONGEST_REFERENCE = 100
_METHODS = Method.values


@dataclass(frozen=True, kw_only=True)
class NewPayment:
    """One check or transfer. It is shared among the payer's accounts by what they owe, unless `shares` says how."""

    payer: AnyPayer
    amount: Decimal
    shares: Mapping[Account, Decimal] | None = None
    received_date: date | None = None  # today, unless given
    method: str = Method.CHECK
    reference: str = ""
    invoice: Invoice | None = None  # it is settled first
    batch: PaymentBatch | None = None
    note: str = ""  # for the receipt


def check_method(method: str) -> None:
    if method not in _METHODS:
        raise BadInput(f"The method must be one of {', '.join(_METHODS)}, not {method!r}.")


def _check(new: NewPayment, accounts: Sequence[Account], today: date) -> None:
    if new.received_date and new.received_date > today:
        raise BadInput(f"A payment cannot be received on {new.received_date}, which is after today ({today}).")
    if new.invoice and [new.invoice.account_id] != [account.pk for account in accounts]:
        raise BadInput(f"{new.invoice} is not a bill of account {', '.join(map(str, accounts))}.")
    if len({account.customer_id for account in accounts}) != 1:
        raise BadInput("One payment can be shared only among the accounts of one customer.")
    check_method(new.method)
    if len(new.reference) > LONGEST_REFERENCE:
        raise BadInput(f"A reference has at most {LONGEST_REFERENCE} characters, not {len(new.reference)}.")


class _Posting:
    """The locked accounts' debts and balances as each payment leaves them, and the rows that are yet to be written."""

    def __init__(self, payments: Sequence[NewPayment], stamp: Stamp) -> None:
        self.stamp = stamp
        self.accounts_of = accounts_by_payer(new.payer for new in payments if not new.shares)
        wanted = {account for accounts in self.accounts_of.values() for account in accounts}
        wanted |= {account for new in payments for account in new.shares or ()}
        self.locked = {account.pk: account for account in lock_accounts(wanted)}
        self.today = {code: book.day_of(stamp.at) for code, book in load_books().items()}
        self.balances = balances(list(self.locked))
        self.items: dict[int, list[OpenItem]] = defaultdict(list)
        for item in open_items(list(self.locked)):
            self.items[item.account_id].append(item)
        self.entries: list[Entry] = []
        self.credited: list[tuple[Payment, Credit]] = []
        self.allocations: list[Allocation] = []
        self.receipts: list[Receipt] = []

    def add(self, new: NewPayment) -> None:
        shares = self._shares(new)
        accounts = [self.locked[pk] for pk in sorted(account.pk for account in shares)]
        _check(new, accounts, max(self.today[account.tariff] for account in accounts))
        parts = [self._pay(new, account, positive_amount(shares[account], "A payment")) for account in accounts]
        self.receipts.append(Receipt(parts, new.note, {account.pk: self.balances[account.pk] for account in accounts}))

    def _shares(self, new: NewPayment) -> Mapping[Account, Decimal]:
        if new.shares:
            return new.shares
        amount = positive_amount(new.amount, "A payment")
        if isinstance(new.payer, Account):
            return {new.payer: amount}
        accounts = self.accounts_of[new.payer]
        check_has_accounts(new.payer, accounts)
        return share_by_debts(accounts, [item for account in accounts for item in self.items[account.pk]], amount)

    def _pay(self, new: NewPayment, account: Account, amount: Decimal) -> Payment:
        today = self.today[account.tariff]
        day = min(new.received_date or today, today)
        payment = new_row(
            Payment,
            account=account,
            invoice=new.invoice,
            amount=amount,
            method=new.method,
            reference=new.reference,
            received_date=day,
            group=new.payer if isinstance(new.payer, BillingGroup) else None,
            batch=new.batch,
        )
        description = f"Payment ({how_paid(payment)})"
        credit = new_credit(account.pk, Entry.Kind.PAYMENT, description, day, amount)
        named = new.invoice.item_id if new.invoice else None
        self.allocations += settle_new_credit(credit, self.items[account.pk], day, named)
        self.entries += new_entries(account.pk, credit.kind, {Ledger.CASH: -amount}, description, day, self.stamp)
        self.credited.append((payment, credit))
        self.balances[account.pk] -= amount
        return payment

    def write(self) -> None:
        insert_rows(Entry, self.entries)
        create_rows(Credit, [credit for _, credit in self.credited])
        save_allocations(self.allocations, credits_too=False)
        for payment, credit in self.credited:
            payment.credit_id = credit.pk
        payments = [payment for payment, _ in self.credited]
        create_rows(Payment, payments)
        for receipt in self.receipts:  # only now does the first share have an id for the others to point to
            for part in receipt.parts[1:]:
                part.part_of = receipt.parts[0]
        update_rows([payment for payment in payments if payment.part_of_id], ["part_of"])
        insert_rows(Event, map(self._event, payments))
        send_receipts(self.receipts, self.stamp)

    def _event(self, payment: Payment) -> Event:
        summary = f"A payment of {dollars(payment.amount)} was received."
        return new_event(payment.account_id, "payment.received", summary, self.stamp, payment)


@transaction.atomic
def post_payments(*, payments: Sequence[NewPayment], stamp: Stamp) -> list[Sequence[Payment]]:
    """Post all of these or none, queue a receipt for each, and return each one's shares.

    The number of queries does not grow with the payments or their accounts.
    """
    if not payments:
        return []
    posting = _Posting(payments, stamp)
    for new in payments:
        posting.add(new)
    posting.write()
    return [receipt.parts for receipt in posting.receipts]

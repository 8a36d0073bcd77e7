"""Telling whoever receives the invoices what has happened to their money."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from billing.groups.selectors import recipients, recipients_by_account, recipients_by_group
from billing.ledger.selectors import balances
from billing.payments.models import Method, Payment, Refund
from common.formatting import format_date
from common.money import dollars, total
from orders.customers.models import Account
from orders.documents.mail import Message, queue_mail
from orders.events.stamp import Stamp

__all__ = ["describe_balances", "how_paid", "notify_customer"]

_METHOD_NAMES = {method.value: str(method.label) for method in Method}


def how_paid(row: Payment | Refund) -> str:
    """Return the method and its reference, such as: Check 20417."""
    method = _METHOD_NAMES.get(row.method, row.method)
    return f"{method} {row.reference}" if row.reference else method


def describe_balances(accounts: Sequence[Account]) -> list[str]:
    owed = balances([account.pk for account in accounts])
    return [_describe_balance(account, owed[account.pk]) for account in accounts]


def _describe_balance(account: Account, amount: Decimal) -> str:
    if amount < 0:
        return f"Account {account} now has a credit of {dollars(-amount)}, which goes toward its next invoice."
    if amount > 0:
        return f"Account {account} now owes {dollars(amount)}."
    return f"Account {account} now owes nothing."


def _body(paragraphs: Sequence[str]) -> str:
    return "\n\n".join(paragraph for paragraph in paragraphs if paragraph)


def notify_customer(
    account: Account,
    key: str,
    subject: str,
    paragraphs: Sequence[str],
    stamp: Stamp,
    to: Sequence[str] = (),
    about: Payment | None = None,
) -> None:
    """Email the customer. One with no address sees it on their next invoice, so no clerk has to follow it up."""
    to = to or recipients(account)
    if to:
        message = Message(key=key, subject=subject, body=_body(paragraphs), account=account, to=to, about=about)
        queue_mail(message, stamp=stamp)


class Receipt(NamedTuple):
    parts: Sequence[Payment]  # the shares of one check or transfer
    note: str
    balances: Mapping[int, Decimal]  # by account, just after this payment


class _News(NamedTuple):
    parts: Sequence[Payment]
    subject: str
    paragraphs: Sequence[str]
    balances: Mapping[int, Decimal]


def _balances_now(parts: Sequence[Payment]) -> dict[int, Decimal]:
    return balances([part.account_id for part in parts])


def _tell_payers(kind: str, news: Sequence[_News], stamp: Stamp) -> None:
    """Email each payer who has an address, in a fixed number of queries. Each message ends with the balances."""
    firsts = [each.parts[0] for each in news]
    by_group = recipients_by_group({first.group for first in firsts if first.group})
    by_account = recipients_by_account({first.account for first in firsts})
    messages = []
    for first, each in zip(firsts, news, strict=True):
        if to := by_group.get(first.group_id or 0) or by_account[first.account_id]:
            owed = "\n".join(_describe_balance(part.account, each.balances[part.account_id]) for part in each.parts)
            key, body = f"{kind}:{first.pk}", _body([*each.paragraphs, owed])
            messages.append(
                Message(key=key, subject=each.subject, body=body, account=first.account, to=to, about=first)
            )
    queue_mail(*messages, stamp=stamp)


def _thanks(receipt: Receipt) -> _News:
    parts, first = receipt.parts, receipt.parts[0]
    amount = dollars(total(part.amount for part in parts))
    thanks = f"Thank you. We received {amount} on {format_date(first.received_date)} ({how_paid(first)})."
    split = "\n".join(f"{dollars(part.amount)} to account {part.account}" for part in parts) if len(parts) > 1 else ""
    return _News(parts, f"Receipt for your payment of {amount}", [thanks, receipt.note, split], receipt.balances)


def send_receipts(receipts: Sequence[Receipt], stamp: Stamp) -> None:
    _tell_payers("receipt", [_thanks(receipt) for receipt in receipts], stamp)


def send_receipt(parts: Sequence[Payment], note: str, stamp: Stamp) -> None:
    send_receipts([Receipt(parts, note, _balances_now(parts))], stamp)


def send_reversal(parts: Sequence[Payment], fee: str, stamp: Stamp) -> None:
    first = parts[0]
    amount = dollars(total(part.amount for part in parts))
    fate = "was returned unpaid by the bank" if first.status == Payment.Status.RETURNED else "has been canceled"
    cause = f"The cause: {first.return_reason.rstrip('.')}." if first.return_reason else ""
    news = f"The payment of {amount} dated {format_date(first.received_date)} ({how_paid(first)}) {fate}. {cause}"
    owed = f"What it had paid is owed again, with its original due date. {fee}"
    subject = f"Your payment of {amount} was {first.get_status_display().lower()}"
    _tell_payers("reversal", [_News(parts, subject, [news.strip(), owed.strip()], _balances_now(parts))], stamp)


def send_refund(refund: Refund, stamp: Stamp) -> None:
    account = refund.account
    amount = dollars(refund.amount)
    news = f"We have refunded {amount} of your credit ({how_paid(refund)})."
    notify_customer(
        account, f"refund:{refund.pk}", f"A refund of {amount}", [news, *describe_balances([account])], stamp
    )

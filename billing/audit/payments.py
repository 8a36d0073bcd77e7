"""Whether payments, refunds, write-offs and debits agree with the ledger and with each other."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.db.models import Sum

from billing.audit.since import THE_BEGINNING, Since
from billing.banking.models import Debit
from billing.ledger.models import Entry, Ledger
from billing.payments.models import Payment, Refund, WriteOff
from common.money import ZERO
from orders.customers.models import Account


def payments_match_the_ledger(accounts: Sequence[Account], since: Since = THE_BEGINNING) -> Iterator[str]:
    entries = since.new(Entry).filter(account__in=accounts)
    posted: dict[tuple[str, int], Decimal] = {}
    for kind, account_id, debit, amount in entries.values_list("kind", "account", "debit").annotate(Sum("amount")):
        key = (Entry.Kind.PAYMENT if kind == Entry.Kind.RETURN else kind, account_id)
        posted[key] = posted.get(key, ZERO) + (amount if debit == Ledger.RECEIVABLE else -amount)
    kept = (
        (Entry.Kind.PAYMENT, since.new(Payment).filter(returned_date=None), -1),
        (Entry.Kind.WRITE_OFF, since.new(WriteOff).filter(reversed_date=None), -1),
        (Entry.Kind.REFUND, since.new(Refund), 1),
    )
    for kind, rows, sign in kept:
        sums = dict(rows.filter(account__in=accounts).values_list("account").annotate(Sum("amount")))
        for account in accounts:
            own, by_ledger = sums.get(account.pk, ZERO), posted.get((kind, account.pk), ZERO) * sign + ZERO
            if own != by_ledger:
                yield f"Account {account} has {kind.label.lower()}s of {own}, but {by_ledger} by the ledger."


def debits_match_their_payments(accounts: Sequence[Account], since: Since = THE_BEGINNING) -> Iterator[str]:
    debits = since.new(Debit).filter(account__in=accounts).select_related("account", "payment")
    for debit in debits.annotate(others=Sum("payment__other_parts__amount", default=ZERO)):
        if debit.amount != (credited := debit.payment.amount + debit.others):
            yield f"Account {debit.account} was debited {debit.amount} on {debit.date}, but credited {credited}."

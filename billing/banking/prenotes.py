"""Prenotes: entries for no money that ask a customer's bank whether a new account exists, before it is debited.

A bank answers only if something is wrong, so an account counts as good once the waiting period has passed.
"""

from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.banking.models import Debit, DebitFile, Originator, Prenote
from billing.mandates.models import Authorization, BankAccount
from billing.payments.models import Payment

__all__ = ["SHORTEST_WAIT", "prenotes_to_send", "unproved"]

SHORTEST_WAIT = 3  # banking days after the prenote settles, by Nacha's rules. Some banks still ask for six.


def _new_bank_accounts() -> QuerySet[BankAccount]:
    """Return the bank accounts that were entered since prenotes were turned on."""
    origin = Originator.objects.first()
    if origin is None or not origin.prenote_days:
        return BankAccount.objects.none()
    return BankAccount.objects.filter(pk__gt=origin.prenotes_after)


def _live_prenotes() -> QuerySet[Prenote]:
    of_the_account = Prenote.objects.filter(authorization__bank_account=OuterRef("pk"), return_code="")
    return of_the_account.exclude(file__status=DebitFile.Status.WITHDRAWN)


def unproved(day: date) -> QuerySet[BankAccount]:
    """Return the bank accounts that no file written on this day may debit."""
    return _new_bank_accounts().filter(~Exists(_live_prenotes().filter(clear_date__lte=day)))


def prenotes_to_send() -> list[Authorization]:
    """Return one authorization for each bank account that needs a prenote. Without one, nothing is sent to it."""
    new = _new_bank_accounts()
    if not new.exists():
        return []
    owed = Debit.objects.filter(
        authorization__bank_account=OuterRef("pk"), file=None, payment__status=Payment.Status.RECEIVED
    )
    needing = new.filter(Exists(owed) | Q(removed_at=None, one_time=False), ~Exists(_live_prenotes()))
    agreed = Authorization.objects.filter(bank_account__in=needing).select_related("account", "bank_account")
    return list({each.bank_account_id: each for each in agreed.order_by("pk")}.values())

"""Running the checks. They change nothing, and are safe while invoices and payments are being posted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from django.db import transaction
from django.db.models import F, Sum

from billing.archive.models import ArchivedBatch
from billing.audit import books, calls, charges, miscellaneous, payments, transfers, voids
from billing.audit.account_records import load_records
from billing.audit.cards import card_charges_match_the_books
from billing.audit.installation import Unfinished, check_installation
from billing.audit.service_history import ServiceHistory
from billing.audit.since import THE_BEGINNING, Since
from billing.audit.tariff_history import TariffHistory
from billing.invoices.models import Invoice
from billing.usage.models import Call
from orders.customers.models import Account
from orders.documents.models import Document
from orders.events.models import Event

__all__ = ["audit"]

Progress = Callable[[int, int], object]

BATCH_SIZE = 100
# These can start from where the last audit left an account.
BOOK_CHECKS = (
    books.invoices_add_up,
    books.printed_balances_follow,
    books.balances_match_open_items,
    payments.payments_match_the_ledger,
    payments.debits_match_their_payments,
    card_charges_match_the_books,
)
CHARGE_CHECKS = (charges.days_billed_once, charges.other_charges_recompute)
# These run only when an account is checked from its beginning. `changes` sees to that when their rows change.
HISTORY_CHECKS = (
    books.credit_notes_add_up,
    voids.voids_come_to_nothing,
    books.deposits_match_the_ledger,
    transfers.credits_followed_their_debts,
)


@dataclass
class Report:
    counts: dict[str, int]
    faults: list[str] = field(default_factory=list)


def in_batches(ids: Sequence[int]) -> Iterator[Sequence[int]]:
    for start in range(0, len(ids), BATCH_SIZE):
        yield ids[start : start + BATCH_SIZE]


def check_accounts(ids: Sequence[int], since: Since = THE_BEGINNING) -> list[str]:
    """Return the faults of one batch of accounts."""
    with transaction.atomic():  # the batch stands still while it is read
        locked = Account.objects.select_for_update(no_key=True).filter(pk__in=ids)
        accounts, known = list(locked.order_by("pk")), TariffHistory()
        past, billed = ServiceHistory(accounts, since.last_id(Event)), load_records(accounts, since)
        faults = [fault for check in BOOK_CHECKS for fault in check(accounts, since)]
        if since.is_everything:
            faults += [fault for check in HISTORY_CHECKS for fault in check(accounts)]
        faults += miscellaneous.parts_add_up(accounts)
        faults += [fault for check in CHARGE_CHECKS for fault in check(accounts, known, past, billed, since)]
        faults += calls.calls_rated_once(accounts, known, since)
    # This one is slow, and reads only rows that never change, so the accounts are unlocked first.
    faults += calls.usage_recomputes(accounts, TariffHistory(), since)
    return faults


def count_everything() -> dict[str, int]:
    archived = ArchivedBatch.objects.aggregate(calls=Sum(F("rows") - F("moved"), default=0))["calls"]
    return {
        "accounts": Account.objects.count(),
        "invoices": Invoice.objects.count(),
        "calls": Call.objects.count() + archived,
        "documents": Document.objects.exclude(rendered_at=None).count(),
    }


def audit(progress: Progress = lambda done, total: None) -> Report:
    """Return every fault found, and record nothing: `runs.run_audit` does that.

    `progress` is told how many accounts are done, and how many there are.
    """
    ids = list(Account.objects.order_by("pk").values_list("pk", flat=True))
    report, done = Report(count_everything()), 0
    for batch in in_batches(ids):
        report.faults += check_accounts(batch)
        done += len(batch)
        progress(done, len(ids))
    report.faults += check_installation(THE_BEGINNING, Unfinished()).faults
    return report

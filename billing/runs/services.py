"""Running the bills. Each batch locks and rechecks its accounts, so a run can be repeated, killed or shared."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet

from billing.banking.debits import collect_autopay, to_collect
from billing.cards.autopay import collect_card_autopay
from billing.invoices.issuing import Bill
from billing.ledger.departures import transfers_among
from billing.runs.drafting import Draft, draft_bill
from billing.runs.facts import load_facts
from billing.runs.following import follow_credits, in_batches_with_sellers, waiting_for_sellers
from billing.runs.models import Hold
from billing.runs.statements import issue_statements
from billing.runs.writing import following_bill_date, write_drafts
from billing.usage.rating import Rating
from billing.usage.unrated import SummedAhead
from common.bulk import garbage_collection_paused, keep_to_indexes
from common.errors import Refused
from common.money import ZERO, total
from common.prepared import Slot, prepared
from orders.customers.models import Account, Carrier
from orders.customers.selectors import the_carrier
from orders.customers.services import lock_account
from orders.events.stamp import Stamp
from orders.failures.services import isolate_in_batch, reason_for
from tariffs.book import TariffBook

__all__ = [
    "BATCH_SIZE",
    "BatchResult",
    "RunResult",
    "bill_batch",
    "due_accounts",
    "due_batches",
    "hold_bill",
    "release_bill",
    "run_bills",
    "runs_need_approval",
]

BATCH_SIZE = 500
AUTOPAY_FAILED = (
    "Autopay could not collect an earlier bill, so this one would carry a late fee that is not the customer's fault. "
    "Mend the cause shown under Failed steps, or stop autopay."
)


class Held(NamedTuple):
    account: Account
    bill_date: date
    reason: str


@dataclass
class BatchResult:
    bills: list[Bill] = field(default_factory=list)
    held: list[Held] = field(default_factory=list)


@dataclass
class RunResult:
    issued: int = 0
    total: Decimal = ZERO
    held: list[Held] = field(default_factory=list)

    def add(self, batch: BatchResult) -> None:
        self.issued += len(batch.bills)
        self.total += total(bill.total for bill in batch.bills)
        self.held += batch.held


def _due(tariff: str | Slot, day: date | Slot) -> QuerySet[Account]:
    return Account.objects.filter(tariff=tariff, next_bill_date__lte=day)


def due_accounts(book: TariffBook, day: date) -> QuerySet[Account]:
    return _due(book.code, day)


@prepared
def _due_ids(tariff: Slot, day: Slot) -> QuerySet[Account, int]:
    return _due(tariff, day).order_by("next_bill_date", "pk").values_list("pk", flat=True)


def due_batches(book: TariffBook, day: date) -> list[list[int]]:
    """Return the ids of the accounts whose bill day has come, in batches for `bill_batch`."""
    ids = _due_ids(tariff=book.code, day=day)
    transfers = transfers_among(due_accounts(book, day)) if len(ids) > BATCH_SIZE else []
    return in_batches_with_sellers(ids, transfers, BATCH_SIZE)


def _alike(account: Account) -> tuple[date, date, int]:
    return account.next_bill_date, account.last_bill_date or date.min, account.rated_load


def _missed(account: Account, day: date, reason: str) -> Iterator[Held]:
    """Yield the bill that is held, and those that wait behind it."""
    bill_date = account.next_bill_date
    while bill_date <= day:
        yield Held(account, bill_date, reason)
        bill_date = following_bill_date(account, bill_date)


class _Batch:
    """Locked accounts on their way through each bill day that they owe, up to `day`."""

    def __init__(
        self, book: TariffBook, ids: set[int], day: date, stamp: Stamp, dry_run: bool, summed: SummedAhead | None
    ) -> None:
        self.book, self.day, self.stamp, self.dry_run, self.summed = book, day, stamp, dry_run, summed
        self.result = BatchResult()
        self.waiting = set(ids)
        self.transfers = transfers_among(ids)
        by_clerks = Hold.objects.filter(account_id__in=ids, by_clerk=True, cleared_at=None)
        self.kept_back = {(hold.account_id, hold.bill_date): hold.reason for hold in by_clerks}
        uncollected_debts = to_collect().filter(account_id__in=ids, due_date__lte=day)
        self.autopay_failed = set(uncollected_debts.values_list("account_id", flat=True))

    def bill_all(self) -> BatchResult:
        while self.waiting:
            rows = Account.objects.filter(pk__in=self.waiting).select_related("customer", "premises", "billing_address")
            due = list(rows.order_by("pk"))
            self.waiting = waiting_for_sellers(due, self.transfers)
            ready = [account for account in due if account.pk not in self.waiting]
            for _, accounts in groupby(sorted(ready, key=_alike), _alike):
                isolate_in_batch(list(accounts), self._bill, self._hold_after_failure)
        return self.result

    def _bill(self, accounts: Sequence[Account]) -> None:
        """Issue the next bill of accounts that share a bill day. Nothing is noted until all of it is written."""
        bill_date = accounts[0].next_bill_date
        facts = load_facts(accounts, bill_date)
        services = {each.account.pk: each.services for each in facts}
        rating = Rating(self.book, accounts, services, bill_date, self.stamp.at, self.summed)
        ready: list[Draft] = []
        held: list[Held] = []
        for each in facts:
            draft = draft_bill(self.book, each, rating.rated[each.account.pk], self.day)
            if reason := self._reason_to_hold(draft):
                held += _missed(each.account, self.day, reason)
            else:
                ready.append(draft)
        follow_credits(ready, self.stamp)
        billed = [draft.bill.account for draft in ready]
        still_due = {account.pk for account in billed if following_bill_date(account, bill_date) <= self.day}
        if still_due or not self.dry_run:
            write_drafts(ready, rating.last_load, self.stamp)
        self.waiting |= still_due
        self.result.held += held
        self.result.bills += [draft.bill for draft in ready if draft.makes_a_bill]

    def _reason_to_hold(self, draft: Draft) -> str:
        account_id = draft.bill.account.pk
        if reason := self.kept_back.get((account_id, draft.bill.bill_date)):
            return reason
        if account_id in self.autopay_failed:
            return " ".join([*draft.problems, AUTOPAY_FAILED])
        return " ".join(draft.problems)

    def _hold_after_failure(self, account: Account, error: Exception) -> None:
        the_carrier()  # if the installation is not set up, the whole run fails, and no account is to blame
        reason = self.kept_back.get((account.pk, account.next_bill_date)) or reason_for(error)
        self.result.held += _missed(account, self.day, reason)


def runs_need_approval() -> bool:
    return Carrier.objects.filter(bill_runs_need_approval=True).exists()


def bill_batch(
    *, book: TariffBook, ids: Sequence[int], day: date, stamp: Stamp, dry_run: bool = False, approved: bool = False
) -> BatchResult:
    """Bill each of these accounts for every bill day up to `day`. A dry run does the same and then rolls it back.

    An account that cannot be loaded, rated, drafted or written is held, and the others are billed. If the carrier has
    bill runs wait for approval, nothing is billed unless a clerk has `approved` it.
    """
    if day > book.day_of(stamp.at) and not dry_run:
        raise Refused(f"It is not yet {day} under {book.code}. A future date can only be a dry run.")
    if not (dry_run or approved) and runs_need_approval():
        return BatchResult()
    summed = SummedAhead(book, due_accounts(book, day).filter(pk__in=ids), day) if book.on(day).sells_access else None
    with garbage_collection_paused(), transaction.atomic():
        keep_to_indexes()
        # Locked apart from the join, so that the rows read are those that stand once the lock is held.
        locked = set(
            due_accounts(book, day)
            .filter(pk__in=ids)
            .select_for_update(no_key=True)
            .order_by("pk")
            .values_list("pk", flat=True)
        )
        collect_autopay(book=book, stamp=stamp, day=day, account_ids=locked)  # in case the daily job has not
        collect_card_autopay(book=book, stamp=stamp, day=day, account_ids=locked)
        result = _Batch(book, locked, day, stamp, dry_run, summed).bill_all()
        Hold.objects.bulk_create(
            (
                Hold(account=account, bill_date=bill_date, reason=reason, held_at=stamp.at)
                for account, bill_date, reason in result.held
            ),
            update_conflicts=True,
            unique_fields=["account", "bill_date"],
            update_fields=["reason", "cleared_at"],
        )
        transaction.set_rollback(dry_run)
    if not dry_run:
        issue_statements(stamp=stamp)
    return result


def run_bills(
    *,
    book: TariffBook,
    stamp: Stamp,
    day: date | None = None,
    dry_run: bool = False,
    each_batch: Callable[[BatchResult], None] | None = None,
) -> RunResult:
    """Bill every account under one tariff whose bill day has come by `day`, which is today unless given."""
    day = day or book.day_of(stamp.at)
    result = RunResult()
    for ids in due_batches(book, day):
        batch = bill_batch(book=book, ids=ids, day=day, stamp=stamp, dry_run=dry_run)
        result.add(batch)
        if each_batch:
            each_batch(batch)
    return result


@transaction.atomic
def hold_bill(*, account: Account, stamp: Stamp) -> Hold:
    """Keep the account's next bill back until a clerk releases it."""
    account = lock_account(account)
    reason = f"Held back by a clerk: {stamp.reason}" if stamp.reason else "Held back by a clerk."
    fields = {"reason": reason, "by_clerk": True, "held_by": stamp.by, "held_at": stamp.at, "cleared_at": None}
    return Hold.objects.update_or_create(account=account, bill_date=account.next_bill_date, defaults=fields)[0]


@transaction.atomic
def release_bill(*, hold: Hold, stamp: Stamp) -> None:
    lock_account(hold.account)
    if not Hold.objects.filter(pk=hold.pk, by_clerk=True, cleared_at=None).update(by_clerk=False, cleared_at=stamp.at):
        raise Refused("No clerk is holding this invoice. It goes out on the first run after its cause is fixed.")

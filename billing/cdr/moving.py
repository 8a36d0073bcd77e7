"""Matching stored calls again after a service's dates or numbers change, so that order of entry does not matter.

An example:

    March 20   A call from Ann's number is stored against her service.
    April 1    Her invoice charges $0.40 for it.
    April 3    A clerk records that her service really ended on March 15.

The call was not hers. A stored call never changes, so `move_calls` does this:

1. It finds her calls on days when the service did not have the number, and matches each again.
2. It marks the March 20 call with a `MovedCall`. The call stays in the April 1 invoice's list, since it was billed.
3. It stores a copy where the record would go if it arrived now: with the service that had the number on March 20,
   whose next invoice charges for it, or in suspense if there was none.
4. It rates Ann's March calls again without that call, credits her the $0.40, and frees any minutes that it used.

A call that was not billed yet needs no credit. One billed too long ago for the tariff to allow a credit stays put.
"""

from array import array
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date
from hashlib import blake2b
from typing import NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import Max, Min, Q, QuerySet, Sum

from billing.cdr.models import CallImport
from billing.cdr.suspense import CHUNK, suspend
from billing.porting.models import PortOut
from billing.rerating.corrections import correct, earliest_adjustable
from billing.rerating.models import Rechecked
from billing.retention.restoring import restore_calls
from billing.usage.matching import Matcher, Miss, Record
from billing.usage.models import Batch, Call, FreedMinutes, MovedCall
from billing.usage.selectors import free_minutes_used, last_correction
from billing.usage.snapshots import with_facts
from billing.usage.storing import sort_calls, start_load, write_calls
from common.bulk import copy_rows
from common.formatting import counted
from common.prepared import prepared
from orders.customers.models import Account
from orders.customers.services import lock_account
from orders.events.models import Event
from orders.events.services import record
from orders.events.stamp import Stamp
from orders.failures.services import isolated
from orders.subscriptions.models import Subscription
from orders.subscriptions.selectors import service_of
from tariffs.book import TariffBook
from tariffs.rules.periods import period_of
from tariffs.selectors import load_book

__all__ = ["follow_services"]

CAUSE = "Calls that were not this service's"
_CHANGES = ("service.ended", "service.voided", "service.corrected", "service.renumbered", "port_out.completed")
_FIELDS = ("fingerprint", "at", "seconds", "answered", "from_number", "to_number", "type", "payphone", "direction")


class _Misplaced(NamedTuple):
    """A stored call that is not its service's, and the copy that will replace it."""

    call_id: int
    billed: bool
    copy: Record


def next_fingerprint(old: UUID) -> str:
    """Return the fingerprint for a call's copy, which begins with the same time.

    The original keeps its own, so that importing its file again does not store the row a second time.
    """
    return old.hex[:8] + blake2b(old.bytes, digest_size=12).hexdigest()


def is_billed(account: Account, day: date, load: int) -> bool:
    """Return whether an invoice has rated the account's call of this day and load. Hold the account's lock first."""
    return day < (account.last_bill_date or date.min) and load <= account.rated_load


def _days_in_doubt(service: Subscription, first: str = "day", last: str = "day") -> Q:
    """Return a filter for the days on which the service lacked its trunk group, or any one of its numbers.

    `first` and `last` name the fields that hold a row's first and last day.
    """
    held = service.holdings.aggregate(start=Max("start_date"), end=Min("end_date"))
    start = max(service.start_date, held["start"] or date.min)
    end = min(service.end_date or date.max, held["end"] or date.max)
    return Q(**{f"{first}__lt": start}) | Q(**{f"{last}__gte": end})


def _misplaced_calls(service: Subscription, earliest_credit: date) -> Iterator[list[_Misplaced]]:
    """Yield, in chunks, the service's calls that no longer match it.

    A call that was billed in a period that began before `earliest_credit` is too old to credit, and stays.
    """
    account = service.account
    calls = Call.objects.filter(_days_in_doubt(service), account=account, subscription=service)
    ids = array("q", calls.values_list("pk", flat=True).iterator(chunk_size=CHUNK))
    if not ids:
        return
    matcher = Matcher(any_age=True)
    for start in range(0, len(ids), CHUNK):
        found = []
        rows = Call.objects.filter(pk__in=ids[start : start + CHUNK].tolist())
        fields = ("pk", "day", "load", "query", "billed_number", *_FIELDS)
        for pk, day, load, query, billed_number, key, *facts in rows.values_list(*fields):
            copy = Record(next_fingerprint(key), *facts)
            copy = copy._replace(trunk_group=service.trunk_group, query=query, billed_number=billed_number)
            billed = is_billed(account, day, load)
            match = matcher.match(copy)
            if not isinstance(match, Miss):
                holder, _ = match
                if holder.subscription_id == service.pk:
                    continue
            if billed and period_of(day, account.bill_day).start < earliest_credit:
                continue
            found.append(_Misplaced(pk, billed, copy))
        if found:
            yield found


def _free_minutes(book: TariffBook, batch: Batch) -> None:
    """Give back the included and one-time minutes that the batch's calls no longer need, or take those they do."""
    line = with_facts(service_of(batch.subscription), (last_correction(batch) or batch).facts)
    used = free_minutes_used(book, replace(line, areas_at=line.areas_at or batch.rated_at), batch)
    freed = batch.freed.aggregate(included=Sum("included", default=0), one_time=Sum("one_time", default=0))
    included = batch.included_used - freed["included"] - used.included
    one_time = batch.one_time_used - freed["one_time"] - used.one_time
    if included or one_time:
        FreedMinutes.objects.create(batch=batch, included=included, one_time=one_time)


def credit_moved(
    *, account: Account, book: TariffBook, service: Subscription, days: set[date], cause: str, stamp: Stamp
) -> None:
    """Give back what was charged for the service's billed calls on these days that are now marked as moved."""
    periods = {period_of(day, account.bill_day).start for day in days}
    batches = account.usage_batches.filter(subscription=service.line_id, start_date__in=periods)
    restore_calls(account=account, batches=batches, stamp=stamp)
    correct(account=account, book=book, batches=batches, cause=cause, stamp=stamp)
    for batch in batches.filter(Q(included_left__gt=0) | Q(one_time_left__gt=0)):
        _free_minutes(book, batch)


def _replace_with_copies(misplaced: list[_Misplaced], load: int, result: CallImport) -> None:
    """Mark the calls as moved, put each copy with its service or in suspense, and count them in `result`."""
    copy_rows(MovedCall, ["call_id", "billed"], [(call.call_id, int(call.billed)) for call in misplaced])
    copies = [call.copy for call in misplaced]
    found = sort_calls(copies, Matcher(copies))
    suspend([(copy, miss, result.pk) for copy, miss in found.missed.values()])
    result.stored += write_calls(load, found.rows)
    result.suspended += len(found.missed)


@transaction.atomic
def move_calls(*, subscription: Subscription, stamp: Stamp) -> CallImport | None:
    """Move the calls that are no longer this service's, and credit those that were billed.

    Return the import that records where they went, or None if no call moved.
    """
    account = lock_account(subscription.account)
    service = account.subscriptions.get(pk=subscription.pk)
    service.account = account
    book = load_book(account.tariff)
    earliest_credit = earliest_adjustable(book, account, book.day_of(stamp.at))
    in_doubt = _days_in_doubt(service, "archived__first_date", "archived__last_date")
    archived = Batch.objects.filter(in_doubt, subscription=service.line_id, start_date__gte=earliest_credit)
    restore_calls(account=account, batches=archived, stamp=stamp)
    result = None
    billed_days: set[date] = set()
    for misplaced in _misplaced_calls(service, earliest_credit):
        load = start_load()
        if result is None:
            name = f"Moved from {service.label}, account {account}"[:255]
            result = CallImport.objects.create(file_name=name, started_at=stamp.at, by=stamp.by, finished=True)
        _replace_with_copies(misplaced, load, result)
        billed_days |= {book.day_of(call.copy.at) for call in misplaced if call.billed}
    if result is None:
        return None
    result.rows = result.stored + result.suspended
    result.save()
    calls = counted(result.rows, "call")
    record(account.pk, "usage.moved", f"{calls} came off {service.label}: it did not have the line that day.", stamp)
    credit_moved(account=account, book=book, service=service, days=billed_days, cause=CAUSE, stamp=stamp)
    return result


@prepared
def _unseen_changes() -> QuerySet[Event, int]:
    changes = Event.objects.filter(subject_type__in=["subscription", "portout"], kind__in=_CHANGES)
    unseen = changes.exclude(pk__in=Rechecked.objects.filter(kind="event").values("row"))
    return unseen.order_by("pk").values_list("pk", flat=True)


def follow_services(*, stamp: Stamp, account_ids: Collection[int] | None = None) -> None:
    """Move the calls of each service that has ended, or whose dates or numbers have changed, since this last ran."""
    unseen = _unseen_changes()
    if not unseen:
        return
    # An import matches by the dates that it read at its start, so a change is looked at again until it is over.
    importing = CallImport.objects.filter(finished=False, error="", dismissed=False).exists()
    for pk, event in sorted(Event.objects.in_bulk(unseen).items()):
        assert event.account_id
        if account_ids is not None and event.account_id not in account_ids:
            continue
        with isolated("Moving calls after a change of service", account_id=event.account_id, stamp=stamp):
            subject_id = event.subject_id
            assert subject_id
            if event.subject_type == "portout":
                subject_id = PortOut.objects.get(pk=subject_id).subscription_id
            move_calls(subscription=Subscription.objects.get(pk=subject_id), stamp=stamp)
            if not importing:
                Rechecked.objects.get_or_create(kind="event", row=pk)

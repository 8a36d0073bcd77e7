"""Finding what a call is stored as today, and withdrawing it so that a new entry can take its place."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from functools import cache
from itertools import islice
from operator import attrgetter
from typing import Any, NamedTuple
from uuid import UUID

from billing.archive.fingerprints import find_archived
from billing.cdr.models import SuspendedCall
from billing.cdr.moving import credit_moved, is_billed, next_fingerprint
from billing.cdr.suspense import WAITING, remove_from_suspense
from billing.rerating.corrections import earliest_adjustable
from billing.usage.batch_rows import as_call
from billing.usage.matching import Record
from billing.usage.models import Call, MovedCall
from common.bulk import copy_rows, in_batches
from orders.customers.models import Account
from orders.events.stamp import Stamp
from tariffs.rules.periods import period_of
from tariffs.selectors import load_book

__all__ = ["Entry"]

CAUSE = "Call records joined"
_CALL = ("fingerprint", "at", "seconds", "answered", "from_number", "to_number", "type", "payphone", "direction")


class Place(NamedTuple):
    """Where a call that has its service is stored."""

    call_id: int
    account_id: int
    subscription_id: int
    day: date
    load: int


class Entry(NamedTuple):
    """A call as it stands. With no `place` it is in suspense."""

    record: Record
    place: Place | None = None
    written_off: bool = False


def _stored_rows(fingerprints: Collection[str]) -> Iterator[list[tuple[Any, ...]]]:
    """Yield, a few at a time, the place and facts of each of these calls that is in the call table or in an archive."""
    fields = ("id", "account_id", "subscription_id", "day", "load", *_CALL)
    not_in_table = set(fingerprints)
    for part in in_batches(fingerprints):
        rows = list(Call.with_moved.filter(fingerprint__in=part).values_list(*fields))
        not_in_table -= {row[fields.index("fingerprint")].hex for row in rows}
        yield rows
    archived = map(attrgetter(*fields), map(as_call, find_archived(not_in_table)))
    while rows := list(islice(archived, 900)):
        yield rows


def entries_for(fingerprints: Iterable[str]) -> dict[str, Entry]:
    """A call that has moved is followed to its copy. One that was withdrawn has no entry."""
    found = {}
    wanted = {key: key for key in fingerprints}  # each key that was asked for, by the one that is now being sought
    while wanted:
        copies = {}
        for rows in _stored_rows(wanted):
            moved = set(MovedCall.objects.filter(call__in=[row[0] for row in rows]).values_list("call", flat=True))
            for row in rows:
                place, key = Place(*row[:5]), row[5].hex
                if place.call_id in moved:
                    copies[next_fingerprint(UUID(key))] = wanted[key]
                else:
                    found[wanted[key]] = Entry(Record(key, *row[6:]), place)
        for part in in_batches(wanted):
            held = SuspendedCall.objects.filter(fingerprint__in=part)
            for state, key, *facts in held.values_list("group__state", *Record._fields):
                found[wanted[key.hex]] = Entry(Record(key.hex, *facts), written_off=state != WAITING)
        wanted = copies
    return found


class Withdrawal:
    """Entries that are to stand no longer. The caller holds the locks of `accounts`, and that of the load."""

    def __init__(self, accounts: Iterable[Account], stamp: Stamp) -> None:
        self._accounts, self._stamp = {account.pk: account for account in accounts}, stamp
        self._book = cache(load_book)
        self._entries: dict[str, Entry] = {}

    def _is_billed(self, place: Place) -> bool:
        return is_billed(self._accounts[place.account_id], place.day, place.load)

    def is_too_late_for(self, entries: Collection[Entry]) -> bool:
        """Whether one was billed so long ago that the tariff allows no adjustment."""
        for entry in entries:
            if entry.place and self._is_billed(entry.place):
                account = self._accounts[entry.place.account_id]
                book = self._book(account.tariff)
                reach = earliest_adjustable(book, account, book.day_of(self._stamp.at))
                if period_of(entry.place.day, account.bill_day).start < reach:
                    return True
        return False

    def add(self, entries: Iterable[Entry]) -> None:
        self._entries |= {entry.record.fingerprint: entry for entry in entries}

    def carry_out(self) -> None:
        """A call in suspense leaves it, unless it was written off. A stored one is marked, and credited if billed."""
        remove_from_suspense([key for key, entry in self._entries.items() if not entry.place], self._stamp)
        places = [entry.place for entry in self._entries.values() if entry.place]
        if not places:
            return
        copy_rows(MovedCall, ["call_id", "billed"], [(place.call_id, +self._is_billed(place)) for place in places])
        billed_days = defaultdict(set)
        for place in filter(self._is_billed, places):
            billed_days[place.account_id, place.subscription_id].add(place.day)
        for (account_id, subscription_id), days in sorted(billed_days.items()):
            account = self._accounts[account_id]
            service, book = account.subscriptions.get(pk=subscription_id), self._book(account.tariff)
            credit_moved(account=account, book=book, service=service, days=days, cause=CAUSE, stamp=self._stamp)

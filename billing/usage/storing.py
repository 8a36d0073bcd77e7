"""Storing call records against their services."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from operator import itemgetter
from typing import Any

from django.db import transaction

from billing.archive.fingerprints import ever_archived
from billing.usage.bulk import append_rows, present
from billing.usage.matching import Matcher, Miss, Record
from billing.usage.models import Call
from orders.counters.services import take

__all__ = [
    "LOADS",
    "Sorted",
    "already_stored",
    "service_and_day",
    "sort_calls",
    "start_load",
    "store_calls",
    "write_calls",
]

LOADS = "call_load"
_COLUMNS = ["fingerprint", "at", "seconds", "answered", "from_number", "to_number", "type", "payphone", "direction"]
_COLUMNS += ["query", "billed_number", "account_id", "subscription_id", "day", "load"]
_TWO_DIGITS = [f"{number:02}" for number in range(60)]
_day_text = lru_cache(1024)(str)


@dataclass
class Sorted:
    """Records by fingerprint: rows for those that have a service, and the cause for those that have none."""

    rows: dict[str, list[Any]] = field(default_factory=dict)
    missed: dict[str, tuple[Record, Miss]] = field(default_factory=dict)


def sort_calls(records: Iterable[Record], matcher: Matcher) -> Sorted:
    """Match records to services, which needs no lock. Of records with one fingerprint, the first is kept."""
    found, match = Sorted(), matcher.match
    rows, missed = found.rows, found.missed
    for record in records:
        key, at, seconds, answered, calling, called, kind, payphone, direction, _, query, _, billed = record
        if key in rows or key in missed:
            continue
        result = match(record)
        if isinstance(result, Miss):
            missed[key] = record, result
            continue
        holder, day = result
        # This is several times faster than `at.isoformat`.
        when = f"{_day_text(at.date())} {_TWO_DIGITS[at.hour]}:{_TWO_DIGITS[at.minute]}:{_TWO_DIGITS[at.second]}"
        # SQLite binds an int several times faster than a bool, and a unary plus is the fastest way to make one.
        call = [key, when, seconds, +answered, calling, called, kind, +payphone, direction, query]
        call += billed, holder.account_id, holder.subscription_id, _day_text(day), 0
        rows[key] = call
    return found


def service_and_day(row: Sequence[Any]) -> tuple[int, date]:
    """Return the id of the service that one of `Sorted.rows` was matched to, and the call's local day."""
    return row[_COLUMNS.index("subscription_id")], date.fromisoformat(row[_COLUMNS.index("day")])


def start_load() -> int:
    """Return a new load's number. Until this transaction ends nobody else stores calls, so what is new stays new."""
    return take(LOADS)[0]


def already_stored(fingerprints: Collection[str]) -> set[str]:
    """Return those of these fingerprints whose calls are stored or archived. Every check for a duplicate asks here."""
    return present(Call, fingerprints) | ever_archived(fingerprints)


def write_calls(load: int, rows: Mapping[str, list[Any]]) -> int:
    """Write the rows that are not stored already, and return how many that is."""
    stored = already_stored(rows)
    new = [row for key, row in rows.items() if key not in stored]
    new.sort(key=itemgetter(_COLUMNS.index("account_id")))  # each page of the indexes is then visited once
    for row in new:
        row[-1] = load
    append_rows(Call, _COLUMNS, new)
    return len(new)


@transaction.atomic
def store_calls(*, records: Sequence[Record]) -> list[Record]:
    """Store the records as one load, and return those that match no service."""
    found = sort_calls(records, Matcher(records, any_age=True))  # the bill run lists those that are too old
    write_calls(start_load(), found.rows)
    return [record for record, _ in found.missed.values()]

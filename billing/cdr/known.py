"""Telling which rows of a file are calls that are known already, under any of the keys that they go by."""

from collections.abc import Sequence
from typing import NamedTuple

from billing.cdr.legs import CallRow
from billing.cdr.models import SuspendedCall
from billing.cdr.second_records import SecondRecords
from billing.cdr.suspense import WAITING
from billing.usage.bulk import present
from billing.usage.matching import Matcher, Record
from billing.usage.storing import Sorted, already_stored, sort_calls
from common.bulk import in_batches


class Candidates(NamedTuple):
    """The distinct calls of a chunk, matched to services, and the other keys of those that have any."""

    records: list[Record]
    found: Sorted
    aliases: dict[str, tuple[str, ...]]


def sort_rows(rows: Sequence[CallRow], matcher: Matcher) -> Candidates:
    """All the work that needs no lock."""
    records, seen, aliases = [], set[str](), {}
    for record, _, released_key, other_keys in rows:
        key = record.fingerprint
        if key in seen or not seen.isdisjoint(other_keys):
            continue
        seen.add(key)
        records.append(record)
        if released_key != key:
            aliases[key] = (*other_keys, released_key)
        elif other_keys:
            aliases[key] = other_keys
    return Candidates(records, sort_calls(records, matcher), aliases)


def already_known(candidates: Candidates, second_records: SecondRecords | None = None) -> tuple[set[str], set[str]]:
    """The calls that are not to be stored or suspended, and the keys that leave suspense as they now have a service.

    A call that has its service and is stored under its own fingerprint is left for `write_calls` to find.
    """
    known, leaving = _known_by_key(candidates)
    if second_records:
        keys = {record.fingerprint for record in candidates.records}
        known |= second_records.among(candidates.records, keys - known - leaving - already_stored(keys))
    return known, leaving


def _known_by_key(candidates: Candidates) -> tuple[set[str], set[str]]:
    _, found, aliases = candidates
    others = {other for keys in aliases.values() for other in keys}
    stored = already_stored(found.missed) | already_stored(others)
    held = present(SuspendedCall, [*found.rows, *found.missed]) | present(SuspendedCall, others)
    known, leaving = set[str](), set[str]()
    if not stored and not held:
        return known, leaving
    for part in in_batches(held):
        written_off = SuspendedCall.objects.filter(fingerprint__in=part).exclude(group__state=WAITING)
        stored.update(key.hex for key in written_off.values_list("fingerprint", flat=True))
    for key in (*found.rows, *found.missed):
        keys = (key, *aliases.get(key, ()))
        if not stored.isdisjoint(keys):
            known.add(key)
        elif waiting := held.intersection(keys):
            if key in found.rows:
                leaving |= waiting
            else:
                known.add(key)
    return known, leaving

"""What some new rows of Asterisk's change, given the rows and calls that are stored. Nothing is saved.

Each life's call is worked out afresh from all of its rows. Where that differs from the entry that stands for it, the
entry is replaced. Rows that release 1.0.0 stored one by one are the exception: a clerk decides about those.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import NamedTuple

from billing.cdr.entries import Entry, entries_for
from billing.cdr.joining import Life, Pairing, calls_of, connected, in_order, join, lives_of, pairing_of, set_apart
from billing.cdr.legs import CallRow
from billing.cdr.models import Miscount, StoredPairing, SuspendedCall
from billing.cdr.pairings import related_to
from billing.usage.bulk import present
from billing.usage.matching import Record
from billing.usage.storing import already_stored

_COMPARED = ("at", "seconds", "answered", "from_number", "to_number", "type", "payphone", "direction")


class Change(NamedTuple):
    """A life's call, if it has one, is to stand in place of the entries in `old`."""

    life: Life
    call: Record | None
    old: list[Entry]
    is_stored: bool = False  # the call is an entry that stands already


@dataclass
class Plan:
    new: list[Pairing] = field(default_factory=list)  # the rows to keep
    repeated: dict[str, Record] = field(default_factory=dict)  # the rows that are kept already
    alone: list[Record] = field(default_factory=list)  # new rows that are a whole call each
    changes: list[Change] = field(default_factory=list)
    joined: list[Pairing] = field(default_factory=list)  # rows that cease to be `unjoined`
    miscounts: list[Miscount] = field(default_factory=list)
    reviewed: list[str] = field(default_factory=list)  # rows whose waiting miscount, if any, is now out of date

    @property
    def account_ids(self) -> set[int]:
        return {entry.place.account_id for change in self.changes for entry in change.old if entry.place}


def plan_rows(rows: Sequence[CallRow], call_import_id: int = 0) -> Plan:
    plan = Plan()
    distinct = {row.record.fingerprint: row for row in reversed(rows)}  # the first of each is kept
    plan.repeated = {key: distinct.pop(key).record for key in present(StoredPairing, distinct)}
    released_keys = {row.released_key for row in distinct.values()}
    released = already_stored(released_keys) | present(SuspendedCall, released_keys)
    claimed = set()
    for record, leg, released_key, _ in reversed(distinct.values()):
        assert leg
        pairing = pairing_of(record, leg, call_import_id)
        plan.new.append(pairing)
        if released_key in released:
            pairing.unjoined = True
            if released_key not in claimed:  # the release took rows that shared a key for one
                pairing.call = released_key
                claimed.add(released_key)
    related = related_to(plan.new)
    alone, others = set_apart(plan.new + related)
    kept = set(related)
    for pairing in alone:
        if pairing.unjoined or pairing in kept:
            others.append(pairing)
        else:
            pairing.call = pairing.record.fingerprint
            plan.alone.append(pairing.record)
    entries = entries_of(others)
    for lives in connected(lives_of(others)):
        if any(row not in kept for life in lives for row in life.own):
            _plan_lives(plan, lives, entries, kept)
    return plan


def plan_putting_right(lives: list[Life]) -> Plan:
    """Join these lives' rows, those that the release stored among them."""
    rows = [row for life in lives for row in life.own]
    return Plan(changes=_changes(calls_of(lives), entries_of(rows), set(rows)), joined=rows)


def entries_of(rows: Collection[Pairing]) -> dict[str, Entry]:
    return entries_for(({row.call for row in rows} | {row.dst_call for row in rows}) - {""})


def _plan_lives(plan: Plan, lives: list[Life], entries: Mapping[str, Entry], kept: set[Pairing]) -> None:
    rows = [row for life in lives for row in life.own]
    calls = calls_of(lives)
    if unjoined := [row for row in rows if row.unjoined]:
        plan.reviewed += [row.record.fingerprint for row in unjoined]
        if _is_miscounted(unjoined, entries):
            # Whatever has one of the release's rows waits for the clerk.
            waiting = [life for life in lives if any(row.unjoined for row in life.rows)]
            plan.miscounts.append(_miscount(waiting, [calls.pop(life) for life in waiting], entries))
        elif len(unjoined) == len(rows):
            return
        else:  # the release had them right, and the call has gone on since
            plan.joined += unjoined
    plan.changes += _changes(calls, entries, kept)


def _standing(life: Life, entries: Mapping[str, Entry]) -> list[Entry]:
    keys = {row.call for row in life.own} | {row.dst_call for row in life.paired}
    return [entries[key] for key in sorted(keys) if key in entries]


def _billable(calls: Iterable[Record]) -> Counter[tuple[str, int]]:
    return Counter((call.to_number, call.seconds) for call in calls if call.answered)


def _is_miscounted(unjoined: list[Pairing], entries: Mapping[str, Entry]) -> bool:
    """Whether the release's entries for these rows could cost anything other than their calls should."""
    stored = [entries[row.call] for row in unjoined if row.call in entries]
    right = join(unjoined)
    if stored and all(entry.written_off for entry in stored):
        return not {call.to_number for call in right} <= {entry.record.to_number for entry in stored}
    return _billable(entry.record for entry in stored) != _billable(right)


def _miscount(lives: list[Life], calls: list[Record | None], entries: Mapping[str, Entry]) -> Miscount:
    first = min((row for life in lives for row in life.own if row.unjoined), key=in_order).record
    stored = [entry.record for life in lives for entry in _standing(life, entries) if entry.record.answered]
    right = [call for call in calls if call and call.answered]
    shown = min(right, key=lambda call: (call.at, not call.from_number, call.from_number), default=first)
    return Miscount(
        fingerprint=first.fingerprint,
        at=shown.at,
        from_number=shown.from_number,
        to_number=shown.to_number,
        stored_calls=len(stored),
        stored_seconds=sum(call.seconds for call in stored),
        right_calls=len(right),
        right_seconds=sum(call.seconds for call in right),
    )


def _changes(calls: Mapping[Life, Record | None], entries: Mapping[str, Entry], kept: set[Pairing]) -> list[Change]:
    changes = []
    for life, call in calls.items():
        old = _standing(life, entries)
        if call is None:
            if old:
                changes.append(Change(life, None, old))
        elif same := _entry_for(call, old):
            if len(old) > 1:
                changes.append(Change(life, same.record, [each for each in old if each is not same], is_stored=True))
        elif not old and len(life.own) == 1 and life.own[0] not in kept and call == life.own[0].record:
            changes.append(Change(life, call, []))
        else:
            changes.append(Change(life, call._replace(fingerprint=_fingerprint(life, call, old)), old))
    return changes


def _entry_for(call: Record, old: list[Entry]) -> Entry | None:
    """The entry that can go on standing for this call. One that is written off stays so, however long it grows."""
    for entry in old:
        if all(getattr(entry.record, name) == getattr(call, name) for name in _COMPARED):
            return entry
    if all(entry.written_off for entry in old):
        return next((entry for entry in old if entry.record.to_number == call.to_number), None)
    return None


def _fingerprint(life: Life, call: Record, old: list[Entry]) -> str:
    """It begins with the time, as its first row's does, and is never that of an entry which it replaces."""
    parts = [call.fingerprint, life.channel, str(len(life.rows)), *(entry.record.fingerprint for entry in old)]
    return call.fingerprint[:8] + blake2b("\n".join(parts).encode(), digest_size=12).hexdigest()

"""Finding the second record of a call whose first came in another file.

BroadWorks writes a record for each end of a call between two of its users. Its reader pairs those that are in one file.
When a file ends between the two, the later one is compared with the calls that are stored, archived or in suspense.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Q

from billing.archive.fingerprints import archived_beginning_with, find_archived
from billing.cdr.doubts import NUMBERS_WARNING
from billing.cdr.keys import minute_key
from billing.cdr.models import SuspendedCall
from billing.usage.matching import Record
from billing.usage.models import Call
from common.bulk import in_batches
from common.formatting import counted

_SECOND = timedelta(seconds=1)
SPANS_TO_A_QUERY = 20
ROWS_NAMED = 10


class _Earlier(NamedTuple):
    at: datetime
    seconds: int
    to_number: str


def _earlier_calls(records: Sequence[Record], own_keys: Collection[str]) -> Iterator[tuple[str, _Earlier]]:
    """Yield, each with its caller, these callers' answered calls of about the same time."""
    # A key begins with its minute in eight hexadecimal digits, so the first seven stand for a span of 16 minutes.
    spans = {minute_key(record.at + step)[:7] for record in records for step in (-_SECOND, _SECOND)}
    callers = {record.from_number for record in records}
    for part in in_batches(spans, SPANS_TO_A_QUERY):
        in_those_spans = Q()
        for span in part:
            in_those_spans |= Q(fingerprint__range=(span.ljust(32, "0"), span.ljust(32, "f")))
        seen = set()
        for calls in (Call.with_moved.all(), SuspendedCall.objects.all()):
            found = calls.filter(in_those_spans, answered=True)
            for key, caller, *facts in found.values_list("fingerprint", "from_number", *_Earlier._fields).iterator():
                if caller in callers and key.hex not in own_keys:
                    seen.add(key.hex)
                    yield caller, _Earlier(*facts)
        for call in find_archived(archived_beginning_with(part).difference(seen, own_keys)):
            if call.answered and call.from_number in callers:
                yield call.from_number, _Earlier(call.at, call.seconds, call.to_number)


class SecondRecords:
    """Looks at one file's chunks in turn, and remembers what it found for the file's notes."""

    def __init__(self) -> None:
        self.repeated_lines: list[int] = []
        self.doubtful_lines: list[int] = []
        self._chunk_before: set[str] = set()

    def among(self, chunk: Sequence[Record], new_keys: Collection[str]) -> set[str]:
        """Return the fingerprints of those new records that repeat a call from another file.

        They have its caller and called number, and its time and length to within a second. A record that differs only
        in the called number may be a forwarded call, so it is kept, with a warning.
        """
        keys = {record.fingerprint for record in chunk}
        new = [record for record in chunk if record.fingerprint in new_keys and record.answered and record.from_number]
        by_caller: dict[str, list[_Earlier]] = defaultdict(list)
        for caller, call in _earlier_calls(new, own_keys=keys | self._chunk_before):
            by_caller[caller].append(call)
        self._chunk_before = keys
        repeated = set()
        for record in new:
            earlier = by_caller[record.from_number]
            alike = [c for c in earlier if abs(c.at - record.at) <= _SECOND and abs(c.seconds - record.seconds) <= 1]
            if same := next((call for call in alike if call.to_number == record.to_number), None):
                earlier.remove(same)  # a call has only one second record
                repeated.add(record.fingerprint)
                self.repeated_lines.append(record.line)
            elif alike:
                self.doubtful_lines.append(record.line)
        return repeated

    def notes(self) -> list[str]:
        notes = []
        if self.repeated_lines:
            notes.append(
                "Counted as duplicate, because another file had the record of the call's other end: "
                f"{_rows(self.repeated_lines)}."
            )
        if self.doubtful_lines:
            notes.append(
                f"{NUMBERS_WARNING}: {counted(len(self.doubtful_lines), 'call')} may be billed twice. Another file had "
                "a call with the same caller, time and length, but to another number. Unless that call was forwarded, "
                f"credit the one that is not to the number dialed. See {_rows(self.doubtful_lines)}."
            )
        return notes


def _rows(lines: Sequence[int]) -> str:
    named = ", ".join(map(str, lines[:ROWS_NAMED]))
    if len(lines) > ROWS_NAMED:
        named += f" and {len(lines) - ROWS_NAMED:,} more"
    return f"row {named}" if len(lines) == 1 else f"rows {named}"

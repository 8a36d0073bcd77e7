"""What importing a file would do, from as much of it as a page can wait for. Nothing is saved."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from billing.cdr.known import already_known, sort_rows
from billing.cdr.layouts import FORMATS
from billing.cdr.legs import CallRow
from billing.cdr.planning import plan_rows
from billing.cdr.records import Unreadable
from billing.cdr.settling import Tally
from billing.cdr.sources import CallFile
from billing.usage.matching import Cause, Matcher, Miss
from billing.usage.storing import already_stored, sort_calls
from common.formatting import format_datetime
from common.phones import format_phone

__all__ = ["try_file"]

MOST_ROWS = 50_000
ERRORS_SHOWN = 25


class Trial(NamedTuple):
    summary: str
    notes: list[str]


class _Outcome(NamedTuple):
    """How many rows would end in each count but duplicate and unreadable, and why calls would go to suspense."""

    counts: Mapping[str, int]
    misses: Counter[Miss]
    miscounts: int = 0


def _try_singly(file: CallFile, rows: list[CallRow]) -> _Outcome:
    candidates = sort_rows(rows, Matcher())
    found = candidates.found
    known, _ = already_known(candidates, file.second_records)
    new = found.rows.keys() - known - already_stored(found.rows)
    misses = Counter(miss for key, (_, miss) in found.missed.items() if key not in known)
    return _Outcome({"stored": len(new), "suspended": misses.total()}, misses)


def _try_joined(rows: list[CallRow]) -> _Outcome:
    plan = plan_rows(rows)
    tally = Tally()
    calls = plan.alone + [change.call for change in plan.changes if change.call and not change.is_stored]
    found = sort_calls(calls, Matcher())
    tally.add(plan, plan.changes, 0, found.rows)
    return _Outcome(tally.counts(), Counter(miss for _, miss in found.missed.values()), len(plan.miscounts))


def try_file(file: CallFile) -> Trial:
    rows: list[CallRow] = []
    unreadable: list[Unreadable] = []
    extent = "The file has"
    for read, unread in file.rows():
        if len(rows) + len(unreadable) >= MOST_ROWS:
            extent = "The file is long. Its first part has"
            break
        rows += read
        unreadable += unread
    counts, misses, miscounts = _try_joined(rows) if file.has_legs else _try_singly(file, rows)
    joined, omitted = counts.get("joined", 0), counts.get("omitted", 0)
    duplicates = len(rows) - counts["stored"] - counts["suspended"] - joined - omitted
    summary = (
        f"{extent} {len(rows) + len(unreadable):,} rows: {counts['stored']:,} to store, "
        f"{duplicates:,} duplicate, {counts['suspended']:,} for suspense, {len(unreadable):,} unreadable"
    )
    if joined:
        summary += f", {joined:,} to join to another row's call"
    if omitted:
        summary += f", {omitted:,} marked OMIT"
    summary += "."
    notes = [f"It is read as {file.source or FORMATS[file.layout.recipe.format]}.", *file.notes()]
    if corrected := counts.get("corrected"):
        notes.append(f"Earlier calls that it has more rows of, and will correct: {corrected:,}.")
    if miscounts:
        notes.append(f"Calls that release 1.0.0 miscounted, which will be listed for a clerk: {miscounts:,}.")
    for record in (row.record for row in rows[:3]):
        caller, called = (format_phone(number) or "no number" for number in (record.from_number, record.to_number))
        length = f"{record.seconds:,} seconds" if record.answered else "not answered"
        when = format_datetime(record.at.astimezone(file.zone), seconds=True)
        notes.append(f"Row {record.line}: {when}, {caller} to {called}, {length}.")
    for miss, count in misses.most_common(5):
        notes.append(f"{Cause(miss.cause).label}: {format_phone(miss.key) or 'none given'}, in {count:,} of the rows.")
    notes += [f"Row {row.line}, {row.reason}" for row in unreadable[:ERRORS_SHOWN]]
    if len(unreadable) > ERRORS_SHOWN:
        notes.append("The import lists every row that cannot be read.")
    return Trial(summary, notes)

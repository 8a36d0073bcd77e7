"""Importing a file of calls, a chunk to a transaction, so that the site keeps working and a kill loses nothing."""

from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC
from functools import cache, partial
from typing import Any, TypeVar

from django.db import connection, transaction

from billing.cdr.archived import archived_notes, count_archived, count_archived_joined
from billing.cdr.known import Candidates, already_known, sort_rows
from billing.cdr.legs import CallRow
from billing.cdr.models import CallImport, UnreadableRow
from billing.cdr.planning import plan_rows
from billing.cdr.records import Unreadable
from billing.cdr.settling import Tally, carry_out, locked, release_waiting
from billing.cdr.sources import CallFile
from billing.cdr.suspense import remove_from_suspense, suspend
from billing.usage.bulk import loading
from billing.usage.matching import Matcher, Record
from billing.usage.storing import start_load, write_calls
from common.bulk import copy_rows
from common.errors import BilldayError
from common.tables.cells import printable
from orders.events.services import record_work
from orders.events.stamp import Stamp

__all__ = ["dismiss_import", "import_calls", "preview_rows"]

CHUNK = 30_000  # rows to a transaction. SQLite writes most of two indexes again at each commit, so it needs many
SERVER_CHUNK = 5_000  # a commit costs PostgreSQL little, and another import has its turn after each
FEW = 400  # up to this many calls, only their own numbers are looked up
Rows = tuple[list[CallRow], list[Unreadable]]
Chunk = tuple[int, Candidates, list[Unreadable]]  # how many calls, those calls matched, and the rows that are not calls
Progress = Callable[[int, int], None]
Read = TypeVar("Read")


def _chunks(batches: Iterable[Rows], lines: range | None) -> Iterator[Rows]:
    size = CHUNK if connection.vendor == "sqlite" else min(CHUNK, SERVER_CHUNK)
    rows: list[CallRow] = []
    unreadable: list[Unreadable] = []
    for read, unread in batches:
        if lines is not None:
            read = [row for row in read if row.record.line in lines]
            unread = [row for row in unread if row.line in lines]
        rows += read
        unreadable += unread
        if len(rows) + len(unreadable) >= size:
            yield rows, unreadable
            rows, unreadable = [], []
    if rows or unreadable:
        yield rows, unreadable


def _sorted_chunks(chunks: Iterator[Rows]) -> Iterator[Chunk]:
    """Match each chunk's calls. Only the first chunk queries the database, so the rest can be read in a thread."""
    matcher = None
    for rows, unreadable in chunks:
        if matcher is None:
            is_small = len(rows) + len(unreadable) <= FEW
            matcher = Matcher([row.record for row in rows] if is_small else None)
        yield len(rows), sort_rows(rows, matcher), unreadable


def _read_ahead(chunks: Iterator[Read]) -> Iterator[tuple[Read, Callable[[], object]]]:
    """Yield each chunk, with a function that starts a thread on reading the next.

    Call it just before the database's long work. Any sooner, the thread would only slow the Python that leads up to it.
    """
    with ThreadPoolExecutor(1) as reader:
        chunk = next(chunks, None)
        while chunk:
            start_reading = cache(lambda: reader.submit(lambda: next(chunks, None)))
            yield chunk, start_reading
            chunk = start_reading().result()


@loading()
def import_calls(
    *, file: CallFile, name: str, stamp: Stamp, progress: Progress | None = None, lines: range | None = None
) -> CallImport:
    """Import a file. Every row ends as stored, duplicate, in suspense, unreadable, joined or omitted.

    `progress` gets rows done and rows expected. With `lines`, only the rows on those lines are imported.
    """
    result = CallImport.objects.create(
        file_name=printable(name)[-255:],
        source=file.source,
        format=file.layout.recipe.format,
        time_zone=file.zone.key,
        started_at=stamp.at,
        by=stamp.by,
        reason=stamp.reason,
    )
    saved = CallImport.objects.filter(pk=result.pk)

    def show_progress() -> None:
        if progress:
            progress(result.rows, round(result.rows / max(file.table.fraction_read, 1e-6)))

    try:
        chunks = _chunks(file.rows(), lines)
        if file.has_legs:
            archived = _store_joined(result, chunks, stamp, show_progress)
        else:
            archived = _store_singly(file, result, chunks, stamp, show_progress)
    except BilldayError as error:
        if result.rows:
            error.reason += f" Before that: {result.summary} Importing the file again stores nothing twice."
        saved.update(error=error.reason)
        record_work("import.failed", f"{result}: {error.reason}", stamp, result)
        raise
    result.finished = True
    result.notes = [printable(note) for note in file.notes()] + archived_notes(archived)
    result.zone_in_doubt = file.zone_looks_wrong and bool(result.stored or result.suspended)
    result.numbers_in_doubt = file.has_doubtful_numbers and bool(result.stored or result.suspended)
    result.save(update_fields=["finished", "notes", "zone_in_doubt", "numbers_in_doubt"])
    stopped = CallImport.objects.filter(file_name=result.file_name, source=file.source, finished=False, error="")
    stopped.filter(rows__lte=result.rows, pk__lt=result.pk).update(dismissed=True)  # this run has completed them
    record_work("import.finished", f"{result}: {result.summary}", stamp, result)
    return result


def _store_singly(
    file: CallFile, result: CallImport, chunks: Iterator[Rows], stamp: Stamp, after_each: Callable[[], None]
) -> int:
    """Store a file in which each row is one call. Return how many of its calls are archived."""
    archived = 0
    for (count, candidates, unreadable), start_reading in _read_ahead(_sorted_chunks(chunks)):
        archived += count_archived([*candidates.found.rows, *candidates.found.missed], candidates.aliases)
        with transaction.atomic():
            load = start_load()
            found = candidates.found
            known, leaving = already_known(candidates, file.second_records)
            remove_from_suspense(leaving, stamp)
            for key in known & found.rows.keys():
                del found.rows[key]
            start_reading()
            stored = write_calls(load, found.rows)
            missed = [(record, miss, result.pk) for key, (record, miss) in found.missed.items() if key not in known]
            suspend(missed)
            _save_counts(
                result, count, unreadable, stored=result.stored + stored, suspended=result.suspended + len(missed)
            )
        after_each()
    return archived


def _store_joined(result: CallImport, chunks: Iterator[Rows], stamp: Stamp, after_each: Callable[[], None]) -> int:
    """Store Asterisk's rows. Each chunk is joined to what is stored, whichever chunk or file brought that.

    Return how many of their calls are archived.
    """
    archived = 0
    tally = Tally()
    match_any = cache(Matcher)

    def matcher_for(calls: Collection[Record]) -> Matcher:
        return Matcher(calls) if len(calls) <= FEW else match_any()

    for (rows, unreadable), start_reading in _read_ahead(chunks):
        start_reading()
        with locked(partial(plan_rows, rows, result.pk), stamp) as held:
            carry_out(held, result.pk, matcher_for, tally)
            released = release_waiting(held, matcher_for, stamp)
            tally.stored += released
            tally.rows += min(released, len(held.plan.repeated))
            _save_counts(result, len(rows), unreadable, **tally.counts())
        archived += count_archived_joined(held.plan.repeated)
        after_each()
    return archived


def _save_counts(result: CallImport, readable: int, unreadable: list[Unreadable], **totals: int) -> None:
    """Save the import's counts after a chunk. The rows that `totals` do not account for are duplicates."""
    copy_rows(UnreadableRow, ["line", "reason", "text", "call_import_id"], [(*row, result.pk) for row in unreadable])
    for name, total in totals.items():
        setattr(result, name, total)
    result.rows += readable + len(unreadable)
    result.unreadable += len(unreadable)
    others = result.stored + result.suspended + result.unreadable + result.joined + result.omitted
    result.duplicates = result.rows - others
    result.save(update_fields=["rows", "duplicates", "unreadable", *totals])


def preview_rows(file: CallFile) -> Iterator[dict[str, Any]]:
    """Yield each row as it is read, before any joining, or why it is unreadable, in file order. Nothing is saved."""
    for records, unreadable in file.reader:
        rows: list[dict[str, Any]] = [{"row": row.line, "error": f"Row {row.line}, {row.reason}"} for row in unreadable]
        rows += [
            {
                "row": record.line,
                "at": record.at.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
                "seconds": record.seconds,
                "answered": record.answered,
                "from": record.from_number,
                "to": record.to_number,
                "type": record.type,
                "payphone": record.payphone,
                "direction": record.direction,
                "trunk_group": record.trunk_group,
                "query": record.query,
                **({"billed_number": record.billed_number} if record.billed_number else {}),
            }
            for record in records
        ]
        for row in sorted(rows, key=lambda row: row["row"]):
            yield row if "error" in row else {name: value for name, value in row.items() if name != "row"}


def dismiss_import(*, call_import: CallImport, stamp: Stamp) -> None:
    call_import.dismissed = True
    call_import.dismissed_by = stamp.by
    call_import.outcome = stamp.reason
    call_import.save(update_fields=["dismissed", "dismissed_by", "outcome"])

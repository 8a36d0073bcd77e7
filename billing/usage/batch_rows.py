"""Finding the rows of a batch's calls, in the call table or in its archive."""

from collections.abc import Callable, Iterator
from typing import TypeVar
from uuid import UUID

from django.db.models import Q, QuerySet

from billing.archive.reading import archived_calls, entry_of
from billing.archive.rows import CALL_COLUMNS, ArchivedCall
from billing.usage.models import Batch, Call
from billing.usage.rating import in_rating_order

Row = TypeVar("Row")


def belongs_to(batch: Batch) -> Q:
    """Return the filter for a batch's rows in the call table."""
    add_ons = batch.subscription.children.filter(rates_own_calls=False).values_list("pk", flat=True)
    return Q(
        account_id=batch.account_id,
        subscription_id__in=[batch.subscription_id, *add_ons],
        day__gte=batch.start_date,
        day__lt=batch.end_date,
        load__gt=batch.after_load,
        load__lte=batch.last_load,
    )


def rows_in_table(batch: Batch) -> QuerySet[Call]:
    """Return every stored row of the batch, moved and amended ones too. An archived batch has none."""
    return Call.with_moved.filter(belongs_to(batch))


def in_listed_order(calls: QuerySet[Call], batch: Batch) -> QuerySet[Call]:
    """Sort a batch's calls as its download lists them. Its archive has them in this order too."""
    return calls.order_by("day", "at", "pk") if batch.tallies else in_rating_order(calls)


def as_call(archived: ArchivedCall) -> Call:
    """Return an archived call as an instance that is not in the table."""
    call = Call(**dict(zip(CALL_COLUMNS, archived, strict=False)))
    call.fingerprint = UUID(archived.fingerprint)
    call.archived_in = archived.batch_id
    return call


def from_table_or_archive(
    batch: Batch, in_table: "QuerySet[Call, Row]", convert: Callable[[ArchivedCall], Row]
) -> Iterator[Row]:
    """Yield the rows of a query for the batch's calls as billed or, if they are archived, the archive's, converted.

    A batch's calls leave the table together. So the table is asked first, and the archive only if the table has none,
    which is right even while they are being archived or restored.
    """
    found = False
    for row in in_table.iterator(chunk_size=5000):
        found = True
        yield row
    if found or not batch.calls:
        return
    if entry := entry_of(batch.pk):
        yield from (convert(call) for call in archived_calls(entry) if call.was_billed)
    else:
        yield from in_table.iterator(chunk_size=5000)

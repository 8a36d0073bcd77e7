"""Putting archived calls back in the call table, as they were. Their file stays in the document store."""

from collections.abc import Iterator
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from billing.archive.models import ArchivedBatch, Restoration
from billing.archive.reading import archived_calls
from billing.archive.rows import CALL_COLUMNS
from billing.usage.models import Batch, Call
from common.bulk import copy_rows
from common.formatting import counted
from orders.customers.models import Account
from orders.customers.services import lock_account
from orders.events.services import record
from orders.events.stamp import Stamp


def _table_rows(entry: ArchivedBatch) -> Iterator[list[Any]]:
    """Yield the calls in the form that `copy_rows` takes. Their marks never left their own tables."""
    at, day = CALL_COLUMNS.index("at"), CALL_COLUMNS.index("day")
    for call in archived_calls(entry):
        row: list[Any] = list(call[: len(CALL_COLUMNS)])
        row[at], row[day] = call.at.replace(tzinfo=None).isoformat(" "), call.day.isoformat()
        yield row


def restore_calls(*, account: Account, batches: QuerySet[Batch], stamp: Stamp) -> int:
    """Restore those of the account's `batches` that are archived, and return how many calls they billed."""
    archived = ArchivedBatch.objects.filter(batch__in=batches.filter(account=account))
    if not archived.exists():
        return 0
    with transaction.atomic():
        lock_account(account)
        entries = list(archived.select_related("file", "batch").order_by("pk"))
        for entry in entries:
            copy_rows(Call, CALL_COLUMNS, _table_rows(entry))
            Restoration.objects.create(batch=entry.batch, at=stamp.at)
            ArchivedBatch.objects.filter(pk=entry.pk).delete()
        calls = sum(entry.batch.calls for entry in entries)
        if calls:
            record(account.pk, "usage.restored", f"Restored {counted(calls, 'archived call')}.", stamp)
    return calls

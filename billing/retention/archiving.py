"""Archiving a portion of old calls.

1. The calls are written to a file in the document store, and read back from there. Nothing is locked meanwhile.
2. One transaction locks the accounts, checks that the calls are still as they were written, records the file, and
   deletes the rows.

A run that is killed, or that finds another has done its work, leaves the database as it was. At worst it leaves a file
that no record names.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from tempfile import TemporaryFile

from django.conf import settings
from django.db import connection, transaction

from billing.archive.fingerprints import save_fingerprints
from billing.archive.models import ArchivedBatch, ArchiveFile
from billing.retention.choosing import next_portion, old_batches, ready_batches
from billing.retention.packing import Packing
from billing.usage.batch_rows import rows_in_table
from billing.usage.models import Batch, Call, MovedCall
from common.append_only import deletes_allowed
from common.errors import Refused
from orders.customers.services import lock_accounts
from orders.events.stamp import Stamp


@dataclass
class Portion:
    """What became of the batches that were taken for one file. The next portion begins after `last_batch_id`."""

    last_batch_id: int
    batches: int = 0
    calls: int = 0
    file: ArchiveFile | None = None
    faults: list[str] = field(default_factory=list)


def archive_portion(*, before: date, stamp: Stamp, after_batch_id: int = 0) -> Portion | None:
    """Archive one file's worth of the calls that were billed before this day. Return None if none are left."""
    batches = next_portion(before, stamp.at, after_batch_id)
    if not batches:
        return None
    portion = Portion(batches[-1].pk)
    with TemporaryFile(dir=settings.DATA_DIR) as content, TemporaryFile("w+", dir=settings.DATA_DIR) as fingerprints:
        packing = Packing(content, fingerprints, stamp.at)
        left_out = [batch for batch in batches if not packing.add(batch)]
        portion.faults = _describe_faults(left_out, before)
        if packing.entries:
            _replace_rows_with_file(packing, packing.store(), before, portion)
    return portion


def _describe_faults(left_out: Sequence[Batch], before: date) -> list[str]:
    """Name the batches that lack some of their calls. One that another run has just archived is no fault."""
    still_there = set(old_batches(before).filter(pk__in=[batch.pk for batch in left_out]).values_list("pk", flat=True))
    return [
        f"Account {batch.account}: the stored calls from {batch.start_date} are not the {batch.calls:,} that were "
        f"billed on {batch.bill_date}, so they are not archived. Run `billday audit`."
        for batch in left_out
        if batch.pk in still_there
    ]


@transaction.atomic
def _replace_rows_with_file(packing: Packing, file: ArchiveFile, before: date, portion: Portion) -> None:
    """Record the file and delete its calls. A batch that has come into use since it was written is left for later."""
    lock_accounts(entry.batch.account for entry in packing.entries)
    written = ready_batches(before, packing.at).filter(pk__in=[entry.batch_id for entry in packing.entries])
    still_ready = set(written.values_list("pk", flat=True))
    entries = [entry for entry in packing.entries if entry.batch_id in still_ready and _is_unchanged(entry)]
    if not entries:
        return
    # The same calls make the same file, so calls that were restored can go back to a file that is recorded already.
    portion.file = ArchiveFile.objects.filter(name=file.name).first() or file
    if portion.file is file:
        file.save()
        save_fingerprints(file, packing.each_fingerprint())
    with deletes_allowed(Call):
        for entry in entries:
            entry.file = portion.file
            _delete_rows(entry)
    ArchivedBatch.objects.bulk_create(entries)
    portion.batches, portion.calls = len(entries), sum(entry.batch.calls for entry in entries)


def _delete_rows(entry: ArchivedBatch) -> None:
    """Delete with one statement. The ORM would load every row, and refuse for those that a dispute or a mark names."""
    ids, parameters = rows_in_table(entry.batch).values("pk").query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {Call._meta.db_table} WHERE id IN ({ids})", parameters)
        if cursor.rowcount != entry.rows:
            raise Refused(f"The calls of usage batch {entry.batch_id} changed as they were archived. None is deleted.")


def _is_unchanged(entry: ArchivedBatch) -> bool:
    """Return whether none of the batch's calls has moved since it was written. An amendment always moves a call."""
    return MovedCall.objects.filter(call__in=rows_in_table(entry.batch)).count() == entry.moved

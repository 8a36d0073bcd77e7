"""Whether each archive of calls is there, is unchanged, and holds what its invoices billed."""

from collections.abc import Iterator
from typing import IO

from django.db.models import Exists, OuterRef, QuerySet

from billing.archive.fingerprints import unpack
from billing.archive.models import ArchivedBatch, ArchiveFile
from billing.archive.reading import DamagedArchive, calls_from, lines_from, open_stored
from billing.archive.rows import from_line
from billing.audit.calls import amount_recomputes, name_of_batch
from billing.audit.tariff_history import TariffHistory
from orders.subscriptions.selectors import load_services


def files_in_use() -> QuerySet[ArchiveFile]:
    """Return the archives that hold the only copy of some calls."""
    return ArchiveFile.objects.filter(Exists(ArchivedBatch.objects.filter(file=OuterRef("pk")))).order_by("pk")


def archive_faults(file: ArchiveFile) -> Iterator[str]:
    """The file has its hash, and each batch in it is counted and rated again from the file's own rows."""
    try:
        with open_stored(file.name, file.sha256) as content:
            yield from _check_batches(file, content)
            yield from _check_fingerprints(file, content)
    except DamagedArchive as damage:
        yield str(damage)


def _check_batches(file: ArchiveFile, content: IO[bytes]) -> Iterator[str]:
    entries = list(file.batches.select_related("batch__account", "batch__subscription").order_by("offset"))
    found = load_services({entry.batch.account_id for entry in entries})
    services = {service.id: service for its_services in found.values() for service in its_services}
    known = TariffHistory()
    for entry in entries:
        batch, service = entry.batch, services[entry.batch.subscription_id]
        name = f"{name_of_batch(batch.account, service, batch)}, archived in {file}"
        yield from (f"{name}: {fault}" for fault in _check_rows(entry, content))
        yield from amount_recomputes(name, known.at(batch.rated_at)[batch.account.tariff], service, batch)


def _check_rows(entry: ArchivedBatch, content: IO[bytes]) -> Iterator[str]:
    batch = entry.batch
    calls = seconds = strays = 0
    for call in calls_from(content, entry):
        strays += call.account_id != batch.account_id or not batch.start_date <= call.day < batch.end_date
        if call.was_billed:
            calls += 1
            seconds += call.seconds
    if strays:
        yield f"{strays} of the rows belong to another account or period."
    if calls != batch.calls:
        yield f"{batch.calls} calls were billed, and the archive holds {calls}."
    if batch.tallies and seconds != (billed := sum(tally[-1] for tally in batch.tallies)):
        yield f"{billed} seconds were billed, and the archive holds {seconds}."


def _check_fingerprints(file: ArchiveFile, content: IO[bytes]) -> Iterator[str]:
    """The database knows each of the file's calls. Their sums are compared, so that neither list is held in memory."""
    in_file = sum(int(from_line(line).fingerprint, 16) for line in lines_from(content))
    blocks = file.fingerprint_blocks.values_list("fingerprints", flat=True).iterator(chunk_size=20)
    if in_file != sum(int(fingerprint, 16) for packed in blocks for fingerprint in unpack(packed)):
        yield f"The fingerprints kept for the call archive {file} are not its calls', so they could be imported again."

"""Writing batches' calls into a file, and checking the stored copy. Nothing here changes the database."""

import gzip
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage
from django.db.models import Exists, OuterRef, Subquery

from billing.archive.models import ArchivedBatch, ArchiveFile
from billing.archive.reading import DamagedArchive, calls_from, open_stored, sha256_of
from billing.archive.rows import AFTER_BILLING, BEFORE_BILLING, CALL_COLUMNS, ArchivedCall, to_line
from billing.usage.batch_rows import in_listed_order, rows_in_table
from billing.usage.models import AmendedCall, Batch, MovedCall

FOLDER = "call-archives"
_MOVED = {None: "", False: BEFORE_BILLING, True: AFTER_BILLING}
_FINGERPRINT = CALL_COLUMNS.index("fingerprint")


def _calls_of(batch: Batch) -> Iterator[ArchivedCall]:
    rows = in_listed_order(rows_in_table(batch), batch).annotate(
        moved_when_billed=Subquery(MovedCall.objects.filter(call=OuterRef("pk")).values("billed")),
        amended=Exists(AmendedCall.objects.filter(call=OuterRef("pk"))),
    )
    for *values, moved, amended in rows.values_list(*CALL_COLUMNS, "moved_when_billed", "amended").iterator(5000):
        values[_FINGERPRINT] = values[_FINGERPRINT].hex
        yield ArchivedCall._make([*values, batch.pk, batch.account.number, _MOVED[moved], amended])


@dataclass
class Packing:
    """An archive that is being made. Both of its files are temporary ones, so memory does not grow with the calls."""

    content: IO[bytes]
    fingerprints: IO[str]  # one on each line
    at: datetime
    entries: list[ArchivedBatch] = field(default_factory=list)
    last_call_id: int = 0
    checksum: int = 0  # of the calls as the database gave them, to compare with the calls that are read back

    def add(self, batch: Batch) -> bool:
        """Append the batch as a gzip member. Leave it out, and return False, unless it has the calls that it billed."""
        offset, fingerprints_offset = self.content.tell(), self.fingerprints.tell()
        entry = ArchivedBatch(batch=batch, offset=offset, rows=0, moved=0, amended=0, archived_at=self.at)
        days: set[date] = set()
        billed = checksum = last_call_id = 0
        # With no name or time in it, the same calls make the same file, so a run that is repeated leaves no second one.
        with gzip.GzipFile("", "wb", compresslevel=6, fileobj=self.content, mtime=0) as member:
            for call in _calls_of(batch):
                member.write(to_line(call))
                self.fingerprints.write(f"{call.fingerprint}\n")
                entry.rows += 1
                entry.moved += bool(call.moved)
                entry.amended += call.amended
                billed += call.was_billed
                checksum += hash(call)
                last_call_id = max(last_call_id, call.id)
                days.add(call.day)
        if billed != batch.calls:
            self.content.seek(offset)
            self.content.truncate()
            self.fingerprints.seek(fingerprints_offset)
            self.fingerprints.truncate()
            return False
        entry.first_date, entry.last_date = min(days), max(days)
        self.entries.append(entry)
        self.checksum += checksum
        self.last_call_id = max(self.last_call_id, last_call_id)
        return True

    def store(self) -> ArchiveFile:
        """Put the file in the document store, read every call back from there, and return the file's unsaved record."""
        size, sha256 = self.content.tell(), sha256_of(self.content)
        bill_date = self.entries[0].batch.bill_date
        self.content.seek(0)
        name = default_storage.save(f"{FOLDER}/{bill_date.year}/{bill_date}-{sha256[:16]}.jsonl.gz", File(self.content))
        file = ArchiveFile(name=name, sha256=sha256, size=size, last_call_id=self.last_call_id, written_at=self.at)
        checksum = 0
        with open_stored(name, sha256) as stored:
            for entry in self.entries:
                entry.file = file
                checksum += sum(map(hash, calls_from(stored, entry)))
        if checksum != self.checksum:
            raise DamagedArchive(name, "does not give back the calls that were written to it")
        return file

    def each_fingerprint(self) -> Iterator[str]:
        self.fingerprints.seek(0)
        return (line.rstrip() for line in self.fingerprints)

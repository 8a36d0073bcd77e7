"""The records of which calls have left the call table, and which file holds them."""

from django.db import models

from common.append_only import AppendOnly


class ArchiveFile(AppendOnly):
    """A compressed file in the document store, which holds the calls of one or more usage batches."""

    name = models.CharField(max_length=100, unique=True)
    sha256 = models.CharField(max_length=64)
    size = models.BigIntegerField(help_text="In bytes.")
    last_call_id = models.BigIntegerField(help_text="The highest id among its calls. No new call may take one of them.")
    written_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name


class ArchivedBatch(models.Model):
    """Where a batch's calls are. It exists exactly while they are out of the call table."""

    batch = models.OneToOneField("usage.Batch", models.PROTECT, primary_key=True, related_name="archived")
    file = models.ForeignKey(ArchiveFile, models.PROTECT, related_name="batches")
    offset = models.BigIntegerField(help_text="The byte of the file at which the batch's gzip member begins.")
    rows = models.BigIntegerField()
    moved = models.BigIntegerField(help_text="How many of the rows have been replaced by a later entry.")
    amended = models.BigIntegerField(help_text="How many of the rows replaced a call after it was billed.")
    first_date = models.DateField("first call")
    last_date = models.DateField("last call")
    archived_at = models.DateTimeField()

    class Meta:
        verbose_name_plural = "archived batches"

    def __str__(self) -> str:
        return f"Batch {self.batch_id} in {self.file}"


class Restoration(AppendOnly):
    """A batch's calls were put back in the call table. They are left there for a while."""

    batch = models.ForeignKey("usage.Batch", models.PROTECT, related_name="restorations")
    at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Batch {self.batch_id} restored"


class FingerprintBlock(AppendOnly):
    """Fingerprints of a file's calls that begin alike, by which an import knows those calls without reading the file.

    A fingerprint begins with the call's time, so a block holds calls of the same few hours.
    """

    file = models.ForeignKey(ArchiveFile, models.PROTECT, related_name="fingerprint_blocks")
    prefix = models.CharField(max_length=6, db_index=True)
    fingerprints = models.BinaryField(help_text="Sixteen bytes each.")

    def __str__(self) -> str:
        return f"{self.prefix} in {self.file}"


class ArchiveDay(models.Model):
    """How far the schedule has come with one day's archiving."""

    date = models.DateField(unique=True)
    last_batch_id = models.BigIntegerField(default=0)
    finished = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Archiving of {self.date}"

"""Reading archived calls. A file is checked against its hash before any row of it is used."""

import gzip
import hashlib
import io
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache
from itertools import islice
from typing import IO

from django.core.files.storage import default_storage

from billing.archive.models import ArchivedBatch, ArchiveFile
from billing.archive.rows import ArchivedCall, from_line
from common.errors import Refused
from orders.documents.storage import UnreadableFile, reading

MOST_BYTES_KEPT = 8 << 20
_BYTES_AT_A_TIME = 1 << 20


class DamagedArchive(Refused):
    """An archive is missing, cannot be read, or is not what was written."""

    def __init__(self, name: str, trouble: str) -> None:
        super().__init__(f"The call archive {name} {trouble}.")


class CallsArchived(Refused):
    """Some work needs calls in the call table, and they are in an archive."""

    def __init__(self, which: str) -> None:
        super().__init__(f"The calls of {which} are archived. A billing clerk can restore them, under Billed usage.")


def sha256_of(content: IO[bytes]) -> str:
    content.seek(0)
    digest = hashlib.sha256()
    while chunk := content.read(_BYTES_AT_A_TIME):
        digest.update(chunk)
    return digest.hexdigest()


@contextmanager
def open_stored(name: str, sha256: str) -> Iterator[IO[bytes]]:
    """Open a file as the document store holds it now, and refuse it unless it has this hash."""
    try:
        with reading(name):
            content = default_storage.open(name)
    except FileNotFoundError:
        raise DamagedArchive(name, "is missing") from None
    except UnreadableFile as error:
        raise DamagedArchive(name, f"cannot be read: {error.cause}") from error
    with content:
        try:
            found = sha256_of(content)
        except OSError as error:
            raise DamagedArchive(name, f"cannot be read: {error.strerror or error}") from error
        if found != sha256:
            raise DamagedArchive(name, "has changed since it was written")
        yield content


@lru_cache(maxsize=2)
def small_file(name: str, sha256: str) -> bytes:
    """Return a file's bytes. They are kept, because the next batch that is wanted is usually in the same file."""
    with open_stored(name, sha256) as content:
        content.seek(0)
        return content.read()


def open_archive(file: ArchiveFile) -> AbstractContextManager[IO[bytes]]:
    if file.size <= MOST_BYTES_KEPT:
        return io.BytesIO(small_file(file.name, file.sha256))
    return open_stored(file.name, file.sha256)


def lines_from(content: IO[bytes], offset: int = 0) -> Iterator[bytes]:
    """Yield the lines of an open archive, from the gzip member at `offset` to the end of the file."""
    content.seek(offset)
    with gzip.GzipFile(fileobj=content, mode="rb") as unpacked:
        yield from unpacked


def calls_from(content: IO[bytes], entry: ArchivedBatch) -> Iterator[ArchivedCall]:
    """Yield one batch's calls from its open file. A file is shared among customers, so each row must name the batch."""
    misplaced = DamagedArchive(entry.file.name, f"does not hold usage batch {entry.batch_id} where its record says")
    count = 0
    try:
        for line in islice(lines_from(content, entry.offset), entry.rows):
            call = from_line(line)
            if call.batch_id != entry.batch_id:
                raise misplaced
            count += 1
            yield call
    except (gzip.BadGzipFile, zlib.error, EOFError, ValueError, KeyError, TypeError) as error:
        raise misplaced from error
    if count != entry.rows:
        raise misplaced


def archived_calls(entry: ArchivedBatch) -> Iterator[ArchivedCall]:
    """Yield a batch's calls in the order in which its download lists them."""
    with open_archive(entry.file) as content:
        yield from calls_from(content, entry)


def entry_of(batch_id: int) -> ArchivedBatch | None:
    """Return where the batch's calls are archived, or None if they are in the call table."""
    return ArchivedBatch.objects.select_related("file").filter(batch=batch_id).first()

"""Recognizing archived calls when their file is imported again.

Look in the call table first, and here second. A call's fingerprint is recorded here by the transaction that deletes
its row, so in that order a call that is being archived is always found in one of the two. A fingerprint stays here
when its call is restored.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import islice

from billing.archive.models import ArchiveFile, FingerprintBlock
from billing.archive.reading import lines_from, open_archive
from billing.archive.rows import ArchivedCall, from_line
from common.bulk import in_batches, insert_rows

MINUTE_DIGITS = 8  # the first digits of a fingerprint, which count minutes
PREFIX_DIGITS = 6  # so a block spans 256 minutes
DIGITS = 32
AT_A_TIME = 100_000


def save_fingerprints(file: ArchiveFile, fingerprints: Iterable[str]) -> None:
    remaining = iter(fingerprints)
    while some := list(islice(remaining, AT_A_TIME)):
        by_prefix = defaultdict(list)
        for fingerprint in some:
            by_prefix[fingerprint[:PREFIX_DIGITS]].append(fingerprint)
        blocks = [
            FingerprintBlock(file=file, prefix=prefix, fingerprints=bytes.fromhex("".join(alike)))
            for prefix, alike in by_prefix.items()
        ]
        insert_rows(FingerprintBlock, blocks)


def unpack(packed: bytes | memoryview) -> list[str]:
    digits = packed.hex()
    return [digits[start : start + DIGITS] for start in range(0, len(digits), DIGITS)]


def any_archived_since(fingerprints: Collection[str]) -> bool:
    """Return whether any archived call is about as late as the earliest of these. For a file of new days, none is."""
    if not fingerprints:
        return False
    # Under another time zone, the same call's fingerprint can begin up to about a day earlier.
    earliest = max(int(min(fingerprints)[:MINUTE_DIGITS], 16) - 2 * 24 * 60, 0)
    return FingerprintBlock.objects.filter(prefix__gte=f"{earliest:08x}"[:PREFIX_DIGITS]).exists()


def _files_holding(fingerprints: Collection[str]) -> dict[str, int]:
    """Return the id of a file that holds each of these calls, for those that any file holds."""
    found: dict[str, int] = {}
    if not any_archived_since(fingerprints):
        return found
    wanted = set(fingerprints)
    for prefixes in in_batches({fingerprint[:PREFIX_DIGITS] for fingerprint in wanted}):
        blocks = FingerprintBlock.objects.filter(prefix__in=prefixes).order_by("file_id")
        for file_id, packed in blocks.values_list("file_id", "fingerprints").iterator(chunk_size=20):
            found |= dict.fromkeys(wanted.intersection(unpack(packed)), file_id)
    return found


def ever_archived(fingerprints: Collection[str]) -> set[str]:
    """Return those of these fingerprints whose calls have been archived. No file is read."""
    return set(_files_holding(fingerprints))


def archived_beginning_with(beginnings: Collection[str]) -> set[str]:
    """Return the archived fingerprints that begin with any of these few texts, which are at least a prefix long."""
    blocks = FingerprintBlock.objects.filter(prefix__in={text[:PREFIX_DIGITS] for text in beginnings})
    wanted = tuple(beginnings)
    packed_blocks = blocks.values_list("fingerprints", flat=True).iterator(chunk_size=20)
    return {fingerprint for packed in packed_blocks for fingerprint in unpack(packed) if fingerprint.startswith(wanted)}


def find_archived(fingerprints: Collection[str]) -> Iterator[ArchivedCall]:
    """Yield the archived calls that have these fingerprints. Each file that holds any is read through."""
    files = _files_holding(fingerprints)
    for file in ArchiveFile.objects.filter(pk__in=set(files.values())):
        with open_archive(file) as content:
            for call in map(from_line, lines_from(content)):
                if files.get(call.fingerprint) == file.pk:
                    yield call

"""The fingerprints by which a row of a call file is recognized when it comes again.

A fingerprint is 32 hexadecimal digits: the call's minute, then a digest of the rest. The time is as written, so that
the same file under another zone is still the same calls. It is to the minute, which is all that a spreadsheet keeps.
It comes first, so that new keys go to the end of their index.
"""

from collections.abc import Collection
from datetime import UTC, datetime, tzinfo
from hashlib import blake2b

from common.phones import ten_digits

_EMPTY_DIGEST = blake2b(digest_size=12)  # copying it is quicker than making another


def minute_key(written: datetime) -> str:
    """Return the first eight digits of a fingerprint."""
    return f"{(written.toordinal() * 24 + written.hour) * 60 + written.minute:08x}"


def digest(name: str, calling: str, called: str) -> str:
    """Return the rest of a fingerprint."""
    if "+" in calling or "+" in called:
        calling, called = _as_released(calling), _as_released(called)
    found = _EMPTY_DIGEST.copy()
    found.update(f"{name}\n{calling}\n{called}".encode("utf-8", "surrogateescape"))
    return found.hexdigest()


def _as_released(number: str) -> str:
    """Release 1.0.0 took (+65) 9123 4567 for ten digits. Such a call keeps that fingerprint, and so is stored once."""
    if number.startswith("+"):
        return number
    return ten_digits(number.replace("+", "")) or number


def other_minute_keys(written: datetime, at: datetime, has_offset: bool, zones: Collection[tzinfo]) -> tuple[str, ...]:
    """Return how a row's fingerprint would begin if its time, which is `at`, were written in UTC or any of `zones`."""
    clocks = [at, *(at.astimezone(zone) for zone in zones)]
    if not has_offset:
        # Under the zone of an earlier import, this row may have been the duplicate of one that is written in UTC.
        clocks += [written.replace(tzinfo=zone).astimezone(UTC) for zone in zones]
    return tuple(sorted(set(map(minute_key, clocks)) - {minute_key(written)}))

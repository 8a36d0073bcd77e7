"""The format of an archive: one JSON object on a line for each call. `docs/archive.md` describes it for operators."""

import json
from datetime import date, datetime
from typing import NamedTuple

BEFORE_BILLING = "before_billing"
AFTER_BILLING = "after_billing"
_encode = json.JSONEncoder(separators=(",", ":"), default=lambda value: value.isoformat()).encode


class ArchivedCall(NamedTuple):
    """Every column of a stored call, then its batch and the marks that it had when it was archived."""

    id: int
    account_id: int
    subscription_id: int
    load: int
    fingerprint: str
    at: datetime
    day: date
    seconds: int
    answered: bool
    from_number: str
    to_number: str
    type: str
    payphone: bool
    direction: str
    query: str
    billed_number: str
    batch_id: int
    account_number: str
    moved: str  # empty, BEFORE_BILLING or AFTER_BILLING
    amended: bool

    @property
    def was_billed(self) -> bool:
        """Whether the batch's invoice rated this row."""
        return self.moved != BEFORE_BILLING and not self.amended


CALL_COLUMNS = ArchivedCall._fields[: ArchivedCall._fields.index("batch_id")]


def to_line(call: ArchivedCall) -> bytes:
    return f"{_encode(call._asdict())}\n".encode()


def from_line(line: bytes) -> ArchivedCall:
    values = json.loads(line)
    values["at"] = datetime.fromisoformat(values["at"])
    values["day"] = date.fromisoformat(values["day"])
    return ArchivedCall(**values)

"""A line of a file, with what is to be done about it."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeVar

from billing.banking.models import Debit, Prenote
from billing.invoices.models import Invoice
from billing.payments.services import Payer
from billing.remittances.formats.lines import Line

__all__ = ["Treatment"]

Value = TypeVar("Value")
CHUNK = 500


class Treatment(StrEnum):
    POST = "post"
    WAIT = "wait"
    SKIP = "skip"
    DUPLICATE = "duplicate"
    ERROR = "error"


@dataclass(slots=True)
class PlannedItem:
    line: Line
    key: str  # the line's content, then which of the equal lines in its report it is
    do: Treatment = Treatment.POST
    note: str = ""
    payer: Payer | None = None
    invoice: Invoice | None = None
    debit: Debit | None = None
    prenote: Prenote | None = None

    def decide(self, do: Treatment, note: str) -> None:
        if self.do == Treatment.POST:
            self.do, self.note = do, note

    @property
    def account(self) -> str:
        """The number that the file gives, or else that of the payer who was found."""
        if self.payer and (self.line.guessed or not self.line.account):
            return self.payer.number
        return self.line.account

    def understood(self) -> dict[str, Any]:
        line = self.line
        if line.error:
            return {"row": line.row, "action": self.do, "error": line.error}
        always = {
            "row": line.row,
            "kind": line.kind,
            "account": self.account or None,
            "received": None if line.received is None else str(line.received),
            "amount": None if line.amount is None else str(line.amount),
            "currency": line.currency,
            "method": line.method,
            "reference": line.reference,
        }
        invoice = line.invoice
        if not invoice and self.invoice:
            invoice = self.invoice.printed_number
        more = {"invoice": invoice, "code": line.code, "trace": line.trace, "text": line.text}
        more |= {"id": line.bank_id, "status": line.status}
        given: dict[str, Any] = {name: value for name, value in more.items() if value}
        if line.ignored:
            given["ignored"] = line.ignored
        return always | given | {"action": self.do, "note": self.note}


def digest(identity: Iterable[object]) -> str:
    return hashlib.sha256("\0".join(map(str, identity)).encode()).hexdigest()[:40]


def content_of(key: str) -> str:
    return key.partition(":")[0]


def chunks(values: Iterable[Value]) -> Iterator[list[Value]]:
    listed = list(values)
    return (listed[start : start + CHUNK] for start in range(0, len(listed), CHUNK))

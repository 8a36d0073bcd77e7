"""The `Line` that every reader of a payment file produces, and the helpers that they share."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

from billing.remittances.models import Kind
from common.errors import BadInput
from common.money import CURRENCY
from common.tables.cells import shown

MAX_ROWS = 250_000  # a file is checked whole before any of it posts, so this is what bounds memory


class Fate(StrEnum):
    """What a row's status says became of its payment."""

    PAID = "paid"
    PENDING = "pending"
    FAILED = "failed"
    VOIDED = "voided"
    RETURNED = "returned"
    REFUNDED = "refunded"
    PART_REFUNDED = "partly refunded"
    UNCLEAR = "unclear"


UNDONE = (Fate.FAILED, Fate.VOIDED, Fate.RETURNED, Fate.REFUNDED)


@dataclass(slots=True)
class Line:
    """One row of a file as it was understood. A reader sets `error`, `skip` or `hold` if it is not simply to post."""

    row: int
    kind: str = Kind.PAYMENT
    account: str = ""
    received: date | None = None
    amount: Decimal | None = None
    currency: str = CURRENCY
    method: str = ""
    reference: str = ""
    invoice: str = ""
    text: str = ""
    code: str = ""
    trace: str = ""  # of the debit that it is about

    error: str = ""
    skip: str = ""
    hold: str = ""
    postable: bool = True

    identity: tuple[object, ...] = ()  # what makes it the same line in another copy of the file
    report: str = ""  # equal lines in one report are separate payments; in two, they are the same one
    clues: tuple[str, ...] = ()  # the bank's texts that may name the payer
    deposit: str = ""
    correction: str = field(default="", repr=False)  # may be a bank account number

    format: str = ""
    former_identity: tuple[object, ...] = ()  # as release 1.0.0 knew the line, where that differs
    bank_id: str = ""  # the id that its writer gives to this one transaction
    guessed: bool = False  # `account` and `invoice` come from fields that may hold something else
    originator: str = ""  # the company id of whoever sent an ACH credit
    fate: Fate = Fate.PAID
    status: str = ""  # as written, unless it means paid
    could_be_return: bool = False  # a debit that is skipped only if it fits no customer and no payment
    ignored: dict[str, str] = field(default_factory=dict)  # its cells in unread columns that could change the money

    def set_currency(self, currency: str) -> None:
        """Record the currency. Money that is not in US dollars waits, and can only be dismissed."""
        if currency.upper() in ("", CURRENCY, "$", "US$"):
            return
        self.currency = currency.upper()[:3]
        self.postable = False
        self.hold = f"It is in {currency.upper()[:20]}, not US dollars."


def letters_and_digits(text: str) -> str:
    """Return a bank's text in the form in which two copies of a file are compared."""
    return re.sub(r"\W", "", text.upper(), flags=re.ASCII)


def from_cents(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-2)


def bank_date(text: str) -> date:
    try:
        if len(text) in (5, 6) and text.isascii():
            return datetime.strptime(f"20{text:0>6}+0000", "%Y%m%d%z").date()
        if len(text) == 8 and text.isascii() and text.startswith("20"):
            return datetime.strptime(f"{text}+0000", "%Y%m%d%z").date()
    except ValueError:
        pass
    raise BadInput(f"{shown(text)} is not a date in the form YYMMDD.")

"""A deposit's worth of payments, typed one to a line and checked against its control total."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.invoices.models import Invoice
from billing.invoices.numbering import find_invoice
from billing.payments.models import PaymentBatch
from billing.payments.payers import Payer, accounts_of, find_payers
from billing.payments.posting import NewPayment, post_payments
from common.errors import BadInput, Refused
from common.money import dollars, positive_amount, total
from common.tables import cells
from orders.customers.services import save_valid
from orders.events.stamp import Stamp

__all__ = ["MAX_LINES", "Typed", "check_controls", "read_batch", "record_batch"]

MAX_LINES = 500
_THOUSANDS = re.compile(r"\$?\d{1,3},\d{3}(\.\d*)?")


@dataclass(frozen=True)
class Typed:
    payer: Payer
    amount: Decimal
    reference: str = ""
    invoice: Invoice | None = None


def _cells(line: str) -> list[str]:
    """Split at tabs or semicolons; else at spaces, which leaves 1,250.00 whole; else at commas."""
    if re.search(r"[\t;]", line):
        return re.split(r"[\t;]", line)
    if re.match(r"[^\s,]+,\S", line):
        found = next(csv.reader([line]))
        if _THOUSANDS.fullmatch(",".join(found[1:3])):
            raise BadInput(f"The amount could be {found[1]} or {found[1]},{found[2]}. Put spaces between the parts.")
        return found
    return re.split(r",?\s+", re.sub(r"\$\s+", "$", line))


def _parts(line: str) -> list[str]:
    found = [cells.tidy(cell) for cell in _cells(line)]
    if len(found) < 2 or any(found[4:]):
        raise BadInput("Give the account and the amount and then, if you have them, the check and invoice numbers.")
    return [*found, "", ""][:4]


def _typed(parts: Sequence[str], payer: Payer | None) -> Typed:
    number, amount, reference, named = parts
    if payer is None:
        raise BadInput(f"No account or group has the number {cells.shown(number)}.")
    if len(reference) > 100:
        raise BadInput("The check number is longer than 100 characters.")
    invoice = None
    if named:
        bills = Invoice.objects.filter(account__in=accounts_of(payer)).select_related("account__customer")
        invoice = find_invoice(named, bills)
        if invoice is None:
            raise BadInput(f"{payer} has no invoice {cells.shown(named)}.")
        payer = invoice.account
    return Typed(payer, positive_amount(cells.amount(amount, "point"), "A payment"), reference, invoice)


def read_batch(text: str) -> tuple[list[Typed], list[str]]:
    """Return the payments, and what is wrong with any line."""
    lines = {number: line.strip() for number, line in enumerate(text.splitlines(), 1) if line.strip()}
    if len(lines) > MAX_LINES:
        return [], [f"A batch holds at most {MAX_LINES} payments. Import a file instead."]
    split = {}
    typed = []
    errors = {}
    for number, line in lines.items():
        try:
            split[number] = _parts(line)
        except BadInput as error:
            errors[number] = error.reason
    payers = find_payers([parts[0] for parts in split.values()])
    for number, parts in split.items():
        try:
            typed.append(_typed(parts, payers.get(parts[0])))
        except BadInput as error:
            errors[number] = error.reason
    return typed, [f"Line {number}: {errors[number]}" for number in sorted(errors)]


def check_controls(payments: Sequence[Typed], control_total: Decimal, count: int | None) -> None:
    if count is not None and count != len(payments):
        raise Refused(f"The batch should have {count} payments, but it has {len(payments)}. Nothing was posted.")
    if (keyed := total(each.amount for each in payments)) != control_total:
        gap = f"{dollars(abs(keyed - control_total))} {'more' if keyed > control_total else 'less'}"
        raise Refused(
            f"The payments add up to {dollars(keyed)}, which is {gap} than the control total of "
            f"{dollars(control_total)}. Nothing was posted."
        )


@transaction.atomic
def record_batch(
    *,
    payments: Sequence[Typed],
    control_total: Decimal,
    received_date: date,
    method: str,
    stamp: Stamp,
    count: int | None = None,
    reference: str = "",
) -> PaymentBatch:
    """Post all of them or none."""
    check_controls(payments, control_total, count)
    batch = PaymentBatch(
        control_total=control_total,
        count=len(payments),
        reference=reference,
        received_date=received_date,
        entered_at=stamp.at,
        entered_by=stamp.by,
    )
    save_valid(batch)
    new = [
        NewPayment(
            payer=each.payer,
            amount=each.amount,
            received_date=received_date,
            method=method,
            reference=each.reference,
            invoice=each.invoice,
            batch=batch,
        )
        for each in payments
    ]
    post_payments(payments=new, stamp=stamp)
    return batch

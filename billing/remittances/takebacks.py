"""Lines that may undo a payment: failed and refunded rows, and debits that the bank does not call returns.

None of them changes the books. One that fits a payment waits for a clerk, and the rest are left out.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import F, Q, Sum
from django.db.models.functions import Coalesce

from billing.payments.selectors import CLEARING, bare, standing
from billing.payments.services import Payer, accounts_of
from billing.remittances.formats.lines import UNDONE, Fate, Line
from billing.remittances.models import BankItem, Kind
from billing.remittances.planned_items import PlannedItem, Treatment, chunks, digest
from common.money import ZERO, dollars

__all__ = ["REFUNDED_WITHIN", "RETURNED_WITHIN", "earlier_warnings"]

RETURNED_WITHIN = timedelta(days=120)
REFUNDED_WITHIN = timedelta(days=366)
FAILS_WITHIN = timedelta(days=10)  # how long after a payment its failure may be dated, with no reference to go by


@dataclass
class _Paid:
    """A whole payment that stands in the books, or that this file is about to post."""

    amount: Decimal
    day: date
    reference: str
    paid_in_this_file: bool = False


def _in_the_books(step: PlannedItem, day: date, paid_keys: Collection[str]) -> list[_Paid]:
    line = step.line
    whose = Q(account__in=accounts_of(step.payer) if step.payer else [])
    if line.reference:  # a clerk may have assigned or moved it to an account that the file does not name
        whose |= Q(reference=line.reference, amount=line.amount or ZERO)
    payments = standing().filter(whose, received_date__range=(day - REFUNDED_WITHIN, day + CLEARING))
    listed = {pk for pk, key in payments.values_list("pk", "bank_items__key") if key in paid_keys}
    wholes: dict[int, _Paid] = {}
    for payment in payments:
        first = payment.part_of_id or payment.pk
        wholes.setdefault(first, _Paid(ZERO, payment.received_date, payment.reference, first in listed))
        wholes[first].amount += payment.amount
    return list(wholes.values())


def _fits(line: Line, day: date, paid: _Paid) -> bool:
    both_have_references = bool(bare(line.reference) and bare(paid.reference))
    if both_have_references and bare(line.reference) == bare(paid.reference):
        return paid.day <= day or not paid.paid_in_this_file  # or else it was tried again, and went through
    if line.fate == Fate.PART_REFUNDED:
        return not both_have_references and paid.day == day
    if paid.amount != line.amount or paid.day > day:
        return False
    if line.fate in (Fate.REFUNDED, Fate.RETURNED):  # these may have a reference and a date of their own
        return day - paid.day <= RETURNED_WITHIN
    return not (both_have_references or paid.paid_in_this_file) and day - paid.day <= FAILS_WITHIN


def _hold(step: PlannedItem, paid: _Paid) -> None:
    line = step.line
    line.kind = Kind.RETURN if line.fate in (Fate.FAILED, Fate.RETURNED, Fate.UNCLEAR) else Kind.REFUND
    step.do = Treatment.WAIT
    step.note = f"Its status is now {line.status!r}, but the payment of {dollars(paid.amount)} on {paid.day} is posted."


def _posted_with_another_status(step: PlannedItem) -> bool:
    return BankItem.objects.filter(key=step.key, state=BankItem.State.POSTED).exclude(status=step.line.status).exists()


def hold_undone(steps: Sequence[PlannedItem], today: date) -> None:
    """A row that is failed, refunded or in doubt waits if its payment is posted, or is about to be."""
    paying: dict[Payer | None, list[_Paid]] = defaultdict(list)
    paid_keys = set()
    for step in steps:
        line = step.line
        if line.kind == Kind.PAYMENT and line.fate == Fate.PAID and step.do in (Treatment.POST, Treatment.WAIT):
            paid_keys.add(step.key)
            if step.do == Treatment.POST and line.amount and line.received:
                paying[step.payer].append(_Paid(line.amount, line.received, line.reference, paid_in_this_file=True))
    for step in steps:
        line = step.line
        if line.fate in (Fate.PAID, Fate.PENDING) or line.amount is None:
            continue
        line.received = line.received or today
        # A row that is only in doubt has its payment's own key, and until that is posted it waits as a payment.
        if line.fate not in UNDONE and not _posted_with_another_status(step):
            continue
        payments = _in_the_books(step, line.received, paid_keys) + paying[step.payer]
        fitting = [paid for paid in payments if _fits(line, line.received, paid)]
        paid = next((each for each in fitting if bare(each.reference) == bare(line.reference)), None)
        paid = paid or next(iter(fitting), None)
        if paid is None or (line.fate == Fate.PART_REFUNDED and paid.amount <= line.amount):
            continue
        _hold(step, paid)
        if line.fate == Fate.PART_REFUNDED:
            line.amount = paid.amount - line.amount
        elif not line.amount or line.amount > paid.amount:  # it was zeroed, or part was taken off before
            line.amount = paid.amount
        if line.fate not in UNDONE:
            step.key = f"{digest([step.key, line.status])}:1"


def earlier_warnings(references: Collection[str]) -> list[BankItem]:
    """The lines with these references that gave a status other than paid."""
    lines = BankItem.objects.exclude(status="").select_related("file")
    return [item for chunk in chunks(references) for item in lines.filter(reference__in=chunk)]


def hold_outdated(steps: Sequence[PlannedItem]) -> None:
    """An older export, imported after a newer one, still shows a refunded payment as paid."""
    warnings: dict[tuple[str, str], list[BankItem]] = defaultdict(list)
    for item in earlier_warnings({step.line.reference for step in steps} - {""}):
        warnings[bare(item.payer), item.reference].append(item)
    for step in steps:
        for item in warnings.get((bare(step.account), step.line.reference), []):
            if item.key != step.key and step.line.received and item.received_date >= step.line.received:
                step.decide(Treatment.WAIT, f"Row {item.row} of {item.file} gave its status as {item.status!r}.")


def _amounts_paid(first: date, last: date) -> dict[Decimal, set[date]]:
    """The days on which each amount was received: as a payment, as a whole deposit, or as a line that waits."""
    near = standing().filter(received_date__range=(first, last))
    wholes = near.values("received_date", whole=Coalesce(F("part_of"), F("pk"))).annotate(paid=Sum("amount"))
    lines = BankItem.objects.filter(kind=Kind.PAYMENT, received_date__range=(first, last), status="")
    lines = lines.filter(Q(state=BankItem.State.WAITING) | Q(batch__isnull=False))
    found: dict[Decimal, set[date]] = defaultdict(set)
    for amount, day in (*wholes.values_list("paid", "received_date"), *lines.values_list("amount", "received_date")):
        found[amount or ZERO].add(day)
    return found


def hold_possible_returns(steps: Sequence[PlannedItem]) -> None:
    """A debit waits if it names a customer, or has the amount of a recent payment."""
    debits = [step for step in steps if step.line.could_be_return and step.do == Treatment.SKIP]
    if not (days := [step.line.received for step in debits if step.line.received]):
        return
    received = _amounts_paid(min(days) - RETURNED_WITHIN, max(days))
    for step in steps:
        line = step.line
        if line.kind == Kind.PAYMENT and step.do in (Treatment.POST, Treatment.WAIT) and line.amount and line.received:
            received[line.amount].add(line.received)
    for step in debits:
        line = step.line
        if not (line.received and line.amount):
            continue
        if step.payer:
            note = f"This debit names {step.payer.number}, so it could be a return."
        elif any(line.received - RETURNED_WITHIN <= day <= line.received for day in received[line.amount]):
            note = "This debit has the amount of a recent payment, so it could be a return."
        else:
            continue
        line.kind, step.do, step.note = Kind.RETURN, Treatment.WAIT, note

"""Writing a credit note: its number, its ledger entries, its PDF and its mail."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User

from billing.credits.history import facts_with_history
from billing.credits.models import CreditLine, CreditNote
from billing.credits.shares import sum_of
from billing.invoices.models import Invoice
from billing.ledger.departures import accounts_with_departures
from billing.ledger.following import EarlierCredit, follow_credit, with_levies
from billing.ledger.models import Entry, Ledger
from billing.ledger.services import LEDGER_OF, post_credit
from common.money import ZERO, cents, dollars, share, total
from orders.counters.services import take
from orders.documents.mail import mail_letter
from orders.documents.services import Fact
from orders.events.services import record
from orders.events.stamp import Stamp
from tariffs.rules.levy_shares import shared_by, weights_on_invoice
from tariffs.rules.lines import LEVY_KINDS, Kind
from tariffs.selectors import load_book

__all__ = ["ledger_credited", "write_note"]

COUNTER = "credit_note"
# These go back out of the ledger that took them. Any other charge is an allowance against revenue.
_REVERSED = (Kind.SURCHARGE, Kind.TAX, Kind.LATE_FEE, Kind.FEE)


def ledger_credited(kind: str) -> Ledger:
    """Return the ledger to which the credit of a line of this kind is posted."""
    return LEDGER_OF[kind] if kind in _REVERSED else Ledger.CREDITS


def _per_line_shares(invoice: Invoice, lines: list[CreditLine]) -> dict[int, dict[int, Decimal]]:
    """Return each service's share of the lines that credit a per-line levy, by their place in the list."""
    levies = {place: each for place, each in enumerate(lines) if each.line and each.line.percent is None}
    days = {place: each.levy_date for place, each in levies.items() if each.levy_date}
    if not days or not accounts_with_departures([invoice.account_id]):
        return {}
    book, facts = load_book(invoice.tariff), facts_with_history(invoice.account_id)
    return {
        place: shared_by(weights_on_invoice(book, facts, invoice.number, lines[place].code, day), lines[place].amount)
        for place, day in days.items()
    }


def _as_earlier_credit(invoice: Invoice, kind: str, lines: list[CreditLine]) -> EarlierCredit:
    by_service: dict[int | None, Decimal] = defaultdict(lambda: ZERO)
    levies = ZERO
    shares = _per_line_shares(invoice, lines)
    per_line: list[tuple[int, Decimal]] = []
    for place, each in enumerate(lines):
        if shares.get(place):
            per_line += shares[place].items()
        elif each.kind in LEVY_KINDS:
            levies += each.amount
        else:
            by_service[each.line.subscription_id if each.line else None] += each.amount
    disputed = sum_of(lines) if kind == CreditNote.Kind.DISPUTE else ZERO
    return EarlierCredit(invoice.item_id, invoice.bill_date, with_levies(by_service, levies, per_line), disputed)


def _nondeniable_part(lines: list[CreditLine]) -> Decimal:
    """Return how much of a note gives back what cannot disconnect service. A tax goes with the charges credited."""
    parts = [(each.line, each.amount) for each in lines if each.line]
    charges = [(line, amount) for line, amount in parts if line.kind not in LEVY_KINDS]
    marked = total(line.nondeniable_part(amount) for line, amount in charges)
    whole = total(amount for _, amount in charges)
    found = marked
    for line, amount in parts:
        if line.kind in LEVY_KINDS:
            is_split = line.nondeniable not in (ZERO, line.amount)
            found += cents(share(amount, marked, whole)) if is_split and whole else line.nondeniable_part(amount)
    return max(found, ZERO)


def write_note(
    *,
    invoice: Invoice,
    kind: str,
    lines: list[CreditLine],
    explanation: str,
    day: date,
    stamp: Stamp,
    proposed_by: User | None = None,
) -> CreditNote:
    """Issue a credit note. With `proposed_by`, `stamp` approves it.

    The caller holds the account's lock and has checked the amounts.
    """
    account, amount, number = invoice.account, sum_of(lines), take(COUNTER)[0]
    against: dict[str, Decimal] = defaultdict(Decimal)
    for each in lines:
        against[ledger_credited(each.line.kind if each.line else each.kind)] += each.amount
    offsets = follow_credit(account=account, credit=_as_earlier_credit(invoice, kind, lines), day=day, stamp=stamp)
    credit = post_credit(
        account=account,
        kind=Entry.Kind.CREDIT_NOTE,
        against=against,
        description=f"Credit note {number}, on {invoice}",
        day=day,
        stamp=stamp,
        item=invoice.item,
        fee_first=total(each.amount for each in lines if each.line and each.line.kind == Kind.LATE_FEE),
        document=number,
        settles_first=offsets,
        nondeniable=_nondeniable_part(lines),
    )
    note = CreditNote.objects.create(
        number=number,
        account=account,
        invoice=invoice,
        kind=kind,
        issue_date=day,
        total=amount,
        explanation=explanation,
        credit=credit,
        issued_by=proposed_by or stamp.by,
        approved_by=stamp.by if proposed_by else None,
    )
    for each in lines:
        each.note = note
    CreditLine.objects.bulk_create(lines)
    facts: list[tuple[str, Fact]] = [("Invoice credited", str(invoice)), ("Date of that invoice", invoice.issue_date)]
    facts += [(f"Set against {each.item}", each.principal + each.fee) for each in credit.allocations.order_by("pk")]
    if credit.unapplied:
        facts.append(("Kept as credit for later invoices", credit.unapplied))
    mail_letter(
        account=account,
        kind="credit_note",
        title=str(note),
        subject=note,
        paragraphs=[f"We have credited your account with {dollars(amount)} of {invoice}.", explanation],
        facts=facts,
        lines=[line for line in lines if line.amount],
        total_label="Total credited",
        stamp=stamp,
    )
    record(account.pk, "credit_note.issued", f"{note} gives back {dollars(amount)} of {invoice}.", stamp, note)
    return note

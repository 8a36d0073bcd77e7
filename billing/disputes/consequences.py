"""The credit, late fees and interest that follow from how a dispute ends. Nothing is written here.

For example, 500.00 of January's invoice is unpaid, and draws a late fee of 7.50 on February 1. It is disputed on
February 10, so on March 1 it is withheld and draws none. On March 16 the customer wins 300.00:

    credit note                                          300.00
    February's fee on what was won comes back            300.00 x 1.5% = 4.50
    March's fee on what was lost joins the next late fee 200.00 x 1.5% = 3.00

Had the 300.00 been paid, a tariff that gives interest would add that too. An `Overdue` row records one invoice on one
bill day: what drew a fee (`charged`), what was in dispute (`withheld`), and what lost disputes added (`carried`).
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import QuerySet, Sum

from billing.credits.history import load_histories
from billing.credits.models import CreditLine, CreditNote
from billing.credits.returns import Parts, Refund, fee_refund
from billing.credits.shares import sum_of
from billing.disputes.awards import award_of
from billing.disputes.models import Dispute
from billing.invoices.models import InvoiceLine
from billing.ledger.departures import departures_of
from billing.ledger.models import Entry, OpenItem, Overdue
from common.errors import BadInput
from common.formatting import format_date
from common.money import ZERO, cents, dollars, plain, positive_amount, share, total
from orders.events.stamp import Stamp
from tariffs.book import TariffBook
from tariffs.rules.late_fees import fee_on, rule_with_fixed_part
from tariffs.rules.lines import Kind, Line
from tariffs.rules.periods import DAY
from tariffs.rules.recurring import DAYS_IN_A_MONTH
from tariffs.schema.terms import Disputes
from tariffs.selectors import load_book

__all__ = ["consequences_of"]


@dataclass(frozen=True)
class Consequences:
    credited: Decimal
    credit_lines: list[CreditLine]
    refund: Refund | None
    interest: Line | None
    withheld: Decimal
    notes: list[str]
    lost: dict[date, Decimal] = field(default_factory=dict)  # `withheld` by bill day. What it wins back is negative
    withheld_fee: Decimal = ZERO

    @property
    def next_bill(self) -> list[Line]:
        """The lines that the next invoice will carry."""
        lines = []
        if self.refund:
            lines.append(self.refund.line)
        if self.interest:
            lines.append(self.interest)
        return lines


def _has_grace(rule: Disputes, dispute: Dispute, item: OpenItem) -> bool:
    """Return whether the tariff forgives some days because the claim and the rest of the money came by the due date."""
    if rule.grace_days is None or dispute.filed_date > item.due_date:
        return False
    payments = item.allocations.filter(date__lte=item.due_date, credit__reversed_date=None)
    claims = dispute.invoice.disputes.filter(filed_date__lte=item.due_date).exclude(resolved_date__lte=item.due_date)
    paid = total(each.principal + each.fee for each in payments)
    return paid + total(each.amount for each in claims) >= item.amount


def _fee_days(rule: Disputes, dispute: Dispute, item: OpenItem) -> QuerySet[Overdue]:
    """Return the bill days since it was filed on which the amount withheld draws a fee if it is lost."""
    last_free_day = item.due_date
    if _has_grace(rule, dispute, item):
        last_free_day += (rule.grace_days or 0) * DAY
    return item.overdues.filter(pk__gt=dispute.after_overdue, bill_date__gt=last_free_day)


def _others(dispute: Dispute) -> QuerySet[Dispute]:
    return dispute.invoice.disputes.exclude(pk=dispute.pk)


def _left_to(dispute: Dispute, row: Overdue) -> Decimal:
    """Return what was withheld on a bill day, less what the invoice's other disputes then open have won or may win."""
    invoices = dispute.account.invoices.filter(bill_date__lte=row.bill_date, special=False)
    last_entry_then = invoices.order_by("-number").values("last_entry")[:1]
    notes_by_then = dispute.account.entries.filter(kind=Entry.Kind.CREDIT_NOTE, pk__lte=last_entry_then)
    filed_by_then = _others(dispute).filter(after_overdue__lt=row.pk)
    left = row.withheld
    for other in filed_by_then.exclude(credit_note__number__in=notes_by_then.values("document")):
        left -= other.amount if other.credited is None else other.credited
    return max(left, ZERO)


def _withheld(rule: Disputes, dispute: Dispute, item: OpenItem, credited: Decimal) -> dict[date, Decimal]:
    """Return what the dispute kept from drawing a fee and did not win, on each bill day that it was open."""
    lost = {}
    for row in _fee_days(rule, dispute, item):
        spared = min(dispute.amount, _left_to(dispute, row))
        if spared > credited:
            lost[row.bill_date] = spared - credited
    return lost


def _fee_on_withheld(book: TariffBook, dispute: Dispute, lost: dict[date, Decimal]) -> Decimal:
    """Return how much higher those bill days' fees would have been. Each day has its minimum and flat part once."""
    if not lost:
        return ZERO
    fees = {each.day: each for each in load_histories([dispute.account_id])[dispute.account_id].fees}
    more = ZERO
    for day, amount in lost.items():
        if rule := book.on(day).payments.late_fee:
            before = max(fees[day].rightly_overdue, ZERO)
            more += fee_on(rule, before + amount) - fee_on(rule, before)
    return more


def _drew_fees(
    book: TariffBook, rule: Disputes, dispute: Dispute, item: OpenItem, credited: Decimal
) -> tuple[Parts, Parts]:
    """Return how much of the credited amount drew each late fee before it was disputed, and what it wins back.

    It drew them in one of two ways: on the bill day itself, or on a later one, when an earlier dispute that had
    withheld it was lost. A later fee with a minimum or a flat part was worked out day by day, so that amount is won
    back from the day on which it was withheld.
    """
    closed = list(_others(dispute).exclude(resolved_date=None))
    withheld_and_lost = {row for other in closed for row in _fee_days(rule, other, item)}
    rows = list(item.overdues.filter(bill_date__gt=item.due_date).order_by("pk"))
    bases: dict[Overdue, Decimal] = defaultdict(Decimal)  # by the bill day whose fee fell on them
    won_back = []
    for row in rows:
        if row.pk > dispute.after_overdue:
            break  # from here on this dispute withheld it, so it drew no fee
        won_by_others = total(other.credited or ZERO for other in closed if other.after_overdue >= row.pk)
        drew_a_fee = row.charged - won_by_others
        that_day = max(min(credited, drew_a_fee), ZERO)
        bases[row] += that_day
        if row in withheld_and_lost:
            in_all = min(credited, drew_a_fee + _left_to(dispute, row))
            charged_later_on = next((later for later in rows if later.carried and later.pk > row.pk), row)
            carried = max(in_all - that_day, ZERO)
            if not rule_with_fixed_part(book, charged_later_on.bill_date):
                bases[charged_later_on] += carried
            elif carried:
                won_back.append((carried, row))
    return [(bases[row], row) for row in rows if bases[row]], won_back


def _settled(item: OpenItem, note: CreditNote) -> Decimal:
    return total(each.principal + each.fee for each in item.allocations.filter(credit=note.credit_id))


def _overpaid(dispute: Dispute, item: OpenItem, credited: Decimal) -> Iterator[tuple[date, Decimal]]:
    """Yield the part of the credit that had been paid, by the day it was received. It is the most recent money."""
    notes = dispute.invoice.credit_notes
    never_paid = [each for each in departures_of(item.account_id) if each.item == item]  # written off or transferred
    surpluses = (note.total.amount - _settled(item, note) for note in notes.filter(kind=CreditNote.Kind.DISPUTE))
    # An earlier dispute has given this much back, and has paid the interest on it.
    given_back = max(total(surpluses) - total(each.followed for each in never_paid), ZERO)
    payments = (
        item.allocations.exclude(credit__in=notes.values("credit"))
        .exclude(credit__in=[each.credit for each in never_paid])
        .values_list("credit__date")
        .annotate(Sum("principal"), Sum("fee"))
        .order_by("-credit__date")
    )
    left = credited - item.unpaid - total(each.left for each in never_paid)
    for received, principal, fee in payments:
        skipped = min(given_back, principal + fee)
        given_back -= skipped
        amount = min(left, principal + fee - skipped)
        left -= amount
        if amount > 0:
            yield received, amount


def _interest(rule: Disputes, dispute: Dispute, item: OpenItem, credited: Decimal, today: date) -> Line | None:
    """Return the interest on the part of the credit that had been paid, if the tariff pays any."""
    if rule.interest is None:
        return None
    late_claim = dispute.filed_date > item.due_date + rule.interest.claim_days * DAY
    runs_from = dispute.filed_date if late_claim else item.due_date
    percent = rule.interest.monthly_percent
    exact = Fraction(0)
    terms = []
    for received, amount in _overpaid(dispute, item, credited):
        days = (today - max(runs_from, received)).days
        if days > 0:
            exact += share(share(amount, percent), days, DAYS_IN_A_MONTH)
            terms.append(f"{amount} x {plain(percent)}% x {days}/{DAYS_IN_A_MONTH}")
    if not cents(exact):
        return None
    description = f"Interest on the overpayment of {dispute.invoice}"
    return Line(Kind.INTEREST, description, -cents(exact), rule.interest.clause, " + ".join(terms))


def consequences_of(*, dispute: Dispute, credited: Decimal, line: InvoiceLine | None, stamp: Stamp) -> Consequences:
    """Return what follows if the customer wins `credited`. `line` is where that falls, if the dispute names none."""
    book = load_book(dispute.account.tariff)
    today = book.day_of(stamp.at)
    rule = book.on(today).payments.disputes
    credited = positive_amount(credited, "The credit") if credited else ZERO
    if credited > dispute.amount:
        raise BadInput(f"The credit cannot be more than the {dollars(dispute.amount)} in dispute.")
    item = OpenItem.objects.get(invoice=dispute.invoice)
    award = award_of(book, dispute, credited, line, rule.clause)
    lines, credited = award.lines, award.won
    noted = sum_of(lines)
    of_fees = total(each.amount for each in lines if each.line and each.line.kind == Kind.LATE_FEE)  # they drew none
    lost = _withheld(rule, dispute, item, credited)
    withheld = total(lost.values())
    notes = []
    if credited > noted:
        notes.append(f"{dollars(credited - noted)} of it is given back by other credits, and is not credited again.")
    if owed := max(min(dispute.amount, item.unpaid) - credited, ZERO):
        notes.append(f"{dollars(owed)} is owed again, with its due date of {format_date(item.due_date)}.")
    if withheld:
        clause = rule.fee_clause or rule.clause
        notes.append(
            f"The next invoice adds the late fees that the withheld amount would have drawn (clause {clause})."
        )
    drew_fees, won_back = _drew_fees(book, rule, dispute, item, noted - of_fees)
    description = f"Late payment charges returned on the disputed part of {dispute.invoice}"
    return Consequences(
        credited=credited,
        credit_lines=lines,
        refund=fee_refund(drew_fees, description, rule.fee_clause or rule.clause, won_back),
        interest=_interest(rule, dispute, item, noted, today),
        withheld=withheld,
        notes=notes,
        lost=lost | {row.bill_date: -amount for amount, row in won_back},
        withheld_fee=_fee_on_withheld(book, dispute, lost),
    )

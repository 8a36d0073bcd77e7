"""What earlier bills should have been, and the late fees that come back because they were not.

A stop, a disconnection or an outage that is entered on its day is no mistake: the bills before it were right when they
were issued. So each earlier bill day is worked out again with only the facts that had taken effect by then.

For example, on June 10 a service's end is back-dated to April 1. April's bill of 676.55 should never have been issued,
so the 10.15 that it drew on June 1 comes back. A correction never adds a fee for the past.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from common.formatting import format_date
from common.money import ZERO, cents, plain, share, total
from tariffs.book import TariffBook
from tariffs.rules.calendar import due_date
from tariffs.rules.charges import CREDITED_ON, RECURRING_KINDS, ChargeId
from tariffs.rules.corrections import ChargeReview
from tariffs.rules.history import AccountFacts, BilledLine, CreditedLine, FeeBasis, History, IssuedBill, PastBillDay
from tariffs.rules.late_fees import StandingFees, late_before, whole_fee
from tariffs.rules.lines import Kind, Line, Link
from tariffs.rules.outage_credits import ClosedOutage
from tariffs.rules.overdue import BillInBrief, overdue_after
from tariffs.rules.periods import period_of
from tariffs.rules.service import Service, Span

__all__ = ["fee_left", "fee_returned", "fees_standing", "late_fees_returned", "overcharge_on"]

NO_INVOICE = -1  # in place of an invoice's number, for a bill day that made none


def _service_as_of(service: Service, then: PastBillDay) -> Service:
    """Return the service without the ends, disconnections and restorations that came after that bill day's run."""
    seen = then.services.get(service.id)
    suspended = seen is not None and seen.suspended
    start, end = service.span
    if end and end > then.day and not (seen and seen.had_end):
        end = None
    gaps = []
    for gap in service.suspensions:
        if gap.start < then.day or (gap.start == then.day and suspended):
            restored = gap.end is not None and (gap.end < then.day or (gap.end == then.day and not suspended))
            gaps.append(gap if restored else Span(gap.start, None))
    return replace(service, span=Span(start, end), suspensions=gaps)


def _outages_as_of(book: TariffBook, history: History, day: date) -> list[ClosedOutage]:
    """Return the outages known by a bill day.

    One that ended on the bill day, and was entered that day, may have been closed after the run.
    """
    billed = {each.line.link.outage_id for each in history.lines if each.line.link and each.bill_date <= day}
    found = []
    for outage in history.outages:
        ended = book.day_of(outage.ended_at)
        if outage.id in billed or ended < day or (ended == day and (outage.entered_date or day) > day):
            found.append(outage._replace(entered_date=None))
    return found


def lines_missing_by(book: TariffBook, facts: AccountFacts, day: date, counted_until: date) -> list[Line]:
    """Return the corrections that the bills up to a past bill day needed. Their sum is negative if those overcharged.

    What a won dispute gave back is left out, and so is what any credit note gave back before `counted_until`.
    """
    history = facts.history or History()
    then = next((each for each in history.days if each.day == day and not each.special), None)
    if then is None:
        return []
    numbers = {bill.number for bill in history.bills if bill.bill_date <= day}

    def counts(credit: CreditedLine) -> bool:
        return credit.invoice_number in numbers and (credit.won_in_dispute or credit.issue_date < counted_until)

    earlier = History(
        lines=[each for each in history.lines if each.bill_date <= day],
        credits=[each for each in history.credits if counts(each)],
        levies=[each for each in history.levies if (counts(each.note) if each.note else each.entry_date <= day)],
        days=history.days,
        outages=_outages_as_of(book, history, day),
    )
    later = [*(each.line for each in history.lines if each.bill_date > day), *history.waiting]
    rated_again = [
        line for line in later if line.kind == Kind.USAGE and line.link and (line.link.levy_date or date.max) <= day
    ]
    services = [_service_as_of(service, then) for service in facts.services]
    as_of = replace(facts, services=services, history=earlier)
    return ChargeReview(book, as_of, day, rated_again).draft().lines


def _fee_charge(day: date) -> ChargeId:
    return ChargeId(None, Kind.LATE_FEE, "", day)


def fee_left(history: History, day: date) -> Decimal:
    """Return what has not been waived or returned of one bill day's late fee."""
    charge = _fee_charge(day)
    return max(history.billed(charge) - history.credited(charge) - _returned_after_disputes(history, day), ZERO)


def _returned_for_mistakes(history: History, day: date) -> Decimal:
    lines = history.by_charge.get(_fee_charge(day), ())
    return -total(each.line.amount for each in lines if each.line.link)


def _returned_after_disputes(history: History, day: date) -> Decimal:
    lines = history.by_charge.get(_fee_charge(day), ())
    return total(history.fees_returned.get(each.id, ZERO) for each in lines)


def fee_returned(history: History, day: date) -> Decimal:
    """Return how much of one bill day's late fee has come back because it was not owed. A waiver does not count."""
    return _returned_for_mistakes(history, day) + _returned_after_disputes(history, day)


def fees_standing(book: TariffBook, history: History, less: Mapping[date, Decimal]) -> dict[date, Decimal]:
    """Return what disputes and extensions leave of each bill day's fee, had `less` not been overdue on those days."""
    standing, found = StandingFees(), {}
    for fee in history.fees:
        if rule := book.on(fee.day).payments.late_fee:
            returned = _returned_after_disputes(history, fee.day)
            found[fee.day] = standing.add(rule, fee, less.get(fee.day, ZERO), returned)
    return found


def _days_in_doubt(history: History) -> set[date]:
    """Return the bill days whose charges a later bill or a credit note has touched. The others were right."""
    spans = {(entry.levy_date, entry.entry_date) for entry in history.levies}
    for lines in history.by_charge.values():
        for billed in lines:
            line = billed.line
            if line.kind in RECURRING_KINDS or line.kind == Kind.OUTAGE_CREDIT:
                since = billed.charge.period_date or line.start_date or billed.bill_date
                spans.add((min(since, lines[0].bill_date), billed.bill_date))
            elif line.link and line.link.levy_date:
                spans.add((line.link.levy_date, billed.bill_date))
    for line in history.waiting:
        if line.link and line.link.levy_date:
            spans.add((line.link.levy_date, date.max))
    credited = {credit.invoice_number for credit in history.credits}
    spans |= {(bill.bill_date, date.max) for bill in history.bills if bill.number in credited}
    days = (each.day for each in history.days if not each.special)
    return {day for day in days if any(since <= day < until for since, until in spans)}


class _BillsInHindsight:
    """An account's bills as they were issued, beside those bills as they should have been."""

    def __init__(self, book: TariffBook, facts: AccountFacts) -> None:
        self.book, self.facts, self.history = book, facts, facts.history or History()
        self.in_doubt = _days_in_doubt(self.history)
        self.wrong_fees: dict[date, Decimal] = {}  # by bill day; negative where the right fee was higher
        self._overcharges: dict[tuple[date, int], Decimal] = {}
        self._fees: dict[int, Decimal] = defaultdict(lambda: ZERO)  # by invoice number
        self._returned: dict[int, Decimal] = defaultdict(lambda: ZERO)  # the part of those returned for mistakes
        for billed in self.history.lines:
            if billed.line.kind == Kind.LATE_FEE:
                self._fees[billed.invoice_number] += billed.line.amount
                if billed.line.link:
                    self._returned[billed.invoice_number] += billed.line.amount
        # A bill day that made no invoice, since nothing was owed, may have needed one.
        invoiced = {bill.bill_date for bill in self.history.bills if not bill.special}
        empty = [self._empty_bill(day) for day in self.in_doubt - invoiced]
        self.bills = sorted([*self.history.bills, *empty], key=lambda bill: bill.bill_date)

    def _empty_bill(self, day: date) -> IssuedBill:
        due = due_date(self.book.on(day), day, period_of(day, self.facts.bill_day).end)
        return IssuedBill(NO_INVOICE, day, due, ZERO)

    def _overcharged_by(self, day: date, fee_day: date) -> Decimal:
        """Return what the bills up to `day` overcharged, less what was given back by other means before `fee_day`."""
        if day not in self.in_doubt:
            return ZERO
        key = day, sum(1 for credit in self.history.credits if credit.issue_date < fee_day)
        if key not in self._overcharges:
            missing = total(line.amount for line in lines_missing_by(self.book, self.facts, day, fee_day))
            codes = {f"{CREDITED_ON}{bill.number}" for bill in self.bills if bill.bill_date <= day}
            later = (each.line for each in self.history.lines if each.bill_date > day)
            won_in_disputes = total(line.amount for line in later if line.code in codes)
            self._overcharges[key] = -missing - won_in_disputes
        return self._overcharges[key]

    def _credited_before(self, bill: IssuedBill, day: date) -> Decimal:
        """Return what credit notes had taken off a bill's principal before that day."""
        fees = {each.id for each in self.history.lines if each.line.kind == Kind.LATE_FEE}
        shares = [entry.note for entry in self.history.levies if entry.note and entry.note.line_id is None]
        credits = (each for each in [*self.history.credits, *shares] if each.invoice_number == bill.number)
        return total(each.amount for each in credits if each.issue_date < day and each.line_id not in fees)

    def _wrongly_taken_on(self, day: date) -> Decimal:
        """Return how much of the debt taken on from other customers by that day has been taken off since."""
        debts = self.history.corrected_debts
        return total(each.amount for each in debts if each.taken_on_date <= day < each.corrected_date)

    def wrongly_overdue(self, fee: FeeBasis) -> Decimal:
        """Return how much less would have been overdue on a fee's bill day if the bills before it had been right."""
        issued, right = [], []
        due_before = late_before(self.book.on(fee.day).payments.late_fee, fee.day)
        balance = overcharged = taken_on = rightly_billed = ZERO
        most_overdue = max(fee.not_on_bills - self._wrongly_taken_on(fee.day), ZERO)
        for bill in self.bills:
            activity = bill.balance - bill.total - balance
            taken_on_before, taken_on = taken_on, self._wrongly_taken_on(bill.bill_date)
            right_activity = activity - (taken_on - taken_on_before)
            if bill.bill_date >= fee.day:  # of the fee's own bill, only the payments before it count
                issued.append(BillInBrief(bill.due_date, activity, ZERO))
                right.append(BillInBrief(bill.due_date, right_activity, ZERO))
                break
            balance, fees = bill.balance, self._fees[bill.number]
            issued.append(BillInBrief(bill.due_date, activity, bill.total - fees, fees))
            charges = bill.total - fees
            if not bill.special:
                overcharged_before, overcharged = overcharged, self._overcharged_by(bill.bill_date, fee.day)
                charges -= overcharged - overcharged_before
                fees -= self._returned[bill.number] + self.wrong_fees.get(bill.bill_date, ZERO)
            right.append(BillInBrief(bill.due_date, right_activity, charges, fees))
            owed = max(charges - self._credited_before(bill, fee.day), ZERO)
            rightly_billed += owed
            if bill.due_date < due_before:
                most_overdue += owed
        if issued == right:
            return ZERO
        # Whichever bills the money went to, no more could have been overdue than the right bills came to.
        at_least = fee.charged + fee.withheld - most_overdue - min(fee.offsets, rightly_billed)
        return max(overdue_after(issued, due_before) - overdue_after(right, due_before), at_least)


def late_fees_returned(book: TariffBook, facts: AccountFacts, bill_date: date) -> list[Line]:
    """Return the late fees that mistaken amounts drew. The history includes the bill being drafted, and its fee."""
    history = facts.history or History()
    if not history.fees:
        return []
    hindsight = _BillsInHindsight(book, facts)
    wrongly_withheld = ZERO  # in a dispute since lost, so its fee is part of a later one
    standing = StandingFees()
    lines = []
    for fee in history.fees:
        wrong = hindsight.wrongly_overdue(fee)
        carried = min(wrongly_withheld, fee.carried)
        base = min(wrong, fee.charged) + carried
        wrongly_withheld += min(max(wrong - fee.charged, ZERO), fee.withheld) - carried
        # The fee on what was really overdue stands, rounded as it would have been.
        rule, returned = book.on(fee.day).payments.late_fee, _returned_after_disputes(history, fee.day)
        stands = standing.add(rule, fee, wrong, returned) if rule else ZERO
        if rule and rule.has_fixed_part:
            whole, given_back = whole_fee(rule, fee), fee_returned(history, fee.day)
            wrong_fee = whole - stands
            hindsight.wrong_fees[fee.day] = max(wrong_fee - returned, ZERO)
            working = f"{base or 'An earlier amount'} should not have been overdue, "
            working += f"so only {stands} stands of the {whole} charged"
        else:
            whole, given_back = fee.charged + fee.carried, _returned_for_mistakes(history, fee.day)
            wrong_fee = cents(share(whole, fee.percent)) - cents(share(whole - base, fee.percent))
            hindsight.wrong_fees[fee.day] = wrong_fee
            working = f"{base} that should not have been overdue x {plain(fee.percent)}%"
        amount = min(wrong_fee - given_back, fee_left(history, fee.day))
        if amount > 0:
            charged = [each for each in history.by_charge[_fee_charge(fee.day)] if each.line.amount > 0]
            if charged[0].invoice_number:
                working += f" on invoice {charged[0].invoice_number}"
            if amount != wrong_fee:
                working += f" = {wrong_fee}, less {wrong_fee - amount} given back already"
            description = f"Late payment charge of {format_date(fee.day)} returned after a correction"
            clause = _fee_clause(book, fee.day) or book.on(bill_date).billing.adjustments.clause
            lines.append(Line(Kind.LATE_FEE, description, -amount, clause, working, link=Link(period_date=fee.day)))
    return lines


def _fee_clause(book: TariffBook, day: date) -> str:
    rule = book.on(day).payments.late_fee
    return rule.clause if rule else ""


def overcharge_on(book: TariffBook, facts: AccountFacts, day: date, lines: Sequence[BilledLine]) -> list[Decimal]:
    """Return how much of each line's charge should never have been on the bills up to `day`, and no note gave back."""
    history = facts.history or History()
    regular_day = next((each.day for each in history.days if each.day >= day and not each.special), day)
    missing = [BilledLine(line, regular_day) for line in lines_missing_by(book, facts, regular_day, date.max)]
    found = []
    for billed in lines:
        if billed.line.kind == Kind.LATE_FEE:
            found.append(_returned_for_mistakes(history, billed.bill_date))
        else:
            # A late outage is a credit that was missed, and no fault in the line.
            same = (each for each in missing if each.charge == billed.charge and each.line.kind == billed.line.kind)
            found.append(max(-total(each.line.amount for each in same), ZERO))
    return found

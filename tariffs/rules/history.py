"""An account as the rules see it: its facts as they stand today, and all that its bills and credit notes have done."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from common.formatting import plural
from common.money import ZERO, total
from tariffs.rules.charges import ChargeId, Note, charge_of
from tariffs.rules.lines import LEVY_KINDS, Kind, Line
from tariffs.rules.outage_credits import ClosedOutage
from tariffs.rules.service import Place, Service, Span
from tariffs.rules.surcharges import TaxRule

__all__ = [
    "AccountFacts",
    "BilledLine",
    "CorrectedDebt",
    "CreditedLine",
    "Exemption",
    "FeeBasis",
    "History",
    "IssuedBill",
    "LevyEntry",
    "PastBillDay",
    "ServiceOnBill",
]


@dataclass(frozen=True)
class BilledLine:
    """A line of an issued bill, or of the bill being drafted, which has no ids yet."""

    line: Line
    bill_date: date
    id: int = 0
    invoice_number: int = 0

    @cached_property
    def charge(self) -> ChargeId:
        return charge_of(self.line, self.bill_date, self.id)

    @property
    def levy_date(self) -> date:
        """The bill day whose surcharges and taxes fall on it, unless it is a recurring charge or an outage credit."""
        if self.line.link and self.line.link.levy_date:
            return self.line.link.levy_date
        return self.bill_date


class CreditedLine(NamedTuple):
    """A line of a credit note. One with no `line_id` is a disputed amount that names no line of its bill."""

    line_id: int | None
    invoice_number: int
    amount: Decimal
    left_before: Decimal | None  # not known for a note of release 1.0.0
    issue_date: date
    won_in_dispute: bool = False


class LevyEntry(NamedTuple):
    """What a bill or a credit note did to one surcharge or tax of one bill day, `levy_date`.

    `base` is the dollars, lines or numbers that it added to what the levy falls on, with any part of a cent. A
    note's figures are negative.
    """

    kind: str
    code: str
    levy_date: date
    rate: Decimal
    base: Decimal
    amount: Decimal
    entry_date: date
    note: CreditedLine | None = None


class ServiceOnBill(NamedTuple):
    """What a bill knew of one service that cannot be told from the service's own dates."""

    place: Place
    had_end: bool = False
    suspended: bool = False
    premises_id: int = 0  # not known for a bill of an earlier release


class PastBillDay(NamedTuple):
    """A bill day that has been run, whether or not it made an invoice, with the facts that have no dates."""

    day: date
    home: Place
    services: Mapping[int, ServiceOnBill]
    exempt: Collection[int] = ()  # the ids of taxes
    last_tax_id: int = 0  # a tax with a higher id had not been entered yet
    special: bool = False


class IssuedBill(NamedTuple):
    number: int
    bill_date: date
    due_date: date
    total: Decimal
    special: bool = False
    item_id: int | None = None  # its open item in the ledger
    balance: Decimal = ZERO  # what the account owed once it was issued


class FeeBasis(NamedTuple):
    """What the late fee of one bill day was charged on."""

    day: date
    percent: Decimal
    charged: Decimal
    withheld: Decimal  # overdue, but in dispute
    carried: Decimal  # withheld on earlier days, in disputes since lost
    not_on_bills: Decimal = ZERO  # the part of what was overdue that no bill here charged, such as an opening balance
    offsets: Decimal = ZERO  # the part that stands in for a bill's charges, whose credits went where an older debt went
    carried_fee: Decimal = ZERO  # the fee on `carried`, under a rule with a minimum or a flat part
    returned: Decimal = ZERO  # the part whose fee a won dispute or an extended due date has dealt with
    lost: Decimal = ZERO  # the part of `withheld` that disputes have lost since, so that a later fee carries it

    @property
    def rightly_overdue(self) -> Decimal:
        """What was overdue that day, as the disputes and extensions since have left it."""
        return self.charged + self.lost - self.returned


class CorrectedDebt(NamedTuple):
    """Part of a debt taken on from another customer that a correction of their invoices has since taken off."""

    taken_on_date: date
    corrected_date: date
    amount: Decimal


class Exemption(NamedTuple):
    """The account is exempt from a tax on these bill days or, with `exempt` off, is not. A later one wins."""

    tax_id: int
    span: Span
    exempt: bool = True


@dataclass(frozen=True)
class History:
    """Everything in it is in the order in which it happened."""

    lines: Sequence[BilledLine] = ()
    credits: Sequence[CreditedLine] = ()
    levies: Sequence[LevyEntry] = ()
    days: Sequence[PastBillDay] = ()
    bills: Sequence[IssuedBill] = ()
    fees: Sequence[FeeBasis] = ()
    fees_returned: Mapping[int, Decimal] = field(default_factory=dict)  # after disputes and extensions, by line
    offset_items: Collection[int] = ()  # the ids of the open items that `FeeBasis.offsets` speaks of
    corrected_debts: Sequence[CorrectedDebt] = ()
    outages: Sequence[ClosedOutage] = ()
    waiting: Sequence[Line] = ()  # one-time charges and credits that no bill has carried yet
    assumed_lines: Sequence[BilledLine] = ()  # those of `lines` that no invoice carried: see `assumed`
    assumed_levies: Sequence[LevyEntry] = ()  # likewise, of `levies`

    @cached_property
    def by_charge(self) -> Mapping[ChargeId, Sequence[BilledLine]]:
        """The lines of each charge, other than surcharges and taxes, which `levies` has."""
        found = defaultdict(list)
        for billed in self.lines:
            if billed.line.kind not in LEVY_KINDS:
                found[billed.charge].append(billed)
        return dict(found)

    @cached_property
    def by_id(self) -> Mapping[int, BilledLine]:
        return {billed.id: billed for billed in self.lines if billed.id}

    @cached_property
    def notes(self) -> Mapping[ChargeId, Sequence[Note]]:
        """The credit notes on each charge."""
        found: dict[ChargeId, list[Note]] = defaultdict(list)
        for credit in self.credits:
            billed = self.by_id.get(credit.line_id or 0)
            if billed is None or billed.line.kind in LEVY_KINDS:
                continue
            left_before = credit.left_before
            if left_before is None:
                before = (each for each in self.by_charge[billed.charge] if each.bill_date <= credit.issue_date)
                left_before = total(each.line.amount for each in before)
                left_before -= total(note.amount for note in found[billed.charge])
            found[billed.charge].append(Note(credit.amount, max(left_before, credit.amount)))
        return dict(found)

    def credited(self, charge: ChargeId) -> Decimal:
        return total(note.amount for note in self.notes.get(charge, ()))

    def billed(self, charge: ChargeId) -> Decimal:
        """Return what the bills have charged for it, before outage credits."""
        lines = (each.line for each in self.by_charge.get(charge, ()))
        return total(line.amount for line in lines if line.kind != Kind.OUTAGE_CREDIT)

    def invoices_of(self, charge: ChargeId) -> str:
        """Return where a charge was billed, to follow "billed": on invoices 1002 and 1007."""
        lines = (each for each in self.by_charge.get(charge, ()) if each.line.kind != Kind.OUTAGE_CREDIT)
        return on_invoices([each.invoice_number for each in lines])


def on_invoices(numbers: Sequence[int]) -> str:
    named = [str(number) for number in dict.fromkeys(numbers) if number]
    if not named:
        return "before"
    listed = named[0] if len(named) == 1 else f"{', '.join(named[:-1])} and {named[-1]}"
    return f"on {plural(len(named), 'invoice')} {listed}"


@dataclass(frozen=True)
class AccountFacts:
    """`history` is None for an account with nothing to correct: its next bill needs only its new charges."""

    bill_day: int
    services: Sequence[Service]
    last_bill_date: date | None = None
    home: Place = field(default_factory=Place)
    taxes: Sequence[TaxRule] = ()  # all of the operator's, whether or not the account is exempt
    exempt: Collection[int] = ()  # the ids of the taxes that it is exempt from today
    exemptions: Sequence[Exemption] = ()
    history: History | None = None

    def as_bill_day(self, day: date, special: bool = False) -> PastBillDay:
        """Return what a bill made today records of these facts."""
        services = {
            each.id: ServiceOnBill(
                each.place, each.span.end is not None, any(gap.holds(day) for gap in each.suspensions), each.premises_id
            )
            for each in self.services
        }
        last_tax_id = max((tax.id for tax in self.taxes), default=0)
        return PastBillDay(day, self.home, services, sorted(self.exempt), last_tax_id, special)

"""All that has been billed and credited to a batch of accounts, read without the bill run's own loader."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import F, Q

from billing.audit.since import THE_BEGINNING, Since
from billing.credits.models import CreditLine, LaterReturn
from billing.invoices.models import BillDay, Invoice, InvoiceLine, LevyPosting
from billing.invoices.voids import standing_bill_days, standing_invoices, standing_postings
from billing.restatements.models import AssumedLine, AssumedPosting, Restatement, UncheckedAccount
from common.money import total
from orders.customers.models import Account, ExemptionCertificate, TaxExemption
from orders.outages.models import Outage, OutageCredit
from orders.subscriptions.models import Charge
from tariffs.book import TariffBook
from tariffs.rules.charges import ChargeId
from tariffs.rules.history import BilledLine, LevyEntry, PastBillDay
from tariffs.rules.lines import LEVY_KINDS, Kind
from tariffs.rules.periods import DAY
from tariffs.rules.recurring import earliest_adjustable_day


@dataclass
class AccountRecords:
    """One account's rows, oldest first. What the upgrade assumed was billed is among `lines`, with no id.

    With `checked_to`, it has only the bill days after that one, none of which corrects an earlier one.
    """

    account: Account
    checked_to: date | None = None
    unchecked: bool = False  # the upgrade has yet to look at it
    invoices: list[Invoice] = field(default_factory=list)
    lines: list[BilledLine] = field(default_factory=list)
    credits: list[CreditLine] = field(default_factory=list)
    fee_returns: list[LaterReturn] = field(default_factory=list)
    charges: list[Charge] = field(default_factory=list)
    bill_days: list[PastBillDay] = field(default_factory=list)
    postings: list[LevyEntry] = field(default_factory=list)
    assumed_postings: list[LevyEntry] = field(default_factory=list)
    exemptions: list[TaxExemption] = field(default_factory=list)
    certificates: list[ExemptionCertificate] = field(default_factory=list)
    exempt_today: list[int] = field(default_factory=list)  # the ids of taxes, from exemptions with no dates
    outages: list[Outage] = field(default_factory=list)
    outage_credits: list[OutageCredit] = field(default_factory=list)

    @cached_property
    def lines_by_charge(self) -> dict[ChargeId, list[BilledLine]]:
        """The lines of each charge, without its outage credits, surcharges and taxes."""
        found = defaultdict(list)
        for billed in self.lines:
            if billed.line.kind not in (*LEVY_KINDS, Kind.OUTAGE_CREDIT):
                found[billed.charge].append(billed)
        return dict(found)

    @cached_property
    def lines_by_id(self) -> dict[int, BilledLine]:
        return {billed.id: billed for billed in self.lines if billed.id}

    @cached_property
    def credits_by_charge(self) -> dict[ChargeId, list[CreditLine]]:
        found = defaultdict(list)
        for credit in self.credits:
            billed = self.lines_by_id.get(credit.line_id or 0)
            if billed and billed.line.kind not in LEVY_KINDS:
                found[billed.charge].append(credit)
        return dict(found)

    @cached_property
    def regular_bill_dates(self) -> list[date]:
        return [each.day for each in self.bill_days if not each.special]

    @property
    def last_regular_invoice(self) -> Invoice | None:
        return next((invoice for invoice in reversed(self.invoices) if invoice.is_regular), None)

    def first_day_to_check(self, book: TariffBook) -> date:
        """Return the first day that is neither beyond the tariff's limit on adjustments nor checked already."""
        assert self.account.last_bill_date
        reach = earliest_adjustable_day(book, self.account.last_bill_date)
        return max(reach, self.checked_to + DAY) if self.checked_to else reach

    def billed(self, charge: ChargeId) -> Decimal:
        return total(each.line.amount for each in self.lines_by_charge.get(charge, ()))

    def credited(self, charge: ChargeId) -> Decimal:
        return total(credit.amount for credit in self.credits_by_charge.get(charge, ()))


def _add_invoices(records: dict[int, AccountRecords], since: Since) -> None:
    standing = standing_invoices().filter(since.is_new(Invoice), account__in=records)
    invoices = {}
    for invoice in standing.order_by("number"):
        invoices[invoice.pk] = invoice
        records[invoice.account_id].invoices.append(invoice)
    for row in InvoiceLine.objects.filter(invoice__in=standing).iterator():
        invoice = invoices[row.invoice_id]
        records[invoice.account_id].lines.append(BilledLine(row.line, invoice.bill_date, row.pk, invoice.number))
    for day in standing_bill_days().filter(since.is_new(BillDay), account__in=records).order_by("bill_date", "pk"):
        records[day.account_id].bill_days.append(day.as_seen)
    for posting in standing_postings().filter(since.is_new(LevyPosting), account__in=records).order_by("pk"):
        records[posting.account_id].postings.append(posting.entry)


def _add_assumed(records: dict[int, AccountRecords]) -> None:
    """An accepted restatement is a change that waits, so its rows count until a bill has carried it."""
    carried = Restatement.objects.filter(carried_date__lte=F("account__last_bill_date"))
    standing = Q(account__in=records) & (Q(restatement=None) | ~Q(restatement__in=carried))
    for row in AssumedLine.objects.filter(standing).exclude(kind__in=LEVY_KINDS):
        records[row.account_id].lines.append(BilledLine(row.line, row.bill_date))
    for posting in AssumedPosting.objects.filter(standing).order_by("pk"):
        records[posting.account_id].assumed_postings.append(posting.entry)
    for account_id in UncheckedAccount.objects.filter(account__in=records).values_list("account", flat=True):
        records[account_id].unchecked = True


def _add_credits(records: dict[int, AccountRecords]) -> None:
    credits = CreditLine.every_line.filter(note__account__in=records, note__invoice__void=None)
    for credit in credits.select_related("note").order_by("pk"):
        records[credit.note.account_id].credits.append(credit)
    returns = LaterReturn.objects.filter(charge__account__in=records, charge__withdrawn=False, line__kind=Kind.LATE_FEE)
    for returned in returns.select_related("charge"):
        records[returned.charge.account_id].fee_returns.append(returned)
    closed = Outage.objects.filter(subscription__account__in=records, ended_at__gt=F("started_at"))
    for outage in closed.select_related("subscription").order_by("pk"):
        records[outage.subscription.account_id].outages.append(outage)
    for outage_credit in OutageCredit.objects.filter(charge__account__in=records).select_related("charge"):
        records[outage_credit.charge.account_id].outage_credits.append(outage_credit)


def load_records(accounts: Sequence[Account], since: Since = THE_BEGINNING) -> list[AccountRecords]:
    """Return the records of each account, in a fixed number of queries."""
    records = {account.pk: AccountRecords(account, since.bill_date) for account in accounts}
    _add_invoices(records, since)
    charges = Charge.objects.filter(account__in=records, withdrawn=False)
    if since.is_everything:
        _add_assumed(records)
        _add_credits(records)
    else:
        charges = charges.filter(billed_date__gt=since.bill_date) | charges.filter(
            since.is_new(Charge), billed_date=None
        )
    for charge in charges.order_by("pk"):
        records[charge.account_id].charges.append(charge)
    for exemption in TaxExemption.objects.filter(account__in=records).order_by("pk"):
        records[exemption.account_id].exemptions.append(exemption)
    for certificate in ExemptionCertificate.objects.filter(account__in=records, withdrawn=False):
        records[certificate.account_id].certificates.append(certificate)
    undated = Account.tax_exemptions.through.objects.filter(account__in=records)
    for account_id, tax_id in undated.values_list("account_id", "tax_id"):
        records[account_id].exempt_today.append(tax_id)
    return list(records.values())

"""Turning priced lines into invoices, ledger entries and open items, for many accounts at once."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import TypeVar

from django.db.models import F, OuterRef, Subquery

from billing.groups.models import Member
from billing.invoices.delivery import queue_invoices
from billing.invoices.messages import load_messages, messages_for
from billing.invoices.models import LINE_FIELDS, BillDay, Invoice, InvoiceLine, LevyPosting
from billing.invoices.numbering import format_number
from billing.invoices.particulars import Issued, particulars_of
from billing.invoices.selectors import between_bills
from billing.ledger.models import Allocation, Credit, Entry, OpenItem
from billing.ledger.nondeniable import recount_nondeniable
from billing.ledger.selectors import open_items, unapplied_credits
from billing.ledger.services import by_ledger, new_credit, new_entries, new_item, save_allocations
from billing.ledger.settlement import settle
from common.bulk import create_rows, insert_rows
from common.money import ZERO, dollars, total
from common.quick_rows import new_row
from orders.counters.services import take
from orders.customers.models import Account
from orders.customers.selectors import the_carrier
from orders.events.models import Event
from orders.events.services import new_event
from orders.events.stamp import Stamp
from tariffs.book import TariffBook
from tariffs.linked import link_columns
from tariffs.rules.deniable import deniable_comes_first, nondeniable_parts
from tariffs.rules.history import AccountFacts, LevyEntry, PastBillDay
from tariffs.rules.lines import Kind, Line

__all__ = ["Bill", "Standing", "issue", "load_standings", "record_bill_days"]

Row = TypeVar("Row", OpenItem, Credit)
_line_values = attrgetter(*LINE_FIELDS)


@dataclass
class Standing:
    """Where an account's money stands before its next invoice."""

    items: list[OpenItem] = field(default_factory=list)
    credits: list[Credit] = field(default_factory=list)
    activity: list[Entry] = field(default_factory=list)

    @property
    def balance(self) -> Decimal:
        return total(item.unpaid for item in self.items) - total(credit.unapplied for credit in self.credits)


@dataclass
class Bill:
    """An invoice that is ready to issue. Its account comes with its customer and billing address."""

    account: Account
    bill_date: date
    issue_date: date
    due_date: date
    standing: Standing
    lines: list[Line] = field(default_factory=list)
    services: Mapping[int, str] = field(default_factory=dict)  # what to call each service
    special: bool = False
    levies: Sequence[LevyEntry] = ()
    facts_seen: PastBillDay | None = None
    credit_followed: Decimal = ZERO
    replaces: Invoice | None = None
    remark: str = ""
    settles: bool = True  # off when the caller decides which credits settle which debts
    nondeniable: Mapping[int, Decimal] = field(default_factory=dict)  # by a line's place in `lines`
    deniable_first: bool = False

    @property
    def total(self) -> Decimal:
        return total(line.amount for line in self.lines)

    @property
    def balance(self) -> Decimal:
        return self.standing.balance + self.total

    def mark(self, book: TariffBook, facts: AccountFacts, late_fee_share: Fraction = Fraction(0)) -> None:
        """Decide, once its lines are complete, which of them cannot lead to disconnection."""
        parts = nondeniable_parts(book, facts, self.bill_date, self.lines, late_fee_share)
        self.nondeniable = dict(enumerate(parts))
        self.deniable_first = deniable_comes_first(book.on(self.bill_date), self.lines)


def load_standings(account_ids: Collection[int]) -> dict[int, Standing]:
    found: dict[int, Standing] = defaultdict(Standing)
    for item in open_items(account_ids):
        found[item.account_id].items.append(item)
    for credit in unapplied_credits(account_ids):
        found[credit.account_id].credits.append(credit)
    for entry in between_bills().filter(account_id__in=account_ids, pk__gt=F("account__reported_entry")):
        found[entry.account_id].activity.append(entry)
    return found


def record_bill_days(bills: Sequence[Bill]) -> None:
    """Keep what each bill day's surcharges and taxes were based on, even if it makes no invoice."""
    insert_rows(BillDay, (BillDay.of(bill.account.pk, bill.facts_seen) for bill in bills if bill.facts_seen))
    insert_rows(LevyPosting, (LevyPosting.of(bill.account.pk, entry) for bill in bills for entry in bill.levies))


def issue(bills: Sequence[Bill], stamp: Stamp) -> list[Invoice]:
    """Number and write the invoices in a fixed number of queries. The caller holds their accounts' locks."""
    if not bills:
        return []
    carrier = the_carrier()
    groups = dict(
        Member.objects.filter(account__in=[bill.account.pk for bill in bills]).values_list("account", "group")
    )
    messages = load_messages([bill.account.pk for bill in bills], min(bill.issue_date for bill in bills))
    invoices: list[Invoice] = []
    issued: list[Issued] = []
    entries: list[Entry] = []
    debts: list[OpenItem] = []
    credits: list[Credit] = []
    allocations: list[Allocation] = []
    for bill, number in zip(bills, take("invoice", len(bills)), strict=True):
        account = bill.account
        standing = bill.standing
        amount = bill.total
        formatted_number = format_number(carrier.invoice_number_format, number, bill.issue_date)
        name = f"Invoice {formatted_number or number}"
        paid = -total(entry.change for entry in standing.activity if entry.kind == Entry.Kind.PAYMENT)
        changed = total(entry.change for entry in standing.activity)
        invoice = new_row(
            Invoice,
            number=number,
            formatted_number=formatted_number,
            account=account,
            tariff=account.tariff,
            special=bill.special,
            replaces=bill.replaces,
            remark=bill.remark,
            group_id=groups.get(account.pk),
            bill_date=bill.bill_date,
            issue_date=bill.issue_date,
            due_date=bill.due_date,
            issued_at=stamp.at,
            previous_balance=standing.balance - changed,
            payments=abs(paid),
            adjustments=changed + paid,
            total=amount,
            balance=bill.balance,
            credit_followed=bill.credit_followed,
            after_entry=account.reported_entry,
            last_entry=standing.activity[-1].pk if standing.activity else account.reported_entry,
            messages=messages_for(account, bill.issue_date, messages),
            carrier_name=carrier.name,
            carrier_address=carrier.address,
            carrier_phone=carrier.phone,
            customer_name=account.customer.name,
            customer_address="\n".join(account.billing_address.lines),
            attention=account.attention,
            po_number=account.po_number,
        )
        invoices.append(invoice)
        entries += new_entries(
            account.pk, Entry.Kind.INVOICE, by_ledger(bill.lines), name, bill.issue_date, stamp, number
        )
        items = _copies(standing.items)
        unapplied = _copies(standing.credits)
        issued.append(Issued(invoice, bill.lines, list(items)))
        nondeniable = total(bill.nondeniable.values())
        if amount > 0:
            late_fees = total(line.amount for line in bill.lines if line.kind == Kind.LATE_FEE)
            invoice.item = new_item(account.pk, name, bill.issue_date, bill.due_date, amount, late_fees)
            invoice.item.nondeniable = max(nondeniable, ZERO)
            invoice.item.nondeniable_left = min(invoice.item.nondeniable, amount)
            invoice.item.deniable_first = bill.deniable_first
            debts.append(invoice.item)
            items.append(invoice.item)
        elif amount < 0:
            credits.append(new_credit(account.pk, Entry.Kind.INVOICE, name, bill.issue_date, -amount))
            credits[-1].nondeniable = max(-nondeniable, ZERO)
            unapplied.append(credits[-1])
        if bill.settles:
            allocations += settle(unapplied, items, bill.issue_date)
    create_rows(OpenItem, debts)
    create_rows(Credit, credits)
    save_allocations(allocations)
    if less_than_their_toll := [debt.account_id for debt in debts if debt.nondeniable > debt.amount]:
        recount_nondeniable(less_than_their_toll)
    _fall_due_with(bills)
    insert_rows(Entry, entries)
    create_rows(Invoice, invoices)
    insert_rows(InvoiceLine, (row for pair in zip(bills, invoices, strict=True) for row in _line_rows(*pair)))
    insert_rows(Event, (_issued(invoice, stamp) for invoice in invoices))
    queue_invoices(invoices, stamp, particulars_of(issued, carrier))
    reported = Invoice.objects.filter(account=OuterRef("pk")).order_by("-pk").values("last_entry")[:1]
    Account.objects.filter(pk__in=[bill.account.pk for bill in bills]).update(reported_entry=Subquery(reported))
    return invoices


def _fall_due_with(bills: Sequence[Bill]) -> None:
    """Give these invoices' due dates to the debts that wait for one, such as an opening balance."""
    following: dict[date, list[int]] = defaultdict(list)
    for bill in bills:
        following[bill.due_date] += [item.pk for item in bill.standing.items if item.due_with_next_bill]
    for due_date, ids in following.items():
        OpenItem.objects.filter(pk__in=ids).update(due_date=due_date, due_with_next_bill=False)


def _line_rows(bill: Bill, invoice: Invoice) -> Iterator[InvoiceLine]:
    for index, line in enumerate(bill.lines):
        fields = dict(zip(LINE_FIELDS, _line_values(line), strict=True)) | link_columns(line.link)
        fields["nondeniable"] = bill.nondeniable.get(index, ZERO)
        yield new_row(
            InvoiceLine, invoice_id=invoice.pk, service=bill.services.get(line.subscription_id or 0, ""), **fields
        )


def _copies(rows: Sequence[Row]) -> list[Row]:
    """Return copies, because settling changes rows in place and `standing` must stay as it was before the invoice."""
    return [copy(row) for row in rows]


def _issued(invoice: Invoice, stamp: Stamp) -> Event:
    summary = f"{invoice} was issued for {dollars(invoice.total.amount)}, due {invoice.due_date}."
    return new_event(invoice.account_id, "invoice.issued", summary, stamp, invoice)

"""Issued invoices. Nothing here can be edited: a correction is a new entry."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.contrib.admin import display
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone

from billing.invoices.deniable import MarkedLine, mark_explained, marked_lines
from billing.invoices.models import Invoice
from billing.invoices.numbering import find_invoice
from billing.invoices.selectors import activity
from billing.invoices.voids import void_notice
from billing.ledger.models import Entry
from billing.ledger.selectors import open_items
from billing.reports.standing import owed_by
from common.money import ZERO, total
from orders.customers.models import Account
from orders.documents.selectors import documents_of
from portal.access.actor import Actor, actor_of
from portal.access.roles import BILLING_CLERKS, CLERKS
from portal.actions.payments import RecordPayment
from portal.office.base import OfficeAdmin, register
from portal.office.filters import Case, by_case, by_tariff
from portal.office.links import Link, action_url, document_link, list_url, row_url
from portal.office.parts import Noted, Panel, Status, Tab, Table, panel
from portal.office.site import Menu, Section, site
from portal.office.subjects.charges import charge_link
from portal.office.terms import Term
from portal.ui.templatetags.formats import covers
from tariffs.selectors import load_book

STATES: dict[str, Case] = {
    "unpaid": Q(item__is_open=True),
    "overdue": lambda: Q(item__is_open=True, item__disputed=0, item__due_date__lt=timezone.localdate()),
    "disputed": Q(item__disputed__gt=0),
}


def lines_table(lines: Iterable[tuple[str, Any]], actor: Actor | None = None) -> Table:
    """Return a table of invoice lines. Each pair is a service's name on the invoice, and a line.

    With `actor`, the lines are those of an issued invoice, and each links to the page of its charge.
    """
    rows = [
        (
            Noted(
                charge_link(line.description, line.pk, actor) if actor else line.description,
                service.removeprefix(line.description).lstrip(", "),
            ),
            covers(line),
            line.working,
            line.clause,
            line.amount,
        )
        for service, line in lines
    ]
    totals = ["New charges", "", "", "", total(row[-1] for row in rows)]
    return Table(["Charge", "Covers", "Calculation", "Clause", "Amount"], rows, totals)


@register(Invoice)
class InvoiceAdmin(OfficeAdmin):
    menu = Menu(Section.INVOICES, 10)
    list_display = ("invoice", "account", "customer_name", "issue_date", "due", "total", "unpaid", "state")
    panel_display = ("invoice", "issue_date", "due", "total", "unpaid", "state")
    list_select_related = ("item", "void", "cancels")
    list_filter = (
        by_case("state", STATES),
        by_tariff("tariff"),
        "issue_date",
    )
    search_fields = ("=number", "=formatted_number", "=account__number")
    name_path = "account__customer__folded_name"
    fields = (
        *("account", "account__customer", "state", "bill_date", "issue_date", "due", "previous_balance"),
        *("payments", "adjustments", "total", "balance_when_issued", "unpaid_of_its_own", "customer_address"),
        "po_number",
    )
    shown_on = {Account: "account"}
    panel_order = 30
    first_actions = ("credit", "dispute")

    def lookup(self, term: Term) -> QuerySet[Invoice] | None:
        if term.amount:
            return Invoice.objects.filter(Q(total=term.amount) | Q(balance=term.amount)).order_by("-number")
        if invoice := find_invoice(term.text, Invoice.objects.all()):
            return Invoice.objects.filter(pk=invoice.pk)
        return Invoice.objects.filter(number=term.integer) if term.integer else None

    def links(self, request: HttpRequest, row: Any = None) -> Sequence[Link]:
        bills = documents_of(row).filter(kind="invoice") if row else ()
        return [document_link(each, "Open the PDF") for each in bills]

    def next_step(self, request: HttpRequest, row: Any, steps: Mapping[str, Link]) -> Link | None:
        if row.item and row.item.is_open and RecordPayment.allows(actor_of(request)):
            return Link(RecordPayment.label, action_url(RecordPayment, row.account, invoice=row.pk))
        return None

    @display(description="Invoice", ordering="number")
    def invoice(self, bill: Invoice) -> str:
        return bill.printed_number

    @display(description="Due", ordering="due_date")
    def due(self, bill: Invoice) -> date:
        return bill.item.due_date if bill.item else bill.due_date

    def unpaid(self, bill: Invoice) -> Decimal:
        return bill.item.unpaid if bill.item else ZERO

    @display(description="Account balance when issued")
    def balance_when_issued(self, bill: Invoice) -> Decimal:
        return Decimal(bill.balance.amount)

    @display(description="Unpaid of its new charges")
    def unpaid_of_its_own(self, bill: Invoice) -> Decimal:
        return self.unpaid(bill)

    def state(self, bill: Invoice) -> Status:
        if hasattr(bill, "void"):
            return Status("Void")
        if hasattr(bill, "cancels"):
            return Status("Cancellation")
        if not bill.item:
            return Status("Credit" if bill.total.amount < 0 else "No new charges")
        if not bill.item.is_open:
            return Status("Settled", "success")
        if bill.item.disputed:
            return Status("Disputed", "info")
        return Status("Overdue", "danger") if bill.item.due_date < timezone.localdate() else Status("Unpaid", "warning")


@panel(Invoice)
def why_issued(bill: Invoice, actor: Actor, now: datetime) -> Panel | None:
    if notice := void_notice(bill):
        links = [Link(str(bill.replacement), row_url(bill.replacement))]
        return Panel("Void", text=f"{notice} {bill.void.explanation}", links=links, tone="warning", order=1)
    links = [Link(str(bill.replaces), row_url(bill.replaces))] if bill.replaces else []
    return Panel("About this invoice", text=bill.remark, links=links, order=1) if bill.remark else None


@panel(Invoice)
def charges(bill: Invoice, actor: Actor, now: datetime) -> Panel:
    marked = sorted(marked_lines(bill), key=lambda each: (bool(each.levy), bool(each.levy and each.levy.government)))
    if not marked:
        return Panel("Charges", text="This invoice only states the balance.", order=15)
    table = lines_table(((_note_on(each), each.line) for each in marked), actor)
    explained = mark_explained(load_book(bill.tariff).on(bill.bill_date), marked)
    return Panel("Charges", table, text=explained and f"The invoice says: {explained}", order=15)


def _note_on(marked: MarkedLine) -> str:
    """Return the small print under a line: its service, or whose charge it is and why, and then its mark."""
    about = marked.line.service
    if marked.levy:
        about = f"{'Government charge' if marked.levy.government else 'Carrier fee'}. {marked.levy.explanation}"
    return f"{about} {marked.mark}".strip()


@panel(Invoice)
def since_the_last(bill: Invoice, actor: Actor, now: datetime) -> Panel | None:
    rows = [(entry, entry.date, entry.change) for entry in activity(bill)]
    return Panel("Since the previous invoice", Table(["Entry", "Date", "Amount"], rows), order=16) if rows else None


@panel(Invoice)
def settlement(bill: Invoice, actor: Actor, now: datetime) -> Panel | None:
    paid = bill.item.allocations.select_related("credit").order_by("pk") if bill.item else ()
    rows = [(each.credit.description, each.date, each.principal, each.fee) for each in paid]
    return Panel("Settled by", Table(["Credit", "Date", "Principal", "Late fee"], rows), order=17) if rows else None


@panel(Invoice, BILLING_CLERKS)
def postings(bill: Invoice, actor: Actor, now: datetime) -> Panel | None:
    posted = Entry.objects.filter(account=bill.account_id, kind=Entry.Kind.INVOICE, document=bill.number)
    rows = [(each.get_debit_display(), each.get_credit_display(), each.amount) for each in posted.order_by("pk")]
    return Panel("In the ledger", Table(["Debit", "Credit", "Amount"], rows), order=80) if rows else None


@panel(Account, CLERKS)
def standing(account: Account, actor: Actor, now: datetime) -> Panel:
    today = load_book(account.tariff).day_of(now)
    items = list(open_items([account.pk]))
    owed = owed_by(account)
    overdue = total(item.undisputed for item in items if item.due_date < today)
    coming = min((item.due_date for item in items if item.due_date >= today), default=None)
    facts: list[tuple[str, Any]] = [
        ("Credit balance" if owed < 0 else "Balance", abs(owed)),
        ("Overdue", overdue),
        ("Disputed", total(item.unpaid - item.undisputed for item in items)),
    ]
    if coming:
        facts.append(("Next due", coming))
    links = [Link("Next invoice so far", reverse("admin:next_bill", args=[account.pk]))]
    if site.admin_for(Entry, actor):
        links.append(Link("Ledger", list_url(Entry, account=account.pk)))
    return Panel(
        "Money", facts=facts, figures=True, links=links, tone="danger" if overdue else "", order=5, tab=Tab.ABOVE
    )

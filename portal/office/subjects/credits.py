"""Credit notes, their approval, and extended due dates."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest

from billing.charges.selectors import line_credited
from billing.credits.models import CreditLimit, CreditNote, CreditRequest, Decision, Extension
from billing.credits.selectors import credit_limit
from billing.credits.shares import name_of
from billing.invoices.models import Invoice
from common.money import dollars
from orders.customers.models import Account
from portal.access.actor import Actor, actor_of
from portal.access.roles import BILLING_CLERKS
from portal.actions.credits import SetCreditLimit
from portal.office.base import OfficeAdmin, register
from portal.office.filters import by_tariff
from portal.office.links import Link, buttons
from portal.office.parts import Panel, Table, Tone, panel
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section
from portal.office.subjects.charges import charge_link
from portal.office.terms import Term

DECISIONS: dict[Any, Tone] = {Decision.WAITING: "warning", Decision.GRANTED: "success"}
CUSTOMER = "account__customer"


@register(CreditNote)
class CreditNoteAdmin(OfficeAdmin):
    menu = Menu(Section.DISPUTES, 20)
    intro = "To issue one, or to waive a late fee, open the invoice that it credits."
    list_display = ("credit_note", "account", CUSTOMER, "invoice", "issue_date", "kind", "total")
    list_filter = ("kind", "issue_date", by_tariff())
    search_fields = ("=number", "explanation", "=account__number")
    name_path = "account__customer__folded_name"
    fields = (*list_display[1:], "issued_by", "approved_by", "explanation")
    shown_on = {Account: "account", Invoice: "invoice"}

    def credit_note(self, row: CreditNote) -> str:
        return str(row)

    def lookup(self, term: Term) -> QuerySet[CreditNote] | None:
        return CreditNote.objects.filter(number=term.integer) if term.integer else None


@panel(CreditNote, BILLING_CLERKS)
def lines(note: CreditNote, actor: Actor, now: datetime) -> Panel:
    rows = [
        (charge_link(line.description, line_credited(line), actor), line.working, line.clause, line.amount)
        for line in note.lines.all()
    ]
    table = Table(["Credited", "Calculation", "Clause", "Amount"], rows, ["Total", "", "", note.total])
    return Panel("Lines", table, order=20)


@register(CreditRequest)
class CreditRequestAdmin(OfficeAdmin):
    menu = Menu(Section.DISPUTES, 25, "Credit approvals")
    list_display = ("request", "account", CUSTOMER, "invoice", "total", "status", "asked_by", "asked_at")
    list_filter = ("status", "asked_at")
    search_fields = ("explanation", "=account__number")
    tones = {"status": DECISIONS}
    shown_on = {Invoice: "invoice"}
    fields = (*list_display[1:], "charge", "explanation", "reason", "decided_by", "decided_at", "answer", "note")
    first_actions = ("approve",)

    def charge(self, row: CreditRequest) -> str:
        return name_of(row.line) if row.line else "Every charge on the invoice"

    def request(self, row: CreditRequest) -> str:
        return str(row)

    def links(self, request: HttpRequest, row: Any = None) -> Sequence[Link]:
        return buttons([SetCreditLimit]) if row is None and SetCreditLimit.allows(actor_of(request)) else ()

    def list_panels(self, request: HttpRequest, rows: QuerySet[Any]) -> Sequence[Panel]:
        limit = dollars(credit_limit().amount)
        return [
            Panel(
                "Approval limit",
                text=f"A second clerk approves once the credits on an invoice would pass {limit}. "
                "The same limit applies to an account's refunds and write-offs.",
            )
        ]


@register(CreditLimit)
class CreditLimitAdmin(OfficeAdmin):
    list_display = ("amount",)


@register(Extension)
class ExtensionAdmin(OfficeAdmin):
    menu = Menu(Section.RECEIVABLES, 30, "Late invoices")
    intro = "Where the tariff allows it, an invoice that is proved to have arrived late falls due later."
    list_display = ("extension", "account", CUSTOMER, "invoice", "received_date", "due_date", "status")
    list_filter = ("status",)
    search_fields = ("proof", "=account__number")
    tones = {"status": DECISIONS}
    shown_on = {Invoice: "invoice"}
    first_actions = ("grant",)

    def extension(self, row: Extension) -> str:
        return str(row)


@queue_source(BILLING_CLERKS)
def decisions(now: datetime) -> Iterator[Work]:
    for model, title in ((CreditRequest, "Credits to approve"), (Extension, "Late invoices to check")):
        yield waiting(
            title,
            partial(model.objects.select_related("invoice", CUSTOMER).filter, status=Decision.WAITING),
            describe=lambda row: f"{row.invoice}, {row.account.customer}",
            filters={"status__exact": Decision.WAITING},
        )

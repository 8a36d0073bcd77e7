"""Payment plans and promises to pay."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from django.db.models import Q
from django.http import HttpRequest

from billing.collections.models import PaymentPlan
from billing.collections.plan_terms import progress_of
from billing.collections.selectors import active_plans
from common.formatting import format_date
from common.money import dollars
from orders.customers.models import Account
from orders.documents.selectors import documents_of
from portal.access.actor import Actor
from portal.access.roles import BILLING_CLERKS
from portal.office.base import OfficeAdmin, register
from portal.office.filters import by_case
from portal.office.links import Link, document_link, row_url
from portal.office.parts import Panel, Table, panel
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section


@register(PaymentPlan)
class PaymentPlanAdmin(OfficeAdmin):
    menu = Menu(Section.RECEIVABLES, 55)
    intro = "To agree on a plan or record a promise to pay, open the account."
    list_display = ("plan", "account", "account__customer", "status", "agreed_date", "closed_date", "amount")
    panel_display = ("plan", "status", "agreed_date", "amount")
    list_filter = ("status", by_case("waiting_for", {"follow_up": Q(needs_follow_up=True)}), "agreed_date")
    search_fields = ("=account__number",)
    name_path = "account__customer__folded_name"
    tones = {"status": {"active": "info", "completed": "success", "broken": "danger"}}
    fields = (*list_display[1:], "left_out", "shortfall", "grace_days", "by")
    shown_on = {Account: "account"}

    def plan(self, row: PaymentPlan) -> str:
        return str(row)

    def links(self, request: HttpRequest, row: Any = None) -> Sequence[Link]:
        if row is None or row.needs_follow_up:
            return ()
        return [document_link(letter, "Print the terms") for letter in documents_of(row)[:1]]


@panel(PaymentPlan, BILLING_CLERKS)
def payments(plan: PaymentPlan, actor: Actor, now: datetime) -> Panel:
    rows = progress_of(plan).rows()
    if plan.status != PaymentPlan.Status.ACTIVE:
        return Panel("Agreed payments", Table(["By", "Agreed"], [row[:2] for row in rows]), order=20)
    text = "What is left to pay is a running total. It includes the other invoices that fall due by then."
    return Panel("Agreed payments", Table(["By", "Agreed", "Left to pay by then"], rows), text=text, order=20)


@panel(PaymentPlan, BILLING_CLERKS)
def debts(plan: PaymentPlan, actor: Actor, now: datetime) -> Panel:
    covered = plan.items.select_related("invoice").order_by("date", "pk")
    rows = [(getattr(debt, "invoice", debt.description), debt.due_date, debt.unpaid) for debt in covered]
    return Panel("What it covers", Table(["Invoice", "Due", "Unpaid now"], rows), order=30)


@panel(Account, BILLING_CLERKS)
def paused(account: Account, actor: Actor, now: datetime) -> Panel | None:
    plan = active_plans().filter(account=account).first()
    if plan is None:
        return None
    text = "Collection is paused while it is kept."
    if coming := progress_of(plan).next_payment():
        text += f" {dollars(coming[1])} is to be paid by {format_date(coming[0])}."
    return Panel(f"On a {plan.noun}", text=text, links=[Link(str(plan), row_url(plan))], tone="info", order=6)


@queue_source(BILLING_CLERKS)
def broken(now: datetime) -> Iterator[Work]:
    yield waiting(
        "Broken payment plans and promises",
        lambda: PaymentPlan.objects.filter(needs_follow_up=True).select_related("account__customer"),
        due="closed_date",
        describe=lambda plan: f"{plan.account.customer}, {dollars(plan.shortfall)} behind",
        filters={"waiting_for": "follow_up"},
        hint="Collection has resumed. Phone the customer, or agree on a new plan.",
    )

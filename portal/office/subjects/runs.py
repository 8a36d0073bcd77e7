"""Bill runs, their exceptions, and held invoices."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from django.contrib.admin import display
from django.db.models import Count, Q, QuerySet, Sum
from django.db.models.functions import Abs
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from billing.invoices.voids import regular_invoices
from billing.previews.approval import runs_to_approve
from billing.previews.models import BillRun, PreviewedBill
from billing.previews.runs import bill_day_has_come, figures, next_bill
from billing.runs.models import Hold
from billing.runs.services import runs_need_approval
from common.formatting import format_date
from common.money import dollars
from orders.customers.models import Account
from portal.access.actor import Actor, actor_of
from portal.access.roles import BILLING_CLERKS, CLERKS
from portal.actions.runs import HoldNextBill, HoldPreviewedBill
from portal.office.base import OfficeAdmin, register
from portal.office.filters import by_case, by_tariff
from portal.office.links import Link, action_url, buttons, list_url, row_url
from portal.office.parts import Noted, Panel, Status, Table, panel
from portal.office.progress import progress_panel, refresh_while_busy
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section, page, show
from portal.office.subjects.invoices import lines_table
from portal.ui.templatetags.formats import dated

Finding = PreviewedBill.Finding
EXCEPTIONS_SHOWN = 25


@register(BillRun)
class BillRunAdmin(OfficeAdmin):
    menu = Menu(Section.BILLING, 10)
    intro = "Preview, deal with the exceptions, then commit. Unless runs need approval, the daily job bills by itself."
    list_display = ("run", "day", "tariff", "state", "bill_count", "amount", "started_by", "started_at")
    list_filter = ("state", "day")
    fields = ("day", "tariff", "state", "started_at", "started_by", "committed_at", "committed_by")
    tones = {"state": {"previewing": "info", "ready": "warning", "committing": "info", "committed": "success"}}
    first_actions = ("commit",)

    def load(self, rows: Sequence[Any]) -> None:
        found = PreviewedBill.objects.filter(run__in=rows).values_list("run")
        sums = {run: rest for run, *rest in found.annotate(count=Count("total"), amount=Sum("total"))}
        for row in rows:
            row.count, row.amount = sums.get(row.pk, (0, None))

    def refresh_seconds(self, row: BillRun) -> int | None:
        return refresh_while_busy(row)

    def run(self, row: BillRun) -> str:
        return str(row)

    @display(description="Invoices previewed")
    def bill_count(self, row: Any) -> int:
        return row.count

    def amount(self, row: Any) -> Any:
        return row.amount


@panel(BillRun)
def summary(run: BillRun, actor: Actor, now: datetime) -> Panel | None:
    if run.state not in (BillRun.State.READY, BillRun.State.COMMITTED):
        return progress_panel(run)
    found = figures(run)
    links = [Link("Every invoice", list_url(PreviewedBill, run=run.pk))]
    if run.state == BillRun.State.COMMITTED:
        names = {"issued": "Issued", "issued_amount": "New charges", "not_issued": "Not issued"}
        facts = [(label, found[name]) for name, label in (names | {"differ": "Changed since the preview"}).items()]
        return Panel("Result", facts=facts, figures=True, links=links, tone="success", order=2)
    names = {
        "bills": "Invoices",
        "amount": "New charges",
        "held": "Held",
        "sharp": "Sharp changes",
        "first": "First invoices",
    }
    text = "" if found["bills"] or found["held"] else f"No account has anything to bill by {format_date(run.day)}."
    if not text and not bill_day_has_come(run, now) and not runs_need_approval():
        text = "The daily job issues each of these on its bill day, unless you hold it back."
    if not text and runs_need_approval():
        text = "These invoices wait for approval. Committing the run approves and issues them."
    facts = [(label, found[name]) for name, label in names.items()]
    return Panel("Preview", facts=facts, figures=True, text=text, links=links, order=2)


def _exceptions(run: BillRun, finding: str) -> tuple[QuerySet[PreviewedBill], list[Link]]:
    rows = run.bills.filter(finding=finding, invoice=None).select_related("account__customer")
    return rows, [Link("See all", list_url(PreviewedBill, run=run.pk, finding__exact=finding))]


def _named(bill: PreviewedBill) -> Noted:
    return Noted(Link(str(bill.account.customer), row_url(bill)), f"Account {bill.account}")


def _each_cause(reason: str) -> list[str]:
    """Split a hold's reason into its causes. Each ends with its clause in parentheses."""
    return re.split(r"(?<=\)) (?=[A-Z])", dated(reason))


@panel(BillRun)
def held(run: BillRun, actor: Actor, now: datetime) -> Panel | None:
    bills, links = _exceptions(run, Finding.HELD)
    rows = [
        (_named(bill), bill.bill_date, _each_cause(bill.reason)) for bill in bills.order_by("pk")[:EXCEPTIONS_SHOWN]
    ]
    if not rows:
        return None
    links.insert(0, Link("Supplied rates", reverse("admin:rates")))
    return Panel("Held", Table(["Customer", "Bill day", "Why"], rows), links=links, tone="danger", order=3)


@panel(BillRun)
def sharp_changes(run: BillRun, actor: Actor, now: datetime) -> Panel | None:
    bills, links = _exceptions(run, Finding.SHARP)
    rows = []
    for bill in bills.order_by(Abs("change").desc(), "pk")[:EXCEPTIONS_SHOWN]:
        may_hold = HoldPreviewedBill.is_offered(bill, actor, now)
        hold = Link(HoldPreviewedBill.label, action_url(HoldPreviewedBill, bill)) if may_hold else ""
        rows.append((_named(bill), bill.bill_date, bill.last_total, bill.total, bill.change, hold))
    text = f"These differ from the last invoice by at least {run.sharp_percent}% and {dollars(run.sharp_amount)}."
    table = Table(["Customer", "Bill day", "Last invoice", "This invoice", "Change", ""], rows)
    return Panel("Sharp changes", table, text=text, links=links, tone="warning", order=4) if rows else None


@register(PreviewedBill)
class PreviewedBillAdmin(OfficeAdmin):
    list_display = ("bill_date", "account", "account__customer", "finding", "last_total", "total", "change", "invoice")
    list_filter = ("finding", by_tariff())
    search_fields = ("=account__number",)
    name_path = "account__customer__folded_name"
    ordering = ("-run", "pk")
    tones = {"finding": {"held": "danger", "sharp": "warning", "first": "info"}}

    def heading(self, row: PreviewedBill) -> str:
        return f"{row.account.customer}: invoice of {format_date(row.bill_date)}"


def _drafted(account: Account, now: datetime) -> Panel:
    draft = next_bill(account, now)
    bill = draft.bill
    table = lines_table((bill.services.get(line.subscription_id or 0, ""), line) for line in bill.lines)
    if draft.problems:
        text = "\n".join(["It cannot go out, and these lines are incomplete:", *map(dated, draft.problems)])
        return Panel("The invoice as it stands now", table, text=text, tone="danger", order=15)
    facts = [("Bill day", bill.bill_date), ("Due", bill.due_date), ("Balance now", bill.standing.balance)]
    return Panel("The invoice as it stands now", table, facts=[*facts, ("Amount due", bill.balance)], order=15)


def _if_next(row: Hold | PreviewedBill, actor: Actor, now: datetime) -> Panel | None:
    return _drafted(row.account, now) if row.account.next_bill_date == row.bill_date else None


panel(PreviewedBill)(_if_next)
panel(Hold)(_if_next)


@panel(PreviewedBill)
def the_last_bill(bill: PreviewedBill, actor: Actor, now: datetime) -> Panel | None:
    last = regular_invoices().filter(account=bill.account_id, bill_date__lt=bill.bill_date).order_by("pk").last()
    if last is None:
        return None
    table = lines_table((line.service, line) for line in last.lines.all())
    return Panel("The previous invoice", table, links=[Link(str(last), row_url(last))], order=16)


@page("next-bill/<int:pk>/", "next_bill", roles=CLERKS)
def next_bill_page(request: HttpRequest, pk: int) -> HttpResponse:
    account = get_object_or_404(Account, pk=pk)
    return show(
        request,
        "office/base.html",
        "The next invoice so far",
        intro="Calls, payments and changes up to the bill day will alter it.",
        trail=[Link("Accounts", list_url(Account)), Link(f"{account.customer} · {account}", row_url(account))],
        buttons=buttons([HoldNextBill] if HoldNextBill.allows(actor_of(request)) else [], account),
        panels=[_drafted(account, timezone.now())],
    )


@register(Hold)
class HoldAdmin(OfficeAdmin):
    menu = Menu(Section.BILLING, 20)
    empty = "No invoice has been held."
    intro = "A held invoice goes out on the first run after it is fixed or released, dated and due from that day."
    list_display = ("bill_date", "account", "account__customer", "state", "causes")
    list_filter = (by_case("state", {"held": Q(cleared_at=None), "cleared": Q(cleared_at__isnull=False)}), by_tariff())
    search_fields = ("reason", "=account__number")
    name_path = "account__customer__folded_name"
    fields = ("account", "account__customer", "bill_date", "state", "held_at", "held_by", "cleared_at", "causes")
    shown_on = {Account: "account"}
    panel_order = 35

    def links(self, request: HttpRequest, row: Any = None) -> Sequence[Link]:
        if row and not row.cleared_at and not row.by_clerk:
            return [Link("Supplied rates", reverse("admin:rates"))]
        return ()

    def heading(self, row: Hold) -> str:
        return f"Held invoice of {format_date(row.bill_date)}"

    @display(description="Why")
    def causes(self, hold: Hold) -> list[str]:
        return _each_cause(hold.reason)

    def state(self, hold: Hold) -> Status:
        return Status("Cleared", "success") if hold.cleared_at else Status("Held", "danger")


@queue_source(BILLING_CLERKS)
def held_bills(now: datetime) -> Iterator[Work]:
    yield waiting(
        "Held invoices",
        lambda: Hold.objects.filter(cleared_at=None).select_related("account__customer"),
        due="bill_date",
        describe=lambda hold: f"{hold.account.customer}: {_each_cause(hold.reason)[0].partition(' (tariff clause')[0]}",
        filters={"state": "held"},
    )


@queue_source(BILLING_CLERKS)
def runs_awaiting_approval(now: datetime) -> Iterator[Work]:
    if runs_need_approval():
        yield waiting(
            "Bill runs to approve",
            runs_to_approve(timezone.localdate(now)),
            due="first_bill_date",
            describe=lambda run: f"{run}: the invoices due by {format_date(run.day)}",
            filters={"state__exact": BillRun.State.READY},
            hint="Nothing goes out until a clerk commits the run.",
        )

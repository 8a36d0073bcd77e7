"""The accounts whose invoices from release 1.0.0 look wrong under today's rules."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models import F
from django.http import HttpRequest

from billing.restatements.models import Restatement
from billing.restatements.selectors import waiting_restatements
from common.money import dollars
from orders.customers.models import Account
from portal.access.actor import Actor
from portal.access.roles import BILLING_CLERKS
from portal.office.base import OfficeAdmin, register
from portal.office.parts import Noted, Panel, Table, panel
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section


@register(Restatement)
class RestatementAdmin(OfficeAdmin):
    menu = Menu(Section.BILLING, 45)
    intro = "Release 1.0.0 billed these accounts differently from today's rules. Nothing changes until you accept one."
    list_display = ("__str__", "account", "account__customer", "amount", "state")
    list_select_related = ("account__customer",)
    list_filter = ("state",)
    search_fields = ("account__number", "account__customer__name")
    tones = {"state": {"waiting": "warning", "accepted": "success", "dismissed": ""}}
    fields = ("account", "amount", "state", "bill_date", "carried_date", "decided_at", "decided_by", "reason")
    first_actions = ("accept", "dismiss")
    shown_on = {Account: "account"}
    empty = "The upgrade found no account whose earlier invoices look wrong."

    def get_ordering(self, request: HttpRequest) -> Any:
        return F("decided_at").desc(nulls_first=True), "pk"


@panel(Restatement, BILLING_CLERKS)
def corrections(restatement: Restatement, actor: Actor, now: datetime) -> Panel:
    rows = [(Noted(line.description, line.working), line.clause, line.amount) for line in restatement.priced_lines]
    table = Table(["Correction", "Clause", "Amount"], rows, totals=["Total", "", restatement.amount])
    return Panel("What today's rules would correct", table, order=10)


def _describe(restatement: Restatement) -> str:
    direction = "credit" if restatement.amount < 0 else "charge"
    return f"{restatement.account.customer}, {restatement.account}: {dollars(abs(restatement.amount))} to {direction}"


@queue_source(BILLING_CLERKS)
def restatements_to_decide(now: datetime) -> Iterator[Work]:
    yield waiting(
        "Earlier invoices that look wrong",
        lambda: waiting_restatements().select_related("account__customer"),
        describe=_describe,
        filters={"state__exact": "waiting"},
    )

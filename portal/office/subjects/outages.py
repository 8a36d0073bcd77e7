"""Outages, singly and as incidents."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest

from common.money import total
from orders.customers.models import Account
from orders.outages.models import Incident, Outage
from orders.outages.selectors import credits_of, with_credits
from orders.subscriptions.models import Subscription
from portal.access.actor import Actor, actor_of
from portal.access.roles import CLERKS
from portal.actions.outages import RecordIncident
from portal.office.base import OfficeAdmin, register
from portal.office.filters import by_case, by_tariff
from portal.office.links import Link, buttons
from portal.office.parts import Panel, Table, panel
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section

STATE = by_case("state", {"open": Q(ended_at=None), "closed": Q(ended_at__isnull=False)})
WAITING_FOR = by_case("waiting_for", {"a_reply": Q(awaits_reply=True)})
ACCOUNT = "subscription__account"


@register(Outage)
class OutageAdmin(OfficeAdmin):
    menu = Menu(Section.OUTAGES, 10)
    intro = "To record the outage of one service, open that service."
    list_display = ("outage", "subscription", ACCOUNT, "started_at", "duration", "state", "credit")
    list_filter = (STATE, WAITING_FOR, "cause", "started_at", by_tariff(f"{ACCOUNT}__tariff"))
    search_fields = ("subscription__label", "description", f"={ACCOUNT}__number")
    name_path = f"{ACCOUNT}__customer__folded_name"
    tones = {"state": {"Open": "danger", "Restored": "success"}}
    fields = (
        *("subscription", ACCOUNT, f"{ACCOUNT}__customer", "state", "incident", "started_at", "ended_at", "duration"),
        *("found_cause", "reported_by", "no_credit_reason", "no_credit_clause"),
    )
    shown_on = {Account: ACCOUNT, Subscription: "subscription", Incident: "incident"}
    first_actions = ("close",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Outage]:
        return with_credits()

    def outage(self, row: Outage) -> str:
        return str(row)

    def credit(self, row: Outage) -> Decimal | None:
        return -total(charge.amount for charge in credits_of(row)) or None

    def links(self, request: HttpRequest, row: Any = None) -> Sequence[Link]:
        return buttons([RecordIncident]) if row is None and RecordIncident.allows(actor_of(request)) else ()


@panel(Outage, CLERKS)
def calculation(outage: Outage, actor: Actor, now: datetime) -> Panel | None:
    rows = [(each.working, each.clause, each.billed_date or "Next invoice", each.amount) for each in credits_of(outage)]
    return Panel("Credit", Table(["Calculation", "Clause", "Billed", "Amount"], rows), order=20) if rows else None


@panel(Outage, CLERKS)
def thread(outage: Outage, actor: Actor, now: datetime) -> Panel:
    context = {"outage": outage, "thread": outage.messages.select_related("by")}
    return Panel("Messages", template="office/parts/outage_thread.html", context=context, order=10)


@register(Incident)
class IncidentAdmin(OfficeAdmin):
    menu = Menu(Section.OUTAGES, 20)
    intro = "Faults that put many services out at once."
    list_display = ("incident", "title", "tariff", "started_at", "ended_at", "services")
    list_filter = (STATE, "cause", by_tariff("tariff"))
    search_fields = ("title",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Incident]:
        return Incident.objects.annotate(count=Count("outages")).order_by("-pk")

    def incident(self, row: Incident) -> str:
        return str(row)

    def services(self, row: Any) -> int:
        return int(row.count)


@queue_source(CLERKS)
def outages(now: datetime) -> Iterator[Work]:
    yield waiting(
        "Services reported out",
        lambda: Outage.objects.filter(ended_at=None, incident=None).select_related(f"{ACCOUNT}__customer"),
        describe=lambda row: f"{row.subscription}, {row.subscription.account.customer}",
        filters={"state": "open"},
        alarm=True,
    )
    yield waiting(
        "New messages on outages",
        lambda: Outage.objects.filter(awaits_reply=True).select_related(f"{ACCOUNT}__customer"),
        describe=lambda row: f"{row}, {row.subscription.account.customer}",
        filters={"waiting_for": "a_reply"},
    )
    yield waiting(
        "Open incidents",
        lambda: Incident.objects.filter(ended_at=None),
        describe=lambda row: row.title,
        filters={"state": "open"},
        alarm=True,
    )

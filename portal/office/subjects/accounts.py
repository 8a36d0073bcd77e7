"""The account page. Other subjects add their own panels to it."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any

from django.contrib.admin import display
from django.db.models import Case, Q, QuerySet, When
from django.db.models.lookups import Exact
from django.http import HttpRequest
from django.utils import timezone

from billing.imports.models import AccountImport
from billing.reports.standing import Standing, balance_owed, conditions, overdue_owed, standings
from common.money import ZERO
from common.phones import format_phone
from orders.customers.models import Account, Contact, Customer, Premises
from orders.events.models import Event
from orders.notes.models import Note
from portal.access.actor import Actor, actor_of
from portal.access.roles import CLERKS
from portal.actions.contacts import AddContact
from portal.actions.registry import offered_on_list
from portal.office.base import OfficeAdmin, register
from portal.office.filters import by_case, by_tariff
from portal.office.links import Link, action_url, buttons, list_url
from portal.office.parts import Panel, Status, Tab, Tone, panel, who
from portal.office.site import Menu, Section
from portal.office.spelling import cities_called
from portal.office.terms import RESULTS, Term
from portal.ui.templatetags.formats import dated

TIMELINE_LENGTH = 15
TONES: dict[Standing, Tone] = {
    Standing.SUSPENDED: "danger",
    Standing.UNDER_NOTICE: "warning",
    Standing.OVERDUE: "danger",
    Standing.ON_A_PLAN: "info",
    Standing.ACTIVE: "success",
    Standing.NO_SERVICE: "",
    Standing.CLOSED: "",
    Standing.IN_CREDIT: "info",
    Standing.AUTOPAY: "info",
}


def _having(standing: Standing) -> Q:
    return conditions(timezone.now())[standing]


STATUSES = {standing.value: partial(_having, standing) for standing in Standing}
BALANCES: dict[str, Q | Callable[[], Q]] = {
    "owing": Q(owed__gt=ZERO),
    "overdue": STATUSES[Standing.OVERDUE],
    "in_credit": STATUSES[Standing.IN_CREDIT],
    "zero": Q(owed=ZERO),
}


def _in_the_city(text: str) -> Q:
    """Return a filter for the accounts of the customers with an address in the city. It is empty if none is."""
    cities = cities_called(text)
    return Q(customer__in=Premises.objects.filter(city__in=cities).values("customer")) if cities else Q()


def _by_figures(term: Term) -> Q:
    """Return a filter for the accounts whose number ends in the term, or whose balance it is."""
    if term.last_four:
        return Q(number__endswith=term.last_four)
    return Q(Exact(balance_owed(), term.amount)) if term.amount else Q()


@register(Account)
class AccountAdmin(OfficeAdmin):
    menu = Menu(Section.CUSTOMERS, 10)
    list_display = ("number", "customer", "premises__city", "tariff", "status", "balance", "overdue")
    export_display = ("number", "customer", "tariff", "bill_day", "next_bill_date")
    panel_display = ("number", "tariff", "status", "balance", "overdue")
    list_filter = (by_case("status", STATUSES), by_case("balance", BALANCES), by_tariff("tariff"), "next_bill_date")
    search_fields = ("number",)
    name_path = "customer__folded_name"
    ordering = ("number",)
    fields = (
        *("customer", "tariff", "bill_day", "cycle_months", "next_bill_date", "last_bill_date", "opened_date"),
        *("premises", "billing_address", "attention", "po_number", "summary_bill", "exemptions"),
        *("orders_refused_date", "closed_date"),
    )
    shown_on = {Customer: "customer"}
    panel_order = 11
    first_actions = ("record-payment", "start-service", "note")
    shows_events = False
    tabbed = True

    def heading(self, row: Account) -> str:
        return f"{row.customer} · {row.number}"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Account]:
        """Name the sums to sort by. The database works them out only for a list that is sorted by one."""
        return super().get_queryset(request).alias(owed=balance_owed(), past_due=overdue_owed(timezone.now()))

    def lookup(self, term: Term) -> QuerySet[Account]:
        by_name = Q(number__in=term.spellings) | Q(customer__in=term.customers)
        if term.loosely and not term.customers:
            return Account.objects.none()
        if term.loosely:
            closest = [When(customer=pk, then=place) for place, pk in enumerate(term.customers)]
            return Account.objects.filter(by_name).order_by(Case(*closest, default=len(closest)), "number")
        first_in_the_city = []
        if in_the_city := _in_the_city(term.text):  # asked apart, or the database would go through every account
            there = Account.objects.filter(in_the_city).order_by("number")
            first_in_the_city = list(there.values_list("pk", flat=True)[: RESULTS + 1])
        found = Account.objects.filter(by_name | Q(pk__in=first_in_the_city) | _by_figures(term))
        return found.order_by(Case(When(by_name, then=0), default=1), "number")

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        found, repeats = super().get_search_results(request, queryset, search_term)
        if in_the_city := _in_the_city(search_term):
            found |= queryset.filter(in_the_city)
        return found, repeats

    def load(self, rows: Sequence[Any]) -> None:
        found = standings([row.pk for row in rows], timezone.now())
        for row in rows:
            row.shown_balance, row.shown_overdue, row.standings = found[row.pk]

    def badges(self, row: Any) -> list[Status]:
        return [Status(each.label, TONES[each]) for each in row.standings]

    def status(self, row: Any) -> list[Status]:
        """Leave out Active beside a warning, to keep the list's rows to one line."""
        warned = Standing.OVERDUE in row.standings or Standing.UNDER_NOTICE in row.standings
        return [each for each in self.badges(row) if not (warned and each.text == Standing.ACTIVE.label)]

    @display(ordering="owed")
    def balance(self, row: Any) -> Decimal:
        return row.shown_balance

    @display(ordering="past_due")
    def overdue(self, row: Any) -> Decimal:
        return row.shown_overdue

    def next_step(self, request: HttpRequest, row: Any, steps: Mapping[str, Link]) -> Link | None:
        if Standing.NO_SERVICE in row.standings and not row.shown_balance and "start-service" in steps:
            return steps["start-service"]
        return super().next_step(request, row, steps)

    def links(self, request: HttpRequest, row: Any = None) -> Sequence[Link]:
        if row is not None:
            return ()
        return [
            *buttons(offered_on_list(Customer, actor_of(request))),
            *buttons(offered_on_list(AccountImport, actor_of(request))),
        ]

    @display(description="Exempt from")
    def exemptions(self, account: Account) -> list[Any]:
        return [*account.tax_exemptions.all(), *(f"{code.replace('_', ' ')} calls" for code in account.call_exemptions)]


@register(Event)
class EventAdmin(OfficeAdmin):
    menu = Menu(Section.TASKS, 70, "Timeline")
    intro = "Everything that has happened to any account: who did it, when and why."
    list_display = ("at", "account", "summary", "done_by", "reason")
    list_select_related = ("by",)
    list_filter = ("at",)
    fields = ("account", "at", "done_by", "summary", "reason")
    search_fields = ("summary", "reason", "=account__number", "=by__email")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Event]:
        return super().get_queryset(request).filter(account__isnull=False)

    def heading(self, row: Event) -> str:
        return f"From the timeline of account {row.account}"

    @display(description="By")
    def done_by(self, event: Event) -> str:
        return who(event.by)


@register(Note)
class NoteAdmin(OfficeAdmin):
    menu = Menu(Section.TASKS, 60)
    list_display = ("at", "about", "text", "by")
    list_filter = ("at",)
    search_fields = ("text", "=about__number")
    fields = ("about", "at", "by", "text")

    def heading(self, row: Note) -> str:
        return f"Note on account {row.about}"


@panel(Account, CLERKS)
def contacts(account: Account, actor: Actor, now: datetime) -> Panel:
    people = account.customer.contacts.filter(Q(account=None) | Q(account=account)).order_by("role", "pk")[:20]
    same: dict[tuple[str, str, str], list[Contact]] = defaultdict(list)
    for each in people:
        same[each.name, each.email, each.phone].append(each)
    facts = []
    for (_, email, phone), held in same.items():
        roles = "; ".join(each.get_role_display() for each in held)
        ways_to_reach = [way for way in (email, format_phone(phone)) if way]
        facts.append((roles, [held[0], *ways_to_reach]))
    links = [Link("Add", action_url(AddContact, account.customer))] if AddContact.allows(actor) else []
    text = (
        "" if any(each.email for each in people) else "There is nobody to email invoices to, so they wait to be mailed."
    )
    return Panel("Contacts", facts=facts, text=text, links=links, side=True, order=20)


@panel(Account, CLERKS)
def notes(account: Account, actor: Actor, now: datetime) -> Panel | None:
    written = account.notes.select_related("by").order_by("-pk")[:5]
    if not written:
        return None
    entries = [(note.text, note.at, who(note.by), "") for note in written]
    return _timeline("Notes", entries, list_url(Note, about=account.pk), order=30)


@panel(Account, CLERKS)
def timeline(account: Account, actor: Actor, now: datetime) -> Panel | None:
    events = account.events.select_related("by").order_by("-at", "-pk")[:TIMELINE_LENGTH]
    entries = [(dated(event.summary), event.at, who(event.by), event.reason) for event in events]
    if not entries:
        return None
    return replace(_timeline("Timeline", entries, list_url(Event, account=account.pk), order=40), tab=Tab.ACTIVITY)


def _timeline(title: str, entries: Sequence[tuple[str, datetime, str, str]], url: str, order: int) -> Panel:
    template, links = "office/parts/timeline.html", [Link("See all", url)]
    return Panel(title, template=template, context={"entries": entries}, links=links, side=True, order=order)

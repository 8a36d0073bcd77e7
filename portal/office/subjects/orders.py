"""Orders, with their dates, prices, charges and versions."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from functools import partial

from django.db.models import Case, F, Q, QuerySet, When

from common.money import total
from orders.customers.models import Account
from orders.ordering import selectors
from orders.ordering.models import Change, Order, Promotion
from orders.ordering.port_ins import port_facts
from orders.ordering.prices import prices_with_items
from orders.ordering.statuses import IN_HAND, OPEN, Kind, Status
from orders.subscriptions.models import Subscription
from portal.access.actor import Actor
from portal.access.roles import CLERKS, ORDER_DESK
from portal.office import parts
from portal.office.base import OfficeAdmin, register
from portal.office.filters import by_case, by_tariff
from portal.office.parts import Panel, Table, Tone, panel
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section
from portal.office.terms import Term
from tariffs.selectors import load_book

CASES = {
    "in_hand": Q(status__in=IN_HAND),
    "to_confirm": Q(status=Status.SUBMITTED, part_of=None, port_in=None) & ~Q(kind=Kind.ASR),
    "to_deliver": Q(status__in=[Status.CONFIRMED, Status.TESTED], settle_date=None, lapse_date=None, part_of=None),
    "back_ordered": Q(back_ordered=True),
    "ports_to_submit": Q(status=Status.SUBMITTED, port_in__isnull=False, port_in__submitted_at=None),
    "ports_awaiting_a_date": Q(status=Status.SUBMITTED, port_in__submitted_at__isnull=False),
    "with_a_request": Q(pk__in=Change.objects.filter(state=Change.State.ASKED).values("order")),
    "faulty": Q(status=Status.FAULTY),
    "lapsing": Q(lapse_date__isnull=False),
    "engineering_to_bill": Q(
        pk__in=Change.objects.filter(of=Change.Of.ENGINEERING, state=Change.State.AGREED, cost=None).values("order"),
        cancelled_free=False,
        closed_at__isnull=False,
    ),
    "open": Q(status__in=OPEN),
}
STATUS_TONES: dict[str, Tone] = {
    Status.SUBMITTED: "warning",
    Status.CONFIRMED: "info",
    Status.TESTED: "info",
    Status.FAULTY: "danger",
    **dict.fromkeys([Status.READY, Status.IN_SERVICE, Status.COMPLETED], "success"),
}
DATE_TONES: dict[str, Tone] = {"done": "success", "due": "warning", "overdue": "danger", "planned": ""}


@register(Order)
class OrderAdmin(OfficeAdmin):
    menu = Menu(Section.ORDERS, 10)
    intro = "Orders in progress come first, in the order in which they became complete."
    list_display = ("number", "account", "account__customer", "title", "applied_at", "service_date", "status")
    panel_display = ("number", "title", "application_date", "service_date", "status")
    list_filter = (by_case("work", CASES), "status", "kind", by_tariff(), "application_date", "service_date")
    search_fields = ("number", "reference", "title", "=account__number")
    name_path = "account__customer__folded_name"
    ordering = (Case(When(status__in=IN_HAND, then=F("applied_at"))).asc(nulls_last=True), "-pk")
    tones = {"status": STATUS_TONES}
    fields = (
        "account",
        "account__customer",
        "kind",
        "status",
        "version",
        "subscription",
        "to_account",
        "waits_for",
        "part_of",
    )
    exclude = ("spec", "details", "contacts")  # "As ordered" has them in words
    shown_on = {Account: "account", Subscription: "subscription", Promotion: "promotion"}
    panel_order = 25
    first_actions = (
        *("answer-request", "settle-advance", "acknowledge", "hand-over", "plant-test", "ready"),
        *("submit-port", "confirm", "schedule", "complete", "accept-service", "price", "return"),
    )

    def heading(self, row: Order) -> str:
        return f"{row}: {row.title}"

    def lookup(self, term: Term) -> QuerySet[Order]:
        numbers = [*term.spellings, f"ORD-{term.text}"]
        return Order.objects.filter(Q(number__in=numbers) | Q(reference__in=term.spellings))


@panel(Order, CLERKS)
def turn(order: Order, actor: Actor, now: datetime) -> Panel | None:
    text = selectors.waiting_on_customer(order)
    return Panel("The customer is asked to", text=text, tone="warning", order=5) if text else None


@panel(Order, CLERKS)
def dates(order: Order, actor: Actor, now: datetime) -> Panel | None:
    found = selectors.milestones(order, load_book(order.account.tariff).day_of(now))
    rows = [(each.label, each.date, parts.Status(each.state.capitalize(), DATE_TONES[each.state])) for each in found]
    return Panel("Dates", Table(["Step", "Date", "Status"], rows), order=15) if rows else None


@panel(Order, CLERKS)
def items(order: Order, actor: Actor, now: datetime) -> Panel | None:
    found = order.items.order_by("pk")
    rows = [(each, each.title, "Back-ordered" if each.back_ordered else each.get_status_display()) for each in found]
    return Panel("Also on this order", Table(["Item", "For", "Status"], rows), order=10) if rows else None


@panel(Order, CLERKS)
def port_in(order: Order, actor: Actor, now: datetime) -> Panel | None:
    if order.part_of_id or not order.is_port:
        return None
    port = order.port_in
    facts = [("Stage", str(port.stage.label)), *port_facts(port), ("Transfer PIN", port.pin or "None")]
    return Panel(str(port), facts=facts, order=12)


@panel(Order, CLERKS)
def as_ordered(order: Order, actor: Actor, now: datetime) -> Panel | None:
    facts = [(label, text) for label, text in selectors.particulars(order) if label != "Service"]
    return Panel("As ordered", facts=facts, order=20) if facts else None


@panel(Order, CLERKS)
def price(order: Order, actor: Actor, now: datetime) -> Panel | None:
    priced = prices_with_items(order, load_book(order.account.tariff)) if order.is_open else None
    if priced and priced.unpriced:
        return Panel("Price of the service", text="Its ICB prices are not set yet.", tone="warning", order=25)
    rows = [(line.description, line.working, line.clause, line.amount) for line in priced.lines] if priced else []
    table = Table(["Charge", "Calculation", "Clause", "Amount"], rows)
    return Panel("Price of the service", table, order=25) if rows else None


@panel(Order, CLERKS)
def charges(order: Order, actor: Actor, now: datetime) -> Panel | None:
    found = list(order.charges.all())
    rows: list[tuple[str, str, str, Decimal | None]] = []
    for charge in found:
        if charge.dropped:
            rows.append((charge.description, f"Dropped: {charge.dropped}", charge.clause, None))
        else:
            rows.append((charge.description, charge.working, charge.clause, charge.amount))
    totals = ["Total", " ", " ", total(charge.amount for charge in found if not charge.dropped)]
    table = Table(["Charge", "Calculation", "Clause", "Amount"], rows, totals)
    return Panel("Order charges", table, order=30) if rows else None


@panel(Order, CLERKS)
def versions(order: Order, actor: Actor, now: datetime) -> Panel | None:
    rows = [
        (c.version, c.get_of_display(), c.summary, c.get_state_display(), parts.Noted(c.asked_at, _asker(c)))
        for c in order.changes.select_related("asked_by")
    ]
    table = Table(["Version", "Change of", "What", "Outcome", "Asked"], rows)
    return Panel("Versions", table, order=35) if rows else None


def _asker(change: Change) -> str:
    name = parts.who(change.asked_by)
    return f"{name}, by word of mouth" if change.verbal else name


def _describe(order: Order) -> str:
    return f"{order}, {order.account.customer}: {order.title}"


@queue_source(ORDER_DESK)
def orders(now: datetime) -> Iterator[Work]:
    """Yield the orders that need work. An ASR's FOC is left out: it is a task, which the queue already shows."""
    rows = Order.objects.select_related("account__customer")
    for title, case, due in (
        ("Orders to confirm", "to_confirm", ""),
        ("Back-orders waiting for numbers", "back_ordered", "wanted_date"),
        ("Ports to submit to the losing carrier", "ports_to_submit", ""),
        ("Ports waiting for the losing carrier's answer", "ports_awaiting_a_date", "wanted_date"),
        ("Orders due", "to_deliver", "service_date"),
        ("Requests for an earlier date or another design", "with_a_request", ""),
        ("Services refused as faulty", "faulty", "promised_date"),
        ("Orders that will be canceled unless a date is agreed", "lapsing", "lapse_date"),
        ("Additional engineering to bill", "engineering_to_bill", ""),
    ):
        yield waiting(title, partial(rows.filter, CASES[case]), due=due, describe=_describe, filters={"work": case})

"""Calls that nothing prices, grouped by line and class."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from django.contrib.admin import display
from django.db.models import Count, Max, Min, QuerySet, Sum
from django.http import HttpRequest

from billing.charges.calls import attach_prices
from billing.rerating.corrections import earliest_adjustable
from billing.usage.models import TollCarrier, UnpricedCall
from billing.usage.unpriced import first_of_each_group, waiting_calls
from common.formatting import counted, format_date
from common.phones import format_phone
from orders.customers.models import Account
from orders.subscriptions.models import Subscription
from portal.access.actor import Actor
from portal.access.roles import BILLING_CLERKS, CLERKS
from portal.office.base import OfficeAdmin, register
from portal.office.links import Link, list_url, row_url
from portal.office.parts import Panel, Table, panel
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section
from tariffs.rules.call_classes import TOLL_CLASSES
from tariffs.rules.calls import whole_minutes
from tariffs.selectors import load_book

CALLS_SHOWN = 25


@register(UnpricedCall)
class UnpricedAdmin(OfficeAdmin):
    """Each row stands for all of a line's calls of one class and state."""

    menu = Menu(Section.USAGE, 22, "Unpriced calls")
    intro = "Answered calls that neither their line nor a calling plan prices. They are not billed until one does."
    list_display = (
        *("line", "account", "account__customer", "call_class", "state"),
        *("calls", "minutes", "first_call", "last_call"),
    )
    list_filter = ("state", "call_class")
    search_fields = ("=account__number", "line__label")
    name_path = "account__customer__folded_name"
    tones = {"state": {"waiting": "warning", "written_off": "", "other_carrier": ""}}
    fields = (*list_display, "settled_at", "settled_by", "reason")
    first_actions = ("price", "toll-carrier")
    ordering = ("-state", "line", "call_class")
    empty = "Every call that has been through a bill run has a price."

    def get_queryset(self, request: HttpRequest) -> QuerySet[UnpricedCall]:
        return first_of_each_group(UnpricedCall.objects.all())

    def load(self, rows: Sequence[Any]) -> None:
        theirs = UnpricedCall.objects.filter(line__in={row.line_id for row in rows})
        sums = theirs.values("line", "call_class", "state").annotate(
            calls=Count("*"), total_seconds=Sum("seconds"), first=Min("day"), last=Max("day")
        )
        by_group = {(each["line"], each["call_class"], each["state"]): each for each in sums}
        for row in rows:
            row.group = by_group[row.line_id, row.call_class, row.state]

    def heading(self, row: UnpricedCall) -> str:
        return f"{row.get_call_class_display()} calls of {row.line}"

    def calls(self, row: Any) -> int:
        return int(row.group["calls"])

    def minutes(self, row: Any) -> int:
        return whole_minutes(int(row.group["total_seconds"]))

    @display(ordering="day")
    def first_call(self, row: Any) -> Any:
        return row.group["first"]

    def last_call(self, row: Any) -> Any:
        return row.group["last"]


def _group_of(row: UnpricedCall) -> QuerySet[UnpricedCall]:
    return UnpricedCall.objects.filter(line=row.line_id, call_class=row.call_class, state=row.state)


@panel(UnpricedCall, CLERKS)
def ways_out(row: UnpricedCall, actor: Actor, now: datetime) -> Panel | None:
    if row.state != UnpricedCall.State.WAITING:
        return None
    first = _group_of(row).order_by("day")[0]
    ways = [
        f"To bill them, give the line a calling plan that prices them from {format_date(first.day)}, or add the deck "
        "row, rate center or local area that they lack. They then go on the next invoice."
    ]
    if row.call_class in TOLL_CLASSES:
        ways.append("If another carrier bills this line's toll calls, record that.")
    ways.append("Otherwise, write them off.")
    book = load_book(row.account.tariff)
    if first.period_date < (reach := earliest_adjustable(book, row.account, book.day_of(now))):
        ways.append(f"Those before {format_date(reach)} are beyond the tariff's limit, and can only be written off.")
    links = [Link("Open the account, to start a plan", row_url(row.account, actor))]
    return Panel("What to do", text=" ".join(ways), links=links, tone="info", order=5)


@panel(UnpricedCall, CLERKS)
def latest_calls(row: UnpricedCall, actor: Actor, now: datetime) -> Panel:
    calls = [each.call for each in _group_of(row).select_related("call").order_by("-day", "-pk")[:CALLS_SHOWN]]
    attach_prices(calls)
    rows = [
        (
            Link(format_date(call.day), row_url(call, actor)),
            format_phone(call.from_number),
            format_phone(call.to_number),
            call.price.destination,
            call.seconds,
            call.price.working,
        )
        for call in calls
    ]
    if not rows:
        return Panel("The latest calls", text="They are archived. Read them under Billed usage.")
    return Panel("The latest calls", Table(["Day", "From", "To", "Place", "Seconds", "Why it has no price"], rows))


@panel(Account, CLERKS)
def on_the_account(account: Account, actor: Actor, now: datetime) -> Panel | None:
    count = waiting_calls().filter(account=account).count()
    link = Link("See them", list_url(UnpricedCall, q=account.number, state__exact=UnpricedCall.State.WAITING))
    text = f"{counted(count, 'call has', 'calls have')} not been billed, for want of a price."
    return Panel("Unpriced calls", text=text, links=[link], tone="warning", order=6) if count else None


@register(TollCarrier)
class TollCarrierAdmin(OfficeAdmin):
    intro = "Other carriers that bill a line's toll calls."
    list_display = ("name", "line", "start_date", "end_date")
    shown_on = {Subscription: "line"}


@queue_source(BILLING_CLERKS)
def calls_with_no_price(now: datetime) -> Iterator[Work]:
    yield waiting(
        "Unpriced calls",
        lambda: first_of_each_group(waiting_calls()).select_related("line"),
        describe=lambda row: f"{row.get_call_class_display()} calls of {row.line}",
        filters={"state__exact": UnpricedCall.State.WAITING},
        hint="They are not billed until a price covers them.",
    )

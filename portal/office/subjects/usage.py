"""Stored calls, and the batches in which invoices rated them."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from django.contrib.admin import display
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse

from billing.charges.calls import PricesInParts, Pricing, attach_prices
from billing.invoices.models import Invoice
from billing.rerating.models import Correction
from billing.usage.models import Batch, Call
from billing.usage.selectors import batch_of
from common import money
from common.formatting import format_days
from common.money import Figure
from common.phones import format_phone
from orders.customers.models import Account
from orders.subscriptions.models import Subscription
from portal.access.actor import Actor
from portal.access.roles import BILLING_CLERKS, CLERKS
from portal.office.base import OfficeAdmin, register
from portal.office.links import Link, list_url, row_url
from portal.office.parts import Panel, Status, Tab, Table, panel
from portal.office.site import Menu, Section, page
from portal.printing.usage import splits_of
from portal.ui.usage import batches_of, calls_response


@register(Call)
class CallAdmin(OfficeAdmin):
    menu = Menu(Section.USAGE, 30)
    intro = (
        "Search for a whole telephone number or an account number. A price is an estimate until it is billed. "
        "Archived calls are under Billed usage."
    )
    export_display = ("at", "from_number", "to_number", "seconds", "kind", "subscription", "account")
    list_display = (*export_display[:3], "call_class", "place", "seconds", "billed_seconds", "price", "account")
    list_filter = ("day", "answered", "payphone")
    search_fields = ("from_number__exact", "to_number__exact")
    phone_fields = ("from_number", "to_number")
    list_select_related = ("subscription",)
    fields = (
        *list_display, "subscription", "kind", "day", "answered", "payphone", "included_seconds", "priced_by",
        "calculation", "clause", "billed_number", "rated_in",
    )  # fmt: skip

    def load(self, rows: Sequence[Call]) -> None:
        attach_prices(rows)

    def export_loader(self) -> Callable[[Sequence[Call]], None]:
        return PricesInParts().attach

    @display(description="Class")
    def call_class(self, call: Call) -> str:
        return call.price.class_name or self.kind(call)

    def place(self, call: Call) -> Any:
        return call.price.destination

    def billed_seconds(self, call: Call) -> Any:
        return call.price.billed_seconds

    def included_seconds(self, call: Call) -> Any:
        return call.price.included_seconds or None

    def price(self, call: Call) -> Figure | Status | None:
        if call.price.amount is not None:
            return Figure(money.price(call.price.amount))
        if call.price.pricing == Pricing.ACCESS:
            return None
        return Status(call.price.pricing.label, "warning" if call.price.pricing == Pricing.UNPRICED else "")

    def priced_by(self, call: Call) -> Any:
        return call.price.priced_by

    def calculation(self, call: Call) -> Any:
        return call.price.working

    def clause(self, call: Call) -> Any:
        return call.price.clause

    def heading(self, row: Call) -> str:
        return f"Call from {format_phone(row.from_number) or 'an unknown number'}"

    def kind(self, call: Call) -> str:
        return (call.direction or call.type).replace("_", " ").capitalize()

    def rated_in(self, call: Call) -> Batch | None:
        return batch_of(call)

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        if account := Account.objects.filter(number=search_term.strip()).first():
            return queryset.filter(account=account), False
        return super().get_search_results(request, queryset, search_term)


@register(Batch)
class BatchAdmin(OfficeAdmin):
    menu = Menu(Section.USAGE, 40, "Billed usage")
    intro = "The calls of one service and period that one invoice rated."
    list_display = ("period", "subscription", "account", "bill_date", "calls", "amount", "late")
    list_filter = ("bill_date", "late")
    search_fields = ("=account__number", "subscription__label")
    fields = (*list_display, "minutes", "included_used", "one_time_used", "unpriced", "rated_at")
    shown_on = {Subscription: "subscription"}
    panel_display = ("period", "bill_date", "calls", "amount", "late")

    @display(description="Period", ordering="start_date")
    def period(self, batch: Batch) -> str:
        return format_days(batch.start_date, batch.end_date)

    def heading(self, row: Batch) -> str:
        return f"{row.subscription}, {self.period(row)}"

    def links(self, request: HttpRequest, row: Any = None) -> Sequence[Link]:
        return [Link("Download every call", reverse("admin:batch_calls", args=[row.pk]))] if row else ()


@page("usage/<int:pk>/calls.csv", "batch_calls", roles=CLERKS)
def batch_calls(request: HttpRequest, pk: int) -> HttpResponseBase:
    batch = get_object_or_404(Batch, pk=pk)
    return calls_response(f"{batch.account}-{batch.start_date}", [batch])


@page("invoices/<int:pk>/calls.csv", "invoice_calls", roles=CLERKS)
def invoice_calls(request: HttpRequest, pk: int) -> HttpResponseBase:
    invoice = get_object_or_404(Invoice, pk=pk)
    return calls_response(f"invoice-{invoice.number}", batches_of(invoice))


@panel(Batch, CLERKS)
@panel(Correction, BILLING_CLERKS)
def split(row: Batch | Correction, actor: Actor, now: datetime) -> Panel | None:
    rows: list[Sequence[Any]] = []
    for each in splits_of(row.splits):
        traffic = each.traffic[0].upper() + each.traffic[1:]
        rows += [(traffic, step, working, clause, Figure(seconds)) for step, working, clause, seconds in each.steps]
        rows += [
            (traffic, f"Billed as {name}", f"{minutes} minutes", "", Figure(s)) for name, s, minutes in each.minutes
        ]
    table = Table(["Traffic", "Step", "Calculation", "Clause", "Seconds"], rows)
    return Panel("How the minutes were split", table, order=20) if rows else None


@panel(Invoice, CLERKS)
def usage_behind(invoice: Invoice, actor: Actor, now: datetime) -> Panel | None:
    rows = [
        (Link(format_days(each.start_date, each.end_date), row_url(each)), each.subscription, each.calls, each.amount)
        for each in batches_of(invoice)
    ]
    download = Link("Download every call", reverse("admin:invoice_calls", args=[invoice.pk]))
    return Panel("Usage", Table(["Period", "Service", "Calls", "Amount"], rows), links=[download]) if rows else None


@panel(Account, CLERKS)
def latest_calls(account: Account, actor: Actor, now: datetime) -> Panel | None:
    day = account.calls.order_by("-day").values_list("day", flat=True).first()
    link = Link("See the calls", list_url(Call, q=account.number))
    return Panel("Calls", facts=[("Latest call", day)], links=[link], order=40, tab=Tab.USAGE) if day else None

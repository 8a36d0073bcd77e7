"""Services, with their numbers, agreed prices and factors."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.contrib.admin import display
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from common.errors import MissingRate
from common.money import cents, plain
from orders.customers.models import Account
from orders.numbers.models import Number
from orders.subscriptions.models import Holding, Subscription
from orders.subscriptions.selectors import load_services, service_of
from portal.access.actor import Actor
from portal.office.base import OfficeAdmin, register
from portal.office.filters import by_case, by_tariff
from portal.office.parts import Panel, Status, Table, panel
from portal.office.site import Menu, Section
from portal.office.terms import Term
from portal.ui.tariff_text.services import call_prices, discounts_of
from tariffs.rules.access import FACTORS
from tariffs.rules.service import monthly_price, product_of
from tariffs.selectors import load_book, load_books

NUMBERS_SHOWN = 100


@register(Subscription)
class SubscriptionAdmin(OfficeAdmin):
    menu = Menu(Section.SERVICES, 10)
    list_display = (
        *("service", "account", "account__customer", "product_name", "quantity"),
        *("monthly_rate", "start_date", "end_date", "state"),
    )
    panel_display = ("service", "product_name", "quantity", "monthly_rate", "start_date", "state")
    list_filter = (
        by_case("ending", {"not_set": Q(end_date=None), "set": Q(end_date__isnull=False)}),
        by_tariff(),
        "start_date",
    )
    search_fields = ("label", "product", "=account__number", "=holdings__number__number")
    name_path = "account__customer__folded_name"
    ordering = ("voided", F("end_date").desc(nulls_first=True), "pk")
    fields = (
        *("account", "account__customer", "product_name", "state", "quantity", "monthly_rate", "start_date"),
        *("end_date", "parent", "premises", "directory", "extras", "circuit", "term_months", "termination_percent"),
        *("construction_cost", "billed_through"),
    )
    shown_on = {Account: "account", Subscription: "parent"}
    panel_order = 20
    first_actions = ("change-plan", "stop", "correct-dates", "agree-prices")

    def lookup(self, term: Term) -> QuerySet[Subscription]:
        if term.phone:
            return Subscription.objects.filter(holdings__number__number=term.phone).order_by("-pk")
        found = Q(trunk_group__in=term.spellings)
        if term.last_four:
            numbers = Number.objects.filter(number__endswith=term.last_four)
            # Read first, because with a subquery after OR the database would go through every service.
            found |= Q(pk__in=list(Holding.objects.filter(number__in=numbers).values_list("subscription", flat=True)))
        return Subscription.objects.filter(found)

    def load(self, rows: Sequence[Any]) -> None:
        books, now = load_books(), timezone.now()
        facts = {each.id: each for found in load_services({row.account_id for row in rows}).values() for each in found}
        for row in rows:
            row.book, row.facts = books[row.account.tariff], facts[row.pk]
            row.today = row.book.day_of(now)

    def heading(self, row: Subscription) -> str:
        name = product_of(
            load_book(row.account.tariff), service_of(row), max(timezone.localdate(), row.start_date)
        ).name
        return name if name == row.label else f"{name}, {row.label}"

    @display(ordering="label")
    def service(self, row: Subscription) -> str:
        return row.label

    @display(description="Product", ordering="product")
    def product_name(self, row: Any) -> str:
        return product_of(row.book, row.facts, max(row.today, row.start_date)).name

    @display(description="Monthly")
    def monthly_rate(self, row: Any) -> Any:
        if row.has_ended(row.today):
            return None
        try:
            return cents(monthly_price(row.book, row.facts, max(row.today, row.start_date)).amount * row.quantity)
        except MissingRate:
            return Status("No price", "danger")

    def state(self, row: Any) -> Status:
        if row.has_ended(row.today):
            return Status("Void" if row.voided else "Ended")
        if row.today < row.start_date:
            return Status("Not started", "info")
        if not row.facts.in_service_on(row.today):
            return Status("Disconnected", "danger")
        return Status("Ending", "warning") if row.end_date else Status("In service", "success")

    def directory(self, row: Subscription) -> str:
        return "Unpublished" if row.unpublished else row.listing

    def circuit(self, row: Subscription) -> str:
        if row.ends:
            return f"{' to '.join(f'V {v}, H {h}' for v, h in row.ends)}: {row.miles} miles"
        if not row.trunk_group:
            return ""
        traits = [f"Zone {row.zone}", f"{row.terminations} terminations", f"billed at {plain(row.billing_percent)}%"]
        extras = {row.territory: row.territory, "multiplexed": row.multiplexing, "wireless": row.wireless}
        return ", ".join([*traits, *(name for name, holds in extras.items() if holds)])


@panel(Subscription)
def numbers(service: Subscription, actor: Actor, now: datetime) -> Panel | None:
    held = service.holdings.select_related("number").order_by("number__number", "pk")
    rows = [(each.number, each.start_date, each.end_date) for each in held[:NUMBERS_SHOWN]]
    text = f"The first {NUMBERS_SHOWN} of {held.count():,}." if len(rows) == NUMBERS_SHOWN else ""
    return Panel("Numbers", Table(["Number", "Held from", "Until"], rows), text=text, order=70) if rows else None


@panel(Subscription)
def discounts(service: Subscription, actor: Actor, now: datetime) -> Panel | None:
    book = load_book(service.account.tariff)
    rows = discounts_of(book, service, book.day_of(now))
    return Panel("Discounts", Table(["Discount", "Terms", "It applies", "Clause"], rows), order=16) if rows else None


@panel(Subscription)
def prices_of_calls(service: Subscription, actor: Actor, now: datetime) -> Panel | None:
    book = load_book(service.account.tariff)
    day = max(book.day_of(now), service.start_date)
    section = call_prices(book, product_of(book, service_of(service), day), day)
    if section is None:
        return None
    table = Table(["Calls", "Price", "Clause"], [(each.name, each.price, each.clause) for each in section.rates])
    return Panel("Call prices", table, text=" ".join(term.text for term in section.terms), order=17)


@panel(Subscription)
def dated_terms(service: Subscription, actor: Actor, now: datetime) -> Panel | None:
    rows: list[tuple[Any, ...]] = [
        *((each.name, each.prices, each.start_date, each.end_date) for each in service.contracts.all()),
        *(("Change of plan", each.product, each.start_date, None) for each in service.plan_changes.all()),
        *(("Disconnected", "No monthly charge", gap.start_date, gap.end_date) for gap in service.suspensions.all()),
    ]
    for report in service.factor_reports.all():
        factors = [f"{FACTORS[name]} {value}%" for name, value in report.values.items()]
        rows.append(("Factors reported", factors, report.start_date, None))
    table = Table(["What", "Terms", "From", "Until"], sorted(rows, key=lambda row: row[2], reverse=True))
    return Panel("Contracts, plans and factors", table, order=15) if rows else None

"""A customer's services, with their prices as of today."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import F, Q, QuerySet
from django.urls import path

from common.errors import MissingRate
from common.money import cents
from orders.customers.models import Account
from orders.events.models import Event
from orders.outages.models import Outage
from orders.subscriptions.models import Holding, Subscription
from orders.subscriptions.selectors import load_services
from portal.actions.orders.access import PlaceAsr
from portal.pages.catalog import order_button
from portal.pages.frame.own_rows import has_own
from portal.pages.frame.subjects import Nav, Panel
from portal.pages.frame.tables import Column
from portal.pages.frame.views import DetailPage, ListPage, Page
from portal.ui.tariff_text.services import call_prices, discounts_of
from tariffs.rules.lines import Kind, Line
from tariffs.rules.periods import DAY, add_months
from tariffs.rules.service import Service, monthly_price, product_of, term_of
from tariffs.schema.catalog import Product


class Today:
    """The customer's services as they stand today, from the facts that invoices are made of."""

    def __init__(self, page: Page) -> None:
        self.page = page
        loaded = load_services([account.pk for account in page.accounts])
        self.services: dict[int, Service] = {each.id: each for services in loaded.values() for each in services}

    @cached_property
    def reported_out(self) -> set[int]:
        return set(self.page.actor.sees(Outage.objects.filter(ended_at=None)).values_list("subscription", flat=True))

    def day(self, row: Subscription) -> date:
        """Return today, or the nearest day on which the service is in place."""
        today = self.page.today(row.account.tariff)
        return max(row.start_date, min(today, row.end_date - DAY) if row.end_date else today)

    def product(self, row: Subscription) -> Product:
        return product_of(self.page.books[row.account.tariff], self.services[row.pk], self.day(row))

    def standing(self, row: Subscription) -> str:
        today = self.page.today(row.account.tariff)
        if row.has_ended(today):
            return "Ended"
        if today < row.start_date:
            return "Scheduled"
        if not self.services[row.pk].in_service_on(today):
            return "Suspended"
        if self.reported_out & {row.pk, row.parent_id}:
            return "Outage open"
        return "Ending" if row.end_date else "In service"

    def monthly(self, row: Subscription) -> Line | None:
        try:
            rate = monthly_price(self.page.books[row.account.tariff], self.services[row.pk], self.day(row))
        except MissingRate:
            return None
        description = f"Monthly charge ({rate.note})" if rate.note else "Monthly charge"
        working = f"{row.quantity} x {rate.working}"
        return Line(Kind.MONTHLY, description, cents(rate.amount * row.quantity), rate.clause, working)

    def amount(self, row: Subscription) -> Decimal | None:
        line = self.monthly(row)
        return line.amount if line else None

    def columns(self, *left_out: str) -> list[Column]:
        columns = [
            Column("Service", "label", link=True),
            Column("Product", lambda row: self.product(row).name),
            Column("Account", "account"),
            Column("Since", "start_date"),
            Column("Status", self.standing, "status"),
            Column("A month", self.amount, "money"),
        ]
        return [column for column in columns if column.label not in left_out]


def services() -> QuerySet[Subscription]:
    rows = Subscription.objects.filter(voided=False).select_related("account")
    return rows.order_by(F("end_date").desc(nulls_first=True), "pk")


def held_from(day: date) -> QuerySet[Holding]:
    current = Holding.objects.filter(Q(end_date=None) | Q(end_date__gt=day), subscription__voided=False)
    return current.select_related("number", "subscription__account").order_by("number__number")


class Services(ListPage):
    model = Subscription
    title = "Services"
    intro = "Monthly prices are before discounts, usage, surcharges and taxes."
    search = ["label"]
    empty = "You have no services yet."

    def get_columns(self) -> list[Column]:
        return Today(self).columns()

    def buttons(self) -> list[tuple[str, str]]:
        return order_button(self) + self.buttons_by_tariff(PlaceAsr)

    def get_queryset(self) -> QuerySet[Subscription]:
        return services()


class ServicePage(DetailPage):
    model = Subscription
    template_name = "pages/service.html"

    def get_queryset(self) -> QuerySet[Subscription]:
        return services()

    def context(self) -> dict[str, Any]:
        row = self.object
        today = Today(self)
        product = today.product(row)
        day = today.day(row)
        book = self.books[row.account.tariff]
        months = term_of(book, today.services[row.pk])
        term_end = months and add_months(row.term_start_date or row.start_date, months)
        coming = row.plan_changes.filter(start_date__gt=day).order_by("start_date", "pk").last()
        agreed = today.services[row.pk].agreed("per_minute", day)
        return {
            "caption": product.name,
            "product": product,
            "standing": today.standing(row),
            "monthly": [line] if (line := today.monthly(row)) else [],
            "price_list": today.services[row.pk].product_on(day).rpartition(":")[0],
            "discounts": discounts_of(book, row, day),
            "call_prices": call_prices(book, product, day),
            "per_minute": agreed.prices["per_minute"] if agreed else product.plan and product.plan.per_minute,
            "coming": coming and (product_of(book, today.services[row.pk], coming.start_date).name, coming.start_date),
            "facts": [
                Column("Account", "account"),
                Column("Address", lambda row: row.premises or row.account.premises),
                Column("Parent service", "parent"),
                Column("Quantity", lambda row: row.quantity if product.unit or row.quantity > 1 else None),
                Column("First day", "start_date"),
                Column("Last day", lambda row: row.end_date and row.end_date - DAY),
                Column("Term runs to", lambda row: term_end - DAY if term_end else None),
                Column("Trunk group", "trunk_group"),
                Column("Miles", lambda row: row.miles or None, "number"),
                Column("Directory listing", lambda row: "Unpublished" if row.unpublished else row.listing),
            ],
            "numbers": held_from(day).filter(subscription=row),
            "children": services().filter(parent=row),
            "child_columns": today.columns("Account"),
            "events": Event.objects.filter(subject_type="subscription", subject_id=row.pk).order_by("-pk")[:20],
        }


def account_services(page: DetailPage) -> dict[str, Any] | None:
    rows = list(services().filter(account=page.object)[:10])
    return {"services": rows, "columns": Today(page).columns("Account"), "account": page.object} if rows else None


def first_steps(page: Page) -> dict[str, Any] | None:
    return None if has_own(page.actor, services) else {"accounts": page.accounts}


urlpatterns = [
    path("services/", Services.as_view(), name="services"),
    path("services/<int:pk>/", ServicePage.as_view(), name="subscription"),
]
NAV = [Nav("Services", "services", "Service", 10)]
PANELS = [
    Panel("pages/panels/services.html", account_services, order=10, on=Account),
    Panel("pages/panels/welcome.html", first_steps, order=5),
]

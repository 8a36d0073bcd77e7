"""Orders, and the panels of those that are open or need an answer."""

from typing import Any

from django.db.models import QuerySet
from django.urls import path

from common.money import total
from orders.customers.models import Account
from orders.documents.selectors import documents_of
from orders.ordering import selectors
from orders.ordering.models import Order
from orders.ordering.outlook import waiting_on_carrier
from orders.ordering.port_ins import port_facts
from orders.ordering.prices import prices_with_items
from orders.ordering.statuses import OPEN, Status
from orders.subscriptions.models import Subscription
from portal.actions.orders.access import PlaceAsr
from portal.actions.orders.base import price_in_words
from portal.actions.orders.changes import ChangePic
from portal.actions.registry import offered
from portal.pages.catalog import order_button
from portal.pages.frame.links import action_url
from portal.pages.frame.own_rows import has_own
from portal.pages.frame.subjects import Nav, Panel
from portal.pages.frame.tables import Column
from portal.pages.frame.views import DetailPage, ListPage, Page

COLUMNS = [
    Column("Order", "number", link=True),
    Column("For", "title"),
    Column("Account", "account"),
    Column("Reference", "reference"),
    Column("Placed", "application_date"),
    Column("Service date", lambda order: None if order.status == Status.CANCELLED else order.service_date),
    Column("Status", "get_status_display", "status"),
]
# The actions that answer what an order is waiting for.
ANSWERS = {"revise", "answer", "accept-date", "accept-estimate", "decline-estimate", "accept-service", "refuse-service"}
ANSWERS |= {"correct-port"}


def orders() -> QuerySet[Order]:
    return Order.objects.select_related("account").order_by("-pk")


class Orders(ListPage):
    model = Order
    title = "Orders"
    intro = "To change, move or end a service, go to its page under Services."
    columns = COLUMNS
    search = ["number", "reference", "title"]
    empty = "You have no orders yet."

    def get_queryset(self) -> QuerySet[Order]:
        return orders().filter(part_of=None)

    def buttons(self) -> list[tuple[str, str]]:
        return order_button(self) + self.buttons_by_tariff(PlaceAsr, ChangePic)


class OrderPage(DetailPage):
    model = Order
    template_name = "pages/order.html"

    def get_queryset(self) -> QuerySet[Order]:
        return orders()

    def get_title(self) -> str:
        return f"Order {self.object}"

    def buttons(self) -> list[tuple[str, str]]:
        return self._offered(answering=False)

    def _offered(self, answering: bool) -> list[tuple[str, str]]:
        waiting = ANSWERS if selectors.waiting_on_customer(self.object) else set()
        actions = offered(self.object, self.actor, self.now)
        return [(a.label, action_url(a, self.object)) for a in actions if (a.slug in waiting) == answering]

    def context(self) -> dict[str, Any]:
        order = self.object
        charges = list(order.charges.all())
        standing = [charge for charge in charges if not charge.dropped]
        prices = prices_with_items(order, self.books[order.account.tariff]) if order.is_open else None
        port = order.port_in if order.is_port and not order.part_of_id else None
        return {
            "caption": order.title,
            "items": order.items.order_by("pk"),
            "port": port,
            "port_facts": port and port_facts(port),
            "headline": prices and price_in_words(prices.monthly, prices.one_time),
            "turn": selectors.waiting_on_customer(order),
            "outlook": waiting_on_carrier(order),
            "answers": self._offered(answering=True),
            "milestones": selectors.milestones(order, self.today(order.account.tariff)),
            "events": [(event, selectors.told(order, event)) for event in selectors.timeline(order)],
            "particulars": selectors.particulars(order),
            "prices": prices,
            "charges": standing,
            "charged": total(charge.amount for charge in standing),
            "dropped": [charge for charge in charges if charge.dropped],
            "documents": documents_of(order).filter(staff_only=False),
            "changes": order.changes.all(),
        }


def _all_unfinished() -> QuerySet[Order]:
    return orders().filter(status__in={*OPEN, Status.READY}, part_of=None)


def _unfinished(page: Page) -> QuerySet[Order]:
    return page.actor.sees(_all_unfinished()).prefetch_related("changes")


def awaiting_an_answer(page: Page) -> dict[str, Any] | None:
    """Return the orders that wait for the customer. They lead the page, as some lapse or are accepted in days."""
    if not has_own(page.actor, _all_unfinished):
        return None
    placed = _unfinished(page).exclude(status=Status.DRAFT)
    found = [(order, turn) for order in placed if (turn := selectors.waiting_on_customer(order))]
    return {"orders": found[:3], "more": len(found[3:])} if found else None


def open_orders(page: Page) -> dict[str, Any] | None:
    if not has_own(page.actor, _all_unfinished):
        return None
    rows = _unfinished(page)
    about = getattr(page, "object", None)
    if about:
        rows = rows.filter(**{"account" if isinstance(about, Account) else "subscription": about})
    found = [(order, selectors.waiting_on_customer(order)) for order in rows[:5]]
    return {"orders": found} if found else None


urlpatterns = [
    path("orders/", Orders.as_view(), name="orders"),
    path("orders/<int:pk>/", OrderPage.as_view(), name="order"),
]
NAV = [Nav("Orders", "orders", "Orders", 30)]
PANELS = [
    Panel("pages/panels/your_turn.html", awaiting_an_answer, "top", order=50),
    *(Panel("pages/panels/orders.html", open_orders, order=15, on=on) for on in (None, Account, Subscription)),
]

"""Outages and their credits."""

from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet
from django.urls import path

from common.money import total
from orders.outages.models import Outage
from orders.outages.selectors import credits_of, with_credits
from orders.subscriptions.models import Subscription
from portal.actions.outages import ReportOutage
from portal.pages.frame.own_rows import has_own
from portal.pages.frame.subjects import Nav, Panel
from portal.pages.frame.tables import Column
from portal.pages.frame.views import DetailPage, ListPage, Page

OPEN_OUTAGES_SHOWN = 3


def credited(outage: Outage) -> Decimal | None:
    return -total(charge.amount for charge in credits_of(outage)) or None


SERVICE, SINCE = Column("Service", "subscription"), Column("Out from", "started_at")
COLUMNS = [
    Column("Outage", str, link=True),
    SINCE,
    Column("Lasted", "duration"),
    Column("Status", "state", "status"),
    Column("Credit", credited, "money"),
]


class Outages(ListPage):
    model = Outage
    title = "Outages"
    intro = "When a service is down, tell us at once: any credit counts from then."
    columns = [COLUMNS[0], SERVICE, *COLUMNS[1:]]
    search = ["subscription__label", "description"]
    account_path = "subscription__account"
    starts = [ReportOutage]
    empty = "No outage has been reported on your services."

    def get_queryset(self) -> QuerySet[Outage]:
        return with_credits().select_related("subscription")


class OutagePage(DetailPage):
    model = Outage
    template_name = "pages/outage.html"
    facts = [
        *(SERVICE, SINCE, Column("Back in service", lambda outage: outage.ended_at if outage.duration else None)),
        *(COLUMNS[2], Column("Cause", "found_cause")),
    ]

    def get_queryset(self) -> QuerySet[Outage]:
        return with_credits()

    def context(self) -> dict[str, Any]:
        return {
            "caption": f"Account {self.object.subscription.account}",
            "credits": credits_of(self.object),
            "thread": self.object.messages.select_related("by"),
        }


def of_the_service(page: DetailPage) -> dict[str, Any] | None:
    rows = list(with_credits().filter(subscription=page.object)[:5])
    return {"outages": rows, "columns": COLUMNS} if rows else None


def _open_outages() -> QuerySet[Outage]:
    return Outage.objects.filter(ended_at=None)


def still_open(page: Page) -> dict[str, Any] | None:
    """Return the customer's open outages or, on a service's page, its own and its parent service's."""
    if not has_own(page.actor, _open_outages):
        return None
    rows = page.actor.sees(_open_outages()).select_related("subscription").order_by("pk")
    if isinstance(page, DetailPage):
        rows = rows.filter(Q(subscription=page.object) | Q(subscription=page.object.parent_id))
    found = list(rows[: OPEN_OUTAGES_SHOWN + 1])
    return {"outages": found[:OPEN_OUTAGES_SHOWN], "more": len(found) > OPEN_OUTAGES_SHOWN} if found else None


urlpatterns = [
    path("outages/", Outages.as_view(), name="outages"),
    path("outages/<int:pk>/", OutagePage.as_view(), name="outage"),
]
NAV = [Nav("Outages", "outages", "Service", 70)]
PANELS = [
    Panel("pages/panels/outages.html", of_the_service, order=70, on=Subscription),
    *(Panel("pages/panels/open_outages.html", still_open, "top", order=2, on=model) for model in (None, Subscription)),
]

"""Conference reservations."""

from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import QuerySet
from django.urls import path
from django.utils import timezone

from common.formatting import format_datetime
from orders.routing.features import CONFERENCING, offers
from orders.routing.models import Conference
from orders.routing.selectors import coming_conferences
from orders.routing.timetable import next_sitting, state_of
from orders.subscriptions.models import Subscription
from portal.access.actor import Actor
from portal.access.visibility import sees_host_codes
from portal.actions.conferences import ReserveConference
from portal.pages.frame.own_rows import has_own
from portal.pages.frame.subjects import Nav, Panel
from portal.pages.frame.tables import Column
from portal.pages.frame.views import DetailPage, ListPage
from tariffs.selectors import load_books

CONFERENCES_ON_A_SERVICE = 5


def _next_meeting(conference: Conference) -> str:
    sitting = next_sitting(conference, timezone.now())
    if sitting is None:
        return ""
    start = sitting.start.astimezone(ZoneInfo(conference.time_zone))
    return f"{start:%a}, {format_datetime(start, short=True)}"


NAME = Column("Conference", "name", link=True)
NEXT = Column("Next meeting", _next_meeting)
REPEATS = Column("Repeats", "get_repeats_display")
STATE = Column("Status", lambda conference: state_of(conference, timezone.now()), "status")
HOST_CODE = Column("Host code", "host_code")


class Conferences(ListPage):
    model = Conference
    title = "Conferences"
    columns = [NAME, Column("Dial", "subscription"), NEXT, REPEATS, STATE]
    search = ["name"]
    account_path = "subscription__account"
    starts = [ReserveConference]
    empty = "You have not reserved a conference yet."

    def get_queryset(self) -> QuerySet[Conference]:
        return Conference.objects.select_related("subscription").order_by("-last_date", "-pk")


class ConferencePage(DetailPage):
    model = Conference
    facts = [
        STATE,
        Column("Dial", "subscription"),
        HOST_CODE,
        Column("Guest code", "guest_code"),
        NEXT,
        Column("Length", lambda conference: f"{conference.minutes} minutes"),
        Column("First meeting", "start_date"),
        REPEATS,
        Column("Until", lambda conference: conference.last_date if conference.repeats != "never" else None),
        Column("Callers", lambda conference: f"{conference.callers}, of whom {conference.speakers} can speak"),
        Column("Before the host joins", "get_early_arrival_display"),
        Column("When the host leaves", "get_host_leaves_display"),
        Column("Recorded", "recorded"),
    ]

    def frame_context(self) -> dict[str, Any]:
        context = super().frame_context()
        if not sees_host_codes(self.actor):
            hidden = Column(HOST_CODE.label, lambda _: "Hidden from read-only users")
            context["facts"] = [hidden if fact is HOST_CODE else fact for fact in context["facts"]]
        return context


def _conferences(page: DetailPage) -> dict[str, Any] | None:
    if not offers(page.object, CONFERENCING, page.now):
        return None
    coming = coming_conferences(page.object.conferences.all(), page.now)[:CONFERENCES_ON_A_SERVICE]
    return {"conferences": [conference for conference, _ in coming], "columns": [NAME, NEXT, REPEATS]}


def _services_of(*products: str) -> QuerySet[Subscription]:
    return Subscription.objects.filter(product__in=products, voided=False)


def _has_conferencing(actor: Actor) -> bool:
    tariffs = [book.revisions[-1] for book in load_books().values()]
    codes = [code for each in tariffs for code, product in each.products.items() if CONFERENCING in product.features]
    return has_own(actor, _services_of, *codes)


urlpatterns = [
    path("conferences/", Conferences.as_view(), name="conferences"),
    path("conferences/<int:pk>/", ConferencePage.as_view(), name="conference"),
]
NAV = [Nav("Conferences", "conferences", "Service", 25, shown=_has_conferencing)]
PANELS = [Panel("pages/panels/conferences.html", _conferences, order=11, on=Subscription)]

"""Applications for service."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import QuerySet

from orders.applications.models import Application
from portal.access.roles import ORDER_DESK
from portal.office.base import OfficeAdmin, register
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section
from portal.office.terms import Term


@register(Application)
class ApplicationAdmin(OfficeAdmin):
    menu = Menu(Section.ORDERS, 80)
    intro = "Requests for service from the public pages. Accepting one opens an account and invites the applicant."
    list_display = ("reference", "company", "tariff", "city", "status", "received_at")
    list_filter = ("status", "received_at")
    search_fields = ("company", "name", "email", "phone")
    exclude = ("fingerprint",)
    phone_fields = ("phone",)
    tones = {"status": {"waiting": "warning", "accepted": "success"}}

    def reference(self, application: Application) -> str:
        return application.reference

    def lookup(self, term: Term) -> QuerySet[Application] | None:
        prefix, _, number = term.text.upper().partition("-")
        named = prefix == "APP" and number.isdecimal() and len(number) < 10
        return Application.objects.filter(pk=int(number)) if named else None


@queue_source(ORDER_DESK)
def applications(now: datetime) -> Iterator[Work]:
    yield waiting(
        "Applications for service",
        lambda: Application.objects.filter(status=Application.Status.WAITING),
        describe=lambda row: row.tariff,
        filters={"status__exact": "waiting"},
    )

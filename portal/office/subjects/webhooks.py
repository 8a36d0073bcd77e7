"""Webhook endpoints, the carrier's and customers', and their delivery log."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from django.contrib.admin import display
from django.db.models import Q
from django.http import HttpRequest

from portal.access.actor import Actor
from portal.access.roles import SUPERVISORS
from portal.office.base import OfficeAdmin, register
from portal.office.links import Link, list_url
from portal.office.parts import Panel, Status, Table, panel
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section
from portal.ui.webhooks import attempts_of, kinds_in_words, readable_body
from portal.webhooks.models import WebhookDelivery, WebhookEndpoint


@register(WebhookEndpoint)
class WebhookEndpointAdmin(OfficeAdmin):
    menu = Menu(Section.SYSTEM, 45, "Webhooks")
    intro = "Addresses that events are posted to. One that you add gets every event, and a customer's only their own."
    list_display = ("url", "description", "customer", "events", "last_delivered_at", "state")
    search_fields = ("url", "description", "customer__name")
    fields = (*list_display, "off_because", "set_up_by", "created_at", "old_secret_until")
    exclude = ("sealed_secret", "sealed_old_secret")
    first_actions = ("turn-on", "test", "change", "replay-failed")

    def events(self, endpoint: WebhookEndpoint) -> str:
        return kinds_in_words(endpoint)

    @display(description="State")
    def state(self, endpoint: WebhookEndpoint) -> Status:
        return Status("Off", "warning") if endpoint.off_because else Status("Active", "success")

    def links(self, request: HttpRequest, row: Any = None) -> Sequence[Link]:
        return () if row else [Link("Delivery log", list_url(WebhookDelivery))]


@register(WebhookDelivery)
class WebhookDeliveryAdmin(OfficeAdmin):
    menu = Menu(Section.JOBS, 60)
    intro = "Every webhook message of the last 30 days. One that fails is tried again for three days."
    list_display = ("kind", "endpoint", "queued_at", "state", "attempts", "error")
    list_filter = ("state", "queued_at")
    search_fields = ("kind", "=message_id")
    fields = ("endpoint", "customer", "message_id", "queued_at", "state", "delivered_at", "retry_at", "error")
    tones = {"state": {"waiting": "warning", "delivered": "success", "failed": "danger"}}
    shown_on = {WebhookEndpoint: "endpoint"}


@panel(WebhookDelivery)
def attempts(delivery: WebhookDelivery, actor: Actor, now: datetime) -> Panel | None:
    rows = attempts_of(delivery)
    return Panel("Attempts", Table(["When", "Result", "Took"], rows), order=20) if rows else None


@panel(WebhookDelivery)
def message(delivery: WebhookDelivery, actor: Actor, now: datetime) -> Panel:
    return Panel("Message", template="office/webhook_message.html", context={"body": readable_body(delivery)}, order=30)


@queue_source(SUPERVISORS)
def stopped_endpoints(now: datetime) -> Iterator[Work]:
    off = WebhookEndpoint.objects.exclude(off_because__in=["", WebhookEndpoint.Off.BY_HAND])
    yield waiting(
        "Webhook endpoints that have stopped",
        lambda: off.filter(Q(customer=None) | Q(off_because=WebhookEndpoint.Off.RESTORED)),
        describe=lambda endpoint: f"{endpoint}: {endpoint.get_off_because_display()}",
        hint="They are sent nothing until they are turned on again.",
    )

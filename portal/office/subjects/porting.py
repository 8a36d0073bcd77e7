"""Numbers that move to another carrier."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from django.contrib.admin import display
from django.utils import timezone

from billing.porting.models import PortOut
from billing.porting.selectors import delinquent
from common.phones import format_phone
from orders.subscriptions.models import Subscription
from portal.access.roles import ORDER_DESK
from portal.office.base import OfficeAdmin, register
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section


@register(PortOut)
class PortOutAdmin(OfficeAdmin):
    menu = Menu(Section.NUMBERS, 30)
    intro = "Numbers that customers have asked to move to another carrier, RespOrg changes among them."
    list_display = ("carrier", "subscription", "subscription__account__customer", "resporg", "requested_date", "state")
    list_filter = ("state", "requested_date")
    search_fields = ("carrier", "resporg", "numbers")
    tones = {"state": {"waiting": "warning", "completed": "success", "declined": "danger"}}
    fields = (*list_display, "moving", "past_due", "closed_date", "explanation")
    shown_on = {Subscription: "subscription"}
    first_actions = ("complete",)

    @display(description="Numbers")
    def moving(self, port: PortOut) -> list[str]:
        return [format_phone(number) for number in port.numbers]

    @display(description="Past due and undisputed")
    def past_due(self, port: PortOut) -> Decimal | None:
        return None if port.closed_date else delinquent(port.subscription.account, timezone.localdate())


@queue_source(ORDER_DESK)
def port_outs(now: datetime) -> Iterator[Work]:
    yield waiting(
        "Numbers to release to another carrier",
        lambda: PortOut.objects.filter(state=PortOut.State.WAITING).select_related("subscription"),
        filters={"state__exact": "waiting"},
    )

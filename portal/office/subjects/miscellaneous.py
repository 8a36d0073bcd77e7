"""Charges and credits that no tariff files."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from django.contrib.admin import display

from billing.miscellaneous.models import MiscellaneousCharge
from orders.customers.models import Account
from portal.access.roles import BILLING_CLERKS
from portal.office.base import OfficeAdmin, register
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section


@register(MiscellaneousCharge)
class MiscellaneousChargeAdmin(OfficeAdmin):
    menu = Menu(Section.INVOICES, 45)
    intro = "Equipment, labor, damage and whatever else no tariff files. To add one, open the account."
    list_display = (
        "description",
        "account",
        "account__customer",
        "schedule",
        "start_date",
        "status",
        "amount",
        "billed_so_far",
    )
    list_filter = ("status", "schedule", "revenue")
    search_fields = ("description", "=account__number")
    name_path = "account__customer__folded_name"
    tones = {"status": {"waiting": "warning", "active": "info", "finished": "success"}}
    fields = (*list_display[1:], "installments", "parts_billed", "end_date", "revenue", "added_by", "approved_by")
    shown_on = {Account: "account"}
    panel_order = 46
    first_actions = ("approve",)

    @display(description="Billed so far")
    def billed_so_far(self, charge: MiscellaneousCharge) -> Decimal:
        return charge.billed


@queue_source(BILLING_CLERKS)
def credits_to_approve(now: datetime) -> Iterator[Work]:
    status = MiscellaneousCharge.Status.WAITING
    yield waiting(
        "Miscellaneous credits to approve",
        lambda: MiscellaneousCharge.objects.filter(status=status).select_related("account__customer"),
        describe=lambda credit: f"{credit.account.customer}: {credit}",
        filters={"status__exact": status},
    )

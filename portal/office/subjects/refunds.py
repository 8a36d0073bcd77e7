"""Refunds and write-offs."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import QuerySet

from billing.credits.models import BalanceRequest, Decision
from billing.payments.models import Refund, WriteOff
from common.money import dollars
from orders.customers.models import Account
from portal.access.roles import BILLING_CLERKS
from portal.office.base import OfficeAdmin, register
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section
from portal.office.terms import Term


@register(Refund)
class RefundAdmin(OfficeAdmin):
    menu = Menu(Section.PAYMENTS, 80)
    intro = "To refund a credit balance, open its account."
    list_display = ("date", "account", "account__customer", "method", "reference", "amount")
    list_filter = ("date", "method")
    search_fields = ("reference", "=account__number")
    name_path = "account__customer__folded_name"
    exclude = ("item",)
    shown_on = {Account: "account"}
    panel_order = 36

    def lookup(self, term: Term) -> QuerySet[Refund]:
        return Refund.objects.filter(reference__in=term.spellings).order_by("-pk")


@register(WriteOff)
class WriteOffAdmin(OfficeAdmin):
    menu = Menu(Section.RECEIVABLES, 85)
    intro = "A supervisor writes off a debt from its account's page."
    list_display = ("date", "account", "account__customer", "invoice", "amount", "reversed_date")
    list_filter = ("date",)
    search_fields = ("=account__number",)
    name_path = "account__customer__folded_name"
    exclude = ("credit",)
    shown_on = {Account: "account"}
    panel_order = 37


@register(BalanceRequest)
class BalanceRequestAdmin(OfficeAdmin):
    menu = Menu(Section.DISPUTES, 26, "Refund and write-off approvals")
    intro = "Above the approval limit, someone other than the person who asked must approve."
    list_display = ("request", "account", "account__customer", "amount", "status", "asked_by", "asked_at")
    list_filter = ("status", "kind", "asked_at")
    search_fields = ("reference", "=account__number")
    name_path = "account__customer__folded_name"
    tones = {"status": {Decision.WAITING: "warning", Decision.GRANTED: "success"}}
    fields = (
        *list_display[1:],
        *("invoice", "method", "reference", "reason", "decided_by", "decided_at", "answer", "refund", "write_off"),
    )
    shown_on = {Account: "account"}
    panel_order = 38
    first_actions = ("approve",)

    def request(self, row: BalanceRequest) -> str:
        return str(row)


@queue_source(BILLING_CLERKS)
def to_approve(now: datetime) -> Iterator[Work]:
    yield waiting(
        "Refunds and write-offs to approve",
        lambda: BalanceRequest.objects.filter(status=Decision.WAITING).select_related("account__customer"),
        describe=lambda row: f"{row.get_kind_display()} of {dollars(row.amount)}, {row.account.customer}",
        filters={"status__exact": Decision.WAITING},
    )

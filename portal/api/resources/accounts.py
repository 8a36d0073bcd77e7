"""Accounts, with their balances, their usage so far and clerks' notes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.ledger.selectors import balances, open_items
from common.money import total
from orders.customers.models import Account
from orders.notes.models import Note
from portal.api.base import Resource
from portal.api.lists import Filters, WholeNumberFilter
from portal.api.serializers import AnnotatedRow, MoneyText, Row, Shape
from portal.ui.usage import usage_so_far
from tariffs.selectors import load_book, load_books


class AccountSerializer(AnnotatedRow):
    balance = MoneyText(help_text="What is owed now. Negative is a credit.")
    overdue = MoneyText(help_text="The part that is past its due date and not disputed.")
    disputed = MoneyText(help_text="The part that is unpaid and under an open dispute.")
    due_date = serializers.DateField(allow_null=True, help_text="Of the earliest unpaid invoice.")
    call_exemptions = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = Account
        fields = (
            "id", "number", "customer", "tariff", "balance", "overdue", "disputed", "due_date", "bill_day",
            "cycle_months", "next_bill_date", "last_bill_date", "opened_date", "orders_refused_date", "premises",
            "billing_address", "call_exemptions", "tax_exemptions", "closed_date", "po_number", "attention",
            "summary_bill",
        )  # fmt: skip


class ServiceUsageSerializer(Shape):
    subscription = serializers.IntegerField(source="subscription_id")
    label = serializers.CharField()  # type: ignore[assignment]
    calls = serializers.IntegerField()
    minutes = serializers.IntegerField()
    included = serializers.IntegerField(help_text="The period's allowance of minutes.")
    included_left = serializers.IntegerField()
    one_time_left = serializers.IntegerField()
    amount = MoneyText()


class UsageEstimateSerializer(Shape):
    start_date = serializers.DateField(source="period.start")
    end_date = serializers.DateField(source="period.end")
    amount = MoneyText(help_text="All usage not yet billed, before surcharges and taxes.")
    complete = serializers.BooleanField(help_text="False while a rate that the calls need has not been entered.")
    services = ServiceUsageSerializer(many=True)


class Accounts(Resource):
    """What is billed together under one tariff, with what it owes."""

    path = "accounts"
    queryset = Account.objects.prefetch_related("tax_exemptions")
    serializer_class = AccountSerializer
    filters = ("number", "customer", "tariff", "bill_day", "next_bill_date")
    search_fields = ("number", "customer__name")

    def load(self, rows: Sequence[Any]) -> None:
        ids = [account.pk for account in rows]
        books = load_books()
        now = timezone.now()
        owed = balances(ids)
        unpaid = defaultdict(list)
        for item in open_items(ids):
            unpaid[item.account_id].append(item)
        for account in rows:
            items = unpaid[account.pk]
            today = books[account.tariff].day_of(now)
            account.balance = owed[account.pk]
            account.overdue = total(item.undisputed for item in items if item.due_date < today)
            account.disputed = total(item.unpaid - item.undisputed for item in items)
            account.due_date = min((item.due_date for item in items), default=None)

    @extend_schema(summary="This period's usage, and its estimated charge", responses=UsageEstimateSerializer)
    @action(detail=True)
    def usage(self, request: Request, pk: int) -> Response:
        account = self.get_object()
        return Response(UsageEstimateSerializer(usage_so_far(load_book(account.tariff), account, timezone.now())).data)


class NoteSerializer(Row):
    account = serializers.IntegerField(source="about_id")
    by = serializers.CharField(source="by.email")

    class Meta:
        model = Note
        fields = ("id", "account", "text", "at", "by")


class NoteFilters(Filters):
    account = WholeNumberFilter(field_name="about")


class Notes(Resource):
    """What clerks have written about an account."""

    path = "notes"
    queryset = Note.objects.select_related("by")
    serializer_class = NoteSerializer
    staff_only = True
    filters = ("at",)
    more_filters = NoteFilters

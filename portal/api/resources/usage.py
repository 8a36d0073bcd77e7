"""Calls, and the batches in which they were billed."""

from collections.abc import Sequence

from django.http import HttpResponseBase
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.charges.batch_calls import BatchCalls
from billing.charges.calls import Pricing, attach_prices
from billing.usage.models import Batch, Call
from portal.api.base import Resource
from portal.api.lists import MOST_ROWS
from portal.api.serializers import Query, RateText, Row, Shape
from portal.ui.usage import calls_response, unless_archive_fails


class CallSerializer(Row):
    call_class = serializers.CharField(source="price.call_class", help_text="Empty for an access record.")
    destination = serializers.CharField(source="price.destination", help_text="Where the other party is.")
    pricing = serializers.ChoiceField(Pricing.choices, source="price.pricing")
    billed_seconds = serializers.IntegerField(source="price.billed_seconds", allow_null=True)
    included_seconds = serializers.IntegerField(source="price.included_seconds", allow_null=True)
    price = RateText(source="price.amount", allow_null=True, help_text="An estimate until the call is billed.")
    working = serializers.CharField(source="price.working", help_text="The calculation, or why there is no price.")
    clause = serializers.CharField(source="price.clause")

    class Meta:
        model = Call
        fields = (
            "id", "account", "subscription", "at", "day", "seconds", "answered", "from_number", "to_number", "type",
            "payphone", "direction", "query", "call_class", "destination", "pricing", "billed_seconds",
            "included_seconds", "price", "working", "clause", "billed_number",
        )  # fmt: skip


class Calls(Resource):
    """Call records that have found their service, each with its class and price. Archived calls are not listed."""

    path = "calls"
    queryset = Call.objects.all()
    serializer_class = CallSerializer
    filters = ("account", "subscription", "day", "from_number", "to_number", "answered")

    def load(self, rows: Sequence[Call]) -> None:
        attach_prices(rows)


class CallPageQuery(Query):
    offset = serializers.IntegerField(min_value=0, max_value=10**12, default=0, help_text="How many calls to skip.")
    limit = serializers.IntegerField(min_value=1, max_value=MOST_ROWS, default=100)


class CallPage(Shape):
    count = serializers.IntegerField(help_text="Of all the batch's calls.")
    results = CallSerializer(many=True)


class UsageBatchSerializer(Row):
    archived = serializers.SerializerMethodField(help_text="Its calls have left `calls`. Read its `call-records`.")

    def get_archived(self, batch: Batch) -> bool:
        return hasattr(batch, "archived")

    class Meta:
        model = Batch
        fields = (
            "id", "account", "subscription", "bill_date", "start_date", "end_date", "late", "calls", "amount",
            "minutes", "included_used", "one_time_used", "splits", "unpriced", "archived",
        )  # fmt: skip


class UsageBatches(Resource):
    """The calls of one service and period that one invoice rated. For access, `splits` gives each step."""

    path = "usage-batches"
    queryset = Batch.objects.select_related("archived")
    serializer_class = UsageBatchSerializer
    filters = ("account", "subscription", "bill_date", "start_date")

    @extend_schema(summary="Download every call, with its price", responses={(200, "text/csv"): bytes})
    @action(detail=True)
    def calls(self, request: Request, pk: int) -> HttpResponseBase:
        batch = self.get_object()
        return calls_response(f"{batch.account}-{batch.start_date}", [batch])

    @extend_schema(summary="List the calls, archived or not", parameters=[CallPageQuery], responses=CallPage)
    @action(detail=True, url_path="call-records")
    def call_records(self, request: Request, pk: int) -> HttpResponseBase:
        batch, asked = self.get_object(), self.asked(CallPageQuery)

        def respond() -> Response:
            calls = BatchCalls(batch)
            shown = calls[asked["offset"] : asked["offset"] + asked["limit"]]
            attach_prices(shown)
            return Response(CallPage({"count": len(calls), "results": shown}, context={"request": request}).data)

        return unless_archive_fails([batch], respond)

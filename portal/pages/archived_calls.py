"""The calls that one invoice billed for one service. This is where a customer reads those that are archived."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from django.db.models import prefetch_related_objects
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import path

from billing.charges.batch_calls import BatchCalls
from billing.charges.calls import PricesInParts, attach_prices
from billing.usage.models import Batch, Call
from common.formatting import format_date, format_days
from portal.pages.frame.links import row_url
from portal.pages.frame.views import ListPage
from portal.pages.usage import ON_THE_PAGE, Calls
from portal.ui.usage import unless_archive_fails


class BilledCalls(ListPage):
    model = Batch
    kind = "calls of a row"
    account_path = ""
    empty = "These calls were not this service's, and their charges were credited."
    columns = Calls.columns
    per_page = Calls.per_page

    @cached_property
    def batch(self) -> Batch:
        return get_object_or_404(self.actor.sees(Batch.objects.select_related("subscription")), pk=self.kwargs["pk"])

    def get_title(self) -> str:
        return f"Calls of {format_days(self.batch.start_date, self.batch.end_date)}"

    def respond(self) -> HttpResponseBase:
        self.intro = f"{self.batch.subscription}, billed on {format_date(self.batch.bill_date)}."
        return unless_archive_fails([self.batch], super().respond)

    def rows(self) -> Any:
        return BatchCalls(self.batch)

    def load(self, rows: Sequence[Call]) -> None:
        prefetch_related_objects(rows, "subscription")
        attach_prices(rows)

    def export_loader(self) -> Callable[[Sequence[Call]], None]:
        prices = PricesInParts()

        def load(rows: Sequence[Call]) -> None:
            prefetch_related_objects(rows, "subscription")
            prices.attach(rows)

        return load

    def buttons(self) -> list[tuple[str, str]]:
        invoices = self.batch.account.invoices.filter(bill_date=self.batch.bill_date, special=False)
        return [("See the invoice", row_url(invoice)) for invoice in invoices[:1]]

    def context(self) -> dict[str, Any]:
        # An archived call has no page of its own.
        return {"columns": [replace(column, link=False) for column in ON_THE_PAGE]}


urlpatterns = [path("calls/billed/<int:pk>/", BilledCalls.as_view(), name="billed_calls")]

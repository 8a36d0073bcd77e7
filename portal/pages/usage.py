"""This period's usage, the search of calls, and the usage behind an invoice."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.http import Http404, HttpResponseBase
from django.urls import path

from billing.archive.models import ArchivedBatch
from billing.charges.calls import PricesInParts, Pricing, attach_prices
from billing.invoices.models import Invoice
from billing.rerating.models import Correction
from billing.usage.estimates import ServiceUsage
from billing.usage.models import Call
from billing.usage.selectors import batch_of
from common.formatting import format_month_day
from common.money import plain, price
from common.phones import ten_digits
from orders.customers.models import Account
from orders.subscriptions.models import Subscription
from portal.access.actor import Actor
from portal.actions.disputes import FileDispute
from portal.actions.fields import DayField
from portal.actions.services import ReportFactors
from portal.pages.frame.links import action_url
from portal.pages.frame.own_rows import has_own, own_rows
from portal.pages.frame.subjects import Nav, Panel
from portal.pages.frame.tables import Column
from portal.pages.frame.views import DetailPage, ListPage, Page
from portal.printing.usage import minutes_and_seconds, splits_of
from portal.ui.usage import batches_of, calls_response, usage_so_far
from tariffs.rules.access import FACTORS
from tariffs.rules.periods import DAY
from tariffs.selectors import load_books

ACCOUNTS_AT_HOME = 3
SERVICES_AT_HOME = 4


def metered(page: Page) -> list[Account]:
    """Return the customer's accounts whose tariff, or a price list beside it, prices calls."""
    return [account for account in page.accounts if page.books[account.tariff].revisions[-1].usage]


def _shown(page: Page, service: ServiceUsage) -> dict[str, Any]:
    may_report = service.is_access and ReportFactors.allows(page.actor)
    return {
        "usage": service,
        "points": [(format_month_day(day), minutes) for day, minutes in service.by_day],
        "splits": splits_of(service.splits),
        "factors": [(FACTORS[name], plain(value)) for name, value in service.factors.items()],
        "report_url": may_report and action_url(ReportFactors, Subscription(pk=service.subscription_id)),
    }


class Usage(Page):
    title = "Usage"
    template_name = "pages/usage.html"

    def context(self) -> dict[str, Any]:
        accounts = metered(self)
        if chosen := self.request.GET.get("account"):
            account = next((each for each in self.accounts if str(each.pk) == chosen), None)
            if account is None:
                raise Http404
        elif accounts:
            account = accounts[0]
        else:
            return {}
        found = usage_so_far(self.books[account.tariff], account, self.now)
        return {
            "account": account,
            "account_choices": self.choice_of(accounts),
            "estimate": found,
            "last_day": found.period.end - DAY,
            "services": [_shown(self, service) for service in found.services],
        }


class CallFilters(forms.Form):
    first = DayField(label="First day", required=False)
    last = DayField(label="Last day", required=False)


def length(call: Call) -> str:
    return minutes_and_seconds(call.seconds) if call.answered else "Not answered"


def kind(call: Call) -> str:
    name = (call.direction or call.type).replace("_", " ").capitalize()
    if call.billed_number:
        name += ", collect" if call.billed_number == call.to_number else ", third number"
    return f"{name}, payphone" if call.payphone else name


def billed_length(call: Call) -> str:
    return minutes_and_seconds(call.price.billed_seconds) if call.price.billed_seconds else ""


def its_price(call: Call) -> str:
    return price(call.price.amount) if call.price.amount is not None else str(call.price.pricing.label)


def price_in_dollars(call: Call) -> str:
    return its_price(call) if call.price.amount is None else f"${its_price(call)}"


def _where_to(call: Call) -> str:
    return " · ".join(filter(None, [call.price.class_name, call.price.destination]))


def _as_billed(call: Call) -> str:
    return f"billed as {billed_length(call)}" if billed_length(call) not in ("", length(call)) else ""


def _unusual_kind(call: Call) -> str:
    return "" if kind(call) == "Call" else kind(call)


# The export's ten columns are too wide for a page, so some are the second lines of others.
ON_THE_PAGE = [
    Column("When", "at", link=True),
    Column("From", "from_number", "phone", note=_unusual_kind),
    Column("To", "to_number", "phone", note=_where_to),
    Column("Length", length, note=_as_billed),
    Column("Service", "subscription"),
    Column("Price", price_in_dollars, "figure"),
]


class Calls(ListPage):
    model = Call
    title = "Calls"
    intro = "Search by any part of a telephone number. Prices are estimates until billed."
    template_name = "pages/calls.html"
    search = ["from_number", "to_number"]
    empty = "There are no calls to show."
    per_page = 50
    columns = [
        Column("When", "at", link=True),
        Column("From", "from_number", "phone"),
        Column("To", "to_number", "phone"),
        Column("Kind", kind),
        Column("Length", length),
        Column("Service", "subscription"),
        Column("Class", "price.class_name"),
        Column("Place", "price.destination"),
        Column("Billed", billed_length),
        Column("Price", its_price, "figure"),
    ]

    def load(self, rows: Sequence[Call]) -> None:
        attach_prices(rows)

    def export_loader(self) -> Callable[[Sequence[Call]], None]:
        return PricesInParts().attach

    @cached_property
    def filters(self) -> CallFilters:
        return CallFilters(self.request.GET, label_suffix="")

    def rows(self) -> QuerySet[Call]:
        # By the accounts' ids as well, so that the database takes each one's days in order from the index.
        accounts = [self.account] if self.account else self.accounts
        rows = self.actor.sees(Call.objects.filter(account__in=accounts)).prefetch_related("subscription")
        if self.query:
            digits = ten_digits(self.query) or "".join(filter(str.isdigit, self.query)) or self.query
            rows = rows.filter(Q(from_number__icontains=digits) | Q(to_number__icontains=digits))
        self.filters.is_valid()
        first, last = (self.filters.cleaned_data.get(name) for name in ("first", "last"))
        return rows.filter(day__range=(first or date.min, last or date.max)).order_by("-day", "-at", "-pk")

    def context(self) -> dict[str, Any]:
        archived_until = self._archived().aggregate(last=Max("last_date"))["last"]
        return {"filters": self.filters, "columns": ON_THE_PAGE, "archived_until": archived_until}

    def _archived(self) -> QuerySet[ArchivedBatch]:
        """Return the archived calls that the filters would have found."""
        first, last = (self.filters.cleaned_data.get(name) for name in ("first", "last"))
        theirs = ArchivedBatch.objects.filter(batch__account__in=[self.account] if self.account else self.accounts)
        return theirs.filter(last_date__gte=first or date.min, first_date__lte=last or date.max)


class CallPage(DetailPage):
    model = Call
    title = "Call"
    template_name = "pages/call.html"

    def context(self) -> dict[str, Any]:
        call = self.object
        attach_prices([call])
        batch = batch_of(call)
        bill = batch and call.account.invoices.filter(bill_date=batch.bill_date, special=False).first()
        charged = batch and batch.amount and not batch.tallies and call.price.amount is not None
        in_the_price = ("Billed", "Price")
        facts = [Column(each.label, each.value, each.kind) for each in Calls.columns if each.label not in in_the_price]
        disputable = charged and bill and FileDispute.is_offered(bill, self.actor, self.now)
        return {
            "facts": [fact for fact in facts if fact.of(call) != ""],
            "price": price_in_dollars(call),
            "billed_length": billed_length(call),
            "invoice": bill,
            "billed": call.price.pricing == Pricing.BILLED or bool(batch and batch.tallies),
            "dispute_url": disputable and f"{action_url(FileDispute, bill)}?call={call.pk}",
        }


class BillCalls(DetailPage):
    model = Invoice

    def respond(self) -> HttpResponseBase:
        return calls_response(f"invoice-{self.object.number}", batches_of(self.object))


def behind_a_bill(page: DetailPage) -> dict[str, Any] | None:
    batches = batches_of(page.object)
    corrections = list(Correction.objects.filter(batch__in=batches).order_by("pk"))
    archived = set(ArchivedBatch.objects.filter(batch__in=batches).values_list("batch", flat=True))
    shown = [
        {
            "batch": batch,
            "archived": batch.pk in archived,
            "last_day": batch.end_date - DAY,
            "splits": splits_of(batch.splits),
            "corrections": [(each, splits_of(each.splits)) for each in corrections if each.batch_id == batch.pk],
        }
        for batch in batches
    ]
    return {"bill": page.object, "batches": shown} if batches else None


def _trunks() -> QuerySet[Subscription]:
    return Subscription.objects.exclude(trunk_group="").only("account")


def at_home(page: Page) -> dict[str, Any] | None:
    """Return usage for the home page. Access is left to its own page, because its records may be millions."""
    trunked = {service.account_id for service in own_rows(page.actor, _trunks)}
    accounts = [account for account in metered(page) if account.pk not in trunked][:ACCOUNTS_AT_HOME]
    services = [s for account in accounts for s in usage_so_far(page.books[account.tariff], account, page.now).services]
    if not services and not trunked:
        return None
    return {"services": services[:SERVICES_AT_HOME], "trunked": min(trunked, default=None)}


def _accounts_under(*tariffs: str) -> QuerySet[Account]:
    return Account.objects.filter(tariff__in=tariffs)


def _accounts_with_calls() -> QuerySet[Account]:
    return Account.objects.filter(Exists(Call.objects.filter(account=OuterRef("pk"))))


def has_usage(actor: Actor) -> bool:
    tariffs = [code for code, book in load_books().items() if book.revisions[-1].usage]
    return has_own(actor, _accounts_under, *tariffs)


def has_calls(actor: Actor) -> bool:
    return has_own(actor, _accounts_with_calls)


urlpatterns = [
    path("usage/", Usage.as_view(), name="usage"),
    path("calls/", Calls.as_view(), name="calls"),
    path("calls/<int:pk>/", CallPage.as_view(), name="call"),
    path("bills/<int:pk>/calls.csv", BillCalls.as_view(), name="invoice_calls"),
]
NAV = [Nav("Usage", "usage", "Usage", 12, shown=has_usage), Nav("Calls", "calls", "Usage", 14, shown=has_calls)]
PANELS = [
    Panel("pages/panels/usage.html", at_home, "side", order=10),
    Panel("pages/panels/bill_usage.html", behind_a_bill, order=10, on=Invoice),
]

"""A clerk's direct changes to services. Customers ask for theirs by order."""

from datetime import date, datetime

from django import forms

from common.formatting import format_date, format_value
from orders.subscriptions import services, terms
from orders.subscriptions.models import Subscription
from orders.subscriptions.selectors import service_of
from portal.access.roles import BILLING_AND_ORDERING_USERS, CLERKS, ORDERING_USERS
from portal.actions.base import Action, Outcome
from portal.actions.ending import NotADisconnection
from portal.actions.fields import DayField
from portal.actions.quoting import NEXT_BILL, Quoted
from portal.actions.service_fields import FactorFields, PriceFields
from tariffs.rules.access import FACTORS
from tariffs.rules.periods import DAY
from tariffs.rules.service import PRIVATE_LINE_PRICES, product_of
from tariffs.schema.rated import RatedUsage
from tariffs.selectors import load_book


class ServiceChange(Quoted[Subscription]):
    model = Subscription

    @classmethod
    def applies(cls, target: Subscription, now: datetime) -> bool:
        return not target.voided


class Ending(ServiceChange):
    through = "end_date"
    ends_a_service = True

    @classmethod
    def applies(cls, target: Subscription, now: datetime) -> bool:
        return not target.voided and target.end_date is None

    def told(self, row: Subscription) -> str:
        return f"{row}, with any dependent services, is out of service from {format_value(row.end_date)}."


class StopService(NotADisconnection, Ending):
    slug = "stop"
    label = "Stop the service"
    intro = "The date may be past or future. For non-payment, use a disconnection instead."

    end_date = DayField(label="First day without service")
    waive_liability = forms.BooleanField(
        label="Waive the minimum period and termination charges",
        required=False,
        help_text="Only where the tariff allows it, as when the carrier ends service over interference.",
    )

    def change(self) -> Subscription:
        end = self.cleaned_data["end_date"]
        waived = self.cleaned_data["waive_liability"]
        return services.stop_service(subscription=self.target, end_date=end, waive_liability=waived, stamp=self.stamp)


class RecordNotice(NotADisconnection, Ending):
    slug = "notice"
    label = "Record the customer's notice"
    intro = "The service ends when the tariff's notice period, counted from today, expires."

    end_date = DayField(label="A later day that they want", required=False)

    def clean(self) -> None:
        super().clean()
        rule = self.book.on(self.today).billing.termination_notice
        earliest = self.today + (rule.days if rule else 0) * DAY
        self.cleaned_data["end_date"] = max(self.cleaned_data.get("end_date") or earliest, earliest)

    def change(self) -> Subscription:
        wanted = self.cleaned_data["end_date"]
        return services.record_termination_notice(subscription=self.target, wanted_date=wanted, stamp=self.stamp)


class CorrectDates(NotADisconnection, ServiceChange):
    slug = "correct-dates"
    label = "Correct the dates"
    intro = NEXT_BILL

    start_date = DayField(label="First day of service")
    end_date = DayField(label="First day without service", required=False)

    def prepare(self) -> None:
        super().prepare()
        self.fill_from(self.target)

    def ends_service(self) -> bool:
        postponed = self.target.start_date <= self.today < self.cleaned_data.get("start_date", date.min)
        return postponed or (self.cleaned_data.get("end_date") or date.max) < (self.target.end_date or date.max)

    def change(self) -> Subscription:
        start = self.cleaned_data["start_date"]
        end = self.cleaned_data["end_date"]
        return services.correct_dates(subscription=self.target, start_date=start, end_date=end, stamp=self.stamp)

    def told(self, row: Subscription) -> str:
        until = f" until {format_date(row.end_date)}" if row.end_date else ""
        return f"{row} is in service from {format_date(row.start_date)}{until}."


class VoidService(NotADisconnection, ServiceChange):
    slug = "void"
    label = "Void the service"
    intro = "For a service entered by mistake. Its monthly and installation charges are credited in full."
    ends_a_service = True

    @classmethod
    def applies(cls, target: Subscription, now: datetime) -> bool:
        return super().applies(target, now) and not target.billed_through

    def change(self) -> Subscription:
        return services.void_service(subscription=self.target, stamp=self.stamp)

    def told(self, row: Subscription) -> str:
        return f"{row} is void, as if it had never started."


class AgreePrices(PriceFields, ServiceChange):
    slug = "agree-prices"
    label = "Record an ICB contract"
    intro = "Its prices, for each unit, replace the tariff's between two dates. Leave the others empty."
    through = "start_date"

    name = forms.CharField(label="Contract", max_length=100, initial="ICB contract", help_text="Invoices print this.")
    start_date = DayField(label="From")
    end_date = DayField(label="First day without it", required=False)
    field_order = ["name", "start_date", "end_date"]

    def prepare(self) -> None:
        super().prepare()
        product = product_of(self.book, service_of(self.target), self.today)
        if product.pricing != "private_line":
            self.drop(*PRIVATE_LINE_PRICES)
        is_rated = isinstance(self.book.on(self.today).usage.get(product.usage or ""), RatedUsage)
        if not product.usage or is_rated or self.target.trunk_group:
            self.drop("per_minute")

    def change(self) -> Subscription:
        named = {name: self.cleaned_data[name] for name in ("name", "start_date", "end_date")}
        return terms.agree_prices(subscription=self.target, prices=self.prices, stamp=self.stamp, **named).subscription

    def told(self, row: Subscription) -> str:
        return f"{self.cleaned_data['name']} prices {row} from {format_date(self.cleaned_data['start_date'])}."


class ReportFactors(FactorFields, Action[Subscription]):
    slug = "report-factors"
    label = "Report jurisdiction factors"
    model = Subscription
    intro = "Give only those that change. Each governs from the period that the tariff sets, and no invoice is redone."
    staff_roles = CLERKS
    customer_roles = BILLING_AND_ORDERING_USERS

    @classmethod
    def applies(cls, target: Subscription, now: datetime) -> bool:
        return bool(target.trunk_group) and not target.has_ended(now.date())

    def prepare(self) -> None:
        if not self.target.wireless:
            del self.fields["intra_mta"]

    def perform(self) -> Outcome:
        reports = terms.report_factors(subscription=self.target, factors=self.factors, stamp=self.stamp)
        steps = [
            f"The {FACTORS[name]} of {value}% governs from {format_date(report.start_date)}."
            for report in reports
            for name, value in report.values.items()
        ]
        return Outcome(f"The factors of {self.target} are recorded.", self.target, steps)


class ChangeListing(Action[Subscription]):
    slug = "change-listing"
    label = "Change the directory listing"
    model = Subscription
    staff_roles = CLERKS
    customer_roles = ORDERING_USERS

    listing = forms.CharField(
        label="Listed as", max_length=200, required=False, help_text="Leave it empty to list the name on the account."
    )
    unpublished = forms.BooleanField(label="Keep the number out of the directory", required=False)

    @classmethod
    def applies(cls, target: Subscription, now: datetime) -> bool:
        product = load_book(target.account.tariff).on(now.date()).products.get(target.product)
        return bool(product and "listing" in product.features) and not target.has_ended(now.date())

    def prepare(self) -> None:
        self.fill_from(self.target)

    def perform(self) -> Outcome:
        wanted = {name: self.cleaned_data[name] for name in self.base_fields}
        return Outcome(
            "The listing is changed.", terms.set_listing(subscription=self.target, stamp=self.stamp, **wanted)
        )

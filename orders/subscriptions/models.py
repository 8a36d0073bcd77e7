"""The tables of services, with their numbers, prices, suspensions, factors and one-time charges."""

from datetime import date
from decimal import Decimal

from django.db import models
from simple_history.models import HistoricalRecords

from common.append_only import AppendOnly
from common.fields import CentsField, RateField
from orders.customers.models import Account, Premises
from orders.numbers.models import Number
from tariffs.linked import Linked
from tariffs.rules.lines import KIND_CHOICES, Line
from tariffs.rules.mileage import miles_between

__all__ = [
    "Charge",
    "Contract",
    "FactorReport",
    "GrantedDiscount",
    "Holding",
    "PlanChange",
    "Subscription",
    "Suspension",
]


class Subscription(models.Model):
    """One service. `start_date` is its first day of service and `end_date` its first day without."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="subscriptions")
    parent = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="children")
    origin = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Once a transfer or a partial port continues a service, each of its rows names the first.",
    )
    product = models.CharField(max_length=60, help_text="As it began. Changes of plan are rows of their own.")
    quantity = models.PositiveIntegerField(default=1)
    label = models.CharField(max_length=100, help_text="What invoices call it: its number, trunk group or circuit.")
    premises = models.ForeignKey(Premises, models.PROTECT, null=True, blank=True, related_name="+")
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True)
    voided = models.BooleanField(default=False, help_text="Entered by mistake: it owes nothing.")
    rates_own_calls = models.BooleanField(default=False, help_text="It has a parent service, but its own call prices.")
    is_calling_plan = models.BooleanField(default=False, help_text="It prices the calls of its parent service.")

    extras = models.JSONField(default=list, blank=True)
    ends = models.JSONField("V&H ends", null=True, blank=True)
    listing = models.CharField("directory listing", max_length=200, blank=True)
    unpublished = models.BooleanField(default=False)

    trunk_group = models.CharField(max_length=60, blank=True, db_index=True)
    zone = models.PositiveSmallIntegerField(default=1)
    terminations = models.PositiveSmallIntegerField(default=1)
    billing_percent = RateField("meet-point billing percentage", default=Decimal(100))
    multiplexing = models.BooleanField("common transport multiplexing", default=False)
    territory = models.CharField(max_length=60, blank=True)
    wireless = models.BooleanField("a wireless carrier's trunks", default=False)

    bills_installation = models.BooleanField(default=True)
    has_minimum = models.BooleanField("has a minimum period", default=True)
    term_start_date = models.DateField(null=True, blank=True, help_text="If its term began under another customer.")
    term_months = models.PositiveSmallIntegerField(null=True, blank=True, help_text="If it is not its product's term.")
    termination_percent = RateField(null=True, blank=True, help_text="Of the term's remaining monthly charges.")
    construction_cost = CentsField(null=True, blank=True)
    construction_salvage = CentsField(default=Decimal(0))
    construction_months = models.PositiveSmallIntegerField(default=0, help_text="The service life, or the term.")
    construction_discount = RateField("discount factor", default=Decimal(1))
    billed_through = models.DateField(null=True, blank=True, help_text="The first day an earlier system left unbilled.")

    needs_review = models.BooleanField(default=True, help_text="The next bill run rechecks all its past invoices.")
    history = HistoricalRecords(excluded_fields=["needs_review"])

    class Meta:
        verbose_name = "service"
        indexes = [models.Index(fields=["product"], name="service_by_product")]

    def __str__(self) -> str:
        return self.label

    @property
    def miles(self) -> int:
        return miles_between(*self.ends) if self.ends else 0

    @property
    def line_id(self) -> int:
        """The service that its calls are rated with: a DID group's are its PRI's."""
        return self.parent_id if self.parent_id and not self.rates_own_calls else self.pk

    def has_ended(self, day: date) -> bool:
        return self.voided or (self.end_date is not None and self.end_date <= day)


class Holding(models.Model):
    """A number held by a service between two dates. Calls find their service through it."""

    subscription = models.ForeignKey(Subscription, models.PROTECT, related_name="holdings")
    number = models.ForeignKey(Number, models.PROTECT, related_name="holdings")
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True)

    def __str__(self) -> str:
        return str(self.number)


class PlanChange(AppendOnly):
    subscription = models.ForeignKey(Subscription, models.PROTECT, related_name="plan_changes")
    product = models.CharField(max_length=60)
    start_date = models.DateField()

    def __str__(self) -> str:
        return f"{self.product} from {self.start_date}"


class Contract(models.Model):
    """Prices for each unit that replace the tariff's between two dates. Of two that overlap, the later one wins."""

    subscription = models.ForeignKey(Subscription, models.PROTECT, related_name="contracts")
    name = models.CharField(max_length=100)
    promotion = models.BooleanField(default=False)
    imported = models.BooleanField(default=False, help_text="An earlier billing system charged these prices too.")
    prices = models.JSONField(help_text="Decimal text by the price's name.")
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True)
    history = HistoricalRecords()

    def __str__(self) -> str:
        return self.name


class GrantedDiscount(models.Model):
    """A discount that a service has. `tariffs.rules.discounts` says which periods these dates cover."""

    subscription = models.ForeignKey(Subscription, models.PROTECT, related_name="discounts", verbose_name="service")
    code = models.CharField("discount", max_length=60)
    start_date = models.DateField("granted from")
    end_date = models.DateField(null=True, blank=True)
    carried_over = models.BooleanField(default=False, help_text="It began on the service that this one continues.")
    runs_out_date = models.DateField(null=True, blank=True, help_text="For one carried over: when its months are up.")

    class Meta:
        verbose_name = "discount"

    def __str__(self) -> str:
        return f"{self.code} on {self.subscription}"


class Suspension(models.Model):
    """Days on which the carrier had disconnected a service. They draw no monthly charge."""

    subscription = models.ForeignKey(Subscription, models.PROTECT, related_name="suspensions")
    non_payment = models.BooleanField()
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True)

    def __str__(self) -> str:
        return f"{self.subscription} from {self.start_date}"


class FactorReport(AppendOnly):
    """An access customer's jurisdiction factors. They govern the periods from `start_date`."""

    subscription = models.ForeignKey(Subscription, models.PROTECT, related_name="factor_reports")
    values = models.JSONField(help_text="Percentages as decimal text, by the factor's name.")
    reported_at = models.DateTimeField()
    start_date = models.DateField()

    def __str__(self) -> str:
        return f"{self.subscription} from {self.start_date}"


class Charge(Linked):
    """A one-time charge or credit that waits for the account's first invoice on or after `billable_date`."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="charges")
    subscription = models.ForeignKey(Subscription, models.PROTECT, null=True, blank=True, related_name="charges")
    kind = models.CharField(max_length=20, choices=KIND_CHOICES)
    code = models.CharField(max_length=130, blank=True)
    product = models.CharField(max_length=60, blank=True)
    jurisdiction = models.CharField(max_length=12, blank=True)
    description = models.CharField(max_length=500)
    amount = CentsField()
    clause = models.CharField(max_length=200)
    working = models.TextField()
    billable_date = models.DateField()
    billed_date = models.DateField(null=True, blank=True, help_text="The bill day that carried it.")
    withdrawn = models.BooleanField(default=False)

    class Meta:
        verbose_name = "one-time charge"
        indexes = [models.Index(fields=["account"], condition=models.Q(billed_date=None), name="charge_waiting")]

    def __str__(self) -> str:
        return self.description

    @property
    def line(self) -> Line:
        return Line(
            kind=self.kind,
            description=self.description,
            amount=self.amount,
            clause=self.clause,
            working=self.working,
            start_date=self.billable_date,
            subscription_id=self.subscription_id,
            product=self.product,
            code=self.code,
            jurisdiction=self.jurisdiction,
            link=self.link,
            revenue=self.revenue,
        )

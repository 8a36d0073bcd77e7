"""The carrier, and its customers with their premises, accounts, exemptions and contacts."""

from collections.abc import Collection, Iterable
from datetime import time, timedelta
from typing import Any, Self

from django.db import models
from simple_history.models import HistoricalRecords

from common.append_only import AppendOnly
from common.formatting import format_date
from common.names import FoldedNameField
from orders.customers.bill_days import with_earlier_days
from tariffs.rules.history import Exemption
from tariffs.rules.service import Span
from tariffs.rules.tax_rules import TaxRule

__all__ = ["Account", "Carrier", "Contact", "Customer", "ExemptionCertificate", "Logo", "Premises", "TaxExemption"]


class Logo(AppendOnly):
    """A logo that the carrier has had. It is in the database, so every backup holds it."""

    png = models.BinaryField()

    def __str__(self) -> str:
        return f"Logo {self.pk}"


class Carrier(models.Model):
    """The operator, as named on invoices and letters. There is one."""

    name = models.CharField(max_length=200)
    address = models.TextField(max_length=500, help_text="Where customers write and send payments.")
    phone = models.CharField("toll-free number", max_length=40, help_text="For questions and disputes.")
    email = models.EmailField(blank=True, help_text="Mail to customers comes from here, and mail for clerks goes here.")
    office_opens = models.TimeField(default=time(8), help_text="In each tariff's time zone.")
    office_closes = models.TimeField(default=time(17))
    bill_runs_need_approval = models.BooleanField(default=False, help_text="No run goes out until a clerk commits it.")
    logo = models.ForeignKey(Logo, models.PROTECT, null=True, blank=True, related_name="+")
    color = models.CharField(max_length=7, blank=True, default="", help_text="Such as #0b6e4f.")
    remit_address = models.TextField("remit-to address", blank=True, default="", help_text="If checks go elsewhere.")
    bank_instructions = models.TextField(blank=True, default="", help_text="How to pay by ACH or wire.")
    invoice_number_format = models.CharField(max_length=40, blank=True, default="")
    history = HistoricalRecords()

    def __str__(self) -> str:
        return self.name

    @property
    def payment_address(self) -> str:
        return self.remit_address or self.address


class Customer(models.Model):
    class Kind(models.TextChoices):
        BUSINESS = "business", "A business"
        PERSON = "person", "A person"

    name = models.CharField(max_length=200, db_index=True)
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.BUSINESS)
    folded_name = FoldedNameField(default="", editable=False)
    history = HistoricalRecords(excluded_fields=["folded_name"])

    def __str__(self) -> str:
        return self.name


class Premises(models.Model):
    """An address: where service is, or where invoices go. Local taxes follow `municipality`, or else `city`."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="premises")
    street = models.CharField(max_length=200)
    city = models.CharField(max_length=100)
    state = models.CharField(max_length=2)
    zip = models.CharField("ZIP code", max_length=10)
    municipality = models.CharField(max_length=100, blank=True, help_text="For taxes, if it is not the city.")
    census_tract = models.CharField(max_length=11, blank=True, default="", help_text="For the FCC's count of lines.")
    history = HistoricalRecords()

    class Meta:
        verbose_name_plural = "premises"

    def __str__(self) -> str:
        return ", ".join(self.lines)

    @property
    def lines(self) -> list[str]:
        return self.lines_of(self.street, self.city, self.state, self.zip)

    @staticmethod
    def lines_of(street: str, city: str, state: str, zip_code: str) -> list[str]:
        return [street, f"{city}, {state} {zip_code}"]


class Account(models.Model):
    """What is billed together, under one tariff. Every change to its services or money locks this row first."""

    number = models.CharField("account number", max_length=30, unique=True)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="accounts")
    tariff = models.CharField(max_length=60)
    bill_day = models.PositiveSmallIntegerField(help_text="1 to 31. In a shorter month, the last day.")
    earlier_bill_days = models.TextField(blank=True, default="", editable=False)
    cycle_months = models.PositiveSmallIntegerField("billed", choices=[(1, "Monthly"), (3, "Quarterly")], default=1)
    premises = models.ForeignKey(Premises, models.PROTECT, related_name="+", help_text="For services with none.")
    billing_address = models.ForeignKey(Premises, models.PROTECT, related_name="+")
    po_number = models.CharField("PO number", max_length=30, blank=True, default="")
    attention = models.CharField("attention of", max_length=40, blank=True, default="")
    summary_bill = models.BooleanField(
        default=False, help_text="Its invoices list no calls. The calls are on the portal."
    )
    call_exemptions = models.JSONField(default=list, blank=True)
    tax_exemptions = models.ManyToManyField("tariffs.Tax", blank=True, related_name="exempt_accounts")
    opened_date = models.DateField()
    closed_date = models.DateField(null=True, blank=True)
    orders_refused_date = models.DateField("new orders refused from", null=True, blank=True)

    next_bill_date = models.DateField()
    last_bill_date = models.DateField(null=True, blank=True)
    rated_load = models.BigIntegerField(default=0, help_text="The last load of calls that its last invoice saw.")
    reported_entry = models.BigIntegerField(default=0, help_text="The last ledger entry that an invoice has reported.")
    levy_digest = models.CharField(
        max_length=32,
        blank=True,
        default="",
        editable=False,
        help_text="Stands for the surcharge and tax rates that its invoices used. If those change, it is reviewed.",
    )
    history = HistoricalRecords(
        excluded_fields=["next_bill_date", "last_bill_date", "rated_load", "reported_entry", "levy_digest"]
    )

    class Meta:
        indexes = [models.Index(fields=["tariff", "next_bill_date"])]
        constraints = [
            models.CheckConstraint(name="account_bill_day", condition=models.Q(bill_day__gte=1, bill_day__lte=31))
        ]

    def __str__(self) -> str:
        return self.number

    @classmethod
    def from_db(cls, db: str | None, field_names: Collection[str], values: Collection[Any], **options: Any) -> Self:
        """Let `bill_day` carry the earlier ones, so that no caller can find a past period by today's day alone."""
        account = super().from_db(db, field_names, values, **options)
        if "bill_day" in field_names:
            account.bill_day = with_earlier_days(account.bill_day, account.earlier_bill_days)
        return account


class TaxExemption(AppendOnly):
    """Says whether an account is exempt from a tax, at any rate, on some bill days. A later row wins.

    On days that no row covers, the account's `tax_exemptions` count, as they stood when that day was billed.
    """

    account = models.ForeignKey(Account, models.PROTECT, related_name="dated_tax_exemptions")
    tax = models.ForeignKey("tariffs.Tax", models.PROTECT, related_name="+")
    exempt = models.BooleanField(default=True)
    start_date = models.DateField("from", help_text="The first bill day that it covers.")
    end_date = models.DateField("until", null=True, blank=True, help_text="The first bill day that it does not.")
    certificate = models.CharField(max_length=100, blank=True, help_text="The number of the exemption certificate.")

    def __str__(self) -> str:
        return f"{'Exempt' if self.exempt else 'Not exempt'} from {self.tax} from {self.start_date}"


class ExemptionCertificate(models.Model):
    """Exempts an account from some taxes on the bill days that it is valid for. It outranks the other exemptions."""

    class Kind(models.TextChoices):
        RESELLER = "reseller", "Reseller"
        GOVERNMENT = "government", "Government"
        NONPROFIT = "nonprofit", "Nonprofit"
        TRIBAL = "tribal", "Tribal"
        LIFELINE = "lifeline", "Lifeline"
        OTHER = "other", "Other"

    account = models.ForeignKey(Account, models.PROTECT, related_name="exemption_certificates")
    kind = models.CharField("held as", max_length=12, choices=Kind)
    number = models.CharField(max_length=100)
    first_date = models.DateField("valid from")
    last_date = models.DateField("valid through", null=True, blank=True)
    categories = models.JSONField(default=list, blank=True, help_text="It covers every tax of these kinds.")
    taxes = models.JSONField(default=list, blank=True, help_text="The id of a rate of each other tax that it covers.")
    withdrawn = models.BooleanField(default=False, help_text="It was never valid.")
    history = HistoricalRecords()

    def __str__(self) -> str:
        return f"Certificate {self.number}"

    @property
    def validity(self) -> str:
        through = f" through {format_date(self.last_date)}" if self.last_date else ""
        return f"valid from {format_date(self.first_date)}{through}"

    def exemptions(self, taxes: Iterable[TaxRule]) -> list[Exemption]:
        """Return an exemption for each of these rates that it names, or whose kind it covers."""
        span = Span(self.first_date, self.last_date + timedelta(days=1) if self.last_date else None)
        return [Exemption(tax.id, span) for tax in taxes if tax.id in self.taxes or tax.category in self.categories]


class Contact(models.Model):
    """A person at a customer. With no `account`, they serve all of the customer's accounts."""

    class Role(models.TextChoices):
        BILLING = "billing", "Receives invoices"
        NOTICES = "notices", "Designated for legal notices"
        ORDERS = "orders", "Orders"
        TECHNICAL = "technical", "Technical"

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="contacts")
    account = models.ForeignKey(Account, models.PROTECT, null=True, blank=True, related_name="contacts")
    role = models.CharField(max_length=10, choices=Role)
    name = models.CharField(max_length=200)
    email = models.EmailField(blank=True)
    phone = models.CharField(max_length=10, blank=True)
    history = HistoricalRecords()

    def __str__(self) -> str:
        return self.name

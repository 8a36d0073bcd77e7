"""Invoices, their lines, and the record of what each bill day's surcharges and taxes fell on."""

from dataclasses import fields
from decimal import Decimal

from django.db import models
from simple_history.models import HistoricalRecords

from billing.groups.models import BillingGroup
from billing.ledger.models import OpenItem
from common.append_only import AppendOnly
from common.fields import CentsField, DocumentMoneyField, RateField
from common.money import ZERO, cents, share
from common.quick_rows import new_row
from orders.customers.models import Account
from orders.subscriptions.models import Subscription
from tariffs.linked import Linked
from tariffs.rules.history import LevyEntry, PastBillDay, ServiceOnBill
from tariffs.rules.lines import KIND_CHOICES, Line
from tariffs.rules.service import Place

__all__ = ["LINE_FIELDS", "BillDay", "Invoice", "InvoiceLine", "InvoiceMessage", "LevyPosting", "Void"]

LINE_FIELDS = [field.name for field in fields(Line) if field.name != "link"]
_POSTED = [name for name in LevyEntry._fields if name not in ("note", "base")]


class Invoice(AppendOnly):
    """An issued invoice, with its own copy of both parties' names and addresses.

    previous_balance - payments + adjustments + total = balance. `bill_date` is the bill day that it is for, and
    `issue_date` the day it went out, which is later if it was held.
    """

    number = models.BigIntegerField(unique=True)
    formatted_number = models.CharField(
        max_length=40, blank=True, default="", db_index=True, help_text="As printed, if the carrier had a format."
    )
    account = models.ForeignKey(Account, models.PROTECT, related_name="invoices")
    tariff = models.CharField(max_length=60)
    special = models.BooleanField(default=False, help_text="Issued between bill days.")
    replaces = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="replacement")
    remark = models.TextField(blank=True, default="", help_text="Says why it was issued, if not by a bill run.")
    group = models.ForeignKey(
        BillingGroup, models.PROTECT, null=True, blank=True, related_name="invoices", db_index=False
    )
    bill_date = models.DateField()
    issue_date = models.DateField(db_index=True)
    due_date = models.DateField()
    issued_at = models.DateTimeField()

    previous_balance = DocumentMoneyField()
    payments = DocumentMoneyField(help_text="Received since the last invoice.")
    adjustments = DocumentMoneyField(help_text="Credit notes, returned payments and the like since the last invoice.")
    total = DocumentMoneyField("new charges")
    balance = DocumentMoneyField("amount due")
    credit_followed = CentsField(
        default=Decimal(0), help_text="How much of its credits went to debt that was written off or transferred."
    )
    item = models.OneToOneField(OpenItem, models.PROTECT, null=True, blank=True, related_name="invoice")
    after_entry = models.BigIntegerField(help_text="It reports the account's ledger entries after this one,")
    last_entry = models.BigIntegerField(help_text="up to and including this one.")

    carrier_name = models.CharField(max_length=200)
    carrier_address = models.TextField()
    carrier_phone = models.CharField(max_length=40)
    customer_name = models.CharField(max_length=200)
    customer_address = models.TextField()
    attention = models.CharField("attention of", max_length=40, blank=True, default="")
    po_number = models.CharField("PO number", max_length=30, blank=True, default="")
    messages = models.JSONField(default=list, blank=True, help_text="The carrier's messages, as they were printed.")

    objects = models.Manager()  # named for the type checker: django-money wraps it

    class Meta:
        indexes = [
            models.Index(fields=["group", "number"], condition=models.Q(group__isnull=False), name="invoice_by_group"),
            models.Index(fields=["total"], name="invoice_by_total"),
            models.Index(fields=["balance"], name="invoice_by_amount_due"),
        ]
        constraints = [
            models.UniqueConstraint(
                name="one_invoice_a_bill_day", fields=["account", "bill_date"], condition=models.Q(special=False)
            )
        ]

    def __str__(self) -> str:
        return f"Invoice {self.printed_number}"

    @property
    def printed_number(self) -> str:
        return self.formatted_number or str(self.number)

    @property
    def in_sentence(self) -> str:
        """Return its name for the middle of a sentence."""
        return f"invoice {self.printed_number}"

    @property
    def is_regular(self) -> bool:
        """Return whether it carries a bill day's charges. A void invoice's replacement does, though it is special."""
        return not self.special or self.replaces_id is not None

    @property
    def brought_forward(self) -> Decimal:
        """Return the part of the balance that earlier invoices left unpaid. It keeps their due dates."""
        balance: Decimal = self.balance.amount
        return max(min(balance, balance - self.total.amount - self.credit_followed), Decimal(0))


class Void(AppendOnly):
    """Says that an invoice no longer counts. `cancellation` reverses it, and another invoice replaces it.

    The rules then read the account as if neither it, its credit notes nor its cancellation had been issued.
    """

    invoice = models.OneToOneField(Invoice, models.PROTECT, related_name="void")
    cancellation = models.OneToOneField(Invoice, models.PROTECT, related_name="cancels")
    explanation = models.TextField()
    last_posting = models.BigIntegerField(help_text="Its bill day's levy postings are void up to this one,")
    last_bill_day = models.BigIntegerField(help_text="and the records of its bill day up to this one.")

    def __str__(self) -> str:
        return f"Void of {self.invoice}"


class InvoiceLine(AppendOnly, Linked):
    """`end_date` is the first day not covered. `service` is what the invoice called the service at the time."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="lines")
    subscription = models.ForeignKey(Subscription, models.PROTECT, null=True, blank=True, related_name="invoice_lines")
    service = models.CharField(max_length=310, blank=True)
    kind = models.CharField(max_length=20, choices=KIND_CHOICES)
    description = models.TextField()
    amount = CentsField()
    clause = models.CharField(max_length=200)
    working = models.TextField()
    start_date = models.DateField(null=True, blank=True)
    end_date = models.DateField(null=True, blank=True)
    product = models.CharField(max_length=60, blank=True)
    code = models.CharField(max_length=130, blank=True)
    period_date = models.DateField(null=True, blank=True)
    jurisdiction = models.CharField(max_length=12, blank=True)
    authority = models.CharField(max_length=200, blank=True)
    percent = RateField(null=True, blank=True)
    nondeniable = CentsField(default=Decimal(0), help_text="The part whose non-payment cannot disconnect service.")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.description

    def nondeniable_part(self, amount: Decimal) -> Decimal:
        """Return how much of a credit or dispute of this line is for its part that cannot disconnect service."""
        return cents(share(amount, self.nondeniable, self.amount)) if self.nondeniable else ZERO

    @property
    def line(self) -> Line:
        return Line(**{name: getattr(self, name) for name in LINE_FIELDS}, link=self.link)


class BillDay(AppendOnly):
    """A bill day that has been run for an account, whether or not it made an invoice.

    Premises and undated exemptions change in place, so it keeps them as the invoice saw them. A tax then comes back as
    it was billed, whatever has changed since.
    """

    account = models.ForeignKey(Account, models.PROTECT, related_name="bill_days")
    bill_date = models.DateField()
    special = models.BooleanField(default=False)
    state = models.CharField(max_length=2, blank=True)
    municipality = models.CharField(max_length=200, blank=True)
    services = models.JSONField(
        help_text="By id: state, municipality, whether it had an end, whether it was suspended."
    )
    exempt = models.JSONField(help_text="The ids of the taxes that the account was exempt from.")
    last_tax_id = models.BigIntegerField(help_text="The latest tax that had been entered.")

    def __str__(self) -> str:
        return f"Bill day {self.bill_date}"

    @classmethod
    def of(cls, account_id: int, seen: PastBillDay) -> "BillDay":
        return new_row(
            cls,
            account_id=account_id,
            bill_date=seen.day,
            special=seen.special,
            state=seen.home.state,
            municipality=seen.home.municipality,
            services={
                pk: [*each.place, each.had_end, each.suspended, each.premises_id] for pk, each in seen.services.items()
            },
            exempt=list(seen.exempt),
            last_tax_id=seen.last_tax_id,
        )

    @property
    def as_seen(self) -> PastBillDay:
        services = {
            int(pk): ServiceOnBill(Place(state, municipality), *others)
            for pk, (state, municipality, *others) in self.services.items()
        }
        home = Place(self.state, self.municipality)
        return PastBillDay(self.bill_date, home, services, self.exempt, self.last_tax_id, self.special)


class LevyPosting(AppendOnly):
    """Links an invoice's surcharge or tax to the bill day whose charges it falls on, with the rate and the base.

    One printed line can have several, and charges and credits that cancel out have postings but no line.
    """

    account = models.ForeignKey(Account, models.PROTECT, related_name="levy_postings")
    kind = models.CharField(max_length=20, choices=KIND_CHOICES)
    code = models.CharField(max_length=130)
    levy_date = models.DateField(help_text="The bill day that its charges belong to.")
    rate = RateField()
    base = CentsField(help_text="The dollars, lines or numbers that this invoice added to what it falls on.")
    base_fraction = RateField(default=Decimal(0), help_text="The part of a cent that rounding took off the base.")
    amount = CentsField()
    entry_date = models.DateField(help_text="The bill day that carried it.")

    def __str__(self) -> str:
        return f"{self.amount} of {self.code} for {self.levy_date}"

    @classmethod
    def of(cls, account_id: int, entry: LevyEntry) -> "LevyPosting":
        base = cents(entry.base)
        posted = {name: getattr(entry, name) for name in _POSTED}
        return new_row(cls, account_id=account_id, base=base, base_fraction=entry.base - base, **posted)

    @property
    def entry(self) -> LevyEntry:
        return LevyEntry(base=self.base + self.base_fraction, **{name: getattr(self, name) for name in _POSTED})


class InvoiceMessage(models.Model):
    """Words to print on the invoices issued on some days: for one account, one tariff or, with neither, everyone."""

    text = models.TextField(max_length=500)
    tariff = models.CharField(max_length=60, blank=True)
    account = models.ForeignKey(Account, models.PROTECT, null=True, blank=True, related_name="invoice_messages")
    first_date = models.DateField("from")
    last_date = models.DateField("to, inclusive")
    withdrawn_at = models.DateTimeField("withdrawn", null=True, blank=True)
    history = HistoricalRecords()

    def __str__(self) -> str:
        return f"Message {self.pk}"

"""Debits, the files that carry them to the bank, and the carrier's ACH settings."""

from django.conf import settings
from django.db import models
from simple_history.models import HistoricalRecords

from billing.ledger.models import OpenItem
from billing.mandates.models import Authorization
from billing.payments.models import Payment
from common.fields import CentsField
from common.money import dollars
from orders.customers.models import Account

__all__ = ["Collected", "Debit", "DebitFile", "Originator", "Prenote", "Trace"]


class Originator(models.Model):
    """The carrier as its bank knows it. There is one, and without it nobody can pay from a bank account."""

    bank_name = models.CharField(max_length=23)
    routing_number = models.CharField("bank's routing number", max_length=9)
    destination = models.CharField("immediate destination", max_length=9)
    origin = models.CharField("immediate origin", max_length=10)
    company_name = models.CharField(max_length=16)
    company_id = models.CharField("company ID", max_length=10)
    prenote_days = models.PositiveSmallIntegerField("banking days to wait after a prenote", null=True, blank=True)
    prenotes_after = models.BigIntegerField(default=0, help_text="The last bank account from before prenotes were on.")
    history = HistoricalRecords()

    class Meta:
        verbose_name = verbose_name_plural = "ACH settings"

    def __str__(self) -> str:
        return f"{self.company_name} at {self.bank_name}"


class DebitFile(models.Model):
    """A NACHA file. Its text holds account numbers, so it is encrypted like them."""

    class Status(models.TextChoices):
        WRITTEN = "written", "To send"
        SENT = "sent", "Sent"
        WITHDRAWN = "withdrawn", "Withdrawn"

    date = models.DateField()
    modifier = models.CharField(max_length=1)
    effective_date = models.DateField()
    count = models.PositiveIntegerField("debits")
    total = CentsField()
    sealed_text = models.TextField()
    status = models.CharField(max_length=10, choices=Status, default=Status.WRITTEN)
    written_at = models.DateTimeField()
    written_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    downloaded_at = models.DateTimeField(null=True, blank=True)
    downloaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    history = HistoricalRecords(excluded_fields=["sealed_text"])

    class Meta:
        constraints = [models.UniqueConstraint(name="one_debit_file_a_modifier", fields=["date", "modifier"])]

    def __str__(self) -> str:
        return f"debits-{self.date}-{self.modifier}.ach"


class Debit(models.Model):
    """One ACH debit. Its payment is posted when it is taken, so a late file costs the customer nothing."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="debits")
    payment = models.OneToOneField(Payment, models.PROTECT, related_name="debit")
    authorization = models.ForeignKey(Authorization, models.PROTECT, related_name="debits")
    amount = CentsField()
    date = models.DateField()
    taken_at = models.DateTimeField()
    file = models.ForeignKey(DebitFile, models.PROTECT, null=True, blank=True, related_name="debits")
    return_code = models.CharField(max_length=3, blank=True)
    retry_of = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="retry")

    class Meta:
        indexes = [models.Index(fields=["date"], condition=~models.Q(return_code=""), name="debit_returned")]

    def __str__(self) -> str:
        return f"Debit of {dollars(self.amount)} on {self.date}"

    @property
    def status(self) -> str:
        if self.payment.returned_date:
            return self.payment.get_status_display()
        return "In a file for the bank" if self.file_id else "Waiting for the bank file"


class Trace(models.Model):
    """A debit's number in one file. Returns quote it, so it outlives a withdrawn file and is never used again."""

    number = models.CharField(max_length=15, unique=True)
    debit = models.ForeignKey(Debit, models.PROTECT, related_name="traces")
    file = models.ForeignKey(DebitFile, models.PROTECT, related_name="traces")

    def __str__(self) -> str:
        return self.number


class Prenote(models.Model):
    """An entry for no money, which tests a new bank account. `clear_date` is set when its file is sent."""

    authorization = models.ForeignKey(Authorization, models.PROTECT, related_name="prenotes")
    file = models.ForeignKey(DebitFile, models.PROTECT, related_name="prenotes")
    trace = models.CharField("trace number", max_length=15, unique=True)
    clear_date = models.DateField("may be debited from", null=True, blank=True)
    return_code = models.CharField(max_length=3, blank=True)

    def __str__(self) -> str:
        return f"Prenote {self.trace}"


class Collected(models.Model):
    """A debt that autopay has tried once, or must never take."""

    item = models.OneToOneField(OpenItem, models.PROTECT, primary_key=True, related_name="collected")

    def __str__(self) -> str:
        return str(self.item)

"""The record of each audit, and where it left each account."""

from django.db import models

from common.fields import CentsField
from orders.customers.models import Account


class AuditRun(models.Model):
    """An audit that ran to its end. The next audit of changes starts from the latest that has a `position`."""

    started_at = models.DateTimeField()
    finished_at = models.DateTimeField()
    everything = models.BooleanField(help_text="It checked all the books, and not only what had changed.")
    counts = models.JSONField(help_text="How many accounts, invoices, calls and documents it checked.")
    fault_count = models.PositiveIntegerField()
    position = models.JSONField(null=True, blank=True, help_text="Only one run has this, and none after a restore.")

    def __str__(self) -> str:
        return f"Audit {self.pk}"


class Checkpoint(models.Model):
    """An account as it stood just before an audit last checked it."""

    account = models.OneToOneField(Account, models.CASCADE, related_name="audit_checkpoint")
    last_bill_date = models.DateField(null=True, blank=True)
    rated_load = models.BigIntegerField()
    balance = CentsField(help_text="By the ledger entries up to the run's position.")
    facts_digest = models.BigIntegerField(help_text="Stands for what its past invoices depend on.")
    rates_digest = models.BigIntegerField(help_text="Stands for its tariff, rates and taxes up to its last bill day.")
    open_digest = models.BigIntegerField(
        help_text="Stands for its unpaid items, unapplied credits and waiting charges."
    )
    change_waits = models.BooleanField(help_text="Its next invoice may have to correct earlier ones.")
    suspect = models.BooleanField(help_text="A fault was found in the batch of accounts that it was checked with.")

    def __str__(self) -> str:
        return f"Checkpoint of account {self.account_id}"

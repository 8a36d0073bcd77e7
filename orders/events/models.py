"""The table of events that make up each account's timeline."""

from django.conf import settings
from django.db import models

from common.append_only import AppendOnly
from orders.customers.models import Account

__all__ = ["Event"]


class Event(AppendOnly):
    """One step in an account's story. `kind` is dotted, such as `service.started`; `summary` is fit for customers.

    An event with no `account` is about the office's own work, such as an import. Customers never see one.
    """

    account = models.ForeignKey(Account, models.PROTECT, null=True, blank=True, related_name="events")
    kind = models.CharField(max_length=60)
    at = models.DateTimeField()
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    summary = models.TextField()
    reason = models.TextField(blank=True, help_text="The clerk's reason. Customers do not see it.")
    subject_type = models.CharField(max_length=60, blank=True)
    subject_id = models.BigIntegerField(null=True, blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["subject_type", "subject_id"]),
            models.Index(fields=["account", "at", "id"], name="event_timeline"),
        ]

    def __str__(self) -> str:
        return self.summary

"""Stored calls, and the batches in which invoices rated them."""

from typing import Any

from django.conf import settings
from django.db import models

from common.append_only import AppendOnly
from common.fields import CentsField
from common.formatting import counted, format_date
from orders.customers.models import Account
from orders.subscriptions.models import Subscription
from tariffs.rules.call_classes import CLASS_NAMES

__all__ = [
    "AmendedCall",
    "Batch",
    "Call",
    "FreedMinutes",
    "MovedCall",
    "TollCarrier",
    "TooOldCalls",
    "Unmoved",
    "UnpricedCall",
]


class Unmoved(models.Manager["Call"]):
    def get_queryset(self) -> models.QuerySet["Call"]:
        return super().get_queryset().filter(~models.Exists(MovedCall.objects.filter(call=models.OuterRef("pk"))))


class Call(AppendOnly):
    """A call record that is matched to its service. Its price is not stored: its batch can calculate it again.

    `load` numbers the transaction that stored it. Loads commit in order, so an account need only remember the last
    load that its invoices saw.
    """

    # Unchecked keys and few indexes: this table takes millions of rows a month, and accounts are never deleted.
    account = models.ForeignKey(Account, models.PROTECT, related_name="calls", db_index=False, db_constraint=False)
    subscription = models.ForeignKey(
        Subscription, models.PROTECT, related_name="calls", db_index=False, db_constraint=False
    )
    load = models.BigIntegerField()
    fingerprint = models.UUIDField(unique=True)
    at = models.DateTimeField()
    day = models.DateField(help_text="In the tariff's time zone.")
    seconds = models.PositiveIntegerField()
    answered = models.BooleanField()
    from_number = models.CharField("from", max_length=40, blank=True)
    to_number = models.CharField("to", max_length=40, blank=True)
    type = models.CharField(max_length=20, default="call")
    payphone = models.BooleanField(default=False)
    direction = models.CharField(max_length=11, blank=True)
    query = models.CharField(max_length=8, default="basic", help_text="basic, vertical, or none if already queried.")
    billed_number = models.CharField(
        max_length=10, blank=True, default="", db_default="", help_text="Of a collect or third-number call."
    )

    price: Any  # the `CallPrice` that `billing.charges.calls.attach_prices` gives it
    archived_in: int | None = None  # the id of its batch, if it was read from that batch's archive

    objects = Unmoved()
    with_moved = models.Manager["Call"]()

    class Meta:
        indexes = [models.Index(fields=["account", "day"]), models.Index(fields=["account", "load"])]

    def __str__(self) -> str:
        return f"{self.from_number} to {self.to_number} at {self.at}"


class MovedCall(AppendOnly):
    """Marks a call as replaced by a new entry: it was another service's, or more of its rows arrived."""

    call = models.OneToOneField(Call, models.PROTECT, primary_key=True, related_name="+", db_constraint=False)
    billed = models.BooleanField(help_text="An invoice had rated it. It stays in that invoice's list, and is credited.")

    def __str__(self) -> str:
        return str(self.call)


class AmendedCall(AppendOnly):
    """Marks a call that replaced a billed one, and has that one's load. A correction of the batch charges for it."""

    call = models.OneToOneField(Call, models.PROTECT, primary_key=True, related_name="+", db_constraint=False)

    def __str__(self) -> str:
        return str(self.call)


class Batch(AppendOnly):
    """The calls of one line (with its add-on numbers or DID groups) and period that one bill day rated."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="usage_batches")
    subscription = models.ForeignKey(Subscription, models.PROTECT, related_name="usage_batches")
    bill_date = models.DateField()
    start_date = models.DateField()
    end_date = models.DateField()
    late = models.BooleanField()
    after_load = models.BigIntegerField()
    last_load = models.BigIntegerField()
    rated_at = models.DateTimeField()
    calls = models.BigIntegerField()
    amount = CentsField()
    facts = models.JSONField(default=dict, help_text="The factors, trunk settings and agreed prices that applied.")

    minutes = models.BigIntegerField(default=0)
    included_left = models.BigIntegerField(default=0, help_text="Before these calls.")
    one_time_left = models.BigIntegerField(default=0, help_text="Before these calls.")
    included_used = models.BigIntegerField(default=0)
    one_time_used = models.BigIntegerField(default=0)
    exemptions = models.JSONField(default=list)
    by_class = models.BooleanField(default=False, help_text="Off for release 1.0.0's, which priced all calls alike.")
    # Under rated rules: the included seconds and free calls that the period's earlier batches used, and this one.
    used_before = models.JSONField(default=dict)
    used = models.JSONField(default=dict)
    unpriced = models.BigIntegerField(default=0, help_text="How many of its calls had no price when it was billed.")
    # Access only. `tallies` is what was measured; `splits` gives each kind of traffic's steps and seconds.
    tallies = models.JSONField(default=list)
    splits = models.JSONField(default=dict)

    class Meta:
        verbose_name = "usage batch"
        verbose_name_plural = "usage batches"

    def __str__(self) -> str:
        return f"{self.calls} calls from {self.start_date}"


class FreedMinutes(AppendOnly):
    """Free minutes that a batch spent on calls since moved. They are negative if an amended call needs more."""

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="freed")
    included = models.BigIntegerField()
    one_time = models.BigIntegerField()

    class Meta:
        verbose_name_plural = "freed minutes"

    def __str__(self) -> str:
        return f"{self.included + self.one_time} minutes"


class TooOldCalls(AppendOnly):
    """The calls of one service that a bill day left out, because they were beyond the tariff's limit on adjustments."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="too_old_calls")
    subscription = models.ForeignKey(Subscription, models.PROTECT, related_name="+", verbose_name="service")
    bill_date = models.DateField()
    call_count = models.BigIntegerField("calls")
    total_seconds = models.BigIntegerField("seconds")
    first_date = models.DateField("first call")
    last_date = models.DateField("last call")

    class Meta:
        verbose_name = "calls too old to bill"
        verbose_name_plural = "calls too old to bill"

    def __str__(self) -> str:
        return f"{counted(self.call_count, 'call')} from {format_date(self.first_date)}"


class UnpricedCall(models.Model):
    """An answered call that no rule priced. Its row is deleted if a price comes to cover it while it waits."""

    class State(models.TextChoices):
        WAITING = "waiting", "Waiting for a price"
        WRITTEN_OFF = "written_off", "Written off"
        OTHER_CARRIER = "other_carrier", "Billed by another carrier"

    call = models.OneToOneField(Call, models.PROTECT, related_name="unpriced", db_constraint=False)
    account = models.ForeignKey(Account, models.PROTECT, related_name="unpriced_calls", db_index=False)
    line = models.ForeignKey(Subscription, models.PROTECT, related_name="unpriced_calls")
    period_date = models.DateField()
    day = models.DateField()
    seconds = models.PositiveIntegerField()
    call_class = models.CharField("class", max_length=20, choices=CLASS_NAMES)
    state = models.CharField(max_length=13, choices=State, default=State.WAITING)
    settled_at = models.DateTimeField(null=True, blank=True)
    settled_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", db_index=False
    )
    reason = models.CharField(max_length=500, blank=True)

    class Meta:
        indexes = [models.Index(fields=["account"], condition=models.Q(state="waiting"), name="unpriced_waiting")]

    def __str__(self) -> str:
        return f"Unpriced call of {format_date(self.day)}"


class TollCarrier(models.Model):
    """Another carrier that bills a line's toll calls between two dates."""

    line = models.ForeignKey(Subscription, models.PROTECT, related_name="toll_carriers")
    name = models.CharField("carrier", max_length=100)
    start_date = models.DateField("from")
    end_date = models.DateField("until", null=True, blank=True)

    def __str__(self) -> str:
        return self.name

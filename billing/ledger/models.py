"""The ledger's entries, and the debts, credits and allocations that say what is unpaid."""

from decimal import Decimal

from django.conf import settings
from django.db import models

from common.append_only import AppendOnly
from common.fields import CentsField, RateField
from common.money import ZERO
from orders.customers.models import Account

__all__ = ["Allocation", "Credit", "DebtTransfer", "Entry", "FollowedCredit", "Ledger", "OpenItem", "Overdue"]


class Ledger(models.TextChoices):
    """The chart of accounts."""

    RECEIVABLE = "receivable", "Accounts receivable"
    CASH = "cash", "Cash"
    DEPOSITS = "deposits", "Deposits held"
    SURCHARGES = "surcharges", "Surcharges billed"
    TAXES = "taxes", "Taxes payable"
    RECURRING = "recurring", "Recurring revenue"
    NONRECURRING = "nonrecurring", "Installation and order revenue"
    USAGE = "usage", "Usage revenue"
    FEES = "fees", "Fee revenue"
    CREDITS = "credits", "Credits and adjustments"
    INTEREST = "interest", "Interest paid"
    BAD_DEBT = "bad_debt", "Bad debt"
    OPENING = "opening", "Opening balances"
    TRANSFERS = "transfers", "Transfers between accounts"


class Entry(AppendOnly):
    """One debit, one credit and a positive amount, so the books cannot be out of balance."""

    class Kind(models.TextChoices):
        INVOICE = "invoice", "Invoice"
        OPENING = "opening", "Opening balance"
        PAYMENT = "payment", "Payment"
        RETURN = "return", "Returned payment"
        REFUND = "refund", "Refund"
        CREDIT_NOTE = "credit_note", "Credit note"
        WRITE_OFF = "write_off", "Write-off"
        WRITE_OFF_UNDONE = "undone", "Credit set against a write-off"
        DEPOSIT = "deposit", "Deposit"
        TRANSFER = "transfer", "Transfer"

    account = models.ForeignKey(Account, models.PROTECT, related_name="entries")
    kind = models.CharField(max_length=12, choices=Kind)
    debit = models.CharField(max_length=12, choices=Ledger)
    credit = models.CharField(max_length=12, choices=Ledger)
    amount = CentsField()
    date = models.DateField(db_index=True)
    description = models.CharField(max_length=300)
    document = models.BigIntegerField(null=True, blank=True, help_text="The number of its invoice or credit note.")
    at = models.DateTimeField()
    by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", db_index=False
    )

    class Meta:
        verbose_name = "ledger entry"
        verbose_name_plural = "ledger entries"
        indexes = [
            models.Index(
                fields=["account", "id"],
                condition=~models.Q(kind__in=["invoice", "opening"]),
                name="entry_between_bills",
            )
        ]
        constraints = [
            models.CheckConstraint(name="entry_is_positive", condition=models.Q(amount__gt=0)),
            models.CheckConstraint(name="entry_has_two_sides", condition=~models.Q(debit=models.F("credit"))),
        ]

    def __str__(self) -> str:
        return self.description

    @property
    def change(self) -> Decimal:
        """Return what it adds to the amount that the customer owes."""
        if self.debit == Ledger.RECEIVABLE:
            return self.amount
        if self.credit == Ledger.RECEIVABLE:
            return -self.amount
        return ZERO


class OpenItem(models.Model):
    """An invoice, or another debt, and how much of it is unpaid, which is its amount less its allocations."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="items")
    description = models.CharField(max_length=300)
    date = models.DateField()
    due_date = models.DateField()
    due_with_next_bill = models.BooleanField(default=False, help_text="That invoice's due date will replace this one.")
    principal = CentsField()
    fee = CentsField("late fee", default=ZERO)
    unpaid_principal = CentsField()
    unpaid_fee = CentsField(default=ZERO)
    is_open = models.BooleanField(default=True)
    disputed = CentsField(default=ZERO, help_text="The sum of its open disputes.")
    was_disputed = CentsField(default=ZERO, help_text="The sum of the disputes that the carrier won.")
    carried = CentsField(default=ZERO, help_text="Amounts withheld in lost disputes, for the next late fee.")
    carried_fee = CentsField(default=ZERO, help_text="What those amounts would have added to the fees of their days.")
    nondeniable = CentsField(default=ZERO, help_text="Its charges whose non-payment cannot disconnect service.")
    disputed_nondeniable = CentsField(default=ZERO, help_text="How much of its open disputes is about those.")
    nondeniable_left = CentsField(default=ZERO, help_text="What is unpaid, undisputed and no ground to disconnect.")
    deniable_first = models.BooleanField(
        default=False, help_text="From this debt on, payments count against deniable charges even before they are due."
    )

    class Meta:
        indexes = [
            models.Index(fields=["account"], condition=models.Q(is_open=True), name="item_open"),
            models.Index(fields=["due_date"], condition=models.Q(is_open=True), name="item_open_by_due_date"),
            models.Index(fields=["account"], condition=models.Q(carried__gt=0), name="item_carried"),
        ]
        constraints = [
            models.CheckConstraint(
                name="item_unpaid_within_its_amount",
                condition=models.Q(
                    unpaid_principal__range=(0, models.F("principal")), unpaid_fee__range=(0, models.F("fee"))
                ),
            )
        ]

    def __str__(self) -> str:
        return self.description

    @property
    def amount(self) -> Decimal:
        return self.principal + self.fee

    @property
    def unpaid(self) -> Decimal:
        return self.unpaid_principal + self.unpaid_fee

    @property
    def undisputed(self) -> Decimal:
        return max(self.unpaid - self.disputed, ZERO)

    @property
    def deniable(self) -> Decimal:
        """Return the part whose non-payment can lead to disconnection."""
        return max(self.undisputed - self.nondeniable_left, ZERO)

    @property
    def undisputed_principal(self) -> Decimal:
        return max(self.unpaid_principal - self.disputed, ZERO)


class Credit(models.Model):
    """Money in the customer's favor: a payment, a credit note, an invoice with a negative total."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="credits")
    kind = models.CharField(max_length=12, choices=Entry.Kind)
    description = models.CharField(max_length=300)
    date = models.DateField()
    amount = CentsField()
    unapplied = CentsField()
    reversed_date = models.DateField(null=True, blank=True)
    nondeniable = CentsField(default=ZERO, help_text="How much of it gives back charges that cannot disconnect.")

    class Meta:
        indexes = [
            models.Index(fields=["account"], condition=models.Q(unapplied__gt=0), name="credit_unapplied"),
            models.Index(
                fields=["account"], condition=models.Q(kind__in=["write_off", "transfer"]), name="credit_departure"
            ),
        ]
        constraints = [
            models.CheckConstraint(
                name="credit_unapplied_within_its_amount", condition=models.Q(unapplied__range=(0, models.F("amount")))
            )
        ]

    def __str__(self) -> str:
        return self.description


class Allocation(AppendOnly):
    """Part of a credit settling part of an item. A negative one takes that back."""

    credit = models.ForeignKey(Credit, models.PROTECT, related_name="allocations")
    item = models.ForeignKey(OpenItem, models.PROTECT, related_name="allocations")
    principal = CentsField()
    fee = CentsField()
    date = models.DateField()

    def __str__(self) -> str:
        return f"{self.principal + self.fee} on {self.date}"


class DebtTransfer(AppendOnly):
    """Links a debt that a transfer took from one account to the debt that it became on another."""

    credit = models.OneToOneField(Credit, models.PROTECT, related_name="debt_transfer")
    item = models.ForeignKey(OpenItem, models.PROTECT, related_name="transfers")
    taken_on = models.OneToOneField(OpenItem, models.PROTECT, related_name="transferred_from")
    services = models.JSONField(default=list, help_text="The ids of the services that moved, unless all did.")

    def __str__(self) -> str:
        return str(self.credit)


class FollowedCredit(AppendOnly):
    """Part of a credit that went after the write-off or transfer of a debt. A negative one takes that back.

    With no `went_with`, it stayed on the account, because that much of the debt had been paid.
    """

    item = models.ForeignKey(OpenItem, models.PROTECT, related_name="followed_credits")
    went_with = models.ForeignKey(Credit, models.PROTECT, null=True, blank=True, related_name="followed_credits")
    amount = CentsField()
    date = models.DateField()

    def __str__(self) -> str:
        return f"{self.amount} of {self.item} on {self.date}"


class Overdue(AppendOnly):
    """An item's overdue principal on a bill day: what drew a late fee, and what a dispute kept from drawing one."""

    item = models.ForeignKey(OpenItem, models.PROTECT, related_name="overdues")
    bill_date = models.DateField()
    charged = CentsField()
    withheld = CentsField()
    carried = CentsField(default=ZERO, help_text="Withheld on earlier bill days in a dispute since lost.")
    carried_fee = CentsField(default=ZERO, help_text="The fee on that, under a late fee with a minimum or flat part.")
    percent = RateField()

    def __str__(self) -> str:
        return f"{self.charged} overdue on {self.bill_date}"

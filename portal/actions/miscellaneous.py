"""Charges and credits that no tariff files."""

from dataclasses import replace
from datetime import datetime

from django import forms

from billing.credits.services import check_second_clerk
from billing.miscellaneous import services
from billing.miscellaneous.models import REVENUE_CHOICES, MiscellaneousCharge
from common.money import dollars
from orders.customers.models import Account
from orders.events.stamp import Stamp
from portal.access.actor import Actor
from portal.access.roles import BILLING_CLERKS
from portal.actions.base import Action, Outcome, Preview
from portal.actions.fields import AmountField, DayField
from portal.actions.quoting import Quoted

Schedule, Status = MiscellaneousCharge.Schedule, MiscellaneousCharge.Status
SECOND_CLERK = "That is above what one clerk may credit, so it stays off the invoices until a second clerk approves it."


class AddMiscellaneous(Quoted[Account]):
    slug = "miscellaneous"
    label = "Add a miscellaneous charge or credit"
    intro = "For what no tariff files, such as equipment, labor or damage. The invoice marks it as not tariffed."
    model = Account
    listed_with = MiscellaneousCharge
    staff_roles = BILLING_CLERKS
    through = "start_date"

    description = forms.CharField(max_length=200, help_text="Printed on the invoice.")
    kind = forms.ChoiceField(label="Charge or credit", choices=[("charge", "Charge"), ("credit", "Credit")])
    amount = AmountField(help_text="The whole amount or, if it is billed every month, one month's.")
    revenue = forms.ChoiceField(
        label="Revenue class",
        choices=REVENUE_CHOICES,
        initial="other",
        help_text="It decides the taxes. Equipment and labor are usually Other.",
    )
    schedule = forms.ChoiceField(label="Billed", choices=Schedule, initial=Schedule.ONCE)
    installments = forms.IntegerField(
        label="Number of installments", min_value=2, max_value=services.MAX_INSTALLMENTS, required=False
    )
    start_date = DayField(label="From", required=False, help_text="Leave it empty for today.")
    end_date = DayField(label="Until", required=False, help_text="Only if it is billed every month, and has an end.")

    @classmethod
    def applies(cls, target: Account, now: datetime) -> bool:
        return not target.closed_date

    def change(self) -> MiscellaneousCharge:
        entered = {name: self.cleaned_data[name] for name in self.base_fields}
        if entered.pop("kind") == "credit":
            entered["amount"] = -entered["amount"]
        self.added = services.add_miscellaneous(account=self.account, stamp=self.stamp, **entered)
        return self.added

    def told(self, row: MiscellaneousCharge) -> str:
        return f"{services.describe(row)}."

    def preview(self) -> Preview:
        preview = super().preview()
        return replace(preview, notes=[SECOND_CLERK]) if self.added.status == Status.WAITING else preview

    def perform(self) -> Outcome:
        added = self.change()
        return Outcome(self.told(added), added, [SECOND_CLERK] if added.status == Status.WAITING else [])


class ApproveMiscellaneous(Quoted[MiscellaneousCharge]):
    slug = "approve"
    label = "Approve the credit"
    model = MiscellaneousCharge
    staff_roles = BILLING_CLERKS
    asks_reason = False

    @classmethod
    def applies(cls, target: MiscellaneousCharge, now: datetime) -> bool:
        return target.status == Status.WAITING

    @classmethod
    def check_open(cls, target: MiscellaneousCharge, actor: Actor, now: datetime) -> None:
        check_second_clerk(target.added_by, Stamp(now, actor.user))

    def change(self) -> MiscellaneousCharge:
        return services.approve_miscellaneous(charge=self.target, stamp=self.stamp)

    def told(self, row: MiscellaneousCharge) -> str:
        return f"{services.describe(row)}."


class DeclineMiscellaneous(Action[MiscellaneousCharge]):
    slug = "decline"
    label = "Decline the credit"
    model = MiscellaneousCharge
    staff_roles = BILLING_CLERKS

    @classmethod
    def applies(cls, target: MiscellaneousCharge, now: datetime) -> bool:
        return target.status == Status.WAITING

    def perform(self) -> Outcome:
        return Outcome("Nothing is credited.", services.decline_miscellaneous(charge=self.target, stamp=self.stamp))


class EndMiscellaneous(Quoted[MiscellaneousCharge]):
    slug = "end"
    label = "End it"
    intro = "What has been billed stays. To give that back, issue a credit note."
    model = MiscellaneousCharge
    staff_roles = BILLING_CLERKS
    through = "end_date"

    end_date = DayField(
        label="Until", required=False, help_text="Leave it empty for today. A month that has begun is billed whole."
    )

    @classmethod
    def applies(cls, target: MiscellaneousCharge, now: datetime) -> bool:
        return target.status == Status.ACTIVE

    def prepare(self) -> None:
        super().prepare()
        if self.target.schedule != Schedule.MONTHLY:
            del self.fields["end_date"]

    def change(self) -> MiscellaneousCharge:
        end_date = self.cleaned_data.get("end_date")
        return services.end_miscellaneous(charge=self.target, end_date=end_date, stamp=self.stamp)

    def told(self, row: MiscellaneousCharge) -> str:
        if row.schedule == Schedule.MONTHLY:
            return f"{services.describe(row)}."
        return f"{row}: the {dollars(abs(row.amount - row.billed))} that is not yet billed is canceled."

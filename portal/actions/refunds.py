"""Refunds and write-offs."""

from datetime import datetime
from decimal import Decimal

from django import forms
from django.db import transaction

from billing.credits import balance_requests
from billing.credits.models import BalanceRequest, Decision
from billing.deposits.services import set_against_debt
from billing.ledger.selectors import balance
from billing.payments import closing
from billing.payments.models import Method, Refund, WriteOff
from billing.payments.receipts import describe_balances
from billing.payments.recent import payments_that_may_bounce
from billing.payments.selectors import undisputed
from billing.reports.standing import owed_by
from common.formatting import format_date
from common.money import ZERO, dollars, total
from orders.customers.models import Account
from orders.events.stamp import Stamp
from portal.access.actor import Actor
from portal.access.roles import BILLING_CLERKS, SUPERVISORS
from portal.actions.base import Action, Outcome, Preview
from portal.actions.fields import AmountField
from portal.actions.payment_checks import before_and_after
from portal.actions.payments import UnpaidBillField, named, offer_unpaid_bills

SECOND_CLERK = "That is above what one person may decide, so a second clerk must approve it."
REFUND, WRITE_OFF = BalanceRequest.Kind.REFUND, BalanceRequest.Kind.WRITE_OFF
DEPOSIT_COVERS_IT = "The deposit covers the debt, so nothing is written off."
ONE_CENT = Decimal("0.01")


def _balances(account: Account, change: Decimal) -> str:
    owed = balance(account)
    return before_and_after(owed, owed + change)


def posted_or_waiting(made: Refund | WriteOff | BalanceRequest, *notes: str) -> Outcome:
    amount = dollars(made.amount)
    if isinstance(made, BalanceRequest):
        return Outcome(f"The {made.noun} of {amount} waits for approval.", made, [SECOND_CLERK, *notes])
    if isinstance(made, Refund) and made.card_charges.exists():
        notes = (*notes, "Stripe sends it to the card, so send no money yourself. If it fails, a task will say so.")
    message = f"The refund of {amount} is recorded." if isinstance(made, Refund) else f"{amount} is written off."
    return Outcome(message, made, [*describe_balances([made.account]), *notes])


def bounce_warnings(account: Account, now: datetime) -> list[str]:
    return [
        f"Warning: the bank may still return the {dollars(each.amount)} paid on {format_date(each.received_date)}."
        for each in payments_that_may_bounce(account, now.date())
    ]


class RefundCredit(Action[Account]):
    slug = "refund"
    label = "Refund a credit"
    model = Account
    intro = "This records the refund. Send the money by check or through your bank."
    listed_with = Refund
    staff_roles = BILLING_CLERKS

    amount = AmountField()
    method = forms.ChoiceField(choices=Method, initial=Method.CHECK)
    reference = forms.CharField(label="Check number or reference", max_length=100, required=False)

    @classmethod
    def applies(cls, target: Account, now: datetime) -> bool:
        return owed_by(target) < 0

    @classmethod
    def check_open(cls, target: Account, actor: Actor, now: datetime) -> None:
        balance_requests.check_none_waits(target, REFUND)
        closing.check_refund(target, ONE_CENT)

    def prepare(self) -> None:
        self.fields["amount"].initial = max(-balance(self.target), ZERO) or None

    def preview(self) -> Preview:
        amount = self.cleaned_data["amount"]
        balance_requests.check_none_waits(self.target, REFUND)
        closing.check_refund(self.target, amount)
        notes = bounce_warnings(self.target, self.now)
        if balance_requests.needs_second_clerk(self.target, REFUND, amount, self.stamp):
            notes.append(f"{SECOND_CLERK} Send no money until then.")
        summary = f"{dollars(amount)} will be refunded to {named(self.target)}. {_balances(self.target, amount)}"
        return Preview(summary, notes=notes)

    def perform(self) -> Outcome:
        entered = {name: self.cleaned_data[name] for name in self.base_fields}
        return posted_or_waiting(balance_requests.ask_for_refund(account=self.target, stamp=self.stamp, **entered))


class WriteOffDebt(Action[Account]):
    slug = "write-off"
    label = "Write off a debt"
    model = Account
    intro = "For debt that will not be collected. To correct a wrong charge, issue a credit note instead."
    listed_with = WriteOff
    staff_roles = SUPERVISORS

    use_deposit = forms.BooleanField(label="Use the deposit first", required=False)
    amount = AmountField()
    invoice = UnpaidBillField()

    @classmethod
    def applies(cls, target: Account, now: datetime) -> bool:
        return owed_by(target) > 0

    @classmethod
    def check_open(cls, target: Account, actor: Actor, now: datetime) -> None:
        balance_requests.check_none_waits(target, WRITE_OFF)
        closing.check_write_off(target, ONE_CENT, None)

    def prepare(self) -> None:
        self.fields["amount"].initial = undisputed([self.target]) or None
        offer_unpaid_bills(self, self.target)
        self.security = list(self.target.deposits.filter(returned_date=None).order_by("pk"))
        self.cash = total(each.amount for each in self.security if each.is_cash)
        field = self.fields["use_deposit"]
        if not self.cash:
            field.widget = forms.HiddenInput()
            return
        field.help_text = f"We hold {dollars(self.cash)}. Only the debt that it will not cover is written off."
        if not self.is_bound:  # a page starts with it ticked, and an API call that leaves it out does not use it
            field.widget.attrs["checked"] = True

    def _use_deposit(self) -> tuple[Decimal, list[str]]:
        """Set the deposit against the debt if that was chosen. Return what is left to write off, and what to say."""
        amount = self.cleaned_data["amount"]
        closing.check_write_off(self.target, amount, self.cleaned_data["invoice"])
        balance_requests.check_none_waits(self.target, WRITE_OFF)
        notes = [
            f"Warning: we hold a {each.get_form_display().lower()} for {dollars(each.amount)}. Claim on it first."
            for each in self.security
            if not each.is_cash
        ]
        if self.cash and self.cleaned_data["use_deposit"]:
            used = set_against_debt(account=self.target, stamp=self.stamp)
            amount = max(min(amount, undisputed([self.target]) - used), ZERO)
            day = format_date(self.target.next_bill_date)
            notes.append(f"The deposit, {dollars(used)} with any interest, comes off on the invoice of {day}.")
        elif self.cash:
            notes.append(f"Warning: we hold a deposit of {dollars(self.cash)}, and it is not being used first.")
        return amount, notes

    def preview(self) -> Preview:
        with transaction.atomic():
            amount, notes = self._use_deposit()
            transaction.set_rollback(True)
        if not amount:
            return Preview(DEPOSIT_COVERS_IT, notes=notes)
        if balance_requests.needs_second_clerk(self.target, WRITE_OFF, amount, self.stamp):
            notes.append(SECOND_CLERK)
        return Preview(
            f"{dollars(amount)} owed by {named(self.target)} will go to bad debt. {_balances(self.target, -amount)}",
            notes=[
                *notes,
                "It draws no more late fees or notices. If the customer pays after all, reverse the write-off.",
            ],
        )

    def perform(self) -> Outcome:
        amount, notes = self._use_deposit()
        if not amount:
            return Outcome(DEPOSIT_COVERS_IT, self.target, notes)
        invoice = self.cleaned_data["invoice"]
        made = balance_requests.ask_for_write_off(account=self.target, amount=amount, invoice=invoice, stamp=self.stamp)
        return posted_or_waiting(made, *notes)


class DecidingOnBalance(Action[BalanceRequest]):
    model = BalanceRequest
    staff_roles = BILLING_CLERKS

    @classmethod
    def applies(cls, target: BalanceRequest, now: datetime) -> bool:
        return target.status == Decision.WAITING


class ApproveRequest(DecidingOnBalance):
    slug = "approve"
    label = "Approve it"
    asks_reason = False

    @classmethod
    def check_open(cls, target: BalanceRequest, actor: Actor, now: datetime) -> None:
        balance_requests.check_may_approve(target, Stamp(now, actor.user))

    def preview(self) -> Preview:
        asked, account = self.target, self.target.account
        with transaction.atomic():
            balance_requests.approve_request(request=asked, stamp=self.stamp)
            after = balance(account)
            transaction.set_rollback(True)
        notes = [f"The reason given: {asked.reason}"] if asked.reason else []
        if asked.kind == REFUND:
            notes += bounce_warnings(account, self.now)
        summary = f"A {asked.noun} of {dollars(asked.amount)} will be posted for {named(account)}."
        return Preview(f"{summary} {before_and_after(balance(account), after)}", notes=notes)

    def perform(self) -> Outcome:
        return posted_or_waiting(balance_requests.approve_request(request=self.target, stamp=self.stamp))


class DeclineRequest(DecidingOnBalance):
    slug = "decline"
    label = "Decline it"

    def perform(self) -> Outcome:
        declined = balance_requests.decline_request(request=self.target, stamp=self.stamp)
        return Outcome(f"The {declined.noun} is declined, and the balance is unchanged.", declined)


class ReverseWriteOff(Action[WriteOff]):
    slug = "reverse"
    label = "Reverse the write-off"
    model = WriteOff
    intro = "The debt is owed again, with its original due dates. Any credit on the account settles it at once."
    staff_roles = BILLING_CLERKS

    @classmethod
    def applies(cls, target: WriteOff, now: datetime) -> bool:
        return target.reversed_date is None

    def perform(self) -> Outcome:
        closing.reverse_write_off(written=self.target, stamp=self.stamp)
        return Outcome("The write-off is reversed.", self.target, describe_balances([self.target.account]))

"""Disputing an invoice, writing about it, and deciding it."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django import forms

from billing.credits.selectors import left_of_lines, needs_approval
from billing.credits.services import check_second_clerk
from billing.credits.shares import Pricer
from billing.disputes import services
from billing.disputes.claims import disputable, draft_claim, undisputed_lines
from billing.disputes.consequences import consequences_of
from billing.disputes.models import Dispute, Proposal
from billing.disputes.thread import add_message
from billing.invoices.models import Invoice, InvoiceLine
from billing.invoices.voids import stands
from billing.usage.models import Call
from common.errors import Refused
from common.money import ZERO, dollars
from orders.documents.services import Priced
from orders.events.stamp import Stamp
from portal.access.actor import Actor
from portal.access.roles import BILLING_CLERKS, BILLING_USERS
from portal.actions.base import Action, Outcome, Preview
from portal.actions.credits import SECOND_CLERK, offer_lines
from portal.actions.fields import AmountField, narrow
from portal.actions.threads import MessageForm


class FileDispute(Action[Invoice]):
    slug = "dispute"
    label = "Dispute a charge"
    intro = "You need not pay a disputed amount until we have answered. The rest of the invoice is due as usual."
    model = Invoice
    listed_with = Dispute
    staff_roles = BILLING_CLERKS
    customer_roles = BILLING_USERS
    asks_reason = False
    prepare_may_refuse = True

    line = forms.ModelChoiceField[InvoiceLine](
        None, label="Charge", required=False, empty_label="No one charge: just an amount"
    )
    amount = AmountField(
        required=False, help_text="Leave it empty for all of the charge. Its share of surcharges and taxes is added."
    )
    call = forms.ModelChoiceField[Call](
        None,
        required=False,
        widget=forms.HiddenInput,
        help_text="One call on this invoice.",
        error_messages={
            "invalid_choice": "That call is not among this account's, or is archived. Dispute its charge instead."
        },
    )
    description = forms.CharField(label="What is wrong?", max_length=5000, widget=forms.Textarea)

    @classmethod
    def applies(cls, target: Invoice, now: datetime) -> bool:
        return target.item is not None and target.item.disputed < target.item.amount and stands(target)

    def prepare(self) -> None:
        if not disputable(self.target):
            raise Refused(f"Nothing on {self.target} is left to dispute.")
        offer_lines(self.fields["line"], undisputed_lines(Pricer(self.target, "")))
        narrow(self.fields["call"], self.target.account.calls.all())
        if (self.data or self.initial).get("call"):
            del self.fields["line"], self.fields["amount"]
            self.fields["description"].label = "What is wrong with this call?"

    @property
    def claimed(self) -> dict[str, Any]:
        return {name: self.cleaned_data.get(name) for name in ("line", "amount", "call")} | {"invoice": self.target}

    def preview(self) -> Preview:
        claim = draft_claim(**self.claimed, stamp=self.stamp)
        notes = [services.WHILE_OPEN, "If the charge proves right, the late fees that it would have drawn are billed."]
        summary = f"{claim.about}: {dollars(claim.amount)} of {self.target} is disputed."
        return Preview(summary, claim.lines, notes, button=f"Dispute {dollars(claim.amount)}")

    def perform(self) -> Outcome:
        dispute = services.file_dispute(**self.claimed, description=self.cleaned_data["description"], stamp=self.stamp)
        steps = [services.WHILE_OPEN, "The answer comes in writing. Until then, either side can add a message."]
        return Outcome(f"{dispute} is open for {dollars(dispute.amount)}.", dispute, steps)


class OnOpenDispute(Action[Dispute]):
    model = Dispute
    staff_roles = BILLING_CLERKS
    asks_reason = False

    @classmethod
    def applies(cls, target: Dispute, now: datetime) -> bool:
        return target.status == Dispute.Status.OPEN

    def prepare(self) -> None:
        if self.target.resolved_date:
            raise Refused(f"{self.target} was resolved on {self.target.resolved_date}.")

    def outcome_of(self, credited: Decimal, line: InvoiceLine | None, *notes: str) -> Preview:
        """Return a preview of resolving the dispute with this amount credited."""
        result = consequences_of(dispute=self.target, credited=credited, line=line, stamp=self.stamp)
        later = [f"On the next invoice: {x.description}, {dollars(x.amount)} ({x.working})." for x in result.next_bill]
        lines: list[Priced] = [*result.credit_lines]
        summary = f"{dollars(credited)} of the {dollars(self.target.amount)} in dispute is credited."
        return Preview(summary, lines, [*notes, *result.notes, *later])


class AddMessage(MessageForm[Dispute], OnOpenDispute):
    slug = "message"
    customer_roles = BILLING_USERS

    def perform(self) -> Outcome:
        add_message(dispute=self.target, **self.cleaned_data, from_carrier=self.actor.is_staff, stamp=self.stamp)
        return Outcome("Your message is sent.", self.target)


def _resolved(dispute: Dispute) -> Outcome:
    message = f"{dispute} is {dispute.get_status_display().lower()}: {dollars(dispute.credited or ZERO)} is credited."
    return Outcome(message, dispute, ["The answer goes out by email, and names the commission."])


class ResolveDispute(OnOpenDispute):
    slug = "resolve"
    label = "Resolve the dispute"

    credited = AmountField(label="Amount to credit", min_value=ZERO)
    line = forms.ModelChoiceField[InvoiceLine](
        None,
        label="Charge that it falls on",
        required=False,
        empty_label="No one charge",
        help_text="The credit falls there first and then on the other charges, so none can be given back again.",
    )
    answer = forms.CharField(max_length=5000, widget=forms.Textarea, help_text="Printed in the letter to the customer.")

    def prepare(self) -> None:
        super().prepare()
        whole = dollars(self.target.amount)
        self.fields[
            "credited"
        ].help_text = f"From 0, if the invoice is right, to {whole}, surcharges and taxes included."
        if self.target.parts.exists():
            del self.fields["line"]
        else:
            offer_lines(self.fields["line"], left_of_lines(self.target.invoice))

    def preview(self) -> Preview:
        credited = self.cleaned_data["credited"]
        notes = [SECOND_CLERK] if needs_approval(self.target.invoice, credited) else []
        if credited and "line" in self.fields and not self.cleaned_data["line"]:
            notes.append("With no charge named, this is on top of any later credit for unused days or an outage.")
        return self.outcome_of(credited, self.cleaned_data.get("line"), *notes)

    def perform(self) -> Outcome:
        dispute = services.answer_dispute(dispute=self.target, **self.cleaned_data, stamp=self.stamp)
        if dispute.resolved_date:
            return _resolved(dispute)
        return Outcome("Your answer waits for approval.", dispute, [SECOND_CLERK, "The dispute stays open until then."])


class ApproveAnswer(OnOpenDispute):
    slug = "approve"
    label = "Approve the answer"
    intro = "To disagree with it, resolve the dispute yourself."

    @classmethod
    def applies(cls, target: Dispute, now: datetime) -> bool:
        return Proposal.objects.filter(dispute=target).exists()

    @classmethod
    def check_open(cls, target: Dispute, actor: Actor, now: datetime) -> None:
        check_second_clerk(services.proposal_of(target).by, Stamp(now, actor.user))

    def preview(self) -> Preview:
        proposal = services.proposal_of(self.target)
        check_second_clerk(proposal.by, self.stamp)
        return self.outcome_of(proposal.credited, proposal.line, proposal.answer)

    def perform(self) -> Outcome:
        return _resolved(services.approve_answer(dispute=self.target, stamp=self.stamp))


class WithdrawDispute(OnOpenDispute):
    slug = "withdraw"
    label = "Withdraw the dispute"
    staff_roles = ()
    customer_roles = BILLING_USERS

    def preview(self) -> Preview:
        return Preview(f"{self.target} closes, and nothing is credited.", notes=self.outcome_of(ZERO, None).notes)

    def perform(self) -> Outcome:
        return Outcome(f"{self.target} is withdrawn.", services.withdraw_dispute(dispute=self.target, stamp=self.stamp))

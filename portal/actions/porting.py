"""Moving numbers to another carrier."""

import re
from collections.abc import Callable
from datetime import datetime

from django import forms

from billing.porting import services
from billing.porting.models import PortOut
from billing.porting.selectors import block_size, portable, staying
from billing.runs.quotes import quote
from common.errors import BadInput
from common.formatting import format_date, plural
from common.phones import parse_phone
from orders.events.stamp import Stamp
from orders.numbers import stock
from orders.subscriptions.models import Subscription
from portal.access.roles import ORDER_DESK, ORDERING_USERS
from portal.actions.base import Action, Outcome, Preview, Target
from portal.actions.quoting import avoided_notes
from tariffs.selectors import load_book


class PortAction(Action[Target]):
    staff_roles = ORDER_DESK


class QuotedPortAction(PortAction[Target]):
    despite_debt = forms.BooleanField(label="Go on even if charges are past due", required=False)

    def fit(self, subscription: Subscription) -> None:
        self.subscription = subscription
        self.book = load_book(subscription.account.tariff)
        self.today = self.book.day_of(self.now)
        self.has_resporg = bool(self.book.on(self.today).ordering.resporg)
        if not (self.actor.is_staff and self.has_resporg):
            del self.fields["despite_debt"]

    @property
    def waived(self) -> bool:
        """Return whether the clerk chose to go on despite past-due charges."""
        return self.cleaned_data.get("despite_debt", False)

    def quoted(self, port: PortOut, change: Callable[[], object]) -> Preview:
        end_date = services.end_date_after(self.subscription, self.book, port.requested_date, self.today)
        account = self.subscription.account
        cost = quote(account=account, change=change, stamp=self.stamp, through=end_date, ends_service=True)
        moves = f"If {stock.format_numbers(port.numbers)} {plural(len(port.numbers), 'moves', 'move')} today"
        if kept := staying(port, self.book, self.today):
            size = block_size(self.subscription, self.book)
            notes = [f"They are billed in whole groups of {size}.", *avoided_notes(cost), *cost.notes]
            return Preview(f"{moves}, the service goes on with the other {len(kept):,}.", cost.lines, notes)
        notes = ["Its dependent services move and end with it.", *avoided_notes(cost), *cost.notes]
        if notice := self.book.on(port.requested_date).billing.termination_notice:
            notes.insert(0, f"The request counts as the {notice.days} days' notice of tariff clause {notice.clause}.")
        return Preview(f"{moves}, the service ends on {format_date(end_date)}.", cost.lines, notes)


class RequestPortOut(QuotedPortAction[Subscription]):
    slug = "port-out"
    label = "Move to another carrier"
    button = "Request the move"
    intro = "The numbers keep working here until they have moved. There is no charge for the move itself."
    model = Subscription
    customer_roles = ORDERING_USERS
    field_order = ["carrier", "resporg", "only"]

    carrier = forms.CharField(label="New carrier", max_length=200)
    resporg = forms.CharField(
        label="Its RespOrg ID", max_length=5, required=False, help_text="For toll-free numbers. The new carrier has it."
    )
    only = forms.CharField(
        label="Only these numbers",
        required=False,
        max_length=30_000,
        widget=forms.Textarea({"rows": 4}),
        help_text="One on each line, or a range such as 808-555-0100 to 808-555-0109. Empty moves them all.",
    )

    @classmethod
    def applies(cls, target: Subscription, now: datetime) -> bool:
        waiting = target.port_outs.filter(state=PortOut.State.WAITING)
        return portable(target, load_book(target.account.tariff).day_of(now)).exists() and not waiting.exists()

    def prepare(self) -> None:
        self.fit(self.target)
        self.fields["resporg"].required = self.has_resporg
        if not portable(self.target, self.today).filter(number__kind="toll_free").exists():
            del self.fields["resporg"]
        if block_size(self.target, self.book) == 1:
            self.fields["only"].widget = forms.HiddenInput()  # kept, so that a program's list is refused, not ignored

    def clean_only(self) -> list[str]:
        numbers: set[str] = set()
        try:
            for line in filter(str.strip, re.split(r"[,;\n]", self.cleaned_data["only"])):
                numbers.update(stock.run_of(*map(parse_phone, re.split(r"\bto\b", line, maxsplit=1))))
                if len(numbers) > stock.MOST_AT_ONCE:
                    raise BadInput("That is more numbers than any service has.")
        except BadInput as error:
            raise forms.ValidationError(error.reason) from None
        return sorted(numbers)

    def ask(self, stamp: Stamp) -> PortOut:
        given = {name: self.cleaned_data.get(name, "") for name in ("carrier", "resporg", "only")}
        return services.request_port_out(subscription=self.target, despite_debt=self.waived, stamp=stamp, **given)

    def preview(self) -> Preview:
        def move() -> None:
            services.complete_port_out(port=self.ask(self.stamp), despite_debt=self.waived, stamp=self.stamp)

        held = portable(self.target, self.today).values_list("number__number", flat=True)
        numbers = self.cleaned_data["only"] or list(held)
        return self.quoted(PortOut(subscription=self.target, numbers=numbers, requested_date=self.today), move)

    def perform(self) -> Outcome:
        port = self.ask(self.stamp)
        steps = ["The order desk releases the numbers to the new carrier, and an email confirms it."]
        return Outcome(f"The move of {self.target} to {port.carrier} is requested.", port, steps)


class OnWaitingPort(PortAction[PortOut]):
    model = PortOut

    @classmethod
    def applies(cls, target: PortOut, now: datetime) -> bool:
        return target.state == PortOut.State.WAITING


class CompletePortOut(OnWaitingPort, QuotedPortAction[PortOut]):
    slug = "complete"
    label = "Record that it has moved"
    intro = "Do this on the day that the numbers are released in the toll-free or portability registry."

    def prepare(self) -> None:
        self.fit(self.target.subscription)

    def move(self) -> PortOut:
        return services.complete_port_out(port=self.target, despite_debt=self.waived, stamp=self.stamp)

    def preview(self) -> Preview:
        return self.quoted(self.target, self.move)

    def perform(self) -> Outcome:
        return Outcome(f"The move to {self.target.carrier} is recorded.", self.move())


class DeclinePortOut(OnWaitingPort):
    slug = "decline"
    label = "Decline the request"

    explanation = forms.CharField(max_length=1000, widget=forms.Textarea, help_text="The customer is sent this.")

    def perform(self) -> Outcome:
        port = services.decline_port_out(
            port=self.target, explanation=self.cleaned_data["explanation"], stamp=self.stamp
        )
        return Outcome("The request is declined, and the customer has been told.", port)


class WithdrawPortOut(OnWaitingPort):
    slug = "withdraw"
    label = "Withdraw the request"
    intro = "The numbers stay here, and the service goes on."
    customer_roles = ORDERING_USERS

    def perform(self) -> Outcome:
        return Outcome("The request is withdrawn.", services.withdraw_port_out(port=self.target, stamp=self.stamp))

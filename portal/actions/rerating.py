"""Corrections to how usage is priced. What they change in invoices already issued goes on the next invoice."""

from datetime import datetime

from django import forms
from django.db import transaction

from billing.rerating import services
from billing.rerating.models import SignallingFinding
from common.errors import BadInput
from common.money import dollars, total
from orders.customers.models import Account
from orders.subscriptions.models import Subscription
from orders.subscriptions.starting import MAX_COORDINATE
from orders.subscriptions.terms import access_rule
from portal.access.roles import BILLING_CLERKS, SUPERVISORS
from portal.actions.base import Action, Outcome, Preview, Target
from portal.actions.fields import DayField, FigureField, offer
from portal.actions.quoting import NEXT_BILL
from portal.actions.service_fields import FactorFields
from tariffs.rules.lines import Line
from tariffs.rules.service import Trunks
from tariffs.schema.usage import ZONES
from tariffs.selectors import load_book


class Correcting(Action[Target]):
    """An action that previews the adjustments that `change` queues, with a dry run."""

    staff_roles = BILLING_CLERKS

    def change(self) -> list[Line]:
        raise NotImplementedError

    def preview(self) -> Preview:
        with transaction.atomic():
            lines = self.change()
            transaction.set_rollback(True)
        if not lines:
            return Preview("This makes no difference to usage that is already billed.")
        return Preview("These adjustments go on the next invoice, with their share of any surcharges and taxes.", lines)

    def perform(self) -> Outcome:
        lines = self.change()
        effect = f"adjusted by {dollars(total(line.amount for line in lines))}" if lines else "unchanged"
        return Outcome(f"Saved. Usage already billed is {effect}.", self.target, [NEXT_BILL])  # type: ignore[arg-type]


class OnTrunks(Correcting[Subscription]):
    model = Subscription

    @classmethod
    def applies(cls, target: Subscription, now: datetime) -> bool:
        return bool(target.trunk_group) and not target.voided


class CorrectFactors(FactorFields, OnTrunks):
    slug = "correct-factors"
    label = "Correct jurisdiction factors"
    intro = "For a factor that was entered wrongly or that an audit overturned. It holds until the next one reported."

    since = DayField(label="From the period that holds")

    def prepare(self) -> None:
        if not self.target.wireless:
            del self.fields["intra_mta"]

    def change(self) -> list[Line]:
        since = self.cleaned_data["since"]
        return services.correct_factors(subscription=self.target, factors=self.factors, since=since, stamp=self.stamp)


class SetTrunks(OnTrunks):
    slug = "trunk-settings"
    label = "Change trunk settings"
    intro = "The new settings price all traffic that is not yet billed."
    _ENDS = ("v1", "h1", "v2", "h2")

    zone = forms.TypedChoiceField(choices=[(zone, f"Zone {zone}") for zone in ZONES], coerce=int)
    terminations = forms.IntegerField(min_value=0, max_value=100)
    billing_percent = FigureField(label="Meet-point billing percentage", max_value=100)
    territory = forms.ChoiceField(label="Territory, for 8YY queries", required=False)
    multiplexing = forms.BooleanField(label="Common transport multiplexing", required=False)
    wireless = forms.BooleanField(label="A wireless carrier's trunks", required=False)
    v1 = forms.IntegerField(label="One end: V", min_value=0, max_value=MAX_COORDINATE, required=False)
    h1 = forms.IntegerField(label="One end: H", min_value=0, max_value=MAX_COORDINATE, required=False)
    v2 = forms.IntegerField(label="Other end: V", min_value=0, max_value=MAX_COORDINATE, required=False)
    h2 = forms.IntegerField(label="Other end: H", min_value=0, max_value=MAX_COORDINATE, required=False)
    since = DayField(label="Also correct billed periods from", required=False, help_text="If the old ones were wrong.")

    def prepare(self) -> None:
        book = load_book(self.target.account.tariff)
        rule = access_rule(book, self.target, book.day_of(self.now))
        offer(self.fields["territory"], [("", "None"), *rule.territories.items()])
        self.fill_from(self.target)
        for name, value in zip(self._ENDS, (n for point in self.target.ends or () for n in point), strict=False):
            self.fields[name].initial = value

    def change(self) -> list[Line]:
        given = self.cleaned_data
        points = [given[name] for name in self._ENDS]
        v1, h1, v2, h2 = points
        if points.count(None) not in (0, 4):
            raise BadInput("Give V and H for both ends, or leave all four empty.")
        return services.set_trunks(
            subscription=self.target,
            trunks=Trunks(**{name: given[name] for name in vars(Trunks())}),
            ends=None if v1 is None else ((v1, h1), (v2, h2)),
            since=given["since"],
            stamp=self.stamp,
        )


class RateAgain(Correcting[Subscription]):
    slug = "rate-again"
    label = "Rate billed calls again"
    model = Subscription
    intro = (
        "Corrected rates and contracts are followed automatically. Use this after a back-dated tariff revision, or to "
        "apply today's area codes, local areas and rate centers to billed calls."
    )

    since = DayField(label="From the period that holds")

    @classmethod
    def applies(cls, target: Subscription, now: datetime) -> bool:
        return target.usage_batches.exists()

    def change(self) -> list[Line]:
        return services.rate_service_again(subscription=self.target, since=self.cleaned_data["since"], stamp=self.stamp)


class FindSignalingWithheld(Correcting[Account]):
    slug = "signalling-withheld"
    label = "Re-rate for withheld signaling"
    model = Account
    intro = "All of the account's traffic, prior traffic included, pays the highest rate until the finding is ended."
    staff_roles = SUPERVISORS
    asks_reason = False

    since = DayField(label="From the period that holds")
    evidence = forms.CharField(max_length=5000, widget=forms.Textarea, help_text="What was stripped or altered.")

    @classmethod
    def applies(cls, target: Account, now: datetime) -> bool:
        return bool(services.signaling_clause(load_book(target.tariff), now.date()))

    def prepare(self) -> None:
        self.fields["since"].initial = self.target.opened_date

    def change(self) -> list[Line]:
        return services.find_signaling_withheld(account=self.target, stamp=self.stamp, **self.cleaned_data)


class EndFinding(Correcting[SignallingFinding]):
    slug = "end"
    label = "End or withdraw it"
    model = SignallingFinding
    staff_roles = SUPERVISORS

    end_date = DayField(
        label="Rate as usual the periods from", required=False, help_text="Leave it empty to withdraw the finding."
    )

    @classmethod
    def applies(cls, target: SignallingFinding, now: datetime) -> bool:
        return target.end_date != target.start_date

    def change(self) -> list[Line]:
        return services.end_finding(finding=self.target, end_date=self.cleaned_data["end_date"], stamp=self.stamp)

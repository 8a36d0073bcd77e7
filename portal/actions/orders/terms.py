"""What the carrier sets on an order: its prices, its route, an advance payment and costs incurred."""

from collections.abc import Collection
from datetime import datetime
from decimal import Decimal
from typing import ClassVar

from django import forms
from django.db import transaction

from billing.payments.advances import settle_advance_payment
from billing.payments.models import Payment
from common.errors import Refused
from common.money import ZERO
from orders.ordering import terms
from orders.ordering.models import Order
from orders.ordering.prices import prices_of
from orders.ordering.specs import has_trunks, spec_of
from orders.ordering.statuses import DELIVERED, OPEN, Kind, Status
from portal.access.roles import CLERKS
from portal.actions.base import Preview
from portal.actions.fields import AmountField, DayField, FigureField, offer
from portal.actions.orders.base import DeskAction, tariff_of
from portal.actions.service_fields import PriceFields
from tariffs.rules.service import PRIVATE_LINE_PRICES, Construction, Trunks
from tariffs.schema.usage import ZONES, AccessUsage


class OnNewService(DeskAction):
    kinds = [Kind.ASR, Kind.SERVICE]
    statuses: ClassVar[Collection[str]] = OPEN

    def prepare(self) -> None:
        if not self.target.product:
            raise Refused(f"Order {self.target} is not for a new service.")
        super().prepare()


class PriceOrder(PriceFields, OnNewService):
    slug, label = "price", "Set prices and terms"
    for_items = True
    intro = "What the customer has signed for. A price left empty is the tariff's."
    asks_reason = True

    contract_end_date = DayField(label="First day without these prices", required=False)
    termination_percent = FigureField(
        label="Early termination, % of the term's remaining monthly charges", required=False, max_value=100
    )
    construction_cost = AmountField(label="Special construction: amount liable", required=False)
    construction_months = forms.IntegerField(
        label="Special construction: months of liability", required=False, min_value=1, max_value=600
    )
    construction_salvage = AmountField(label="Special construction: net salvage", required=False, min_value=ZERO)
    construction_discount = FigureField(
        label="Special construction: discount factor", required=False, max_value=1, help_text="Empty is 1."
    )

    @classmethod
    def open_on(cls, order: Order, now: datetime) -> bool:
        return tariff_of(order.account, now).billing.icb is not None

    def fit(self) -> None:
        spec = spec_of(self.target)
        rules = self.tariff.billing
        product = self.tariff.product(spec.product)
        if product.pricing != "private_line":
            self.drop(*PRIVATE_LINE_PRICES)
        if not product.plan:
            self.drop("per_minute")
        has_rule = rules.early_termination or product.termination_percent is not None
        if not (has_rule and spec_of(self.target).term_for(product)):
            self.drop("termination_percent")
        if rules.special_construction is None:
            self.drop("construction_cost", "construction_months")
        if rules.special_construction is None or rules.special_construction.method != "cost_less_salvage":
            self.drop("construction_salvage", "construction_discount")
        self.start_at(
            **spec.prices, contract_end_date=spec.contract_end_date, termination_percent=spec.termination_percent
        )
        if built := spec.construction:
            self.start_at(construction_cost=built.cost, construction_months=built.months)
            self.start_at(construction_salvage=built.salvage, construction_discount=built.discount_factor)

    def clean(self) -> None:
        if self.cleaned_data.get("construction_cost") and self.cleaned_data.get("construction_months", 1) is None:
            self.add_error("construction_months", "Give the service life, or the initial term.")

    def act(self) -> Order:
        given = self.cleaned_data
        built = None
        if cost := given.get("construction_cost"):
            salvage = given.get("construction_salvage") or ZERO
            factor = given.get("construction_discount")
            built = Construction(cost, given["construction_months"], salvage, Decimal(1) if factor is None else factor)
        return terms.price_order(
            order=self.target,
            prices=self.prices,
            contract_end_date=given["contract_end_date"],
            termination_percent=given.get("termination_percent"),
            construction=built,
            stamp=self.stamp,
        )

    def preview(self) -> Preview:
        with transaction.atomic():
            lines = prices_of(self.act(), self.book).lines
            transaction.set_rollback(True)
        return Preview("A month of the service and its one-time charges, before surcharges and taxes.", lines)


class SetRoute(OnNewService):
    slug, label = "route", "Record the route"
    intro = "The trunks' usage is rated by these."

    trunk_group = forms.CharField(
        max_length=60, required=False, help_text="As the switch writes it. Empty makes one up."
    )
    zone = forms.TypedChoiceField(choices=[(zone, zone) for zone in ZONES], coerce=int)
    terminations = forms.IntegerField(min_value=0, max_value=10)
    billing_percent = FigureField(label="Meet-point billing percentage", max_value=100)
    territory = forms.ChoiceField(required=False)
    multiplexing = forms.BooleanField(label="Common transport multiplexing applies", required=False)
    wireless = forms.BooleanField(label="They are a wireless carrier's trunks", required=False)

    @classmethod
    def open_on(cls, order: Order, now: datetime) -> bool:
        return has_trunks(tariff_of(order.account, now), order.product)

    def fit(self) -> None:
        spec, rule = spec_of(self.target), self.tariff.usage_of(self.target.product)
        territories = rule.territories if isinstance(rule, AccessUsage) else {}
        offer(self.fields["territory"], [("", "No particular territory"), *territories.items()])
        self.start_at(trunk_group=spec.trunk_group, **vars(spec.trunks))

    def act(self) -> Order:
        trunks = Trunks(**{name: self.cleaned_data[name] for name in vars(Trunks())})
        name = self.cleaned_data["trunk_group"]
        return terms.set_route(order=self.target, trunks=trunks, trunk_group=name, stamp=self.stamp)


class RequireAdvance(OnNewService):
    slug, label = "require-advance", "Ask for an advance payment"
    intro = "The order is not confirmed until it is paid. It is credited on the first invoice."
    statuses = [Status.SUBMITTED]
    asks_reason = True

    amount = AmountField()

    @classmethod
    def open_on(cls, order: Order, now: datetime) -> bool:
        allowed = tariff_of(order.account, now).billing.advance_payments is not None
        return allowed and not order.government and not order.advance_paid_at

    def fit(self) -> None:
        priced = prices_of(self.target, self.book)
        self.start_at(amount=priced.monthly + priced.one_time or None)

    def act(self) -> Order:
        return terms.require_advance(order=self.target, amount=self.cleaned_data["amount"], stamp=self.stamp)


class SettleAdvance(OnNewService):
    slug, label = "settle-advance", "Settle the advance payment"
    staff_roles = CLERKS

    how = forms.ChoiceField(
        label="It is",
        choices=[
            ("received", "Received now: post it to the account"),
            ("posted", "Already posted to the account as a payment"),
            ("waived", "No longer needed"),
        ],
        initial="received",
    )
    method = forms.ChoiceField(choices=Payment.Method, initial=Payment.Method.CHECK)
    reference = forms.CharField(label="Check or reference number", max_length=40, required=False)

    @classmethod
    def open_on(cls, order: Order, now: datetime) -> bool:
        return bool(order.advance_amount) and not order.advance_paid_at

    def act(self) -> Order:
        given = self.cleaned_data
        return settle_advance_payment(
            order=self.target, how=given["how"], method=given["method"], reference=given["reference"], stamp=self.stamp
        )


class BillCosts(OnNewService):
    slug, label = "bill-costs", "Bill costs incurred"
    for_items = True
    intro = "What the carrier had spent before the customer changed or canceled the order. The tariff caps it."
    statuses = {*OPEN, *DELIVERED, Status.CANCELLED}
    asks_reason = True

    cost = AmountField(label="Costs incurred")
    construction = forms.BooleanField(label="They are for special construction that has no other use", required=False)

    @classmethod
    def open_on(cls, order: Order, now: datetime) -> bool:
        rules = tariff_of(order.account, now).ordering
        if order.status == Status.CANCELLED:
            return bool(rules.costs_on_cancellation and order.confirmed_at and not order.cancelled_free)
        return bool(rules.costs_on_change) and order.changes.filter(dropped_monthly__gt=0).exists()

    def fit(self) -> None:
        if not spec_of(self.target).construction:
            self.drop("construction")

    def act(self) -> Order:
        cost, construction = self.cleaned_data["cost"], self.cleaned_data.get("construction", False)
        return terms.bill_costs(order=self.target, cost=cost, construction=construction, stamp=self.stamp)

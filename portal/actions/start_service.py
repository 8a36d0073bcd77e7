"""A clerk's starting of a service at once, with no order."""

import re
from datetime import datetime

from django import forms

from common.formatting import format_date
from common.money import price
from orders.customers.models import Account, Premises
from orders.customers.services import check_not_closed
from orders.subscriptions.models import Subscription
from orders.subscriptions.selectors import not_ended
from orders.subscriptions.starting import Spec, start_service
from portal.access.actor import Actor
from portal.actions.fields import DayField, FigureField, narrow, offer
from portal.actions.quoting import Quoted
from portal.actions.service_fields import FactorFields, PointField, PriceFields, TermField
from tariffs.rules.access import FACTORS
from tariffs.rules.service import PRIVATE_LINE_PRICES, Trunks
from tariffs.schema.catalog import Product
from tariffs.schema.usage import ZONES, AccessUsage

TRUNK_FIELDS = ("zone", "terminations", "billing_percent", "territory", "wireless")
SPEC_FIELDS = ("product", "quantity", "parent", "premises", "bring_numbers", "vanity", "ported", "trunk_group")


def _priced(product: Product) -> str:
    return f"{product.name}, ${price(product.monthly)} a month" if product.monthly else product.name


class StartService(FactorFields, PriceFields, Quoted[Account]):
    slug = "start-service"
    label = "Start a service"
    model = Account
    intro = "This puts a service in place at once, with no order and no order charges. The date may be past or future."
    through = "start_date"
    field_order = ["product", "quantity", "start_date", "premises", "parent", "numbers", "bring_numbers"]

    product = forms.ChoiceField()
    quantity = forms.IntegerField(min_value=1, initial=1)
    start_date = DayField(label="First day of service")
    premises = forms.ModelChoiceField(
        Premises.objects.none(), label="Address", required=False, empty_label="The account's own"
    )
    parent = forms.ModelChoiceField(
        Subscription.objects.none(), label="Parent service", required=False, empty_label="The newest that fits, if any"
    )
    numbers = forms.CharField(
        required=False, max_length=2000, help_text="With commas; of a block, its first. If empty, the next free ones."
    )
    bring_numbers = forms.BooleanField(label="These numbers are not in the inventory yet", required=False)
    vanity = forms.BooleanField(label="It is a vanity number", required=False)
    ported = forms.BooleanField(label="It is ported from another carrier", required=False)
    a_end = PointField(label="V and H of one end", required=False)
    z_end = PointField(label="V and H of the other end", required=False)
    trunk_group = forms.CharField(max_length=60, required=False, help_text="As the switch's records name it.")
    zone = forms.TypedChoiceField(choices=[(zone, zone) for zone in ZONES], coerce=int, required=False)
    terminations = forms.IntegerField(min_value=0, max_value=100, initial=1, required=False)
    billing_percent = FigureField(label="Meet-point billing percentage", initial=100, required=False)
    territory = forms.ChoiceField(required=False)
    common_multiplexing = forms.BooleanField(label="Common transport multiplexing applies", required=False)
    wireless = forms.BooleanField(label="A wireless carrier's trunks", required=False)
    term_months = TermField()
    termination_percent = FigureField(
        label="Early termination, % of the term left", required=False, help_text="Only if the signed order states it."
    )
    waive_installation = forms.BooleanField(label="Its installation has already been billed", required=False)

    @classmethod
    def check_open(cls, target: Account, actor: Actor, now: datetime) -> None:
        check_not_closed(target)

    def prepare(self) -> None:
        super().prepare()
        tariff = self.book.on(self.today)
        products = tariff.products.values()
        offer(self.fields["product"], [(code, _priced(each)) for code, each in tariff.products.items()])
        narrow(self.fields["premises"], self.account.customer.premises.order_by("pk"))
        narrow(self.fields["parent"], not_ended(self.today).filter(account=self.account, parent=None).order_by("pk"))
        self.fields["start_date"].initial = self.today
        access = [rule for rule in tariff.usage.values() if isinstance(rule, AccessUsage)]
        territories = {code: name for rule in access for code, name in rule.territories.items()}
        offer(self.fields["territory"], [("", "None"), *territories.items()])
        self.fields["term_months"] = TermField(products)
        needs = {
            ("parent",): any(each.parents for each in products),
            ("numbers", "bring_numbers"): any(each.numbers for each in products),
            ("vanity", "ported"): any(each.extras for each in products),
            ("per_minute",): any(each.plan for each in products),
            ("a_end", "z_end"): any(each.is_circuit for each in products),
            ("term_months",): any(each.term_choices for each in products),
            PRIVATE_LINE_PRICES: any(each.pricing == "private_line" for each in products),
            ("trunk_group", "common_multiplexing", *TRUNK_FIELDS, *FACTORS): bool(access),
            ("termination_percent",): bool(tariff.billing.early_termination)
            or any(each.termination_percent for each in products),
        }
        for names, needed in needs.items():
            if not needed:
                self.drop(*names)

    def clean(self) -> None:
        if not self.errors and bool(self.cleaned_data.get("a_end")) != bool(self.cleaned_data.get("z_end")):
            self.add_error("z_end", "Give both ends, or neither.")

    def change(self) -> Subscription:
        given = self.cleaned_data
        trunks = {name: given[name] for name in TRUNK_FIELDS if given.get(name) not in (None, "")}
        spec = Spec(
            **{name: given[name] for name in SPEC_FIELDS if given.get(name)},
            numbers=[each for each in re.split(r"[,;\n]", given.get("numbers", "")) if each.strip()],
            prices=self.prices,
            factors=self.factors,
            ends=(given["a_end"], given["z_end"]) if given.get("a_end") else None,
            trunks=Trunks(multiplexing=given.get("common_multiplexing", False), **trunks),
            term_months=given.get("term_months"),
            termination_percent=given.get("termination_percent"),
            bills_installation=not given["waive_installation"],
        )
        return start_service(account=self.account, spec=spec, start_date=given["start_date"], stamp=self.stamp)

    def told(self, row: Subscription) -> str:
        name = self.book.on(row.start_date).product(row.product).name
        named = name if name == row.label else f"{name}, {row},"
        return f"{named} is in service from {format_date(row.start_date)}."

"""Ordering a service."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from django import forms
from django.db import transaction

from common.errors import Refused
from common.formatting import format_date
from common.money import dollars, plain, price
from common.phones import format_phone
from orders.customers.models import Account
from orders.ordering import steps
from orders.ordering.items import add_ons_of, place_order_with_items, try_whole_order
from orders.ordering.models import Order
from orders.ordering.new_services import amend_order, install_early
from orders.ordering.specs import Paperwork, spec_of
from orders.ordering.statuses import OPEN, Kind
from orders.subscriptions.models import Subscription
from orders.subscriptions.selectors import not_ended
from orders.subscriptions.starting import MAX_QUANTITY, Spec
from portal.actions.base import Preview, Target
from portal.actions.fields import DayField, PhoneField, narrow, offer
from portal.actions.orders.base import AddressField, OrderAction, Ordering, long_text, tariff_of
from portal.actions.service_fields import PointField, TermField
from tariffs.rules.service import Service, Span, termination_terms
from tariffs.schema import Tariff
from tariffs.schema.catalog import Product

FAMILIES = {"pri": "PRI", "did": "DID", "toll_free": "Toll-free", "add_on": "Add-on"}
_NEEDED: dict[str, Callable[[Product], object]] = {
    "quantity": lambda product: product.unit,
    "parent": lambda product: product.parents,
    "premises": lambda product: not product.parents,
    "term_months": lambda product: product.term_choices,
    "a_end": lambda product: product.by_distance,
    "z_end": lambda product: product.by_distance,
    "ported": lambda product: "ported" in product.extras,
    "destination": lambda product: "routing" in product.features,
    "listing": lambda product: "listing" in product.features,
    "unpublished": lambda product: "listing" in product.features,
}


PICKED = "_picked"  # carries a product card's choice through the form's pages
_RARELY_NEEDED = ("listing", "unpublished", "reference", "government", "notes")


def family_name(family: str) -> str:
    return FAMILIES.get(family) or family.replace("_", " ").capitalize()


def _with_price(product: Product) -> str:
    text = product.name + (f": {dollars(product.monthly)} a month" if product.monthly else "")
    if product.plan:
        text += f", {product.plan.included_minutes:,} minutes, then ${price(product.plan.per_minute)}"
    return text


def orderable(tariff: Tariff) -> dict[str, Product]:
    return {code: each for code, each in tariff.products.items() if each.ordered_by == "service_order"}


def product_choices(products: dict[str, Product]) -> list[tuple[str, list[tuple[str, str]]]]:
    groups = defaultdict(list)
    for code, each in products.items():
        groups[family_name(each.family)].append((code, _with_price(each)))
    return list(groups.items())


class ServiceForm(Ordering[Target]):
    leads_with_price = True
    preview_button = "See the price"
    button = "Place the order"

    product = forms.ChoiceField(label="Service")
    quantity = forms.IntegerField(
        label="How many groups", min_value=1, max_value=MAX_QUANTITY, initial=1, help_text="Of consecutive DID numbers."
    )
    parent = forms.ModelChoiceField(
        Subscription.objects.none(),
        label="Parent service",
        required=False,
        empty_label="The newest service that can carry it",
    )
    number = PhoneField(required=False)
    ported = forms.BooleanField(label="Port this number in from another carrier", required=False)
    destination = PhoneField(label="Ring at", required=False, help_text="Where a toll-free number's calls go.")
    premises = AddressField(label="Service address")
    a_end = PointField(label="V and H of one end", required=False)
    z_end = PointField(label="V and H of the other end", required=False)
    term_months = TermField()
    listing = forms.CharField(
        label="Directory listing",
        max_length=200,
        required=False,
        help_text="Leave it empty to list the name on the account.",
    )
    unpublished = forms.BooleanField(label="Keep the number unpublished", required=False)
    wanted_date = DayField(required=False, help_text="Leave it empty for as soon as possible.")
    reference = forms.CharField(label="Your own order number", max_length=40, required=False)
    government = forms.BooleanField(label="The customer is a government agency", required=False)
    notes = long_text("Notes", required=False)

    products: dict[str, Product]  # those that this form offers

    def on_offer(self) -> dict[str, Product]:
        return orderable(self.tariff)

    def _keep_to_picked(self) -> None:
        """If a product's card led here, ask only about that product, and fold away what few people need."""
        code = self.data.get("product") if PICKED in self.data else self.initial.get("product")
        if code not in self.products:
            return
        self.products = {code: self.products[code]}
        self.fields["product"].widget = forms.RadioSelect()
        self.fields[PICKED] = forms.CharField(required=False, initial="1", widget=forms.HiddenInput)
        self.fold_away_rare_fields()

    def fold_away_rare_fields(self) -> None:
        self.rarely_needed, self.rarely_needed_when = _RARELY_NEEDED, "More options"

    def fit(self) -> None:
        self.products = self.on_offer()
        self._keep_to_picked()
        products = self.products
        if not products:
            raise Refused(
                "This account's services are ordered with an access service request.", self.tariff.ordering.clause
            )
        choices = product_choices(products)
        offer(self.fields["product"], choices[0][1] if PICKED in self.fields else choices)
        families = {family for each in products.values() for family in each.parents}
        codes = [code for code, each in self.tariff.products.items() if each.family in families]
        parents = not_ended(self.today).filter(account=self.account, product__in=codes)
        on_order = self.account.orders.filter(status__in=OPEN, kind=Kind.SERVICE, product__in=codes).exists()
        narrow(self.fields["parent"], parents)
        if on_order:
            self.fields["parent"].help_text = "The newest one may be a service that is still on order."
        if len(parents) < (1 if on_order else 2):
            self.fields["parent"].widget = forms.HiddenInput()
        self.fields["term_months"] = TermField(products.values())
        self._ask_by_product(products)
        if "quantity" in self.fields and any(each.unit and each.family != "did" for each in products.values()):
            self.fields["quantity"].label, self.fields["quantity"].help_text = "How many", ""
        if not self.tariff.billing.advance_payments:
            self.drop("government")
        if "number" in self.fields:
            self._fit_number(products)
        self.start_at(premises=str(self.account.premises))

    def _fit_number(self, products: dict[str, Product]) -> None:
        number = self.fields["number"]
        number.required = all(each.numbers and each.numbers.kind == "customer" for each in products.values())
        number.help_text = "The line that it is for." if number.required else "Leave it empty for the next free one."
        if any("vanity" in each.extras for each in products.values()):
            fee = dollars(self.tariff.extras["vanity"].amount)
            number.help_text += f" Choosing one of ours makes it a vanity number, for {fee}."
        if PICKED in self.fields and not any(each.numbers for each in products.values()):
            number.widget = forms.HiddenInput()

    def _ask_by_product(self, products: dict[str, Product]) -> None:
        """Mark each field with the products that need it, and drop those that none needs.

        The page's script hides the fields that the chosen product has no use for, and does not send them.
        """
        for name, needs in _NEEDED.items():
            if name not in self.fields:
                continue
            codes = [code for code, each in products.items() if needs(each)]
            if not codes and name != "parent":
                self.drop(name)
            elif len(codes) < len(products):
                field = self.fields[name]
                field.widget.attrs["data-products"] = " ".join(codes)
                unsent = self.is_bound and name not in self.data and self.data.get("product") not in codes
                field.disabled = unsent and field.required

    def clean(self) -> None:
        for name, field in self.fields.items():
            if field.disabled:
                self.cleaned_data.pop(name, None)

    def spec(self) -> Spec:
        given = self.cleaned_data
        product = self.tariff.product(given["product"])
        ported = given.get("ported", False)
        listed = "listing" in product.features
        has_ends = product.by_distance and given["a_end"] and given["z_end"]
        return Spec(
            product=given["product"],
            quantity=given.get("quantity", 1),
            parent=given["parent"] if product.parents else None,
            premises=None if product.parents else self.address("premises"),
            numbers=[given["number"]] if given.get("number") else [],
            vanity=bool(given.get("number")) and not ported and "vanity" in product.extras,
            ported=ported,
            ends=(given["a_end"], given["z_end"]) if has_ends else None,
            term_months=given.get("term_months"),
            listing=given["listing"] if listed else "",
            unpublished=listed and given["unpublished"],
        )

    def paperwork(self) -> Paperwork:
        names = ("wanted_date", "reference", "notes", "government", "destination")
        return Paperwork(**{name: self.cleaned_data[name] for name in names if name in self.fields})

    def further_notes(self) -> list[str]:
        return []

    def trial(self) -> Order:
        """Call the operation for a preview, which rolls it back."""
        return self.act()

    def preview(self) -> Preview:
        parent = self.cleaned_data["parent"]
        day = max(self.cleaned_data["wanted_date"] or self.today, parent.start_date if parent else self.today)
        product = self.tariff.product(self.cleaned_data["product"])
        notes = ["Nothing is charged until it is in service.", *self.further_notes()]
        chosen = self.cleaned_data.get("term_months")
        if months := product.term_months if chosen is None else chosen:
            notes.append(f"It has a term of {months} months (clause {product.clause}).")
            ordered = Service(0, Span(day, None), [(day, self.cleaned_data["product"])])
            percent, clause = termination_terms(self.book, ordered, day)
            if percent:
                notes.append(f"Leaving early costs {plain(percent)}% of the months that are left (clause {clause}).")
        if self.tariff.billing.minimum_period and (product.monthly or product.by_distance):
            notes.append(f"The least that it costs is one month (clause {self.tariff.billing.minimum_period.clause}).")
        with transaction.atomic():
            step = steps.begin(self.trial(), self.stamp)
            rows = [step.order, *step.order.items.filter(status__in=OPEN).order_by("pk")]
            if any(row.back_ordered for row in rows):
                notes.insert(0, "We are short of telephone numbers, so this is a back-order. It keeps its place.")
            awaited = step.order.waits_for
            if awaited:  # its charges are its own order's
                install_early(steps.begin(awaited, self.stamp), day)
                step.order.waits_for = None
                notes.append(f"It goes with {awaited.title}, on order {awaited}.")
            shown = self.quoted(
                f"For {' and '.join(row.title for row in rows)}, if it starts on {format_date(day)}. Calls, "
                "surcharges and taxes are extra.",
                lambda: try_whole_order(step, day),
                day,
                *notes,
            )
            transaction.set_rollback(True)
        return shown


class OrderService(ServiceForm[Account]):
    slug = "order-service"
    label = "Order a service"
    model = Account
    field_order = ["product", "quantity", "add_ons", "add_on_quantity", "calling_plan"]

    add_ons = forms.MultipleChoiceField(label="Add to it", required=False, widget=forms.CheckboxSelectMultiple)
    add_on_quantity = forms.IntegerField(
        label="How many to add", min_value=1, max_value=MAX_QUANTITY, initial=1, required=False
    )
    calling_plan = forms.ChoiceField(required=False)

    @classmethod
    def applies(cls, target: Account, now: datetime) -> bool:
        return bool(orderable(tariff_of(target, now)))

    def fit(self) -> None:
        super().fit()
        self._offer_add_ons()
        if "ported" in self.fields and not self.actor.is_staff:  # a customer's way is `PortNumbersIn`
            self.fields["ported"].widget = forms.HiddenInput()

    def _offer_add_ons(self) -> None:
        fitting = {
            code: each for main in self.products.values() for code, each in add_ons_of(self.tariff, main).items()
        }
        plans = {code: each for code, each in fitting.items() if each.is_calling_plan}
        # One that needs a circuit's ends or the customer's own number has to be ordered by itself.
        others = {
            code: each
            for code, each in fitting.items()
            if code not in plans and not each.is_circuit and not (each.numbers and each.numbers.kind == "customer")
        }
        by_the_unit = {code: each for code, each in others.items() if each.unit}
        offer(self.fields["add_ons"], [(code, _with_price(each)) for code, each in others.items()])
        offer(self.fields["calling_plan"], [("", "None"), *((code, _with_price(each)) for code, each in plans.items())])
        names = "; ".join(each.name for each in by_the_unit.values())
        self.fields["add_on_quantity"].help_text = f"Counts only if you add: {names}."
        for name, offered in {"add_ons": others, "add_on_quantity": by_the_unit, "calling_plan": plans}.items():
            families = {family for each in offered.values() for family in each.parents}
            codes = [code for code, each in self.products.items() if each.family in families]
            if not offered:
                self.drop(name)
            elif len(codes) < len(self.products):
                self.fields[name].widget.attrs["data-products"] = " ".join(codes)

    def items(self) -> list[Spec]:
        given = self.cleaned_data
        quantity = given.get("add_on_quantity") or 1
        codes = [*dict.fromkeys(given.get("add_ons", ())), given.get("calling_plan")]
        add_ons = [(code, self.tariff.product(code)) for code in codes if code]
        return [
            Spec(product=code, quantity=quantity if each.unit and not each.is_calling_plan else 1)
            for code, each in add_ons
        ]

    def act(self) -> Order:
        return place_order_with_items(
            account=self.account, spec=self.spec(), items=self.items(), paperwork=self.paperwork(), stamp=self.stamp
        )


class AmendOrder(ServiceForm[Order], OrderAction):
    slug = "amend"
    label = "Change the order"
    kinds = [Kind.SERVICE]
    statuses = OPEN
    for_items = True
    for_ports = False
    button = "Change the order"

    def fit(self) -> None:
        order = self.target
        if order.kind != Kind.SERVICE:
            raise Refused(f"Order {order} is not a service order.")
        super().fit()
        self.was = was = spec_of(order)
        self.fill_from(order)
        self.start_at(premises=str(order.premises or self.account.premises), ported=was.ported, listing=was.listing)
        self.start_at(unpublished=was.unpublished, destination=format_phone(order.destination))
        self.start_at(term_months=was.term_months)
        if was.ends:
            a_end, z_end = (f"{vertical}, {horizontal}" for vertical, horizontal in was.ends)
            self.start_at(a_end=a_end, z_end=z_end)
        if was.vanity or was.ported or self.fields["number"].required:
            self.start_at(number=format_phone(was.numbers[0]))
        else:
            self.start_at(number=None)  # not the order's own number, which has the same name
            self.fields["number"].help_text = self.fields["number"].help_text.replace(
                "for the next free one", "to keep the one held"
            )
        if order.confirmed_at and (rule := self.tariff.ordering.costs_on_change):
            self.fields["product"].help_text = (
                "The order is confirmed, so costs already incurred may be billed, up to a month of what you take "
                f"off it and its installation (clause {rule.clause})."
            )

    def act(self) -> Order:
        spec = self.spec()
        was = self.was
        if not (spec.numbers or was.vanity or was.ported) and spec.quantity <= was.quantity:
            spec = replace(spec, numbers=was.numbers[: spec.quantity])
        return amend_order(order=self.target, spec=spec, paperwork=self.paperwork(), stamp=self.stamp)

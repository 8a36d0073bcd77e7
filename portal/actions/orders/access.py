"""Placing and revising an access service request (ASR)."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from django import forms

from common.formatting import format_date
from common.money import dollars
from common.phones import format_phone
from orders.customers.models import Account
from orders.ordering.asr import confirm_asr, place_asr, revise_asr
from orders.ordering.delivery import report_ready
from orders.ordering.doubts import paperwork_warnings
from orders.ordering.models import CONTACT_ROLES, CarrierOffice, Order
from orders.ordering.selectors import usual_contacts
from orders.ordering.specs import DS1S_IN_A_DS3, Paperwork, has_trunks, spec_of
from orders.ordering.statuses import Kind, Status
from orders.subscriptions.models import Subscription
from orders.subscriptions.selectors import not_ended
from orders.subscriptions.starting import MAX_QUANTITY, Spec
from portal.actions.base import Preview, Target
from portal.actions.fields import DayField, PhoneField, narrow, offer
from portal.actions.orders.base import AddressField, OrderAction, Ordering, long_text, tariff_of
from portal.actions.service_fields import FactorFields, TermField
from tariffs.rules import ordering as rules
from tariffs.rules.mileage import Point

_SAME = "Leave it empty to use the first contact."
_ADDRESSES = ("premises", "billing_address", "far_premises")


class PointField(forms.CharField):
    def __init__(self, label: str) -> None:
        super().__init__(label=label, required=False, max_length=40, help_text="Vertical, then horizontal: 6687, 4595.")

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and len(re.findall(r"[0-9]+", value)) != 2:
            raise forms.ValidationError("Give two whole numbers, such as 6687, 4595.")


def _point(text: str) -> Point:
    vertical, horizontal = map(int, re.findall(r"[0-9]+", text))
    return vertical, horizontal


def _name(role: str) -> forms.CharField:
    hint = "" if role == "negotiation" else _SAME
    label = f"{CONTACT_ROLES[role]} contact"
    widget = forms.TextInput({"data-beside-next": True})
    return forms.CharField(label=label, max_length=200, required=False, help_text=hint, widget=widget)


def _phone(role: str) -> PhoneField:
    return PhoneField(label=f"{CONTACT_ROLES[role]} telephone", required=False)


class AsrForm(FactorFields, Ordering[Target]):
    reference = forms.CharField(label="Your own order number", max_length=40, required=False)
    product = forms.ChoiceField(label="Service")
    interface = forms.ChoiceField(choices=Order.Interface, initial="ds1", help_text="A DS3 is charged as 28 DS1s.")
    quantity = forms.IntegerField(label="How many", min_value=1, max_value=MAX_QUANTITY, initial=1)
    term_months = TermField()
    direction = forms.ChoiceField(label="Trunk direction", choices=Order.Direction, initial="two_way")
    wanted_date = DayField(required=False)
    replaces = forms.ModelChoiceField(
        Subscription.objects.none(),
        label="Service that it replaces",
        required=False,
        empty_label="None",
        help_text="For a move to another building, or another type, interface or traffic. The old service ends when "
        "the new one commences, with its own installation charges and minimum period.",
    )
    premises = AddressField()
    on_net = forms.BooleanField(label="The premises already have our facilities (on-net)", initial=True, required=False)
    clli = forms.CharField(
        label="CLLI code", max_length=11, required=False, help_text="Of our office: 8 or 11 characters."
    )
    near_point = PointField("V&H of the premises")
    far_premises = AddressField(label="Far end", required=False)
    far_point = PointField("V&H of the far end")
    billing_name = forms.CharField(max_length=200)
    billing_address = AddressField()
    negotiation_name = _name("negotiation")
    negotiation_phone = _phone("negotiation")
    confirmation_name = _name("confirmation")
    confirmation_phone = _phone("confirmation")
    design_name = _name("design")
    design_phone = _phone("design")
    installation_name = _name("installation")
    installation_phone = _phone("installation")
    billing_contact_name = _name("billing")
    billing_contact_phone = _phone("billing")
    notes = long_text("Notes", required=False)
    government = forms.BooleanField(label="The customer is a government agency", required=False)
    draft = forms.BooleanField(label="Keep it as a draft, to finish later", required=False)

    field_order = ["reference", "product", "interface", "quantity", "direction", "piu", "piu_8yy", "pvu_a"]
    headings = {
        "reference": "The service",
        "premises": "Where",
        "billing_name": "Billing",
        "negotiation_name": "Contacts",
        "notes": "Anything else",
    }
    needed = ("reference", "clli", "far_premises", "negotiation_name", "negotiation_phone")

    def fit(self) -> None:
        asr = rules.asr_rules(self.tariff)
        products = {code: each for code, each in self.tariff.products.items() if each.ordered_by == "asr"}
        offer(self.fields["product"], [(code, each.name) for code, each in products.items()])
        self.drop("intra_mta")
        self.fields["term_months"] = TermField(products.values())
        if not any(each.term_choices for each in products.values()):
            self.drop("term_months")
        if self.tariff.billing.advance_payments is None:
            self.drop("government")
        trunks = [has_trunks(self.tariff, code) for code in products]
        if not any(trunks):
            self.drop("interface", "direction", "piu", "piu_8yy", "pvu_a")
        if all(trunks):
            self.drop("far_premises")
        current = not_ended(self.today).filter(account=self.account, product__in=products)
        narrow(self.fields["replaces"], current)
        if not current:
            self.fields["replaces"].widget = forms.HiddenInput()
        by_the_mile = [each.name for code, each in products.items() if rules.needs_mileage(self.tariff, code)]
        points = ("near_point", "far_point") if len(by_the_mile) == len(products) else ()
        if by_the_mile and not points:
            self.fields["near_point"].help_text += f" Needed for: {', '.join(by_the_mile)}."
        for name in self.fields.keys() & {*self.needed, *points}:  # a draft may lack them
            self.fields[name].required = not (self.is_bound and self["draft"].data)
        self.fields["wanted_date"].help_text = (
            f"Leave it empty for the standard date, {format_date(rules.standard_date(self.tariff, self.today))}: "
            f"{asr.standard.days} business days from now. A date within {asr.expedite.days} days is an expedite, "
            f"which costs {dollars(asr.charges.expedite.amount)}."
        )
        self.start_at(
            premises=str(self.account.premises),
            billing_name=self.account.customer.name,
            billing_address=str(self.account.billing_address),
        )
        if offices := [(each.clli, str(each)) for each in CarrierOffice.objects.order_by("name", "clli")]:
            # It stays a text field, so that a program may send a code in any case, or a switch in a listed building.
            field = self.fields["clli"]
            field.widget = forms.Select(choices=[("", "Choose an office"), *offices])
            field.help_text = "The office of ours at which you want the service."

    def start_at_contacts(self, contacts: Mapping[str, Mapping[str, str]]) -> None:
        first = contacts.get("negotiation")
        for role, contact in contacts.items():
            if role == "negotiation" or contact != first:
                name, phone = _contact_fields(role)
                self.start_at(**{name: contact["name"], phone: format_phone(contact["phone"])})

    def warnings(self) -> list[str]:
        given = self.cleaned_data
        own = self.target.pk if isinstance(self.target, Order) else None
        return paperwork_warnings(self.account, given["reference"], given["clli"], self.tariff.state, own)

    def clean(self) -> None:
        given = self.cleaned_data
        code = self.cleaned_data.get("product")
        by_the_mile = code and not given.get("draft") and rules.needs_mileage(self.tariff, code)
        if by_the_mile or given.get("near_point") or given.get("far_point"):
            for name in ("near_point", "far_point"):
                if given.get(name) == "":
                    self.add_error(name, "Give the V&H of both ends: the mileage is calculated from them.")

    def spec(self, was: Spec | None = None) -> Spec:
        """Return what was entered, laid over whatever the carrier had set."""
        given = self.cleaned_data
        quantity = given["quantity"]
        if given.get("interface") == Order.Interface.DS3 and self.tariff.product(given["product"]).unit:
            quantity *= DS1S_IN_A_DS3
        return replace(
            was if was and was.product == given["product"] else Spec(product=given["product"]),
            quantity=quantity,
            premises=self.address("premises"),
            ends=(_point(given["near_point"]), _point(given["far_point"])) if given["near_point"] else None,
            factors=self.factors,
            term_months=given.get("term_months"),
        )

    def paperwork(self) -> Paperwork:
        given = self.cleaned_data
        contacts: dict[str, dict[str, str]] = {}
        for role in CONTACT_ROLES:
            name, phone = (given[field] for field in _contact_fields(role))
            if name or phone or not contacts:
                contacts[role] = {"name": name, "phone": phone}
            else:
                contacts[role] = contacts["negotiation"]
        plain = ("wanted_date", "reference", "notes", "government", "billing_name", "interface", "direction", "clli")
        return Paperwork(
            **{name: given[name] for name in (*plain, "on_net") if name in given},
            contacts=contacts,
            billing_address=self.address("billing_address"),
            far_premises=self.address("far_premises"),
        )

    def preview(self) -> Preview | None:
        if self.cleaned_data["draft"]:
            return None
        asr = rules.asr_rules(self.tariff)
        wanted = self.cleaned_data["wanted_date"]
        standard = rules.standard_date(self.tariff, self.today)
        day = wanted or standard

        def in_service() -> None:
            order = self.act()
            Order.objects.filter(pk=order.pk).update(advance_amount=None)
            confirm_asr(order=order, service_date=day, stamp=self.stamp)
            report_ready(order=order, agreed_date=day, stamp=self.stamp)

        notes = [f"The firm order confirmation is due by {format_date(rules.foc_due(self.tariff, self.today))}."]
        if rules.is_expedite(asr, day, asked=self.today, standard=standard):
            notes.append("The expedite may be denied. It is charged only if that date is agreed and met.")
        if self.tariff.product(self.cleaned_data["product"]).pricing == "private_line":
            notes.append("A private line is priced individually. The order shows its prices once they are set.")
        notes.append(
            f"Afterward, a change of date costs {dollars(asr.charges.date_change.amount)}, a change of design "
            f"{dollars(asr.charges.design_change.amount)} and canceling up to "
            f"{dollars(asr.charges.cancellation.amount)} on top of the charges so far."
        )
        return self.quoted(
            f"If service commences on {format_date(day)}, these are its first charges.", in_service, day, *notes
        )


def _contact_fields(role: str) -> tuple[str, str]:
    stem = "billing_contact" if role == "billing" else role
    return f"{stem}_name", f"{stem}_phone"


class PlaceAsr(AsrForm[Account]):
    slug = "place-asr"
    label = "Place an access service request"
    model = Account
    intro = "One request covers any number of identical services between the same premises."

    @classmethod
    def applies(cls, target: Account, now: datetime) -> bool:
        return tariff_of(target, now).ordering.asr is not None

    def fit(self) -> None:
        super().fit()
        # An API call that names any contact gets only those that it names.
        if not any(field in self.data for role in CONTACT_ROLES for field in _contact_fields(role)):
            self.start_at_contacts(usual_contacts(self.account))

    def act(self) -> Order:
        return place_asr(
            account=self.account,
            spec=self.spec(),
            paperwork=self.paperwork(),
            replaces=self.cleaned_data["replaces"],
            draft=self.cleaned_data["draft"],
            stamp=self.stamp,
        )


class ReviseAsr(AsrForm[Order], OrderAction):
    slug = "revise"
    label = "Finish and submit"
    kinds = [Kind.ASR]
    statuses = [Status.DRAFT, Status.RETURNED]

    def fit(self) -> None:
        super().fit()
        self.drop("replaces")
        order = self.target
        if not order.is_asr:
            return
        spec = spec_of(order)
        addresses = {name: str(row) for name in _ADDRESSES if (row := getattr(order, name))}
        kept = {name: getattr(order, name) for name in self.fields.keys() - {*_ADDRESSES} if hasattr(order, name)}
        self.start_at(**{name: value for name, value in kept.items() if value != ""}, **addresses, **spec.factors)
        self.start_at(term_months=spec.term_months)
        if order.interface == Order.Interface.DS3:
            self.start_at(quantity=max(order.quantity // DS1S_IN_A_DS3, 1))
        for name, (vertical, horizontal) in zip(("near_point", "far_point"), spec.ends or (), strict=False):
            self.start_at(**{name: f"{vertical}, {horizontal}"})
        self.start_at_contacts(order.contacts)

    def act(self) -> Order:
        spec = self.spec(spec_of(self.target) if self.target.is_asr else None)
        draft = self.cleaned_data["draft"]
        return revise_asr(order=self.target, spec=spec, paperwork=self.paperwork(), draft=draft, stamp=self.stamp)

"""The form fields that describe a service: its agreed prices, factors, coordinates and term."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import forms

from orders.subscriptions.starting import term_in_words
from portal.actions.fields import FigureField
from tariffs.rules.access import FACTORS
from tariffs.rules.service import FLAT_PRICES, PRIVATE_LINE_PRICES
from tariffs.schema.catalog import Product


class PriceFields(forms.Form):
    """Prices for each unit, agreed on an individual case basis (ICB)."""

    monthly = FigureField(label="Agreed monthly rate", required=False)
    installation = FigureField(label="Agreed installation charge", required=False)
    per_minute = FigureField(label="Agreed rate a minute", required=False)
    channel_termination = FigureField(label="Channel termination, a month", required=False)
    mileage_termination = FigureField(label="Mileage termination, a month", required=False)
    mileage_facility = FigureField(label="Mileage facility, a mile a month", required=False)
    multiplexing = FigureField(label="Multiplexing, a month", required=False)

    def drop(self, *names: str) -> None:
        for name in names:
            self.fields.pop(name, None)

    def given(self, names: Any) -> dict[str, Decimal]:
        return {name: self.cleaned_data[name] for name in names if self.cleaned_data.get(name) is not None}

    @property
    def prices(self) -> dict[str, Decimal]:
        return self.given(FLAT_PRICES + PRIVATE_LINE_PRICES)


class FactorFields(forms.Form):
    piu = FigureField(label="PIU, %", required=False, max_value=100, help_text="The interstate share of the minutes.")
    piu_8yy = FigureField(label="8YY PIU, %", required=False, max_value=100)
    pvu_a = FigureField(label="PVU-A, %", required=False, max_value=100, help_text="The share that is VoIP.")
    intra_mta = FigureField(label="IntraMTA, %", required=False, max_value=100, help_text="For wireless carriers.")

    @property
    def factors(self) -> dict[str, Decimal]:
        return {name: self.cleaned_data[name] for name in FACTORS if self.cleaned_data.get(name) is not None}


class PointField(forms.CharField):
    """V and H coordinates, as two whole numbers."""

    def to_python(self, value: Any) -> Any:
        text = super().to_python(value)
        if text and not re.fullmatch(r"\D{0,3}[0-9]{1,5}\D{1,5}[0-9]{1,5}\)?", text):
            raise forms.ValidationError("Enter V and then H, such as 6687, 4595.")
        return text and tuple(map(int, re.findall(r"[0-9]+", text)))


class TermField(forms.TypedChoiceField):
    """One of the terms that these products are offered on, in months, or None for the product's usual one."""

    def __init__(self, products: Iterable[Product] = ()) -> None:
        terms = sorted({months for each in products if each.term_choices for months in each.terms})
        choices = [("", "The usual one"), *((str(months), term_in_words(months).capitalize()) for months in terms)]
        super().__init__(label="Term", choices=choices, coerce=int, empty_value=None, required=False)

"""What the actions on orders share. Each previews itself with a dry run of the real step."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.db import transaction

from billing.runs.quotes import Quote, quote
from common.errors import Refused
from common.money import dollars, total
from orders.customers.models import Account, Premises
from orders.customers.services import add_premises, check_not_closed
from orders.ordering.models import Order
from orders.ordering.outlook import waiting_on_carrier
from orders.ordering.selectors import standing_charges, timeline, told, waiting_on_customer
from orders.ordering.statuses import Status
from portal.access.actor import Actor
from portal.access.roles import ORDER_DESK, ORDERING_USERS, CustomerRole, StaffRole
from portal.actions.base import Action, Outcome, Preview, Target
from portal.actions.quoting import notes_on
from tariffs.rules.lines import Line
from tariffs.schema import Tariff
from tariffs.selectors import load_book

_NUMBERED = re.compile(r", order \S+$")
_ADDRESS = re.compile(r"(?P<street>.+),\s*(?P<city>[^,]+?),?\s+(?P<state>[A-Za-z]{2}),?\s+(?P<zip>\d{5}(-\d{4})?)")


class AddressField(forms.CharField):
    """An address on one line."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(max_length=300, help_text="Street, city, state and ZIP code.", **kwargs)

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and not _ADDRESS.fullmatch(value):
            raise forms.ValidationError("Write it like this: 75 Example Drive, Sampleton, CA 90012.")


def long_text(label: str, **kwargs: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=2000, widget=forms.Textarea({"rows": 3}), **kwargs)


def tariff_of(account: Account, now: datetime) -> Tariff:
    book = load_book(account.tariff)
    return book.on(book.day_of(now))


def last_told(order: Order) -> str:
    """Return what the customer was told about the order's latest step."""
    return told(order, timeline(order).latest("pk"))


def price_in_words(monthly: Decimal, one_time: Decimal) -> str:
    """Return a price such as "$675 a month + $500 once"."""
    amounts = {"a month": monthly, "once": one_time}
    parts = [f"{dollars(amount).removesuffix('.00')} {when}" for when, amount in amounts.items() if amount]
    return " + ".join(parts) or "No fixed charge"


def _headline(found: Quote) -> str:
    """Return nothing for a quote that a few words would misstate: one that lacks a price, or lowers a charge."""
    return "" if found.notes or found.monthly < 0 else price_in_words(found.monthly, found.one_time)


def _describe_cost(cost: Decimal) -> str:
    if cost > 0:
        return f"costs {dollars(cost)}"
    if cost < 0:
        return f"takes off {dollars(-cost)}"
    return "costs nothing"


class Ordering(Action[Target]):
    """An action that places or changes an order. A subclass defines `act`, and may define `fit`."""

    staff_roles: ClassVar[Sequence[StaffRole]] = ORDER_DESK
    customer_roles: ClassVar[Sequence[CustomerRole]] = ORDERING_USERS
    listed_with = Order
    asks_reason = False
    leads_with_price: ClassVar[bool] = False  # its quote opens with the monthly and one-time price
    ends_a_service = False  # charges that are still to come are then kept apart from the credit

    @classmethod
    def check_open(cls, target: Target, actor: Actor, now: datetime) -> None:
        if isinstance(target, Account):
            check_not_closed(target)
            if target.orders_refused_date:
                raise Refused(f"Orders on account {target} are refused.")

    def prepare(self) -> None:
        target: Any = self.target
        self.account: Account = getattr(target, "account", target)
        self.book = load_book(self.account.tariff)
        self.today = self.book.day_of(self.now)
        self.tariff = self.book.on(self.today)
        self.fit()

    def fit(self) -> None:
        """Fit the fields to the target and its tariff."""

    def act(self) -> Order:
        """Call the operation, and return the order."""
        raise NotImplementedError

    def warnings(self) -> list[str]:
        """Return what looks wrong with the step, before it is taken. A quoted preview and the receipt show it."""
        return []

    def drop(self, *names: str) -> None:
        for name in names:
            self.fields.pop(name, None)

    def start_at(self, **values: Any) -> None:
        """Set the initial values of those of these fields that the form has."""
        for name in values.keys() & self.fields.keys():
            self.fields[name].initial = values[name]

    def address(self, name: str) -> Premises | None:
        """Return the customer's address that the field names. A new one is added to those on file."""
        match = _ADDRESS.fullmatch(self.cleaned_data.get(name) or "")
        if match is None:
            return None
        parts = {key: " ".join(text.split()) for key, text in match.groupdict().items()}
        customer = self.account.customer
        known = customer.premises.filter(**{f"{key}__iexact": text for key, text in parts.items()}).first()
        return known or add_premises(customer=customer, **parts)

    def quoted(
        self, summary: str, change: Callable[[], object], day: date, *notes: str, account: Account | None = None
    ) -> Preview:
        """Return a preview of what `change` does to the invoices, up to the first one on or after `day`."""
        found = quote(
            account=account or self.account,
            change=change,
            stamp=self.stamp,
            through=max(day, self.today),
            ends_service=self.ends_a_service,
        )
        # A new order's number is not certain until it is placed.
        lines = [replace(line, description=_NUMBERED.sub("", line.description)) for line in found.lines]
        headline = _headline(found) if self.leads_with_price else ""
        return Preview(
            summary, lines, [*self.warnings(), *notes_on(found), *(note for note in notes if note)], headline=headline
        )

    def perform(self) -> Outcome:
        warnings = self.warnings()
        order = self.act()
        first, *next_steps = last_told(order).split(". ", 1)
        if self.actor.is_staff:
            if order.status != Status.DRAFT:
                next_steps.append("The customer is told by email.")
        elif waiting_for := waiting_on_customer(order) or waiting_on_carrier(order):
            next_steps.append(waiting_for)
        return Outcome(f"Order {order}: {first.rstrip('.')}.", order, [*warnings, *next_steps])


class OrderAction(Ordering[Order]):
    """A step of an order that exists. It is offered on orders of these `kinds` in these `statuses`."""

    model = Order
    kinds: ClassVar[Collection[str]] = ()
    statuses: ClassVar[Collection[str]] = ()
    for_items: ClassVar[bool] = False  # one item of an order can take it without the rest
    for_ports: ClassVar[bool] = True  # off where a port-in has a step of its own

    @classmethod
    def applies(cls, target: Order, now: datetime) -> bool:
        if target.part_of_id and not cls.for_items:
            return False
        if target.is_port and not cls.for_ports:
            return False
        fits = not cls.kinds or target.kind in cls.kinds
        return fits and target.status in cls.statuses and cls.open_on(target, now)

    @classmethod
    def open_on(cls, order: Order, now: datetime) -> bool:
        """Return whether the order meets any further condition for offering this action."""
        return True

    def preview(self) -> Preview | None:
        return self.costed(self.act)

    def costed(self, act: Callable[[], Order], condition: str = "") -> Preview:
        """Return a preview of the order charges that `act` adds and drops."""
        with transaction.atomic():
            before = {charge.pk for charge in standing_charges(self.target)}
            order = act()
            said = last_told(order)
            charges = list(order.charges.all())
            transaction.set_rollback(True)
        lines = []
        for charge in charges:
            if charge.dropped and charge.pk in before:
                description = f"Dropped: {charge.description}"
                lines.append(Line(charge.kind, description, -charge.amount, charge.clause, charge.dropped))
            elif not charge.dropped and charge.pk not in before:
                lines.append(Line(charge.kind, charge.description, charge.amount, charge.clause, charge.working))
        effect = _describe_cost(total(line.amount for line in lines))
        notes = [f"The order will say: {said}"]
        if charges:
            owed = total(charge.amount for charge in charges if not charge.dropped)
            note = f"Its order charges then come to {dollars(owed)}"
            if owed and order.closed_at:
                note += ", and go on the next invoice"
            elif owed:
                note += ", and go on the first invoice after it is completed or canceled"
            notes.append(f"{note}.")
        return Preview(f"{condition}, this {effect}." if condition else f"This {effect}.", lines, notes)


class DeskAction(OrderAction):
    """A step of an order that only staff can take."""

    customer_roles = ()

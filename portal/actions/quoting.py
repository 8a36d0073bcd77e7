"""Actions that show what they do to the next invoice before they are taken."""

from datetime import date
from typing import Any

from django.db import models

from billing.runs.quotes import Quote, quote
from common.formatting import format_date
from common.money import dollars
from orders.customers.models import Account
from portal.access.roles import CLERKS
from portal.actions.base import Action, Outcome, Preview, Target
from tariffs.selectors import load_book

NEXT_BILL = "Issued invoices do not change. The next invoice carries any difference."


def avoided_notes(found: Quote) -> list[str]:
    """Return a sentence on the coming charges that an end of service takes away."""
    if not found.avoided:
        return []
    until = f"The invoices up to {format_date(found.bill_date)}"
    if found.avoided < 0:
        return [f"{until} no longer carry {dollars(-found.avoided)} of credits that were still to come."]
    return [f"{until} leave out {dollars(found.avoided)} of charges that were still to come. That is not a credit."]


def notes_on(found: Quote) -> list[str]:
    """Return the sentences that explain a quote's lines."""
    effect = "This is what changes on" if found.lines else "Nothing changes on"
    if found.avoided:
        effect = "This is what is credited or charged on" if found.lines else "Nothing is credited or added on"
    notes = [f"{effect} the invoices up to {format_date(found.bill_date)}.", *avoided_notes(found), *found.notes]
    if found.monthly:
        way = "rise" if found.monthly > 0 else "fall"
        notes.append(f"Monthly rates then {way} by {dollars(abs(found.monthly))}, before surcharges and taxes.")
    return notes


class Quoted(Action[Target]):
    """An action that previews what `change` does to the next invoice, with a dry run."""

    staff_roles = CLERKS
    through = ""  # the field whose date the quote must reach
    ends_a_service = False  # charges that are still to come are then kept apart from the credit

    def prepare(self) -> None:
        target: Any = self.target
        self.account: Account = getattr(target, "account", target)
        self.book = load_book(self.account.tariff)
        self.today = self.book.day_of(self.now)

    def change(self) -> models.Model:
        raise NotImplementedError

    def told(self, row: Any) -> str:
        """Return the change as a sentence that is true both before and after it is made."""
        raise NotImplementedError

    def preview(self) -> Preview:
        told: list[str] = []
        reach: date = max(self.cleaned_data.get(self.through) or self.today, self.today)
        found = quote(
            account=self.account,
            change=lambda: told.append(self.told(self.change())),
            stamp=self.stamp,
            through=reach,
            ends_service=self.ends_a_service,
        )
        return Preview(told[0], found.lines, notes_on(found))

    def perform(self) -> Outcome:
        row = self.change()
        return Outcome(self.told(row), row, [NEXT_BILL])

"""One-time charges."""

from datetime import datetime

from django import forms

from common.money import dollars, price
from orders.customers.models import Account
from orders.subscriptions.charges import MAX_QUANTITY, charge_at_cost, charge_item, withdraw_charge
from orders.subscriptions.models import Charge
from portal.access.roles import BILLING_CLERKS
from portal.actions.base import Action, Outcome
from portal.actions.fields import AmountField, offer
from portal.actions.quoting import Quoted
from tariffs.rules.lines import Kind
from tariffs.selectors import load_book


class ChargeItem(Quoted[Account]):
    slug = "charge"
    label = "Add a one-time charge"
    model = Account
    intro = "This is for a charge that the tariff files. For any other, add a miscellaneous charge."

    item = forms.ChoiceField(label="Charge")
    quantity = forms.IntegerField(min_value=1, max_value=MAX_QUANTITY, initial=1)

    @classmethod
    def applies(cls, target: Account, now: datetime) -> bool:
        book = load_book(target.tariff)
        return bool(book.on(book.day_of(now)).items)

    def prepare(self) -> None:
        super().prepare()
        items = self.book.on(self.today).items.items()
        offer(self.fields["item"], [(code, f"{item.name}, ${price(item.amount)}") for code, item in items])

    def change(self) -> Charge:
        item = self.cleaned_data["item"]
        quantity = self.cleaned_data["quantity"]
        return charge_item(account=self.account, item=item, quantity=quantity, stamp=self.stamp)

    def told(self, row: Charge) -> str:
        return f"{row}: {dollars(row.amount)} goes on the next invoice."


class ChargeAtCost(Quoted[Account]):
    slug = "charge-at-cost"
    label = "Add a charge at cost"
    model = Account
    intro = "This is for a cost that the tariff has the customer repay, such as damage to the carrier's equipment."

    code = forms.ChoiceField(label="Charge")
    cost = AmountField()
    details = forms.CharField(label="What the cost was for", max_length=300, help_text="The invoice shows this.")

    @classmethod
    def applies(cls, target: Account, now: datetime) -> bool:
        book = load_book(target.tariff)
        return bool(book.on(book.day_of(now)).at_cost)

    def prepare(self) -> None:
        super().prepare()
        filed = self.book.on(self.today).at_cost.items()
        offer(self.fields["code"], [(code, f"{each.name} (clause {each.clause})") for code, each in filed])

    def change(self) -> Charge:
        given = {name: self.cleaned_data[name] for name in ("code", "cost", "details")}
        return charge_at_cost(account=self.account, stamp=self.stamp, **given)

    def told(self, row: Charge) -> str:
        return f"{row}: {dollars(row.amount)} goes on the next invoice."


class WithdrawCharge(Action[Charge]):
    slug = "withdraw"
    label = "Withdraw the charge"
    model = Charge
    intro = "It has not been billed, so it simply stays off the next invoice."
    staff_roles = BILLING_CLERKS

    @classmethod
    def applies(cls, target: Charge, now: datetime) -> bool:
        return not target.billed_date and not target.withdrawn and target.kind != Kind.USAGE

    def perform(self) -> Outcome:
        return Outcome(f"{self.target} is withdrawn.", withdraw_charge(charge=self.target, stamp=self.stamp))

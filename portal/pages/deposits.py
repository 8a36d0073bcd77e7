"""The deposits that the carrier holds."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.urls import path

from billing.deposits.models import Deposit
from billing.deposits.services import terms_of
from orders.documents.selectors import documents_of
from portal.pages.frame.own_rows import has_own
from portal.pages.frame.subjects import Nav
from portal.pages.frame.tables import Column
from portal.pages.frame.views import DetailPage, ListPage

FACTS = [
    Column("Account", "account"),
    Column("Received", "received_date"),
    Column("Status", "state", "status"),
    Column("Returned", "returned_date"),
    Column("Amount", "amount", "money"),
]


class Deposits(ListPage):
    model = Deposit
    title = "Deposits"
    intro = "Security that we hold. It is apart from your balance."
    columns = [Column("Deposit", "get_form_display", link=True), *FACTS]
    empty = "We hold no deposit of yours."

    def get_queryset(self) -> QuerySet[Deposit]:
        return Deposit.objects.select_related("account").order_by("-pk")


class DepositPage(DetailPage):
    model = Deposit
    template_name = "pages/deposit.html"
    title = "Deposit"
    facts = [Column("Form", "get_form_display"), Column("Reference", "reference"), *FACTS]

    def context(self) -> dict[str, Any]:
        deposit: Deposit = self.object
        rule = self.books[deposit.account.tariff].on(self.today()).payments.deposits
        bills = deposit.account.invoices.filter(bill_date=deposit.returned_date or date.min, special=False)
        return {
            "terms": terms_of(rule, deposit.is_cash),
            "receipt": documents_of(deposit).first(),
            "bill": bills.first() if deposit.is_cash else None,
        }


urlpatterns = [
    path("deposits/", Deposits.as_view(), name="deposits"),
    path("deposits/<int:pk>/", DepositPage.as_view(), name="deposit"),
]
NAV = [Nav("Deposits", "deposits", "Billing", 60, shown=lambda actor: has_own(actor, Deposit.objects.all))]

"""Customers' bank accounts, their authorizations, and autopay."""

from typing import Any

from django.db.models import QuerySet
from django.urls import path

from billing.banking.debits import to_collect
from billing.invoices.models import Invoice
from billing.invoices.pay_links import takes_bank_payments, takes_cards
from billing.mandates.models import Authorization, BankAccount, Card
from billing.mandates.selectors import autopays
from portal.actions.bank_accounts import AddBankAccount, StartAutopay, StopAutopay
from portal.pages.frame.links import action_url
from portal.pages.frame.own_rows import has_own
from portal.pages.frame.subjects import Nav
from portal.pages.frame.tables import Column
from portal.pages.frame.views import DetailPage, ListPage, Page


class BankAccounts(ListPage):
    model = BankAccount
    title = "Bank accounts and autopay"
    intro = "Autopay pays each invoice on its due date. It never takes an amount that is in dispute."
    template_name = "pages/bank_accounts.html"
    columns = [
        Column("Bank account", str),
        Column("Name", "holder"),
        Column("Routing number", "routing_number"),
    ]
    account_path = ""
    row_actions = True
    starts = [AddBankAccount]
    empty = "No bank account is stored. You can add one now, or when you first pay."

    def get_queryset(self) -> QuerySet[BankAccount]:
        return BankAccount.objects.filter(removed_at=None, one_time=False).order_by("-pk")

    def context(self) -> dict[str, Any]:
        on = {each.account_id: each for each in self.actor.sees(autopays())}
        rows = [
            (account, on.get(account.pk), action_url(StartAutopay, account), action_url(StopAutopay, account))
            for account in self.accounts
        ]
        return {
            "autopays": rows,
            "may_change": StartAutopay.allows(self.actor),
            "cards": self.actor.sees(Card.objects.filter(removed_at=None).order_by("-pk")),
            "card_columns": [Column("Card", str), Column("Expires", "expires")],
        }

    def buttons(self) -> list[tuple[str, str]]:
        return super().buttons() if takes_bank_payments() else []


class AuthorizationPage(DetailPage):
    model = Authorization
    title = "What you agreed to"
    facts = [
        Column("Wording", "text"),
        Column("Given by", "signer"),
        Column("When", "at"),
        Column("How", lambda agreed: "On a signed form" if agreed.on_paper else "Online"),
    ]


def next_autopay(page: Page) -> dict[str, Any] | None:
    """Return what autopay is about to take, so that nobody also pays it by hand."""
    if not has_own(page.actor, to_collect):
        return None
    items = page.actor.sees(to_collect()).select_related(
        "account__autopay__authorization__bank_account", "account__autopay__card_authorization__card"
    )
    if isinstance(page, DetailPage):
        items = items.filter(**{"invoice" if isinstance(page.object, Invoice) else "account": page.object})
    coming = [
        (item, min(item.undisputed, item.account.autopay.limit or item.undisputed))
        for item in items.order_by("due_date", "pk")[:5]
        if item.undisputed
    ]
    return {"coming": coming} if coming else None


urlpatterns = [
    path("bank-accounts/", BankAccounts.as_view(), name="bank-accounts"),
    path("bank-accounts/authorizations/<int:pk>/", AuthorizationPage.as_view(), name="authorization"),
]
NAV = [Nav("Autopay", "bank-accounts", "Billing", 16, shown=lambda actor: takes_cards() or takes_bank_payments())]

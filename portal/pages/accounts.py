"""Each account, and what is owed on it."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib.humanize.templatetags.humanize import ordinal
from django.db.models import QuerySet
from django.urls import path

from billing.ledger.selectors import open_items
from billing.reports.standing import balances_owed
from common.money import ZERO, total
from common.prepared import Slot, prepared
from orders.customers.models import Account
from orders.events.models import Event
from portal.pages.frame.own_rows import own_rows
from portal.pages.frame.subjects import Nav, Panel
from portal.pages.frame.tables import Column
from portal.pages.frame.views import DetailPage, ListPage, Page
from portal.ui.templatetags.formats import dated


@dataclass(frozen=True)
class Owing:
    account: Account
    tariff: str
    balance: Decimal
    overdue: Decimal
    disputed: Decimal
    due_date: date | None  # of the oldest amount that is not in dispute

    @property
    def standing(self) -> str:
        if self.overdue:
            return "Overdue"
        if self.due_date:
            return "Due"
        if self.disputed:
            return "In dispute"
        return "In credit" if self.balance < 0 else "Paid up"


def owing(page: Page, accounts: list[Account]) -> list[Owing]:
    balance = balances_owed([account.pk for account in accounts])
    items = list(open_items(balance))
    found = []
    for account in accounts:
        today = page.today(account.tariff)
        own = [item for item in items if item.account_id == account.pk]
        found.append(
            Owing(
                account,
                page.books[account.tariff].on(today).name,
                balance[account.pk],
                overdue=total(item.undisputed for item in own if item.due_date < today),
                disputed=total(item.unpaid - item.undisputed for item in own),
                due_date=min((item.due_date for item in own if item.undisputed), default=None),
            )
        )
    return found


def amount_owed(page: Page) -> dict[str, Any]:
    """Return what is owed on the page's account, or on all of the customer's.

    A credit on one account does not pay another's invoice, so it is shown beside the total and not taken from it.
    """
    accounts = owing(page, [page.object] if isinstance(page, DetailPage) else page.accounts)
    dates = {each.due_date for each in accounts if each.due_date}
    return {
        "accounts": accounts,
        "only": accounts[0].account if len(accounts) == 1 else None,
        "owed": total(max(each.balance, ZERO) for each in accounts),
        "credit": total(max(-each.balance, ZERO) for each in accounts),
        "overdue": total(each.overdue for each in accounts),
        "disputed": total(each.disputed for each in accounts),
        "due_date": min(dates, default=None),
        "next_bill_date": min((each.account.next_bill_date for each in accounts), default=None),
        "columns": [
            Column("Account", "account"),
            Column("Service", "tariff"),
            Column("Status", "standing", "status"),
            Column("Due", "due_date"),
            Column("Balance", "balance", "money"),
        ],
    }


@prepared
def _newest_events(limit: int, account: Slot) -> QuerySet[Event]:
    return Event.objects.filter(account=account).order_by("-at", "-pk")[:limit]


def recent_events(page: Page) -> dict[str, Any] | None:
    if isinstance(page, DetailPage):
        newest = _newest_events(10, account=page.object.pk)
    elif len(page.accounts) == 1:  # an index has one account's events in order, however many years there are
        newest = _newest_events(5, account=page.accounts[0].pk)
    else:
        newest = own_rows(page.actor, Event.objects.order_by, "-at", "-pk", limit=5)
    return {"events": newest} if newest else None


class Accounts(ListPage):
    model = Account
    title = "Accounts"
    intro = "Each account is under one tariff, and has its own invoice."
    account_path = ""
    empty = "No account has been opened for you yet."

    def get_columns(self) -> list[Column]:
        return [
            Column("Number", "number", link=True),
            Column("Tariff", lambda account: self.books[account.tariff].on(self.today()).name),
            Column("Billing address", "billing_address"),
            Column("Next invoice", "next_bill_date"),
        ]

    def get_queryset(self) -> QuerySet[Account]:
        return Account.objects.select_related("billing_address").order_by("pk")


class AccountPage(DetailPage):
    model = Account
    template_name = "pages/account.html"
    facts = [
        Column("Billed", lambda account: f"{account.get_cycle_months_display()}, on the {ordinal(account.bill_day)}"),
        Column("Next invoice", "next_bill_date"),
        Column("Kind of bill", lambda account: "Summary, with calls online" if account.summary_bill else "Itemized"),
        Column("Opened", "opened_date"),
        Column("Billing address", "billing_address"),
        Column("Service address", "premises"),
    ]

    def get_title(self) -> str:
        return f"Account {self.object}"

    def context(self) -> dict[str, Any]:
        return {"caption": self.books[self.object.tariff].on(self.today(self.object.tariff)).name}


class Activity(ListPage):
    model = Event
    title = "Activity"
    intro = "Everything that has happened on your accounts."
    columns = [
        Column("When", "at"),
        Column("Account", "account"),
        Column("What happened", lambda event: dated(event.summary)),
    ]
    search = ["summary"]

    def get_queryset(self) -> QuerySet[Event]:
        return Event.objects.select_related("account").order_by("-at", "-pk")


urlpatterns = [
    path("accounts/", Accounts.as_view(), name="accounts"),
    path("accounts/<int:pk>/", AccountPage.as_view(), name="account"),
    path("accounts/activity/", Activity.as_view(), name="activity"),
]
NAV = [Nav("Accounts", "accounts", "Settings", 10)]
PANELS = [
    Panel("pages/panels/owed.html", amount_owed, "top", order=80),
    Panel("pages/panels/owed.html", amount_owed, "top", order=80, on=Account),
    Panel("pages/panels/activity.html", recent_events, "side", order=90),
    Panel("pages/panels/activity.html", recent_events, "side", order=90, on=Account),
]

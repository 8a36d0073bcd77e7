"""A customer's telephone numbers, and finding a new one."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import QuerySet
from django.urls import path
from django.utils.http import urlencode

from common.errors import BadInput
from common.phones import format_phone
from orders.customers.models import Account
from orders.numbers import vanity
from orders.subscriptions.models import Holding
from portal.access.actor import Actor
from portal.actions.orders.services import OrderService
from portal.pages.frame.links import action_url
from portal.pages.frame.own_rows import own_rows
from portal.pages.frame.subjects import Nav
from portal.pages.frame.tables import Column
from portal.pages.frame.views import ListPage, Page
from portal.pages.services import held_from
from tariffs.book import TariffBook
from tariffs.selectors import load_books

EXTRA = "vanity"


def _vanity_accounts(accounts: Iterable[Account], books: Mapping[str, TariffBook]) -> list[Account]:
    return [account for account in accounts if EXTRA in books[account.tariff].revisions[-1].extras]


class FindNumber(Page):
    template_name = "pages/vanity.html"
    title = "Find a toll-free number"

    def context(self) -> dict[str, Any]:
        accounts = _vanity_accounts(self.accounts, self.books)
        word = self.request.GET.get("word", "")[:40]
        if not accounts:
            return {}
        today = self.today(accounts[0].tariff)
        shown = {"word": word, "fee": self.books[accounts[0].tariff].on(today).extras.get(EXTRA), "able": True}
        try:
            matches = vanity.search(word, customer_id=self.actor.customer_id, day=today)
        except BadInput as mistake:
            return shown | {"mistake": mistake.reason}
        form = OrderService.allows(self.actor) and action_url(OrderService, accounts[0] if len(accounts) == 1 else None)
        found = [
            (match, form and f"{form}?{urlencode({'number': format_phone(match.number.number)})}") for match in matches
        ]
        return shown | {"found": found, "cut_short": len(found) == vanity.MOST_FOUND, "may_order": bool(form)}


def _can_have_one(actor: Actor) -> bool:
    return bool(_vanity_accounts(own_rows(actor, Account.objects.only, "tariff"), load_books()))


class Numbers(ListPage):
    model = Holding
    title = "Numbers"
    columns = [
        Column("Number", "number.number", "phone"),
        Column("Kind", "number.get_kind_display"),
        Column("Service", "subscription"),
        Column("Account", "subscription.account"),
        Column("Since", "start_date"),
    ]
    search = ["number__number"]
    account_path = "subscription__account"
    empty = "None of your services has a telephone number."
    per_page = 50

    def get_queryset(self) -> QuerySet[Holding]:
        return held_from(self.today())


urlpatterns = [
    path("find-a-number/", FindNumber.as_view(), name="vanity"),
    path("numbers/", Numbers.as_view(), name="numbers"),
]
NAV = [Nav("Find a number", "vanity", "Orders", 40, shown=_can_have_one), Nav("Numbers", "numbers", "Service", 20)]

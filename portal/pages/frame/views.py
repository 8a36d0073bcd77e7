"""The bases of customer pages. Rows reach them only through `Actor.sees`."""

import operator
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import cached_property, reduce
from itertools import islice
from typing import Any, ClassVar

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db import models
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.text import slugify
from django.views import View

from common.phones import format_phone, ten_digits
from orders.customers.models import Account
from portal.access.actor import actor_of
from portal.access.roles import CustomerRole
from portal.actions.base import Action
from portal.actions.registry import offered, offered_on_list
from portal.pages.frame.links import action_url, list_url
from portal.pages.frame.own_rows import own_rows
from portal.pages.frame.subjects import declared
from portal.pages.frame.tables import Column
from portal.ui.downloads import table_response
from portal.ui.released_headers import released_header
from tariffs.book import TariffBook
from tariffs.selectors import books_held, load_books

EXPORT_BATCH = 2000


class ForCustomers(View):
    """A view for customers' users only. Strangers are sent to sign in, and staff to their own site."""

    roles: ClassVar[Sequence[CustomerRole]] = ()  # everyone at the customer, if empty

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not request.user.is_authenticated:
            return redirect_to_login(request.get_full_path())
        self.actor, self.now = actor_of(request), timezone.now()
        if self.actor.is_staff:
            return redirect("admin:index")
        if not self.actor.has_customer_role(self.roles):
            raise PermissionDenied
        response = super().dispatch(request, *args, **kwargs)
        add_never_cache_headers(response)
        return response


class Page(ForCustomers):
    """A page in the portal's frame. Times on it are in the zone of the customer's first account."""

    template_name = ""
    title = ""
    intro = ""
    starts: ClassVar[Sequence[type[Action[Any]]]] = ()  # further buttons; each asks which row, if there are several

    @cached_property
    def accounts(self) -> list[Account]:
        return own_rows(self.actor, Account.objects.order_by, "pk")

    @cached_property
    def books(self) -> dict[str, TariffBook]:
        return load_books()

    def today(self, tariff: str = "") -> date:
        return self.books[tariff].day_of(self.now) if tariff else timezone.localdate(self.now)

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        with books_held():
            zone = self.books[self.accounts[0].tariff].local(self.now).tzinfo if self.accounts else None
            with timezone.override(zone):
                return self.respond()

    def respond(self) -> HttpResponseBase:
        shared = {"title": self.get_title(), "intro": self.intro, "buttons": self.buttons(), "accounts": self.accounts}
        return render(self.request, self.template_name, shared | self.frame_context() | self.context())

    def get_title(self) -> str:
        return self.title

    def buttons(self) -> list[tuple[str, str]]:
        return [(action.label, action_url(action)) for action in self.starts if action.allows(self.actor)]

    def buttons_by_tariff(self, *actions: type[Action[Account]]) -> list[tuple[str, str]]:
        """Return buttons for those of the actions that any of the customer's tariffs provides."""
        one_each = {account.tariff: account for account in self.accounts}.values()
        return [
            (action.label, action_url(action))
            for action in actions
            if action.allows(self.actor) and any(action.applies(account, self.now) for account in one_each)
        ]

    def choice_of(self, accounts: Sequence[Account]) -> list[tuple[Account, str]]:
        """Return the choices for an account filter, if there are several. Few people know theirs by number alone."""
        names = {code: book.revisions[-1].name for code, book in self.books.items()}
        return [(account, f"{account} · {names[account.tariff]}") for account in accounts] if len(accounts) > 1 else []

    def frame_context(self) -> dict[str, Any]:
        return {}

    def context(self) -> dict[str, Any]:
        """Return what this page's template needs beyond the frame's."""
        return {}

    def panels(self, model: type[models.Model] | None) -> dict[str, list[str]]:
        places: dict[str, list[str]] = {}
        for panel in sorted(declared("PANELS"), key=lambda panel: panel.order):
            if panel.on is model and (context := panel.context(self)) is not None:
                places.setdefault(panel.place, []).append(render_to_string(panel.template, context, self.request))
        return places


class RowsPage(Page):
    model: ClassVar[type[models.Model]]

    def get_queryset(self) -> models.QuerySet[Any]:
        """Add `select_related`, annotations and order here. The frame narrows it to the customer's own."""
        return self.model._default_manager.order_by("-pk")


class ListPage(RowsPage):
    """A table with search, a choice of account and pages."""

    kind = "list"
    template_name = "pages/list.html"
    columns: Sequence[Column] = ()
    search: ClassVar[Sequence[str]] = ()  # fields that the search box looks in
    account_path = "account"  # from a row to its account; empty if it has none
    row_actions = False  # show each row's actions in the table, for rows with no page of their own
    empty = "There is nothing here yet."
    per_page = 25

    def respond(self) -> HttpResponseBase:
        if self.request.GET.get("format") != "csv" or not (columns := self.get_columns()):
            return super().respond()
        found = self.rows()
        zone = timezone.get_current_timezone()

        def rows() -> Iterator[list[Any]]:  # runs as the file is sent, after this view has returned
            remaining = found.iterator(EXPORT_BATCH) if isinstance(found, models.QuerySet) else iter(found)
            load = self.export_loader()
            while batch := list(islice(remaining, EXPORT_BATCH)):
                load(batch)
                with timezone.override(zone):
                    cells = [[column.exported(row) for column in columns] for row in batch]
                yield from cells

        header = released_header(self.request, [column.label for column in columns])
        return table_response(slugify(self.get_title()), header, rows())

    def get_columns(self) -> Sequence[Column]:
        return self.columns

    def load(self, rows: Sequence[Any]) -> None:
        """Attach whatever the columns need to a page of rows, in a fixed number of queries."""

    def export_loader(self) -> Callable[[Sequence[Any]], None]:
        """Return what loads each part of one export. Override it to carry work over from part to part."""
        return self.load

    def buttons(self) -> list[tuple[str, str]]:
        return super().buttons() + [(a.label, action_url(a)) for a in offered_on_list(self.model, self.actor)]

    @cached_property
    def account(self) -> Account | None:
        """Return the account chosen in the filter."""
        chosen = self.request.GET.get("account")
        account = next((account for account in self.accounts if str(account.pk) == chosen), None)
        if chosen and account is None:
            raise Http404
        return account

    @cached_property
    def query(self) -> str:
        return self.request.GET.get("q", "").replace("\0", "").strip()[:200]

    def rows(self) -> models.QuerySet[Any]:
        rows = self.actor.sees(self.get_queryset())
        if self.account and self.account_path:
            rows = rows.filter(**{self.account_path: self.account})
        if self.query and self.search:
            spellings = {self.query}
            if digits := ten_digits(self.query):
                spellings |= {digits, format_phone(digits)}
            elif re.fullmatch(r"[\d ().-]+", self.query):  # part of a telephone number
                spellings.add(re.sub(r"\D", "", self.query) or self.query)
            matches = [models.Q(**{f"{field}__icontains": text}) for field in self.search for text in spellings]
            rows = rows.filter(reduce(operator.or_, matches))
        return rows

    def frame_context(self) -> dict[str, Any]:
        several = len(self.accounts) > 1
        columns = self.get_columns()
        page = Paginator(self.rows(), self.per_page).get_page(self.request.GET.get("page"))
        self.load(list(page))
        return {
            "page": page,
            "columns": [column for column in columns if several or column.label != "Account"],
            "row_actions": self.row_actions,
            "exports": bool(columns),
            "empty": self.empty,
            "searchable": bool(self.search),
            "query": self.query,
            "account_choices": self.choice_of(self.accounts) if self.account_path else [],
            "account": self.account,
        }


class DetailPage(RowsPage):
    """One row, from `<int:pk>`, with its facts, the actions open on it and other subjects' panels."""

    kind = "detail"
    template_name = "pages/detail.html"
    facts: Sequence[Column] = ()

    @cached_property
    def object(self) -> Any:
        return get_object_or_404(self.actor.sees(self.get_queryset()), pk=self.kwargs["pk"])

    def get_title(self) -> str:
        return self.title or str(self.object)

    def buttons(self) -> list[tuple[str, str]]:
        own = [(a.label, action_url(a, self.object)) for a in offered(self.object, self.actor, self.now)]
        return own + super().buttons()

    def frame_context(self) -> dict[str, Any]:
        status = next((column for column in self.facts if column.kind == "status"), None)
        return {
            "object": self.object,
            "standing": status and status.of(self.object),
            "facts": [column for column in self.facts if column is not status],
            "back_url": list_url(self.model),
            "panels": self.panels(self.model),
        }

"""The admin class that every subject extends. It shows rows; only actions change them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import islice
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from django.contrib import messages
from django.contrib.admin import ModelAdmin
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.templatetags.admin_list import result_headers
from django.contrib.admin.views.main import PAGE_VAR, ChangeList
from django.core.exceptions import FieldError, ValidationError
from django.db import DataError, models
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse
from django.utils import timezone
from django.utils.text import capfirst

from common.errors import BilldayError
from common.names import named
from common.phones import ten_digits
from common.prepared import Slot, prepared
from orders.customers.models import Account
from orders.documents.selectors import documents_of
from portal.access.actor import Actor, actor_of
from portal.access.roles import Roles
from portal.access.visibility import may_see, readers_of
from portal.actions.registry import offered, offered_on_list
from portal.office import columns
from portal.office.filters import can_compare, drawn
from portal.office.history import history_table
from portal.office.links import Link, buttons, document_link, list_url, row_url
from portal.office.owners import account_of, zone_of
from portal.office.parts import Panel, Status, Tab, Table, Tone, exported, panels_of
from portal.office.selecting import with_selection
from portal.office.site import Menu, show, site
from portal.office.tabs import arranged, tab_of
from portal.office.terms import Term
from portal.ui.downloads import table_response
from portal.ui.released_headers import released_header
from portal.ui.templatetags.formats import dated

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

PANEL_ROWS = 8
EXPORT_BATCH = 2000
AS_LISTED = "as_listed"  # asks an export for the columns on screen, in place of its released ones
# What a field, or the database, raises for a value that it cannot take.
_UNFIT_VALUE = (ValidationError, ValueError, ArithmeticError, DataError, FieldError)


class OfficeAdmin(ModelAdmin[Any]):
    """Shows one model's list, export and row pages.

    Django's `list_display`, `list_filter`, `search_fields`, `ordering`, `fields` and `exclude` work as usual.
    The first column links to the row. Foreign keys in columns are joined; `list_select_related` adds more.
    """

    menu: Menu | None = None
    intro = ""  # a sentence under the list's title
    empty = ""  # what the list says while it has no rows
    file_template: "StrOrPromise" = ""  # the address of a file to fill in, for a list that is loaded from files
    shown_on: Mapping[type[models.Model], str] = {}  # the pages that list these rows, and the path that leads there
    panel_display: Sequence[str] = ()  # the columns there, if fewer than the list's
    export_display: Sequence[str] = ()  # the export's released columns, if the list's have changed since
    panel_order = 50
    tones: Mapping[str, Mapping[Any, Tone]] = {}  # columns shown as a label, with each value's color
    phone_fields: Sequence[str] = ()
    name_path = ""  # to the customer's `folded_name`, so that the list's search box finds their name however typed
    first_actions: Sequence[str] = ()  # slugs of the buttons that come before the rest
    tabbed = False  # the row's page shows its panels on tabs
    shows_events = True
    list_display: tuple[str, ...]  # names only, where Django also takes functions
    fields: ClassVar[tuple[str, ...] | None]  # names only, where Django also takes groups of them
    list_select_related: ClassVar[tuple[str, ...]] = ()
    list_per_page = 50
    show_full_result_count = False
    actions = None

    @property
    def roles(self) -> Roles:
        return readers_of(self.model)

    def lookup(self, term: Term) -> models.QuerySet[Any] | None:
        """Return the rows that the site's search box finds here. Use indexed columns: it runs on every search."""
        return None

    def load(self, rows: Sequence[Any]) -> None:
        """Attach whatever the columns need to a page of rows, in a fixed number of queries."""

    def export_loader(self) -> Callable[[Sequence[Any]], None]:
        """Return what loads each part of one export. Override it to carry work over from part to part."""
        return self.load

    def links(self, request: HttpRequest, row: Any = None) -> Sequence[Link]:
        """Return the buttons other than actions, such as downloads: on a row's page or, with no row, on the list."""
        return ()

    def template_link(self) -> list[Link]:
        return [Link("File template", str(self.file_template))] if self.file_template else []

    def list_panels(self, request: HttpRequest, rows: models.QuerySet[Any]) -> Sequence[Panel]:
        """Return the boxes above the list. `rows` is the list as it is filtered."""
        return ()

    def heading(self, row: Any) -> str:
        return str(row)

    def badges(self, row: Any) -> Sequence[Status]:
        """Return the labels beside the heading of the row's page."""
        found = [columns.value(self, row, name) for name in ("status", "state") if name in self.list_display]
        return [each for each in found if isinstance(each, Status)]

    def next_step(self, request: HttpRequest, row: Any, steps: Mapping[str, Link]) -> Link | None:
        """Return the primary button of the row's page. `steps` holds the actions on offer, by slug.

        With None, the page's first button is the primary one.
        """
        return next((steps[slug] for slug in self.first_actions if slug in steps), None)

    def refresh_seconds(self, row: Any) -> int | None:
        """Return how often the row's page reloads itself, for a row that is still changing."""
        return None

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return may_see(actor_of(request), self.roles)

    def lookup_allowed(self, lookup: str, value: Any, request: Any = None) -> bool:
        """Text that no page shows, such as a hash or a secret link, cannot be probed for through the address."""
        name = lookup.split("__")[0]
        shown = {*self.list_display, *self.list_filter, *(self.fields or [name])} - {*(self.exclude or ())}
        if name not in shown and columns.holds_text(self.model, name):
            return False
        return lookup in self.shown_on.values() or super().lookup_allowed(lookup, value, request)

    def get_list_select_related(self, request: HttpRequest | None) -> list[str]:
        return [*columns.joins(self.model, [*self.list_display, *self.panel_display]), *self.list_select_related]

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        found, repeats = super().get_search_results(request, queryset, search_term)
        if number := ten_digits(search_term):
            found |= super().get_search_results(request, queryset, number)[0]
        if self.name_path and search_term:
            found |= queryset.filter(named(search_term, self.name_path))
        term = Term(search_term)
        if (term.amount or term.last_four) and (matches := self.lookup(term)) is not None:
            found |= queryset.filter(pk__in=matches.values("pk"))
        return found, repeats

    def get_urls(self) -> list[URLPattern]:
        views: list[tuple[str, Callable[..., Any], str]] = [
            ("", self.changelist_view, "changelist"),
            ("export.<slug:kind>", self.export_view, "export"),
            ("<str:object_id>/", self.row_view, "change"),
        ]
        name = f"{self.opts.app_label}_{self.opts.model_name}"
        return [path(at, site.admin_view(view, roles=self.roles), name=f"{name}_{end}") for at, view, end in views]

    @property
    def list_title(self) -> str:
        if self.menu and self.menu.title:
            return self.menu.title
        return capfirst(str(self.opts.verbose_name_plural))

    def table(self, rows: Sequence[Any], names: Sequence[str] = (), linked: bool = True) -> Table:
        names = names or self.list_display
        self.load(rows)
        read = columns.on_screen if linked else columns.value
        values = [[read(self, row, name) for name in names] for row in rows]
        if linked:
            for row, cells in zip(rows, values, strict=True):
                cells[0] = Link(columns.text(cells[0]) or str(row), row_url(row))
        return Table([columns.label(self, name) for name in names], values)

    def joined(self, rows: models.QuerySet[Any]) -> models.QuerySet[Any]:
        related = self.get_list_select_related(None)
        return rows.select_related(*related) if related else rows

    def get_changelist_instance(self, request: HttpRequest) -> ChangeList:
        """Return the list as its address filters it. A filter that does not fit raises `IncorrectLookupParameters`."""
        for lookup, values in request.GET.lists():
            if "\0" in "".join(values) or not can_compare(self.model, lookup):
                raise IncorrectLookupParameters(lookup)
        try:
            found: ChangeList = super().get_changelist_instance(request)
        except _UNFIT_VALUE as error:
            if not request.GET:  # then the fault is not in the address
                raise
            raise IncorrectLookupParameters(error) from error
        return found

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        try:
            found = self.get_changelist_instance(request)
        except IncorrectLookupParameters:
            return self._unfiltered(request)
        table = self.table(list(found.result_list))
        export = f"admin:{self.opts.app_label}_{self.opts.model_name}_export"
        query = found.get_query_string({AS_LISTED: "1"} if self.export_display else {})
        pages = found.paginator.get_elided_page_range(found.page_num) if found.multi_page else ()
        return show(
            request,
            "office/list.html",
            self.list_title,
            intro=self.intro,
            empty=self.empty or f"There are no {self.opts.verbose_name_plural} yet.",
            cl=found,
            **with_selection(table, self.model, found.result_list, actor_of(request)),
            sorting=list(result_headers(found)),
            filters=[drawn(spec, found) for spec in found.filter_specs],
            kept=[(key, each) for key, values in found.filter_params.items() if key != "q" for each in values],
            pages=[(n, found.get_query_string({PAGE_VAR: n}) if isinstance(n, int) else "") for n in pages],
            exports=[Link(text, reverse(export, args=[kind]) + query) for kind, text in FORMATS],
            buttons=[
                *buttons(offered_on_list(self.model, actor_of(request))),
                *self.template_link(),
                *self.links(request),
            ],
            panels=self.list_panels(request, found.queryset),
        )

    def export_view(self, request: HttpRequest, kind: str) -> HttpResponseBase:
        if kind not in dict(FORMATS):
            raise Http404
        query = request.GET.copy()
        names = self.list_display if query.pop(AS_LISTED, None) else self.export_display or self.list_display
        request.GET = query  # type: ignore[assignment]
        try:
            rows = self.get_changelist_instance(request).queryset
            header = released_header(request, [columns.label(self, name) for name in names])
            return table_response(self.list_title, header, self._exported(rows, names), kind)
        except IncorrectLookupParameters:
            return self._unfiltered(request)
        except BilldayError as refusal:
            return self._unfiltered(request, str(refusal))

    def _exported(self, rows: models.QuerySet[Any], names: Sequence[str]) -> Iterator[list[Any]]:
        remaining = rows.iterator(EXPORT_BATCH)
        load = self.export_loader()
        while batch := list(islice(remaining, EXPORT_BATCH)):
            load(batch)
            yield from ([exported(columns.value(self, row, name)) for name in names] for row in batch)

    def _unfiltered(self, request: HttpRequest, message: str = "") -> HttpResponse:
        messages.warning(request, message or "That page or filter does not exist, so this is the whole list.")
        return redirect(list_url(self.model))

    def row_view(self, request: HttpRequest, object_id: str) -> HttpResponse:
        actor, now = actor_of(request), timezone.now()
        try:
            row = self.joined(self.get_queryset(request)).get(pk=object_id)
        except (self.model.DoesNotExist, *_UNFIT_VALUE):
            raise Http404 from None
        account = account_of(row)
        with timezone.override(zone_of(account) if account else timezone.get_current_timezone()):
            return self._row_page(request, row, actor, now)

    def trail(self, row: models.Model | None, actor: Actor) -> list[Link]:
        """Return the breadcrumbs: the list, and then the account that the row belongs to."""
        account = account_of(row) if row and not isinstance(row, Account) else None
        links = [Link(self.list_title, list_url(self.model))]
        if account:
            links.append(Link(f"{account.customer} · {account}", row_url(account, actor)))
        return links

    def _row_page(self, request: HttpRequest, row: Any, actor: Actor, now: datetime) -> HttpResponse:
        self.load([row])
        first = {slug: place for place, slug in enumerate(self.first_actions)}
        actions = sorted(offered(row, actor, now), key=lambda each: (first.get(each.slug, len(first)), each.label))
        panels = sorted(self._panels(request, row, actor, now), key=lambda each: each.order)
        steps = dict(zip((each.slug for each in actions), buttons(actions, row), strict=True))
        shown = [*self.links(request, row), *steps.values()]
        if primary := self.next_step(request, row, steps):
            shown = [primary, *(each for each in shown if each != primary)]
        return show(
            request,
            "office/row.html",
            dated(self.heading(row)),
            refresh=self.refresh_seconds(row),
            trail=self.trail(row, actor),
            badges=self.badges(row),
            buttons=shown,
            **arranged(panels, self.tabbed, request.GET.get("tab", "")),
        )

    def _panels(self, request: HttpRequest, row: Any, actor: Actor, now: datetime) -> Iterator[Panel]:
        hidden = {"id", *(self.exclude or ())}
        names = self.fields or [
            field.name
            for field in self.opts.fields
            if field.name not in hidden and not field.name.endswith("_currency")
        ]
        facts = [(columns.label(self, name), columns.on_screen(self, row, name)) for name in names]
        yield Panel("Details", facts=[fact for fact in facts if fact[1] not in (None, [], {})], order=10)
        yield from panels_of(row, actor, now)
        for other in _with_rows_of(row, [each for each in site.admins(actor) if self.model in each.shown_on]):
            if listed := other.panel_for(request, row):
                yield listed
        if isinstance(row.pk, int) and (documents := documents_of(row)):
            table = Table(["PDF", "Date"], [(document_link(each), each.date) for each in documents])
            yield Panel("Documents", table, order=85, tab=Tab.ACTIVITY)
        if (history := history_table(row, hidden, self.shows_events)).rows:
            yield Panel("History", history, order=95, tab=Tab.ACTIVITY)

    def panel_for(self, request: HttpRequest, owner: models.Model) -> Panel | None:
        """Return a panel with the first few of this admin's rows that belong to `owner`."""
        route = self.shown_on[type(owner)]
        if type(self).get_queryset is OfficeAdmin.get_queryset and isinstance(owner.pk, int):
            rows = _prepared_panel_rows(self, route, owner=owner.pk)  # the same query for every user and day
        else:
            rows = list(_panel_rows(self, route, owner.pk, request))
        if not rows:
            return None
        names = self.panel_display or self.list_display
        names = [name for name in names if name != route and not name.startswith(f"{route}__")]
        more = Link("See all" if len(rows) > PANEL_ROWS else "Open the list", list_url(self.model, **{route: owner.pk}))
        table = self.table(rows[:PANEL_ROWS], names)
        return Panel(self.list_title, table, links=[more], order=self.panel_order, tab=tab_of(self.menu))


def _panel_rows(admin: OfficeAdmin, route: str, owner: Any, request: Any = None) -> models.QuerySet[Any]:
    mine = admin.joined(admin.get_queryset(request)).filter(**{route: owner})
    return (mine if mine.ordered else mine.order_by("-pk"))[: PANEL_ROWS + 1]


_prepared_panel_rows = prepared(_panel_rows)


@prepared
def _which_have_rows(model: type[models.Model], *admins: OfficeAdmin, owner: Slot) -> models.QuerySet[Any, Any]:
    tests = [models.Exists(each.model._base_manager.filter(**{each.shown_on[model]: owner})) for each in admins]
    return model._base_manager.filter(pk=owner).values_list(*tests)


def _with_rows_of(owner: models.Model, admins: Sequence[OfficeAdmin]) -> Sequence[OfficeAdmin]:
    """Leave out, in one query, the lists that have nothing of `owner`'s. For an account, that is most of them."""
    if not admins or not isinstance(owner.pk, int):
        return admins
    answers = _which_have_rows(type(owner), *admins, owner=owner.pk)
    return [admin for answer in answers for admin, has_rows in zip(admins, answer, strict=True) if has_rows]


FORMATS = (("csv", "CSV"), ("xlsx", "Excel"))
Admin = TypeVar("Admin", bound=type[OfficeAdmin])


def register(model: type[models.Model]) -> Callable[[Admin], Admin]:
    """Add an admin class to the site and, if it has a `menu`, to the sidebar."""

    def add(admin: Admin) -> Admin:
        site.register(model, admin)
        if admin.menu:
            registered: Any = site.get_model_admin(model)
            menu = replace(admin.menu, title=registered.list_title, about=admin.menu.about or admin.intro)
            site.entries.append(
                (menu, f"{model._meta.app_label}_{model._meta.model_name}_changelist", registered.roles)
            )
        return admin

    return add

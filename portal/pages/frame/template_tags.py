"""The parts that customer pages are built from."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from django import template
from django.db import models
from django.utils import timezone

from orders.customers.models import Customer
from portal.access.actor import actor_of
from portal.actions.registry import find_action, offered
from portal.pages.frame import links
from portal.pages.frame.clauses import ClauseLinks
from portal.pages.frame.own_rows import own_rows
from portal.pages.frame.subjects import menu, tabs_at
from portal.pages.frame.tables import Column
from portal.ui.templatetags.formats import carrier
from tariffs.selectors import load_book

register = template.Library()
register.filter("url", links.row_url)


@register.simple_tag(takes_context=True)
def site(context: template.Context) -> dict[str, Any]:
    """Return the carrier and, for a customer's user, their company and menu."""
    request = context.get("request")
    found: dict[str, Any] = {"carrier": carrier()}
    if request and hasattr(request, "user") and request.user.is_authenticated:
        found["actor"] = actor = actor_of(request)
        if actor.customer_id:
            found["customer"] = own_rows(actor, Customer.objects.all)[0]
            found["menu"] = menu(actor, context.get("menu_path") or request.path)
            found["tabs"] = tabs_at(found["menu"], request.path)
    return found


@register.simple_tag(takes_context=True)
def actions_on(context: template.Context, row: models.Model, *slugs: str) -> list[tuple[str, str]]:
    """Return the (label, URL) of each action open to this user on the row, or of those named."""
    actions = offered(row, actor_of(context["request"]), timezone.now())
    return [(a.label, links.action_url(a, row)) for a in actions if not slugs or a.slug in slugs]


@register.simple_tag(takes_context=True)
def start_action(context: template.Context, model: str, slug: str, row: models.Model | None) -> dict[str, str] | None:
    """Return a button for one action, if this user may take it. With no row, it first asks which."""
    action = find_action(model, slug)
    if action is None or not action.allows(actor_of(context["request"])):
        return None
    return {"label": action.label, "url": links.action_url(action, row)}


@register.inclusion_tag("pages/parts/table.html", takes_context=True)
def table(
    context: template.Context, rows: Iterable[Any], columns: Sequence[Column], caption: str, actions: bool = False
) -> dict[str, Any]:
    drawn = [
        {"cells": [column.cell(row) for column in columns], "actions": actions_on(context, row) if actions else []}
        for row in rows
    ]
    return {"rows": drawn, "columns": columns, "caption": caption, "actions": any(row["actions"] for row in drawn)}


@register.inclusion_tag("pages/parts/facts.html")
def facts(row: Any, columns: Sequence[Column]) -> dict[str, Any]:
    cells = [column.cell(row) for column in columns]
    return {"cells": [cell for cell in cells if cell["text"] != ""]}


@register.simple_tag(takes_context=True)
def cite(context: template.Context, clause: str, tariff: str, day: date, named: bool = False) -> str:
    """Draw a citation, with each clause linked to the public page as it stood on `day`."""
    by_tariff: dict[str, ClauseLinks] = vars(context["request"]).setdefault("clause_links", {})
    if tariff not in by_tariff:
        by_tariff[tariff] = ClauseLinks(load_book(tariff))
    return by_tariff[tariff].html(clause, day, named)


@register.simple_tag(takes_context=True)
def marked(context: template.Context, clause: str) -> str:
    """Draw a clause on a public page, marked if it is the one that a link asked for."""
    marker = context.get("marker")
    return marker.html(clause) if marker else clause

"""The search box: its page of results, and the accounts that it suggests while a clerk types."""

from dataclasses import replace
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.utils import timezone

from billing.payments.payers import find_payers
from billing.payments.selectors import checks_from
from billing.payments.services import accounts_of
from billing.reports.standing import standings
from common.money import dollars
from common.names import folded
from orders.customers.models import Account, Customer
from portal.access.actor import Actor, actor_of
from portal.access.roles import CLERKS
from portal.access.visibility import may_see
from portal.actions.payments import RecordPayment
from portal.office.links import Link, action_url, list_url, row_url
from portal.office.parts import Panel, Table
from portal.office.site import page, show, site
from portal.office.terms import RESULTS, Term

__all__ = ["MAX_TERM", "search", "suggest"]

MAX_TERM = 200
SUGGESTED = 6


def _term(request: HttpRequest) -> Term:
    return Term(" ".join(request.GET.get("q", "")[:MAX_TERM].split()))


def _found(term: Term, admins: list[Any], actor: Actor) -> tuple[list[Panel], list[Any]]:
    """Return a panel for each list that has a match, and all the rows that matched."""
    panels, everything = [], []
    for admin in admins:
        matches = admin.lookup(term)
        # Most lists have no match, and asking for ids is far quicker than asking for rows with all their joins.
        if matches is not None and (ids := list(matches.values_list("pk", flat=True)[: RESULTS + 1])):
            by_id = admin.joined(matches.model._default_manager.all()).in_bulk(ids)
            rows = [by_id[pk] for pk in ids if pk in by_id]
            more = Link("See all", list_url(admin.model, q=term.text))
            links = [more] if len(rows) > RESULTS and not term.loosely else []
            table = admin.table(rows[:RESULTS])
            if admin.model is Account and RecordPayment.allows(actor):
                pay = [Link("Record a payment", action_url(RecordPayment, row)) for row in rows]
                table = Table([*table.columns, ""], [[*a, b] for a, b in zip(table.rows, pay, strict=False)])
            panels.append(Panel(admin.list_title, table, links=links, order=admin.panel_order))
            everything += rows
    return sorted(panels, key=lambda panel: panel.order), everything


def _screens(term: Term, actor: Actor) -> list[Link]:
    """Return the screens whose title has the text, so that nobody has to know where one is in the menu."""
    text = folded(term.text)
    if len(text) < 3:
        return []
    return [Link(menu.title, url) for menu, url in site.places(actor) if f" {text}" in f" {folded(menu.title)}"]


@page("search/", "search")
def search(request: HttpRequest) -> HttpResponse:
    term, actor = _term(request), actor_of(request)
    admins = site.admins(actor) if term.text else []
    panels, everything = _found(term, admins, actor)
    if len(everything) == 1:
        return redirect(row_url(everything[0]))
    screens = _screens(term, actor)
    intro = ""
    if not panels and not screens:
        named = [admin for admin in admins if admin.model in (Account, Customer)]
        panels, _ = _found(replace(term, loosely=True), named, actor)
        intro = f"Nothing is spelled “{term.text}”. These names are close." if panels else ""
    return show(request, "office/search.html", "Search", term=term.text, panels=panels, found=screens, intro=intro)


@page("search/accounts/", "suggest")
def suggest(request: HttpRequest) -> JsonResponse:
    """Answer the search box and the payment grid. `payer` is the account or group that has this very number."""
    term, actor = _term(request), actor_of(request)
    admin = site.admin_for(Account, actor)
    accounts: list[Account] = []
    for reading in (term, replace(term, loosely=True)) if term.text else ():
        if accounts := list(admin.lookup(reading).select_related("customer")[:SUGGESTED]):
            break
    payer = None
    if "payer" in request.GET and RecordPayment.allows(actor):
        payer = find_payers([term.text]).get(term.text)
    ids = [each.pk for each in (*accounts, payer) if isinstance(each, Account)]
    owed = standings(ids, timezone.now()) if may_see(actor, CLERKS) else {}

    def described(row: Any) -> dict[str, str]:
        is_account = isinstance(row, Account)
        return {
            "number": row.number,
            "name": row.customer.name,
            "balance": dollars(owed[row.pk][0]) if is_account and owed else "",
            "url": row_url(row),
            "pay": action_url(RecordPayment, row) if RecordPayment.allows(actor) and is_account else "",
        }

    checks = list(checks_from(accounts_of(payer))) if payer else []
    found = [described(each) for each in accounts]
    return JsonResponse({"accounts": found, "payer": payer and described(payer), "checks": checks})

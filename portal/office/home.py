"""The home page: the money, and then the work queue with its owners."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from billing.invoices.models import Invoice
from common.formatting import format_date, format_time
from common.money import total
from orders.duties.assignments import owners
from portal.access.actor import actor_of
from portal.access.roles import BILLING_CLERKS
from portal.access.visibility import may_see
from portal.actions.assignments import AssignWork
from portal.actions.payments import EnterBatch, EnterPayment
from portal.office import money
from portal.office.links import action_url, buttons
from portal.office.parts import who
from portal.office.queue import Work, work_for
from portal.office.site import page, show
from portal.office.subjects.carrier import checklist

__all__ = ["BANDS", "home"]

BANDS = ("Needs attention", "Due now", "Due within a week", "Waiting", "Coming up")
VIEWS = {"": "All", "mine": "Mine", "unowned": "No owner"}
ROWS_OPEN = 3  # the most urgent kinds of work show their items at once


@dataclass(frozen=True)
class Ownership:
    """Who has a kind of work, or one item of it."""

    work: str
    item: str
    user: User | None

    @property
    def name(self) -> str:
        return who(self.user)

    @property
    def url(self) -> str:
        return action_url(AssignWork, work=self.work, item=self.item, owner=self.user.pk if self.user else "")


def _row(work: Work, held: Mapping[tuple[str, str], User], today: date) -> dict[str, Any]:
    """Return one line of the queue. An item with no owner of its own has the owner of its kind."""
    whole = Ownership(work.title, "", held.get((work.title, "")))
    addresses = [item.url for item in work.items]
    items = []
    for item in work.items:
        key = (item.url if item.url and addresses.count(item.url) == 1 else item.text)[:500].strip()
        items.append((item, Ownership(work.title, key, held.get((work.title, key), whole.user))))
    users = {ownership.user for _, ownership in items}
    if not items or work.more > 0:
        users.add(whole.user)
    band = BANDS[work.rank(today)[0]]
    return {"work": work, "band": band, "status": work.status(today), "owner": whole, "items": items, "users": users}


@page("", "index")
def home(request: HttpRequest) -> HttpResponse:
    actor, now = actor_of(request), timezone.now()
    today = timezone.localdate(now)
    works = work_for(actor, now)
    held = owners([work.title for work in works])
    rows = [_row(work, held, today) for work in works]
    by_view = {
        "": rows,
        "mine": [row for row in rows if actor.user in row["users"]],
        "unowned": [row for row in rows if None in row["users"]],
    }
    view = request.GET.get("show", "")
    view = view if view in VIEWS else ""
    context: dict[str, Any] = {
        "rows": [row | {"open": place < ROWS_OPEN} for place, row in enumerate(by_view[view])],
        "views": [(key, title, len(by_view[key]), key == view) for key, title in VIEWS.items()] if rows else [],
        "assign_url": action_url(AssignWork) if AssignWork.allows(actor) else "",
        "token": secrets.token_urlsafe(16),
    }
    intro = f"{today:%A}, {format_date(today)}"
    if not Invoice.objects.exists():
        context["panels"] = [checklist(actor)]
    elif may_see(actor, BILLING_CLERKS):
        figures = money.figures(now)
        context |= {"tiles": figures.tiles, "trend": figures.trend, "billed": total(each for _, each in figures.trend)}
        if figures.as_of:
            intro += f". The figures are as of {format_time(timezone.localtime(figures.as_of))}."
        context["buttons"] = buttons(action for action in (EnterPayment, EnterBatch) if action.allows(actor))
    return show(request, "office/home.html", "Home", intro=intro, **context)

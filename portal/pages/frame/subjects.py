"""What each subject's module adds to the site: its URLs, its place in the menu, and panels on other pages."""

import importlib
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args

from django.db import models

from portal import pages
from portal.access.actor import Actor
from portal.access.roles import CustomerRole
from portal.ui.addresses import address

# The menu's entries, in order. A new page is a tab of one of these, and never a new entry.
Group = Literal["", "Billing", "Service", "Usage", "Orders", "Settings"]
_ENTRY_LABELS = {"": "Overview", "Service": "Services"}


@dataclass(frozen=True)
class Nav:
    """A tab of the menu entry `group`. The entry opens its first tab that this user has."""

    label: str
    url_name: str  # within the `pages` namespace or, after a colon, outside it
    group: Group
    order: int = 50
    roles: Sequence[CustomerRole] = ()  # everyone, if empty
    shown: Callable[[Actor], bool] | None = None  # for a page that only some customers have a use for

    @property
    def url(self) -> str:
        return address(self.url_name[1:] if self.url_name.startswith(":") else f"pages:{self.url_name}")


@dataclass(frozen=True)
class Panel:
    """A template on the home page or, with `on`, on the page of a row of that model.

    `context` is given the page (its `actor`, `now` and `object`), and returns None to leave the panel out.
    """

    template: str
    context: Callable[[Any], dict[str, Any] | None]
    place: Literal["top", "main", "side"] = "main"
    order: int = 50
    on: type[models.Model] | None = None


@cache
def declared(name: str) -> tuple[Any, ...]:
    """Return the items of the list called `name` from every subject's module."""
    modules = [importlib.import_module(f"{pages.__name__}.{i.name}") for i in pkgutil.iter_modules(pages.__path__)]
    return tuple(item for module in modules for item in vars(module).get(name, ()))


def menu(actor: Actor, path: str) -> list[dict[str, Any]]:
    """Return the entries that this user may open, each with its `tabs`.

    The current tab is the one with the longest address that `path` starts with.
    """
    navs = [
        nav
        for nav in sorted(declared("NAV"), key=lambda nav: nav.order)
        if actor.has_customer_role(nav.roles) and (nav.shown is None or nav.shown(actor))
    ]
    above = [nav.url for nav in navs if path == nav.url or (nav.url != "/" and path.startswith(nav.url))]
    current = max(above, key=len, default=None)
    entries = []
    for group in get_args(Group):
        tabs = [{"label": n.label, "url": n.url, "current": n.url == current} for n in navs if n.group == group]
        if tabs:
            entry = {"label": _ENTRY_LABELS.get(group, group), "group": group, "url": tabs[0]["url"], "tabs": tabs}
            entries.append(entry | {"current": any(tab["current"] for tab in tabs)})
    return entries


def tabs_at(entries: Sequence[dict[str, Any]], path: str) -> list[dict[str, Any]]:
    """Return the tabs to draw above the page at `path`. A row's page and a form have a way back instead."""
    for entry in entries:
        if len(entry["tabs"]) > 1 and any(tab["url"] == path for tab in entry["tabs"]):
            return list(entry["tabs"])
    return []

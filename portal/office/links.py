"""Addresses within the admin site."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db import models
from django.urls import reverse
from django.utils.http import urlencode

from portal.access.actor import Actor
from portal.actions.base import Action
from portal.office.site import site
from portal.ui.addresses import address


@dataclass(frozen=True)
class Link:
    text: str
    url: str

    def __str__(self) -> str:
        return self.text


def _with_query(url: str, query: dict[str, Any]) -> str:
    return f"{url}?{urlencode(query, doseq=True)}" if query else url


def list_url(model: type[models.Model], /, **filters: Any) -> str:
    return _with_query(address(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist"), filters)


def row_url(row: models.Model, actor: Actor | None = None) -> str:
    """Return the address of the row's page, or "" if it has none or `actor` may not see it."""
    if not (site.admin_for(type(row), actor) if actor else site.is_registered(type(row))):
        return ""
    return reverse(f"admin:{row._meta.app_label}_{row._meta.model_name}_change", args=[row.pk])


def action_url(action: type[Action[Any]], row: models.Model | None = None, /, **initial: Any) -> str:
    """Return the address of an action's form. `initial` fills in the form."""
    keys = {"model": action.model._meta.label_lower, "slug": action.slug}
    url = reverse("admin:row_action", kwargs=keys | {"pk": row.pk}) if row else reverse("admin:action", kwargs=keys)
    return _with_query(url, initial)


def buttons(actions: Iterable[type[Action[Any]]], row: models.Model | None = None) -> list[Link]:
    return [Link(action.label, action_url(action, row)) for action in actions]


def document_link(document: models.Model, text: str = "") -> Link:
    return Link(text or str(document), reverse("admin:document", args=[document.pk]))

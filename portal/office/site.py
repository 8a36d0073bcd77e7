"""The admin site: who may enter, what its menu holds, and its pages other than lists and rows."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import wraps
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from django.conf import settings
from django.contrib.admin import AdminSite
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import BadRequest, PermissionDenied
from django.db import models
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import URLPattern, URLResolver, include, path
from django.utils import timezone
from django.views.decorators.cache import never_cache

from common.prepared import prepared
from orders.customers.models import Account
from portal.access.actor import Actor, actor_of
from portal.access.roles import ALL_STAFF, Roles, StaffRole
from portal.access.visibility import may_see
from portal.office.menu import Menu, Place, Section, navigation
from portal.ui.addresses import address
from tariffs.selectors import books_held, load_book

__all__ = ["Menu", "OfficeSite", "Section", "office_zone", "page", "show", "site"]

View = TypeVar("View", bound=Callable[..., HttpResponseBase])


@prepared
def _tariff_of_the_first_account() -> models.QuerySet[Account, str]:
    return Account.objects.order_by("pk").values_list("tariff", flat=True)[:1]


def office_zone() -> ZoneInfo:
    """Return the clerks' time zone.

    Unless the operator sets one it is the first account's, because UTC turns a US day too early.
    """
    if settings.TIME_ZONE_IS_SET:
        return timezone.get_default_timezone()
    codes = _tariff_of_the_first_account()
    return load_book(codes[0]).revisions[-1].zone if codes else timezone.get_default_timezone()


class OfficeSite(AdminSite):
    """Sign-in is the portal's, and rows change only through actions, so the stock views of both are left out."""

    def __init__(self) -> None:
        super().__init__()
        self.pages: list[URLPattern] = []
        self.entries: list[tuple[Menu, str, Roles]] = []

    def has_permission(self, request: HttpRequest) -> bool:
        return request.user.is_authenticated and actor_of(request).is_staff

    def admin_view(self, view: Any, cacheable: bool = False, roles: Roles = ALL_STAFF) -> Any:
        @never_cache
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if not request.user.is_authenticated:
                return redirect_to_login(request.get_full_path())
            if not may_see(actor_of(request), roles):
                raise PermissionDenied
            if "%00" in request.get_full_path():
                raise BadRequest("The address holds a null character.")
            with books_held() if request.method == "GET" else nullcontext(), timezone.override(office_zone()):
                return view(request, *args, **kwargs)

        return guarded

    def get_urls(self) -> list[URLPattern | URLResolver]:
        return self.pages + [
            path(f"{model._meta.app_label}/{model._meta.model_name}/", include(admin.urls))
            for model, admin in self._registry.items()
        ]

    def admin_for(self, model: type[models.Model], actor: Actor) -> Any:
        """Return the model's admin, if it has one that this user may see."""
        admin: Any = self._registry.get(model)
        return admin if admin and may_see(actor, admin.roles) else None

    def admins(self, actor: Actor) -> list[Any]:
        registered: list[Any] = list(self._registry.values())
        return [admin for admin in registered if may_see(actor, admin.roles)]

    def places(self, actor: Actor) -> list[Place]:
        """Return the screens of the menu that this user may see, in order."""
        entries = sorted(self.entries, key=lambda entry: (entry[0].order, entry[0].title))
        return [Place(menu, address(f"admin:{name}")) for menu, name, roles in entries if may_see(actor, roles)]

    def each_context(self, request: HttpRequest, under: str = "") -> dict[str, Any]:
        """Return what the frame needs. `under` is the address whose menu entry to mark, if not the page's own."""
        actor = actor_of(request)
        roles = [role.label for role in StaffRole if role in actor.staff_roles]
        role = StaffRole.SUPERVISOR.label if len(roles) > 3 else ", ".join(roles)
        return navigation(self.places(actor), under + request.path) | {"role": role}


site = OfficeSite()


def page(route: str, name: str, *, roles: Roles = ALL_STAFF, menu: Menu | None = None) -> Callable[[View], View]:
    """Serve a view under /admin/ as `admin:<name>`. A menu entry needs a title."""

    def add(view: View) -> View:
        site.pages.append(path(route, site.admin_view(view, roles=roles), name=name))
        if menu:
            site.entries.append((menu, name, roles))
        return view

    return add


def show(request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
    """Render a template that extends `office/base.html`."""
    return render(request, template, site.each_context(request) | {"title": title} | context)

"""Quick queries for a customer's own rows, for the menu and the home page, which ask dozens of them each time."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from django.contrib.auth.models import User
from django.db.models import Model, QuerySet

from common.prepared import prepared
from portal.access.actor import Actor

Row = TypeVar("Row", bound=Model)


def _seen_by(customer: Any, rows: QuerySet[Row]) -> QuerySet[Row]:
    return Actor(User(), customer_id=customer).sees(rows)


@prepared
def _first_rows(build: Callable[..., QuerySet[Any]], limit: int | None, *shape: Any, customer: Any) -> QuerySet[Any]:
    return _seen_by(customer, build(*shape))[:limit]


@prepared
def _any_row(build: Callable[..., QuerySet[Any]], *shape: Any, customer: Any) -> QuerySet[Any, Any]:
    return _seen_by(customer, build(*shape)).order_by().values_list("pk", flat=True)[:1]


def own_rows(
    actor: Actor, build: Callable[..., QuerySet[Row]], *shape: Hashable, limit: int | None = None
) -> list[Row]:
    """Return the customer's rows among `build(*shape)`, whose SQL is kept: see `common.prepared`.

    `build` is a module's function or a manager's `all`. A lambda that is made anew each time would gain nothing.
    """
    return _first_rows(build, limit, *shape, customer=actor.customer_id) if actor.customer_id else []


def has_own(actor: Actor, build: Callable[..., QuerySet[Any]], *shape: Hashable) -> bool:
    """Return whether `own_rows` would find any."""
    return bool(actor.customer_id and _any_row(build, *shape, customer=actor.customer_id))

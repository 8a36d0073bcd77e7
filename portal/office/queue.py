"""The work queue: each subject says what is waiting, and the home page puts the most urgent first."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, TypeVar

from django.db import models
from django.utils import timezone

from common.formatting import counted
from common.prepared import prepared
from portal.access.actor import Actor
from portal.access.roles import Roles
from portal.access.visibility import may_see
from portal.office.links import list_url, row_url
from portal.office.parts import Status

ITEMS_SHOWN = 3
MOST_COUNTED = 1000  # a longer queue is shown as “1,000+”, since counting it would slow every visit
SOON = timedelta(days=7)


@dataclass(frozen=True)
class Item:
    text: str
    url: str = ""
    due_date: date | None = None


@dataclass(frozen=True)
class Work:
    """One kind of waiting work. `due_date` is its earliest deadline; an `alarm` comes before everything."""

    title: str
    count: int
    url: str
    due_date: date | None = None
    items: Sequence[Item] = ()
    hint: str = ""
    alarm: bool = False
    or_more: bool = False  # counting stopped at `count`

    def rank(self, today: date) -> tuple[int, date]:
        """Return the band of the home page that this belongs in (0 is the most urgent), and its date there."""
        due = self.due_date or today
        if self.alarm:
            return 0, due
        if self.due_date is None:
            return 3, due
        if due <= today:
            return 1, due
        if due <= today + SOON:
            return 2, due
        return 4, due

    @property
    def more(self) -> int:
        """Return how many there are beyond the items shown."""
        return self.count - len(self.items) if self.items else 0

    def status(self, today: date) -> Status | None:
        if self.alarm:
            return Status("Act now", "danger")
        if self.due_date is None:
            return None
        days = (self.due_date - today).days
        span = counted(abs(days), "day")
        if days < 0:
            return Status(f"{span} late", "danger")
        if days > 1:
            return Status(f"In {span}", "info")
        return Status("Tomorrow" if days == 1 else "Today", "warning")


_counters: dict[str, Callable[..., list[Any]]] = {}


def _first_ids(rows: models.QuerySet[Any]) -> models.QuerySet[Any, Any]:
    return rows.order_by().values_list("pk", flat=True)[: MOST_COUNTED + 1]


def waiting(
    title: str,
    rows: models.QuerySet[Any] | Callable[..., models.QuerySet[Any]],
    *days: date,
    due: str = "",
    describe: Callable[[Any], str] = str,
    filters: dict[str, Any] | None = None,
    link: Callable[[Any], str] = row_url,
    url: str = "",
    hint: str = "",
    alarm: bool = False,
) -> Work:
    """Return `rows` as one kind of work, in two queries at most.

    `due` names the field with their deadline. `url`, or else the list with `filters`, leads to them.

    For speed, give `rows` as a function whose query depends on nothing but its arguments, which are `days`. The count
    is then compiled once for this title.
    """
    if callable(rows):
        build = rows
        count = len(_counters.setdefault(title, prepared(lambda *days: _first_ids(build(*days))))(*days))
    else:
        count = len(_first_ids(rows))
    if not count:
        return Work(title, 0, url)
    rows = rows(*days) if callable(rows) else rows

    def deadline(row: Any) -> date | None:
        when = getattr(row, due) if due else None
        return timezone.localdate(when) if isinstance(when, datetime) else when

    ordered = rows.order_by(models.F(due).asc(nulls_last=True), "pk") if due else rows.order_by("pk")
    items = [Item(describe(row), link(row), deadline(row)) for row in ordered[:ITEMS_SHOWN]]
    url = url or list_url(rows.model, **filters or {})
    due_date = items[0].due_date if items else None
    return Work(title, min(count, MOST_COUNTED), url, due_date, items, hint, alarm, or_more=count > MOST_COUNTED)


Source = TypeVar("Source", bound=Callable[[datetime], Iterable[Work]])
_sources: list[tuple[Roles, Callable[[datetime], Iterable[Work]]]] = []


def queue_source(roles: Roles) -> Callable[[Source], Source]:
    """Add `source(now)` to the queue of these roles. Work with a count of zero is not shown."""

    def add(source: Source) -> Source:
        _sources.append((roles, source))
        return source

    return add


def work_for(actor: Actor, now: datetime) -> list[Work]:
    found = [work for roles, source in _sources if may_see(actor, roles) for work in source(now) if work.count]
    return sorted(found, key=lambda work: work.rank(timezone.localdate(now)))

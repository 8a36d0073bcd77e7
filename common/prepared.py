"""Queries that are compiled once.

The daily job and the busiest pages ask the same questions again and again, and mostly find nothing. Django takes many
times longer to build such a query than the database takes to answer it.
"""

from collections.abc import Callable, Collection, Hashable, Mapping
from copy import copy
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import BigIntegerField, CharField, DateField, Expression, QuerySet

__all__ = ["Slot", "prepared"]

Row = TypeVar("Row")
Value = str | date | int | Collection[int]

MOST_IDS = 20  # each length of a list needs its own SQL, so a longer list goes the ordinary way
MOST_SHAPES = 200


@dataclass(frozen=True)
class _Place:
    """Where one of a query's parameters comes from: the value with this name, or one item of it."""

    name: str
    index: int | None = None

    def take(self, values: Mapping[str, Any]) -> Any:
        return values[self.name] if self.index is None else values[self.name][self.index]


class Slot(Expression):
    """Stands in a query for a value that comes later: text, a date, an id, or the list of ids of an `__in` lookup."""

    def __init__(self, name: str, value: Value) -> None:
        if isinstance(value, str | date):
            super().__init__(output_field=DateField() if isinstance(value, date) else CharField())
        else:
            super().__init__(output_field=BigIntegerField())
        self.places = [_Place(name)]
        if isinstance(value, tuple):
            self.places = [_Place(name, index) for index in range(len(value))]

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, tuple[Any, ...]]:
        return ", ".join("%s" for _ in self.places), tuple(self.places)


class _Compiled:
    """A query's SQL, and the compiler that knows how to turn the answer into rows."""

    def __init__(self, rows: QuerySet[Any, Any]) -> None:
        self.rows = rows
        self.compiler = rows.all().query.get_compiler(using=DEFAULT_DB_ALIAS)
        try:
            self.sql, self.parameters = self.compiler.as_sql()
        except EmptyResultSet:
            self.sql, self.parameters = "", ()

    def run(self, values: Mapping[str, Any]) -> list[Any]:
        if not self.sql:
            return []
        parameters = tuple(each.take(values) if isinstance(each, _Place) else each for each in self.parameters)
        compiler: Any = copy(self.compiler)  # threads share the original, and each has its own connection
        compiler.connection = connections[DEFAULT_DB_ALIAS]
        compiler.as_sql = lambda: (self.sql, parameters)
        rows: Any = self.rows.all()
        rows.query.get_compiler = lambda *args, **kwargs: compiler
        return list(rows)


def prepared(build: Callable[..., QuerySet[Any, Row]]) -> Callable[..., list[Row]]:
    """Turn a function that builds a query into one that returns the query's rows.

    Keyword arguments reach `build` as slots, which it may only compare with columns. Positional arguments reach it as
    they are, and it is called once for each set of them. It must depend on nothing else: not on the clock, the time
    zone or the answer to another query.
    """
    compiled: dict[Hashable, _Compiled] = {}

    def rows(*shape: Hashable, **given: Value) -> list[Row]:
        values = {name: each if isinstance(each, str | date | int) else tuple(each) for name, each in given.items()}
        lengths = tuple((name, len(each)) for name, each in values.items() if isinstance(each, tuple))
        if not all(0 < length <= MOST_IDS for _, length in lengths):
            return list(build(*shape, **values))
        key = connection.vendor, shape, frozenset(values), lengths
        query = compiled.get(key)
        if query is None:
            if len(compiled) >= MOST_SHAPES:
                compiled.clear()
            slots = {name: Slot(name, value) for name, value in values.items()}
            query = compiled[key] = _Compiled(build(*shape, **slots))
        return query.run(values)

    return rows

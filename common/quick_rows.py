"""Building and reading rows by the thousand, without the ORM's cost for each field."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import connection, models
from django.db.models.base import ModelState
from django.db.models.fields.related_descriptors import ForeignKeyDeferredAttribute
from django.db.models.query_utils import DeferredAttribute

Row = TypeVar("Row", bound=models.Model)
ROWS_A_FETCH = 5000


class _Blank(NamedTuple):
    """What a model's new rows have in common."""

    defaults: dict[str, Any]
    fresh_defaults: list[tuple[str, Callable[[], Any]]]  # such as an empty list, which rows must not share
    plain: frozenset[str]  # the attributes that only hold a value
    others: frozenset[str]  # those that act on being set: related rows, money and files


@cache
def _blank(model: type[models.Model]) -> _Blank:
    fields = model._meta.concrete_fields
    plain = frozenset(
        field.attname
        for field in fields
        if type(getattr(model, field.attname)) in (DeferredAttribute, ForeignKeyDeferredAttribute)
    )
    return _Blank(
        defaults={name: value for name, value in vars(model()).items() if name != "_state"},
        fresh_defaults=[(field.attname, field.get_default) for field in fields if callable(field.default)],
        plain=plain,
        others=frozenset(field.name for field in fields) - plain,
    )


def new_row(model: type[Row], **values: Any) -> Row:
    """Return what `model(**values)` would, several times faster. It sends no `pre_init` or `post_init` signal."""
    blank = _blank(model)
    row = model.__new__(model)
    row._state = ModelState()
    attributes = vars(row)
    attributes.update(blank.defaults)
    for name, get_default in blank.fresh_defaults:
        if name not in values:
            attributes[name] = get_default()
    acting = [(name, values.pop(name)) for name in values.keys() - blank.plain]
    attributes.update(values)
    for name, value in acting:
        if name not in blank.others:
            raise TypeError(f"{model.__name__} has no field {name!r}")
        setattr(row, name, value)
    return row


class InstantAsText(models.Func):
    """A datetime column as text for `datetime.fromisoformat`, which is far quicker than Django's own conversion."""

    template = "CAST(%(expressions)s AS text)"
    output_field = models.TextField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        """SQLite keeps UTC with no offset."""
        return self.as_sql(compiler, connection, template="(%(expressions)s || '+00:00')", **context)


def plain_rows(values: models.QuerySet[Any, Any]) -> Iterator[tuple[Any, ...]]:
    """Stream the rows of a `values_list` as the database's driver gives them, with none of the fields' conversions.

    That is right for text, whole numbers, booleans and dates, and for nothing else.
    """
    try:
        sql, parameters = values.query.sql_with_params()
    except EmptyResultSet:
        return
    in_chunks = not connection.settings_dict.get("DISABLE_SERVER_SIDE_CURSORS")
    with connection.chunked_cursor() if in_chunks else connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        while rows := cursor.fetchmany(ROWS_A_FETCH):
            yield from rows

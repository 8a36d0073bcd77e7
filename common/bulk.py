"""Writing rows by the thousand, without the ORM's cost for each value. Values are plain: no expressions."""

import gc
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from operator import attrgetter
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, IntegrityError, connection, connections, models, transaction

__all__ = [
    "copy_rows",
    "create_rows",
    "garbage_collection_paused",
    "in_batches",
    "insert_new_rows",
    "insert_rows",
    "keep_to_indexes",
    "update_rows",
]

Row = TypeVar("Row", bound=models.Model)
_STORED_AS_GIVEN = (models.CharField, models.TextField, models.IntegerField, models.BooleanField, models.ForeignKey)


@contextmanager
def garbage_collection_paused() -> Iterator[None]:
    """Pause garbage collection during bounded work whose objects all live to its end, where it is time lost."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def keep_to_indexes() -> None:
    """Have PostgreSQL use indexes until this transaction ends.

    Bulk work makes tables grow faster than their statistics follow, and each batch would then scan them.
    A small table with no index to use looks costly under this setting, which would set off the JIT compiler.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)")


def table_and_columns(model: type[models.Model], columns: Iterable[str]) -> str:
    """Return the quoted names as they follow `INSERT INTO` or `COPY`."""
    quote = connection.ops.quote_name
    return f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"


def _related_ids(field: models.ForeignKey[Any, Any], rows: Iterable[models.Model]) -> list[Any]:
    """Return the key in each row. A related row that was assigned before it was saved gives its id now."""
    attname, ids = field.attname, []
    for row in rows:
        pk = vars(row)[attname] if attname in vars(row) else getattr(row, attname)
        if pk is None and (related := field.get_cached_value(row, None)):
            if related.pk is None:
                raise ValueError(f"{field} refers to a row that is not saved")
            setattr(row, field.name, related)
            pk = getattr(row, attname)
        ids.append(pk)
    return ids


def _getter(field: models.Field[Any, Any]) -> Callable[[models.Model], Any]:
    """Return a function that reads the field from a row. A field that computes its own value is asked for it."""
    dated_by_us = isinstance(field, models.DateField) and not (field.auto_now or field.auto_now_add)
    if dated_by_us or type(field).pre_save is models.Field.pre_save:
        return attrgetter(field.attname)
    return lambda row: field.pre_save(row, row.pk is None)


def _column(field: models.Field[Any, Any], rows: Sequence[models.Model]) -> list[Any]:
    """Return the field's value in each row, in the form that the database stores."""
    if isinstance(field, models.ForeignKey):
        return _related_ids(field, rows)
    values = list(map(_getter(field), rows))
    if isinstance(field, _STORED_AS_GIVEN):
        return values
    database = connections[DEFAULT_DB_ALIAS]
    ids = list(map(id, values))  # rows share most of their dates, instants and zeros, so each is converted once
    stored = {key: field.get_db_prep_save(each, database) for key, each in dict(zip(ids, values, strict=True)).items()}
    return [stored[key] for key in ids]


def _database_values(fields: Sequence[models.Field[Any, Any]], rows: Iterable[models.Model]) -> list[tuple[Any, ...]]:
    """Return each row's values for these fields, in the form that the database stores."""
    rows = list(rows)
    return list(zip(*(_column(field, rows) for field in fields), strict=True))


def _fields_without_id(model: type[models.Model]) -> list[models.Field[Any, Any]]:
    return [field for field in model._meta.concrete_fields if not field.primary_key]


def copy_rows(model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows with `COPY` on PostgreSQL, or with one prepared statement on SQLite.

    The values must be in the form that SQLite stores, which both databases accept.
    """
    target = table_and_columns(model, columns)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            insert = f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})"
            cursor.executemany(insert, rows)  # type: ignore[arg-type]  # it streams any iterable


def insert_rows(model: type[Row], rows: Iterable[Row]) -> None:
    """Write unsaved instances several times faster than `bulk_create`. They do not learn their ids."""
    fields = _fields_without_id(model)
    if values := _database_values(fields, rows):
        copy_rows(model, [str(field.column) for field in fields], values)


def create_rows(model: type[Row], rows: Sequence[Row]) -> None:
    """Insert rows as `insert_rows` does, and give each its id. Call it inside a transaction."""
    if not rows:
        return
    fields = _fields_without_id(model)
    columns = [str(field.column) for field in fields]
    values = _database_values(fields, rows)
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            taking = "SELECT nextval(pg_get_serial_sequence(%s, 'id')) FROM generate_series(1, %s) ORDER BY 1"
            cursor.execute(taking, [model._meta.db_table, len(rows)])
            ids = [pk for (pk,) in cursor.fetchall()]
            copy_rows(model, ["id", *columns], ([pk, *each] for pk, each in zip(ids, values, strict=True)))
        else:  # SQLite has one writer at a time, so the ids run on without a gap
            copy_rows(model, columns, values)
            (last,) = cursor.execute("SELECT last_insert_rowid()").fetchone()
            ids = list(range(last - len(rows) + 1, last + 1))
    for row, pk in zip(rows, ids, strict=True):
        row.pk, row._state.adding, row._state.db = pk, False, DEFAULT_DB_ALIAS


def insert_new_rows(model: type[Row], rows: Iterable[Row]) -> None:
    """Insert rows as `insert_rows` does, but leave out any whose unique key is taken."""
    fields = _fields_without_id(model)
    columns = [str(field.column) for field in fields]
    values = _database_values(fields, rows)
    if connection.vendor == "postgresql" and values:
        with suppress(IntegrityError), transaction.atomic():  # `COPY` cannot skip a row, but a taken key is rare
            return copy_rows(model, columns, values)
    if values:
        target = table_and_columns(model, columns)
        places = ", ".join(["%s"] * len(columns))
        with connection.cursor() as cursor:
            cursor.executemany(f"INSERT INTO {target} VALUES ({places}) ON CONFLICT DO NOTHING", values)
    return None


def update_rows(rows: Collection[models.Model], names: Sequence[str]) -> None:
    """Save the named fields of these rows with one statement.

    Building `bulk_update`'s CASE expressions would take a quarter of a bill run.
    """
    if not rows:
        return
    meta = next(iter(rows))._meta
    quote = connection.ops.quote_name
    fields = [field for field in meta.concrete_fields if field.name in names]
    table, columns = quote(meta.db_table), [quote(field.attname) for field in fields]
    values = [_column(field, list(rows)) for field in fields]
    ids = [row.pk for row in rows]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":  # one statement for them all, from an array for each column
            changes = ", ".join(f"{column} = given.{column}" for column in columns)
            # With no length, because a cast to varchar(100) would cut longer text and not refuse it.
            arrays = ", ".join(f"%s::{str(field.db_type(connection)).partition('(')[0]}[]" for field in fields)
            given = f"unnest(%s::bigint[], {arrays}) AS given (id, {', '.join(columns)})"
            cursor.execute(f"UPDATE {table} SET {changes} FROM {given} WHERE {table}.id = given.id", [ids, *values])
        else:
            changes = ", ".join(f"{column} = %s" for column in columns)
            cursor.executemany(f"UPDATE {table} SET {changes} WHERE id = %s", list(zip(*values, ids, strict=True)))


def in_batches(values: Collection[str], size: int = 900) -> Iterator[list[str]]:
    """Split the values into lists that are short enough for an `IN` on any database."""
    everything = list(values)
    return (everything[at : at + size] for at in range(0, len(everything), size))

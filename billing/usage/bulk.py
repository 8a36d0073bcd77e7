"""Helpers that keep a load of a million calls fast."""

import gc
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

from django.db import connection, models

from common.bulk import copy_rows, table_and_columns

__all__ = ["loading", "present"]

ROWS_AT_A_TIME = 1000
Rows = Sequence[Sequence[Any]]


@contextmanager
def loading() -> Iterator[None]:
    """Tune Python and SQLite for a long load, and restore them afterward.

    The rows hold no cycles for the garbage collector to find, and would only sweep through a large page cache.
    One thread reads while another writes, and after each query the writer must not wait Python's usual 5 ms to go on.
    """
    thresholds, switch_interval = gc.get_threshold(), sys.getswitchinterval()
    gc.set_threshold(500_000)
    sys.setswitchinterval(0.0002)
    cache = _set_page_cache(-16_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        sys.setswitchinterval(switch_interval)
        _set_page_cache(cache)


def _set_page_cache(size: int) -> int:
    """Set the size of SQLite's page cache, and return the size that it had before."""
    if connection.vendor != "sqlite":
        return size
    with connection.cursor() as cursor:
        (before,) = cursor.execute("PRAGMA cache_size").fetchone()
        cursor.execute(f"PRAGMA cache_size = {size:d}")
    return int(before)


def append_rows(model: type[models.Model], columns: Sequence[str], rows: Rows) -> None:
    """Insert rows of strings and integers, faster than `copy_rows` does. Call it inside a transaction.

    The database gets many rows at a time, and Python is free for another thread while it writes them.
    """
    parts = [rows[start : start + ROWS_AT_A_TIME] for start in range(0, len(rows), ROWS_AT_A_TIME)]
    write = _copy_as_text if connection.vendor == "postgresql" else _insert_whole_parts
    with connection.wrap_database_errors:
        left = write(table_and_columns(model, columns), len(columns), parts) if parts else []
    if left:
        copy_rows(model, columns, left)


def _copy_as_text(target: str, width: int, parts: Sequence[Rows]) -> Rows:
    """Write the parts to PostgreSQL. Return the rows of any that has a character that `COPY` needs escaped."""
    left: list[Sequence[Any]] = []
    line = "\t".join(["%s"] * width) + "\n"
    with connection.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for part in parts:
            text = (line * len(part)) % tuple(chain.from_iterable(part))
            if text.count("\t") + text.count("\n") == width * len(part) and "\\" not in text and "\r" not in text:
                copy.write(text)
            else:
                left += part
    return left


def _insert_whole_parts(target: str, width: int, parts: Sequence[Rows]) -> Rows:
    """Write each full part to SQLite in one statement. Return the rows of a shorter one, which is not worth its own."""
    left: list[Sequence[Any]] = []
    places = ", ".join([f"({', '.join('?' * width)})"] * ROWS_AT_A_TIME)
    # OR FAIL spares SQLite a journal with which to undo one statement. An error undoes the whole transaction.
    insert = f"INSERT OR FAIL INTO {target} VALUES {places}"
    for part in parts:
        if len(part) == ROWS_AT_A_TIME:
            connection.connection.execute(insert, tuple(chain.from_iterable(part)))
        else:
            left += part
    return left


def present(model: type[models.Model], fingerprints: Collection[str]) -> set[str]:
    """Return those of these fingerprints that are already in the model's table."""
    if not fingerprints:
        return set()
    table = connection.ops.quote_name(model._meta.db_table)
    with connection.cursor() as cursor:
        # Fingerprints begin with the call's time, so most of a new file lies beyond all that are stored.
        between = f"SELECT fingerprint FROM {table} WHERE fingerprint BETWEEN %s AND %s"
        cursor.execute(f"{between} ORDER BY fingerprint DESC LIMIT 1", [min(fingerprints), max(fingerprints)])
        found = cursor.fetchone()
        if found is None:
            return set()
        last_stored = str(found[0]).replace("-", "")
        listed = '","'.join(sorted([each for each in fingerprints if each <= last_stored]))
        if connection.vendor == "postgresql":
            # A lateral join always takes the index, whatever the planner believes of a table that is growing fast.
            lookup = f"SELECT 1 FROM {table} WHERE fingerprint = given::uuid LIMIT 1"
            cursor.execute(f"SELECT given FROM unnest(%s::text[]) given, LATERAL ({lookup}) found", [f'{{"{listed}"}}'])
        else:
            among = "fingerprint IN (SELECT value FROM json_each(%s))"
            cursor.execute(f"SELECT fingerprint FROM {table} WHERE {among}", [f'["{listed}"]'])
        return {fingerprint for (fingerprint,) in cursor.fetchall()}

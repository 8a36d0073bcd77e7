"""What SQLite needs to serve a site while it bills."""

import fcntl
import sqlite3
from collections.abc import Callable
from datetime import date
from functools import lru_cache
from typing import Any

from django.utils.dateparse import parse_date

_WRITES = ("BEGIN IMMEDIATE", "INSERT", "UPDATE", "DELETE")


@lru_cache(4096)
def _read_date(stored: bytes) -> date | None:
    return parse_date(stored.decode())


def prepare_connection(connection: Any, **kwargs: Any) -> None:
    if connection.vendor != "sqlite":
        return
    sqlite3.register_converter("date", _read_date)  # as Django's own, but a million calls have only a few dates
    # Django assumes 999 parameters a statement, which would split each bulk write into many.
    connection.features.max_query_params = connection.connection.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER)
    if not connection.is_in_memory_db() and take_turns not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, take_turns)


def take_turns(execute: Callable[..., Any], sql: str, params: Any, many: bool, context: dict[str, Any]) -> Any:
    """A writer holds a turnstile while it waits for the write lock.

    SQLite's waiters sleep and poll, so a run that begins its next batch at once would keep them out until it ended.
    """
    database = context["connection"]
    if database.connection.in_transaction or not sql.startswith(_WRITES):
        return execute(sql, params, many, context)
    with open(f"{database.settings_dict['NAME']}-turn", "a") as turnstile:
        fcntl.flock(turnstile, fcntl.LOCK_EX)
        return execute(sql, params, many, context)

"""Finding, for each table, an id below which no more rows can appear.

On PostgreSQL a row takes its id when it is written but shows when it commits, so a lower id can appear after a higher
one. The highest ids are therefore read first, and count only once every transaction that was then writing has ended.
The audit waits for the writers, and no writer waits for it. SQLite has one writer at a time, so its ids are in order.
"""

import time
from collections.abc import Iterable

from django.db import connection
from django.db.models import Max, Model

LONGEST_WAIT_SECONDS = 30.0
POLL_SECONDS = 0.05

# A transaction holds this lock on each table and sequence that it writes to, from before it takes an id to its end.
_WRITERS = """
    SELECT DISTINCT virtualtransaction FROM pg_locks
    WHERE locktype = 'relation' AND mode = 'RowExclusiveLock' AND pid IS DISTINCT FROM pg_backend_pid()
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
"""


def _open_writers() -> set[str]:
    if connection.vendor != "postgresql":
        return set()
    with connection.cursor() as cursor:
        cursor.execute(_WRITERS)
        return {writer for (writer,) in cursor.fetchall()}


def settled_last_ids(models: Iterable[type[Model]]) -> dict[str, int] | None:
    """Return the highest id of each model by its label, or None if a writer was still at work after the wait."""
    last_ids = {
        model._meta.label_lower: model._base_manager.aggregate(last=Max("pk", default=0))["last"] for model in models
    }
    writers, deadline = _open_writers(), time.monotonic() + LONGEST_WAIT_SECONDS
    while writers:
        if time.monotonic() >= deadline:
            return None
        time.sleep(POLL_SECONDS)
        writers &= _open_writers()
    return last_ids

"""Locks that die with their holder, so that work is free again the moment its worker is killed.

On PostgreSQL they are advisory locks, which hold across machines; on SQLite, locks on files in the data folder.
"""

import fcntl
import hashlib
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from django.conf import settings
from django.db import Error, connection


def lock(name: str, *, wait: bool = False) -> AbstractContextManager[bool]:
    """Return a context manager that yields whether the lock was taken. With `wait`, it always is."""
    return _advisory(name, wait) if connection.vendor == "postgresql" else _file(name, wait)


def advisory_key(name: str) -> int:
    """Return the number under which PostgreSQL knows a lock."""
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)


@contextmanager
def _advisory(name: str, wait: bool) -> Iterator[bool]:
    key = advisory_key(name)
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {'pg_advisory_lock' if wait else 'pg_try_advisory_lock'}(%s)", [key])
        held = cursor.fetchone()[0] is not False
    try:
        yield held
    finally:
        if held:
            with suppress(Error), connection.cursor() as cursor:  # a lost connection has released it already
                cursor.execute("SELECT pg_advisory_unlock(%s)", [key])


@contextmanager
def _file(name: str, wait: bool) -> Iterator[bool]:
    path = settings.DATA_DIR / "locks" / name
    path.parent.mkdir(exist_ok=True)
    while True:
        with path.open("a") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            except BlockingIOError:
                break
            if os.fstat(file.fileno()).st_nlink:  # else the last holder removed this file as we opened it
                try:
                    yield True
                finally:
                    path.unlink(missing_ok=True)
                return
    yield False

"""The product's settings for a child process, with small batches and two ways for a test to cause trouble.

While the file `gate` holds a piece of SQL and a count, a process stops before a statement that contains it, once it
has run that many. While the file `disk-full` exists, the kernel refuses to let a stored file grow past 1,000 bytes.
"""

import json
import os
import resource
import sys
import time
from collections import Counter

from django.db.backends.signals import connection_created

from portal.settings import *  # noqa: F403
from portal.settings import DATA_DIR

_seen = Counter()
_ROOM = resource.getrlimit(resource.RLIMIT_FSIZE)


def _before_each_statement(execute, sql, params, many, context):
    resource.setrlimit(resource.RLIMIT_FSIZE, _ROOM)
    try:
        piece, skip = json.loads((DATA_DIR / "gate").read_text())
    except FileNotFoundError:
        return execute(sql, params, many, context)
    _seen[piece] += piece in sql
    if piece in sql and _seen[piece] > skip:
        (DATA_DIR / f"waiting-{os.getpid()}").touch()
        give_up = time.monotonic() + 120
        while (DATA_DIR / "gate").exists() and time.monotonic() < give_up:
            time.sleep(0.02)
    return execute(sql, params, many, context)


def _fill_the_disk(event, arguments):
    if event == "tempfile.mkstemp" and ".draft-" in arguments[0] and (DATA_DIR / "disk-full").exists():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, _ROOM[1]))


def _prepare(connection, **kwargs):
    from billing.remittances import storing
    from billing.runs import services

    services.BATCH_SIZE = storing.BATCH_SIZE = 2
    if _before_each_statement not in connection.execute_wrappers:
        connection.execute_wrappers.append(_before_each_statement)


connection_created.connect(_prepare)
sys.addaudithook(_fill_the_disk)

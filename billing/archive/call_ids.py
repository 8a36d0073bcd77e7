"""Keeping new calls from taking the ids of archived ones, which disputes and marks still refer to."""

from typing import Any

from django.db import connection
from django.db.models import Max

from billing.archive.models import ArchiveFile

CALL_TABLE = "usage_call"


def reserve_archived_ids(**signal: Any) -> None:
    """Move the call table's next id past every archived call's.

    It runs after every migration and every restore of a backup. Both can set the next id from the rows in the table.
    """
    if ArchiveFile._meta.db_table not in connection.introspection.table_names():
        return
    last = ArchiveFile.objects.aggregate(last=Max("last_call_id"))["last"]
    if last is None:
        return
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT pg_get_serial_sequence(%s, 'id')", [CALL_TABLE])
            (sequence,) = cursor.fetchone()
            cursor.execute("SELECT setval(%s, %s) WHERE nextval(%s) <= %s", [sequence, last, sequence, last])
        else:
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s AND seq < %s", [CALL_TABLE, last])
            cursor.execute(
                "INSERT INTO sqlite_sequence (name, seq) SELECT %s, %s "
                "WHERE NOT EXISTS (SELECT 1 FROM sqlite_sequence WHERE name = %s)",
                [CALL_TABLE, last, CALL_TABLE],
            )

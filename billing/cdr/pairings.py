"""Keeping Asterisk's rows, and finding those that new rows may belong with."""

import json
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from operator import attrgetter
from typing import Any
from uuid import UUID

from django.db import connection

from billing.cdr.call_cells import MAX_SECONDS
from billing.cdr.joining import SLACK, Pairing
from billing.cdr.models import StoredPairing
from billing.usage.matching import Record
from common.bulk import copy_rows, in_batches

LONGEST_GAP = 24 * 3600  # seconds between two rows of one uniqueid
AT_A_TIME = 5000  # values in one query
_OWN = [
    *("channel", "dstchannel", "uniqueid", "sequence", "lastapp", "omitted", "has_did", "second_half"),
    *("started", "ended", "call_import_id", "unjoined", "call", "dst_call"),
]
_COLUMNS = [*Record._fields, *_OWN]


def _values(row: Pairing) -> tuple[Any, ...]:
    """SQLite binds an int several times faster than a bool."""
    key, at, seconds, answered, calling, called, kind, payphone, direction, trunk_group, *rest = row.record
    return (
        *(key, int(at.timestamp()), seconds, +answered, calling, called, kind, +payphone, direction, trunk_group),
        *(*rest, row.channel, row.dstchannel, row.uniqueid, row.sequence, row.lastapp, +row.omitted),
        *(+row.has_did, +row.second_half, row.started, row.ended, row.call_import_id, +row.unjoined),
        *(row.call, row.dst_call),
    )


def _pairing(values: Sequence[Any]) -> Pairing:
    key, at, *facts = values[: len(Record._fields)]
    record = Record(key.hex if isinstance(key, UUID) else key, datetime.fromtimestamp(at, UTC), *facts)
    return Pairing(record, *values[len(Record._fields) :])


def keep(rows: Iterable[Pairing]) -> None:
    copy_rows(StoredPairing, _COLUMNS, map(_values, rows))


def note_calls(rows: Collection[Pairing]) -> None:
    """Save which calls these rows, which are kept already, now stand for."""
    table = connection.ops.quote_name(StoredPairing._meta.db_table)
    changes = map(attrgetter("unjoined", "call", "dst_call", "record.fingerprint"), rows)
    update = f'UPDATE {table} SET unjoined = %s, "call" = %s, dst_call = %s WHERE fingerprint = %s'
    if rows:
        with connection.cursor() as cursor:
            cursor.executemany(update, list(changes))


def _having(column: str, values: Collection[str], condition: str = "", *limits: int) -> Iterator[Pairing]:
    table = connection.ops.quote_name(StoredPairing._meta.db_table)
    select = f"SELECT {', '.join(map(connection.ops.quote_name, _COLUMNS))} FROM {table}"
    for part in in_batches(values, AT_A_TIME):
        with connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                # A lateral join always takes the index, whatever the planner believes of a table that is growing fast.
                given = "given::uuid" if column == "fingerprint" else "given"
                lookup = f"{select} WHERE {column} = {given} {condition} OFFSET 0"
                query = f"SELECT found.* FROM unnest(%s::text[]) given, LATERAL ({lookup}) found"
                cursor.execute(query, [part, *limits])
            else:
                query = f"{select} WHERE {column} IN (SELECT value FROM json_each(%s)) {condition}"
                cursor.execute(query, [json.dumps(part), *limits])
            while found := cursor.fetchmany(AT_A_TIME):
                yield from map(_pairing, found)


def kept_rows(fingerprints: Collection[str]) -> Iterator[Pairing]:
    return _having("fingerprint", fingerprints)


class _Uses:
    """When some rows use each channel's name, and under which uniqueids."""

    def __init__(self, rows: Iterable[Pairing]) -> None:
        spans: dict[str, list[tuple[int, int]]] = defaultdict(list)
        self._ids = set()
        for row in sorted(rows, key=attrgetter("started")):
            self._ids.add((row.channel, row.uniqueid))
            for name in filter(None, (row.channel, row.dstchannel)):
                ended = max(row.ended, spans[name][-1][1]) if spans[name] else row.ended  # the latest so far
                spans[name].append((row.started, ended))
        self._spans = dict(spans)

    def touch(self, row: Pairing) -> bool:
        if row.uniqueid and (row.channel, row.uniqueid) in self._ids:
            return True
        for name in (row.channel, row.dstchannel):
            spans = self._spans.get(name, [])
            begun = bisect_right(spans, row.ended + SLACK, key=lambda span: span[0])
            if begun and spans[begun - 1][1] + SLACK >= row.started:
                return True
        return False


def _touching(rows: Collection[Pairing]) -> Iterator[Pairing]:
    names = ({row.channel for row in rows} | {row.dstchannel for row in rows}) - {""}
    first, last = min(row.started for row in rows) - LONGEST_GAP, max(row.ended for row in rows) + LONGEST_GAP
    during = "AND ended BETWEEN %s AND %s AND started <= %s"
    uses = None
    for column in ("channel", "dstchannel"):
        for found in _having(column, names, during, first, last + MAX_SECONDS, last):
            uses = uses or _Uses(rows)
            if uses.touch(found):
                yield found


def related_to(rows: Collection[Pairing]) -> list[Pairing]:
    """The other kept rows that share a channel's life with these, and those that share one with them, and so on."""
    seen = {row.record.fingerprint for row in rows}
    related: list[Pairing] = []
    while rows:
        found = {row.record.fingerprint: row for row in _touching(rows) if row.record.fingerprint not in seen}
        seen.update(found)
        rows = found.values()
        related += rows
    return related

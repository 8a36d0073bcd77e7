"""The floor: a bare csv.reader loop that bulk-loads a file into the calls table, and prints wall and CPU seconds.

It checks nothing, converts no time and finds no duplicate. Its keys count upward, and it commits once.
"""

import csv
import sys
import time

import django

COLUMNS = "fingerprint, at, day, seconds, answered, from_number, to_number, type, payphone, direction, query, load, "
COLUMNS += "account_id, subscription_id"


def main(path: str, format: str) -> None:
    django.setup()
    from django.db import connection, transaction

    from orders.subscriptions.models import Holding, Subscription

    started, cpu_before = time.perf_counter(), time.process_time()
    held = Holding.objects.values_list("number__number", "subscription__account_id", "subscription_id")
    trunks = Subscription.objects.exclude(trunk_group="").values_list("trunk_group", "account_id", "pk")
    owners = {name: owner for name, *owner in [*held, *trunks]}
    # Asterisk has no trunk group, and its first cell is always empty.
    at, seconds, calling, called, trunk = (10, 13, 1, 2, 0) if format == "asterisk" else (1, 2, 3, 4, 8)
    with open(path, newline="") as file, transaction.atomic(), connection.cursor() as cursor:
        reader = csv.reader(file)
        if format == "plain":
            next(reader)
        rest = ("call", 0, "", "basic", 1)
        rows = (
            (f"{n:032x}", r[at], r[at][:10], int(r[seconds]), 1, r[calling], r[called], *rest, *owner)
            for n, r in enumerate(reader)
            for owner in [owners.get(r[trunk] or r[called]) or owners[r[calling]]]
        )
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY usage_call ({COLUMNS}) FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO usage_call ({COLUMNS}) VALUES ({', '.join(['%s'] * 14)})", rows)
    print(time.perf_counter() - started, time.process_time() - cpu_before)


if __name__ == "__main__":
    main(*sys.argv[1:])

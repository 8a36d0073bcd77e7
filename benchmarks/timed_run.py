"""One bill day inside an installation. `bill_run` starts this and reads its JSON.

The batches are shared out as the daily job shares them, and each worker is a process of its own.
"""

import argparse
import json
import multiprocessing
import sys
import time
from datetime import UTC, date, datetime

import django
import time_machine
from django.db import connection, transaction
from django.utils import timezone

BASELINE_ACCOUNTS = 20  # of each tariff
NOON_OR_SO = 20  # the UTC hour of the run, which is daytime under every tariff


def one_at_a_time(day: date) -> float:
    """Return the accounts a second when each batch is a single account. Nothing is kept."""
    from billing.runs.services import bill_batch, due_batches
    from orders.events.stamp import Stamp
    from tariffs.selectors import load_books

    accounts, seconds = 0, 0.0
    with transaction.atomic():
        for book in load_books().values():
            ids = [each for batch in due_batches(book, day) for each in batch]
            sample, started = ids[:BASELINE_ACCOUNTS], time.perf_counter()
            for each in sample:
                bill_batch(book=book, ids=[each], day=day, stamp=Stamp(timezone.now()))
            accounts += len(ids)
            seconds += (time.perf_counter() - started) / len(sample) * len(ids)
        transaction.set_rollback(True)
    return accounts / seconds


def in_batches(day: date, workers: int) -> float:
    """Bill every account, and return the accounts a second."""
    from billing.invoices.models import Invoice
    from billing.runs.services import due_batches
    from orders.customers.models import Account
    from portal.jobs.days import take_shares
    from portal.jobs.models import DailyRun, Share
    from tariffs.selectors import load_books

    started, now = time.perf_counter(), timezone.now()
    for book in load_books().values():
        run = DailyRun.objects.create(tariff=book.code, date=day, queued_at=now)
        Share.objects.bulk_create(Share(run=run, account_ids=ids, queued_at=now) for ids in due_batches(book, day))
    connection.close()
    processes = [multiprocessing.get_context("fork").Process(target=take_shares) for _ in range(workers)]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    seconds = time.perf_counter() - started
    issued, accounts = Invoice.objects.filter(bill_date=day).count(), Account.objects.count()
    if issued != accounts:
        sys.exit(f"Only {issued:,} of the {accounts:,} accounts got an invoice.")
    return issued / seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", type=date.fromisoformat)
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    django.setup()
    if connection.vendor == "postgresql":  # as autovacuum would have, on a server that had been left to settle
        connection.cursor().execute("VACUUM ANALYZE")
    day = options.day
    with time_machine.travel(datetime(day.year, day.month, day.day, NOON_OR_SO, tzinfo=UTC)):
        print(json.dumps({"one_at_a_time": one_at_a_time(day), "in_batches": in_batches(day, options.workers)}))


if __name__ == "__main__":
    main()

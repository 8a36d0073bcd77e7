"""Small writes, over and over until standard input closes. It then prints each kind's seconds as JSON.

`access_account` starts this inside an installation, and gives it the numbers of two accounts to pay into.
"""

import json
import select
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from uuid import uuid4

import django

PAUSE = 0.25  # seconds between rounds
MOST_ROUNDS = 1200  # forty accounts, each billed for thirty months
CALLS = 20


def main(large: str, neighbor: str) -> None:
    django.setup()
    from django.utils import timezone

    from benchmarks.carrier import FIRST_BILL, LONG_DISTANCE, MIX, TOLL_FREE
    from billing.cdr.importing import import_calls
    from billing.cdr.sources import CallFile
    from billing.payments.services import record_payment
    from billing.runs.services import bill_batch, run_bills
    from orders.customers.models import Account
    from orders.events.stamp import Stamp
    from tariffs.selectors import load_book

    book = load_book(TOLL_FREE.tariff)
    caller = LONG_DISTANCE.first_number + MIX.index(LONG_DISTANCE)

    def pay(number: str) -> None:
        record_payment(account=Account.objects.get(number=number), amount=Decimal(1), stamp=Stamp(timezone.now()))

    def import_a_few() -> None:
        rows = "".join(f"{uuid4()},{FIRST_BILL} 20:00:00,60,{caller},3085550100\n" for _ in range(CALLS))
        file = CallFile(f"id,answered_at,seconds,from,to\n{rows}".encode(), time_zone="America/Los_Angeles")
        if import_calls(file=file, name="few.csv", stamp=Stamp(timezone.now())).stored != CALLS:
            sys.exit("A small import did not store its calls.")

    def bill_one() -> None:
        account = Account.objects.filter(tariff=book.code).earliest("next_bill_date", "pk")
        day = account.next_bill_date
        if not bill_batch(book=book, ids=[account.pk], day=day, stamp=Stamp(book.instant(day))).bills:
            sys.exit(f"Account {account.number} got no invoice.")

    writes: dict[str, Callable[[], None]] = {
        "a payment on the large account": partial(pay, large),
        "a payment on another account of its batch": partial(pay, neighbor),
        f"an import of {CALLS} calls": import_a_few,
        "another tariff's invoice": bill_one,
    }
    # The measured run must not find these accounts due, and a write's first time includes loading its code.
    run_bills(book=book, stamp=Stamp(book.instant(FIRST_BILL)))
    for write in writes.values():
        write()
    print("ready", flush=True)
    seconds = defaultdict(list)
    for _ in range(MOST_ROUNDS):
        for name, write in writes.items():
            started = time.perf_counter()
            write()
            seconds[name].append(time.perf_counter() - started)
        if select.select([sys.stdin], [], [], PAUSE)[0]:
            break
    else:
        sys.exit(f"The other writer ran out of work after {MOST_ROUNDS:,} rounds. Use fewer calls.")
    print(json.dumps(seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])

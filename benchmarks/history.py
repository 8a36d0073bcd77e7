"""Inside an installation: `live MONTHS` runs the carrier for so many months, and `bill MONTHS` times the next run."""

import json
import sys
import time
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from io import StringIO
from pathlib import Path

import django
import time_machine
from django.conf import settings
from django.core.management import call_command
from django.db import connection, transaction
from django.utils import timezone

from benchmarks import carrier
from benchmarks.corrections import make_corrections
from benchmarks.timed_run import NOON_OR_SO

EARLIER_CALLS_AN_ACCOUNT = 20


def _on(day: date) -> time_machine.travel:
    return time_machine.travel(datetime(day.year, day.month, day.day, NOON_OR_SO, tzinfo=UTC))


def _bill() -> dict[str, float]:
    """Issue today's invoices, and return each tariff's seconds."""
    from billing.runs.services import run_bills
    from orders.events.stamp import Stamp
    from tariffs.selectors import load_books

    seconds = {}
    for book in load_books().values():
        started = time.perf_counter()
        if held := run_bills(book=book, stamp=Stamp(timezone.now())).held:
            sys.exit(f"An invoice was held: {held[0].reason}")
        seconds[book.code] = time.perf_counter() - started
    return seconds


def _pay_balances(path: Path, month: int, day: date) -> None:
    from billing.invoices.models import Invoice

    owing = Invoice.objects.filter(bill_date=carrier.bill_date(month), balance__gt=0).select_related("account")
    rows = (f"{each.account.number},{day},{each.balance.amount},{each.number}\n" for each in owing)
    path.write_text("account,received,amount,reference\n" + "".join(rows))
    call_command("import_payments", path, stdout=StringIO())


def _analyze() -> None:
    if connection.vendor == "postgresql":  # as autovacuum would have
        connection.cursor().execute("VACUUM ANALYZE")


def live(months: int, after_month: Callable[[int], None] = lambda months_done: None) -> None:
    """Bill and collect so many months, and import the calls of the next."""
    from orders.customers.models import Account

    accounts, path = Account.objects.count(), Path(settings.DATA_DIR) / "month.csv"
    for month in range(months + 1):
        day = carrier.bill_date(month)
        calls = carrier.CALLS_AN_ACCOUNT if month == months else EARLIER_CALLS_AN_ACCOUNT
        with _on(day):
            call_command("import_calls", carrier.write_calls(path, accounts, month, calls), stdout=StringIO())
            if month == months:
                break
            _bill()
        with _on(day + timedelta(days=12)):
            make_corrections(month)
            _pay_balances(path, month, day + timedelta(days=12))
            after_month(month + 1)
        if month % 12 == 1:
            _analyze()
    _analyze()


def time_the_next_run(month: int) -> dict[str, float]:
    """Return the seconds of the month's run. It is rolled back, and done twice so that the timed one is warm."""
    with _on(carrier.bill_date(month)):
        for _ in range(2):
            with transaction.atomic():
                seconds = _bill()
                transaction.set_rollback(True)
    return seconds


if __name__ == "__main__":
    django.setup()
    if sys.argv[1] == "live":
        live(int(sys.argv[2]))
    else:
        print(json.dumps(time_the_next_run(int(sys.argv[2]))))

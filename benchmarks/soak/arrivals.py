"""What reaches the carrier from outside: its accounts, and each day's call files, payment files and corrections."""

import csv
import io
import os
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.management import call_command
from django.utils import timezone

from benchmarks import carrier
from benchmarks.corrections import make_corrections
from benchmarks.prices import enter_prices
from benchmarks.soak.clock import start_of
from orders.events.stamp import Stamp
from portal.actions.payment_files import import_payments_job
from portal.jobs.models import Job
from portal.jobs.outcomes import Outcome
from portal.jobs.services import start_job
from portal.jobs.usage import import_calls_job

Rows = list[dict[str, str]]
CORRECTION_DAY = carrier.FIRST_BILL + timedelta(days=10)
PAYMENT_DAYS = range(2, 29, 3)  # of the month
CALL_UPLOAD_DAYS = range(3, 29, 3)  # on the other days, the calls come to the drop folder
IN_ARREARS_ONE_IN = 7  # accounts


def _rows_of(path: Path) -> Rows:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def _as_csv(rows: Rows) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def open_accounts(count: int) -> None:
    """Open the benchmark's accounts, with bill days all through the month, and some debts that draw notices.

    The first of each kind keep the first of the month, which is the bill that the benchmark's corrections are for.
    """
    enter_prices()
    path = carrier.write_accounts(settings.DATA_DIR / "accounts.csv", count)
    rows = _rows_of(path)
    for row in rows:
        n = int(row["account"]) - 1
        bill_day = 1 if n < len(carrier.MIX) else 2 + n * 5 % 27
        row |= {"bill_day": str(bill_day), "billed_through": str(carrier.FIRST_BILL.replace(day=bill_day))}
        row |= {"opening_balance": "", "opening_due": ""}
        if n % IN_ARREARS_ONE_IN == 0:
            due = carrier.FIRST_BILL - timedelta(days=30 - n % 25)
            row |= {"opening_balance": "500.00", "opening_due": str(due)}
    path.write_text(_as_csv(rows))
    call_command("import_accounts", path, stdout=io.StringIO())


def _upload(work: Callable[[Job], Outcome], name: str, rows: Rows, **arguments: str) -> None:
    upload = ContentFile(_as_csv(rows).encode(), name)
    start_job(work=work, title=f"Import {name}", stamp=Stamp(timezone.now()), arguments=arguments, upload=upload)


class Arrivals:
    """Hands over the benchmark's calls and payments a day at a time."""

    def __init__(self, accounts: int) -> None:
        path = settings.DATA_DIR / "arrivals.csv"
        self.calls = _rows_of(carrier.write_calls(path, accounts, 0)) + _rows_of(carrier.write_calls(path, accounts, 1))
        self.payments = _rows_of(carrier.write_payments(path, accounts, 0))

    def _take_calls_before(self, day: date) -> Rows:
        taken = [row for row in self.calls if row["answered_at"] < str(day)]
        self.calls = [row for row in self.calls if row["answered_at"] >= str(day)]
        return taken

    def overnight(self, day: date) -> None:
        """Leave the switch's file in the drop folder. It is dated so that it is not read before `day` begins."""
        if day.day in CALL_UPLOAD_DAYS or not (calls := self._take_calls_before(day)):
            return
        settings.CALLS_DIR.mkdir(exist_ok=True)
        path = settings.CALLS_DIR / f"calls-{day}.part"
        path.write_text(_as_csv(calls))
        written = (start_of(day) - timedelta(hours=1)).timestamp()
        os.utime(path, (written, written))
        path.rename(path.with_suffix(".csv"))

    def in_office_hours(self, day: date) -> None:
        """Do what the clerks do once the day's invoices are out."""
        if day == CORRECTION_DAY:
            make_corrections(0)
        if day.day in CALL_UPLOAD_DAYS and (calls := self._take_calls_before(day)):
            _upload(import_calls_job, f"calls-{day}.csv", calls, format="", time_zone="")
        if day.day in PAYMENT_DAYS:
            paid = self.payments[PAYMENT_DAYS.index(day.day) :: len(PAYMENT_DAYS)]
            _upload(import_payments_job, f"payments-{day}.csv", [row | {"received": str(day)} for row in paid])

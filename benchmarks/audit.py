"""Time `audit --changed` after each month of a carrier's life, beside a full audit of the same books."""

import argparse
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import django
from django.utils import timezone

from benchmarks import carrier, history
from benchmarks.scratch import installation

Result = TypeVar("Result")
FIRST_MONTH_SHOWN = 3  # until then, most accounts have no checked invoice to start from


def _timed(work: Callable[[], Result]) -> tuple[Result, str]:
    started, started_cpu = time.perf_counter(), time.process_time()
    result = work()
    return result, f"{time.perf_counter() - started:.1f} s ({time.process_time() - started_cpu:.1f} s of CPU)"


def _audit_month(last_month: int, month: int) -> None:
    from billing.audit.runs import run_audit
    from billing.audit.services import audit

    audit_changes = partial(run_audit, changes_only=True, clock=timezone.now)
    changes, took = _timed(audit_changes)
    if changes.faults:
        sys.exit(f"The audit found a fault: {changes.faults[0]}")
    if month in (FIRST_MONTH_SHOWN, last_month):
        print(f"After month {month}:")
        print(f"  the month's changes: {took}, with {changes.accounts_in_full:,} accounts checked in full")
        print(f"  with nothing changed: {_timed(audit_changes)[1]}")
        everything, took = _timed(audit)
        print(f"  everything: {took}, with {len(everything.faults)} faults")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=200)
    parser.add_argument("--months", type=int, default=24)
    parser.add_argument("--postgres", default="", metavar="URL", help="a server on which to make a scratch database")
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.inside:
        django.setup()
        history.live(options.months, after_month=partial(_audit_month, options.months))
        return
    with installation(options.postgres) as billday:
        carrier.open_accounts(billday, options.accounts)
        print(billday.python("-m", "benchmarks.audit", "--inside", "--months", options.months).output)


if __name__ == "__main__":
    main()

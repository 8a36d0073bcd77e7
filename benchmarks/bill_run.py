"""Bill a mixed carrier for two months, without PDFs, beside the same code run one account at a time.

The second month has payments, corrections and late calls. On PostgreSQL, a copy of it is also billed by two workers.
"""

import argparse
import json
from datetime import date

from benchmarks import carrier
from benchmarks.scratch import Installation, copy_of, installation

LEAST_ACCOUNTS = 200


def timed_run(billday: Installation, day: date, label: str, workers: int = 1) -> float:
    run = billday.python("-m", "benchmarks.timed_run", day, "--workers", workers)
    speeds: dict[str, float] = json.loads(run.output)
    print(
        f"{label}: {speeds['in_batches']:.0f} accounts/s, {speeds['one_at_a_time']:.0f} one at a time, "
        f"{run.megabytes:.0f} MB",
        flush=True,
    )
    return speeds["in_batches"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=10_000, help=f"at least {LEAST_ACCOUNTS:,}")
    parser.add_argument("--flat", action="store_true", help="no price list, rate deck, taxes or corrections")
    parser.add_argument("--postgres", default="", metavar="URL", help="a server on which to make a scratch database")
    options = parser.parse_args()
    accounts, flat = max(options.accounts, LEAST_ACCOUNTS), options.flat
    database = "PostgreSQL" if options.postgres else "SQLite"
    print(f"{database}: {accounts:,} accounts, {accounts * carrier.CALLS_AN_ACCOUNT:,} calls a month")
    with installation(options.postgres) as billday:
        calls = billday.folder / "calls.csv"
        carrier.open_accounts(billday, accounts, flat)
        billday.billday("import_calls", carrier.write_calls(calls, accounts, 0, flat=flat))
        timed_run(billday, carrier.bill_date(0), "first month")
        if not flat:
            carrier.make_corrections(billday, 0)
        billday.billday("import_payments", carrier.write_payments(billday.folder / "paid.csv", accounts, 0))
        billday.billday("import_calls", carrier.write_calls(calls, accounts, 1, flat=flat))
        if not options.postgres:
            timed_run(billday, carrier.bill_date(1), "second month")
            return
        with copy_of(billday, options.postgres) as twin:
            alone = timed_run(billday, carrier.bill_date(1), "second month")
            together = timed_run(twin, carrier.bill_date(1), "second month, two workers", workers=2)
        print(f"two workers against one: {together / alone:.2f}")


if __name__ == "__main__":
    main()

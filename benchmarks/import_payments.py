"""Import one large file of payments for a billed carrier, beside a sample that is posted one transaction each."""

import argparse
import json

from benchmarks import carrier
from benchmarks.scratch import Installation, installation

CALLS_AN_ACCOUNT = 3
BASELINE_PAYMENTS = 500


def measure(billday: Installation, payments: int = 100_000) -> None:
    """Pay the latest invoices of a billed installation, and print the speeds. The payments stay in its books."""
    path, sample = billday.folder / "many-payments.csv", min(BASELINE_PAYMENTS, payments)
    one_by_one = sample / float(billday.python("-m", "benchmarks.payment_files", path, payments, sample).output)
    first = billday.billday("import_payments", path, "--json")
    again = billday.billday("import_payments", path, "--json")
    if json.loads(first.output)["post"] != payments or json.loads(again.output)["duplicate"] != payments:
        raise SystemExit(f"The counts are wrong:\n{first.output}\n{again.output}")
    print(f"one transaction each, {sample:,} payments, without start-up: {one_by_one:,.0f} a second")
    for name, run in [("import_payments", first), ("the same file again, which posts nothing", again)]:
        speed = f"{run.seconds:.1f} s, {payments / run.seconds:,.0f} a second"
        print(f"{name}, {payments:,} lines, with start-up: {speed}, {run.megabytes:.0f} MB")
    print(f"{payments / first.seconds / one_by_one:.1f} times the baseline; the target is 1,000 a second", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--payments", type=int, default=100_000)
    parser.add_argument("--accounts", type=int, default=10_000)
    parser.add_argument("--postgres", default="", metavar="URL", help="a server on which to make a scratch database")
    options = parser.parse_args()
    print(f"{'PostgreSQL' if options.postgres else 'SQLite'}: {options.accounts:,} accounts", flush=True)
    with installation(options.postgres) as billday:
        carrier.open_accounts(billday, options.accounts)
        calls = carrier.write_calls(billday.folder / "calls.csv", options.accounts, 0, CALLS_AN_ACCOUNT)
        billday.billday("import_calls", calls)
        billday.billday("run_bills", "--date", carrier.FIRST_BILL, "--no-pdf")
        measure(billday, options.payments)


if __name__ == "__main__":
    main()

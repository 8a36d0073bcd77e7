"""Time a bill run and the pages after years of history, beside the same carrier after one month.

Each month has calls, corrections, and a payment of every balance. Earlier months have fewer calls, to save time.
"""

import argparse
import json
import statistics
from contextlib import ExitStack

from benchmarks import carrier, pages
from benchmarks.scratch import Installation, installation

ROUNDS = 7


def compare_bill_runs(sites: dict[int, Installation]) -> None:
    """Print each site's next run. Clerks make corrections only under one tariff, which is shown apart."""
    runs: dict[int, list[dict[str, float]]] = {months: [] for months in sites}
    for _ in range(ROUNDS):  # in turn, so that the machine's noise falls on both alike
        for months, billday in sites.items():
            runs[months].append(json.loads(billday.python("-m", "benchmarks.history", "bill", months).output))
    for months, seconds in runs.items():
        corrected = statistics.median(each[carrier.HAWAII.tariff] for each in seconds)
        others = statistics.median(sum(each.values()) - each[carrier.HAWAII.tariff] for each in seconds)
        print(f"The run after month {months}: {corrected:.2f} s with corrections, {others:.2f} s for the others")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=200)
    parser.add_argument("--months", type=int, default=60)
    parser.add_argument("--postgres", default="", metavar="URL", help="a server on which to make scratch databases")
    options = parser.parse_args()
    with ExitStack() as stack:
        sites = {months: stack.enter_context(installation(options.postgres)) for months in (1, options.months)}
        for months, billday in sites.items():
            carrier.open_accounts(billday, options.accounts)
            billday.python("-m", "benchmarks.history", "live", months)
        compare_bill_runs(sites)
        for months, billday in sites.items():
            print(f"After month {months}:")
            pages.measure_idle(billday)


if __name__ == "__main__":
    main()

"""Time a bill run and the pages after years of history, beside the same carrier after one month.

Each month has calls, corrections, and a payment of every balance. Earlier months have fewer calls, to save time.
"""

import argparse
import json
import statistics
from contextlib import ExitStack

from benchmarks import carrier, pages
from benchmarks.scratch import installation

ROUNDS = 7


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=400)
    parser.add_argument("--months", type=int, default=60)
    parser.add_argument("--postgres", default="", metavar="URL", help="a server on which to make scratch databases")
    options = parser.parse_args()
    with ExitStack() as stack:
        sites = {months: stack.enter_context(installation(options.postgres)) for months in (1, options.months)}
        for months, billday in sites.items():
            carrier.open_accounts(billday, options.accounts)
            billday.python("-m", "benchmarks.history", "live", months)
        seconds: dict[int, list[float]] = {months: [] for months in sites}
        for _ in range(ROUNDS):  # in turn, so that the machine's noise falls on both alike
            for months, billday in sites.items():
                seconds[months].append(json.loads(billday.python("-m", "benchmarks.history", "bill", months).output))
        for months, billday in sites.items():
            print(f"After month {months}: {options.accounts / statistics.median(seconds[months]):.0f} accounts/s")
            pages.measure_idle(billday)


if __name__ == "__main__":
    main()

"""Time the busiest pages from a real server on loopback, idle and then during a bill run.

The carrier has been billed once, and every PDF and email of that run is still waiting. The sign-in page, which does
next to nothing, is the baseline.
"""

import argparse
import json
import os
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from http.client import HTTPConnection
from pathlib import Path

from benchmarks import carrier
from benchmarks.scratch import ROOT, Installation, installation

REQUESTS = 40  # of each page
CALLS_AN_ACCOUNT = 5
SECONDS_TO_START = 120
Visits = dict[str, list[list[str]]]  # for each page, the path and cookie of each request
Times = dict[str, list[float]]


@contextmanager
def _in_background(billday: Installation, *arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    command = [sys.executable, "manage.py", *arguments]
    with subprocess.Popen(command, cwd=ROOT, env=billday.environment, stdout=subprocess.DEVNULL) as child:
        try:
            yield child
        finally:
            child.terminate()


def _get(port: int, path: str, session: str) -> float:
    """Return the milliseconds that a page took. A search with one result leads on to that, which is timed apart."""
    started, connection = time.perf_counter(), HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request("GET", path, headers={"Cookie": session})
    response = connection.getresponse()
    response.read()
    connection.close()
    leads_to_a_result = "/search/" in path and response.getheader("Location", "").startswith("/admin/")
    if response.status != 200 and not leads_to_a_result:
        sys.exit(f"{path} answered {response.status}.")
    return (time.perf_counter() - started) * 1000


@contextmanager
def _site(billday: Installation, requests: int) -> Iterator[Callable[[Callable[[], bool]], Times]]:
    """Serve the site and warm it up. Give a function that times the pages in turn, for as long as a condition holds."""
    visits: Visits = json.loads(billday.python("-m", "benchmarks.visits", requests + 1).output)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def time_pages(goes_on: Callable[[], bool]) -> Times:
        times: Times = {name: [] for name in visits}
        for index in range(requests):
            one_of_each = {name: _get(port, *each[index]) for name, each in visits.items()}
            if not goes_on():
                break
            for name, taken in one_of_each.items():
                times[name].append(taken)
        return times

    with _in_background(billday, "serve", "--only=web", f"--port={port}", "--processes=1"):
        for _ in range(SECONDS_TO_START):
            try:
                for each in visits.values():
                    _get(port, *each[-1])
                break
            except ConnectionError:
                time.sleep(1)
        yield time_pages


def _report(columns: dict[str, Times]) -> None:
    print(f"{'median / 95th percentile, in ms':<36}" + "".join(f"{title:>20}" for title in columns))
    for name in next(iter(columns.values())):
        print(f"{name:<36}" + "".join(f"{_figures(times[name]):>20}" for times in columns.values()))


def _figures(taken: list[float]) -> str:
    if len(taken) < 2:
        return "not measured"
    return f"{statistics.median(taken):.0f} / {statistics.quantiles(taken, n=20, method='inclusive')[-1]:.0f}"


def measure_idle(billday: Installation, requests: int = REQUESTS) -> None:
    """Time the pages of any installation that has been billed. It gains a clerk and some customers' users."""
    with _site(billday, requests) as time_pages:
        _report({"idle": time_pages(lambda: True)})


def measure(billday: Installation, next_bill: date, requests: int = REQUESTS) -> None:
    """Time the pages idle, and then while the invoices of `next_bill` are made."""
    with _site(billday, requests) as time_pages:
        idle = time_pages(lambda: True)
        with _in_background(billday, "run_bills", f"--date={next_bill}", "--no-pdf") as run:
            time.sleep(5)  # until it has started on the invoices
            busy = time_pages(lambda: run.poll() is None)
            if run.poll():
                sys.exit("The bill run failed.")
    _report({"idle": idle, "during a bill run": busy})
    if (made := min(map(len, busy.values()))) < requests:
        print(f"The bill run ended after {made} of the {requests} requests for each page.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=100_000)
    parser.add_argument("--requests", type=int, default=REQUESTS, help="for each page")
    parser.add_argument("--postgres", default="", metavar="URL", help="a server on which to make a scratch database")
    parser.add_argument(
        "--bill-my-copy",
        type=date.fromisoformat,
        metavar="DATE",
        help="use the installation that BILLDAY_DATA_DIR and DATABASE_URL name, add users to it, and really bill it",
    )
    options = parser.parse_args()
    if options.bill_my_copy:
        if not os.environ.get("BILLDAY_DATA_DIR"):
            parser.error("Set BILLDAY_DATA_DIR to the folder of a copy that can be thrown away.")
        environment = {**os.environ, "DJANGO_SETTINGS_MODULE": "portal.settings"}
        measure(
            Installation(Path(environment["BILLDAY_DATA_DIR"]), environment), options.bill_my_copy, options.requests
        )
        return
    with installation(options.postgres) as billday:
        calls = billday.folder / "calls.csv"
        carrier.open_accounts(billday, options.accounts)
        billday.billday("import_calls", carrier.write_calls(calls, options.accounts, 0, CALLS_AN_ACCOUNT))
        billday.billday("run_bills", f"--date={carrier.bill_date(0)}", "--no-pdf")
        billday.billday("import_calls", carrier.write_calls(calls, options.accounts, 1, CALLS_AN_ACCOUNT))
        measure(billday, carrier.bill_date(1), options.requests)


if __name__ == "__main__":
    main()

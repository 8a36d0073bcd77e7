"""Import and bill millions of records for one access account, while another process pays, imports and bills."""

import argparse
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.call_files import write_access_calls
from benchmarks.carrier import ACCESS, FIRST_BILL, MIX, open_accounts
from benchmarks.scratch import ROOT, Installation, installation

ACCOUNTS = 100
LARGE = MIX.index(ACCESS)  # the first access account's place in the carrier, from 0
NEIGHBOR = LARGE + len(MIX)
IDLE_SECONDS = 10
COUNT_BILLED = """
import sys, django
django.setup()
from billing.usage.models import Batch
print(sum(Batch.objects.filter(account__number=sys.argv[1]).values_list("calls", flat=True)))
"""


@contextmanager
def other_writer(billday: Installation) -> Iterator[dict[str, list[float]]]:
    """Run the other writer for the length of the block. The result then holds the seconds of each of its writes."""
    command = [sys.executable, "-m", "benchmarks.other_writer", str(LARGE + 1), str(NEIGHBOR + 1)]
    seconds: dict[str, list[float]] = {}
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=ROOT, env=billday.environment, stdin=pipe, stdout=pipe, text=True) as writer:
        assert writer.stdout
        if not writer.stdout.readline():
            sys.exit("The other writer did not start.")
        yield seconds
        printed, _ = writer.communicate()
    if writer.returncode:
        sys.exit("The other writer failed.")
    seconds |= json.loads(printed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=5_000_000)
    parser.add_argument("--postgres", default="", metavar="URL", help="a server on which to make a scratch database")
    options = parser.parse_args()
    with installation(options.postgres) as billday:
        open_accounts(billday, ACCOUNTS)
        calls = write_access_calls(billday.folder / "calls.csv", options.calls, f"TG{LARGE}")
        with other_writer(billday) as when_idle:
            time.sleep(IDLE_SECONDS)
        with other_writer(billday) as during_import:
            imported = billday.billday("import_calls", calls, "--timezone", "America/Los_Angeles")
        with other_writer(billday) as during_run:
            billed = billday.billday("run_bills", "--date", FIRST_BILL, "--no-pdf")
        count = int(billday.python("-c", COUNT_BILLED, LARGE + 1).output)
    if count != options.calls:
        sys.exit(f"{count:,} records were billed, not {options.calls:,}.\n{imported.output}\n{billed.output}")
    print(f"{'PostgreSQL' if options.postgres else 'SQLite'}, {count:,} records; commands include their start-up")
    print(f"import_calls: {imported.seconds:.1f} s, {imported.megabytes:.0f} MB (the target is under 300)")
    print(f"run_bills, with the small accounts: {billed.seconds:.1f} s, {billed.megabytes:.0f} MB")
    print("The other writer's median and longest, in milliseconds:")
    for name in when_idle:
        print(f"  {name}")
        for phase, timed in [("idle", when_idle), ("during the import", during_import), ("during the run", during_run)]:
            times = timed[name]
            print(f"    {phase}: {statistics.median(times) * 1000:.0f} / {max(times) * 1000:.0f}, of {len(times)}")


if __name__ == "__main__":
    main()

"""Run a month on PostgreSQL and Redis twice, once under random faults, and compare the books. It needs Linux."""

import argparse
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from benchmarks.scratch import ROOT, installation
from benchmarks.soak.plan import WHOLE_MONTH, Plan
from benchmarks.soak.results import Result, complaints, describe

SECONDS_TO_REPORT = 60  # after a run's own time limit, for it to check its books and say what went wrong


def _read_plan() -> tuple[str, Plan]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--postgres", required=True, metavar="URL", help="a server on which to make scratch databases")
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument(
        "--seed", type=int, default=1, help="chooses the faults; where they land also depends on timing"
    )
    parser.add_argument("--accounts", type=int, default=50, help="at least 20")
    parser.add_argument("--days", type=int, default=WHOLE_MONTH, help=f"at most {WHOLE_MONTH}")
    parser.add_argument("--minutes", type=float, default=15, help="give up after this long")
    parser.add_argument(
        "--tick", type=float, default=0.5, help="seconds between looks for work; more on a busy machine"
    )
    parser.add_argument("--log", default="", metavar="FILE", help="keep the log of the run with faults here")
    options = vars(parser.parse_args())
    server, plan = options.pop("postgres"), Plan(**options)
    if plan.accounts < 20 or not 1 <= plan.days <= WHOLE_MONTH:
        parser.error(f"--accounts must be at least 20, and --days from 1 to {WHOLE_MONTH}.")
    if plan.faults < 0 or plan.minutes <= 0 or plan.tick <= 0:
        parser.error("--faults cannot be negative, and --minutes and --tick must be positive.")
    return server, replace(plan, log=plan.log and os.path.abspath(plan.log))


@contextmanager
def _started(server: str, plan: Plan) -> Iterator[tuple[subprocess.Popen[bytes], Path]]:
    """Start one run in an installation of its own. Yield its process, and the file to which it writes its result."""
    with installation(server) as billday:
        result = billday.folder / "result.json"
        command = [sys.executable, "-m", "benchmarks.soak.one_run", json.dumps(vars(plan)), str(result)]
        environment = billday.environment | {"TMPDIR": str(billday.folder)}  # killed processes leave temporary files
        with subprocess.Popen(command, cwd=ROOT, env=environment, start_new_session=True) as process:
            try:
                yield process, result
            finally:
                with suppress(ProcessLookupError):  # its process group holds all that it started, and nothing else
                    os.killpg(process.pid, signal.SIGKILL)


def _result_of(process: subprocess.Popen[bytes], path: Path, deadline: float) -> Result:
    try:
        status = process.wait(max(0, deadline - time.monotonic()))
    except subprocess.TimeoutExpired:
        sys.exit("A run did not end in time.")
    if status:
        sys.exit("A run stopped with an error.")
    return Result(**json.loads(path.read_text()))


def main() -> None:
    server, plan = _read_plan()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Stopped."))  # so that it still cleans up
    print(f"{plan.accounts} accounts, {plan.days} days, {plan.faults} faults, seed {plan.seed}", flush=True)
    with ExitStack() as stack:
        runs = [stack.enter_context(_started(server, each)) for each in (replace(plan, faults=0, log=""), plan)]
        deadline = time.monotonic() + plan.minutes * 60 + SECONDS_TO_REPORT
        undisturbed, disturbed = (_result_of(process, path, deadline) for process, path in runs)
    print(describe(undisturbed, disturbed))
    if found := complaints(undisturbed, disturbed, plan.faults):
        sys.exit("\n".join(["", "The soak failed:", *found]))
    print("\nThe books are the same, no work is left, and the audit passes.")


if __name__ == "__main__":
    main()

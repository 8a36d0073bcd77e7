"""Invoice PDFs: the whole bill run with PDFs and mail, one invoice against plain WeasyPrint, and a long invoice."""

import argparse
import os
import resource
import shutil
import statistics
from dataclasses import replace
from pathlib import Path

from benchmarks import carrier
from benchmarks.scratch import Installation, installation

TOLL_FREE_ONLY = [carrier.TOLL_FREE]
RUN_BILLS = ("run_bills", "--date", carrier.FIRST_BILL)
CALLS_IN_THE_PLAN = 100  # more than its included minutes cover; an invoice lists only the charged calls


def load(billday: Installation, accounts: int, calls: int) -> None:
    """Open toll-free accounts and import their calls, using only commands that every release has."""
    billday.billday(
        "import_accounts", carrier.write_accounts(billday.folder / "accounts.csv", accounts, mix=TOLL_FREE_ONLY)
    )
    billday.billday("set_rate", carrier.TOLL_FREE.tariff, "usf_percent", "7.5", "--from", "2023-01-01")
    billday.billday(
        "import_calls", carrier.write_calls(billday.folder / "calls.csv", accounts, 0, calls, mix=TOLL_FREE_ONLY)
    )


def copy_of(billday: Installation, name: str) -> Installation:
    folder = Path(shutil.copytree(billday.folder, billday.folder / name, ignore=shutil.ignore_patterns("copy-*")))
    return replace(billday, folder=folder, environment=billday.environment | {"BILLDAY_DATA_DIR": str(folder)})


def _cpu_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed_run(billday: Installation, accounts: int) -> tuple[float, float]:
    """Return the milliseconds that `run_bills` takes for each account: by the clock, and of CPU time on all cores."""
    before = _cpu_seconds_of_children()
    seconds = billday.billday(*RUN_BILLS).seconds
    made = [len(list(billday.folder.rglob(pattern))) for pattern in ("*.pdf", "*.eml")]
    if made != [accounts, accounts]:
        raise SystemExit(f"{billday.checkout} made {made[0]} PDFs and {made[1]} emails for {accounts} accounts.")
    return seconds / accounts * 1000, (_cpu_seconds_of_children() - before) / accounts * 1000


def whole_job(releases: dict[str, Installation], accounts: int, rounds: int) -> None:
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in releases}
    for number in range(rounds):  # the releases take turns, so that a busy minute slows both
        for name, billday in releases.items():
            times[name].append(timed_run(copy_of(billday, f"copy-{number}"), accounts))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    print(f"run_bills with PDFs and mail: {accounts} accounts, {cores} cores, medians of {rounds} rounds")
    clock = {name: statistics.median(each for each, _ in found) for name, found in times.items()}
    for name, found in times.items():
        cpu = statistics.median(each for _, each in found)
        ratio = f"; this checkout is {clock[name] / clock['this checkout']:.2f} times as fast"
        print(
            f"  {name}: {clock[name]:.0f} ms an account, {cpu:.0f} ms of CPU{'' if name == 'this checkout' else ratio}"
        )


def long_invoice(billday: Installation, calls: int) -> None:
    load(billday, 1, calls + CALLS_IN_THE_PLAN)
    billday.billday(*RUN_BILLS, "--no-pdf")
    before = _cpu_seconds_of_children()
    made = billday.python("-m", "benchmarks.pdf_steps", "render")
    cpu = _cpu_seconds_of_children() - before
    (pdf,) = billday.folder.rglob("*.pdf")
    print(f"One long invoice, with start-up: {made.seconds:.1f} s, {cpu:.1f} s of CPU, {made.megabytes:.0f} MB")
    print(f"  {billday.python('-m', 'benchmarks.pdf_steps', 'count').output}, in {pdf.stat().st_size / 2**20:.1f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", "--invoices", type=int, default=300)
    parser.add_argument("--calls", type=int, default=20_000, help="on the long invoice; 0 leaves it out")
    parser.add_argument("--rounds", type=int, default=1, help="of the whole bill run")
    parser.add_argument("--sample", type=int, default=10, help="invoices given to plain WeasyPrint; 0 leaves it out")
    parser.add_argument("--against", type=Path, metavar="PATH", help="a checkout of another release, with its .venv")
    options = parser.parse_args()
    if options.against and not (options.against / ".venv").is_dir():
        parser.error(f"Install that release's requirements in {options.against}/.venv first.")
    with installation() as billday:
        empty = copy_of(billday, "copy-empty")
        load(billday, options.accounts, carrier.CALLS_AN_ACCOUNT)
        if options.against:
            with installation(checkout=options.against.resolve()) as other:
                load(other, options.accounts, carrier.CALLS_AN_ACCOUNT)
                whole_job({"this checkout": billday, str(options.against): other}, options.accounts, options.rounds)
        else:
            whole_job({"this checkout": billday}, options.accounts, options.rounds)
        if options.sample:
            billday.billday(*RUN_BILLS, "--no-pdf")
            print(billday.python("-m", "benchmarks.pdf_steps", "compare", options.sample).output)
        if options.calls:
            long_invoice(empty, options.calls)


if __name__ == "__main__":
    main()

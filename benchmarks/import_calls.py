"""Import a month of calls beside the bare floor, and a tenth of it to show that memory stays flat."""

import argparse
import resource
import tempfile
from pathlib import Path

from benchmarks.call_files import write_calls
from benchmarks.carrier import open_accounts
from benchmarks.scratch import Installation, Measured, installation


def _cpu_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _import(billday: Installation, calls: Path) -> tuple[Measured, float]:
    """Import the file, and also return the command's CPU seconds. A database server's are not among them."""
    before = _cpu_seconds_of_children()
    run = billday.billday("import_calls", calls, "--timezone", "Pacific/Honolulu")
    return run, _cpu_seconds_of_children() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=1_000_000)
    parser.add_argument("--accounts", type=int, default=10_000)
    parser.add_argument("--format", choices=["plain", "asterisk"], default="plain")
    parser.add_argument("--postgres", default="", metavar="URL", help="a server on which to make scratch databases")
    options = parser.parse_args()
    count = options.calls
    with tempfile.TemporaryDirectory() as folder:
        tenth = write_calls(Path(folder, "tenth.csv"), count // 10, options.accounts, options.format)
        calls = write_calls(Path(folder, "calls.csv"), count, options.accounts, options.format)
        with installation(options.postgres) as billday:
            open_accounts(billday, options.accounts)
            small = _import(billday, tenth)
        with installation(options.postgres) as billday:
            open_accounts(billday, options.accounts)
            printed = billday.python("-m", "benchmarks.call_floor", calls, options.format).output
            floor, floor_cpu = map(float, printed.split())
        with installation(options.postgres) as billday:
            open_accounts(billday, options.accounts)
            first, again = _import(billday, calls), _import(billday, calls)
    if f": {count:,} stored" not in first[0].output or f" {count:,} duplicate" not in again[0].output:
        raise SystemExit(f"The counts are wrong:\n{first[0].output}\n{again[0].output}")
    print(f"{'PostgreSQL' if options.postgres else 'SQLite'}, {options.format}; commands include their start-up")
    print(f"floor, {count:,}: {floor:.1f} s, {floor_cpu:.1f} s of CPU, {count / floor:,.0f} rows/s")
    for name, rows, (run, cpu) in [("a tenth", count // 10, small), ("all", count, first), ("all again", count, again)]:
        speed = f"{run.seconds:.1f} s, {cpu:.1f} s of CPU, {rows / run.seconds:,.0f} rows/s"
        print(f"import_calls, {name}: {speed}, {run.megabytes:.0f} MB")
    print(f"speed against the floor: {floor / first[0].seconds:.2f} (the target is 0.80)")


if __name__ == "__main__":
    main()

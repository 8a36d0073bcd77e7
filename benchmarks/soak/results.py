"""What a run reports, and the comparison of two runs."""

from collections import Counter
from dataclasses import dataclass, field

Books = dict[str, list[str]]  # each table's rows, as text that begins with the account and holds no id
DIFFERENCES_SHOWN = 6  # for each table


@dataclass
class Result:
    books: Books = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    faults: list[tuple[str, str]] = field(default_factory=list)  # each with the work that it landed in
    figures: dict[str, int] = field(default_factory=dict)  # shown, and allowed to differ


def differences(undisturbed: Books, disturbed: Books) -> list[str]:
    """Return the rows that one run has more often than the other."""
    found = []
    for table in undisturbed | disturbed:
        expected, actual = Counter(undisturbed.get(table, ())), Counter(disturbed.get(table, ()))
        rows = [(row, "missing") for row in (expected - actual).elements()]
        rows += [(row, "extra") for row in (actual - expected).elements()]
        found += [f"{table}, {how} after the faults: {row}" for row, how in sorted(rows)[:DIFFERENCES_SHOWN]]
        if len(rows) > DIFFERENCES_SHOWN:
            found.append(f"{table}: {len(rows) - DIFFERENCES_SHOWN:,} more differences.")
    return found


def complaints(undisturbed: Result, disturbed: Result, faults_wanted: int) -> list[str]:
    """Return every reason that the soak has failed."""
    found = [f"Undisturbed: {problem}" for problem in undisturbed.problems]
    found += [f"With faults: {problem}" for problem in disturbed.problems]
    if len(disturbed.faults) < faults_wanted:
        found.append(f"Only {len(disturbed.faults)} of {faults_wanted} faults landed. Give more --days or --accounts.")
    return found + differences(undisturbed.books, disturbed.books)


def _row(label: str, *cells: object) -> str:
    return f"{label:<26}" + "".join(f"{cell:>13}" for cell in cells)


def describe(undisturbed: Result, disturbed: Result) -> str:
    """Return a table of the faults by the work that they landed in, and one of both runs' figures."""
    landed = Counter((fault, work) for fault, work in disturbed.faults)
    works = sorted({work for _, work in landed})
    lines = ["", _row("faults, during", *works, "all")]
    for fault in sorted({fault for fault, _ in landed}):
        counts = [landed[fault, work] for work in works]
        lines.append(_row(fault, *counts, sum(counts)))
    by_work = Counter(work for _, work in disturbed.faults)
    lines += [_row("all", *(by_work[work] for work in works), by_work.total()), ""]
    lines.append(_row("", "undisturbed", "with faults"))
    lines += [_row(table, len(rows), len(disturbed.books[table])) for table, rows in undisturbed.books.items()]
    lines += [_row(name, figure, disturbed.figures[name]) for name, figure in undisturbed.figures.items()]
    return "\n".join(lines)

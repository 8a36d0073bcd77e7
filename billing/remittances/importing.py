"""Carrying out a file's plan, and saying what came of it."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal

from billing.payments.selectors import late_fees_since
from billing.remittances.formats.lines import UNDONE
from billing.remittances.models import Kind, PaymentFile, PaymentSource
from billing.remittances.planned_items import PlannedItem, Treatment, chunks
from billing.remittances.storing import Storing, batches_of
from common.errors import BadInput
from common.formatting import counted, plural
from common.money import dollars, total
from common.tables.cells import keyword, printable, shown
from orders.events.services import record_work
from orders.events.stamp import Stamp
from tariffs.selectors import books_held

__all__ = [
    "check_columns",
    "check_readable",
    "errors_in",
    "import_steps",
    "is_stored",
    "not_posted",
    "summary",
    "unread_columns",
    "unread_notes",
]

ERRORS_SHOWN = 20


def errors_in(steps: Sequence[PlannedItem]) -> list[str]:
    errors = [step.note for step in steps if step.do == Treatment.ERROR]
    more = len(errors) - ERRORS_SHOWN
    if more > 0:
        return [*errors[:ERRORS_SHOWN], f"And {more:,} more, which --preview lists."]
    return errors


def check_readable(steps: Sequence[PlannedItem]) -> None:
    if errors := errors_in(steps):
        raise BadInput("\n".join(["Nothing was posted. Fix these rows and import the file again.", *errors]))


def unread_columns(steps: Sequence[PlannedItem], accepted: Collection[str] = ()) -> dict[str, PlannedItem]:
    """Return the unread columns that could change the money, each with the first step that has a value in it."""
    known = set(map(keyword, accepted))
    found: dict[str, PlannedItem] = {}
    for step in steps:
        for name in step.line.ignored:
            found.setdefault(name, step)
    return {name: step for name, step in found.items() if keyword(name) not in known}


def unread_notes(steps: Sequence[PlannedItem], accepted: Collection[str] = ()) -> list[str]:
    return [
        f"The column {name!r} is not read, and could change the money: "
        f"row {step.line.row} has {shown(step.line.ignored[name])}."
        for name, step in unread_columns(steps, accepted).items()
    ]


def check_columns(steps: Sequence[PlannedItem], accepted: Collection[str]) -> None:
    if notes := unread_notes(steps, accepted):
        advice = (
            "Map each under Payment sources. Or, if it does not change what was paid, name it as one to ignore "
            "(--ignore-column, or ignore_columns in the API)."
        )
        raise BadInput("\n".join(["Nothing was posted.", *notes, advice]))


def amount_posted(steps: Sequence[PlannedItem]) -> Decimal:
    paying = (step.line for step in steps if step.do == Treatment.POST and step.line.kind == Kind.PAYMENT)
    return total(line.amount for line in paying if line.amount)


def summary(steps: Sequence[PlannedItem], done: bool = True) -> str:
    posted = Counter(step.line.kind for step in steps if step.do == Treatment.POST)
    others = Counter(step.do for step in steps)
    payments, returns, changes = (
        counted(posted[kind], kind.label.lower()) for kind in (Kind.PAYMENT, Kind.RETURN, Kind.CHANGE)
    )
    parts = [f"{payments} {'posted' if done else 'to post'}, for {dollars(amount_posted(steps))}"]
    if posted[Kind.RETURN]:
        parts.append(f"{returns} {'recorded' if done else 'to record'}")
    if posted[Kind.CHANGE]:
        parts.append(f"{changes} {'applied' if done else 'to apply'}")
    if others[Treatment.WAIT]:
        parts.append(f"{others[Treatment.WAIT]:,} {'waiting' if done else 'to wait'} for a clerk")
    if others[Treatment.DUPLICATE]:
        parts.append(f"{others[Treatment.DUPLICATE]:,} already imported")
    if others[Treatment.SKIP]:
        parts.append(f"{others[Treatment.SKIP]:,} left out")
    return "; ".join(parts) + "."


def _rows(numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"{plural(len(numbers), 'Row')} {', '.join(map(str, numbers[:5]))}{more}"


def not_posted(steps: Sequence[PlannedItem]) -> list[str]:
    """Return why lines wait or were left out, giving each cause once."""
    rows: dict[tuple[Treatment, str], list[int]] = {}
    for step in steps:
        if step.do in (Treatment.WAIT, Treatment.SKIP):
            rows.setdefault((step.do, step.note), []).append(step.line.row)
    notes = [
        f"{_rows(found)}, {'for a clerk' if do == Treatment.WAIT else 'left out'}: {note}"
        for (do, note), found in rows.items()
    ]
    more = len(notes) - ERRORS_SHOWN
    if more > 0:
        return [*notes[:ERRORS_SHOWN], f"And {more:,} more causes."]
    return notes


def _charged_late_fees(payment_ids: Sequence[int]) -> list[str]:
    """Return the numbers of the accounts that were billed a late fee after one of these payments had arrived."""
    return list(dict.fromkeys(number for chunk in chunks(payment_ids) for number, _ in late_fees_since(chunk)))


def is_stored(step: PlannedItem) -> bool:
    if step.do == Treatment.SKIP:
        return step.line.fate in UNDONE and bool(step.line.reference)
    return step.do in (Treatment.POST, Treatment.WAIT)


def import_steps(
    *,
    steps: Sequence[PlannedItem],
    name: str,
    format: str,
    stamp: Stamp,
    progress: Callable[[int, int], object] = lambda done, of: None,
    source: PaymentSource | None = None,
    ignore_columns: Collection[str] = (),
) -> PaymentFile:
    """Import a planned file.

    Nothing posts if a row is unreadable, or if an unread column that could matter is not in `ignore_columns`.
    """
    check_readable(steps)
    check_columns(steps, ignore_columns)
    name = printable(name)[-255:]
    file = PaymentFile.objects.create(
        name=name, format=format, source=source, imported_at=stamp.at, imported_by=stamp.by
    )
    to_take = [step for step in steps if is_stored(step)]
    storing, done = Storing(file, stamp), 0
    with books_held():
        for batch in batches_of(to_take):
            storing.store(batch)
            done += len(batch)
            progress(done, len(to_take))
    file.summary = summary(steps)
    file.posted = amount_posted(steps)
    file.notes = not_posted(steps)
    if ignored := unread_columns(steps):
        file.notes.append(f"These columns were ignored: {', '.join(map(repr, ignored))}.")
    if accounts := ", ".join(_charged_late_fees(storing.payment_ids)):
        file.notes.append(f"A late fee was billed after the money had arrived, so consider waiving it: {accounts}.")
    file.save()
    record_work("import.finished", f"{name}: {file.summary}", stamp, file)
    return file

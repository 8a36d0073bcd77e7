"""Running the checks that belong to no one account: numbering, stored files and closed months."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from django.db.models import Model, QuerySet

from billing.archive.models import ArchiveFile
from billing.audit import records
from billing.audit.archives import archive_faults, files_in_use
from billing.audit.closed_months import closed_month_faults
from billing.audit.since import Since
from billing.invoices.models import Invoice
from billing.reports.models import ClosedMonth
from billing.reports.posting import closed_months
from orders.counters.services import last_taken
from orders.documents.models import Attachment, Document

IDS_AT_ONCE = 500

# For each table, the rows to check and the check of one row. A row that passes is left until the next full audit.
ROW_CHECKS: dict[type[Model], tuple[Callable[[], QuerySet[Any]], Callable[[Any], Iterable[str]]]] = {
    Invoice: (records.invoices_without_a_pdf, records.missing_pdf_faults),
    Document: (records.documents, records.document_faults),
    Attachment: (records.attachments, records.attachment_faults),
    ArchiveFile: (files_in_use, archive_faults),
    ClosedMonth: (closed_months, closed_month_faults),
}


@dataclass
class Unfinished:
    """What one audit leaves for the next, besides new rows."""

    gapless_to: dict[str, int] = field(default_factory=dict)  # the last number found good, by the counter's name
    look_again: dict[str, list[int]] = field(default_factory=dict)  # ids, by the model's label


@dataclass
class Findings:
    faults: list[str] = field(default_factory=list)
    unfinished: Unfinished = field(default_factory=Unfinished)
    checked: Counter[type[Model]] = field(default_factory=Counter)


def _with_ids(rows: QuerySet[Any], ids: list[int]) -> Iterator[Any]:
    for start in range(0, len(ids), IDS_AT_ONCE):
        yield from rows.filter(pk__in=ids[start : start + IDS_AT_ONCE])


def check_installation(since: Since, left: Unfinished) -> Findings:
    """Check the new rows, and those that the last audit `left`: the faulty ones, and PDFs that had yet to be made."""
    found = Findings()
    for counter in records.NUMBERED:
        after, last = left.gapless_to.get(counter, 0), last_taken(counter)
        gaps = list(records.gaps(counter, after))
        found.faults += gaps
        found.unfinished.gapless_to[counter] = after if gaps else last
    for model, (all_rows, faults_of) in ROW_CHECKS.items():
        label, rows = model._meta.label_lower, all_rows()
        old_ids = [pk for pk in left.look_again.get(label, []) if pk <= since.last_id(model)]
        again = found.unfinished.look_again[label] = []
        for row in chain(_with_ids(rows, old_ids), rows.filter(since.is_new(model)).iterator()):
            if isinstance(row, Document) and row.rendered_at is None:
                again.append(row.pk)
                continue
            found.checked[model] += 1
            if faults := list(faults_of(row)):
                found.faults += faults
                again.append(row.pk)
    return found

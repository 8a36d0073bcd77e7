"""Call files, and the sources that write them."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import Q
from django.urls import reverse_lazy

from billing.cdr.doubts import NUMBERS_WARNING
from billing.cdr.models import CallImport, CallSource, UnreadableRow
from billing.cdr.sources import FIELDS, ZONE_WARNING
from billing.cdr.suspense import waiting_groups
from portal.access.actor import Actor
from portal.access.roles import BILLING_CLERKS
from portal.office.base import OfficeAdmin, register
from portal.office.filters import by_case
from portal.office.parts import Panel, Status, Table, panel
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section

STOPPED_AFTER = timedelta(hours=2)
TO_LOOK_AT = Q(dismissed=False) & (
    Q(unreadable__gt=0) | Q(finished=False) | Q(zone_in_doubt=True) | Q(numbers_in_doubt=True)
)


@register(CallImport)
class CallImportAdmin(OfficeAdmin):
    menu = Menu(Section.USAGE, 10)
    intro = "Every row of a file ends as stored, duplicate, in suspense, unreadable, joined to another or omitted."
    _COUNTS = ("rows", "stored", "duplicates", "suspended", "unreadable")
    # The last two come after the released columns, so that those keep their places in an export.
    list_display = ("file_name", "state", *_COUNTS, "started_at", "joined", "omitted")
    list_filter = (by_case("attention", {"needed": TO_LOOK_AT}), "format", "started_at")
    search_fields = ("file_name",)
    fields = (
        "state",
        *_COUNTS,
        "joined",
        "omitted",
        "extra_calls",
        "corrected",
        "source",
        "format",
        "time_zone",
        "started_at",
        "by",
        "reason",
        "dismissed_by",
        "outcome",
    )
    shown_on = {CallSource: "source"}
    file_template = reverse_lazy("admin:import_template", args=["calls"])

    def state(self, row: CallImport) -> Status:
        if row.in_doubt and not row.dismissed:
            return Status("Check the zone" if row.zone_in_doubt else "Check the numbers", "warning")
        if row.finished:
            return Status("Bad rows", "warning") if row.unreadable else Status("Done", "success")
        return Status("Failed", "danger") if row.error else Status("Unfinished", "warning")


@panel(CallImport, BILLING_CLERKS)
def trouble(row: CallImport, actor: Actor, now: datetime) -> Panel | None:
    if row.finished:
        return None
    text = "It is still running, or it was stopped. Importing the file again completes it, and stores nothing twice."
    return Panel("It failed" if row.error else "Unfinished", text=row.error or text, tone="danger", order=5)


@panel(CallImport, BILLING_CLERKS)
def how_it_was_read(row: CallImport, actor: Actor, now: datetime) -> Panel | None:
    if not row.notes:
        return None
    return Panel("How it was read", text=" ".join(row.notes), tone="warning" if row.in_doubt else "info", order=6)


def _trouble_with(row: CallImport) -> str:
    if not row.finished:
        return row.error[:120] or "It was stopped."
    if row.in_doubt:
        return " ".join(note for note in row.notes if note.startswith((ZONE_WARNING, NUMBERS_WARNING)))
    return row.summary


@register(UnreadableRow)
class UnreadableRowAdmin(OfficeAdmin):
    list_display = ("line", "reason", "text", "call_import")
    search_fields = ("reason", "text")
    ordering = ("-call_import", "line")
    shown_on = {CallImport: "call_import"}

    def heading(self, row: UnreadableRow) -> str:
        return f"Row {row.line} of {row.call_import}"


@register(CallSource)
class CallSourceAdmin(OfficeAdmin):
    menu = Menu(Section.SYSTEM, 55)
    intro = "Save how a switch or another carrier writes its files, with its time zone, and they are read so each time."
    list_display = ("name", "format", "time_zone", "state")
    search_fields = ("name",)
    exclude = ("header", "example", "columns")

    def state(self, source: CallSource) -> Status:
        return Status("Ready", "success") if source.is_ready else Status("Not mapped", "warning")


@panel(CallSource, BILLING_CLERKS)
def mapping(source: CallSource, actor: Actor, now: datetime) -> Panel | None:
    examples = dict(zip(source.header, source.example, strict=False))
    rows = [
        (label, column, examples.get(column)) for name, label in FIELDS.items() if (column := source.columns.get(name))
    ]
    return Panel("Columns", Table(["What", "Column", "Example"], rows), order=20) if rows else None


@queue_source(BILLING_CLERKS)
def calls_to_look_at(now: datetime) -> Iterator[Work]:
    yield waiting(
        "Calls in suspense",
        waiting_groups,
        describe=lambda group: f"{group}: {group.call_count:,} waiting. {group.get_cause_display()}.",
        filters={"state__exact": "waiting"},
    )
    running = Q(finished=False, error="", started_at__gt=now - STOPPED_AFTER)
    yield waiting(
        "Call files with trouble",
        CallImport.objects.filter(TO_LOOK_AT & ~running),
        describe=lambda row: f"{row}: {_trouble_with(row)}",
        filters={"attention": "needed"},
    )

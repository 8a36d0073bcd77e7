"""Calls that release 1.0.0 counted wrong, which an old Asterisk file shows up when it is imported again."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models import F
from django.http import HttpRequest

from billing.cdr.entries import Entry
from billing.cdr.joining import calls_of
from billing.cdr.miscounts import entries_in, lives_in, waiting_miscounts
from billing.cdr.models import CallImport, Miscount
from billing.usage.matching import Record
from common.phones import format_phone
from orders.customers.models import Account
from portal.access.actor import Actor
from portal.access.roles import BILLING_CLERKS
from portal.office.base import OfficeAdmin, register
from portal.office.parts import Panel, Table, panel
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section

SHOWN = 100
COLUMNS = ["At", "From", "To", "Seconds"]


@register(Miscount)
class MiscountAdmin(OfficeAdmin):
    menu = Menu(Section.USAGE, 25)
    intro = "Release 1.0.0 took each Asterisk row for a call. These come to something else once their rows are joined."
    list_display = ("at", "to_number", "state", "stored_calls", "stored_seconds", "right_calls", "right_seconds")
    list_filter = ("state",)
    search_fields = ("from_number", "to_number")
    phone_fields = ("from_number", "to_number")
    tones = {"state": {"waiting": "warning", "put_right": "success", "dismissed": ""}}
    fields = (*list_display, "from_number", "call_import", "closed_at", "closed_by", "reason")
    first_actions = ("put-right",)
    shown_on = {CallImport: "call_import"}
    empty = "None is known. Import an old Asterisk file again to check its calls: that bills nothing."

    def get_ordering(self, request: HttpRequest) -> Any:
        return F("closed_at").desc(nulls_first=True), "at"


def _cells(call: Record) -> tuple[Any, ...]:
    return call.at, format_phone(call.from_number) or "Unknown", format_phone(call.to_number), call.seconds


def _first_of(count: int) -> str:
    return f"The first {SHOWN} of {count:,}." if count > SHOWN else ""


@panel(Miscount, BILLING_CLERKS)
def calls_made(miscount: Miscount, actor: Actor, now: datetime) -> Panel | None:
    calls = sorted(filter(None, calls_of(lives_in(miscount)).values()), key=lambda call: (call.at, call.from_number))
    if not calls:
        return Panel("What the rows come to", text="No call that is to be billed.", order=10)
    table = Table(COLUMNS, [_cells(call) for call in calls[:SHOWN]])
    return Panel("What the rows come to", table, text=_first_of(len(calls)), order=10)


@panel(Miscount, BILLING_CLERKS)
def calls_stored(miscount: Miscount, actor: Actor, now: datetime) -> Panel | None:
    entries = entries_in(lives_in(miscount))
    accounts = Account.objects.in_bulk({entry.place.account_id for entry in entries if entry.place})

    def where(entry: Entry) -> Account | str:
        if entry.place:
            return accounts[entry.place.account_id]
        return "Written off" if entry.written_off else "In suspense"

    rows = [(*_cells(entry.record), where(entry)) for entry in entries[:SHOWN]]
    table = Table([*COLUMNS, "Account"], rows)
    return Panel("What is stored", table, text=_first_of(len(entries)), order=20) if rows else None


@queue_source(BILLING_CLERKS)
def miscounted_calls(now: datetime) -> Iterator[Work]:
    yield waiting(
        "Miscounted calls",
        waiting_miscounts,
        describe=lambda miscount: f"{miscount}: {miscount.summary}",
        filters={"state__exact": "waiting"},
    )

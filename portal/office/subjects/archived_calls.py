"""Reading the calls of a batch that is archived."""

from datetime import datetime
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from billing.archive.reading import entry_of
from billing.charges.batch_calls import BatchCalls
from billing.usage.models import Batch, Call
from common.errors import Refused
from common.formatting import format_days
from portal.access.actor import Actor
from portal.access.roles import CLERKS
from portal.office.links import Link, list_url, row_url
from portal.office.owners import zone_of
from portal.office.parts import Panel, panel
from portal.office.site import page, show, site
from portal.office.subjects.usage import CallAdmin

PER_PAGE = 50
COLUMNS = ("at", "from_number", "to_number", "call_class", "place", "seconds", "billed_seconds", "price", "calculation")


@panel(Batch, CLERKS)
def where_archived(batch: Batch, actor: Actor, now: datetime) -> Panel | None:
    entry = entry_of(batch.pk)
    if entry is None:
        return None
    return Panel(
        "These calls are archived",
        text=f"They are in {entry.file}, and can be read and downloaded. To search or dispute them, restore them.",
        links=[Link("See the calls", reverse("admin:billed_calls", args=[batch.pk]))],
        tone="info",
        order=5,
    )


@page("usage/<int:pk>/calls/", "billed_calls", roles=CLERKS)
def billed_calls(request: HttpRequest, pk: int) -> HttpResponseBase:
    batch = get_object_or_404(Batch, pk=pk)
    title = f"Calls of {format_days(batch.start_date, batch.end_date)}"
    trail = [
        Link("Billed usage", list_url(Batch)),
        Link(f"{batch.account.customer} · {batch.account}", row_url(batch.account)),
        Link(str(batch.subscription), row_url(batch)),
    ]
    calls: Any = BatchCalls(batch)  # it takes slices only, which is all that a paginator asks of it
    try:
        shown = Paginator(calls, PER_PAGE).get_page(request.GET.get("page"))
        table = CallAdmin(Call, site).table(list(shown), COLUMNS, linked=False)
    except Refused as refusal:
        return show(request, "office/base.html", title, trail=trail, intro=str(refusal))
    links = []
    if shown.has_previous():
        links.append(Link("Earlier calls", f"?page={shown.previous_page_number()}"))
    if shown.has_next():
        links.append(Link("Later calls", f"?page={shown.next_page_number()}"))
    heading = f"Calls {shown.start_index():,} to {shown.end_index():,} of {shown.paginator.count:,}"
    with timezone.override(zone_of(batch.account)):
        return show(request, "office/base.html", title, trail=trail, panels=[Panel(heading, table, links=links)])

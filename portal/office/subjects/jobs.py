"""Background jobs, and the record of each tariff's daily job."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from django.contrib.admin import display
from django.http import HttpRequest

from orders.customers.models import Account
from orders.failures.models import Failure
from portal.access.actor import Actor, actor_of
from portal.access.roles import CLERKS
from portal.jobs.models import DailyRun, Job
from portal.jobs.schedule import late
from portal.office.base import OfficeAdmin, register
from portal.office.links import Link, list_url, row_url
from portal.office.parts import Panel, Status, panel
from portal.office.queue import Item, Work, queue_source, waiting
from portal.office.site import Menu, Section


@register(Job)
class JobAdmin(OfficeAdmin):
    menu = Menu(Section.JOBS, 10)
    intro = "Imports, bill runs and other long work. A job whose worker stops is taken up again."
    list_display = ("title", "state", "progress", "by", "queued_at", "finished_at")
    list_filter = ("state", "dismissed", "queued_at")
    search_fields = ("title", "upload_name")
    fields = ("state", "progress", "upload_name", "by", "reason", "queued_at", "started_at", "finished_at")
    tones = {"state": {"waiting": "warning", "running": "info", "done": "success", "failed": "danger"}}

    def progress(self, job: Job) -> str | None:
        if job.state == Job.State.DONE:
            return "100%"
        if job.total:
            return f"{min(100 * job.done // job.total, 99)}%"
        return f"{job.done:,}" if job.done else None

    def refresh_seconds(self, row: Job) -> int | None:
        return None if row.finished else 3

    def links(self, request: HttpRequest, row: Any = None) -> Sequence[Link]:
        url = row_url(row.subject, actor_of(request)) if row and row.subject else ""
        return [Link(f"Go to {row.subject}", url)] if url else ()


@panel(Job)
def outcome(job: Job, actor: Actor, now: datetime) -> Panel:
    if job.state == Job.State.FAILED:
        return Panel("It failed", text=job.error, tone="danger", order=5)
    if job.state == Job.State.DONE:
        return Panel("Result", text=" ".join([job.message, *job.next_steps]), tone="success", order=5)
    text = "This page keeps itself up to date. The job goes on if you leave it."
    if job.state == Job.State.WAITING and now - job.queued_at > timedelta(minutes=1):
        text = "No worker has taken this yet. They are all busy, or “billday serve” is not running."
    return Panel("In progress" if job.started_at else "Waiting to start", text=text, tone="info", order=5)


@register(DailyRun)
class DailyRunAdmin(OfficeAdmin):
    menu = Menu(Section.JOBS, 20)
    intro = "Orders, invoices and notices, once a day in each tariff's time zone. One job catches up any days missed."
    list_display = ("date", "tariff", "state", "issued", "finished_at", "error")
    list_filter = ("tariff", "date")
    fields = ("date", "tariff", "state", "issued", "queued_at", "finished_at", "attempts", "error", "retry_at")

    @display(description="State")
    def state(self, run: DailyRun) -> Status:
        if run.error:
            return Status("Failed", "danger")
        return Status("Done", "success") if run.finished_at else Status("Unfinished", "warning")


@register(Failure)
class FailureAdmin(OfficeAdmin):
    menu = Menu(Section.JOBS, 25)
    empty = "Nothing has failed."
    intro = (
        "Work that runs by itself and failed, while the rest went on. Fix the cause: the next daily job, or a bill "
        "run, tries it again and takes it off this list."
    )
    list_display = ("work", "account", "tariff", "reason", "last_at")
    list_filter = ("tariff",)
    search_fields = ("work", "reason", "=account__number")
    fields = ("work", "account", "tariff", "attempts", "first_at", "last_at", "reason")
    shown_on = {Account: "account"}
    panel_order = 36


@queue_source(CLERKS)
def failed_steps(now: datetime) -> Iterator[Work]:
    yield waiting(
        "Failed steps",
        lambda: Failure.objects.select_related("account"),
        describe=lambda failure: f"{failure}: {failure.reason[:120]}",
        hint="The rest of the day's work went on. Each is tried again by the next daily job.",
        alarm=True,
    )


@queue_source(CLERKS)
def stalled(now: datetime) -> Iterator[Work]:
    items = [Item(book.revisions[-1].name) for book in late(now)]
    hint = "No invoices or notices go out until it does. Check that “billday serve” is running, or run “billday daily”."
    yield Work("The daily job has not run", len(items), list_url(DailyRun), items=items, hint=hint, alarm=True)
    yield waiting(
        "Background jobs that failed",
        lambda: Job.objects.filter(state=Job.State.FAILED, dismissed=False),
        describe=lambda job: f"{job}: {job.error[:120]}",
        filters={"state__exact": "failed", "dismissed__exact": 0},
    )

"""Imports and retries in the background, and what the schedule does for usage every minute."""

from functools import partial

from django.conf import settings
from django.utils import timezone

from billing.cdr import suspense
from billing.cdr.importing import import_calls
from billing.cdr.inbox import collect
from billing.cdr.miscounts import put_all_right
from billing.cdr.models import SuspenseGroup
from billing.cdr.moving import follow_services
from billing.cdr.sources import CallFile
from billing.imports.plan import read_plan
from billing.imports.services import import_accounts
from billing.rerating.services import follow_changes
from common.tables.options import table_options
from common.tables.reader import Table
from orders.events.stamp import Stamp
from portal.jobs.models import Job
from portal.jobs.outcomes import Outcome
from portal.jobs.services import report_progress, uploaded_path


def collect_calls() -> None:
    collect(inbox=settings.CALLS_DIR, stamp=Stamp(timezone.now(), reason="From the drop folder"))


def correct_usage() -> None:
    follow_services(stamp=Stamp(timezone.now()))
    follow_changes(stamp=Stamp(timezone.now()))


def import_calls_job(job: Job) -> Outcome:
    given = job.arguments
    with uploaded_path(job) as path:
        file = CallFile(path, given["format"], given["time_zone"], table_options(given))
        result = import_calls(file=file, name=job.upload_name, stamp=job.stamp, progress=partial(report_progress, job))
        return Outcome(result.summary, result, result.notes)


def import_accounts_job(job: Job) -> Outcome:
    with uploaded_path(job) as path:
        plan = read_plan(Table(path, table_options(job.arguments)))
    result = import_accounts(plan=plan, name=job.upload_name, stamp=job.stamp)
    return Outcome(f"Imported {plan.summary}", result, plan.money_warnings)


def retried(released: int, left: int) -> str:
    then = "They go on its next invoice." if released else "Fix the cause, and retry."
    return f"{released:,} of {released + left:,} calls found their service. {then}"


def retry_job(job: Job) -> Outcome:
    group = SuspenseGroup.objects.filter(pk=job.arguments.get("group")).first()
    total = suspense.calls_waiting(group)
    counts = suspense.retry(group=group, stamp=job.stamp, progress=lambda done: report_progress(job, done, total))
    return Outcome(retried(*counts), group)


def put_miscounts_right(stamp: Stamp) -> Outcome:
    done, refused = put_all_right(stamp=stamp)
    notes = [f"Billed too long ago for an adjustment, and still waiting: {refused:,}."] if refused else []
    return Outcome(f"Corrected: {done:,}. The next invoices carry any difference.", None, notes)


def put_miscounts_right_job(job: Job) -> Outcome:
    return put_miscounts_right(job.stamp)

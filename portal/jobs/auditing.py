"""The audit, as a background job."""

from collections.abc import Mapping
from functools import partial

from django.utils import timezone

from billing.audit.runs import run_audit
from common.errors import Refused
from common.formatting import counted
from portal.jobs.models import Job
from portal.jobs.outcomes import Outcome
from portal.jobs.services import report_progress

FAULTS_SHOWN = 5


def describe_checked(counts: Mapping[str, int]) -> str:
    """Return what an audit looked at, as "2 accounts, 9 invoices, 1 call, 9 documents"."""
    return ", ".join(counted(counts[f"{noun}s"], noun) for noun in ("account", "invoice", "call", "document"))


def check_the_books(job: Job) -> Outcome:
    report = run_audit(changes_only=False, clock=timezone.now, progress=partial(report_progress, job))
    if faults := report.faults:
        heading = f"It found {counted(len(faults), 'fault')}."
        if len(faults) > FAULTS_SHOWN:
            heading += " “billday audit” lists them all."
        raise Refused("\n".join([heading, *faults[:FAULTS_SHOWN]]))
    return Outcome(f"No faults in {describe_checked(report.counts)}.")

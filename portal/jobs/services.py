"""Starting long work from an action, and doing it in a worker."""

import logging
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import InterfaceError, OperationalError, models, transaction
from django.utils import timezone
from django.utils.module_loading import import_string

from common.errors import BilldayError, Refused
from orders.events.services import record_work
from orders.events.stamp import Stamp
from portal.jobs.models import Job
from portal.jobs.outcomes import Outcome
from portal.jobs.retries import claimed, explain

MAX_INTERRUPTIONS = 5  # a job that keeps killing its worker must not do so forever
log = logging.getLogger(__name__)


def start_job(
    *,
    work: Callable[[Job], Outcome],
    title: str,
    stamp: Stamp,
    arguments: Mapping[str, Any] | None = None,
    upload: "File[Any] | None" = None,
) -> Job:
    """Queue `work`, a function at the top level of its module. A worker takes it within seconds of the commit."""
    return Job.objects.create(
        title=title[:200],
        work=f"{work.__module__}.{work.__qualname__}",
        arguments=dict(arguments or {}),
        upload=default_storage.save(f"uploads/{uuid4().hex}", upload) if upload else "",
        upload_name=PurePath(upload.name or "").name[-255:] if upload else "",
        by=stamp.by,
        reason=stamp.reason,
        queued_at=stamp.at,
    )


def report_progress(job: Job, done: int, total: int | None = None) -> None:
    """Record a job's progress. Call it between batches, outside their transactions, so that its page sees it."""
    Job.objects.filter(pk=job.pk).update(done=done, total=total)


def working_folder(job: Job) -> tempfile.TemporaryDirectory[str]:
    """Return a temporary folder for a job. If its worker is killed, the one that takes up the job removes it."""
    return tempfile.TemporaryDirectory(dir=settings.DATA_DIR, prefix=f"job-{job.pk}-")


def _remove_working_folders(job: Job) -> None:
    for folder in settings.DATA_DIR.glob(f"job-{job.pk}-*"):
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def uploaded_path(job: Job) -> Iterator[Path]:
    """Yield a copy of the job's file on this machine's disk, under the name it was uploaded with."""
    with working_folder(job) as folder:
        path = Path(folder) / (job.upload_name.strip(".")[-60:] or "upload")
        with default_storage.open(job.upload.name or "") as stored, path.open("wb") as copy:
            shutil.copyfileobj(stored, copy)
        yield path


def unfinished() -> models.QuerySet[Job]:
    return Job.objects.filter(state__in=[Job.State.WAITING, Job.State.RUNNING])


def run_jobs() -> None:
    """Run each job that no live worker has. One found running was interrupted, and starts again."""
    for job in claimed(unfinished()):
        if job.state == Job.State.RUNNING:
            job.attempts += 1
            _remove_working_folders(job)
        job.state = Job.State.RUNNING
        job.started_at = timezone.now()
        job.save()
        try:
            if job.attempts >= MAX_INTERRUPTIONS:
                raise Refused(f"It was interrupted {job.attempts} times. Check the worker's memory and its log.")
            outcome = import_string(job.work)(job)
        except (OperationalError, InterfaceError):
            raise  # the database is away: the job is taken up again when it is back
        except Exception as error:
            if not isinstance(error, BilldayError):
                log.exception("Job %s failed", job.pk)
            job.state = Job.State.FAILED
            job.error = explain(error)
        else:
            job.state = Job.State.DONE
            job.message = outcome.message
            job.next_steps = list(outcome.next_steps)
            job.subject = outcome.subject
        _finish(job)


@transaction.atomic
def _finish(job: Job) -> None:
    job.finished_at = timezone.now()
    job.save(update_fields=["state", "error", "message", "next_steps", "subject_type", "subject_id", "finished_at"])
    stamp = Stamp(job.finished_at, job.by, job.reason)
    if job.state == Job.State.FAILED:
        record_work("job.failed", f"{job}: {job.error}", stamp, job)
    else:
        record_work("job.finished", f"{job}: {job.message}", stamp, job)


def run_again(*, job: Job) -> None:
    fresh = {"state": Job.State.WAITING, "attempts": 0, "error": "", "finished_at": None, "dismissed": False}
    if not Job.objects.filter(pk=job.pk, state=Job.State.FAILED).update(**fresh):
        raise Refused("Only a job that failed can be run again.")


def dismiss(*, job: Job) -> None:
    Job.objects.filter(pk=job.pk, state=Job.State.FAILED).update(dismissed=True)

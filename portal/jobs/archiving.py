"""Archiving old calls, by the schedule or all at once, and restoring a large batch in the background."""

import logging
from collections.abc import Iterator
from datetime import date, datetime

from django.conf import settings
from django.utils import timezone

from billing.archive.models import ArchiveDay
from billing.retention.archiving import Portion, archive_portion
from billing.retention.choosing import first_bill_date_kept
from billing.retention.restoring import restore_calls
from billing.usage.models import Batch
from common.errors import Refused
from common.formatting import counted
from orders.events.stamp import Stamp
from portal.jobs import schedule
from portal.jobs.locks import lock
from portal.jobs.models import Job
from portal.jobs.outcomes import Outcome

LOCK = "archiving"  # two runs at once would do no harm, but each would write the same files
log = logging.getLogger(__name__)


def archive_before(now: datetime) -> date:
    """Return the earliest bill date whose calls the setting keeps in the call table."""
    if settings.ARCHIVE_AFTER_MONTHS is None:
        raise Refused("Archiving is turned off, because BILLDAY_ARCHIVE_AFTER_MONTHS is never.")
    return first_bill_date_kept(settings.ARCHIVE_AFTER_MONTHS, timezone.localdate(now))


def archive_old_calls() -> None:
    """Archive one more portion of today's, unless a daily job is waiting. The schedule calls this every minute."""
    now = timezone.now()
    if settings.ARCHIVE_AFTER_MONTHS is None:
        return
    with lock(LOCK) as held:
        if not held:
            return
        today, _ = ArchiveDay.objects.get_or_create(date=timezone.localdate(now))
        if today.finished or schedule.due(now):
            return
        portion = archive_portion(before=archive_before(now), stamp=Stamp(now), after_batch_id=today.last_batch_id)
        if portion is None:
            today.finished = True
        else:
            today.last_batch_id = portion.last_batch_id
        today.save()
    for fault in portion.faults if portion else ():
        log.warning(fault)


def archive_all(before: date) -> Iterator[Portion]:
    """Archive every call that is ready, and yield each portion once it is committed."""
    with lock(LOCK, wait=True):
        after = 0
        while portion := archive_portion(before=before, stamp=Stamp(timezone.now()), after_batch_id=after):
            after = portion.last_batch_id
            yield portion


def restore_batch(batch: Batch, stamp: Stamp) -> Outcome:
    batches = Batch.objects.filter(pk=batch.pk)
    calls = restore_calls(account=batch.account, batches=batches, stamp=stamp)
    return Outcome(f"Restored {counted(calls, 'call')}.", batches.get())


def restore_batch_job(job: Job) -> Outcome:
    return restore_batch(Batch.objects.get(pk=job.arguments["batch"]), job.stamp)

"""Recording events on an account's timeline."""

from django.db import models

from common.quick_rows import new_row
from orders.events.models import Event
from orders.events.stamp import Stamp

__all__ = ["new_event", "record", "record_work"]


def new_event(
    account_id: int | None, kind: str, summary: str, stamp: Stamp, subject: models.Model | None = None
) -> Event:
    """Return an unsaved event, for writing in bulk."""
    return new_row(
        Event,
        account_id=account_id,
        kind=kind,
        at=stamp.at,
        by=stamp.by,
        summary=summary,
        reason=stamp.reason,
        subject_type=(subject._meta.model_name or "") if subject else "",
        subject_id=subject.pk if subject else None,
    )


def record(account_id: int, kind: str, summary: str, stamp: Stamp, subject: models.Model | None = None) -> Event:
    event = new_event(account_id, kind, summary, stamp, subject)
    event.save()
    return event


def record_work(kind: str, summary: str, stamp: Stamp, subject: models.Model | None = None) -> None:
    """Record that an import, a run or a job has ended. It goes in the event feed, and on no account's timeline."""
    new_event(None, kind, summary, stamp, subject).save()

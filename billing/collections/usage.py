"""The figures behind a finding that usage during a notice's period is abnormally high."""

from datetime import date

from django.db.models import Sum

from billing.archive.models import ArchivedBatch
from billing.archive.reading import CallsArchived
from billing.collections.models import Notice
from common.errors import Refused
from common.formatting import counted, format_days
from tariffs.rules.periods import DAY

DAYS_BEFORE = 30


def _seconds(notice: Notice, start: date, end: date) -> int:
    if ArchivedBatch.objects.filter(batch__account=notice.account, first_date__lt=end, last_date__gte=start).exists():
        raise CallsArchived(format_days(start, end))
    calls = notice.account.calls.filter(answered=True, day__gte=start, day__lt=end)
    return int(calls.aggregate(sum=Sum("seconds", default=0))["sum"])


def rise_in_usage(notice: Notice, today: date, clause: str) -> str:
    """Return a sentence with the usage before and since the notice. Refuse if the stored calls show no rise.

    How high is too high is for the carrier to judge.
    """
    sent = notice.sent_date or today
    days = (today - sent).days + 1
    since = _seconds(notice, sent, today + DAY)
    before = _seconds(notice, sent - DAYS_BEFORE * DAY, sent)
    figures = (
        f"Calls came to {round(since / 60):,} minutes in the {counted(days, 'day')} from the sending of the "
        f"notice, against {round(before / 60):,} in the {DAYS_BEFORE} days before."
    )
    if since * DAYS_BEFORE <= before * days:
        raise Refused(f"Daily usage has not risen. {figures} Import any newer call records first.", clause)
    return figures

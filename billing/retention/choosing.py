"""Which billed calls are ready to be archived."""

from datetime import date, datetime, timedelta

from django.db.models import Exists, OuterRef, QuerySet

from billing.archive.models import Restoration
from billing.disputes.models import Dispute
from billing.usage.models import Batch
from billing.usage.unpriced import waiting_calls
from common.errors import BadInput
from tariffs.rules.periods import add_months

FEWEST_MONTHS = 18
RESTORED_FOR = timedelta(days=90)
MOST_BATCHES = 500  # in one file
MOST_CALLS = 50_000  # in one file, unless one batch alone has more


def first_bill_date_kept(months: int, today: date) -> date:
    """Return the earliest bill date whose calls stay in the call table."""
    if months < FEWEST_MONTHS:
        raise BadInput(f"Calls stay in the call table for at least {FEWEST_MONTHS} months, not {months}.")
    return add_months(today, -months)


def old_batches(before: date) -> QuerySet[Batch]:
    """Return the batches that were billed before this day, and whose calls are in the call table."""
    return Batch.objects.filter(bill_date__lt=before, calls__gt=0, archived__isnull=True)


def reasons_to_stay(now: datetime) -> dict[str, Exists]:
    """Return each reason that an old batch's calls may still be needed, with the filter for such batches."""
    unpriced = waiting_calls().filter(line=OuterRef("subscription"), period_date=OuterRef("start_date"))
    disputes = Dispute.objects.filter(
        status=Dispute.Status.OPEN, account=OuterRef("account"), invoice__bill_date=OuterRef("bill_date")
    )
    restorations = Restoration.objects.filter(batch=OuterRef("pk"), at__gt=now - RESTORED_FOR)
    return {"unpriced": Exists(unpriced), "disputed": Exists(disputes), "restored": Exists(restorations)}


def ready_batches(before: date, now: datetime) -> QuerySet[Batch]:
    return old_batches(before).filter(*[~reason for reason in reasons_to_stay(now).values()])


def next_portion(before: date, now: datetime, after_batch_id: int = 0) -> list[Batch]:
    """Return the batches for one file: the first that are ready, among those after this id."""
    ready = ready_batches(before, now).filter(pk__gt=after_batch_id).order_by("pk")
    portion: list[Batch] = []
    calls = 0
    for batch in ready.select_related("account", "subscription")[:MOST_BATCHES]:
        calls += batch.calls
        if portion and calls > MOST_CALLS:
            break
        portion.append(batch)
    return portion

"""Calls that nothing prices. They are never billed at zero, and do not hold the invoice: they wait for a clerk.

One leaves the queue when a price covers its day, when it is written off, or when another carrier bills it.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Min, Q, QuerySet

from billing.usage.models import Batch, TollCarrier, UnpricedCall
from common.bulk import insert_rows
from common.errors import BadInput, Refused
from common.formatting import counted
from orders.customers.services import lock_account, save_valid
from orders.events.services import record
from orders.events.stamp import Stamp
from orders.subscriptions.models import Subscription
from tariffs.rules.call_classes import CLASS_NAMES, TOLL_CLASSES
from tariffs.rules.service import Span

__all__ = [
    "Unpriced",
    "end_toll_carrier",
    "first_of_each_group",
    "record_toll_carrier",
    "replace_unpriced",
    "save_unpriced",
    "settled_calls",
    "waiting_calls",
    "waiting_in",
    "write_off_unpriced",
]


class Unpriced(NamedTuple):
    """A call that rating found no price for."""

    call_id: int
    account_id: int
    line_id: int
    period_date: date
    day: date
    seconds: int
    call_class: str


def waiting_calls() -> QuerySet[UnpricedCall]:
    return UnpricedCall.objects.filter(state=UnpricedCall.State.WAITING)


def settled_calls() -> QuerySet[UnpricedCall]:
    """Return the calls that are never to be billed, even if a price comes to cover them."""
    return UnpricedCall.objects.exclude(state=UnpricedCall.State.WAITING)


def first_of_each_group(calls: QuerySet[UnpricedCall]) -> QuerySet[UnpricedCall]:
    """Return one call to stand for all of a line's that have the same class and state."""
    return UnpricedCall.objects.filter(
        pk__in=calls.values("line", "call_class", "state").annotate(first=Min("pk")).values("first")
    )


def save_unpriced(calls: Sequence[Unpriced]) -> None:
    """Queue the calls, except the toll calls that another carrier is known to bill."""
    if not calls:
        return
    elsewhere: dict[int, list[Span]] = defaultdict(list)
    for carrier in TollCarrier.objects.filter(line__in={call.line_id for call in calls}):
        elsewhere[carrier.line_id].append(Span(carrier.start_date, carrier.end_date))
    rows = []
    for call in calls:
        row = UnpricedCall(**call._asdict())
        if call.call_class in TOLL_CLASSES and any(span.holds(call.day) for span in elsewhere[call.line_id]):
            row.state = UnpricedCall.State.OTHER_CARRIER
        rows.append(row)
    insert_rows(UnpricedCall, rows)


def waiting_in(batch: Batch) -> QuerySet[UnpricedCall]:
    in_its_loads = Q(call__load__gt=batch.after_load, call__load__lte=batch.last_load)
    return waiting_calls().filter(in_its_loads, line=batch.subscription_id, period_date=batch.start_date)


def replace_unpriced(batch: Batch, calls: Sequence[Unpriced]) -> None:
    """Bring the queue into line with a batch that has been rated again."""
    waiting = waiting_in(batch)
    if set(waiting.values_list("call_id", "call_class")) != {(call.call_id, call.call_class) for call in calls}:
        waiting.delete()
        save_unpriced(calls)


def _settle(calls: QuerySet[UnpricedCall], state: str, stamp: Stamp) -> int:
    return calls.update(state=state, settled_at=stamp.at, settled_by=stamp.by, reason=stamp.reason[:500])


@transaction.atomic
def write_off_unpriced(*, line: Subscription, call_class: str, stamp: Stamp) -> int:
    """Give up billing the line's waiting calls of one class. Return how many there were."""
    lock_account(line.account)
    name = CLASS_NAMES.get(call_class, call_class).lower()
    count = _settle(waiting_calls().filter(line=line, call_class=call_class), UnpricedCall.State.WRITTEN_OFF, stamp)
    if not count:
        raise Refused(f"{line.label} has no {name} calls waiting for a price.")
    summary = f"{line.label}: {counted(count, f'unpriced {name} call')} written off."
    record(line.account_id, "usage.unpriced_written_off", summary, stamp, line)
    return count


@transaction.atomic
def record_toll_carrier(*, line: Subscription, name: str, start_date: date, stamp: Stamp) -> TollCarrier:
    """Record that another carrier bills the line's toll calls. Those that no rule here prices then leave the queue."""
    lock_account(line.account)
    if line.line_id != line.pk:
        raise Refused(f"The calls of {line.label} are those of its parent service. Record the carrier there.")
    if standing := line.toll_carriers.filter(Q(end_date=None) | Q(end_date__gt=start_date)).first():
        raise Refused(
            f"{standing.name} bills the toll calls of {line.label} from {standing.start_date}. End that first."
        )
    carrier = TollCarrier(line=line, name=name, start_date=start_date)
    save_valid(carrier)
    theirs = waiting_calls().filter(line=line, call_class__in=TOLL_CLASSES, day__gte=start_date)
    _settle(theirs, UnpricedCall.State.OTHER_CARRIER, stamp)
    summary = f"{name} bills the toll calls of {line.label} from {start_date}."
    record(line.account_id, "usage.toll_carrier_recorded", summary, stamp, line)
    return carrier


@transaction.atomic
def end_toll_carrier(*, carrier: TollCarrier, end_date: date, stamp: Stamp) -> TollCarrier:
    """End the other carrier's billing. The line's unpriced toll calls from that day on wait for a price again."""
    line = carrier.line
    lock_account(line.account)
    carrier = line.toll_carriers.get(pk=carrier.pk)
    if not carrier.start_date <= end_date < (carrier.end_date or date.max):
        raise BadInput(f"{carrier.name} does not bill this line's calls on {end_date}, so that cannot end then.")
    no_longer_theirs = UnpricedCall.objects.filter(
        line=line, state=UnpricedCall.State.OTHER_CARRIER, day__gte=end_date, day__lt=carrier.end_date or date.max
    )
    no_longer_theirs.update(state=UnpricedCall.State.WAITING, settled_at=None, settled_by=None, reason="")
    carrier.end_date = end_date
    carrier.save()
    summary = f"{carrier.name} no longer bills the toll calls of {line.label} from {end_date}."
    record(line.account_id, "usage.toll_carrier_ended", summary, stamp, line)
    return carrier

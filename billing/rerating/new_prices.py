"""Pricing billed periods again when a line's calling plans change, or when unpriced calls may have gained a price."""

import hashlib
from collections.abc import Collection

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from billing.rerating.corrections import correct
from billing.rerating.models import Rechecked
from billing.usage.models import Batch, UnpricedCall
from billing.usage.selectors import last_correction
from billing.usage.snapshots import snapshot
from billing.usage.unpriced import waiting_calls
from common.prepared import prepared
from orders.customers.models import Account
from orders.customers.services import lock_account
from orders.events.models import Event
from orders.events.stamp import Stamp
from orders.failures.services import isolated
from orders.subscriptions.models import Subscription
from orders.subscriptions.selectors import service_of
from tariffs.models import Revision
from tariffs.reference import reference_changes
from tariffs.rules.lines import Line
from tariffs.rules.periods import Period
from tariffs.selectors import load_book

__all__ = ["follow_prices", "price_waiting_calls"]

PLAN_CHANGED = "Calling plan corrected"
NOW_PRICED = "Calls that now have a price"
_CHANGES = ("service.started", "service.ended", "service.voided", "service.corrected")


@prepared
def _unseen_plan_changes() -> QuerySet[Event, int]:
    plans = Subscription.objects.filter(is_calling_plan=True).values("pk")
    changes = Event.objects.filter(subject_type="subscription", subject_id__in=plans, kind__in=_CHANGES)
    unseen = changes.exclude(pk__in=Rechecked.objects.filter(kind="plan").values("row"))
    return unseen.order_by("pk").values_list("pk", flat=True)


@prepared
def _first_waiting_call() -> QuerySet[UnpricedCall, int]:
    return waiting_calls().values_list("pk", flat=True)[:1]


def _follow_plans(line: Subscription, stamp: Stamp) -> None:
    """Rate again the line's periods whose plans are not the ones that they were rated with."""
    account = lock_account(line.account)
    service = service_of(line)
    periods = set()
    for batch in line.usage_batches.filter(by_class=True).prefetch_related("corrections"):
        rated_with = (last_correction(batch) or batch).facts
        if rated_with.get("plans") != snapshot(service, Period(batch.start_date, batch.end_date)).get("plans"):
            periods.add(batch.start_date)
    if periods:
        batches = line.usage_batches.filter(start_date__in=periods)
        correct(account=account, book=load_book(account.tariff), batches=batches, cause=PLAN_CHANGED, stamp=stamp)


@transaction.atomic
def price_waiting_calls(*, account: Account, stamp: Stamp) -> list[Line]:
    """Rate again each period that has unpriced calls. Return the lines queued for the next invoice."""
    account = lock_account(account)
    waiting = waiting_calls().filter(line=OuterRef("subscription"), period_date=OuterRef("start_date"))
    batches = Batch.objects.filter(Exists(waiting))
    return correct(account=account, book=load_book(account.tariff), batches=batches, cause=NOW_PRICED, stamp=stamp)


def _state_of_prices() -> int:
    """Return a number that changes whenever a price list, deck, local area or area code does."""
    activated = Revision.objects.filter(activated_at__isnull=False).order_by("pk").values_list("pk", flat=True)
    text = repr([list(activated), sorted(reference_changes())])
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=7).digest())


def _follow_waiting_calls(stamp: Stamp, account_ids: Collection[int] | None) -> None:
    state = _state_of_prices()
    if Rechecked.objects.filter(kind="prices", row=state).exists():
        return
    accounts = Account.objects.filter(pk__in=waiting_calls().values("account")).order_by("pk")
    if account_ids is not None:
        accounts = accounts.filter(pk__in=account_ids)
    unfinished = len(accounts)
    for account in accounts:
        with isolated("Pricing unpriced calls", account_id=account.pk, stamp=stamp):
            price_waiting_calls(account=account, stamp=stamp)
            unfinished -= 1
    if account_ids is None and not unfinished:
        Rechecked.objects.get_or_create(kind="prices", row=state)


def follow_prices(*, stamp: Stamp, account_ids: Collection[int] | None = None) -> None:
    """Catch billed periods up with the plans and prices that were entered since this last ran."""
    for pk, event in sorted(Event.objects.in_bulk(_unseen_plan_changes()).items()):
        assert event.account_id
        if account_ids is None or event.account_id in account_ids:
            with isolated("Rating calls by a corrected plan", account_id=event.account_id, stamp=stamp):
                _follow_plans(Subscription.objects.get(children=event.subject_id), stamp)
                Rechecked.objects.get_or_create(kind="plan", row=pk)
    if _first_waiting_call():
        _follow_waiting_calls(stamp, account_ids)

"""Reading the calls and calculations behind the usage lines of an invoice."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, QuerySet

from billing.archive.models import ArchivedBatch
from billing.archive.reading import CallsArchived
from billing.archive.rows import ArchivedCall
from billing.usage.allowances import numbers_of_lines
from billing.usage.batch_rows import as_call, belongs_to, from_table_or_archive, in_listed_order
from billing.usage.models import AmendedCall, Batch, Call, MovedCall
from billing.usage.rating import in_rating_order, unpriced_call
from billing.usage.snapshots import as_billed
from billing.usage.tallies import tally
from billing.usage.unpriced import Unpriced, settled_calls
from common.formatting import format_date
from common.money import to_places
from tariffs.book import TariffBook
from tariffs.rules import calls as rules
from tariffs.rules.access import JURISDICTIONS
from tariffs.rules.access_charges import AccessMeter, Tally
from tariffs.rules.line_meter import LineMeter, needs_numbers
from tariffs.rules.lines import Line
from tariffs.rules.periods import Period
from tariffs.rules.rated_meter import RatedCall, RetailCall
from tariffs.rules.service import Service
from tariffs.schema.usage import AccessUsage

__all__ = [
    "access_meter",
    "access_minutes",
    "batch_of",
    "batches_billed",
    "calls_as_billed",
    "calls_in",
    "charges_of_call",
    "free_minutes_used",
    "priced_calls",
    "rate_again",
    "rate_call_again",
    "rated_calls",
    "rerate_calls",
]


def batches_billed(account_id: int, bill_date: date) -> QuerySet[Batch]:
    return Batch.objects.filter(account_id=account_id, bill_date=bill_date).order_by("subscription_id", "start_date")


def calls_as_billed() -> QuerySet[Call]:
    """Return the calls as invoices rated them: with those that have moved since, and without their amendments."""
    moved_in_time = Exists(MovedCall.objects.filter(call=OuterRef("pk"), billed=False))
    return Call.with_moved.filter(~moved_in_time, ~_is_amended())


def _is_amended() -> Exists:
    return Exists(AmendedCall.objects.filter(call=OuterRef("pk")))


def calls_in(batch: Batch, less_moved: bool = False) -> QuerySet[Call]:
    """Return the calls that the batch rated. With `less_moved`, return them as since moved and amended.

    An archived batch is refused, because a query would take it for one with no calls.
    """
    if ArchivedBatch.objects.filter(batch=batch.pk).exists():
        raise CallsArchived(f"{batch.subscription} from {format_date(batch.start_date)}")
    calls = Call.objects.all() if less_moved else calls_as_billed()
    return calls.filter(belongs_to(batch))


def billed_calls(batch: Batch) -> Iterator[Call]:
    """Yield the calls that the batch rated, in order, from the call table or from their archive."""
    return from_table_or_archive(batch, in_listed_order(calls_as_billed().filter(belongs_to(batch)), batch), as_call)


def billed_values(batch: Batch, *fields: str) -> Iterator[tuple[Any, ...]]:
    """Yield two or more fields of each call, as `billed_calls` does but faster."""
    calls = in_listed_order(calls_as_billed().filter(belongs_to(batch)), batch)
    return from_table_or_archive(batch, calls.values_list(*fields), attrgetter(*fields))


def last_correction(batch: Batch) -> Any:
    """Return the batch's latest `billing.rerating.models.Correction`, or None. It uses prefetched `corrections`."""
    return max(batch.corrections.all(), key=lambda each: each.pk, default=None)


def batch_meter(
    book: TariffBook,
    service: Service,
    batch: Batch,
    used_before: Mapping[str, int] | None = None,
    numbers: Collection[str] | None = None,
) -> LineMeter:
    """Return a meter as it stood before the batch's first call. The line's `numbers` are read unless they are given."""
    if numbers is None:
        numbers = numbers_of_lines([batch.account_id])[service.id] if needs_numbers(book, service) else ()
    return LineMeter(
        book,
        service,
        Period(batch.start_date, batch.end_date),
        allowance=rules.Allowance(batch.included_left, batch.one_time_left),
        numbers=numbers,
        used_before=batch.used_before if used_before is None else used_before,
        exemptions=batch.exemptions,
        by_class=batch.by_class,
    )


def retail_call(call: Call | ArchivedCall) -> RetailCall:
    return RetailCall(*(getattr(call, name) for name in RetailCall._fields))


def rated_calls(book: TariffBook, service: Service, batch: Batch) -> Iterator[tuple[Call, RatedCall]]:
    """Yield each call, with its class and price, of a batch that is rated call by call.

    For the prices that were billed, load `book` as it was known at the batch's `rated_at`.
    """
    meter = batch_meter(book, as_billed(service, batch), batch)
    for call in billed_calls(batch):
        yield call, meter.add(retail_call(call))


def priced_calls(book: TariffBook, service: Service, batch: Batch) -> Iterator[tuple[Call, rules.Priced]]:
    """Yield each call as `rated_calls` does, with only its minutes, rounded up, and its price."""
    for call, rated in rated_calls(book, service, batch):
        billed, included = rules.whole_minutes(rated.billed_seconds), rules.whole_minutes(rated.included_seconds)
        yield call, rules.Priced(billed, included, rated.amount)


def _less_moved(tallies: list[Tally], batch: Batch, state: str) -> list[Tally]:
    """Add the amended calls, and subtract those that have moved.

    A day is counted again if the area codes of its moved calls have changed state since.
    """
    amended = calls_in(batch, less_moved=True).filter(_is_amended())
    tallies = tallies + [each for _, each in tally(amended, state)]
    moved = calls_in(batch).filter(Exists(MovedCall.objects.filter(call=OuterRef("pk"))))
    left: dict[tuple[object, ...], Tally] = {}
    for each in tallies:  # the first four fields say what kind of tally it is, and several can be of one kind
        if same := left.get(each[:4]):
            each = each._replace(records=each.records + same.records, seconds=each.seconds + same.seconds)
        left[each[:4]] = each
    days_to_recount = set()
    for _, gone in tally(moved, state):
        was = left.get(gone[:4])
        if was and was.records >= gone.records and was.seconds >= gone.seconds:
            left[gone[:4]] = was._replace(records=was.records - gone.records, seconds=was.seconds - gone.seconds)
        else:
            days_to_recount.add(gone.day)
    kept = [each for each in left.values() if each.records and each.day not in days_to_recount]
    if days_to_recount:
        kept += [each for _, each in tally(calls_in(batch, less_moved=True).filter(day__in=days_to_recount), state)]
    return sorted(kept, key=lambda each: each.day)


def access_meter(
    book: TariffBook, rule: AccessUsage, service: Service, batch: Batch, less_moved: bool = False
) -> AccessMeter:
    tallies = [Tally(date.fromisoformat(day), *rest) for day, *rest in batch.tallies]
    if less_moved and not ArchivedBatch.objects.filter(batch=batch.pk, moved=0).exists():
        tallies = _less_moved(tallies, batch, book.on(batch.bill_date).state)
    return AccessMeter(book, rule, service, Period(batch.start_date, batch.end_date), tallies)


class Rerated(NamedTuple):
    meter: LineMeter
    unpriced: list[Unpriced]


def rerate_calls(
    book: TariffBook,
    service: Service,
    batch: Batch,
    less_moved: bool = False,
    used_before: Mapping[str, int] | None = None,
) -> Rerated:
    """Put a retail batch's calls through a new meter. `less_moved` also leaves out those that a clerk has settled."""
    result = Rerated(batch_meter(book, service, batch, used_before), [])
    rows: Iterator[tuple[Any, ...]]
    if less_moved:
        calls = calls_in(batch, less_moved=True).filter(~Exists(settled_calls().filter(call=OuterRef("pk"))))
        rows = in_rating_order(calls).values_list("id", *RetailCall._fields).iterator(chunk_size=5000)
    else:
        rows = billed_values(batch, "id", *RetailCall._fields)
    for pk, *values in rows:
        call = RetailCall(*values)
        rated = result.meter.add(call)
        if rated.no_price:
            result.unpriced.append(unpriced_call(pk, batch.account_id, result.meter, call, rated))
    return result


def free_minutes_used(book: TariffBook, service: Service, batch: Batch) -> rules.Allowance:
    """Return the free minutes used by those of the batch's calls that have not been moved."""
    left = rerate_calls(book, service, batch, less_moved=True).meter.own.allowance
    return rules.Allowance(batch.included_left - left.included, batch.one_time_left - left.one_time)


def rate_again(book: TariffBook, service: Service, batch: Batch, less_moved: bool = False) -> list[Line]:
    """Return the lines that the batch comes to under `book` and the service's facts as given."""
    rule = rules.period_usage_rule(book, service, batch.start_date)
    if isinstance(rule, AccessUsage):
        return list(access_meter(book, rule, service, batch, less_moved).lines())
    return list(rerate_calls(book, service, batch, less_moved).meter.lines())


def access_minutes(batches: Iterable[Batch]) -> dict[str, Decimal]:
    """Return the batches' minutes by jurisdiction, to two places."""
    splits = [split["seconds"] for batch in batches for split in batch.splits.values()]
    return {
        name: to_places(sum((Fraction(each[name]) for each in splits), Fraction(0)) / 60, 2) for name in JURISDICTIONS
    }


def rate_call_again(book: TariffBook, service: Service, batch: Batch, wanted: Call) -> tuple[RatedCall, list[Line]]:
    """Return one call as it was billed, with its calculation, and what it added to each of the batch's lines."""
    service = as_billed(service, batch)
    meter = batch_meter(book, service, batch)
    earlier = in_rating_order(calls_in(batch).filter(at__lte=wanted.at)).values_list("pk", *RetailCall._fields)
    for pk, *values in earlier.iterator(chunk_size=5000):
        if pk == wanted.pk:
            break
        meter.add(RetailCall(*values))
    alone = batch_meter(book, service, batch, meter.used_so_far)
    alone.own.allowance = meter.own.allowance
    return alone.add(retail_call(wanted)), list(alone.lines())


def charges_of_call(book: TariffBook, service: Service, batch: Batch, wanted: Call) -> dict[str, Decimal]:
    """Return what one call added to each of the batch's lines, by the line's code."""
    _, lines = rate_call_again(book, service, batch, wanted)
    return {line.code: line.amount for line in lines}


def batch_of(call: Call) -> Batch | None:
    """Return the batch that rated the call, or None if it is not billed yet."""
    return Batch.objects.filter(
        subscription_id=call.subscription.line_id,
        start_date__lte=call.day,
        end_date__gt=call.day,
        after_load__lt=call.load,
        last_load__gte=call.load,
    ).first()

"""What an account's outages earn together, and which monthly charges those credits reduce.

It is worked out afresh from the facts each time, so a credit follows a corrected date or price. Time that another
outage was credited for earns nothing more, and neither does time that is not billed.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple

from common.money import ZERO, cents, share, total
from tariffs.book import TariffBook
from tariffs.rules.charges import ChargeId
from tariffs.rules.lines import Kind, Line, Link
from tariffs.rules.outages import NoCredit, earned, elapsed, why_no_credit
from tariffs.rules.periods import period_of, periods
from tariffs.rules.recurring import period_lines
from tariffs.rules.service import Service, Span, monthly_rate

__all__ = ["ClosedOutage", "family_on", "outage_earnings", "spread_credit"]

Times = tuple[datetime, datetime]
ALREADY_CREDITED = "This time, or the whole month, has been credited already, or the credit is under a cent."


class ClosedOutage(NamedTuple):
    id: int
    service_id: int
    started_at: datetime
    ended_at: datetime
    cause: str
    requested: bool = False
    entered_date: date | None = None  # the day that its credit was queued, if it earned one then
    withdrawn: Collection[date] = ()  # the periods whose credit a clerk withdrew


@dataclass(frozen=True)
class Earning:
    """An outage's credit lines, one for each period, or else why it has none."""

    outage: ClosedOutage
    lines: Sequence[Line] = ()
    refusal: NoCredit | None = None


def family_on(services: Iterable[Service], service_id: int | None, day: date) -> list[Service]:
    """Return the service and those that it is the parent of, as far as they were in service that day."""
    return [each for each in services if service_id in (each.id, each.parent_id) and each.in_service_on(day)]


def _merged(spans: Iterable[Times]) -> list[Times]:
    merged: list[Times] = []
    for start, end in sorted(spans):
        if merged and start < merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def _billed_time(book: TariffBook, service: Service, outage: ClosedOutage, since: datetime) -> Times:
    """Return the outage's start and end on a clock that, from `since`, stops while the service is not billed."""
    gaps = [*service.suspensions, Span(service.span.end, None)] if service.span.end else service.suspensions
    never = datetime.max.replace(tzinfo=UTC)
    unbilled = _merged(
        (
            max(book.instant(gap.start, time.min).astimezone(UTC), since),
            book.instant(gap.end, time.min).astimezone(UTC) if gap.end else never,
        )
        for gap in gaps
    )

    def on_that_clock(at: datetime) -> datetime:
        stopped = (min(at, end) - start for start, end in unbilled if start < min(at, end))
        return at - sum(stopped, timedelta())

    return on_that_clock(outage.started_at.astimezone(UTC)), on_that_clock(outage.ended_at.astimezone(UTC))


def _overlap(
    book: TariffBook, outage: ClosedOutage, service: Service, rates: Mapping[int, Decimal], others: list[ClosedOutage]
) -> Decimal:
    """Return how much less the outage earns once it is joined with the credited outages that it overlaps."""
    rules = book.on(book.day_of(outage.started_at)).outages
    since = outage.started_at.astimezone(UTC)
    own = _billed_time(book, service, outage, since)
    # Services that the same other outages cover are priced together, as their credit is.
    groups: dict[tuple[Times, ...], Decimal] = defaultdict(Decimal)
    for member, rate in rates.items():
        covering = (each for each in others if each.service_id in (member, service.id, service.parent_id))
        groups[tuple(_merged(_billed_time(book, service, each, since) for each in covering))] += rate

    def worth(spans: Iterable[Times], rate: Decimal) -> Decimal:
        return total(part.amount for each in spans for part in earned(rules, outage.cause, *each, rate))

    twice = (worth([own, *spans], rate) - worth(_merged([own, *spans]), rate) for spans, rate in groups.items())
    return max(total(twice), ZERO)


def _discounts(book: TariffBook, family: Iterable[Service], day: date, bill_day: int) -> Decimal:
    """Return what discounts take off the services' monthly charges in the period that holds `day`."""
    period = period_of(day, bill_day)
    discounted = (each for each in family if each.discounts or each.account_products.now)
    lines = (line for each in discounted for line in period_lines(book, each, period, bill_day))
    return -total(line.amount for line in lines if line.kind == Kind.DISCOUNT)


def _left_of_discounted_charges(
    book: TariffBook,
    outage: ClosedOutage,
    family: Sequence[Service],
    period_date: date,
    given: Mapping[date | None, Decimal],
    earlier: Sequence[Earning],
    bill_day: int,
) -> Decimal | None:
    """Return what is left to credit from `period_date` to the outage's last period, or None if it has no discount.

    `given` is the service's credits by the period in which they began. What one period cannot hold falls on the next.
    """
    last_day = book.day_of(outage.ended_at - timedelta.resolution)
    if not any(_discounts(book, family, each.start, bill_day) for each in periods(period_date, last_day, bill_day)):
        return None
    related = [each.outage for each in earlier if each.lines and each.outage.service_id == outage.service_id]
    reaching_it = [each for each in related if book.day_of(each.ended_at) >= period_date]
    first_day = min(book.day_of(each.started_at) for each in [outage, *reaching_it])
    left = to_place = ZERO
    for period in periods(first_day, last_day, bill_day):
        served = (each for each in family if each.days_served(period))
        charged = total(line.amount for each in served for line in period_lines(book, each, period, bill_day))
        to_place += given.get(period.start, ZERO)
        credited = min(to_place, charged)
        to_place -= credited
        if period.start >= period_date:
            left += charged - credited
    return left


def _lines(
    book: TariffBook,
    outage: ClosedOutage,
    family: Sequence[Service],
    rates: Mapping[int, Decimal],
    earlier: Sequence[Earning],
    bill_day: int,
) -> Iterator[Line]:
    began, rate = book.day_of(outage.started_at), sum(rates.values(), Decimal(0))
    rules, service = book.on(began).outages, family[0]
    related = {*rates, service.parent_id}
    credited = (each.outage for each in earlier if each.lines and each.outage.service_id in related)
    others = [each for each in credited if each.started_at < outage.ended_at and each.ended_at > outage.started_at]
    twice = _overlap(book, outage, service, rates, others) if others else ZERO
    given: dict[date | None, Decimal] = defaultdict(lambda: ZERO)
    for line in (line for each in earlier if each.outage.service_id == service.id for line in each.lines):
        given[line.period_date] -= line.amount
    start, end = _billed_time(book, service, outage, outage.started_at.astimezone(UTC))
    for part in earned(rules, outage.cause, start, end, rate):
        period_date = period_of(book.day_of(part.started_at), bill_day).start
        amount, working, already = part.amount, part.working, given[period_date]
        if less := min(twice, amount):
            names = ", ".join(f"outage {each.id}" for each in others)
            working += f" = {amount}, less {less} for time credited under {names}"
            amount, twice = amount - less, twice - less
        discounts = _discounts(book, family, period_date, bill_day)
        most = cents(rate) - discounts
        if rules.capped and amount > most - already:
            working += f" = {amount}, capped at a month's {most}"
            if discounts:
                working += " after discounts"
            if already:
                working += f" less {already} given"
            amount = max(most - already, ZERO)
        left = _left_of_discounted_charges(book, outage, family, period_date, given, earlier, bill_day)
        if left is not None and amount > left:
            working += f" = {amount}, capped at the {left} left of the charges after discounts"
            amount = left
        if amount and period_date not in outage.withdrawn:
            given[period_date] += amount
            yield Line(
                kind=Kind.OUTAGE_CREDIT,
                description=f"Credit for the outage from {book.local(part.started_at):%Y-%m-%d %H:%M}",
                amount=-amount,
                clause=part.clause,
                working=working,
                subscription_id=service.id,
                product=service.product_on(began),
                period_date=period_date,
                link=Link(period_date=period_date, outage_id=outage.id),
            )


def _earning(
    book: TariffBook, outage: ClosedOutage, services: Sequence[Service], earlier: Sequence[Earning], bill_day: int
) -> Earning:
    began = book.day_of(outage.started_at)
    rules, family = book.on(began).outages, family_on(services, outage.service_id, began)
    rates = {each.id: monthly_rate(book, each, began) for each in family}
    if not any(rates.values()):
        reason = "The service had no monthly charge to credit on that day."
        return Earning(outage, refusal=NoCredit(reason, rules.credit.clause))
    if refusal := why_no_credit(rules, outage.cause, elapsed(outage.started_at, outage.ended_at), outage.requested):
        return Earning(outage, refusal=refusal)
    if lines := list(_lines(book, outage, family, rates, earlier, bill_day)):
        return Earning(outage, lines)
    return Earning(outage, refusal=NoCredit(ALREADY_CREDITED, rules.credit.clause))


def outage_earnings(
    book: TariffBook,
    outages: Iterable[ClosedOutage],
    services: Sequence[Service],
    bill_day: int,
    last: int | None = None,
) -> list[Earning]:
    """Return what each outage earns, in the order in which they ended. That with the id `last` comes after all."""
    earnings: list[Earning] = []
    for outage in sorted(outages, key=lambda each: (each.id == last, each.ended_at, each.started_at, each.id)):
        earnings.append(_earning(book, outage, services, earnings, bill_day))
    return earnings


def spread_credit(
    amount: Decimal, service_id: int, period_date: date, family: Collection[int], room: dict[ChargeId, Decimal]
) -> dict[ChargeId, Decimal]:
    """Return the monthly charges that an outage credit reduces, and take those amounts out of their `room`.

    It falls on its period's charges in proportion, and what they cannot hold falls on the following periods'.
    """
    theirs = [
        charge
        for charge, left in room.items()
        if left > 0 and charge.subscription_id in family and (charge.period_date or date.min) >= period_date
    ]
    parts: dict[ChargeId, Decimal] = defaultdict(lambda: ZERO)
    for period in sorted({charge.period_date or date.min for charge in theirs}):
        charges = [charge for charge in theirs if charge.period_date == period]
        room_in_period = total(room[charge] for charge in charges)
        for charge in charges:
            part = cents(share(room[charge], min(amount, room_in_period), room_in_period))
            parts[charge] += part
            amount, room_in_period = amount - part, room_in_period - room[charge]
    if amount:  # a filed credit, such as a fixed sum for each day, can pass what those days were charged
        parts[ChargeId(service_id, Kind.MONTHLY, "", period_date)] += amount
    for charge, part in parts.items():
        room[charge] = room.get(charge, ZERO) - part
    return {charge: part for charge, part in parts.items() if part}

"""Rating the calls that are due on a bill day, for many accounts in a fixed number of queries.

An example, with a plan of 100 included minutes a month and $0.10 for each minute over:

    March 1 invoice   February's calls come to 90 minutes. One batch records that 90 were included. Nothing is owed.
    March 5           A file arrives late, with one 25-minute call from February 27.
    April 1 invoice   The late call gets a second February batch. The first left 10 included minutes, so the call
                      costs 15 x $0.10 = $1.50, on a line marked "(calls reported late)". March's calls get their
                      own batch, with a fresh 100 minutes.

The steps:

1. Find the unrated calls: those dated since the last bill day, and older ones that were stored after it (late calls).
2. Retail calls go through their line's meter one by one, in order of time, because each uses up free minutes. A call
   that nothing prices is listed as unpriced.
3. Access records have no price of their own. The database sums them into tallies, and the tallies are priced.
4. Each service and period gives invoice lines, and a `Batch` from which those lines can be calculated again.

The prices come from `tariffs.rules`. Nothing is saved here: the bill run saves the batches with the invoice.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet, Sum

from billing.usage.allowances import numbers_of_lines, open_meter, used_by_period
from billing.usage.models import Batch, Call, FreedMinutes, TooOldCalls
from billing.usage.snapshots import snapshot
from billing.usage.storing import LOADS
from billing.usage.tallies import tally
from billing.usage.too_old import earliest_billable_day, list_too_old
from billing.usage.unpriced import Unpriced
from billing.usage.unrated import SummedAhead, unrated_calls
from common.errors import BilldayError
from common.money import total
from common.quick_rows import InstantAsText, new_row, plain_rows
from orders.counters.services import last_taken
from orders.customers.models import Account
from tariffs.book import TariffBook
from tariffs.rules import calls as rules
from tariffs.rules.access import Split, figure
from tariffs.rules.access_charges import AccessMeter, Tally
from tariffs.rules.line_meter import LineMeter, needs_numbers
from tariffs.rules.lines import Line
from tariffs.rules.periods import Period, period_of
from tariffs.rules.rated_meter import RatedCall, RetailCall
from tariffs.rules.service import Service
from tariffs.schema.usage import AccessUsage

__all__ = ["Rated", "Rating", "shown_splits"]

_RATING_ORDER = ("at", "seconds", "fingerprint")


@dataclass
class Rated:
    """One account's usage: its lines, the unsaved batches behind them, and whatever stopped it being rated."""

    lines: list[Line] = field(default_factory=list)
    batches: list[Batch] = field(default_factory=list)
    problems: list[BilldayError] = field(default_factory=list)
    too_old: list[TooOldCalls] = field(default_factory=list)
    unpriced: list[Unpriced] = field(default_factory=list)


def _split_as_json(split: Split) -> dict[str, Any]:
    return {
        "seconds": {jurisdiction: str(seconds) for jurisdiction, seconds in split.seconds.items()},
        "steps": [
            {"description": s.description, "working": s.working, "seconds": figure(s.seconds), "clause": s.clause}
            for s in split.steps
        ],
    }


def shown_splits(meter: AccessMeter) -> dict[str, Any]:
    """Return how each kind of traffic was split among jurisdictions, in the form that a batch stores."""
    return {traffic: _split_as_json(split) for traffic, split in meter.splits.items()}


@dataclass(slots=True)
class _OpenBatch:
    """A meter that is still taking one service's calls for one period."""

    account: Account
    meter: LineMeter
    allowance_before: rules.Allowance
    unpriced: int = 0


class Rating:
    """Rates the calls before `bill_date` that no invoice has rated. `rated` holds the results, by account id.

    All of `accounts` must have the same last bill day and the same `rated_load`.
    """

    def __init__(
        self,
        book: TariffBook,
        accounts: Sequence[Account],
        services: Mapping[int, Sequence[Service]],
        bill_date: date,
        at: datetime,
        summed: SummedAhead | None = None,
    ) -> None:
        self.book = book
        self.bill_date = bill_date
        self.at = at
        self.account_ids = [account.pk for account in accounts]
        self.since = accounts[0].last_bill_date or date.min
        self.rated_load = accounts[0].rated_load  # the last load of calls that the previous invoice saw
        self.last_load = last_taken(LOADS)
        self.rated: dict[int, Rated] = defaultdict(Rated)
        # The free minutes already spent: included ones by service and period, and one-time ones by service.
        self._included_spent: dict[tuple[int, date], int] = defaultdict(int)
        self._one_time_spent: dict[int, int] = defaultdict(int)
        self._used: dict[tuple[int, date], Counter[str]] = {}  # under rated rules, by line and period
        # By the id of each service that can have calls: its account, and the service whose usage rule rates them.
        # For an add-on number, that is its parent service.
        metered: dict[int, tuple[Account, Service]] = {}
        trunks: dict[int, tuple[Account, Service]] = {}
        for account in accounts:
            by_id = {service.id: service for service in services[account.pk]}
            for service in by_id.values():
                root = by_id[service.line_id]
                rule = rules.period_usage_rule(book, root)
                if isinstance(rule, AccessUsage):
                    trunks[service.id] = account, root
                else:
                    metered[service.id] = account, root
        self._too_old = self._beyond_the_limit(accounts)
        if self._too_old and (metered or trunks):
            for row in list_too_old(self._not_yet_seen(metered | trunks).filter(self._too_old), bill_date):
                self.rated[row.account_id].too_old.append(row)
        tallies = self._tally(trunks, metered, summed) if trunks else []
        # An access account's other services seldom have calls, and a search for them would read all of its records.
        only_access = {account.pk for account, _ in trunks.values()}
        only_access -= {metered[pk][0].pk for pk, _ in tallies if pk in metered}
        metered = {pk: (account, root) for pk, (account, root) in metered.items() if account.pk not in only_access}
        if metered:
            self._rate_call_by_call(metered)
        self._rate_access(trunks, tallies)

    def _beyond_the_limit(self, accounts: Sequence[Account]) -> Q:
        """Return a filter for the calls that are too old to bill. It is empty if the tariff has no limit."""
        by_first_day: dict[date, list[int]] = defaultdict(list)
        for account in accounts:
            billed_on = max(account.next_bill_date, self.book.day_of(self.at))
            by_first_day[earliest_billable_day(self.book, account.bill_day, billed_on)].append(account.pk)
        too_old = Q()
        for first_day, ids in by_first_day.items():
            if first_day > date.min:
                too_old |= Q(account_id__in=ids, day__lt=first_day)
        return too_old

    def _unrated(self, owners: Mapping[int, tuple[Account, Service]]) -> QuerySet[Call]:
        """Return the calls that this invoice rates."""
        calls = self._not_yet_seen(owners)
        return calls.exclude(self._too_old) if self._too_old else calls

    def _not_yet_seen(self, owners: Mapping[int, tuple[Account, Service]]) -> QuerySet[Call]:
        ids = {account.pk for account, _ in owners.values()}
        return unrated_calls(
            ids, since=self.since, rated_load=self.rated_load, until=self.bill_date, last_load=self.last_load
        )

    def _add_batch(
        self, account: Account, service: Service, period: Period, lines: Iterable[Line], **figures: Any
    ) -> None:
        """Add one service's lines for one period to its account's result, with the batch that records them."""
        late = period.start < self.since
        lines = list(lines)
        if late:
            lines = [replace(line, description=f"{line.description} (calls reported late)") for line in lines]
        self.rated[account.pk].lines += lines
        self.rated[account.pk].batches.append(
            new_row(
                Batch,
                account_id=account.pk,
                subscription_id=service.id,
                bill_date=self.bill_date,
                start_date=period.start,
                end_date=period.end,
                late=late,
                after_load=self.rated_load if late else 0,
                last_load=self.last_load,
                rated_at=self.at,
                amount=total(line.amount for line in lines),
                facts=snapshot(service, period),
                **figures,
            )
        )

    def _tally(
        self, trunks: Mapping[int, tuple[Account, Service]], others: Collection[int], summed: SummedAhead | None
    ) -> list[tuple[int, Tally]]:
        """Sum the unrated calls of the accounts that have trunk groups, by service and in order of day."""
        calls, state = self._unrated(trunks), self.book.on(self.bill_date).state
        accounts = [account for account, _ in trunks.values()]
        ahead = summed.for_bill(accounts, {*trunks, *others}, self.bill_date, self.last_load) if summed else None
        if summed is None or ahead is None:
            return list(tally(calls, state))
        too_old_through = {row.subscription_id: row.last_date for each in self.rated.values() for row in each.too_old}
        tallies = [(pk, each) for pk, each in ahead if each.day > too_old_through.get(pk, date.min)]
        if self.last_load > summed.last_load:
            tallies += tally(calls.filter(load__gt=summed.last_load), state)
        return sorted(tallies, key=lambda found: found[1].day)

    def _rate_access(self, trunks: Mapping[int, tuple[Account, Service]], summed: Iterable[tuple[int, Tally]]) -> None:
        """Price each trunk group's access records, period by period, from their sums."""
        found: dict[tuple[int, Period], list[Tally]] = defaultdict(list)
        for subscription_id, each in summed:
            if subscription_id in trunks:
                account, _ = trunks[subscription_id]
                found[subscription_id, period_of(each.day, account.bill_day)].append(each)
        for (subscription_id, period), tallies in sorted(found.items()):
            account, service = trunks[subscription_id]
            rule = rules.period_usage_rule(self.book, service, period.start)
            if not isinstance(rule, AccessUsage):
                self.rated[account.pk].problems.append(rules.no_usage_rule(self.book, service, tallies[0].day))
                continue
            try:
                meter = AccessMeter(self.book, rule, service, period, tallies)
                self._add_batch(
                    account,
                    service,
                    period,
                    meter.lines(),
                    calls=sum(each.records for each in tallies),
                    tallies=[[each.day.isoformat(), *each[1:]] for each in tallies],
                    splits=shown_splits(meter),
                )
            except BilldayError as error:
                self.rated[account.pk].problems.append(error)

    def _rate_call_by_call(self, metered: Mapping[int, tuple[Account, Service]]) -> None:
        """Price retail calls one by one.

        Calls stream through in order of time, so late calls get the one-time minutes before the next period does.
        """
        self._load_minutes_spent(metered)
        open_batches: dict[int, _OpenBatch] = {}  # by the id of the service
        for pk, subscription_id, call in retail_calls(self._unrated(metered)):
            if subscription_id not in metered:
                continue
            account, service = metered[subscription_id]
            batch = open_batches.get(service.id)
            if batch is None or call.day >= batch.meter.period.end:
                if batch:
                    self._close_batch(open_batches.pop(service.id))
                batch = open_batches[service.id] = self._open_batch(account, service, call.day)
            try:
                rated = batch.meter.add(call)
            except BilldayError as error:
                problems = self.rated[account.pk].problems
                if not problems:  # a missing rate would otherwise be reported once for every call
                    problems.append(error)
                continue
            if rated.no_price:
                batch.unpriced += 1
                self.rated[account.pk].unpriced.append(unpriced_call(pk, account.pk, batch.meter, call, rated))
        for batch in open_batches.values():
            self._close_batch(batch)

    @cached_property
    def _numbers(self) -> Mapping[int, Collection[str]]:
        return numbers_of_lines(self.account_ids)

    def _load_minutes_spent(self, metered: Mapping[int, tuple[Account, Service]]) -> None:
        """Read the free minutes that earlier invoices used. Included minutes matter only to late calls."""
        late: set[int] = set()
        if self.since > date.min and self.last_load > self.rated_load:
            late_calls = Call.objects.filter(
                account_id__in=self.account_ids, load__gt=self.rated_load, day__lt=self.since
            )
            late = set(late_calls.filter(load__lte=self.last_load).values_list("account_id", flat=True).distinct())
        earlier = Batch.objects.filter(Q(one_time_left__gt=0) | Q(account_id__in=late), subscription_id__in=metered)
        for subscription_id, start_date, included, one_time in minutes_spent(earlier):
            self._included_spent[subscription_id, start_date] += included
            self._one_time_spent[subscription_id] += one_time
        if late:
            self._used = used_by_period(Batch.objects.filter(account_id__in=late, by_class=True))

    def _open_batch(self, account: Account, service: Service, day: date) -> _OpenBatch:
        """Start a meter for the period that holds `day`, with the free minutes that are left."""
        period = period_of(day, account.bill_day)
        meter = open_meter(
            self.book,
            account,
            service,
            period,
            spent=rules.Allowance(self._included_spent[service.id, period.start], self._one_time_spent[service.id]),
            numbers=self._numbers[service.id] if needs_numbers(self.book, service) else (),
            used_before=self._used.get((service.id, period.start)),
        )
        return _OpenBatch(account, meter, allowance_before=replace(meter.own.allowance))  # the meter spends its own

    def _close_batch(self, batch: _OpenBatch) -> None:
        """Turn a meter's totals into lines, and keep its one-time minutes from being used again."""
        meter = batch.meter
        before, after = batch.allowance_before, meter.own.allowance
        self._one_time_spent[meter.service.id] += before.one_time - after.one_time
        self._add_batch(
            batch.account,
            meter.service,
            meter.period,
            meter.lines(),
            calls=meter.calls,
            minutes=meter.minutes,
            included_left=before.included,
            one_time_left=before.one_time,
            included_used=before.included - after.included,
            one_time_used=before.one_time - after.one_time,
            exemptions=batch.account.call_exemptions,
            by_class=True,
            used_before=meter.used_before,
            used=meter.used,
            unpriced=batch.unpriced,
        )


def unpriced_call(pk: int, account_id: int, meter: LineMeter, call: RetailCall, rated: RatedCall) -> Unpriced:
    call_class = str(rated.classified.call_class)
    return Unpriced(pk, account_id, meter.service.id, meter.period.start, call.day, call.seconds, call_class)


def minutes_spent(batches: QuerySet[Batch]) -> Iterable[tuple[int, date, int, int]]:
    """Return the included and one-time minutes that the batches used, by service and the start of the period.

    Minutes that were freed later, when calls moved, come as negative rows.
    """
    used = batches.values_list("subscription_id", "start_date").annotate(Sum("included_used"), Sum("one_time_used"))
    freed = FreedMinutes.objects.filter(batch__in=batches).values_list("batch__subscription_id", "batch__start_date")
    return used.union(freed.annotate(included_freed=-Sum("included"), one_time_freed=-Sum("one_time")), all=True)


def retail_calls(calls: QuerySet[Call]) -> Iterator[tuple[int, int, RetailCall]]:
    """Stream calls for rating, each after its id and its service's: account by account, and then in rating order."""
    ordered = calls.order_by("account_id", *_RATING_ORDER)
    rows = ordered.values_list("pk", "subscription_id", InstantAsText("at"), *RetailCall._fields[1:])
    for row in plain_rows(rows):
        yield row[0], row[1], RetailCall._make((datetime.fromisoformat(row[2]), *row[3:]))


def in_rating_order(calls: QuerySet[Call]) -> QuerySet[Call]:
    """Sort calls by answer time. Ties go by length, so the price never depends on the order in which they arrived."""
    return calls.order_by(*_RATING_ORDER)

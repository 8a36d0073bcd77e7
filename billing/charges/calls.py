"""The class and price of any stored calls, billed or not, in a fixed number of queries.

A call's price is not stored. Where it depends on the included minutes that earlier calls left, those calls go through
the meter first, and what was left before each is noted. A call that is not billed yet gets the price that it would
have if its period ended now.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from django.db import models
from django.db.models import Exists, OuterRef

from billing.archive.models import ArchivedBatch
from billing.archive.reading import archived_calls, entry_of
from billing.usage.allowances import numbers_of_lines, open_meter
from billing.usage.models import Batch, Call, UnpricedCall
from billing.usage.rating import in_rating_order, minutes_spent
from billing.usage.selectors import batch_meter, last_correction, retail_call
from billing.usage.snapshots import with_facts
from billing.usage.unpriced import settled_calls
from common.errors import BilldayError
from orders.customers.models import Account
from orders.subscriptions.selectors import load_services
from tariffs.book import TariffBook
from tariffs.known import KnownBooks
from tariffs.rules.call_classes import CLASS_NAMES, destination
from tariffs.rules.calls import Allowance, period_usage_rule
from tariffs.rules.line_meter import LineMeter
from tariffs.rules.periods import DAY, period_of
from tariffs.rules.rated_meter import RatedCall, RetailCall
from tariffs.rules.service import Service, product_of
from tariffs.schema.usage import AccessUsage

__all__ = ["CallPrice", "Pricing", "attach_prices"]

NO_LIMIT = 2**62
MOST_NOTED = 500_000  # calls that a long list remembers before it starts afresh, which bounds its memory


class Pricing(models.TextChoices):
    BILLED = "billed", "Billed"
    ESTIMATED = "estimated", "Not billed yet"
    UNPRICED = "unpriced", "Unpriced"
    WRITTEN_OFF = UnpricedCall.State.WRITTEN_OFF.value, UnpricedCall.State.WRITTEN_OFF.label
    OTHER_CARRIER = UnpricedCall.State.OTHER_CARRIER.value, UnpricedCall.State.OTHER_CARRIER.label
    ACCESS = "access", "Priced with its trunk group's minutes"


@dataclass(frozen=True)
class CallPrice:
    """`amount` is None for a call with no price of its own, and `working` then says why."""

    pricing: Pricing
    call_class: str = ""
    destination: str = ""
    billed_seconds: int | None = None
    included_seconds: int | None = None
    amount: Decimal | None = None
    priced_by: str = ""
    working: str = ""
    clause: str = ""

    @property
    def class_name(self) -> str:
        return CLASS_NAMES.get(self.call_class, "")


class _Left(NamedTuple):
    """All that a call's price takes from the calls before it."""

    included: int
    one_time: int
    used: dict[str, int]

    @classmethod
    def on(cls, meter: LineMeter) -> "_Left":
        return cls(meter.own.allowance.included, meter.own.allowance.one_time, dict(meter.used_so_far))

    def put_on(self, meter: LineMeter) -> None:
        meter.own.allowance = Allowance(self.included, self.one_time)
        meter.used_so_far.clear()
        meter.used_so_far.update(self.used)


@dataclass(eq=False)
class _Group:
    """The wanted calls of one batch, or of the batch that the next invoice will make."""

    meter: LineMeter
    loads: range
    billed: bool
    wanted: dict[int, Call] = field(default_factory=dict)


class _Pricer:
    def __init__(self, calls: Sequence[Call], books: KnownBooks, left_before: dict[int, _Left]) -> None:
        self.left_before = left_before  # by the call's id
        self.accounts = Account.objects.in_bulk({call.account_id for call in calls})
        self.services = {each.id: each for found in load_services(self.accounts).values() for each in found}
        self.books, self.numbers = books, numbers_of_lines(self.accounts)
        self.line_ids = {self.services[call.subscription_id].line_id for call in calls}
        self.batches: dict[tuple[int, date], list[Batch]] = defaultdict(list)
        days = [call.day for call in calls]
        batches = Batch.objects.filter(
            subscription__in=self.line_ids, start_date__lte=max(days), end_date__gt=min(days)
        )
        for batch in batches.order_by("pk").prefetch_related("corrections"):
            self.batches[batch.subscription_id, batch.start_date].append(batch)
        self.settled = dict(settled_calls().filter(call__in=[call.pk for call in calls]).values_list("call", "state"))
        self.groups: dict[tuple[int, date], list[_Group]] = defaultdict(list)
        self.prices: dict[int, CallPrice] = {}

    @cached_property
    def minutes_spent(self) -> Counter[tuple[int, date | None]]:
        """Included minutes by line and period, and one-time minutes by line alone."""
        spent: Counter[tuple[int, date | None]] = Counter()
        for line_id, start, included, one_time in minutes_spent(Batch.objects.filter(subscription__in=self.line_ids)):
            spent[line_id, start] += included
            spent[line_id, None] += one_time
        return spent

    def _key(self, account_id: int, subscription_id: int, day: date) -> tuple[int, date]:
        return self.services[subscription_id].line_id, period_of(day, self.accounts[account_id].bill_day).start

    def _new_group(self, call: Call, line: Service, book: TariffBook) -> _Group:
        account = self.accounts[call.account_id]
        period = period_of(call.day, account.bill_day)
        used: Counter[str] = Counter()
        for batch in self.batches[line.id, period.start]:
            last = last_correction(batch)
            if batch.after_load < call.load <= batch.last_load:
                book_then = self.books.at(last.at if last else batch.rated_at)[account.tariff]
                line_then = with_facts(line, (last or batch).facts)
                meter = batch_meter(book_then, line_then, batch, used if last else None, self.numbers[line.id])
                return _Group(meter, range(batch.after_load + 1, batch.last_load + 1), billed=True)
            used.update((last or batch).used)
        loads = range(NO_LIMIT)
        if call.day < (account.last_bill_date or date.min):  # its period is billed, with or without it
            after_load = account.rated_load
            loads = range(after_load + 1, NO_LIMIT) if call.load > after_load else range(call.load, call.load + 1)
        spent = Allowance(self.minutes_spent[line.id, period.start], self.minutes_spent[line.id, None])
        meter = open_meter(book, account, line, period, spent=spent, numbers=self.numbers[line.id], used_before=used)
        return _Group(meter, loads, billed=False)

    def _group_of(self, key: tuple[int, date], load: int) -> _Group | None:
        return next((group for group in self.groups.get(key, ()) if load in group.loads), None)

    def want(self, call: Call) -> None:
        key = self._key(call.account_id, call.subscription_id, call.day)
        line, book = self.services[key[0]], self.books.now[self.accounts[call.account_id].tariff]
        if isinstance(period_usage_rule(book, line, key[1]), AccessUsage):
            self.prices[call.pk] = CallPrice(Pricing.ACCESS)
            return
        group = self._group_of(key, call.load)
        if group is None:
            group = self._new_group(call, line, book)
            self.groups[key].append(group)
        group.wanted[call.pk] = call

    def _calls_to_replay(self, groups: Set[_Group], last_day: date) -> Iterator[tuple[_Group, int, RetailCall]]:
        """Yield each group's calls up to that day, in rating order."""
        in_table = set(groups)
        for group in groups:
            batch_id = next(iter(group.wanted.values())).archived_in
            if batch_id and (entry := entry_of(batch_id)):
                in_table.remove(group)
                yield from self._calls_in_archive(group, entry, last_day)
        if in_table:
            yield from self._calls_in_table(in_table, last_day)

    def _calls_in_archive(
        self, group: _Group, entry: ArchivedBatch, last_day: date
    ) -> Iterator[tuple[_Group, int, RetailCall]]:
        settled = settled_calls().filter(line=group.meter.service.id, period_date=group.meter.period.start)
        never_billed = set(settled.values_list("call", flat=True))
        for call in takewhile(lambda call: call.day <= last_day, archived_calls(entry)):
            if not call.moved and call.id not in never_billed:
                yield group, call.id, retail_call(call)

    def _calls_in_table(self, groups: Set[_Group], last_day: date) -> Iterator[tuple[_Group, int, RetailCall]]:
        accounts = {call.account_id for group in groups for call in group.wanted.values()}
        first_day = min(group.meter.period.start for group in groups)
        calls = Call.objects.filter(account__in=accounts, day__range=(first_day, last_day))
        calls = calls.filter(~Exists(settled_calls().filter(call=OuterRef("pk"))))  # never billed, so they use none
        rows = in_rating_order(calls).values_list("pk", "account_id", "subscription_id", "load", *RetailCall._fields)
        for pk, account_id, subscription_id, load, *values in rows.iterator(chunk_size=5000):
            call = RetailCall(*values)
            if subscription_id in self.services:  # or else the service was started while this list was being made
                group = self._group_of(self._key(account_id, subscription_id, call.day), load)
                if group and group in groups:
                    yield group, pk, call

    def _needs_replay(self, group: _Group) -> bool:
        unknown = any(pk not in self.left_before and pk not in self.settled for pk in group.wanted)
        return unknown and group.meter.has_allowances

    def _replay(self, groups: Set[_Group], whole_periods: bool) -> None:
        """Put the groups' calls through their meters, and note what was left before each."""
        if whole_periods:
            last_day = max(group.meter.period.end for group in groups) - DAY
        else:
            last_day = max(call.day for group in groups for call in group.wanted.values())
        latest: dict[_Group, _Left] = {}
        for group, pk, call in self._calls_to_replay(groups, last_day):
            left = _Left.on(group.meter)
            if left != latest.get(group):  # once everything is used up, the rest of the calls share one note
                latest[group] = left
            self.left_before[pk] = latest[group]
            with suppress(BilldayError):  # a call with a missing rate says so when it is wanted itself
                group.meter.add(call)

    def price_all(self, whole_periods: bool) -> dict[int, CallPrice]:
        groups = [group for found in self.groups.values() for group in found]
        if len(self.left_before) > MOST_NOTED and any(map(self._needs_replay, groups)):
            self.left_before.clear()
        if to_replay := {group for group in groups if self._needs_replay(group)}:
            self._replay(to_replay, whole_periods)
        for group in groups:
            for pk, stored in group.wanted.items():
                self.prices[pk] = self._price(group, pk, retail_call(stored))
        return self.prices

    def _price(self, group: _Group, pk: int, call: RetailCall) -> CallPrice:
        if left := self.left_before.pop(pk, None):
            left.put_on(group.meter)
        try:
            rated = group.meter.add(call, explain=True)
        except BilldayError as error:  # a supplied rate is missing, which holds the invoice
            rated = RatedCall(group.meter.classify(call), no_price=error.reason, clause=error.clause)
        return self._shown(group, pk, call, rated)

    def _shown(self, group: _Group, pk: int, call: RetailCall, rated: RatedCall) -> CallPrice:
        book, call_class = group.meter.book, str(rated.classified.call_class)
        place = destination(book.reference, rated.classified.other, rated.source)
        if pk in self.settled:
            return CallPrice(Pricing(self.settled[pk]), call_class, place)
        if rated.no_price:
            return CallPrice(Pricing.UNPRICED, call_class, place, working=rated.no_price, clause=rated.clause)
        priced_by = product_of(book, self.services[rated.service_id], call.day).name if rated.service_id else ""
        pricing = Pricing.BILLED if group.billed else Pricing.ESTIMATED
        figures = rated.billed_seconds, rated.included_seconds, rated.amount
        return CallPrice(pricing, call_class, place, *figures, priced_by, rated.working, rated.clause)


class PricesInParts:
    """Prices a long list of calls part by part, in any order, and replays each period once for the whole list."""

    def __init__(self, whole_periods: bool = True) -> None:
        self._whole_periods = whole_periods
        self._left_before: dict[int, _Left] = {}

    @cached_property
    def _books(self) -> KnownBooks:
        return KnownBooks()

    def attach(self, calls: Sequence[Call]) -> None:
        """Give each call its `CallPrice`, as `call.price`."""
        if not calls:
            return
        pricer = _Pricer(calls, self._books, self._left_before)
        for call in calls:
            pricer.want(call)
        prices = pricer.price_all(self._whole_periods)
        for call in calls:
            call.price = prices[call.pk]


def attach_prices(calls: Sequence[Call]) -> None:
    """Give each call of one page its `CallPrice`, as `call.price`."""
    PricesInParts(whole_periods=False).attach(calls)

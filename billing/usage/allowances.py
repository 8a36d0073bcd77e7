"""What has been used of a period's included minutes and free calls: by a line, and by those that it continues."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from django.db.models import Q, QuerySet, Sum

from billing.usage.models import Batch, Call, FreedMinutes
from common.errors import BilldayError
from orders.customers.models import Account
from orders.subscriptions.models import Holding, Subscription
from orders.subscriptions.selectors import load_services
from tariffs.book import TariffBook
from tariffs.rules.calls import Allowance, full_allowance
from tariffs.rules.line_meter import LineMeter
from tariffs.rules.periods import Period
from tariffs.rules.rated_meter import RetailCall
from tariffs.rules.service import Service
from tariffs.rules.split_periods import PLAN_MINUTES, Part, as_used_by, less_spare, may_be_split, parts_sharing

__all__ = ["SplitPeriod", "numbers_of_lines", "used_by_period"]


def open_meter(
    book: TariffBook,
    account: Account,
    line: Service,
    period: Period,
    *,
    spent: Allowance,
    numbers: Collection[str],
    used_before: Mapping[str, int] | None,
) -> LineMeter:
    """Return a meter for calls that no invoice has rated, with the free minutes that are left after those `spent`."""
    included_spent = spent.included
    if may_be_split(line, period):
        line = replace(line, used_elsewhere=SplitPeriod(book, line, period).used_elsewhere())
        included_spent += line.used_elsewhere.get(PLAN_MINUTES, 0)
    full = full_allowance(book, line, period)
    left = Allowance(max(full.included - included_spent, 0), max(full.one_time - spent.one_time, 0))
    return LineMeter(
        book, line, period, allowance=left, numbers=numbers, used_before=used_before, exemptions=account.call_exemptions
    )


def used_by_period(batches: QuerySet[Batch]) -> dict[tuple[int, date], Counter[str]]:
    """Return the sums by line and start of period. A corrected batch counts as its last correction has it."""
    latest = {}
    rows = batches.order_by("pk", "corrections__pk")
    for pk, line_id, start_date, as_billed, corrected in rows.values_list(
        "pk", "subscription_id", "start_date", "used", "corrections__used"
    ):
        latest[pk] = line_id, start_date, as_billed if corrected is None else corrected
    sums: dict[tuple[int, date], Counter[str]] = defaultdict(Counter)
    for line_id, start_date, used in latest.values():
        sums[line_id, start_date].update(used)
    return sums


def numbers_of_lines(account_ids: Collection[int]) -> dict[int, dict[str, None]]:
    """Return every number that each line has held, its DID groups' too, with the line's own first."""
    found: dict[int, dict[str, None]] = defaultdict(dict)
    holdings = Holding.objects.filter(subscription__account__in=account_ids).order_by("subscription_id", "pk")
    fields = ("subscription_id", "subscription__parent_id", "subscription__rates_own_calls", "number__number")
    for pk, parent_id, rates_own_calls, number in holdings.values_list(*fields):
        found[parent_id if parent_id and not rates_own_calls else pk][number] = None
    return found


class SplitPeriod:
    """Reads what the other parts of a line's period have used, where a transfer or a partial port has split it."""

    def __init__(self, book: TariffBook, line: Service, period: Period) -> None:
        self.book, self.line = book, line
        assert line.origin_id
        rows = Subscription.objects.filter(origin=line.origin_id, voided=False).select_related("account")
        self.accounts = {row.pk: row.account for row in rows.order_by("pk")}
        account_ids = {account.pk for account in self.accounts.values()}
        services = {each.id: each for found in load_services(account_ids).values() for each in found}
        lines = [(services[pk], account.bill_day) for pk, account in self.accounts.items()]
        self.parts = parts_sharing(lines, line.id, period)

    def used_elsewhere(self) -> Counter[str]:
        """Return what the earlier parts' calls use, billed or not, and what the later parts have been billed with."""
        for place, part in enumerate(self.parts):
            if part.line.id == self.line.id:
                return self._used_around(place)
        return Counter()

    def used_before_batch(self, batch: Batch) -> Counter[str]:
        """Return what the other parts' older batches use, as they have been corrected since."""
        own = next((part for part in self.parts if part.line.id == self.line.id), None)
        if own is None:
            return Counter()
        others = [part for part in self.parts if part is not own]
        return self._share_of(own, [(part, _used_in(_batches_of(part).filter(pk__lt=batch.pk))) for part in others])

    def _share_of(self, own: Part, others: Sequence[tuple[Part, Counter[str]]]) -> Counter[str]:
        used: Counter[str] = Counter()
        for other, theirs in others:
            used += as_used_by(own.line, other.line, theirs)
        return less_spare(self.book, own, self.parts[0], used)

    def _used_around(self, place: int) -> Counter[str]:
        earlier = [(part, self._used_in_all(each)) for each, part in enumerate(self.parts[:place])]
        later = [(part, _used_in(_batches_of(part))) for part in self.parts[place + 1 :]]
        return self._share_of(self.parts[place], earlier + later)

    def _used_in_all(self, place: int) -> Counter[str]:
        """Return what a part's batches use, with what its unrated calls will. Its account may be billed later."""
        line, period = part = self.parts[place]
        account, elsewhere = self.accounts[line.id], self._used_around(place)
        last_loads = dict(_batches_of(part).values_list("pk", "last_load"))  # read once, since a run may add one
        used = _used_in(Batch.objects.filter(pk__in=last_loads))
        left = max(full_allowance(self.book, line, period).included - used[PLAN_MINUTES] - elsewhere[PLAN_MINUTES], 0)
        meter = LineMeter(
            self.book,
            replace(line, used_elsewhere=elsewhere),
            period,
            allowance=Allowance(left),
            numbers=numbers_of_lines([account.pk])[line.id],
            used_before=used,
            exemptions=account.call_exemptions,
        )
        if not meter.has_allowances:
            return used
        its_numbers = Q(subscription=line.id) | Q(subscription__parent=line.id, subscription__rates_own_calls=False)
        calls = Call.objects.filter(its_numbers, account=account, day__gte=period.start, day__lt=period.end)
        unrated = calls.filter(load__gt=max(last_loads.values(), default=0)).order_by("at")
        for values in unrated.values_list(*RetailCall._fields).iterator(chunk_size=5000):
            with suppress(BilldayError):  # a missing rate holds that account's invoice, and no other
                meter.add(RetailCall(*values))
        return meter.used_so_far + Counter({PLAN_MINUTES: left - meter.own.allowance.included})


def _batches_of(part: Part) -> QuerySet[Batch]:
    return Batch.objects.filter(subscription=part.line.id, start_date=part.period.start)


def _used_in(batches: QuerySet[Batch]) -> Counter[str]:
    """Return the included minutes, included seconds and free calls that these batches now use."""
    minutes = batches.aggregate(sum=Sum("included_used", default=0))["sum"]
    minutes -= FreedMinutes.objects.filter(batch__in=batches).aggregate(sum=Sum("included", default=0))["sum"]
    return sum(used_by_period(batches).values(), Counter({PLAN_MINUTES: minutes}))

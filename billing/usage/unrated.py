"""Finding the calls that no invoice has rated, and summing access records before their accounts are locked.

Millions of access records take many seconds to sum. If a bill run did that under its locks, payments would wait for
every account of the batch, and other runs for the invoice counter. Stored calls never change, and loads commit in
order, so the run sums them first. Under the locks it sums only the loads that have come since.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from django.db.models import Count, Q, QuerySet, Sum

from billing.usage.models import Call, MovedCall
from billing.usage.storing import LOADS
from billing.usage.tallies import tally
from orders.counters.services import last_taken
from orders.customers.models import Account
from tariffs.book import TariffBook
from tariffs.rules.access_charges import Tally


def unrated_calls(
    account_ids: Collection[int], *, since: date, rated_load: int, until: date, last_load: int
) -> QuerySet[Call]:
    """Return the calls since the last bill day, and the older calls that were stored after its `rated_load`."""
    theirs = Q(account_id__in=account_ids)
    unrated = theirs & Q(day__gte=since, day__lt=until)
    if since > date.min and last_load > rated_load:
        unrated |= theirs & Q(load__gt=rated_load, day__lt=since)
    return Call.objects.filter(unrated, load__lte=last_load)


def _last_bill(account: Account) -> tuple[date, int]:
    return account.last_bill_date or date.min, account.rated_load


class SummedAhead:
    """The tallies of these accounts' unrated calls before `day`, as they stand now. It takes no lock."""

    def __init__(self, book: TariffBook, accounts: QuerySet[Account], day: date) -> None:
        self.last_load = last_taken(LOADS)
        self._last_bills = {account.pk: _last_bill(account) for account in accounts}
        self._moves = self._count_moves()
        self._tallies: list[tuple[int, Tally]] = []
        alike: dict[tuple[date, int], list[int]] = defaultdict(list)
        for pk, last_bill in self._last_bills.items():
            alike[last_bill].append(pk)
        for (since, rated_load), ids in alike.items():
            calls = unrated_calls(ids, since=since, rated_load=rated_load, until=day, last_load=self.last_load)
            self._tallies += tally(calls, book.on(day).state)

    def _count_moves(self) -> dict[str, Any]:
        moved = MovedCall.objects.filter(call__account_id__in=self._last_bills)
        return moved.aggregate(count=Count("pk"), sum_of_ids=Sum("pk"))

    def for_bill(
        self, accounts: Sequence[Account], service_ids: Collection[int], bill_date: date, last_load: int
    ) -> list[tuple[int, Tally]] | None:
        """Return the tallies, each with its service's id, that belong on this bill, or None if they are out of date.

        The accounts are locked, and share their last bill. The caller adds the loads after `self.last_load`.
        """
        if any(account.pk not in self._last_bills for account in accounts):
            return None
        if last_load != self.last_load and self._count_moves() != self._moves:  # a move always takes a load
            return None
        since, rated_load = _last_bill(accounts[0])
        summed_after = {self._last_bills[account.pk] for account in accounts}
        if summed_after == {(since, rated_load)}:
            first_day = date.min
        elif rated_load >= self.last_load and all(earlier <= since for earlier, _ in summed_after):
            first_day = since  # they have been billed since, and that bill had all the older calls that were summed
        else:
            return None
        return [(pk, each) for pk, each in self._tallies if pk in service_ids and first_day <= each.day < bill_date]

"""How much of each unpaid debt cannot lead to disconnection, once payments have been counted.

The books settle the oldest debt first, and balances and late fees follow that. Which kind of charge a payment counts
against is worked out here, from the same allocations: deniable charges first. When the books put a payment against one
invoice's toll while another's basic service is unpaid, the toll is still owed, and is carried on that other invoice.

For example, two invoices each have 100.00 of basic service and 50.00 of toll, and the customer pays 200.00. The books
close the first and leave 100.00 on the second. All of that is toll.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Min, Sum

from billing.ledger.models import Allocation, Entry, OpenItem
from common.bulk import update_rows
from common.money import ZERO, cents, share

__all__ = ["Settled", "nondeniable_left", "recount_nondeniable"]

_NOT_PAID = (Entry.Kind.WRITE_OFF, Entry.Kind.TRANSFER)  # these take a debt away as it is


class Settled(NamedTuple):
    """What one credit has settled of one debt, net of anything that was taken back."""

    day: date
    item_id: int
    amount: Decimal
    credit_id: int = 0
    kind: str = Entry.Kind.PAYMENT
    nondeniable: Decimal = ZERO  # how much of the whole credit gives back charges that are not deniable


@dataclass
class _Debt:
    item: OpenItem
    undisputed: Decimal
    nondeniable: Decimal


class _Debts:
    """One account's debts, as they come and are settled."""

    def __init__(self) -> None:
        self.by_id: dict[int, _Debt] = {}
        self.unpaid: list[_Debt] = []
        self.deniable_first = False
        self.given_back: dict[int, Decimal] = defaultdict(Decimal)  # by credit

    def add(self, item: OpenItem) -> None:
        self.deniable_first |= item.deniable_first
        undisputed = max(item.amount - item.disputed, ZERO)
        nondeniable = max(item.nondeniable - item.disputed_nondeniable, ZERO)
        debt = self.by_id[item.pk] = _Debt(item, undisputed, min(nondeniable, undisputed))
        self.unpaid = [each for each in (*self.unpaid, debt) if each.undisputed]
        # An invoice can come to less than its toll, when it also gives back some basic service.
        self._carry(max(item.nondeniable - item.amount, ZERO), item.date)

    def settle(self, settled: Settled) -> None:
        debt = self.by_id[settled.item_id]
        amount = min(settled.amount, debt.undisputed)
        if not amount:
            return
        if settled.kind in _NOT_PAID:
            debt.nondeniable -= cents(share(debt.nondeniable, amount, debt.undisputed))
        to_give_back = min(settled.nondeniable - self.given_back[settled.credit_id], amount)
        self.given_back[settled.credit_id] += to_give_back
        for each in (debt, *self.unpaid):
            part = min(to_give_back, each.nondeniable)
            each.nondeniable -= part
            to_give_back -= part
        debt.undisputed -= amount
        if (covered := debt.nondeniable - debt.undisputed) > 0:
            debt.nondeniable = debt.undisputed
            self._carry(covered, settled.day)

    def _carry(self, amount: Decimal, day: date) -> None:
        """Count this much against other debts' deniable charges. What is left over has paid nondeniable ones."""
        for debt in self.unpaid:
            if self.deniable_first or debt.item.due_date < day:
                part = min(amount, debt.undisputed - debt.nondeniable)
                debt.nondeniable += part
                amount -= part


def nondeniable_left(items: Sequence[OpenItem], settlements: Iterable[Settled]) -> dict[int, Decimal]:
    """Return, by id, the undisputed part of each of one account's debts that cannot lead to disconnection."""
    debts = _Debts()
    coming = sorted(items, key=lambda item: (item.date, item.pk), reverse=True)
    for settled in sorted(settlements, key=lambda each: each.day):
        while coming and (coming[-1].date <= settled.day or settled.item_id not in debts.by_id):
            debts.add(coming.pop())
        debts.settle(settled)
    while coming:
        debts.add(coming.pop())
    return {pk: debt.nondeniable for pk, debt in debts.by_id.items()}


def recount_nondeniable(account_ids: Collection[int]) -> None:
    """Bring `OpenItem.nondeniable_left` up to date, in a fixed number of queries. The caller holds the locks."""
    owing = set(OpenItem.objects.filter(account__in=account_ids, is_open=True).values_list("account", flat=True))
    if paid_up := set(account_ids) - owing:  # nothing is left of any debt, so their histories need not be read
        OpenItem.objects.filter(account__in=paid_up, nondeniable_left__gt=0).update(nondeniable_left=ZERO)
    marked = OpenItem.objects.filter(account__in=owing, nondeniable__gt=0).values("account")
    items: dict[int, list[OpenItem]] = defaultdict(list)
    for item in OpenItem.objects.filter(account__in=marked):
        items[item.account_id].append(item)
    if not items:
        return
    sums = (
        Allocation.objects.filter(item__account__in=list(items))
        .values_list("item__account", "item", "credit", "credit__kind", "credit__nondeniable")
        .annotate(Sum("principal"), Sum("fee"), Min("date"), first=Min("pk"))
        .order_by("first")
    )
    settlements: dict[int, list[Settled]] = defaultdict(list)
    for account_id, item_id, credit_id, kind, nondeniable, principal, fee, day, _ in sums:
        settlements[account_id].append(Settled(day, item_id, principal + fee, credit_id, kind, nondeniable))
    changed = []
    for account_id, theirs in items.items():
        left = nondeniable_left(theirs, settlements[account_id])
        for item in theirs:
            if item.nondeniable_left != left[item.pk]:
                item.nondeniable_left = left[item.pk]
                changed.append(item)
    update_rows(changed, ["nondeniable_left"])

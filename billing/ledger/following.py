"""A credit goes where the debt went. Bill runs and credit notes both come through `follow_credit`.

A credit that belongs to an earlier invoice is used in this order:

1. A transfer of some services takes the credit for those services, up to the share of the invoice that it took.
2. It undoes a write-off of that invoice.
3. A transfer of the whole account takes it, up to what it took of the invoice.
4. It stays on the account, as far as the invoice is unpaid or was paid in money.
5. Any more had been settled by credits for other invoices, so it follows the debts of those in the same order.

For example, April's 676.55 is written off, and the final invoice credits 451.04 of April. The account is charged 451.04
out of bad debt, which the credit settles. It owes nothing, and 225.51 of bad debt is left.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Sum

from billing.ledger.departures import Departure, departures_of
from billing.ledger.models import Entry, FollowedCredit, Ledger, OpenItem
from billing.ledger.services import new_entries, new_item, post_credit, settle_account
from common.formatting import format_date
from common.money import ZERO, cents, dollars, share, total
from orders.customers.models import Account
from orders.customers.services import lock_account
from orders.events.services import record
from orders.events.stamp import Stamp

__all__ = ["EarlierCredit", "follow_credit", "with_levies"]

ByService = Mapping[int | None, Decimal]  # None is for whatever belongs to no one service


class EarlierCredit(NamedTuple):
    """A credit that belongs to one earlier invoice. A negative one takes back an earlier credit."""

    item_id: int | None  # an invoice that came to nothing has no open item
    billed_date: date
    amounts: ByService
    disputed: Decimal = ZERO  # this much of it settles what the customer withheld, before any of it follows


def with_levies(
    amounts: ByService, levies: Decimal, per_line: Iterable[tuple[int, Decimal]] = ()
) -> dict[int | None, Decimal]:
    """Return the services' amounts with `levies` shared among them in proportion, and each one's `per_line` levies."""
    shared: dict[int | None, Decimal] = defaultdict(lambda: ZERO, amounts)
    base = total(amount for service, amount in amounts.items() if service)
    for service, amount in amounts.items():
        if service and base:
            part = cents(share(levies, amount, base))
            shared[service] += part
            levies -= part
            base -= amount
    shared[None] += levies
    for service, amount in per_line:
        shared[service] += amount
    return dict(shared)


def _rank(departure: Departure) -> int:
    if departure.services:
        return 1
    return 3 if departure.transfer else 2


def _share_of_services(credit: EarlierCredit, departure: Departure) -> Decimal:
    """Return the part of a credit that belongs to the services of a partial transfer."""
    amount = total(credit.amounts.get(service, ZERO) for service in departure.services)
    if departure.item.pk == credit.item_id:
        amount += cents(share(credit.amounts.get(None, ZERO), departure.amount, departure.item.amount))
    return amount


def _paid_and_not_credited(item: OpenItem) -> Decimal:
    by_payments = item.allocations.filter(credit__kind=Entry.Kind.PAYMENT)
    paid = total(each.principal + each.fee for each in by_payments)
    kept = item.followed_credits.filter(went_with=None).aggregate(sum=Sum("amount", default=ZERO))["sum"]
    return max(paid - kept, ZERO)


class _Following:
    """One credit on its way. `debts` are the new items that offset whatever leaves the account."""

    def __init__(self, account: Account, credit: EarlierCredit, day: date, stamp: Stamp) -> None:
        self.account = account
        self.credit = credit
        self.day = day
        self.stamp = stamp
        self.left = total(credit.amounts.values())
        self.debts: list[OpenItem] = []
        self._taken_for_services: dict[tuple[int, ...], Decimal] = defaultdict(lambda: ZERO)

    def follow(self, departures: Sequence[Departure]) -> None:
        for departure in departures:
            amount = min(self.left, departure.left)
            if departure.services:
                theirs = _share_of_services(self.credit, departure) - self._taken_for_services[departure.services]
                amount = min(amount, theirs)
            if amount <= 0:
                continue
            self.left -= amount
            self._taken_for_services[departure.services] += amount
            self._note(departure, amount)
            if departure.transfer:
                self._pass_on(departure, departure.transfer.taken_on, amount)
            else:
                self._undo_write_off(departure, amount)

    def keep(self, item: OpenItem, unpaid: Decimal) -> None:
        """Leave on the account what the invoice still owes, and what was paid for it."""
        self.left -= min(self.left, unpaid)
        if kept := min(self.left, _paid_and_not_credited(item)):
            FollowedCredit.objects.create(item=item, amount=kept, date=self.day)
            self.left -= kept

    def take_back(self, departures: Sequence[Departure]) -> None:
        """Charge the new customer again for a credit that they were given, and that has since been corrected."""
        for departure in departures:
            amount = min(-self.left, departure.followed)
            if departure.services:
                amount = min(amount, -_share_of_services(self.credit, departure))
            if departure.transfer is None or amount <= 0:
                continue
            self.left += amount
            self._note(departure, -amount)
            buyer = lock_account(departure.transfer.taken_on.account)
            passed = f"Correction of {departure.item} passed to {buyer.customer}, who took on that debt"
            self._credit(self.account, amount, passed)
            news = f"Earlier credit corrected, on the debt taken on from {self.account.customer}: {departure.item}"
            self._charge(buyer, Entry.Kind.TRANSFER, Ledger.TRANSFERS, amount, news, news)
            settle_account(buyer, self.day)
            record(buyer.pk, "account.debt_taken_on", f"{news}, {dollars(amount)}.", self.stamp)

    def _note(self, departure: Departure, amount: Decimal) -> None:
        FollowedCredit.objects.create(item=departure.item, went_with=departure.credit, amount=amount, date=self.day)

    def _charge(self, account: Account, kind: str, against: str, amount: Decimal, why: str, name: str) -> OpenItem:
        """If the credit was netted against new charges, this debt stands in for those, and falls due with them."""
        Entry.objects.bulk_create(new_entries(account.pk, kind, {against: amount}, why, self.day, self.stamp))
        item = new_item(account.pk, name, self.day, max(account.next_bill_date, self.day), amount)
        item.due_with_next_bill = True
        item.save()
        return item

    def _credit(
        self, account: Account, amount: Decimal, why: str, item: OpenItem | None = None, first: Sequence[OpenItem] = ()
    ) -> None:
        post_credit(
            account=account,
            kind=Entry.Kind.TRANSFER,
            against={Ledger.TRANSFERS: amount},
            description=why,
            day=self.day,
            stamp=self.stamp,
            item=item,
            settles_first=first,
        )

    def _undo_write_off(self, departure: Departure, amount: Decimal) -> None:
        written_off = f"the amount of {departure.item} written off on {format_date(departure.credit.date)}"
        why = f"Credit set against {written_off}"
        kind = Entry.Kind.WRITE_OFF_UNDONE
        self.debts.append(self._charge(self.account, kind, Ledger.BAD_DEBT, amount, why, written_off))
        summary = f"A credit of {dollars(amount)} was set against {written_off}."
        record(self.account.pk, "debt.write_off_reduced", summary, self.stamp)

    def _pass_on(self, departure: Departure, taken_on: OpenItem, amount: Decimal) -> None:
        buyer = lock_account(taken_on.account)
        debt = f"the debt of {departure.item} that {buyer.customer} took on"
        why = f"Credit on {departure.item} passed to {buyer.customer}, who took on that debt"
        self.debts.append(self._charge(self.account, Entry.Kind.TRANSFER, Ledger.TRANSFERS, amount, why, debt))
        record(self.account.pk, "credit.passed_on", f"A credit of {dollars(amount)} went to {debt}.", self.stamp)
        onward = EarlierCredit(taken_on.pk, taken_on.date, {None: amount})
        gone_again = follow_credit(account=buyer, credit=onward, day=self.day, stamp=self.stamp)
        news = f"Credit on the debt taken on from {self.account.customer}: {departure.item}"
        self._credit(buyer, amount, news, taken_on, gone_again)
        # This has the buyer's next invoice review the late fees that it drew on that debt.
        Account.objects.filter(pk=buyer.pk).update(levy_digest="")
        record(buyer.pk, "credit.received", f"{news}, {dollars(amount)}.", self.stamp)


def follow_credit(*, account: Account, credit: EarlierCredit, day: date, stamp: Stamp) -> list[OpenItem]:
    """Send a credit after the debt that it reduces, and return the new debts that offset what left the account.

    The caller holds the account's lock. It then posts the whole credit, which settles those debts first.
    """
    departures = sorted(departures_of(account.pk), key=_rank)
    if not departures:
        return []
    own = [each for each in departures if each.item.pk == credit.item_id]
    others = [each for each in departures if each.item.pk != credit.item_id and each.credit.date >= credit.billed_date]
    following = _Following(account, credit, day, stamp)
    if following.left < 0:
        following.take_back(own)
        return []
    item = OpenItem.objects.get(pk=credit.item_id) if credit.item_id else None
    if not credit.disputed:  # what the old customer disputes is their own share, not that of the services that left
        following.follow([each for each in own if each.services])
        own = [each for each in own if not each.services]
    withheld = min(max(credit.disputed, item.disputed), item.unpaid, following.left) if item else ZERO
    following.left -= withheld
    following.follow(own)
    if item:
        following.keep(item, item.unpaid - withheld)
    following.follow(others)
    return following.debts

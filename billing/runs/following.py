"""Finding the earlier invoices that a draft's credits belong to, so that each credit goes where that debt went."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal

from billing.credits.history import load_histories
from billing.credits.models import LaterReturn
from billing.invoices.issuing import Bill, load_standings
from billing.ledger.departures import accounts_with_departures
from billing.ledger.following import EarlierCredit, follow_credit, with_levies
from billing.ledger.models import Entry, OpenItem
from billing.runs.drafting import Draft
from common.formatting import format_date
from common.money import ZERO, total
from orders.customers.models import Account
from orders.events.stamp import Stamp
from tariffs.rules.charges import CREDITED_ON, ChargeId, charge_of
from tariffs.rules.history import History, IssuedBill, LevyEntry
from tariffs.rules.levy_shares import shared_by, unit_weights
from tariffs.rules.lines import LEVY_KINDS, Kind, Line
from tariffs.rules.surcharges import Levy, levy_billed_as
from tariffs.rules.taxable import ChargeSplitter, sum_of_parts
from tariffs.selectors import load_book

OPENING_BALANCE = 0  # stands for the number of any invoice of an earlier billing system


def _spread(
    credit: Decimal, billed: Sequence[tuple[int, Decimal]], with_credits: Collection[int]
) -> Iterable[tuple[int, Decimal]]:
    """Yield a credit's part of each invoice that billed its charge, the latest first. The first takes the rest.

    A further charge on an invoice `with_credits` was netted against those credits, and counts as the first's.
    """
    for number, amount in reversed(billed[1:]):
        if number in with_credits:
            continue
        part = min(max(credit, ZERO), amount)
        credit -= part
        yield number, part
    if billed:
        yield billed[0][0], credit


class _DraftCredits:
    """What one draft gives back of each earlier invoice, by the invoice's number. A credit is positive."""

    def __init__(self, draft: Draft, history: History) -> None:
        self.draft = draft
        self.history = history
        self.book = load_book(draft.bill.account.tariff)
        self.taxes = draft.facts.for_the_rules.taxes
        self.charges: dict[int, dict[int | None, Decimal]] = defaultdict(lambda: defaultdict(lambda: ZERO))
        self.levies: dict[int, Decimal] = defaultdict(lambda: ZERO)
        self.per_line: dict[int, list[tuple[int, Decimal]]] = defaultdict(list)  # each service's, and not in `levies`
        self.with_credits = {each.invoice_number for each in history.lines if each.line.amount < 0}
        self._add_lines()
        self._add_returned_fees()
        self._add_levies()

    def _levy_of(self, entry: LevyEntry) -> Levy:
        return levy_billed_as(self.book, self.taxes, entry.kind, entry.code, entry.levy_date)

    def _was_imported(self, day: date | None, service_id: int | None = None) -> bool:
        services = (each for each in self.draft.facts.services if service_id in (None, each.id))
        return any(day and each.billed_through and day < each.billed_through for each in services)

    def _add_lines(self) -> None:
        by_charge: dict[ChargeId, list[Line]] = defaultdict(list)
        for line in self.draft.bill.lines:
            if line.code.startswith(CREDITED_ON):
                self.charges[int(line.code.removeprefix(CREDITED_ON))][None] -= line.amount
            elif line.kind not in LEVY_KINDS:
                by_charge[charge_of(line, self.draft.bill.bill_date)].append(line)
        for charge, lines in by_charge.items():
            credit = -total(line.amount for line in lines)
            if charge.kind == Kind.USAGE and credit < 0 and not any(line.link for line in lines):
                continue  # more calls of the same period are no correction
            if charge.kind == Kind.MINIMUM_PERIOD and credit < 0:
                continue  # `by_invoice` takes it off the monthly credits that it makes up for
            earlier = (each for each in self.history.by_charge.get(charge, ()) if each.invoice_number)
            billed = [(each.invoice_number, each.line.amount) for each in earlier if each.line.amount > 0]
            if charge.kind == Kind.MONTHLY and self._was_imported(charge.period_date, charge.subscription_id):
                billed.insert(0, (OPENING_BALANCE, ZERO))
            for number, part in _spread(credit, billed, self.with_credits):
                self.charges[number][charge.subscription_id] += part

    def _add_returned_fees(self) -> None:
        """A late fee that comes back after a dispute or an extension names its invoices in rows of its own."""
        unlinked = [each.pk for each in self.draft.facts.charges if each.kind == Kind.LATE_FEE and not each.link]
        returns = LaterReturn.objects.filter(charge__in=unlinked)
        for number, amount in returns.values_list("line__invoice__number", "amount"):
            self.charges[number][None] += amount

    def _add_levies(self) -> None:
        special_first = sorted(self.history.bills, key=lambda bill: not bill.special)
        numbers = {bill.bill_date: bill.number for bill in special_first}  # so a regular invoice of that day wins
        for entry in self.draft.bill.levies:
            billed = [
                (numbers[each.entry_date], each.amount)
                for each in self.history.levies
                if each.levy_date == entry.levy_date
                and self._levy_of(each).key == self._levy_of(entry).key
                and each.amount > 0
                and each.entry_date in numbers
            ]
            if entry.levy_date not in numbers and self._was_imported(entry.levy_date):
                billed.insert(0, (OPENING_BALANCE, ZERO))
            weights = unit_weights(self.book, self.draft.facts.for_the_rules, entry, self.draft.bill.lines)
            for number, part in _spread(-entry.amount, billed, self.with_credits):
                if weights:
                    self.per_line[number] += shared_by(weights, part).items()
                else:
                    self.levies[number] += part

    def _new_levies_on_minimum(self, service_id: int | None, amount: Decimal) -> Decimal:
        """Return the levies that this bill day puts on that much of a service's minimum period charge.

        If the service ended by an earlier bill day, its levies belong to that day and are netted in `levies` already.
        """
        facts, bill_date = self.draft.facts, self.draft.bill.bill_date
        end = next(each.span.end for each in facts.services if each.id == service_id)
        if end and end <= (facts.account.last_bill_date or date.min):
            return ZERO
        minimum = Line(Kind.MINIMUM_PERIOD, "", amount, "", "", subscription_id=service_id)
        parts = ChargeSplitter(self.book, facts.services).parts(minimum, bill_date)
        levied: list[tuple[Levy, Decimal]] = []
        for entry in self.draft.bill.levies:
            levy = self._levy_of(entry)
            if entry.levy_date == bill_date and not levy.unit:
                base = sum_of_parts(part for part in parts if levy.takes(part))
                base += total(tax for earlier, tax in levied if levy.is_on(earlier))
                levied.append((levy, levy.amount_on(base, entry.rate)))
        return total(tax for _, tax in levied)

    def by_invoice(self) -> dict[int, dict[int | None, Decimal]]:
        """Return the credits with their levies. What a new minimum period charge takes back is no credit."""
        minimums: dict[int | None, Decimal] = defaultdict(lambda: ZERO)
        for line in self.draft.bill.lines:
            if line.kind == Kind.MINIMUM_PERIOD and line.amount > 0:
                minimums[line.subscription_id] += line.amount
        found = {}
        for number in sorted({*self.charges, *self.levies, *self.per_line}):
            amounts = with_levies(self.charges[number], self.levies[number], self.per_line[number])
            for service, credit in self.charges[number].items():
                if (taken_back := min(credit, minimums[service])) > 0:
                    minimums[service] -= taken_back
                    amounts[service] -= taken_back + self._new_levies_on_minimum(service, taken_back)
            found[number] = amounts
        return found


def _opening_item(account_id: int) -> OpenItem | None:
    entry = Entry.objects.filter(account=account_id, kind=Entry.Kind.OPENING).first()
    if entry is None:
        return None
    return OpenItem.objects.filter(account=account_id, description=entry.description, date=entry.date).first()


def _first_billed(history: History, bill: IssuedBill) -> date:
    """Return an invoice's bill day. A minimum period charge stands in for earlier charges, so it dates from theirs."""
    lines = (each.line for each in history.lines if each.invoice_number == bill.number)
    made_up = {line.subscription_id for line in lines if line.kind == Kind.MINIMUM_PERIOD}
    return min([bill.bill_date, *(each.bill_date for each in history.lines if each.line.subscription_id in made_up)])


def _earlier_credits(draft: Draft, history: History) -> Iterable[EarlierCredit]:
    bills = {bill.number: bill for bill in history.bills}
    for number, amounts in _DraftCredits(draft, history).by_invoice().items():
        if not total(amounts.values()):
            continue
        if number != OPENING_BALANCE:
            yield EarlierCredit(bills[number].item_id, _first_billed(history, bills[number]), amounts)
        elif item := _opening_item(draft.bill.account.pk):
            yield EarlierCredit(item.pk, date.max, amounts)  # the rest was paid to the earlier system, and stays


def _follow(bill: Bill, credit: EarlierCredit, stamp: Stamp) -> list[OpenItem]:
    debts = follow_credit(account=bill.account, credit=credit, day=bill.issue_date, stamp=stamp)
    # What this invoice's credit does not settle of these is really its new charges, and is named so.
    name = f"Charges billed on {format_date(bill.issue_date)}"
    OpenItem.objects.filter(pk__in=[debt.pk for debt in debts]).update(description=name)
    return debts


def follow_credits(drafts: Sequence[Draft], stamp: Stamp) -> None:
    """Post what follows from these drafts' credits, just before they are issued, so that they report it.

    It is one query when none of their accounts has had debt written off or transferred.
    """
    ids = [draft.bill.account.pk for draft in drafts]
    histories = load_histories(accounts_with_departures(ids))
    offsets: set[int] = set()
    followed = False
    for draft in drafts:
        bill = draft.bill
        if bill.account.pk not in histories:
            continue
        for credit in _earlier_credits(draft, histories[bill.account.pk]):
            debts = _follow(bill, credit, stamp)
            offsets.update(debt.pk for debt in debts)
            bill.credit_followed += total(debt.amount for debt in debts)
            followed = True
    if followed:
        standings = load_standings(ids)
        for draft in drafts:
            draft.bill.standing = standings[draft.bill.account.pk]
            draft.bill.standing.items.sort(key=lambda item: item.pk not in offsets)


def waiting_for_sellers(accounts: Sequence[Account], transfers: Collection[tuple[int, int]]) -> set[int]:
    """Return the accounts to bill later, because an account whose debt they took on may have a credit for them."""
    bill_dates = {account.pk: account.next_bill_date for account in accounts}
    later = {
        buyer
        for seller, buyer in transfers
        if seller in bill_dates and buyer in bill_dates and bill_dates[seller] <= bill_dates[buyer]
    }
    if len(later) == len(accounts):  # they took on each other's debts, so none can wait
        return set()
    return later


def in_batches_with_sellers(ids: Sequence[int], transfers: Iterable[tuple[int, int]], size: int) -> list[list[int]]:
    """Split accounts into batches of about `size`, keeping together those that have transferred debt to each other."""
    related: dict[int, set[int]] = {}
    for seller, buyer in transfers:
        together = related.get(seller, {seller}) | related.get(buyer, {buyer})
        related |= dict.fromkeys(together, together)
    batches: list[list[int]] = []
    waiting = set(ids)
    for account_id in ids:
        if account_id not in waiting:
            continue
        if not batches or len(batches[-1]) >= size:
            batches.append([])
        together = related.get(account_id, {account_id}) & waiting
        batches[-1] += sorted(together)
        waiting -= together
    return batches

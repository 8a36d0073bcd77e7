"""Surcharges and taxes, bill day by bill day. Together they are called levies.

Each charge belongs to one bill day, whose rates, premises and exemptions decide its levies. A bill compares what each
bill day's levies should now fall on with what they have been billed on, and carries the difference. So a tax comes
back as it was billed, and a corrected rate or exemption adjusts just the bills that used it.

For example, April's 675.00 is taxed at 4%, and the rate is 10% from May. The service stops on April 11. May's bill has
-450.00 that belongs to April's bill day, so its tax line is -450.00 x 4%.

Levies are worked out in the order of the operator's list. An earlier tax is in a later one's base on its own bill day.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from common.formatting import format_date
from common.money import ZERO, cents, total
from tariffs.book import TariffBook
from tariffs.rules.bill_days import BillDays
from tariffs.rules.charges import Note, net_charge
from tariffs.rules.history import AccountFacts, History, LevyEntry, PastBillDay, on_invoices
from tariffs.rules.lines import Line, Link
from tariffs.rules.recurring import earliest_adjustable_day
from tariffs.rules.service import Service, Span
from tariffs.rules.surcharges import Levy, TaxRule, levies_on, levy_billed_as
from tariffs.rules.taxable import Taxable, sum_of_parts

__all__ = ["LevyDraft", "Taxable"]

Guard = Callable[[], AbstractContextManager[object]]  # lets a caller note a missing rate, and go on to the next levy


@dataclass
class LevyBalance:
    """One levy of one bill day, as every bill and credit note so far has left it."""

    levy: Levy
    rate: Decimal = ZERO
    base: Decimal = ZERO
    amount: Decimal = ZERO
    base_credited: Decimal = ZERO  # by credit notes on the charges that it falls on
    notes: list[Note] = field(default_factory=list)  # credit notes on the levy itself


def levy_balances(
    book: TariffBook, taxes: Sequence[TaxRule], entries: Iterable[LevyEntry]
) -> dict[tuple[str, date], LevyBalance]:
    """Return the entries summed by the levy's key and its bill day."""
    balances: dict[tuple[str, date], LevyBalance] = {}
    for entry in entries:
        levy = levy_billed_as(book, taxes, entry.kind, entry.code, entry.levy_date)
        balance = balances.setdefault((levy.key, entry.levy_date), LevyBalance(levy))
        if entry.note is None:
            balance.levy, balance.rate = levy, entry.rate
        elif entry.base:
            balance.base_credited -= entry.base
        else:
            balance.notes.append(Note(-entry.amount, entry.note.left_before or balance.amount))
        balance.base += entry.base
        balance.amount += entry.amount
    return balances


def rounding_left(balances: Iterable[LevyBalance], base_change: Decimal, amount_change: Decimal) -> Decimal:
    """Return what to add to a change of one levy so that no cent outlives its charges, or comes back unbilled."""
    balances = list(balances)
    base = total(each.base for each in balances) + base_change
    amount = total(each.amount for each in balances) + amount_change
    if base == 0 or (base > 0 and amount < 0):
        return -amount
    return ZERO


class _Owed(NamedTuple):
    """What one levy of one bill day should now fall on. `excused` says why, if it does not apply at all."""

    levy: Levy
    base: Decimal
    excused: str = ""
    undone: bool = False  # none of the charges that it fell on is owed any more


class _Part(NamedTuple):
    """One bill day's part in a line that takes a percentage of several."""

    levy: Levy
    day: date
    base: Decimal
    all_billed: Decimal | None = None  # where that day's charges are all undone, just this comes back


class LevyDraft:
    """Works out a bill's surcharge and tax `lines`, and the `entries` that link them to their bill days."""

    def __init__(self, book: TariffBook, facts: AccountFacts, today: PastBillDay) -> None:
        self.book, self.facts, self.today = book, facts, today.day
        self.days, self.history = BillDays(facts, today), facts.history or History()
        self.balances = levy_balances(book, facts.taxes, self.history.levies)
        self.imported: dict[date, Sequence[Service]] = {}  # by the bill days of an earlier system
        self._returned_at_a_wrong_rate: set[tuple[str, date]] = set()  # of those bill days, by the levy's key
        self.lines: list[Line] = []
        self.entries: list[LevyEntry] = []

    def count_imported(self, imported: Iterable[Taxable], guard: Guard) -> None:
        """Take the levies on what an earlier system billed as billed too."""
        for day, amounts in _by_day(imported).items():
            ids = {each.subscription_id for each in amounts}
            self.imported[day] = [service for service in self.facts.services if service.id in ids]
            with guard():
                self._count_as_billed(day, amounts, self.imported[day])

    def draft(self, taxable: Iterable[Taxable], guard: Guard) -> None:
        """`taxable` is what all of the charges in the history, and the new ones, should now come to."""
        by_day = _by_day(taxable)
        counted = self.imported | {
            each.day: self.facts.services for each in self.days.days if not each.special and each.day <= self.today
        }
        reach = earliest_adjustable_day(self.book, self.today)
        days = {self.today, *by_day, *counted, *(day for _, day in self.balances)}
        in_force: dict[str, dict[date, Levy]] = defaultdict(dict)
        for day in sorted((day for day in days if day >= reach), reverse=True):
            for levy in levies_on(self.book, self.facts.taxes, day):
                in_force[levy.key][day] = levy
        ended: dict[str, dict[date, Levy]] = defaultdict(dict)
        for (key, day), balance in self.balances.items():
            if day >= reach and day not in in_force[key]:
                ended[key][day] = balance.levy
        positions = {key: max(each.position for each in (in_force[key] | ended[key]).values()) for key in in_force}
        for key in sorted(positions, key=positions.__getitem__):
            owed = {day: _Owed(levy, ZERO, "it was not in force then") for day, levy in ended[key].items()}
            for day, levy in in_force[key].items():
                earlier = self._taxes_of(day) if levy.tax and levy.tax.on_taxes else []
                owed[day] = self._owed(levy, day, by_day.get(day, ()), counted.get(day, ()), earlier)
            with guard():
                self._draft_levy(key, owed)

    def _taxes_of(self, day: date) -> list[tuple[Levy, Decimal]]:
        """Return what each levy of a bill day comes to, with the lines that have been drafted so far."""
        drafted = levy_balances(self.book, self.facts.taxes, (each for each in self.entries if each.levy_date == day))
        found = {key: (each.levy, each.amount) for (key, its_day), each in self.balances.items() if its_day == day}
        for (key, _), each in drafted.items():
            found[key] = each.levy, each.amount + (found[key][1] if key in found else ZERO)
        return list(found.values())

    def _owed(
        self,
        levy: Levy,
        day: date,
        amounts: Sequence[Taxable],
        services: Iterable[Service],
        earlier: Iterable[tuple[Levy, Decimal]],
    ) -> _Owed:
        if self.days.is_exempt(levy, day):
            return _Owed(levy, ZERO, "the account was exempt")
        if levy.unit:
            return _Owed(levy, self.days.count_of(self.book, levy, day, services))
        parts = [each for each in self.days.parts_under(levy, day, amounts) if each.amount]
        taxes = self.days.taxes_in_base(self.book, levy, day, earlier, amounts)
        return _Owed(levy, sum_of_parts(parts) + taxes, undone=not parts and not taxes)

    def _rate(self, levy: Levy, day: date) -> Decimal:
        """An operator may enter rates only from the day that it began billing here. Earlier days take the first."""
        if day in self.imported and levy.surcharge:
            first_entered = self.book.rates.get(levy.surcharge.rate or "", [(day, ZERO)])[0][0]
            day = max(day, first_entered)
        return levy.rate(self.book, day)

    def _count_as_billed(self, day: date, amounts: Sequence[Taxable], services: Sequence[Service]) -> None:
        """Take each levy as billed in full, at the right rate. A corrected rate adjusts only what was done here."""
        entered = set(self.balances)
        in_full = [replace(each, span=Span(each.span.start, None), suspensions=(), voided=False) for each in services]
        earlier: list[tuple[Levy, Decimal]] = []
        for levy in levies_on(self.book, self.facts.taxes, day):
            if base := self._owed(levy, day, amounts, in_full, earlier).base:
                rate = self._rate(levy, day)
                balance = self.balances.setdefault((levy.key, day), LevyBalance(levy))
                if (levy.key, day) not in entered:
                    balance.rate = rate
                elif balance.rate != rate:
                    self._returned_at_a_wrong_rate.add((levy.key, day))
                balance.base += base
                balance.amount += levy.amount_on(base, rate)
                earlier.append((levy, levy.amount_on(base, rate)))

    def _draft_levy(self, key: str, owed: Mapping[date, _Owed]) -> None:
        first_line, first_entry = len(self.lines), len(self.entries)
        parts: dict[Decimal, list[_Part]] = defaultdict(list)
        restated = []
        for day, (levy, base, excused, undone) in sorted(owed.items(), key=lambda pair: pair[0], reverse=True):
            billed = self.balances.get((key, day)) or LevyBalance(levy)
            rate = self._rate(levy, day) if base else billed.rate
            rate_corrected = bool(billed.base) and rate != billed.rate
            if (key, day) in self._returned_at_a_wrong_rate:
                rate, rate_corrected = self._rate(levy, day), True
            if base == billed.base and not rate_corrected:
                continue
            is_earlier = day != self.today or (key, day) in self.balances
            if is_earlier and (levy.unit or excused or rate_corrected or billed.notes):
                restated.append((day, _Owed(levy, base, excused), rate, billed))
            else:
                parts[rate].append(_Part(levy, day, base - billed.base, billed.amount if undone else None))
        for rate, each_part in parts.items():
            self._add_line(rate, each_part)
        for day, now_owed, rate, billed in reversed(restated):
            self._restate(day, now_owed, rate, billed)
        if self.facts.history and len(self.lines) > first_line:
            self._clear_rounding(next(iter(owed.values())).levy, self.entries[first_entry:])

    def _add_line(self, rate: Decimal, parts: Sequence[_Part]) -> None:
        """Add one line for all that the levy falls on at one rate, rounded once."""
        levy = parts[0].levy
        line = levy.line(self.book, self.today, total(part.base for part in parts), rate)
        if len(parts) == 1 and parts[0].day == self.today and parts[0].all_billed is None:  # the usual case
            self.lines.append(line)
            self.entries.append(
                LevyEntry(levy.kind, levy.code, self.today, rate, parts[0].base, line.amount, self.today)
            )
            return
        if len(parts) == 1 and parts[0].day != self.today:
            line = replace(line, working=f"{line.working}, the rate used on {self._bill_of(parts[0].day)}")
        elif len(parts) > 1:
            whence = ", ".join(f"{cents(part.base)} of {self._bill_of(part.day)}" for part in parts)
            line = replace(line, working=f"{line.working} ({whence})")
        amounts = {part.day: -part.all_billed for part in parts if part.all_billed is not None}
        if others := [part for part in parts if part.all_billed is None]:
            shares = {part.day: levy.amount_on(part.base, rate) for part in others}
            shares[others[0].day] += levy.amount_on(total(part.base for part in others), rate) - total(shares.values())
            amounts |= shares
            if levy.rounds_down and line.amount >= 0:  # such a charge may never pass its rate times its base
                amounts[others[0].day] -= max(total(amounts.values()) - line.amount, ZERO)
        self.lines.append(_with_rounding(line, total(amounts.values()) - line.amount))
        for part in parts:
            figures = rate, part.base, amounts[part.day]
            self.entries.append(LevyEntry(levy.kind, part.levy.code, part.day, *figures, self.today))

    def _restate(self, day: date, owed: _Owed, rate: Decimal, billed: LevyBalance) -> None:
        """Add a line that says what one earlier bill's levy was, what it is now, and why."""
        levy = owed.levy
        line = levy.line(self.book, self.today, owed.base, rate)
        credited = total(note.amount for note in billed.notes)
        amount = net_charge(line.amount, billed.notes) - billed.amount
        working = "nothing" if owed.excused else f"{levy.calculation(owed.base, rate)} = {line.amount}"
        working += f" for {self._bill_of(day)}, less {billed.amount + credited} billed"
        if given := amount - (line.amount - billed.amount - credited):
            working += f", of which a credit note gave back {given}"
        if owed.excused:
            cause = owed.excused
        elif (levy.key, day) in self.balances and rate != billed.rate:
            cause = "its rate was corrected"
        else:
            cause = "the services in place on that day were corrected"
        link = Link(levy_date=day)
        working += f", because {cause}"
        self.lines.append(replace(line, amount=amount, working=working, start_date=day, percent=None, link=link))
        self.entries.append(LevyEntry(levy.kind, levy.code, day, rate, owed.base - billed.base, amount, self.today))

    def _clear_rounding(self, levy: Levy, entries: Sequence[LevyEntry]) -> None:
        balances = (balance for (each, _), balance in self.balances.items() if each == levy.key)
        left = rounding_left(balances, total(each.base for each in entries), total(each.amount for each in entries))
        raises_a_charge = left > 0 and self.lines[-1].amount + left > 0
        if left and not (levy.rounds_down and raises_a_charge):
            entry = self.entries[-1]
            self.lines[-1] = _with_rounding(self.lines[-1], left)
            self.entries[-1] = entry._replace(amount=entry.amount + left)

    def _bill_of(self, day: date) -> str:
        if day == self.today:
            return "this invoice"
        if numbers := [bill.number for bill in self.history.bills if bill.bill_date == day]:
            return on_invoices(numbers).removeprefix("on ")
        return f"the bill day of {format_date(day)}"


def _with_rounding(line: Line, rounding: Decimal) -> Line:
    if not rounding:
        return line
    working = f"{line.working}, and {rounding} of rounding on earlier invoices"
    return replace(line, amount=line.amount + rounding, working=working)


def _by_day(amounts: Iterable[Taxable]) -> dict[date, list[Taxable]]:
    found = defaultdict(list)
    for each in amounts:
        found[each.levy_date].append(each)
    return dict(found)

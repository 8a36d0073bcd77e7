"""Whether each surcharge and tax comes, net, to what the charges of each bill day owe.

The arithmetic here is deliberately separate from `tariffs.rules.levies`. Where the records leave two readings, such as
the bill day of a period that began while the service was disconnected, any amount between the two passes.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from billing.audit.account_records import AccountRecords
from billing.audit.levies import count_bounds
from billing.audit.net_charges import CheckedService
from billing.credits.history import closed_outage
from common.errors import MissingRate
from common.money import CENT, ZERO, cents, total
from tariffs.book import TariffBook
from tariffs.rules.charges import RECURRING_KINDS, ChargeId
from tariffs.rules.history import PastBillDay, ServiceOnBill
from tariffs.rules.lines import Kind, Line
from tariffs.rules.periods import DAY, period_of, periods
from tariffs.rules.recurring import as_imported
from tariffs.rules.service import Place, Service, Span
from tariffs.rules.surcharges import Levy, TaxRule, count_units, levies_on, levy_billed_as, units_by_premises
from tariffs.rules.tax_rules import LineLimits
from tariffs.rules.taxable import TAXABLE_KINDS, ChargeSplitter, Taxable, sum_of_parts


class _NetAmount(NamedTuple):
    """What is left of one revenue class of one service charge, and the bill days that it can belong to."""

    part: Taxable
    days: set[date]


@dataclass
class _Figures:
    """One levy's figures on one bill day."""

    levy: Levy
    rate: Decimal = ZERO
    base: Decimal = ZERO
    amount: Decimal = ZERO
    credited_alone: Decimal = ZERO  # by credit notes on the levy's own line
    rows: int = 0  # each may have been rounded


@dataclass
class _Range:
    """The least and the most that one levy can come to, and how many rounded amounts those are the sums of."""

    levy: Levy
    least: Decimal = ZERO
    most: Decimal = ZERO
    terms: int = 0


def _by_class_and_day(parts: Sequence[Taxable]) -> Iterator[_NetAmount]:
    for name in {part.revenue_class for part in parts}:
        same = [part for part in parts if part.revenue_class == name]
        days = {part.levy_date for part in same}
        by_day = {day: sum_of_parts(part for part in same if part.levy_date == day) for day in days}
        # A special bill can carry the calls, and another bill their lower price.
        if min(by_day.values()) < 0 and not same[0].volume_discount:
            yield _NetAmount(same[0]._replace(amount=sum_of_parts(same)), days)
        else:
            yield from (_NetAmount(same[0]._replace(amount=amount), {day}) for day, amount in by_day.items())


def _rounding_of_a_row(levy: Levy) -> Decimal:
    """Return how far one line can be from its exact amount. A base of revenue classes is rounded too."""
    rounding = CENT if levy.rounds_down else CENT / 2
    return rounding + CENT / 2 if levy.tax and levy.tax.revenue_classes else rounding


class LevyCheck:
    """Checks the surcharges and taxes of one account that has been billed."""

    def __init__(
        self,
        book: TariffBook,
        taxes: Sequence[TaxRule],
        records: AccountRecords,
        services: Mapping[int, CheckedService],
    ) -> None:
        assert records.account.last_bill_date
        self.book, self.taxes, self.records, self.services = book, taxes, records, services
        self.last_bill_date: date = records.account.last_bill_date
        self.reach = records.first_day_to_check(book)
        outages = [closed_outage(each) for each in records.outages]
        self.splitter = ChargeSplitter(book, (each.versions[0] for each in services.values()), outages)
        self.amounts = list(self._net_amounts())
        self.billed = self._billed()
        self._in_force: dict[date, dict[str, Levy]] = {}

    def _billed(self) -> dict[tuple[str, date], _Figures]:
        found: dict[tuple[str, date], _Figures] = {}

        def add(kind: str, code: str, day: date, base: Decimal, amount: Decimal) -> _Figures:
            levy = levy_billed_as(self.book, self.taxes, kind, code, day)
            figures = found.setdefault((levy.key, day), _Figures(levy))
            figures.base += base
            figures.amount += amount
            figures.rows += 1
            return figures

        postings = [*self.records.postings, *self.records.assumed_postings]
        for posting in sorted(postings, key=lambda each: each.entry_date):
            add(posting.kind, posting.code, posting.levy_date, posting.base, posting.amount).rate = posting.rate
        for credit in self.records.credits:
            if credit.levy_date:
                figures = add(credit.kind, credit.code, credit.levy_date, -credit.exact_base, -credit.amount)
                if not credit.exact_base:
                    figures.credited_alone += credit.amount
        return found

    def _first_bill_from(self, day: date) -> date:
        return next((each for each in self.records.regular_bill_dates if each >= day), self.last_bill_date)

    def _bill_days_of(self, charge: ChargeId, service: Service) -> Iterator[date]:
        """Yield the bill days that would have carried a recurring charge if it had been entered on time."""
        start, end = service.span
        carried = [each.bill_date for each in self.records.lines_by_charge.get(charge, ()) if each.line.amount > 0]
        if charge.period_date and service.billed_through and charge.period_date < service.billed_through:
            yield charge.period_date
        elif charge.period_date:
            yield self._first_bill_from(max(start, charge.period_date))
            if service.suspensions:
                served = service.days_served(period_of(charge.period_date, self.records.account.bill_day))
                yield from (self._first_bill_from(day) for day in served[:1])
        elif charge.kind == Kind.INSTALLATION:
            yield self._first_bill_from(start)
        else:  # a minimum period, which an end that was known in advance puts on an earlier bill
            latest = self._first_bill_from(end or self.last_bill_date)
            yield latest
            yield from (day for day in carried if day < latest)

    def _recurring(self, charge: ChargeId, line: Line, amount: Decimal) -> Iterator[_NetAmount]:
        versions = self.services[charge.subscription_id or 0].versions
        days = {day for service in versions for day in self._bill_days_of(charge.discounted, service)}
        return (_NetAmount(part, days) for part in self.splitter.parts(line, min(days), amount))

    def _net_amounts(self) -> Iterator[_NetAmount]:
        records = self.records
        outage_credits: dict[tuple[ChargeId, int | None], list[Line]] = defaultdict(list)
        for billed in records.lines:
            if billed.line.kind == Kind.OUTAGE_CREDIT and billed.charge.period_date:
                outage_id = billed.line.link.outage_id if billed.line.link else None
                outage_credits[billed.charge, outage_id].append(billed.line)
        for (charge, _), credits in outage_credits.items():
            yield from self._recurring(charge, credits[0], total(line.amount for line in credits))
        for charge, lines in records.lines_by_charge.items():
            if charge.kind not in TAXABLE_KINDS:
                continue
            if charge.subscription_id and charge.kind in RECURRING_KINDS:
                yield from self._recurring(charge, lines[0].line, records.billed(charge) - records.credited(charge))
                continue
            parts = [part for each in lines for part in self.splitter.parts(each.line, each.levy_date)]
            for credit in records.credits_by_charge.get(charge, ()):
                credited = records.lines_by_id[credit.line_id or 0]
                parts += self.splitter.parts(credited.line, credited.levy_date, -credit.amount)
            yield from _by_class_and_day(parts)

    def _bills_from(self, day: date) -> Iterator[PastBillDay]:
        return (each for each in self.records.bill_days if each.day >= day)

    def _seen(self, day: date, service_id: int | None) -> ServiceOnBill:
        for bill in self._bills_from(day):
            if service_id is None:
                return ServiceOnBill(bill.home)
            if service_id in bill.services:
                return bill.services[service_id]
        return ServiceOnBill(self.services[service_id].versions[0].place if service_id else Place())

    def _place(self, day: date, service_id: int | None) -> Place:
        return self._seen(day, service_id).place

    def _is_exempt(self, tax: TaxRule, day: date) -> bool:
        """A certificate or an exemption with dates decides. Without one, the first bill that knew of the tax does."""
        same_tax = {each.id for each in self.taxes if each.series == tax.series}
        certified = (each for paper in self.records.certificates for each in paper.exemptions(self.taxes))
        if any(each.tax_id in same_tax and each.span.holds(day) for each in certified):
            return True
        for row in reversed(self.records.exemptions):
            if row.tax_id in same_tax and Span(row.start_date, row.end_date).holds(day):
                return row.exempt
        for bill in self._bills_from(day):
            if bill.last_tax_id >= min(same_tax):
                return not same_tax.isdisjoint(bill.exempt)
        return not same_tax.isdisjoint(self.records.exempt_today)

    def _levies(self, day: date) -> dict[str, Levy]:
        """Return the levies that the account owed on a bill day, by key."""
        if day not in self._in_force:
            levies = levies_on(self.book, self.taxes, day) if day >= self.reach else []
            owed = (each for each in levies if each.tax is None or not self._is_exempt(each.tax, day))
            self._in_force[day] = {each.key: each for each in owed}
        return self._in_force[day]

    def _imported_on(self, day: date) -> list[Service]:
        services = (each.versions[0] for each in self.services.values())
        return [each for each in services if each.billed_through and day < each.billed_through]

    def _amount(self, levy: Levy, day: date, base: Decimal | Fraction) -> Decimal:
        """An earlier system's bill days take the first rate that was entered here, if none reaches back to them."""
        if not base:
            return ZERO
        if levy.surcharge and self._imported_on(day):
            day = max(day, self.book.rates.get(levy.surcharge.rate or "", [(day, ZERO)])[0][0])
        return cents(levy.unrounded(base, levy.rate(self.book, day)))

    def _percentages(self) -> Iterator[tuple[Levy, list[Decimal]]]:
        """Yield each percentage on each charge, with what it comes to on each bill day that the charge can have."""
        for net in self.amounts:
            levies = {key: levy for day in net.days for key, levy in self._levies(day).items() if not levy.unit}
            for key, named in levies.items():
                readings = []
                for day in net.days:
                    levy = self._levies(day).get(key)
                    if levy and levy.takes(net.part) and levy.applies_at(self._place(day, net.part.subscription_id)):
                        readings.append(self._amount(levy, day, net.part.amount))
                    else:
                        readings.append(ZERO)
                if any(readings):
                    yield named, readings

    def _taxes_under(self, levy: Levy, day: date) -> list[_Figures]:
        """Return the earlier taxes of a bill day that are in a levy's base. Each has a check of its own."""
        return [each for (_, its_day), each in self.billed.items() if its_day == day and levy.is_on(each.levy)]

    def _on_taxes(self) -> Iterator[tuple[Levy, list[Decimal]]]:
        """Yield each tax on an earlier tax. Where only some premises bear the later one, it can be on any part."""
        for day in {day for _, day in self.billed}:
            for levy in self._levies(day).values():
                for earlier in self._taxes_under(levy, day):
                    places = {self._place(day, service_id) for service_id in (None, *self.services)}
                    within = {levy.applies_at(place) for place in places if earlier.levy.applies_at(place)}
                    if True in within:
                        amount = self._amount(levy, day, earlier.amount)
                        yield levy, [amount, ZERO] if False in within else [amount]

    def _limited_counts(self, levy: Levy, day: date) -> tuple[Decimal, Decimal]:
        """Return the least and the most that bills here can have counted, for a tax that is no plain sum of lines."""

        def units(service: Service) -> int:
            return sum(units_by_premises(self.book, levy, [service], day))

        fewest, most, imported = [], [], []
        for service_id, checked in self.services.items():
            seen = self._seen(day, service_id)
            if levy.applies_at(seen.place):
                versions = [
                    replace(each, premises_id=seen.premises_id or each.premises_id) for each in checked.versions
                ]
                fewest.append(min(versions, key=units))
                most.append(max(versions, key=units))
                if versions[0].billed_through and day < versions[0].billed_through:
                    imported.append(as_imported(versions[0]))
        low, high = count_bounds(self.book, levy, fewest, most, day)
        if imported:  # only the services that have changed since are counted again
            billed_before = Decimal(sum(units(each) for each in imported))
            return -billed_before, high
        return (low, high) if day in self.records.regular_bill_dates else (ZERO, ZERO)

    def _counts(self, levy: Levy, day: date, checked: CheckedService) -> list[Decimal]:
        """Return the lines or numbers of one service that bills here can have charged for on one bill day."""
        service = checked.versions[0]
        if not levy.applies_at(self._place(day, service.id)):
            return [ZERO]
        counts = [count_units(self.book, levy, [each], day) for each in checked.versions]
        billed_here = day in self.records.regular_bill_dates
        if not (service.billed_through and day < service.billed_through):
            return counts if billed_here else [ZERO]
        billed_before = count_units(self.book, levy, [as_imported(service)], day)
        differences = [count - billed_before for count in counts]
        return [*differences, *counts] if billed_here else differences

    def _days_with_counts(self) -> set[date]:
        """Return the bill days here, and those of an earlier system whose lines have changed since."""
        days = set(self.records.regular_bill_dates)
        for service in (version for each in self.services.values() for version in each.versions):
            changes = [gap.start for gap in service.suspensions]
            changes.append(service.span.start if service.voided else service.span.end or date.max)
            if service.billed_through and min(changes) < service.billed_through:
                last_day = min(service.billed_through - DAY, self.last_bill_date)
                days |= {each.start for each in periods(min(changes), last_day, self.records.account.bill_day)}
        return days

    def _per_unit(self) -> Iterator[tuple[Levy, list[Decimal]]]:
        """Yield each amount for a line or a number, with what it can come to for each service on each bill day."""
        for day in self._days_with_counts():
            for levy in self._levies(day).values():
                if levy.unit:
                    if levy.unit == "location" or (levy.tax and levy.tax.limits != LineLimits()):
                        bounds = self._limited_counts(levy, day)
                    else:
                        counts = [self._counts(levy, day, checked) for checked in self.services.values()]
                        bounds = total(min(each) for each in counts), total(max(each) for each in counts)
                    if any(bounds):
                        yield levy, [self._amount(levy, day, count) for count in bounds]

    def totals(self) -> Iterator[str]:
        """Yield each levy whose net, over all bill days, is not what today's rates and exemptions give."""
        ranges = {key: _Range(figures.levy) for (key, _), figures in self.billed.items()}
        try:
            for levy, readings in [*self._percentages(), *self._on_taxes(), *self._per_unit()]:
                owed = ranges.setdefault(levy.key, _Range(levy))
                owed.least += min(readings)
                owed.most += max(readings)
                owed.terms += 1
        except MissingRate as error:
            yield f"Account {self.records.account}: its surcharges cannot be worked out again. {error}"
            return
        for key, owed in ranges.items():
            days = [figures for (each, day), figures in self.billed.items() if each == key and day >= self.reach]
            net = total(figures.amount for figures in days)
            least = owed.least - total(figures.credited_alone for figures in days)
            rounding = CENT * owed.terms / 2 + _rounding_of_a_row(owed.levy) * sum(figures.rows for figures in days)
            billed = f"Account {self.records.account}: {owed.levy.name} comes to {net} on all of its invoices"
            if net < least - rounding:
                yield f"{billed}, so {least - net} is missing."
            elif net > owed.most + rounding + self._never_billed(key):
                yield f"{billed}, so {net - owed.most} too much was billed."

    def _never_billed(self, key: str) -> Decimal:
        """Return how much of a levy the upgrade only assumed was billed, which no credit note gives back."""
        assumed = self.records.assumed_postings
        keys = (levy_billed_as(self.book, self.taxes, each.kind, each.code, each.levy_date).key for each in assumed)
        return max(total(each.amount for each, its_key in zip(assumed, keys, strict=True) if its_key == key), ZERO)

    def bill_days(self) -> Iterator[str]:
        """Yield each levy of a bill day that came back beyond what was billed, or is not its rate times its base."""
        rows: dict[str, int] = defaultdict(int)
        for (key, _), figures in self.billed.items():
            rows[key] += figures.rows
        for (key, day), figures in self.billed.items():
            if self._imported_on(day):
                continue  # what an earlier system billed has no postings
            levy, rounding = figures.levy, 2 * _rounding_of_a_row(figures.levy) * rows[key]
            name = f"Account {self.records.account}: {levy.name} of the bill day {day}"
            # A filed outage credit, such as a fixed sum for each day, can pass what those days were charged.
            # So can a discount, where the levy leaves out the charge that it comes off.
            taxed = [net.part for net in self.amounts if day in net.days and levy.takes(net.part)]
            had_credit = any(part.kind in (Kind.OUTAGE_CREDIT, Kind.DISCOUNT) for part in taxed)
            overcredited = had_credit and sum_of_parts(taxed) < 0
            overcredited |= any(each.amount < 0 for each in self._taxes_under(levy, day))
            right = levy.amount_on(figures.base, figures.rate)
            if figures.amount < -rounding and (levy.unit or not overcredited):
                yield f"{name} has come back by {-figures.amount} more than was billed."
            elif not -figures.credited_alone - rounding <= figures.amount - right <= rounding + self._never_billed(key):
                calculation = levy.calculation(figures.base, figures.rate)
                yield f"{name} comes to {figures.amount}, but {calculation} is {right}."

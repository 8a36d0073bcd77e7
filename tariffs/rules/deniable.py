"""Which charges can lead to disconnection if they are not paid. The trade calls those deniable.

47 CFR 64.2401(c) has an invoice for basic local service mark the others. This module decides for every line:

- A miscellaneous charge is never deniable, under any tariff.
- Beside basic local service, nor is a toll call, an interstate, international or non-telecommunications charge, or
  any part of a price list's charge that is not local service.
- A surcharge, a tax and a late fee are each split as what they fall on is split.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.money import ZERO, Exact, cents, exact_sum, share
from tariffs.book import TariffBook
from tariffs.rules.history import AccountFacts
from tariffs.rules.lines import LEVY_KINDS, Kind, Line
from tariffs.rules.service import Service, product_of
from tariffs.rules.surcharges import Levy, levy_billed_as
from tariffs.rules.taxable import TAXABLE_KINDS, ChargeSplitter, Taxable
from tariffs.schema import Tariff
from tariffs.schema.price_list import is_listed

__all__ = ["deniable_comes_first", "nondeniable_parts"]

_NOT_LOCAL = ("interstate", "international", "other")
_Weighed = tuple[Exact, Exact]  # an amount, and the part of it that is not deniable


def nondeniable_parts(
    book: TariffBook,
    facts: AccountFacts,
    bill_date: date,
    lines: Sequence[Line],
    late_fee_share: Fraction = Fraction(0),
) -> list[Decimal]:
    """Return, for each of an invoice's lines in turn, the part whose non-payment cannot disconnect service.

    `late_fee_share` is how much of what drew the late fee was itself not deniable, from 0 to 1.
    """
    invoice = _Invoice(book, facts, bill_date)
    if not (invoice.has_basic_service or late_fee_share or any(line.kind == Kind.MISCELLANEOUS for line in lines)):
        return [ZERO] * len(lines)
    found = [ZERO if line.kind in LEVY_KINDS else invoice.add_charge(line, late_fee_share) for line in lines]
    for index, line in enumerate(lines):
        if line.kind in LEVY_KINDS:
            found[index] = invoice.add_levy(line)
    return found


def deniable_comes_first(tariff: Tariff, lines: Sequence[Line]) -> bool:
    """Return whether, after an invoice with these lines, payments go to deniable charges that are not yet due.

    Otherwise a customer who leaves out a miscellaneous charge would come up short on the next invoice's service.
    """
    return bool(tariff.payments.basic_service_first) or any(line.kind == Kind.MISCELLANEOUS for line in lines)


def _share_of(amounts: Sequence[_Weighed]) -> Fraction | None:
    """Return the share that is not deniable, kept between 0 and 1 where charges and credits are mixed."""
    whole = exact_sum(amount for amount, _ in amounts)
    if not whole:
        return None
    found = share(1, exact_sum(part for _, part in amounts), whole)
    if found.numerator < 0:
        return Fraction(0)
    return Fraction(1) if found.numerator > found.denominator else found


class _Invoice:
    """Takes an invoice's charges and then its levies, in order, and keeps what later levies may fall on."""

    def __init__(self, book: TariffBook, facts: AccountFacts, bill_date: date) -> None:
        self.book, self.facts, self.day = book, facts, bill_date
        self.has_basic_service = book.on(bill_date).billing.basic_local_service
        self.splitter = ChargeSplitter(book, facts.services)
        self.parts: list[Taxable] = []
        self.levies: list[tuple[Levy, _Weighed]] = []

    def _is_protected(self, part: Taxable) -> bool:
        if part.kind == Kind.MISCELLANEOUS:
            return True
        if not self.has_basic_service or part.revenue_class == "local":
            return False
        return part.listed or part.kind == Kind.USAGE or part.volume_discount or part.revenue_class in _NOT_LOCAL

    def _share_of_product(self, service: Service, day: date) -> Fraction:
        """Return the share of a service's own price that is not deniable."""
        if not self.has_basic_service:
            return Fraction(0)
        day = max(day, service.span.start)
        listed = is_listed(service.product_on(day))
        percentages = product_of(self.book, service, day).revenue_percentages.items()
        protected = (percent for name, percent in percentages if name in _NOT_LOCAL or (listed and name != "local"))
        return share(1, sum(protected, ZERO))

    def add_charge(self, line: Line, late_fee_share: Fraction) -> Decimal:
        if line.kind in TAXABLE_KINDS:
            parts = self.splitter.parts(line, self.day)
            self.parts += parts
            return _part_of(line, _share_of([self._weighed(part) for part in parts]))
        if line.kind == Kind.LATE_FEE:
            return _part_of(line, late_fee_share) if line.amount > 0 else ZERO
        if line.kind in (Kind.DEPOSIT, Kind.INTEREST):
            return ZERO
        service = self.splitter.services.get(line.subscription_id)
        if service and (line.kind in (Kind.TERMINATION, Kind.ADJUSTMENT) or self._is_listed_item(line)):
            return _part_of(line, self._share_of_product(service, line.start_date or self.day))
        return line.amount if self.has_basic_service and self._is_listed_item(line) else ZERO

    def _is_listed_item(self, line: Line) -> bool:
        """Return whether a one-time charge is a price list's. Other codes have colons too, such as `at_cost:damage`."""
        return line.code.partition(":")[0] in {each.code for each in self.book.price_lists} and is_listed(line.code)

    def _weighed(self, part: Taxable) -> _Weighed:
        return part.amount, part.amount if self._is_protected(part) else 0

    def add_levy(self, line: Line) -> Decimal:
        levy = levy_billed_as(self.book, self.facts.taxes, line.kind, line.code, line.start_date or self.day)
        part = _part_of(line, self._share_of_count(levy) if levy.unit else self._share_of_base(levy))
        self.levies.append((levy, (line.amount, part)))
        return part

    def _share_of_count(self, levy: Levy) -> Fraction | None:
        """A charge for each line goes with the line, unless what it counts is no local service at all."""
        counted: list[_Weighed] = []
        for service in self.facts.services:
            if service.in_service_on(self.day) and levy.applies_at(service.place):
                units = levy.units_in(product_of(self.book, service, self.day)) * service.quantity
                counted.append((units, units if units and self._share_of_product(service, self.day) == 1 else 0))
        return _share_of(counted)

    def _share_of_base(self, levy: Levy) -> Fraction | None:
        base = [self._weighed(part) for part in self.parts if levy.takes(part) and self._is_where(levy, part)]
        base += [amount for earlier, amount in self.levies if levy.is_on(earlier)]
        if (found := _share_of(base)) is not None:
            return found
        # It corrects an earlier invoice's tax, so only the classes that it can fall on tell what it is.
        classes = levy.tax.revenue_classes if levy.tax and self.has_basic_service else ()
        return Fraction(1) if classes and set(classes) <= set(_NOT_LOCAL) else None

    def _is_where(self, levy: Levy, part: Taxable) -> bool:
        service = self.splitter.services.get(part.subscription_id)
        return levy.applies_at(service.place if service else self.facts.home)


def _part_of(line: Line, fraction: Fraction | None) -> Decimal:
    return cents(share(line.amount, fraction, 1)) if fraction else ZERO

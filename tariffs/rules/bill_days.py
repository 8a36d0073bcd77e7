"""What a surcharge or tax falls on for one bill day, given the premises and exemptions of that day."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.money import ZERO, exact_sum, share
from tariffs.book import TariffBook
from tariffs.rules.history import AccountFacts, PastBillDay, ServiceOnBill
from tariffs.rules.service import Place, Service
from tariffs.rules.surcharges import Levy, count_units, units_by_premises
from tariffs.rules.taxable import Taxable, as_base, sum_of_parts

__all__ = ["BillDays"]


class BillDays:
    """The premises and exemptions of each bill day. Those with no dates are taken as that day's bill saw them."""

    def __init__(self, facts: AccountFacts, today: PastBillDay) -> None:
        self.facts, self.today = facts, today
        self.days = [*(facts.history.days if facts.history else ()), today]
        self._has_exemptions = bool(facts.exemptions) or any(each.exempt for each in self.days)

    def _seen_on(self, day: date, service_id: int | None) -> ServiceOnBill:
        for each in self.days:
            if each.day < day:
                continue
            if service_id is None:
                return ServiceOnBill(each.home)
            if service_id in each.services:
                return each.services[service_id]
        return ServiceOnBill(self.today.home)

    def place_on(self, day: date, service_id: int | None) -> Place:
        return self._seen_on(day, service_id).place

    def is_exempt(self, levy: Levy, day: date) -> bool:
        if levy.tax is None or not self._has_exemptions:
            return False
        tax_ids = {tax.id for tax in self.facts.taxes if tax.series == levy.tax.series}
        for exemption in reversed(self.facts.exemptions):
            if exemption.tax_id in tax_ids and exemption.span.holds(day):
                return exemption.exempt
        knew_of_it = (each for each in self.days if each.day >= day and each.last_tax_id >= min(tax_ids))
        return not tax_ids.isdisjoint(next(knew_of_it, self.today).exempt)

    def parts_under(self, levy: Levy, day: date, amounts: Iterable[Taxable]) -> list[Taxable]:
        """Return those of a bill day's amounts that a percentage falls on."""
        taken = (each for each in amounts if levy.takes(each))
        return [each for each in taken if levy.applies_at(self.place_on(day, each.subscription_id))]

    def base_of(self, levy: Levy, day: date, amounts: Iterable[Taxable]) -> Decimal:
        return sum_of_parts(self.parts_under(levy, day, amounts))

    def _services_under(self, levy: Levy, day: date, services: Iterable[Service]) -> list[Service]:
        """Return the services at premises where a levy applied, each with its premises of that day."""
        found = []
        for service in services:
            seen = self._seen_on(day, service.id)
            if levy.applies_at(seen.place):
                moved = seen.premises_id and seen.premises_id != service.premises_id
                found.append(replace(service, premises_id=seen.premises_id) if moved else service)
        return found

    def count_of(self, book: TariffBook, levy: Levy, day: date, services: Iterable[Service]) -> Decimal:
        return count_units(book, levy, self._services_under(levy, day, services), day)

    def taxes_in_base(
        self,
        book: TariffBook,
        levy: Levy,
        day: date,
        earlier: Iterable[tuple[Levy, Decimal]],
        amounts: Sequence[Taxable],
    ) -> Decimal:
        """Return how much of these amounts of earlier taxes is in a levy's base. They fell on `amounts`."""
        named = [(tax, amount) for tax, amount in earlier if amount and levy.is_on(tax)]
        if not named:
            return ZERO
        parts = (share(amount, self._share_within(book, levy, tax, day, amounts), 1) for tax, amount in named)
        return as_base(exact_sum(parts))

    def _share_within(self, book: TariffBook, levy: Levy, tax: Levy, day: date, amounts: Sequence[Taxable]) -> Fraction:
        """Return the share of an earlier tax that arose where a levy applies. A city taxes no other city's 911 fee."""
        services = self._services_under(tax, day, self.facts.services)
        within = self._services_under(levy, day, services)
        if len(within) == len(services) and (within or levy.applies_at(self.place_on(day, None))):
            return Fraction(1)
        if tax.unit:
            part, whole = (sum(units_by_premises(book, tax, each, day)) for each in (within, services))
            return share(1, part, whole) if whole else Fraction(0)
        taxed = self.parts_under(tax, day, amounts)
        here = (each for each in taxed if levy.applies_at(self.place_on(day, each.subscription_id)))
        if base := sum_of_parts(taxed):
            return share(1, sum_of_parts(here), base)
        return share(1, len(within), len(services) or 1)  # it fell only on other taxes

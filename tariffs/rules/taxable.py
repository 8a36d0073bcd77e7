"""A charge as surcharges and taxes see it: one part for each product and revenue class, with no rounding.

For example, a 25.05 line that is 64.9% interstate has the parts 16.25745 interstate and 8.79255 local.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from common.errors import MissingRate
from common.money import ZERO, cents, exact_sum, share, to_places
from tariffs.book import TariffBook
from tariffs.rules.charges import VOLUME
from tariffs.rules.lines import SERVICE_KINDS, Kind, Line
from tariffs.rules.outage_credits import ClosedOutage, family_on
from tariffs.rules.revenue import line_revenue
from tariffs.rules.service import Service, line_charges_of, monthly_rate, product_of
from tariffs.schema.price_list import is_listed

__all__ = ["TAXABLE_KINDS", "ChargeSplitter", "Taxable", "as_base", "sum_of_parts"]

TAXABLE_KINDS = SERVICE_KINDS | {Kind.MISCELLANEOUS}  # the kinds of line that have a revenue class
_PLACES_KEPT = 10


class Taxable(NamedTuple):
    """An amount that the percentage levies of `levy_date` may fall on."""

    kind: str
    subscription_id: int | None
    levy_date: date
    amount: Decimal | Fraction
    revenue_class: str = "intrastate"
    family: str = ""  # of its product
    listed: bool = False  # its product is a price list's, not the tariff's
    volume_discount: bool = False


def as_base(exact: Fraction) -> Decimal:
    """Return a levy's base as its postings keep it. Parts of a cent stay, so that each invoice rounds only once."""
    return cents(exact) if 100 % exact.denominator == 0 else to_places(exact, _PLACES_KEPT)


def sum_of_parts(parts: Iterable[Taxable]) -> Decimal:
    amounts = [each.amount for each in parts]
    return as_base(exact_sum(amounts)) if amounts else ZERO


class ChargeSplitter:
    """Splits the lines of one account into their taxable parts."""

    def __init__(self, book: TariffBook, services: Iterable[Service], outages: Iterable[ClosedOutage] = ()) -> None:
        self.book = book
        self.services: Mapping[int | None, Service] = {service.id: service for service in services}
        self.outage_days: Mapping[int | None, date] = {each.id: book.day_of(each.started_at) for each in outages}

    def parts(self, line: Line, levy_date: date, amount: Decimal | None = None) -> list[Taxable]:
        """Return the parts of a line or, with `amount`, of that much of it."""
        amount = line.amount if amount is None else amount
        if line.kind not in TAXABLE_KINDS or not amount:
            return []
        whole = Taxable(line.kind, line.subscription_id, levy_date, amount, volume_discount=line.code == VOLUME)
        if line.kind == Kind.OUTAGE_CREDIT and (parts := list(self._outage_parts(line, whole))):
            return parts
        service = self.services.get(line.subscription_id)
        if service:
            whole = self._of_product(whole, service, line.period_date or line.start_date or levy_date)
        revenue = line_revenue(self.book, service, line, levy_date, amount)
        return [whole._replace(revenue_class=name, amount=part) for name, part in revenue.items() if part]

    def _of_product(self, part: Taxable, service: Service, day: date) -> Taxable:
        day = max(day, service.span.start)
        family = product_of(self.book, service, day).family
        return part._replace(family=family, listed=is_listed(service.product_on(day)))

    def _outage_parts(self, line: Line, whole: Taxable) -> Iterator[Taxable]:
        """Split a credit on a service and those that it is the parent of by their monthly rates, as it was earned."""
        began = self.outage_days.get(line.link.outage_id) if line.link else None
        if began is None:
            return
        rates = {}
        for service in family_on(self.services.values(), line.subscription_id, began):
            with suppress(MissingRate):  # which holds the invoice, where the credit itself is worked out
                rates[service.id] = monthly_rate(self.book, service, began)
        for service_id, rate in rates.items():
            service = self.services[service_id]
            classed: list[tuple[str, Fraction]] = [
                (charge.revenue, Fraction(charge.amount * lines))
                for _, charge, lines in line_charges_of(self.book, service, began)
                if charge.revenue
            ]
            rest = Fraction(rate) - sum(dollars for _, dollars in classed)
            percentages = product_of(self.book, service, began).revenue_percentages
            own = {name: share(rest, percent) for name, percent in percentages.items()}
            for name, dollars in [*own.items(), *classed]:
                if dollars:
                    amount = share(whole.amount, dollars, sum(rates.values()))
                    yield self._of_product(whole, service, began)._replace(revenue_class=name, amount=amount)

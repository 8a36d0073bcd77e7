"""The facts about one service that its prices depend on, and those prices."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from common.errors import MissingRate
from common.formatting import counted
from common.money import price
from tariffs.book import TariffBook
from tariffs.rules.periods import DAY, Period
from tariffs.schema.catalog import Product
from tariffs.schema.offerings import filed_with
from tariffs.schema.structures import DistancePrice, LineCharge

__all__ = [
    "FLAT_PRICES",
    "PRIVATE_LINE_PRICES",
    "AccountProducts",
    "Construction",
    "Factors",
    "Grant",
    "Place",
    "Service",
    "Span",
    "Terms",
    "Trunks",
    "line_charges_of",
    "monthly_price",
    "monthly_rate",
    "product_of",
    "term_of",
    "termination_terms",
]

FLAT_PRICES = ("monthly", "installation", "per_minute")
PRIVATE_LINE_PRICES = ("channel_termination", "mileage_termination", "mileage_facility", "multiplexing")


class Span(NamedTuple):
    """Days from `start`, up to but not including `end` if there is one."""

    start: date
    end: date | None

    def holds(self, day: date) -> bool:
        return self.start <= day and (self.end is None or day < self.end)


class Place(NamedTuple):
    state: str = ""
    municipality: str = ""


@dataclass(frozen=True)
class Terms:
    """Prices that replace the tariff's for a time: an ICB contract or a promotion."""

    span: Span
    prices: Mapping[str, Decimal]
    name: str
    promotion: bool = False
    imported: bool = False  # it came with the account from an earlier system, which billed at these prices


class Grant(NamedTuple):
    """A discount that was granted to a service on `span.start`, and perhaps ended since."""

    id: int
    code: str
    span: Span
    carried_over: bool = False  # from the service that this one continues, so it covers the days from `span.start`
    runs_out: date | None = None  # for one that was carried over


class AccountProducts(NamedTuple):
    """The days on which an account has each product: by today's facts, and as an earlier system billed them."""

    now: Mapping[str, Collection[Span]] = {}
    imported: Mapping[str, Collection[Span]] = {}


@dataclass(frozen=True)
class Construction:
    """Facilities built for one customer, who owes for the unexpired part of `months` on leaving early."""

    cost: Decimal
    months: int
    salvage: Decimal = Decimal(0)
    discount_factor: Decimal = Decimal(1)


@dataclass(frozen=True)
class Trunks:
    zone: int = 1
    terminations: int = 1
    billing_percent: Decimal = Decimal(100)
    multiplexing: bool = False
    territory: str = ""
    wireless: bool = False


@dataclass(frozen=True)
class Factors:
    """A report of jurisdiction factors. Each one given governs from `since`, the start of a period."""

    since: date
    values: Mapping[str, Decimal]


@dataclass(frozen=True)
class Service:
    id: int
    span: Span
    products: Sequence[tuple[date, str]]  # in order of date: what was ordered, then each change of plan
    quantity: int = 1
    label: str = ""
    parent_id: int | None = None
    place: Place = field(default_factory=Place)
    miles: int = 0
    extras: Sequence[str] = ()
    terms: Sequence[Terms] = ()
    suspensions: Sequence[Span] = ()
    voided: bool = False
    bills_installation: bool = True
    has_minimum: bool = True
    billed_through: date | None = None
    since: date | None = None  # when its term and minimum period began, if under an earlier customer
    termination_percent: Decimal | None = None
    construction: Construction | None = None
    trunks: Trunks = field(default_factory=Trunks)
    factors: Sequence[Factors] = ()
    needs_review: bool = True
    discounts: Sequence[Grant] = ()  # in the order granted
    rates_own_calls: bool = False
    calling_plans: Sequence["Service"] = ()  # of a line, oldest first
    term_months: int | None = None  # if it is not its product's
    account_products: AccountProducts = field(default_factory=AccountProducts)  # see `tariffs.rules.bundles`
    premises_id: int = 0
    origin_id: int | None = None  # shared by the services that continue one another: see `tariffs.rules.split_periods`
    used_elsewhere: Mapping[str, int] = field(default_factory=dict)  # by those, of the allowance of the period rated
    # For calls that are rated again: the moment whose area codes, local areas and rate centers they keep, and the
    # classes that later tables gave to those with no price, by `tariffs.rules.line_meter.call_key`.
    areas_at: datetime | None = None
    later_classes: Mapping[str, str] = field(default_factory=dict)

    @property
    def line_id(self) -> int:
        """The service that its calls are rated with: a DID group's are its PRI's."""
        return self.parent_id if self.parent_id and not self.rates_own_calls else self.id

    def product_on(self, day: date) -> str:
        for since, code in reversed(self.products):
            if since <= day:
                return code
        return self.products[0][1]

    def in_service_on(self, day: date) -> bool:
        return not self.voided and self.span.holds(day) and not any(gap.holds(day) for gap in self.suspensions)

    def days_served(self, period: Period) -> Sequence[date]:
        return [day for offset in range(period.days) if self.in_service_on(day := period.start + offset * DAY)]

    def agreed(self, key: str, day: date) -> Terms | None:
        """Return the latest contract or promotion that gives this price on this day."""
        return next((terms for terms in reversed(self.terms) if key in terms.prices and terms.span.holds(day)), None)


class Price(NamedTuple):
    """A price for one unit. `note` names the contract or promotion that it comes from."""

    amount: Decimal
    working: str
    clause: str
    note: str = ""


def product_of(book: TariffBook, service: Service, day: date) -> Product:
    """Return the product as last filed on `day`. One that is withdrawn keeps its price for those who have it."""
    code = service.product_on(day)
    tariff = book.on(day)
    if code in tariff.products:
        return tariff.products[code]
    filed = [each for each in book.revisions if code in each.products]
    earlier = [each for each in filed if each.effective is None or each.effective <= day]
    if earlier:
        return earlier[-1].product(code)
    if filed:
        return filed[0].product(code)
    return tariff.product(code)  # no revision has it, so this raises an error that names it


def agreed_or(book: TariffBook, service: Service, key: str, day: date, amount: Decimal, clause: str) -> Price:
    """Return the agreed price called `key`, or else the filed `amount`."""
    terms = service.agreed(key, day)
    if terms is None:
        return Price(amount, price(amount), clause)
    rules = book.on(day).billing
    rule = rules.promotions if terms.promotion else rules.icb
    return Price(terms.prices[key], price(terms.prices[key]), rule.clause if rule else clause, terms.name)


def term_of(book: TariffBook, service: Service) -> int:
    """Return the months of the service's term: those that its order chose, or else its product's."""
    if service.term_months is not None:
        return service.term_months
    return product_of(book, service, service.since or service.span.start).term_months


def termination_terms(book: TariffBook, service: Service, end: date) -> tuple[Decimal, str]:
    """Return the percentage of the rest of its term that a service owes if it ends on `end`, and the clause.

    The order's percentage comes first, then the product's, then the tariff's, as filed when the term began.
    """
    since = service.since or service.span.start
    product, filed = product_of(book, service, since), book.on(since).billing.early_termination
    rule = book.on(end).billing.early_termination
    if product.termination_percent is not None:
        agreed = service.termination_percent
        return product.termination_percent if agreed is None else agreed, product.clause
    if rule is None:
        return Decimal(0), product.clause
    if service.termination_percent is not None:
        return service.termination_percent, rule.clause
    return (filed.percent if filed else None) or Decimal(0), rule.clause


def line_charges_of(book: TariffBook, service: Service, day: date) -> Iterator[tuple[str, LineCharge, int]]:
    """Yield the per-line charges that go with the service's monthly rate, each with its code and number of lines."""
    if charges := book.on(day).line_charges:
        product = product_of(book, service, day)
        if product.lines:
            for code, charge in filed_with(charges, service.product_on(day), product):
                yield code, charge, product.lines * service.quantity


def monthly_rate(book: TariffBook, service: Service, day: date) -> Decimal:
    """Return a month of all of the service's units and their per-line charges, before discounts and unrounded."""
    per_line = sum(charge.amount * lines for _, charge, lines in line_charges_of(book, service, day))
    return monthly_price(book, service, day).amount * service.quantity + per_line


def _distance_price(product: Product, filed: DistancePrice, miles: int) -> Price:
    band, distance = filed.band_for(miles), counted(miles, "mile")
    if band is None:
        raise MissingRate(f"{product.name} has no filed price for {distance}. It needs a contract.", product.clause)
    amount, working = band.fixed + miles * band.per_mile, f"{price(band.fixed)} for {distance}"
    if band.per_mile:
        working = f"{price(band.fixed)} + {distance} x {price(band.per_mile)}"
    if amount < filed.minimum:
        amount, working = filed.minimum, f"the greater of {price(filed.minimum)} and {working}"
    return Price(amount, f"({working})", product.clause)


def monthly_price(book: TariffBook, service: Service, day: date) -> Price:
    product = product_of(book, service, day)
    if product.by_distance and not service.agreed("monthly", day):
        return _distance_price(product, product.by_distance, service.miles)
    if product.pricing == "flat" or service.agreed("monthly", day):
        return agreed_or(book, service, "monthly", day, product.monthly, product.clause)
    counts = {"channel_termination": 2}
    if service.miles:
        counts |= {"mileage_termination": 2, "mileage_facility": service.miles}
    if service.agreed("multiplexing", day):
        counts["multiplexing"] = 1
    amount, parts, note = Decimal(0), [], ""
    for key, count in counts.items():
        terms = service.agreed(key, day)
        if terms is None:
            raise MissingRate(f"No ICB contract gives the {product.name} a {key} price for {day}.", product.clause)
        amount += count * terms.prices[key]
        unit = "a mile" if key == "mileage_facility" else key.replace("_", " ")
        parts.append(f"{count} x {price(terms.prices[key])} {unit}")
        note = terms.name
    return Price(amount, f"({' + '.join(parts)})", product.clause, note)

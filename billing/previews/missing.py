"""Rates and prices that a coming invoice will need and that nobody has entered."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db.models import Exists, F, Min, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce, Greatest

from billing.deposits.models import Deposit
from common.errors import MissingRate
from common.prepared import Slot, prepared
from orders.customers.models import Account
from orders.subscriptions.models import Contract, Subscription
from orders.subscriptions.selectors import load_services, not_ended
from tariffs.book import TariffBook
from tariffs.rules.service import monthly_price
from tariffs.schema import Tariff
from tariffs.schema.usage import TRAFFIC, ZONES, AccessUsage, TollUsage

__all__ = ["Missing", "lapsing_prices", "missing_rates"]

HORIZON = timedelta(days=45)
LONGEST_CYCLE = timedelta(days=93)  # between two quarterly invoices


class Missing(NamedTuple):
    key: str
    name: str
    from_date: date  # the first day that it must cover
    bill_date: date  # the first invoice that may be held


def _keys(rule: AccessUsage | TollUsage, zone: int, multiplexing: bool) -> list[str]:
    if isinstance(rule, TollUsage):
        return [rule.rate]
    elements = [each for each in rule.rate_tables if multiplexing or not each.only_with]
    keys = [each.key(traffic, zone) for each in elements for traffic in TRAFFIC]
    return [*keys, rule.jurisdiction.pvu_rate, *(query.rate for query in rule.queries.values())]


def _at_risk_before(book: TariffBook, rules: Mapping[str, AccessUsage | TollUsage]) -> date:
    """Return the day before which an invoice may lack one of the rules' rates.

    A rate never ends, so one that began a whole cycle before an invoice cannot hold that invoice.
    """
    keys = {key for rule in rules.values() for zone in ZONES for key in _keys(rule, zone, True)}
    if not all(book.rates.get(key) for key in keys):
        return date.max
    return max(book.rates[key][0][0] for key in keys) + LONGEST_CYCLE


@prepared
def _kinds_at_risk(tariff: str, products: tuple[str, ...], before: date, today: date) -> QuerySet[Any, Any]:
    """Select each kind of service whose next invoice is before that day, with the first day that is not billed."""
    unbilled = Greatest("start_date", Coalesce("account__last_bill_date", "billed_through", "start_date"))
    theirs = not_ended(today).filter(account__tariff=tariff, product__in=products, account__next_bill_date__lt=before)
    return theirs.values_list("product", "zone", "multiplexing").annotate(since=Min(unbilled))


def _usage_rates(book: TariffBook, tariff: Tariff, today: date) -> Iterator[tuple[str, date]]:
    rules: dict[str, AccessUsage | TollUsage] = {}
    for code in tariff.products:
        rule = tariff.usage_of(code)
        if isinstance(rule, AccessUsage | TollUsage):
            rules[code] = rule
    if not rules:
        return
    for product, zone, multiplexing, since in _kinds_at_risk(
        book.code, tuple(rules), _at_risk_before(book, rules), today
    ):
        yield from ((key, since) for key in _keys(rules[product], zone, multiplexing))


@prepared
def _first_deposit_held(tariff: Slot) -> QuerySet[Deposit, date]:
    # A subquery, so that the database starts from the few deposits and not from the many accounts.
    theirs = Exists(Account.objects.filter(pk=OuterRef("account"), tariff=tariff))
    held = Deposit.objects.filter(theirs, returned_date=None, form=Deposit.Form.CASH)
    return held.order_by("received_date").values_list("received_date", flat=True)[:1]


@prepared
def _next_bill_date(tariff: Slot) -> QuerySet[Account, date]:
    return Account.objects.filter(tariff=tariff).order_by("next_bill_date").values_list("next_bill_date", flat=True)[:1]


def _needed(book: TariffBook, day: date, today: date) -> Iterator[tuple[str, date]]:
    tariff = book.on(day)
    yield from ((each.rate, day) for each in tariff.surcharges.values() if each.rate)
    yield from _usage_rates(book, tariff, today)
    if key := tariff.payments.deposits.interest_rate:
        yield from ((key, since) for since in _first_deposit_held(tariff=book.code))


def missing_rates(book: TariffBook, today: date) -> list[Missing]:
    """Return the rates missing for the tariff's next invoices, and for those under a revision that starts soon."""
    next_bill = min(_next_bill_date(tariff=book.code), default=None)
    if next_bill is None or not book.supplied_rates:
        return []
    soon = [
        each.effective for each in book.revisions if each.effective and next_bill < each.effective <= today + HORIZON
    ]
    found: dict[str, Missing] = {}
    for day in [next_bill, *soon]:
        for key, since in sorted(_needed(book, day, today), key=lambda need: need[1]):
            since = since if day == next_bill else day
            if book.find_rate(key, since) is None:
                found.setdefault(key, Missing(key, book.supplied_rates[key].name, since, day))
    return list(found.values())


@prepared
def _contracts_ending_near(today: date) -> QuerySet[Contract]:
    outlived = Q(subscription__end_date=None) | Q(subscription__end_date__gt=F("end_date"))
    ending = Contract.objects.filter(outlived, end_date__range=(today - HORIZON, today + HORIZON))
    return ending.select_related("subscription__account__customer").order_by("end_date")


def lapsing_prices(books: dict[str, TariffBook], today: date) -> list[tuple[Subscription, date]]:
    """Return the services that will have no price once their contract ends, such as private lines."""
    contracts = _contracts_ending_near(today)
    if not contracts:
        return []
    loaded = load_services({each.subscription.account_id for each in contracts})
    services = {service.id: service for found in loaded.values() for service in found}
    lapsing = []
    for contract in contracts:
        row, day = contract.subscription, contract.end_date or today
        try:
            monthly_price(books[row.account.tariff], services[row.pk], day)
        except MissingRate:
            lapsing.append((row, day))
    return lapsing

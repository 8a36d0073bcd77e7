"""Every call behind an invoice, as the rows of a download."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from billing.usage.models import Batch
from billing.usage.selectors import billed_values, rated_calls
from billing.usage.tallies import traffic_of
from common.money import price
from common.phones import TOLL_FREE_CODES, is_toll_free
from orders.subscriptions.selectors import services_of
from tariffs.book import TariffBook
from tariffs.models import AreaCode
from tariffs.rules.call_classes import destination
from tariffs.rules.calls import whole_minutes
from tariffs.rules.service import Service
from tariffs.selectors import load_books

__all__ = ["call_detail"]

_CALL = ["service", "period", "at", "from", "to", "answered", "seconds"]
_PRICED = ["type", "payphone", "rounded_minutes", "included_minutes", "charge"]
_CLASSED = ["class", "destination", "billed_seconds", "included_seconds", "no_price"]
_ACCESS = ["traffic", "from_state", "to_state", "query"]


def call_detail(batches: Sequence[Batch]) -> tuple[list[str], Iterator[list[Any]]]:
    """Return the header and rows for one account's batches. An access record has no price of its own."""
    header = list(_CALL)
    empty_prices: list[None] = []
    empty_access: list[None] = []
    if any(not batch.tallies for batch in batches):
        header += _PRICED
        empty_prices = [None] * len(_PRICED)
    if any(batch.tallies for batch in batches):
        header += _ACCESS
        empty_access = [None] * len(_ACCESS)
    if empty_prices:
        header += _CLASSED  # last, so that the released columns keep their places

    def rows() -> Iterator[list[Any]]:
        services = {service.id: service for service in services_of(batches[0].account_id)} if batches else {}
        for batch in batches:
            book = load_books(known_at=batch.rated_at)[batch.account.tariff]
            if batch.tallies:
                yield from _access_rows(book, services[batch.subscription_id], batch, empty_prices)
            else:
                yield from _priced_rows(book, services[batch.subscription_id], batch, empty_access)

    return header, rows()


def _priced_rows(book: TariffBook, service: Service, batch: Batch, empty_access: list[None]) -> Iterator[list[Any]]:
    for call, rated in rated_calls(book, service, batch):
        yield [
            service.label,
            batch.start_date,
            book.local(call.at),
            call.from_number,
            call.to_number,
            call.answered,
            call.seconds,
            call.type,
            call.payphone,
            whole_minutes(rated.billed_seconds),
            whole_minutes(rated.included_seconds),
            None if rated.no_price else Decimal(price(rated.amount)),
            *empty_access,
            str(rated.classified.call_class),
            destination(book.reference, rated.classified.other, rated.source),
            rated.billed_seconds,
            rated.included_seconds,
            rated.no_price,
        ]


def _access_rows(book: TariffBook, service: Service, batch: Batch, empty_prices: list[None]) -> Iterator[list[Any]]:
    states = dict(AreaCode.objects.exclude(npa__in=TOLL_FREE_CODES).values_list("npa", "state"))
    empty_classes = [None] * len(_CLASSED) if empty_prices else []
    fields = ("at", "from_number", "to_number", "answered", "seconds", "direction", "query")
    for at, calling, called, answered, seconds, direction, query in billed_values(batch, *fields):
        traffic = traffic_of(direction, to_toll_free=is_toll_free(called))
        places = [states.get(number[:3], "") if len(number) == 10 else "" for number in (calling, called)]
        queried = query if traffic == "originating_8yy" else ""
        call = [service.label, batch.start_date, book.local(at), calling, called, answered, seconds]
        yield [*call, *empty_prices, traffic, *places, queried, *empty_classes]

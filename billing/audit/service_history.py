"""Services as an earlier invoice may have seen them, worked out from their histories.

For example, a service starts on March 1, and April's invoice is issued. On April 20 a clerk back-dates its end to
April 11. The service's history now has two rows, one with no end and one that ends on April 11, and it has an event
that comes after the invoice's. So `versions` yields both. April's 675.00 fits the first, and is no fault: the credit
for the unused days is only waiting for May's invoice. An amount that fits neither is a fault.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import combinations, product
from typing import Any

from django.db.models import Count

from billing.invoices.models import Invoice
from orders.customers.models import Account, Premises
from orders.events.models import Event
from orders.subscriptions.models import Subscription
from orders.subscriptions.selectors import load_services
from tariffs.rules.service import Construction, Grant, Service, Span, Terms

__all__ = ["ServiceHistory"]


def _possible_suspensions(service: Service, bill_date: date) -> Iterator[Sequence[Span]]:
    """Yield the service's suspensions, and then the same with each later step undone, latest first.

    A disconnection is never back-dated, so only those of the bill day or later can have been unknown.
    """
    suspensions = sorted(service.suspensions, key=lambda span: (span.start, span.end or date.max))
    yield suspensions
    while suspensions and (suspensions[-1].end or date.max) >= bill_date:
        *suspensions, last = suspensions
        yield [*suspensions, Span(last.start, None)]
        if last.start < bill_date:
            return
        yield suspensions


def _possible_discounts(service: Service, granted: int, ended: int) -> Iterator[Sequence[Grant]]:
    """Yield the service's discounts as they may have been, if so many have been granted and ended since."""
    for dropped in range(min(granted, len(service.discounts)) + 1):
        grants = service.discounts[: len(service.discounts) - dropped]
        with_an_end = [grant for grant in grants if grant.span.end]
        for count in range(ended + 1):
            for reopened in combinations(with_an_end, count):
                yield [each._replace(span=Span(each.span.start, None)) if each in reopened else each for each in grants]


def _as_in_row(service: Service, row: Any, suspensions: Sequence[Span], contracts: Sequence[Terms]) -> Service:
    """Return the service as one row of its history has it."""
    construction = None
    if row.construction_cost:
        construction = Construction(
            row.construction_cost, row.construction_months, row.construction_salvage, row.construction_discount
        )
    terms = []
    for contract in contracts:
        if contract.span.start == service.span.start:  # correcting a start moves the contracts that began with it
            contract = replace(contract, span=Span(row.start_date, contract.span.end))
        terms.append(contract)
    return replace(
        service,
        span=Span(row.start_date, row.end_date),
        voided=row.voided,
        has_minimum=row.has_minimum,
        termination_percent=row.termination_percent,
        construction=construction,
        suspensions=suspensions,
        terms=terms,
    )


class ServiceHistory:
    """The services of a batch of accounts, with their histories.

    The order of events tells which services changed after an invoice, but not which row of their history it saw.
    With `after_event`, it can be asked only about invoices that were issued after that event.
    """

    def __init__(self, accounts: Sequence[Account], after_event: int = 0) -> None:
        self.services = load_services([account.pk for account in accounts])
        events = Event.objects.filter(account__in=accounts).order_by("pk")
        self._event_of_invoice: dict[int | None, int] = {}
        for invoice, event in events.filter(kind="invoice.issued", pk__gt=after_event).values_list("subject_id", "pk"):
            self._event_of_invoice[invoice] = event
        self._events: dict[int | None, list[tuple[int, str]]] = defaultdict(list)
        for service, event, kind in events.filter(subject_type="subscription").values_list("subject_id", "pk", "kind"):
            self._events[service].append((event, kind))
        self._history = defaultdict(list)
        for row in Subscription.history.filter(account__in=accounts):
            self._history[row.id].append(row)
        edited = Premises.history.filter(customer__in=[each.customer_id for each in accounts], history_type="~")
        customers = set(edited.values_list("customer", flat=True))
        homes = Account.history.filter(id__in=self.services).values_list("id").order_by()
        self._moved = {pk for pk, count in homes.annotate(Count("premises", distinct=True)) if count > 1}
        self._moved |= {account.pk for account in accounts if account.customer_id in customers}

    def may_have_moved(self, account_id: int, service: Service) -> bool:
        """Return whether the service's premises may ever have been other than they are."""
        return account_id in self._moved or len({row.premises_id for row in self._history[service.id]}) > 1

    def _events_after(self, invoice: Invoice, service_id: int | None) -> list[str]:
        issued = self._event_of_invoice.get(invoice.pk, 0)
        return [kind for event, kind in self._events[service_id] if event > issued]

    def versions(self, service: Service, invoice: Invoice, bill_date: date) -> Iterator[Service]:
        """Yield the service as it is and then, if it changed after `invoice`, as it may have been on `bill_date`."""
        yield service
        later = self._events_after(invoice, service.id)
        if not later and "service.corrected" not in self._events_after(invoice, service.parent_id):
            return
        if len(later) == len(self._events[service.id]):  # it may have been entered since
            yield replace(service, voided=True, billed_through=None)
        added = later.count("service.priced")
        possible_contracts = [service.terms[: len(service.terms) - count] for count in range(added + 1)]
        possible_suspensions = _possible_suspensions(service, bill_date)
        granted, ended = later.count("service.discounted"), later.count("service.discount_ended")
        possibilities = product(
            self._history[service.id],
            possible_suspensions,
            possible_contracts,
            _possible_discounts(service, granted, ended),
        )
        for row, suspensions, contracts, discounts in possibilities:
            yield _as_in_row(replace(service, discounts=discounts), row, suspensions, contracts)

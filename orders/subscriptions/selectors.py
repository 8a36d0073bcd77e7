"""Subscriptions as the facts that the rules take."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce

from common.prepared import prepared
from orders.customers.models import Account
from orders.subscriptions.models import (
    Contract,
    FactorReport,
    GrantedDiscount,
    Holding,
    PlanChange,
    Subscription,
    Suspension,
)
from tariffs.book import TariffBook
from tariffs.rules.service import (
    Construction,
    Factors,
    Grant,
    Place,
    Service,
    Span,
    Terms,
    Trunks,
    monthly_rate,
)

__all__ = [
    "holdings_on",
    "in_service_on",
    "load_services",
    "monthly_rates",
    "not_ended",
    "numbers_have_left",
    "service_of",
    "services_of",
]


def _decimals(texts: Mapping[str, str]) -> dict[str, Decimal]:
    return {key: Decimal(text) for key, text in texts.items()}


def _of_premises(field: str) -> Coalesce:
    return Coalesce(f"premises__{field}", f"account__premises__{field}")


@prepared
def _service_rows(accounts: Any) -> QuerySet[Any]:
    rows = Subscription.objects.filter(account_id__in=accounts).annotate(
        state=_of_premises("state"),
        city=_of_premises("city"),
        municipality=_of_premises("municipality"),
        location=_of_premises("id"),
    )
    return rows.order_by("pk")


@prepared
def _rows_about_services(model: Any, *order: str, accounts: Any) -> QuerySet[Any]:
    return model.objects.filter(subscription__account_id__in=accounts).order_by(*order, "pk")


def load_services(account_ids: Collection[int]) -> dict[int, list[Service]]:
    """Return every service of these accounts, by account and oldest first, in six queries."""
    related: dict[str, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for change in _rows_about_services(PlanChange, "start_date", accounts=account_ids):
        related["plans"][change.subscription_id].append((change.start_date, change.product))
    for contract in _rows_about_services(Contract, accounts=account_ids):
        span = Span(contract.start_date, contract.end_date)
        terms = Terms(span, _decimals(contract.prices), contract.name, contract.promotion, contract.imported)
        related["terms"][contract.subscription_id].append(terms)
    for gap in _rows_about_services(Suspension, accounts=account_ids):
        related["suspensions"][gap.subscription_id].append(Span(gap.start_date, gap.end_date))
    for report in _rows_about_services(FactorReport, accounts=account_ids):
        related["factors"][report.subscription_id].append(Factors(report.start_date, _decimals(report.values)))
    for grant in _rows_about_services(GrantedDiscount, accounts=account_ids):
        span = Span(grant.start_date, grant.end_date)
        granted = Grant(grant.pk, grant.code, span, grant.carried_over, grant.runs_out_date)
        related["discounts"][grant.subscription_id].append(granted)
    found: dict[int, list[Service]] = {account_id: [] for account_id in account_ids}
    plans: dict[int | None, list[Service]] = defaultdict(list)  # a line's list fills as its plans are read
    for row in _service_rows(accounts=account_ids):
        built = None
        if row.construction_cost:
            built = Construction(
                row.construction_cost, row.construction_months, row.construction_salvage, row.construction_discount
            )
        found[row.account_id].append(
            Service(
                id=row.pk,
                span=Span(row.start_date, row.end_date),
                products=[(date.min, row.product), *related["plans"][row.pk]],
                quantity=row.quantity,
                label=row.label,
                parent_id=row.parent_id,
                origin_id=row.origin_id,
                place=Place(row.state, row.municipality or row.city),
                premises_id=row.location,
                miles=row.miles,
                extras=row.extras,
                terms=related["terms"][row.pk],
                suspensions=related["suspensions"][row.pk],
                voided=row.voided,
                bills_installation=row.bills_installation,
                has_minimum=row.has_minimum,
                billed_through=row.billed_through,
                since=row.term_start_date,
                term_months=row.term_months,
                termination_percent=row.termination_percent,
                construction=built,
                trunks=Trunks(
                    row.zone, row.terminations, row.billing_percent, row.multiplexing, row.territory, row.wireless
                ),
                factors=related["factors"][row.pk],
                needs_review=row.needs_review,
                discounts=related["discounts"][row.pk],
                rates_own_calls=row.rates_own_calls,
                calling_plans=plans[row.pk],
            )
        )
        if row.is_calling_plan:
            plans[row.parent_id].append(found[row.account_id][-1])
    return found


def services_of(account_id: int) -> list[Service]:
    return load_services([account_id])[account_id]


def service_of(subscription: Subscription) -> Service:
    return next(service for service in services_of(subscription.account_id) if service.id == subscription.pk)


def not_ended(day: date) -> QuerySet[Subscription]:
    """Return the services that are in place on `day` or will be later, disconnected or not."""
    return Subscription.objects.filter(Q(end_date=None) | Q(end_date__gt=day), voided=False)


def in_service_on(day: date) -> QuerySet[Subscription]:
    """Return the services that have started, have not ended and are not disconnected."""
    gaps = Suspension.objects.filter(Q(end_date=None) | Q(end_date__gt=day), start_date__lte=day)
    return not_ended(day).filter(~Exists(gaps.filter(subscription=OuterRef("pk"))), start_date__lte=day)


def holdings_on(day: date) -> QuerySet[Holding]:
    """Return which service held which number on `day`."""
    in_force = Holding.objects.filter(Q(end_date=None) | Q(end_date__gt=day), start_date__lte=day)
    return in_force.filter(subscription__voided=False)


def numbers_have_left(subscription: Subscription, day: date) -> bool:
    """Return whether the service had numbers and holds none from `day`, as after a port during its notice period."""
    return subscription.holdings.exists() and not subscription.holdings.exclude(end_date__lte=day).exists()


def monthly_rates(book: TariffBook, account: Account, day: date) -> Decimal:
    """Return one month's charges for everything that the account has in service on `day`."""
    services = (service for service in services_of(account.pk) if service.in_service_on(day))
    return sum((monthly_rate(book, service, day) for service in services), Decimal(0))

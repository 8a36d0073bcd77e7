"""Changing what a service's past invoices rest on, such as its quantity. From that day it goes on as a new row."""

from copy import copy
from datetime import date
from typing import Any

from orders.events.stamp import Stamp
from orders.subscriptions.charges import add_charge
from orders.subscriptions.discounts import carry_discounts_over
from orders.subscriptions.models import Contract, FactorReport, Holding, PlanChange, Subscription, Suspension
from orders.subscriptions.selectors import not_ended, service_of, services_of
from orders.subscriptions.services import stop_service
from tariffs.rules.bundles import with_account_products
from tariffs.rules.recurring import day_charged_twice
from tariffs.selectors import load_book

__all__ = ["continue_service", "mark_as_continued"]


def mark_as_continued(old: Subscription, new: Subscription) -> None:
    """Record that two rows are one service, so that a period which they split has one allowance of minutes."""
    old.origin_id = new.origin_id = old.origin_id or old.pk
    Subscription.objects.filter(pk__in=[old.pk, new.pk]).update(origin=old.origin_id)


def continue_service(old: Subscription, day: date, stamp: Stamp, **changes: Any) -> Subscription:
    """End a service on `day`, and return a new row that continues it with these changes.

    The new row has the numbers, terms, discounts, liabilities and open orders of the old, and pays no installation.
    Its dependent services, such as a calling plan, are continued with it.

    `old` is fresh from `open_for_change`.
    """
    new = copy(old)
    new.pk, new._state.adding = None, True
    new.start_date, new.term_start_date = day, old.term_start_date or old.start_date
    new.bills_installation, new.billed_through = False, None
    for name, value in changes.items():
        setattr(new, name, value)
    new.save()
    mark_as_continued(old, new)
    Holding.objects.bulk_create(
        Holding(subscription=new, number_id=held.number_id, start_date=day, end_date=held.end_date)
        for held in old.holdings.exclude(end_date__lte=day)
    )
    account = old.account
    book = load_book(account.tariff)
    carry_discounts_over(book, service_of(old), account.bill_day, new, stamp)
    for child in not_ended(day).filter(parent=old).order_by("pk"):
        if child.start_date > day:
            child.parent = new
            child.save()
        else:
            continue_service(child, day, stamp, parent=new, needs_review=True)
    stop_service(subscription=old, end_date=day, stamp=stamp, waive_liability=True)
    carried: list[Contract | FactorReport | PlanChange] = [
        *old.contracts.order_by("pk"),
        *old.factor_reports.order_by("pk"),
        *old.plan_changes.order_by("pk"),
    ]
    for terms in carried:
        terms.pk, terms._state.adding, terms.subscription = None, True, new
        terms.save()
    for gap in old.suspensions.filter(end_date=None):  # its case points at this row, and restores by it
        Suspension.objects.create(
            subscription=old, non_payment=gap.non_payment, start_date=gap.start_date, end_date=day
        )
        gap.subscription = new
        gap.save()
    old.orders.filter(closed_at=None).update(subscription=new)
    services = {each.id: each for each in with_account_products(book, services_of(old.account_id), day)}
    if credit := day_charged_twice(book, services[old.pk], services[new.pk], account.bill_day):
        add_charge(account=account, line=credit, billable_date=day)
    return new

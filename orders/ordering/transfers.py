"""Transfer of some or all of an account's services to another customer. `billing.transfers` moves the debt."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from django.db import transaction
from django.db.models import Q

from common.errors import BadInput, Refused
from common.formatting import counted, format_date
from orders.customers.models import Account
from orders.customers.services import lock_accounts
from orders.documents.mail import Message, queue_mail
from orders.duties.services import close_duties, open_duty
from orders.events.services import record
from orders.events.stamp import Stamp
from orders.ordering.letters import transfer_letter
from orders.ordering.models import Change, Order
from orders.ordering.new_services import without_d_channel
from orders.ordering.specs import Paperwork, keep_paperwork
from orders.ordering.statuses import OPEN, Kind, Status
from orders.ordering.steps import OrderUpdate, begin, begin_new, check_may_order, join_queue
from orders.ordering.successors import copy_terms, spec_for
from orders.subscriptions.continuing import mark_as_continued
from orders.subscriptions.models import Subscription
from orders.subscriptions.selectors import not_ended, numbers_have_left, services_of
from orders.subscriptions.services import stop_service
from orders.subscriptions.starting import start_service

__all__ = ["acknowledge_transfer", "end_for_transfer", "hand_over", "moving", "order_transfer"]


def _clause(step: OrderUpdate) -> str:
    rule = step.tariff.duties.get("transfer") or step.tariff.ordering.new_service_on_change
    return rule.clause if rule else step.clause


def moving(order: Order, day: date) -> list[Subscription]:
    """Return the services that the order names and their dependent services, or all if it names none.

    A service that has been ported out stays behind.
    """
    rows = not_ended(day).filter(account=order.account_id).order_by("pk")
    if named := order.details.get("services"):
        rows = rows.filter(Q(pk__in=named) | Q(parent__in=named))
    left = {row.pk for row in rows if numbers_have_left(row, max(day, row.start_date))}
    return [row for row in rows if not left & {row.pk, row.parent_id}]


def _check_something_moves(step: OrderUpdate) -> list[Subscription]:
    if not (rows := moving(step.order, step.today)):
        raise Refused(f"Account {step.order.account} has no such service to transfer.", _clause(step))
    return rows


def _title(order: Order) -> str:
    labels = order.details.get("labels")
    to_name = order.details["to_name"]
    if not labels:
        title = f"Transfer to {to_name}"
    elif len(labels) == 1:
        title = f"Transfer of {labels[0]} to {to_name}"
    else:
        title = f"Transfer of {len(labels)} services to {to_name}"
    return title[:300]


@transaction.atomic
def order_transfer(
    *,
    account: Account,
    to_name: str,
    paperwork: Paperwork,
    stamp: Stamp,
    services: Sequence[Subscription] = (),
    receiver: bool = False,
) -> Order:
    """Give notice of a transfer of these services, or else all. A court-appointed `receiver` takes on no debt."""
    step = begin_new(account, Kind.TRANSFER, stamp)
    order = step.order
    if not to_name.strip():
        raise BadInput("Name the customer who takes the services over.")
    for service in services:
        if service.account_id != account.pk:
            raise BadInput(f"{service.label} is on another account.")
        if service.parent and service.parent not in services:
            raise Refused(f"{service.label} goes only with {service.parent.label}.", _clause(step))
    order.details = {"to_name": to_name.strip(), "receiver": receiver}
    order.details |= {"services": [each.pk for each in services], "labels": [each.label for each in services]}
    rows = _check_something_moves(step)
    for other in account.orders.filter(kind=Kind.TRANSFER, status__in=OPEN).exclude(pk=order.pk):
        if both := next((row for row in moving(other, step.today) if row in rows), None):
            raise Refused(f"Order {other} already transfers {both.label}.", _clause(step))
    keep_paperwork(order, paperwork, step.today)
    join_queue(step)
    order.title = _title(order)
    open_duty(account=account, kind="transfer", stamp=stamp, subject=order, detail=order.title)
    return step.finish("submitted", f"Notice was given of a transfer to {to_name.strip()}.")


@transaction.atomic
def acknowledge_transfer(*, order: Order, to_account: Account, transfer_date: date, stamp: Stamp) -> Order:
    step = begin(order, stamp)
    order = step.order
    step.need(OPEN if order.kind == Kind.TRANSFER else (), "be acknowledged as a transfer")
    step.move(Status.CONFIRMED, "be acknowledged", _clause(step))
    step.not_past(transfer_date, "transfer date")
    if to_account.customer_id == order.account.customer_id:
        raise BadInput(f"Account {to_account} belongs to the same customer.")
    if to_account.tariff != order.account.tariff:
        raise Refused(f"Account {to_account} is under another tariff.", _clause(step))
    check_may_order(step, to_account)
    summary = f"The transfer is acknowledged, for {format_date(transfer_date)}."
    if order.confirmed_at:
        step.new_version(Change.Of.DETAILS, Change.State.AGREED, summary, to_date=transfer_date)
    order.to_account, order.service_date, order.confirmed_at = to_account, transfer_date, stamp.at
    order.details["to_name"] = to_account.customer.name
    order.title = _title(order)
    close_duties(subject=order, stamp=stamp, kind="transfer", outcome="Acknowledged.")
    return step.finish("confirmed", summary, transfer_letter(step, _check_something_moves(step)))


@transaction.atomic
def hand_over(*, order: Order, stamp: Stamp) -> Order:
    """End each service and start it again on the new account, today, with no day between."""
    accounts = [order.account]
    if order.to_account:
        accounts.append(order.to_account)
    lock_accounts(accounts)
    step = begin(order, stamp)
    order, day = step.order, step.today
    step.need(OPEN if order.kind == Kind.TRANSFER else (), "be completed as a transfer")
    step.move(Status.COMPLETED, "be completed before it is acknowledged", _clause(step))
    if order.to_account is None or order.service_date is None or day < order.service_date:
        raise Refused(f"The transfer is acknowledged for {format_date(order.service_date or day)}.", _clause(step))
    check_may_order(step, order.to_account)
    rows = _check_something_moves(step)
    others = order.account.orders.filter(status__in=OPEN).exclude(pk=order.pk)
    if order.details.get("services"):
        others = others.filter(Q(subscription__in=rows) | Q(parent__in=rows) | Q(replaces__in=rows))
    if other := others.first():
        raise Refused(f"Order {other} is still open on this account. Complete or cancel it first.", _clause(step))
    services = {service.id: service for service in services_of(order.account_id)}
    for row in rows:
        if row.start_date <= day and not services[row.pk].in_service_on(day):
            raise Refused(f"{row.label} is disconnected, and only uninterrupted service is transferred.", _clause(step))
    specs = [spec_for(step, order.to_account, row, services[row.pk]) for row in rows]
    end_for_transfer(step, day)
    moved: dict[int | None, Subscription] = {}
    for row, spec in zip(rows, specs, strict=True):
        spec = replace(spec, parent=moved.get(row.parent_id))
        moved[row.pk] = start_service(
            account=order.to_account, spec=spec, start_date=max(day, row.start_date), stamp=stamp
        )
        mark_as_continued(row, moved[row.pk])
        copy_terms(step, services[row.pk], moved[row.pk])
        if row.is_calling_plan and row.end_date:  # at once, or it would put off the plan that follows it
            stop_service(subscription=moved[row.pk], end_date=row.end_date, stamp=stamp)
    for row in reversed(rows):
        if row.end_date and not row.is_calling_plan:
            stop_service(subscription=moved[row.pk], end_date=row.end_date, stamp=stamp)
    for account in (order.account, order.to_account):
        if stranded := without_d_channel(account, step.tariff, day):
            clause = step.tariff.product(stranded.product).clause
            raise Refused(f"{stranded.label} would have no D-channel on account {account}. Move both PRIs.", clause)
    order.service_date = day
    summary = f"{counted(len(rows), 'service')} passed"
    news = f"{summary} to account {order.to_account} from {order.account.customer} on {format_date(day)}."
    record(order.to_account.pk, "account.transfer_in", news, stamp)
    message = Message(key=f"transfer-in:{order.pk}", subject=news, body=news, account=order.to_account, role="orders")
    queue_mail(message, stamp=stamp)
    return step.finish("completed", f"{summary} to {order.to_account.customer} on {format_date(day)}.")


def end_for_transfer(step: OrderUpdate, day: date) -> None:
    """End the old customer's services. Their liabilities pass on, unless the tariff starts each service anew."""
    anew = bool(step.tariff.ordering.new_service_on_change)
    for row in reversed(moving(step.order, day)):  # a dependent service ends before its parent
        stop_service(subscription=row, end_date=max(day, row.start_date), stamp=step.stamp, waive_liability=not anew)

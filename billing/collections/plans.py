"""Agreeing on a payment plan or a promise to pay, and ending one when it is completed, broken or canceled."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet

from billing.collections.models import Installment, PaymentPlan
from billing.collections.notices import withdraw_notice
from billing.collections.plan_terms import progress_of, schedule
from billing.collections.selectors import active_plans, open_notices
from billing.groups.selectors import recipients
from billing.ledger.models import OpenItem
from billing.ledger.selectors import open_items
from common.errors import BadInput, Refused
from common.formatting import counted, format_date
from common.money import dollars, positive_amount, total
from common.prepared import Slot, prepared
from orders.customers.models import Account
from orders.customers.services import lock_account, save_valid
from orders.documents.mail import mail_letter
from orders.events.services import record
from orders.events.stamp import Stamp
from orders.failures.services import isolated
from tariffs.book import TariffBook
from tariffs.rules.periods import DAY
from tariffs.selectors import load_book

__all__ = ["agree_on_plan", "cancel_plan", "debts_to_cover", "follow_up", "review_plans", "terms_in_words"]

USUAL_GRACE_DAYS = 3
MAX_GRACE_DAYS = 15
MAX_DAYS_TO_FIRST_PAYMENT = 90


def debts_to_cover(account: Account, today: date, not_yet_due: bool) -> list[OpenItem]:
    """Return the undisputed debts that a plan would cover: those overdue and, if asked for, the rest."""
    debts = [debt for debt in open_items([account.pk]) if debt.undisputed]
    return debts if not_yet_due else [debt for debt in debts if debt.due_date < today]


def terms_in_words(plan: PaymentPlan, day: date) -> list[str]:
    """Return what the customer is told of how the plan works."""
    grace = f", or within {counted(plan.grace_days, 'day')} of it" if plan.grace_days else ""
    terms = [
        f"Each agreed payment, and each invoice outside the {plan.noun}, must be paid by its date{grace}.",
        "While that is so, we send no notice of disconnection for non-payment, and disconnect nothing for it.",
    ]
    if plan.left_out:
        terms.append(f"Another {dollars(plan.left_out)} is still owed, and its collection resumes afterward.")
    if fee := load_book(plan.account.tariff).on(day).payments.late_fee:
        terms.append(f"Each invoice still adds a late fee of {fee.in_words('what is overdue')} (clause {fee.clause}).")
    return terms


def _write(plan: PaymentPlan, title: str, paragraphs: Sequence[str], stamp: Stamp) -> None:
    mail_letter(
        account=plan.account,
        kind=f"plan_{plan.status}",
        title=title,
        subject=plan,
        paragraphs=paragraphs,
        role="",
        to=recipients(plan.account),
        stamp=stamp,
    )


@transaction.atomic
def agree_on_plan(
    *,
    account: Account,
    first_date: date,
    stamp: Stamp,
    count: int = 1,
    every: str = "month",
    amount: Decimal | None = None,
    not_yet_due: bool = False,
    grace_days: int = USUAL_GRACE_DAYS,
) -> PaymentPlan:
    """Agree that `amount`, or else all that is overdue, is paid in `count` parts. One part is a promise to pay."""
    account = lock_account(account)
    today = load_book(account.tariff).day_of(stamp.at)
    if earlier := active_plans().filter(account=account).first():
        raise Refused(f"{earlier} is still active. Cancel it first.")
    if not today <= first_date <= today + MAX_DAYS_TO_FIRST_PAYMENT * DAY:
        raise BadInput(f"The first payment must be due from today to {MAX_DAYS_TO_FIRST_PAYMENT} days from now.")
    if not 0 <= grace_days <= MAX_GRACE_DAYS:
        raise BadInput(f"The grace must be from 0 to {MAX_GRACE_DAYS} days.")
    debts = debts_to_cover(account, today, not_yet_due)
    owed = total(debt.undisputed for debt in debts)
    what = "owed and undisputed" if not_yet_due else "overdue and undisputed"
    if not owed:
        raise Refused(f"Nothing on account {account} is {what}.")
    amount = owed if amount is None else positive_amount(amount, "The amount")
    if amount > owed:
        raise BadInput(f"Only {dollars(owed)} is {what}, which is less than {dollars(amount)}.")
    installments = schedule(amount, count, first_date, every)
    plan = PaymentPlan(
        account=account,
        is_promise=count == 1,
        amount=amount,
        left_out=owed - amount,
        grace_days=grace_days,
        agreed_date=today,
        by=stamp.by,
    )
    save_valid(plan)
    plan.items.set(debts)
    for each in installments:
        each.plan = plan
    Installment.objects.bulk_create(installments)
    account.payment_plans.update(needs_follow_up=False)
    for unsent in open_notices().filter(account=account, sent_date=None):  # its letter must not go out now
        withdraw_notice(notice=unsent, stamp=stamp)
    payments = "\n".join(f"{dollars(each.amount)} by {format_date(each.due_date)}" for each in installments)
    agreed = f"You have agreed to pay {dollars(amount)} on account {account}:"
    _write(plan, f"Your {plan.noun}", [agreed, payments, *terms_in_words(plan, today)], stamp)
    record(account.pk, "plan.agreed", f"{plan} was agreed, for {dollars(amount)}.", stamp, plan)
    return plan


def _end(plan: PaymentPlan, status: PaymentPlan.Status, details: Sequence[str], stamp: Stamp) -> None:
    plan.status = status
    plan.closed_date = load_book(plan.account.tariff).day_of(stamp.at)
    plan.save()
    summary = f"{plan} is {status}."
    _write(plan, f"Your {plan.noun} is {status}", [summary, *details], stamp)
    record(plan.account_id, f"plan.{status}", summary, stamp, plan)


def _what_resumes(plan: PaymentPlan) -> str:
    if notice := open_notices().filter(account=plan.account_id).first():
        return f"{notice}, of disconnection, applies again to whatever is unpaid on it."
    return "Anything that is overdue can again lead to a notice of disconnection."


@transaction.atomic
def cancel_plan(*, plan: PaymentPlan, stamp: Stamp) -> PaymentPlan:
    """End a plan early. Collection resumes."""
    lock_account(plan.account)
    plan.refresh_from_db()
    if plan.status != PaymentPlan.Status.ACTIVE:
        raise Refused(f"{plan} is already {plan.status}.")
    _end(plan, PaymentPlan.Status.CANCELED, [_what_resumes(plan)], stamp)
    return plan


@transaction.atomic
def follow_up(*, plan: PaymentPlan, stamp: Stamp) -> PaymentPlan:
    """Take a broken plan out of the work queue."""
    if not PaymentPlan.objects.filter(pk=plan.pk, needs_follow_up=True).update(needs_follow_up=False):
        raise Refused(f"{plan} is not waiting to be followed up.")
    record(plan.account_id, "plan.followed_up", f"{plan} was followed up.", stamp, plan)
    plan.refresh_from_db()
    return plan


def _review(plan: PaymentPlan, today: date, stamp: Stamp) -> None:
    lock_account(plan.account)
    plan.refresh_from_db()
    if plan.status != PaymentPlan.Status.ACTIVE:
        return
    progress = progress_of(plan)
    if shortfall := progress.shortfall(today):
        plan.shortfall = shortfall
        plan.needs_follow_up = True
        missed = f"{dollars(shortfall)} that was due by {format_date(progress.last_day_judged(today))} is unpaid."
        _end(plan, PaymentPlan.Status.BROKEN, [missed, _what_resumes(plan)], stamp)
    elif progress.is_over(today):
        rest = [_what_resumes(plan)] if progress.debts else []
        _end(plan, PaymentPlan.Status.COMPLETED, ["Nothing more is due under it.", *rest], stamp)


@prepared
def _active(tariff: Slot) -> QuerySet[PaymentPlan, int]:
    return active_plans().filter(account__tariff=tariff).values_list("pk", flat=True)


def review_plans(*, book: TariffBook, stamp: Stamp) -> None:
    """End the plans that are broken or completed. This is a step of the daily job, ahead of the notices."""
    for plan in PaymentPlan.objects.in_bulk(_active(tariff=book.code)).values():
        with isolated("Reviewing a payment plan", account_id=plan.account_id, stamp=stamp):
            _review(plan, book.day_of(stamp.at), stamp)

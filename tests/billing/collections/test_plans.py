from decimal import Decimal

import pytest
from django.urls import reverse

from billing.audit.services import audit
from billing.collections.models import Notice, PaymentPlan, Reminder
from billing.collections.plan_terms import progress_of, schedule
from billing.collections.plans import agree_on_plan, cancel_plan, terms_in_words
from billing.collections.sending import mark_sent
from billing.collections.services import disconnect, terminate
from billing.daily.sequence import after_bills
from billing.payments.services import return_payment
from common.errors import BadInput, Refused
from portal.actions.payment_plans import AgreeOnPlan, FollowUp
from portal.office.links import action_url
from portal.pages.frame.links import row_url
from tariffs.selectors import load_book
from tariffs.services import SHIPPED
from tests import build, people
from tests.build import at, day, stamp
from tests.portal.api import callers
from tests.portal.office.reading import words
from tests.price_lists import activate


@pytest.fixture
def account(carrier):
    account = build.account()
    build.service(account)
    build.bill(account, "2026-01-01")
    return account


def run(on):
    """Run the day's collection steps, and return the status of the newest plan."""
    after_bills(load_book("hi-local"), stamp(on))
    return PaymentPlan.objects.values_list("status", flat=True).last()


def agree(account, first="2026-03-20", on="2026-03-10", **terms):
    return agree_on_plan(account=account, first_date=day(first), stamp=stamp(on), **terms)


def test_the_payments_add_up_to_the_cent():
    parts = schedule(Decimal("100.00"), 3, day("2026-01-31"), "month")
    assert list(map(str, parts)) == ["33.33 by 2026-01-31", "33.33 by 2026-02-28", "33.34 by 2026-03-31"]
    with pytest.raises(BadInput, match="too little"):
        schedule(Decimal("0.02"), 3, day("2026-01-31"), "week")


def test_a_kept_plan_pauses_collection_but_not_the_late_fee(account):
    first, second = (each.amount for each in agree(account, count=2).installments.all())
    assert first + second == account.invoices.get().total.amount
    assert run("2026-03-23") == "active"  # the last day of grace
    build.pay(account, first, "2026-03-23")
    assert run("2026-03-24") == "active"
    assert not Notice.objects.exists() and not Reminder.objects.exists()
    build.bill(account, "2026-04-01")
    assert "late_fee" in build.kinds(account.invoices.order_by("number")[1])
    assert audit().faults == []


def test_a_cent_short_breaks_it_and_the_notice_follows_that_day(account):
    plan = agree(account, count=2)
    build.pay(account, plan.installments.first().amount - Decimal("0.01"), "2026-03-20")
    assert run("2026-03-24") == run("2026-03-24") == "broken"
    plan.refresh_from_db()
    assert plan.shortfall == Decimal("0.01")
    assert Notice.objects.get().issue_date == day("2026-03-24")


def test_paying_only_a_new_invoice_does_not_keep_the_plan(account):
    new = build.bill(account, "2026-02-01")
    plan = agree(account, on="2026-02-10", first="2026-04-01")
    build.pay(account, new.total.amount, "2026-02-12")  # it settles the older invoice
    assert progress_of(plan).next_payment() == (day("2026-04-01"), plan.amount)
    assert (run("2026-02-13"), run("2026-04-04"), run("2026-04-05")) == ("active", "active", "broken")


def test_an_unpaid_new_invoice_or_a_returned_payment_breaks_it(account):
    plan = agree(account, count=2)
    payment = build.pay(account, plan.installments.first().amount, "2026-03-20")
    return_payment(payment=payment, stamp=stamp("2026-03-25"))
    assert run("2026-03-25") == "broken"
    again = agree(account, on="2026-03-26", first="2026-06-20")
    build.bill(account, "2026-04-01")
    assert run("2026-05-20") == "broken"
    again.refresh_from_db()
    assert again.shortfall == sum(each.total.amount for each in account.invoices.order_by("number")[1:])


def test_a_promise_of_part_is_completed_and_the_rest_is_collected(account):
    plan = agree(account, amount=Decimal(100), grace_days=0)
    build.pay(account, 100, "2026-03-20")
    assert (run("2026-03-20"), run("2026-03-21")) == ("active", "completed")
    assert Notice.objects.get().amount == plan.left_out == account.invoices.get().total.amount - 100


def test_a_sent_notice_is_paused_and_an_unsent_one_withdrawn(account):
    run("2026-03-09")
    cancel_plan(plan=agree(account), stamp=stamp("2026-03-10"))
    assert Notice.objects.get().status == "withdrawn"
    run("2026-03-11")
    notice = mark_sent(notice=Notice.objects.get(status="open"), stamp=stamp("2026-03-11"))
    agree(account, on="2026-03-12", first="2026-04-10")
    with pytest.raises(Refused, match="pauses"):
        disconnect(account=account, stamp=stamp("2026-04-07"))
    with pytest.raises(Refused, match="pauses"):
        terminate(notice=notice, stamp=stamp("2026-04-07"))
    assert run("2026-04-14") == "broken"
    assert disconnect(account=account, stamp=stamp("2026-04-14")).status == "disconnected"


def test_the_clerk_agrees_the_customer_sees_it_and_a_broken_one_is_queued(account, time_machine):
    time_machine.move_to(at("2026-03-10"))
    user = people.staff("billing_clerk")
    terms = {"first_date": "2026-03-20", "count": 2, "every": "week", "grace_days": 0}
    clerk, url = people.signed_in(user), action_url(AgreeOnPlan, account)
    assert "is overdue and undisputed, which is less" in words(people.take(clerk, url, **terms, amount="9,999"))
    assert "is agreed" in words(people.take(clerk, url, **terms, amount="300"))
    plan, customer = PaymentPlan.objects.get(), people.signed_in(people.member(account.customer))
    for page in (reverse("pages:home"), row_url(plan)):
        assert "pay $150.00 by Mar 20, 2026" in words(customer.get(page))
    (row,) = callers.customer(account).rows("payment-plans/")
    assert row["installments"][1] == {"due_date": "2026-03-27", "amount": "150.00"}
    time_machine.move_to(at("2026-03-21"))
    run("2026-03-21")
    clerk = people.signed_in(user)
    assert "Broken payment plans" in words(clerk.get(reverse("admin:index")))
    people.take(clerk, action_url(FollowUp, plan), reason="Phoned")
    assert "Broken payment plans" not in words(clerk.get(reverse("admin:index")))


def test_the_terms_give_the_whole_late_fee_and_not_only_its_percentage(account):
    text = (SHIPPED / "hi-local.yaml").read_text().replace("late_fee: {", 'late_fee: {minimum: "5.00", ')
    activate(text.replace("effective: null", "effective: 2026-02-01"), on="2026-01-15")
    terms = terms_in_words(agree(account, count=2), day("2026-03-10"))
    assert "a late fee of 1.5% of what is overdue, at least $5.00" in terms[-1]

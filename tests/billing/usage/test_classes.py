"""Calling plans, discounts and unpriced calls, through real invoices."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.audit.services import audit
from billing.charges.calls import attach_prices
from billing.credits.services import credit_bill
from billing.daily.sequence import run_day
from billing.rerating.corrections import correct
from billing.rerating.new_prices import price_waiting_calls
from billing.rerating.services import rate_service_again
from billing.usage.detail import call_detail
from billing.usage.models import Batch, Call, UnpricedCall
from billing.usage.unpriced import end_toll_carrier, record_toll_carrier, waiting_calls, write_off_unpriced
from orders.subscriptions.discounts import end_discount, grant_discount
from orders.subscriptions.services import stop_service, void_service
from tariffs.local_areas import add_local_area, remove_local_area
from tariffs.selectors import load_book
from tests import build, people, price_lists
from tests.portal.api.callers import Api
from tests.portal.office.reading import words

LONDON, TOKYO, NEW_YORK = "011442079460123", "+81355550123", "2125550100"


@pytest.fixture
def line(carrier):
    price_lists.activate()
    line = build.service(build.account("hi-local", "2026-03-01"), "ld:sip", "2026-03-01", numbers=["8085550100"])
    build.pay(line.account, build.bill(line.account, "2026-03-01").total.amount, "2026-03-01")
    return line


def day_run(line, on):
    """Run the whole day, pay its invoice, and return the invoice's sums by kind."""
    run_day(load_book("hi-local"), build.stamp(on))
    assert audit().faults == []
    invoice = line.account.invoices.get(issue_date=on)
    if invoice.balance.amount > 0:
        build.pay(line.account, invoice.balance.amount, on)
    return {kind: amount for kind, amount in build.kinds(invoice).items() if kind != "surcharge"}


def plan(line, product="ld:saver", start="2026-03-01", **more):
    return build.service(line.account, product, start, parent=line, **more)


def correct_batches(line, on):
    """Rate the line's billed calls again, as a corrected price does."""
    batches, book = line.usage_batches.all(), load_book("hi-local")
    return correct(account=line.account, book=book, batches=batches, cause="Rate corrected", stamp=build.stamp(on))


def test_an_unpriced_call_waits_until_a_plan_covers_its_day(line):
    build.calls(line, "2026-03-10", 3600, to_number=LONDON)
    build.calls(line, "2026-03-10", 60, to_number="911")
    assert day_run(line, "2026-04-01") == {"monthly": "40.00"}
    assert list(waiting_calls().values_list("call_class", "seconds")) == [("international", 3600)]

    plan(line, "ld:world", entered="2026-04-05")
    assert day_run(line, "2026-05-01") == {"monthly": "67.00", "usage": "30.00"}
    assert not waiting_calls().exists()
    assert day_run(line, "2026-06-01") == {"monthly": "49.00"}


def test_a_new_local_area_takes_a_call_off_the_queue(line):
    build.calls(line, "2026-03-10", 60, to_number=NEW_YORK)
    day_run(line, "2026-04-01")
    add_local_area(from_prefixes=["808"], to_prefixes=["(212) 555"], at=build.at("2026-04-02"))
    assert day_run(line, "2026-05-01") == {"monthly": "40.00"}
    assert not waiting_calls().exists()


def test_a_new_local_area_leaves_billed_calls_alone_until_a_clerk_asks(line):
    plan(line)
    build.calls(line, "2026-03-10", 190 * 60, to_number=NEW_YORK)
    build.calls(line, "2026-03-11", 60, to_number="8084440100")
    assert day_run(line, "2026-04-01")["usage"] == "9.00"
    add_local_area(from_prefixes=["808"], to_prefixes=["212"], at=build.at("2026-04-02"))
    correct_batches(line, "2026-04-03")
    assert not line.account.usage_corrections.exists()
    assert not waiting_calls().exists()  # the call within Hawaii stays local

    (credit,) = rate_service_again(subscription=line, since=line.start_date, stamp=build.stamp("2026-04-04"))
    assert str(credit.amount) == "-9.00"
    assert correct_batches(line, "2026-04-05") == []


def test_an_unpriced_call_keeps_the_class_that_gave_it_a_price(line):
    plan(line)
    build.calls(line, "2026-03-10", 190 * 60, to_number=NEW_YORK)
    build.calls(line, "2026-03-11", 60, to_number="8084440100")
    add_local_area(from_prefixes=["808"], to_prefixes=["808555"], at=build.at("2026-03-01"))
    day_run(line, "2026-04-01")
    assert waiting_calls().get().call_class == "intrastate"
    wider = add_local_area(from_prefixes=["808"], to_prefixes=["808", "212"], at=build.at("2026-04-02"))
    assert price_waiting_calls(account=line.account, stamp=build.stamp("2026-04-03")) == []
    remove_local_area(area=wider, at=build.at("2026-04-04"))
    assert correct_batches(line, "2026-04-05") == []
    assert not waiting_calls().exists()
    calls = list(Call.objects.order_by("at"))
    attach_prices(calls)
    assert [(call.price.call_class, call.price.amount) for call in calls] == [("interstate", 9), ("local", 0)]


def test_calls_that_are_written_off_or_another_carriers_are_never_billed(line):
    build.calls(line, "2026-03-10", 600, to_number=LONDON)
    build.calls(line, "2026-03-10", 600, to_number=NEW_YORK)
    day_run(line, "2026-04-01")
    assert write_off_unpriced(line=line, call_class="international", stamp=build.stamp("2026-04-02")) == 1
    other = record_toll_carrier(line=line, name="Other", start_date=line.start_date, stamp=build.stamp("2026-04-02"))
    build.calls(line, "2026-04-10", 600, to_number=NEW_YORK)
    plan(line, "ld:world", entered="2026-04-05")
    assert "usage" not in day_run(line, "2026-05-01")
    assert sorted(UnpricedCall.objects.values_list("state", flat=True)) == ["other_carrier"] * 2 + ["written_off"]

    end_toll_carrier(carrier=other, end_date=build.day("2026-04-01"), stamp=build.stamp("2026-05-02"))
    assert [str(each.day) for each in waiting_calls()] == ["2026-04-10"]


def test_late_calls_use_the_minutes_left_and_redo_the_minimum_and_the_volume_discount(line):
    plan(line)
    build.calls(line, "2026-03-10", 480, to_number=NEW_YORK)
    build.calls(line, "2026-03-11", 600, to_number=LONDON)
    assert day_run(line, "2026-04-01")["usage"] == "8.00"  # 2.10 of calls, and 5.90 to make up the minimum

    build.calls(line, "2026-03-12", 120 + 400 * 60, to_number=NEW_YORK)
    may = day_run(line, "2026-05-01")
    assert (may["usage"], may["discount"]) == ("22.10", "-1.21")  # 20.00 - 5.90, and April's minimum of 8.00


def test_a_voided_plan_gives_back_its_calls_and_they_wait_again(line):
    saver = plan(line)
    build.calls(line, "2026-03-11", 6000, to_number=LONDON)
    assert day_run(line, "2026-04-01") == {"monthly": "50.00", "usage": "20.10", "discount": "-1.01"}
    void_service(subscription=saver, stamp=build.stamp("2026-04-05"))
    assert day_run(line, "2026-05-01") == {"monthly": "30.00", "usage": "-20.10", "discount": "1.01"}
    assert waiting_calls().count() == 1


def test_a_plan_that_replaces_another_starts_on_the_next_bill_day(line):
    old = plan(line)
    new = plan(line, "ld:world", "2026-03-15")
    old.refresh_from_db()
    assert old.end_date == new.start_date == build.day("2026-04-01")


def test_discounts_apply_in_order_and_follow_the_days_served(line):
    grant_discount(subscription=line, discount="ld:half", stamp=build.stamp("2026-03-10"))
    lifeline = grant_discount(subscription=line, discount="ld:lifeline", stamp=build.stamp("2026-03-22"))
    assert day_run(line, "2026-04-01")["discount"] == "-27.00"  # 5.25 x 10/30 for March, then 20.00 + 5.25
    end_discount(grant=lifeline, end_date=build.day("2026-05-01"), stamp=build.stamp("2026-04-20"))
    assert day_run(line, "2026-05-01")["discount"] == "-20.00"
    stop_service(subscription=line, end_date=build.day("2026-05-16"), stamp=build.stamp("2026-05-16"))
    assert day_run(line, "2026-06-01") == {"monthly": "-20.00", "discount": "10.00"}


def test_a_back_dated_discount_or_its_end_is_no_audit_fault_while_it_waits_for_the_next_invoice(line):
    half = grant_discount(
        subscription=line, discount="ld:half", start_date=build.day("2026-03-01"), stamp=build.stamp("2026-03-10")
    )
    assert audit().faults == []
    assert day_run(line, "2026-04-01")["discount"] == "-40.00"
    end_discount(grant=half, end_date=build.day("2026-03-01"), stamp=build.stamp("2026-04-20"))
    assert audit().faults == []
    assert day_run(line, "2026-05-01")["discount"] == "40.00"


def test_a_credit_note_gives_back_only_what_the_discounts_left(line):
    plan(line)
    grant_discount(subscription=line, discount="ld:half", stamp=build.stamp("2026-03-10"))
    build.calls(line, "2026-03-11", 6000, to_number=LONDON)
    day_run(line, "2026-04-01")
    invoice = line.account.invoices.get(issue_date="2026-04-01")
    assert credit_bill(invoice=invoice, explanation="Goodwill", stamp=build.stamp("2026-04-02")).total == invoice.total

    stop_service(subscription=line, end_date=build.day("2026-04-16"), stamp=build.stamp("2026-04-16"))
    run_day(load_book("hi-local"), build.stamp("2026-05-01"))
    assert line.account.invoices.get(issue_date="2026-05-01").total.amount == 0
    assert audit().faults == []


def test_each_call_shows_its_class_place_and_price(line):
    plan(line)
    build.calls(line, "2026-03-10", 590, to_number=NEW_YORK)
    build.calls(line, "2026-03-11", 61, to_number=NEW_YORK)
    build.calls(line, "2026-03-12", 61, to_number=LONDON)
    build.calls(line, "2026-03-13", 61, to_number=TOKYO)
    expected = [
        ("interstate", "NY", 66, Decimal("0.05")),
        ("international", "United Kingdom", 120, Decimal("0.50")),
        ("international", "Japan", None, None),
    ]

    def shown():
        calls = list(line.calls.order_by("at")[1:])
        attach_prices(calls)
        return [(c.price.call_class, c.price.destination, c.price.billed_seconds, c.price.amount) for c in calls]

    assert shown() == expected
    day_run(line, "2026-04-01")
    assert shown() == expected
    header, rows = call_detail(list(Batch.objects.all()))
    rows = [dict(zip(header, row, strict=True)) for row in rows][1:]
    assert [
        (row["class"], row["destination"], row["billed_seconds"] or None, row["charge"]) for row in rows
    ] == expected

    clerk, call = people.staff("billing_clerk"), line.calls.get(to_number=LONDON)
    assert Api(clerk).read(f"calls/{call.pk}/")["price"] == "0.50"
    portal, office = people.signed_in(people.member(line.account.customer)), people.signed_in(clerk)
    assert "61 s at 60/60 bills 120 s: 2 min x 0.20 + 1 call x 0.10" in words(portal.get(f"/calls/{call.pk}/"))
    assert "Japan" in words(portal.get("/calls/"))
    assert "Unpriced" in words(office.get(reverse("admin:usage_call_changelist")))
    group = reverse("admin:usage_unpricedcall_change", args=[waiting_calls().get().pk])
    assert "The deck ld:world has no price for +81355550123" in words(office.get(group))

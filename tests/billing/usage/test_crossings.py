"""Calling plans and discounts where they meet transfers, ports, outages, credit notes, disputes and corrections."""

from decimal import Decimal

import pytest

from billing.audit.services import audit
from billing.charges.calls import attach_prices
from billing.credits.services import credit_bill
from billing.daily.sequence import run_day
from billing.disputes.services import file_dispute
from billing.invoices.models import InvoiceLine
from billing.off_cycle.final import close_account
from billing.off_cycle.reissue import reissue_invoice
from billing.porting.services import complete_port_out, request_port_out
from billing.rerating.services import rate_service_again
from billing.runs.special import issue_special_bill
from billing.transfers.services import complete_transfer
from billing.usage.estimates import estimate
from billing.usage.models import Call
from billing.usage.unpriced import write_off_unpriced
from common.errors import Refused
from orders.ordering.specs import Paperwork
from orders.ordering.transfers import acknowledge_transfer, order_transfer
from orders.outages.services import close_outage, report_outage
from orders.subscriptions.discounts import grant_discount
from orders.subscriptions.services import correct_dates, stop_service
from tariffs.local_areas import add_local_area
from tariffs.selectors import load_book
from tariffs.taxes import add_tax, end_tax
from tests import build, price_lists
from tests.build import at, day, stamp

LONDON, NEW_YORK, CHICAGO = "011442079460123", "2125550100", "3125550100"
TRUNK = """products:
  trunk: {name: Trunk, family: line, monthly: "30.00", lines: 1, numbers: {kind: local, per_unit: 10}, clause: "3.4"}
"""


@pytest.fixture
def account(carrier):
    price_lists.activate(price_lists.LONG_DISTANCE.replace("products:\n", TRUNK))
    yield build.account("hi-local", "2026-03-01")
    assert audit().faults == []


@pytest.fixture
def line(account):
    return build.service(account, "ld:sip", "2026-03-01", numbers=["8085550100"])


def billed(account, on):
    """Run the whole day, pay its invoice, and return the invoice's sums by kind."""
    run_day(load_book(account.tariff), stamp(on))
    invoice = account.invoices.get(issue_date=on)
    if invoice.balance.amount > 0:
        build.pay(account, invoice.balance.amount, on)
    return {kind: amount for kind, amount in build.kinds(invoice).items() if kind != "surcharge"}


def plan(line, product="ld:saver", start="2026-03-01", **more):
    return build.service(line.account, product, start, parent=line, **more)


def plans_of(account):
    plans = account.subscriptions.filter(is_calling_plan=True, voided=False).order_by("start_date")
    return [(each.product, str(each.start_date), str(each.end_date)) for each in plans]


def transferred(account, on, bill_day=1):
    buyer = build.account(account.tariff, on, bill_day, name="Example Buyer")
    order = order_transfer(account=account, to_name="The buyer", paperwork=Paperwork(), stamp=stamp(on))
    order = acknowledge_transfer(order=order, to_account=buyer, transfer_date=day(on), stamp=stamp(on))
    complete_transfer(order=order, stamp=stamp(on))
    return buyer


def test_a_transfer_takes_the_days_that_a_discount_has_left(account, line):
    grant_discount(subscription=line, discount="ld:half", stamp=stamp("2026-03-01"))  # March and April
    billed(account, "2026-03-01")
    billed(account, "2026-04-01")
    buyer = transferred(account, "2026-04-16")
    assert billed(buyer, "2026-05-01") == {"monthly": "60.00", "discount": "-10.00"}


def test_a_transfer_leaves_no_gap_between_a_plan_and_its_replacement(account, line):
    plan(line)
    billed(account, "2026-03-01")
    plan(line, "ld:world", "2026-03-10")
    assert plans_of(transferred(account, "2026-03-16")) == [
        ("ld:saver", "2026-03-16", "2026-04-01"),
        ("ld:world", "2026-04-01", "None"),
    ]


def test_a_partial_port_keeps_the_discount_and_the_calling_plan(account):
    trunk = build.service(account, "ld:trunk", "2026-03-01", quantity=2, numbers=["8085550100"])
    plan(trunk, "ld:world")
    grant_discount(subscription=trunk, discount="ld:half", stamp=stamp("2026-03-01"))
    assert billed(account, "2026-03-01") == {"monthly": "69.00", "discount": "-30.00"}
    leaving = [str(8085550110 + step) for step in range(10)]
    port = request_port_out(subscription=trunk, carrier="Made-Up Networks", only=leaving, stamp=stamp("2026-03-11"))
    complete_port_out(port=port, stamp=stamp("2026-03-11"))
    build.calls(trunk, "2026-03-20", 60, from_number="8085550100", to_number=LONDON)
    # March's last 20 days cost 10.00 less, and April is 15.00 + 9.00. The 31st day is 0.50 + 0.30.
    assert billed(account, "2026-04-01") == {
        "monthly": "20.30",
        "discount": "-5.50",
        "adjustment": "-0.80",
        "usage": "0.50",
    }
    assert billed(account, "2026-05-01") == {"monthly": "39.00"}


def usage_of(account):
    """Return what the account's calls have been billed, with no usage minimum."""
    lines = InvoiceLine.objects.filter(invoice__account=account, kind="usage").exclude(code="minimum")
    return str(sum(each.amount for each in lines))


@pytest.mark.parametrize(
    ("bill_day", "buyers", "sellers"),
    [(1, "0.25", "0.10"), (25, "0.25", "0.10"), (10, "0", "0")],  # from March 16 to April 10 is a period of its own
)
def test_a_transfer_leaves_one_allowance_for_the_period(account, line, bill_day, buyers, sellers):
    plan(line)
    billed(account, "2026-03-01")
    build.calls(line, "2026-03-10", 7 * 60, to_number=NEW_YORK)
    buyer = transferred(account, "2026-03-16", bill_day)
    taken_over = buyer.subscriptions.get(parent=None)
    build.calls(taken_over, "2026-03-20", 8 * 60, to_number=NEW_YORK)
    for on in ("2026-03-25", "2026-04-01", "2026-04-10"):
        build.bill(buyer, on)
    assert (usage_of(buyer), usage_of(account)) == (buyers, "0")
    build.calls(line, "2026-03-11", 2 * 60, to_number=NEW_YORK)
    build.bill(account, "2026-05-01")
    assert usage_of(account) == sellers
    for each in (line, taken_over):
        assert rate_service_again(subscription=each, since=day("2026-03-01"), stamp=stamp("2026-05-02")) == []


def test_a_transferred_toll_free_plan_has_the_minutes_that_are_left(carrier):
    build.rates("hi-tollfree", {"usf_percent": 0})
    seller = build.account("hi-tollfree", "2026-03-01")
    build.calls(build.service(seller, "smart800-retail-economy", "2026-03-01"), "2026-03-10", 150 * 60)
    buyer = transferred(seller, "2026-03-16")
    build.calls(buyer.subscriptions.get(), "2026-03-20", 80 * 60)
    (shown,) = estimate(load_book("hi-tollfree"), buyer, at("2026-03-21")).services
    assert (shown.included, shown.included_left) == (50, 0)
    assert build.bill(buyer, "2026-04-01").lines.get(kind="usage").working.startswith("80 used - 50 included")
    assert audit().faults == []


@pytest.mark.parametrize(("before", "usage"), [(15, "0.35"), (4, "0.10")])
def test_a_partial_port_leaves_what_the_larger_service_had_not_used(carrier, before, usage):
    """Two trunks include 20 minutes, and the one that stays can have 10 of them at most."""
    price_lists.activate(
        price_lists.LONG_DISTANCE.replace("products:\n", TRUNK.replace("lines:", "usage: saver, lines:"))
    )
    account = build.account("hi-local", "2026-03-01")
    trunk = build.service(account, "ld:trunk", "2026-03-01", quantity=2, numbers=["8085550100"])
    build.calls(trunk, "2026-03-05", before * 60, from_number="8085550100", to_number=NEW_YORK)
    leaving = [str(8085550110 + step) for step in range(10)]
    port = request_port_out(subscription=trunk, carrier="Made-Up Networks", only=leaving, stamp=stamp("2026-03-11"))
    complete_port_out(port=port, stamp=stamp("2026-03-11"))
    build.calls(trunk, "2026-03-20", 12 * 60, from_number="8085550100", to_number=NEW_YORK)
    build.bill(account, "2026-04-01")
    assert usage_of(account) == usage
    assert audit().faults == []


def test_a_back_dated_plan_ends_where_the_lines_present_plan_began(account, line):
    saver = plan(line, start="2026-04-01")
    plan(line, "ld:world", entered="2026-04-20")
    assert plans_of(account) == [("ld:world", "2026-03-01", "2026-04-01"), ("ld:saver", "2026-04-01", "None")]
    with pytest.raises(Refused, match="one calling plan at a time"):
        correct_dates(subscription=saver, start_date=day("2026-03-15"), end_date=None, stamp=stamp("2026-04-20"))
    with pytest.raises(Refused, match="has had Saver since 2026-04-01"):
        plan(line, "ld:world", "2026-03-15", entered="2026-04-20")


def test_an_outage_gives_back_no_more_than_the_discount_left(account, line):
    grant_discount(subscription=line, discount="ld:half", stamp=stamp("2026-03-01"))
    billed(account, "2026-03-01")
    outage = report_outage(subscription=line, description="Dead", stamp=stamp("2026-03-02"))
    close_outage(outage=outage, ended_at=at("2026-03-29"), cause="carrier", stamp=stamp("2026-03-29"))
    assert billed(account, "2026-04-01")["outage_credit"] == "-20.00"


@pytest.mark.parametrize(
    ("tariff", "start", "discount", "outages", "credit"),
    [
        ("ne-ixc", "03-01", "half", [("03-02", "03-08")], "-8.00"),
        ("ne-ixc", "03-01", "half", [("03-10", "03-29")], "-20.00"),  # 25.33 is earned, and 20.00 was charged
        ("ne-ixc", "03-01", "half", [("03-09", "03-18"), ("03-19", "03-29")], "-20.00"),
        ("ne-ixc", "03-01", "half", [("03-10", "04-03"), ("04-10", "04-25")], "-40.00"),  # 32.00, and April's last 8.00
        ("hi-local", "03-17", "lifeline", [("03-17", "03-31")], "-17.37"),  # 18.67 earned, and 20.00 - 2.63 charged
    ],
)
def test_outages_never_return_more_than_the_discounted_charges(carrier, tariff, start, discount, outages, credit):
    price_lists.activate()
    account = build.account(tariff, "2026-03-01")
    number = "4025550100" if tariff == "ne-ixc" else "8085550100"
    line = build.service(account, "ld:sip", f"2026-{start}", numbers=[number])
    grant_discount(subscription=line, discount=f"ld:{discount}", stamp=stamp(f"2026-{start}"))
    for began, ended in outages:
        outage = report_outage(subscription=line, description="Dead", stamp=stamp(f"2026-{began}"))
        ending = {"ended_at": at(f"2026-{ended}"), "cause": "carrier", "requested": True}
        close_outage(outage=outage, stamp=stamp(f"2026-{ended}"), **ending)
    build.bill(account, "2026-05-01")
    credits = InvoiceLine.objects.filter(kind="outage_credit")
    assert sum(each.amount for each in credits) == Decimal(credit)
    assert audit().faults == []


@pytest.fixture
def april(account, line):
    """Its calls are 20.00 to New York and 20.00 to Chicago, less a volume discount of 3.00."""
    plan(line)
    billed(account, "2026-03-01")
    build.calls(line, "2026-03-10", 410 * 60, to_number=CHICAGO)
    build.calls(line, "2026-03-11", 400 * 60, to_number=NEW_YORK)
    assert billed(account, "2026-04-01") == {"monthly": "45.00", "usage": "40.00", "discount": "-3.00"}
    return account.invoices.get(issue_date="2026-04-01")


def test_a_disputed_call_bears_its_share_of_the_volume_discount(april):
    dispute = file_dispute(invoice=april, call=Call.objects.get(to_number=NEW_YORK), stamp=stamp("2026-04-02"))
    assert dispute.amount == Decimal("18.50")


def test_credited_calls_that_get_cheaper_do_not_return_their_volume_discount_as_well(account, line, april):
    note = credit_bill(
        invoice=april, line=april.lines.get(code="interstate"), explanation="Goodwill", stamp=stamp("2026-04-02")
    )
    assert note.total.amount == Decimal("37.00")
    add_local_area(from_prefixes=["808"], to_prefixes=["212"], at=at("2026-04-03"))
    rate_service_again(subscription=line, since=day("2026-03-01"), stamp=stamp("2026-04-03"))
    # March's calls stay at nothing: they fall by 2.00 as their discount does. April owes the minimum of 8.00.
    assert billed(account, "2026-05-01") == {"monthly": "45.00", "usage": "6.00", "discount": "2.00"}
    assert billed(account, "2026-06-01") == {"monthly": "45.00", "usage": "8.00"}


def test_a_minimum_that_a_correction_brings_is_taxed_as_its_own_bill_day_was(account, line):
    details = {"name": "Excise tax", "authority": "State", "citation": "1-1", "state": "HI", "basis": "service"}
    end_tax(tax=add_tax(value=Decimal(10), start_date=day("2026-01-01"), **details), end_date=day("2026-04-15"))
    billed(account, "2026-03-01")
    billed(account, "2026-04-01")
    plan(line, entered="2026-04-20")
    assert billed(account, "2026-05-01")["tax"] == "1.80"  # 5.00 for each of March and April, and March's 8.00


def test_a_written_off_call_uses_no_included_minutes_on_the_list_of_calls(account, line):
    billed(account, "2026-03-01")
    build.calls(line, "2026-03-10", 600, to_number=CHICAGO)
    billed(account, "2026-04-01")
    write_off_unpriced(line=line, call_class="interstate", stamp=stamp("2026-04-02"))
    build.calls(line, "2026-03-11", 600, to_number=NEW_YORK)
    plan(line, entered="2026-04-05")
    billed(account, "2026-05-01")
    calls = list(Call.objects.order_by("at"))
    attach_prices(calls)
    assert [(call.price.pricing, call.price.amount) for call in calls] == [("written_off", None), ("billed", 0)]


def test_a_final_invoice_on_the_day_of_a_special_one_is_not_reissued(carrier):
    price_lists.activate()
    build.rates("ne-ixc", dict.fromkeys(load_book("ne-ixc").supplied_rates, 1))
    account = build.account("ne-ixc", "2026-03-01")
    line = build.service(account, "ld:sip", "2026-03-01", numbers=["4025550100"])
    plan(line, "ld:world")
    build.bill(account, "2026-03-01")
    build.calls(line, "2026-03-10", 600, to_number=LONDON)
    stop_service(subscription=line, end_date=day("2026-03-20"), stamp=stamp("2026-03-20"))
    issue_special_bill(account=account, stamp=stamp("2026-03-20"))
    final = close_account(account=account, stamp=stamp("2026-03-20")).invoice
    with pytest.raises(Refused, match="special invoice of the same day"):
        reissue_invoice(invoice=final, explanation="Address.", stamp=stamp("2026-03-21"))
    assert audit().faults == []

"""A credit goes where the debt went. A PRI costs 676.55 a month, and stopping on April 11 gives back 451.04."""

from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection
from django.db.models import Sum

from billing.audit.services import audit
from billing.credits.services import credit_bill
from billing.disputes.services import file_dispute, resolve_dispute
from billing.invoices.departures import departures_of_lines
from billing.invoices.selectors import activity
from billing.ledger.departures import still_written_off
from billing.ledger.models import DebtTransfer, Entry, Ledger
from billing.ledger.selectors import balance
from billing.ledger.services import post_credit
from billing.payments.closing import refund_credit, reverse_write_off, write_off
from billing.reports.balances import aging
from billing.runs import services as runs
from billing.transfers.services import complete_transfer
from common.errors import Refused
from common.money import CENT
from orders.ordering.specs import Paperwork
from orders.ordering.transfers import acknowledge_transfer, order_transfer
from orders.subscriptions.services import correct_dates, stop_service, void_service
from tariffs.taxes import add_tax
from tests import build
from tests.billing.payments.scenes import opening_balance, owes, owing
from tests.build import day, stamp

pytestmark = pytest.mark.usefixtures("carrier")


def with_april_unpaid(pris=1):
    account = build.account(opened="2026-03-01", name="Example Seller")
    for _ in range(pris):
        build.service(account, start="2026-03-01", bills_installation=False)
    build.pay(account, build.bill(account, "2026-03-01").total.amount, "2026-03-05")
    return account, build.bill(account, "2026-04-01")


def new_buyer(name="Example Buyer"):
    return build.account(opened="2026-04-02", name=name)


def transfer(seller, buyer, on="2026-04-11", services=()):
    order = order_transfer(account=seller, to_name="A buyer", paperwork=Paperwork(), stamp=stamp(on), services=services)
    acknowledge_transfer(order=order, to_account=buyer, transfer_date=day(on), stamp=stamp(on))
    complete_transfer(order=order, stamp=stamp(on))
    return buyer


def stop(account, on="2026-04-11"):
    return stop_service(subscription=account.subscriptions.get(), end_date=day(on), stamp=stamp(on))


def written_off(account, amount, on="2026-04-20", **more):
    return write_off(account=account, amount=Decimal(amount), stamp=stamp(on), **more)


def credit(invoice, amount, on="2026-04-25"):
    line = invoice.lines.filter(kind="monthly").first()
    return credit_bill(invoice=invoice, line=line, amount=Decimal(amount), explanation="Goodwill.", stamp=stamp(on))


def bad_debt():
    charged = Entry.objects.filter(debit=Ledger.BAD_DEBT).aggregate(sum=Sum("amount", default=0))["sum"]
    return str(charged - Entry.objects.filter(credit=Ledger.BAD_DEBT).aggregate(sum=Sum("amount", default=0))["sum"])


def assert_the_books_agree():
    assert audit().faults == []
    for on in ("2026-04-22", "2026-05-01", "2026-07-31"):
        ((_, reported, by_ledger),) = aging(day(on)).ties
        assert reported == by_ledger


@pytest.mark.parametrize("batch_size", [1, 500])
def test_the_buyers_first_invoice_has_the_sellers_unused_days(monkeypatch, batch_size):
    monkeypatch.setattr(runs, "BATCH_SIZE", batch_size)
    buyer = new_buyer()  # so that its number comes first
    seller, april = with_april_unpaid()
    transfer(seller, buyer)
    may, final = build.bill(buyer, "2026-05-01"), seller.invoices.latest("number")
    assert [str(each.balance.amount) for each in (may, final)] == owes(buyer, seller) == ["1353.10", "0.00"]
    assert activity(may).last().description == f"Credit on the debt taken on from Example Seller: {april}"
    assert activity(final).last().description == f"Credit on {april} passed to Example Buyer, who took on that debt"
    (went,) = departures_of_lines(april.lines.filter(kind="monthly"))
    assert (went.taken_on_by, str(went.amount), str(went.credited_since)) == ("Example Buyer", "676.55", "451.04")
    assert_the_books_agree()


def test_what_the_seller_paid_comes_back_to_the_seller():
    seller, _ = with_april_unpaid()
    build.pay(seller, 300, "2026-04-05")
    buyer = transfer(seller, new_buyer())
    build.bill(buyer, "2026-05-01")
    assert owes(buyer, seller) == ["1127.59", "-74.49"]
    refund_credit(account=seller, amount=Decimal("74.49"), stamp=stamp("2026-05-02"))
    assert_the_books_agree()


def test_a_buyer_who_has_paid_keeps_the_credit():
    seller, april = with_april_unpaid()
    buyer = transfer(seller, new_buyer())
    build.pay(buyer, "676.55", "2026-04-12")
    credit(april, 100)
    assert owes(buyer, seller) == ["-100.23", "0.00"]
    assert_the_books_agree()


def test_a_credit_follows_a_second_transfer_and_its_write_off():
    seller, april = with_april_unpaid()
    first = transfer(seller, new_buyer())
    second = transfer(first, new_buyer("Second Buyer"), on="2026-04-16")
    written_off(second, 60)
    credit(april, 100)
    assert (owes(seller, first, second), bad_debt()) == (["0.00", "0.00", "576.32"], "0.00")
    assert_the_books_agree()


def test_a_partial_transfer_takes_only_the_credits_of_its_services():
    seller, april = with_april_unpaid(pris=2)
    kept, sold = seller.subscriptions.order_by("pk")
    buyer = transfer(seller, new_buyer(), services=[sold])
    credit(april, 100)
    assert owes(buyer, seller) == ["676.56", "576.32"]  # the invoice was for 1353.11
    assert departures_of_lines(kept.invoice_lines.all()) == []
    may = build.bill(seller, "2026-05-01")
    assert owes(buyer, seller) == ["1353.11", "1252.88"]
    assert may.brought_forward == Decimal("576.32")
    assert_the_books_agree()


@pytest.mark.parametrize("undone_by", ["voids", "a credit note"])
def test_a_partial_transfer_shares_a_per_line_tax_by_lines(undone_by):
    details = {"name": "911 fee", "authority": "State", "citation": "1-1", "state": "HI", "basis": "per_line"}
    add_tax(value=Decimal(1), start_date=day("2026-01-01"), **details)
    seller = build.account(opened="2026-04-01", name="Example Seller")
    cheap, dear = (
        build.service(seller, start="2026-04-01", bills_installation=False, prices={"monthly": price})
        for price in (100, 200)
    )
    april = build.bill(seller, "2026-04-01")
    buyer = transfer(seller, new_buyer(), services=[cheap])
    assert owes(buyer, seller) == ["123.23", "223.46"]  # each has 23 lines, and 0.23% of its own charge
    if undone_by == "voids":
        for service in (cheap, buyer.subscriptions.get()):
            void_service(subscription=service, stamp=stamp("2026-04-20", reason="Mistake"))
        build.bill(seller, "2026-05-01")
        assert owes(buyer) == ["0.00"]
        void_service(subscription=dear, stamp=stamp("2026-05-02", reason="Mistake"))
        build.bill(seller, "2026-06-01")
    else:
        credit_bill(invoice=april, explanation="Goodwill.", stamp=stamp("2026-04-20"))
    assert owes(buyer, seller) == ["0.00", "0.00"]
    assert audit().faults == []


def test_a_credit_that_is_corrected_is_taken_back_from_the_buyer():
    seller, _ = with_april_unpaid()
    old = seller.subscriptions.get()
    buyer = transfer(seller, new_buyer())
    correct_dates(subscription=old, start_date=old.start_date, end_date=day("2026-04-06"), stamp=stamp("2026-04-12"))
    build.bill(buyer, "2026-05-01")
    build.pay(buyer, "1240.35", "2026-05-01")
    correct_dates(subscription=old, start_date=old.start_date, end_date=day("2026-04-11"), stamp=stamp("2026-05-12"))
    build.bill(buyer, "2026-06-01")
    assert owes(buyer, seller) == ["789.31", "0.00"]  # June, and five days of April
    assert_the_books_agree()


def test_the_final_invoice_undoes_the_write_off_and_a_reversal_respects_that():
    account, _ = with_april_unpaid()
    stop(account)
    written = written_off(account, "676.55")
    final = build.bill(account, "2026-05-01")
    assert (str(final.balance.amount), bad_debt(), str(still_written_off(account.pk))) == ("0.00", "225.51", "225.51")
    assert "written off on April 20, 2026" in activity(final).last().description
    assert_the_books_agree()
    reverse_write_off(written=written, stamp=stamp("2026-05-10"))
    assert (owes(account), bad_debt()) == (["225.51"], "0.00")
    assert_the_books_agree()


def test_returned_late_fees_undo_their_write_off_too():
    account, _ = with_april_unpaid()
    service = account.subscriptions.get()
    build.bill(account, "2026-05-01")
    written_off(account, build.bill(account, "2026-06-01").balance.amount, on="2026-06-05")
    correct_dates(
        subscription=service, start_date=day("2026-03-01"), end_date=day("2026-04-01"), stamp=stamp("2026-06-10")
    )
    build.bill(account, "2026-07-01")
    assert bad_debt() == "0.00"
    assert abs(balance(account)) <= CENT  # the surcharge of three invoices comes back on one line, rounded once
    assert_the_books_agree()


def test_a_paid_invoice_keeps_its_credit_but_no_refund_is_made_over_a_write_off():
    account, _ = with_april_unpaid()
    written = written_off(account, "676.55")
    void_service(subscription=account.subscriptions.get(), stamp=stamp("2026-04-25"))
    march = account.invoices.earliest("number")
    build.bill(account, "2026-05-01")
    assert (owes(account), bad_debt()) == ([f"-{march.total.amount}"], "0.00")
    refund_credit(account=account, amount=march.total.amount, stamp=stamp("2026-05-02"))
    reverse_write_off(written=written, stamp=stamp("2026-05-03"))
    assert owes(account) == ["0.00"]

    other, _ = with_april_unpaid()
    written_off(other, "676.55")
    credit(other.invoices.earliest("number"), 100)
    with pytest.raises(Refused, match=r"has \$676.55 written off"):
        refund_credit(account=other, amount=Decimal(1), stamp=stamp("2026-05-02"))


def test_a_credit_that_nobody_paid_is_not_refunded():
    account = build.account()
    details = {"kind": Entry.Kind.INVOICE, "description": "A credit", "day": day("2026-01-05")}
    post_credit(account=account, against={Ledger.RECURRING: Decimal(50)}, stamp=stamp("2026-01-05"), **details)
    with pytest.raises(Refused, match="Only money that was paid"):
        refund_credit(account=account, amount=Decimal(50), stamp=stamp("2026-01-06"))


def test_a_won_dispute_settles_what_was_withheld_and_then_undoes_the_write_off():
    account, april = with_april_unpaid()
    dispute = file_dispute(invoice=april, amount=Decimal(100), stamp=stamp("2026-04-10"))
    written_off(account, "576.55")
    resolve_dispute(dispute=dispute, credited=Decimal(100), stamp=stamp("2026-04-25"))
    assert (owes(account), bad_debt()) == (["0.00"], "576.55")
    dispute = file_dispute(invoice=april, amount=Decimal(50), stamp=stamp("2026-04-26"))
    resolve_dispute(dispute=dispute, credited=Decimal(50), stamp=stamp("2026-05-25"))
    assert (owes(account), bad_debt()) == (["0.00"], "526.55")
    assert_the_books_agree()


def test_a_won_dispute_earns_interest_only_on_what_was_paid():
    account = owing(1000, "ca-access")
    build.pay(account, 600, "2026-01-10")
    written_off(account, 400, on="2026-01-20")
    dispute = file_dispute(invoice=account.invoices.get(), amount=Decimal(500), stamp=stamp("2026-01-25"))
    resolve_dispute(dispute=dispute, credited=Decimal(500), stamp=stamp("2026-03-10"))
    assert (owes(account), bad_debt()) == (["-100.00"], "0.00")
    assert account.charges.get(kind="interest").working.startswith("100.00 x ")


def test_a_credit_for_an_earlier_systems_invoice_follows_the_opening_balance():
    account = build.account(opened="2026-04-02")
    build.service(account, start="2026-03-01", entered="2026-04-02", billed_through=day("2026-05-01"))
    opening_balance(account, "676.55", "2026-04-02", due="2026-05-01")
    stop(account)
    written_off(account, "676.55")
    build.bill(account, "2026-05-01")
    assert (owes(account), bad_debt()) == (["0.00"], "225.51")


def test_the_upgrade_links_the_transfers_of_the_last_release(monkeypatch):
    seller, _ = with_april_unpaid()
    with monkeypatch.context() as patch:
        patch.setattr(DebtTransfer.objects, "create", lambda **link: None)
        buyer = transfer(seller, new_buyer())
    import_module("billing.ledger.migrations.0003_link_earlier_transfers").link_transfers(apps, connection)
    build.bill(buyer, "2026-05-01")
    assert owes(buyer, seller) == ["1353.10", "0.00"]
    assert_the_books_agree()


def test_the_buyer_gets_back_the_late_fees_that_a_mistaken_debt_drew():
    seller, _ = with_april_unpaid()
    old = seller.subscriptions.get()
    buyer = transfer(seller, new_buyer())
    build.bill(buyer, "2026-05-01")
    assert build.kinds(build.bill(buyer, "2026-06-01"))["late_fee"] == "3.38"  # 1.5% of April's 225.51
    build.pay(buyer, balance(buyer), "2026-06-02")
    correct_dates(subscription=old, start_date=old.start_date, end_date=day("2026-04-01"), stamp=stamp("2026-06-10"))
    assert build.kinds(build.bill(buyer, "2026-07-01"))["late_fee"] == "-3.38"
    assert owes(buyer, seller) == ["447.66", "0.00"]  # July's 676.55 - 225.51 - 3.38
    assert_the_books_agree()

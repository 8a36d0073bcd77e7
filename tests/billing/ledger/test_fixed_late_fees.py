"""Late fees with a minimum, a flat part or grace days, through disputes and corrections."""

import re
from decimal import Decimal

import pytest

from billing.audit.services import audit
from billing.disputes.services import file_dispute, resolve_dispute
from orders.subscriptions.services import void_service
from tariffs.services import SHIPPED, add_revision
from tests import build
from tests.build import at, stamp


def first_invoice(rule, *prices):
    """Returns January's invoice, due on January 15, and its services. They are free from February."""
    text = (SHIPPED / "hi-local.yaml").read_text().replace("code: hi-local", "code: floor")
    text = re.sub(r"(?m)^  late_fee:.*(\n    .*)*", f"  late_fee: {{{rule}, clause: '1'}}", text)
    text = re.sub(r"(?m)^  due:.*(\n    .*)*", "  due: {day_of_month: 15, clause: '2'}", text)
    text = re.sub(r"(?m)^surcharges:.*(\n  .*)*", "", text)
    revision = add_revision(text=text, name="floor.yaml", at=at("2025-12-01"))
    revision.activated_at = at("2025-12-01")
    revision.save()
    account = build.account("floor")
    services = [build.service(account, prices={"monthly": 0, "installation": price}) for price in prices]
    return build.bill(account, "2026-01-01"), services


def fees(invoice, on):
    made = build.bill(invoice.account, on)
    assert audit().faults == []
    return [str(line.amount) for line in made.lines.filter(kind="late_fee").order_by("pk")] if made else []


def dispute(invoice, amount, on):
    return file_dispute(invoice=invoice, amount=Decimal(amount), stamp=stamp(on))


def resolve(claim, credited, on):
    resolve_dispute(dispute=claim, credited=Decimal(credited), stamp=stamp(on))


FLOOR = "percent: '1.5', minimum: '6.00'"
pytestmark = pytest.mark.usefixtures("carrier")


@pytest.mark.parametrize(("grace", "february"), [(16, ["6.00"]), (17, [])])
def test_the_floor_is_charged_once_the_grace_has_run(grace, february):
    invoice, _ = first_invoice(f"{FLOOR}, grace_days: {grace}", 80)
    assert fees(invoice, "2026-02-01") == february
    assert fees(invoice, "2026-03-01") == ["6.00"]


def test_a_correction_leaves_the_floor_until_nothing_was_overdue():
    invoice, (large, small) = first_invoice(FLOOR, 420, 80)
    assert fees(invoice, "2026-02-01") == ["7.50"]
    build.pay(invoice.account, "507.50", "2026-02-02")
    void_service(subscription=large, stamp=stamp("2026-02-03", reason="Mistake"))
    assert fees(invoice, "2026-03-01") == ["-1.50"]
    void_service(subscription=small, stamp=stamp("2026-03-03", reason="Mistake"))
    assert fees(invoice, "2026-04-01") == ["-6.00"]


def test_two_won_disputes_return_the_floor_only_together():
    invoice, _ = first_invoice(FLOOR, 80)
    assert fees(invoice, "2026-02-01") == ["6.00"]
    build.pay(invoice.account, "86.00", "2026-02-02")
    resolve(dispute(invoice, 40, "2026-02-03"), 40, "2026-02-04")
    assert fees(invoice, "2026-03-01") == []
    resolve(dispute(invoice, 40, "2026-03-03"), 40, "2026-03-04")
    assert fees(invoice, "2026-04-01") == ["-6.00"]


def test_a_correction_and_a_won_dispute_return_the_floor_together():
    invoice, (first, _) = first_invoice(FLOOR, 50, 30)
    assert fees(invoice, "2026-02-01") == ["6.00"]
    build.pay(invoice.account, "86.00", "2026-02-02")
    void_service(subscription=first, stamp=stamp("2026-02-03", reason="Mistake"))
    assert fees(invoice, "2026-03-01") == []
    resolve(dispute(invoice, 30, "2026-03-03"), 30, "2026-03-04")
    assert fees(invoice, "2026-04-01") == ["-6.00"]


@pytest.mark.parametrize(
    ("disputed", "meanwhile", "afterward"), [([40], ["6.00"], []), ([80], [], ["12.00"]), ([40, 40], [], ["12.00"])]
)
def test_lost_disputes_bring_each_bill_day_up_to_one_floor(disputed, meanwhile, afterward):
    invoice, _ = first_invoice(FLOOR, 80)
    claims = [dispute(invoice, amount, "2026-01-20") for amount in disputed]
    assert fees(invoice, "2026-02-01") == fees(invoice, "2026-03-01") == meanwhile
    for claim in claims:
        resolve(claim, 0, "2026-03-02")
    build.pay(invoice.account, "92.00" if meanwhile else "80.00", "2026-03-03")
    assert fees(invoice, "2026-04-01") == afterward


@pytest.mark.parametrize(("disputed", "february", "march"), [(80, [], ["6.00"]), (30, ["6.00"], [])])
def test_a_correction_leaves_the_floor_on_what_a_lost_dispute_withheld(disputed, february, march):
    invoice, (first, second) = first_invoice(FLOOR, 50, 30)
    claim = dispute(invoice, disputed, "2026-01-20")
    assert fees(invoice, "2026-02-01") == february
    resolve(claim, 0, "2026-02-02")
    build.pay(invoice.account, "86.00", "2026-02-03")
    assert fees(invoice, "2026-03-01") == march
    void_service(subscription=first, stamp=stamp("2026-03-03", reason="Mistake"))
    assert fees(invoice, "2026-04-01") == []
    void_service(subscription=second, stamp=stamp("2026-04-03", reason="Mistake"))
    assert fees(invoice, "2026-05-01") == ["-6.00"]


@pytest.mark.parametrize(
    ("price", "lost", "charged", "wins"),
    [
        (80, 80, "12.00", [(40, []), (40, ["-12.00"])]),  # each day's floor stands until nothing was overdue
        (500, 500, "15.00", [(300, ["-3.00"]), (200, ["-12.00"])]),  # 7.50 a day falls only to the floor
        (80, 30, None, [(50, []), (30, ["-12.00"])]),  # the floor was in each day's own fee
        (500, 400, "3.00", [(100, ["-3.00"]), (300, []), (100, ["-12.00"])]),
    ],
)
def test_winning_what_an_earlier_dispute_lost_works_each_day_out_again(price, lost, charged, wins):
    invoice, _ = first_invoice(FLOOR, price)
    claim = dispute(invoice, lost, "2026-01-20")
    assert fees(invoice, "2026-02-01") == fees(invoice, "2026-03-01") == (["6.00"] if lost < price else [])
    resolve(claim, 0, "2026-03-02")
    build.pay(invoice.account, "600.00", "2026-03-03")
    assert fees(invoice, "2026-04-01") == ([charged] if charged else [])
    for month, (won, returned) in enumerate(wins, start=4):
        resolve(dispute(invoice, won, f"2026-0{month}-02"), won, f"2026-0{month}-03")
        assert fees(invoice, f"2026-0{month + 1}-01") == returned


@pytest.mark.parametrize(("won", "march"), [(40, ["6.00"]), (80, ["6.00", "-6.00"])])
def test_a_win_before_the_lost_disputes_fee_is_billed(won, march):
    invoice, _ = first_invoice(FLOOR, 80)
    claim = dispute(invoice, 80, "2026-01-20")
    assert fees(invoice, "2026-02-01") == []
    resolve(claim, 0, "2026-02-02")
    build.pay(invoice.account, "80.00", "2026-02-03")
    resolve(dispute(invoice, won, "2026-02-04"), won, "2026-02-05")
    assert fees(invoice, "2026-03-01") == march

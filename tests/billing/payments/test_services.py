from datetime import UTC, datetime
from decimal import Decimal

import pytest

from billing.disputes.services import file_dispute
from billing.ledger.models import Entry, Ledger
from billing.ledger.selectors import balance
from billing.payments import batches, closing, services
from billing.payments.models import Payment
from billing.payments.payers import find_payers
from billing.payments.selectors import charged_late_fee_since
from common.errors import BadInput, Refused
from orders.customers.models import Contact
from orders.events.stamp import Stamp
from tests import build
from tests.billing.payments.scenes import billed, mail, owes, owing
from tests.build import day, stamp

pytestmark = pytest.mark.usefixtures("carrier")


@pytest.mark.parametrize(
    ("paid", "standing"), [("40", "now owes $60.00"), ("100", "now owes nothing"), ("130", "a credit of $30.00")]
)
def test_a_receipt_says_where_the_account_stands(paid, standing):
    account = owing(100)
    build.pay(account, paid, "2026-01-10", reference="4471")
    (receipt,) = mail("receipt")
    assert receipt.to == f"ap{account}@customer.example"
    assert f"${paid}.00 on January 10, 2026 (Check 4471)" in receipt.body
    assert standing in receipt.body


def test_a_customer_with_no_email_leaves_no_failed_receipt():
    account = owing(100)
    Contact.objects.all().delete()
    build.pay(account, 100, "2026-01-10")
    assert not mail("receipt")


def test_a_return_reopens_the_bill_once_and_tells_the_customer_of_the_fee():
    account = owing(100, "hi-tollfree")
    payment = build.pay(account, 100, "2026-01-10")
    services.return_payment(payment=payment, stamp=stamp("2026-01-15"), cause="Insufficient funds")
    with pytest.raises(Refused, match="already returned on 2026-01-15"):
        services.cancel_payment(payment=payment, stamp=stamp("2026-01-16"))
    assert owes(account) == ["100.00"]
    assert "The cause: Insufficient funds" in mail("reversal")[0].body
    assert "$25.00 will be on your next invoice" in mail("reversal")[0].body
    assert build.kinds(build.bill(account, "2026-02-01")) == {"fee": "25.00", "late_fee": "1.00"}


def test_a_payment_on_the_wrong_account_moves_with_its_date_and_no_fee():
    wrong, right = owing(100, "hi-tollfree"), owing(70)
    payment = build.pay(wrong, 70, "2026-01-10", reference="88")
    moved = services.move_payment(payment=payment, to=right, stamp=stamp("2026-01-20"))
    assert (payment.status, moved.received_date, moved.reference) == ("cancelled", day("2026-01-10"), "88")
    assert owes(wrong, right) == ["100.00", "0.00"]
    assert "fee" not in build.kinds(build.bill(wrong, "2026-02-01"))


def test_a_payment_entered_after_a_late_fee_that_it_had_beaten_is_pointed_out():
    account = owing(100)
    build.bill(account, "2026-02-01")
    assert charged_late_fee_since(build.pay(account, 10, "2026-02-03", received_date=day("2026-01-29"))) == day(
        "2026-02-01"
    )
    assert charged_late_fee_since(build.pay(account, 10, "2026-02-03")) is None


def test_only_credit_is_refunded_and_it_is_owed_again_if_its_payment_bounces():
    account = owing(100)
    payment = build.pay(account, 130, "2026-01-10")
    with pytest.raises(Refused, match=r"a credit of only \$30.00"):
        closing.refund_credit(account=account, amount=Decimal("30.01"), stamp=stamp("2026-01-11"))
    closing.refund_credit(account=account, amount=Decimal(30), stamp=stamp("2026-01-11"), reference="9001")
    assert owes(account) == ["0.00"]
    assert Entry.objects.get(kind="refund").credit == Ledger.CASH
    assert "$30.00 of your credit (Check 9001)" in mail("refund")[0].body
    services.return_payment(payment=payment, stamp=stamp("2026-01-12"))
    assert owes(account) == ["130.00"]


def test_a_write_off_spares_disputes_stops_late_fees_and_can_be_recovered():
    account = build.account()
    invoice = billed(account, 100)
    file_dispute(invoice=invoice, amount=Decimal(20), stamp=stamp("2026-01-05"))
    with pytest.raises(Refused, match=r"At most \$80.00.*dispute"):
        closing.write_off(account=account, amount=Decimal(81), stamp=stamp("2026-01-31"))
    written = closing.write_off(account=account, amount=Decimal(80), invoice=invoice, stamp=stamp("2026-01-31"))
    assert Entry.objects.get(kind="write_off").debit == Ledger.BAD_DEBT
    following = build.bill(account, "2026-02-01")
    assert (build.kinds(following), str(following.adjustments.amount)) == ({}, "-80.00")

    build.pay(account, 100, "2026-02-10")
    closing.reverse_write_off(written=written, stamp=stamp("2026-02-11"))
    assert owes(account) == ["0.00"]
    with pytest.raises(Refused, match="already reversed"):
        closing.reverse_write_off(written=written, stamp=stamp("2026-02-11"))


def test_an_account_is_found_whatever_happened_to_its_zeros_unless_that_is_ambiguous():
    padded, lettered, *_ = [build.account(number=each) for each in ("00123", "Ab-7", "045", "0045")]
    assert find_payers(["123", "000123", "aB-7", "45", "9", "x\0"]) == {
        "123": padded,
        "000123": padded,
        "aB-7": lettered,
    }


@pytest.mark.parametrize(
    "line",
    ["7 1,250.00 204", "7, $1,250.00, 204", "7\t1250\t204", "7;1250.00;204;", '7,"1,250.00",204', "7  $ 1250 204"],
)
def test_a_batch_line_is_read_however_it_is_typed(line):
    account = build.account(number="7")
    assert batches.read_batch(f"\n{line}\n") == ([batches.Typed(account, Decimal("1250.00"), "204")], [])


def test_every_bad_line_of_a_batch_is_named():
    build.account(number="7")
    _, errors = batches.read_batch("7 10\n8 10\n7 ten\n7\n7 10 1 99\n7,1,250.00\n7 -5")
    causes = ["No account", "not an amount", "Give the account", "no invoice '99'", "could be 1 or 1,250.00", "between"]
    assert [error[:7] for error in errors] == [f"Line {number}:" for number in range(2, 8)]
    assert all(cause in error for cause, error in zip(causes, errors, strict=True))


def test_a_batch_posts_whole_or_not_at_all():
    first, second = owing(100), owing(50)
    newer = billed(first, 10, "2026-02-01")
    typed, _ = batches.read_batch(f"{first} 10 501 {newer.number}\n{second} 50 502")

    def post(control_total, received="2026-02-02", **more):
        return batches.record_batch(
            payments=typed,
            control_total=Decimal(control_total),
            received_date=day(received),
            method="check",
            stamp=stamp("2026-02-02"),
            **more,
        )

    with pytest.raises(Refused, match=r"\$60.00, which is \$9.00 less than the control total of \$69.00"):
        post(69)
    with pytest.raises(Refused, match="should have 3 payments"):
        post(60, count=3)
    with pytest.raises(BadInput, match="after today"):
        post(60, "2026-02-03")
    assert not Payment.objects.exists()
    assert post(60, count=2).payments.count() == 2
    assert first.items.order_by("pk").first().unpaid == 100


def test_a_payment_moves_to_an_account_where_it_is_still_yesterday(carrier):
    nebraska, hawaii = build.account("ne-ixc"), build.account("hi-local")
    night = Stamp(datetime(2026, 1, 20, 8, tzinfo=UTC))
    payment = services.record_payment(account=nebraska, amount=Decimal(500), stamp=night)
    moved = services.move_payment(payment=payment, to=hawaii, stamp=night)
    assert (str(payment.received_date), str(moved.received_date)) == ("2026-01-20", "2026-01-19")
    assert (balance(nebraska), balance(hawaii)) == (0, -500)

import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from billing.payments.batches import read_batch
from billing.payments.models import Payment
from billing.remittances import review, storing
from billing.remittances.models import BankItem, PaymentFile
from billing.remittances.patterns import set_patterns
from common.errors import BadInput, Refused
from common.tables.writer import xlsx_bytes
from tests import build
from tests.billing.payments.scenes import billed, grouped, owes, owing
from tests.billing.remittances.files import actions, bai2, group, load
from tests.build import day, stamp
from tests.threads import at_once

HEADER = "account,received,amount,method,reference\n"
ROW = "100001,2026-01-20,10.00,check,0042\n"
LATER = stamp("2026-01-25")


@pytest.fixture
def account(carrier):
    return owing(100)


def test_identical_rows_both_post_but_the_same_file_posts_once_however_it_is_saved(account):
    assert load(HEADER + ROW * 2).summary == "2 payments posted, for $20.00."
    resaved = "Deposits\r\nAmount;Account;Received;Reference\r\n" + "$10;100001.0;1/20/2026;42\r\n" * 2
    workbook = xlsx_bytes(["account", "received", "amount", "reference"], [[100001, day("2026-01-20"), 10, 42]] * 2)
    for copy in (HEADER + ROW * 2, resaved.encode("utf-16"), workbook):
        assert load(copy).summary == "0 payments posted, for $0.00; 2 already imported."
    grown = load(HEADER + ROW.replace("0042", "43") + ROW * 3)
    assert grown.summary == "2 payments posted, for $20.00; 2 already imported."
    assert owes(account) == ["60.00"]


def test_an_import_that_is_stopped_midway_finishes_when_it_is_run_again(account, monkeypatch):
    monkeypatch.setattr(storing, "BATCH_SIZE", 2)

    def stop(done, of):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        load(HEADER + ROW * 5, progress=stop)
    assert load(HEADER + ROW * 5).summary == "3 payments posted, for $30.00; 2 already imported."
    assert owes(account) == ["50.00"]


@pytest.mark.django_db(transaction=True)
def test_two_imports_of_one_file_at_once_post_it_once(account, monkeypatch):
    monkeypatch.setattr(storing, "BATCH_SIZE", 2)
    assert sum(file.posted for file in at_once(*[lambda: load(HEADER + ROW * 6)] * 2)) == 60
    assert owes(account) == ["40.00"]


def test_a_file_with_an_unreadable_row_posts_nothing(account):
    with pytest.raises(BadInput, match="Row 3, amount"):
        load(HEADER + ROW + ROW.replace("10.00", "ten"))
    assert not Payment.objects.exists()


def test_what_cannot_be_matched_waits_until_it_is_assigned_dismissed_or_known(account):
    text = HEADER + "".join(ROW.replace("100001", number).replace("0042", number) for number in ("7", "8", "9"))
    assert load(text).summary.endswith("3 waiting for a clerk.")
    seven, eight, _ = BankItem.objects.order_by("row")
    assert review.assign(item=seven, payer=account, stamp=LATER).received_date == day("2026-01-20")
    review.dismiss(item=eight, stamp=LATER)
    for item in (seven, eight):
        with pytest.raises(Refused, match="not waiting"):
            review.assign(item=item, payer=account, stamp=LATER)
    newcomers = [build.account(number=number) for number in "789"]
    assert load(text).summary == "1 payment posted, for $10.00; 2 already imported."
    assert owes(account, *newcomers) == ["90.00", "0.00", "0.00", "-10.00"]


def test_money_that_was_already_keyed_or_came_in_another_kind_of_file_waits(account):
    build.pay(account, 10, "2026-01-19", reference="42")
    assert actions(HEADER + ROW + ROW.replace("0042", "43")) == ["wait", "post"]
    load(HEADER + ROW.replace("0042", "43"))
    assert actions(bai2(group((116, 1000, "B,000043,ACCT 100001"), (116, 1000, "B,44,ACCT 100001")))) == [
        "wait",
        "post",
    ]


def test_a_named_bill_is_paid_first_and_doubtful_rows_wait(account):
    newer, other = billed(account, 20, "2026-02-01"), billed(build.account(), 5, "2026-02-01")
    rows = [
        f"100001,2026-02-02,20,{newer.number},",
        f"100001,2026-02-02,21,{other.number},",
        "100001,2026-02-02,22,999,",
        "100001,2026-02-02,23,,EUR",
        "100001,2026-02-04,24,,",
    ]
    file = load("\n".join(["account,received,amount,invoice,currency", *rows]), "2026-02-03")
    causes = ["several accounts", "no invoice '999'", "in EUR", "has not come yet"]
    assert all(cause in note for cause, note in zip(causes, file.notes, strict=True))
    assert Payment.objects.get().invoice == newer


def test_bai2_lines_are_matched_by_pattern_to_an_account_an_invoice_or_a_group(account):
    billed(second := build.account("ne-ixc", customer=account.customer), 50)
    number = grouped(account, second).number
    report = bai2(group((165, 100, "1,,ACCT 100001"), (195, 200, "2,,INV 2"), (165, 14700, f"3,,CUST ID {number}")))
    assert actions(report) == ["post", "post", "wait"]
    load(report)
    set_patterns(patterns="CUST ID {account}")
    assert load(report.replace("0600,1", "0700,2")).summary == "1 payment posted, for $147.00; 2 already imported."
    assert owes(account, second) == ["0.00", "0.00"]


@pytest.mark.parametrize(
    ("how", "action", "assignable"),
    [({"currency": "CAD"}, "wait", False), ({"status": 2}, "wait", False), ({"status": 3}, "wait", True)],
)
def test_other_currencies_deletions_and_corrections_wait(account, how, action, assignable):
    file = load(bai2(group((165, 1000, ",,ACCT 100001"), **how)))
    assert (owes(account), len(file.notes)) == (["100.00"], 1)
    item = review.waiting_items().get()
    if assignable:
        review.assign(item=item, payer=account, stamp=LATER)
        assert owes(account) == ["90.00"]
    else:
        with pytest.raises(Refused, match="cannot be posted"):
            review.assign(item=item, payer=account, stamp=LATER)


def test_a_test_group_is_reported_and_does_not_block_the_real_one(account):
    line = (165, 1000, ",,ACCT 100001")
    assert "marked it as a test" in load(bai2(group(line, status=4))).notes[0]
    assert actions(bai2(group(line))) == ["post"]


def test_a_line_reported_during_the_day_and_again_at_its_end_posts_once(account):
    line = (165, 1000, ",,ACCT 100001")
    assert actions(bai2(group(line, modifier=3), group(line, line))) == ["post", "duplicate", "post"]
    assert actions(bai2(group(line)) * 2) == ["post", "duplicate"]


DEPOSIT, ITEMS = (115, 3000, ",,ACCT 100001"), [(116, 1000, ",1,ACCT 100001"), (116, 2000, ",2,ACCT 100001")]


@pytest.mark.parametrize(
    ("reports", "left"),
    [
        ([[group(DEPOSIT, *ITEMS)]], "70.00"),
        ([[group(*ITEMS, DEPOSIT)]], "70.00"),
        ([[group(DEPOSIT, ITEMS[0])]], "90.00"),
        ([[group(DEPOSIT)], [group(DEPOSIT, *ITEMS)]], "70.00"),
        ([[group(*ITEMS)], [group(DEPOSIT)]], "70.00"),
        ([[group(DEPOSIT, modifier=3), group(DEPOSIT, *ITEMS)]], "70.00"),
    ],
)
def test_a_lockbox_deposit_and_its_items_are_never_both_posted_even_by_a_clerk(account, reports, left):
    for groups in reports:
        load(bai2(*groups))
    for item in review.waiting_items():
        with pytest.raises(Refused, match="same money"):
            review.assign(item=item, payer=account, stamp=LATER)
    assert owes(account) == [left]


def test_a_deposit_with_no_items_is_split_by_a_clerk_to_its_exact_amount(account):
    other = build.account()
    load(bai2(group(DEPOSIT, *ITEMS, (115, 700, "9,,"))))
    item = review.waiting_items().get()
    with pytest.raises(Refused, match=r"control total of \$7.00"):
        review.split(item=item, payments=read_batch(f"{account} 3\n{other} 5")[0], stamp=LATER)
    review.split(item=item, payments=read_batch(f"{account} 3\n{other} 4")[0], stamp=LATER)
    assert owes(account, other) == ["67.00", "-4.00"]


def test_a_returned_check_waits_for_a_clerk_to_find_its_payment(account):
    right, wrong = build.pay(account, 60, "2026-01-10"), build.pay(account, 40, "2026-01-10")
    load(bai2(group((555, 6000, ",,DEPOSITED ITEM"), (698, 1500, ",,SERVICE CHARGE"))))
    item = review.waiting_items().get()
    with pytest.raises(Refused, match=r"took back \$60.00"):
        review.match_return(item=item, payment=wrong, stamp=LATER)
    review.match_return(item=item, payment=right, stamp=LATER)
    assert owes(account) == ["60.00"]


def test_the_command_previews_without_storing_and_then_posts(account, tmp_path):
    def run(*options):
        call_command("import_payments", str(path), *options, stdout=(out := StringIO()))
        return out.getvalue()

    (path := tmp_path / "payments.txt").write_text(HEADER + ROW + ROW.replace("100001", "7"))
    first, second = map(json.loads, run("--preview").splitlines())
    assert first.items() >= {"account": "100001", "received": "2026-01-20", "amount": "10.00", "action": "post"}.items()
    assert (second["action"], PaymentFile.objects.count()) == ("wait", 0)
    assert run().startswith("1 payment posted, for $10.00; 1 waiting for a clerk.\n  Row 3")
    assert json.loads(run("--json")).items() >= {"post": 0, "wait": 1, "duplicate": 1, "total": "0.00"}.items()
    path.write_text("nothing like it")
    with pytest.raises(CommandError, match="no column named account"):
        run()


def test_a_date_long_before_the_account_waits(account):
    assert "over a year before" in load(HEADER + ROW.replace("2026-01-20", "20417")).notes[0]
    assert owes(account) == ["100.00"]


def test_an_amount_billed_is_not_taken_for_the_amount_paid(account):
    with pytest.raises(BadInput, match="both give amount"):
        load("Account,Date,Amount,Amount Paid\n100001,2026-01-20,100.00,10.00\n")

"""A file posted in batches leaves the books as its payments would, entered one at a time."""

import random
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from billing.banking.debits import collect_autopay
from billing.disputes.services import file_dispute
from billing.groups.services import close_group
from billing.ledger.models import Allocation, Credit, Entry, OpenItem
from billing.ledger.nondeniable import recount_nondeniable
from billing.payments.models import Payment
from billing.payments.services import record_payment
from billing.remittances import storing
from billing.remittances.formats import spreadsheet
from billing.remittances.importing import import_steps
from billing.remittances.models import BankItem
from common.errors import BadInput, BilldayError
from orders.documents.models import Mail
from orders.events.models import Event
from tariffs.selectors import load_book
from tests import build
from tests.billing.banking.scenes import autopay, take_debits
from tests.billing.payments.scenes import billed, charge, grouped, mail, owes, owing
from tests.billing.remittances.files import load, planned
from tests.build import stamp

pytestmark = pytest.mark.usefixtures("carrier")
HEADER = "account,received,amount,reference,invoice\n"
TODAY = "2026-03-10"


def books():
    """Every row that a payment writes, in order. Each is told apart by its check number, since ids may differ."""

    def rows(found, ids, *names):
        own = [field.attname for field in found.model._meta.concrete_fields if field.name not in ("id", *ids)]
        return list(found.order_by("pk").values_list(*own, *names))

    names = {pk: rest for pk, *rest in Payment.objects.values_list("pk", "reference", "account")}
    events = Event.objects.filter(kind="payment.received")
    receipts = Mail.objects.filter(key__startswith="receipt:")
    return {
        "entries": rows(Entry.objects.all(), []),
        "items": rows(OpenItem.objects.all(), []),
        "credits": rows(Credit.objects.all(), []),
        "allocations": rows(Allocation.objects.all(), ["credit"], "credit__description", "credit__account"),
        "payments": rows(
            Payment.objects.all(), ["credit", "part_of"], "credit__description", "credit__account", "part_of__account"
        ),
        "events": [(*row, names[pk]) for *row, pk in rows(events, ["subject_id"], "subject_id")],
        "receipts": [(*row, names[pk]) for *row, pk in rows(receipts, ["key", "about_id"], "about_id")],
    }


def payers_in_every_state():
    """Three months of unpaid bills, with late fees, toll, a dispute, a credit, and groups across tariffs."""
    accounts = [build.account() for _ in range(5)]
    accounts += [build.account("ne-ixc", customer=account.customer) for account in accounts[:2]]
    for month in ("2026-01-01", "2026-02-01", "2026-03-01"):
        for number, account in enumerate(accounts):
            charge(account, 100 + 7 * number, month)
        build.bill(accounts[0], month), build.bill(accounts[-1], month)
    for account in (accounts[0], accounts[2]):
        file_dispute(invoice=account.invoices.earliest("number"), amount=Decimal(40), stamp=stamp("2026-03-02"))
    OpenItem.objects.filter(account__in=accounts[1:4]).update(nondeniable=Decimal(30))
    recount_nondeniable([account.pk for account in accounts])
    build.pay(accounts[4], 500, "2026-03-02", reference="earlier")
    chosen = accounts[5].customer.contacts.filter(account=accounts[5])
    return accounts, [grouped(accounts[0], accounts[5], recipients=chosen), grouped(accounts[1], accounts[6])]


def test_batches_leave_the_books_as_single_payments_do(monkeypatch):
    accounts, groups = payers_in_every_state()
    chance, text = random.Random(17), HEADER
    for number in range(1, 71):
        payer = chance.choice([*accounts, *groups, *groups])
        invoices = [each.number for each in payer.invoices.order_by("number")] if payer in accounts else []
        received = chance.choice(["2026-01-15", "2026-02-20", "2026-03-09", TODAY])
        amount = Decimal(chance.randrange(1, 7000)).scaleb(-2)
        text += f"{payer.number},{received},{amount},{number},{chance.choice(['', '', '', *invoices])}\n"

    def plan_with_refusals():
        kind, steps = planned(text, TODAY)
        assert {step.do for step in steps} == {"post"}
        for step in (steps[0], steps[30], steps[31]):
            step.line.method = "barter"
        return kind, steps

    with transaction.atomic():
        refused = []
        for step in plan_with_refusals()[1]:
            line = step.line
            details = {"received_date": line.received, "method": line.method, "reference": line.reference}
            try:
                record_payment(
                    account=step.payer, amount=line.amount, invoice=step.invoice, stamp=stamp(TODAY), **details
                )
            except BilldayError as error:
                refused.append((line.row, str(error)))
        one_at_a_time = books()
        transaction.set_rollback(True)

    for size in (500, 16):
        monkeypatch.setattr(storing, "BATCH_SIZE", size)
        with transaction.atomic():
            kind, steps = plan_with_refusals()
            file = import_steps(steps=steps, name="payments", format=kind, stamp=stamp(TODAY))
            assert books() == one_at_a_time
            assert list(file.items.filter(state="waiting").order_by("row").values_list("row", "cause")) == refused
            assert all(item.payment.reference == item.reference for item in file.items.filter(state="posted"))
            assert file.summary.startswith("67 payments posted") and "late fee" in file.notes[-1]
            # The seed must reach each of the cases that make the order of payments matter.
            assert Payment.objects.exclude(part_of=None).exists() and Payment.objects.exclude(invoice=None).exists()
            assert Allocation.objects.filter(fee__gt=0).exists() and Credit.objects.filter(unapplied__gt=0).count() > 1
            assert OpenItem.objects.filter(is_open=True, nondeniable_left__gt=0).exists()
            transaction.set_rollback(True)


def test_each_receipt_gives_the_balance_after_its_own_payment():
    account = owing(100)
    load(HEADER + "".join(f"{account},2026-01-20,{amount},{amount},\n" for amount in (30, 70, 5)))
    endings = ["owes $70.00.", "owes nothing.", "a credit of $5.00, which goes toward its next invoice."]
    assert all(each.body.endswith(ending) for each, ending in zip(mail("receipt"), endings, strict=True))


def test_a_group_that_closes_after_the_file_is_checked_waits_and_the_rest_post():
    account = owing(100)
    group = grouped(account, build.account(customer=account.customer))
    payers = [account.number, group.number, account.number]
    kind, steps = planned(HEADER + "".join(f"{payer},2026-01-20,10,{n + 1},\n" for n, payer in enumerate(payers)))
    close_group(group=group, stamp=stamp("2026-01-21"))
    file = import_steps(steps=steps, name="payments", format=kind, stamp=stamp("2026-01-21"))
    assert file.summary == "2 payments posted, for $20.00; 1 waiting for a clerk."
    assert "is closed" in BankItem.objects.get(state="waiting", row=3, payment=None).cause
    assert owes(account) == ["80.00"]
    call_command("audit")


def test_lines_that_another_import_posts_after_the_file_is_checked_are_duplicates():
    account = owing(100)
    rows = [f"{account},2026-01-20,10,{number},\n" for number in (1, 2, 3)]
    kind, steps = planned(HEADER + "".join(rows))
    load(HEADER + rows[1])
    file = import_steps(steps=steps, name="payments", format=kind, stamp=stamp("2026-01-21"))
    assert file.summary == "2 payments posted, for $20.00; 1 already imported."
    assert owes(account) == ["70.00"]


def queries_of(work):
    with CaptureQueriesContext(connection) as captured:
        work()
    return len(captured)


def test_the_number_of_queries_does_not_grow_with_the_lines_or_the_payers():
    payers = []
    for _ in range(4):
        charge(account := build.account(), 100, "2026-01-01")
        payers.append((account, grouped(account, build.account(customer=account.customer))))
    build.bill(account, "2026-01-01")

    def text(some, amounts):
        rows = [f"{group.number},2026-01-20,{amount},G{amount},\n" for _, group in some for amount in amounts]
        for account, _ in some:
            rows += [f"{account},2026-01-20,{amount},{amount},{account.invoices.get().number}\n" for amount in amounts]
        return HEADER + "".join(rows)

    load(text(payers, [1]))  # so that every later line has a recent payment to be compared with
    few, many = text(payers[:1], [2]), text(payers, [3, 4, 5, 6, 7])
    assert queries_of(lambda: load(few)) == queries_of(lambda: load(many)) < 60
    assert Payment.objects.count() == 8 + 2 + 40


def test_autopay_takes_the_same_number_of_queries_for_more_accounts():
    take_debits()
    accounts = [build.account() for _ in range(4)]
    for account in accounts:
        autopay(account)
        charge(account, 100, "2026-01-01")
    billed(accounts[0], 1)
    book = load_book("hi-local")

    def collect(some):
        collect_autopay(book=book, stamp=stamp(TODAY), account_ids=[account.pk for account in some])

    assert queries_of(lambda: collect(accounts[:1])) == queries_of(lambda: collect(accounts[1:]))
    assert owes(*accounts) == ["0.00"] * 4


def test_a_file_over_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(spreadsheet, "MAX_ROWS", 2)
    with pytest.raises(BadInput, match="limit of 2 rows"):
        planned(HEADER + "1,2026-01-20,10,,\n" * 3)

"""`audit --changed`. February is audited, March is billed, and whatever is then wrong with March must be named."""

import json
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from io import StringIO
from uuid import uuid4

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import transaction
from django.db.models import F

from billing.audit import calls, runs
from billing.audit.models import AuditRun, Checkpoint
from billing.audit.runs import forget_position, run_audit
from billing.audit.services import audit
from billing.credits.models import CreditLine, CreditNote
from billing.credits.services import credit_bill
from billing.deposits.models import Deposit
from billing.deposits.services import take_deposit
from billing.invoices.models import BillDay, Invoice, InvoiceLine, LevyPosting
from billing.ledger.models import Allocation, Credit, Entry, OpenItem, Overdue
from billing.payments.models import Payment
from billing.reports.closing import close_month
from billing.reports.models import KeptReport
from billing.runs import drafting
from billing.usage.models import Batch, Call
from orders.counters.models import Counter
from orders.customers.models import Account
from orders.documents.models import Document
from orders.subscriptions.charges import charge_item
from orders.subscriptions.models import Charge, Subscription
from orders.subscriptions.services import stop_service
from tariffs.models import OperatorRate, Tax
from tariffs.taxes import add_tax, correct_tax_rate
from tests import build
from tests.billing.audit.guards import drop_guards
from tests.build import at, day, stamp

MARCH = day("2026-03-01")


def changes():
    return run_audit(changes_only=True, clock=lambda: at("2026-03-05"))


def everything():
    return run_audit(changes_only=False, clock=lambda: at("2026-02-05"))


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def account(tariff):
    return Account.objects.get(tariff=tariff)


def bill_all(on):
    for each in Account.objects.all():
        build.bill(each, on)


def make_calls(on):
    build.calls(account("hi-tollfree").subscriptions.get(), on, 7000, count=3)
    build.calls(account("ca-access").subscriptions.get(), on, 6000, count=3, direction="terminating")


@pytest.fixture
def february(carrier):
    """Three accounts, billed for January and February and audited. February's calls and a payment came afterward."""
    build.rates("hi-local", {"deposit_interest_percent": 2})
    build.rates("hi-tollfree", {"usf_percent": 10})
    build.rates("ca-access", {"pvu_b": 0, "composite_direct.terminating": "0.01"})
    local, toll_free, access = [build.account(code) for code in ("hi-local", "hi-tollfree", "ca-access")]
    names = {"name": "Line tax", "authority": "State", "citation": "1", "state": "HI"}
    add_tax(basis="per_line", value=Decimal("0.10"), start_date=day("2026-01-01"), **names)
    build.service(local)
    build.service(toll_free, "smart800-retail-economy")
    build.service(access, "fgd-direct")
    take_deposit(account=local, amount=Decimal(100), stamp=stamp("2026-01-01"))
    make_calls("2026-01-10")
    bill_all("2026-01-01")
    bill_all("2026-02-01")
    assert everything().faults == []
    make_calls("2026-02-10")
    charge_item(account=access, item="pic-change-manual", stamp=stamp("2026-02-10"))
    build.pay(local, 500, "2026-02-10")
    drop_guards()


@pytest.fixture
def march(february):
    bill_all("2026-03-01")


def last(rows):
    return rows.model._base_manager.filter(pk=rows.order_by("pk").last().pk)


def lines(kind):
    return last(InvoiceLine.objects.filter(kind=kind, invoice__bill_date=MARCH))


def add_a_copy(rows, **changed):
    row = rows.order_by("pk").first()
    row.pk = None
    for name, value in changed.items():
        setattr(row, name, value)
    row.save()


def credit_march(then):
    line = lines("monthly").get()
    credit_bill(invoice=line.invoice, line=line, amount=Decimal(1), explanation="Goodwill", stamp=stamp("2026-03-02"))
    then()


def close_february_and_lose_its_reports():
    close_month(month=day("2026-02-01"), stamp=stamp("2026-03-04"))
    KeptReport.objects.all().delete()


def test_an_ordinary_month_is_checked_without_the_months_before(march, monkeypatch):
    rated, rate_again = [], calls.rate_again

    def noting(book, service, batch):
        rated.append(batch.bill_date)
        return rate_again(book, service, batch)

    monkeypatch.setattr(calls, "rate_again", noting)
    report = changes()
    assert (report.faults, report.since, report.accounts_in_full) == ([], at("2026-02-05"), 0)
    assert report.counts == {"accounts": 3, "invoices": 3, "calls": 6, "documents": 0}
    assert rated == [MARCH, MARCH]

    assert changes().counts == {"accounts": 0, "invoices": 0, "calls": 0, "documents": 0}

    # Neither a late call, nor a payment in full, nor a rate for the future reaches into the past.
    build.calls(account("hi-tollfree").subscriptions.get(), "2026-02-20", 60)
    build.pay(account("hi-local"), 5000, "2026-03-10")
    build.rates("hi-tollfree", {"usf_percent": 12}, since="2026-04-01")
    assert (changes().counts["accounts"], changes().counts["accounts"]) == (1, 0)
    bill_all("2026-04-01")
    report = changes()
    assert (report.faults, report.accounts_in_full, report.counts["calls"]) == ([], 0, 1)


NEW_ROWS_BROKEN = [
    ("its lines add up to", lambda: lines("monthly").update(amount=1)),
    ("but the ledger has", lambda: last(Entry.objects.filter(kind="invoice")).update(amount=1)),
    ("prints a balance", lambda: last(Invoice.objects.all()).update(balance=Decimal(1))),
    ("prints a previous balance", lambda: last(Invoice.objects.all()).update(previous_balance=Decimal(1))),
    ("by its open items", lambda: Entry.objects.filter(kind="payment").update(amount=400)),
    ("has payments of 400.00", lambda: Payment.objects.update(amount=400)),
    ("unapplied", lambda: Credit.objects.update(unapplied=1)),
    ("There is no invoice 8.", lambda: Invoice.objects.filter(number=8).update(number=99)),
    ("There is no invoice 10.", lambda: Counter.objects.filter(name="invoice").update(last=F("last") + 1)),
    ("too much was billed for the period from 2026-02-01", lambda: lines("monthly").update(period_date="2026-02-01")),
    ("6 calls should have been rated, and 5 were", lambda: last(Batch.objects.all()).update(calls=2)),
    ("5 calls should have been rated, and 6 were", lambda: last(Call.objects.all()).delete()),
    ("differs by", lambda: lines("usage").update(amount=1)),
    ("they work out at", lambda: last(Call.objects.filter(direction="")).update(seconds=60_000)),
    ("the records hold", lambda: last(Call.objects.filter(direction="terminating")).update(seconds=1)),
    ("of late fee, which works out at", lambda: Overdue.objects.filter(bill_date=MARCH).update(charged=1)),
    ("no such charge is recorded", lambda: Charge.objects.update(amount=9)),
    ("is linked to its charges", lambda: last(LevyPosting.objects.all()).delete()),
    ("has no record of the premises", lambda: last(BillDay.objects.all()).delete()),
    ("has no PDF", lambda: last(Document.objects.filter(kind="invoice")).update(subject_id=None)),
    ("with lines of", lambda: credit_march(lambda: CreditLine.objects.update(amount=4))),
    ("There is no credit note 1.", lambda: credit_march(lambda: CreditNote.objects.update(number=2))),
    ("its journal was not kept", close_february_and_lose_its_reports),
]
OLD_ROWS_CHANGED_OR_ADDED_TO = [
    ("its lines add up to", lambda: add_a_copy(InvoiceLine.objects.filter(kind="usage"))),
    ("but the ledger has", lambda: add_a_copy(Entry.objects.filter(kind="invoice"))),
    ("7 calls should have been rated", lambda: add_a_copy(Call.objects.all(), fingerprint=uuid4())),
    ("its payments leave", lambda: add_a_copy(Allocation.objects.all())),
    ("its payments leave", lambda: OpenItem.objects.filter(date="2026-02-01").update(unpaid_principal=1)),
    ("its payments leave", lambda: OpenItem.objects.filter(date="2026-02-01").update(is_open=False)),
    ("has deposits of", lambda: Deposit.objects.update(amount=90)),
    ("for the period from 2025-12-01", lambda: Subscription.objects.update(start_date="2025-12-30")),
    ("they work out at", lambda: OperatorRate.objects.filter(key__startswith="composite").update(value=Decimal(1))),
    ("2.30 for Line tax, which works out at 4.60", lambda: Tax.objects.update(value=Decimal("0.20"))),
]


def check_that_each_is_named(breaks):
    for fault, damage in breaks:
        with undone():
            damage()
            assert fault in "\n".join(changes().faults)


def test_each_break_in_the_new_rows_is_named(march):
    check_that_each_is_named(NEW_ROWS_BROKEN)


def test_a_change_brings_in_an_account_that_has_nothing_new(march):
    assert changes().faults == []
    check_that_each_is_named(OLD_ROWS_CHANGED_OR_ADDED_TO)


def misleading(monkeypatch, mislead):
    draft_bill = drafting.draft_bill
    monkeypatch.setattr(
        "billing.runs.services.draft_bill", lambda book, facts, *rest: draft_bill(book, mislead(facts), *rest)
    )


def test_a_wrong_invoice_that_adds_up_is_named(february, monkeypatch):
    def doubled(facts):
        return replace(facts, services=[replace(each, quantity=2) for each in facts.services])

    misleads = {
        "Line tax comes to 4.60 on all of its invoices, so 2.30 is missing": (
            lambda facts: replace(facts, loaded=replace(facts.loaded, taxes=()))
        ),
        "675.00 too much was billed for the period from 2026-03-01": doubled,
        "675.00 too little was billed for the period from 2026-03-01": lambda facts: replace(facts, services=[]),
    }
    for fault, mislead in misleads.items():
        with undone(), monkeypatch.context() as patch:
            misleading(patch, mislead)
            build.bill(account("hi-local"), "2026-03-01")
            assert fault in "\n".join(changes().faults)


def test_a_correction_that_the_next_invoice_leaves_out_is_named(february, monkeypatch):
    """The audit in between finds no fault, because the correction waits for that invoice."""
    local = account("hi-local")
    corrections = {
        "too much was billed for the period from 2026-02-01": lambda: stop_service(
            subscription=local.subscriptions.get(), end_date=day("2026-02-11"), stamp=stamp("2026-02-20")
        ),
        "so 4.60 is missing": lambda: correct_tax_rate(tax=Tax.objects.get(), value=Decimal("0.20")),
    }

    def with_no_past(facts):
        services = [replace(each, needs_review=False) for each in facts.services]
        return replace(facts, services=services, loaded=replace(facts.loaded, history=None))

    misleading(monkeypatch, with_no_past)
    for fault, correct in corrections.items():
        with undone():
            correct()
            assert changes().faults == []
            build.bill(local, "2026-03-01")
            assert fault in "\n".join(changes().faults)


def store_a_pdf(document, content):
    default_storage.delete(f"audit-{document.pk}.pdf")
    return default_storage.save(f"audit-{document.pk}.pdf", ContentFile(content))


def test_faults_are_reported_until_they_are_mended(february):
    line = InvoiceLine.objects.filter(kind="installation").first()
    InvoiceLine.objects.filter(pk=line.pk).update(amount=1)
    Invoice.objects.filter(number=2).update(number=0)
    assert changes().faults == []  # only a full audit sees old rows changed behind the guards
    found = everything().faults
    assert "There is no invoice 2." in found and "its lines add up to" in "\n".join(found)

    # This PDF was waiting to be made at each audit so far.
    document = Document.objects.earliest("pk")
    document.file, document.rendered_at = store_a_pdf(document, b"%PDF- another"), at("2026-02-06")
    document.sha256 = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"  # of an empty file
    document.save()
    for _ in range(2):
        *earlier, pdf = changes().faults
        assert earlier == found and "has changed since it was stored" in pdf

    InvoiceLine.objects.filter(pk=line.pk).update(amount=line.amount)
    Invoice.objects.filter(number=0).update(number=2)
    store_a_pdf(document, b"")
    assert changes().faults == audit().faults == []
    assert changes().counts == {"accounts": 0, "invoices": 0, "calls": 0, "documents": 0}
    assert list(AuditRun.objects.order_by("pk").values_list("fault_count", flat=True))[-3:] == [len(found) + 1, 0, 0]


def test_a_run_that_is_stopped_records_nothing(march, monkeypatch):
    def stop(*arguments):
        raise KeyboardInterrupt

    before = list(AuditRun.objects.values()), list(Checkpoint.objects.values())
    for step in ("check_installation", "forget_position"):  # after the accounts, and halfway through recording
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(runs, step, stop)
            changes()
        assert (list(AuditRun.objects.values()), list(Checkpoint.objects.values())) == before
    assert changes().counts["invoices"] == 3


def test_what_a_full_audit_finds_meanwhile_is_not_forgotten(march):
    def full_audit_meanwhile(done, total):
        if done == total:
            InvoiceLine.objects.filter(kind="installation").update(amount=1)
            assert everything().faults

    assert run_audit(changes_only=True, clock=lambda: at("2026-03-05"), progress=full_audit_meanwhile).faults == []
    assert "its lines add up to" in "\n".join(changes().faults)


def printed(*arguments):
    call_command("audit", *arguments, stdout=(output := StringIO()))
    return output.getvalue()


def test_the_command_says_what_it_checked(march):
    assert printed("--changed").endswith(
        ": 3 accounts, 3 invoices, 6 calls, 0 documents. 0 accounts checked in full.\nNo faults.\n"
    )
    counts = {"accounts": 3, "invoices": 9, "calls": 12, "documents": 0}
    assert json.loads(printed("--json")) == counts | {"faults": []}

    forget_position()
    assert printed("--changed").startswith("The books have been restored from a backup since the last audit, so every")
    AuditRun.objects.all().delete()
    why = {"since": None, "accounts_in_full": 3, "why_everything": "No earlier audit is recorded"}
    assert json.loads(printed("--changed", "--json")) == counts | {"faults": []} | why

    Deposit.objects.update(amount=90)
    with pytest.raises(CommandError, match="1 fault"):
        printed("--changed")

"""The soak's comparison and checks can fail. The soak itself takes minutes, and is run by hand."""

from dataclasses import replace
from pathlib import Path

import pytest
from django.db import transaction

from benchmarks.soak import checks
from benchmarks.soak.books import read_books
from benchmarks.soak.results import Result, complaints, differences
from billing.invoices.models import Invoice
from billing.runs.services import bill_batch
from orders.documents.models import Document, Mail
from portal.jobs.deliver import render_all, send_all
from tariffs.selectors import load_book
from tests import build


@pytest.fixture
def accounts(carrier):
    opened = [build.account(name=name) for name in ("Kona Reef Outfitters", "Hilo Bay Books")]
    for account in opened:
        build.service(account)
    return opened


def bill(account):
    stamp = build.stamp("2026-01-01")
    bill_batch(book=load_book(account.tariff), ids=[account.pk], day=build.day("2026-01-01"), stamp=stamp)


def books_after(accounts, *payments):
    """Return the books after billing in this order, and after these payments by the oldest account. Then undo it."""
    with transaction.atomic():
        for account in accounts:
            bill(account)
        for amount in payments:
            build.pay(min(accounts, key=lambda account: account.pk), amount, "2026-01-05")
        books = read_books()
        transaction.set_rollback(True)
    return books


def tables_that_differ(expected, actual):
    return {line.split(",")[0].split(":")[0] for line in differences(expected, actual)}


def test_the_order_of_invoices_may_differ_and_nothing_else(accounts):
    expected = books_after(accounts, "10.00")
    assert differences(expected, books_after(accounts[::-1], "10.00")) == []
    money = {"balances", "ledger entries", "open items", "payments"}
    assert money <= tables_that_differ(expected, books_after(accounts, "10.01"))
    assert money <= tables_that_differ(expected, books_after(accounts, "10.00", "10.00"))
    assert {"invoices", "invoice lines"} <= tables_that_differ(expected, books_after(accounts[:1], "10.00"))


def test_a_problem_in_either_run_or_too_few_faults_fails_the_soak():
    good = Result({"payments": ["a"]}, faults=[("broker killed", "mail")])
    assert complaints(good, good, 1) == []
    assert complaints(good, replace(good, books={"payments": ["a", "a"]}), 1) == ["payments, extra after the faults: a"]
    assert complaints(replace(good, problems=["Stuck."]), good, 1) == ["Undisturbed: Stuck."]
    assert complaints(good, replace(good, problems=["Stuck."]), 1) == ["With faults: Stuck."]
    assert "Only 1 of 2 faults" in complaints(good, good, 2)[0]


def test_unfinished_work_a_lost_email_and_a_damaged_pdf_are_found(accounts, mail_server, tmp_path):
    mail_server.folder = tmp_path / "new"
    bill(accounts[0])
    invoice = Invoice.objects.get()
    assert len(checks.work_left()) == Document.objects.count() + Mail.objects.count() > 0
    assert checks.unreadable_pdfs() == [f"{invoice} has 0 PDFs."]
    render_all()
    send_all()
    received = checks.received_mail(tmp_path)
    assert checks.everything(received * 2) == []
    assert "never arrived" in checks.misdelivered([])[0]
    assert "was not queued" in checks.misdelivered([*received, received[0]._replace(message_id="another")])[0]
    Path(Document.objects.get().file.path).write_bytes(b"%PDF")
    assert "cannot be read" in checks.unreadable_pdfs()[0]

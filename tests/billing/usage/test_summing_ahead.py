"""Access records are summed before their accounts are locked. What happens in between must still be billed right."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from django.db import connection, connections

from billing.audit.services import audit
from billing.cdr import importing
from billing.cdr.moving import move_calls
from billing.runs.services import bill_batch
from billing.usage import rating, unrated
from billing.usage.models import Call
from common.tables import text
from orders.subscriptions.services import stop_service
from tariffs.selectors import load_book
from tests import build
from tests.billing.cdr.files import TOLL_FREE, calls_to, load, plain, service
from tests.build import day, stamp

on_postgresql = pytest.mark.skipif(connection.vendor != "postgresql", reason="needs TEST_DATABASE_URL")


@pytest.fixture
def trunks(carrier):
    build.rates("ca-access", {"pvu_b": 10, "composite_direct.terminating": "0.01"})
    return build.service(build.account("ca-access"), "fgd-direct")


def dollar_call(trunks, on):
    build.calls(trunks, on, 6000, direction="terminating", from_number="2125550100", to_number="2135550100")


def bill(on, *accounts):
    ids = [account.pk for account in accounts]
    return bill_batch(book=load_book(accounts[0].tariff), ids=ids, day=day(on), stamp=stamp(on))


def usage_billed(account):
    invoices = account.invoices.order_by("number")
    return [Decimal(usage) for invoice in invoices if (usage := build.kinds(invoice).get("usage"))]


def after_the_next_sum(monkeypatch, meanwhile):
    """Run `meanwhile` when the next sum of access records has been read, wherever that is done."""
    tally, waiting = unrated.tally, [meanwhile]

    def tally_and_pause(calls, state):
        found = list(tally(calls, state))
        if waiting:
            waiting.pop()()
        return found

    for module in (unrated, rating):
        monkeypatch.setattr(module, "tally", tally_and_pause)


def test_calls_that_arrive_meanwhile_are_each_billed_once_over_several_months(trunks, monkeypatch):
    bill("2026-02-01", trunks.account)
    for on in ("2026-01-20", "2026-02-10", "2026-03-10", "2026-04-01"):
        dollar_call(trunks, on)
    after_the_next_sum(monkeypatch, lambda: [dollar_call(trunks, on) for on in ("2026-01-20", "2026-03-10")])
    bill("2026-04-01", trunks.account)
    bill("2026-05-01", trunks.account)
    assert usage_billed(trunks.account) == [3, 2, 1]
    assert audit().faults == []


def test_calls_that_another_run_bills_meanwhile_are_not_billed_again(trunks, monkeypatch):
    for on in ("2026-01-20", "2026-01-21", "2026-02-10"):
        dollar_call(trunks, on)
    after_the_next_sum(monkeypatch, lambda: bill("2026-02-01", trunks.account))
    bill("2026-03-01", trunks.account)
    assert usage_billed(trunks.account) == [2, 1]


def test_a_call_that_moves_away_meanwhile_is_not_billed(trunks, monkeypatch):
    def stop_early():
        stop_service(subscription=trunks, end_date=day("2026-01-15"), stamp=stamp("2026-01-15"))
        assert move_calls(subscription=trunks, stamp=stamp("2026-02-01"))

    for on in ("2026-01-10", "2026-01-20"):
        dollar_call(trunks, on)
    after_the_next_sum(monkeypatch, stop_early)
    bill("2026-02-01", trunks.account)
    assert usage_billed(trunks.account) == [1]


def on_another_connection(work):
    """Do the work, and fail if it has to wait for a lock that this connection holds."""

    def run():
        try:
            connection.cursor().execute("SET lock_timeout = '2s'")
            return work()
        finally:
            connections.close_all()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(run).result()


@on_postgresql
@pytest.mark.django_db(transaction=True)
def test_other_writers_go_on_while_access_records_are_summed(trunks, monkeypatch):
    neighbor, retail = build.account("ca-access"), build.service(build.account()).account

    def write():
        for account in (trunks.account, neighbor):
            build.pay(account, 5, "2026-01-25")
        dollar_call(trunks, "2026-01-21")
        assert bill("2026-01-01", retail).bills

    dollar_call(trunks, "2026-01-20")
    after_the_next_sum(monkeypatch, lambda: on_another_connection(write))
    assert bill("2026-02-01", trunks.account, neighbor).held == []
    assert (usage_billed(trunks.account), neighbor.payments.count()) == ([2], 1)


@on_postgresql
@pytest.mark.django_db(transaction=True)
def test_another_import_has_its_turn_every_few_thousand_rows(carrier, monkeypatch):
    monkeypatch.setattr(text, "BLOCK", 64 * 1024)
    service()
    turns = []

    def import_one(done, total):
        one = plain(*calls_to(TOLL_FREE, 1, first=done, day="2026-10-15"))
        turns.append(on_another_connection(lambda: (Call.objects.count(), load(one).stored)))

    rows = importing.SERVER_CHUNK * 2
    assert load(plain(*calls_to(TOLL_FREE, rows)), progress=import_one).stored == rows
    seen, stored = turns[0]
    assert 0 < seen < rows and stored == 1

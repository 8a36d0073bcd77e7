"""On PostgreSQL a row can commit after one with a higher id. An audit in between must not lose sight of it."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from threading import Event

import pytest
from django.db import connection, connections, transaction

from billing.audit import last_ids
from billing.audit.runs import run_audit
from billing.ledger.models import Entry, Ledger
from tests import build
from tests.build import at, day

pytestmark = [
    pytest.mark.django_db(transaction=True),
    pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one writer at a time"),
]


def changes(**more):
    return run_audit(changes_only=True, clock=lambda: at("2026-01-20"), **more)


@pytest.mark.parametrize("commits", ["during the wait", "after the audit"])
def test_a_wrong_entry_that_commits_out_of_order_is_found(carrier, monkeypatch, commits):
    slow, quick = build.account(), build.account()
    for account in (slow, quick):
        build.service(account)
    build.bill(slow, "2026-01-01")
    assert changes().faults == []
    written, may_commit = Event(), Event()

    def post_an_entry_with_no_payment():
        sides = {"kind": Entry.Kind.PAYMENT, "debit": Ledger.CASH, "credit": Ledger.RECEIVABLE}
        try:
            with transaction.atomic():
                Entry.objects.create(
                    account=slow, amount=Decimal(7), date=day("2026-01-10"), at=at("2026-01-10"), **sides
                )
                written.set()
                assert may_commit.wait(60)
        finally:
            connections.close_all()

    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(post_an_entry_with_no_payment)
        assert written.wait(60)
        build.pay(quick, 10, "2026-01-11")
        if commits == "during the wait":
            monkeypatch.setattr(last_ids.time, "sleep", lambda seconds: may_commit.set())
        else:
            monkeypatch.setattr(last_ids, "LONGEST_WAIT_SECONDS", 0)
            assert changes().faults == []
            may_commit.set()
            writer.result()
        assert f"Account {slow} has payments of 0.00, but 7.00 by the ledger." in changes().faults

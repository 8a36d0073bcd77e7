"""What keeps the busiest pages quick when there are many accounts, or many years."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from orders.customers.models import Account
from portal.office import money, queue, spelling
from portal.operating.search_indexes import SEARCH_INDEXES, add_search_indexes
from tests import build, people
from tests.portal.office.reading import words

only_postgresql = pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has no trigram indexes")


def test_a_long_queue_is_counted_only_so_far(carrier, monkeypatch):
    monkeypatch.setattr(queue, "MOST_COUNTED", 4)
    for _ in range(4):
        build.account()
    work = queue.waiting("Accounts", Account.objects.all())
    assert (work.count, work.or_more, work.more) == (4, False, 1)
    for _ in range(2):
        build.account()
    work = queue.waiting("Accounts", Account.objects.all())
    assert (work.count, work.or_more, work.more) == (4, True, 1)


def test_a_prepared_queue_follows_its_day(carrier):
    build.account(opened="2026-01-02")

    def count(day):
        return queue.waiting("Opened", lambda by: Account.objects.filter(opened_date__lte=by), build.day(day)).count

    assert [count("2026-01-01"), count("2026-01-02")] == [0, 1]


def test_only_a_large_carriers_figures_are_kept_and_they_say_when(desk, time_machine, monkeypatch):
    account = build.account()
    build.service(account)
    build.bill(account, "2026-01-01")
    clerk = desk("2026-01-05")

    def home():
        return words(clerk.get(reverse("admin:index")))

    assert "Cash today $0.00" in home()
    build.pay(account, 10, "2026-01-05")
    assert "Cash today $10.00" in home()
    assert "as of" not in home()

    monkeypatch.setattr(money, "MANY_ACCOUNTS", 0)
    money.keep_figures()
    build.pay(account, 5, "2026-01-05")
    assert "Cash today $10.00" in home()
    assert "The figures are as of" in home()
    time_machine.shift(money.FRESH_FOR + timedelta(seconds=1))
    assert "Cash today $15.00" in home()


def test_the_words_of_many_names_are_read_once(carrier, monkeypatch, django_assert_num_queries):
    monkeypatch.setattr(spelling, "MANY_NAMES", 0)
    wanted = [build.account(name="Schneider Feed").customer_id]
    assert spelling.customers_spelled_like("shnieder") == wanted
    with django_assert_num_queries(1):
        assert spelling.customers_spelled_like("shnieder") == wanted


def test_more_months_add_no_queries_and_no_page_adds_up_the_ledger(desk):
    account = build.account()
    build.service(account)

    def queries_after(months):
        for month in months:
            build.pay(account, build.bill(account, f"2026-{month:02}-01").total.amount, f"2026-{month:02}-02")
        clerk, customer = desk(f"2026-{months[-1]:02}-03"), people.signed_in(people.member(account.customer))
        with CaptureQueriesContext(connection) as queries:
            assert clerk.get(reverse("admin:customers_account_change", args=[account.pk])).status_code == 200
            assert customer.get(reverse("pages:home")).status_code == 200
        assert not [each for each in queries if "ledger_entry" in each["sql"]]
        return len(queries)

    assert queries_after([1, 2]) == queries_after([3, 4, 5])


def search_indexes():
    with connection.cursor() as cursor:
        cursor.execute("SELECT indexname FROM pg_indexes WHERE indexname LIKE 'search%'")
        return {name for (name,) in cursor.fetchall()}


@only_postgresql
def test_missing_search_indexes_are_made_and_a_server_that_cannot_only_warns(db, monkeypatch, caplog):
    add_search_indexes()
    assert search_indexes() == set(SEARCH_INDEXES)

    monkeypatch.setitem(SEARCH_INDEXES, "search_more", ("customers_customer", "gin (name not_installed_ops)"))
    add_search_indexes()
    assert "Search will be slow" in caplog.text
    assert "search_more" not in search_indexes()

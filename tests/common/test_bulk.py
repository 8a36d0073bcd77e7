import gc
from datetime import UTC, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from django.db import DataError, connection

from billing.ledger.models import Allocation, OpenItem
from billing.ledger.services import new_item
from common.bulk import create_rows, garbage_collection_paused, insert_new_rows, insert_rows, update_rows
from orders.customers.models import Customer
from orders.documents.models import Mail
from orders.events.models import Event
from orders.events.services import new_event
from orders.events.stamp import Stamp
from tests import build

pytestmark = pytest.mark.usefixtures("carrier")
DAY = build.day("2026-01-01")


def items(account, *amounts):
    return [new_item(account.pk, f"Bill of {each}", DAY, DAY, Decimal(each), Decimal(0)) for each in amounts]


def test_created_rows_learn_their_own_ids_and_can_be_updated():
    account = build.account()
    items(account, "9.99")[0].save()
    rows = items(account, "0.01", "20.10", "300.00")
    create_rows(OpenItem, rows)
    rows[1].unpaid_principal = Decimal("0.07")
    update_rows(rows, ["unpaid_principal"])
    stored = [OpenItem.objects.get(pk=row.pk) for row in rows]
    assert [(each.description, str(each.unpaid_principal)) for each in stored] == [
        ("Bill of 0.01", "0.01"),
        ("Bill of 20.10", "0.07"),
        ("Bill of 300.00", "300.00"),
    ]
    (later,) = items(account, "1.00")
    later.save()
    assert later.pk > rows[-1].pk


def test_a_field_that_works_out_its_own_value_does():
    create_rows(Customer, [customer := Customer(name="Mānoa")])
    assert Customer.objects.get(pk=customer.pk).folded_name == "manoa"


def test_rows_whose_key_is_taken_are_left_out():
    def mail(subject, keys):
        return [Mail(key=str(key), subject=subject, queued_at=build.stamp("2026-01-01").at) for key in keys]

    insert_new_rows(Mail, mail("first", range(3)))
    insert_new_rows(Mail, mail("second", range(1, 4)))
    assert list(Mail.objects.order_by("pk").values_list("subject", flat=True)) == ["first"] * 3 + ["second"]


def test_a_row_cannot_refer_to_one_that_is_unsaved():
    with pytest.raises(ValueError, match="not saved"):
        insert_rows(Allocation, [Allocation(item=items(build.account(), "1.00")[0])])


def test_the_two_half_past_ones_of_a_clock_change_stay_apart():
    account, first = build.account(), datetime(2026, 11, 1, 1, 30, tzinfo=ZoneInfo("America/Denver"))
    insert_rows(Event, [new_event(account.pk, "twice", "", Stamp(at)) for at in (first, first.replace(fold=1))])
    stored = Event.objects.filter(kind="twice").order_by("pk")
    assert [each.at.astimezone(UTC).hour for each in stored] == [7, 8]


def test_collection_resumes_after_a_failure():
    with pytest.raises(KeyError), garbage_collection_paused():
        assert not gc.isenabled()
        raise KeyError
    assert gc.isenabled()


def test_an_update_keeps_awkward_text_and_never_cuts_it():
    rows = items(build.account(), "1.00", "2.00")
    create_rows(OpenItem, rows)
    rows[0].description, rows[1].description = "NULL", '{"a",\\b} 100%s'
    update_rows(rows, ["description", "due_date", "is_open"])
    assert list(OpenItem.objects.order_by("pk").values_list("description", flat=True)) == [
        each.description for each in rows
    ]
    if connection.vendor == "postgresql":  # SQLite has no limit on a column's length
        rows[0].description = "x" * 301
        with pytest.raises(DataError):
            update_rows(rows, ["description"])

from datetime import datetime
from decimal import Decimal

import pytest
from django.apps import apps
from djmoney.money import Money

from billing.invoices.models import Invoice
from common.quick_rows import InstantAsText, new_row, plain_rows
from orders.documents.models import Mail
from orders.events.models import Event
from tests.build import at


def held_by(row):
    return {name: value for name, value in vars(row).items() if name != "_state"}


@pytest.mark.parametrize(
    "label",
    [
        "documents.Document",
        "documents.Mail",
        "events.Event",
        "invoices.BillDay",
        "invoices.Invoice",
        "invoices.InvoiceLine",
        "invoices.LevyPosting",
        "ledger.Entry",
        "ledger.OpenItem",
        "usage.Batch",
    ],
)
def test_a_new_row_has_the_defaults_that_django_gives(label):
    model = apps.get_model(label)
    quick, usual = new_row(model, id=7), model(id=7)
    assert held_by(quick) == held_by(usual)
    assert quick._state.adding


def test_money_and_related_rows_are_set_as_django_sets_them():
    replaced = Invoice(id=3)
    invoice = new_row(Invoice, total=Decimal("1.50"), replaces=replaced)
    assert (invoice.total, invoice.replaces_id, invoice.replaces) == (Money("1.50", "USD"), 3, replaced)


def test_rows_share_no_mutable_default():
    assert new_row(Mail).headline is not new_row(Mail).headline


def test_a_misspelled_field_is_refused():
    with pytest.raises(TypeError, match="no field 'sumary'"):
        new_row(Event, sumary="Paid.")


def test_plain_rows_give_the_instant_that_the_orm_gives(db):
    for instant in (at("2026-03-08"), at("2026-11-01").replace(microsecond=250)):
        Event.objects.create(kind="test", at=instant, summary="It happened.")
    events = Event.objects.order_by("pk")
    rows = plain_rows(events.values_list("pk", InstantAsText("at"), "summary"))
    assert [(pk, datetime.fromisoformat(when), text) for pk, when, text in rows] == list(
        events.values_list("pk", "at", "summary")
    )
    assert list(plain_rows(events.filter(pk__in=[]).values_list("pk"))) == []

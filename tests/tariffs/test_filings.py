"""Charges at cost, planned work, collect calls and uncredited outages, and how an older installation gets them."""

import hashlib
import re
from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from billing.audit.services import audit
from billing.cdr.models import SuspendedCall
from billing.usage.models import Call
from common.errors import Refused
from orders.documents.models import Mail
from orders.subscriptions.charges import charge_at_cost
from portal.operating.upgrade import upgrade_notes
from tariffs import shipped
from tariffs.models import Revision
from tariffs.rules.outages import why_no_credit
from tariffs.selectors import load_book
from tariffs.services import add_revision, install_shipped
from tests import build
from tests.billing.cdr.files import load
from tests.build import at, day, stamp
from tests.people import signed_in, staff, take
from tests.tariffs.rules.scenes import tariff


@pytest.mark.parametrize(
    ("cause", "clause"), [("customer_power", "2.7.6"), ("government_order", "2.7.6"), ("disaster", None)]
)
def test_a_toll_free_outage_beyond_the_carriers_control_earns_nothing_but_a_disaster(cause, clause):
    refusal = why_no_credit(tariff("hi-tollfree").outages, cause, timedelta(hours=60), requested=True)
    assert (refusal and refusal.clause) == clause


def test_a_cost_is_billed_with_its_clause_and_no_surcharge(carrier):
    account = build.account()
    given = {"account": account, "cost": Decimal("412.50"), "details": "Cable cut", "stamp": stamp("2026-01-01")}
    with pytest.raises(Refused, match="no charge at cost called 'theft'"):
        charge_at_cost(code="theft", **given)
    charge_at_cost(code="damage", **given)
    [line] = build.bill(account, "2026-01-01").lines.all()
    assert (str(line.amount), line.clause, line.working) == ("412.50", "2.III.A", "412.50 at cost: Cable cut")
    assert audit().faults == []


def test_each_account_affected_is_told_once_of_planned_work(carrier):
    affected = build.account(city="Hilo")
    for account in (affected, affected, build.account(city="Kona")):
        build.service(account)
    client, url = signed_in(staff("billing_clerk")), "/admin/do/outages.incident/announce-work/"
    soon = timezone.localdate() + timedelta(days=7)
    form = {"tariff": "hi-local", "city": "Hilo", "work": "A switch is replaced.", "ends_at": f"{soon} 04:00"}
    assert "must start in the future" in take(client, url, starts_at="2026-02-01 02:00", **form).text
    assert "going to 1 account" in take(client, url, starts_at=f"{soon} 02:00", **form).text
    mail = Mail.objects.get(subject="Notice of planned work")
    assert mail.account == affected
    assert "clause 2.I.H" in mail.body


def test_a_collect_or_third_number_call_is_billed_to_the_number_that_accepted_it(carrier):
    build.rates("ne-ixc", {"toll_per_minute": "0.10"})
    caller, payer = (
        build.service(build.account("ne-ixc"), "long-distance", numbers=[number]).account
        for number in ("4025550101", "4025550102")
    )
    load(
        "answered_at,seconds,from,to,type,Billed Number\n"
        "2026-01-05 10:00:00,60,4025550101,4025550102,operator_station,Collect\n"
        "2026-01-05 11:00:00,120,4025550101,3085550103,operator_person,(402) 555-0102\n"
        "2026-01-05 12:00:00,60,2125550104,3085550103,operator_station,4025550102\n"  # interstate, so unpriced
        "2026-01-05 13:00:00,60,4025550101,3085550103,operator_station,collect\n",  # to nobody's customer
        time_zone="America/Chicago",
    )
    assert not Call.objects.filter(account=caller).exists()
    assert SuspendedCall.objects.get().group.key == "3085550103"
    assert build.kinds(build.bill(payer, "2026-02-01") or payer.invoices.last()) == {"usage": "10.31"}
    assert audit().faults == []


def activate(text, when):
    revision = add_revision(text=text, name="old.yaml", at=at(when))
    Revision.objects.filter(pk=revision.pk).update(activated_at=at(when))


@pytest.mark.parametrize("revised", [False, True])
def test_an_installation_with_a_released_text_gets_the_new_rules_or_is_told_how(db, monkeypatch, revised):
    released = re.sub(r"(?m)^at_cost:(\n  .*)*", "", (shipped.SHIPPED / "hi-local.yaml").read_text())
    monkeypatch.setitem(shipped.SUPERSEDED, hashlib.sha256(released.encode()).hexdigest(), "hi-local")
    activate(released, "2025-01-01")
    assert "Run `billday setup`" in upgrade_notes()[0]
    if revised:
        activate(released.replace("effective: null", "effective: 2026-01-01"), "2025-06-01")
    install_shipped(at=at("2026-03-10"))
    assert install_shipped(at=at("2026-03-12")) == []
    book = load_book("hi-local")
    assert not book.on(day("2026-03-10")).at_cost
    assert bool(book.on(day("2026-03-11")).at_cost) is not revised
    assert ["You have revised" in note for note in upgrade_notes()] == [True] * revised


@pytest.mark.parametrize(
    ("code", "pattern", "key"),
    [
        ("ut-local", r"  planned_work:.*\n", "outages.planned_work"),
        ("hi-local", r"  basic_service_first:.*\n", "payments.basic_service_first"),
        ("hi-tollfree", r"    mass_calling:.*\n", "outages.no_credit.mass_calling"),
        ("ca-access", r"    complaint_days:.*\n", "payments.disputes.complaint_days"),
    ],
)
def test_a_revised_tariff_is_told_each_later_key_that_it_lacks(db, monkeypatch, code, pattern, key):
    def revised(text, effective):
        """The operator has also removed a rule that the released text had, which is their own affair."""
        text = re.sub(r"(?m)^at_cost:(\n  .*)*", "", text)
        return re.sub(r"(?m)^effective:.*", f"effective: {effective}", text)

    today = (shipped.SHIPPED / f"{code}.yaml").read_text()
    released = re.sub(pattern, "", today)
    monkeypatch.setitem(shipped.SUPERSEDED, hashlib.sha256(released.encode()).hexdigest(), code)
    activate(released, "2025-01-01")
    activate(revised(released, "2026-01-01"), "2025-06-01")
    [note] = shipped.notes_on_shipped_tariffs()
    assert f"were not added: {key}. " in note
    activate(revised(today, "2026-02-01"), "2025-07-01")
    assert list(shipped.notes_on_shipped_tariffs()) == []

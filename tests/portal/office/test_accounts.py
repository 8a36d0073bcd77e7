from decimal import Decimal

import pytest
from django.urls import reverse

from orders.customers.models import Account
from orders.notes.models import Note
from portal.access.actor import actor_for
from portal.actions.accounts import AddNote, NewCustomer, SetExemptions
from portal.actions.charges import ChargeItem, WithdrawCharge
from portal.actions.rates import EnterTariffRates, SetAreaCode
from portal.actions.services import (
    AgreePrices,
    ChangeListing,
    CorrectDates,
    RecordNotice,
    ReportFactors,
    StopService,
    VoidService,
)
from portal.actions.start_service import StartService
from portal.actions.taxes import AddTax, ChangeTaxRate
from portal.office.links import action_url, row_url
from tariffs.models import AreaCode, OperatorRate, Revision, Tax
from tests import build
from tests.people import member, take
from tests.portal.office.reading import words

WHY = {"reason": "As agreed by telephone"}


def find(clerk, text):
    return clerk.get(reverse("admin:search"), {"q": text})


def test_one_search_box_finds_anything(desk):
    account = build.account(name="Mānoa Nguyễn Trading", number="HI-77")
    service = build.service(account, numbers=["8085550142"])
    invoice = build.bill(account, "2026-01-01")
    build.account(name="Another Trading Example")
    clerk = desk("2026-01-02")

    for text, row in [
        *((text, account) for text in ("nguyen MANOA", "hi-77", " Mānoa ")),
        *((text, invoice) for text in (str(invoice.number), f"Invoice #{invoice.number}")),
    ]:
        assert find(clerk, text).url == row_url(row), text
    for spelling in ("+1 (808) 555-0142", "808.555.0142"):
        assert row_url(service) in find(clerk, spelling).text
    assert words(find(clerk, "trading")).count("Trading") == 2
    assert "Nothing matches “%”" in words(find(clerk, "%"))


def test_the_account_page_shows_its_money_services_notes_and_timeline(desk):
    account = build.account()
    build.service(account)
    build.bill(account, "2026-01-01")
    clerk = desk("2026-02-05")
    take(clerk, action_url(AddNote, account), text="Promised a <b>check</b>")

    page = words(clerk.get(row_url(account)))
    for told in ("Balance $1,177.70 Overdue $1,177.70", "Voice/Data PRI", "Promised a <b>check</b>", "was issued for"):
        assert told in page
    assert not actor_for(member(account.customer)).sees(Note.objects.all())


def test_a_new_customer_gets_an_account_and_a_billing_contact(desk):
    address = {"street": "9 Example Way", "city": "Provo", "state": "ut", "zip": "84601"}
    terms = {"tariff": "ut-local", "bill_day": 31, "cycle_months": 1, "opened_date": "2026-02-03"}
    details = address | terms | {"name": "Timp Example", "contact_name": "AP", "email": "ap@timp.example"}
    clerk = desk("2026-02-03")

    assert "billed monthly" in words(take(clerk, action_url(NewCustomer), **details | {"cycle_months": 3}))
    assert "first bill day is February 28, 2026" in words(take(clerk, action_url(NewCustomer), **details))
    assert Account.objects.get().customer.contacts.get().email == "ap@timp.example"


def test_starting_a_service_shows_its_cost_first(desk):
    account, clerk = build.account(opened="2026-03-02"), desk("2026-03-10")
    pri = {"product": "pri-voice-data", "quantity": 1, "start_date": "2026-03-10", **WHY}
    assert "inventory does not have" in words(take(clerk, action_url(StartService, account), **pri))
    pri |= {"numbers": "(808) 555-0100", "bring_numbers": "on"}

    shown = words(clerk.post(action_url(StartService, account), pri))
    assert "675.00 x 22/30" in shown
    assert "Total $1,673.84" in shown
    assert not account.subscriptions.exists()
    take(clerk, action_url(StartService, account), **pri)
    assert build.bill(account, "2026-04-01").total.amount == Decimal("1673.84")


def test_a_private_line_is_priced_by_its_miles_and_warns_before_its_contract_ends(desk):
    account, clerk = build.account("ne-ixc", opened="2026-03-01"), desk("2026-03-01")
    ends = {"a_end": "6687, 4595", "z_end": "V 6823 H 4674"}
    take(clerk, action_url(StartService, account), product="ds1", quantity=1, start_date="2026-03-01", **ends, **WHY)
    line, prices = account.subscriptions.get(), {"channel_termination": 100, "mileage_termination": 10}
    dates = {"name": "ICB 7", "start_date": "2026-03-01", "end_date": "2026-04-01"}
    take(clerk, action_url(AgreePrices, line), mileage_facility="2", **prices, **dates, **WHY)

    assert build.kinds(build.bill(account, "2026-03-01")) == {"monthly": "320.00"}  # 50 miles
    assert "Contracts that end with no price to follow" in words(clerk.get("/admin/"))


@pytest.mark.parametrize(
    ("action", "values", "monthly"),
    [
        (StopService, {"end_date": "2026-02-19"}, "-270.00"),
        (RecordNotice, {}, "-247.50"),
        (CorrectDates, {"start_date": "2026-01-11"}, "472.50"),
        (VoidService, {}, "-1350.00"),
    ],
)
def test_a_correction_goes_on_the_next_bill(desk, action, values, monthly):
    account = build.account()
    service = build.service(account)
    build.bill(account, "2026-02-01")
    take(desk("2026-02-20"), action_url(action, service), **values, **WHY)
    assert build.kinds(build.bill(account, "2026-03-01"))["monthly"] == monthly


def test_a_one_time_charge_can_be_withdrawn_until_it_is_billed(desk):
    account, clerk = build.account("ca-access", opened="2026-03-02"), desk("2026-03-10")
    for quantity in (2, 3):
        take(clerk, action_url(ChargeItem, account), item="pic-change-manual", quantity=quantity, **WHY)
    first, second = account.charges.order_by("pk")
    take(clerk, action_url(WithdrawCharge, first), **WHY)

    assert build.bill(account, "2026-04-01").total.amount == Decimal("16.50")
    assert "already billed" in words(take(clerk, action_url(WithdrawCharge, second), **WHY))


def test_only_a_service_with_a_listing_can_change_it(desk):
    account, clerk = build.account(), desk("2026-01-05")
    pri, group = build.service(account), build.service(account, "did-group")
    take(clerk, action_url(ChangeListing, pri), listing="Kona Reef Dive Shop", **WHY)
    assert "Directory Kona Reef Dive Shop" in words(clerk.get(row_url(pri)))
    assert "no directory listing" in words(take(clerk, action_url(ChangeListing, group), unpublished="on", **WHY))


def test_revised_factors_say_when_they_govern(desk):
    trunks = build.service(build.account("ca-access"), "fgd-tandem")
    page = words(take(desk("2026-03-20"), action_url(ReportFactors, trunks), piu="40", pvu_a="10%", **WHY))
    assert "The PIU of 40% governs from May 1, 2026. The PVU-A of 10% governs from April 1, 2026." in page


def test_an_exemption_outlives_a_change_of_the_tax(desk):
    taxed, exempt = build.account(), build.account()
    for account in (taxed, exempt):
        build.service(account, bills_installation=False)
    clerk = desk("2026-01-01")
    tax = {"name": "Excise tax", "authority": "State", "citation": "Act 1", "basis": "service", "state": "hi", **WHY}
    take(clerk, action_url(AddTax), value="4", start_date="2026-01-01", **tax)
    assert "already charged" in words(take(clerk, action_url(AddTax), value="5", start_date="2026-06-01", **tax))
    take(clerk, action_url(SetExemptions, exempt), taxes=[Tax.objects.get().pk], **WHY)
    take(clerk, action_url(ChangeTaxRate, Tax.objects.get()), value="2", from_date="2026-02-01", **WHY)

    assert [build.kinds(build.bill(taxed, day))["tax"] for day in ("2026-01-01", "2026-02-01")] == ["27.00", "13.50"]
    assert not exempt.invoices.filter(lines__kind="tax")


def test_an_area_code_can_be_corrected_but_not_made_of_a_toll_free_one(desk):
    clerk = desk("2026-01-01")
    take(clerk, action_url(SetAreaCode), npa="808", state="gu", **WHY)
    assert AreaCode.objects.get(npa="808").state == "GU"
    assert "has no state" in words(take(clerk, action_url(SetAreaCode), npa="888", state="CA", **WHY))


def test_several_rates_are_entered_together_or_not_at_all(desk):
    clerk, url = desk("2026-01-01"), action_url(EnterTariffRates, Revision.objects.get(code="ut-local"))
    rates = {"rate.e911": "$0.71", "rate.trs": "0", "from_date": "2026-01-01", **WHY}
    assert "from 0 to 100" in words(take(clerk, url, **rates, **{"rate.usf_percent": "400"}))
    assert not OperatorRate.objects.exists()
    take(clerk, url, **rates)
    assert dict(OperatorRate.objects.values_list("key", "value")) == {"e911": Decimal("0.71"), "trs": 0}

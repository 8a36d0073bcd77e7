from decimal import Decimal
from html.parser import HTMLParser

import pytest
from django.urls import reverse

from billing.audit.services import audit
from billing.previews.models import Effect
from orders.customers.models import Account
from orders.subscriptions.models import GrantedDiscount
from portal.actions.charges import ChargeItem
from portal.actions.discounts import EndDiscount, GrantDiscount
from portal.actions.orders.changes import ChangePlan
from portal.actions.orders.services import OrderService
from portal.actions.registry import find_action
from portal.actions.services import AgreePrices
from portal.actions.start_service import StartService
from portal.actions.tariffs import SeeImpact
from portal.jobs.services import run_jobs
from portal.office.links import action_url, list_url, row_url
from tariffs.models import Revision
from tariffs.selectors import load_book, parsed_file
from tests import build, people
from tests.people import take
from tests.portal.api.callers import Api
from tests.portal.office.reading import words
from tests.portal.office.test_imports import upload as table
from tests.portal.office.test_revisions import activate, upload

LIST = """\
kind: price_list
code: ld
name: Long distance
effective: 2026-01-01
products:
  sip:
    {name: SIP line, family: line, monthly: "25.00", lines: 1, numbers: {kind: local}, term_choices: [12, 36],
     termination_percent: "60", revenue: {interstate: "64.9", local: "35.1"}, clause: "3.1"}
  saver: {name: Saver, family: plan, monthly: "5.00", parents: [pri, line], usage: saver, clause: "3.2"}
  flat: {name: Flat, family: plan, monthly: "20.00", parents: [pri, line], usage: flat, clause: "3.3"}
  link: {name: Link, family: wire, by_distance: {fixed: "100.00", per_mile: "5.00", minimum: "350.00"}, clause: "3.4"}
usage:
  flat: {kind: rated, clause: "4.2", classes: {interstate: {per_minute: "0"}}}
  saver:
    kind: rated
    clause: "4.1"
    increments: [18, 6]
    rounding: call_up
    periods:
      day: {days: [mon, tue, wed, thu, fri], from: "08:00", to: "17:00"}
    classes:
      intrastate: {bands: [{up_to_miles: 10, first: "0.15", additional: "0.10"}, {per_minute: "0.20"}]}
      interstate: {per_minute: {day: "0.05", other: "0.03"}}
      international: {deck: world, per_call: "0.10"}
    call_types: {operator_station: {name: Operator, amount: "2.00", clause: "4.3"}}
    volume: {kind: stepped, tiers: [{from: "100.00", percent: "5"}]}
decks:
  world:
    - {prefix: "44", name: United Kingdom, per_minute: "0.05", increments: [60, 60]}
    - {prefix: "447", per_minute: "0.20", from: 2026-03-01}
discounts:
  welcome: {name: Welcome offer, percent: "50", months: 3, clause: "5.1"}
bundles:
  term: {name: Term plan, members: [{product: sip, by_term: [{months: 36, percent: "10"}]}], clause: "5.2"}
line_charges:
  slc: {name: Line charge, amount: "4.00", revenue: interstate, clause: "6.1"}
order_charges:
  first: {name: Order charge, amount: "25.00", order: first, clause: "6.2"}
items:
  visit: {name: Visit, amount: "80.00", clause: "6.3"}
"""


class Page(HTMLParser):
    """A page's links, and what its form would send untouched."""

    def __init__(self, response):
        super().__init__()
        self.links, self.values = [], {}
        self.feed(response.text.partition("<main")[2])

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "a":
            self.links.append(given["href"])
        elif tag == "select":
            self.select = given["name"]
        elif tag == "option" and ("selected" in given or self.select not in self.values):
            self.values[self.select] = [given["value"]]
        elif tag == "input" and (given.get("type") != "checkbox" or "checked" in given):
            self.values.setdefault(given["name"], []).append(given.get("value", "on" if "checked" in given else ""))


def edit(analyst, draft, slug, at=None, **values):
    """Send a form as a browser would, with these fields changed."""
    url = action_url(find_action("tariffs.revision", slug), draft, **(at or {}))
    response = analyst.post(url.partition("?")[0], Page(analyst.get(url)).values | values, follow=True)
    draft.refresh_from_db()
    return words(response)


def revise(analyst, code, effective):
    edit(analyst, Revision.objects.filter(code=code).latest("pk"), "revise", effective=effective)
    return Revision.objects.latest("pk")


def see_impact(analyst, draft):
    take(analyst, action_url(SeeImpact, draft))
    run_jobs()
    return words(analyst.get(row_url(draft)))


@pytest.fixture
def analyst(desk):
    analyst = desk("2026-03-01", "tariff_analyst")
    assert "governs from January 1, 2026" in activate(analyst, upload(analyst, LIST))
    return analyst


def test_every_form_starts_at_what_the_draft_says(analyst):
    for code in ("ld", "hi-tollfree"):
        draft = revise(analyst, code, "2026-05-01")
        before = parsed_file(draft.sha256)
        links = Page(analyst.get(row_url(draft))).links
        changes = [url for url in links if ("entry=" in url or "call-rules" in url or "volume" in url)]
        changes = [url for url in changes if "/withdraw/" not in url]
        assert len(changes) > 15
        for url in changes if code == "ld" else changes[:2]:
            sent = analyst.post(url, Page(analyst.get(url)).values)
            assert sent.status_code == 302, words(sent)
            draft.refresh_from_db()
            assert parsed_file(draft.sha256) == before, url


def test_a_draft_is_changed_in_steps_and_each_mistake_is_explained(analyst):
    draft = revise(analyst, "ld", "2026-05-01")
    saver = {"rule": "saver"}
    edit(analyst, draft, "time-period", saver, name="Late night", days=["sat"], start="23:00", end="00:00")
    edit(analyst, draft, "mileage-band", saver, up_to_miles="22", per_minute="0.12", per_minute_in_day="0.14")
    edit(analyst, draft, "deck-row", prefixes="+33, 011 49", name="Europe", per_minute="$0.040")
    rule = parsed_file(draft.sha256).usage["saver"]
    assert rule.periods["late-night"].end == "24:00"
    assert rule.classes["interstate"].per_minute["late-night"] == Decimal("0.03")
    assert [band.up_to_miles for band in rule.classes["intrastate"].bands] == [10, 22, None]
    assert '- {prefix: "49", name: Europe, per_minute: "0.040"}' in draft.text

    text = draft.text
    assert "already has the code saver" in edit(analyst, draft, "product", name="Saver", clause="1", family="plan")
    assert "listed twice" in edit(analyst, draft, "deck-row", prefixes="44", per_minute="1")
    assert "not both" in edit(analyst, draft, "call-price", saver, classes="local", per_minute="1", deck="world")
    assert "at other times too" in edit(analyst, draft, "call-price", saver, classes="local", per_minute_in_day="1")
    assert "use the deck world" in edit(analyst, draft, "withdraw", {"entry": "decks/world"})
    assert "part of Term plan" in edit(analyst, draft, "withdraw", {"entry": "products/sip"})
    assert "after today" in edit(analyst, draft, "heading", effective="2026-03-01")
    assert draft.text == text

    for entry in ("periods/day", "periods/late-night", "bands/intrastate/10", "fees/operator_station"):
        edit(analyst, draft, "withdraw", {"entry": f"usage/saver/{entry}"})
    edit(analyst, draft, "withdraw", {"entry": "products/flat"})
    file = parsed_file(draft.sha256)
    assert list(file.usage) == ["saver"]
    assert file.usage["saver"].classes["interstate"].per_minute == Decimal("0.03")
    assert [band.per_minute for band in file.usage["saver"].classes["intrastate"].bands] == [
        Decimal("0.12"),
        Decimal("0.2"),
    ]
    assert "D: Discontinued" in words(analyst.get(row_url(draft)))
    assert "Only a draft can be changed" in edit(analyst, Revision.objects.filter(code="ld").earliest("pk"), "item")


def test_a_revision_shows_its_impact_under_every_tariff_and_an_edit_voids_it(analyst, desk):
    for tariff in ("hi-local", "ut-local"):
        account = build.account(tariff, "2026-03-01")
        line = build.service(account, "ld:sip", start="2026-03-01")
        build.service(account, "ld:saver", start="2026-03-01", parent=line)
        build.calls(line, "2026-03-07", 600, to_number="2125550100")  # a Saturday: 0.30
    for account in Account.objects.all():
        build.rates(account.tariff, dict.fromkeys(load_book(account.tariff).supplied_rates, "0"))
        build.bill(account, "2026-03-01")
        build.bill(account, "2026-04-01")
    analyst = desk("2026-04-02", "tariff_analyst")
    draft = revise(analyst, "ld", "2026-05-01")
    edit(analyst, draft, "product", {"entry": "saver"}, monthly="6")
    assert "I: Increase" in see_impact(analyst, draft)
    edit(analyst, draft, "call-price", {"rule": "saver", "entry": "interstate"}, per_minute="0.04")
    assert "not calculated yet" in activate(analyst, draft)
    see_impact(analyst, draft)
    assert [each.revenue_change for each in Effect.objects.filter(trial__revision=draft)] == [Decimal("1.10")] * 2

    call = {"line": "hi-local/ld:sip", "plan": "ld:saver", "own_number": "808 555 0100", "other_number": "212 555 0100"}
    call |= {"day": "2026-05-02", "clock": "10:00", "seconds": 600}
    assert "$0.30" in words(analyst.get(reverse("admin:try_call"), call))
    assert "$0.40" in words(analyst.get(reverse("admin:try_call"), call | {"draft": draft.pk}))
    assert "Unpriced" in words(analyst.get(reverse("admin:try_call"), call | {"other_number": "+81 3 5555 0100"}))
    assert "governs from May 1, 2026" in activate(analyst, draft)
    states = words(analyst.get(list_url(Revision)))
    assert (states.count("In force"), states.count("Coming"), states.count("Superseded")) == (6, 1, 0)


def test_a_withdrawn_plan_goes_on_pricing_calls_for_those_who_have_it(analyst):
    account = build.account("hi-local", "2026-03-01")
    line = build.service(account, "ld:sip", start="2026-03-01")
    build.service(account, "ld:saver", start="2026-03-01", parent=line)
    draft = revise(analyst, "ld", "2026-03-10")
    for entry in ("products/saver", "decks/world"):
        assert "is withdrawn" in edit(analyst, draft, "withdraw", {"entry": entry})
    see_impact(analyst, draft)
    assert "governs from March 10" in activate(analyst, draft)
    build.bill(account, "2026-03-01")
    build.calls(line, "2026-03-20", 600, to_number="+442079460000")
    assert build.kinds(build.bill(account, "2026-04-01"))["usage"] == "0.60"


def test_the_api_adds_entries_and_changes_only_the_fields_that_it_is_sent(analyst):
    api = Api(people.staff("tariff_analyst"))
    draft = revise(analyst, "ld", "2026-05-01")
    path = f"tariff-revisions/{draft.pk}"
    api.do(f"{path}/product/", entry="sip", monthly="26.00")
    api.do(f"{path}/product/", name="Hosted 800", clause="7", family="tf", number_kind="toll_free", usage="(new)")
    api.do(f"{path}/call-price/", rule="hosted-800", classes=["interstate"], first="0.30", additional="0.20")
    api.do(f"{path}/bundle/", name="Both", clause="8", product_1="sip", by_term_1="36: 25%", product_2="pri-voice-data")
    draft.refresh_from_db()
    before, after = parsed_file(Revision.objects.filter(code="ld").earliest("pk").sha256), parsed_file(draft.sha256)
    assert after.products["sip"] == before.products["sip"].model_copy(update={"monthly": Decimal(26)})
    assert '      interstate: {first: "0.30", additional: "0.20"}\n' in draft.text
    assert '      - {product: sip, by_term: [{months: 36, percent: "25"}]}\n' in draft.text


def test_each_public_page_has_its_own_products_in_words(analyst, client):
    tariff = words(client.get(reverse("pages:tariff", args=["hi-local"])))
    assert "Long distance" in tariff
    assert "Saver" not in tariff
    page = words(client.get(reverse("pages:price_list", args=["ld"])))
    for text in (
        "$0.05 (day), $0.03 (other times) a minute",
        "at least 18 seconds, then in steps of 6",
        "11 miles or more",
        "United Kingdom (+44)",
        "50% off the monthly charge for 3 months",
        "$100.00 plus $5.00 a mile; at least $350.00",
        "10% off with a term of 36 months",
    ):
        assert text in page
    assert "by_distance" in client.get(reverse("pages:file_schema", args=["price-list"])).text


def test_clerks_and_customers_take_a_lists_products_and_discounts(analyst, desk):
    clerk = desk("2026-03-01", "supervisor")
    account = build.account("hi-local", "2026-03-01")
    customer = people.member(account.customer)
    start = {"quantity": 1, "start_date": "2026-03-01", "reason": "Signed"}
    take(clerk, action_url(StartService, account), product="ld:sip", numbers="8085550100", bring_numbers="on", **start)
    line = account.subscriptions.get()
    quote = Api(customer).get("quotes/", {"account": account.pk, "product": "ld:saver"})
    assert quote.json()["monthly"] == "5.00"
    order = {"product": "ld:saver", "quantity": 1, "premises": str(account.premises)}
    assert "Saver" in words(take(clerk, action_url(OrderService, account), **order))
    take(clerk, action_url(StartService, account), product="ld:saver", **start)
    plan = line.children.get()
    assert "per_minute" not in clerk.get(action_url(AgreePrices, plan)).context["form"].fields
    take(clerk, action_url(ChargeItem, account), item="ld:visit", quantity=1, reason="Visit")
    granted = take(clerk, action_url(GrantDiscount, line), discount="ld:welcome", **start)
    assert "from March 1, 2026 through May 31, 2026" in words(granted)
    assert action_url(ChangePlan, plan) in clerk.get(row_url(plan)).text
    assert "moves to Flat on April 1, 2026" in words(take(clerk, action_url(ChangePlan, plan), product="ld:flat"))
    first = build.kinds(build.bill(account, "2026-03-01"))
    assert (first["monthly"], first["discount"], first["fee"]) == ("34.00", "-12.50", "80.00")
    for page in (
        clerk.get(row_url(line)),
        people.signed_in(customer).get(reverse("pages:subscription", args=[line.pk])),
    ):
        assert "50% off the monthly charge" in words(page)

    grant = GrantedDiscount.objects.get()
    ended = take(clerk, action_url(EndDiscount, line), grant=grant.pk, end_date="2026-03-20", reason="Asked")
    assert "through March 31, 2026" in words(ended)
    second = build.kinds(build.bill(account, "2026-04-01"))
    assert (second["monthly"], second.get("discount")) == ("49.00", None)
    assert "SIP line" in words(
        clerk.get(reverse("admin:report_revenue"), {"first": "2026-03-01", "last": "2026-04-30"})
    )
    assert not audit().faults


def test_an_import_gives_a_line_one_calling_plan(analyst, desk):
    header = "account,customer,tariff,bill_day,email,street,city,state,zip,product,number,start_date,billed_through\n"
    start = "201,Kona Reef,hi-local,1,ap@kona.example,75 Example Drive,Kona,HI,96740"
    rows = [f"{start},{each},2026-01-01,2026-03-01\n" for each in ("ld:sip,8085550100", "LD:Saver,", "ld:flat,")]
    clerk, url = desk("2026-03-01"), action_url(find_action("imports.accountimport", "import"))
    page = take(clerk, url, file=table((header + "".join(rows)).encode()), reason="Cutover")
    assert "already has a calling plan, in row 3" in words(page)

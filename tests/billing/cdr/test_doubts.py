"""Called numbers as switches write them, on their way to a class."""

from dataclasses import replace
from datetime import date

import pytest

from billing.cdr.doubts import DoubtfulNumbers
from billing.cdr.records import party
from billing.usage.matching import Record
from tariffs.rules.call_classes import Classifier
from tariffs.rules.calls import Allowance
from tariffs.rules.line_meter import LineMeter
from tariffs.rules.periods import period_of
from tariffs.rules.rated_meter import RetailCall
from tariffs.rules.service import Service, Span
from tariffs.selectors import read_tariff
from tariffs.services import SHIPPED
from tests import build, people, price_lists
from tests.billing.cdr.files import load, plain

OWN = "4025550100"


@pytest.fixture(scope="module")
def classifier():
    return Classifier(price_lists.book_with().reference, "NE", "customer", False, [OWN])


@pytest.mark.parametrize(
    ("written", "call_class", "warned"),
    [
        ("+44 20 7946 0123", "international", False),
        ("sip:+442079460123@example.com", "international", False),
        ("011442079460123#", "international", False),
        ("+6591234567", "international", False),
        ("(+65) 9123 4567", "international", False),
        ("( + 65 ) 9123-4567", "international", False),
        ("(+)6591234567", "international", False),
        ("\uff08\uff0b65\uff099123 4567", "international", False),
        ('"Pat" <tel:(+65)9123-4567>', "international", False),
        ("(+1) 212 555 0100", "interstate", False),
        ("[+65] 9123 4567", "unknown", True),
        ("sip:%2B6591234567@example.com", "unknown", True),
        ("555-0123", "intrastate", False),
        ("1 (212) 555-0100", "interstate", False),
        ("2001", "unknown", False),
        ("442079460123", "unknown", True),
        ("00442079460123", "unknown", True),
        ("11442079460123", "unknown", True),
        ("9011442079460123", "unknown", True),
        ("912125550100", "unknown", True),
        ("95550123", "unknown", True),
        ("*672125550100", "unknown", True),
        ("1411", "unknown", True),
        ("9911", "unknown", True),
    ],
)
def test_a_number_has_its_class_or_a_warning(classifier, written, call_class, warned):
    called, doubtful = party(written), DoubtfulNumbers()
    doubtful.look_at([Record("", build.at("2026-03-10"), 60, True, OWN, called)])
    assert (classifier.classify(OWN, called).call_class, bool(doubtful.counts)) == (call_class, warned)


def test_the_zero_that_is_dialed_only_at_home_is_no_part_of_the_number(classifier):
    assert classifier.classify(OWN, party("+44 (0)7700 900123")).other == "447700900123"


def test_a_call_that_the_first_release_took_for_north_american_is_not_stored_again(carrier):
    build.service(build.account(), numbers=["8085550100"])
    for called in ("6591234567", "(+65) 9123 4567"):
        result = load(plain(f"c1,2026-10-14 09:00:00,60,8085550100,{called}"))
    assert (result.stored, result.duplicates) == (0, 1)


def test_the_warning_reaches_the_work_queue(carrier):
    build.service(build.account(), numbers=["8085550100"])
    rows = [f"c{seconds},2026-10-14 09:00:00,{seconds},8085550100,442079460123" for seconds in (0, 60)]
    result = load(plain(*rows), time_zone="UTC")
    assert "1 answered call cannot be placed" in result.notes[-1]
    assert "no + or 011 (1, such as 442079460123 in row 3)" in result.notes[-1]
    assert "Check the called numbers" in people.signed_in(people.staff("supervisor")).get("/admin/").text


@pytest.mark.parametrize(("by_class", "seconds"), [(True, 0), (False, 60)])
def test_a_free_number_with_punctuation_is_free_unless_the_first_release_billed_it(by_class, seconds):
    text = (SHIPPED / "hi-tollfree.yaml").read_text().replace('["911"]', '["(888) 555-0100"]')
    book = replace(price_lists.book_with(), revisions=[read_tariff(text, "hi-tollfree")])
    day = date(2026, 3, 10)
    line = Service(1, Span(day, None), [(date.min, "smart800-retail-economy")])
    meter = LineMeter(book, line, period_of(day, 1), allowance=Allowance(), by_class=by_class)
    call = RetailCall(build.at("2026-03-10"), day, 60, True, "call", False, OWN, "8885550100")
    assert meter.add(call).billed_seconds == seconds

"""Random histories. Set BILLDAY_TEST_SEEDS to a range such as 0-500 to play more than the usual few."""

import os

import pytest

from tests.scenarios.histories.chance import event, outcome_of
from tests.scenarios.histories.mixes import Mix, overpayments
from tests.scenarios.histories.twins import Twins, disagreements

pytestmark = pytest.mark.usefixtures("shared_stage")


def seeds(usual):
    """The seed also picks the tariff: five in a row cover them all."""
    first, _, last = os.environ.get("BILLDAY_TEST_SEEDS", "").partition("-")
    return range(int(first), int(last or first) + 1) if first else usual


@pytest.mark.parametrize("seed", seeds(range(10, 20)))
def test_corrected_mistakes_end_where_facts_entered_on_time_do(seed):
    (_, on_time), (_, mistaken) = Twins(seed).play()
    assert disagreements(on_time, mistaken) == []


@pytest.mark.parametrize("seed", seeds([*range(5, 14), 30, 204]))
def test_no_mix_of_credits_returns_more_than_was_billed_or_refunds_more_than_was_paid(seed):
    mix = Mix(seed)
    _, outcome = mix.play()
    assert overpayments(outcome, mix.undone) == []


def test_a_credit_that_covers_its_own_bills_late_fee_leaves_no_higher_fees_later():
    """The late stop's credit pays July's fee and not March's principal, so more stays overdue month after month."""

    def late_fees(entered):
        events = [
            event("2026-03-01", "start", service="main", product="pri-voice-data"),
            event(entered, "stop", service="main", since="2026-04-11"),
        ]
        outcome = outcome_of({"tariff": "hi-local", "bill_day": 1, "until": "2026-11-01", "events": events})
        assert outcome.faults == []
        return outcome.by_kind["late_fee"]

    assert 0 < late_fees("2026-06-10") <= late_fees("2026-04-11")

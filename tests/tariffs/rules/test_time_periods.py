from collections import Counter
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from math import ceil

from hypothesis import given, settings
from hypothesis import strategies as st

from common.money import cents
from tariffs.rules.call_prices import Rate, Tariffed, billed_seconds, call_price, seconds_by_rate
from tariffs.rules.time_periods import period_at
from tariffs.schema.rated import RatedUsage
from tests.price_lists import book_with

BOOK = book_with()
PRICES = {"day": Decimal("0.05"), "other": Decimal("0.031")}
NIGHT_THE_CLOCKS_GO_BACK = datetime(2026, 11, 1, 6, 30, tzinfo=UTC)


def rule_with(start="08:00", end="17:00", rounding="call_up"):
    return RatedUsage.model_validate(
        {
            "kind": "rated",
            "clause": "1",
            "rounding": rounding,
            "periods": {"day": {"days": ["sun", "mon"], "from": start, "to": end}},
            "classes": {"interstate": {"per_minute": {"day": "0.05", "other": "0.031"}}},
        }
    )


@settings(max_examples=60)
@given(
    hours=st.sampled_from([("01:00", "02:00"), ("01:10", "01:47"), ("01:30", "00:45")]),
    offset=st.integers(0, 3 * 3600),
    seconds=st.integers(1, 4000),
    increments=st.sampled_from([(60, 60), (18, 6), (30, 7)]),
)
def test_each_increment_takes_the_period_in_which_it_begins(hours, offset, seconds, increments):
    rule, answered = rule_with(*hours), NIGHT_THE_CLOCKS_GO_BACK + timedelta(seconds=offset)
    billed, (first, step) = billed_seconds(seconds, increments), increments
    expected = Counter()
    for start in (0, *range(first, billed, step)):
        period = period_at(BOOK, rule, answered + timedelta(seconds=start))
        expected[Rate(PRICES[period], 60, period)] += step if start else first
    assert seconds_by_rate(BOOK, rule, Tariffed(increments, PRICES), answered, billed, 0) == expected


@given(day=st.integers(0, 900), other=st.integers(0, 900), per_call=st.sampled_from([None, Decimal("0.125")]))
def test_whole_number_arithmetic_gives_what_fractions_give(day, other, per_call):
    timed = {Rate(PRICES["day"]): day, Rate(PRICES["other"], 18): other}
    exact = Fraction(PRICES["day"]) * day / 60 + Fraction(PRICES["other"]) * other / 18 + Fraction(per_call or 0)
    for rounding, right in (("total", exact), ("call", cents(exact)), ("call_up", Fraction(ceil(exact * 100), 100))):
        assert Fraction(*call_price(rule_with(rounding=rounding), timed, per_call)) == right

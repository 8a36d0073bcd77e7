"""Pricing a list of calls that is too long for one part."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.charges.calls import PricesInParts
from billing.usage.models import Batch
from billing.usage.selectors import rated_calls
from orders.subscriptions.selectors import service_of
from tariffs.selectors import load_book
from tests import build, price_lists


def toll_free_line():
    build.rates("hi-tollfree", {"usf_percent": 0})
    line = build.service(build.account("hi-tollfree", "2026-03-01"), "smart800-retail-economy", "2026-03-01")
    build.bill(line.account, "2026-03-01")
    build.calls(line, "2026-03-10", 9000, count=12, from_number="8085550199")
    return line


def line_with_a_calling_plan():
    price_lists.activate()
    line = build.service(build.account("hi-local", "2026-03-01"), "ld:sip", "2026-03-01", numbers=["8085550100"])
    build.service(line.account, "ld:saver", "2026-03-01", parent=line)
    build.bill(line.account, "2026-03-01")
    build.calls(line, "2026-03-10", 130, count=12, to_number="2125550100")
    return line


def priced_in_threes(calls):
    """Return each call's figures by its id, and how many times the period's calls were read again."""
    prices = PricesInParts()
    with CaptureQueriesContext(connection) as queries:
        for start in range(0, len(calls), 3):
            prices.attach(calls[start : start + 3])
    replays = sum('FROM "usage_call"' in query["sql"] for query in queries)
    return {call.pk: (call.price.included_seconds, call.price.amount) for call in calls}, replays


@pytest.mark.parametrize("make_line", [toll_free_line, line_with_a_calling_plan])
def test_parts_in_any_order_get_the_billed_prices_from_one_replay(carrier, make_line):
    line = make_line()
    calls = list(line.calls.order_by("at"))
    estimated = priced_in_threes(calls[::-1])

    build.bill(line.account, "2026-04-01")
    rated = rated_calls(load_book(line.account.tariff), service_of(line), Batch.objects.get())
    billed = {call.pk: (each.included_seconds, each.amount) for call, each in rated}
    assert len(set(billed.values())) == 3  # included, partly included and charged

    assert estimated == (billed, 1)
    for order in (calls, calls[::-1], calls[::2] + calls[1::2]):
        assert priced_in_threes(order) == (billed, 1)

"""Archiving in a test, and billed calls to archive."""

from django.db import transaction

from billing.retention.archiving import archive_portion
from tests import build, price_lists

LATER = "2030-01-05"
LONDON, NEW_YORK = "011442079460123", "2125550100"


def archive(on=LATER, before="2029-01-01"):
    """Archive whatever is ready, and return the portions."""
    portions, after = [], 0
    while portion := archive_portion(before=build.day(before), stamp=build.stamp(on), after_batch_id=after):
        portions.append(portion)
        after = portion.last_batch_id
    return portions


def with_and_without_archiving(story):
    """Play the story on the calls as they are, undo it, and play it again once they are archived."""
    with transaction.atomic():
        expected = story()
        transaction.set_rollback(True)
    assert sum(portion.calls for portion in archive())
    assert story() == expected
    return expected


def toll_free(name="Kona Reef Outfitters", **more):
    """January's calls, billed: 200 minutes are included, and the rest are 4.9 cents."""
    build.rates("hi-tollfree", {"usf_percent": 0})
    number = build.service(build.account("hi-tollfree", name=name), "smart800-retail-economy", **more)
    build.calls(number, "2026-01-05", 199 * 60, from_number=NEW_YORK)
    build.calls(number, "2026-01-06", 61, count=3, payphone=True, from_number='=1,"é"\n')
    build.calls(number, "2026-01-07", 0)
    return number, build.bill(number.account, "2026-02-01")


def long_distance(number="4025550101"):
    """Thirty minutes in March at ten cents, billed."""
    build.rates("ne-ixc", {"toll_per_minute": "0.10"})
    line = build.service(build.account("ne-ixc", "2026-03-01"), "long-distance", "2026-03-01", numbers=[number])
    build.calls(line, "2026-03-05", 600)
    build.calls(line, "2026-03-20", 1200)
    return line, build.bill(line.account, "2026-04-01")


def access():
    build.rates("ca-access", {"pvu_b": 0, "composite_direct.terminating": "0.01"})
    trunks = build.service(build.account("ca-access"), "fgd-direct", factors={"piu": 40})
    for caller in ("2135550100", NEW_YORK, ""):
        build.calls(trunks, "2026-01-05", 6000, count=2, direction="terminating", from_number=caller)
    return trunks, build.bill(trunks.account, "2026-02-01")


def sip_line():
    """A line with no calling plan, so that its toll calls have no price."""
    price_lists.activate()
    return build.service(build.account("hi-local", "2026-03-01"), "ld:sip", "2026-03-01", numbers=["8085550100"])

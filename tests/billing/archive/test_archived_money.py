"""Whatever happens to a period after its calls are archived costs what it would have cost if they were not."""

from decimal import Decimal

import pytest

from billing.archive.models import ArchivedBatch
from billing.audit.services import audit
from billing.cdr.importing import import_calls
from billing.cdr.miscounts import put_right, waiting_miscounts
from billing.cdr.moving import follow_services
from billing.cdr.sources import CallFile
from billing.cdr.suspense import calls_waiting
from billing.cdr.trial import try_file
from billing.off_cycle.reissue import reissue_invoice
from billing.rerating.services import correct_factors, follow_changes, rate_service_again
from billing.usage.models import Call
from orders.subscriptions.services import stop_service
from tariffs.local_areas import add_local_area
from tariffs.services import set_rate
from tests import build
from tests.billing.archive import scenes
from tests.billing.archive.scenes import LONDON, NEW_YORK, archive, with_and_without_archiving
from tests.billing.cdr.files import TOLL_FREE, calls_to, counts, load, plain, service
from tests.billing.cdr.released import store_as_released
from tests.billing.cdr.switch import BRIDGE, conference, row
from tests.billing.cdr.test_switches import ORIGINATING, TERMINATING

CHANNEL = "PJSIP/t-000000aa"


def usage(held, on):
    amount = build.kinds(build.bill(held.account, on)).get("usage")
    assert audit().faults == []
    return amount


def enter_rate(tariff, key, value, since, on):
    set_rate(tariff=tariff, key=key, value=Decimal(value), from_date=build.day(since), at=build.at(on))


@pytest.fixture
def plan():
    build.rates("hi-tollfree", {"usf_percent": 0})
    return service()


def test_a_back_dated_rate_adjusts_by_the_difference_and_refunds_nothing_else():
    line, _ = scenes.long_distance()
    follow_changes(stamp=build.stamp("2026-04-02"))

    def story():
        enter_rate("ne-ixc", "toll_per_minute", "0.08", since="2026-03-10", on="2026-04-05")
        follow_changes(stamp=build.stamp("2026-04-05"))
        assert rate_service_again(subscription=line, since=line.start_date, stamp=build.stamp("2026-04-06")) == []
        return usage(line, "2026-05-01")

    assert with_and_without_archiving(story) == "-0.40"


def test_access_is_rated_again_without_bringing_its_records_back():
    trunks, _ = scenes.access()
    enter_rate("ca-access", "composite_direct.terminating", "0.02", since="2026-01-01", on="2026-02-04")

    def story():
        factors, stamp = {"piu": Decimal(80)}, build.stamp("2026-02-05")
        correct_factors(subscription=trunks, factors=factors, since=trunks.start_date, stamp=stamp)
        return usage(trunks, "2026-03-01")

    assert with_and_without_archiving(story) == "6.00"
    assert not Call.objects.exists()


def test_a_call_that_was_not_the_services_is_credited_and_can_be_archived_with_its_mark():
    line, _ = scenes.long_distance()

    def story():
        stop_service(subscription=line, end_date=build.day("2026-03-10"), stamp=build.stamp("2026-04-05"))
        follow_services(stamp=build.stamp("2026-04-05"))
        return usage(line, "2026-05-01"), calls_waiting()

    assert with_and_without_archiving(story) == ("-2.00", 1)
    archive()
    assert ArchivedBatch.objects.get().moved == 1 and not audit().faults
    assert rate_service_again(subscription=line, since=line.start_date, stamp=build.stamp("2026-05-02")) == []


def test_a_service_that_ends_after_its_archived_calls_leaves_them_archived():
    line, _ = scenes.long_distance()
    archive()
    stop_service(subscription=line, end_date=build.day("2026-03-21"), stamp=build.stamp("2026-04-05"))
    follow_services(stamp=build.stamp("2026-04-05"))
    assert not Call.objects.exists()


def test_a_new_call_in_an_archived_period_gets_just_the_included_minutes_that_were_left(plan):
    load(plain(f"a,2026-10-14 09:00:00,{190 * 60},8085550171,{TOLL_FREE}"))
    assert usage(plan, "2026-11-01") is None

    def story():
        result = load(plain(f"b,2026-10-14 09:00:00,{110 * 60},8085550171,{TOLL_FREE}"))
        return counts(result), usage(plan, "2026-12-01")

    assert with_and_without_archiving(story) == ((1, 0, 0, 0), "4.90")


def test_a_new_call_in_an_archived_period_counts_toward_its_volume_discount_and_minimum():
    line = scenes.sip_line()
    build.service(line.account, "ld:saver", "2026-03-01", parent=line)
    build.calls(line, "2026-03-10", 6000, to_number=NEW_YORK)
    build.bill(line.account, "2026-04-01")

    def story():
        build.calls(line, "2026-03-11", 3600, to_number=LONDON)
        invoice = build.bill(line.account, "2026-05-01")
        assert audit().faults == []
        return [(each.description, each.amount) for each in invoice.lines.filter(period_date="2026-03-01")]

    amounts = [amount for _, amount in with_and_without_archiving(story)]
    assert Decimal("12.10") in amounts and Decimal("-3.50") in amounts  # the call, and the minimum given back


def test_an_invoice_is_reissued_with_its_usage():
    _, invoice = scenes.toll_free()

    def story():
        invoice.refresh_from_db()
        again = reissue_invoice(invoice=invoice, explanation="Wrong name", stamp=build.stamp("2026-02-05"))
        assert audit().faults == []
        return build.kinds(again)["usage"]

    assert with_and_without_archiving(story) == "2.20"


def test_an_old_file_imported_again_bills_nothing_however_it_is_written(plan):
    file = plain(*calls_to(TOLL_FREE, 3))
    load(file, time_zone="Pacific/Honolulu")
    build.bill(plan.account, "2026-11-01")
    archive()
    in_utc = file.replace(b" 09:", b" 19:")
    assert "0 to store, 3 duplicate" in try_file(CallFile(file)).summary
    for content, zone in ((file, "Pacific/Honolulu"), (file, "Asia/Tokyo"), (in_utc, "UTC")):
        result = load(content, time_zone=zone)
        assert counts(result) == (0, 3, 0, 0)
        assert "3 calls that have been billed and archived" in result.notes[-1]
    assert not Call.objects.exists() and usage(plan, "2026-12-01") is None


def test_broadworks_second_record_of_an_archived_call_is_still_a_duplicate():
    add_local_area(from_prefixes=["808"], to_prefixes=["808"], at=build.at("2026-01-01"))
    line = service("hi-local", "pri-voice-data", numbers=["8085550100"])
    load(ORIGINATING)
    build.bill(line.account, "2027-01-01")
    assert with_and_without_archiving(lambda: counts(load(TERMINATING))) == (0, 1, 0, 0)


def test_asterisks_rows_are_still_joined_to_their_archived_call(plan):
    rows = row(CHANNEL, 0, 6000, uid=1) + row(CHANNEL, 6000, 12_000, to="6001", uid=1)
    load(rows)
    assert usage(plan, "2026-11-01") is None

    def story():
        again = load(rows)
        file = CallFile(row(CHANNEL, 12_000, 12_600, to="6002", uid=1).encode())
        grown = import_calls(file=file, name="Master.csv", stamp=build.stamp("2026-11-05"))
        notes.append(" ".join(again.notes))
        return counts(again), grown.corrected, usage(plan, "2026-12-01")

    notes = []
    assert with_and_without_archiving(story) == ((0, 2, 0, 0), 1, "0.49")
    assert ["1 call that has been billed and archived" in each for each in notes] == [False, True]
    archive()
    assert ArchivedBatch.objects.get().amended == 1 and not audit().faults


def test_a_miscount_of_the_first_release_is_found_and_credited():
    build.rates("hi-tollfree", {"usf_percent": 0})
    bridge, rows = service(numbers=[BRIDGE]), "".join(conference([(0, 3600)] * 10))
    store_as_released(rows)
    assert usage(bridge, "2026-11-01") == "122.50"

    def story():
        result = load(rows)
        put_right(miscount=waiting_miscounts().get(), stamp=build.stamp("2026-11-05"))
        return counts(result), usage(bridge, "2026-12-01")

    assert with_and_without_archiving(story) == ((0, 45, 0, 0), "-102.90")

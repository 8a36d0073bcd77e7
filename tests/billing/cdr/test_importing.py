import gzip
import io
import json

import pytest
from django.core.management import CommandError, call_command

from billing.cdr import importing, suspense
from billing.cdr.models import CallImport, SuspendedCall, SuspenseGroup
from billing.usage import bulk
from billing.usage.models import Call
from common.errors import BadInput, Refused
from common.tables import text
from tests import build
from tests.billing.cdr.files import TOLL_FREE, asterisk, calls_to, counts, freeswitch, load, plain, service, trunks

pytestmark = pytest.mark.usefixtures("carrier")
STAMP = build.stamp("2026-10-31", reason="Looked into")


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(text, "BLOCK", 2048)
    monkeypatch.setattr(importing, "CHUNK", 100)
    monkeypatch.setattr(importing, "FEW", 50)
    monkeypatch.setattr(suspense, "CHUNK", 100)


def waiting():
    return sorted(suspense.waiting_groups().values_list("key", "cause", "call_count"))


def test_every_row_is_accounted_for():
    toll_free = service()
    rows = [*calls_to(TOLL_FREE, 3), *calls_to(TOLL_FREE, 1), *calls_to("8885550199", 2), "x,soon,1,,"]
    result = load(plain(*rows), time_zone="America/New_York")
    assert (result.rows, counts(result)) == (7, (3, 1, 2, 1))
    assert list(result.unreadable_rows.values_list("line", "text")) == [(8, "x,soon,1,,")]
    call = Call.objects.order_by("at").first()
    assert (call.subscription, str(call.at), call.seconds) == (toll_free, "2026-10-14 13:00:00+00:00", 61)
    assert Call.objects.filter(at=call.at, day="2026-10-14", answered=True).count() == 1


def test_the_day_is_the_tariffs():
    service()
    load(plain(f"a,2026-11-01T09:59:59Z,1,,{TOLL_FREE}", f"b,2026-11-01T10:00:00Z,1,,{TOLL_FREE}"))
    assert [str(call.day) for call in Call.objects.order_by("at")] == ["2026-10-31", "2026-11-01"]


def test_the_same_file_again_however_it_is_saved_or_grown(small_chunks):
    service()
    content = plain(*calls_to(TOLL_FREE, 250), *calls_to("8885550199", 5))
    assert counts(load(content)) == (250, 0, 5, 0)
    assert counts(load(gzip.compress(content), time_zone="Pacific/Honolulu")) == (0, 255, 0, 0)
    resaved = content.decode().replace("2026-10-14", "10/14/2026").replace(",", ";").encode("utf-16")
    assert counts(load(resaved)) == (0, 255, 0, 0)
    assert counts(load(content + plain(*calls_to(TOLL_FREE, 10, first=250)))) == (10, 255, 0, 0)
    assert (Call.objects.count(), SuspendedCall.objects.count()) == (260, 5)


def test_what_makes_two_rows_one_call():
    service()
    assert counts(load(asterisk() + asterisk(leg=2) + asterisk())) == (1, 1, 0, 0)  # and one joined
    assert counts(load(freeswitch() + freeswitch(cause="USER_BUSY") + freeswitch(uuid="b"))) == (2, 1, 0, 0)
    no_ids = [f",2026-10-14 09:00:0{second},61,8085550171,{TOLL_FREE}" for second in (1, 2, 2)]
    assert counts(load(plain(*no_ids))) == (2, 1, 0, 0)
    reused_id = [f"1,2026-10-{day} 09:00:00,61,8085550171,{TOLL_FREE}" for day in (20, 21)]
    assert counts(load(plain(*reused_id))) == (2, 0, 0, 0)


def test_an_import_that_is_stopped_is_simply_run_again(small_chunks):
    service()
    content = plain(*calls_to(TOLL_FREE, 400))

    def stop(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        load(content, progress=stop)
    stopped = CallImport.objects.get()
    assert not stopped.finished and 0 < stopped.stored == Call.objects.count() < 400
    assert counts(load(content)) == (400 - stopped.stored, stopped.stored, 0, 0)


def test_a_file_that_fails_part_way_says_what_was_stored(small_chunks):
    service()
    with pytest.raises(BadInput, match=r"Row 402, .*--date-order.*Before that: \d+ rows"):
        load(plain(*calls_to(TOLL_FREE, 400), "z,03/04/2026 09:00,1,,"))
    assert "--date-order" in CallImport.objects.get().error


def test_who_pays():
    toll_free = service()
    caller = service("ne-ixc", "long-distance", numbers=["4025550110"])
    trunks()
    rows = [f"4025550110,{TOLL_FREE}", "4025550110,3125550100", "3125550100,4025550110"]
    rows += [f"2135550100,{TOLL_FREE},,,terminating,TG9", "2135550100,4155550100,,,,TG1"]
    load(plain(*(f"{n},2026-10-14 09:00:0{n},61,{row}" for n, row in enumerate(rows))))
    assert [call.subscription for call in Call.objects.order_by("at")] == [toll_free, caller]
    assert waiting() == [
        ("3125550100", "unknown_number", 1),
        ("TG1", "no_direction", 1),
        ("TG9", "unknown_trunk", 1),
    ]


def test_suspense_is_mended_and_retried(small_chunks):
    load(plain(*calls_to(TOLL_FREE, 230), *calls_to(TOLL_FREE, 120, day="2026-10-02"), *calls_to("8885550199", 1)))
    group = SuspenseGroup.objects.get(key=TOLL_FREE)
    assert (group.call_count, group.seconds, group.first_at.day, group.last_at.day) == (350, 350 * 61, 2, 14)
    assert suspense.retry(stamp=STAMP) == (0, 351)
    service(since="2026-10-10")
    assert suspense.retry(group=group, stamp=STAMP) == (230, 120)
    assert waiting() == [(TOLL_FREE, "not_in_service", 120), ("8885550199", "unknown_number", 1)]
    assert (Call.objects.count(), SuspendedCall.objects.count()) == (230, 121)
    assert SuspenseGroup.objects.get(pk=group.pk).state == "released"


def test_importing_again_releases_what_waits_but_not_what_was_written_off():
    first, second = calls_to(TOLL_FREE, 2), calls_to(TOLL_FREE, 3, first=2)
    load(plain(*first))
    assert suspense.write_off(groups=suspense.waiting_groups(), stamp=STAMP) == 2
    with pytest.raises(Refused):
        suspense.write_off(groups=SuspenseGroup.objects.all(), stamp=STAMP)
    load(plain(*second))
    service()
    assert counts(load(plain(*first, *second))) == (3, 2, 0, 0)
    assert waiting() == [] and suspense.retry(stamp=STAMP) == (0, 0)


def test_calls_that_the_earlier_system_billed_are_set_aside():
    service(since="2025-01-01", billed_through=build.day("2026-11-01"))
    assert counts(load(plain(*calls_to(TOLL_FREE, 2, day="2026-09-30"), *calls_to(TOLL_FREE, 1)))) == (1, 0, 2, 0)
    assert waiting() == [(TOLL_FREE, "billed_before", 2)]


def test_access_traffic_with_no_order_commences_on_first_use():
    load(plain(*(f"{n},2026-10-1{n} 03:00:00,60,2135550100,4155550100,,,terminating,tg7" for n in (4, 2))))
    group = SuspenseGroup.objects.get()
    with pytest.raises(Refused):
        suspense.start_unordered_access(group=group, account=build.account(), product="pri-voice-data", stamp=STAMP)
    account = build.account("ca-access")
    started = suspense.start_unordered_access(group=group, account=account, product="fgd-direct", stamp=STAMP)
    assert (str(started.start_date), started.has_minimum, started.bills_installation) == ("2026-10-11", False, False)
    assert suspense.retry(group=group, stamp=STAMP) == (2, 0)


def test_the_command(tmp_path):
    service()
    path = tmp_path / "Master.csv"
    path.write_text(asterisk() + "1,2,3\n")
    out, err = io.StringIO(), io.StringIO()
    with pytest.raises(CommandError, match="1 row cannot be read"):
        call_command("import_calls", path, "--preview", stdout=out, stderr=err)
    assert '"at": "2026-10-14T09:15:02Z"' in out.getvalue() and not CallImport.objects.exists()
    call_command("import_calls", path, "--timezone", "America/Denver", stdout=out, stderr=err)
    assert "2 rows: 1 stored, 0 duplicate, 0 in suspense, 1 unreadable." in out.getvalue()
    assert "Row 2, The other rows have 18 cells, and it has 3" in err.getvalue() and "in UTC+0" in err.getvalue()
    call_command("import_calls", path, "--json", stdout=(out := io.StringIO()), stderr=err)
    assert json.loads(out.getvalue()) == {"rows": 2, "stored": 0, "duplicates": 1, "suspended": 0, "unreadable": 1}


def test_rows_written_many_to_a_statement_keep_their_own_values(monkeypatch):
    monkeypatch.setattr(bulk, "ROWS_AT_A_TIME", 3)
    service()
    load(plain(*(f"c{n},2026-10-14 09:00:0{n},{60 + n},808555017{n},{TOLL_FREE}" for n in range(8))))
    stored = [(call.at.second, call.seconds, call.from_number) for call in Call.objects.order_by("at")]
    assert stored == [(n, 60 + n, f"808555017{n}") for n in range(8)]


def test_a_caller_with_a_character_that_means_something_to_the_database_is_stored_as_it_is():
    line, callers = service(), ["\\N", "a\\b", "a\tb", "a\nb", "a\rb", "100%s"]
    for caller in callers:
        build.calls(line, "2026-10-14", 60, from_number=caller)
    assert [call.from_number for call in Call.objects.order_by("pk")] == callers


def test_a_time_has_one_fingerprint_whether_or_not_its_spelling_takes_the_shortcut():
    service()
    in_utc = ["2026-10-14T19:00:07Z", "2026-10-14 09:00:07-10:00", "2026-10-14T19:00:07.5Z", "10/14/2026 9:00:07 HST"]
    assert counts(load(plain(*(f",{time},61,8085550171,{TOLL_FREE}" for time in in_utc)))) == (1, 3, 0, 0)
    assert str(Call.objects.get().at) == "2026-10-14 19:00:07+00:00"

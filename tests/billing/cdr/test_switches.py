"""Files in the shapes that real switches and carriers write."""

import gzip
from pathlib import Path

import pytest

from billing.cdr.sources import CallFile, add_source, map_source
from billing.cdr.suspense import calls_waiting
from billing.cdr.trial import try_file
from billing.usage.models import Call
from common.errors import BadInput
from common.tables.options import Options
from tests.billing.cdr.files import TOLL_FREE, counts, freeswitch, load, preview, service

pytestmark = pytest.mark.django_db
HAWAII = "Pacific/Honolulu"
SAMPLES = Path(__file__).parent / "samples"
UUID = "0b9f6c1e-0000-4000-8000-000000000001"


def sample(number):
    return next(SAMPLES.glob(f"{number:02}-*")).read_text()


def calls(content, time_zone=HAWAII, **how):
    rows = preview(content, time_zone=time_zone, **how)
    return [row.get("error") or (row["at"][5:19], row["seconds"], row["from"], row["to"]) for row in rows]


def read(content, **how):
    file = CallFile(content.encode(), **how)
    return [row for rows, _ in file.rows() for row in rows], " ".join(file.notes())


RIGHT = {
    2: [("12-14T20:00:05", 300, "2135550171", TOLL_FREE), ("12-14T21:00:05", 60, "8085550100", "2135550199")],
    4: [("12-14T23:00:02", 30, "8085550173", TOLL_FREE), ("12-14T23:00:03", 30, "8085550173", TOLL_FREE)],
    5: [("12-01T03:00:00", 95, "8085550174", TOLL_FREE)],
    6: [("12-01T03:00:00", 96, "8085550175", TOLL_FREE)],
    7: [("12-15T00:00:05", 120, "8085550176", TOLL_FREE)],
    8: [("12-15T01:00:05", 42, "8085550177", TOLL_FREE), ("12-15T01:05:00", 0, "8085550177", TOLL_FREE)],
    9: [("12-14T19:00:05", 95, "8085550100", "2135550199"), ("12-14T19:10:00", 0, "8085550100", "2135550198")],
    10: [("12-15T05:00:05", 95, "8085550178", TOLL_FREE), ("12-15T05:10:00", 0, "8085550178", TOLL_FREE)],
    11: [("12-14T19:00:05", 95, "8085550179", TOLL_FREE), ("12-14T19:10:00", 0, "8085550179", TOLL_FREE)],
    16: [("12-17T02:00:05", 900, "2125550174", TOLL_FREE)],
}
FORMATS = {2: "freepbx", 4: "asterisk-table", 5: "voip-innovations", 6: "bandwidth", 7: "freeswitch"}
FORMATS |= {8: "asterisk-table", 9: "broadworks", 10: "3CX", 11: "ribbon", 16: "cucm"}
# What release 1.0.0 stored these files' rows under.
RELEASED = {
    2: ["3f82fbd828470fb1d383edf278b1228f", "3f82fc14884544000782fa76738fe5de"],
    4: ["3f82fc8c1372184e30a250a4ef1b3d8d", "3f82fc8c1372184e30a250a4ef1b3d8d"],
    5: ["3f82b114fe0c649ac5d4434a52620ee2"],
    6: ["3f82b114b5de091d1312464f7d92cf67"],
    7: ["3f82fcc8c797109629260c06d960dcde"],
    16: ["3f830ad841810f73788c83750c0bb8d0"],
    17: ["3f82fbd87b9e6480b512efb8f1f12250", "3f82fe307b9e6480b512efb8f1f12250"],
}


@pytest.mark.parametrize("number", RIGHT)
def test_a_sample_reads_the_same_when_recognized_named_or_saved_as_a_source(number):
    content = sample(number)
    assert calls(content) == calls(content, format=FORMATS[number]) == RIGHT[number]
    assert calls(gzip.compress(f"Calls for December\n\n{content}".encode())) == RIGHT[number]
    assert [row["answered"] for row in preview(content)] == [call[1] > 0 for call in RIGHT[number]]
    add_source(name="ours", time_zone=HAWAII, sample=content.encode(), options=Options())
    assert calls(content, time_zone="", format="ours") == RIGHT[number]


@pytest.mark.parametrize("number", RIGHT)
def test_each_row_has_a_fingerprint_of_its_own_that_no_time_zone_changes(number):
    here, there = (
        [row.record.fingerprint for row in read(sample(number), time_zone=zone)[0]] for zone in (HAWAII, "UTC")
    )
    assert here == there and len(set(here)) == len(RIGHT[number])


@pytest.mark.parametrize("number", RELEASED)
def test_a_row_still_gives_its_released_key(number):
    assert [row.released_key for row in read(sample(number), time_zone=HAWAII)[0]] == RELEASED[number]


@pytest.mark.parametrize(
    ("number", "seconds"),
    [
        (2, [300]),
        (4, [30, 30]),
        (5, [95]),
        (6, [96]),
        (7, [120]),
        (8, [0, 42]),
        (10, [0, 95]),
        (11, [0, 95]),
        (16, [900]),
        (17, [600]),
    ],
)
def test_a_sample_is_stored_once_whatever_zone_it_comes_again_under(carrier, number, seconds):
    service()
    load(sample(number), time_zone=HAWAII)
    for zone in ("America/Chicago", "UTC"):
        stored, _, suspended, unreadable = counts(load(sample(number), time_zone=zone))
        assert (stored, suspended, unreadable) == (0, 0, 0)
    assert sorted(Call.objects.values_list("seconds", flat=True)) == seconds


@pytest.mark.parametrize("order", [(0, 1), (1, 0)], ids=["local first", "UTC first"])
def test_one_id_at_one_instant_is_one_call_across_files_and_zones(carrier, order):
    service()
    header, *rows = sample(17).splitlines(keepends=True)
    for which in order:
        load(header + rows[which], time_zone=(HAWAII, "America/Denver")[which])
    load(header + rows[0], time_zone="America/Chicago")
    assert Call.objects.count() == 1
    load(header + rows[0].replace("10:00:00", "10:30:00"), time_zone=HAWAII)
    assert Call.objects.count() == 2


FLOWROUTE = (
    "direction,start_time,destination,callerid,duration,billed_duration,result,line_information\n"
    f"inbound,2026-12-14 19:00:00+00,1{TOLL_FREE},+18085550171,95,120,completed,27\n"
    f"inbound,2026-12-14 19:10:00,1{TOLL_FREE},+18085550171,3,0,cancelled,\n"
)


def test_flowroute():
    assert calls(FLOWROUTE) == [
        ("12-14T19:00:00", 95, "8085550171", TOLL_FREE),
        ("12-14T19:10:00", 0, "8085550171", TOLL_FREE),
    ]
    assert [row["payphone"] for row in preview(FLOWROUTE)] == [True, False]


@pytest.mark.parametrize("content", [sample(5), sample(6), sample(9), sample(16), FLOWROUTE], ids=range(5))
def test_a_format_in_utc_stays_so_whatever_its_source_says(content):
    source = add_source(name="ours", time_zone="UTC", sample=content.encode(), options=Options())
    map_source(source=source, columns=source.columns, time_zone=HAWAII)
    assert calls(content, time_zone="", format="ours") == calls(content, time_zone="UTC")
    assert f"always writes UTC, so the times were not read as {HAWAII}" in read(content, format="ours")[1]


def test_rows_that_are_not_calls_are_counted_in_the_notes():
    assert "1 row is left out, and not counted as calls: text messages (1)." in read(sample(5))[1]
    assert "2 rows are left out, and not counted as calls: Start records (1); End records (1)." in read(sample(9))[1]
    assert "START records (1)" in read(sample(11))[1]
    rows, notes = read("answered_at,seconds,from,to,type\n2026-12-14 10:00:00,,1,2,Inbound MMS\n")
    assert not rows and "text messages (1)" in notes


def test_bandwidths_information_is_directory_assistance_under_the_same_key():
    (row,), _ = read(sample(6).replace("TOLL-FREE ORIGINATION", "INFORMATION"))
    assert (row.record.type, [row.record.fingerprint]) == ("directory_assistance", RELEASED[6])


def test_a_disposition_that_is_not_asterisks_is_not_taken_for_unanswered():
    assert "disposition: '4' is not one of" in calls(sample(8).replace("ANSWERED", "4"))[0]


def test_the_tables_uniqueid_shows_up_a_wrong_zone():
    assert "the times are in UTC-10" in read(sample(2), time_zone="UTC")[1]
    assert "Check the time zone" not in read(sample(2), time_zone=HAWAII)[1]


@pytest.mark.parametrize(
    ("first", "last", "facts"),
    [
        ("", f",{TOLL_FREE},rec.wav,808,A,,,,1797296400.0,,7", (TOLL_FREE, "1797296400.0", "7")),
        ("", ",1001,1797296400.0,7", ("", "1797296400.0", "7")),
        ("17,", ",NULL", ("", "", "")),
    ],
)
def test_the_later_columns_of_a_table_with_no_header(first, last, facts):
    (row,), _ = read(f"{first}{sample(8).splitlines()[0]}{last}\n")
    assert (row.leg.uniqueid, row.leg.did, row.leg.linkedid, row.leg.sequence) == ("1797296400.1", *facts)


TIMES = "2026-12-14 14:00:00,2026-12-14 14:00:05,2026-12-14 14:02:05"
CHANNELS = "PJSIP/a-01,PJSIP/b-02,Dial,b"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f"{UUID},8085550176,{TOLL_FREE},default,{TIMES},125,120,NORMAL_CLEARING,PCMU", "column 1 holds a uuid"),
        (f"{UUID},8085550176,{TOLL_FREE},100002,{TIMES},125,120,NORMAL_CLEARING,PCMU", "column 1 holds a uuid"),
        (f"inbound,Pat,8085550176,{TOLL_FREE},{TIMES},125,120,NORMAL_CLEARING,{UUID}", "column 4 holds a number"),
        (f"8085550176,Pat Lee,{TOLL_FREE},default,{TIMES},125,120,NORMAL_CLEARING,{UUID}", "column 2 holds a name"),
        (f"Pat,8085550176,{TOLL_FREE},default,{TIMES},120,125,NORMAL_CLEARING,{UUID}", "column 9 is not the seconds"),
        (f"Pat,8085550176,{TOLL_FREE},default,{TIMES},125,120040,NORMAL_CLEARING,{UUID}", "column 9 is not"),
        (f"Pat,8085550176,{TOLL_FREE},default,{TIMES},125,120,NORMAL_CLEARING,PCMU,{UUID}", "does not hold the uuid"),
        (f"1,Pat <808>,808,{TOLL_FREE},in,{CHANNELS},{TIMES},125,120,ANSWERED,BILLING", "column 2 holds a caller's"),
    ],
)
def test_a_custom_template_is_refused_rather_than_shifted(row, cause):
    with pytest.raises(BadInput, match=f"custom template: .*{cause}.* Map its columns"):
        preview(f"{row}\n")


def test_a_context_may_be_a_tenants_number():
    assert preview(freeswitch(uuid=UUID).replace("default", "200"))[0]["to"] == TOLL_FREE


def broadworks(number, user, direction, calling, called, answer="190005.200", release="190140.100", more=""):
    return (
        f"{number}aaaa20261214190000.0000-100000,Example\\, Inc,Normal,{user},,{direction},{calling},Public,{called},"
        f"20261214190000.100,0-100000,Yes,20261214{answer},20261214{release},016,VoIP{more}\n"
    )


def test_broadworks_escapes_commas_counts_fractions_and_completes_a_local_number():
    row = broadworks(1, "+18085550100", "Originating", "+18085550100", "5550199", more=",,5550199,,,+18085550199")
    assert calls(row) == [("12-14T19:00:05", 94, "8085550100", "8085550199")]


def test_a_call_between_two_broadworks_users_is_one_call_but_a_forwarded_call_is_two():
    caller, called = "+18085550100", "+18085550103"
    received = broadworks(1, called, "Terminating", caller, called, answer="190004.990")
    rows, notes = read(received + broadworks(2, caller, "Originating", caller, TOLL_FREE))
    assert [row.record.to_number for row in rows] == [TOLL_FREE] and "between two users (1)" in notes
    assert len(calls(received + broadworks(2, called, "Originating", caller, "2135550199"))) == 2


CALLER, CALLED = "+18085550100", "+18085550103"
ORIGINATING = broadworks(1, CALLER, "Originating", CALLER, CALLED, answer="190000.100")
TERMINATING = broadworks(2, CALLED, "Terminating", CALLER, CALLED, answer="185959.990")  # a second earlier


@pytest.mark.parametrize(("first", "second"), [(ORIGINATING, TERMINATING), (TERMINATING, ORIGINATING)], ids=range(2))
def test_broadworks_two_records_are_one_call_in_two_files_too(carrier, first, second):
    service("hi-local", "pri-voice-data", numbers=["8085550100"])
    load(first)
    assert "0 to store, 1 duplicate" in try_file(CallFile(second.encode())).summary
    result = load(second)
    assert counts(result) == (0, 1, 0, 0) and "the call's other end: row 1." in result.notes[-1]
    assert counts(load(first + second)) == (0, 1, 0, 0)
    assert (Call.objects.count(), result.in_doubt) == (1, False)


def test_a_broadworks_call_in_suspense_takes_one_second_record_and_no_other_call():
    load(ORIGINATING)
    at_the_same_time = TERMINATING.replace("2aaaa", "3aaaa")
    longer = TERMINATING.replace("2aaaa", "4aaaa").replace("190140", "190143")
    assert counts(load(longer + TERMINATING + at_the_same_time)) == (0, 1, 2, 0)
    assert calls_waiting() == 3


def test_a_broadworks_record_that_differs_only_in_its_called_number_is_kept_with_a_warning(carrier):
    service()
    load(ORIGINATING.replace(CALLED, TOLL_FREE))
    result = load(TERMINATING)
    assert counts(result) == (0, 0, 1, 0) and result.numbers_in_doubt
    assert result.notes[-1].startswith("Check the called numbers: 1 call may be billed twice")


XML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE broadWorksCDR>
<broadWorksCDR version="22.0">
  <cdrData><headerModule><type>Start</type></headerModule></cdrData>
  <cdrData>
    <headerModule>
      <recordId><eventCounter>1001</eventCounter><systemId>aaaa</systemId>
        <date>20261214190000.000</date><systemTimeZone>0-100000</systemTimeZone></recordId>
      <type>Normal</type>
    </headerModule>
    <basicModule>
      <direction>Originating</direction><callingNumber>+18085550100</callingNumber>
      <calledNumber>2135550199</calledNumber><answerIndicator>Yes</answerIndicator>
      <answerTime>20261214190005.200</answerTime><releaseTime>20261214190140.700</releaseTime>
    </basicModule>
  </cdrData>
</broadWorksCDR>
"""


def test_broadworks_xml_is_the_same_call_as_its_csv():
    assert calls(XML) == calls(XML.replace("\n", "")) == RIGHT[9][:1]
    assert read(XML)[0][0].record.fingerprint == read(sample(9))[0][0].record.fingerprint


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (XML[:-30], "cut short"),
        (XML.replace("broadWorksCDR>", 'broadWorksCDR [<!ENTITY a "b">]>', 1), "declares entities"),
        (XML.replace("<basicModule>", "<a>" * 60), "nested"),
    ],
    ids=["cut", "entities", "deep"],
)
def test_bad_xml_is_refused(content, cause):
    with pytest.raises(BadInput, match=cause):
        preview(content)


@pytest.mark.parametrize(
    ("zone", "day", "at"),
    [
        ("GMT-05:00-Eastern(US)", "07/14", "07-14T13:00:05"),
        ("GMT-05:00-Eastern(US)", "12/01", "12-01T14:00:05"),
        ("GMT-07:00-Arizona", "07/14", "07-14T16:00:05"),
        ("GMT", "07/14", "07-14T09:00:05"),
    ],
)
def test_a_ribbon_record_is_in_the_zone_that_it_names(zone, day, at):
    assert calls(sample(11).replace("GMT-10:00-Hawaii", zone).replace("12/14", day))[0][0] == at


def test_a_source_takes_ribbons_trunk_group_and_its_payphones_are_known():
    stop = sample(11).splitlines()[1] + ',,"a,b"' + "," * 11 + "tg1" + "," * 9 + "27\n"
    source = add_source(name="Ribbon", time_zone="UTC", sample=stop.encode(), options=Options())
    map_source(source=source, columns={"trunk_group": "ingress trunk group"}, direction="terminating")
    (row,) = preview(stop, format="ribbon")
    assert (row["trunk_group"], row["direction"], row["payphone"]) == ("TG1", "terminating", True)


@pytest.mark.parametrize(
    ("number", "old", "new", "cause"),
    [
        (9, "190140.700", "190001.000", "is before the time answered"),
        (9, "Yes", "Maybe", "neither Yes nor No"),
        (10, "00:01:35", "", "It is empty, but the call was answered"),
        (10, "00000a_1,", "", "stock order"),
        (11, ",9500,", ",95000,", "more than its start and end allow"),
        (11, "STOP", "STPO", "is not one of STOP"),
    ],
)
def test_a_switchs_bad_row_is_kept_as_written_and_the_next_is_read(number, old, new, cause):
    content = sample(number).replace(old, new)
    bad, good = calls(content)
    assert cause in bad and good == RIGHT[number][1]
    (unreadable,) = [row for _, rows in CallFile(content.encode()).rows() for row in rows]
    assert unreadable.text == content.splitlines()[unreadable.line - 1]


def test_a_ribbon_record_that_is_half_written_is_not_taken():
    assert "part-way" in calls(sample(11).rstrip()[:-3])[1]
    assert calls(sample(11).rstrip()) == RIGHT[11]


def test_a_3cx_call_that_goes_out_is_to_the_number_without_its_prefix():
    row = sample(10).replace(f"8085550178,Ext.201,10001,201,{TOLL_FREE}", "Ext.201,+12135550199,201,10001,92135550199")
    assert calls(row)[0][2:] == ("201", "2135550199")

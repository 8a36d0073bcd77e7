"""Calls leaving the table and coming back, and what keeps that safe."""

import gzip
import io
import json
from pathlib import Path

import pytest
import time_machine
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from billing.archive import reading
from billing.archive.models import ArchivedBatch, ArchiveFile, FingerprintBlock
from billing.archive.reading import CallsArchived, DamagedArchive
from billing.archive.rows import CALL_COLUMNS
from billing.audit.runs import run_audit
from billing.audit.services import audit
from billing.cdr.moving import follow_services
from billing.disputes.services import file_dispute, withdraw_dispute
from billing.retention import archiving, choosing
from billing.retention.packing import Packing
from billing.retention.restoring import restore_calls
from billing.usage.models import Batch, Call
from billing.usage.selectors import billed_calls, calls_in
from billing.usage.unpriced import write_off_unpriced
from common.errors import BadInput
from orders.documents.storage import FolderStorage
from orders.subscriptions.services import stop_service
from portal.jobs import archiving as job
from portal.settings.environment import check_environment
from tests import build
from tests.billing.archive.scenes import LATER, LONDON, access, archive, long_distance, sip_line, toll_free
from tests.billing.audit.guards import drop_guards


def table():
    return list(Call.with_moved.order_by("pk").values_list())


def restore(account, on=LATER):
    return restore_calls(account=account, batches=Batch.objects.all(), stamp=build.stamp(on))


def run(*arguments):
    out = io.StringIO()
    call_command(*arguments, stdout=out)
    return out.getvalue()


def test_an_archive_has_every_column_of_a_call():
    assert set(CALL_COLUMNS) == {field.attname for field in Call._meta.concrete_fields}


@pytest.mark.parametrize("bytes_kept", [reading.MOST_BYTES_KEPT, 0])
def test_billed_calls_go_to_one_plain_file_and_come_back_as_they_were(monkeypatch, bytes_kept):
    monkeypatch.setattr(reading, "MOST_BYTES_KEPT", bytes_kept)
    (number, _), (trunks, _) = toll_free(), access()
    build.calls(number, "2026-02-05", 60)  # not billed
    build.calls(number, "2026-01-09", 60)  # late, and not billed
    before = table()
    assert archive(before="2026-02-01") == []

    (portion,) = archive()
    assert (portion.batches, portion.calls, Call.objects.count()) == (2, 11, 2)
    lines = gzip.decompress(Path(default_storage.path(portion.file.name)).read_bytes()).splitlines()
    first = json.loads(lines[0])
    assert (len(lines), first["at"], first["seconds"]) == (11, "2026-01-05T19:00:00+00:00", 11940)
    assert first["account_number"] == number.account.number
    assert archive() == [] and not audit().faults
    with pytest.raises(CallsArchived):
        calls_in(number.usage_batches.get())
    with pytest.raises(IntegrityError, match="never change"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("DELETE FROM usage_call")

    assert (restore(number.account), restore(trunks.account), restore(number.account)) == (5, 6, 0)
    assert table() == before and not audit().faults
    assert archive(on="2030-04-04") == []
    assert [each.calls for each in archive(on="2030-04-06")] == [11] and ArchiveFile.objects.count() == 1


def test_calls_stay_while_they_are_disputed_or_wait_for_a_price():
    line, invoice = long_distance()
    dispute = file_dispute(invoice=invoice, call=line.calls.first(), stamp=build.stamp("2026-04-02"))
    sip = sip_line()
    build.calls(sip, "2026-03-10", 60, to_number=LONDON)
    build.bill(sip.account, "2026-04-01")
    assert archive() == []

    withdraw_dispute(dispute=dispute, stamp=build.stamp("2026-04-03"))
    write_off_unpriced(line=sip, call_class="international", stamp=build.stamp("2026-04-03"))
    assert [each.calls for each in archive()] == [3] and not audit().faults


def test_a_stored_copy_that_differs_deletes_nothing(monkeypatch):
    toll_free()
    save = FolderStorage.save

    def save_all_but_the_end(storage, name, content):
        return save(storage, name, io.BytesIO(content.read()[:-9]))

    monkeypatch.setattr(FolderStorage, "save", save_all_but_the_end)
    with pytest.raises(DamagedArchive, match="has changed"):
        archive()
    assert Call.objects.count() == 5 and not ArchiveFile.objects.exists()


def test_a_run_that_dies_among_its_deletes_changes_nothing_and_leaves_no_second_file(monkeypatch):
    toll_free(), access()
    before, delete = table(), archiving._delete_rows

    def delete_and_die(entry):
        delete(entry)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(archiving, "_delete_rows", delete_and_die)
        archive()
    assert table() == before and not FingerprintBlock.objects.exists()
    archive()
    assert not table() and len(default_storage.listdir("call-archives/2026")[1]) == 1


@pytest.mark.parametrize(("meanwhile", "rows_left"), [("another run", 0), ("a dispute", 2), ("a moved call", 2)])
def test_a_batch_that_changes_while_its_file_is_written_is_left_alone(monkeypatch, meanwhile, rows_left):
    line, invoice = long_distance()
    store, stamp = Packing.store, build.stamp("2026-04-02")

    def store_and_wait(packing):
        file = store(packing)
        monkeypatch.undo()
        if meanwhile == "another run":
            archive()
        elif meanwhile == "a dispute":
            file_dispute(invoice=invoice, call=line.calls.first(), stamp=stamp)
        else:
            stop_service(subscription=line, end_date=build.day("2026-03-10"), stamp=stamp)
            follow_services(stamp=stamp)
        return file

    monkeypatch.setattr(Packing, "store", store_and_wait)
    assert [each.calls for each in archive()] == [0]
    assert len(table()) == rows_left and not audit().faults


def test_a_batch_that_lacks_a_call_is_reported_and_the_others_are_archived():
    (number, _), (trunks, _) = toll_free(), access()
    drop_guards()
    number.calls.filter(answered=False).delete()
    (portion,) = archive()
    assert portion.calls == 6 and "are not the 5 that were billed" in portion.faults[0]
    assert len(list(billed_calls(trunks.usage_batches.get()))) == 6 and number.calls.count() == 4


def test_the_audit_finds_an_archive_that_is_missing_altered_or_at_odds_with_its_invoice():
    (number, _), (trunks, _) = toll_free(), access()
    (portion,) = archive()
    path = Path(default_storage.path(portion.file.name))
    content = path.read_bytes()
    path.unlink()
    assert audit().faults == [f"The call archive {portion.file} is missing."]
    path.write_bytes(gzip.compress(gzip.decompress(content).replace(b"11940", b"11040")))
    assert audit().faults == [f"The call archive {portion.file} has changed since it was written."]
    with pytest.raises(DamagedArchive):
        restore(number.account)
    assert ArchivedBatch.objects.count() == 2

    path.write_bytes(content)
    drop_guards()
    number.usage_batches.update(included_left=100, calls=4)
    trunks.usage_batches.update(tallies=trunks.usage_batches.get().tallies[1:])
    FingerprintBlock.objects.first().delete()
    faults = "\n".join(audit().faults)
    assert "4 calls were billed, and the archive holds 5." in faults
    assert "2.20 was billed, and they work out at 7.11." in faults
    assert "seconds were billed, and the archive holds 36000." in faults
    assert "could be imported again" in faults

    ArchivedBatch.objects.update(offset=0)  # which is the other customer's
    with pytest.raises(DamagedArchive, match="does not hold"):
        next(billed_calls(trunks.usage_batches.get()))


def test_an_audit_of_changes_checks_a_new_archive_until_it_is_sound():
    toll_free()

    def faults():
        return run_audit(changes_only=True, clock=timezone.now).faults

    assert faults() == []
    (portion,) = archive()
    path = Path(default_storage.path(portion.file.name))
    elsewhere = path.rename(path.with_suffix(".away"))
    assert faults() == faults() == [f"The call archive {portion.file} is missing."]
    elsewhere.rename(path)
    assert faults() == []


def test_a_new_call_never_takes_the_id_of_an_archived_one():
    number, _ = toll_free()
    last = table()[-1][0]
    archive()
    with connection.cursor() as cursor:  # as the restore of a backup leaves it
        if connection.vendor == "postgresql":
            cursor.execute("SELECT setval(pg_get_serial_sequence('usage_call', 'id'), 1, false)")
        else:
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = 'usage_call'")
    emit_post_migrate_signal(0, False, "default")
    build.calls(number, "2026-02-05", 60)
    assert Call.objects.get().pk > last


def test_the_schedule_archives_a_portion_at_a_time_once_the_days_jobs_are_done(monkeypatch, settings):
    toll_free(), access()
    monkeypatch.setattr(choosing, "MOST_CALLS", 5)

    def rows_left_after_a_turn(on):
        with time_machine.travel(build.at(on)):
            job.archive_old_calls()
        return Call.objects.count()

    assert rows_left_after_a_turn("2029-02-02") == 11
    monkeypatch.setattr(job.schedule, "due", lambda now: [])
    assert rows_left_after_a_turn("2029-02-01") == 11  # just 36 months
    settings.ARCHIVE_AFTER_MONTHS = None
    assert rows_left_after_a_turn("2029-02-02") == 11
    settings.ARCHIVE_AFTER_MONTHS = 36
    assert [rows_left_after_a_turn("2029-02-02") for _ in range(3)] == [6, 0, 0]


def test_the_commands(settings):
    number, _ = toll_free()
    with time_machine.travel(build.at(LATER)):
        assert "would archive 5 calls of 1 usage batch billed before 2027-01-05" in run("archive_calls", "--dry-run")
        assert Call.objects.count() == 5
        result = json.loads(run("archive_calls", "--json"))
        assert (result["calls"], result["files"], Call.objects.count()) == (5, 1, 0)
        with pytest.raises(CommandError, match="no archived calls on those days"):
            run("restore_calls", number.account.number, "--from", "2026-02-01")
        assert "Restored 5 calls" in run("restore_calls", number.account.number, "--to", "2026-01-01")
        assert "1 usage batch restored in the last 90 days" in run("archive_calls")
        settings.ARCHIVE_AFTER_MONTHS = None
        with pytest.raises(CommandError, match="turned off"):
            run("archive_calls")


def test_calls_are_kept_for_at_least_18_months():
    for allowed in ("18", "120", "never"):
        check_environment({"BILLDAY_ARCHIVE_AFTER_MONTHS": allowed})
    for refused in ("17", "0", "-36", "three years"):
        with pytest.raises(ValueError, match="from 18"):
            check_environment({"BILLDAY_ARCHIVE_AFTER_MONTHS": refused})
    with pytest.raises(BadInput, match="at least 18"):
        choosing.first_bill_date_kept(17, build.day(LATER))

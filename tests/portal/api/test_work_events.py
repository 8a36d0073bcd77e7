"""The end of an import, a job or a daily run is in the staff's event feed, and links to its record."""

import pytest
import time_machine
from django.core.management import call_command

from billing.cdr.models import CallImport
from billing.imports.models import AccountImport
from billing.remittances.models import PaymentFile
from common.errors import BadInput, Refused
from portal.jobs import days
from portal.jobs.services import run_jobs, start_job
from tests import build
from tests.billing.cdr.files import load, plain
from tests.portal.api.callers import customer, staff


def events(kind):
    """The kind, subject's id and summary of each. No customer sees them, and each subject's address answers."""
    api = staff()
    found = api.rows("events/", kind=kind)
    assert customer(build.account()).rows("events/", kind=kind) == []
    for event in found:
        assert event["account"] is None
        if url := event["subject"]["url"]:
            assert api.read(url)["id"] == event["subject"]["id"]
    return [(event["kind"], event["subject"]["id"], event["summary"]) for event in found]


def refuse(*arguments, **more):
    raise Refused("Not today.")


@time_machine.travel("2026-01-01T20:00Z", tick=False)
def test_a_daily_run_is_told_only_once_it_has_finished(carrier, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(days, "run_day", refuse)
        days.run_day_now("hi-local", lambda done, total: None)
    assert events("daily_run") == []
    run = days.run_day_now("hi-local", lambda done, total: None)
    assert events("daily_run") == [("daily_run.finished", run.pk, "Daily job for hi-local on 2026-01-01 has finished.")]


def test_a_job_that_fails(carrier):
    job = start_job(work=refuse, title="A hard job", stamp=build.stamp("2026-01-05"))
    run_jobs()
    assert events("job") == [("job.failed", job.pk, "A hard job: Not today.")]


def test_a_call_file_that_stops_partway(carrier):
    rows = [f"{n},2026-01-14 09:00:00,60,8085550171,8885550142" for n in range(300)]
    with pytest.raises(BadInput):
        load(plain(*rows, "z,03/04/2026 09:00,1,,"))
    [(kind, subject, summary)] = events("import")
    assert (kind, subject) == ("import.failed", CallImport.objects.get().pk)
    assert "Row 302" in summary


def test_imports_of_accounts_and_of_payments(carrier, tmp_path):
    (accounts := tmp_path / "accounts.csv").write_text(
        "account,customer,tariff,bill_day,email,street,city,state,zip,product,number,start_date,billed_through\n"
        "100202,Valley Clinic,hi-local,1,ap@clinic.example,12 Sample Road,Honolulu,HI,96822,"
        "pri-voice-data,8085550100,2026-01-01,2026-02-01\n"
    )
    (payments := tmp_path / "payments.csv").write_text("account,amount,date,reference\n100202,25.00,2026-01-15,1041\n")
    with time_machine.travel("2026-01-20T20:00Z"):
        call_command("import_accounts", accounts)
        call_command("import_payments", payments)
    payment_file = PaymentFile.objects.get()
    assert events("import") == [
        ("import.finished", AccountImport.objects.get().pk, "accounts.csv: 1 account added."),
        ("import.finished", payment_file.pk, f"payments.csv: {payment_file.summary}"),
    ]

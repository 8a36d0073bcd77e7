import os
from contextlib import contextmanager

import pytest
import time_machine
from django.db import OperationalError, connection
from django.utils import timezone

from billing.cdr.models import CallImport
from billing.invoices.models import Invoice
from orders.customers.models import Carrier
from orders.documents.mail import Message, queue_mail
from orders.documents.models import Mail
from portal.actions.documents import DropMail, SendAgain
from portal.jobs.chores import run_chores
from portal.jobs.days import run_due_days
from portal.jobs.deliver import send_all
from portal.jobs.models import DailyRun
from portal.jobs.sending import MAX_ATTEMPTS
from portal.jobs.work import WORK
from portal.office.links import action_url, row_url
from tests import build
from tests.people import signed_in, staff, take

pytestmark = pytest.mark.usefixtures("carrier")


def tick(instant):
    with time_machine.travel(f"{instant}+00:00"):
        run_due_days()
    return sorted(Invoice.objects.values_list("tariff", flat=True))


def test_each_tariff_is_billed_at_three_in_its_own_morning_and_missed_days_are_caught_up():
    build.service(build.account("hi-local"))
    build.service(build.account("ca-access"), "fgd-tandem")
    assert tick("2025-12-31T20:00") == tick("2026-01-01T10:59") == []
    assert tick("2026-01-01T11:00") == tick("2026-01-01T12:59") == ["ca-access"]
    assert tick("2026-01-01T13:00") == ["ca-access", "hi-local"]
    assert tick("2026-03-05T20:00").count("hi-local") == 3
    assert list(DailyRun.objects.filter(tariff="hi-local").order_by("date").values_list("issued")) == [(0,), (1,), (2,)]


def test_a_day_that_fails_says_why_and_is_tried_again_after_a_wait(carrier):
    build.service(build.account())
    Carrier.objects.all().delete()
    assert tick("2026-01-01T20:00") == []
    assert "Run `setup` first" in DailyRun.objects.get(tariff="hi-local", finished_at=None).error
    carrier.save()
    assert tick("2026-01-01T20:00:30") == []
    assert tick("2026-01-01T20:02") == ["hi-local"]
    assert not DailyRun.objects.exclude(error="")


@contextmanager
def connection_lost_at(piece):
    """Fail each statement that holds this SQL. The others work, as they do once Django has reconnected."""

    def execute_or_fail(execute, sql, params, many, context):
        if piece in sql:
            raise OperationalError("terminating connection due to administrator command")
        return execute(sql, params, many, context)

    with connection.execute_wrapper(execute_or_fail):
        yield


def test_no_invoice_goes_out_ahead_of_a_call_file_whose_import_lost_its_connection(settings, tmp_path):
    build.service(build.account())
    settings.CALLS_DIR, calls = tmp_path, tmp_path / "calls.csv"
    calls.write_text("id,answered_at,seconds,from,to\n1,2026-01-01T12:00:00Z,60,8085550100,8085550101\n")
    os.utime(calls, (0, 0))
    with connection_lost_at('FROM "cdr_droppedfile"'), pytest.raises(OperationalError):
        tick("2026-01-01T20:00")
    assert not Invoice.objects.exists()
    assert tick("2026-01-01T20:00:03") == ["hi-local"]
    assert CallImport.objects.get().finished


def test_a_lost_connection_around_the_chores_is_logged_and_does_not_end_the_worker(settings, tmp_path, caplog):
    settings.CALLS_DIR = tmp_path
    with connection_lost_at('FROM "failures_failure"'):
        run_chores()
    assert [record.args for record in caplog.records] == [(chore,) for chore in settings.CHORES]


def test_health_and_the_work_queue_tell_when_the_daily_job_is_late(client):
    tick("2026-01-01T20:00")
    for instant, late in [("2026-01-02T11:00Z", False), ("2026-01-02T12:30Z", True)]:
        with time_machine.travel(instant):
            response = client.get("/health")
            assert (response.status_code, response.json()["daily_job"]) == ((503, "late") if late else (200, "ok"))
            assert response.json()["last_daily_job"].startswith("2026-01-01T20:00")
            assert ("The daily job has not run" in signed_in(staff("billing_clerk")).get("/admin/").text) == late


def test_health_reports_a_broker_that_is_down(client, settings, tmp_path):
    run_due_days()
    settings.REDIS_URL = f"redis+socket://{tmp_path}/none"
    response = client.get("/health")
    assert (response.status_code, response.json()["broker"], response.json()["database"]) == (503, "down", "ok")


def test_mail_that_keeps_failing_backs_off_and_then_waits_for_a_clerk(settings, tmp_path):
    (tmp_path / "file").touch()
    settings.EMAIL_BACKEND, settings.EMAIL_FILE_PATH = "portal.jobs.mail_folder.FolderBackend", tmp_path / "file"
    message = Message(key="m", subject="Hello", body="Words <b>", account=build.account(), role="billing")
    queue_mail(message, stamp=build.stamp("2026-01-01"))
    assert WORK["send"].workers_needed() == 1
    send_all()
    assert WORK["send"].workers_needed() == 0 and Mail.objects.get().retry_at > timezone.now()
    for _ in range(MAX_ATTEMPTS):
        send_all()
    mail, clerk = Mail.objects.get(state="failed", attempts=MAX_ATTEMPTS), signed_in(staff("billing_clerk"))
    assert "Email that has not gone" in clerk.get("/admin/").text
    assert "Words &lt;b&gt;" in clerk.get(row_url(mail)).text

    take(clerk, action_url(SendAgain, mail), to="new@customer.example", reason="They moved")
    assert Mail.objects.get(key="m", state="waiting").to == "new@customer.example"
    take(clerk, action_url(DropMail, mail), reason="Posted")
    assert Mail.objects.get(key="m").state == "dropped"

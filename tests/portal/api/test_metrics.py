"""The metrics, read with Prometheus's own parser, and moved by real work."""

import re
from datetime import timedelta
from pathlib import Path

import pytest
import time_machine
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from billing.ledger.models import OpenItem
from billing.runs.services import hold_bill, release_bill
from billing.usage.unpriced import write_off_unpriced
from common.errors import Refused
from orders.documents.models import Mail
from orders.events.stamp import Stamp
from orders.failures.services import isolated
from portal.jobs import days
from portal.jobs.auditing import check_the_books
from portal.jobs.deliver import render_all
from portal.jobs.services import dismiss, run_jobs, start_job
from portal.jobs.work import WORK
from tests import build, mail_server, price_lists
from tests.billing.cdr.files import TOLL_FREE, calls_to, load, plain
from tests.portal.api.callers import customer, error_of, staff

ROOT = Path(__file__).parents[3]


@pytest.fixture
def clock(carrier):
    with time_machine.travel("2026-01-01T20:00Z", tick=False) as traveler:
        yield traveler


@pytest.fixture
def read(carrier):
    """Returns one sample's value. The name is without `billday_`."""
    api = staff("tariff_analyst", ["read"])

    def value(name, **labels):
        families = text_string_to_metric_families(api.get("metrics/").text)
        samples = [each for family in families for each in family.samples]
        [found] = [each.value for each in samples if (each.name, each.labels) == (f"billday_{name}", labels)]
        return found

    return value


def now():
    return Stamp(timezone.now())


def test_only_a_staff_token_reads_them(carrier, client):
    error_of(client.get("/api/v1/metrics/"), 401)
    error_of(customer(build.account()).get("metrics/"), 403)
    error_of(staff(scopes=["events"]).get("metrics/"), 403)
    accepted = "application/openmetrics-text;version=1.0.0,text/plain;version=0.0.4;q=0.5,*/*;q=0.1"
    response = staff().get("metrics/", headers={"Accept": accepted})
    assert (response.status_code, response["Content-Type"]) == (200, "text/plain; version=0.0.4; charset=utf-8")


def test_the_manual_lists_each_and_the_alerts_use_no_other(carrier):
    families = list(text_string_to_metric_families(staff().get("metrics/").text))
    assert all(each.type == "gauge" and each.documentation for each in families)
    names = {each.name for each in families}
    assert set(re.findall(r"billday_\w+", (ROOT / "docs/operations.md").read_text())) == names
    assert set(re.findall(r"billday_\w+", (ROOT / "deploy/billday-alerts.yml").read_text())) <= names


def test_a_scrape_writes_nothing_and_more_work_takes_no_more_queries(clock, caplog):
    api = staff()
    api.get("metrics/")  # a token's first use in a day is noted

    def queries():
        with CaptureQueriesContext(connection) as made:
            assert api.get("metrics/").status_code == 200
        assert all(each["sql"].startswith("SELECT") for each in made)
        return len(made)

    when_empty = queries()
    for _ in range(2):
        build.service(build.account())
    days.run_due_days()
    caplog.clear()
    assert queries() == when_empty
    assert not caplog.records


def refuse(*arguments, **more):
    raise Refused("Not today.")


def test_jobs_and_steps(clock, read):
    start_job(work=check_the_books, title="Audit", stamp=now())
    clock.shift(timedelta(seconds=60))
    failing = start_job(work=refuse, title="Refuse", stamp=now())
    clock.shift(timedelta(seconds=30))
    assert (read("waiting_jobs"), read("oldest_waiting_job_age_seconds"), read("failed_jobs")) == (2, 90, 0)
    run_jobs()
    assert (read("waiting_jobs"), read("oldest_waiting_job_age_seconds"), read("failed_jobs")) == (0, 0, 1)
    dismiss(job=failing)
    assert (read("failed_jobs"), read("failed_steps")) == (0, 0)
    with isolated("Autopay", account_id=build.account().pk, stamp=now()):
        refuse()
    assert read("failed_steps") == 1


def test_the_daily_run_and_its_held_bills(clock, read, monkeypatch):
    build.service(build.account("hi-tollfree"), "smart800-retail-economy")  # its surcharge has no rate
    hold = hold_bill(account=build.account(), stamp=now())
    with monkeypatch.context() as patch:
        patch.setattr(days, "run_day", refuse)
        days.run_due_days()

    def daily():
        return [read(f"daily_run_{name}", tariff="hi-local") for name in ("failed", "last_success_timestamp_seconds")]

    def held():
        return read("held_bills", held_by="run"), read("held_bills", held_by="clerk")

    assert (daily(), held()) == ([1, 0], (0, 1))
    clock.shift(timedelta(minutes=2))
    days.run_due_days()
    assert (daily(), held()) == ([0, timezone.now().timestamp()], (1, 1))
    release_bill(hold=hold, stamp=now())
    assert held() == (1, 0)


def test_pdfs_and_mail(clock, read, settings, tmp_path):
    account = build.account()
    build.service(account)
    build.bill(account, "2026-01-01")  # an hour ago
    assert (read("waiting_pdfs"), read("oldest_waiting_pdf_age_seconds")) == (1, 3600)
    render_all()
    assert (read("waiting_pdfs"), read("waiting_emails"), read("oldest_waiting_email_age_seconds")) == (0, 1, 3600)
    assert read("failed_emails", state="failed") == 0
    with mail_server.serving(tmp_path / "sent", settings) as server:
        server.answers[Mail.objects.get().to] = "550 5.1.1 No such user"
        WORK["send"].do()
    assert (read("waiting_emails"), read("failed_emails", state="failed")) == (0, 1)


def test_calls_that_cannot_be_billed(read):
    price_lists.activate()
    line = build.service(build.account("hi-local", "2026-03-01"), "ld:sip", "2026-03-01", numbers=["8085550100"])
    build.bill(line.account, "2026-03-01")
    assert (read("unpriced_calls"), read("suspended_calls")) == (0, 0)
    build.calls(line, "2026-03-10", 60, count=2, to_number="011442079460123")
    build.bill(line.account, "2026-04-01")
    load(plain(*calls_to(TOLL_FREE, 3)))
    assert (read("unpriced_calls"), read("suspended_calls")) == (2, 3)
    write_off_unpriced(line=line, call_class="international", stamp=build.stamp("2026-04-02", reason="A test call"))
    assert read("unpriced_calls") == 0


def test_audits(clock, read):
    def audited():
        return read("last_audit_timestamp_seconds"), read("last_full_audit_timestamp_seconds"), read("audit_faults")

    assert audited() == (0, 0, 0)
    account, first = build.account(), timezone.now().timestamp()
    build.service(account)
    build.bill(account, "2026-01-01")
    call_command("audit")
    clock.shift(timedelta(seconds=60))
    OpenItem.objects.update(disputed=1)
    with pytest.raises(CommandError):
        call_command("audit", "--changed")
    assert audited() == (first + 60, first, 1)


@pytest.mark.django_db(transaction=True)
def test_a_backup(read, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    assert read("last_backup_timestamp_seconds") == 0
    began = timezone.now().timestamp()
    call_command("backup", tmp_path / "backup.zip")
    assert read("last_backup_timestamp_seconds") >= began

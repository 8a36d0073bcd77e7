import json
import sqlite3
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from billing.audit.runs import run_audit
from tests import build, pdf
from tests.billing.banking.scenes import NUMBER, debit, take_debits
from tests.faults.installation import database_url
from tests.people import member

RELEASES = sorted((Path(__file__).parents[1] / "releases").glob("*[0-9].zip"))


@pytest.fixture
def backup(live, settings):
    """Two bills with their PDFs, calls, a payment and a user. The March bill is still to come."""
    build.rates("hi-tollfree", {"usf_percent": "5.25"})
    account = build.account("hi-tollfree", name='Mānoa "北京"\t\\N')
    service = build.service(account, "smart800-retail-economy")
    member(account.customer)
    build.bill(account, "2026-01-01")
    build.calls(service, "2026-01-05", 7000, count=3)
    take_debits()
    debit(account, "10.01", "2026-01-20")
    (live.folder / "bank-key").write_text(settings.BANK_KEYS[0])
    build.bill(account, "2026-02-01")
    pdf.deliver()
    (live.folder / "secret-key").write_text("made up for this test")
    call_command("backup", live.folder / "first.zip")
    return live.folder / "first.zip"


def on_sqlite(folder):
    return {"BILLDAY_DATA_DIR": str(folder), "BILLDAY_FILES_DIR": "", "DATABASE_URL": ""}


@pytest.fixture
def elsewhere(live):
    """An empty installation on the kind of database that the tests use."""
    if connection.vendor == "sqlite":
        yield on_sqlite(live.folder / "elsewhere")
        return
    name = f"{connection.settings_dict['NAME']}_restored"
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE DATABASE {name}")
    yield on_sqlite(live.folder / "elsewhere") | {"DATABASE_URL": database_url(name)}
    with connection.cursor() as cursor:
        cursor.execute(f"DROP DATABASE {name} WITH (FORCE)")


def contents(path):
    with ZipFile(path) as archive:
        return {
            name: [json.loads(line) for line in archive.open(name)]
            if name.startswith("tables/")
            else archive.read(name)
            for name in archive.namelist()
            if name.startswith(("tables/", "files/")) or name == "keys/secret-key"
        }


def succeeds(live, *arguments, **env):
    status, printed = live.run(*arguments, **env)
    assert status == 0, printed
    return printed


def test_an_installation_moves_through_sqlite_unchanged_and_goes_on_billing(live, backup, elsewhere):
    second, third, between = live.folder / "second.zip", live.folder / "third.zip", on_sqlite(live.folder / "between")
    succeeds(live, "restore", backup, **between)
    succeeds(live, "backup", second, **between)
    succeeds(live, "restore", second, **elsewhere)
    succeeds(live, "backup", third, **elsewhere)
    assert contents(backup) == contents(second) == contents(third)
    assert len(contents(third)["tables/usage_call.jsonl"]) == 3
    assert third.stat().st_mode & 0o077 == 0

    assert json.loads(succeeds(live, "run_bills", "--date", "2026-03-01", "--json", **elsewhere))["issued"] == 1
    succeeds(live, "audit", **elsewhere)
    succeeds(live, "write_debits", live.folder, **elsewhere)
    assert NUMBER in next(live.folder.glob("debits-*.ach")).read_text()
    restored = sqlite3.connect(live.folder / "between/billday.sqlite3")
    with closing(restored), pytest.raises(sqlite3.IntegrityError):
        restored.execute("DELETE FROM ledger_entry")


def test_a_restore_replaces_only_when_told_and_a_bad_one_changes_nothing(live, backup):
    call_command("audit")
    call_command("backup", backup)
    account = build.account(name="Opened Since")
    assert "--replace" in live.run("restore", backup)[1]

    with ZipFile(backup) as good, ZipFile(short := live.folder / "short.zip", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, b"" if name == "tables/ledger_entry.jsonl" else good.read(name))
    status, printed = live.run("restore", short, "--replace")
    assert status == 1 and "Nothing was changed" in printed
    assert type(account).objects.count() == 2

    succeeds(live, "restore", backup, "--replace")
    connection.close()
    assert type(account).objects.count() == 1
    assert "restored from a backup" in run_audit(changes_only=True, clock=timezone.now).why_everything


def test_setup_and_restore_run_every_migration(live, elsewhere):
    """The extra app's migrations make an index with RunSQL, add a row with RunPython, and then alter its table."""
    extra = {"DJANGO_SETTINGS_MODULE": "tests.faults.extra.settings"}
    first, second = on_sqlite(live.folder / "first") | extra, elsewhere | extra
    succeeds(live, "setup", "--carrier=Example", "--address=1 Example Plaza", "--phone=800-555-0199", **first)
    succeeds(live, "backup", live.folder / "first.zip", **first)
    assert contents(live.folder / "first.zip")["tables/extra_note.jsonl"] == [[1, 1, None]]
    succeeds(live, "restore", live.folder / "first.zip", **second)
    look = "from django.db import connection as c; print(c.introspection.get_constraints(c.cursor(), 'extra_note'))"
    for installation in (first, second):
        assert "made_by_run_sql" in succeeds(live, "shell", "--no-imports", "-c", look, **installation)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_a_database_from_each_release_migrates_and_passes_the_audit(live, elsewhere, release):
    """Each is a backup of the demo carrier as it stood on 2026-06-18, with one PDF rendered."""
    succeeds(live, "restore", release, **elsewhere)
    succeeds(live, "backup", upgraded := live.folder / "upgraded.zip", **elsewhere)
    ledger = "tables/ledger_entry.jsonl"
    assert contents(upgraded)[ledger] == contents(release)[ledger] != []
    run = json.loads(succeeds(live, "run_bills", "--date", "2026-07-17", "--no-pdf", "--json", **elsewhere))
    assert run["issued"] >= 12 and not run["held"]
    succeeds(live, "audit", **elsewhere)

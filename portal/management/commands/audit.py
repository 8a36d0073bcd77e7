"""`billday audit`: check the books."""

import json
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone

from billing.audit.runs import RunReport, run_audit
from common.formatting import counted, format_datetime
from portal.jobs.auditing import describe_checked
from portal.management.base import BilldayCommand, require_setup


def _describe(report: RunReport) -> str:
    checked = describe_checked(report.counts)
    if report.why_everything:
        return f"{report.why_everything}, so everything was checked.\nChecked {checked}."
    if report.since is None:
        return f"Checked {checked}."
    since = format_datetime(timezone.localtime(report.since))
    in_full = counted(report.accounts_in_full, "account")
    return f"Checked what changed since {since}: {checked}. {in_full} checked in full."


def _as_json(report: RunReport, changed: bool) -> str:
    result: dict[str, object] = {**report.counts, "faults": report.faults}
    if changed:
        result["since"] = report.since.isoformat() if report.since else None
        result["accounts_in_full"] = report.accounts_in_full
        result["why_everything"] = report.why_everything or None
    return json.dumps(result)


class Command(BilldayCommand):
    help = "Check the books, and recalculate the issued charges. Exits 1 on any fault."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--changed", action="store_true", help="check only what has changed since the last audit")
        parser.add_argument("--json", action="store_true", help="print the counts and faults as JSON")

    def handle(self, *args: Any, **options: Any) -> None:
        require_setup()
        changed = options["changed"]
        with self.progress("Checking accounts") as show:
            report = run_audit(changes_only=changed, clock=timezone.now, progress=show)
        if options["json"]:
            self.stdout.write(_as_json(report, changed))
        else:
            self.stdout.write("\n".join([*report.faults, _describe(report)]))
            if not report.faults:
                self.stdout.write("No faults.")
        if report.faults:
            raise CommandError(f"The audit found {counted(len(report.faults), 'fault')}.")

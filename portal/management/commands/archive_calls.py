"""`billday archive_calls`: move old billed calls to the document store."""

import json
from argparse import ArgumentParser
from datetime import date, datetime
from typing import Any

from django.core.management.base import CommandError
from django.db.models import Count, Sum
from django.utils import timezone

from billing.retention.choosing import RESTORED_FOR, old_batches, ready_batches, reasons_to_stay
from common.formatting import counted
from portal.jobs.archiving import archive_all, archive_before
from portal.management.base import BilldayCommand, require_setup

REASONS = {
    "unpriced": "with calls that wait for a price",
    "disputed": "on an invoice with an open dispute",
    "restored": f"restored in the last {RESTORED_FOR.days} days",
}


def _batches(count: int) -> str:
    return counted(count, "usage batch", "usage batches")


class Command(BilldayCommand):
    help = "Move old billed calls to compressed files. The schedule does the same, a portion each minute."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--dry-run", action="store_true", help="say what would be archived, and change nothing")
        parser.add_argument("--json", action="store_true", help="print the counts as JSON")

    def handle(self, *, dry_run: bool, **options: Any) -> None:
        require_setup()
        now = timezone.now()
        before = archive_before(now)
        ready = ready_batches(before, now).aggregate(batches=Count("*"), calls=Sum("calls", default=0))
        result = ready | {"files": 0, "faults": []} if dry_run else self._archive(before, ready["calls"])
        staying = self._staying(before, now)
        if options["json"]:
            self.stdout.write(json.dumps({"billed_before": before.isoformat(), **result, "staying": staying}))
        else:
            self._describe(result, staying, before, dry_run)
        if result["faults"]:
            raise CommandError("\n".join(result["faults"]))

    def _archive(self, before: date, expected: int) -> dict[str, Any]:
        result: dict[str, Any] = {"batches": 0, "calls": 0, "files": 0, "faults": []}
        with self.progress("Archiving calls") as show:
            for portion in archive_all(before):
                result["batches"] += portion.batches
                result["calls"] += portion.calls
                result["files"] += portion.file is not None
                result["faults"] += portion.faults
                show(result["calls"], expected)
        return result

    def _staying(self, before: date, now: datetime) -> dict[str, int]:
        return {name: old_batches(before).filter(reason).count() for name, reason in reasons_to_stay(now).items()}

    def _describe(self, result: dict[str, Any], staying: dict[str, int], before: date, dry_run: bool) -> None:
        what = f"{counted(result['calls'], 'call')} of {_batches(result['batches'])} billed before {before}"
        if dry_run:
            self.stdout.write(f"This would archive {what}. Nothing was changed.")
        else:
            self.stdout.write(f"Archived {what}, in {counted(result['files'], 'file')}.")
        for name, count in staying.items():
            if count:
                self.stdout.write(f"Left in the call table: {_batches(count)} {REASONS[name]}.")

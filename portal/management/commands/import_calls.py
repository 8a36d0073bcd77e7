"""`billday import_calls`: load a file of call records."""

import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils import timezone

from billing.cdr.importing import import_calls, preview_rows
from billing.cdr.models import CallImport
from billing.cdr.sources import STOCK, CallFile
from common.errors import BadInput
from common.formatting import counted
from common.tables.options import table_options
from orders.events.stamp import Stamp
from portal.management.base import BilldayCommand, add_table_arguments, require_setup

SHOWN = 10
COUNTS = ("rows", "stored", "duplicates", "suspended", "unreadable")
COUNTS_IF_ANY = ("joined", "omitted", "extra_calls", "corrected")


def _counts(result: CallImport) -> dict[str, int]:
    counts = {name: getattr(result, name) for name in COUNTS}
    more = {name: getattr(result, name) for name in COUNTS_IF_ANY} | {"miscounted": result.miscounts.count()}
    return counts | {name: count for name, count in more.items() if count}


class Command(BilldayCommand):
    help = "Load a file of call records. It is safe to repeat: no call is stored twice."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="CSV, gzipped CSV or xlsx")
        parser.add_argument("--format", default="", help=f"{', '.join(STOCK)} or a saved source (default: recognized)")
        parser.add_argument(
            "--timezone",
            default="",
            metavar="ZONE",
            help=f"of times with no offset (default: the source's, or {settings.TIME_ZONE})",
        )
        parser.add_argument("--preview", action="store_true", help="store nothing; print each row as JSON")
        parser.add_argument("--json", action="store_true", help="print the counts as JSON")
        add_table_arguments(parser)

    def handle(self, *, file: Path, format: str, preview: bool, **options: Any) -> None:
        if not preview:
            require_setup()
        calls = CallFile(Path(file), format, options["timezone"], table_options(options))
        if preview:
            self._preview(calls)
        else:
            self._import(calls, Path(file).name, options["json"])

    def _preview(self, calls: CallFile) -> None:
        errors = 0
        first = ""
        for row in preview_rows(calls):
            self.stdout.write(json.dumps(row))
            if "error" in row:
                errors += 1
                first = first or row["error"]
        for note in calls.notes():
            self.stderr.write(note, self.style.WARNING)
        if errors:
            raise BadInput(f"{counted(errors, 'row')} cannot be read. {first}")

    def _import(self, calls: CallFile, name: str, as_json: bool) -> None:
        with self.progress("Importing calls") as show:
            result = import_calls(file=calls, name=name, stamp=Stamp(timezone.now()), progress=show)
        self.stdout.write(json.dumps(_counts(result)) if as_json else result.summary)
        for row in result.unreadable_rows.order_by("line")[:SHOWN]:
            self.stderr.write(str(row), self.style.WARNING)
        if result.unreadable > SHOWN:
            self.stderr.write("The rest are under Call imports in the office.", self.style.WARNING)
        for note in result.notes:
            self.stderr.write(note, self.style.WARNING)
        self._list_miscounts(result)
        if result.suspended and not as_json:
            self.stdout.write("Calls in suspense match no service. Retry them or write them off in the office.")
        if result.rows and result.unreadable == result.rows:
            raise BadInput("No row of the file could be read.")

    def _list_miscounts(self, result: CallImport) -> None:
        count = result.miscounts.count()
        if not count:
            return
        for miscount in result.miscounts.order_by("at")[:SHOWN]:
            self.stderr.write(f"{miscount}: {miscount.summary}", self.style.WARNING)
        self.stderr.write(
            f"Release 1.0.0 miscounted this file's calls in {counted(count, 'place')}. Nothing "
            "has changed. Correct each, or dismiss it, under Miscounted calls in the office.",
            self.style.WARNING,
        )

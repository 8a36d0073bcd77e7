"""`billday backup`: write everything to one file."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone

from orders.customers.selectors import the_carrier
from portal.jobs.last_backup import note_backup
from portal.management.base import BilldayCommand
from portal.operating.backups import contents, left_out
from portal.operating.backups.write import write_backup


class Command(BilldayCommand):
    help = "Write the database, the documents and the keys to one file. The site may keep running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        the_carrier()
        with self.progress("Backing up") as show:
            manifest = write_backup(file, at=timezone.now(), progress=show)
        self.stdout.write(f"Wrote {contents(manifest)} to {file}. Keep it as secret as the database.")
        if lacking := left_out(manifest):
            raise CommandError("\n".join([*lacking, "Everything else is in it, and it can be restored."]))
        note_backup()

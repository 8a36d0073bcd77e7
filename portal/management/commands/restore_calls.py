"""`billday restore_calls`: put an account's archived calls back in the call table."""

from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.utils import timezone

from billing.retention.choosing import RESTORED_FOR
from billing.retention.restoring import restore_calls
from common.errors import BadInput, Refused
from common.formatting import counted
from orders.customers.models import Account
from orders.events.stamp import Stamp
from portal.management.base import BilldayCommand, day_argument, require_setup


class Command(BilldayCommand):
    help = "Put an account's archived calls back in the call table. Each billing period comes back whole."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("account", metavar="ACCOUNT", help="the account's number")
        parser.add_argument("--from", dest="first", type=day_argument, metavar="DATE", help="the first day wanted")
        parser.add_argument("--to", dest="last", type=day_argument, metavar="DATE", help="the last day wanted")

    def handle(self, *, account: str, first: date | None, last: date | None, **options: Any) -> None:
        require_setup()
        if first and last and last < first:
            raise BadInput(f"--to {last} is before --from {first}.")
        found = Account.objects.filter(number=account).first()
        if found is None:
            raise BadInput(f"There is no account {account}.")
        batches = found.usage_batches.filter(end_date__gt=first or date.min, start_date__lte=last or date.max)
        calls = restore_calls(account=found, batches=batches, stamp=Stamp(timezone.now()))
        if not calls:
            raise Refused(f"Account {found} has no archived calls{' on those days' if first or last else ''}.")
        self.stdout.write(f"Restored {counted(calls, 'call')}, for at least {RESTORED_FOR.days} days.")

"""Write a file that pays an installation's latest invoices, and time a sample posted one transaction each.

`import_payments` starts this with the file's path, its number of payments and the sample's, and reads the seconds.
"""

import io
import random
import sys
import time
from datetime import timedelta
from decimal import Decimal
from math import ceil
from pathlib import Path
from uuid import uuid4

import django
from django.core.management import call_command
from django.db import connection

NAMES_ITS_INVOICE = 0.2


def write_file(path: Path, count: int, installments: int) -> None:
    """Go round the accounts in a shuffled order. Each payment is about one installment, so some accounts overpay."""
    from billing.invoices.models import Invoice

    day = Invoice.objects.latest("issue_date").issue_date
    latest = Invoice.objects.filter(issue_date=day, item__isnull=False).order_by("number")
    invoices = list(latest.values_list("account__number", "number", "item__principal"))
    chance, name = random.Random(count), uuid4().hex[:6]
    chance.shuffle(invoices)
    with path.open("w") as file:
        file.write("account,received,amount,reference,invoice\n")
        for index in range(count):
            account, invoice, owed = invoices[index % len(invoices)]
            cents = ceil(owed * chance.randrange(90, 111) / installments)
            received = day + timedelta(days=chance.randrange(10, 14))
            named = invoice if chance.random() < NAMES_ITS_INVOICE else ""
            file.write(f"{account},{received},{Decimal(max(cents, 1)).scaleb(-2)},R{name}-{index},{named}\n")


def main() -> None:
    django.setup()
    from billing.remittances import storing
    from orders.customers.models import Account

    path, count, sample = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
    if connection.vendor == "postgresql":  # as autovacuum would have, on a server that had been left to settle
        connection.cursor().execute("ANALYZE")
    installments = ceil(count / Account.objects.count())
    write_file(path, sample, installments)
    storing.BATCH_SIZE = 1
    started = time.perf_counter()
    call_command("import_payments", path, stdout=io.StringIO())
    print(time.perf_counter() - started)
    write_file(path, count, installments)


if __name__ == "__main__":
    main()

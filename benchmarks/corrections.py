"""A month of a clerk's corrections to the benchmark carrier. Run it inside an installation, with a month's number."""

import sys
from datetime import time, timedelta
from decimal import Decimal

import django

from benchmarks.carrier import HAWAII, MIX, bill_date

ONE_IN = 100  # so many accounts for each correction of each kind


def make_corrections(month: int) -> None:
    """Correct the invoices of `month`, on accounts that change from month to month.

    The three kinds are a credit note, an outage credit, and a discount that is granted from a day already billed.
    """
    from billing.credits.services import credit_bill
    from billing.invoices.models import InvoiceLine
    from orders.customers.models import Account
    from orders.events.stamp import Stamp
    from orders.outages.services import close_outage, open_outage
    from orders.subscriptions.discounts import grant_discount
    from orders.subscriptions.models import Subscription
    from tariffs.selectors import load_book

    book, billed = load_book(HAWAII.tariff), bill_date(month)
    stamp = Stamp(book.instant(billed + timedelta(days=10)), reason="A benchmark's correction")
    numbers = [str(n + 1) for n in range(Account.objects.count()) if MIX[n % len(MIX)] is HAWAII]
    step = ONE_IN * MIX.count(HAWAII) // len(MIX)
    credited, interrupted, discounted = (numbers[(3 * month + kind) % step :: step] for kind in range(3))
    lines = Subscription.objects.filter(parent=None).select_related("account")
    for line in lines.filter(account__number__in=credited):
        charge = InvoiceLine.objects.filter(subscription=line, kind="monthly", invoice__bill_date=billed).first()
        if charge:
            credit_bill(invoice=charge.invoice, line=charge, amount=Decimal(5), explanation="Goodwill.", stamp=stamp)
    for line in lines.filter(account__number__in=interrupted):
        began = book.instant(billed + timedelta(days=3), time(8))
        outage = open_outage(subscription=line, started_at=began, stamp=stamp)
        close_outage(outage=outage, ended_at=began + timedelta(hours=30), cause="carrier", requested=True, stamp=stamp)
    for line in lines.filter(account__number__in=discounted):
        grant_discount(subscription=line, discount="ld:loyalty", start_date=billed, stamp=stamp)


if __name__ == "__main__":
    django.setup()
    make_corrections(int(sys.argv[1]))

"""Whether every call was rated once, and came to what its invoice says."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Count, F, Sum

from billing.archive.reading import entry_of
from billing.audit.since import THE_BEGINNING, Since
from billing.audit.tariff_history import TariffHistory
from billing.invoices.models import Invoice, InvoiceLine
from billing.usage.batch_rows import belongs_to
from billing.usage.models import Batch, TooOldCalls
from billing.usage.selectors import calls_as_billed, rate_again
from billing.usage.snapshots import as_billed
from common.errors import BilldayError
from common.money import ZERO, total
from orders.customers.models import Account
from orders.subscriptions.selectors import load_services
from tariffs.book import TariffBook
from tariffs.rules.calls import usage_rule
from tariffs.rules.charges import USAGE_MINIMUM
from tariffs.rules.lines import Kind
from tariffs.rules.service import Service


def _calls_seen(accounts: Sequence[Account], since: Since) -> dict[int, int]:
    """Return, by service, how many calls the bill days that are being checked should have rated."""
    seen = calls_as_billed().filter(
        account__in=accounts, day__lt=F("account__last_bill_date"), load__lte=F("account__rated_load")
    )
    parts = [seen]
    if since.bill_date:  # in two parts, so that each can use an index
        parts = [seen.filter(load__gt=since.load), seen.filter(load__lte=since.load, day__gte=since.bill_date)]
    counts: Counter[int] = Counter()
    for part in parts:
        counts.update(dict(part.values_list("subscription").annotate(calls=Count("*"))))
    return counts


def calls_rated_once(accounts: Sequence[Account], known: TariffHistory, since: Since = THE_BEGINNING) -> Iterator[str]:
    """The batches hold just the calls that the account's last bill day saw, and their amounts are on its invoices."""
    services = load_services([account.pk for account in accounts])
    stored = _calls_seen(accounts, since)
    for old in since.new(TooOldCalls).filter(account__in=accounts):
        stored[old.subscription_id] = stored.get(old.subscription_id, 0) - old.call_count
    batches = since.new(Batch).filter(account__in=accounts)
    rated = dict(batches.filter(archived__isnull=True).values_list("subscription").annotate(Sum("calls")))
    labels, line_of = {}, {}
    for account in accounts:
        for service in services[account.pk]:
            labels[service.id] = f"Account {account}, {service.label}"
            line_of[service.id] = service.line_id
            if usage_rule(known.now[account.tariff], service, service.span.start):
                family = [each.id for each in services[account.pk] if each.line_id == service.id]
                count = sum(stored.get(each, 0) for each in family)
                done = rated.get(service.id, 0)
                if count != done:
                    yield f"{labels[service.id]}: {count} calls should have been rated, and {done} were."
    difference: dict[tuple[int, date, date | None], Decimal] = defaultdict(Decimal)
    for subscription, bill_date, start_date, amount in batches.values_list(
        "subscription", "bill_date", "start_date", "amount"
    ):
        difference[subscription, bill_date, start_date] -= amount
    invoices = since.new(Invoice).filter(account__in=accounts, special=False)
    lines = InvoiceLine.objects.filter(invoice__in=invoices, kind=Kind.USAGE, period_date__isnull=False)
    printed = lines.exclude(code=USAGE_MINIMUM).values_list(
        "subscription", "invoice__bill_date", "period_date", "amount"
    )
    for subscription, bill_date, period_date, amount in printed:
        difference[line_of[subscription], bill_date, period_date] += amount
    for (subscription, bill_date, period_date), amount in difference.items():
        if amount != ZERO:
            calls = f"the calls rated from {period_date}"
            yield f"{labels[subscription]}: the invoice of {bill_date} differs by {amount} from {calls}."


def usage_recomputes(accounts: Sequence[Account], known: TariffHistory, since: Since = THE_BEGINNING) -> Iterator[str]:
    """Each batch is rated again from its calls, with the rates and factors known when it was billed."""
    by_id = {account.pk: account for account in accounts}
    services = {each.id: each for found in load_services(by_id).values() for each in found}
    batches = since.new(Batch).filter(account__in=accounts, archived__isnull=True)  # `archives` checks the others
    for batch in batches.select_related("subscription").order_by("pk"):
        account, service = by_id[batch.account_id], services[batch.subscription_id]
        name = name_of_batch(account, service, batch)
        if batch.tallies:
            records = calls_as_billed().filter(belongs_to(batch))
            measured = records.aggregate(seconds=Sum("seconds", default=0))["seconds"]
            billed = sum(tally[-1] for tally in batch.tallies)
            if measured != billed and not entry_of(batch.pk):  # it may have been archived just now
                yield f"{name}: {billed} seconds were billed, and the records hold {measured}."
        yield from amount_recomputes(name, known.at(batch.rated_at)[account.tariff], service, batch)


def name_of_batch(account: Account, service: Service, batch: Batch) -> str:
    return f"Account {account}, {service.label}, calls from {batch.start_date} billed on {batch.bill_date}"


def amount_recomputes(name: str, book: TariffBook, service: Service, batch: Batch) -> Iterator[str]:
    try:
        lines = rate_again(book, as_billed(service, batch), batch)
    except BilldayError as error:
        yield f"{name}: they cannot be rated again. {error}"
        return
    if (amount := total(line.amount for line in lines)) != batch.amount:
        yield f"{name}: {batch.amount} was billed, and they work out at {amount}."

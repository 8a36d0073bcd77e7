"""The operations that rate billed calls again. Each returns the lines that it queued for the next invoice."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from billing.rerating.corrections import correct, findings_covering
from billing.rerating.decks import batches_under, unseen_uploads
from billing.rerating.models import Correction, Rechecked, SignallingFinding
from billing.usage.models import Batch
from common.errors import BadInput, Refused
from common.money import plain
from common.prepared import prepared
from orders.customers.models import Account
from orders.customers.services import lock_account, save_valid
from orders.events.services import record
from orders.events.stamp import Stamp
from orders.failures.services import isolated
from orders.subscriptions.models import Contract, Subscription
from orders.subscriptions.starting import Spec, check_spec
from orders.subscriptions.terms import access_rule, open_for_change, save_factors
from tariffs.book import TariffBook
from tariffs.models import DeckUpload, OperatorRate
from tariffs.rules.access import FACTORS
from tariffs.rules.lines import Line
from tariffs.rules.mileage import Point
from tariffs.rules.periods import period_of
from tariffs.rules.service import Trunks
from tariffs.schema.usage import ZONES, AccessUsage, TollUsage
from tariffs.selectors import load_book, load_books

__all__ = [
    "correct_factors",
    "end_finding",
    "find_signaling_withheld",
    "follow_changes",
    "rate_service_again",
    "set_trunks",
    "signaling_clause",
]

WITHHELD = "Signalling data withheld"


@transaction.atomic
def rate_service_again(*, subscription: Subscription, since: date, stamp: Stamp) -> list[Line]:
    """Rate its billed calls by everything as it stands today, area codes, local areas and rate centers included."""
    subscription, book = open_for_change(subscription)
    batches = Batch.objects.filter(subscription=subscription.line_id, end_date__gt=since)
    return correct(
        account=subscription.account, book=book, batches=batches, cause="Rated again", stamp=stamp, areas=True
    )


@transaction.atomic
def correct_factors(
    *, subscription: Subscription, factors: Mapping[str, Decimal], since: date, stamp: Stamp
) -> list[Line]:
    """Correct factors that were wrong from the period that holds `since`, until each was next reported."""
    subscription, book = open_for_change(subscription)
    if not factors:
        raise BadInput("Give at least one factor.")
    start = period_of(max(since, subscription.start_date), subscription.account.bill_day).start
    earlier = list(subscription.factor_reports.order_by("pk"))
    save_factors(book, subscription, factors, start, stamp)
    for name in factors:  # the latest report wins, so those for later periods that still stand are made again
        standing: list[tuple[date, str]] = []
        for report in earlier:
            if name in report.values:
                standing = [each for each in standing if each[0] < report.start_date]
                standing.append((report.start_date, report.values[name]))
        for day, value in standing:
            if day > start:
                save_factors(book, subscription, {name: Decimal(value)}, day, stamp)
    named = ", ".join(f"{FACTORS[name]} {plain(value)}%" for name, value in factors.items())
    summary = f"{subscription.label}: corrected from {start} to {named}."
    record(subscription.account_id, "service.factors_corrected", summary, stamp, subscription)
    batches = subscription.usage_batches.filter(start_date__gte=start)
    return correct(account=subscription.account, book=book, batches=batches, cause="Factor corrected", stamp=stamp)


@transaction.atomic
def set_trunks(
    *, subscription: Subscription, trunks: Trunks, ends: tuple[Point, Point] | None, since: date | None, stamp: Stamp
) -> list[Line]:
    """Change the settings. They price all unbilled traffic and, with `since`, the billed periods from that day's."""
    subscription, book = open_for_change(subscription)
    today = book.day_of(stamp.at)
    access_rule(book, subscription, today)
    check_spec(book.on(today), Spec(product=subscription.product, trunks=trunks, ends=ends))
    for name, value in (vars(trunks) | {"ends": ends}).items():
        setattr(subscription, name, value)
    save_valid(subscription)
    what = f"corrected from {since}" if since else "changed"
    summary = f"The settings of {subscription.label} were {what}."
    record(subscription.account_id, "service.trunks_changed", summary, stamp, subscription)
    batches = subscription.usage_batches.filter(end_date__gt=since or date.max)
    cause = "Trunk settings corrected"
    return correct(account=subscription.account, book=book, batches=batches, cause=cause, stamp=stamp, trunks=True)


def signaling_clause(book: TariffBook, day: date) -> str:
    """Return the clause that re-rates traffic for withheld signaling data, if the tariff has one."""
    rules = (rule.jurisdiction for rule in book.on(day).usage.values() if isinstance(rule, AccessUsage))
    return next((rule.withheld_signalling.clause for rule in rules if rule.withheld_signalling), "")


@transaction.atomic
def find_signaling_withheld(*, account: Account, since: date, evidence: str, stamp: Stamp) -> list[Line]:
    """Re-rate the account's traffic to the highest rate: what is billed now, and later periods as they are billed."""
    account = lock_account(account)
    book = load_book(account.tariff)
    clause = signaling_clause(book, book.day_of(stamp.at))
    if not clause:
        raise Refused("This tariff does not re-rate traffic for withheld signaling data.")
    if account.signalling_findings.filter(end_date=None).exists():
        raise Refused("The account's traffic is already being re-rated.", clause)
    finding = SignallingFinding(account=account, start_date=since, clause=clause, evidence=evidence)
    save_valid(finding)
    summary = f"Traffic from {since} is re-rated to the highest rate, because signaling data was withheld."
    record(account.pk, "usage.signalling_withheld", summary, stamp, finding)
    batches = Batch.objects.filter(end_date__gt=since)
    return correct(account=account, book=book, batches=batches, cause=WITHHELD, stamp=stamp)


@transaction.atomic
def end_finding(*, finding: SignallingFinding, end_date: date | None, stamp: Stamp) -> list[Line]:
    """End a finding, so that periods from `end_date` on are rated as usual. With no date, withdraw it altogether."""
    account = lock_account(finding.account)
    finding = account.signalling_findings.get(pk=finding.pk)
    if end_date and end_date <= finding.start_date:
        raise BadInput(f"The finding runs from {finding.start_date}. Leave the date empty to withdraw it.")
    finding.end_date = end_date or finding.start_date
    finding.save()
    outcome = f"ends on {end_date}" if end_date else "is withdrawn"
    summary = f"Re-rating for withheld signaling {outcome}."
    record(account.pk, "usage.signalling_restored", summary, stamp, finding)
    batches = Batch.objects.filter(end_date__gt=finding.start_date)
    return correct(account=account, book=load_book(account.tariff), batches=batches, cause="Finding ended", stamp=stamp)


def _usage_rates(book: TariffBook) -> set[str]:
    """Return the supplied rates that price calls, less any `.territory` or `.traffic` after the name."""
    names = set()
    for rule in (rule for tariff in book.revisions for rule in tariff.usage.values()):
        if isinstance(rule, TollUsage):
            names.add(rule.rate)
        elif isinstance(rule, AccessUsage):
            names |= {rule.jurisdiction.pvu_rate, *(query.rate for query in rule.queries.values())}
            names |= {each.key("", zone).rstrip(".") for each in rule.rate_tables for zone in ZONES}
    return names


@prepared
def _unseen_rates() -> QuerySet[OperatorRate, int]:
    seen = Rechecked.objects.filter(kind="rate").values("row")
    return OperatorRate.objects.exclude(pk__in=seen).values_list("pk", flat=True)


@prepared
def _unseen_contracts() -> QuerySet[Contract, int]:
    seen = Rechecked.objects.filter(kind="contract").values("row")
    return Contract.objects.filter(prices__has_key="per_minute").exclude(pk__in=seen).values_list("pk", flat=True)


@prepared
def _behind_findings() -> QuerySet[Batch, int]:
    """Return the batches that a finding of withheld signaling covers, and that are not yet at the highest rate."""
    covered = findings_covering(OuterRef("start_date"), OuterRef("end_date"))
    return Batch.objects.filter(
        Exists(covered.filter(account=OuterRef("account"))),
        ~Exists(Correction.objects.filter(batch=OuterRef("pk"), at_highest_rate=True)),
        account__in=SignallingFinding.objects.values("account"),
    ).values_list("pk", flat=True)


def _to_correct(
    books: Mapping[str, TariffBook],
    lagging: Sequence[int],
    rate_ids: Sequence[int],
    contract_ids: Sequence[int],
    upload_ids: Sequence[int],
) -> Iterator[tuple[QuerySet[Batch], str]]:
    """Yield the batches to rate again, with the cause that the bill gives for each lot."""
    if lagging:
        yield Batch.objects.filter(pk__in=lagging), WITHHELD
    rates = OperatorRate.objects.in_bulk(rate_ids).values()
    for code, book in books.items():
        priced = _usage_rates(book)
        if days := [rate.effective_date for rate in rates if rate.tariff == code and rate.key.split(".")[0] in priced]:
            yield Batch.objects.filter(account__tariff=code, end_date__gt=min(days)), "Rate corrected"
    for _, contract in sorted(Contract.objects.in_bulk(contract_ids).items()):
        touched = Batch.objects.filter(subscription=contract.subscription_id, end_date__gt=contract.start_date)
        yield touched, contract.name
    for upload in DeckUpload.objects.filter(pk__in=upload_ids).order_by("pk"):
        yield batches_under(upload, books), "Rates corrected"


def follow_changes(*, stamp: Stamp, account_ids: Collection[int] | None = None) -> list[Line]:
    """Catch billed usage up with rates, contracts and decks entered since the last call, and with open findings.

    The changes count as seen only once every account has caught up, so an account that fails is tried again.
    """
    lagging, rate_ids, contract_ids = _behind_findings(), _unseen_rates(), _unseen_contracts()
    upload_ids = unseen_uploads()
    if not (lagging or rate_ids or contract_ids or upload_ids):
        return []
    books = load_books()  # after the rates were listed, so it holds them all
    lines: list[Line] = []
    unfinished = 0
    for batches, cause in _to_correct(books, lagging, rate_ids, contract_ids, upload_ids):
        if account_ids is not None:
            batches = batches.filter(account__in=account_ids)
        accounts = Account.objects.filter(pk__in=batches.values("account")).order_by("pk")
        unfinished += len(accounts)
        for account in accounts:
            with isolated("Rating billed calls again", account_id=account.pk, stamp=stamp):
                locked = lock_account(account)
                lines += correct(account=locked, book=books[account.tariff], batches=batches, cause=cause, stamp=stamp)
                unfinished -= 1
    if account_ids is None and not unfinished:
        seen = [Rechecked(kind="rate", row=pk) for pk in rate_ids]
        seen += [Rechecked(kind="contract", row=pk) for pk in contract_ids]
        seen += [Rechecked(kind="deck", row=pk) for pk in upload_ids]
        Rechecked.objects.bulk_create(seen, ignore_conflicts=True)
    return lines

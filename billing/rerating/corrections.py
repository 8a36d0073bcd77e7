"""Rating a billed batch again, and queuing the difference line by line."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.db.models import F, OuterRef, Q, QuerySet

from billing.credits.history import load_histories
from billing.invoices.models import InvoiceLine
from billing.rerating.classes import with_classes
from billing.rerating.models import Correction, SignallingFinding
from billing.retention.restoring import restore_calls
from billing.usage.allowances import SplitPeriod, used_by_period
from billing.usage.models import Batch
from billing.usage.rating import shown_splits
from billing.usage.selectors import access_meter, last_correction, rerate_calls
from billing.usage.snapshots import snapshot, with_facts
from billing.usage.unpriced import replace_unpriced
from common.formatting import format_date
from common.money import ZERO, dollars, total
from orders.customers.models import Account
from orders.events.services import record
from orders.events.stamp import Stamp
from orders.subscriptions.charges import add_charge
from orders.subscriptions.selectors import services_of
from tariffs.book import TariffBook
from tariffs.rules.calls import period_usage_rule
from tariffs.rules.charges import BILLED_EARLY, USAGE_MINIMUM, charge_of
from tariffs.rules.corrections import usage_already_credited
from tariffs.rules.line_meter import LineMeter
from tariffs.rules.lines import Kind, Line, Link
from tariffs.rules.periods import DAY, Period, add_months
from tariffs.rules.revenue import as_text, difference, stated_revenue
from tariffs.rules.service import Service
from tariffs.rules.split_periods import may_be_split
from tariffs.schema.usage import TRAFFIC, ZONES, AccessUsage

__all__ = ["correct", "earliest_adjustable"]


def at_highest_rates(book: TariffBook, rule: AccessUsage) -> TariffBook:
    """Return the book with each rate element priced, daily, at the highest of its rates for any kind of traffic."""
    rates = dict(book.rates)
    tables = rule.rate_tables
    for keys in {tuple(each.key(traffic, zone) for traffic in TRAFFIC) for each in tables for zone in ZONES}:
        days = sorted({since for key in keys for since, _ in book.rates.get(key, ())})
        highest = tuple((day, max(book.find_rate(key, day) or ZERO for key in keys)) for day in days)
        rates |= dict.fromkeys(keys, highest)
    return replace(book, rates=rates)


def findings_covering(start: date | OuterRef, end: date | OuterRef) -> QuerySet[SignallingFinding]:
    """Return the findings that cover any of these days. One that ends as it starts has been withdrawn."""
    standing = Q(end_date=None) | (Q(end_date__gt=start) & Q(end_date__gt=F("start_date")))
    return SignallingFinding.objects.filter(standing, start_date__lt=end)


Priced = TypeVar("Priced", Line, InvoiceLine)


def _key(batch: Batch, line: Line | InvoiceLine) -> str:
    """Return a line's code and jurisdiction. For a calling plan's line, the plan's id and a slash come first."""
    plan = "" if line.subscription_id == batch.subscription_id else f"{line.subscription_id}/"
    return f"{plan}{line.code} {line.jurisdiction}"


def _by_key(batch: Batch, lines: Iterable[Priced]) -> dict[str, list[Priced]]:
    found = defaultdict(list)
    for line in lines:
        found[_key(batch, line)].append(line)
    return found


def _billed(batch: Batch) -> dict[str, list[InvoiceLine]]:
    plan_ids = [plan[0] for plan in batch.facts.get("plans", ())]
    rows = InvoiceLine.objects.filter(
        invoice__account=batch.account_id,
        invoice__bill_date=batch.bill_date,
        invoice__special=False,
        subscription__in=[batch.subscription_id, *plan_ids],
        period_date=batch.start_date,
        kind=Kind.USAGE,
    )
    return _by_key(batch, rows.exclude(code=USAGE_MINIMUM))


def _change_of_revenue(now: str, amount: Decimal, before: str, was: Decimal) -> str:
    """Return the revenue classes of a correction. A line that follows its product's has none of its own."""
    if not (now and before):
        return now or before
    return as_text(difference(stated_revenue(now, amount), stated_revenue(before, was)))


def _adjustment(batch: Batch, description: str, cause: str) -> str:
    return (
        f"Adjustment, {format_date(batch.start_date)} to {format_date(batch.end_date - DAY)}: {description} ({cause})"
    )


def _standing(billed: dict[str, list[InvoiceLine]], last: Correction | None) -> dict[str, tuple[str, Decimal]]:
    """Return each line's description, and what has been charged for it so far."""
    if last:
        return {key: (description, Decimal(amount)) for key, (description, amount) in last.lines.items()}
    return {key: (lines[0].description, total(line.amount for line in lines)) for key, lines in billed.items()}


def earliest_adjustable(book: TariffBook, account: Account, today: date) -> date:
    """Return the first day on which a period can start and be within the tariff's limit on adjustments."""
    limit = book.on(today).billing.adjustment_limit
    return add_months(max(today, account.next_bill_date), -limit.months) if limit else date.min


def correct(
    *,
    account: Account,
    book: TariffBook,
    batches: QuerySet[Batch],
    cause: str,
    stamp: Stamp,
    trunks: bool = False,
    areas: bool = False,
) -> list[Line]:
    """Rate the batches with today's rates, contracts and factors; with `trunks`, today's trunk settings too.

    With `areas`, today's area codes, local areas and rate centers replace those that the calls were billed with.
    Returns the lines queued for the next bill. Doing it again adds nothing. The caller holds the account's lock.
    """
    reach = earliest_adjustable(book, account, book.day_of(stamp.at))
    services = {service.id: service for service in services_of(account.pk)}
    queued: list[Line] = []
    batches = batches.filter(account=account, start_date__gte=reach)
    # Access is rated again from its batch's sums, so its millions of records stay archived unless some have moved.
    need_their_calls = batches.exclude(~Q(tallies=[]), archived__moved=0)
    restore_calls(account=account, batches=need_their_calls, stamp=stamp)
    for batch in batches.order_by("start_date", "pk"):
        queued += _correct(account, book, services[batch.subscription_id], batch, cause, stamp, trunks, areas)
    if queued:
        summary = (
            f"{cause}: {dollars(total(line.amount for line in queued))} for billed usage goes on the next invoice."
        )
        record(account.pk, "usage.corrected", summary, stamp)
    return queued


def _less_credit_notes(account: Account, line: Line) -> Line:
    """Name the invoices that the line corrects, and leave out what a credit note on those calls has given back."""
    history, charge = load_histories([account.pk])[account.pk], charge_of(line, date.max)
    line = replace(line, working=f"{line.working} {history.invoices_of(charge)}")
    waiting = [
        each
        for each in history.waiting
        if charge_of(each, date.max) == charge and not each.code.startswith(BILLED_EARLY)
    ]
    if given := usage_already_credited(history, charge, [*waiting, line]):
        if given > 0:
            noted = f"of which a credit note gave back {given}"
        else:
            noted = f"less {-given} that a credit note gave back"
        link = (line.link or Link())._replace(credited=given)
        return replace(line, amount=line.amount + given, working=f"{line.working}, {noted}", link=link)
    return line


def _rerate_retail(book: TariffBook, service: Service, batch: Batch) -> LineMeter:
    """Rate the calls with what the period's earlier batches now use, and queue those that have no price."""
    earlier = Batch.objects.filter(subscription=service.id, start_date=batch.start_date, pk__lt=batch.pk)
    used_before = used_by_period(earlier)[service.id, batch.start_date] if batch.late else {}
    meter, unpriced = rerate_calls(book, service, batch, less_moved=True, used_before=used_before)
    replace_unpriced(batch, unpriced)
    return meter


def _correct(
    account: Account, book: TariffBook, now: Service, batch: Batch, cause: str, stamp: Stamp, trunks: bool, areas: bool
) -> list[Line]:
    last: Correction | None = last_correction(batch)
    before = last.facts if last else batch.facts
    service = now if trunks else replace(with_facts(now, before), factors=now.factors, terms=now.terms)
    service = replace(service, calling_plans=now.calling_plans if batch.by_class else ())
    period = Period(batch.start_date, batch.end_date)
    if not batch.tallies:
        service = with_classes(book, service, batch, stamp.at if areas else None)
        if may_be_split(now, period):  # a back-dated plan may have given the other parts minutes since
            elsewhere = SplitPeriod(book, now, period).used_before_batch(batch) | Counter(service.used_elsewhere)
            service = replace(service, used_elsewhere=elsewhere)
    facts = snapshot(service, period)
    finding = findings_covering(batch.start_date, batch.end_date).filter(account=account).first()
    clause = book.on(book.day_of(stamp.at)).billing.adjustments.clause
    rule = period_usage_rule(book, service, batch.start_date)
    splits, used = {}, {}
    if isinstance(rule, AccessUsage):
        if finding:  # all of the traffic, so no intraMTA minutes are left out
            book, clause = at_highest_rates(book, rule), finding.clause
            service = replace(service, trunks=replace(service.trunks, wireless=False))
        meter = access_meter(book, rule, service, batch, less_moved=True)
        splits, rated = shown_splits(meter), _by_key(batch, meter.lines())
    else:
        rerated = _rerate_retail(book, service, batch)
        used, rated = rerated.used, _by_key(batch, rerated.lines())
    billed = _billed(batch)
    standing = _standing(billed, last)
    revenue = {key: parts[0].revenue for key, parts in rated.items() if parts[0].revenue}
    revenue_before = last.revenue if last else {key: rows[0].revenue for key, rows in billed.items()}
    pricers = {str(plan.id): plan for plan in now.calling_plans}
    lines, amounts = [], {}
    for key in dict.fromkeys([*rated, *standing]):
        parts = rated.get(key, [])
        description, was = standing.get(key) or (parts[0].description, ZERO)
        amount = total(part.amount for part in parts)
        amounts[key] = description, str(amount)
        if amount != was:
            working = " + ".join(part.working for part in parts) or "nothing"
            plan_id, _, rest = key.rpartition("/")
            code, _, jurisdiction = rest.rpartition(" ")
            pricer = pricers.get(plan_id, service)
            line = Line(
                kind=Kind.USAGE,
                description=_adjustment(batch, description, cause),
                amount=amount - was,
                clause=", ".join([*(part.clause for part in parts[:1]), clause]),
                working=f"{working} = {amount}, less {was} charged",
                subscription_id=pricer.id,
                product=pricer.product_on(batch.start_date),
                revenue=_change_of_revenue(revenue.get(key, ""), amount, revenue_before.get(key, ""), was),
                code=code,
                jurisdiction=jurisdiction,
                link=Link(period_date=batch.start_date, levy_date=batch.bill_date),
            )
            # Even a line of nothing is queued, because its link records what a credit note stood in for.
            line = _less_credit_notes(account, line)
            add_charge(account=account, line=line, billable_date=book.day_of(stamp.at))
            if line.amount:
                lines.append(line)
    resplit = splits != (last or batch).splits or used != (last or batch).used
    repriced = amounts != {key: (description, str(was)) for key, (description, was) in standing.items()}
    has_new_facts = facts | {"areas_at": None} != before | {"areas_at": None}  # a moment alone changes nothing
    if repriced or resplit or has_new_facts or bool(finding) != bool(last and last.at_highest_rate):
        Correction.objects.create(
            account=account,
            batch=batch,
            cause=cause,
            amount=total(line.amount for line in lines),
            lines=amounts,
            facts=facts,
            revenue=revenue,
            used=used,
            splits=splits,
            at_highest_rate=bool(finding),
            at=stamp.at,
            by=stamp.by,
            reason=stamp.reason,
        )
    return lines

"""Whether each charge comes, net, to what the facts say.

The arithmetic here is deliberately separate from `tariffs.rules.corrections`, so that a fault there shows up here.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.audit.account_records import AccountRecords
from billing.audit.service_history import ServiceHistory
from billing.credits.models import CreditLine
from common.errors import BilldayError
from common.money import CENT, ZERO, total
from tariffs.book import TariffBook
from tariffs.rules.bundles import days_changed_since_import, with_account_products
from tariffs.rules.charges import RECURRING_KINDS, VOLUME, ChargeId
from tariffs.rules.lines import Kind, Line
from tariffs.rules.periods import DAY, period_of, periods
from tariffs.rules.recurring import as_imported, owed, period_lines
from tariffs.rules.service import Service


def after_credit_notes(price: Decimal, credits: Iterable[CreditLine]) -> Decimal:
    """Return what is left of a charge at today's price.

    A credit note comes off the price. If the price has fallen since the note, the two reductions overlap, and the
    charge comes to the lower of the price and what the note left.
    """
    left = price
    for credit in credits:
        before = max(credit.left_before or ZERO, credit.amount)
        if left >= before:
            left -= credit.amount
        else:
            left = min(left, before - credit.amount)
    return left


@dataclass
class CheckedService:
    """A service as its last bill saw it. If it has changed since, several `versions` may fit its bills equally well."""

    versions: list[Service]
    faults: list[str]
    monthly_prices: dict[ChargeId, Decimal]
    may_have_changed: bool


def _imported_prices(
    book: TariffBook, records: AccountRecords, service: Service, until: date
) -> dict[ChargeId, Decimal]:
    """Return what an earlier system billed for each period, from the first that anything has touched since."""
    if not service.billed_through:
        return {}
    touched = [gap.start for gap in service.suspensions]
    touched += days_changed_since_import(service)
    touched += [grant.span.start for grant in service.discounts]
    touched += [terms.span.start for terms in service.terms if not terms.imported]
    touched += [book.day_of(outage.started_at) for outage in records.outages]
    touched += [key.period_date for key in records.lines_by_charge if key.period_date]
    if service.span.end:
        touched.append(service.span.end)
    if service.voided:
        touched.append(service.span.start)
    first_day = max(service.span.start, min(touched, default=service.billed_through))
    if first_day >= service.billed_through:
        return {}
    bill_day = records.account.bill_day
    return {
        ChargeId(service.id, line.kind, line.code, line.period_date): line.amount
        for period in periods(first_day, min(service.billed_through - DAY, until), bill_day)
        for line in period_lines(book, as_imported(service), period, bill_day)
    }


def _name_of(charge: ChargeId) -> str:
    if charge.period_date:
        return f"the period from {charge.period_date}"
    return charge.kind.replace("_", " ")


def _check_version(book: TariffBook, records: AccountRecords, service: Service, bill_date: date) -> CheckedService:
    name, bill_day = f"Account {records.account}, {service.label}", records.account.bill_day
    try:
        imported = _imported_prices(book, records, service, bill_date)
        days = (charge.period_date for charge in imported if charge.period_date)
        first_day = min(days, default=service.billed_through or service.span.start)
        if records.checked_to:  # its installation and any charges for leaving were checked then
            first_day = max(first_day, period_of(records.checked_to, bill_day).end)
        to_price = replace(service, needs_review=records.checked_to is None)
        lines = list(owed(book, to_price, bill_day, first_day, bill_date))
    except BilldayError as error:
        return CheckedService([service], [f"{name}: its charges cannot be worked out again. {error}"], {}, True)
    priced: dict[ChargeId, Line | None] = {
        ChargeId(service.id, line.kind, line.code, line.period_date): line for line in lines
    }
    for charge in [*records.lines_by_charge, *imported]:
        if charge.subscription_id == service.id and charge.kind in RECURRING_KINDS:
            priced.setdefault(charge, None)
    reach = records.first_day_to_check(book)
    result = CheckedService([service], [], {}, False)
    discounted: dict[ChargeId, Decimal] = defaultdict(lambda: ZERO)
    for charge, line in priced.items():
        if line and charge.kind == Kind.DISCOUNT:
            discounted[charge.discounted] += line.amount
    unused_days_credited = ZERO  # by credit notes, which a minimum period must not take back
    for charge in sorted(priced, key=lambda each: each.kind != Kind.MONTHLY):
        line, credited = priced[charge], records.credited(charge)
        price = line.amount if line else ZERO
        if charge.kind == Kind.MONTHLY:
            result.monthly_prices[charge] = price + discounted.get(charge, ZERO)
        elif charge.kind == Kind.MINIMUM_PERIOD:
            price = max(price - unused_days_credited, ZERO)
        if (charge.period_date or (line and line.start_date) or service.span.start) < reach:
            continue  # beyond the tariff's limit on adjustments, so it stays as it was billed, or checked already
        discounts = discounted.get(charge, ZERO)  # a credit note comes off what they leave
        right = after_credit_notes(price + discounts, records.credits_by_charge.get(charge, ())) - discounts
        if charge.kind == Kind.MONTHLY and not charge.code:
            unused_days_credited += right + credited - price
        net = records.billed(charge) - credited + imported.get(charge, ZERO)
        if net != right:
            result.faults.append(f"{name}: {_misbilled(charge, line, net, right, credited)}")
    return result


def _misbilled(charge: ChargeId, line: Line | None, net: Decimal, right: Decimal, credited: Decimal) -> str:
    direction = "little" if net < right else "much"
    working = f"{line.working} = {line.amount}" if line else "it is not owed"
    fault = f"{abs(net - right)} too {direction} was billed for {_name_of(charge)} ({working})."
    if net < 0 and charge.kind != Kind.DISCOUNT:
        return f"{fault} More has been given back than was billed."
    if net < right and credited:
        return f"{fault} Part of what a credit note gave back has been given back twice."
    return fault


def check_services(book: TariffBook, records: AccountRecords, past: ServiceHistory) -> dict[int, CheckedService]:
    """Compare each service with its bills. One that has changed since the last is taken as it was before.

    A bundle depends on the account's other services, so those too are tried as they were before.
    """
    bill_date, services = records.account.last_bill_date, past.services[records.account.pk]
    assert bill_date
    checked = _check_each(book, records, past, with_account_products(book, services, bill_date))
    if not any(each.faults for each in checked.values()) or not any(each.bundles for each in book.revisions):
        return checked
    tries = [checked]
    for which in (0, -1):
        before = [each.versions[which] for each in checked.values()]
        tries.append(_check_each(book, records, past, with_account_products(book, services, bill_date, before)))
    return min(tries, key=lambda tried: sum(len(each.faults) for each in tried.values()))


def _check_each(
    book: TariffBook, records: AccountRecords, past: ServiceHistory, services: Sequence[Service]
) -> dict[int, CheckedService]:
    bill_date, invoice = records.account.last_bill_date, records.last_regular_invoice
    assert bill_date
    checked = {}
    bundles_may_change = any(each.needs_review and each.account_products.now for each in services)
    for service in services:
        if (service.needs_review or bundles_may_change) and not invoice:
            checked[service.id] = CheckedService([service, replace(service, voided=True)], [], {}, True)
            continue
        versions = [service]
        if service.needs_review and invoice:
            versions = list(past.versions(service, invoice, bill_date))
        results = [_check_version(book, records, each, bill_date) for each in versions]
        best = min(results, key=lambda result: len(result.faults))
        best.versions = [result.versions[0] for result in results if len(result.faults) == len(best.faults)]
        best.may_have_changed |= len(versions) > 1
        checked[service.id] = best
    return checked


def _usage_faults(records: AccountRecords, charge: ChargeId, name: str) -> Iterator[str]:
    """A line that leaves out what a credit note gave back says so in its link, and so the full price can be told."""
    lines = [each.line for each in records.lines_by_charge[charge]]
    price = total(line.amount for line in lines) - total(line.link.credited for line in lines if line.link)
    unprinted = (each for each in records.charges if each.billed_date and each.link and not each.amount)
    price -= total(each.linked_credited or ZERO for each in unprinted if _belongs_to(each.line, charge))
    right = after_credit_notes(price, records.credits_by_charge.get(charge, ()))
    net = records.billed(charge) - records.credited(charge)
    if net < 0:
        yield f"{name}: {-net} more has been given back than was billed."
    elif net < right:
        yield f"{name}: {right - net} has been given back twice, by a credit note and by a lower price."


def _belongs_to(line: Line, charge: ChargeId) -> bool:
    same_calls = (line.subscription_id, line.code, line.jurisdiction, line.link and line.link.period_date)
    return same_calls == (charge.subscription_id, charge.code, charge.jurisdiction, charge.period_date)


def nothing_comes_back_twice(records: AccountRecords) -> Iterator[str]:
    """Yield the calls, late fees and one-time charges that were given back twice, or for more than was billed."""
    returned: dict[ChargeId, list[Decimal]] = defaultdict(list)
    for each in records.fee_returns:
        returned[records.lines_by_id[each.line_id].charge].append(each.amount)
    for charge, lines in records.lines_by_charge.items():
        if (charge.subscription_id and charge.kind in RECURRING_KINDS) or charge.code == VOLUME:
            continue
        first = lines[0]
        name = f"Account {records.account}, {first.line.description} of {first.bill_date}"
        if charge.kind == Kind.USAGE and charge.period_date:
            yield from _usage_faults(records, charge, name)
        elif first.line.amount > 0 or first.line.link:
            left = records.billed(charge) - records.credited(charge) - total(returned[charge])
            rounding = CENT * len(returned[charge])  # each part of a fee that comes back is rounded by itself
            if left < -rounding:
                yield f"{name}: {-left} more has been given back than was billed."

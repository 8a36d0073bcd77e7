"""Issued charges, worked out again from the recorded facts."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache

from django.db.models import Sum

from billing.audit import links
from billing.audit.account_records import AccountRecords, load_records
from billing.audit.levies import levies_recompute, percentages_were_in_force
from billing.audit.net_charges import check_services, nothing_comes_back_twice
from billing.audit.net_levies import LevyCheck
from billing.audit.outages import outage_credits_are_earned
from billing.audit.service_history import ServiceHistory
from billing.audit.since import THE_BEGINNING, Since
from billing.audit.tariff_history import TariffHistory
from billing.audit.usage_totals import usage_totals_recompute
from billing.deposits.models import Deposit
from billing.deposits.returns import return_lines
from billing.invoices.models import Invoice
from billing.ledger.models import Overdue
from billing.restatements.selectors import UNFINISHED
from billing.runs.facts import levy_digest
from common.errors import BilldayError
from common.money import cents, share, total
from orders.customers.models import Account
from tariffs.book import TariffBook
from tariffs.rules.charges import CREDITED_ON
from tariffs.rules.late_fees import rule_with_fixed_part
from tariffs.rules.lines import Kind, Line
from tariffs.selectors import tax_rules

ONLY_FROM_CHARGES = (Kind.ORDER, Kind.FEE, Kind.OUTAGE_CREDIT, Kind.ADJUSTMENT, Kind.MISCELLANEOUS)


def days_billed_once(
    accounts: Sequence[Account],
    known: TariffHistory,
    past: ServiceHistory,
    records: Sequence[AccountRecords] | None = None,
    since: Since = THE_BEGINNING,
) -> Iterator[str]:
    """Yield each charge, outage credit, surcharge and tax whose net is wrong, and each link that does not add up.

    A change that waits for the next bill is no fault.
    """
    records = records or load_records(accounts, since)
    taxes_of = cache(tax_rules)
    digest_of = cache(lambda tariff, day: levy_digest(known.now[tariff], taxes_of(tariff), day))
    if since.is_everything:
        yield from links.usage_corrections_are_queued(accounts, records)
    for each in records:
        account = each.account
        book, taxes = known.now[account.tariff], taxes_of(account.tariff)
        if each.unchecked:
            yield f"Account {account}: {UNFINISHED}"
            continue
        yield from links.postings_match_the_lines(book, taxes, each)
        yield from links.corrections_are_linked(each)
        yield from links.dispute_offsets_are_within_what_was_won(each)
        yield from nothing_comes_back_twice(each)
        if account.last_bill_date is None:
            continue
        services = check_services(book, each, past)
        for service in services.values():
            yield from service.faults
        yield from usage_totals_recompute(book, each, services)
        yield from outage_credits_are_earned(book, each, services)
        levies = LevyCheck(book, taxes, each, services)
        yield from levies.bill_days()
        # Otherwise a corrected rate, tax or exemption waits for the next bill.
        if account.levy_digest == digest_of(account.tariff, account.last_bill_date):
            yield from levies.totals()


def _sum_of(lines: Sequence[Line], kind: Kind) -> Decimal:
    return total(line.amount for line in lines if line.kind == kind)


def _late_fees(accounts: Sequence[Account], known: TariffHistory, since: Since) -> dict[tuple[int, date], Fraction]:
    """Return the fee on what was overdue, by account and bill day."""
    fees: dict[tuple[int, date], Fraction] = defaultdict(Fraction)
    overdue = since.new(Overdue).filter(item__account__in=accounts)
    books = {account.pk: known.now[account.tariff] for account in accounts}
    sums = overdue.values_list("item__account", "bill_date", "percent").order_by()
    for account, day, percent, charged, carried, carried_fee in sums.annotate(
        Sum("charged"), Sum("carried"), Sum("carried_fee")
    ):
        if rule := rule_with_fixed_part(books[account], day):
            on_charged = max(Fraction(rule.minimum), Fraction(rule.flat) + share(charged, percent)) if charged else 0
            fees[account, day] += on_charged + Fraction(carried_fee)
        else:
            fees[account, day] += share(charged + carried, percent)
    return fees


def _lines_by_invoice(records: AccountRecords) -> dict[int, list[Line]]:
    lines = defaultdict(list)
    for billed in records.lines:
        lines[billed.invoice_number].append(billed.line)
    return lines


def _fees_and_deposits(
    book: TariffBook, invoice: Invoice, lines: Sequence[Line], late_fee: Decimal, deposits: Sequence[Deposit]
) -> Iterator[str]:
    returned = [line for each in deposits for line in return_lines(book, each, invoice.bill_date)]
    expected = {kind: _sum_of(returned, kind) for kind in (Kind.DEPOSIT, Kind.INTEREST)}
    expected[Kind.LATE_FEE] = late_fee
    for kind, amount in expected.items():
        printed = _sum_of(lines, kind)
        if printed != amount:
            yield f"{invoice} has {printed} of {kind.replace('_', ' ')}, which works out at {amount}."


def other_charges_recompute(
    accounts: Sequence[Account],
    known: TariffHistory,
    past: ServiceHistory,
    records: Sequence[AccountRecords] | None = None,
    since: Since = THE_BEGINNING,
) -> Iterator[str]:
    """Yield the faults in each invoice's own surcharges, taxes, late fee, deposits and one-time charges."""
    taxes = {tax.id: tax for tariff in {account.tariff for account in accounts} for tax in tax_rules(tariff)}
    all_taxes, fees = list(taxes.values()), _late_fees(accounts, known, since)
    deposits: dict[tuple[int, date | None], list[Deposit]] = defaultdict(list)
    for deposit in Deposit.objects.filter(account__in=accounts).exclude(returned_date=None):
        deposits[deposit.account_id, deposit.returned_date].append(deposit)
    for each in records or load_records(accounts, since):
        billed_charges = (charge for charge in each.charges if charge.billed_date and charge.amount)
        unseen = Counter((charge.kind, charge.amount, charge.description) for charge in billed_charges)
        lines = _lines_by_invoice(each)
        last_of_day = {invoice.bill_date: invoice for invoice in each.invoices}
        for invoice in each.invoices:
            worked_out = []
            for line in lines[invoice.number]:
                key = (line.kind, line.amount, line.description)
                if unseen[key]:
                    unseen[key] -= 1
                elif line.link or line.code.startswith(CREDITED_ON):
                    continue  # a correction, which is checked with the charge that it changes
                elif line.kind in ONLY_FROM_CHARGES:
                    yield f"{invoice} has {line.amount} for {line.description}, and no such charge is recorded."
                else:
                    worked_out.append(line)
            book, when = known.at(invoice.issued_at)[invoice.tariff], (invoice.account_id, invoice.bill_date)
            try:
                yield from levies_recompute(book, taxes, past, invoice, lines[invoice.number], known.earlier_tax_rates)
                if invoice is last_of_day[invoice.bill_date]:  # a special bill can share its day with another
                    yield from percentages_were_in_force(
                        book, all_taxes, invoice, each.postings, known.earlier_tax_rates
                    )
                if invoice.is_regular:
                    yield from _fees_and_deposits(book, invoice, worked_out, cents(fees[when]), deposits[when])
            except BilldayError as error:
                yield f"{invoice} cannot be worked out again. {error}"
        for _, amount, description in +unseen:
            yield f"Account {each.account}: {amount} for {description} is marked as billed, and is on no invoice."

"""Loading accounts' histories for the rules in `tariffs.rules`, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Exists, F, OuterRef, Q, Sum

from billing.credits.models import CreditLine, CreditNote, LaterReturn
from billing.invoices.models import Invoice, InvoiceLine
from billing.invoices.voids import standing_bill_days, standing_invoices, standing_postings
from billing.ledger.models import FollowedCredit, OpenItem, Overdue
from billing.restatements.selectors import require_checked, with_assumed
from common.money import ZERO, total
from orders.customers.bill_days import with_earlier_days
from orders.customers.models import Account, ExemptionCertificate, TaxExemption
from orders.outages.models import Outage, OutageCredit
from orders.subscriptions.models import Charge
from orders.subscriptions.selectors import load_services
from tariffs.rules.history import (
    AccountFacts,
    BilledLine,
    CorrectedDebt,
    CreditedLine,
    Exemption,
    FeeBasis,
    History,
    IssuedBill,
    LevyEntry,
)
from tariffs.rules.outage_credits import ClosedOutage
from tariffs.rules.periods import bill_date_from
from tariffs.rules.service import Place, Span
from tariffs.selectors import tax_rules

__all__ = ["facts_with_history", "fee_basis", "home_of", "load_account_facts", "load_histories"]

Parts = dict[int, dict[str, list[Any]]]  # by account, and then by the field of `History`


def _add_bills(ids: Collection[int], parts: Parts) -> set[int]:
    """Add the bills, and return the ids of their open items."""
    bills, items = {}, set()
    invoices = standing_invoices().filter(account__in=ids).order_by("number")
    columns = "pk", "account", "number", "bill_date", "due_date", "total", "balance", "special", "replaces", "item"
    rows: Iterable[Any] = invoices.values_list(*columns, "item__due_date")
    for pk, account, number, bill_date, due_date, amount, balance, special, replaces, item, extended in rows:
        bills[pk] = account, number, bill_date
        items.add(item)
        bill = IssuedBill(number, bill_date, extended or due_date, amount, special and not replaces, item, balance)
        parts[account]["bills"].append(bill)
    for row in InvoiceLine.objects.filter(invoice__in=bills).order_by("pk"):
        account, number, bill_date = bills[row.invoice_id]
        parts[account]["lines"].append(BilledLine(row.line, bill_date, row.pk, number))
    for day in standing_bill_days().filter(account__in=ids).order_by("bill_date", "pk"):
        parts[day.account_id]["days"].append(day.as_seen)
    for posting in standing_postings().filter(account__in=ids).order_by("pk"):
        parts[posting.account_id]["levies"].append(posting.entry)
    return items


def _add_credit_notes(ids: Collection[int], parts: Parts) -> None:
    rows = (
        CreditLine.every_line.filter(note__account__in=ids, note__invoice__void=None)
        .select_related("note")
        .order_by("pk")
    )
    for row in rows.annotate(invoice_number=F("note__invoice__number")):
        note, own = row.note, parts[row.note.account_id]
        won = note.kind == CreditNote.Kind.DISPUTE
        credit = CreditedLine(row.line_id, row.invoice_number, row.amount, row.left_before, note.issue_date, won)
        if row.line_id or not row.levy_date:
            own["credits"].append(credit)
        if row.levy_date:
            figures = row.rate or ZERO, -row.exact_base, -row.amount
            own["levies"].append(LevyEntry(row.kind, row.code, row.levy_date, *figures, note.issue_date, credit))


def fee_basis(rows: Sequence[Overdue], bill_items: Collection[int | None], offset_items: Collection[int]) -> FeeBasis:
    """Return what one bill day's late fee fell on, given the ids of the open items that are bills and offsets."""
    offsets = total(row.charged + row.withheld for row in rows if row.item_id in offset_items)
    return FeeBasis(
        day=rows[0].bill_date,
        percent=rows[0].percent,
        charged=total(row.charged for row in rows),
        withheld=total(row.withheld for row in rows),
        carried=total(row.carried for row in rows),
        not_on_bills=total(row.charged + row.withheld for row in rows if row.item_id not in bill_items) - offsets,
        offsets=offsets,
        carried_fee=total(row.carried_fee for row in rows),
    )


def _lost_in_disputes(ids: Collection[int]) -> dict[tuple[int, date], Decimal]:
    """Return what disputes withheld from each bill day's late fee and then lost, by account and day.

    A dispute that won some of that back has a negative amount for the day.
    """
    lost: dict[tuple[int, date], Decimal] = defaultdict(lambda: ZERO)
    for account, by_day in Account.objects.filter(pk__in=ids).values_list("pk", "disputes__lost"):
        for day, amount in (by_day or {}).items():
            lost[account, date.fromisoformat(day)] += Decimal(amount)
    return lost


def _add_fees(ids: Collection[int], parts: Parts, bill_items: Collection[int]) -> None:
    followed = FollowedCredit.objects.filter(item__account=OuterRef("account"), date=OuterRef("date"))
    offsets = OpenItem.objects.filter(Exists(followed), account__in=ids, invoice=None, transferred_from=None)
    for account, item in offsets.values_list("account", "pk"):
        parts[account]["offset_items"].append(item)
    by_day: dict[tuple[int, date], list[Overdue]] = defaultdict(list)
    returned = Sum("returns__base", filter=Q(returns__charge__withdrawn=False))
    overdue = Overdue.objects.filter(item__account__in=ids).annotate(account=F("item__account"), returned=returned)
    for row in overdue.order_by("pk"):
        by_day[row.account, row.bill_date].append(row)
    lost = _lost_in_disputes({account for (account, _), rows in by_day.items() if any(row.withheld for row in rows)})
    for (account, day), rows in by_day.items():
        basis = fee_basis(rows, bill_items, parts[account]["offset_items"])._replace(lost=lost[account, day])
        parts[account]["fees"].append(basis._replace(returned=total(vars(row)["returned"] or ZERO for row in rows)))


def _add_corrected_debts(ids: Collection[int], parts: Parts) -> None:
    """Add the credits that a seller passed on because of a mistake.

    Those on its first invoice after the transfer were on time. A credit note counts only if its service is void.
    """
    buyer = "went_with__debt_transfer__taken_on__account"
    sellers_invoices = Invoice.objects.filter(account=OuterRef("item__account"), issue_date=OuterRef("date"))
    notes = CreditLine.objects.filter(note__account=OuterRef("item__account"), note__issue_date=OuterRef("date"))
    by_mistake = Exists(sellers_invoices) | Exists(notes.filter(line__subscription__voided=True))
    passed_on = FollowedCredit.objects.filter(by_mistake, **{f"{buyer}__in": ids}).order_by("pk")
    bill_days = "item__account__bill_day", "item__account__earlier_bill_days"
    rows = passed_on.values_list(buyer, "went_with__date", *bill_days, "date", "amount")
    for account, taken_on_date, bill_day, earlier_days, corrected_date, amount in rows:
        if corrected_date > bill_date_from(taken_on_date, with_earlier_days(bill_day, earlier_days)):
            parts[account]["corrected_debts"].append(CorrectedDebt(taken_on_date, corrected_date, amount))


def closed_outage(outage: Outage, credits: Sequence[OutageCredit] = ()) -> ClosedOutage:
    assert outage.ended_at
    return ClosedOutage(
        id=outage.pk,
        service_id=outage.subscription_id,
        started_at=outage.started_at,
        ended_at=outage.ended_at,
        cause=outage.cause,
        requested=outage.requested,
        entered_date=min((credit.charge.billable_date for credit in credits), default=None),
        withdrawn=[credit.period_date for credit in credits if credit.charge.withdrawn],
    )


def _add_outages(ids: Collection[int], parts: Parts) -> None:
    credits: dict[int, list[OutageCredit]] = defaultdict(list)
    for credit in OutageCredit.objects.filter(charge__account__in=ids).select_related("charge"):
        credits[credit.outage_id].append(credit)
    closed = Outage.objects.filter(subscription__account__in=ids, ended_at__gt=F("started_at"))
    for outage in closed.annotate(account=F("subscription__account")).order_by("pk"):
        parts[outage.account]["outages"].append(closed_outage(outage, credits[outage.pk]))


def _add_charges(ids: Collection[int], parts: Parts) -> None:
    """Add the waiting charges, and the corrections that no invoice printed because a credit note covered them."""
    unprinted = Q(amount=ZERO, linked_credited__isnull=False)
    charges = Charge.objects.filter(Q(billed_date=None) | unprinted, account__in=ids, withdrawn=False)
    for charge in charges.order_by("pk"):
        if charge.billed_date:
            parts[charge.account_id]["lines"].append(BilledLine(charge.line, charge.billed_date))
        else:
            parts[charge.account_id]["waiting"].append(charge.line)


def load_histories(account_ids: Collection[int]) -> dict[int, History]:
    """Return all that bills and credit notes have done to each of these accounts."""
    if not account_ids:
        return {}
    require_checked(account_ids)
    parts: Parts = {account_id: defaultdict(list) for account_id in account_ids}
    bill_items = _add_bills(account_ids, parts)
    _add_credit_notes(account_ids, parts)
    _add_fees(account_ids, parts, bill_items)
    _add_corrected_debts(account_ids, parts)
    _add_outages(account_ids, parts)
    _add_charges(account_ids, parts)
    returns = LaterReturn.objects.filter(charge__account__in=account_ids, charge__withdrawn=False)
    returned: dict[int, Decimal] = dict(returns.values_list("line").annotate(Sum("amount")).order_by())
    return with_assumed({account_id: History(fees_returned=returned, **own) for account_id, own in parts.items()})


def home_of(account: Account) -> Place:
    """Return where the account's charges are taxed if they belong to no service."""
    return Place(account.premises.state, account.premises.municipality or account.premises.city)


def load_account_facts(accounts: Sequence[Account]) -> dict[int, AccountFacts]:
    """Return today's facts, with no histories. `accounts` are under one tariff, and come with their premises."""
    ids = [account.pk for account in accounts]
    services, taxes = load_services(ids), tax_rules(accounts[0].tariff)
    exempt: dict[int, list[int]] = defaultdict(list)
    exemptions: dict[int, list[Exemption]] = defaultdict(list)
    if taxes:
        for account_id, tax_id in Account.tax_exemptions.through.objects.filter(account_id__in=ids).values_list(
            "account_id", "tax_id"
        ):
            exempt[account_id].append(tax_id)
        for row in TaxExemption.objects.filter(account__in=ids).order_by("pk"):
            exemptions[row.account_id].append(Exemption(row.tax_id, Span(row.start_date, row.end_date), row.exempt))
        for certificate in ExemptionCertificate.objects.filter(account__in=ids, withdrawn=False):
            exemptions[certificate.account_id] += certificate.exemptions(taxes)
    return {
        account.pk: AccountFacts(
            bill_day=account.bill_day,
            services=services[account.pk],
            last_bill_date=account.last_bill_date,
            home=home_of(account),
            taxes=taxes,
            exempt=exempt[account.pk],
            exemptions=exemptions[account.pk],
        )
        for account in accounts
    }


def facts_with_history(account_id: int) -> AccountFacts:
    """Return one account's facts and history as they stand in the database."""
    account = Account.objects.select_related("premises").get(pk=account_id)
    return replace(load_account_facts([account])[account_id], history=load_histories([account_id])[account_id])

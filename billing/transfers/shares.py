"""How much of each unpaid invoice is owed for the services that a transfer takes."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet

from billing.credits.history import facts_with_history
from billing.credits.models import CreditLine
from billing.invoices.models import Invoice, InvoiceLine
from billing.ledger.models import OpenItem
from billing.ledger.selectors import open_items
from common.money import ZERO, cents, share, total
from orders.customers.models import Account
from orders.ordering.models import Order
from orders.ordering.transfers import moving
from tariffs.book import TariffBook
from tariffs.rules.history import AccountFacts, History
from tariffs.rules.levy_shares import shared_by, weights_on_invoice
from tariffs.rules.lines import LEVY_KINDS, Kind
from tariffs.selectors import load_book

__all__ = ["debts_moving"]

# These follow from an invoice's other lines, or are no charge for service.
_UNWEIGHED = (Kind.SURCHARGE, Kind.TAX, Kind.LATE_FEE, Kind.DEPOSIT, Kind.INTEREST)


class Debt(NamedTuple):
    item: OpenItem
    amount: Decimal
    fee: Decimal  # the part of the amount that is late fees
    working: str = ""


def _left_of(lines: QuerySet[InvoiceLine]) -> Decimal:
    """Return what the lines come to, less the parts that credit notes have already settled."""
    credits = CreditLine.objects.filter(line__in=lines)
    return total(lines.values_list("amount", flat=True)) - total(each.amount for each in credits)


def _per_line_levies(book: TariffBook, facts: AccountFacts, invoice: Invoice) -> dict[int, Decimal]:
    """Return each service's share of what is left of the invoice's levies on lines, numbers and locations."""
    left: dict[tuple[str, date], Decimal] = defaultdict(lambda: ZERO)
    for entry in (facts.history or History()).levies:
        is_billed_there = entry.note is None and entry.entry_date == invoice.bill_date
        if is_billed_there or (entry.note and entry.note.invoice_number == invoice.number):
            left[entry.code, entry.levy_date] += entry.amount
    shares: dict[int, Decimal] = defaultdict(lambda: ZERO)
    for (code, day), amount in left.items():
        for service_id, part in shared_by(weights_on_invoice(book, facts, invoice.number, code, day), amount).items():
            shares[service_id] += part
    return shares


def _share(book: TariffBook, facts: AccountFacts, item: OpenItem, ids: Collection[int], gone: Collection[int]) -> Debt:
    """Weigh the services by their charges and per-line levies. The other levies go with the charges."""
    invoice = Invoice.objects.filter(item=item).first()
    if invoice is None:
        return Debt(item, ZERO, ZERO)
    theirs = {each.id for each in facts.services if each.id in ids or each.parent_id in ids}.difference(gone)
    charges = invoice.lines.exclude(kind__in=_UNWEIGHED)
    part, whole = _left_of(charges.filter(subscription__in=theirs)), _left_of(charges.exclude(subscription__in=gone))
    weighed = "its charges"
    if per_line := _per_line_levies(book, facts, invoice):
        percentages = _left_of(invoice.lines.filter(kind__in=LEVY_KINDS)) - total(per_line.values())
        if all_charges := _left_of(charges):
            part, whole = (each + cents(share(percentages, each, all_charges)) for each in (part, whole))
        part += total(amount for service_id, amount in per_line.items() if service_id in theirs)
        whole += total(amount for service_id, amount in per_line.items() if service_id not in gone)
        weighed = "its charges, surcharges and taxes"
    if part <= 0:
        return Debt(item, ZERO, ZERO)
    whole = max(whole, part)
    principal, fee = (cents(share(each, part, whole)) for each in (item.unpaid_principal, item.unpaid_fee))
    return Debt(item, principal + fee, fee, f"{item.unpaid} unpaid x {part}/{whole} of {weighed}")


def debts_moving(order: Order, day: date) -> list[Debt]:
    """Return all of the debts or, if only some services move, their share of each invoice."""
    items = [] if order.details["receiver"] else list(open_items([order.account_id]))
    if not order.details.get("services"):
        return [Debt(item, item.unpaid, item.unpaid_fee) for item in items]
    ids = [row.pk for row in moving(order, day)]
    book, facts = load_book(order.account.tariff), facts_with_history(order.account_id)
    debts = [_share(book, facts, item, ids, _taken_before(order, item)) for item in items]
    return [debt for debt in debts if debt.amount]


def _transfers_of(account: Account, item_id: int | None) -> list[dict[str, Any]]:
    """Return the details of each transfer that took some of this debt."""
    transfers = account.orders.filter(details__has_key="took").values_list("details", flat=True)
    return [each for each in transfers if item_id in each["took"]["items"]]


def taken_on_by(invoice: Invoice) -> list[str]:
    """Return the customers who took on some of this invoice's debt."""
    return [each["to_name"] for each in _transfers_of(invoice.account, invoice.item_id)]


def _taken_before(order: Order, item: OpenItem) -> list[int]:
    """Return the services whose share of this invoice an earlier transfer has taken."""
    return [pk for each in _transfers_of(order.account, item.pk) for pk in each["took"]["services"]]

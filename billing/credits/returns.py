"""What goes back on a later bill and not by a credit note: late fees that were not owed, and usage rated again."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.credits.history import load_histories
from billing.credits.models import LaterReturn
from billing.invoices.models import InvoiceLine
from billing.ledger.models import Overdue
from common.money import ZERO, cents, plain, share, total
from orders.customers.models import Account
from orders.subscriptions.charges import add_charge
from orders.subscriptions.models import Charge
from tariffs.book import TariffBook
from tariffs.linked import link_columns
from tariffs.rules.hindsight import fee_left, fee_returned, fees_standing
from tariffs.rules.history import BilledLine, History
from tariffs.rules.late_fees import rule_with_fixed_part, whole_fee
from tariffs.rules.lines import Kind, Line, Link
from tariffs.schema.terms import LateFee
from tariffs.selectors import load_book

__all__ = ["Parts", "Refund", "fee_refund", "queue_refund"]

Parts = Sequence[tuple[Decimal, Overdue]]  # amounts that were overdue, each with the row of its bill day


@dataclass(frozen=True)
class Refund:
    """A line for the next bill, and how much of it comes from each late fee billed."""

    line: Line
    sources: Sequence[LaterReturn]


def _beyond_what_stands(
    rule: LateFee, history: History, base: Decimal, day: date, stands: Decimal
) -> tuple[Fraction, str]:
    """Return what comes back of a fee with a minimum or a flat part, which stands while anything was overdue."""
    whole = whole_fee(rule, next(each for each in history.fees if each.day == day))
    how = f"{whole} charged on {day}, less {stands} that stands without {f'the {base}' if base else 'what was won'}"
    if given_back := fee_returned(history, day):
        how += f", less {given_back} given back already"
    return Fraction(max(whole - stands - given_back, ZERO)), f"({how})"


def _with_other_fees_lowered(
    book: TariffBook, history: History, account: Account, parts: Parts, standing: Mapping[date, Decimal]
) -> Parts:
    """Add the other bill days whose fee falls. A later fee can have carried the minimum for a lost dispute."""
    before = fees_standing(book, history, {})
    lowered = {day for day, stands in standing.items() if stands < before[day] and rule_with_fixed_part(book, day)}
    lowered -= {row.bill_date for _, row in parts}
    rows = Overdue.objects.filter(item__account=account, bill_date__in=lowered).order_by("pk")
    return [*parts, *{row.bill_date: (ZERO, row) for row in rows}.values()]


def fee_refund(parts: Parts, description: str, clause: str, won_back: Parts = ()) -> Refund | None:
    """Return the fee that each amount drew on its bill day, less whatever of that fee has been given back since.

    `won_back` were withheld on their days in a dispute since lost, and drew a fee with a minimum or a flat part later.
    """
    amounts = [*parts, *won_back]
    if not amounts:
        return None
    account = amounts[0][1].item.account
    history, book = load_histories([account.pk])[account.pk], load_book(account.tariff)
    less: dict[date, Decimal] = defaultdict(lambda: ZERO)
    for base, row in amounts:
        less[row.bill_date] += base
    standing = fees_standing(book, history, less)
    exact, working, fixed = Fraction(0), [], False
    sources: list[LaterReturn] = []
    for base, row in _with_other_fees_lowered(book, history, account, parts, standing):
        amount, how = share(base, row.percent), f"{base} x {plain(row.percent)}% on {row.bill_date}"
        if rule := rule_with_fixed_part(book, row.bill_date):
            amount, how = _beyond_what_stands(rule, history, base, row.bill_date, standing[row.bill_date])
        fee = InvoiceLine.objects.filter(
            invoice__account=row.item.account_id, invoice__bill_date=row.bill_date, kind=Kind.LATE_FEE, amount__gt=0
        ).last()  # if that invoice was reissued, the new one's
        if fee:
            left = fee_left(history, row.bill_date) - total(each.amount for each in sources if each.line == fee)
            given_back = fee_left(history, row.bill_date) < fee.amount
            if given_back and cents(amount) > left:
                amount, how = Fraction(left), f"{left} not yet waived of the fee on {row.bill_date}"
        if amount or (rule and fee):  # even if nothing comes back now, the next return must know of this amount
            fixed = fixed or bool(rule)
            exact += amount
            working.append(how)
            if fee:
                sources.append(LaterReturn(line=fee, overdue=row, base=base, amount=cents(amount)))
    line = Line(Kind.LATE_FEE, description, -cents(exact), clause, " + ".join(working))
    return Refund(line, sources) if line.amount or fixed else None


def queue_refund(account: Account, refund: Refund, day: date) -> None:
    charge = add_charge(account=account, line=refund.line, billable_date=day)
    for source in refund.sources:
        source.charge = charge
    LaterReturn.objects.bulk_create(refund.sources)


def note_return(charge: Charge, lines: Sequence[InvoiceLine]) -> None:
    """Link a waiting usage credit to the calls of these lines, unless it was queued with a link already."""
    if lines and charge.link is None:
        billed = BilledLine(lines[0].line, lines[0].invoice.bill_date)
        link = Link(period_date=billed.charge.period_date, levy_date=billed.levy_date)
        Charge.objects.filter(pk=charge.pk).update(**link_columns(link))

"""What a dispute is about: a line, a call or just an amount."""

from dataclasses import dataclass, field
from decimal import Decimal

from django.db.models import Sum

from billing.credits.models import CreditLine
from billing.credits.selectors import credited_total
from billing.credits.shares import Parts, Pricer, name_of, sum_of
from billing.disputes.models import Dispute, DisputedPart
from billing.invoices.models import Invoice, InvoiceLine
from billing.ledger.models import OpenItem
from billing.usage.models import AmendedCall, Call
from billing.usage.selectors import batches_billed, calls_in, rate_call_again
from common.errors import BadInput, Refused
from common.formatting import format_datetime
from common.money import CENT, ZERO, cents, dollars, positive_amount, share
from common.phones import format_phone
from orders.events.stamp import Stamp
from orders.subscriptions.selectors import service_of
from tariffs.book import TariffBook
from tariffs.rules.lines import Kind
from tariffs.rules.usage_totals import usage_prices, volume_shares
from tariffs.selectors import load_book, load_books

__all__ = ["disputable", "draft_claim", "undisputed_lines"]


@dataclass(frozen=True)
class Claim:
    """`lines` are the `parts` with their share of surcharges and taxes, and add up to `amount`."""

    about: str
    amount: Decimal
    parts: Parts = field(default_factory=dict)
    lines: list[CreditLine] = field(default_factory=list)


def disputable(invoice: Invoice) -> Decimal:
    """Return the bill's total, less what is credited or already in dispute."""
    item = OpenItem.objects.filter(invoice=invoice).first()
    return max(item.amount - item.disputed - credited_total(invoice), ZERO) if item else ZERO


def undisputed_lines(pricer: Pricer) -> dict[InvoiceLine, Decimal]:
    """Return what is left of each charge that no open dispute is about."""
    parts = DisputedPart.objects.filter(dispute__invoice=pricer.invoice, dispute__status=Dispute.Status.OPEN)
    taken = dict(parts.values_list("line").annotate(Sum("amount")).order_by())
    return {line: max(left - taken.get(line.pk, ZERO), ZERO) for line, left in pricer.left.items()}


def _parts_of_call(invoice: Invoice, call: Call, clause: str) -> Parts:
    in_the_table = batches_billed(invoice.account_id, invoice.bill_date).filter(archived__isnull=True)
    batches = in_the_table if invoice.is_regular else ()
    batch = next((each for each in batches if calls_in(each).filter(pk=call.pk).exists()), None)
    if batch is None and AmendedCall.objects.filter(call=call).exists():
        raise Refused("That call was corrected after it was billed. Dispute its line, or the adjustment's.", clause)
    if batch is None:
        raise BadInput(f"That call is not on {invoice}.")
    if batch.tallies:
        raise Refused("Access minutes are priced together, not call by call. Dispute part of their line.", clause)
    if earlier := invoice.disputes.filter(call=call).exclude(status=Dispute.Status.WITHDRAWN).first():
        raise Refused(f"That call is the subject of {earlier}.", clause)
    book = load_books(known_at=batch.rated_at)[invoice.tariff]
    rated, added = rate_call_again(book, service_of(batch.subscription), batch, call)
    charges = {line.code: line.amount for line in added}
    lines = invoice.lines.filter(kind=Kind.USAGE, subscription=rated.service_id, period_date=batch.start_date)
    if not (parts := {line: min(charges[line.code], line.amount) for line in lines if charges.get(line.code)}):
        raise Refused("Nothing was charged for that call.", clause)
    return parts


def _less_volume_discount(pricer: Pricer, parts: Parts) -> Parts:
    """Return what was really charged for a call, which bears its share of its period's volume discount."""
    history = pricer.remaining.history
    prices = usage_prices(history.lines)
    discounts, charged = volume_shares(prices), dict(parts)
    for line, part in parts.items():
        charge = history.by_id[line.pk].charge
        if charge in discounts:
            charged[line] = max(part + cents(share(part, discounts[charge], prices[charge])), CENT)
    return charged


def describe_call(book: TariffBook, call: Call) -> str:
    ends = [f"{word} {format_phone(end)}" for word, end in (("from", call.from_number), ("to", call.to_number)) if end]
    return " ".join(["The call", *ends, f"on {format_datetime(book.local(call.at), seconds=True)}"])


def draft_claim(
    *, invoice: Invoice, stamp: Stamp, amount: Decimal | None, line: InvoiceLine | None, call: Call | None
) -> Claim:
    """Return what would be disputed. With a `line`, that is `amount` of it, or else all of it."""
    book = load_book(invoice.tariff)
    today, most = book.day_of(stamp.at), disputable(invoice)
    clause = book.on(today).payments.disputes.clause
    book.on(today).billing.check_reach(invoice.bill_date, today)
    if call and (line or amount):
        raise BadInput("A call is disputed at its own price. Give no line or amount with it.")
    if call is None and line is None:
        if amount is None:
            raise BadInput("Choose a line, or enter the amount that is disputed.")
        if (amount := positive_amount(amount, "A disputed amount")) > most:
            raise Refused(f"At most {dollars(most)} of {invoice} can be disputed, not {dollars(amount)}.", clause)
        return Claim("An amount on the invoice", amount)
    pricer = Pricer(invoice, clause)
    free = undisputed_lines(pricer)
    if call:
        about, parts = describe_call(book, call), _less_volume_discount(pricer, _parts_of_call(invoice, call, clause))
    elif line in free:
        about = name_of(line)
        parts = {line: positive_amount(amount, "A disputed amount") if amount else free[line]}
    else:
        raise BadInput(f"That line is not a charge on {invoice}.")
    for each, part in parts.items():
        if not 0 < part <= free[each]:
            raise Refused(f"{dollars(free[each])} of {name_of(each)} is neither credited nor in dispute.", clause)
    if not most:
        raise Refused(f"Nothing more of {invoice} can be disputed.", clause)
    lines = pricer.price(parts)
    if sum_of(lines) > most:  # credits on the same bill bring its total below this charge
        lines = pricer.price_to(parts, most)
    return Claim(
        about, sum_of(lines), {each.line: each.amount for each in lines if each.line and each.line in parts}, lines
    )

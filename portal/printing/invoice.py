"""What an invoice's PDF shows. It is all fixed when the invoice is issued, so it can be printed at any time."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from billing.invoices.deniable import MARK, MarkedLine, mark_explained, marked_lines
from billing.invoices.levy_facts import LevyFacts
from billing.invoices.models import Invoice
from billing.invoices.scan_lines import scan_line
from billing.invoices.selectors import activity
from common.formatting import counted, format_days
from common.money import total
from orders.documents.models import Document
from orders.routing.timetable import ZONES
from portal.printing.facts import SharedFacts
from portal.printing.pictures import qr_picture
from portal.printing.usage import CALL_HEADINGS, ITEMIZED, usage_detail
from tariffs.rules.lines import Kind

OTHER, LEVIES = "Other charges and credits", "Surcharges and taxes"
SERVICES_NAMED = 3  # on the first page; more than that share one row


@dataclass(frozen=True)
class Group:
    heading: str
    rows: list[tuple[MarkedLine, str]]  # each line, with its dates in words
    is_service: bool = False
    address: str = ""

    @property
    def total(self) -> Decimal:
        return total(marked.line.amount for marked, _ in self.rows)


def invoice_context(document: Document, facts: SharedFacts | None = None, most_calls: int = ITEMIZED) -> dict[str, Any]:
    facts = facts or SharedFacts([document.account_id])
    invoice = Invoice.objects.select_related("account").get(pk=document.subject_id or 0)
    tariff = facts.books.now[invoice.tariff].on(invoice.bill_date)
    data = document.data
    lines = [_as_issued(marked, data.get("taxes", {})) for marked in marked_lines(invoice)]
    groups = _grouped(lines, data.get("addresses", {}))
    issuer = {"name": invoice.carrier_name, "address": invoice.carrier_address, "phone": invoice.carrier_phone}
    attention = [f"Attention: {invoice.attention}"] if invoice.attention else []
    balance = invoice.balance.amount
    usage = usage_detail(invoice, 0 if data.get("summary_bill") else most_calls, facts)
    return {
        "invoice": invoice,
        "account": invoice.account.number,
        "carrier": data.get("carrier", issuer),
        "addressee": [invoice.customer_name, *attention],
        "address": invoice.customer_address.splitlines(),
        "tariff": tariff,
        "commission": tariff.commission,
        "zone": ZONES.get(tariff.time_zone, tariff.time_zone),
        "due": max(balance, Decimal(0)),
        "credit": max(-balance, Decimal(0)),
        "paid": -invoice.payments.amount or Decimal(0),
        "brought_forward": invoice.brought_forward,
        "newly_due": max(balance - invoice.brought_forward, Decimal(0)),
        "new_provider": _from_new_provider(invoice, facts),
        "activity": list(activity(invoice)),
        "groups": groups,
        "summary": _summary(groups),
        "mark": MARK,
        "mark_explained": mark_explained(tariff, lines),
        "qr_code": qr_picture(data["pay_url"]) if data.get("pay_url") else "",
        "scan_line": scan_line(invoice),
        "has_untariffed": any(marked.line.kind == Kind.MISCELLANEOUS for marked in lines),
        "usage": [each for each in usage if not each.calls],
        "itemized_usage": [each for each in usage if each.calls],
        "call_headings": CALL_HEADINGS,
        "has_unlisted_calls": any(each.cut_short for each in usage),
    }


def _from_new_provider(invoice: Invoice, facts: SharedFacts) -> bool:
    """Return whether this provider did not bill last time. 47 CFR 64.2401(a)(4) has the invoice point that out."""
    earlier = Invoice.objects.filter(account=invoice.account_id, number__lt=invoice.number).order_by("-number")
    if last_name := earlier.values_list("carrier_name", flat=True).first():
        return last_name != invoice.carrier_name
    return not any(service.billed_through for service in facts.services[invoice.account_id])


def _as_issued(marked: MarkedLine, taxes: Mapping[str, Any]) -> MarkedLine:
    """Give a tax the explanation that it had when the invoice was issued."""
    if marked.line.kind == Kind.TAX and marked.line.code in taxes:
        return MarkedLine(marked.line, LevyFacts(*taxes[marked.line.code]))
    return marked


def _grouped(lines: Iterable[MarkedLine], addresses: Mapping[str, str]) -> list[Group]:
    """Return a group for each service, then the account's own charges, the carrier's fees and the government's."""
    rows: dict[tuple[int, int, str], list[tuple[MarkedLine, str]]] = defaultdict(list)
    for marked in lines:
        line = marked.line
        if marked.levy:
            place = (3 if marked.levy.government else 2, 0, marked.levy_heading)
        elif line.service:
            place = (0, line.subscription_id or 0, line.service)
        else:
            place = (1, 0, OTHER)
        rows[place].append((marked, format_days(line.start_date, line.end_date)))
    return [Group(place[2], rows[place], place[0] == 0, addresses.get(str(place[1]), "")) for place in sorted(rows)]


def _summary(groups: Sequence[Group]) -> list[tuple[str, Decimal]]:
    """Return the few rows that sum up the charges on the first page."""
    services = [group for group in groups if group.is_service]
    rows = [(group.heading, group.total) for group in groups]
    if len(services) <= SERVICES_NAMED:
        return rows
    return [(counted(len(services), "service"), total(group.total for group in services)), *rows[len(services) :]]

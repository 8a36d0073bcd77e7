"""The usage behind an invoice: each service's charged calls, or the split of its access minutes."""

from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from billing.invoices.models import Invoice
from billing.usage.models import Batch, Call
from billing.usage.selectors import batches_billed, rated_calls
from common.formatting import format_days, format_month_day, format_time
from common.money import price
from common.phones import format_phone
from portal.printing.facts import SharedFacts
from tariffs.book import TariffBook
from tariffs.rules.access import figure
from tariffs.rules.access_charges import JURISDICTION_NAMES, TRAFFIC_NAMES
from tariffs.rules.call_classes import CLASS_NAMES, destination
from tariffs.rules.rated_meter import RatedCall

ITEMIZED = 50_000  # charged calls in one PDF, which fill about 850 pages
CALLS_A_BLOCK = 3  # a table's first calls, which stay on one page with its heading
# Each column's heading, and its class in the stylesheet.
CALL_HEADINGS = {
    "When": "when",
    "From": "number",
    "To": "number",
    "Class": "kind",
    "Place": "where",
    "Length": "length",
    "Billed": "length",
    "In plan": "length",
    "Charge": "charge",
}


class CallRow(NamedTuple):
    """A call's cells, in the order of `CALL_HEADINGS`."""

    when: str
    calling: str
    called: str
    kind: str
    place: str
    length: str
    billed: str
    in_plan: str
    charge: str


class Split(NamedTuple):
    traffic: str
    steps: list[tuple[str, str, str, str]]  # description, working, clause, seconds
    minutes: list[tuple[str, str, str]]  # jurisdiction, seconds, minutes


@dataclass
class Usage:
    batch: Batch
    service: str
    dates: str
    splits: list[Split] = field(default_factory=list)
    calls: list[CallRow] = field(default_factory=list)
    cut_short: bool = False  # it has charged calls that the invoice does not list


def usage_detail(invoice: Invoice, most_calls: int = ITEMIZED, facts: SharedFacts | None = None) -> list[Usage]:
    """Return each service's usage. If `most_calls` is 0, no call is read or priced."""
    billed = batches_billed(invoice.account_id, invoice.bill_date).select_related("subscription")
    batches = list(billed) if invoice.is_regular else []
    if not batches:
        return []
    names = dict(invoice.lines.exclude(service="").values_list("subscription_id", "service"))
    found = []
    for batch in batches:
        if batch.tallies or batch.minutes or batch.amount or batch.unpriced:  # a line's free calls are not listed
            name = names.get(batch.subscription_id) or str(batch.subscription)
            usage = Usage(batch, name, format_days(batch.start_date, batch.end_date))
            usage.splits = splits_of(batch.splits) if batch.tallies else []
            usage.cut_short = bool(batch.amount and not batch.tallies)
            found.append(usage)
    with_charged_calls = [each for each in found if each.cut_short]
    if most_calls and with_charged_calls:
        _list_calls(invoice, with_charged_calls, most_calls, facts or SharedFacts([invoice.account_id]))
    return found


def _list_calls(invoice: Invoice, usages: list[Usage], room: int, facts: SharedFacts) -> None:
    """Fill in the charged calls, as far as the invoice has room. They are read as a stream, and each is priced once."""
    book = facts.books.at(usages[0].batch.rated_at)[invoice.tariff]
    services = {service.id: service for service in facts.services[invoice.account_id]}
    for usage in usages:
        calls = rated_calls(book, services[usage.batch.subscription_id], usage.batch)
        charged = (_row(book, call, rated) for call, rated in calls if rated.amount)
        rows = list(islice(charged, room + 1))
        usage.calls, usage.cut_short = _with_decimals_aligned(rows[:room]), len(rows) > room
        room -= len(usage.calls)


def splits_of(splits: dict[str, Any]) -> list[Split]:
    return [_split(traffic, splits[traffic]) for traffic in TRAFFIC_NAMES if traffic in splits]


def _split(traffic: str, split: dict[str, Any]) -> Split:
    steps = [
        (step["description"], step["working"], step["clause"], figure(Fraction(step["seconds"])))
        for step in split["steps"]
    ]
    seconds = {name: Fraction(split["seconds"][code]) for code, name in JURISDICTION_NAMES.items()}
    minutes = [(name, figure(each), figure(each / 60)) for name, each in seconds.items() if each]
    return Split(TRAFFIC_NAMES[traffic], steps, minutes)


def minutes_and_seconds(seconds: int) -> str:
    return f"{seconds // 60}:{seconds % 60:02}"


def kind_of_call(call: Call, call_class: str) -> str:
    """Return a call's class, or its type if that is what it is charged for, and whether it came from a payphone."""
    kind = CLASS_NAMES[call_class] if call.type == "call" else call.type.replace("_", " ").capitalize()
    if call.billed_number:
        kind = f"{'Collect' if call.billed_number == call.to_number else '3rd no.'} {kind.split()[-1].lower()}"
    return f"{kind} (payphone)" if call.payphone else kind


def _with_decimals_aligned(rows: list[CallRow]) -> list[CallRow]:
    """Give every charge as many decimals as the finest has, so that none is rounded."""
    places = [len(row.charge.partition(".")[2]) for row in rows]
    most = max(places, default=0)
    return [
        row if own == most else row._replace(charge=row.charge + "0" * (most - own))
        for row, own in zip(rows, places, strict=True)
    ]


def _row(book: TariffBook, call: Call, rated: RatedCall) -> CallRow:
    at = book.local(call.at)
    return CallRow(
        when=f"{format_month_day(at)} {format_time(at, zone=False)}",  # the paragraph above names the zone
        calling=" ".join(format_phone(call.from_number).split()),
        called=" ".join(format_phone(call.to_number).split()),
        kind=kind_of_call(call, rated.classified.call_class),
        place=" ".join(destination(book.reference, rated.classified.other, rated.source).split()),
        length=minutes_and_seconds(call.seconds),
        billed=minutes_and_seconds(rated.billed_seconds),
        in_plan=minutes_and_seconds(rated.included_seconds),
        charge=price(rated.amount),
    )

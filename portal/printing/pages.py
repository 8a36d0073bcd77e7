"""A document's HTML. A kind with no template of its own in `templates/documents/` is a letter."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from django.conf import settings
from django.template.loader import render_to_string

from billing.invoices.delivery import KIND as INVOICE
from orders.customers.branding import palette
from orders.documents.models import Document
from portal.printing.facts import SharedFacts
from portal.printing.invoice import invoice_context
from portal.printing.pictures import logo_picture
from portal.printing.usage import ITEMIZED, CallRow


class Printable(NamedTuple):
    """A document's HTML without its rows of calls, and each table's rows, which are drawn with no CSS layout."""

    html: str
    calls: Sequence[Sequence[CallRow]] = ()


def html_of(document: Document) -> str:
    """Return the whole document as HTML. It prints the same as `printable`, but slowly if it lists many calls."""
    return _filled_in(document, _context(document, None, ITEMIZED))


def printable(document: Document, facts: SharedFacts | None = None, most_calls: int = ITEMIZED) -> Printable:
    context = _context(document, facts, most_calls) | {"calls_are_drawn": True}
    return Printable(_filled_in(document, context), [each.calls for each in context.get("itemized_usage", ())])


def parts_of(document: Document, facts: SharedFacts | None = None) -> list[Printable]:
    """Return a document and then its enclosures, which share one limit on the calls that they list."""
    parts, room = [printable(document, facts, ITEMIZED)], ITEMIZED
    if enclosures := document.data.get("enclosures"):
        for enclosed in Document.objects.filter(pk__in=enclosures).order_by("pk"):
            room -= sum(len(rows) for rows in parts[-1].calls)
            parts.append(printable(enclosed, most_calls=room))
    return parts


def _context(document: Document, facts: SharedFacts | None, most_calls: int) -> dict[str, Any]:
    context = {"document": document, "site": settings.SITE_URL, **document.data}
    if document.kind == INVOICE:
        context |= invoice_context(document, facts, most_calls)
    carrier = context.get("carrier", {})
    if carrier.get("color"):
        context["colors"] = palette(carrier["color"])
    if carrier.get("logo"):
        context["logo"] = logo_picture(carrier["logo"])
    return context


def _filled_in(document: Document, context: dict[str, Any]) -> str:
    return render_to_string([f"documents/{document.kind}.html", "documents/letter.html"], context)

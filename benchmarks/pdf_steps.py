"""The steps of `benchmarks.pdf` that run inside an installation."""

import re
import statistics
import sys
import time
import zlib
from collections.abc import Sequence
from html import escape

import django

# Billday draws the footer itself. This is how a stylesheet asks WeasyPrint for the same one.
FOOTER = """
.masthead { string-set: running attr(data-footer); }
@page {
  @bottom-left { content: string(running); width: 150mm; font-size: 7.5pt; color: #56626e; }
  @bottom-right { content: "Page " counter(page) " of " counter(pages); font-size: 7.5pt; color: #56626e; }
}
.drawn { display: block; }
.calls .text { font-family: "DejaVu Sans Mono"; white-space: pre; }
"""
LINES_A_BLOCK = 10


def _for_plain_weasyprint(html: str, stylesheet: str) -> str:
    footer = html.partition("<footer>")[2].partition("</footer>")[0]
    html = html.replace('<div class="masthead"', f'<div class="masthead" data-footer="{footer}"')
    return html.replace("</head>", f"<style>{stylesheet}{FOOTER}</style></head>")


def _with_calls_as_text(html: str, tables: Sequence[Sequence[Sequence[str]]]) -> str:
    """Fill each table with lines of text. That is the cheapest HTML for calls, though its tags have no cells."""
    for rows in tables:
        lines = [escape(" ".join(f"{cell:<8}" for cell in row)) for row in rows]
        blocks = ("\n".join(lines[at : at + LINES_A_BLOCK]) for at in range(0, len(lines), LINES_A_BLOCK))
        cells = "".join(f'<tr><td colspan="9" class="text">{block}</td></tr>' for block in blocks)
        html = html.replace("<tr><td></td></tr>", cells, 1)
    return html


def compare(sample: int) -> None:
    """Print each invoice once in each way. Billday has printed one other first, and has seen none of these."""
    from weasyprint import HTML

    from orders.documents.models import Document
    from portal.printing.pages import html_of, printable
    from portal.printing.pdf import STYLESHEET, to_pdf

    first, *documents = Document.objects.filter(kind="invoice").order_by("pk")[: sample + 1]
    to_pdf(printable(first))
    HTML(string=_for_plain_weasyprint(html_of(first), STYLESHEET.read_text())).write_pdf(pdf_tags=True)
    ours = []
    plain: dict[str, list[float]] = {"in table cells": [], "as lines of text": []}
    for document in documents:
        part = printable(document)
        started = time.process_time()
        to_pdf(part)
        ours.append(time.process_time() - started)
        for times, whole in zip(plain.values(), (html_of(document), _with_calls_as_text(*part)), strict=True):
            html, started = _for_plain_weasyprint(whole, STYLESHEET.read_text()), time.process_time()
            HTML(string=html).write_pdf(pdf_tags=True)
            times.append(time.process_time() - started)
    print(f"From HTML to a tagged PDF, in CPU time on one core: medians of {len(documents)} invoices")
    print(f"  Billday: {statistics.median(ours) * 1000:.0f} ms")
    for name, times in plain.items():
        ratio = statistics.median(theirs / own for theirs, own in zip(times, ours, strict=True))
        print(f"  plain WeasyPrint, calls {name}: {statistics.median(times) * 1000:.0f} ms, {ratio:.1f} times as long")


def render() -> None:
    from portal.jobs.deliver import render_all

    if render_all():
        sys.exit("A PDF could not be made.")


def count() -> None:
    """Count the rows that are drawn in the only PDF, and compare them with the calls that its invoice charged for."""
    from billing.usage.models import Batch
    from billing.usage.selectors import rated_calls
    from orders.documents.models import Document
    from orders.documents.selectors import stored_pdf
    from orders.subscriptions.selectors import service_of
    from portal.printing.usage import CallRow
    from tariffs.selectors import load_book

    streams = re.findall(rb"\nstream\n(.*?)\nendstream", stored_pdf(Document.objects.get(kind="invoice")), re.DOTALL)
    cells = sum(zlib.decompress(each).count(b"/TD<</MCID") for each in streams)
    batch = Batch.objects.get()
    calls = rated_calls(load_book(batch.account.tariff), service_of(batch.subscription), batch)
    charged = sum(1 for _, rated in calls if rated.amount)
    print(f"It lists {cells // len(CallRow._fields):,} of {charged:,} charged calls")


if __name__ == "__main__":
    django.setup()
    if sys.argv[1] == "compare":
        compare(int(sys.argv[2]))
    elif sys.argv[1] == "render":
        render()
    else:
        count()

"""Running WeasyPrint, with some of its steps replaced by ones that remember their results."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import NamedTuple

import pydyf
import weasyprint.document
import weasyprint.draw
import weasyprint.layout.block
import weasyprint.layout.inline
import weasyprint.layout.preferred
import weasyprint.layout.table
from weasyprint import CSS, HTML, Document
from weasyprint.text.fonts import FontConfiguration

from portal.printing.typesetting import cells, shortcuts, text
from portal.printing.typesetting.calls import Rows, add_calls
from portal.printing.typesetting.sheets import Sheet, add_footers
from portal.printing.typesetting.styles import known_styles
from portal.printing.typesetting.tags import Tagged, add_tags

Step = tuple[ModuleType, str, object]  # a module, a name in it, and what takes that name's place
_LAYOUT_STEPS: list[Step] = [
    (weasyprint.layout.inline, "split_first_line", text.split_first_line),
    (weasyprint.layout.preferred, "split_first_line", text.split_first_line),
    (weasyprint.layout.inline, "strut", text.strut),
    (weasyprint.layout.block, "resolve_percentages", shortcuts.resolve_percentages),
    (weasyprint.layout.inline, "resolve_percentages", shortcuts.resolve_percentages),
    (weasyprint.layout.table, "resolve_percentages", shortcuts.resolve_percentages),
    (weasyprint.layout.block, "block_container_layout", cells.block_container_layout),
    (weasyprint.layout, "make_margin_boxes", lambda *arguments: ()),  # it builds sixteen a page, even if all are empty
]
_WRITING_STEPS: list[Step] = [
    (weasyprint.draw, "draw_text", text.draw_text),
    (weasyprint.draw, "draw_border", shortcuts.draw_border),
    (pydyf, "zlib", shortcuts.QUICK_ZLIB),
]


class LaidOut(NamedTuple):
    document: Document
    sheets: list[Sheet]
    drawn: list[Tagged]


@contextmanager
def _replaced(*steps: Step) -> Iterator[None]:
    """Replace functions inside WeasyPrint for a while. The caller must be the only thread that is printing."""
    originals = [(module, name, getattr(module, name)) for module, name, _ in steps]
    try:
        for module, name, replacement in steps:
            setattr(module, name, replacement)
        yield
    finally:
        for module, name, original in originals:
            setattr(module, name, original)


def lay_out(html: HTML, calls: Sequence[Rows], stylesheet: CSS, fonts: FontConfiguration) -> LaidOut:
    """Lay out one document. `calls` has the rows of each of its `drawn` sections."""
    known = known_styles(html, stylesheet, fonts)
    style_for = known.styles_of(html)
    with _replaced(*_LAYOUT_STEPS, (weasyprint.document, "get_all_computed_styles", lambda *arguments: style_for)):
        document = html.render(font_config=fonts, counter_style=known.counters)
    sheets = [Sheet(page) for page in document.pages]
    sections = html.etree_element.findall("body/section[@class='drawn']")
    drawn = [add_calls(sheets, section, rows, style_for) for section, rows in zip(sections, calls, strict=True)]
    if (footer := html.etree_element.find("body/footer")) is not None:
        add_footers(sheets, footer.text or "", style_for(footer))
    return LaidOut(document, sheets, drawn)


def write(parts: Sequence[LaidOut]) -> bytes:
    """Return the documents as one tagged PDF, with the title of the first."""
    sheets = [sheet for part in parts for sheet in part.sheets]
    drawn = [section for part in parts for section in part.drawn]
    with _replaced(*_WRITING_STEPS):
        whole = parts[0].document.copy(sheets)
        content: bytes = whole.write_pdf(pdf_tags=True, finisher=lambda _, pdf: add_tags(pdf, sheets, drawn))
    return content

"""Drawing tables of calls straight onto the pages. They are plain rows, and CSS layout is slow.

The invoice's HTML holds each table's heading, paragraph and column headings, hidden. Their words are drawn from there,
in the fonts, colors, widths, padding and bottom borders that the stylesheet gives them. No other property is read.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

from weasyprint.css import StyleFor
from weasyprint.draw.color import get_color
from weasyprint.pdf.stream import Stream

from portal.printing.typesetting import text
from portal.printing.typesetting.sheets import Sheet
from portal.printing.typesetting.styles import Style
from portal.printing.typesetting.tags import Marks, Tagged
from portal.printing.usage import CALLS_A_BLOCK

Rows = Sequence[Sequence[str]]
NARROWEST = 0.75  # words are condensed this far to fit their column, and then cut short. A number is never cut


class _Column(NamedTuple):
    left: float  # of its text, from the table's left edge
    width: float
    is_figure: bool  # it is aligned on the right


class _Cells:
    """How the heading row, or every other row, is drawn."""

    def __init__(self, style: Style, columns: Sequence[_Column]) -> None:
        self.style, self.columns, self.alphabet = style, columns, text.Alphabet(style)
        self.above, self.rule = style["padding_top"].value, style["border_bottom_width"]
        self.height: float = self.above + text.line_height(style) + style["padding_bottom"].value + self.rule

    def _width_of(self, words: str) -> float:
        return self.alphabet.width_of(words) if self.alphabet.has(words) else text.width_of(words, self.style)

    def _fitted(self, words: str, column: _Column) -> tuple[str, float, float]:
        """Return what is drawn of a cell, where it starts, and how far it is condensed."""
        width = self._width_of(words)
        while width * NARROWEST > column.width and len(words) > 1 and any(map(str.isalpha, words)):
            fitting = int(len(words) * column.width / NARROWEST / width)
            words = f"{words[: max(fitting - 1, 0)]}…"
            width = self._width_of(words)
        if width > column.width:
            return words, column.left, column.width / width
        return words, column.left + column.width - width if column.is_figure else column.left, 1

    def draw(self, stream: Stream, sheet: Sheet, top: float, rows: Rows, tag: str) -> Marks:
        """Draw rows down from `top`. With no `tag` they are a repeated heading, which a screen reader skips."""
        cells = len(rows) * len(self.columns) if tag else 0
        marks = Marks(sheet, sheet.reserve_marks(cells), cells)
        self._draw_rules(stream, sheet, top, len(rows))
        stream.set_color(self.style["color"])
        font = self.alphabet.select(stream, set("".join(map("".join, rows))))
        mark, baseline = marks.first, text.baseline_of(self.style)
        operators = ["BT", font]
        for index, row in enumerate(rows):
            line_top = top + index * self.height + self.above
            y = f"{line_top + baseline:.2f}"
            for cell, column in zip(row, self.columns, strict=True):
                words, left, scale = self._fitted(cell, column)
                left += sheet.left
                opening = f"/{tag}<</MCID {mark}>>BDC" if tag else "/Artifact BMC"
                mark += 1
                if self.alphabet.has(words):
                    encoded = self.alphabet.encoded(words)
                    operators.append(f"{opening} {scale:.3g} 0 0 -1 {left:.2f} {y} Tm<{encoded}>Tj EMC")
                else:
                    stream.stream.append("\n".join([*operators, "ET", opening]))
                    with stream.stacked():
                        stream.transform(a=scale, e=left)
                        text.draw_line(stream, words, self.style, 0, line_top)
                    operators = ["EMC BT", font]
        stream.stream.append("\n".join([*operators, "ET"]))
        return marks

    def _draw_rules(self, stream: Stream, sheet: Sheet, top: float, count: int) -> None:
        size = f"{sheet.right - sheet.left:.2f} {self.rule:.2f}"
        with stream.artifact():
            stream.set_color(get_color(self.style, "border_bottom_color"))
            for row in range(1, count + 1):
                stream.stream.append(f"{sheet.left:.2f} {top + row * self.height - self.rule:.2f} {size} re f")


class _Paragraph:
    def __init__(self, element: Element, style: Style, width: float) -> None:
        self.tag, self.style = element.tag.upper(), style
        self.words = " ".join("".join(element.itertext()).split())
        self.lines = list(text.lines_of(self.words, style, width))
        self.above, below = style["margin_top"].value, style["margin_bottom"].value
        self.height: float = self.above + len(self.lines) * text.line_height(style) + below

    def draw(self, sheet: Sheet, top: float, tagged: Tagged, stream: Stream) -> None:
        mark = sheet.reserve_marks(1)
        tagged.texts.append((self.tag, Marks(sheet, mark)))
        stream.stream.append(f"/{self.tag}<</MCID {mark}>>BDC")
        for index, line in enumerate(self.lines):
            text.draw_line(
                stream, line, self.style, sheet.left, top + self.above + index * text.line_height(self.style)
            )
        stream.end_marked_content()


def _columns(heading_styles: Sequence[Style]) -> list[_Column]:
    columns, left = [], 0.0
    for style in heading_styles:
        left += style["padding_left"].value
        columns.append(_Column(left, style["width"].value, style["text_align_all"] == "right"))
        left += style["width"].value + style["padding_right"].value
    return columns


class _Table:
    def __init__(self, section: Element, style_for: StyleFor) -> None:
        headings = list(section.iter("th"))
        columns = _columns([style_for(each) for each in headings])
        self.headings = [each.text or "" for each in headings]
        self.head = _Cells(style_for(headings[0]), columns)
        self.body = _Cells(style_for(next(section.iter("td"))), columns)

    def draw(self, sheet: Sheet, top: float, rows: Rows, tagged: Tagged, stream: Stream) -> None:
        if tagged.headings:
            self.head.draw(stream, sheet, top, [self.headings], "")
        else:
            tagged.headings.append(self.head.draw(stream, sheet, top, [self.headings], "TH"))
        tagged.cells.append(self.body.draw(stream, sheet, top + self.head.height, rows, "TD"))


def add_calls(sheets: list[Sheet], section: Element, rows: Rows, style_for: StyleFor) -> Tagged:
    """Place one service's calls under whatever is on the last page, and add pages for those that do not fit."""
    sheet, table = sheets[-1], _Table(section, style_for)
    width = sheet.right - sheet.left
    paragraphs = [_Paragraph(each, style_for(each), width) for each in section if each.tag != "table"]
    opening = sum(each.height for each in paragraphs) + table.head.height
    if sheet.filled_to + opening + min(len(rows), CALLS_A_BLOCK) * table.body.height > sheet.bottom:
        sheet = sheet.blank()
        sheets.append(sheet)
    tagged = Tagged(sheet)
    sheet.bookmarks.append((2, paragraphs[0].words, (sheet.left, sheet.filled_to), "open"))
    for paragraph in paragraphs:
        sheet.drawings.append(partial(paragraph.draw, sheet, sheet.filled_to, tagged))
        sheet.filled_to += paragraph.height
    placed = 0
    while placed < len(rows):
        if placed:
            sheet = sheet.blank()
            sheets.append(sheet)
        room = max(int((sheet.bottom - sheet.filled_to - table.head.height) / table.body.height), 1)
        here = rows[placed : placed + room]
        sheet.drawings.append(partial(table.draw, sheet, sheet.filled_to, here, tagged))
        sheet.filled_to += table.head.height + len(here) * table.body.height
        placed += len(here)
    return tagged

"""A page that WeasyPrint has laid out, with more drawn on it: its footer, and perhaps calls."""

from collections.abc import Callable
from functools import partial
from typing import Any

from weasyprint import Page
from weasyprint.pdf.stream import Stream

from portal.printing.typesetting import text
from portal.printing.typesetting.styles import Style

MILLIMETER = 96 / 25.4
PAGE_NUMBER_WIDTH = 32 * MILLIMETER
DEEP_MARGIN = 30 * MILLIMETER  # one that holds a stub, so the footer keeps to its top


class Sheet(Page):
    """Lengths are CSS pixels from the top left corner of the paper."""

    def __init__(self, page: Page) -> None:
        self.__dict__.update(vars(page))
        box = self._page_box
        self.left: float = box.content_box_x()
        self.top: float = box.content_box_y()
        self.right: float = self.left + box.width
        self.bottom: float = self.top + box.height
        self.filled_to: float = max([self.top, *(each.position_y + each.margin_height() for each in box.children)])
        self.drawings: list[Callable[[Stream], Any]] = []
        self._marks = 0

    def blank(self) -> "Sheet":
        """Return an empty page with the same size and margins."""
        return Sheet(Page(self._page_box.copy_with_children([])))

    def reserve_marks(self, count: int) -> int:
        """Return the first of `count` numbers that tie what is drawn here to the structure tree."""
        self._marks += count
        return self._marks - count

    def paint(self, stream: Stream, scale: float = 1) -> None:
        super().paint(stream, scale)
        self._marks = len(stream._tags)
        for draw in self.drawings:
            with stream.stacked():
                stream.transform(a=scale, d=scale)
                draw(stream)


def add_footers(sheets: list[Sheet], words: str, style: Style) -> None:
    for number, sheet in enumerate(sheets, 1):
        sheet.drawings.append(partial(_draw_footer, sheet, words, f"Page {number} of {len(sheets)}", style))


def _draw_footer(sheet: Sheet, words: str, page_number: str, style: Style, stream: Stream) -> None:
    margin, height = sheet.height - sheet.bottom, text.line_height(style)
    top = sheet.bottom + (MILLIMETER if margin > DEEP_MARGIN else (margin - height) / 2)
    with stream.artifact():
        for index, line in enumerate(text.lines_of(words, style, sheet.right - sheet.left - PAGE_NUMBER_WIDTH)):
            text.draw_line(stream, line, style, sheet.left, top + index * height)
        text.draw_line(stream, page_number, style, sheet.right - text.width_of(page_number, style), top)

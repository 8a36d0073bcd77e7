"""Quicker ways through a few of WeasyPrint's steps. Each leaves the unusual cases to WeasyPrint."""

import re
import zlib
from functools import lru_cache
from types import SimpleNamespace
from typing import Any
from xml.etree import ElementTree

from cssselect2 import ElementWrapper
from weasyprint import HTML, URLFetcher
from weasyprint.draw import border
from weasyprint.draw.color import get_color
from weasyprint.formatting_structure.boxes import Box, PageBox
from weasyprint.layout import percent
from weasyprint.pdf.stream import Stream

from portal.printing.typesetting.styles import StyleKey, key_of

_DOCTYPE = "<!doctype html>"
_EMPTY_ELEMENT = re.compile(r"<((?:br|img|meta)\b[^>]*)>")

# pydyf asks for zlib's hardest level, which takes several times as long for a slightly smaller file.
QUICK_ZLIB = SimpleNamespace(compress=zlib.compress, compressobj=lambda level: zlib.compressobj(4))


def parse(text: str, url_fetcher: URLFetcher) -> HTML:
    """Read a document as XML if it is well formed, as the templates are. That parser is written in C."""
    try:
        root = ElementTree.fromstring(_EMPTY_ELEMENT.sub(r"<\1/>", text.removeprefix(_DOCTYPE)))
    except ElementTree.ParseError:
        root = None
    if root is None or not text.startswith(_DOCTYPE):
        return HTML(string=text, url_fetcher=url_fetcher)
    html = HTML(string="", url_fetcher=url_fetcher)
    html.etree_element, html.wrapper_element = root, ElementWrapper.from_html_root(root)
    return html


@lru_cache(2000)
def _lengths(key: StyleKey, width: float, height: float | str) -> dict[str, Any]:
    box = SimpleNamespace(style=key.style)
    percent.resolve_percentages(box, (width, height))
    return {name: value for name, value in vars(box).items() if name != "style"}


def resolve_percentages(box: Box, containing_block: Any) -> None:
    """Give a box its margins, padding and size, which follow from its style and the size of what contains it."""
    if isinstance(box, PageBox) or box.style["border_collapse"] == "collapse":
        percent.resolve_percentages(box, containing_block)
    elif isinstance(containing_block, Box):
        vars(box).update(_lengths(key_of(box.style), containing_block.width, containing_block.height))
    else:
        vars(box).update(_lengths(key_of(box.style), *containing_block))


def draw_border(stream: Stream, box: Box) -> None:
    """Draw the rule under a table's cell as one rectangle. WeasyPrint clips and fills a shape with four corners."""
    style = box.style
    has_other_sides = box.border_top_width or box.border_left_width or box.border_right_width
    if not has_other_sides and not box.border_bottom_width and style["column_rule_style"] == "none":
        return
    is_square = box.border_bottom_left_radius == box.border_bottom_right_radius == (0, 0)
    is_rule = box.border_bottom_width and style["border_bottom_style"] == "solid" and is_square and not has_other_sides
    if not is_rule or style["visibility"] != "visible":
        border.draw_border(stream, box)
        return
    top = box.border_box_y() + box.border_height() - box.border_bottom_width
    rectangle = (box.border_box_x(), top, box.border_width(), box.border_bottom_width)
    stream.set_color(get_color(style, "border_bottom_color"))
    stream.stream.append(b"/Artifact BMC %.3f %.3f %.3f %.3f re f EMC" % rectangle)

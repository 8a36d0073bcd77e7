"""Measuring and drawing text, with each recent line remembered: most of an invoice's words are on the one before.

Pango shapes the text, as it does in WeasyPrint, so every script and every fallback font works. Lengths are CSS pixels.
"""

from collections.abc import Iterator
from functools import lru_cache
from types import SimpleNamespace
from typing import Any, NamedTuple

from weasyprint.draw import text as weasyprint_text
from weasyprint.matrix import Matrix
from weasyprint.pdf.stream import Stream
from weasyprint.text import line_break

from portal.printing.typesetting.fonts import KNOWN_FONTS, Glyphs
from portal.printing.typesetting.styles import Style, StyleKey, key_of

REMEMBERED = 4000  # lines


class Shaped(NamedTuple):
    operators: bytes
    glyphs: list[Glyphs]


@lru_cache(REMEMBERED)
def _split(text: str, key: StyleKey, width: float | None, spacing: float, is_line_start: bool, minimum: bool) -> Any:
    return line_break.split_first_line(text, key.style, None, width, spacing, is_line_start, minimum)


def split_first_line(
    text: str,
    style: Style,
    context: object,
    max_width: float | None,
    justification_spacing: float,
    is_line_start: bool = True,
    minimum: bool = False,
) -> Any:
    """Stand in for WeasyPrint's function of this name, which needs `context` only to hyphenate."""
    if style["hyphens"] == "auto":
        return line_break.split_first_line(
            text, style, context, max_width, justification_spacing, is_line_start, minimum
        )
    return _split(text, key_of(style), max_width, justification_spacing, is_line_start, minimum)


@lru_cache(REMEMBERED)
def _shape(text: str, key: StyleKey) -> Shaped | None:
    for font in KNOWN_FONTS.values():
        font.widths, font.to_unicode, font.missing = {}, {}, {}
    layout = line_break.create_layout(text, key.style, None, None, 0)
    box = SimpleNamespace(text=text, style=key.style, pango_layout=layout, baseline=0)
    recorder = Stream(KNOWN_FONTS, None, None, None, None, None, None)
    weasyprint_text.draw_first_line(recorder, box, "clip", "none", Matrix())
    emoji_fonts = [font_key for font_key, font in KNOWN_FONTS.items() if font.png or font.svg or font.colr]
    for font_key in emoji_fonts:  # their pictures are read through a pointer that Pango may free, so none is kept
        del KNOWN_FONTS[font_key]
    if emoji_fonts or any(font.missing for font in KNOWN_FONTS.values()):
        return None
    glyphs = [
        Glyphs(font_key, font.widths, font.to_unicode) for font_key, font in KNOWN_FONTS.items() if font.to_unicode
    ]
    return Shaped(b" ".join(recorder.stream[1:]), glyphs)  # the first operator is the position


def shaped(text: str, style: Style) -> Shaped | None:
    """Return a line ready to draw, or None if it has emoji or characters that no font has."""
    return _shape(text, key_of(style))


def draw_text(stream: Stream, box: Any, offset_x: float = 0, overflow: str = "clip", ellipsis: Any = "none") -> None:
    """Stand in for WeasyPrint's function of this name, and leave anything but plain text to it."""
    style, layout = box.style, box.pango_layout
    is_plain = style["text_decoration_line"] == "none" and style["visibility"] == "visible"
    is_whole = overflow == "clip" and ellipsis == "none" and not layout.justification_spacing
    line = shaped(layout.text, style) if is_plain and is_whole else None
    if line is None:
        weasyprint_text.draw_text(stream, box, offset_x, overflow, ellipsis)
    elif line.glyphs:
        for glyphs in line.glyphs:
            glyphs.embed(stream)
        stream.set_color(style["color"])
        baseline = box.position_y + box.baseline
        stream.stream.append(b"BT 1 0 0 -1 %.3f %.3f Tm %b ET" % (box.position_x, baseline, line.operators))


def width_of(text: str, style: Style) -> float:
    width: float = split_first_line(text, style, None, None, 0)[3]
    return width


def lines_of(text: str, style: Style, width: float) -> Iterator[str]:
    """Break a paragraph into lines of this width."""
    rest = " ".join(text.split())
    while rest:
        layout, _, next_line_at, *_ = split_first_line(rest, style, None, width, 0)
        yield layout.text
        rest = rest.encode()[next_line_at:].decode() if next_line_at else ""


@lru_cache(REMEMBERED)
def _strut(key: StyleKey) -> tuple[float, float]:
    height, baseline = line_break.strut(key.style)
    return height, baseline


def strut(style: Style) -> tuple[float, float]:
    """Stand in for WeasyPrint's function of this name. Return a line's height, and how far down its baseline is."""
    return _strut(key_of(style))


def line_height(style: Style) -> float:
    return strut(style)[0]


def baseline_of(style: Style) -> float:
    return strut(style)[1]


def draw_line(stream: Stream, text: str, style: Style, left: float, top: float) -> None:
    layout, _, _, width, _, _ = split_first_line(text, style, None, None, 0)
    place = {"position_x": left, "position_y": top, "baseline": baseline_of(style), "width": width}
    draw_text(stream, SimpleNamespace(text=text, style=style, pango_layout=layout, **place))


class Alphabet:
    """One style's ASCII glyphs. Setting them side by side, with no kerning, is far faster than shaping."""

    def __init__(self, style: Style) -> None:
        self.size: float = style["font_size"]
        line = shaped("".join(map(chr, range(32, 127))), style)
        self._glyphs = line.glyphs[0] if line else Glyphs(0, {}, {})
        self._numbers = {character: number for number, character in self._glyphs.characters.items()}
        self._hex = {ord(each): f"{number:04x}" for each, number in self._numbers.items() if len(each) == 1}
        self._widths = {each: self._glyphs.widths[number] for each, number in self._numbers.items()}
        self.has = frozenset(self._numbers).issuperset

    def width_of(self, text: str) -> float:
        return sum(map(self._widths.__getitem__, text)) * self.size / 1000

    def encoded(self, text: str) -> str:
        return text.translate(self._hex)

    def select(self, stream: Stream, characters: set[str]) -> str:
        """Embed those of these characters that it has, and return the operator that selects its font."""
        used = {self._numbers[each]: each for each in sorted(characters) if each in self._numbers}
        if not used:
            return ""
        Glyphs(self._glyphs.font_key, {number: self._glyphs.widths[number] for number in used}, used).embed(stream)
        return f"/{KNOWN_FONTS[self._glyphs.font_key].hash} {self.size:.3f} Tf"

"""The fonts that this process has drawn with, and the part of each that a PDF embeds."""

from copy import copy
from functools import lru_cache
from typing import Any, NamedTuple

from weasyprint.pdf.fonts import Font
from weasyprint.pdf.stream import Stream

KNOWN_FONTS: dict[int, Font] = {}
# A Latin font starts with ASCII. Embedding all of that lets most documents share one subset, which is slow to make.
_ALWAYS_EMBEDDED = frozenset(range(100))


@lru_cache(32)
def _subset(font_key: int, glyphs: frozenset[int], hinting: bool) -> bytes:
    font = copy(KNOWN_FONTS[font_key])
    font.missing, font.variations = {}, dict(font.variations)
    font.clean(dict.fromkeys(number for number in glyphs if number < font.glyph_count), hinting)
    content: bytes = font.file_content
    return content


class _EmbeddedFont(Font):
    """One PDF's copy of a known font."""

    def __init__(self, font_key: int) -> None:
        self.__dict__.update(vars(KNOWN_FONTS[font_key]))
        self.font_key, self.variations = font_key, dict(KNOWN_FONTS[font_key].variations)
        self.widths: dict[int, int] = {}
        self.to_unicode: dict[int, str] = {}
        self.missing: dict[int, int] = {}

    def clean(self, to_unicode: dict[int, Any], hinting: bool) -> None:
        if self.missing:
            super().clean(to_unicode, hinting)
        else:
            self.file_content = _subset(self.font_key, _ALWAYS_EMBEDDED.union(to_unicode), hinting)


class Glyphs(NamedTuple):
    """What some text needs of one font. Both dictionaries are by the glyph's number."""

    font_key: int
    widths: dict[int, int]  # in thousandths of the font's size
    characters: dict[int, str]

    def embed(self, stream: Stream) -> None:
        if self.font_key not in stream._fonts:
            stream._fonts[self.font_key] = _EmbeddedFont(self.font_key)
        font = stream._fonts[self.font_key]
        for number in sorted(self.characters.keys() - font.to_unicode.keys()):  # as in WeasyPrint, the first use wins
            font.widths[number], font.to_unicode[number] = self.widths[number], self.characters[number]

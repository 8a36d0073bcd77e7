"""Computed styles, kept from one document to the next.

Documents come from a few templates, so nearly every element has been seen before. An element is known by its tag, its
attributes and its ancestors. The stylesheet must therefore not select by an element's siblings or by what it contains.
"""

from copy import copy
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element

from weasyprint import CSS, HTML
from weasyprint.css import StyleFor, get_all_computed_styles
from weasyprint.css.counters import CounterStyle
from weasyprint.css.properties import INITIAL_VALUES
from weasyprint.text.fonts import FontConfiguration

Style = Any  # WeasyPrint's dictionary of properties, which computes each one when it is first read
_ONLY_PRESENCE_MATTERS = ("alt", "content", "href", "src")
# Layout reads `margin_top`, and never a logical name for it such as `margin_block_start`.
_PROPERTIES = [name for name in INITIAL_VALUES if not {"block", "inline", "start", "end"} & set(name.split("_"))]


class StyleKey:
    """Stands for a style in a cache, because a dictionary cannot."""

    def __init__(self, style: Style) -> None:
        self.style = style


def key_of(style: Style) -> StyleKey:
    if not hasattr(style, "cache_key"):
        style.cache_key = StyleKey(style)
    key: StyleKey = style.cache_key
    return key


@dataclass
class _Place:
    """A kind of element, at one place in the tree."""

    styles: dict[str | None, Style] = field(default_factory=dict)  # its own under None, and its pseudo-elements'
    children: dict[tuple[object, ...], "_Place"] = field(default_factory=dict)

    def of_child(self, element: Element) -> "_Place":
        attributes = (name if name in _ONLY_PRESENCE_MATTERS else (name, value) for name, value in element.items())
        key = (element.tag, *attributes)
        if key not in self.children:
            self.children[key] = _Place()
        return self.children[key]


class KnownStyles:
    """The styles met so far under one set of stylesheets."""

    def __init__(self, stylesheet: CSS, fonts: FontConfiguration) -> None:
        self.stylesheet, self.fonts = stylesheet, fonts
        self.counters = CounterStyle()
        self._top = _Place()
        self._cascade: StyleFor = None

    def styles_of(self, html: HTML) -> StyleFor:
        """Return what WeasyPrint's `get_all_computed_styles` would, and call that only if some element is new."""
        places: dict[Element, _Place] = {}
        _find_places(html.etree_element, self._top, places)
        if not all(place.styles for place in places.values()):
            self._learn(html, places)
        style_for = copy(self._cascade)
        style_for._cascaded_styles = {}
        style_for._computed_styles = {
            (element, pseudo_element): _to_lend(style)
            for element, place in places.items()
            for pseudo_element, style in place.styles.items()
        }
        return style_for

    def _learn(self, html: HTML, places: dict[Element, _Place]) -> None:
        self._cascade = get_all_computed_styles(html, [self.stylesheet], False, self.fonts, self.counters)
        for (element, pseudo_element), style in self._cascade._computed_styles.items():
            places[element].styles.setdefault(pseudo_element, style)
        self._cascade._computed_styles = {}


def _find_places(element: Element, parent: _Place, places: dict[Element, _Place]) -> None:
    if isinstance(element.tag, str):  # a comment's is not
        places[element] = parent.of_child(element)
        for child in element:
            _find_places(child, places[element], places)


def _to_lend(style: Style) -> Style:
    """Return the style itself, or a copy if it is a table's: layout moves a table's margins to a box around it."""
    if style["display"][-1] != "table":
        return style
    if len(style) < len(_PROPERTIES):  # compute everything now, or each copy would do so again
        for each in (style, style.anonymous_style):
            each.update({name: each[name] for name in _PROPERTIES})
    lent = style.copy()
    lent.anonymous_style = style.anonymous_style
    return lent


@lru_cache(8)
def _known(stylesheet: CSS, fonts: FontConfiguration, own_rules: tuple[str | None, ...]) -> KnownStyles:
    return KnownStyles(stylesheet, fonts)


def known_styles(html: HTML, stylesheet: CSS, fonts: FontConfiguration) -> KnownStyles:
    """Return the styles met in documents with the same `<style>` elements, which hold the carrier's colors."""
    return _known(stylesheet, fonts, tuple(each.text for each in html.etree_element.iter("style")))

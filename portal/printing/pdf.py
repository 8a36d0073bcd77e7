"""HTML to PDF. Importing this loads WeasyPrint, so only code that is about to print does."""

import threading
from functools import cache

from django.conf import settings
from weasyprint import CSS, URLFetcher
from weasyprint.text.fonts import FontConfiguration

from common.bulk import garbage_collection_paused
from portal.printing.pages import Printable
from portal.printing.typesetting import engine, shortcuts

STYLESHEET = settings.ASSETS_DIR / "templates" / "documents" / "print.css"
_FETCH_NOTHING = URLFetcher(allowed_protocols=("data",))  # a picture is written into the HTML itself
_one_at_a_time = threading.Lock()  # Pango's font map is not safe across threads


@cache
def _style() -> tuple[CSS, FontConfiguration]:
    fonts = FontConfiguration()
    return CSS(string=STYLESHEET.read_text(encoding="utf-8"), font_config=fonts, url_fetcher=_FETCH_NOTHING), fonts


def to_pdf(*parts: str | Printable) -> bytes:
    """Print HTML as one tagged PDF. Each part after the first is an enclosure, which numbers its own pages."""
    with _one_at_a_time, garbage_collection_paused():
        return engine.write([_lay_out(Printable(part) if isinstance(part, str) else part) for part in parts])


def _lay_out(part: Printable) -> engine.LaidOut:
    return engine.lay_out(shortcuts.parse(part.html, _FETCH_NOTHING), part.calls, *_style())

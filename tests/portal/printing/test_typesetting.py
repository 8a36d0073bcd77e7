"""Billday replaces some of WeasyPrint's steps. The pages must come out as plain WeasyPrint makes them."""

import re
from io import BytesIO

import pytest
from pypdf import PdfReader
from weasyprint import CSS, HTML, URLFetcher
from weasyprint.text.fonts import FontConfiguration

from orders.customers.branding import set_brand
from orders.documents.selectors import documents_of
from portal.printing.pages import html_of
from portal.printing.pdf import STYLESHEET, to_pdf
from portal.printing.typesetting import engine, shortcuts
from tests import build, pdf


@pytest.fixture
def invoices(carrier):
    """The HTML of a first invoice, of a past-due one, and of one in another color."""
    account = build.account(name="Mānoa 北京 <b> & Sons")
    build.service(account)
    issued = [build.bill(account, "2026-01-01"), build.bill(account, "2026-02-01")]
    set_brand(color="#0b6e4f")
    issued.append(build.bill(account, "2026-03-01"))
    return [html_of(documents_of(each).get()) for each in issued]


def boxes(pages):
    found = [box for page in pages for box in page._page_box.descendants(placeholders=True)]
    return [(box.element_tag, getattr(box, "text", ""), str(box.style["color"]), *place_of(box)) for box in found]


def place_of(box):
    """Rounded, because moving a remembered cell changes the last digits. The offset settles exact halves."""
    return [round(each + 0.00001234, 3) for each in (box.position_x, box.position_y, box.width, box.height)]


def elements(html):
    return [(each.tag, each.attrib, " ".join("".join(each.itertext()).split())) for each in html.etree_element.iter()]


def test_documents_in_a_row_are_laid_out_and_worded_as_by_plain_weasyprint(invoices):
    fonts = FontConfiguration()
    css = CSS(string=STYLESHEET.read_text(), font_config=fonts)
    for text in invoices:
        plain = HTML(string=text).render(stylesheets=[css], font_config=fonts)
        for _ in range(2):  # the second time, everything is remembered
            assert boxes(engine.lay_out(shortcuts.parse(text, URLFetcher()), (), css, fonts).sheets) == boxes(
                plain.pages
            )
        without_footers = [page.rpartition(" Example Telephone Company · ")[0] for page in pdf.pages(to_pdf(text))]
        assert without_footers == pdf.pages(plain.write_pdf())
        assert elements(shortcuts.parse(text, URLFetcher())) == elements(HTML(string=text))


def test_remembered_cells_break_across_pages_as_in_plain_weasyprint():
    fonts = FontConfiguration()
    css = CSS(string=STYLESHEET.read_text() + "@page { size: 100mm 70mm } .free { break-inside: auto }")
    cells = f'<td>Same <b>words</b><br>again</td><td>{"Words that wrap. " * 6}</td><td><a href="/x">Link</a></td>'
    rows = f'<tr>{cells}</tr><tr class="free">{cells}</tr>' * 3
    text = f'<!doctype html><html lang="en"><body><table class="lines"><tbody>{rows}</tbody></table></body></html>'
    plain = HTML(string=text).render(stylesheets=[css], font_config=fonts)
    assert len(plain.pages) > 2
    assert boxes(engine.lay_out(shortcuts.parse(text, URLFetcher()), (), css, fonts).sheets) == boxes(plain.pages)


def test_the_stylesheet_keeps_to_what_can_be_remembered():
    rules = re.sub(r"/\*.*?\*/", "", STYLESHEET.read_text(), flags=re.DOTALL)
    selectors = [each.strip() for each in re.findall(r"([^{}]+)\{", rules)]
    assert [each for each in selectors if re.search(r"[+~:\[@]", each)] == ["@page", "@page invoice:first"]


def test_a_pdf_maps_no_character_of_the_document_before_it():
    to_pdf("<html lang=en><p>Secret Ωμέγα")
    (font,) = PdfReader(BytesIO(to_pdf("<html lang=en><p>ab"))).pages[0]["/Resources"]["/Font"].values()
    assert re.findall(rb"^<\w+> <(00\w+|0[1-9]\w+)>", font.get_object()["/ToUnicode"].get_data(), re.MULTILINE) == [
        b"0061",
        b"0062",
    ]


def test_control_characters_and_those_that_no_font_has_print_as_in_plain_weasyprint():
    text = '<!doctype html><html lang="en"><body><p>before \x01 \U000f0000 🙂 after</p><p>plain</p></body></html>'
    to_pdf(text.replace("\x01", "\x02"))
    assert pdf.pages(to_pdf(text)) == pdf.pages(HTML(string=text).write_pdf(stylesheets=[STYLESHEET]))

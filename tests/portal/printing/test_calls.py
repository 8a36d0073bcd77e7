"""The list of calls on an invoice, which is drawn without CSS layout, and the summary bill that leaves it out."""

import re
from io import BytesIO

import pytest
from pypdf import PdfReader

from orders.documents.models import Document
from orders.documents.selectors import documents_of
from portal.jobs import sending
from portal.jobs.rendering import pdf_of
from portal.printing import pages
from portal.printing.pdf import to_pdf
from tests import build, pdf
from tests.portal.api import callers

pytestmark = pytest.mark.usefixtures("carrier")
HEADINGS = ["When", "From", "To", "Class", "Place", "Length", "Billed", "In plan", "Charge"]
CALL = re.compile(r"Jan 6 9:0\d AM \(808\) 555-0102 [^:]+ 1:01 2:00 0:00 0\.10")


def toll_free(*charged_calls):
    """An account with a toll-free number for each count of charged calls."""
    build.rates("hi-tollfree", {"usf_percent": 5})
    account = build.account("hi-tollfree")
    services = [build.service(account, "smart800-retail-economy") for _ in charged_calls]
    build.bill(account, "2026-01-01")
    for service, count in zip(services, charged_calls, strict=True):
        build.calls(service, "2026-01-05", 6000, count=2, from_number="8085550101")  # the plan's 200 minutes
        build.calls(service, "2026-01-06", 61, count=count, from_number="8085550102")
    return account


def bill(account):
    return documents_of(build.bill(account, "2026-02-01")).get()


def children(element):
    return [each.get_object() for each in element["/K"]]


class Structure:
    """A PDF as a screen reader finds it."""

    def __init__(self, content):
        self.reader = PdfReader(BytesIO(content))
        root = self.reader.trailer["/Root"]["/StructTreeRoot"]
        self.top = children(children(root)[0])
        self.owners = root["/ParentTree"]["/Nums"][1::2]
        self.sections = [each for each in self.top if each["/S"] == "/Sect"]

    def page_of(self, element):
        return self.reader.get_page_number(element["/Pg"])

    def check_marks(self):
        """Every mark on a page has its own element, which names that page, that mark and the same tag."""
        for number, page in enumerate(self.reader.pages):
            marks = re.findall(rb"(/\w+)\s*<</MCID (\d+)>>", page.get_contents().get_data())
            assert [int(mark) for _, mark in marks] == list(range(len(self.owners[number])))
            for (tag, mark), owner in zip(marks, self.owners[number], strict=True):
                element = owner.get_object()
                assert int(mark) in element["/K"] and self.page_of(element) == number
                assert element["/S"] in (tag.decode(), "/Link")


def test_every_charged_call_is_listed_in_a_tagged_table_on_numbered_pages():
    document = bill(toll_free(130, 4))
    printed = pdf.pages(pdf_of(document))
    text = " ".join(printed)
    assert len(CALL.findall(text)) == 134
    assert "555-0101" not in text and text.count("200 of 200 included minutes used") == 2
    assert "Download the whole list" not in text and "basic local service" not in text
    assert len(printed) > 3
    for number, page in enumerate(printed, 1):
        assert f"{document.title} · Account {document.account} Page {number} of {len(printed)}" in page
        assert (" ".join(HEADINGS) in page) == bool(CALL.search(page))

    structure = Structure(pdf_of(document))
    structure.check_marks()
    for section, count in zip(structure.sections, (130, 4), strict=True):
        heading, paragraph, table = children(section)
        head, body = children(table)
        assert [each["/S"] for each in (heading, paragraph, table, head, body)] == [
            "/H2",
            "/P",
            "/Table",
            "/THead",
            "/TBody",
        ]
        assert [[cell["/S"] for cell in children(row)] for row in children(head)] == [["/TH"] * 9]
        assert [[cell["/S"] for cell in children(row)] for row in children(body)] == [["/TD"] * 9] * count


def test_a_cell_takes_any_script_and_a_long_one_loses_words_but_never_digits():
    html, ((row,),) = pages.printable(bill(toll_free(1)))
    rows = [
        row._replace(place="北京", kind="Côte d\u2019Ivoire"),
        row._replace(place="(a) \\ <b>", kind=""),
        row._replace(place="A very long name of a place far away", charge="123456789.123456"),
        row._replace(called="01144163296096112345678"),
    ]
    content = to_pdf(pages.Printable(html, [rows]))
    text = " ".join(pdf.pages(content))
    for words in ("北京", "Côte d\u2019Ivoire", "(a) \\ <b>", "A very long name", "…", "123456789.123456"):
        assert words in text
    assert "far away" not in text
    assert "01144163296096112345678" in text
    Structure(content).check_marks()


def test_enclosures_share_the_limit_and_each_is_read_and_numbered_by_itself(monkeypatch):
    monkeypatch.setattr(pages, "ITEMIZED", 6)
    first, second = bill(toll_free(4)), bill(toll_free(4))
    first.data["enclosures"] = [second.pk]
    content = to_pdf(*pages.parts_of(first))
    printed = pdf.pages(content)
    assert [len(CALL.findall(page)) for page in printed] == [0, 4, 0, 2]
    assert ["too many charged calls" in page for page in printed] == [False, False, False, True]
    assert "The first 2 charged calls follow" in printed[3] and "Page 2 of 2" in printed[3]
    structure = Structure(content)
    structure.check_marks()
    starts = [structure.page_of(each) for each in structure.top]
    assert starts == sorted(starts) and [structure.page_of(each) for each in structure.sections] == [1, 3]


def test_a_summary_bill_says_where_its_calls_are_and_the_choice_is_fixed_at_issue():
    account, clerk = toll_free(4), callers.staff()
    clerk.do(f"accounts/{account.pk}/summary-bill/", summary_bill=True)
    document = bill(account)
    clerk.do(f"accounts/{account.pk}/summary-bill/", summary_bill=False)
    text = pdf.text_of(document)
    assert "This is a summary bill" in text and "555-0102" not in text
    assert f"http://localhost:8000/bills/{document.subject_id}/" in text.replace(" ", "")
    assert "6 calls, 208 minutes, $0.40" in text
    assert "summary_bill" not in documents_of(build.bill(account, "2026-03-01")).get().data


def test_a_pdf_too_large_for_email_is_left_on_the_portal(monkeypatch, mailoutbox):
    monkeypatch.setattr(sending, "LARGEST_ATTACHMENT", 1000)
    account = build.account()
    build.service(account)
    invoice = build.bill(account, "2026-01-01")
    pdf.deliver()
    (mail,) = mailoutbox
    assert not mail.attachments and Document.objects.get().rendered_at
    assert mail.body.startswith(sending.TOO_LARGE) and f"/bills/{invoice.pk}/" in mail.body

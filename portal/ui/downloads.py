"""Tables, PDFs and attached files as downloads."""

from collections.abc import Sequence

from django.http import HttpResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header

from common.errors import Refused
from common.tables.writer import Rows, csv_chunks, xlsx_bytes
from orders.documents.models import Attachment, Document
from orders.documents.selectors import stored_bytes
from portal.jobs.rendering import pdf_of

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def table_response(
    name: str, header: Sequence[str], rows: Rows, kind: str = "csv"
) -> HttpResponse | StreamingHttpResponse:
    """Return a table as `name`.csv, which is streamed, or as `name`.xlsx."""
    response: HttpResponse | StreamingHttpResponse
    if kind == "xlsx":
        response = HttpResponse(xlsx_bytes(header, rows, name), content_type=XLSX)
    else:
        kind = "csv"
        response = StreamingHttpResponse(csv_chunks(header, rows), content_type="text/csv; charset=utf-8")
    response["Content-Disposition"] = content_disposition_header(True, f"{name}.{kind}") or "attachment"
    return response


def pdf_response(document: Document) -> HttpResponse:
    """Return the download of a document that the caller has checked the user may see."""
    try:
        response = HttpResponse(pdf_of(document), content_type="application/pdf")
    except Refused:
        return unavailable(document)
    response["Content-Disposition"] = content_disposition_header(False, document.filename) or ""
    response["Cache-Control"] = "private, no-store"
    return response


def file_response(name: str, content: bytes, content_type: str = "application/octet-stream") -> HttpResponse:
    """Return a file that a browser saves, and never shows as a page of this site."""
    headers = {
        "Content-Disposition": content_disposition_header(True, name) or "attachment",
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "private, no-store",
    }
    return HttpResponse(content, content_type, headers=headers)


def attachment_response(attachment: Attachment) -> HttpResponse:
    """Return the download of an attached file that the caller has checked the user may see."""
    try:
        return file_response(attachment.name, stored_bytes(attachment))
    except Refused:
        return unavailable(attachment)


def unavailable(stored: Document | Attachment | str) -> HttpResponse:
    sorry = f"{stored} is not available just now. Please try again later."
    return HttpResponse(sorry, "text/plain; charset=utf-8", status=503, headers={"Retry-After": "60"})

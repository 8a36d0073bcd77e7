"""Checks on the whole installation: numbering and stored documents."""

import hashlib
from collections.abc import Iterator

from django.db.models import Exists, OuterRef, QuerySet

from billing.credits.models import CreditNote
from billing.invoices.models import Invoice
from common.errors import Refused
from orders.counters.services import last_taken
from orders.documents.attachments import kept_attachments
from orders.documents.models import Attachment, Document
from orders.documents.selectors import stored_bytes
from orders.documents.storage import UnreadableFile, stored_chunks

NUMBERED: dict[str, type[Invoice] | type[CreditNote]] = {"invoice": Invoice, "credit_note": CreditNote}  # by counter


def _gap(what: str, first: int, last: int) -> str:
    if last > first:
        return f"There is no {what} {first} to {last}."
    return f"There is no {what} {first}."


def gaps(counter: str, after: int = 0) -> Iterator[str]:
    """Yield each gap in the numbers that the counter has given since `after`."""
    what, numbers = counter.replace("_", " "), NUMBERED[counter].objects.all()
    last = last_taken(counter)  # read first: what is issued during the check lies beyond it
    expected = after + 1
    given = numbers.filter(number__gt=after, number__lte=last).order_by("number")
    for number in given.values_list("number", flat=True).iterator():
        if number != expected:
            yield _gap(what, expected, number - 1)
        expected = number + 1
    if expected <= last:
        yield _gap(what, expected, last)
    highest = numbers.order_by("number").values_list("number", flat=True).last()
    if highest and highest > last_taken(counter):
        yield f"The {what} counter is behind {what} {highest}."


def numbers_have_no_gap() -> Iterator[str]:
    """Invoices and credit notes are numbered from 1, with none left out."""
    for counter in NUMBERED:
        yield from gaps(counter)


def _hash_of(document: Document) -> str:
    if not document.file.name:
        raise FileNotFoundError
    digest = hashlib.sha256()
    for chunk in stored_chunks(document.file.storage, document.file.name):
        digest.update(chunk)
    return digest.hexdigest()


def invoices_without_a_pdf() -> QuerySet[Invoice]:
    queued = Document.objects.filter(subject_type=Invoice._meta.label_lower, subject_id=OuterRef("pk"))
    return Invoice.objects.filter(~Exists(queued))


def missing_pdf_faults(invoice: Invoice) -> Iterator[str]:
    yield f"{invoice} has no PDF, stored or queued."


def documents() -> QuerySet[Document]:
    return Document.objects.defer("data")


def document_faults(document: Document) -> Iterator[str]:
    try:
        digest = _hash_of(document)
    except UnreadableFile as unreadable:
        yield f"The PDF of {document}, {document.file.name}, cannot be read: {unreadable.cause}."
    except FileNotFoundError:
        yield f"The PDF of {document} is missing from {document.file.name}."
    else:
        if digest != document.sha256:
            yield f"The PDF of {document}, {document.file.name}, has changed since it was stored."


def documents_match_their_hashes() -> Iterator[str]:
    """Each stored PDF is unchanged. One that waits to be rendered is no fault: the daily job makes it."""
    for invoice in invoices_without_a_pdf():
        yield from missing_pdf_faults(invoice)
    for document in documents().exclude(rendered_at=None).iterator():
        yield from document_faults(document)


def attachments() -> QuerySet[Attachment]:
    return kept_attachments().select_related("account")


def attachment_faults(attachment: Attachment) -> Iterator[str]:
    """The attached file is there, and unchanged."""
    try:
        stored_bytes(attachment)
    except Refused as refusal:
        yield f"Account {attachment.account}: {refusal}"

"""Rendering queued documents and storing each once."""

import hashlib
from collections.abc import Iterator

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import Error, models
from django.utils import timezone

from common.errors import Refused
from orders.documents.models import Document
from orders.documents.selectors import stored_pdf
from portal.jobs.locks import lock
from portal.jobs.retries import claimed, note_failure
from portal.printing.facts import SharedFacts
from portal.printing.pages import parts_of

READ_AHEAD = 50  # documents whose tariffs and services are read together


def unrendered() -> models.QuerySet[Document]:
    return Document.objects.filter(rendered_at__isnull=True)


def documents_folder() -> str:
    """Return where PDFs are kept, in a form to show a person."""
    options = settings.STORAGES["default"]["OPTIONS"]
    return f"{options.get('location') or 's3://' + options['bucket_name']}/documents"


def render_each(documents: models.QuerySet[Document]) -> Iterator[bool]:
    """Render those that no other worker has, and yield whether each was stored."""
    waiting = documents.filter(rendered_at__isnull=True)
    accounts: dict[int, int] = {}  # by document
    facts = None
    for document in claimed(waiting):
        if document.pk not in accounts:
            coming = waiting.filter(pk__gt=document.pk).order_by("pk").values_list("pk", "account_id")[:READ_AHEAD]
            accounts = {document.pk: document.account_id, **dict(coming)}
            facts = SharedFacts(accounts.values())
        yield _try_to_store(document, facts)


def pdf_of(document: Document) -> bytes:
    """Return the stored PDF. If no worker has reached the document yet, render it now."""
    if not document.rendered_at:
        with lock(f"document-{document.pk}", wait=True):
            document.refresh_from_db()
            if not document.rendered_at and not _try_to_store(document):
                raise Refused(f"{document} could not be made into a PDF just now. It will be tried again.")
            document.refresh_from_db()
    return stored_pdf(document)


def _try_to_store(document: Document, facts: SharedFacts | None = None) -> bool:
    try:
        _store(document, facts)
    except Error:
        raise
    except Exception as error:  # one bad document must not stop the rest
        note_failure(document, error)
        return False
    return True


def _store(document: Document, facts: SharedFacts | None) -> None:
    try:
        from portal.printing.pdf import to_pdf  # WeasyPrint takes a second to import
    except OSError as error:
        raise Refused("WeasyPrint cannot load Pango. Install libpango-1.0-0 and libpangoft2-1.0-0.") from error
    content = to_pdf(*parts_of(document, facts))
    sha256 = hashlib.sha256(content).hexdigest()
    # The hash is in the name, so a worker that lost its lock cannot replace what another has stored.
    name = f"documents/{document.date:%Y/%m/%d}/{document.filename.removesuffix('.pdf')}-{sha256[:12]}.pdf"
    name = default_storage.save(name, ContentFile(content))
    unrendered().filter(pk=document.pk).update(
        file=name, sha256=sha256, rendered_at=timezone.now(), retry_at=None, error=""
    )

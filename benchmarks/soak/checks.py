"""What must be true of a run by itself, whatever the other run did. Each check returns the problems that it finds."""

import email
import email.policy
import hashlib
import io
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from django.conf import settings
from pypdf import PdfReader
from pypdf.errors import PyPdfError

from billing.audit.services import audit
from billing.cdr.models import CallImport
from billing.invoices.models import Invoice
from billing.runs.models import Hold
from common.errors import Refused
from orders.documents.models import Document, Mail
from orders.documents.selectors import documents_of, stored_pdf
from orders.failures.models import Failure
from portal.jobs.models import DailyRun, Job, Share
from portal.jobs.services import MAX_INTERRUPTIONS


class Received(NamedTuple):
    """An email that the mail server took. One that was sent twice has the same Message-ID both times."""

    message_id: str
    to: str
    subject: str
    attachment_sha256: str | None


def received_mail(maildir: Path) -> list[Received]:
    found = []
    for path in maildir.glob("new/*"):
        message = email.message_from_bytes(path.read_bytes(), policy=email.policy.default)
        hashes = (hashlib.sha256(part.get_content()).hexdigest() for part in message.iter_attachments())
        found.append(Received(message["Message-ID"], message["To"], message["Subject"], next(hashes, None)))
    return found


def setbacks() -> list[str]:
    """A fault must only delay work. It must not hold a bill, or show a clerk a failure that is not the work's own."""
    found = [f"A bill was held: {hold.reason}" for hold in Hold.objects.all()]
    found += [f"A step failed: {failure}: {failure.reason}" for failure in Failure.objects.all()]
    for model in (DailyRun, Share, Document, Mail):
        found += [f"{row} failed: {row.error}" for row in model.objects.filter(attempts__gt=0).exclude(error="")]
    failed_jobs = Job.objects.filter(state=Job.State.FAILED, attempts__lt=MAX_INTERRUPTIONS)
    return found + [f"{job} failed: {job.error}" for job in failed_jobs]


def work_left() -> list[str]:
    left = [
        *Job.objects.exclude(state=Job.State.DONE),
        *DailyRun.objects.filter(finished_at=None),
        *Share.objects.all(),
        *CallImport.objects.filter(finished=False, dismissed=False),
        *Document.objects.filter(rendered_at=None),
        *Mail.objects.exclude(state=Mail.State.SENT),
    ]
    found = [f"This {row._meta.verbose_name} is not finished: {row}" for row in left]
    unread = (path for path in settings.CALLS_DIR.rglob("*.csv") if path.parent.parent.name != "done")
    return found + [f"This call file is not imported: {path.name}" for path in unread]


def gaps_in_numbers() -> list[str]:
    numbers = set(Invoice.objects.values_list("number", flat=True))
    if not numbers:
        return ["No invoice was issued."]
    return [f"There is no invoice {number}." for number in range(1, max(numbers)) if number not in numbers]


def unreadable_pdfs() -> list[str]:
    found = []
    for invoice in Invoice.objects.all():
        documents = list(documents_of(invoice).exclude(rendered_at=None))
        if len(documents) != 1:
            found.append(f"{invoice} has {len(documents)} PDFs.")
            continue
        try:
            text = PdfReader(io.BytesIO(stored_pdf(documents[0]))).pages[0].extract_text()
        except (Refused, PyPdfError) as error:
            found.append(f"The PDF of {invoice} cannot be read: {error}")
            continue
        if invoice.customer_name not in text or f"{abs(invoice.balance.amount):,.2f}" not in text:
            found.append(f"The PDF of {invoice} does not show its customer and the amount due.")
    return found


def misdelivered(received: list[Received]) -> list[str]:
    """Each email must have arrived with the PDF that is stored, and any second copy under the same Message-ID."""
    queued = Counter(Mail.objects.values_list("to", "subject", "document__sha256"))
    arrived = Counter((each.to, each.subject, each.attachment_sha256) for each in set(received))
    found = [f"This email to {to} never arrived: {subject}" for to, subject, _ in queued - arrived]
    return found + [f"This email to {to} arrived, and was not queued: {subject}" for to, subject, _ in arrived - queued]


def everything(received: list[Received]) -> list[str]:
    found = [*setbacks(), *work_left(), *gaps_in_numbers(), *unreadable_pdfs(), *misdelivered(received)]
    return found + [f"The audit says: {fault}" for fault in audit(lambda done, total: None).faults]


def stray_files() -> int:
    """Count the files that killed workers left: copies of uploads, and PDFs that no document names."""
    stored = Path(settings.STORAGES["default"]["OPTIONS"]["location"])
    named = {stored / name for name in Document.objects.values_list("file", flat=True)}
    pdfs = {path for path in stored.glob("documents/**/*") if path.is_file()}
    return len(pdfs - named) + len(list(settings.DATA_DIR.glob("job-*/*")))

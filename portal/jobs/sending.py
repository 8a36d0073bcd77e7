"""Sending the outbox.

A message is marked sent after the server takes it. A crash between the two sends it again, under the same Message-ID.
With no server, it is written to a folder and marked as not delivered.
"""

import hashlib
from collections.abc import Generator
from contextlib import suppress
from datetime import timedelta
from email.utils import formataddr, parseaddr

from django.conf import settings
from django.core.mail import EmailMessage, EmailMultiAlternatives, get_connection
from django.db import Error, models
from django.db.models import Q
from django.utils import timezone

from orders.customers.models import Carrier
from orders.customers.selectors import the_carrier
from orders.documents.models import Mail
from orders.documents.selectors import stored_pdf
from portal.jobs.mail_folder import mail_stays_here
from portal.jobs.retries import claimed, note_failure
from portal.jobs.smtp import refuses_for_good, reply_in
from portal.printing.mail import text_and_html

MAX_ATTEMPTS = 20  # about ten days
LARGEST_ATTACHMENT = 7_000_000  # bytes. Encoding adds a third, and many mail servers refuse a message over 10 MB
TOO_LARGE = "The PDF that this message mentions is too large to attach. Sign in to download it."


def _waiting() -> models.QuerySet[Mail]:
    return Mail.objects.filter(state=Mail.State.WAITING)


def sendable() -> models.QuerySet[Mail]:
    """Return the waiting email whose attachment, if it has one, is ready."""
    return _waiting().filter(Q(document=None) | Q(document__rendered_at__isnull=False))


def send_each(outbox: models.QuerySet[Mail]) -> Generator[bool, None, None]:
    """Send those that no other worker has, and yield whether each went. Stops when the server cannot be reached."""
    server = get_connection()
    carrier = None
    try:
        for mail in claimed(outbox):
            carrier = carrier or the_carrier()
            reached = False
            try:
                server.open()
                reached = True
                server.send_messages([_message(mail, carrier)])
            except Error:
                raise
            except Exception as error:  # one bad message must not stop the rest
                _failed(mail, error)
                with suppress(OSError):
                    server.close()
                yield False
                if not reached:
                    return
            else:
                _handed_over(mail)
                yield True
    finally:
        with suppress(OSError):
            server.close()


def _finish(mail: Mail, rows: models.QuerySet[Mail], **outcome: object) -> None:
    """Record a message's final outcome. No further attempt follows, so a private link is erased."""
    rows.filter(pk=mail.pk).update(**outcome, retry_at=None, body="" if mail.private else mail.body)


def _handed_over(mail: Mail) -> None:
    if mail_stays_here():
        _finish(mail, _waiting(), state=Mail.State.NOT_DELIVERED, error="No mail server was set.")
    else:  # it has gone, even if a clerk dropped it meanwhile
        _finish(mail, Mail.objects.all(), state=Mail.State.SENT, sent_at=timezone.now(), error="")


def _failed(mail: Mail, error: Exception) -> None:
    final = refuses_for_good(error)
    cause = ""
    if reply := reply_in(error):
        code, words = reply
        cause = f"The mail server answered {code} {words}"
        if code >= 500 and not final:
            cause = f"Check EMAIL_URL and BILLDAY_MAIL_FROM. {cause}"
    note_failure(mail, error, longest_wait=timedelta(days=1), cause=cause)
    if final or mail.attempts >= MAX_ATTEMPTS:
        _finish(mail, _waiting(), state=Mail.State.FAILED)


def _message(mail: Mail, carrier: Carrier) -> EmailMessage:
    own = carrier.email if carrier.email and not settings.MAIL_FROM_IS_SET else settings.DEFAULT_FROM_EMAIL
    sender = parseaddr(own)[1]
    identity = hashlib.sha256(f"{mail.pk} {mail.key} {mail.to} {mail.queued_at}".encode()).hexdigest()[:32]
    pdf = stored_pdf(mail.document) if mail.document else b""
    fits = len(pdf) <= LARGEST_ATTACHMENT
    text, html = text_and_html(mail, carrier, "" if fits else TOO_LARGE)
    message = EmailMultiAlternatives(
        subject=mail.subject,
        body=text,
        from_email=formataddr((" ".join(carrier.name.split()), sender)),
        to=[mail.to],
        reply_to=[carrier.email] if carrier.email else [],
        headers={"Message-ID": f"<{identity}@{sender.rpartition('@')[2]}>", "Auto-Submitted": "auto-generated"},
    )
    message.attach_alternative(html, "text/html")
    if mail.document and fits:
        message.attach(mail.document.filename, pdf, "application/pdf")
    return message

"""Stored documents and outgoing email."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from django.contrib.admin import display
from django.db.models import Q
from django.http import HttpRequest
from django.urls import reverse

from billing.invoices.models import Invoice
from orders.customers.models import Account
from orders.documents.models import SECURITY, Document, Mail
from orders.documents.selectors import unsent_security_notices
from portal.access.actor import Actor
from portal.access.roles import CLERKS
from portal.jobs.mail_folder import mail_stays_here
from portal.jobs.rendering import unrendered
from portal.office.base import OfficeAdmin, register
from portal.office.filters import by_case
from portal.office.links import Link, document_link, list_url
from portal.office.parts import Noted, Panel, Status, panel
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section
from portal.ui.templatetags.formats import format_cell

# With no address there is nothing to try again: an invoice or letter waits to be mailed, and a reminder needs nothing.
_IN_TROUBLE = (Q(state=Mail.State.FAILED) | Q(state=Mail.State.WAITING, attempts__gt=0)) & ~Q(to="")
_TROUBLES = {"yes": _IN_TROUBLE, "security_notice": Q(pk__in=unsent_security_notices())}
_BY_OTHER_MEANS = "Call the number of record or write to the address of record, and record that with “Stop trying”."


@register(Document)
class DocumentAdmin(OfficeAdmin):
    menu = Menu(Section.JOBS, 45)
    intro = "Every invoice and letter, as it was issued. Each PDF is made once and checked against its hash when read."
    list_display = ("title", "account", "account__customer", "date", "state")
    list_filter = (
        by_case(
            "state",
            {
                "stored": Q(rendered_at__isnull=False),
                "waiting": Q(rendered_at=None, attempts=0),
                "failing": Q(rendered_at=None, attempts__gt=0),
            },
        ),
        "date",
    )
    search_fields = ("title", "=account__number")
    name_path = "account__customer__folded_name"
    fields = ("account", "account__customer", "about", "date", "state", "rendered_at", "sha256", "error", "retry_at")

    @display(description="PDF")
    def state(self, document: Document) -> Status:
        if document.rendered_at:
            return Status("Stored", "success")
        return Status("Failing", "danger") if document.attempts else Status("Waiting", "warning")

    def about(self, document: Document) -> Any:
        return document.subject

    def links(self, request: HttpRequest, row: Any = None) -> Sequence[Link]:
        return [document_link(row, "Open the PDF")] if row else ()


@register(Mail)
class MailAdmin(OfficeAdmin):
    menu = Menu(Section.JOBS, 40, "Email")
    intro = "One row for each address. A permanent refusal fails at once; other trouble is retried for about ten days."
    list_display = ("subject", "to", "account", "state", "queued_at")
    panel_display = ("subject", "state", "addressed")
    list_filter = ("state", by_case("trouble", _TROUBLES), "queued_at")
    search_fields = ("subject", "to", "=account__number")
    fields = ("to", "account", "document", "state", "queued_at", "sent_at", "attempts", "error", "retry_at")
    exclude = ("body", "key")
    tones = {"state": {"sent": "success", "waiting": "warning", "failed": "danger", "not_delivered": "danger"}}
    shown_on = {Account: "account", Document: "document"}
    panel_order = 88

    @display(description="To")
    def addressed(self, mail: Mail) -> Noted:
        return Noted(mail.to or "No address", format_cell(mail.queued_at))


@panel(Mail, CLERKS)
def instead(mail: Mail, actor: Actor, now: datetime) -> Panel | None:
    """Show what a clerk can do about a message that reached nobody."""
    if mail.state not in Mail.GIVEN_UP:
        return None
    links = []
    if mail.private:
        text = "It held a private link. Repeat the step that made it once email can reach this address."
    elif mail.key.startswith(SECURITY):
        text = _BY_OTHER_MEANS
    elif mail.document:
        text = "This email counts as no notice. Print the letter from Mailings, which records it, and mail it that day."
        links = [Link("Mailings", reverse("admin:mailings"))]
    else:
        text = "This email counts as no notice or attempt to collect. If it matters, phone or write to the customer."
    return Panel("It reached nobody", text=text, links=links, tone="warning", order=5)


@panel(Mail, CLERKS)
def message(mail: Mail, actor: Actor, now: datetime) -> Panel:
    return Panel("Message", text="It holds a private link, so it is not shown." if mail.private else mail.body)


@queue_source(CLERKS)
def undelivered(now: datetime) -> Iterator[Work]:
    if mail_stays_here() and Invoice.objects.exists():  # until then, the checklist says so
        hint = "No email is delivered until EMAIL_URL is set. Print and mail invoices and notices from Mailings."
        yield Work("No mail server is set", 1, list_url(Mail), hint=hint)
    yield waiting(
        "Email that has not gone",
        lambda: Mail.objects.filter(_IN_TROUBLE),
        describe=lambda mail: f"{mail}: {mail.error[:120]}",
        filters={"trouble": "yes"},
        hint="Send it to another address, or mail it and stop trying.",
    )
    yield waiting(
        "Security notices that reached nobody",
        lambda: unsent_security_notices().select_related("account__customer"),
        describe=lambda mail: f"{mail.account.customer}: {mail.body.splitlines()[0]}",
        filters={"trouble": "security_notice"},
        hint=_BY_OTHER_MEANS,
    )
    yield waiting(
        "PDFs that could not be made",
        lambda: unrendered().filter(attempts__gt=0),
        describe=lambda document: f"{document}: {document.error[:120]}",
        filters={"state": "failing"},
        hint="They are tried again at least every hour.",
    )

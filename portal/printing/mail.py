"""How an email looks: its text and its HTML, with links to the thing that it is about."""

import re
from typing import NamedTuple

from django.conf import settings
from django.template.loader import render_to_string
from django.urls import NoReverseMatch, reverse

from common.phones import format_phone
from orders.customers.branding import palette
from orders.customers.models import Carrier
from orders.documents.models import SECURITY, Mail

USUAL_COLOR = "#12395b"
PORTAL_ROUTES = "portal.pages.frame.urls"  # named alone, so that a bill run need not load the office and the API
# For each kind of row that has a page on the portal: the page's name, and the words of a link to it.
PAGES = {
    "collections.notice": ("notice", "See the notice"),
    "collections.paymentplan": ("payment-plan", "See the payment plan"),
    "credits.creditnote": ("credit-note", "See the credit note"),
    "customers.account": ("account", "See the account"),
    "deposits.deposit": ("deposit", "See the deposit"),
    "disputes.dispute": ("dispute", "Follow the dispute"),
    "documents.document": ("document", "Download the PDF"),
    "groups.billinggroup": ("group", "See the accounts"),
    "invoices.invoice": ("invoice", "See the invoice, or dispute a charge"),
    "ordering.order": ("order", "Follow the order"),
    "outages.outage": ("outage", "See the outage"),
    "payments.payment": ("payment", "See the payment"),
    "porting.portout": ("port-out", "Follow the move"),
    "subscriptions.subscription": ("subscription", "See the service"),
}


class Link(NamedTuple):
    label: str
    url: str


def _office_link(mail: Mail) -> Link | None:
    try:
        path = reverse(f"admin:{mail.about_type.replace('.', '_')}_change", args=[mail.about_id])
    except NoReverseMatch:  # it is about nothing, or about a row with no page in the office
        return None
    return Link("Open it in the office", settings.SITE_URL + path)


def _portal_link(mail: Mail) -> Link | None:
    """Return a link to the nearest thing with a page: what it is about, its letter's subject, or its account."""
    things = [(mail.about_type, mail.about_id)]
    if (document := mail.document) and not document.staff_only:
        things += [(document.subject_type, document.subject_id), ("documents.document", document.pk)]
    things.append(("customers.account", mail.account_id))
    for kind, pk in things:
        if pk and kind in PAGES:
            name, label = PAGES[kind]
            return Link(label, settings.SITE_URL + reverse(name, PORTAL_ROUTES, args=[pk]))
    return None


def links_of(mail: Mail, carrier: Carrier) -> list[Link]:
    """Return the message's links, the main one first. A security notice asks for a call, and has none."""
    if mail.key.startswith(SECURITY):
        return []
    for_clerks = mail.to.lower() == carrier.email.lower()
    pay = Link("Pay now", mail.pay_url) if mail.pay_url else None
    page = _office_link(mail) if for_clerks else _portal_link(mail)
    return [link for link in (pay, page) if link]


def _is_own_link(mail: Mail, paragraph: str) -> bool:
    """Return whether this is the secret link of an invitation or a reset. No text that a user typed becomes a link."""
    return mail.private and bool(re.fullmatch(rf"{re.escape(settings.SITE_URL)}/\S+", paragraph))


def text_and_html(mail: Mail, carrier: Carrier, notice: str = "") -> tuple[str, str]:
    """Return the message in both forms. `notice` is a paragraph to put first."""
    links = links_of(mail, carrier)
    body = (f"{notice}\n\n{mail.body}" if notice else mail.body).rstrip()
    signature = [carrier.name, carrier.address, format_phone(carrier.phone), f"Sign in at {settings.SITE_URL}/"]
    parts = [body, "\n".join(f"{link.label}: {link.url}" for link in links), "\n".join(["-- ", *signature, ""])]
    context = {
        "mail": mail,
        "carrier": carrier,
        "colors": palette(carrier.color or USUAL_COLOR),
        "logo": f"{settings.SITE_URL}{reverse('logo', PORTAL_ROUTES)}?v={carrier.logo_id}" if carrier.logo_id else "",
        "paragraphs": [(each, _is_own_link(mail, each)) for each in re.split(r"\n{2,}", body)],
        "links": links,
        "site": settings.SITE_URL,
    }
    return "\n\n".join(part for part in parts if part), render_to_string("mail/message.html", context)

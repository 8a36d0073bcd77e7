"""The outbox. Mail is queued in the caller's transaction and sent after it commits."""

import uuid
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db import models, transaction

from common.bulk import insert_new_rows
from common.errors import Refused
from common.formatting import format_datetime
from common.quick_rows import new_row
from orders.customers.models import Account, Carrier, Contact
from orders.documents.models import SECURITY, Document, Mail
from orders.documents.of_record import addresses_of_record, addresses_on_file, folded, is_starting
from orders.documents.services import queue_letter
from orders.events.services import record
from orders.events.stamp import Stamp

__all__ = [
    "Headline",
    "Message",
    "drop",
    "mail_letter",
    "queue_mail",
    "queue_security_notice",
    "send_again",
    "send_on_paper",
]


class Headline(NamedTuple):
    """The amount that a message leads with, in large type. Its body must say the same, for the text part."""

    label: str
    figure: str
    note: str
    urgent: bool = False


@dataclass(frozen=True, kw_only=True)
class Message:
    """A message, written as plain text. A `key` that has been queued before is not queued again.

    It goes to everyone in `to`; to the account's contacts in `role`, or else its billing contacts; and, with
    `clerks`, to the carrier's own address. It links to the page of `about`, or else of its document's subject, or
    else of its account. `pay_url` is its main button.
    """

    key: str
    subject: str
    body: str
    account: Account | None = None
    role: str = ""
    to: Sequence[str] = ()
    clerks: bool = False
    document: Document | None = None
    private: bool = False
    about: models.Model | None = None
    headline: Headline | None = None
    pay_url: str = ""


def queue_mail(*messages: Message, stamp: Stamp) -> None:
    """Queue messages in a fixed number of queries. One with no recipient is kept as failed, for a clerk."""
    queued = set(Mail.objects.filter(key__in=[message.key for message in messages]).values_list("key", flat=True))
    fresh = [message for message in messages if message.key not in queued]
    contacts: dict[int, list[Contact]] = defaultdict(list)
    customers = {message.account.customer_id for message in fresh if message.account and message.role}
    for contact in Contact.objects.filter(customer__in=customers).exclude(email="").order_by("pk"):
        contacts[contact.customer_id].append(contact)
    office = list(Carrier.objects.values_list("email", flat=True)) if any(each.clerks for each in fresh) else []
    rows: list[Mail] = []
    for message in fresh:
        addresses = list(message.to)
        if message.clerks:
            addresses += office
        if message.account and message.role:
            addresses += _addresses(contacts[message.account.customer_id], message.account, message.role)
        rows += _rows(message, addresses, stamp)
    insert_new_rows(Mail, rows)


def mail_letter(
    *,
    account: Account,
    paragraphs: Sequence[str],
    stamp: Stamp,
    role: str = Contact.Role.BILLING,
    to: Sequence[str] = (),
    **parts: Any,
) -> Document:
    """Queue a letter, and an email that repeats its paragraphs and carries it. `parts` are those of `queue_letter`."""
    letter = queue_letter(account=account, paragraphs=paragraphs, stamp=stamp, **parts)
    body = "\n\n".join([*paragraphs, "The letter is attached."])
    message = Message(
        key=letter.key, subject=letter.title, body=body, account=account, role=role, to=to, document=letter
    )
    queue_mail(message, stamp=stamp)
    return letter


def queue_security_notice(
    *, what: str, customer_id: int | None, stamp: Stamp, old: Sequence[str] = (), new: Collection[str] = ()
) -> None:
    """Tell the `old` addresses and the customer's addresses of record, but none of the `new`: 47 CFR 64.2010(f).

    `what` is a sentence that does not hold the new value. With nobody left to tell, the notice waits for a clerk,
    unless the new addresses are already of record or are given at the start of service.
    """
    of_record = addresses_of_record(customer_id, stamp.at) if customer_id else []
    barred = folded(new)
    to = [address for address in (*old, *of_record) if address and address.lower() not in barred]
    if barred and not to:
        already_of_record = barred <= folded(of_record)
        if not customer_id or already_of_record or is_starting(customer_id, stamp.at):
            return
    body = (
        f"{what}\n\nThis was done on {format_datetime(stamp.at)}. If you expected it, there is nothing to do. "
        "If you did not, call us at once."
    )
    subject = "A security change was made to your account"
    account = Account.objects.filter(customer=customer_id).order_by("pk").first() if customer_id else None
    queue_mail(
        Message(key=f"{SECURITY}{uuid.uuid4()}", subject=subject, body=body, account=account, to=to), stamp=stamp
    )


def _addresses(contacts: Sequence[Contact], account: Account, role: str) -> list[str]:
    serving = [contact for contact in contacts if contact.account_id in (None, account.pk)]
    in_role = [contact.email for contact in serving if contact.role == role]
    if in_role:
        return in_role
    return [contact.email for contact in serving if contact.role == Contact.Role.BILLING]


def _rows(message: Message, addresses: Sequence[str], stamp: Stamp) -> Iterator[Mail]:
    distinct = {address.strip().lower(): address.strip() for address in addresses if address.strip()}
    for address in distinct.values() or [""]:
        mail = new_row(
            Mail,
            key=message.key,
            account=message.account,
            to=address,
            subject=" ".join(message.subject.split())[:250],  # a line break would start a new header
            body=message.body,
            private=message.private,
            document=message.document,
            about_type=message.about._meta.label_lower if message.about else "",
            about_id=message.about.pk if message.about else None,
            headline=message.headline._asdict() if message.headline else {},
            pay_url=message.pay_url,
            queued_at=stamp.at,
        )
        if not address:
            who = "The carrier has no" if message.clerks else "No contact on this account has an"
            mail.state, mail.error = Mail.State.FAILED, f"{who} email address."
        yield mail


def _key_of_copy(mail: Mail, stamp: Stamp) -> str:
    """Return the key for a copy of this email.

    A double click sends one copy, and the copy of a security notice is still recognized as one.
    """
    kind = SECURITY if mail.key.startswith(SECURITY) else ""
    return f"{kind}again:{mail.pk}:{stamp.at:%Y%m%d%H%M}"


def _report_redirection(mail: Mail, to: str, stamp: Stamp) -> None:
    """Tell the customer that its mail is going to another address. A security notice cannot be sent elsewhere."""
    if mail.key.startswith(SECURITY):
        raise Refused(
            "A security notice cannot go to another address, which might be the new one. Call the number of record, "
            "or mail a letter to the address of record, and then record that with “Stop trying”."
        )
    if mail.account is None or Mail.objects.filter(key=_key_of_copy(mail, stamp), to=to).exists():
        return
    customer_id = mail.account.customer_id
    what = f"Our office sent an invoice, letter or message about account {mail.account} to another email address."
    queue_security_notice(what=what, customer_id=customer_id, stamp=stamp, old=addresses_on_file(customer_id), new=[to])


@transaction.atomic
def send_again(*, mail: Mail, to: str, stamp: Stamp) -> Mail:
    """Try unsent mail afresh, at the same address or another. Mail that was sent is kept, and a copy is queued.

    The customer gets a security notice if the address is another.
    """
    mail = Mail.objects.select_for_update().get(pk=mail.pk)
    if mail.private:
        raise Refused("This message holds a private link. Repeat the step that sent it.")
    if to.lower() != mail.to.lower():
        _report_redirection(mail, to, stamp)
    _record(mail, "mail.sent_again", f"“{mail}” was queued again, for {to}.", stamp)
    if mail.state == Mail.State.SENT or (to != mail.to and Mail.objects.filter(key=mail.key, to=to).exists()):
        if mail.state != Mail.State.SENT:
            drop(mail=mail, stamp=stamp)
        content = ("account", "subject", "body", "document", "about_type", "about_id", "headline", "pay_url")
        copied = {name: getattr(mail, name) for name in content}
        return Mail.objects.get_or_create(
            key=_key_of_copy(mail, stamp), to=to, defaults={**copied, "queued_at": stamp.at}
        )[0]
    mail.to = to
    mail.state = Mail.State.WAITING
    mail.attempts = 0
    mail.retry_at = None
    mail.error = ""
    mail.save()
    return mail


@transaction.atomic
def drop(*, mail: Mail, stamp: Stamp) -> None:
    """Stop trying: the clerk has reached the customer some other way."""
    if not Mail.objects.filter(pk=mail.pk).exclude(state=Mail.State.SENT).update(state=Mail.State.DROPPED):
        raise Refused("This message has already been sent.")
    _record(mail, "mail.dropped", f"“{mail}” will not be emailed.", stamp)


@transaction.atomic
def send_on_paper(*, letters: Sequence[Document], stamp: Stamp) -> None:
    """Record that these are mailed on paper, and drop their undelivered email."""
    for letter in letters:
        if not letter.mail.filter(state__in=Mail.GIVEN_UP).update(state=Mail.State.DROPPED):
            raise Refused(f"{letter} is not waiting to be mailed.")
        record(letter.account_id, "mail.posted", f"{letter} was mailed.", stamp, letter)


def _record(mail: Mail, kind: str, summary: str, stamp: Stamp) -> None:
    if mail.account_id:
        record(mail.account_id, kind, summary, stamp, mail)

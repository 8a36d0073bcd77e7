"""Queueing documents. Nothing is rendered here: that happens after the caller's transaction commits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Protocol

from django.db import models

from common.bulk import insert_new_rows
from common.formatting import format_date, format_value
from common.money import total
from common.quick_rows import new_row
from orders.customers.branding import letterhead
from orders.customers.models import Account
from orders.customers.selectors import the_carrier
from orders.documents.models import Document
from orders.events.stamp import Stamp
from tariffs.selectors import load_book

__all__ = ["Fact", "Priced", "Section", "new_document", "queue_documents", "queue_letter"]


class Priced(Protocol):
    @property
    def description(self) -> str: ...
    @property
    def amount(self) -> Decimal: ...
    @property
    def working(self) -> str: ...
    @property
    def clause(self) -> str: ...


Fact = str | int | date | Decimal


@dataclass(frozen=True)
class Section:
    """A further part of a letter: a heading, then paragraphs, a table or both."""

    heading: str
    paragraphs: Sequence[str] = ()
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[Fact]] = ()


def format_fact(value: Fact) -> str:
    """Return a fact as a letter prints it. A whole number may be an invoice's number, so it gets no commas."""
    if isinstance(value, date):
        return format_date(value)
    return str(value) if isinstance(value, int) else format_value(value)


def new_document(
    *,
    account_id: int,
    kind: str,
    title: str,
    day: date,
    stamp: Stamp,
    subject: models.Model | None = None,
    key: str = "",
    data: Mapping[str, Any] | None = None,
    staff_only: bool = False,
) -> Document:
    """Return an unsaved document. Without a `key`, a subject has one document of each kind."""
    if subject is None and not key:
        raise ValueError("A document needs a subject or a key.")
    subject_type, subject_id = (subject._meta.label_lower, subject.pk) if subject else ("", None)
    return new_row(
        Document,
        account_id=account_id,
        key=key or f"{kind}:{subject_type}:{subject_id}",
        kind=kind,
        title=" ".join(title.split())[:200],
        date=day,
        subject_type=subject_type,
        subject_id=subject_id,
        data=dict(data or {}),
        staff_only=staff_only,
        queued_at=stamp.at,
    )


def queue_documents(documents: Sequence[Document]) -> list[Document]:
    """Queue them together, and return the stored rows in order. A key already queued keeps its first document."""
    insert_new_rows(Document, documents)
    stored = {each.key: each for each in Document.objects.filter(key__in=[each.key for each in documents])}
    return [stored[each.key] for each in documents]


def queue_letter(
    *,
    account: Account,
    kind: str,
    title: str,
    stamp: Stamp,
    subject: models.Model | None = None,
    key: str = "",
    attention: str = "",
    paragraphs: Sequence[str] = (),
    facts: Sequence[tuple[str, Fact]] = (),
    lines: Sequence[Priced] = (),
    total_label: str = "Total",
    sections: Sequence[Section] = (),
    extra: Mapping[str, Any] | None = None,
    staff_only: bool = False,
) -> Document:
    """Queue a letter, with both addresses and every word of it fixed as they stand now."""
    book = load_book(account.tariff)
    carrier = the_carrier()
    day = book.day_of(stamp.at)
    tariff = book.on(day)
    addressee = [account.customer.name]
    if attention := attention or account.attention:
        addressee.append(f"Attention: {attention}")
    data = {
        "carrier": letterhead(carrier),
        "commission": tariff.commission.model_dump(),
        "tariff": tariff.name,
        "account": account.number,
        "addressee": addressee,
        "address": account.billing_address.lines,
        "paragraphs": list(paragraphs),
        "facts": [(label, format_fact(value)) for label, value in facts],
        "lines": [
            {"description": line.description, "working": line.working, "clause": line.clause, "amount": line.amount}
            for line in lines
        ],
        "total_label": total_label,
        "total": total(line.amount for line in lines),
        "sections": [
            {
                "heading": section.heading,
                "paragraphs": list(section.paragraphs),
                "columns": list(section.columns),
                "rows": [[format_fact(cell) for cell in row] for row in section.rows],
            }
            for section in sections
        ],
        **(extra or {}),
    }
    document = new_document(
        account_id=account.pk,
        kind=kind,
        title=title,
        day=day,
        stamp=stamp,
        subject=subject,
        key=key,
        data=data,
        staff_only=staff_only,
    )
    return queue_documents([document])[0]

"""An installation's books, in a form that can be compared with another's.

Workers reach accounts in a different order in each run, so ids, instants and invoice numbers are left out. Where text
gives an invoice's number, the invoice's account and bill day stand in for it.
"""

import re
from collections import defaultdict
from decimal import Decimal

from django.db import models

from benchmarks.soak.results import Books
from billing.cdr.models import SuspendedCall
from billing.collections.models import Notice, Reminder
from billing.credits.models import CreditNote
from billing.invoices.models import Invoice, InvoiceLine, LevyPosting
from billing.ledger.models import Allocation, Credit, Entry, OpenItem
from billing.payments.models import Payment
from billing.remittances.models import BankItem
from billing.usage.models import Batch, Call
from orders.documents.models import Document, Mail

# Each table's model, and the fields that say whose a row is. The rest of its plain fields are compared too.
TABLES: dict[str, tuple[type[models.Model], list[str]]] = {
    "invoices": (Invoice, ["account__number"]),
    "invoice lines": (InvoiceLine, ["invoice__account__number", "invoice__bill_date"]),
    "tax postings": (LevyPosting, ["account__number"]),
    "credit notes": (CreditNote, ["invoice__account__number", "invoice__bill_date"]),
    "ledger entries": (Entry, ["account__number"]),
    "open items": (OpenItem, ["account__number"]),
    "credits": (Credit, ["account__number"]),
    "allocations": (Allocation, ["item__account__number", "item__description", "credit__description"]),
    "payments": (Payment, ["account__number"]),
    "payment file rows": (BankItem, ["payment__account__number"]),
    "calls": (Call, ["account__number"]),
    "calls in suspense": (SuspendedCall, []),
    "rated batches": (Batch, ["account__number"]),
    "notices": (Notice, ["account__number", "letter__date"]),
    "reminders": (Reminder, ["item__account__number", "item__description"]),
    "documents": (Document, ["account__number"]),
    "emails": (Mail, ["account__number", "document__title"]),
}
# These hold ids, or numbers that are handed out in the order in which the work is done.
_NOT_COMPARED = {
    Invoice: {"number", "formatted_number", "after_entry", "last_entry"},
    Entry: {"document"},
    Call: {"load"},
    Batch: {"after_load", "last_load"},
    Document: {"key", "subject_id", "data", "file", "sha256"},
    Mail: {"key", "about_id", "body", "pay_url"},
}
_INVOICE_NUMBER = re.compile(r"(?<=invoice )\d+", re.IGNORECASE)
_NOTICE_NUMBER = re.compile(r"(?<=notice )\d+", re.IGNORECASE)


def _plain_fields(model: type[models.Model]) -> list[str]:
    names = []
    for field in model._meta.concrete_fields:
        is_instant = isinstance(field, models.DateTimeField) and model not in (Call, SuspendedCall)
        if not (field.primary_key or field.is_relation or is_instant or field.name in _NOT_COMPARED.get(model, ())):
            names.append(field.name)
    return names


def _balances() -> list[str]:
    owed: dict[str, Decimal] = defaultdict(Decimal)
    for entry in Entry.objects.select_related("account"):
        owed[entry.account.number] += entry.change
    return [f"account={number} | owes={amount}" for number, amount in owed.items()]


def read_books() -> Books:
    numbered = Invoice.objects.values_list("number", "account__number", "bill_date")
    invoices = {str(number): f"<{account} of {day}>" for number, account, day in numbered}

    def as_text(row: dict[str, object]) -> str:
        text = " | ".join(f"{name}={value}" for name, value in row.items() if value not in (None, ""))
        text = _INVOICE_NUMBER.sub(lambda number: invoices.get(number[0], number[0]), text)
        return _NOTICE_NUMBER.sub("<number>", text)

    books = {"balances": _balances()}
    for table, (model, whose) in TABLES.items():
        books[table] = [as_text(row) for row in model._base_manager.values(*whose, *_plain_fields(model))]
    return books

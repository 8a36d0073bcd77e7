"""Credit notes."""

from typing import Any

from django.db.models import QuerySet
from django.urls import path

from billing.charges.selectors import line_credited
from billing.credits.models import CreditNote
from orders.documents.selectors import documents_of
from portal.pages.disputes import ACCOUNT, BILL, NOTE_COLUMNS
from portal.pages.frame.own_rows import has_own
from portal.pages.frame.subjects import Nav
from portal.pages.frame.tables import Column
from portal.pages.frame.views import DetailPage, ListPage


class CreditNotes(ListPage):
    model = CreditNote
    title = "Credit notes"
    intro = "Each gives back part of an invoice. It settles that invoice first, and anything over goes toward the next."
    columns = [NOTE_COLUMNS[0], ACCOUNT, BILL, *NOTE_COLUMNS[1:]]
    search = ["number", "invoice__number", "invoice__formatted_number", "explanation"]
    empty = "You have no credit notes."

    def get_queryset(self) -> QuerySet[CreditNote]:
        return CreditNote.objects.select_related("account", "invoice").order_by("-number")


class CreditNotePage(DetailPage):
    model = CreditNote
    template_name = "pages/credit_note.html"
    facts = [
        BILL,
        *NOTE_COLUMNS[1:],
        Column("Left for later invoices", lambda note: note.credit.unapplied or None, "money"),
    ]

    def context(self) -> dict[str, Any]:
        lines = list(self.object.lines.all())
        for line in lines:
            line.charge_line_id = line_credited(line)
        return {"caption": f"Account {self.object.account}", "pdf": documents_of(self.object).first(), "lines": lines}


urlpatterns = [
    path("credit-notes/", CreditNotes.as_view(), name="credit-notes"),
    path("credit-notes/<int:pk>/", CreditNotePage.as_view(), name="credit-note"),
]
NAV = [Nav("Credit notes", "credit-notes", "Billing", 55, shown=lambda actor: has_own(actor, CreditNote.objects.all))]

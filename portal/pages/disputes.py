"""Disputes, and the panel of disputes and credits on an invoice."""

from typing import Any

from django.db.models import QuerySet
from django.urls import path

from billing.credits.models import Decision
from billing.disputes.models import Dispute
from billing.invoices.models import Invoice
from orders.documents.selectors import documents_of
from orders.duties.selectors import duties_about
from portal.actions.disputes import FileDispute
from portal.pages.frame.own_rows import own_rows
from portal.pages.frame.subjects import Nav, Panel
from portal.pages.frame.tables import Column
from portal.pages.frame.views import DetailPage, ListPage, Page

STATUS = Column("Status", "get_status_display", "status")
DISPUTED, CREDITED = Column("Disputed", "amount", "money"), Column("Credited", "credited", "money")
NUMBER, FILED, ABOUT = Column("Dispute", str, link=True), Column("Filed", "filed_date"), Column("About", "about")
NOTE_COLUMNS = [
    Column("Credit note", str, link=True),
    Column("Date", "issue_date"),
    Column("For", "get_kind_display"),
    Column("Amount", "total", "money"),
]
BILL, ACCOUNT = Column("Invoice", "invoice"), Column("Account", "account")


class Disputes(ListPage):
    model = Dispute
    title = "Disputes"
    intro = "A disputed amount draws no late fee, and is no ground for disconnection, while we look into it."
    columns = [NUMBER, ACCOUNT, BILL, FILED, STATUS, DISPUTED, CREDITED]
    search = ["about", "description", "invoice__number", "invoice__formatted_number"]
    starts = [FileDispute]
    empty = "You have not disputed anything."

    def get_queryset(self) -> QuerySet[Dispute]:
        return Dispute.objects.select_related("account", "invoice").order_by("-pk")


class DisputePage(DetailPage):
    model = Dispute
    template_name = "pages/dispute.html"
    facts = [ABOUT, BILL, FILED, DISPUTED, CREDITED, Column("Credit note", "credit_note")]

    def context(self) -> dict[str, Any]:
        dispute: Dispute = self.object
        return {
            "caption": f"Account {dispute.account}",
            "thread": dispute.messages.select_related("by"),
            "duty": duties_about(dispute).filter(done_at=None).first(),
            "letter": documents_of(dispute).first(),
            "commission": self.books[dispute.account.tariff].on(self.today()).commission,
        }


def about_the_bill(page: DetailPage) -> dict[str, Any] | None:
    bill: Invoice = page.object
    found = {
        "disputes": list(bill.disputes.order_by("pk")),
        "notes": list(bill.credit_notes.order_by("pk")),
        "extension": bill.extensions.exclude(status=Decision.DECLINED).first(),
    }
    columns = {"dispute_columns": [NUMBER, ABOUT, STATUS, DISPUTED], "note_columns": NOTE_COLUMNS}
    return found | columns if any(found.values()) else None


def _still_open() -> QuerySet[Dispute]:
    return Dispute.objects.filter(status=Dispute.Status.OPEN).order_by("-pk")


def open_disputes(page: Page) -> dict[str, Any] | None:
    rows = own_rows(page.actor, _still_open, limit=5)
    return {"disputes": rows} if rows else None


urlpatterns = [
    path("disputes/", Disputes.as_view(), name="disputes"),
    path("disputes/<int:pk>/", DisputePage.as_view(), name="dispute"),
]
NAV = [Nav("Disputes", "disputes", "Billing", 50)]
PANELS = [
    Panel("pages/panels/bill_credits.html", about_the_bill, order=10, on=Invoice),
    Panel("pages/panels/disputes.html", open_disputes, place="side", order=30),
]

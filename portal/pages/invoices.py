"""Invoices, and their panels on the home and account pages."""

from collections import defaultdict
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.urls import path

from billing.invoices.changes import bill_before, changes
from billing.invoices.deniable import MarkedLine, mark_explained, marked_lines
from billing.invoices.models import Invoice
from billing.invoices.selectors import activity
from billing.invoices.voids import void_notice
from common.formatting import format_month
from common.money import ZERO, total
from orders.customers.models import Account
from orders.documents.selectors import documents_of
from portal.pages.frame.own_rows import own_rows
from portal.pages.frame.subjects import Nav, Panel
from portal.pages.frame.tables import Column
from portal.pages.frame.views import DetailPage, ListPage, Page
from tariffs.rules.periods import add_months


def standing(invoice: Invoice, today: date) -> str:
    """Return a word for what has become of the invoice's own charges."""
    item = invoice.item
    if hasattr(invoice, "void"):
        return "Void"
    if hasattr(invoice, "cancels"):
        return "Cancellation"
    if item is None:
        return "Credit" if invoice.total.amount < 0 else "No new charges"
    if not item.unpaid:
        return "Paid"
    if not item.undisputed:
        return "In dispute"
    if item.due_date < today:
        return "Overdue"
    return "Part paid" if item.unpaid < item.amount else "Unpaid"


def bill_columns(page: Page) -> list[Column]:
    return [
        Column("Invoice", str, link=True),
        Column("Account", "account"),
        Column("Date", "issue_date"),
        Column("Due", lambda bill: bill.item.due_date if bill.item else None),
        Column("Status", lambda bill: standing(bill, page.today(bill.tariff)), "status"),
        Column("Charges", "total", "money"),
        Column("Left to pay", lambda bill: bill.item.unpaid if bill.item else ZERO, "money"),
    ]


def newest_bills() -> QuerySet[Invoice]:
    return Invoice.objects.select_related("account", "item", "void", "cancels").order_by("-issue_date", "-number")


class Bills(ListPage):
    model = Invoice
    title = "Invoices"
    intro = "Open an invoice to see how each line was calculated."
    search = ["number", "formatted_number", "po_number"]
    empty = "You have no invoices yet. The first comes on the bill day after your service starts."

    def get_columns(self) -> list[Column]:
        return bill_columns(self)

    def get_queryset(self) -> QuerySet[Invoice]:
        return newest_bills()


class Bill(DetailPage):
    model = Invoice
    template_name = "pages/bill.html"

    def get_queryset(self) -> QuerySet[Invoice]:
        return newest_bills()

    def buttons(self) -> list[tuple[str, str]]:
        """Leave out the pay action, which has a button of its own, beside the amount."""
        return [(label, url) for label, url in super().buttons() if not url.endswith("/pay/")]

    def context(self) -> dict[str, Any]:
        bill: Invoice = self.object
        marked = marked_lines(bill)
        lines = [each.line for each in marked]
        tariff = self.books[bill.tariff].on(bill.bill_date)
        earlier = bill_before(bill)
        return {
            "caption": f"Account {bill.account}",
            "mark_explained": mark_explained(tariff, marked),
            "standing": standing(bill, self.today(bill.tariff)),
            "void_notice": void_notice(bill),
            "disputed": bill.item and bill.item.unpaid - bill.item.undisputed,
            "pdf": documents_of(bill).filter(kind="invoice").first(),
            "groups": _grouped(marked),
            "activity": activity(bill),
            "earlier": earlier,
            "difference": earlier and bill.total.amount - earlier.total.amount,
            "changes": changes(earlier.lines.all(), lines) if earlier else [],
        }


def _grouped(lines: list[MarkedLine]) -> list[dict[str, Any]]:
    groups: dict[tuple[int, int | None, str], list[MarkedLine]] = defaultdict(list)
    for each in lines:
        if each.levy:
            groups[3 if each.levy.government else 2, None, each.levy_heading].append(each)
        elif each.line.service:
            groups[0, each.line.subscription_id, each.line.service].append(each)
        else:
            groups[1, None, "Other charges"].append(each)
    return [
        {"name": key[2], "service_id": key[1], "lines": group, "total": total(each.line.amount for each in group)}
        for key, group in sorted(groups.items(), key=lambda pair: pair[0][0])
    ]


def _billed_between(first: date, last: date) -> QuerySet[Invoice]:
    return Invoice.objects.filter(bill_date__range=(first, last))


def a_year_of_bills(page: Page) -> dict[str, Any] | None:
    months = [add_months(page.today().replace(day=1), back) for back in range(-11, 1)]
    charged = dict.fromkeys(months, ZERO)
    bills = own_rows(page.actor, _billed_between, months[0], page.today())
    for bill in bills:
        charged[bill.bill_date.replace(day=1)] += bill.total.amount
    return {"points": [(format_month(month), amount) for month, amount in charged.items()]} if bills else None


def latest_bills(page: Page) -> dict[str, Any] | None:
    if isinstance(page, DetailPage):
        newest = list(page.actor.sees(newest_bills()).filter(account=page.object)[:5])
        left_out = {"Account"}
    else:
        newest = own_rows(page.actor, newest_bills, limit=5)
        left_out = {"Due", "Left to pay", "Account"}
    columns = [column for column in bill_columns(page) if column.label not in left_out]
    return {"bills": newest, "columns": columns} if newest else None


urlpatterns = [path("bills/", Bills.as_view(), name="bills"), path("bills/<int:pk>/", Bill.as_view(), name="invoice")]
NAV = [Nav("Invoices", "bills", "Billing", 10)]
PANELS = [
    Panel("pages/panels/year.html", a_year_of_bills, order=10),
    Panel("pages/panels/bills.html", latest_bills, order=20),
    Panel("pages/panels/bills.html", latest_bills, order=20, on=Account),
]

"""Notices of disconnection, and the banner that warns of one."""

from typing import Any

from django.db.models import Q, QuerySet
from django.urls import path

from billing.collections.amounts import amount_to_keep_service
from billing.collections.letters import to_be_restored
from billing.collections.models import Notice
from billing.collections.selectors import active_plans, debts_of, is_disconnected, standing_notices
from orders.customers.models import Account
from orders.documents.selectors import documents_of
from portal.pages.frame.own_rows import has_own
from portal.pages.frame.subjects import Nav, Panel
from portal.pages.frame.tables import Column
from portal.pages.frame.views import DetailPage, ListPage, Page

FACTS = [
    Column("Account", "account"),
    Column("Ground", "ground_name"),
    Column("Issued", "issue_date"),
    Column("Earliest disconnection", "earliest_date"),
]
AMOUNT = Column("Amount", lambda notice: notice.amount or None, "money")
DEBTS = [
    Column("Invoice", lambda debt: getattr(debt[0].item, "invoice", None) or debt[0].item.description),
    Column("Due", lambda debt: debt[0].item.due_date),
    Column("On the notice", lambda debt: debt[0].amount, "money"),
    Column("Left of that", lambda debt: debt[1], "money"),
]
LETTERS = [Column("Letter", "title", link=True), Column("Date", "date")]


class Notices(ListPage):
    model = Notice
    title = "Notices"
    intro = "Notices of disconnection, and what became of each."
    columns = [Column("Notice", str, link=True), *FACTS, Column("Status", "get_status_display", "status"), AMOUNT]
    empty = "You have had no notice of disconnection."

    def get_queryset(self) -> QuerySet[Notice]:
        return Notice.objects.select_related("account").order_by("-pk")


class NoticePage(DetailPage):
    model = Notice
    template_name = "pages/notice.html"
    facts = [*FACTS, Column("Clause", "clause"), AMOUNT, Column("Disconnected", "disconnected_at")]

    def context(self) -> dict[str, Any]:
        notice: Notice = self.object
        return {
            "cases": _cases(self, Q(pk=notice.pk)),
            "plan": active_plans().filter(account=notice.account_id).first(),
            "debts": debts_of([notice]),
            "debt_columns": DEBTS,
            "letters": documents_of(notice).filter(staff_only=False),
            "letter_columns": LETTERS,
            "events": notice.account.events.filter(subject_type="notice", subject_id=notice.pk).order_by("-pk"),
            "commission": self.books[notice.account.tariff].on(self.today()).commission,
        }


def _cases(page: Page, which: Q) -> list[dict[str, Any]]:
    """Return the cases that still call for something from the customer."""
    if not has_own(page.actor, Notice.objects.all):
        return []
    live = Q(pk__in=is_disconnected(page.today())) | Q(pk__in=standing_notices())
    notices = list(page.actor.sees(Notice.objects.filter(live, which)).select_related("account").order_by("pk")[:10])
    return [
        {
            "notice": notice,
            "owed": amount_to_keep_service(page.books[notice.account.tariff], notice, page.today()),
            "remedy": to_be_restored(notice, page.books[notice.account.tariff].on(page.today())),
        }
        for notice in notices
    ]


def banner(page: Page) -> dict[str, Any] | None:
    cases = _cases(page, Q(account=page.object) if isinstance(page, DetailPage) else Q())
    return {"cases": cases, "linked": True} if cases else None


urlpatterns = [
    path("notices/", Notices.as_view(), name="notices"),
    path("notices/<int:pk>/", NoticePage.as_view(), name="notice"),
]
NAV = [Nav("Notices", "notices", "Billing", 65, shown=lambda actor: has_own(actor, Notice.objects.all))]
PANELS = [Panel("pages/panels/notices.html", banner, place="top", order=0, on=model) for model in (None, Account)]

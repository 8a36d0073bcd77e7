"""Disputes. Their deadlines reach the work queue as tasks."""

from collections.abc import Iterator
from datetime import date, datetime
from functools import partial

from django.db.models import Q, QuerySet

from billing.disputes.models import Dispute, Proposal
from billing.invoices.models import Invoice
from orders.customers.models import Account
from orders.duties.selectors import duties_about
from portal.access.actor import Actor
from portal.access.roles import BILLING_CLERKS
from portal.office.base import OfficeAdmin, register
from portal.office.filters import by_case, by_tariff
from portal.office.parts import Panel, panel, who
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section
from portal.office.terms import Term

WAITING_FOR = {"a_reply": Q(awaits_reply=True), "approval": Q(proposal__isnull=False)}


@register(Dispute)
class DisputeAdmin(OfficeAdmin):
    menu = Menu(Section.DISPUTES, 10)
    intro = "To enter a dispute that came by phone or mail, open its invoice."
    list_display = ("dispute", "account", "account__customer", "invoice", "filed_date", "status", "amount", "credited")
    panel_display = ("dispute", "invoice", "about", "status", "amount", "credited")
    list_filter = ("status", by_case("waiting_for", WAITING_FOR), "filed_date", by_tariff())
    search_fields = ("about", "description", "=account__number")
    name_path = "account__customer__folded_name"
    tones = {"status": {"open": "warning", "upheld": "success", "partly_upheld": "success"}}
    fields = (
        *("account", "account__customer", "invoice", "about", "amount", "status", "filed_date", "filed_by"),
        *("answer_by", "resolved_date", "credited", "credit_note"),
    )
    shown_on = {Account: "account", Invoice: "invoice"}
    first_actions = ("approve", "resolve")

    def dispute(self, row: Dispute) -> str:
        return str(row)

    def answer_by(self, row: Dispute) -> date | None:
        return duties_about(row).filter(done_at=None).values_list("due_date", flat=True).first()

    def lookup(self, term: Term) -> QuerySet[Dispute] | None:
        return Dispute.objects.filter(pk=term.integer or 0) if term.text.lower().startswith("dispute") else None


@panel(Dispute, BILLING_CLERKS)
def proposal(dispute: Dispute, actor: Actor, now: datetime) -> Panel | None:
    if (asked := Proposal.objects.filter(dispute=dispute).first()) is None:
        return None
    facts = [("To credit", asked.credited), ("Proposed by", who(asked.by)), ("When", asked.at)]
    return Panel("An answer waits for a second clerk", text=asked.answer, facts=facts, tone="warning", order=5)


@panel(Dispute, BILLING_CLERKS)
def thread(dispute: Dispute, actor: Actor, now: datetime) -> Panel:
    context = {"dispute": dispute, "thread": dispute.messages.select_related("by")}
    return Panel("Messages", template="office/parts/thread.html", context=context, order=20)


@queue_source(BILLING_CLERKS)
def disputes(now: datetime) -> Iterator[Work]:
    still_open = Dispute.objects.filter(status=Dispute.Status.OPEN).select_related("account__customer")
    for case, title in (("approval", "Answers to disputes to approve"), ("a_reply", "New messages on disputes")):
        yield waiting(
            title,
            partial(still_open.filter, WAITING_FOR[case]),
            describe=lambda row: f"{row}, {row.account.customer}",
            filters={"waiting_for": case},
        )

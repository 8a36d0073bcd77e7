"""Cases for disconnection, and what each is waiting for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import reduce
from operator import or_
from typing import Any

from django.contrib.admin import display
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone

from billing.collections import guards
from billing.collections.amounts import owed_to_restore
from billing.collections.bounced import BOUNCED, BOUNCED_TITLE
from billing.collections.models import Notice, PhoneAttempt
from billing.collections.selectors import debts_of, owed_on, paid_up, standing_notices
from billing.collections.sending import letter_date, notices_to_mail
from common.errors import Refused
from common.formatting import format_value
from common.money import total
from orders.customers.models import Account
from orders.duties.selectors import open_duties
from portal.access.actor import Actor
from portal.access.roles import BILLING_CLERKS
from portal.office.base import OfficeAdmin, register
from portal.office.filters import by_case, by_tariff
from portal.office.links import Link, document_link
from portal.office.parts import Panel, Table, panel, who
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section
from portal.office.terms import Term
from tariffs.book import TariffBook
from tariffs.selectors import load_book, load_books

OPEN, DISCONNECTED = Notice.Status.OPEN, Notice.Status.DISCONNECTED
WAITING_FOR: dict[str, Q] = {
    "posting": Q(pk__in=notices_to_mail()),
    "a_decision": Q(pk__in=standing_notices(), sent_date__isnull=False),
    "restoration": Q(status=DISCONNECTED),
}


def _to_restore(notices: Sequence[Notice], now: datetime) -> dict[int, Decimal]:
    """Return what must be paid before service is restored, for those that are disconnected for non-payment."""
    found = {}
    for notice in notices:
        if notice.for_non_payment and notice.status == DISCONNECTED:
            book = load_book(notice.account.tariff)
            today = book.day_of(now)
            found[notice.pk] = owed_to_restore(book.on(today).disconnection.restoration, notice.account, today)
    return found


@register(Notice)
class NoticeAdmin(OfficeAdmin):
    menu = Menu(Section.RECEIVABLES, 5, "Disconnections")
    intro = "The daily job gives notice of non-payment. For any other ground, open the account."
    list_display = ("notice", "account", "account__customer", "ground_name", "status", "earliest_date", "owed")
    list_filter = ("status", by_case("waiting_for", WAITING_FOR), "issue_date", by_tariff())
    search_fields = ("certified_number", "ground_name", "=account__number")
    name_path = "account__customer__folded_name"
    tones = {"status": {OPEN: "warning", DISCONNECTED: "danger", Notice.Status.RESTORED: "success"}}
    fields = (
        *("account", "account__customer", "status", "ground_name", "clause", "owed", "issue_date", "sent_date"),
        *("posted_date", "certified_number", "earliest_date", "refuses_orders", "disconnected_at", "closed_date"),
        *("services", "detail"),
    )
    shown_on = {Account: "account"}
    panel_order = 15
    first_actions = ("restore", "post", "phone", "disconnect")

    def notice(self, row: Notice) -> str:
        return str(row)

    def load(self, rows: Sequence[Any]) -> None:
        owed = owed_on(rows) | _to_restore(rows, timezone.now())
        for row in rows:
            row.owed = owed[row.pk] if row.for_non_payment else None

    @display(description="Still owed")
    def owed(self, row: Any) -> Any:
        return row.owed

    def lookup(self, term: Term) -> QuerySet[Notice] | None:
        return Notice.objects.filter(pk=term.integer or 0) if term.text.lower().startswith("notice") else None

    def links(self, request: HttpRequest, row: Any = None) -> Sequence[Link]:
        """Offer the letter only if it is fit to mail: already sent, or dated today."""
        if row is None or row.letter is None:
            return ()
        fit = row.sent_date or letter_date(row) == load_book(row.account.tariff).day_of(timezone.now())
        return [document_link(row.letter, "Print the letter")] if fit else ()


@panel(Notice, BILLING_CLERKS)
def standing(notice: Notice, actor: Actor, now: datetime) -> Panel | None:
    """Show whether service may be disconnected or restored now and, if not, why."""
    book = load_book(notice.account.tariff)
    today = book.day_of(now)
    try:
        if notice.status == OPEN:
            guards.check_may_disconnect(book, notice, now)
            return Panel(
                "Service may be disconnected now", text="The notice period has expired.", tone="danger", order=5
            )
        if notice.status == DISCONNECTED and notice.for_non_payment:
            guards.check_paid_up(book.on(today).disconnection.restoration, notice.account, today)
            return Panel("Service may be restored now", text="What had to be paid is paid.", tone="warning", order=5)
    except Refused as refusal:
        step = "disconnected" if notice.status == OPEN else "restored"
        return Panel(f"Service cannot be {step} now", text=str(refusal), order=5)
    return None


@panel(Notice, BILLING_CLERKS)
def debts(notice: Notice, actor: Actor, now: datetime) -> Panel | None:
    rows: list[tuple[Any, ...]] = [
        (getattr(row.item, "invoice", row.item.description), row.item.due_date, row.amount, owed)
        for row, owed in debts_of([notice])
    ]
    if not rows:
        return None
    on_the_notice = total(row[-1] for row in rows)
    in_all = _to_restore([notice], now).get(notice.pk, on_the_notice)
    if in_all != on_the_notice:
        rows.append(("Also to pay before service is restored", None, None, in_all - on_the_notice))
    table = Table(["Invoice", "Due", "On the notice", "Still owed"], rows, ["Total", "", "", in_all])
    return Panel("The debt", table, order=20)


@panel(Notice, BILLING_CLERKS)
def phone_attempts(notice: Notice, actor: Actor, now: datetime) -> Panel | None:
    attempts = notice.account.phone_attempts.filter(date__gte=notice.issue_date).select_related("by").order_by("pk")
    rows = [(each.at, who(each.by), each.note) for each in attempts[:20]]
    return Panel("Attempts to phone", Table(["When", "Who", "Result"], rows), order=30) if rows else None


def _work(title: str, case: str, which: Q, hint: str = "", due: str = "") -> Work:
    return waiting(
        title,
        Notice.objects.filter(WAITING_FOR[case], which).select_related("account__customer"),
        due=due,
        describe=lambda row: f"{row.account.customer}, {format_value(row.amount or row.ground_name)}",
        filters={"waiting_for": case},
        hint=hint,
    )


def _books_with(status: str) -> dict[str, TariffBook]:
    """Return only the tariffs that have a notice in this status.

    Each tariff adds its own conditions to a query, which takes longer to build than to run.
    """
    codes = set(Notice.objects.filter(status=status).values_list("account__tariff", flat=True).distinct())
    return {code: book for code, book in load_books().items() if code in codes}


@queue_source(BILLING_CLERKS)
def open_cases(now: datetime) -> Iterator[Work]:
    if not (books := _books_with(OPEN)):
        return
    expired = needs_a_call = Q(pk=None)
    for code, book in books.items():
        today = book.day_of(now)
        expired |= Q(account__tariff=code, earliest_date__lte=today)
        if book.on(today).disconnection.phone_attempt:
            needs_a_call |= Q(account__tariff=code)
    called = PhoneAttempt.objects.filter(account=OuterRef("account"), date__gte=OuterRef("issue_date"))
    unsent = "The notice period does not begin until the notice is sent."
    yield _work("Notices to mail", "posting", Q(), unsent, due="issue_date")
    yield _work("Customers under notice to phone", "a_decision", Q(needs_a_call, ~Exists(called)))
    yield _work("Notice period expired", "a_decision", expired, "Suspend, terminate, refuse orders or withdraw.")


@queue_source(BILLING_CLERKS)
def to_restore(now: datetime) -> Iterator[Work]:
    paid = [Q(pk__in=paid_up(book, book.day_of(now))) for book in _books_with(DISCONNECTED).values()]
    if paid:
        yield replace(_work("Paid, and still disconnected", "restoration", reduce(or_, paid)), alarm=True)


@queue_source(BILLING_CLERKS)
def bounced(now: datetime) -> Iterator[Work]:
    yield waiting(
        BOUNCED_TITLE,
        lambda: open_duties().filter(kind=BOUNCED).select_related("account__customer"),
        describe=lambda duty: f"{duty.account.customer} ({duty.account})",
        filters={"state": "open", "name": BOUNCED_TITLE},
        hint="Service is on, and the debt is owed again. Reach the customer, then close the task.",
        alarm=True,
    )

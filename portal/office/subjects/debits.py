"""ACH debits."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from django.contrib.admin import display
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone

from billing.banking.debit_files import bank_day
from billing.banking.debits import ready_debits
from billing.banking.models import Debit, DebitFile, Prenote
from billing.banking.prenotes import prenotes_to_send
from billing.banking.retries import to_retry
from billing.mandates.models import BankAccount
from billing.payments.models import Payment
from common.money import dollars
from portal.access.actor import actor_of
from portal.access.roles import BILLING_CLERKS
from portal.actions.debit_files import WriteDebitFile
from portal.office.base import OfficeAdmin, register
from portal.office.filters import by_case
from portal.office.links import Link, buttons, list_url
from portal.office.parts import Status
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section
from portal.office.terms import Term

DEBIT_CASES = {
    "waiting": Q(file=None, payment__status=Payment.Status.RECEIVED),
    "in_a_file": Q(file__isnull=False, payment__status=Payment.Status.RECEIVED),
    "returned": Q(payment__status=Payment.Status.RETURNED),
    "cancelled": Q(payment__status=Payment.Status.CANCELLED),
}


@register(Debit)
class DebitAdmin(OfficeAdmin):
    menu = Menu(Section.DEBITS, 10)
    intro = "Payments from customers' bank accounts. Each was posted when it was made, and is collected by a file."
    list_display = ("date", "account", "account__customer", "amount", "state", "file")
    list_select_related = ("payment",)
    list_filter = (by_case("state", DEBIT_CASES), "date")
    search_fields = ("=account__number", "=traces__number")
    name_path = "account__customer__folded_name"
    fields = (
        *("account", "account__customer", "amount", "state", "return_code", "payment", "authorization__bank_account"),
        *("authorization", "taken_at", "file", "retry_of", "trace_numbers"),
    )
    shown_on = {DebitFile: "file", Payment: "payment"}

    def state(self, debit: Debit) -> Status:
        if debit.payment.returned_date:
            return Status(debit.status, "danger" if debit.payment.status == Payment.Status.RETURNED else "")
        return Status(debit.status, "success" if debit.file_id else "warning")

    @display(description="Trace numbers")
    def trace_numbers(self, debit: Debit) -> list[str]:
        return [trace.number for trace in debit.traces.order_by("pk")]

    def lookup(self, term: Term) -> QuerySet[Debit]:
        return Debit.objects.filter(traces__number=term.text)

    def links(self, request: HttpRequest, row: Any = None) -> Sequence[Link]:
        offered = row is None and WriteDebitFile.is_offered(None, actor_of(request), timezone.now())
        return buttons([WriteDebitFile]) if offered else ()


@register(Prenote)
class PrenoteAdmin(OfficeAdmin):
    list_display = ("trace", "authorization__bank_account", "file", "clear_date", "return_code")
    search_fields = ("=trace",)
    shown_on = {DebitFile: "file", BankAccount: "authorization__bank_account"}


@queue_source(BILLING_CLERKS)
def for_the_bank(now: datetime) -> Iterator[Work]:
    yield waiting(
        "Debits to put in a file",
        ready_debits(bank_day(now)).select_related("account__customer"),
        due="date",
        describe=lambda debit: f"{debit.account.customer} ({debit.account}): {dollars(debit.amount)}",
        filters={"state": "waiting"},
        hint="The customers have been credited. The money comes once the bank has the file.",
    )
    yield Work(
        "New bank accounts to test with a prenote",
        len(prenotes_to_send()),
        list_url(DebitFile),
        hint="Write a debit file. Their debits wait until the prenotes have cleared.",
    )
    yield waiting(
        "Returned debits that can be presented again",
        lambda day: Payment.objects.filter(debit__in=to_retry(day)).select_related("account__customer"),
        now.date(),
        describe=lambda payment: f"{payment.account.customer} ({payment.account}): {dollars(payment.amount)}",
        filters={"status__exact": Payment.Status.RETURNED},
        hint="The bank account lacked the funds. Each leaves this list once its invoice is paid.",
    )
    yield waiting(
        "Debit files to send",
        lambda: DebitFile.objects.filter(status=DebitFile.Status.WRITTEN).defer("sealed_text"),
        due="date",
        filters={"status__exact": DebitFile.Status.WRITTEN},
    )

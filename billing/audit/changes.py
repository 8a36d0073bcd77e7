"""Which accounts an audit of changes must check, and how far back.

An ordinary month adds an invoice, its calls and a payment, and those can be checked without the earlier ones. Anything
that reaches into the past, such as a credit note or a back-dated end, has the account checked from its beginning.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from django.db.models import F, Model, Q, QuerySet

from billing.audit.models import Checkpoint
from billing.audit.since import Since
from billing.audit.survey import CORRECTING_KINDS, Source, Survey
from billing.banking.models import Debit
from billing.cards.models import CardCharge
from billing.credits.models import CreditLine, CreditNote, LaterReturn
from billing.invoices.models import BillDay, Invoice, InvoiceLine, LevyPosting, Void
from billing.ledger.models import Allocation, Credit, DebtTransfer, Entry, FollowedCredit, Ledger, OpenItem, Overdue
from billing.payments.models import Payment, Refund, WriteOff
from billing.rerating.models import Correction
from billing.restatements.models import AssumedLine, AssumedPosting
from billing.usage.models import Batch, Call, TooOldCalls
from orders.customers.models import TaxExemption
from orders.events.models import Event
from orders.subscriptions.models import Charge, PlanChange
from tariffs.rules.charges import BILLED_EARLY, CREDITED_ON, RECURRING_KINDS, VOLUME
from tariffs.rules.lines import Kind

# The tables whose new rows bring an account in, each with the path from a row to its account.
ORDINARY: dict[type[Model], str] = {
    Allocation: "item__account",
    Batch: "account",
    BillDay: "account",
    CardCharge: "account",
    Charge: "account",
    Credit: "account",
    Debit: "account",
    Entry: "account",
    Invoice: "account",
    LevyPosting: "account",
    OpenItem: "account",
    Overdue: "item__account",
    Payment: "account",
    TooOldCalls: "account",
}
CORRECTIONS: dict[type[Model], str] = {
    AssumedLine: "account",
    AssumedPosting: "account",
    Correction: "account",
    CreditLine: "note__account",
    CreditNote: "account",
    DebtTransfer: "taken_on__account",
    FollowedCredit: "item__account",
    LaterReturn: "charge__account",
    PlanChange: "subscription__account",
    Refund: "account",
    TaxExemption: "account",
    Void: "invoice__account",
    WriteOff: "account",
}
OF_A_BILL_DAY: list[type[Model]] = [Batch, BillDay, TooOldCalls]
FOLLOWED_TABLES: list[type[Model]] = [*ORDINARY, *CORRECTIONS, Call, Event, InvoiceLine]


class Changed(NamedTuple):
    """The ids of the accounts to check."""

    from_the_beginning: set[int]
    from_the_checkpoint: set[int]


def _checked_to(path: str = "account") -> F:
    return F(f"{path}__audit_checkpoint__last_bill_date")


def _correcting_lines(since: Since) -> QuerySet[InvoiceLine]:
    """Return the new lines that are not simply a new period's charges."""
    checked_to = _checked_to("invoice__account")
    linked = Q(linked_period_date__isnull=False) | Q(linked_levy_date__isnull=False)
    offsets = Q(code__startswith=BILLED_EARLY) | Q(code__startswith=CREDITED_ON) | Q(kind=Kind.OUTAGE_CREDIT)
    recurring = Q(kind__in=RECURRING_KINDS) & ~Q(code=VOLUME)
    earlier_period = recurring & (Q(period_date=None) | Q(period_date__lte=checked_to))
    earlier_fee = Q(kind=Kind.LATE_FEE, period_date__lte=checked_to)
    on_old_invoice = Q(invoice__lte=since.last_id(Invoice))
    return since.new(InvoiceLine).filter(linked | offsets | earlier_period | earlier_fee | on_old_invoice)


def _rows_about_the_past(since: Since) -> Iterator[Source]:
    for model, path in CORRECTIONS.items():
        yield since.new(model), path
    yield _correcting_lines(since), "invoice__account"
    yield since.new(Invoice).filter(Q(special=True) | Q(bill_date__lte=_checked_to())), "account"
    yield since.new(LevyPosting).filter(levy_date__lte=_checked_to()), "account"
    yield since.new(Overdue).filter(bill_date__lte=_checked_to("item__account")), "item__account"
    yield since.new(Charge).filter(Q(kind__in=CORRECTING_KINDS) | Q(billed_date__lte=_checked_to())), "account"
    for of_a_bill_day in OF_A_BILL_DAY:
        yield since.new(of_a_bill_day).filter(bill_date__lte=_checked_to()), "account"
    unusual = (
        ~Q(kind__in=[Entry.Kind.INVOICE, Entry.Kind.PAYMENT]) | Q(debit=Ledger.DEPOSITS) | Q(credit=Ledger.DEPOSITS)
    )
    yield since.new(Entry).filter(unusual), "account"
    already_rated = Q(day__lt=_checked_to(), load__lte=F("account__audit_checkpoint__rated_load"))
    yield Call.with_moved.filter(since.is_new(Call), already_rated), "account"


def _accounts_of(rows: QuerySet[Any], path: str) -> set[int]:
    # Not DISTINCT: SQLite would then walk the whole of the account's index, and not just the newest ids.
    return set(rows.order_by().values_list(path, flat=True).iterator(chunk_size=5000))


def changed_accounts(since: Since, before: Mapping[int, Checkpoint], survey: Survey) -> Changed:
    """`before` has the checkpoints that the last audit left, by account."""
    corrected = {pk for rows, path in _rows_about_the_past(since) for pk in _accounts_of(rows, path)}
    added_to = {pk for model, path in ORDINARY.items() for pk in _accounts_of(since.new(model), path)}
    changed = Changed(set(), set())
    for pk in survey.checkpoints:
        checkpoint = before.get(pk)
        if checkpoint is None or checkpoint.suspect or pk in corrected or survey.past_may_differ(checkpoint):
            changed.from_the_beginning.add(pk)
        elif pk in added_to or survey.has_moved_on(checkpoint):
            if checkpoint.last_bill_date:
                changed.from_the_checkpoint.add(pk)
            else:
                changed.from_the_beginning.add(pk)
    return changed

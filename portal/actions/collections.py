"""Notices, disconnection and restoration. The operations decide what the tariff allows, and when."""

from datetime import datetime
from typing import ClassVar

from django import forms

from billing.collections import guards, notices, refusals, sending, services
from billing.collections.attempts import mail_reminder
from billing.collections.evidence import print_evidence
from billing.collections.models import Notice
from billing.collections.services import disconnect_for_usage, must_reconnect_today
from billing.runs.quotes import quote
from common.formatting import format_date
from orders.customers.models import Account
from orders.subscriptions.models import Subscription
from orders.subscriptions.selectors import in_service_on
from portal.access.actor import Actor
from portal.access.roles import BILLING_CLERKS, SUPERVISORS
from portal.actions.base import Action, Outcome, Preview, Target
from portal.actions.fields import narrow, offer
from portal.actions.quoting import avoided_notes
from tariffs.schema.terms import Disconnection
from tariffs.selectors import load_book

OPEN = Notice.Status.OPEN
DISCONNECTED = Notice.Status.DISCONNECTED


def rules_of(account: Account, now: datetime) -> Disconnection:
    """Return the disconnection rules of the account's tariff as it stands now."""
    book = load_book(account.tariff)
    return book.on(book.day_of(now)).disconnection


class Tried(Action[Target]):
    """An action that is previewed by a dry run, so the preview refuses whatever the action would."""

    staff_roles = BILLING_CLERKS

    def preview(self) -> Preview:
        account = self.target.account if isinstance(self.target, Notice) else self.target
        assert isinstance(account, Account)
        tried: list[Outcome] = []
        found = quote(account=account, change=lambda: tried.append(self.perform()), stamp=self.stamp, ends_service=True)
        if isinstance(self.target, Notice):
            self.target.refresh_from_db()
        outcome = tried[0]
        notes = list(outcome.next_steps)
        if found.lines:
            notes.append(f"The lines are what changes on the invoice of {format_date(found.bill_date)}.")
        return Preview(f"If you confirm: {outcome.message}", found.lines, [*notes, *avoided_notes(found), *found.notes])


class OnAGround(Action[Account]):
    """An action that disconnects, or gives notice, on one of the tariff's grounds other than non-payment."""

    model = Account
    staff_roles = BILLING_CLERKS
    asks_reason = False
    without_notice: ClassVar[bool] = False

    ground = forms.ChoiceField()
    detail = forms.CharField(
        label="What was found", max_length=900, widget=forms.Textarea, help_text="Printed in the customer's letter."
    )
    services = forms.ModelMultipleChoiceField[Subscription](
        None, required=False, widget=forms.CheckboxSelectMultiple, help_text="With none chosen, all of them."
    )

    def prepare(self) -> None:
        book = load_book(self.target.tariff)
        today = book.day_of(self.now)
        self.rules = book.on(today).disconnection
        choices = [("", "Choose one")]
        for code, ground in self.rules.grounds.items():
            if not (self.without_notice and ground.notice):
                choices.append((code, f"{ground.name} ({ground.clause})"))
        offer(self.fields["ground"], choices)
        narrow(self.fields["services"], in_service_on(today).filter(account=self.target).order_by("pk"))


class GiveNotice(OnAGround):
    slug = "disconnection-notice"
    label = "Give notice of disconnection"
    intro = "On a ground other than non-payment. The daily job gives notice of that by itself."

    def perform(self) -> Outcome:
        notice = notices.issue_disconnection_notice(account=self.target, **self.cleaned_data, stamp=self.stamp)
        return Outcome(
            f"{notice} is issued.", notice, ["Its letter is emailed, and waits in the work queue to be mailed."]
        )


def _disconnected(notice: Notice, now: datetime) -> Outcome:
    labels = ", ".join(gap.subscription.label for gap in notice.suspensions.select_related("subscription"))
    steps = ["Monthly charges stop today, and the customer is told by email."]
    if services.must_reconnect_today(load_book(notice.account.tariff), notice, now):
        steps.append("At this hour, someone must stand ready to reconnect today if the customer pays.")
    return Outcome(f"Service is disconnected on {labels}.", notice, steps)


class DisconnectAtOnce(Tried[Account], OnAGround):
    slug = "disconnect-without-notice"
    label = "Disconnect without notice"
    intro = "Only on the grounds for which the tariff asks no notice."
    without_notice = True

    emergency = forms.BooleanField(
        label="This is an emergency", required=False, help_text="Only that sets aside the tariff's days and hours."
    )

    def prepare(self) -> None:
        super().prepare()
        if not (self.rules.never_on or self.rules.never_on_holidays or self.rules.office_hours_only):
            del self.fields["emergency"]

    def perform(self) -> Outcome:
        notice = services.disconnect_without_notice(account=self.target, **self.cleaned_data, stamp=self.stamp)
        return _disconnected(notice, self.now)


class OnNotice(Action[Notice]):
    """An action that is offered on notices in one of these `statuses`."""

    model = Notice
    staff_roles = BILLING_CLERKS
    statuses: ClassVar[tuple[str, ...]] = (OPEN,)

    @classmethod
    def applies(cls, target: Notice, now: datetime) -> bool:
        return target.status in cls.statuses


class RecordMailing(OnNotice):
    slug = "post"
    label = "Mail the notice"
    intro = "If its period has not begun, it begins with the mailing, and the letter to print carries the date."
    asks_reason = False

    certified_number = forms.CharField(label="Certified mail number", max_length=60, required=False)
    on_its_date = forms.BooleanField(label="It was already mailed, on the day that it is dated", required=False)

    @classmethod
    def applies(cls, target: Notice, now: datetime) -> bool:
        return target.status == OPEN and not target.posted_date

    def prepare(self) -> None:
        if rules_of(self.target.account, self.now).certified_mail:
            self.fields["certified_number"].required = True
            del self.fields["on_its_date"]

    def perform(self) -> Outcome:
        before = self.target.letter_id
        notice = sending.mark_sent(notice=self.target, **self.cleaned_data, stamp=self.stamp)
        assert notice.earliest_date
        steps = []
        if notice.letter_id != before:
            steps = ["A new letter, dated today, is on the notice's page. Print and mail that one, and no earlier one."]
        message = f"Service may be disconnected from {format_date(notice.earliest_date)}."
        return Outcome(message, notice, steps)


class RecordPhoneAttempt(OnNotice):
    slug = "phone"
    label = "Record a phone call"
    intro = "An attempt counts whether or not anyone answered."
    asks_reason = False

    note = forms.CharField(label="Number called, and what happened", max_length=500)

    def perform(self) -> Outcome:
        services.record_phone_attempt(account=self.target.account, **self.cleaned_data, stamp=self.stamp)
        return Outcome("The attempt is recorded.", self.target)


class Disconnect(Tried[Notice], OnNotice):
    slug = "disconnect"
    label = "Suspend service"
    intro = "It can be restored later, with no new installation charge."

    @classmethod
    def check_open(cls, target: Notice, actor: Actor, now: datetime) -> None:
        guards.check_may_disconnect(load_book(target.account.tariff), target, now)

    def perform(self) -> Outcome:
        notice = services.disconnect(account=self.target.account, notice=self.target, stamp=self.stamp)
        return _disconnected(notice, self.now)


class Terminate(Tried[Notice], OnNotice):
    slug = "terminate"
    label = "Terminate service"
    intro = "This ends the service for good. To have it again, the customer must order it as new."
    statuses = (OPEN, DISCONNECTED)

    @classmethod
    def check_open(cls, target: Notice, actor: Actor, now: datetime) -> None:
        services.check_may_terminate(load_book(target.account.tariff), target, now)

    def perform(self) -> Outcome:
        notice = services.terminate(notice=self.target, stamp=self.stamp)
        return Outcome(f"Service under {notice} is ended for good.", notice, ["The customer is told by email."])


class Restore(Tried[Notice], OnNotice):
    slug = "restore"
    label = "Restore service"
    statuses = (DISCONNECTED,)

    @classmethod
    def check_open(cls, target: Notice, actor: Actor, now: datetime) -> None:
        if target.for_non_payment:
            today = load_book(target.account.tariff).day_of(now)
            guards.check_paid_up(rules_of(target.account, now).restoration, target.account, today)

    def perform(self) -> Outcome:
        services.restore(account=self.target.account, notice=self.target, stamp=self.stamp)
        return Outcome("Service is restored.", self.target, ["Monthly charges resume today."])


class RefuseOrders(OnNotice):
    slug = "refuse-orders"
    label = "Refuse new orders"
    intro = "Pending orders stop too. The refusal ends by itself when the notice lapses or service is restored."
    statuses = refusals.IN_FORCE

    @classmethod
    def applies(cls, target: Notice, now: datetime) -> bool:
        return super().applies(target, now) and bool(target.sent_date) and not target.refuses_orders

    @classmethod
    def check_open(cls, target: Notice, actor: Actor, now: datetime) -> None:
        book = load_book(target.account.tariff)
        refusals.check_may_refuse_orders(book, target, book.day_of(now))

    def perform(self) -> Outcome:
        return Outcome("Orders are refused from today.", refusals.refuse_orders(notice=self.target, stamp=self.stamp))


class AcceptOrders(Action[Account]):
    slug = "accept-orders"
    label = "Accept orders again"
    model = Account
    staff_roles = BILLING_CLERKS

    @classmethod
    def applies(cls, target: Account, now: datetime) -> bool:
        return target.orders_refused_date is not None

    def perform(self) -> Outcome:
        return Outcome("Orders are accepted again.", refusals.accept_orders(account=self.target, stamp=self.stamp))


class WithdrawNotice(OnNotice):
    slug = "withdraw"
    label = "Withdraw the notice"
    intro = "If it is for a debt that still stands, the next daily job issues a new one, with a new period."

    def perform(self) -> Outcome:
        return Outcome(f"{self.target} is withdrawn.", notices.withdraw_notice(notice=self.target, stamp=self.stamp))


class MailReminder(OnNotice):
    slug = "remind"
    label = "Mail a reminder"
    intro = "For a customer whom email does not reach. It is recorded as mailed today, and is an attempt to collect."
    asks_reason = False

    @classmethod
    def applies(cls, target: Notice, now: datetime) -> bool:
        return super().applies(target, now) and target.for_non_payment

    def perform(self) -> Outcome:
        letter = mail_reminder(notice=self.target, stamp=self.stamp)
        return Outcome("The reminder is recorded as mailed today.", letter, ["Print its PDF, and mail it today."])


class PrintEvidence(OnNotice):
    slug = "evidence"
    label = "Print the evidence"
    intro = "One PDF for the commission: the debt, reminders, letters, emails, calls, and who took each step and why."
    asks_reason = False
    statuses = tuple(Notice.Status)

    def perform(self) -> Outcome:
        document = print_evidence(notice=self.target, stamp=self.stamp)
        return Outcome(f"{document} is ready to print.", self.target, ["It is under Documents on the notice's page."])


class DisconnectForUsage(Tried[Notice], OnNotice):
    slug = "disconnect-for-usage"
    label = "Suspend early, for abnormal usage"
    intro = "Only if usage since the notice was sent is so high that the revenue may be lost for good."
    staff_roles = SUPERVISORS
    asks_reason = False

    finding = forms.CharField(
        label="Why the usage is a risk", max_length=900, widget=forms.Textarea, help_text="The customer reads this."
    )
    emergency = forms.BooleanField(
        label="This is an emergency", required=False, help_text="Only that sets aside the tariff's days and hours."
    )

    @classmethod
    def applies(cls, target: Notice, now: datetime) -> bool:
        sent = super().applies(target, now) and target.for_non_payment and target.sent_date
        return bool(sent and rules_of(target.account, now).abnormal_usage)

    @classmethod
    def check_open(cls, target: Notice, actor: Actor, now: datetime) -> None:
        guards.check_may_disconnect(load_book(target.account.tariff), target, now, cut_short=True, emergency=True)

    def perform(self) -> Outcome:
        notice = disconnect_for_usage(notice=self.target, **self.cleaned_data, stamp=self.stamp)
        steps = [f"The customer is told: {notice.detail}"]
        if must_reconnect_today(load_book(notice.account.tariff), notice, self.now):
            steps.append("Someone must stand ready to reconnect today if the customer pays.")
        return Outcome("Service is disconnected.", notice, steps)

"""Importing a file of payments, and dealing with the lines that wait."""

from datetime import datetime, timedelta
from functools import partial

from django import forms
from django.db.models import Q, QuerySet

from billing.invoices.models import Invoice
from billing.invoices.numbering import find_invoice
from billing.payments.models import Payment
from billing.payments.payers import find_payers
from billing.payments.receipts import how_paid
from billing.payments.selectors import bare, parts_of
from billing.payments.services import accounts_of, return_fee
from billing.remittances import importing, patterns, review, sources, takebacks
from billing.remittances.candidates import payments_to_take_back
from billing.remittances.models import BankItem, Format, Kind, Matching, PaymentFile, PaymentSource
from billing.remittances.planned_items import Treatment
from billing.remittances.planning import plan
from common.errors import BadInput
from common.formatting import format_date
from common.money import ZERO, dollars, total
from common.tables.options import MB, table_options
from orders.customers.models import Account
from portal.access.roles import BILLING_CLERKS
from portal.actions.base import Action, Outcome, Preview
from portal.actions.fields import DayField, narrow
from portal.actions.payments import BatchForm, PayerField, Share, duplicate_warnings, late_fee_warnings, named, posted
from portal.actions.uploads import TableOptionsForm
from portal.jobs.models import Job
from portal.jobs.services import report_progress, start_job, uploaded_path

MAX_UPLOAD = 50 * MB
AT_ONCE = 200  # more lines than this are posted in the background
LINES_SHOWN = 25
HOLD_BANK_NUMBERS = (Format.NACHA, Format.LOCKBOX)


def import_payments_job(job: Job) -> Outcome:
    source = sources.source_named(job.arguments["source"]) if job.arguments.get("source") else None
    with uploaded_path(job) as path:
        reading = sources.open_file(path, table_options(job.arguments), source)
    file = importing.import_steps(
        steps=plan(reading.lines, job.stamp.at),
        name=job.upload_name,
        format=reading.format,
        source=reading.source,
        ignore_columns=job.arguments.get("ignore_columns", ()),
        stamp=job.stamp,
        progress=partial(report_progress, job),
    )
    return Outcome(file.summary, file, file.notes)


class ImportPayments(TableOptionsForm, Action[None]):
    slug = "import"
    label = "Import a payment file"
    model = PaymentFile
    on_list = True
    intro = (
        "A spreadsheet or an export, or the bank's download, OFX, BAI2, lockbox or ACH file. "
        "What has been imported before is not posted again."
    )
    staff_roles = BILLING_CLERKS
    asks_reason = atomic = False

    field_order = ["file", "source"]
    rarely_needed = (*TableOptionsForm.rarely_needed, "ignore_columns")

    file = forms.FileField(help_text="A spreadsheet needs the columns account, received and amount, or a source.")
    source = forms.ModelChoiceField(
        PaymentSource.objects.order_by("name"),
        required=False,
        empty_label="Recognize the file",
        help_text="A saved mapping of columns. Choose it for a file with no header.",
    )
    ignore_columns = forms.CharField(
        label="Columns to ignore",
        max_length=2000,
        required=False,
        help_text="Unread columns that do not change what was paid, with commas between: Fee, Net.",
    )

    def clean(self) -> None:
        if self.errors:
            return
        upload = self.cleaned_data["file"]
        try:
            if upload.size > MAX_UPLOAD:
                raise BadInput(f"The file is over the limit of {MAX_UPLOAD // MB} MB.")
            self.reading = sources.open_file(
                upload.read(), table_options(self.cleaned_data), self.cleaned_data["source"]
            )
        except BadInput as error:
            raise forms.ValidationError({"file": error.reason}) from None
        self.format = self.reading.format
        self.steps = plan(self.reading.lines, self.now)
        if errors := importing.errors_in(self.steps):
            raise forms.ValidationError(["Nothing was posted. Fix these rows and choose the file again.", *errors])

    def preview(self) -> Preview:
        paying = []
        for step in self.steps:
            line = step.line
            if step.do == Treatment.POST and line.kind == Kind.PAYMENT and step.payer and line.amount:
                detail = f"Row {line.row}: {line.received}, {line.method} {line.reference}"
                paying.append(Share(named(step.payer), line.amount, detail))
        if rest := paying[LINES_SHOWN:]:
            paying[LINES_SHOWN:] = [Share(f"{len(rest):,} more", total(each.amount for each in rest))]
        debits = [step for step in self.steps if step.do == Treatment.POST and step.debit][:LINES_SHOWN]
        notes = [f"Warning: {note}" for note in importing.unread_notes(self.steps)]
        notes += [f"Account {step.payer}, {step.line.text}" for step in debits]
        what = f"A file from {self.reading.source}" if self.reading.source else f"{self.format.label} file"
        return Preview(
            f"{what}: {importing.summary(self.steps, done=False)}", paying, [*notes, *importing.not_posted(self.steps)]
        )

    def accepted_columns(self) -> list[str]:
        """Return the unread columns that the clerk has agreed to ignore.

        A clerk who confirms a preview has seen them named. The API needs no preview, so its caller names them.
        """
        if "_confirm" in self.data:
            return list(importing.unread_columns(self.steps))
        given = self.cleaned_data["ignore_columns"]
        return [
            *sources.listed(given),
            *(name for name in importing.unread_columns(self.steps) if "," in name and name in given),
        ]

    def perform(self) -> Outcome:
        upload = self.cleaned_data["file"]
        source = self.reading.source
        accepted = self.accepted_columns()
        importing.check_columns(self.steps, accepted)
        # A job keeps its upload, so a file with customers' bank account numbers is never given to one.
        to_store = [step for step in self.steps if importing.is_stored(step)]
        if len(to_store) > AT_ONCE and self.format not in HOLD_BANK_NUMBERS:
            upload.seek(0)
            options = {name: self.cleaned_data[name] for name in TableOptionsForm.base_fields}
            options |= {"source": source.name if source else "", "ignore_columns": accepted}
            title = f"Import payments from {upload.name}"
            job = start_job(work=import_payments_job, title=title, stamp=self.stamp, arguments=options, upload=upload)
            return Outcome("The import has started.", job)
        file = importing.import_steps(
            steps=self.steps,
            name=upload.name,
            format=self.format,
            source=source,
            ignore_columns=accepted,
            stamp=self.stamp,
        )
        return Outcome(file.summary, file, file.notes)


class SetPatterns(Action[None]):
    slug = "set"
    label = "Set the matching patterns"
    model = Matching
    on_list = True
    intro = "A bank's files have no field for the payer, so Billday looks in each line's reference and text."
    staff_roles = BILLING_CLERKS
    is_setup = True

    patterns = forms.CharField(
        max_length=2000,
        widget=forms.Textarea({"rows": 8, "spellcheck": "false"}),
        help_text="One to a line, such as CUST ID {account} or INV {invoice}. Case and punctuation do not matter. "
        "{account} alone is a field that holds nothing else, and * {account} is a number anywhere.",
    )

    def prepare(self) -> None:
        self.fields["patterns"].initial = patterns.patterns_in_force()

    def perform(self) -> Outcome:
        saved = patterns.set_patterns(patterns=self.cleaned_data["patterns"])
        return Outcome("The patterns are saved.", saved, ["To try them on lines that wait, import their file again."])


class Posting(Action[BankItem]):
    """An action that posts a waiting line of this `kind` to the ledger."""

    model = BankItem
    staff_roles = BILLING_CLERKS
    kind = Kind.PAYMENT

    @classmethod
    def applies(cls, target: BankItem, now: datetime) -> bool:
        return target.state == BankItem.State.WAITING and target.kind == cls.kind and target.postable

    def prepare(self) -> None:
        review.check_postable(self.target, self.kind)


class AssignItem(Posting):
    slug = "assign"
    label = "Assign to an account"

    account = PayerField()
    invoice = forms.CharField(label="Invoice number", required=False, max_length=40)
    received_date = DayField(label="Received on")

    def prepare(self) -> None:
        super().prepare()
        self.fill_from(self.target)

    def clean(self) -> None:
        if not self.errors and (number := self.cleaned_data["invoice"]):
            invoices = Invoice.objects.filter(account__in=accounts_of(self.cleaned_data["account"]))
            if (invoice := find_invoice(number, invoices)) is None:
                raise forms.ValidationError({"invoice": "That account has no such invoice."})
            self.cleaned_data |= {"invoice": invoice, "account": invoice.account}

    def preview(self) -> Preview:
        item = self.target
        payer = self.cleaned_data["account"]
        warnings = list(
            duplicate_warnings(payer, item.amount or ZERO, self.cleaned_data["received_date"], item.reference)
        )
        for other in takebacks.earlier_warnings({item.reference} - {""}):
            warnings.append(f"Warning: row {other.row} of {other.file} gives its status as {other.status!r}.")
        return Preview(f"{item.amount_text} will be posted to {named(payer)}.", notes=warnings)

    def perform(self) -> Outcome:
        payer, invoice, day = (self.cleaned_data[name] for name in self.base_fields)
        return posted(
            review.assign(item=self.target, payer=payer, invoice=invoice, received_date=day, stamp=self.stamp)
        )


class SplitItem(BatchForm, Posting):
    slug = "split"
    label = "Split among accounts"
    intro = "For a deposit of several checks. They must add up to its amount."

    def preview(self) -> Preview:
        return self.batch_preview(self.target.amount or ZERO, None, self.target.received_date)

    def perform(self) -> Outcome:
        batch = review.split(item=self.target, payments=self.typed, stamp=self.stamp)
        return Outcome(
            f"{self.target.amount_text} is posted as {batch}.",
            batch,
            list(late_fee_warnings(list(batch.payments.all()))),
        )


class PaymentField(forms.ModelChoiceField[Payment]):
    def label_from_instance(self, payment: Payment) -> str:
        return self.describe(payment)

    @staticmethod
    def describe(payment: Payment) -> str:
        whole = dollars(getattr(payment, "whole", payment.amount))
        return f"{named(payment.account)}: {whole}, {how_paid(payment)}, {format_date(payment.received_date)}"


class Undoing(Posting):
    """An action on a line that takes a payment back. The clerk says which payment."""

    label = "Match to a payment"

    def payments_before(self, within: timedelta) -> QuerySet[Payment]:
        """Return the payments that this line could take back."""
        return payments_to_take_back(self.target.received_date, within)

    def named_accounts(self) -> list[Account]:
        payer = find_payers([self.target.payer]).get(self.target.payer)
        return accounts_of(payer) if payer else []

    def offer(self, payments: QuerySet[Payment]) -> None:
        """Offer these payments, and name the one that the line points to if there is just one."""
        narrow(self.fields["payment"], payments)
        theirs = list(payments.filter(account__in=self.named_accounts()))
        same_reference = [each for each in theirs if bare(each.reference) == bare(self.target.reference)]
        likely = same_reference or theirs
        if len(likely) == 1:
            field = self.fields["payment"]
            field.help_text = f"{field.help_text} The line points to {PaymentField.describe(likely[0])}."


class MatchReturn(Undoing):
    slug = "match-return"
    kind = Kind.RETURN
    intro = "That payment is marked as returned, with any fee that its tariff sets."

    payment = PaymentField(Payment.objects.none(), help_text="Those of the same amount in the four months before.")
    waive_fee = forms.BooleanField(label="Charge no fee, because the customer was not at fault", required=False)

    def prepare(self) -> None:
        super().prepare()
        self.offer(self.payments_before(takebacks.RETURNED_WITHIN).filter(Q(whole=self.target.amount)))
        if self.target.code.startswith("R"):  # an ACH return's code decides the fee
            del self.fields["waive_fee"]

    def preview(self) -> Preview:
        payment = self.cleaned_data["payment"]
        waived = self.cleaned_data.get("waive_fee")
        summary = f"The payment of {self.target.amount_text} by {named(payment.account)} will be marked as returned."
        if waived is None:
            return Preview(f"{summary} The code {self.target.code} decides whether there is a fee.")
        if not waived and (fee := return_fee(parts_of(payment), self.stamp)):
            return Preview(f"{summary} This charge goes on the next invoice.", [fee[1]])
        return Preview(f"{summary} No fee is charged.")

    def perform(self) -> Outcome:
        payment = self.cleaned_data["payment"]
        waived = self.cleaned_data.get("waive_fee")
        review.match_return(item=self.target, payment=payment, charge_fee=not waived, stamp=self.stamp)
        return Outcome("The payment is marked as returned.", payment)


class MatchRefund(Undoing):
    slug = "match-refund"
    kind = Kind.REFUND
    intro = (
        "The refund comes off that payment, with no fee. "
        "If it is recorded here already, as the refund of a credit, dismiss the line instead."
    )

    payment = PaymentField(
        Payment.objects.none(), help_text="From the year before: this account's, and others of the same amount."
    )

    def prepare(self) -> None:
        super().prepare()
        amount = self.target.amount
        payments = self.payments_before(takebacks.REFUNDED_WITHIN).filter(debit=None)
        self.offer(payments.filter(Q(whole=amount) | Q(whole__gt=amount, account__in=self.named_accounts())))

    def preview(self) -> Preview:
        payment = self.cleaned_data["payment"]
        summary = f"{self.target.amount_text} will come off the payment by {named(payment.account)}."
        if rest := review.left_after_refund(self.target, payment):
            return Preview(summary, notes=[f"It is canceled, and the other {dollars(rest)} is posted again."])
        return Preview(summary, notes=["It is canceled, and what it settled is owed again."])

    def perform(self) -> Outcome:
        review.match_refund(item=self.target, payment=self.cleaned_data["payment"], stamp=self.stamp)
        return Outcome(f"{self.target.amount_text} is taken off the payment.", self.cleaned_data["payment"])


class DismissItem(Action[BankItem]):
    slug = "dismiss"
    label = "Dismiss"
    model = BankItem
    intro = "For a line that is not a customer's money, or that you have dealt with by hand. Nothing is posted."
    staff_roles = BILLING_CLERKS

    @classmethod
    def applies(cls, target: BankItem, now: datetime) -> bool:
        return target.state == BankItem.State.WAITING

    def perform(self) -> Outcome:
        review.dismiss(item=self.target, stamp=self.stamp)
        return Outcome("The line is dismissed.", self.target)


class ReopenItem(Action[BankItem]):
    slug = "reopen"
    label = "Put it back in the queue"
    model = BankItem
    staff_roles = BILLING_CLERKS

    @classmethod
    def applies(cls, target: BankItem, now: datetime) -> bool:
        return target.state == BankItem.State.DISMISSED

    def perform(self) -> Outcome:
        review.reopen(item=self.target, stamp=self.stamp)
        return Outcome("The line is waiting again.", self.target)

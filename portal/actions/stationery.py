"""What invoices, letters and email carry besides the charges: the carrier's look, where to pay, and the PO number."""

from django import forms
from django.utils import timezone

from billing.invoices.numbering import check_format, format_number
from common.errors import BadInput
from orders.customers import branding, changes
from orders.customers.models import Account, Carrier
from orders.customers.selectors import the_carrier
from orders.events.services import record
from portal.access.roles import BILLING_USERS, CLERKS, SUPERVISORS
from portal.actions.base import Action, Outcome


class CarrierSetting(Action[None]):
    model = Carrier
    on_list = True
    staff_roles = SUPERVISORS

    def prepare(self) -> None:
        self.carrier = the_carrier()
        self.fill_from(self.carrier)


class SetBrand(CarrierSetting):
    slug = "brand"
    label = "Set the logo and color"
    intro = "They go on the portal, and on every later invoice, letter and email."

    color = forms.CharField(
        max_length=20, required=False, help_text="Such as #0b6e4f. Leave it empty for Billday's own blue."
    )
    new_logo = forms.FileField(
        label="Logo", required=False, help_text=f"{branding.LOGO_LIMITS} Leave it empty to keep the present one."
    )
    remove_logo = forms.BooleanField(label="Remove the logo", required=False)

    def perform(self) -> Outcome:
        given = self.cleaned_data
        carrier = branding.set_brand(color=given["color"], logo=given["new_logo"], remove_logo=given["remove_logo"])
        notes = []
        if carrier.color and (used := branding.palette(carrier.color).main) != carrier.color:
            notes.append(f"Text in {carrier.color} would be too pale to read, so a darker shade is used: {used}.")
        return Outcome("The logo and color are set.", carrier, notes)


class SetInvoiceDetails(CarrierSetting):
    slug = "invoice-details"
    label = "Set invoice numbers and where to pay"
    intro = "Invoices that are already issued keep what they have."

    invoice_number_format = forms.CharField(
        max_length=40,
        required=False,
        help_text="INV-{year}-{number:6} gives INV-2026-001042. Leave it empty for plain numbers.",
    )
    remit_address = forms.CharField(
        label="Remit-to address",
        max_length=200,
        required=False,
        widget=forms.Textarea,
        help_text="Where checks go, such as a lockbox, in up to 4 lines. Leave it empty for the carrier's address.",
    )
    bank_instructions = forms.CharField(
        max_length=300, required=False, widget=forms.Textarea, help_text="How to pay by ACH or wire, in up to 4 lines."
    )

    def clean(self) -> None:
        try:
            check_format(self.cleaned_data.get("invoice_number_format", ""))
        except BadInput as error:
            self.add_error("invoice_number_format", error.reason)
        for name in ("remit_address", "bank_instructions"):
            if len(self.cleaned_data.get(name, "").splitlines()) > 4:
                self.add_error(name, "The invoice has room for 4 lines.")

    def perform(self) -> Outcome:
        carrier = changes.correct(self.carrier, **{name: self.cleaned_data[name] for name in self.base_fields})
        example = format_number(carrier.invoice_number_format, 1042, timezone.localdate(self.now)) or "1042"
        return Outcome("Later invoices will carry these details.", carrier, [f"Their numbers look like {example}."])


class SetInvoiceReferences(Action[Account]):
    slug = "invoice-references"
    label = "Set the PO number or attention line"
    intro = "They are printed on this account's later invoices."
    model = Account
    staff_roles = CLERKS
    customer_roles = BILLING_USERS
    asks_reason = False

    po_number = forms.CharField(label="PO number", max_length=30, required=False, help_text="Your purchase order.")
    attention = forms.CharField(
        label="Attention of", max_length=40, required=False, help_text="A person or department, for the address."
    )

    def prepare(self) -> None:
        self.fill_from(self.target)

    def perform(self) -> Outcome:
        account = changes.set_invoice_references(
            account=self.target, po_number=self.cleaned_data["po_number"], attention=self.cleaned_data["attention"]
        )
        summary = f"The PO number and attention line of account {account} were set."
        record(account.pk, "account.references_set", summary, self.stamp, account)
        return Outcome(summary, account, ["They are printed from the next invoice on."])


class SetSummaryBill(Action[Account]):
    slug = "summary-bill"
    label = "Choose a summary or itemized bill"
    button = "Save"
    intro = "An itemized bill lists every charged call. Either kind shows how each charge is calculated."
    model = Account
    staff_roles = CLERKS
    customer_roles = BILLING_USERS
    asks_reason = False

    summary_bill = forms.BooleanField(
        label="Send a summary bill",
        required=False,
        help_text="It lists no calls. Each invoice's page has them all, with their prices, to download.",
    )

    def prepare(self) -> None:
        self.fill_from(self.target)

    def perform(self) -> Outcome:
        account = changes.set_summary_bill(account=self.target, summary_bill=self.cleaned_data["summary_bill"])
        summary = f"Account {account} gets {'summary' if account.summary_bill else 'itemized'} bills."
        record(account.pk, "account.summary_bill_set", summary, self.stamp, account)
        return Outcome(summary, account, ["This starts with the next invoice. Earlier invoices do not change."])

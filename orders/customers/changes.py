"""Correcting what is on file about a customer. Issued invoices and letters keep their own copy."""

import re
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, TypeVar

from django.db import transaction
from django.db.models import Max

from common.errors import BadInput
from orders.customers.models import Account, Carrier, Customer, Premises, TaxExemption
from orders.customers.services import lock_account, save_valid
from tariffs.models import Tax
from tariffs.taxes import rates_of_tax

__all__ = ["correct", "set_census_tract", "set_exemptions", "set_invoice_references"]

Record = TypeVar("Record", Carrier, Customer, Premises)


def correct(row: Record, /, **values: Any) -> Record:
    for name, value in values.items():
        setattr(row, name, value)
    save_valid(row)
    return row


def set_census_tract(*, premises: Premises, tract: str) -> Premises:
    """Set a tract's 11 digits, which may be written as 15-003-0027.01. Empty text removes it."""
    digits = re.sub(r"[ .-]", "", tract)
    if tract.strip() and not re.fullmatch(r"[0-9]{11}", digits):
        raise BadInput(
            f"{tract!r} is not a census tract. One has 11 digits: 2 for the state, 3 for the county and 6 for the "
            "tract. A spreadsheet may have dropped a leading zero."
        )
    premises.census_tract = digits
    premises.save(update_fields=["census_tract"])
    return premises


@transaction.atomic
def set_invoice_references(*, account: Account, po_number: str, attention: str) -> Account:
    """Set the customer's purchase order number and attention line, starting with the account's next invoice."""
    account = lock_account(account)
    account.po_number, account.attention = " ".join(po_number.split()), " ".join(attention.split())
    save_valid(account)
    return account


@transaction.atomic
def set_summary_bill(*, account: Account, summary_bill: bool) -> Account:
    """Choose whether the account's invoices leave out the list of calls, starting with the next."""
    account = lock_account(account)
    account.summary_bill = summary_bill
    save_valid(account)
    return account


@transaction.atomic
def set_exemptions(*, account: Account, calls: Sequence[str], taxes: Sequence[Tax] | None) -> Account:
    """Set what the account is exempt from, starting with its next invoice. An exemption covers every rate of a tax.

    With `taxes` of None, its tax exemptions stay as they are.
    """
    account = lock_account(account)
    account.call_exemptions = sorted(set(calls))
    account.save()
    if taxes is not None:
        exempt = {rate.pk for tax in taxes for rate in rates_of_tax(tax)}
        account.tax_exemptions.set(exempt)
        _override_dated_exemptions(account, exempt)
    return account


def _override_dated_exemptions(account: Account, exempt: set[int]) -> None:
    """A dated exemption outranks an undated one, so add a later row wherever one still covers days to be billed."""
    last_billed = account.bill_days.aggregate(day=Max("bill_date"))["day"] or account.last_bill_date
    first_unbilled = last_billed + timedelta(days=1) if last_billed else account.opened_date
    running = account.dated_tax_exemptions.exclude(end_date__lte=first_unbilled).select_related("tax")
    seen: set[int] = set()
    for row in running.order_by("-pk"):
        if row.tax_id in seen:
            continue
        seen.update(rates_of_tax(row.tax).values_list("pk", flat=True))
        is_exempt = row.tax_id in exempt
        already_says_so = row.exempt == is_exempt and row.start_date <= first_unbilled and row.end_date is None
        if not already_says_so:
            TaxExemption.objects.create(account=account, tax=row.tax, exempt=is_exempt, start_date=first_unbilled)

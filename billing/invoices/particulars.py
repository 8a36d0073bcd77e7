"""What an invoice prints besides its own rows. It is fixed at issue, and kept with the invoice's document."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from billing.invoices.arrears import arrears_of
from billing.invoices.levy_facts import levy_facts
from billing.invoices.models import Invoice
from billing.invoices.pay_links import pay_urls
from billing.ledger.models import OpenItem
from billing.mandates.selectors import autopay_notes
from orders.customers.branding import letterhead
from orders.customers.models import Carrier, Premises
from orders.subscriptions.models import Subscription
from tariffs.rules.lines import Kind, Line

__all__ = ["Issued", "particulars_of", "warn_on_invoices_with"]

Warnings = Callable[[Collection[int], date], Mapping[int, str]]
_warning_sources: list[Warnings] = []
_ADDRESS = ("street", "city", "state", "zip")


class Issued(NamedTuple):
    invoice: Invoice
    lines: Sequence[Line]
    earlier_debts: Sequence[OpenItem]


def warn_on_invoices_with(source: Warnings) -> None:
    """Let a package above this one say what a past-due invoice warns of, by account."""
    _warning_sources.append(source)


def _service_addresses(account_ids: Sequence[int]) -> dict[int, str]:
    """Return where each of these accounts' services is: at its own premises, or else at the account's."""
    columns = [f"{premises}__{part}" for premises in ("premises", "account__premises") for part in _ADDRESS]
    found = {}
    for pk, *parts in Subscription.objects.filter(account__in=account_ids).values_list("pk", *columns):
        own, usual = parts[: len(_ADDRESS)], parts[len(_ADDRESS) :]
        found[pk] = ", ".join(Premises.lines_of(*(usual if own[0] is None else own)))
    return found


def _tax_facts(issued: Sequence[Issued]) -> Mapping[str, tuple[bool, str]]:
    """Return whether each tax is a government's, and its explanation. An analyst can change both later."""
    taxes = {line.code: line for each in issued for line in each.lines if line.kind == Kind.TAX}
    facts = zip(taxes, levy_facts(list(taxes.values())), strict=True)
    return {code: (each.government, each.explanation) for code, each in facts if each}


def particulars_of(issued: Sequence[Issued], carrier: Carrier) -> list[dict[str, Any]]:
    """Return the data of each invoice's document, in a fixed number of queries."""
    invoices = [each.invoice for each in issued]
    autopay = autopay_notes([each.account_id for each in invoices if each.balance.amount > 0])
    addresses = _service_addresses([each.account_id for each in invoices])
    taxes = _tax_facts(issued)
    arrears = [arrears_of(each.invoice, each.earlier_debts) for each in issued]
    behind = [invoice for invoice, owed in zip(invoices, arrears, strict=True) if owed.past_due]
    warnings: dict[int, str] = {}
    if behind:
        for source in _warning_sources:
            warnings |= source([each.account_id for each in behind], behind[0].issue_date)
    from_carrier = letterhead(carrier)
    found = []
    for (invoice, lines, _), owed, link in zip(issued, arrears, pay_urls(invoices), strict=True):
        services = {line.subscription_id for line in lines}
        data: dict[str, Any] = {
            "carrier": from_carrier,
            "addresses": {str(pk): addresses[pk] for pk in services if pk and pk in addresses},
            "taxes": {line.code: taxes[line.code] for line in lines if line.kind == Kind.TAX},
        }
        if invoice.account.summary_bill:
            data["summary_bill"] = True
        if invoice.account_id in autopay:
            data["notes"] = [autopay[invoice.account_id]]
        if invoice.balance.amount > 0:
            data["pay_url"] = link
        if owed.past_due:
            data |= {"past_due": owed.past_due, "aging": owed.aging, "warning": warnings.get(invoice.account_id, "")}
        found.append(data)
    return found

"""Finding whose money each line is, from its account and invoice fields and its text."""

import re
from collections.abc import Sequence

from billing.groups.models import Member
from billing.invoices.models import Invoice
from billing.invoices.numbering import find_invoices, formats_used, formatted_numbers_in
from billing.invoices.scan_lines import invoice_number_in, scan_line, scan_lines_in
from billing.payments.payers import find_payers
from billing.remittances.formats.lines import Line
from billing.remittances.formats.remittance_text import coded_numbers
from billing.remittances.patterns import compile_patterns, numbers_in, patterns_in_force
from billing.remittances.planned_items import PlannedItem, Treatment
from common.tables.cells import shown
from orders.customers.models import Account


def _numbers(
    line: Line, patterns: Sequence[re.Pattern[str]], formats: Sequence[re.Pattern[str]]
) -> set[tuple[str, str]]:
    found = set(numbers_in(patterns, line.clues))
    for prefix, number in formatted_numbers_in(formats, [*line.clues, line.invoice]):
        # The year in INV-2026-001042 is not invoice 2026, which is some other customer's.
        found -= {("invoice", digits) for digits in re.findall(r"[0-9]+", prefix)}
        found.add(("invoice", f"{prefix}-{number}"))
    coded = (number for clue in line.clues for number in coded_numbers(clue))
    return {("account", line.account), ("invoice", line.invoice), *found, *coded}


def _add_scanned_accounts(steps: Sequence[PlannedItem], named: Sequence[set[tuple[str, str]]]) -> None:
    """Add the account of each scan line that is exactly as an invoice printed it.

    The stub is for the whole balance, so it names no invoice: a part payment must go to what is past due first.
    """
    scanned = [scan_lines_in(step.line.clues) for step in steps]
    numbers = {invoice_number_in(each) for found in scanned for each in found}
    invoices = find_invoices(numbers, Invoice.objects.select_related("account")).values()
    accounts = {scan_line(invoice): invoice.account.number for invoice in invoices}
    for found, lines in zip(named, scanned, strict=True):
        found.update(("account", accounts[each]) for each in lines if each in accounts)


def name_payers(steps: Sequence[PlannedItem]) -> None:
    """Set the payer of each step that has exactly one. A line that was to post and has none waits."""
    patterns = compile_patterns(patterns_in_force())
    formats = formats_used()
    named = [_numbers(step.line, patterns, formats) for step in steps]
    _add_scanned_accounts(steps, named)
    payers = find_payers({number for found in named for name, number in found if name == "account"})
    wanted = {n for found in named for name, n in found if name == "invoice"}
    needed = Invoice.objects.select_related("account__customer").only("number", "formatted_number", "item", "account")
    invoices = find_invoices(wanted, needed)
    groups = dict(Member.objects.values_list("account", "group"))
    for step, found in zip(steps, named, strict=True):
        line = step.line
        known = {invoices[n] for name, n in found if name == "invoice" and n in invoices}
        who = {payers[n] for name, n in found if name == "account" and n in payers}
        group_ids = {payer.pk for payer in who if not isinstance(payer, Account)}
        who |= {bill.account for bill in known}
        who = {each for each in who if not isinstance(each, Account) or groups.get(each.pk) not in group_ids}
        if line.account and line.account not in payers and not line.guessed:
            step.decide(Treatment.WAIT, f"No account or group has the number {shown(line.account)}.")
        elif line.invoice and not known and not line.guessed:
            step.decide(Treatment.WAIT, f"There is no invoice {shown(line.invoice)}.")
            step.payer = payers.get(line.account)
        elif len(who) > 1:
            step.decide(
                Treatment.WAIT, f"It points to several accounts: {', '.join(sorted(each.number for each in who))}."
            )
        elif not who:
            step.decide(Treatment.WAIT, "It names no account or invoice that is known.")
        else:
            step.payer = who.pop()
            step.invoice = known.pop() if len(known) == 1 and isinstance(step.payer, Account) else None

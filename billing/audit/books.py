"""Whether invoices, the ledger and open items agree. Each check takes a batch of accounts and yields its faults."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.db.models import Max, QuerySet, Sum

from billing.audit.since import THE_BEGINNING, Since
from billing.credits.models import CreditNote
from billing.deposits.models import Deposit
from billing.disputes.models import Dispute
from billing.invoices.models import Invoice, InvoiceLine
from billing.invoices.selectors import between_bills
from billing.ledger.models import Allocation, Credit, Entry, Ledger, OpenItem
from billing.ledger.selectors import balance_changes
from billing.ledger.services import LEDGER_OF
from common.money import ZERO, total
from orders.customers.models import Account


def invoices_add_up(accounts: Sequence[Account], since: Since = THE_BEGINNING) -> Iterator[str]:
    """Each invoice equals its lines, its ledger entries and its open item."""
    billed: dict[int, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    invoices = since.new(Invoice).filter(account__in=accounts)
    lines = InvoiceLine.objects.filter(invoice__in=invoices).values_list("invoice__number", "kind")
    for number, kind, amount in lines.annotate(Sum("amount")).order_by():
        billed[number][LEDGER_OF[kind]] += amount
    posted: dict[int | None, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for entry in since.new(Entry).filter(account__in=accounts, kind=Entry.Kind.INVOICE):
        posted[entry.document][entry.credit if entry.change > 0 else entry.debit] += entry.change
    for invoice in invoices.select_related("item"):
        amount = invoice.total.amount
        of_lines = billed[invoice.number]
        of_entries = posted.pop(invoice.number, {})
        if total(of_lines.values()) != amount:
            yield f"{invoice} is for {amount}, but its lines add up to {total(of_lines.values())}."
        for ledger in sorted({*of_lines, *of_entries}):
            if (entered := of_entries.get(ledger, ZERO)) != of_lines[ledger]:
                yield f"{invoice} has lines of {of_lines[ledger]} for {ledger}, but the ledger has {entered}."
        owed = invoice.item.amount if invoice.item else ZERO
        if owed != max(amount, ZERO):
            yield f"{invoice} is for {amount}, but its open item began at {owed}."
    for number in posted:
        yield f"The ledger has entries for invoice {number}, which the account does not have."


def credit_notes_add_up(accounts: Sequence[Account]) -> Iterator[str]:
    """Each credit note equals its lines and its ledger entries."""
    posted: dict[int | None, Decimal] = defaultdict(Decimal)
    for entry in Entry.objects.filter(account__in=accounts, kind=Entry.Kind.CREDIT_NOTE):
        posted[entry.document] -= entry.change
    for note in CreditNote.objects.filter(account__in=accounts).annotate(of_lines=Sum("lines__amount")):
        if not note.total.amount == note.of_lines == posted[note.number]:
            yield f"{note} is for {note.total.amount}, with lines of {note.of_lines} and {posted[note.number]} posted."


def _last_checked(accounts: Sequence[Account], since: Since) -> list[Invoice]:
    """Return each account's latest invoice that an earlier audit has checked."""
    checked = Invoice.objects.filter(account__in=accounts, pk__lte=since.last_id(Invoice))
    latest = checked.values("account").annotate(latest=Max("pk")).values("latest")
    return list(Invoice.objects.filter(pk__in=latest))


def printed_balances_follow(accounts: Sequence[Account], since: Since = THE_BEGINNING) -> Iterator[str]:
    """Each invoice's balance is the one before, with the ledger's entries in between and its own total."""
    invoices = list(since.new(Invoice).filter(account__in=accounts).order_by("number"))
    if not invoices:
        return
    entries: dict[int, list[Entry]] = defaultdict(list)
    for entry in between_bills().filter(account__in=accounts, pk__gt=min(each.after_entry for each in invoices)):
        entries[entry.account_id].append(entry)
    running: dict[int, Decimal] = {each.account_id: each.balance.amount for each in _last_checked(accounts, since)}
    first_billed = {each.account_id for each in invoices} - set(running)
    opening: dict[int, list[Entry]] = defaultdict(list)
    for entry in Entry.objects.filter(account__in=first_billed, kind=Entry.Kind.OPENING):
        opening[entry.account_id].append(entry)
    for invoice in invoices:
        account = invoice.account_id
        if account not in running:
            running[account] = total(entry.change for entry in opening[account])
        between = total(each.change for each in entries[account] if invoice.after_entry < each.pk <= invoice.last_entry)
        printed = (invoice.previous_balance, invoice.adjustments - invoice.payments, invoice.balance)
        expected = (running[account], between, running[account] + between + invoice.total.amount)
        for name, money, amount in zip(("previous balance", "activity", "balance"), printed, expected, strict=True):
            if money.amount != amount:
                yield f"{invoice} prints a {name} of {money.amount}, but the ledger makes it {amount}."
        running[account] = invoice.balance.amount


def _items_and_credits(accounts: Sequence[Account], since: Since) -> tuple[QuerySet[OpenItem], QuerySet[Credit]]:
    """Return the ones to check, which leaves out those that were settled by the last audit and are untouched since."""
    items, credits = OpenItem.objects.filter(account__in=accounts), Credit.objects.filter(account__in=accounts)
    if since.is_everything:
        return items, credits
    item_ids = {*items.filter(is_open=True).values_list("pk", flat=True)}
    item_ids.update(items.filter(since.is_new(OpenItem)).values_list("pk", flat=True))
    credit_ids = {*credits.filter(unapplied__gt=0).values_list("pk", flat=True)}
    credit_ids.update(credits.filter(since.is_new(Credit)).values_list("pk", flat=True))
    for item_id, credit_id in since.new(Allocation).filter(item__account__in=accounts).values_list("item", "credit"):
        item_ids.add(item_id)
        credit_ids.add(credit_id)
    return OpenItem.objects.filter(pk__in=item_ids), credits.filter(pk__in=credit_ids)


def _allocated(allocations: QuerySet[Allocation], to: str) -> dict[int, tuple[Decimal, Decimal]]:
    """Return the principal and the late fee allocated, by the id of each "item" or each "credit"."""
    sums = allocations.values_list(to).annotate(Sum("principal"), Sum("fee"))
    return defaultdict(lambda: (ZERO, ZERO), {row: (principal, fee) for row, principal, fee in sums})


def balances_match_open_items(accounts: Sequence[Account], since: Since = THE_BEGINNING) -> Iterator[str]:
    """Each open item and credit equals its allocations, and together they equal the account's balance."""
    items, credits = _items_and_credits(accounts, since)
    to_items = _allocated(Allocation.objects.filter(item__in=items), "item")
    from_credits = _allocated(Allocation.objects.filter(credit__in=credits), "credit")
    open_disputes = Dispute.objects.filter(account__in=accounts, resolved_date=None)
    disputed = dict(open_disputes.values_list("invoice__item").annotate(Sum("amount")))
    lines = InvoiceLine.objects.filter(invoice__item__in=items)
    marked = dict(lines.values_list("invoice__item").annotate(Sum("nondeniable")).order_by())
    numbers = {account.pk: account.number for account in accounts}
    unpaid: dict[int, Decimal] = defaultdict(Decimal)
    for item in items:
        name = f"Account {numbers[item.account_id]}: {item}"
        principal, fee = to_items[item.pk]
        left = (item.principal - principal, item.fee - fee)
        if left != (item.unpaid_principal, item.unpaid_fee) or item.is_open != bool(item.unpaid):
            yield f"{name} shows {item.unpaid} unpaid; its payments leave {sum(left)}."
        if item.disputed != disputed.get(item.pk, ZERO):
            yield f"{name} shows {item.disputed} disputed, unlike its open disputes."
        if item.pk in marked and item.nondeniable != max(marked[item.pk], ZERO):
            yield f"{name} shows {item.nondeniable} that cannot lead to disconnection, unlike its lines."
        if not 0 <= item.nondeniable_left <= item.undisputed:
            yield f"{name} sets {item.nondeniable_left} aside from disconnection, of {item.undisputed} undisputed."
        unpaid[item.account_id] += item.unpaid
    for credit in credits:
        unapplied = (ZERO if credit.reversed_date else credit.amount) - sum(from_credits[credit.pk])
        if unapplied != credit.unapplied:
            yield f"Account {numbers[credit.account_id]}: {credit} shows {credit.unapplied} unapplied, not {unapplied}."
        unpaid[credit.account_id] -= credit.unapplied
    changes = balance_changes(since.new(Entry).filter(account__in=accounts))
    for account in numbers:
        balance = since.balances.get(account, ZERO) + changes.get(account, ZERO)
        if balance != unpaid[account]:
            yield f"Account {numbers[account]} owes {balance} by the ledger, but {unpaid[account]} by its open items."


def deposits_match_the_ledger(accounts: Sequence[Account]) -> Iterator[str]:
    """The cash deposits that are held equal the ledger's."""
    cash = Deposit.objects.filter(account__in=accounts, form=Deposit.Form.CASH, returned_date=None)
    held = dict(cash.values_list("account").annotate(Sum("amount")))
    entries = Entry.objects.filter(account__in=accounts).values_list("account")
    taken = dict(entries.filter(credit=Ledger.DEPOSITS).annotate(Sum("amount")))
    returned = dict(entries.filter(debit=Ledger.DEPOSITS).annotate(Sum("amount")))
    for account in accounts:
        by_ledger = taken.get(account.pk, ZERO) - returned.get(account.pk, ZERO)
        if by_ledger != held.get(account.pk, ZERO):
            yield f"Account {account} has deposits of {held.get(account.pk, ZERO)}, but {by_ledger} by the ledger."

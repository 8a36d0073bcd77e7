"""Who pays: finding the account or group that a number stands for, and the accounts that a payer pays for."""

from collections.abc import Collection, Iterable

from django.db.models import Q
from django.db.models.functions import Upper

from billing.groups.models import BillingGroup, Member
from billing.groups.selectors import open_groups
from common.errors import Refused
from orders.customers.models import Account, Customer

__all__ = ["find_payers"]

Payer = Account | BillingGroup
AnyPayer = Payer | Customer  # a customer who pays online may pay for all of its accounts at once
CHUNK = 500
LONGEST = 30


def accounts_by_payer(payers: Iterable[AnyPayer]) -> dict[AnyPayer, list[Account]]:
    """Return the accounts that each payer pays for, oldest first. One query serves all the groups."""
    found: dict[AnyPayer, list[Account]] = {}
    groups: dict[int, BillingGroup] = {}
    for payer in set(payers):
        if isinstance(payer, Account):
            found[payer] = [payer]
        elif isinstance(payer, Customer):
            in_use = payer.accounts.filter(Q(closed_date=None) | Q(items__is_open=True))
            found[payer] = list(in_use.distinct().order_by("pk"))
        else:
            found[payer], groups[payer.pk] = [], payer
    if groups:
        for member in Member.objects.filter(group__in=groups).select_related("account").order_by("account_id"):
            found[groups[member.group_id]].append(member.account)
    return found


def accounts_of(payer: AnyPayer) -> list[Account]:
    return accounts_by_payer([payer])[payer]


def check_has_accounts(payer: AnyPayer, accounts: Collection[Account]) -> None:
    if not accounts:
        raise Refused(f"{payer} is closed. Its accounts are paid one by one.")


def _candidates(numbers: Collection[str]) -> dict[str, list[Payer]]:
    found: dict[str, list[Payer]] = {}
    ordered = sorted(numbers)
    for start in range(0, len(ordered), CHUNK):
        chunk = ordered[start : start + CHUNK]
        for rows in (Account.objects.all(), open_groups()):
            for row in rows.select_related("customer").annotate(upper=Upper("number")).filter(upper__in=chunk):
                found.setdefault(row.number.upper(), []).append(row)
    return found


def find_payers(numbers: Collection[str]) -> dict[str, Payer]:
    """Return the payers by number as given, in upper or lower case. A number that fits two finds neither."""
    wanted = {number: number.upper() for number in numbers if 0 < len(number) <= LONGEST and "\0" not in number}
    known = _candidates(set(wanted.values()))
    if lost := {number for number in wanted.values() if number not in known and number.isdigit()}:
        # Spreadsheets drop zeros from the front of a number, and banks add them.
        bare = {number.lstrip("0") for number in lost}
        alike = _candidates(bare)
        padded = Account.objects.filter(number__startswith="0").values_list("number", flat=True)
        for number, rows in _candidates({each for each in padded if each.lstrip("0") in bare}).items():
            alike.setdefault(number.lstrip("0"), []).extend(rows)
        known |= {number: alike.get(number.lstrip("0"), []) for number in lost}
    return {given: known[number][0] for given, number in wanted.items() if len(known.get(number, ())) == 1}

"""Reading billing groups, and who receives an account's invoices."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

from django.db.models import QuerySet

from billing.groups.models import BillingGroup, Member
from orders.customers.models import Account, Contact

__all__ = ["accounts_in", "group_recipients", "open_groups", "recipients"]


def open_groups() -> QuerySet[BillingGroup]:
    return BillingGroup.objects.filter(closed_at=None)


def accounts_in(group: BillingGroup) -> QuerySet[Account]:
    return Account.objects.filter(membership__group=group).order_by("pk")


def _emails(contacts: QuerySet[Contact], *more: str) -> QuerySet[Contact, tuple[Any, ...]]:
    return contacts.exclude(email="").order_by("pk").values_list("email", *more)


def _billing_contacts(customer_ids: Collection[int]) -> dict[int, list[tuple[str, int | None]]]:
    """Return, by customer, each billing contact's email and the id of the one account that it is for, if any."""
    found: dict[int, list[tuple[str, int | None]]] = defaultdict(list)
    contacts = Contact.objects.filter(customer__in=customer_ids, role=Contact.Role.BILLING)
    for email, customer_id, account_id in _emails(contacts, "customer", "account"):
        found[customer_id].append((email, account_id))
    return found


def _distinct(emails: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(emails))


def recipients_by_group(groups: Collection[BillingGroup]) -> dict[int, list[str]]:
    """Return, by id, each group's chosen emails or, if it has none, those of its accounts' billing contacts."""
    if not groups:
        return {}
    chosen: dict[int, list[str]] = defaultdict(list)
    for email, group_id in _emails(Contact.objects.filter(billing_groups__in=groups), "billing_groups"):
        chosen[group_id].append(email)
    others = [group for group in groups if group.pk not in chosen]
    members = set(Member.objects.filter(group__in=others).values_list("group", "account"))
    contacts = _billing_contacts({group.customer_id for group in others})
    for group in others:
        theirs = contacts[group.customer_id]
        chosen[group.pk] = [email for email, only in theirs if only is None or (group.pk, only) in members]
    return {pk: _distinct(emails) for pk, emails in chosen.items()}


def recipients_by_account(accounts: Collection[Account]) -> dict[int, list[str]]:
    """Return, by id, the email addresses that receive each account's invoices, and so its receipts."""
    chosen: dict[int, list[str]] = defaultdict(list)
    of_their_groups = Contact.objects.filter(billing_groups__members__account__in=[each.pk for each in accounts])
    for email, account_id in _emails(of_their_groups, "billing_groups__members__account"):
        chosen[account_id].append(email)
    others = [account for account in accounts if account.pk not in chosen]
    contacts = _billing_contacts({account.customer_id for account in others})
    for account in others:
        chosen[account.pk] = [email for email, only in contacts[account.customer_id] if only in (None, account.pk)]
    return {pk: _distinct(emails) for pk, emails in chosen.items()}


def group_recipients(group: BillingGroup) -> list[str]:
    return recipients_by_group([group])[group.pk]


def recipients(account: Account) -> list[str]:
    return recipients_by_account([account])[account.pk]

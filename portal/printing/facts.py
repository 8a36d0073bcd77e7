"""The tariffs and services behind some invoices, read once for all of them."""

from collections.abc import Iterable
from functools import cached_property

from orders.subscriptions.selectors import load_services
from tariffs.known import KnownBooks
from tariffs.rules.service import Service


class SharedFacts:
    """Use it only for invoices that were issued before it was made: a later one may need a later rate or service."""

    def __init__(self, account_ids: Iterable[int]) -> None:
        self.account_ids = set(account_ids)

    @cached_property
    def books(self) -> KnownBooks:
        return KnownBooks()

    @cached_property
    def services(self) -> dict[int, list[Service]]:
        """Each account's services, by its id."""
        return load_services(self.account_ids)

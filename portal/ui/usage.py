"""Usage as the portal, the admin site and the API all give it."""

import logging
from collections.abc import Callable, Sequence
from datetime import datetime

from django.core.cache import cache
from django.http import HttpResponseBase

from billing.archive.models import ArchiveFile
from billing.archive.reading import open_archive
from billing.invoices.models import Invoice
from billing.usage.detail import call_detail
from billing.usage.estimates import Estimate, estimate
from billing.usage.models import Batch
from billing.usage.selectors import batches_billed
from common.errors import Refused
from orders.customers.models import Account
from portal.ui.downloads import table_response, unavailable
from tariffs.book import TariffBook

MANY_CALLS = 20_000
KEPT_SECONDS = 600
log = logging.getLogger(__name__)


def usage_so_far(book: TariffBook, account: Account, now: datetime) -> Estimate:
    """Return this period's usage. A busy account's takes seconds to calculate, so it is cached for a few minutes."""
    key = f"usage:{account.pk}:{account.last_bill_date}:{book.day_of(now)}"
    found = cache.get(key)
    if found is None:
        found = estimate(book, account, now)
        if sum(service.calls for service in found.services) > MANY_CALLS:
            cache.set(key, found, KEPT_SECONDS)
    return found


def batches_of(invoice: Invoice) -> list[Batch]:
    batches = batches_billed(invoice.account_id, invoice.bill_date).select_related("account", "subscription")
    return list(batches) if invoice.is_regular else []


def calls_response(name: str, batches: Sequence[Batch]) -> HttpResponseBase:
    return unless_archive_fails(batches, lambda: table_response(f"{name}-calls", *call_detail(batches)))


def unless_archive_fails(batches: Sequence[Batch], respond: Callable[[], HttpResponseBase]) -> HttpResponseBase:
    """Respond, once the archives of these batches are known to be sound. A failure later would cut a download."""
    try:
        for file in ArchiveFile.objects.filter(batches__batch__in=batches).distinct():
            with open_archive(file):
                pass
    except Refused as refusal:
        log.error("%s", refusal)
        return unavailable("The archive of these calls")
    return respond()

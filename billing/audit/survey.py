"""How every account stands now, in a form that can be compared with how the last audit left it.

A row that is changed in place gets no new id, so such rows are summed up in digests. This reads the rows that describe
services and what is still open, and none of the invoices, calls or settled items that pile up over the years.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from django.db.models import F, QuerySet

from billing.audit.models import Checkpoint
from billing.audit.tariff_history import TariffHistory
from billing.cards.models import CardCharge, CardRefund, Chargeback
from billing.deposits.models import Deposit
from billing.disputes.models import Dispute
from billing.ledger.models import Credit, OpenItem
from billing.miscellaneous.models import MiscellaneousCharge
from billing.restatements.models import Restatement, UncheckedAccount
from billing.runs.facts import levy_digest
from common.money import ZERO
from orders.customers.models import Account, ExemptionCertificate, Premises
from orders.outages.models import Outage, OutageCredit
from orders.subscriptions.models import Charge, Contract, GrantedDiscount, Holding, Subscription, Suspension
from tariffs.models import Revision, Tax
from tariffs.rules.lines import Kind
from tariffs.rules.periods import DAY
from tariffs.selectors import tax_rules

CORRECTING_KINDS = (Kind.USAGE, Kind.OUTAGE_CREDIT, Kind.LATE_FEE)  # a waiting charge of these changes an earlier one
MOVED_BY_EACH_BILL = ("next_bill_date", "last_bill_date", "rated_load", "reported_entry", "levy_digest")

Source = tuple[QuerySet[Any], str]  # some rows, and the path from each to its account


def _facts() -> Iterator[Source]:
    """Yield the changeable rows that past invoices and balances depend on."""
    yield Account.objects.all(), "pk"
    yield Account.tax_exemptions.through.objects.all(), "account"
    yield Premises.objects.all(), "customer__accounts"
    yield OutageCredit.objects.all(), "charge__account"
    yield Charge.objects.filter(billed_date=None, kind__in=CORRECTING_KINDS), "account"
    for of_service in (Contract, GrantedDiscount, Holding, Outage, Suspension):
        yield of_service._default_manager.all(), "subscription__account"
    for of_account in (
        CardRefund,
        Chargeback,
        Deposit,
        Dispute,
        ExemptionCertificate,
        Restatement,
        Subscription,
        UncheckedAccount,
    ):
        yield of_account._default_manager.all(), "account"


def _still_open() -> Iterator[Source]:
    """Yield the changeable rows that an ordinary month's invoice and payment work on."""
    yield OpenItem.objects.filter(is_open=True), "account"
    yield Credit.objects.filter(unapplied__gt=0), "account"
    yield Charge.objects.filter(billed_date=None), "account"
    yield MiscellaneousCharge.objects.all(), "account"
    yield CardCharge.objects.filter(status=CardCharge.Status.WAITING), "account"


def _digest(values: object) -> int:
    return int.from_bytes(hashlib.blake2b(repr(values).encode(), digest_size=8).digest(), signed=True)


def _digests(sources: Iterable[Source]) -> dict[int, int]:
    """Return, by account, a number that changes if one of its rows comes, goes or changes."""
    digests: dict[int, int] = defaultdict(int)
    for rows, path in sources:
        table = rows.model._meta.db_table
        columns = [each.attname for each in rows.model._meta.concrete_fields if each.name not in MOVED_BY_EACH_BILL]
        for account_id, *values in rows.order_by().values_list(path, *columns).iterator(chunk_size=5000):
            digests[account_id] ^= _digest((table, values))
    return digests


def _with_waiting_changes() -> set[int]:
    """Return the accounts that have something which the audit can judge only after their next invoice."""
    services = Subscription.objects.filter(needs_review=True)
    restatements = Restatement.objects.filter(carried_date__gt=F("account__last_bill_date"))
    # A day earlier, because the bill day is in the tariff's time zone.
    outages = Outage.objects.filter(ended_at__date__gte=F("subscription__account__last_bill_date") - DAY)
    return {
        *services.values_list("account", flat=True),
        *restatements.values_list("account", flat=True),
        *outages.values_list("subscription__account", flat=True),
    }


class Rates:
    """The tariffs, supplied rates and taxes, as they bear on the bill days up to a given one."""

    def __init__(self) -> None:
        self._books = TariffHistory().now
        self._revisions = list(
            Revision.objects.exclude(activated_at=None).order_by("pk").values_list("kind", "code", "sha256")
        )
        self._taxes = list(Tax.objects.order_by("pk").values())
        self._digests: dict[tuple[str, date], int] = {}
        self._levy_digests: dict[tuple[str, date], str] = {}

    def digest(self, tariff: str, day: date | None) -> int:
        """A rate or a tax that starts after `day` does not change it. Any new tariff revision or price list does."""
        if day is None:
            return 0
        if (tariff, day) not in self._digests:
            revisions = [
                sha256 for kind, code, sha256 in self._revisions if code == tariff or kind != Revision.Kind.TARIFF
            ]
            supplied = self._books[tariff].rates
            rates = [(key, since, value) for key in sorted(supplied) for since, value in supplied[key] if since <= day]
            taxes = [
                tax | {"end_date": min(tax["end_date"] or date.max, day + DAY)}
                for tax in self._taxes
                if tax["start_date"] <= day and tax["tariff"] in ("", tariff)
            ]
            self._digests[tariff, day] = _digest((revisions, rates, taxes))
        return self._digests[tariff, day]

    def levies_were_corrected(self, tariff: str, day: date | None, billed_with: str) -> bool:
        if day is None:
            return False
        if (tariff, day) not in self._levy_digests:
            self._levy_digests[tariff, day] = levy_digest(self._books[tariff], tax_rules(tariff), day)
        return self._levy_digests[tariff, day] != billed_with


class Survey:
    """A new, unsaved checkpoint for each account. Its balance is left for the audit to fill in."""

    def __init__(self) -> None:
        # The accounts are read first. Whatever changes after that is then seen as a change by the next audit.
        columns = ("pk", "tariff", "last_bill_date", "rated_load", "levy_digest")
        accounts = list(Account.objects.order_by("pk").values_list(*columns))
        waiting, self._rates = _with_waiting_changes(), Rates()
        facts, still_open = _digests(_facts()), _digests(_still_open())
        self._tariffs = {pk: tariff for pk, tariff, *_ in accounts}
        self.checkpoints = {
            pk: Checkpoint(
                account_id=pk,
                last_bill_date=day,
                rated_load=load,
                balance=ZERO,
                facts_digest=facts[pk],
                rates_digest=self._rates.digest(tariff, day),
                open_digest=still_open[pk],
                change_waits=pk in waiting or self._rates.levies_were_corrected(tariff, day, billed_with),
                suspect=False,
            )
            for pk, tariff, day, load, billed_with in accounts
        }

    def past_may_differ(self, before: Checkpoint) -> bool:
        """Return whether what the last audit found of the account's earlier invoices may no longer hold."""
        now, tariff = self.checkpoints[before.account_id], self._tariffs[before.account_id]
        if now.facts_digest != before.facts_digest or now.rated_load < before.rated_load:
            return True
        if self._rates.digest(tariff, before.last_bill_date) != before.rates_digest:
            return True
        if now.last_bill_date == before.last_bill_date:
            return now.change_waits != before.change_waits
        if now.last_bill_date is None or before.last_bill_date is None:
            return True
        return before.change_waits or now.last_bill_date < before.last_bill_date

    def has_moved_on(self, before: Checkpoint) -> bool:
        """Return whether the account has been billed since the last audit, or what it has open has changed."""
        now = self.checkpoints[before.account_id]
        billed = now.last_bill_date != before.last_bill_date or now.rated_load != before.rated_load
        return billed or now.open_digest != before.open_digest

"""The order in which credits settle debts. It changes the rows that it is given, and saves nothing."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from billing.ledger.models import Allocation, Credit, OpenItem
from common.money import ZERO
from common.quick_rows import new_row

__all__ = ["settle"]

SETTLED_FIELDS = ["unpaid_principal", "unpaid_fee", "is_open"]


def allocate(credit: Credit, item: OpenItem, principal: Decimal, fee: Decimal, day: date) -> Allocation:
    item.unpaid_principal -= principal
    item.unpaid_fee -= fee
    item.is_open = bool(item.unpaid)
    credit.unapplied -= principal + fee
    return new_row(
        Allocation, credit=credit, item=item, principal=principal, fee=fee, date=max(day, item.date, credit.date)
    )


def settle(credits: Iterable[Credit], items: Sequence[OpenItem], day: date) -> list[Allocation]:
    """Settle undisputed amounts and then disputed ones: the oldest item first, and principal before late fees."""
    made = []
    for credit in credits:
        for disputed_too in (False, True):
            for item in items:
                paid = min(credit.unapplied, item.unpaid if disputed_too else item.undisputed)
                if paid:
                    principal = min(paid, item.unpaid_principal if disputed_too else item.undisputed_principal)
                    made.append(allocate(credit, item, principal, paid - principal, day))
    return made


def settle_new_credit(
    credit: Credit,
    items: Sequence[OpenItem],
    day: date,
    named_id: int | None = None,
    fee_first: Decimal = ZERO,
    settles_first: Sequence[OpenItem] = (),
) -> list[Allocation]:
    """Settle those of an account's items that are in `settles_first`, then the one named, and then the rest.

    `fee_first` is how much goes to the named item's late fee ahead of its principal.
    """
    made = settle([credit], [item for item in items if item in settles_first], day)
    named = [item for item in items if item.pk == named_id]
    for item in named:
        if fee := min(fee_first, item.unpaid_fee, credit.unapplied):
            made.append(allocate(credit, item, ZERO, fee, day))
    return made + settle([credit], named, day) + settle([credit], items, day)

"""How much a late fee is, and how much of it stands once less turns out to have been overdue.

A plain percentage comes back in proportion. One with a minimum or a flat part does not: at 1.5% with a minimum of 6.00,
the fee on 500.00 is 7.50. If 300.00 of that was not owed, 1.50 comes back, and the rest only if nothing was overdue.
"""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.money import ZERO, cents, plain, price, share
from tariffs.book import TariffBook
from tariffs.rules.history import FeeBasis
from tariffs.rules.periods import DAY
from tariffs.schema.terms import LateFee

__all__ = ["StandingFees", "fee_on", "fee_working", "late_before", "rule_with_fixed_part", "whole_fee"]


def rule_with_fixed_part(book: TariffBook, day: date) -> LateFee | None:
    """Return a bill day's late fee rule if it has a minimum or a flat part."""
    rule = book.on(day).payments.late_fee
    return rule if rule and rule.has_fixed_part else None


def late_before(rule: LateFee | None, bill_date: date) -> date:
    """Return the day before which an amount must have been due to draw a fee on `bill_date`."""
    return bill_date - rule.grace_days * DAY if rule else bill_date


def fee_on(rule: LateFee, overdue: Decimal) -> Decimal:
    if overdue <= 0:
        return ZERO
    return cents(max(Fraction(rule.minimum), Fraction(rule.flat) + share(overdue, rule.percent)))


def fee_working(rule: LateFee, overdue: str) -> str:
    """Return the calculation of a fee on the amounts that `overdue` lists."""
    working = f"{overdue} x {plain(rule.percent)}%"
    if rule.flat:
        working = f"{price(rule.flat)} + {working}" if rule.percent else f"{price(rule.flat)} on {overdue}"
    return f"the greater of {price(rule.minimum)} and {working}" if rule.minimum else working


def _carried_fee(rule: LateFee, fee: FeeBasis) -> Decimal:
    return fee.carried_fee if rule.has_fixed_part else cents(share(fee.carried, rule.percent))


def whole_fee(rule: LateFee, fee: FeeBasis) -> Decimal:
    """Return a bill day's fee as it was charged: its own, and what it carried for earlier days after lost disputes."""
    return fee_on(rule, fee.charged) + _carried_fee(rule, fee)


class StandingFees:
    """Takes an account's bill days in order, and says how much of each one's fee stands.

    Each day owes the fee on all that was rightly overdue then, whether it was withheld or not. That stands first in the
    day's own fee, and the rest in the later fee that carried it when a dispute was lost.
    """

    def __init__(self) -> None:
        self._for_later_fees = ZERO

    def add(self, rule: LateFee, fee: FeeBasis, less: Decimal, returned: Decimal) -> Decimal:
        """`less` was not overdue after all. `returned` is what disputes and extensions have given back of this fee."""
        right = fee_on(rule, fee.rightly_overdue - less)
        left = max(whole_fee(rule, fee) - returned, ZERO)
        carried = min(self._for_later_fees, _carried_fee(rule, fee), left)
        own = min(right, fee_on(rule, fee.charged), left - carried)
        self._for_later_fees -= carried
        if fee.lost:
            self._for_later_fees += right - own
        return own + carried

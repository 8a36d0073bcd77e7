"""Exact amounts: how they are rounded and how they are written in a line's calculation."""

from collections.abc import Iterable
from decimal import ROUND_CEILING, Decimal
from fractions import Fraction
from math import lcm

from common.errors import BadInput

__all__ = [
    "CENT",
    "CURRENCY",
    "MAX_AMOUNT",
    "ZERO",
    "Figure",
    "cents",
    "cents_down",
    "cents_up",
    "dollars",
    "plain",
    "positive_amount",
    "price",
    "share",
    "to_places",
    "total",
]

CURRENCY = "USD"
ZERO = Decimal("0.00")
CENT = Decimal("0.01")
MAX_AMOUNT = Decimal("999999999.99")

Exact = Decimal | Fraction | int


class Figure(Decimal):
    """A number that tables must not show as dollars: a rate, a percentage, minutes."""


def to_places(value: Exact, places: int) -> Decimal:
    """Round halves away from zero, with no intermediate rounding."""
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(-units if numerator < 0 else units).scaleb(-places)


def cents(value: Exact) -> Decimal:
    """Round to whole cents, with halves going away from zero."""
    return to_places(value, 2)


def cents_down(value: Exact) -> Decimal:
    """Round to whole cents, toward zero."""
    return Decimal(int(share(value, 100, 1))).scaleb(-2)


def cents_up(value: Decimal) -> Decimal:
    """Round up to the next whole cent."""
    return value.quantize(CENT, ROUND_CEILING)


def share(amount: Exact, part: Exact, whole: Exact = 100) -> Fraction:
    """Return `amount` x `part` / `whole`, unrounded. With two arguments, `part` is a percentage."""
    amount_top, amount_bottom = amount.as_integer_ratio()
    part_top, part_bottom = part.as_integer_ratio()
    whole_top, whole_bottom = whole.as_integer_ratio()
    return Fraction(amount_top * part_top * whole_bottom, amount_bottom * part_bottom * whole_top)


def exact_sum(values: Iterable[Exact]) -> Fraction:
    """Add decimals and fractions with no rounding. The sum is reduced only once, which is most of its cost."""
    top, bottom = 0, 1
    for value in values:
        numerator, denominator = value.as_integer_ratio()
        common = lcm(bottom, denominator)
        top, bottom = top * (common // bottom) + numerator * (common // denominator), common
    return Fraction(top, bottom)


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)


def plain(value: Decimal) -> str:
    """Return a number with no trailing zeros: 1.5, 7, 0.23."""
    return f"{value.normalize():f}"


def price(value: Decimal) -> str:
    """Return a price with at least two places and all that it has beyond them: 675.00, 0.049."""
    return f"{value:.2f}" if value == value.quantize(CENT) else plain(value)


def dollars(amount: Decimal) -> str:
    """Return an amount as a sentence writes it: $1,673.84, -$451.04."""
    return f"{'-' if amount < 0 else ''}${abs(amount):,.2f}"


def positive_amount(amount: Decimal, what: str) -> Decimal:
    """Return `amount` to two places, or refuse one that is not a sum of money above zero."""
    if not amount.is_finite() or not ZERO < amount <= MAX_AMOUNT:
        raise BadInput(f"{what} must be between $0.01 and {dollars(MAX_AMOUNT)}, not {amount}.")
    if amount != amount.quantize(CENT):
        raise BadInput(f"{what} must be in whole cents, not {amount}.")
    return amount.quantize(CENT)

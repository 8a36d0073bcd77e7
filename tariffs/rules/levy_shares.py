"""Each service's share of a surcharge or tax that counts lines, numbers or locations.

A levy is billed once for the whole account. When a transfer takes some of the services, the debt and every later
credit must be divided alike, so both come through `unit_weights`. For example, a PRI of 23 lines and one other line owe
16.80 of a 0.70 fee. The PRI's share is 16.10, whatever the two cost.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.money import ZERO, cents
from tariffs.book import TariffBook
from tariffs.rules.charges import charge_of
from tariffs.rules.history import AccountFacts, History, LevyEntry
from tariffs.rules.lines import Kind, Line
from tariffs.rules.service import Service, product_of
from tariffs.rules.surcharges import levy_billed_as

__all__ = ["shared_by", "unit_weights", "weights_on_invoice"]

Weights = Mapping[int, Fraction]  # by the id of the service


def _services_counted(facts: AccountFacts, entry: LevyEntry, lines: Iterable[Line]) -> Sequence[Service]:
    """Return the services that an entry counted or, if it corrects a count, those that it added or took away.

    Their dates may have been corrected since, but the same invoice billed or credited their month from that bill day.
    """
    day = entry.levy_date
    monthly: dict[int | None, Decimal] = defaultdict(lambda: ZERO)
    for line in lines:
        if line.kind == Kind.MONTHLY and charge_of(line, entry.entry_date).period_date == day:
            monthly[line.subscription_id] += line.amount
    working = [each for each in facts.services if each.in_service_on(day)]
    working_ids = {each.id for each in working}
    if entry.entry_date == day:
        days = (facts.history or History()).days
        known = working_ids.intersection(pk for each in days if each.day == day for pk in each.services)
        return [each for each in facts.services if monthly[each.id] > 0 or each.id in known]
    if entry.base < 0:
        return [each for each in facts.services if monthly[each.id] < 0 and each.id not in working_ids] or working
    if entry.base > 0:
        return [each for each in working if monthly[each.id] > 0] or working
    return working


def unit_weights(book: TariffBook, facts: AccountFacts, entry: LevyEntry, lines: Iterable[Line]) -> Weights:
    """Return what each service counts for in an entry of the invoice that has `lines`. A percentage has no weights."""
    day = entry.levy_date
    levy = levy_billed_as(book, facts.taxes, entry.kind, entry.code, day)
    if not levy.unit:
        return {}
    services = [each for each in _services_counted(facts, entry, lines) if levy.applies_at(each.place)]
    units = {each.id: levy.units_in(product_of(book, each, day)) * each.quantity for each in services}
    at_premises: Counter[int] = Counter()
    for each in services:
        at_premises[each.premises_id] += units[each.id]
    return {
        each.id: Fraction(units[each.id], at_premises[each.premises_id] if levy.unit == "location" else 1)
        for each in services
        if units[each.id]
    }


def weights_on_invoice(book: TariffBook, facts: AccountFacts, number: int, code: str, levy_date: date) -> Weights:
    """Return the weights with which an issued invoice billed one levy of one bill day."""
    history = facts.history or History()
    bill_date = next((each.bill_date for each in history.bills if each.number == number and not each.special), None)
    for entry in history.levies:
        if (entry.code, entry.levy_date, entry.entry_date) == (code, levy_date, bill_date) and not entry.note:
            lines = (each.line for each in history.lines if each.invoice_number == number)
            return unit_weights(book, facts, entry, lines)
    return {}


def shared_by(weights: Weights, amount: Decimal) -> dict[int, Decimal]:
    """Return the amount in whole cents for each service. The parts add up to it."""
    parts, weight_left = {}, sum(weights.values(), Fraction(0))
    for service_id, weight in weights.items():
        parts[service_id] = cents(Fraction(amount) * weight / weight_left)
        amount, weight_left = amount - parts[service_id], weight_left - weight
    return parts

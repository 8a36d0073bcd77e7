"""One allowance for a period that a transfer or a partial port splits between two or more services.

For example, a plan includes 100 minutes a month, and the line is transferred on March 16. If the old customer has used
70 by then, the new one has 30 for the rest of March.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

from tariffs.book import TariffBook
from tariffs.rules.calls import full_allowance, usage_rule
from tariffs.rules.periods import DAY, Period, period_of
from tariffs.rules.rated_meter import free_calls_key, included_key
from tariffs.rules.service import Service
from tariffs.schema.rated import RatedUsage

__all__ = ["PLAN_MINUTES", "Part", "as_used_by", "less_spare", "may_be_split", "parts_sharing"]

PLAN_MINUTES = "minutes"  # beside the keys of rated rules, the key for the included minutes of a rule of kind plan


class Part(NamedTuple):
    """One line's part of a split period. `period` is by its own account's bill day."""

    line: Service
    period: Period


def may_be_split(line: Service, period: Period) -> bool:
    """Return whether the line continues another, or is continued, and begins or ends in this period."""
    if not line.origin_id:
        return False
    return line.span.start >= period.start or (line.span.end is not None and line.span.end <= period.end)


def parts_sharing(lines: Iterable[tuple[Service, int]], line_id: int, period: Period) -> list[Part]:
    """Return the parts, in order, that share an allowance with this line's period. It is one of them, if any do.

    `lines` continue one another, and each comes with its bill day. A first period that runs past the end of the
    earlier line's last one has its own allowance, as any new service's does.
    """
    groups: list[list[Part]] = []
    for (old, old_bill_day), (new, new_bill_day) in pairwise(lines):
        last = Part(old, period_of(new.span.start - DAY, old_bill_day))
        first = Part(new, period_of(new.span.start, new_bill_day))
        if first.period.end > last.period.end:
            continue
        if groups and _is(groups[-1][-1], old.id, last.period):
            groups[-1].append(first)
        else:
            groups.append([last, first])
    return next((group for group in groups if any(_is(part, line_id, period) for part in group)), [])


def _is(part: Part, line_id: int, period: Period) -> bool:
    return part.line.id == line_id and part.period.start == period.start


def as_used_by(line: Service, other: Service, used: Mapping[str, int]) -> Counter[str]:
    """Return what the `other` line and its calling plans used, under the keys of those that are the same on `line`."""
    own: dict[int | None, int] = {each.origin_id: each.id for each in (line, *line.calling_plans) if each.origin_id}
    same = {str(each.id): own[each.origin_id] for each in (other, *other.calling_plans) if each.origin_id in own}
    found = Counter({PLAN_MINUTES: used.get(PLAN_MINUTES, 0)})
    for key, count in used.items():
        service_id, _, what = key.partition(" ")
        if service_id in same:
            found[f"{same[service_id]} {what}"] += count
    return +found


def less_spare(book: TariffBook, part: Part, first: Part, used: Counter[str]) -> Counter[str]:
    """Return how much of `used` comes off a part's allowance. Units that a port took away spend their own first."""
    line, units_gone = part.line, first.line.quantity - part.line.quantity
    if units_gone <= 0:
        return used
    of_one_unit = {PLAN_MINUTES: full_allowance(book, line, part.period).included // line.quantity}
    rule = usage_rule(book, line, line.span.start)
    if isinstance(rule, RatedUsage):
        of_one_unit[included_key(line.id)] = rule.included_minutes * 60
        of_one_unit |= {free_calls_key(line.id, name): priced.free_calls for name, priced in rule.classes.items()}
    return used - Counter({key: count * units_gone for key, count in of_one_unit.items()})

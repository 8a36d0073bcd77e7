"""Which of a rated rule's time periods, such as day or evening, an instant falls in."""

from calendar import FRIDAY
from datetime import UTC, datetime
from math import gcd
from typing import get_args

from tariffs.book import TariffBook
from tariffs.rules.calendar import is_holiday
from tariffs.schema.rated import OTHER_TIMES, DayName, RatedUsage

DAY_NAMES: tuple[str, ...] = get_args(DayName)
_ZONE_MINUTES = 15  # every time zone differs from UTC by a multiple of this


def period_at(book: TariffBook, rule: RatedUsage, at: datetime) -> str:
    """Return the first listed time period that fits. The weekday on which a holiday is observed is a Sunday."""
    local = book.local(at)
    day_name, clock = DAY_NAMES[local.weekday()], f"{local.hour:02}:{local.minute:02}"
    if local.weekday() <= FRIDAY and is_holiday(book.on(local.date()).holidays, local.date()):
        day_name = "sun"
    for name, period in rule.periods.items():
        if period.start < period.end:
            fits = period.start <= clock < period.end
        else:
            fits = clock >= period.start or clock < period.end
        if fits and day_name in period.days:
            return name
    return OTHER_TIMES


class PeriodClock:
    """Cuts time into slots within which the period cannot change, and looks each slot up only once.

    A slot is a quarter of an hour, unless one of the rule's periods starts or ends at a time such as 8:10.
    """

    def __init__(self, book: TariffBook, rule: RatedUsage) -> None:
        self.book, self.rule = book, rule
        minutes = [int(clock[-2:]) for period in rule.periods.values() for clock in (period.start, period.end)]
        self.slot_seconds = 60 * gcd(_ZONE_MINUTES, *minutes)
        self._periods: dict[int, str] = {}

    def period(self, timestamp: int) -> str:
        slot = timestamp // self.slot_seconds
        if slot not in self._periods:
            self._periods[slot] = period_at(self.book, self.rule, datetime.fromtimestamp(timestamp, UTC))
        return self._periods[slot]


def clock_of(book: TariffBook, rule: RatedUsage) -> PeriodClock:
    """Return the rule's clock, which every line that is rated by this book shares."""
    if id(rule) not in book.period_clocks:
        book.period_clocks[id(rule)] = PeriodClock(book, rule)
    clock: PeriodClock = book.period_clocks[id(rule)]
    return clock

"""The size of a soak."""

from dataclasses import dataclass
from datetime import date, timedelta

from benchmarks.carrier import FIRST_BILL, bill_date

WHOLE_MONTH = (bill_date(1) - FIRST_BILL).days + 1  # it ends with the next month's first bills, which carry corrections


@dataclass(frozen=True)
class Plan:
    """The command's options, which its `--help` explains."""

    faults: int
    seed: int
    accounts: int
    days: int
    minutes: float
    tick: float
    log: str

    @property
    def dates(self) -> list[date]:
        return [FIRST_BILL + timedelta(days=each) for each in range(self.days)]

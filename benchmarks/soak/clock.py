"""A clock that can jump to the next day, in this process and in all that are forked from it."""

import time
from datetime import UTC, date, datetime
from multiprocessing.sharedctypes import RawValue

from django.utils import timezone

HOUR = 18  # in UTC. Every tariff's zone is then on the same date, and past the hour of its daily job.


def start_of(day: date) -> datetime:
    return datetime(day.year, day.month, day.day, HOUR, tzinfo=UTC)


class Clock:
    """Billday reads the time only from `timezone.now`, which this replaces. Celery keeps the real time."""

    def __init__(self) -> None:
        self._seconds_ahead = RawValue("d", 0.0)
        timezone.now = self.now

    def now(self) -> datetime:
        return datetime.fromtimestamp(time.time() + self._seconds_ahead.value, UTC)

    def jump_to(self, day: date) -> None:
        self._seconds_ahead.value = start_of(day).timestamp() - time.time()

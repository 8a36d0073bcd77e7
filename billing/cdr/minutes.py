"""Reading the time of each row of a call file. The rows of one minute share nearly all of the work."""

from collections.abc import Iterable
from datetime import datetime, timedelta, tzinfo
from functools import lru_cache
from typing import NamedTuple

from billing.cdr.call_cells import read_cell
from billing.cdr.keys import minute_key, other_minute_keys
from common.errors import BadInput
from common.tables import dates

_SECONDS = {f":{second:02}": timedelta(seconds=second) for second in range(60)}


class Minute(NamedTuple):
    start: datetime  # in UTC
    key: str  # how the fingerprints of its rows begin
    other_keys: tuple[str, ...]  # how they would begin if their times were written in another zone


class TimeReader:
    """Reads times in `zone`, unless they give their own. `other_zones` are those that other files were read in."""

    def __init__(self, zone: tzinfo, date_order: dates.Order, other_zones: Iterable[tzinfo] = ()) -> None:
        self.zone, self.date_order = zone, date_order
        self.used_zone = False  # whether any time was written with no offset
        self._zones = {zone, *other_zones}
        self._iso_minute = lru_cache(4096)(self._read_iso_minute)
        self._minute = lru_cache(4096)(self._make_minute)

    def read(self, text: str) -> tuple[Minute, timedelta]:
        """Return the time's minute, and how far into it the time is."""
        seconds = _SECONDS.get(text[16:19])
        if seconds is not None and (minute := self._iso_minute(text[:16] + text[19:])):
            return minute, seconds
        if not text.strip():
            raise BadInput("time: It is empty.")
        written = read_cell("time", lambda tidied: dates.moment(tidied, self.date_order), text)
        return self._minute(written.replace(second=0)), timedelta(seconds=written.second)

    def _read_iso_minute(self, text: str) -> Minute | None:
        """Read 2026-10-14 09:15, which may end in Z or an offset such as -10:00. Return None for any other spelling."""
        ending = text[16:]
        has_usual_ending = ending in ("", "Z") or (len(ending) == 6 and ending[0] in "+-" and ending[3] == ":")
        if not (has_usual_ending and text[4] == text[7] == "-" and text[13] == ":" and "1950" <= text < "2200"):
            return None
        try:
            return self._make_minute(datetime.fromisoformat(text))
        except ValueError:
            return None

    def _make_minute(self, written: datetime) -> Minute:
        start, has_offset = dates.in_utc(written, self.zone), written.tzinfo is not None
        if has_offset:
            written = start
        else:
            self.used_zone = True
        return Minute(start, minute_key(written), other_minute_keys(written, start, has_offset, self._zones))

"""Reading a call file's rows into records. A million pass through here, so the usual spellings take a shortcut."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta, tzinfo
from functools import lru_cache, partial
from operator import itemgetter
from typing import NamedTuple

from billing.cdr import legs
from billing.cdr.call_cells import (
    DETAILS,
    MAX_SECONDS,
    UNITS,
    CellReader,
    billed_number,
    party,
    read_cell,
    traffic_type,
)
from billing.cdr.doubts import DoubtfulNumbers
from billing.cdr.keys import digest
from billing.cdr.layouts import HEADERLESS, Layout
from billing.cdr.legs import NULLS, CallRow, Leg
from billing.cdr.minutes import TimeReader
from billing.cdr.switches import SWITCHES
from billing.cdr.switches.base import CUT_SHORT, LeftOut, NotRewritten
from billing.cdr.times import seconds_between
from billing.usage.matching import Record
from common.errors import BadInput
from common.tables import cells
from common.tables.options import Ambiguous
from common.tables.reader import UNCLOSED, Table
from common.tables.text import Numbered, Unclosed, Unended

__all__ = ["UNIT_LABELS"]

MAX_KEPT = 4000  # characters of a row that cannot be read
UNIT_LABELS = {unit: unit.title() for unit in UNITS}
UNIT_LABELS |= {"tenths": "Tenths of a second", "hundredths": "Hundredths of a second"}
_NEVER = frozenset({"0", "0000-00-00 00:00:00", *NULLS})  # how CUCM and databases write that there was no answer
_SECOND = timedelta(seconds=1)


class Unreadable(NamedTuple):
    line: int
    reason: str
    text: str


def _unreadable(line: int, row: list[str], reason: str) -> Unreadable:
    if cells.keyword(next(cell for cell in row if cell.strip())) in ("total", "totals", "grandtotal", "sum"):
        reason = "It is a row of totals, not a call."
    return Unreadable(line, reason, cells.printable(",".join(row))[:MAX_KEPT])


class CallReader:
    """Yields each batch of the file as the calls in it and the rows that cannot be read."""

    def __init__(self, table: Table, layout: Layout, zone: tzinfo) -> None:
        self.table, self.layout, self.zone, self.recipe = table, layout, zone, layout.recipe
        self._times = TimeReader(zone, table.date_order)
        self._cells = CellReader(layout, table.options.decimal_mark)
        self._details = lru_cache(4096)(self._cells.details)
        self._calling = lru_cache(4096)(partial(read_cell, "from", party))
        self._called = lru_cache(4096)(partial(read_cell, "to", party))
        self._leg_cells = lru_cache(64)(self._find_leg_cells)
        self._traffic = lru_cache(256)(traffic_type)
        self._passes_filter = lru_cache(4096)(self.recipe.passes_filter)
        self._switch = SWITCHES.get(self.recipe.format)
        self._as_released = CallReader(table, layout.as_released, zone) if layout.as_released else None
        self.left_out: Counter[str] = Counter()  # rows that are not calls, by kind, in the latest reading
        self.doubtful = DoubtfulNumbers()  # in the latest reading

    @property
    def used_zone(self) -> bool:
        """Whether any time was written with no offset, in the latest reading."""
        return self._times.used_zone

    def __iter__(self) -> Iterator[tuple[list[Record], list[Unreadable]]]:
        for rows, unreadable in self.rows():
            yield [row.record for row in rows], unreadable

    def rows(self, zones: Iterable[tzinfo] = ()) -> Iterator[tuple[list[CallRow], list[Unreadable]]]:
        """Yield the same batches with their legs and other keys. `zones` are those that other files were read in."""
        self._times = TimeReader(self.zone, self.table.date_order, zones)
        self.left_out.clear()
        self.doubtful = DoubtfulNumbers()
        for batch in self._switch.batches(self.table) if self._switch else self.table.batches():
            released = self._released_keys(batch)
            rows, unreadable = self._read_batch(batch)
            self.doubtful.look_at(row.record for row in rows)
            if released:
                rows = [row._replace(released_key=released.get(row.record.line, row.released_key)) for row in rows]
            yield rows, unreadable

    def _released_keys(self, batch: list[Numbered]) -> dict[int, str]:
        """Return, by line, the fingerprints that release 1.0.0 gave a file whose columns it misread."""
        if not self._as_released:
            return {}
        rows, _ = self._as_released._read_batch([(line, type(row)(row)) for line, row in batch])
        return {row.record.line: row.released_key for row in rows}

    def _read_batch(self, batch: list[Numbered]) -> tuple[list[CallRow], list[Unreadable]]:
        layout, places = self.layout, self.layout.places
        # A field that no column gives reads the empty cell that is added to the end of each row.
        main = itemgetter(*(places.get(n, -1) for n in ("id", "answered_at", "started_at", "seconds", "from", "to")))
        detail_cells = itemgetter(*(places.get(name, -1) for name in DETAILS))
        above, width, identity, clock_place = layout.above, layout.width, layout.identity, places.get("time")
        two_times = "started_at" in places and "answered_at" in places
        in_seconds = self.recipe.duration_unit == "seconds"
        details_of, read_time, new = self._details, self._times.read, tuple.__new__
        has_legs, is_table, leg = layout.has_legs, bool(layout.table_legs), None
        filter_place, end_place, dialed_place = places.get("filter"), places.get("ended_at"), places.get("dialed")
        traffic_place = places.get("traffic")
        billed_place = places.get("billed_number")
        has_fallback = "from_fallback" in places or "to_fallback" in places
        found: list[CallRow] = []
        unreadable: list[Unreadable] = []
        for line, row in batch:
            if line <= above:
                continue
            size = len(row)
            try:
                if size != width:
                    self._fit(row)
                    size = min(size, len(row))
                row.append("")
                if filter_place is not None:
                    self._filter(row)
                kind = "" if traffic_place is None else self._traffic(row[traffic_place])
                answered, details, signature = details_of(detail_cells(row))
                name, answer, start, length, calling, called = main(row)
                if answer in _NEVER or answer.isspace():
                    answer = ""
                when = answer or start
                if clock_place is not None:
                    when = f"{when} {row[clock_place]}"
                minute, into_minute = read_time(when)
                at = minute.start + into_minute
                if in_seconds and len(length) < 7 and length.isdecimal():
                    seconds = int(length)
                elif end_place is not None and not length.strip():
                    seconds = self._seconds_until(when, row[end_place]) if answer and answered is not False else 0
                    length = row[end_place]
                else:
                    seconds = read_cell("seconds", self._cells.seconds, length)
                if answered is None:
                    answered = bool(answer) if two_times else seconds > 0
                elif answered and not seconds and (not length.strip() or length in NULLS):
                    raise BadInput("seconds: It is empty, but the call was answered.")
                if not answered:
                    seconds = 0  # a busy call can have a billsec
                if not (len(calling) == 10 and calling.isdigit() and calling.isascii()):
                    calling = self._calling(calling)
                if not (len(called) == 10 and called.isdigit() and called.isascii()):
                    called = self._called(called)
                has_id = bool(name)
                if not name:
                    name = f"{into_minute.seconds} {seconds} {signature}"
                    for part in identity:
                        name += "|".join(row[part]).rstrip("|")
                elif name[-1] <= " " or name[-2:] == ".0" or not name.isascii():
                    name = cells.digits(cells.printable(name).strip())
                rest_of_key = digest(name, calling, called)
                key = released_key = minute.key + rest_of_key
                if has_fallback:
                    calling, called = self._fall_back(row, "from", calling), self._fall_back(row, "to", called)
                    rest_of_key = digest(name, calling, called)
                    key = minute.key + rest_of_key
                if dialed_place is not None:
                    called = self._called(row[dialed_place]) or called
                if kind:
                    details = (kind, *details[1:])
                if has_legs:
                    leg = self._leg(row, size, at, seconds if answered else None)
                    at = leg.answered_at or at
                    if is_table:
                        # Two calls can agree in all but their channels.
                        if channels := "|".join(leg[:5]).rstrip("|"):
                            key = minute.key + digest(f"{name} {channels}", calling, called)
                        calling = "" if calling in NULLS else calling
                        called = leg.did or ("" if called in NULLS else called)
                billed = ""
                if billed_place is not None and row[billed_place].strip():
                    read_billed = partial(billed_number, details[0], calling, called)
                    billed = read_cell("billed_number", read_billed, row[billed_place])
            except LeftOut as cause:
                if not self._is_heading(row[:size]):
                    self.left_out[cause.kind] += 1
                continue
            except Ambiguous as error:
                raise Ambiguous(f"Row {line}, {error.reason}") from None
            except BadInput as error:
                if not self._is_heading(row[:size]):
                    as_written = row[size - 1 : size] if self._switch else row[:size]
                    unreadable.append(_unreadable(line, as_written, error.reason))
                continue
            record = new(Record, (key, at, seconds, answered, calling, called, *details, line, billed))
            other_keys: tuple[str, ...] = ()
            if has_id and not has_legs:
                for other_minute in minute.other_keys:
                    other_keys += (other_minute + rest_of_key,)
            found.append(new(CallRow, (record, leg, released_key, other_keys)))
        return found, unreadable

    def _filter(self, row: list[str]) -> None:
        place = self.layout.places["filter"]
        if not self._passes_filter(row[place] if place < len(row) else ""):
            raise LeftOut(f"those that the source filters out by {self.recipe.columns['filter']}")

    def _fall_back(self, row: list[str], field: str, number: str) -> str:
        if number and number not in NULLS:
            return number
        other = read_cell(field, party, row[self.layout.places.get(f"{field}_fallback", -1)])
        return "" if other in NULLS else other

    def _seconds_until(self, answer: str, end: str) -> int:
        seconds = seconds_between(answer, end, self.zone, self.table.date_order)
        if seconds > MAX_SECONDS:
            raise BadInput(f"time ended: {cells.shown(end)} is over 31 days after the time answered.")
        return seconds

    def _find_leg_cells(self, size: int) -> Callable[[list[str]], tuple[str, ...]]:
        places = self.layout.table_legs
        if not places:
            places = legs.places_in_master_file(self.recipe.format, HEADERLESS[self.recipe.format].names, size)
        return itemgetter(*(places.get(name, -1) for name in legs.LEG_CELLS + legs.LEG_CELLS_OF_TIME))

    def _leg(self, row: list[str], size: int, at: datetime, seconds: int | None) -> Leg:
        """Return the row's leg. `at` is the row's time for its call, and `seconds` is None if it was unanswered."""
        texts = self._leg_cells(size)(row)
        whole = "|".join(texts)
        if not whole.isascii() or " |" in whole or not NULLS.isdisjoint(texts):
            texts = tuple("" if text.strip() in NULLS else cells.printable(text).strip() for text in texts)
        channel, dstchannel, uniqueid, linkedid, sequence, did, lastapp, flags, dst, start, end, length, billsec = texts
        table = self.layout.table_legs
        if size in legs.MAY_HOLD_A_USERFIELD and self.recipe.format == "asterisk":
            uniqueid = uniqueid if legs.UNIQUEID.fullmatch(uniqueid) else ""
        if table and table["start"] == self.layout.places["answered_at"]:
            # The table has only the time at which the call began. It rang for the part that is not billed.
            started = at
            lasted = self._whole_seconds(length)
            if seconds is not None:
                at += _SECOND * max(lasted - self._whole_seconds(billsec), 0)
            ended = started + _SECOND * lasted
        else:
            started, ended = self._instant(start, at), self._instant(end, at)
            if started > at:  # in the hour that repeats when the clocks go back
                started = at
        ended = max(ended, at + _SECOND * (seconds or 0))
        answered = None if seconds is None else at
        did = self._called(did) if did else ""
        if 0 < len(did) < 10 and len(dst) >= 10 and dst.endswith(did):  # some trunks send only the last few digits
            did = self._called(dst)
        omitted = flags in legs.OMIT
        leg = channel, dstchannel, uniqueid, linkedid, sequence, did, lastapp, omitted, started, answered, ended, dst
        return tuple.__new__(Leg, leg)

    def _whole_seconds(self, text: str) -> int:
        if len(text) < 7 and text.isdecimal():
            return int(text)
        return read_cell("duration", self._cells.seconds, text) if text else 0

    def _instant(self, text: str, otherwise: datetime) -> datetime:
        """Read a leg's start or end. These only help to join rows, so an unreadable one does not lose the call."""
        try:
            minute, into_minute = self._times.read(text)
        except BadInput:
            return otherwise
        return minute.start + into_minute

    def _fit(self, row: list[str]) -> None:
        """Pad a row that leaves out its last, empty cells; refuse one whose cells have moved."""
        layout = self.layout
        if isinstance(row, Unclosed):
            raise BadInput(UNCLOSED)
        if isinstance(row, NotRewritten):
            raise row.cause
        if "filter" in layout.places and self.recipe.unnamed_columns and layout.places["filter"] < len(row):
            self._filter(row)  # a record of another kind may have another width
        shape = layout.shape
        if shape and len(row) > layout.width and not shape.fits(row):
            if not shape.fits(rejoined_row := shape.rejoined(row, layout.width)):
                raise BadInput(f"The other rows have {layout.width} cells, and it has {len(row)}.")
            row[:] = rejoined_row
        if not self.table.is_workbook:
            if isinstance(row, Unended) and len(row) < layout.width:
                raise BadInput(CUT_SHORT)
            if len(row) < layout.least or (not shape and "".join(row[layout.width :]).strip()):
                raise BadInput(f"The other rows have {layout.width} cells, and it has {len(row)}.")
        row += [""] * (max([*layout.places.values(), *layout.table_legs.values()]) + 1 - len(row))

    def _is_heading(self, row: list[str]) -> bool:
        """Return whether the row repeats the header, as in joined files, or is CUCM's line of SQL types."""
        return row == self.layout.names or (self.recipe.format == "cucm" and "UNIQUEIDENTIFIER" in map(str.strip, row))

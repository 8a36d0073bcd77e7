"""Saving how a switch or another carrier writes its files, and opening a file accordingly."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django.conf import settings
from django.db import connection
from django.db.models import QuerySet
from django.utils.text import slugify

from billing.cdr.exports import EXPORTS, Export, known_export
from billing.cdr.layouts import (
    ALWAYS_UTC,
    FORMATS,
    Layout,
    Recipe,
    UnknownLayout,
    find_layout,
    format_by_content,
    fullest_row,
    has_columns,
    header_row,
)
from billing.cdr.legs import CallRow, places_in_table
from billing.cdr.models import CallImport, CallSource
from billing.cdr.records import CallReader, Unreadable
from billing.cdr.second_records import SecondRecords
from billing.cdr.switches import SWITCHES
from billing.cdr.switches.base import NotRewritten
from common.errors import BadInput, Refused
from common.formatting import counted
from common.tables import cells
from common.tables.options import Options
from common.tables.reader import Table
from orders.customers.services import save_valid

__all__ = ["FIELDS", "NEEDED", "STOCK", "ZONE_WARNING", "CallFile", "add_source", "fields_to_map", "map_source"]

STOCK = {name: title for name, title in FORMATS.items() if name != "mapped"}
STOCK |= {name: export.title for name, export in EXPORTS.items()}
ASTERISK_FIELDS = {
    "channel": "Asterisk's channel, to join rows into calls",
    "dstchannel": "Asterisk's dstchannel",
    "uniqueid": "Asterisk's uniqueid",
    "lastapp": "Asterisk's lastapp",
    "amaflags": "Asterisk's amaflags",
}
FIELDS = {
    "answered_at": "Time answered",
    "time": "Time of day, if it is apart from the date",
    "started_at": "Time begun, for calls with no time answered",
    "seconds": "Length",
    "ended_at": "Time ended, for calls with no length",
    "from": "Calling number",
    "from_fallback": "Fallback, if the caller's column is empty",
    "to": "Called number",
    "to_fallback": "Fallback, if the called column is empty",
    "id": "The call's own id",
    "status": "Status",
    "type": "Type of call",
    "ani_ii": "ANI II digits (payphones)",
    "billed_number": "Billed number (collect and third-number calls)",
    "direction": "Direction (access)",
    "trunk_group": "Trunk group (access)",
    "query": "8YY query (access)",
    **ASTERISK_FIELDS,
    "filter": "Column to filter rows by",
}
ZONE_WARNING = "Check the time zone"  # how a file's note begins when its times look wrong
RESERVED_NAMES = ("working", "done", "failed")  # the drop folder's own
NEEDED = ("answered_at", "seconds", "from", "to")
# What a stock layout can take from a spare column.
EXTRAS = ("type", "ani_ii", "direction", "trunk_group", "query", "billed_number", "filter")
_MAY_NAME_A_SOURCE = {*EXPORTS, *SWITCHES}  # a source may be named after its carrier or its switch
_CHANNEL = re.compile(r"(pjsip|sip|iax2|dahdi|zap|local)/", re.IGNORECASE)
_OTHER_NAMES = {"cdrcustom": "asterisk-custom", "asteriskcdrcustom": "asterisk-custom", "cisco": "cucm", "csv": "plain"}
_OTHER_NAMES |= {"freepbx": "asterisk-table", "broadsoft": "broadworks", "sonus": "ribbon"}
# The zone database has these, but with no daylight saving time, which is seldom what is meant.
_ALL_YEAR = {"est": "America/New_York, or Etc/GMT+5", "mst": "America/Denver, or America/Phoenix"}


def zone_named(name: str) -> ZoneInfo:
    wanted = name.strip().replace(" ", "_").lower()
    if wanted in _ALL_YEAR:
        raise BadInput(f"{name} does not say whether the clocks change. Use {_ALL_YEAR[wanted]} if they do not.")
    for known in available_timezones():
        if known.lower() == wanted:
            return ZoneInfo(known)
    raise BadInput(f"There is no time zone {name!r}. Use a name such as UTC, Pacific/Honolulu or America/Chicago.")


def _stock_format(name: str) -> str:
    return ({cells.keyword(each): each for each in STOCK} | _OTHER_NAMES).get(cells.keyword(name), "")


def _words(text: str) -> list[str]:
    return [word.strip() for word in re.split("[,;]", text) if word.strip()]


def _saved_sources() -> QuerySet[CallSource]:
    """Return the saved sources. There are none when a file is previewed before Billday is set up."""
    if CallSource._meta.db_table not in connection.introspection.table_names():
        return CallSource.objects.none()
    return CallSource.objects.order_by("name")


def _recipe(source: CallSource) -> Recipe:
    if not source.is_ready:
        raise Refused(f"The columns of {source} are not mapped yet. Map them under Call sources in the office.")
    return Recipe(
        format=source.format,
        columns=source.columns,
        fixed={"trunk_group": source.trunk_group, "direction": source.direction},
        answered_statuses=_words(source.answered_statuses),
        duration_unit=source.duration_unit,
        payphone_codes=_words(source.payphone_codes),
        unnamed_columns=0 if source.has_header else len(source.header),
        filter_values=_words(source.filter_values),
        filter_keeps=source.filter_rule == CallSource.FilterRule.KEEP,
    )


class CallFile:
    """A file and how to read it. `format` is a stock layout or a source; with none, the file is recognized."""

    def __init__(
        self, content: Path | bytes, format: str = "", time_zone: str = "", options: Options | None = None
    ) -> None:
        self.source: CallSource | None = None
        self.export: Export | None = None
        self.table = Table(content, options)
        self.layout = self._named_layout(format) if format else self._recognized_layout()
        told = time_zone or (self.source.time_zone if self.source else "")
        self.zone_assumed = not told
        self.zone = zone_named(told or settings.TIME_ZONE)
        self._zone_note = ""
        if writer := self._writer_of_utc():
            if told and self.zone.key != "UTC":
                self._zone_note = f"{writer} always writes UTC, so the times were not read as {self.zone}."
            self.zone_assumed = False
            self.zone = ZoneInfo("UTC")
        self.reader = CallReader(self.table, self.layout, self.zone)
        self.second_records: SecondRecords | None = None  # of the latest reading, if the switch writes such records

    def _named_layout(self, format: str) -> Layout:
        stock = _stock_format(format)
        if not stock or stock in _MAY_NAME_A_SOURCE:
            if source := _saved_sources().filter(name=slugify(format)).first():
                return self._layout_of_source(source)
            if not stock:
                known = dict.fromkeys([*STOCK, *_saved_sources().values_list("name", flat=True)])
                raise BadInput(f"There is no format or source {format!r}. They are {', '.join(known)}.")
        if stock in FORMATS:
            return find_layout(self.table, Recipe(format=stock))
        return self._layout_of_export(EXPORTS[stock])

    def _recognized_layout(self) -> Layout:
        try:
            return find_layout(self.table, Recipe())
        except UnknownLayout as error:
            if source := self._mapped_source():
                return self._layout_of_source(source)
            if export := known_export(self.table):
                return self._layout_of_export(export)
            if format := format_by_content(self.table):
                return find_layout(self.table, Recipe(format=format))
            if unnamed := _saved_sources().filter(has_header=False):
                error.reason += f" A source whose files have no header must be named: {', '.join(map(str, unnamed))}."
            raise

    def _layout_of_export(self, export: Export) -> Layout:
        self.export = export
        return find_layout(self.table, export.recipe_for(self.table))

    def _layout_of_source(self, source: CallSource) -> Layout:
        given = {name: value or getattr(source, name) for name, value in asdict(self.table.options).items()}
        self.source = source
        self.table = Table(self.table.source, Options(**given))
        return find_layout(self.table, _recipe(source))

    def _writer_of_utc(self) -> str:
        """Return the name of the file's switch or carrier if it always writes UTC, and otherwise ""."""
        format = self.layout.recipe.format
        if format in ALWAYS_UTC:
            return FORMATS[format]
        export = self.export or (known_export(self.table) if format == "mapped" else None)
        if not export or not export.time_zone:
            return ""
        # A clerk may have added a column of local times, and mapped that one.
        time_column = cells.keyword(self.layout.recipe.columns["answered_at"])
        return export.title if time_column == cells.keyword(export.columns["answered_at"]) else ""

    @property
    def has_legs(self) -> bool:
        return self.layout.has_legs

    def rows(self) -> Iterator[tuple[list[CallRow], list[Unreadable]]]:
        """Return the file's batches of rows, with their legs. `billing.cdr.legs` describes those."""
        switch = SWITCHES.get(self.layout.recipe.format)
        self.second_records = SecondRecords() if switch and switch.records_both_ends else None
        used = CallImport.objects.exclude(time_zone="").order_by().values_list("time_zone", flat=True).distinct()
        return self.reader.rows([ZoneInfo(name) for name in used])

    def _mapped_source(self) -> CallSource | None:
        mapped = _saved_sources().filter(format="mapped", has_header=True)
        fitting = [source for source in mapped if source.is_ready and has_columns(self.table, *source.columns.values())]
        if len(fitting) > 1:
            raise BadInput(f"The file fits several sources ({', '.join(map(str, fitting))}). Name one (--format).")
        return fitting[0] if fitting else None

    def notes(self) -> list[str]:
        """Return what a person should know about how the file was read. Call this after reading it."""
        notes = list(self.layout.notes)
        if self.export:
            notes.append(f"The columns are those of {self.export.title}: {self.export.columns['seconds']} is seconds.")
        if self._zone_note:
            notes.append(self._zone_note)
        if left_out := self.reader.left_out:
            kinds = "; ".join(f"{kind} ({count:,})" for kind, count in left_out.items())
            rows = counted(left_out.total(), "row is", "rows are")
            notes.append(f"{rows} left out, and not counted as calls: {kinds}.")
        if self.zone_assumed and self.reader.used_zone:
            notes.append(f"Times with no offset were read as {self.zone}, because no --timezone was given.")
        if (hours := self._asterisk_offset()) is not None:
            notes.append(f"{ZONE_WARNING}: the uniqueid column suggests that the times are in UTC{hours:+g}.")
        if self.reader.doubtful.counts:
            notes.append(self.reader.doubtful.note())
        if self.second_records:
            notes += self.second_records.notes()
        return notes

    @property
    def has_doubtful_numbers(self) -> bool:
        """Whether the notes ask a clerk to check called numbers."""
        return bool(self.reader.doubtful.counts or (self.second_records and self.second_records.doubtful_lines))

    @property
    def zone_looks_wrong(self) -> bool:
        """Whether the file's own contents suggest that it is being read in the wrong time zone."""
        return self._asterisk_offset() is not None

    def _asterisk_offset(self) -> float | None:
        """Return the hours from UTC that the uniqueids suggest, or None if they do not contradict the file's zone.

        A uniqueid begins with the instant at which its channel was created. A transfer's or a conference's row can
        start long after that, so the row that starts soonest after its own uniqueid decides.
        """
        layout = self.layout
        if "uniqueid" in layout.table_legs:
            start, uniqueid = layout.table_legs["start"], layout.table_legs["uniqueid"]
            ids = slice(uniqueid, uniqueid + 1)
        elif layout.identity:
            start = layout.names.index("start")
            ids = slice(start + 7, None)
        else:
            return None
        readings = []  # how late each row starts in the file's zone, and in UTC
        for _, row in self.table.head:
            made = re.search(r"\b(1\d{9})\.\d+\b", " ".join(row[ids]))
            if made and start < len(row) and re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", row[start]):
                try:
                    written = datetime.fromisoformat(row[start]).replace(tzinfo=UTC)
                except ValueError:
                    continue
                offset = written.timestamp() - int(made[1])
                if abs(offset) < 15 * 3600:
                    readings.append((written.replace(tzinfo=self.zone).timestamp() - int(made[1]), offset))
        late, offset = min(readings, default=(0, 0))
        return round(offset / 1800) / 2 if abs(late) > 1500 else None


def add_source(
    *, name: str, time_zone: str, sample: Path | bytes, options: Options, custom: bool = False
) -> CallSource:
    """Save a source for files like `sample`. `map_source` must follow if its layout is unknown or `custom`."""
    slug = slugify(name)
    if (
        not slug
        or _stock_format(slug) in FORMATS.keys() - _MAY_NAME_A_SOURCE
        or slug in RESERVED_NAMES
        or CallSource.objects.filter(name=slug).exists()
    ):
        raise Refused(f"The name {name!r} is taken, or has no letters. Choose another.")
    table = Table(sample, options)
    source = CallSource(name=slug, time_zone=zone_named(time_zone).key, **asdict(options))
    if not custom and (layout := _stock_layout(table)):
        source.format = layout.recipe.format
        line, names = layout.above, layout.names
    else:
        source.format = "mapped"
        line, names = header_row(table)
        source.has_header = line > 0
    below = _example_row(table, source, line)
    source.header = [cells.printable(each).strip()[:100] for each in names]
    if source.format == "mapped" and (export := known_export(table)):
        as_written = {cells.keyword(each): each for each in source.header}
        columns = export.recipe_for(table).columns
        source.columns = {ours: as_written.get(cells.keyword(theirs), theirs) for ours, theirs in columns.items()}
        source.time_zone = export.time_zone or source.time_zone
        source.answered_statuses = export.answered_status
    if source.format in ALWAYS_UTC:
        source.time_zone = "UTC"
    source.example = [cells.printable(each).strip()[:40] for each in below[: len(names)]]
    save_valid(source)
    return source


def _stock_layout(table: Table) -> Layout | None:
    try:
        return find_layout(table, Recipe())
    except UnknownLayout:
        format = "" if known_export(table) else format_by_content(table)
        return find_layout(table, Recipe(format=format)) if format else None


def _example_row(table: Table, source: CallSource, header_line: int) -> list[str]:
    if source.format in SWITCHES:
        rows = chain.from_iterable(SWITCHES[source.format].batches(table))
        return next((row for _, row in rows if not isinstance(row, NotRewritten)), [])
    if not source.has_header:
        return fullest_row(table)
    rows_of_types = 1 if source.format == "cucm" else 0
    return next(islice((row for line, row in table.head if line > header_line), rows_of_types, None), [])


def fields_to_map(source: CallSource) -> list[str]:
    """Return the `FIELDS` that a clerk may map. Asterisk's are offered if the example row names a channel."""
    if source.format != "mapped":
        return list(EXTRAS)
    if any(_CHANNEL.match(text) for text in source.example) and not places_in_table(source.header):
        return list(FIELDS)
    return [name for name in FIELDS if name not in ASTERISK_FIELDS]


def map_source(*, source: CallSource, columns: Mapping[str, str], **facts: Any) -> CallSource:
    """Say which column gives each field. `facts` are the source's other fields."""
    source.columns = {field: name for field, name in columns.items() if name}
    for name, value in facts.items():
        setattr(source, name, value)
    if unknown := set(source.columns.values()) - set(source.header):
        raise BadInput(f"The files of {source} have no column {unknown.pop()!r}.")
    if source.format == "mapped":
        needed = [field for field in NEEDED if field != "seconds" or "ended_at" not in source.columns]
        if missing := [FIELDS[field].lower() for field in needed if field not in source.columns]:
            raise BadInput(f"Choose the column for the {' and the '.join(missing)}.")
        if "status" in source.columns and not _words(source.answered_statuses):
            raise BadInput("Say which statuses mean that a call was answered.")
    if "filter" in source.columns and not _words(source.filter_values):
        raise BadInput(f"Say which values of {source.columns['filter']} the filter looks for.")
    if _words(source.filter_values) and "filter" not in source.columns:
        raise BadInput("Choose the column to filter rows by, or leave the filter's values empty.")
    if not all(re.fullmatch(r"[0-9]{2}", code) for code in _words(source.payphone_codes)):
        raise BadInput("Payphone codes are two digits each, with commas between: 27, 29, 70.")
    source.time_zone = zone_named(source.time_zone).key
    source.trunk_group = source.trunk_group.strip().upper()
    save_valid(source)
    return source

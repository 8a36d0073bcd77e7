"""BroadWorks accounting records, as CSV or XML. Their times are in UTC, and they give no length."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import chain, islice, product
from xml.parsers import expat

from billing.cdr.switches.base import LeftOut, NotRewritten, Switch, cell, fullest_number, rewritten
from billing.cdr.times import exact, seconds_between
from common.errors import BadInput
from common.phones import ten_digits
from common.tables import cells
from common.tables.reader import Table
from common.tables.text import Numbered, Unclosed, Unended

SPARE = ("user number", "direction", "call category", "account code", "charge indicator", "calling party category")
_SPARE_FIELDS = (4, 6, 19, 34, 42, 47)
_NOT_CALLS = {"start": "Start", "end": "End", "longduration": "Long Duration", "failover": "Failover"}
_VERSION = re.compile(r"version=\S+ +encoding=")
_RECORD_ID = re.compile(r"\S+\d{14}\.\d{4}[+-]\d{6}")
# The CSV field that each element stands for. The parts of a recordId, joined, are the CSV's id.
_ELEMENTS = {"eventCounter": 1, "systemId": 1, "date": 1, "systemTimeZone": 1}
_XML_FIELDS = {("recordId", name): number for name, number in _ELEMENTS.items()} | {
    ("headerModule", "serviceProvider"): 2,
    ("headerModule", "type"): 3,
    ("basicModule", "userNumber"): 4,
    ("basicModule", "direction"): 6,
    ("basicModule", "callingNumber"): 7,
    ("basicModule", "calledNumber"): 9,
    ("basicModule", "startTime"): 10,
    ("basicModule", "answerIndicator"): 12,
    ("basicModule", "answerTime"): 13,
    ("basicModule", "releaseTime"): 14,
    ("basicModule", "callCategory"): 19,
    ("basicModule", "networkTranslatedNumber"): 21,
    ("centrexModule", "accountCode"): 34,
    ("basicModule", "chargeIndicator"): 42,
    ("basicModule", "callingPartyCategory"): 47,
}
MAX_DEPTH = 50
XML_BATCH = 2000
_Side = tuple[str, int, int]  # a caller, the second at which the call was answered, and its length


def _is_xml(table: Table) -> bool:
    return any("<broadWorksCDR" in row[0] for _, row in table.head[:10])


def _recognizes(table: Table) -> bool:
    if _is_xml(table) or _VERSION.match(table.head[0][1][0]):
        return True
    return any(
        cell(row, 3).lower() == "normal"
        and (_RECORD_ID.fullmatch(cell(row, 1)) or cell(row, 6).lower() in ("originating", "terminating"))
        for row in (_unescaped(row) for _, row in table.head)
    )


def _csv_batches(table: Table) -> Iterator[list[Numbered]]:
    for batch in table.batches():
        yield [(line, _unescaped(row)) for line, row in batch if not _VERSION.match(row[0])]


def _unescaped(row: list[str]) -> list[str]:
    """A comma in a value follows a backslash, and a quotation mark means nothing."""
    pieces = row[0].split(",") if isinstance(row, Unclosed) else row
    fields: list[str] = Unended() if isinstance(row, Unended) else []
    continues = False
    for piece in pieces:
        if continues:
            fields[-1] = f"{fields[-1][:-1]},{piece}"
        else:
            fields.append(piece)
        continues = (len(piece) - len(piece.rstrip("\\"))) % 2 == 1
    return fields


class _XmlRecords:
    """Turns each cdrData element into the fields that the CSV would have."""

    def __init__(self, table: Table) -> None:
        self.table, self.line = table, 0
        self.path: list[str] = []
        self.record: Numbered = (0, [])
        self.finished: list[Numbered] = []

    def __iter__(self) -> Iterator[Numbered]:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._open, self._close
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._text, self._refuse_entities
        try:
            for line, text in self.table.lines():
                self.line = line
                parser.Parse(f"{text.strip()}\n")
                yield from self.finished
                self.finished.clear()
            parser.Parse("", True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            raise BadInput(f"The XML is damaged or cut short at line {self.line} ({cause}). Copy it again.") from None
        yield from self.finished

    def _open(self, name: str, attributes: object) -> None:
        self.path.append(name)
        if len(self.path) > MAX_DEPTH:
            raise BadInput(f"The XML is nested more than the limit of {MAX_DEPTH} deep, at line {self.line}.")
        if name == "cdrData":
            self.record = self.line, [""] * max(_XML_FIELDS.values())

    def _text(self, text: str) -> None:
        if "cdrData" in self.path[:-1] and (number := _XML_FIELDS.get((self.path[-2], self.path[-1]))):
            self.record[1][number - 1] += text.strip("\n")

    def _close(self, name: str) -> None:
        if self.path.pop() == "cdrData":
            self.finished.append(self.record)

    def _refuse_entities(self, *declaration: object) -> None:
        raise BadInput("The XML declares entities, which BroadWorks never does. Import the switch's own file.")


def _xml_batches(table: Table) -> Iterator[list[Numbered]]:
    records = iter(_XmlRecords(table))
    while batch := list(islice(records, XML_BATCH)):
        yield batch


def _rewrite(row: list[str]) -> list[str]:
    kind = cells.keyword(cell(row, 3))
    if kind in _NOT_CALLS:
        raise LeftOut(f"{_NOT_CALLS[kind]} records")
    if kind != "normal":
        raise BadInput(f"type: {cells.shown(cell(row, 3))} is not one of Normal, {', '.join(_NOT_CALLS.values())}.")
    indicator = cell(row, 12).lower()  # also Yes-PostRedirection
    if not indicator.startswith(("yes", "no")):
        raise BadInput(f"answer indicator: {cells.shown(cell(row, 12))} is neither Yes nor No.")
    start, answer, seconds = "", "", 0
    if indicator.startswith("yes"):
        answer = f"{exact('time', cell(row, 13)):%Y-%m-%d %H:%M:%S}"
        seconds = seconds_between(cell(row, 13), cell(row, 14), UTC)
    else:
        start = f"{exact('time', cell(row, 10)):%Y-%m-%d %H:%M:%S}"
    if cell(row, 6).lower() == "terminating":
        calling, called = cell(row, 7), fullest_number(cell(row, 9), cell(row, 4))
    else:
        calling, called = fullest_number(cell(row, 7), cell(row, 4)), fullest_number(cell(row, 9), cell(row, 21))
    return [cell(row, 1), start, answer, str(seconds), calling, called, *(cell(row, each) for each in _SPARE_FIELDS)]


def _side(row: list[str], direction: str) -> _Side | None:
    """For an answered record in that direction, what it has in common with the other user's record of the call."""
    if isinstance(row, NotRewritten):
        return None
    _, _, answer, seconds, calling, _, user, its_direction, *_ = row
    if not answer or its_direction.lower() != direction:
        return None
    caller = ten_digits(calling) or calling
    if direction == "originating" and user and caller != (ten_digits(user) or user):
        return None  # the user has forwarded somebody else's call, which makes a call of its own
    return caller, int(datetime.fromisoformat(f"{answer}Z").timestamp()), int(seconds)


def _is_among(side: _Side, others: set[_Side | None]) -> bool:
    caller, answered, seconds = side
    return any((caller, answered + late, seconds + more) in others for late, more in product((-1, 0, 1), repeat=2))


def _batches(table: Table) -> Iterator[list[Numbered]]:
    """A call between two users has a record for each, written together. Only the caller's is kept."""
    batches = rewritten(_xml_batches(table) if _is_xml(table) else _csv_batches(table), _rewrite, kind_field=3)
    waiting: list[Numbered] = []
    before: set[_Side | None] = set()
    during: set[_Side | None] = set()
    for batch in chain(filter(None, batches), [[]]):
        after = {_side(row, "originating") for _, row in batch}
        originated = before | during | after
        for place, (line, row) in enumerate(waiting):
            side = _side(row, "terminating")
            if side and _is_among(side, originated):
                waiting[place] = line, NotRewritten(row[-1], LeftOut("second records of calls between two users"))
        if waiting:
            yield waiting
        waiting, before, during = batch, during, after


BROADWORKS = Switch("BroadWorks", _recognizes, _batches, SPARE, records_both_ends=True)

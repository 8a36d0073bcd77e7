"""Reading the cells of a call's row: its numbers, its length, its status and its details."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from typing import TypeVar, get_args

from billing.cdr.layouts import Layout
from billing.cdr.legs import NULLS
from billing.cdr.switches.base import LeftOut
from common.errors import BadInput
from common.phones import ten_digits
from common.tables import cells
from tariffs.schema.usage import CallType

Value = TypeVar("Value")
MAX_SECONDS = 31 * 24 * 3600
MAX_PARTY = 40
MAX_TRUNK_GROUP = 60
UNITS = {
    "seconds": Decimal(1),
    "minutes": Decimal(60),
    "tenths": Decimal("0.1"),
    "hundredths": Decimal("0.01"),
    "milliseconds": Decimal("0.001"),
}
_MESSAGE = re.compile(r"(?<![a-z])[sm]ms(?![a-z])", re.IGNORECASE)
DETAILS = ("status", "type", "ani_ii", "direction", "trunk_group", "query")
_OPERATOR_TYPES = ("operator_station", "operator_person", "calling_card")
_DIRECTIONS = {"originating": ("orig", "o"), "terminating": ("term", "t")}
_QUERIES: dict[str, tuple[str, ...]] = {"basic": (), "vertical": (), "none": ("queried", "alreadyqueried", "no")}
_UNANSWERED = {"noanswer", "busy", "failed", "congestion", "cancel", "canceled", "cancelled", "unanswered"}
_UNFINISHED = {"queued", "ringing", "inprogress"}
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):([0-5]\d)(?:\.\d+)?")
_URI = re.compile(r"(?:sips?|tel):([^@;]*).*", re.IGNORECASE)
_NAMED = re.compile(r"[^<]*<([^<>]+)>(?:;.*)?")  # "Pat" <8085550171>


def read_cell(column: str, parse: Callable[[str], Value], text: str) -> Value:
    try:
        return parse(cells.tidy(cells.printable(text)))
    except BadInput as error:
        raise type(error)(f"{column}: {error.reason}") from None


def party(text: str) -> str:
    """Return ten digits for a North American number. Anything else (an extension, `anonymous`) stays as it is."""
    if named := _NAMED.fullmatch(text):
        text = named[1]
    uri = _URI.fullmatch(text)
    plain = cells.digits(uri[1] if uri else text)
    return ten_digits(plain) or plain[:MAX_PARTY]


def _named(choices: Mapping[str, tuple[str, ...]], text: str) -> str:
    word = cells.keyword(text)
    return next((name for name, others in choices.items() if word in others), "") or cells.choice(text, choices)


def _trunk_group(text: str) -> str:
    if len(text) > MAX_TRUNK_GROUP:
        raise BadInput(f"{cells.shown(text)} is longer than {MAX_TRUNK_GROUP} characters.")
    return cells.digits(text).upper()


def billed_number(kind: str, calling: str, called: str, text: str) -> str:
    """Return the number that accepted a call's charges, or nothing if the caller pays as usual."""
    if text.strip() in NULLS:
        return ""
    number = ten_digits(called if cells.keyword(text) == "collect" else text)
    if not number:
        raise BadInput(f"{cells.shown(text)} does not give a ten-digit number. Write one, or collect.")
    if number == calling:
        return ""
    if kind not in _OPERATOR_TYPES:
        raise BadInput(f"Only a call whose type is one of {', '.join(_OPERATOR_TYPES)} is billed to another number.")
    return number


def traffic_type(text: str) -> str:
    """Return the type of call that a carrier's own word means, or "" for an ordinary call."""
    if _MESSAGE.search(text):
        raise LeftOut("text messages")
    return "directory_assistance" if cells.keyword(text) == "information" else ""


class CellReader:
    """Reads the cells whose meaning depends on the file's layout or source."""

    def __init__(self, layout: Layout, decimal_mark: str) -> None:
        self.layout, self.recipe, self.decimal_mark = layout, layout.recipe, decimal_mark

    def seconds(self, text: str) -> int:
        """Return a length in whole seconds. A fraction is dropped, as the switches themselves drop it."""
        if not text or text in NULLS:
            if self.recipe.format == "mapped":  # carriers leave it empty for a call that was not answered
                return 0
            raise BadInput("It is empty. Write 0 for a call that was not answered.")
        if clock := _CLOCK.fullmatch(text):
            if int(clock[1] or 0) >= 24 and clock[3] == "00":  # what a spreadsheet makes of 45:10
                raise BadInput(f"{cells.shown(text)} may be minutes that a spreadsheet took for hours. Use seconds.")
            seconds = Decimal((int(clock[1] or 0) * 60 + int(clock[2])) * 60 + int(clock[3]))
        else:
            seconds = cells.number(text, self.decimal_mark) * UNITS[self.recipe.duration_unit]
        if not 0 <= seconds <= MAX_SECONDS:
            raise BadInput(f"{cells.shown(text)} is not a length from 0 to 31 days.")
        return int(seconds)

    def details(self, texts: tuple[str, ...]) -> tuple[bool | None, tuple[str, bool, str, str, str], str]:
        """Return whether it was answered, the last fields of a `Record`, and those that tell two calls apart."""
        own = {name: text.strip() for name, text in zip(DETAILS, texts, strict=True)}

        def read(name: str, parse: Callable[[str], str], default: str = "") -> str:
            text = own[name] or self.recipe.fixed.get(name, "")
            return read_cell(name, parse, text) if text else default

        if _MESSAGE.search(own["type"]):
            raise LeftOut("text messages")
        kind = read("type", self._call_type, "call")
        payphone = read("ani_ii", self._line_type) in self.recipe.payphone_codes
        direction, trunk_group = read("direction", partial(_named, _DIRECTIONS)), read("trunk_group", _trunk_group)
        details = kind, payphone, direction, trunk_group, read("query", partial(_named, _QUERIES), "basic")
        # Only what the row itself says: it is the same call whichever source it is imported under.
        said = f"{kind} {direction if own['direction'] else ''} {trunk_group if own['trunk_group'] else ''}"
        return self._was_answered(cells.keyword(own["status"])), details, "" if self.layout.identity else said

    def _call_type(self, text: str) -> str:
        return traffic_type(text) or cells.choice(text, get_args(CallType))

    def _line_type(self, text: str) -> str:
        """Return the two ANI II digits. A switch's user field may hold them among other things, as `oli=27`."""
        found = re.fullmatch(r"(\d\d?)", cells.digits(text)) or re.search(
            r"(?:oli|ani.?(?:2|ii))\W+(\d\d?)\b", text.lower()
        )
        if not found and self.recipe.format == "plain":
            raise BadInput(f"{cells.shown(text)} is not two digits, such as 00 or 27.")
        return found[1].zfill(2) if found else ""

    def _was_answered(self, status: str) -> bool | None:
        """Return whether the status says that the call was answered, or None if it does not say."""
        if "status" not in self.layout.places:
            return None
        if status in _UNFINISHED:  # stored now, it would make the finished call a duplicate
            raise BadInput("The call had not ended when the file was made. Import a later file.")
        is_disposition = status in _UNANSWERED or status in ("answered", "unknown", "null", "")
        if self.layout.table_legs and list(self.recipe.answered_statuses) == ["answered"] and not is_disposition:
            raise BadInput(f"disposition: {cells.shown(status)} is not one of Asterisk's, such as ANSWERED or BUSY.")
        if self.recipe.answered_statuses:
            return status in map(cells.keyword, self.recipe.answered_statuses)
        if status in _UNANSWERED:
            return False
        return True if status == "answered" else None

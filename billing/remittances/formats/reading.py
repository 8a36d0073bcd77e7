"""Telling what a file is from its first lines."""

import re
from collections.abc import Callable
from itertools import chain, islice
from pathlib import Path

from billing.remittances.formats import ach, bai2_records, lockbox, ofx
from billing.remittances.formats.bai2 import read_bai2
from billing.remittances.formats.layouts import Recipe
from billing.remittances.formats.lines import MAX_ROWS, Line
from billing.remittances.formats.spreadsheet import read_table
from billing.remittances.models import Format
from common.errors import BadInput
from common.tables.options import MB, Options
from common.tables.reader import Table

PREAMBLE = 5  # lines that a bank's transfer service may put in front
MAX_RECORDS = 4 * MAX_ROWS
MAX_OFX = 50 * MB
_BANKS: tuple[tuple[Format, re.Pattern[str], Callable[[list[tuple[int, str]]], list[Line]]], ...] = (
    (Format.BAI2, bai2_records.FIRST_RECORD, read_bai2),
    (Format.LOCKBOX, lockbox.FIRST_RECORD, lockbox.read_lockbox),  # before ACH, whose header begins the same way
    (Format.NACHA, ach.FIRST_RECORD, ach.read_ach),
    (Format.OFX, ofx.FIRST_RECORD, ofx.read_ofx),
)
_OFX_START = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:OFXHEADER|<\?xml|<OFX)", re.IGNORECASE)


def _with_line_breaks(source: Path | bytes) -> Path | bytes:
    """Break an OFX statement into lines. It may be all on one, which would be over the limit for a line."""
    if isinstance(source, bytes):
        content = source
    else:
        try:
            if not source.is_file():
                return source
            with source.open("rb") as file:
                content = file.read(200)
                if _OFX_START.match(content):
                    content += file.read(MAX_OFX)
        except OSError:
            return source  # the table's reader names the cause
    if not _OFX_START.match(content[:200]):
        return source
    if len(content) > MAX_OFX:
        raise BadInput(f"The file is over the limit of {MAX_OFX // MB} MB.")
    return re.sub(rb"(?i)(?=<STMTTRN>)", b"\n", content)


def _unquoted(line: str) -> str:
    """A spreadsheet that holds each record in one cell saves it in quotation marks."""
    found = re.fullmatch(r'"([^"]*)"\s*', line)
    return found[1] if found and found[1].strip() else line


def _marked(kind: Format, lines: list[Line]) -> tuple[Format, list[Line]]:
    for line in lines:
        line.format = kind
    return kind, lines


def read_bank_file(source: Path | bytes, options: Options | None = None) -> tuple[Format, list[Line]] | None:
    """Read a file in one of the banks' own formats. Return None for any other."""
    table = Table(_with_line_breaks(source), options)
    lines = ((row, _unquoted(text.replace("\xa0", " "))) for row, text in table.lines())
    for first in islice(lines, PREAMBLE + 1):
        for kind, begins, read in _BANKS:
            if begins.match(first[1]):
                records = list(islice(chain([first], lines), MAX_RECORDS + 1))
                if len(records) > MAX_RECORDS:
                    raise BadInput(f"The file has more than the limit of {MAX_RECORDS:,} records.")
                try:
                    return _marked(kind, read(records))
                except BadInput as error:
                    raise BadInput(f"This {kind.label} file cannot be imported. {error.reason}") from None
    return None


def read_table_file(source: Path | bytes, options: Options | None, recipe: Recipe) -> tuple[Format, list[Line]]:
    return _marked(*read_table(Table(source, options), recipe))


def read_file(source: Path | bytes, options: Options | None = None) -> tuple[Format, list[Line]]:
    """Read any payment file. A bank's that does not add up raises `BadInput`; a table's bad rows get an `error`."""
    return read_bank_file(source, options) or read_table_file(source, options, Recipe())

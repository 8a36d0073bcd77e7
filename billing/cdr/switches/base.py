"""What the switches' readers share."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from common.errors import BadInput
from common.phones import ten_digits
from common.tables import cells
from common.tables.reader import UNCLOSED, Table
from common.tables.text import Numbered, Unclosed, Unended

# Every rewritten row has these cells, then its switch's spare ones, and last the row as it was written.
NAMES = ("id", "start", "answer", "seconds", "calling", "called")
COLUMNS = dict(zip(("id", "started_at", "answered_at", "seconds", "from", "to"), NAMES, strict=True))
CUT_SHORT = "The file ends part-way through this row. Import it again once it is complete."


class LeftOut(Exception):
    """The row is sound, but is not a call. `kind` completes "3 rows are left out: "."""

    def __init__(self, kind: str) -> None:
        self.kind = kind


class NotRewritten(list[str]):
    """A row that is left out or cannot be read. Its one cell is the row as it was written."""

    def __init__(self, text: str, cause: LeftOut | BadInput) -> None:
        super().__init__([text])
        self.cause = cause


@dataclass(frozen=True)
class Switch:
    title: str
    recognizes: Callable[[Table], bool]
    batches: Callable[[Table], Iterator[list[Numbered]]]
    spare: Sequence[str]  # cells that a source may map
    columns: Mapping[str, str] = field(default_factory=dict)  # those of them that are read without being mapped
    records_both_ends: bool = False  # whether a call between two of its users has a record for each


def rewritten(
    batches: Iterable[list[Numbered]], rewrite: Callable[[list[str]], list[str]], kind_field: int | None = None
) -> Iterator[list[Numbered]]:
    """Each row through `rewrite`. Rows of one kind have at least as many cells as the shortest before them."""
    shortest: dict[str, int] = {}
    below_title = False
    for batch in batches:
        rows: list[Numbered] = []
        for line, row in batch:
            text = ",".join(row)
            below_title = below_title or figures(row) > 2
            kind = "" if kind_field is None else cell(row, kind_field)
            try:
                if isinstance(row, Unclosed):
                    raise BadInput(UNCLOSED)
                if isinstance(row, Unended) and len(row) < shortest.get(kind, 0):
                    raise BadInput(CUT_SHORT)
                rows.append((line, [*rewrite(row), text]))
                shortest[kind] = min(len(row), shortest.get(kind, len(row)))
            except LeftOut as cause:
                rows.append((line, NotRewritten(text, cause)))
            except BadInput as cause:
                if below_title:
                    rows.append((line, NotRewritten(text, cause)))
        yield rows


def figures(row: list[str]) -> int:
    """How many of the cells begin with a digit. A title has few, and even a damaged call has several."""
    return sum(each.strip(' "')[:1].isdigit() for each in ",".join(row).split(","))


def cell(row: list[str], field_number: int) -> str:
    """A field by its number in the vendor's manual, which counts from 1. Empty fields at the end may be left off."""
    return row[field_number - 1].strip() if field_number <= len(row) else ""


def fullest_number(*numbers: str) -> str:
    """The first that is a whole North American number, or else the first that is not empty."""
    given = [number for number in numbers if number]
    whole = [number for number in given if ten_digits(cells.digits(number))]
    return next(iter(whole or given), "")

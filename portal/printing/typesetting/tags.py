"""Adding what `calls` draws to the PDF's structure tree, which screen readers follow."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pydyf

from portal.printing.typesetting.sheets import Sheet

_COLUMN_HEADING = b"/TH/A<</O/Table/Scope/Column>>"


class Marks(NamedTuple):
    """Pieces of text that were drawn one after another on one page: a paragraph, or cells in reading order."""

    sheet: Sheet
    first: int
    length: int = 1


@dataclass
class Tagged:
    """One service's heading, paragraph and table. It fills up as the pages are painted."""

    sheet: Sheet  # where it starts
    texts: list[tuple[str, Marks]] = field(default_factory=list)  # each with its tag
    headings: list[Marks] = field(default_factory=list)
    cells: list[Marks] = field(default_factory=list)


class _Element(pydyf.Object):
    """A structure element, written out already. A long invoice has too many for each to be a dictionary."""

    generation, free, compressible, data = 0, "n", True, b""

    def __init__(self, pdf: pydyf.PDF) -> None:
        pdf.add_object(self)


class _Tree:
    def __init__(self, pdf: pydyf.PDF, sheets: Sequence[Sheet]) -> None:
        self.pdf = pdf
        root = self.object_at(pdf.catalog["StructTreeRoot"])
        self.document = self.object_at(root["K"][0])
        self.pages = dict(zip(sheets, pdf.page_references, strict=True))
        # For each page, the element that owns each mark. The list alternates the pages' numbers with these.
        self.owners = dict(zip(sheets, self.object_at(root["ParentTree"])["Nums"][1::2], strict=False))

    def object_at(self, reference: bytes) -> Any:
        return self.pdf.objects[int(reference.split()[0])]

    def _fill(self, element: _Element, tag: bytes, parent: Any, sheet: Sheet, children: Sequence[bytes]) -> bytes:
        element.data = b"<</S%b/P %d 0 R/Pg %b/K[%b]>>" % (tag, parent.number, self.pages[sheet], b" ".join(children))
        return b"%d 0 R" % element.number

    def _leaf(self, tag: bytes, parent: Any, sheet: Sheet, mark: int) -> bytes:
        reference = self._fill(_Element(self.pdf), tag, parent, sheet, [b"%d" % mark])
        self.owners[sheet].append(reference)
        return reference

    def _row_group(self, tag: bytes, cell_tag: bytes, table: _Element, runs: list[Marks], columns: int) -> bytes:
        group, rows = _Element(self.pdf), []
        for sheet, first, length in runs:
            for start in range(first, first + length, columns):
                row = _Element(self.pdf)
                cells = [self._leaf(cell_tag, row, sheet, mark) for mark in range(start, start + columns)]
                rows.append(self._fill(row, b"/TR", group, sheet, cells))
        return self._fill(group, tag, table, runs[0].sheet, rows)

    def add(self, tagged: Tagged) -> None:
        section, table, columns = _Element(self.pdf), _Element(self.pdf), tagged.headings[0].length
        parts = [self._leaf(f"/{tag}".encode(), section, marks.sheet, marks.first) for tag, marks in tagged.texts]
        head = self._row_group(b"/THead", _COLUMN_HEADING, table, tagged.headings, columns)
        body = self._row_group(b"/TBody", b"/TD", table, tagged.cells, columns)
        parts.append(self._fill(table, b"/Table", section, tagged.sheet, [head, body]))
        self.document["K"].append(self._fill(section, b"/Sect", self.document, tagged.sheet, parts))


def add_tags(pdf: pydyf.PDF, sheets: Sequence[Sheet], sections: Sequence[Tagged]) -> None:
    """`sheets` are all the PDF's pages. Each section is read after whatever WeasyPrint put on its first page."""
    tree = _Tree(pdf, sheets)
    page_numbers = {reference: number for number, reference in enumerate(tree.pages.values())}
    starts = {each: page_numbers[tree.object_at(each)["Pg"]] for each in tree.document["K"]}
    for tagged in sections:
        tree.add(tagged)
        starts[tree.document["K"][-1]] = page_numbers[tree.pages[tagged.sheet]]
    tree.document["K"].sort(key=starts.__getitem__)

"""Called numbers that cannot be classed as they are written, but that are probably not calls within the state.

Such a call is of class `unknown`, which a state's tariff bills at its in-state rate. Billday does not guess, because
912125550100 is both New York after a PBX's 9 and a number in India. It warns when the file is read.
"""

import re
from collections import Counter
from collections.abc import Iterable

from billing.usage.matching import Record
from common.formatting import counted
from common.phones import as_dialed
from tariffs.rules.call_classes import with_country_code

__all__ = ["NUMBERS_WARNING", "DoubtfulNumbers"]

NUMBERS_WARNING = "Check the called numbers"  # how a file's note about them begins
_DOUBTS = {  # the first that fits names the doubt
    "a 1 or a 9 before 411, 911 or another such code": re.compile(r"(?:1|9|91)(?:[2-9]11|988)"),
    "a PBX's 9 before the number": re.compile(r"9(?:(?:1?[2-9][0-9]{2})?[2-9][0-9]{6}|011[2-9][0-9]{6,})"),
    "a code dialed before the number": re.compile(r"(?:\*[0-9]{2}|101[0-9]{4})[0-9]{7,}"),
    "an international number with no + or 011": re.compile(r"(?:00|11)[2-9][0-9]{7,14}|[2-9][0-9]{10,14}"),
    "a + among other marks or letters": re.compile(r"(?=.*(?:\+|%2[Bb])).*[0-9]{7}.*"),
}


def _doubt_about(called: str) -> str:
    if with_country_code(called):
        return ""
    dialed = as_dialed(called.removesuffix("#"))
    return next((doubt for doubt, pattern in _DOUBTS.items() if pattern.fullmatch(dialed)), "")


class DoubtfulNumbers:
    """Counts a file's answered retail calls to such numbers, and keeps the first example of each doubt."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def look_at(self, records: Iterable[Record]) -> None:
        for record in records:
            if len(record.to_number) == 10 or not record.answered or (record.trunk_group and record.direction):
                continue
            if record.type != "directory_assistance" and (doubt := _doubt_about(record.to_number)):
                self.counts[doubt] += 1
                self._examples.setdefault(doubt, f"{record.to_number} in row {record.line}")

    def note(self) -> str:
        kinds = "; ".join(
            f"{doubt} ({count:,}, such as {self._examples[doubt]})" for doubt, count in self.counts.items()
        )
        return (
            f"{NUMBERS_WARNING}: {counted(self.counts.total(), 'answered call')} cannot be placed, and may be billed "
            f"at an in-state rate. They seem to have {kinds}. Have the switch write each number with + and its "
            "country code."
        )

"""The class of a retail call, which decides who prices it and what kind of revenue it is."""

import re
from collections.abc import Collection
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from common.phones import TOLL_FREE_CODES, as_dialed
from tariffs.places import ABROAD
from tariffs.rules.reference import Reference

__all__ = [
    "CLASS_NAMES",
    "FREE_UNLESS_PRICED",
    "REVENUE_OF",
    "TOLL_CLASSES",
    "CallClass",
    "Classified",
    "Classifier",
    "destination",
    "is_directory_assistance",
    "is_emergency",
]


class CallClass(StrEnum):
    EMERGENCY = "emergency"
    DIRECTORY_ASSISTANCE = "directory_assistance"
    TOLL_FREE = "toll_free"
    INTERNATIONAL = "international"
    LOCAL = "local"
    INTRASTATE = "intrastate"
    INTERSTATE = "interstate"
    UNKNOWN = "unknown"
    INBOUND = "inbound"


# Rating names these for every call, and Python finds a module's name several times faster than an enum's member.
EMERGENCY = CallClass.EMERGENCY
DIRECTORY_ASSISTANCE = CallClass.DIRECTORY_ASSISTANCE
TOLL_FREE = CallClass.TOLL_FREE
INTERNATIONAL = CallClass.INTERNATIONAL
LOCAL = CallClass.LOCAL
INTRASTATE = CallClass.INTRASTATE
INTERSTATE = CallClass.INTERSTATE
UNKNOWN = CallClass.UNKNOWN
INBOUND = CallClass.INBOUND

CLASS_NAMES: dict[str, str] = {each.value: each.value.replace("_", " ").capitalize() for each in CallClass}
CLASS_NAMES[CallClass.TOLL_FREE] = "Toll-free"
REVENUE_OF: dict[str, str] = {
    CallClass.EMERGENCY: "local",
    CallClass.DIRECTORY_ASSISTANCE: "intrastate",
    CallClass.TOLL_FREE: "local",
    CallClass.INTERNATIONAL: "international",
    CallClass.LOCAL: "local",
    CallClass.INTRASTATE: "intrastate",
    CallClass.INTERSTATE: "interstate",
    CallClass.UNKNOWN: "intrastate",
    CallClass.INBOUND: "local",
}
FREE_UNLESS_PRICED = frozenset({CallClass.INBOUND, CallClass.LOCAL, CallClass.TOLL_FREE})
# The calls that a line's long-distance carrier bills, if that is another company.
TOLL_CLASSES = frozenset({CallClass.INTRASTATE, CallClass.INTERSTATE, CallClass.INTERNATIONAL, CallClass.UNKNOWN})

_EMERGENCY_NUMBERS = frozenset({"211", "311", "511", "611", "711", "811", "911", "988"})
_DIRECTORY = "5551212"
_NORTH_AMERICAN = re.compile(r"(?:1|\+1|0111)?([2-9][0-9]{9})")
_TEN_DIGITS = re.compile(r"[2-9][0-9]{9}").fullmatch
_SEVEN_DIGITS = re.compile(r"[2-9][0-9]{6}")
_ABROAD = re.compile(r"(?:\+|011)([2-9][0-9]*)")
_UNITED_STATES = frozenset({"US", "PR", "VI", "GU", "MP", "AS"})  # with its territories, as phonenumbers names them


class Classified(NamedTuple):
    """`other` is the other party's number with its country code, as a deck has it. It is empty if that is not known."""

    call_class: str
    other: str = ""
    own: str = ""  # the line's own ten digits in this call
    outgoing: bool = True


def with_country_code(number: str, area_code: str = "") -> str:
    """Return a number as 18085550100 or 442079460123, or nothing if it is not one. Seven digits take `area_code`."""
    if _TEN_DIGITS(number):
        return f"1{number}"
    if not number.isdigit():
        number = as_dialed(number.removesuffix("#"))  # a caller may end an international number with that key
    if match := _NORTH_AMERICAN.fullmatch(number):
        return f"1{match[1]}"
    if area_code and _SEVEN_DIGITS.fullmatch(number):
        return f"1{area_code}{number}"
    match = _ABROAD.fullmatch(number)
    return match[1] if match else ""


def is_emergency(called: str) -> bool:
    return called in _EMERGENCY_NUMBERS


def is_directory_assistance(called: str) -> bool:
    """Return whether the number is written as directory assistance is. `Classifier` checks its area code too."""
    if len(called) == 10:
        return called[3:] == _DIRECTORY and called[:3] not in TOLL_FREE_CODES
    return called in ("411", _DIRECTORY)


@lru_cache(4096)
def _country(digits: str) -> str:
    """Return a number's ISO country code, or nothing if it belongs to no country."""
    import phonenumbers  # slow to import, and most calls never need it

    try:
        parsed = phonenumbers.parse(f"+{digits}")
    except phonenumbers.NumberParseException:
        return ""
    region = phonenumbers.region_code_for_number(parsed)
    if region is None and parsed.country_code not in (None, 1):
        region = phonenumbers.region_code_for_country_code(parsed.country_code or 0)
    return region if region and region != "ZZ" and region.isalpha() else ""


def destination(reference: Reference, other: str, source: str = "") -> str:
    """Return where a `Classified.other` is: the `source` that priced it, or its state's two letters, or its country."""
    if source and not source.startswith("+"):
        return source
    from babel import Locale

    state = reference.states.get(other[1:4], "") if other.startswith("1") else ""
    if state and state not in ABROAD:
        return state
    country = _country(other) if other else ""
    if country in _UNITED_STATES:
        return ""
    return Locale("en").territories.get(country) or state


class Classifier:
    """Classes the calls of one line, or of one toll-free number.

    `numbers` are all that the line and its DID groups have held, the line's own first. `home_state` is the tariff's.
    """

    def __init__(
        self, reference: Reference, home_state: str, kind: str, has_local_calls: bool, numbers: Collection[str] = ()
    ) -> None:
        self.reference, self.home_state, self.kind = reference, home_state, kind
        self.has_local_calls, self.numbers = has_local_calls, numbers
        self.first_number = next(iter(numbers), "")

    def classify(self, calling: str, called: str, call_type: str = "call", billed: str = "") -> Classified:
        if billed:
            return self._billed_to(billed, calling, called)
        own = calling if calling in self.numbers else self.first_number
        if call_type == DIRECTORY_ASSISTANCE:
            return Classified(DIRECTORY_ASSISTANCE, with_country_code(called, own[:3]), own)
        if self.kind == "toll_free" and not (is_emergency(called) or is_directory_assistance(called)):
            return self._paid_by_the_called(calling, called, self.home_state)
        if called in self.numbers and calling not in self.numbers:
            if self.kind == "customer":  # another carrier's line, which pays us only for a collect call
                return self._paid_by_the_called(calling, called, self._state_of(called))
            return Classified(INBOUND, with_country_code(calling), called, outgoing=False)
        other = with_country_code(called, own[:3])
        dialed = called if other[1:] == called else as_dialed(called)  # most numbers are stored as their ten digits
        return Classified(self._outgoing(own, dialed, other), other, own)

    def _billed_to(self, billed: str, calling: str, called: str) -> Classified:
        """Class a collect or third-number call. It is intrastate only if both ends are in the billed number's state."""
        ends = [with_country_code(calling), with_country_code(called, calling[:3])]
        places = [self._by_place(end, self._state_of(billed)) for end in ends]
        farthest_first = (INTERNATIONAL, INTERSTATE, UNKNOWN, INTRASTATE)
        call_class = next(each for each in farthest_first if each in places)
        to_the_called = called != billed and places[1] == call_class
        return Classified(call_class, ends[1] if to_the_called else ends[0], billed, outgoing=to_the_called)

    def _state_of(self, own: str) -> str:
        return self.reference.states.get(own[:3], self.home_state)

    def _paid_by_the_called(self, calling: str, called: str, state: str) -> Classified:
        other = with_country_code(calling)
        return Classified(self._by_place(other, state), other, called, outgoing=False)

    def _outgoing(self, own: str, called: str, other: str) -> str:
        if is_emergency(called):
            return EMERGENCY
        national = other[1:] if other.startswith("1") else ""
        if called in ("411", _DIRECTORY) or (national[3:] == _DIRECTORY and national[:3] in self.reference.states):
            return DIRECTORY_ASSISTANCE
        if national[:3] in TOLL_FREE_CODES:
            return TOLL_FREE
        by_place = self._by_place(other, self._state_of(own))
        may_be_local = self.has_local_calls and national and own and by_place != INTERNATIONAL
        if may_be_local and self.reference.local_areas.is_local(own, national):
            return LOCAL
        return by_place

    def _by_place(self, other: str, own_state: str) -> str:
        if not other:
            return UNKNOWN
        if other[0] != "1":
            return INTERNATIONAL
        state = self.reference.states.get(other[1:4])
        if state is None:  # an area code that the operator's table lacks may still be known to be abroad
            country = _country(other)
            return INTERNATIONAL if country and country not in _UNITED_STATES else UNKNOWN
        if state in ABROAD:
            return INTERNATIONAL
        return INTRASTATE if state == own_state else INTERSTATE

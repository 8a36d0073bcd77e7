"""North American telephone numbers, stored as ten digits."""

import re

from common.errors import BadInput

__all__ = ["TOLL_FREE_CODES", "as_dialed", "format_phone", "is_toll_free", "parse_phone", "ten_digits"]

TOLL_FREE_CODES = frozenset({"800", "833", "844", "855", "866", "877", "888"})
_PUNCTUATION = re.compile(r"[\s()./+\u2010-\u2015-]")
_PLUS_FIRST = re.compile(r"[^0-9]*\+")  # as in +65, (+65) and (+) 65
_NUMBER = re.compile(r"1?([2-9][0-9]{9})")


def ten_digits(text: str) -> str | None:
    """Return a number's ten digits however it is written, or None for an extension or a foreign number."""
    match = _NUMBER.fullmatch(_PUNCTUATION.sub("", text))
    if not match or (len(match[0]) == 10 and _PLUS_FIRST.match(text)):
        return None
    return match[1]


def as_dialed(text: str) -> str:
    """Return a number's ten digits, or else whatever was dialed, without its punctuation."""
    if _PLUS_FIRST.match(text):
        dialed = "+" + _PUNCTUATION.sub("", text.replace("(0)", ""))  # the 0 of +44 (0)20 is dialed only at home
    else:
        dialed = _PUNCTUATION.sub("", text)
    return ten_digits(dialed) or dialed


def parse_phone(text: str) -> str:
    number = ten_digits(text)
    if number is None:
        raise BadInput(f"{text!r} is not a ten-digit telephone number, such as (808) 555-0100.")
    return number


def is_toll_free(number: str) -> bool:
    return len(number) == 10 and number[:3] in TOLL_FREE_CODES


def format_phone(number: str) -> str:
    return f"({number[:3]}) {number[3:6]}-{number[6:]}" if len(number) == 10 and number.isdigit() else number

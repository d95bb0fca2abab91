"""What one cell holds: a year, or a catch."""

import re
from typing import NamedTuple

from catchlimit.errors import InputError
from catchlimit.tables import Sheet, numerals

FIRST_YEAR, LAST_YEAR = 1600, 2200

_YEAR = re.compile(
    r"(?:(?:fy|cy|x|y|yr|year)[ _]?)?(?P<year>[12][,. ]?\d{3})"
    r"(?:[.,]0+|-\d\d-\d\d(?:[t ]00:00:00)?| ?[-/–—] ?(?P<end>\d\d|\d{4}))?"
    r"(?P<mark> ?(?:[*†‡¹²³]+|[a-z]|\([^()]*\)|\[\w\]|prelim\w*\.?))?",
    re.IGNORECASE,
)
_WITHHELD = re.compile(
    r"\*+|-+|\.+|…|c|\(c\)|conf\.?|confid\w*\.?|withheld|suppressed|not (available|reported)|n/d",
    re.IGNORECASE,
)


class Year(NamedTuple):
    year: int
    split: bool = False  # a fishing year, such as 2019/20
    marked: bool = False  # as provisional, perhaps


def year(text: str) -> Year | None:
    if not (match := _YEAR.fullmatch(text)):
        return None
    first, end = int(re.sub(r"\D", "", match["year"])), match["end"]
    if not FIRST_YEAR <= first <= LAST_YEAR or (end and not str(first + 1).endswith(end)):
        return None
    return Year(first, bool(end), bool(match["mark"]))


def is_missing(text: str) -> bool:
    return numerals.is_missing(text) or bool(_WITHHELD.fullmatch(text))


def catch(sheet: Sheet, row: int, column: int, heading: str) -> float | None:
    text = sheet.cell(row, column)
    if is_missing(text):
        return None
    try:
        value = sheet.parse_number(text)
    except ValueError as error:
        fault = str(error)
        if not numerals.looks_numeric(text):
            fault += ". Write the number alone, or leave the cell empty if the catch is not known"
    else:
        if 0 <= value <= 1e12:
            return abs(value)  # not -0
        fault = "is negative" if value < 0 else "is too large to be a catch"
        fault += ". Correct it, or leave the cell empty if the catch is not known"
    raise InputError(f"{sheet.place(row, column, heading[:60])}: “{text[:40]}” {fault}.")

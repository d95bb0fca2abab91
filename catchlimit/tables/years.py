"""A year as people write it: 2019, FY2019, 2019/20, [2019] or 2019*."""

import re
from typing import NamedTuple

FIRST_YEAR, LAST_YEAR = 1600, 2200

_YEAR = re.compile(
    r"(?:(?:fy|cy|x|y|yr|year)[ _]?)?(?P<year>[12][,. ]?\d{3})"
    r"(?:[.,]0+|-\d\d-\d\d(?:[t ]00:00:00)?| ?[-/–—] ?(?P<end>\d\d|\d{4}))?"
    r"(?P<mark> ?(?:[*†‡¹²³]+|[a-z]|\([^()]*\)|\[\w\]|prelim\w*\.?))?",
    re.IGNORECASE,
)


class Year(NamedTuple):
    year: int
    split: bool = False  # a fishing year, such as 2019/20
    marked: bool = False  # as provisional, perhaps


def year(text: str) -> Year | None:
    if not (match := _YEAR.fullmatch(text[1:-1] if text[:1] + text[-1:] == "[]" else text)):
        return None
    first, end = int(re.sub(r"\D", "", match["year"])), match["end"]
    if not FIRST_YEAR <= first <= LAST_YEAR or (end and not str(first + 1).endswith(end)):
        return None
    return Year(first, bool(end), bool(match["mark"]))


def is_date(text: str) -> bool:
    """As a workbook's cell is read, or as people type it in a heading."""
    return bool(re.fullmatch(r"(?i)\d{4}-\d\d-\d\d(t[\d:]+)?|\d\d?/\d\d?/(\d\d){1,2}", text))

"""What one cell holds: an amount, perhaps with a footnote or a unit of its own."""

import functools
import re
from decimal import Decimal
from typing import NamedTuple

from catchlimit.errors import InputError
from catchlimit.formats.catch_tables import cells, unit_words
from catchlimit.formats.catch_tables.unit_words import Unit
from catchlimit.formats.past_limits import footnotes
from catchlimit.tables import Sheet, numerals

_UNSET = re.compile(
    r"(?i)closed|tb[adc]|t\.b\.d\.?|pending|unk\.?|undefined|undetermined|[-–—]+"
    r"|not (set|specified|applicable|defined|determined|yet available)"
)
_GLUED = re.compile(r"[1-9]\d{0,2},\d{4,5}")


class Amount(NamedTuple):
    value: float | None
    mark: str = ""
    unit: Unit = Unit()


def is_missing(text: str) -> bool:
    text = footnotes.split(text)[0]
    return cells.is_missing(text) or bool(_UNSET.fullmatch(text))


@functools.lru_cache(maxsize=4096)
def is_amount(text: str) -> bool:
    return numerals.looks_numeric(_parts(text)[0])


def read(sheet: Sheet, row: int, column: int, heading: str) -> Amount:
    text = sheet.cell(row, column)
    if is_missing(text):
        return Amount(None)
    number, mark, unit = _parts(text)
    mend = "Write the number alone, or leave the cell empty if it is not known"
    try:
        value = sheet.parse_number(number)
    except ValueError as error:
        fault = str(error) if "could mean" in str(error) else f"{error}. {mend}"
    else:
        if 0 <= value <= 1e12:
            return Amount(abs(value), mark, unit)  # not -0
        fault = f"is {'negative' if value < 0 else 'too large'}. {mend}"
    raise InputError(f"{sheet.place(row, column, heading[:60])}: “{text[:40]}” {fault}.")


def check_commas(sheet: Sheet) -> None:
    """ "1,2345" beside "1,234" is a footnote run into a number, and no sign of decimal commas."""
    if sheet.delimiter == ";" or sheet.decimal_mark not in (",", "mixed"):
        return
    decimal = [
        (row, column, text)
        for row, texts in enumerate(sheet.rows)
        for column, text in enumerate(texts)
        if "," in text and numerals.decimal_mark([text]) == ","
    ]
    if decimal and all(_GLUED.fullmatch(text) for _, _, text in decimal):
        row, column, text = decimal[0]
        raise InputError(
            f"{sheet.place(row, column)}: “{text}” may have a decimal comma, or a footnote's "
            "number run into it. Write it with no comma."
        )


def last_digit(value: float) -> float:
    """The step that it may have been rounded to: 0.1 for 12.3, and 100 for 26,100 or 26,000."""
    written = Decimal(repr(value)).normalize()
    exponent = int(written.as_tuple().exponent)
    return 10.0 ** min(exponent, max(0, written.adjusted() - 2))


def _parts(text: str) -> tuple[str, str, Unit]:
    if numerals.looks_numeric(text):
        return text, "", Unit()
    number, mark = footnotes.split(text)
    if lettered := re.fullmatch(r"([\d.,]*\d) ?([a-f])/?", number):
        return lettered[1], lettered[2], Unit()
    if worded := re.fullmatch(r"([\d.,]*\d) ?([A-Za-z][A-Za-z .]{0,40})", number):
        unit, rest = unit_words.take(f"({worded[2]})")
        if unit.base and not rest.strip("() "):
            return worded[1], mark, unit
    return number, mark, Unit()

"""What one cell holds: an amount, perhaps with a footnote or a unit of its own."""

import functools
import re
from decimal import Decimal
from typing import NamedTuple

from catchlimit.errors import InputError
from catchlimit.tables import Sheet, footnotes, numerals, unit_words
from catchlimit.tables.unit_words import Unit

_NO_AMOUNT = re.compile(  # withheld, or not yet set
    r"(?i)\*+|[-–—]+|\.+|…|c|\(c\)|conf\.?|confid\w*\.?|withheld|suppressed|n/d"
    r"|closed|tb[adc]|t\.b\.d\.?|pending|unk\.?|undefined|undetermined"
    r"|not (available|reported|set|specified|applicable|defined|determined|yet available)"
)
_MEND = "Write the number alone, or leave the cell empty if it is not known"
_GLUED = re.compile(r"[1-9]\d{0,2},\d{4,5}")


class Amount(NamedTuple):
    value: float | None
    mark: str = ""
    unit: Unit = Unit()


def is_missing(text: str) -> bool:
    """For a cell that should hold a number. Among names, "C" may be one."""
    bare = footnotes.split(text)[0]
    return numerals.is_missing(bare) or bool(_NO_AMOUNT.fullmatch(bare))


@functools.lru_cache(maxsize=4096)
def is_amount(text: str) -> bool:
    return numerals.looks_numeric(_parts(text)[0])


def number(sheet: Sheet, row: int, column: int, heading: str, is_share: bool = False) -> Amount:
    """Of any sign. Where it `is_share`, 60% is 0.6."""
    text = sheet.cell(row, column)
    if is_missing(text):
        return Amount(None)
    digits, mark, unit = _parts(text)
    try:
        if is_share and digits.endswith("%"):
            return Amount(sheet.parse_number(digits[:-1]) / 100, mark)
        return Amount(sheet.parse_number(digits), mark, unit)
    except ValueError as error:
        fault = str(error) if numerals.looks_numeric(digits) else f"{error}. {_MEND}"
        raise _refusal(sheet, row, column, heading, fault) from None


def read(sheet: Sheet, row: int, column: int, heading: str) -> Amount:
    """An amount of fish."""
    amount = number(sheet, row, column, heading)
    if amount.value is None:
        return amount
    if 0 <= amount.value <= 1e12:
        return amount._replace(value=abs(amount.value))  # not -0
    fault = "is negative" if amount.value < 0 else "is too large"
    mend = "Correct it, or leave the cell empty if it is not known"
    raise _refusal(sheet, row, column, heading, f"{fault}. {mend}")


def _refusal(sheet: Sheet, row: int, column: int, heading: str, fault: str) -> InputError:
    place, text = sheet.place(row, column, heading[:60]), sheet.cell(row, column)
    return InputError(f"{place}: “{text[:40]}” {fault}.")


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

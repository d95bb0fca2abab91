"""Numbers as people write them. Where a spelling could mean two values, it is refused."""

import math
import re
from collections.abc import Iterable

from catchlimit.errors import InputError

MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "n.a.", "n.a", "<na>", "nan", "null", "none", "nil", "nd", "n.d."}
    | {"\\n", "-", "--", "–", "—", ".", "?", "missing", "unknown", "no data"}
)

_PLAIN = re.compile(r"[-+]?(\d++\.?\d*+|\.\d+)([eE][-+]?\d+)?")
_NUMERIC = re.compile(r"[-+]?[.,]*+\d[\d.,]*+([eE][-+]?\d+)?")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_LOOKALIKES = {0x2212: "-", **{wide: chr(wide - 0xFEE0) for wide in range(0xFF0B, 0xFF1A)}}
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d+)?")


def is_missing(text: str) -> bool:
    return text.strip().lower() in MISSING


def looks_numeric(text: str) -> bool:
    return bool(_NUMERIC.fullmatch(_compact(text)))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """ "." or ",", when the cells that can be read only one way agree; "mixed" when they differ."""
    marks = set()
    for text in map(_compact, set(cells)):
        if _NUMERIC.fullmatch(text):
            readable = [mark for mark in ".," if _read(text, mark) is not None]
            marks.update(readable if len(readable) == 1 else [])
    return "mixed" if len(marks) > 1 else next(iter(marks), None)


def parse(text: str, mark: str | None = None) -> float:
    """One number. `mark` settles 1,234 and 1.234: the file's decimal mark, if that is known.

    Raises ValueError with the end of a sentence whose subject is the text.
    """
    compact = _compact(text)
    if _AMBIGUOUS.fullmatch(compact):
        if mark not in (".", ","):
            whole, decimal = re.sub("[.,]", "", compact), compact.replace(",", ".")
            raise ValueError(f"could mean {whole} or {decimal}. Write {whole} or {decimal}0")
        value = _read(compact, mark)
    else:
        value = _read(compact, ".")
        value = _read(compact, ",") if value is None else value
    if value is None or not math.isfinite(value):
        raise ValueError("is not a number")
    return value


def parse_list(text: str) -> list[float]:
    """Numbers typed or pasted in a row or a column, perhaps under a one-line heading."""
    lines = text.strip().splitlines()
    if len(lines) > 1 and re.fullmatch(r"\"?[A-Za-z][^\d]*", lines[0]) and not is_missing(lines[0]):
        lines = lines[1:]
    numbers = []
    for word in re.split(r",?[\s;]+|,$", "\n".join(lines).strip("[]")):
        parts = word.split(",")
        if len(parts) > 1 and not all("." in part or part == "0" for part in parts[:-1]):
            raise InputError(
                f"“{word[:30]}” could be one number or several. Leave out thousands separators, "
                "use a decimal point, and put a space between numbers."
            )
        if len(parts) == 2 and "." not in word:
            raise InputError(f"“{word[:30]}” has a comma. Use a decimal point.")
        for part in filter(None, parts):
            try:
                numbers.append(parse(part, "."))
            except ValueError as error:
                raise InputError(f"Value {len(numbers) + 1}, “{part[:30]}”, {error}.") from None
    return numbers


def _compact(text: str) -> str:
    text = text.strip().translate(_LOOKALIKES)
    return re.sub("[ '’]", "", text) if _SPACED.fullmatch(text) else text


def _read(text: str, mark: str) -> float | None:
    """The value when `mark` is the decimal mark and the other groups thousands."""
    group = "," if mark == "." else "."
    if group in text:
        if not re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{group}]\d{{3}})+([{mark}]\d*)?", text):
            return None
        text = text.replace(group, "")
    text = text.replace(mark, ".")
    return float(text) if _PLAIN.fullmatch(text) else None

"""Read the subset of R syntax that ADMB2R and `dput` write. Nothing is ever evaluated.

The grammar is literals, `a:b`, `c(...)`, `list(...)`, `structure(...)` and empty vectors such as
`character(0)`. Any other call is refused by name.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError
from catchlimit.tables.sizes import MAX_DEPTH, MAX_VALUES

MAX_RANGE = 100_000
MAX_ITEMS = 500_000  # names, strings and lists, which are read one by one
MAX_LIST = 10_000
MISSING_CODE = -99999  # ADMB has no NA, so its models write this

_SPACE = re.compile(r"(?:\s+|#[^\n]*)*+")
_TOKEN = re.compile(
    r"""(?P<string>"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'|`[^`]*`)
      |(?P<undefined>-?(?:1\.\#(?:IND|QNAN|INF)[\de+]*|nan\(ind\)))  # as Windows prints them
      |(?P<number>[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?L?(?![\w.]))
      |(?P<name>-?[A-Za-z.][\w.]*)
      |(?P<mark>[(),=:])""",
    re.VERBOSE | re.DOTALL,
)
# Nearly all of a file is plain numeric vectors, which are split in one go and not token by token.
_NUMERIC_BODY = re.compile(r"[-+\d.eE,\sNAL]*+\)")
_CONSTANTS = {
    **dict.fromkeys(("NA", "NA_real_", "NA_integer_", "NaN", "nan", "-nan"), np.nan),
    **{"Inf": np.inf, "inf": np.inf, "-Inf": -np.inf, "-inf": -np.inf},
    **{"TRUE": 1.0, "T": 1.0, "FALSE": 0.0, "F": 0.0},
}
_EMPTY_VECTORS = {"character", "numeric", "integer", "logical", "double"}
_OLD_SPELLINGS = {".Names": "names", ".Dim": "dim", ".Dimnames": "dimnames", ".Label": "levels"}


@dataclass
class RValue:
    """An R vector (numbers or strings) or list, with its attributes."""

    data: "Array | list[str] | list[RValue]"
    attributes: "dict[str, RValue]" = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        names = self.attributes.get("names")
        return names.strings() if names else []

    def get(self, name: str) -> "RValue | None":
        """The element of that exact name, as `x[["name"]]` gives it."""
        names = self.names
        if name not in names or names.index(name) >= len(self.data):
            return None
        return self.element(names.index(name))

    def find(self, path: str) -> "RValue | None":
        """The element at a path such as `parms$endyr`."""
        name, _, rest = path.partition("$")
        value = self.get(name)
        return value.find(rest) if value and rest else value

    def element(self, index: int) -> "RValue":
        item = self.data[index]
        return item if isinstance(item, RValue) else RValue(self.data[index : index + 1])

    def strings(self) -> list[str]:
        if isinstance(self.data, np.ndarray):
            return [f"{value:g}" for value in self.data]
        return [item for item in self.data if isinstance(item, str)]

    def numbers(self) -> Array | None:
        """The values with NaN for missing, or None when this is not a numeric vector."""
        if not isinstance(self.data, np.ndarray):
            return None
        return np.where(self.data == MISSING_CODE, np.nan, self.data)

    def matrix(self) -> tuple[Array, list[str]] | None:
        """(rows × columns, row names), or None when this is not a whole numeric matrix."""
        values, dim = self.numbers(), self.attributes.get("dim")
        shape = dim.numbers() if dim else None
        if values is None or shape is None or len(shape) != 2 or shape.prod() != values.size:
            return None
        if not values.size or (shape < 1).any() or (shape % 1).any():
            return None
        dimnames = self.attributes.get("dimnames")
        rows = dimnames.element(0).strings() if dimnames and len(dimnames.data) else []
        return values.reshape(shape.astype(int), order="F"), rows


def looks_like_r(text: str) -> bool:
    start = _SPACE.match(text)
    assert start
    return re.match(r"(structure|list)\s*\(", text[start.end() : start.end() + 40]) is not None


def parse(text: str) -> RValue:
    parser = _Parser(text)
    value = parser.value(0)
    parser.skip_space()
    if parser.position < len(text):
        raise parser.error("there is more text after the end of the data")
    return value


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.position = 0
        self.items = self.numbers = 0

    def error(self, problem: str) -> InputError:
        line = self.text.count("\n", 0, self.position) + 1
        return InputError(
            f"Line {line:,} cannot be read as R data: {problem}. "
            "Upload the file as the assessment model or R's dput() wrote it."
        )

    def count(self, items: int = 0, numbers: int = 0) -> None:
        self.items += items
        self.numbers += numbers
        if self.items > MAX_ITEMS:
            raise self.error(f"the file holds more than {MAX_ITEMS:,} names, texts and lists")
        if self.numbers > MAX_VALUES:
            raise self.error(f"the file holds more than {MAX_VALUES:,} numbers")

    def skip_space(self) -> None:
        match = _SPACE.match(self.text, self.position)
        assert match
        self.position = match.end()

    def token(self) -> tuple[str, str]:
        self.skip_space()
        match = _TOKEN.match(self.text, self.position)
        if match and match.lastgroup:
            self.position = match.end()
            return match.lastgroup, match.group()
        raise self.unexpected(self.text[self.position : self.position + 12])

    def unexpected(self, found: str) -> InputError:
        # A complete file ends on the bracket that closes its outer list, and has none open.
        if self.text.find(")", self.position) < 0:
            lines = self.text.rstrip().count("\n") + 1
            return InputError(
                f"The file is cut off: it ends at line {lines:,}, in the middle of its data. "
                "Copy it again from the assessment's output folder."
            )
        return self.error(f"“{found[:40].strip()}” is not expected here")

    def accept(self, mark: str) -> bool:
        self.skip_space()
        found = self.text.startswith(mark, self.position)
        self.position += found
        return found

    def value(self, depth: int, token: tuple[str, str] | None = None) -> RValue:
        if depth > MAX_DEPTH:
            raise self.error(f"lists are nested more than {MAX_DEPTH} deep")
        self.count(items=1)
        kind, text = token or self.token()
        if kind == "string":
            return RValue([_unquote(text)])
        if kind == "undefined":
            return RValue(np.array([np.nan]))
        if kind == "number":
            return self.number_or_range(float(text.rstrip("L")))
        if kind == "name" and self.accept("("):
            return self.call(text, depth)
        if text in _CONSTANTS:
            return RValue(np.array([_CONSTANTS[text]]))
        if text == "NA_character_":
            return RValue([""])
        if text == "NULL":
            return RValue(np.empty(0))
        raise self.unexpected(text)

    def number_or_range(self, first: float) -> RValue:
        if not self.accept(":"):
            return RValue(np.array([first]))
        kind, text = self.token()
        if kind != "number":
            raise self.unexpected(text)
        last = float(text.rstrip("L"))
        if not abs(last - first) <= MAX_RANGE:
            raise self.error(f"a range is longer than {MAX_RANGE:,} values")
        self.count(numbers=int(abs(last - first)))
        return RValue(first + np.sign(last - first) * np.arange(int(abs(last - first)) + 1))

    def call(self, function: str, depth: int) -> RValue:
        if function == "c" and (numbers := self.numeric_body()) is not None:
            return RValue(numbers)
        if function not in {"c", "list", "structure", *_EMPTY_VECTORS}:
            raise self.error(f"it calls {function[:40]}(), and only data are read, never code")
        names, values = self.arguments(depth)
        if function == "list" and len(values) > MAX_LIST:
            raise self.error(f"a list has more than {MAX_LIST:,} elements")
        if function in _EMPTY_VECTORS:
            return RValue(np.empty(0))
        if function == "structure":
            if not values:
                raise self.error("structure() is empty")
            for name, value in zip(names[1:], values[1:], strict=True):
                values[0].attributes[_OLD_SPELLINGS.get(name, name)] = value
            return values[0]
        result = RValue(values) if function == "list" else _combine(values)
        if any(names):
            result.attributes["names"] = RValue(names)
        return result

    def numeric_body(self) -> Array | None:
        match = _NUMERIC_BODY.match(self.text, self.position)
        if not match:
            return None
        self.count(numbers=self.text.count(",", *match.span()) + 1)
        cells = match.group()[:-1].replace("NA", "nan").replace("L", "").split(",")
        try:
            numbers = np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            return None  # the token-by-token path names the fault
        self.position = match.end()
        return numbers

    def arguments(self, depth: int) -> tuple[list[str], list[RValue]]:
        names: list[str] = []
        values: list[RValue] = []
        while not self.accept(")"):
            if values and not self.accept(","):
                raise self.unexpected(self.text[self.position : self.position + 12])
            token = self.token()
            named = token[0] in ("name", "string") and self.accept("=")
            names.append(_unquote(token[1]) if named else "")
            values.append(self.value(depth + 1, None if named else token))
        return names, values


def _unquote(text: str) -> str:
    return re.sub(r"""\\(["'\\])""", r"\1", text[1:-1]) if text[0] in "\"'`" else text


def _combine(values: list[RValue]) -> RValue:
    """R's c(): numbers stay numbers, unless a string is among them."""
    arrays = [value.data for value in values if isinstance(value.data, np.ndarray)]
    if len(arrays) == len(values):
        return RValue(np.concatenate([np.empty(0), *arrays]))
    return RValue([text for value in values for text in value.strings()])

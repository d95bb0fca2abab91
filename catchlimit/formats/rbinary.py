"""Read R's binary files: `.rds` from saveRDS(), and `.RData` or `.rda` from save().

The layout is that of "Serialization Formats" in the R Internals manual, in its XDR form, versions
2 and 3. Vectors and lists become the same `RValue` that `rdata.parse` makes of text. Functions,
environments, byte code and pointers are stepped over and read as NULL. Nothing is ever evaluated.
"""

import bz2
import lzma
import re
import struct
import zlib
from typing import Any

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError
from catchlimit.formats.rdata import RValue
from catchlimit.tables import bundles, sizes

MAX_ITEMS = 1_000_000  # vectors, texts and pieces of code, which are read one by one
MAX_NESTING = 200  # R code nests far deeper than data do
XZ_MEMORY = 128 * sizes.MB  # R's strongest setting needs 65 MB

# R's own numbers for its types, and then those that only its files use.
_SYMBOL, _PAIRS, _CLOSURE, _ENVIRONMENT, _PROMISE, _CALL = 1, 2, 3, 4, 5, 6
_SPECIAL, _BUILTIN, _TEXT, _LOGICAL, _INTEGER, _REAL, _COMPLEX, _STRINGS = (
    7,
    8,
    9,
    10,
    13,
    14,
    15,
    16,
)
_DOTS, _LIST, _EXPRESSION, _BYTE_CODE, _POINTER, _WEAK, _RAW, _S4 = 17, 19, 20, 21, 22, 23, 24, 25
_ALTREP, _PAIRS_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES = 238, 239, 240
_SHARED_CODE, _NEW_SHARED_CODE, _NULL, _REFERENCE = 243, 244, 254, 255
_WITHOUT_CONTENT = {241, 242, 250, 251, 252, 253, _NULL}  # such as the global environment
_NAMED_ENVIRONMENTS = {247, 248, 249}  # such as a package's
_LINKED = {_PAIRS, _CLOSURE, _PROMISE, _CALL, _DOTS}
_CODE = {_PAIRS, _CALL, _PAIRS_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES}
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN_1 = 1 << 9, 1 << 10, 1 << 14
_MISSING_INTEGER = -(2**31)

_START = re.compile(
    rb"(RD[XAB][23]\r?\n)?([XAB])\r?\n(?:\0\0\0[\2\3]|[\2\3]\0\0\0|[23]\r?\n\d{6}\r?\n)"
)
_INT = struct.Struct(">i")
_BZIP2_BLOCK = 1_000_000  # bzip2 yields nothing until it has a whole block
_ADVICE = "Copy it again, or save it again in R with saveRDS()."


def looks_like_r(member: bundles.Member) -> bool:
    """Judged by its first bytes, once unpacked."""
    start = member.read(16)
    if unpacker := _unpacker(start):
        try:
            start = unpacker.decompress(member.read(_BZIP2_BLOCK), 32)
        except (OSError, zlib.error, lzma.LZMAError):
            return False
    else:
        start = member.read(32)
    return bool(_START.match(start))


def parse(content: bytes) -> dict[str, RValue]:
    """The file's objects by name. An `.rds` holds one, whose name is ""."""
    content = _unpacked(content)
    start = _START.match(content)
    if not start:
        raise InputError(f"This is not one of R's binary files. {_ADVICE}")
    if start[2] != b"X":
        raise InputError(
            "This R file was saved with ascii = TRUE or xdr = FALSE, which is not read. "
            "Save it again in R with the defaults of saveRDS()."
        )
    parser = _Parser(content, start.end(2) + 1)
    root = parser.file()
    if not start[1]:
        return {"": root}
    return {name: root.element(index) for index, name in enumerate(root.names[: len(root.data)])}


def _unpacker(start: bytes) -> Any:
    if start.startswith(b"\x1f\x8b"):
        return zlib.decompressobj(wbits=31)
    if start.startswith(b"BZh"):
        return bz2.BZ2Decompressor()
    if start.startswith(b"\xfd7zXZ\0"):
        return lzma.LZMADecompressor(memlimit=XZ_MEMORY)
    return None


def _unpacked(content: bytes) -> bytes:
    if not (unpacker := _unpacker(content)):
        return content
    most = sizes.R_BINARY.megabytes * sizes.MB
    try:
        unpacked: bytes = unpacker.decompress(content, most + 1)
    except (OSError, zlib.error, lzma.LZMAError):
        raise InputError(f"This R file is damaged, and cannot be unpacked. {_ADVICE}") from None
    if len(unpacked) > most:
        raise _too_large(f"unpacks to over {sizes.R_BINARY.megabytes} MB")
    if not unpacker.eof:
        raise _cut_off()
    return unpacked


def _too_large(excess: str) -> InputError:
    return InputError(
        f"This R file {excess}, which is the most that is read. Save the model alone. Of a WHAM "
        'model, save only fit[c("rep", "input", "parList", "opt", "final_gradient", "na_sdrep")].'
    )


def _cut_off() -> InputError:
    return InputError(f"This R file is cut off, in the middle of its data. {_ADVICE}")


def _null() -> RValue:
    return RValue(np.empty(0))


class _Parser:
    """With `keep` false, a method only steps over what it reads, and its result means nothing."""

    def __init__(self, content: bytes, position: int) -> None:
        self.content, self.position = content, position
        self.items = self.numbers = 0
        self.references: list[RValue] = []  # symbols, environments and pointers, as first met

    def file(self) -> RValue:
        version = self.integer()
        self.take(8)  # the R that wrote it, and the oldest that reads it
        if version == 3:
            self.take(self.integer())  # the name of the writer's encoding
        root = self.value(0, keep=True)
        if self.position < len(self.content):
            raise self.damaged("more follows the end of its data")
        return root

    def damaged(self, problem: str) -> InputError:
        return InputError(f"This R file is damaged at byte {self.position:,}: {problem}. {_ADVICE}")

    def take(self, size: int) -> int:
        """Step over that many bytes, and say where they start."""
        if size < 0:
            raise self.damaged("a length is below 0")
        start, self.position = self.position, self.position + size
        if self.position > len(self.content):
            raise _cut_off()
        return start

    def integer(self) -> int:
        value: int = _INT.unpack_from(self.content, self.take(4))[0]
        return value

    def length(self) -> int:
        length = self.integer()
        if length == -1:  # a long vector, whose length follows in two halves
            length = (self.integer() << 32) + self.integer() % 2**32
        if length < 0:
            raise self.damaged("a length is below 0")
        if length > len(self.content) - self.position:
            raise _cut_off()
        return length

    def count(self, depth: int, coming: int = 0) -> None:
        self.items += 1
        if self.items + coming > MAX_ITEMS:
            raise _too_large(f"holds over {MAX_ITEMS:,} vectors, texts and pieces of code")
        if depth > MAX_NESTING:
            raise _too_large(f"has lists or code nested over {MAX_NESTING} deep")

    def count_numbers(self, more: int) -> None:
        self.numbers += more
        if self.numbers > sizes.MAX_R_BINARY_VALUES:
            raise _too_large(f"holds over {sizes.MAX_R_BINARY_VALUES:,} numbers")

    def value(self, depth: int, keep: bool, flags: int | None = None) -> RValue:
        self.count(depth)
        flags = self.integer() if flags is None else flags
        kind = flags & 0xFF
        if kind in _WITHOUT_CONTENT:
            return _null()
        if kind == _REFERENCE:
            index = flags >> 8 or self.integer()
            if not 0 < index <= len(self.references):
                raise self.damaged("it refers to something that it does not hold")
            return self.references[index - 1]
        if kind == _SYMBOL:
            self.references.append(RValue([self.text()]))
            return self.references[-1]
        if kind in _LINKED:
            return self.linked(flags, depth + 1, keep and kind == _PAIRS)
        if kind == _ALTREP:
            return self.compact(depth + 1, keep)
        if kind == _ENVIRONMENT or kind in _NAMED_ENVIRONMENTS:
            self.environment(kind, depth + 1)
            return _null()
        value = RValue(self.body(kind, depth + 1, keep))
        if flags & _HAS_ATTRIBUTES:
            value.attributes = _by_name(self.value(depth + 1, keep))
        return value

    def body(self, kind: int, depth: int, keep: bool) -> "Array | list[str] | list[RValue]":
        if kind in (_LOGICAL, _INTEGER, _REAL):
            return self.vector(kind, keep)
        if kind == _STRINGS:
            self.count(depth, length := self.length())
            return [self.text() for _ in range(length)]
        if kind in (_LIST, _EXPRESSION):
            self.count(depth, length := self.length())
            return [self.value(depth, keep) for _ in range(length)]
        if kind in (_RAW, _COMPLEX, _SPECIAL, _BUILTIN):
            self.take(self.length() * (16 if kind == _COMPLEX else 1))
        elif kind in (_POINTER, _WEAK):
            self.references.append(_null())
            self.skip(2 if kind == _POINTER else 0, depth)
        elif kind == _BYTE_CODE:
            self.take(4)
            self.byte_code(depth)
        elif kind != _S4:  # which has nothing but attributes
            raise self.damaged(f"R has no type {kind}")
        return np.empty(0)

    def skip(self, count: int, depth: int) -> None:
        for _ in range(count):
            self.value(depth, keep=False)

    def vector(self, kind: int, keep: bool) -> Array:
        length, layout = self.length(), np.dtype(">f8" if kind == _REAL else ">i4")
        start = self.take(length * layout.itemsize)
        if not keep:
            return np.empty(0)
        self.count_numbers(length)
        stored = np.frombuffer(self.content, layout, length, start)
        values = stored.astype(float)
        # R's NA is a signalling NaN, with which any arithmetic would raise a warning.
        values[np.isnan(values) if kind == _REAL else stored == _MISSING_INTEGER] = np.nan
        return values

    def text(self) -> str:
        self.count(0)
        flags, length = self.integer(), self.integer()
        if flags & 0xFF != _TEXT:
            raise self.damaged("a text is expected")
        if length == -1:  # NA
            return ""
        letters = self.content[self.take(length) : self.position].replace(b"\0", b"")
        try:
            return letters.decode("latin-1" if flags & _IS_LATIN_1 else "utf-8")
        except UnicodeDecodeError:
            return letters.decode("cp1252", "replace")  # as older R wrote on Windows

    def linked(self, flags: int, depth: int, keep: bool) -> RValue:
        """A chain of pairs, each of a value and the rest. Functions and calls are chains too."""
        names, values = [], []
        while flags & 0xFF in _LINKED:
            if flags & _HAS_ATTRIBUTES:
                self.skip(1, depth)
            tag = self.value(depth, keep=False).data if flags & _HAS_TAG else []
            names.append(tag[0] if len(tag) == 1 and isinstance(tag[0], str) else "")
            values.append(self.value(depth, keep))
            flags = self.integer()
        last = self.value(depth, keep, flags)
        if flags & 0xFF != _NULL:
            values.append(last)
        return RValue(values, {"names": RValue(names)}) if keep else _null()

    def environment(self, kind: int, depth: int) -> None:
        self.references.append(_null())
        self.take(4)
        if kind == _ENVIRONMENT:
            self.skip(4, depth)  # its parent, frame, hash table and attributes
        else:
            for _ in range(self.length()):
                self.text()

    def byte_code(self, depth: int) -> None:
        self.skip(1, depth)  # the instructions. Their constants follow
        for _ in range(self.length()):
            kind = self.integer()
            if kind == _BYTE_CODE:
                self.byte_code(depth + 1)
            else:
                self.code(kind, depth + 1)

    def code(self, kind: int, depth: int) -> None:
        """A constant of byte code, in which calls have a layout of their own."""
        while kind in _CODE or kind == _NEW_SHARED_CODE:
            if kind == _NEW_SHARED_CODE:
                self.take(4)
                kind = self.integer()
            has_attributes = kind in (_PAIRS_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES)
            self.skip(2 if has_attributes else 1, depth)
            self.code(self.integer(), depth + 1)
            kind = self.integer()
        if kind == _SHARED_CODE:
            self.count(depth)
            self.take(4)
        else:
            self.skip(1, depth)

    def compact(self, depth: int, keep: bool) -> RValue:
        """R's alternative representations (ALTREP), such as 1:10 kept as its ends."""
        description, state, attributes = (self.value(depth, keep) for _ in range(3))
        if not keep:
            return _null()
        form = "".join(description.element(0).strings()[:1]) if len(description.data) else ""
        if form in ("compact_intseq", "compact_realseq"):
            terms = state.data
            if not (isinstance(terms, np.ndarray) and len(terms) == 3):
                raise self.damaged("a sequence lacks its length, start or step")
            length, first, step = terms.tolist()
            if not (0 <= length < 2**53 and abs(first) < 2**53 and abs(step) == 1):
                raise self.damaged("a sequence is not one that R writes")
            self.count_numbers(int(length))
            return RValue(first + step * np.arange(int(length)), _by_name(attributes))
        inner = state.element(0) if len(state.data) else _null()
        if form.startswith("wrap_"):
            return RValue(inner.data, _by_name(attributes))
        if form == "deferred_string" and isinstance(inner.data, np.ndarray):
            self.count(depth, len(inner.data))
            self.items += len(inner.data)
            texts = ["" if np.isnan(number) else f"{number:.15g}" for number in inner.data]
            return RValue(texts, _by_name(attributes))
        return _null()  # a package's own form, which only its code could open


def _by_name(pairs: RValue) -> dict[str, RValue]:
    if isinstance(pairs.data, np.ndarray) or not isinstance(
        names := pairs.attributes.get("names"), RValue
    ):
        return {}
    return {
        name: value
        for name, value in zip(names.data, pairs.data, strict=False)
        if isinstance(name, str) and isinstance(value, RValue)
    }

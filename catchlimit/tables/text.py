"""Turn a file's bytes into text, whichever program saved them."""

import codecs
import contextlib
import itertools
import re
from collections.abc import Iterator

import charset_normalizer

from catchlimit.tables.sizes import MAX_LINE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 100_000  # bytes, from the first that is not UTF-8
_WESTERN = {"cp1252": "Western European (Windows)", "mac_roman": "Western European (Mac)"}
# Each has ASCII's digits, commas and line ends. Beside its name is what its usual words look like:
# a capital only at the start or throughout, or its commonest characters. On a tie the earlier wins.
_OTHERS = {
    "cp1251": ("Cyrillic (Windows)", rb"[\xa8\xc0-\xdf]?[\xb8\xe0-\xff]+|[\xa8\xc0-\xdf]+"),
    "cp1253": ("Greek (Windows)", rb"[\xb8-\xd9]?[\xdc-\xfe]+"),
    "cp932": ("Japanese (Shift JIS)", rb"(?:[\x81-\x9f][\x40-\xfc]|[A-Za-z])+"),
    "cp949": ("Korean (Windows)", rb"(?:[\xb0-\xc8][\xa1-\xfe]|[A-Za-z])+"),
    "gbk": ("Simplified Chinese (GBK)", rb"(?:[\xa1-\xa3\xb0-\xf7][\xa1-\xfe]|[A-Za-z])+"),
    "cp950": ("Traditional Chinese (Big5)", rb"(?:[\xa1-\xc6][\x40-\xfe]|[A-Za-z])+"),
}
_NAMES = _WESTERN | {encoding: name for encoding, (name, _) in _OTHERS.items()}
_MIXED = "mixed"  # UTF-8, with stray bytes pasted in from another file
_STRAYS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_ASCII = bytes(range(128))


def decode(content: bytes) -> str:
    """Text with \\n line ends. Digits come out the same under any of the guesses made here."""
    return _decode(content, _encoding(content))


def decode_with_note(content: bytes) -> tuple[str, str]:
    """The text, and a warning if the letters of any word rest on a guess at the encoding."""
    text = _decode(content, encoding := _encoding(content))
    name = _NAMES.get(encoding)
    if not name or not (letter := re.search(r"[^\W\x00-\xbf]", text)):
        return text, ""
    before = re.split(r"\W", text[max(0, letter.start() - 20) : letter.start()])[-1]
    rest = re.split(r"\W", text[letter.start() : letter.start() + 20])[0]
    return text, (
        f"The file does not state its encoding. It was guessed to be {name}, which gives "
        f"“{before}{rest}”. If names look wrong, save the file as “CSV UTF-8” or XLSX. "
        "Digits are not affected."
    )


def _decode(content: bytes, encoding: str) -> str:
    if encoding == _MIXED:
        text = content.decode("utf-8-sig", "surrogateescape").translate(_STRAYS)
    else:
        text = content.decode(encoding, "replace")
    return _with_newlines(text).lstrip("\ufeff").rstrip("\x1a\x00")


def _with_newlines(text: str) -> str:
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def decode_blocks(blocks: Iterator[bytes]) -> Iterator[str]:
    """As `decode`, in pieces that end with a line, unless that is the last or is too long.

    The encoding is told from the first block.
    """
    first = next(blocks, b"")
    whole_lines = first[: max(first.rfind(b"\n"), first.rfind(b"\r")) + 1]  # so no letter is cut
    encoding = _encoding(whole_lines or first)
    is_utf8 = encoding in ("utf-8", _MIXED)
    codec, errors = ("utf-8", "surrogateescape") if is_utf8 else (encoding, "replace")
    decoder, rest, mark = codecs.getincrementaldecoder(codec)(errors), "", "\ufeff"
    for block in itertools.chain([first], blocks, [b""]):
        text = decoder.decode(block, final=not block).lstrip(mark)
        text, mark = rest + (text if text.isascii() else text.translate(_STRAYS)), ""
        undecided = 2 if text.endswith("\r\r") else int(text.endswith("\r"))  # \n may follow
        text = _with_newlines(text[: len(text) - undecided])
        end = text.rfind("\n") + 1
        end = len(text) if len(text) - end > MAX_LINE else end
        rest = text[end:] + "\r" * undecided
        if end:
            yield text[:end]
    if rest := _with_newlines(rest).rstrip("\x1a\x00"):
        yield rest


def is_binary(text: str) -> bool:
    sample = text[:4000]
    return "\x00" in sample or sum(c < "\t" or "\x0e" <= c < " " for c in sample) > len(sample) / 50


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:4000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if sample[offset::2].count(0) > 0.4 * len(sample) and not sample[1 - offset :: 2].count(0):
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        if content.startswith(codecs.BOM_UTF8):
            return _MIXED
        start = max(0, error.start - _SAMPLE // 10)
        return _guess(content[start : start + _SAMPLE], content)
    return "utf-8"


def _guess(sample: bytes, content: bytes) -> str:
    if words := _words_in_another_script(sample):
        usual = {
            encoding: sum(len(word) for word in words if re.fullmatch(pattern, word))
            for encoding, (_, pattern) in _OTHERS.items()
        }
        for encoding in sorted(filter(usual.get, usual), key=lambda name: -usual[name]):
            with contextlib.suppress(UnicodeDecodeError):
                content.decode(encoding)  # or a broken letter might swallow a delimiter
                return encoding
    if len(re.findall(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x90-\xa6]", sample)) > 1:
        return _MIXED
    # What Excel writes on Windows and on a Mac, in that order of likelihood.
    guesses = charset_normalizer.from_bytes(sample, cp_isolation=list(_WESTERN))
    fit = {guess.encoding: guess.chaos for guess in guesses}
    return "mac_roman" if fit.get("mac_roman", 1) < fit.get("cp1252", 1) else "cp1252"


def _words_in_another_script(sample: bytes) -> list[bytes]:
    """A western word has an accent or two. In other scripts, half or more is beyond ASCII."""
    foreign, balance = [], 0
    for word in re.findall(rb"[@-{}~\x80-\xff]+", sample):
        if "\ufffd" in word.decode("utf-8", "replace"):
            beyond = len(word.translate(None, _ASCII))
            is_foreign = 2 * beyond >= len(word) and beyond >= 3 and len(set(word)) > 2
            foreign += [word] * is_foreign
            balance += beyond if is_foreign else -beyond
    return foreign if balance > 0 else []

"""Turn a file's bytes into text, whichever program saved them."""

import codecs
import re

import charset_normalizer

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("cp1252", _as_cp1252)


def decode(content: bytes) -> str:
    """Text with \\n line ends. Digits come out the same under any of the guesses made here."""
    encoding = _encoding(content)
    text = content.decode(encoding, errors="cp1252" if "utf-8" in encoding else "replace")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a\x00")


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
    except UnicodeDecodeError:
        if len(re.findall(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x90-\xa6]", content)) > 1:
            return "utf-8"  # with stray bytes pasted in from another file
        # What Excel writes on Windows and on a Mac, in that order of likelihood.
        guesses = charset_normalizer.from_bytes(content, cp_isolation=["cp1252", "mac_roman"])
        fit = {guess.encoding: guess.chaos for guess in guesses}
        return "mac_roman" if fit.get("mac_roman", 1) < fit.get("cp1252", 1) else "cp1252"
    return "utf-8"

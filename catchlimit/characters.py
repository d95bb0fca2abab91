"""Characters that someone can send, and that a database or a file cannot hold."""

import re

_NOT_TEXT = re.compile(r"[\x00\ud800-\udfff]")  # NUL, and half of a character
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def is_storable(text: str) -> bool:
    return "\x00" not in text if text.isascii() else not _NOT_TEXT.search(text)


def storable(text: str) -> str:
    """With U+FFFD for what no database holds. Dropping it could join two numbers into one."""
    return text if is_storable(text) else _NOT_TEXT.sub("\ufffd", text)


def printable(text: str) -> str:
    """Without the characters that XML cannot hold. Word's own line breaks become ordinary ones."""
    return _NOT_IN_XML.sub("", re.sub(r"\r\n?|[\v\f]", "\n", text))

"""JSON, within our limits on size and nesting."""

import json
import re
from collections.abc import Iterator
from typing import Any

from catchlimit import characters
from catchlimit.errors import InputError
from catchlimit.tables.sizes import MAX_DEPTH, MAX_JSON_LIST, MAX_VALUES

# JSON can spell these, but no database or page can hold them.
_MAY_NOT_BE_TEXT = re.compile(r"\\u(0000|[dD][89a-fA-F])")


def read_json(text: str, subject: str) -> object:
    # A list or an object takes several times a number's memory.
    if text.count(",") + 3 * (text.count("[") + text.count("{")) > MAX_VALUES:
        raise InputError(f"{subject} holds more than {MAX_VALUES:,} values. Use fewer draws.")
    too_deep = InputError(f"{subject} is nested more than {MAX_DEPTH} deep.")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{subject} is not valid JSON, or is cut off: {error.msg} at line {error.lineno}, "
            f"column {error.colno}."
        ) from None
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise InputError(f"{subject} holds too long a number.") from None
    for depth, level in enumerate(_levels(document), 1):
        if depth > MAX_DEPTH:
            raise too_deep
        if max(map(len, level)) > MAX_JSON_LIST:
            raise InputError(f"{subject} holds a list of more than {MAX_JSON_LIST:,} values.")
    if _MAY_NOT_BE_TEXT.search(text) and not all(map(characters.is_storable, _texts(document))):
        raise InputError(f"{subject} holds a \\u code that is no character. Remove it.")
    return document


def _texts(document: object) -> Iterator[str]:
    for level in _levels([document]):
        for parent in level:
            parts = (*parent, *parent.values()) if isinstance(parent, dict) else parent
            yield from (part for part in parts if isinstance(part, str))


def _levels(document: object) -> Iterator[list[Any]]:
    """The lists and objects at each depth."""
    level = [document] if isinstance(document, list | dict) else []
    while level:
        yield level
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if type(child) in (list, dict)
        ]

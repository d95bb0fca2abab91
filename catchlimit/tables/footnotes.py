"""Footnote marks on cells, and the lines below a table that explain them."""

import re

_MARK = r"[*†‡§]+|[⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉ]+|\[\w{1,2}\]|\([a-f]\)|(?<!\S)(?:[a-z]{1,2}|\d\d?)/|\\\d\d?\\"
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉ", "0123456789abcde", "[]()/\\")


def split(text: str) -> tuple[str, str]:
    """The text without its mark, and the mark or ""."""
    found = re.search(rf"(?<=.)(?:{_MARK})$", text[-300:])
    if not found or not (bare := text.removesuffix(found[0]).strip()) or set(bare) == {"*"}:
        return text, ""
    return bare, found[0].translate(_RAISED)


def explained(line: str) -> tuple[str, str]:
    """A footnote's mark and its words. The mark is "" for any other line."""
    found = re.fullmatch(rf"({_MARK}|(?:[a-f]|\d\d?)(?=[.)]? ))[.):]? ?(.+)", line)
    return (found[1].translate(_RAISED), found[2]) if found else ("", line)

"""Go to a section of a `Report.sso` without ever holding the whole file."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

Pieces = Callable[[], Iterator[str]]  # the text from its start, in pieces of whole lines


class _Place(NamedTuple):
    piece: int
    offset: int


class Sections:
    """One pass finds the `expected` headings, and keeps the piece with each and the piece after.

    Any other heading, or a table that runs on further, costs another pass and no more memory.
    """

    def __init__(self, pieces: Pieces, expected: Iterable[str]) -> None:
        self._pieces = pieces
        self._kept: dict[int, str] = {}
        self._places: dict[str, _Place | None] = {}
        self._count, self.ends_with_a_line = 0, False
        self._find(list(expected))

    def _find(self, sections: list[str]) -> None:
        flush: dict[str, _Place] = {}
        indented: dict[str, _Place] = {}
        names = "|".join(map(re.escape, sections))
        # Versions 3.30.16 and 3.30.17 indent a heading. Rows may be too, but say more.
        heading = re.compile(rf"\n(?:({names})(?=\s)|[ \t]+({names})(?=[ \t]+report:|[ \t\r]*\n))")
        wanted = {0}
        for index, piece in enumerate(self._pieces()):
            for match in heading.finditer("\n" + piece):
                places, name = (flush, match[1]) if match[1] else (indented, match[2])
                if name not in places:
                    places[name] = _Place(index, match.start())
                    wanted |= {index, index + 1}
            if index in wanted:
                self._kept[index] = piece
            self._count, self.ends_with_a_line = index + 1, piece.endswith("\n")
        self._places |= {name: flush.get(name) or indented.get(name) for name in sections}

    def _place(self, section: str) -> _Place | None:
        if section not in self._places:
            self._find([section])
        return self._places[section]

    def has(self, section: str) -> bool:
        return self._place(section) is not None

    def before(self, section: str, otherwise: int) -> str:
        """The start of the file, up to that section or else for so many characters."""
        place = self._place(section)
        return self._kept.get(0, "")[: place.offset if place and not place.piece else otherwise]

    def lines(self, section: str) -> Iterator[str]:
        """From the section's heading to the end of the file, without an unfinished last line."""
        if (place := self._place(section)) is None:
            return
        start = place.offset
        for piece in self._from(place.piece):
            while (end := piece.find("\n", start)) >= 0:
                yield piece[start:end]
                start = end + 1
            start = 0

    def _from(self, index: int) -> Iterator[str]:
        while index in self._kept:
            yield self._kept[index]
            index += 1
        if index < self._count:
            yield from itertools.islice(self._pieces(), index, None)


def as_pieces(text: str | Pieces) -> Pieces:
    return (lambda: iter([text])) if isinstance(text, str) else text

"""Which rows of a table are one complex's members.

A council's whole table may name each row's complex, or list the members below the complex's own
row. That row has no category, and its OFL is their sum.
"""

from collections.abc import Sequence
from itertools import accumulate, takewhile
from typing import NamedTuple

from catchlimit.display import listing
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats.past_limits import words
from catchlimit.tables import key

FARTHEST_SUM = 0.1  # of the members' OFLs from the complex's, where only their place names them


class Line(NamedTuple):
    row: int
    year: int
    name: str
    area: str
    complex: str
    ofl: float | None
    lacks_category: bool  # in a table that has categories

    @property
    def full_name(self) -> str:
        return f"{self.name}, {self.area}" if self.area else self.name

    def is_called(self, name: str) -> bool:
        return key(name) in (key(self.name), key(self.full_name))


def of_complex(
    lines: Sequence[Line], wanted: str, warnings: list[str]
) -> tuple[list[Line], list[Line]]:
    """The members' lines, and those that state the whole complex's limits."""
    lines = _named_by_column(lines, wanted, warnings)
    members, totals = list[Line](), list[Line]()
    years = {line.year: [own for own in lines if own.year == line.year] for line in lines}
    is_named = any(line.is_called(wanted) for line in lines)
    for own in years.values():
        if is_named and len(years) > 1 and not any(line.is_called(wanted) for line in own):
            continue  # a year in which the table lacks this complex
        head, below = _block(own, wanted, warnings)
        summaries = [line for line in below if words.is_summary(line.name)]
        members += [line for line in below if line not in summaries]
        totals += [head] if head else summaries[-1:]
    if not members:
        raise SettingsError({"complex_name": f"The table lists no members below “{wanted}”."})
    return members, totals


def _named_by_column(lines: Sequence[Line], wanted: str, warnings: list[str]) -> Sequence[Line]:
    names = list(dict.fromkeys(line.complex for line in lines if line.complex))
    if own := [line for line in lines if line.complex and key(line.complex) == key(wanted)]:
        return own
    if len(names) > 1:
        raise _choose(names, wanted)
    warnings += _other_name(names[0], wanted) if names else []
    return lines


def _below(lines: Sequence[Line], index: int) -> tuple[list[Line], bool]:
    """The lines that belong to this one, and whether their OFLs add up to its own."""
    following = list(takewhile(lambda line: not line.lacks_category, lines[index + 1 :]))
    if not (whole := lines[index].ofl):
        return following, False
    sums = accumulate(0 if words.is_summary(line.name) else line.ofl or 0 for line in following)
    margin = min(0.05 * whole, max(0.51, 0.002 * whole))
    counts = [count for count, total in enumerate(sums, 1) if abs(total - whole) <= margin]
    return (following[: counts[-1]], counts[-1] > 1) if counts else (following, False)


def _block(lines: list[Line], wanted: str, warnings: list[str]) -> tuple[Line | None, list[Line]]:
    """In one year: the complex's own line, if it has one, and its members'."""
    named = [i for i, line in enumerate(lines) if wanted and line.is_called(wanted)]
    heads = [i for i, line in enumerate(lines) if line.lacks_category and _below(lines, i)[1]]
    if len(named) > 1:
        raise _choose([lines[i].full_name for i in named], "")
    if named and named[0] == len(lines) - 1 and not heads:
        return lines[-1], lines[:-1]
    if not named and not heads:
        return None, lines
    if not named and heads != [0]:
        raise _choose([lines[i].name for i in heads], wanted)
    index = (named or heads)[0]
    below = _below(lines, index)[0]
    if not named and (other := _other_name(lines[0].name, wanted)) and other[0] not in warnings:
        warnings += other
    if (count := len(lines) - len(below) - 1) and below:
        _require_its_members(lines[index], below)
        warnings.append(
            f"For {lines[0].year}, rows {below[0].row + 1} to {below[-1].row + 1} were read as the "
            f"members of “{lines[index].name}”. Other rows were left out: {count:,} in all."
        )
    return lines[index], below


def _require_its_members(head: Line, below: Sequence[Line]) -> None:
    """Once a table has been sorted, the rows below a complex are other stocks."""
    total = sum(line.ofl or 0 for line in below if not words.is_summary(line.name))
    if head.ofl and abs(total - head.ofl) > FARTHEST_SUM * head.ofl:
        raise InputError(
            f"The OFLs below “{head.name}” in row {head.row + 1} add up to {total:,.6g}, and its "
            f"own is {head.ofl:,.6g}, so those rows may not be its members. Put its members "
            "straight below it and delete the other rows, or add a column headed “Complex”."
        )


def _other_name(name: str, wanted: str) -> list[str]:
    return [f"The table calls this complex “{name}”."] if wanted else []


def _choose(names: list[str], wanted: str) -> SettingsError:
    absent = f"The table has no complex “{wanted}”. " if wanted else ""
    quoted = listing([f"“{name}”" for name in dict.fromkeys(names)], "or", most=15)
    return SettingsError({"complex_name": f"{absent}Name the one to read: {quoted}."})

"""What a table's title, its sheet's name and its footnotes add to its headings."""

import re
from dataclasses import dataclass
from typing import Any

from catchlimit.formats.past_limits import words
from catchlimit.formats.past_limits.layout import Table
from catchlimit.formats.past_limits.words import Meaning
from catchlimit.tables import footnotes, unit_words
from catchlimit.tables.unit_words import Unit

# "Less 50 mt for research" gives an amount, and not the table's unit.
_AMOUNT = re.compile(r"(?<![\w.,])(?!1,?000\b|000|(?:19|20)\d\d\b)\d[\d.,]* ?(?=[A-Za-z])")
_NOT_CATCH = re.compile(r"(?i)\$|\b(dollars|revenue|effort|trips|biomass|recruit\w*|convert\w*)\b")


@dataclass
class Title:
    meaning: Meaning
    stock: str  # from a line such as "Stock: cod"
    name: str  # what tells this table from others in the file
    unit_in_doubt: str  # the lines, if they give different units or one for only some rows
    footnotes: dict[str, str]  # by mark


def read(table: Table) -> Title:
    below = [footnotes.explained(line) for line in table.below]
    lines = [*filter(None, [table.sheet.name]), *table.title]
    said = [words.of_title(line) for line in lines]
    named = (re.match(r"(?i)(?:species|stock)(?: name)?[:=] ?(.+)", line) for line in table.title)
    general = [text for mark, text in below if not mark or re.match(r"(?i)all\b", text)]
    stated = [(line, unit) for line in lines + general for unit in units_in(line)]
    unit = Unit()
    for _, one in stated:
        unit = unit.within(one) if unit.base in ("", one.base) or not one.base else unit
    partial = any(line in general and words.meaning(line).sector for line, _ in stated)
    differ = len({one[:2] for _, one in stated if one.stated}) > 1
    differ |= len({one.basis for _, one in stated if one.basis}) > 1
    doubt = " ".join(dict.fromkeys(line for line, _ in stated)) if partial or differ else ""

    def only(values: list[Any]) -> list[Any]:
        distinct = list(dict.fromkeys(filter(None, values)))
        return distinct if len(distinct) == 1 else []

    return Title(
        Meaning(
            measures=next(iter(only([one.measures for one in said])), ()),
            years=tuple(only([year for one in said for year in one.years])),
            sector="".join(only([one.sector for one in said])),
            standing="".join(only([one.standing for one in said])),
            unit=Unit() if doubt else unit,
        ),
        next((found[1] for found in named if found), ""),
        next((one.rest for one in (said[::-1] if table.stacked else said) if one.rest), ""),
        doubt,
        {mark: text for mark, text in below if mark},
    )


def units_in(line: str) -> list[Unit]:
    if own := re.match(r"(?i)units?(?::| are in| are| in)? (.{1,30})$", line):
        return [unit_words.of_cell(own[1])]
    found = []
    for clause in re.split(r"(?i) and |;|, (?!\d)", re.sub(r"https?://\S+", "", line[:500])):
        for amount in reversed(list(_AMOUNT.finditer(clause))):
            after = clause[amount.end() :].split()
            if unit_words.take(after[0], heading=False)[0].stated:
                clause = clause[: amount.start()]
        if not _NOT_CATCH.search(clause) or words.meaning(clause).measured:
            found.append(unit_words.take(clause, heading=False)[0])
    return [unit for unit in found if unit != Unit()]

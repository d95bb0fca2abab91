"""Where a sheet's tables are: each one's title, rows of headings, body and footnotes."""

import itertools
import re
from dataclasses import dataclass, field

from catchlimit.formats.past_limits import words
from catchlimit.tables import Sheet, amounts, footnotes, years
from catchlimit.tables.by_year import line
from catchlimit.tables.guide import Guide

_LONGEST_HEADING = 80


@dataclass
class Table:
    sheet: Sheet
    title: list[str]
    headings: list[int]  # rows
    body: list[int] = field(default_factory=list)
    below: list[str] = field(default_factory=list)
    stacked: bool = False  # with others on its sheet


def find(sheet: Sheet, guide: Guide | None = None) -> list[Table]:
    """Tables may be stacked, each under its own headings."""
    filled, tables = list(sheet.filled()), list[Table]()
    starts = [row for row in range(len(sheet.rows)) if any(sheet.rows[row])]
    comments = sorted(set(starts) - set(filled))
    loose: list[int] = []  # the rows since the last that held a number
    index = 0
    while index < len(filled):
        row = filled[index]
        index += 1
        current, following = tables[-1] if tables else None, filled[index : index + 1]
        is_named = guide and not current and any(map(guide.choice, filter(None, sheet.rows[row])))
        if is_named or _starts_table(sheet, row, current, following):
            headings = [row]
            while loose and _is_upper(sheet, loose[-1], headings[0]):
                headings.insert(0, loose.pop())
            while index < len(filled) and _is_lower(sheet, filled[index], headings):
                headings.append(filled[index])
                index += 1
            if tables:
                loose = _close(tables[-1], loose, last=False)
            after = tables[-1].headings[0] if tables else -1
            title = sorted(loose + [one for one in comments if after < one < row])
            tables.append(Table(sheet, [line(sheet, one) for one in title], headings))
            loose = []
        elif tables and _holds_data(sheet.rows[row]):
            tables[-1].body += [*loose, row]
            loose = []
        else:
            loose.append(row)
    if tables:
        _close(tables[-1], loose, last=True)
        tables[-1].below += [line(sheet, one) for one in comments if one > tables[-1].headings[0]]
    for table in tables:
        table.stacked = len(tables) > 1
    return tables


def is_prose(texts: list[str]) -> bool:
    """One cell, or a sentence or a "Units: t" that a delimiter has split."""
    texts = [text for text in texts if text]
    lead = re.match(r"(?i)(notes?|sources?|units?)\b(:|$)|([*†‡]+|[a-z]/) ", texts[0])
    # A stock's name may begin as a footnote does, but has numbers beside it.
    marked = footnotes.explained(texts[0])[0] and not any(map(amounts.is_amount, texts))
    return len(texts) == 1 or bool(lead) or bool(marked and len(texts[0].split()) > 2)


def _holds_data(texts: list[str]) -> bool:
    numbers = any(amounts.is_amount(text) or years.year(text) for text in texts if text)
    return numbers and not is_prose(texts)


def _close(table: Table, loose: list[int], last: bool) -> list[int]:
    """Shares out the rows after a table's last number, and returns the next table's title."""
    sheet, title = table.sheet, list[int]()
    for row in loose:
        text = line(sheet, row)
        if not is_prose(sheet.rows[row]) and not title and not table.below:
            end = (table.body or table.headings)[-1]
            if row == end + 1:
                table.body.append(row)
                continue
        if last or footnotes.explained(text)[0] or re.match(r"(?i)(notes?|sources?)\b", text):
            table.below.append(text)
        else:
            title.append(row)
    return title


def _starts_table(sheet: Sheet, row: int, current: Table | None, following: list[int]) -> bool:
    texts = [text for text in sheet.rows[row] if text]
    if len(texts) < 2 or not following:
        return False
    if current and any(sheet.rows[row] == sheet.rows[one] for one in current.headings):
        return True
    if len(_measures(texts)) > 1:
        texts = [text for text in texts if not years.is_date(text)]  # of the catch so far
    written = [found.year for text in texts if (found := years.year(text))]
    names = [text for text in texts if not years.year(text)]
    if any(map(amounts.is_amount, names)):
        return False
    fields = [words.field_of(text)[0] for text in names]
    measures = _measures(names)
    if written:
        if current is None:
            return not measures or len(set(written)) > 1 or any(fields)
        steps = {later - earlier for earlier, later in itertools.pairwise(written)}
        stacked = not any(sheet.rows[row - 1]) or is_prose(sheet.rows[row - 1])
        headed = any(fields) or not sheet.rows[row][0]
        run = steps in ({1}, {-1}) and (headed or (len(written) > 2 and bool(names)))
        return stacked and (run or (headed and bool(_measures(sheet.rows[following[0]]))))
    if current and (is_prose(texts) or any(map(amounts.is_missing, texts))):
        return False
    below = sheet.rows[following[0]]
    if words.meaning(texts[0]).measures and _measures(below) and not _holds_data(below):
        return False  # a title that has been split at its commas
    dated = any(words.meaning(text).years for text in measures)
    if current and len({words.meaning(text).measures for text in measures}) < 2:
        return "year" in fields or ("stock" in fields and bool(measures))
    return "year" in fields or len(measures) > 1 or (bool(measures) and (any(fields) or dated))


def _measures(texts: list[str]) -> list[str]:
    return [t for t in texts if 0 < len(t) <= _LONGEST_HEADING and words.meaning(t).measured]


def _first(texts: list[str]) -> int:
    return next(column for column, text in enumerate(texts) if text)


def _is_upper(sheet: Sheet, row: int, heading: int) -> bool:
    """Whether it spans columns of the heading below it, as a title does not."""
    texts = sheet.rows[row]
    if row != heading - 1 or any(amounts.is_amount(t) and not years.year(t) for t in texts):
        return False
    start, alone = _first(texts), sum(map(bool, texts)) == 1
    if alone:
        return start > _first(sheet.rows[heading]) and len(texts[start]) < 30
    beneath = sheet.cell(heading, start)
    return start > _first(sheet.rows[heading]) or not beneath or beneath == texts[start]


def _is_lower(sheet: Sheet, row: int, headings: list[int]) -> bool:
    texts = [text for text in sheet.rows[row] if text]
    above = [text for one in headings for text in sheet.rows[one] if text]
    if row != headings[-1] + 1 or any(map(amounts.is_missing, texts)):
        return False
    if len(_measures(texts)) > 1:
        texts = [text for text in texts if not years.is_date(text)]
    numbers = [text for text in texts if amounts.is_amount(text) or years.year(text)]
    corner = sheet.cell(row, min(_first(sheet.rows[one]) for one in headings))
    open_corner = not corner or bool(words.field_of(corner)[0])
    if numbers:  # years, under the names of the limits
        dated = any(years.year(text) or words.field_of(text)[0] == "year" for text in above)
        return open_corner and not dated and len(numbers) > 1 and all(map(years.year, numbers))
    said = [words.meaning(text) for text in texts]
    if len(_measures(texts)) > 1 or all(one.unit.stated and not one.rest for one in said):
        return len(texts) > 1 or not corner
    return open_corner and any(one.measures or one.sector or one.unit.stated for one in said)

"""What each column of a table is: years, labels, numbers, or nothing of use."""

import re
from dataclasses import dataclass

from catchlimit.errors import InputError
from catchlimit.formats.catch_tables import labels
from catchlimit.tables import amounts, key, unit_words, years
from catchlimit.tables.by_year import Table
from catchlimit.tables.guide import USUAL_ROLES, Guide, distinct_names
from catchlimit.tables.labels import field_of

Labels = list[tuple[str, str]]  # (field, text), as labels.interpret takes them


KINDS = {"catch": "Catch", "landings": "Landings", "discards": "Dead discards"}
ROLES = USUAL_ROLES | KINDS
ROLES |= {
    "stock": "Stock or species",
    "sector": "Sector, fleet or area",
    "period": "Part of the year",
    "kind": "Whether landed or discarded",
    "unit": "Unit",
}

_ANSWERS = {"yes", "no", "y", "n", "true", "false", "caution"}


@dataclass
class Column:
    index: int
    headings: Labels
    holds: str  # "years", "numbers", "text", or one of the fields of labels.field_of
    name: str = ""  # by which the user may say what it holds
    chosen: str = ""  # what they said, as a key of ROLES

    @property
    def heading(self) -> str:
        return " ".join(text for _, text in self.headings)


def classify(table: Table, rows: list[int], guide: Guide | None = None) -> list[Column]:
    """`rows` are those of the body that hold data."""
    guide = guide or Guide()
    headings = _side_headings(table, rows, guide) if table.turned else top_headings(table)
    names = distinct_names({i: " ".join(text for _, text in own) for i, own in headings.items()})
    year_heading = [key(text) for _, text in headings.get(table.year_column, [])][-1:]
    columns = []
    for index, heading in headings.items():
        column = Column(index, heading, "numbers", names[index], guide.choice(names[index]))
        texts = [table.sheet.cell(row, index) for row in rows]
        given = [text for text in texts if not amounts.is_missing(text)]
        again = any(year_heading) and [key(text) for _, text in heading][-1:] == year_heading
        if index == table.year_column and column.chosen not in ("", "year"):
            raise InputError(f"“{column.name}” seems to hold the years. Choose the one that does.")
        if index == table.year_column or (again and any(map(years.year, given))):
            column.holds = "years"
        elif column.chosen:
            column.holds = "numbers" if column.chosen in KINDS else column.chosen
        elif not (given or (heading and any(texts))) or _row_numbers(column, texts, table):
            continue
        elif not table.turned:
            column.holds = _holds(column, given)
        columns.append(column)
    _keep_one_of_stocks(columns)
    return columns


def _keep_one_of_stocks(columns: list[Column]) -> None:
    """A species may stand beside its code, its group and its complex."""

    def rank(column: Column) -> tuple[bool, bool, int]:
        return not column.chosen, column.holds == "alias", field_of(column.heading)[1]

    naming = sorted((column for column in columns if column.holds in ("stock", "alias")), key=rank)
    for place, column in enumerate(naming):
        column.holds = "stock" if not place else "note" if column.holds == "alias" else "text"


def _row_numbers(column: Column, texts: list[str], table: Table) -> bool:
    """As R and pandas write them, left of the table proper."""
    unnamed = re.fullmatch(r"|x|1|unnamed_0|row|no", key(column.heading))
    return bool(unnamed and table.headings and column.index == 0 and all(map(str.isdigit, texts)))


def _holds(column: Column, given: list[str]) -> str:
    numeric = 2 * sum(bool(re.match(r"[-+<>~($]?[.,]?\d", text)) for text in given) >= len(given)
    name = labels.field_of(column.headings[-1][1]) if column.headings else ""
    if column.headings and field_of(column.headings[-1][1]) == ("year", 1):
        return "period"  # a season or a date, beside the years
    # Areas and fleets may be numbered, but a column of catches may be headed "State" too.
    if name and not (
        name in ("sector", "stock") and numeric and 2 * len(set(given)) > len(given) > 1
    ):
        return name
    distinct = list(set(given))
    if numeric and given:
        return "numbers"
    if distinct and all(map(labels.is_kind, distinct[:50])):
        return "kind"
    if distinct and all(unit_words.take(f"({text})")[0].base for text in distinct[:50]):
        return "unit"
    is_catch = labels.interpret(column.headings).role in ("named", "sector")
    if is_catch and distinct and set(map(key, distinct)) <= _ANSWERS:
        return "note"
    return "numbers" if is_catch or any(map(amounts.is_amount, given)) else "text"


def top_headings(table: Table) -> dict[int, Labels]:
    """An upper heading reaches right, as a merged cell does, over the headings below it."""
    found: dict[int, Labels] = {index: [] for index in range(table.width)}
    for level, row in enumerate(table.headings):
        reaching = ""
        for index in found:
            below = any(table.sheet.cell(lower, index) for lower in table.headings[level + 1 :])
            starts = any(table.sheet.cell(upper, index) for upper in table.headings[:level])
            text = table.sheet.cell(row, index) or (reaching if below and not starts else "")
            if text and not table.sheet.cell(row, index):
                lower = [table.sheet.cell(table.headings[level + 1], i) for i in found]
                start = max(i for i in range(index) if table.sheet.cell(row, i))
                last = not any(table.sheet.rows[row][index:])
                text = "" if last and _is_grand_total(lower, start, index) else text
            reaching = "" if index == table.year_column else text
            if text:
                found[index].append(("", text))
    return found


def _is_grand_total(headings: list[str], start: int, index: int) -> bool:
    """A total in the last group, from `start`, is that group's own only if others have one."""
    return labels.is_total(headings[index]) and (
        not any(map(labels.is_total, headings[:start]))
        or any(map(labels.is_total, headings[start:index]))
    )


def _side_headings(table: Table, rows: list[int], guide: Guide) -> dict[int, Labels]:
    """With years across the top. A row with a label and no numbers heads those below it."""
    sheet, found = table.sheet, {table.year_column: Labels()}
    fields = {}
    for row in table.headings:
        corner = sheet.cell(row, table.year_column)
        fields[row] = guide.choice(corner) or labels.field_of(corner)
        if corner and fields[row]:
            role = fields[row] if fields[row] in ROLES else "ignore"
            guide.show(corner, role, sheet.rows[row][table.year_column + 1 :])
    used = [row for row in table.headings if fields[row] not in ("note", "alias", "ignore")]
    above: dict[int, str] = {}
    section, start = Labels(), 0
    lines = [" ".join(sheet.cell(row, i) for row in used) for i in range(table.width)]
    for index in range(table.year_column + 1, table.width):
        texts = {row: sheet.cell(row, index) for row in used}
        if not any(sheet.cell(row, index) for row in rows):
            heading = " ".join(filter(None, texts.values()))
            section, start = [("", heading)] if heading else [], index
            continue
        if section and _is_grand_total(lines, start, index):
            section = []
        for level, row in enumerate(used):
            if texts[row]:
                break
            if any(texts[inner] for inner in used[level + 1 :]):
                texts[row] = above.get(row, "")
        above = texts
        found[index] = section + [(fields[row], text) for row, text in texts.items() if text]
    return found

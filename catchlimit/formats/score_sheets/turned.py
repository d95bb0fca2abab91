"""Tables whose attributes run down a column: of one stock, of stocks side by side, or long."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass

from catchlimit.formats.score_sheets.headings import (
    FIELD_BY_WORD,
    Known,
    detail_of,
    field_of,
    is_stock_heading,
    is_unit_heading,
    with_unit,
)
from catchlimit.formats.score_sheets.view import Place, View
from catchlimit.tables import Sheet, key

_NOT_STOCKS = {"unit", "units", "description", "definition", "axis", "category", "type", "criteria"}
_IDENTITY = ("stock", "scientific_name", "genus", "fishery", "sector")
_WORDS = "|".join(w.replace("_", "[ _.-]") for w in sorted(FIELD_BY_WORD, key=len, reverse=True))
_STOCK_AND_FIELD = [
    re.compile(
        rf"(?P<stock>.{{1,300}}?)[\s_.:,(\[–-]{{1,20}}(?P<field>{_WORDS})[)\]]?", re.IGNORECASE
    ),
    re.compile(
        rf"(?P<field>{_WORDS})[\s_.:,(\[–-]{{1,20}}(?P<stock>.{{1,300}}?)[)\]]?", re.IGNORECASE
    ),
]


@dataclass
class _Table:
    file: str
    sheet: Sheet
    rows: list[int]
    top: int  # the row of headings
    side: int  # the column of attributes
    width: int  # also a column that is empty, for cells that the table lacks
    units: int | None

    def label(self, row: int) -> str:
        unit = "" if self.units is None or row == self.top else self.sheet.cell(row, self.units)
        return with_unit(self.sheet.cell(row, self.side), unit)

    def heading(self, row: int, field: str) -> str:
        return f"{self.label(row)}: {field}" if field else self.label(row)


def view(file: str, sheet: Sheet, side: int, known: Known) -> View:
    rows = [
        row for row in sheet.filled() if any(sheet.rows[row][1:]) or known(sheet.cell(row, side))
    ]
    rows = rows or [0]
    first = next((row for row in rows if known(sheet.cell(row, side))), rows[-1])
    above = [row for row in rows if row < first] or rows[:1]
    named = [row for row in rows if is_stock_heading(sheet.cell(row, side))]
    top = named[0] if named else max(above, key=lambda row: sum(map(bool, sheet.rows[row])))
    width = max(len(sheet.rows[row]) for row in rows)
    units = (c for row in above for c in range(width) if is_unit_heading(sheet.cell(row, c)))
    table = _Table(file, sheet, rows, top, side, width, next(units, None))

    def fields_in(row: int) -> dict[int, str]:
        return {c: f for c in range(width) if c != side and (f := field_of(sheet.cell(row, c)))}

    for upper, lower in itertools.pairwise(above):
        counts = Counter(fields_in(lower).values())
        if counts["score"] > 1 or counts["value"] > 1:  # stocks' names, over "Score, DQ, Score, DQ"
            table.top = named[0] if named and named[0] < lower else upper
            table.rows = [row for row in rows if row != lower and row >= min(upper, table.top)]
            return _side_by_side(table, known, fields_in(lower))
    fields = fields_in(top)
    if not {"score", "value", "p1"} & set(fields.values()):
        return _side_by_side(table, known, {})
    if "score" not in fields.values():  # a lone "Value" may as well hold scores
        fields = {c: "" if key(sheet.cell(top, c)) == "value" else f for c, f in fields.items()}
    if any(is_stock_heading(sheet.cell(top, c)) for c in range(width) if c != side):
        return _long(table, fields)
    cells = [(row, column) for row in rows if row > top for column in fields]
    headings = [table.heading(row, fields[column]) for row, column in cells]
    return View(file, sheet, headings, [cells], [0], "one")


def _side_by_side(table: _Table, known: Known, parts: dict[int, str]) -> View:
    """A stock has one column or several: `parts` says what each holds, or else its heading does."""
    sheet, top = table.sheet, table.top
    stocks = _columns_of_stocks(table, parts)
    fields = list(dict.fromkeys(field for _, own in stocks for field in own)) or [""]
    cells = [
        (row, field)
        for row in table.rows
        for field in (fields if row != top and known(sheet.cell(row, table.side)) else [None])
    ]
    headings = [table.heading(row, field or "") for row, field in cells]
    corner = sheet.cell(top, table.side)
    if not is_stock_heading(corner) and not known(corner):  # a row of scores is no row of names
        headings[cells.index((top, None))] = "Stock"
    records, texts = [], {}
    for name, own in stocks:
        first = next(iter(own.values()))
        records.append([(r, first if f is None else own.get(f, table.width)) for r, f in cells])
        texts[top, first] = name
    return View(table.file, sheet, headings, records, [0] * len(records), "columns", texts=texts)


def _columns_of_stocks(table: _Table, parts: dict[int, str]) -> list[tuple[str, dict[str, int]]]:
    """Each stock's name, and its columns by field. The field of its plain column is ""."""
    titles = {
        column: table.sheet.cell(table.top, column)
        for column in range(table.side + 1, table.width)
        if any(table.sheet.cell(row, column) for row in table.rows)
        and key(table.sheet.cell(table.top, column)) not in _NOT_STOCKS
        and column != table.units
    }
    alone = Counter(parts.get(column) or field_of(title) for column, title in titles.items())
    stocks: list[tuple[str, dict[str, int]]] = []
    latest: dict[str, dict[str, int]] = {}
    shared, name = {}, ""
    for column, title in titles.items():
        field = parts.get(column) or field_of(title) or ""
        if field == "weight" and alone[field] == 1:
            stocks.append(("Weight", {"": column}))
            continue
        if field and alone[field] == 1 and not parts:
            shared[field] = column  # such as one column of sources, for all the stocks
            continue
        if column in parts:
            name = title or name
        elif not field:
            split = next(filter(None, (form.fullmatch(title) for form in _STOCK_AND_FIELD)), None)
            name, field = (
                (split["stock"], FIELD_BY_WORD[key(split["field"])]) if split else (title, "")
            )
        own = latest.get(name.casefold())
        if own is None or field in own:
            stocks.append((name, own := {}))
            latest[name.casefold()] = own
        own[field] = column
    plain = any("" in own for name, own in stocks if name != "Weight")
    for name, own in stocks:
        if name == "Weight" and not plain:
            own["score"] = own.pop("")
        elif plain and "score" in own and "" not in own:
            own[""] = own.pop("score")
        if name != "Weight":
            own |= {field: column for field, column in shared.items() if field not in own}
    return stocks


def _long(table: _Table, fields: dict[int, str]) -> View:
    """A row for each stock and attribute. One that repeats, or disagrees, starts a second record
    of its stock, which is then reported like any repeated row."""
    sheet, top = table.sheet, table.top
    details = {
        column: role
        for column in range(table.width)
        if column != table.side and (role := detail_of(sheet.cell(top, column)))
    }
    headings: dict[object, str] = {column: sheet.cell(top, column) for column in details}
    records: list[dict[object, Place]] = []
    latest: dict[tuple[str, ...], dict[object, Place]] = {}
    for row in (row for row in table.rows if row > top and sheet.rows[row] != sheet.rows[top]):
        given = {column: sheet.cell(row, column).casefold() for column in details}
        identity = tuple(text for column, text in given.items() if details[column] in _IDENTITY)
        places: dict[object, Place] = {}
        for column, field in fields.items():
            name = (table.label(row).casefold(), column)
            headings.setdefault(name, table.heading(row, field))
            places[name] = (row, column)
        record = latest.get(identity, {})
        known = {column: sheet.cell(*record[column]).casefold() for column in given if record}
        differs = any(len({text, given[column]} - {""}) > 1 for column, text in known.items())
        if not record or differs or places.keys() & record.keys():
            record = {column: (row, column) for column in details}
            records.append(record)
            latest[identity] = record
        record |= places
        record |= {c: (row, c) for c, text in given.items() if text and not sheet.cell(*record[c])}
    cells = [[record.get(name, (top, table.width)) for name in headings] for record in records]
    return View(table.file, sheet, list(headings.values()), cells, [0] * len(cells), "long")

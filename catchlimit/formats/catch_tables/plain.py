"""A table that somebody laid out by hand, or a database wrote: long, wide, or both."""

import functools
import itertools
import math
import re

from catchlimit.errors import InputError
from catchlimit.formats.catch_tables import cells, columns, labels, layout, titles
from catchlimit.formats.catch_tables.columns import Column, Labels
from catchlimit.formats.catch_tables.layout import Table
from catchlimit.formats.catch_tables.series import MOST_SERIES_READ, Reading, Series, some, too_many
from catchlimit.formats.catch_tables.unit_words import Unit
from catchlimit.tables import key, numerals

SOURCE = "Catch history"
_SUMMARY = re.compile(
    r"(?i)\b(totals?|subtotal|sum|all years|mean|average|avg|median|min(imum)?|max(imum)?|sd|cv)\b"
)
_SUM = re.compile(r"(?i)(grand )?totals?:?|sum|all years")
_ABOUT_UNITS = re.compile(
    r"(?i)^\W*(notes?\W+)?(units?|all|values|catch\w*|landings|weights?|in)\b"
)


def read(table: Table) -> Reading:
    reading = Reading(SOURCE, title=next(iter(table.title), "")[:200])
    rows, sums, notes = _sort_rows(table, reading)
    found = columns.classify(table, rows)
    numbers = [column for column in found if column.holds == "numbers"]
    _check_headings(table, numbers, rows)
    year_columns = [column.index for column in found if column.holds == "years"]
    label_columns = _label_columns(table, found, rows, reading)
    texts = [_labels(table, column, rows, reading) for column in label_columns]
    years = {index: _years(table, index, rows, bool(texts), reading) for index in year_columns}
    if {"pounds", "collection"} <= {key(column.heading) for column in found}:
        reading.source += " (NOAA FOSS)"
        notes.append("Landings")
        reading.warnings.append(
            "FOSS gives landings only. It leaves out discards, and confidential landings."
        )
    series: dict[tuple[str, ...], Series] = {}
    given = {
        row: [(column.holds, text[row]) for column, text in zip(label_columns, texts, strict=True)]
        for row in rows
    }
    roles = _roles(numbers)
    for column in numbers:
        own_years = years[max((i for i in years if i < column.index), default=year_columns[0])]
        # Where the table goes on in a second block of columns, so does the series.
        name = str(column.index) if len(years) == 1 else column.heading
        for row, year in own_years.items():
            named = [(field, text) for field, text in given[row] if field != "unit" and text]
            identity = (name, *(text.casefold() for _, text in named))
            if identity not in series:
                if len(series) == MOST_SERIES_READ:
                    raise too_many(f"more than {MOST_SERIES_READ:,}")
                series[identity] = _start(table, column, row, given[row], roles.get(column.index))
            _add(series[identity], table, column, row, year, given[row])
        if one := series.get((str(column.index),)):
            _check_sums(table, column, one, sums, reading)
    reading.series = list(series.values())
    titles.apply(table, notes, reading)
    return reading


def _start(
    table: Table, column: Column, row: int, given: Labels, role: labels.Role | None
) -> Series:
    named = [text for field, text in given if field != "unit" and text]
    heading = "" if named and key(column.heading) == "value" else column.heading
    meaning = labels.interpret(given + (column.headings or [("", "catch")]))
    if role and meaning.role not in ("other", "live"):
        meaning.role = role
    place = table.sheet.place(row if named else (*table.headings, row)[0], column.index)
    return Series(" ".join([*named, heading]).strip() or "catch", place, meaning)


def _add(series: Series, table: Table, column: Column, row: int, year: int, given: Labels) -> None:
    unit = None
    if stated := tuple(pair for pair in given if pair[0] == "unit"):
        headed, unit = _unit(tuple(column.headings)), _unit((*column.headings, *stated))
        if headed.base and unit.base != headed.base:
            series.problems.append(
                f"{table.sheet.place(row, column.index)} is in {unit}, but its heading says "
                f"{headed}. Correct one of them."
            )
    series.add(table.sheet, row, column.index, year, unit)


@functools.lru_cache(maxsize=256)
def _unit(given: tuple[tuple[str, str], ...]) -> Unit:
    return labels.interpret(given).unit


def _roles(numbers: list[Column]) -> dict[int, labels.Role]:
    """For the columns that a row's labels must not make into catch, by index."""
    said = {column.index: labels.interpret(column.headings) for column in numbers}
    values = {
        column.index
        for column in numbers
        if "value" in key(column.heading).split("_") and not said[column.index].unit.base
    }
    roles: dict[int, labels.Role] = {}
    if any(one.role in ("named", "sector") for i, one in said.items() if i not in values):
        roles |= dict.fromkeys(values, "other")  # beside a catch, a value is money
    if len(numbers) > 1:
        roles |= {i: "unknown" for i, one in said.items() if one.role == "unknown" and one.sector}
    return roles


def _sort_rows(table: Table, reading: Reading) -> tuple[list[int], list[int], list[str]]:
    """The rows of data, the rows that add up all years, and the footnotes."""
    sheet, rows, sums, notes = table.sheet, [], [], []
    headings = [layout.line(sheet, row) for row in table.headings]
    last = max(row for row in table.body if cells.year(sheet.cell(row, table.year_column)))
    for row in table.body:
        own, line = sheet.cell(row, table.year_column), layout.line(sheet, row)
        beside = [text for i, text in enumerate(sheet.rows[row]) if i != table.year_column]
        prose = sheet.delimiter == " " and row > last and not own[:1].isdigit()
        prose |= row > last and not re.match(r"\d|$", own) and (len(own) > 25 or ":" in own)
        prose |= row > last and sum(text[:1].isalpha() for text in beside) > max(2, len(beside) / 2)
        if sheet.delimiter == " " and row == last and _is_sentence(beside):
            notes.append(line)  # "2003 is preliminary"
        elif cells.year(own):
            rows.append(row)
        elif line in headings:
            continue
        elif _SUMMARY.search(own) or (not own and row > last and _SUMMARY.search(line)):
            sums += [row] if _SUM.fullmatch(own) else []
        elif any(map(numerals.looks_numeric, beside)) and not prose:
            rows.append(row)  # whose year is then asked for
        elif row > last:
            notes.append(line)
        elif any(beside) and not all(map(cells.is_missing, beside)):
            reading.problems.append(
                f"{sheet.place(row, table.year_column)}: “{line[:60]}” comes between the years. "
                "Keep one table to a sheet, under one set of headings."
            )
        else:
            place = sheet.place(row, table.year_column)
            reading.warnings.append(f"{place} was passed over, having no year: “{line[:80]}”.")
    return rows, sums, [note for note in notes if _ABOUT_UNITS.search(note)]


def _is_sentence(words: list[str]) -> bool:
    return len(words) > 1 and not any(map(numerals.looks_numeric, words))


def _check_headings(table: Table, numbers: list[Column], rows: list[int]) -> None:
    if not numbers:
        raise InputError("The table has years, but no column of catches beside them.")
    if table.sheet.delimiter == " " and table.headings and not table.turned and rows:
        widths = [len(table.sheet.rows[row]) for row in (table.headings[-1], *rows)]
        if uneven := [row for row, n in zip(rows, widths[1:], strict=True) if 2 < widths[0] != n]:
            raise InputError(
                f"{table.sheet.place(uneven[0])} does not have one value for each word of the "
                "headings. Put commas or tabs between the columns, in place of spaces."
            )
    if len(numbers) == 1:
        return
    for column in numbers:
        if not column.headings:
            row = next(row for row in rows if table.sheet.cell(row, column.index))
            comma = " If a comma has split a number in two, take out the thousands separators."
            raise InputError(
                f"{table.sheet.place(row, column.index)} has no heading to say what it is. Name "
                "every series, as in “year, landings (t), dead discards (t)”."
                + comma
                * (table.sheet.delimiter == ",")
            )


def _label_columns(
    table: Table, found: list[Column], rows: list[int], reading: Reading
) -> list[Column]:
    """Text under an unfamiliar heading is a label only if it tells a year's rows apart."""
    chosen = [column for column in found if column.holds in ("stock", "sector", "kind", "unit")]

    def distinct(among: list[Column]) -> int:
        indices = [table.year_column, *(c.index for c in among if c.holds != "unit")]
        return len({tuple(table.sheet.cell(row, i) for i in indices) for row in rows})

    for column in found:
        if column.holds == "text" and distinct([*chosen, column]) >= 1.2 * distinct(chosen):
            column.holds = "sector"
            chosen.append(column)
            parts = some([f"“{table.sheet.cell(row, column.index)[:40]}”" for row in rows])
            reading.warnings.append(
                f"{parts} were taken as sectors of one stock, to be added up. If they are "
                "different stocks, head their column “stock”."
            )
    return chosen


def _labels(table: Table, column: Column, rows: list[int], reading: Reading) -> dict[int, str]:
    """A label that is written once, as in a merged cell, holds for the blanks below it."""
    texts = {row: table.sheet.cell(row, column.index) for row in rows}
    given = [text for text in texts.values() if text]
    if len(given) in (0, len(rows)):
        return texts
    if texts[rows[0]] and all(a != b for a, b in itertools.pairwise(given)):
        above = ""
        for row in rows:
            above = texts[row] = texts[row] or above
        reading.warnings.append(f"Blanks under “{column.heading}” took the label above them.")
    elif column.holds in ("stock", "sector"):
        reading.problems += [
            f"{table.sheet.place(row, column.index, column.heading)} is empty. Fill it in."
            for row, text in texts.items()
            if not text
        ]
    return texts


def _years(
    table: Table, column: int, rows: list[int], labelled: bool, reading: Reading
) -> dict[int, int]:
    """By row."""
    sheet, years, split, marked = table.sheet, dict[int, int](), [], []
    for row in rows:
        text = sheet.cell(row, column)
        beside = [sheet.cell(row, column + 1)] if column != table.year_column else sheet.rows[row]
        if found := cells.year(text):
            years[row] = found.year
            split += [(text, found.year)] * found.split
            marked += [f"“{text}”"] * found.marked
        elif not text and labelled and row - 1 in years:
            years[row] = years[row - 1]
        elif text or any(beside):
            fault = f": “{text[:40]}” is not a year" if text else " has no year"
            reading.problems.append(
                f"{sheet.place(row, column)}{fault}. Write one year in full, as 2019 or 2019/20, "
                "or “Total” if it is the sum of all years."
            )
    if split:
        reading.warnings.append(
            f"Fishing years are named for the year they start in: {split[0][0]} is {split[0][1]}."
        )
    if marked:
        reading.warnings.append(
            f"The file marks {some(marked)}. Check that the catch there is for a whole year."
        )
    return years


def _check_sums(
    table: Table, column: Column, series: Series, sums: list[int], reading: Reading
) -> None:
    if len(sums) != 1 or series.meaning.role == "other" or series.problems:
        return
    try:
        stated = cells.catch(table.sheet, sums[0], column.index, "")
    except InputError:
        return
    added = sum(series.values.values())
    if stated is not None and not math.isclose(stated, added, rel_tol=0.005, abs_tol=0.5):
        reading.warnings.append(
            f"{table.sheet.place(sums[0], column.index)} gives a total of {stated:,.10g}, but the "
            f"years of “{series.label}” add up to {added:,.10g}. The years were used."
        )

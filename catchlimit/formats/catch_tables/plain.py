"""A table that somebody laid out by hand, or a database wrote: long, wide, or both."""

import functools
import itertools
import math

from catchlimit.errors import InputError
from catchlimit.formats.catch_tables import body, columns, labels, titles
from catchlimit.formats.catch_tables.columns import ROLES, Column, Labels
from catchlimit.formats.catch_tables.series import MOST_SERIES_READ, Reading, Series, some, too_many
from catchlimit.tables import amounts, key
from catchlimit.tables.by_year import Table
from catchlimit.tables.guide import IGNORE, Guide
from catchlimit.tables.unit_words import Unit

SOURCE = "Catch history"


def read(table: Table, guide: Guide | None = None) -> Reading:
    reading, guide = Reading(SOURCE, title=next(iter(table.title), "")[:200]), guide or Guide()
    rows, sums, notes = body.sort_rows(table, reading)
    found = columns.classify(table, rows, guide)
    numbers = [column for column in found if column.holds == "numbers"]
    year_columns = [column.index for column in found if column.holds == "years"]
    label_columns = _label_columns(table, found, rows, reading)
    _show(table, found, rows, guide)
    _check_headings(table, numbers, rows)
    texts = [_labels(table, column, rows, reading) for column in label_columns]
    dated = {
        index: body.years_by_row(table, index, rows, bool(texts), reading) for index in year_columns
    }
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
    periods = body.periods_by_row(table, found, dated[table.year_column], given, reading)
    roles = _roles(numbers, any(column.holds == "kind" for column in label_columns))
    for column in numbers:
        own_years = dated[max((i for i in dated if i < column.index), default=year_columns[0])]
        # Where the table goes on in a second block of columns, so does the series.
        name = str(column.index) if len(dated) == 1 else column.heading
        for row, year in own_years.items():
            named = [(field, text) for field, text in given[row] if field != "unit" and text]
            identity = (name, *(text.casefold() for _, text in named))
            if identity not in series:
                if len(series) == MOST_SERIES_READ:
                    raise too_many(f"more than {MOST_SERIES_READ:,}")
                series[identity] = _start(table, column, row, given[row], roles.get(column.index))
            unit = _row_unit(series[identity], table, column, row, given[row])
            series[identity].add(table.sheet, row, column.index, year, unit, periods.get(row, ""))
        if one := series.get((str(column.index),)):
            _check_sums(table, column, one, sums, reading)
    reading.series = list(series.values())
    titles.apply(table, notes, reading)
    return reading


def _show(table: Table, found: list[Column], rows: list[int], guide: Guide) -> None:
    for column in found:
        role = {"years": "year"}.get(column.holds, column.holds)
        if role == "numbers":
            role = column.chosen or labels.interpret(column.headings).kind or "catch"
        if column.headings or not table.turned:
            cells = (table.sheet.cell(row, column.index) for row in rows)
            guide.show(column.name, role if role in ROLES else IGNORE, cells, bool(column.headings))


def _start(
    table: Table, column: Column, row: int, given: Labels, role: labels.Role | None
) -> Series:
    named = [text for field, text in given if field != "unit" and text]
    heading = "" if named and key(column.heading) == "value" else column.heading
    own = labels.interpret(column.headings)
    if column.chosen:
        meaning = labels.interpret([*given, ("", columns.KINDS[column.chosen])])
        meaning.unit, meaning.stock = meaning.unit.within(own.unit), meaning.stock or own.stock
        meaning.sector, meaning.placed = meaning.sector + own.sector, True
    else:
        meaning = labels.interpret(given + (column.headings or [("", "catch")]))
    if role and meaning.role not in ("other", "live"):
        meaning.role = role
    place = table.sheet.place(row if named else (*table.headings, row)[0], column.index)
    return Series(
        " ".join([*named, heading]).strip() or "catch",
        place,
        meaning,
        column=column.name,
        chosen=bool(column.chosen),
        unfamiliar=bool(own.sector) and not (own.placed or column.chosen),
    )


def _row_unit(series: Series, table: Table, column: Column, row: int, given: Labels) -> Unit | None:
    unit = None
    if stated := tuple(pair for pair in given if pair[0] == "unit"):
        headed, unit = _unit(tuple(column.headings)), _unit((*column.headings, *stated))
        if headed.base and unit.base != headed.base:
            series.problems.append(
                f"{table.sheet.place(row, column.index)} is in {unit}, but its heading says "
                f"{headed}. Correct one of them."
            )
    return unit


@functools.lru_cache(maxsize=256)
def _unit(given: tuple[tuple[str, str], ...]) -> Unit:
    return labels.interpret(given).unit


def _roles(numbers: list[Column], rows_say_kind: bool) -> dict[int, labels.Role]:
    """For the columns that a row's labels must not make into catch, by index."""
    said = {
        column.index: labels.interpret(column.headings) for column in numbers if not column.chosen
    }
    values = {
        column.index
        for column in numbers
        if column.index in said
        and "value" in key(column.heading).split("_")
        and not said[column.index].unit.base
    }
    roles: dict[int, labels.Role] = {i: "other" for i, one in said.items() if one.role == "other"}
    others = (one for i, one in said.items() if i not in values)
    if len(said) < len(numbers) or any(one.role in ("named", "sector") for one in others):
        roles |= dict.fromkeys(values, "other")  # beside a catch, a value is money
    if len(numbers) > 1 or not rows_say_kind:
        roles |= {i: "unknown" for i, one in said.items() if one.role == "unknown" and one.sector}
    return roles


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
        if not column.headings and not column.chosen:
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
                "different stocks, choose “stock” for their column."
            )
    return chosen


def _labels(table: Table, column: Column, rows: list[int], reading: Reading) -> dict[int, str]:
    """A label that is written once, as in a merged cell, holds for the blanks below it."""
    texts = {row: table.sheet.cell(row, column.index) for row in rows}
    if column.holds == "kind":
        texts = {row: labels.KIND_CODES.get(text.lower(), text) for row, text in texts.items()}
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


def _check_sums(
    table: Table, column: Column, series: Series, sums: list[int], reading: Reading
) -> None:
    if len(sums) != 1 or series.meaning.role == "other" or series.problems:
        return
    try:
        stated = amounts.read(table.sheet, sums[0], column.index, "").value
    except InputError:
        return
    added = sum(series.values.values())
    if stated is not None and not math.isclose(stated, added, rel_tol=0.005, abs_tol=0.5):
        reading.warnings.append(
            f"{table.sheet.place(sums[0], column.index)} gives a total of {stated:,.10g}, but the "
            f"years of “{series.label}” add up to {added:,.10g}. The years were used."
        )

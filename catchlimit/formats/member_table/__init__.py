"""A table with a row for each member of a complex: its OFL, and its category, buffer or ABC."""

import re
from collections.abc import Sequence
from typing import Any

from catchlimit.display import listing
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats.member_table import blocks, layout
from catchlimit.formats.member_table.blocks import Line
from catchlimit.formats.member_table.layout import AMOUNTS, ROLES, Column, Layout
from catchlimit.formats.past_limits import words
from catchlimit.formats.reader import Reader, Upload
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.members import MemberYear
from catchlimit.records import parse_record
from catchlimit.settings import Settings, setting
from catchlimit.tables import Problems, Sheet, amounts, check_typed_size, years
from catchlimit.tables.guide import Guide
from catchlimit.tables.unit_words import Unit

SOURCE = "Table of a complex's members"
LIKELIEST_BUFFER = 0.5  # above this, a "buffer" is more likely to be a multiplier


class MemberSettings(Settings):
    complex_name: str = setting(
        "", "Complex", "The one to read, where the table holds several.", max_length=200
    )
    members_year: int | None = setting(
        None, "Year of the limits", "Where the table does not say.", ge=1900, le=2200
    )


def read(sheets: Sequence[Sheet], settings: MemberSettings, guide: Guide) -> Assessment:
    check_typed_size(sheets, "A table of members")
    table, warnings = layout.find(sheets, guide), list[str]()
    unit = table.unit(guide.unit)
    lines, totals = blocks.of_complex(_lines(table, settings), settings.complex_name, warnings)
    rows, problems, seen = [], Problems(), dict[tuple[str, int], int]()
    for line in lines:
        try:
            if (
                first := seen.setdefault((line.full_name.casefold(), line.year), line.row)
            ) != line.row:
                raise InputError(
                    f"{table.sheet.place(line.row)} repeats “{line.full_name}” in {line.year}, "
                    f"from row {first + 1}. Keep one, or give each its area."
                )
            rows.append(_member(table, line, unit))
        except InputError as error:
            problems.add(error)
    problems.raise_any()
    _check_buffers(table, rows)
    if table.unread:
        warnings.append(f"These columns were not read: {listing(table.unread, most=8)}.")
    members = {
        "catch_unit": unit.label,
        "landings_only": table.is_of_landings,
        "rows": [row.model_dump() for row in rows],
        "totals": [{"year": line.year, **_amounts(table, line, unit)} for line in totals],
    }
    return Assessment.parse({"source": SOURCE, "members": members, "warnings": warnings})


def _lines(table: Layout, settings: MemberSettings) -> list[Line]:
    """One for each row and year."""
    sheet, lines = table.sheet, []
    for row in table.body:
        if not (name := table.text(row, "member")):
            if any(amounts.is_amount(sheet.cell(row, c.at)) for c in table.of("ofl", "abc")):
                raise InputError(f"{sheet.place(row)} has a limit but no member. Name it.")
            continue
        if sum(map(bool, sheet.rows[row])) == 1 and len(name) > 80:
            continue  # a footnote
        if words.is_summary(name) and table.at("year") and not table.text(row, "year"):
            continue  # a total of no one year
        for year in _years(table, row, settings):
            ofl = table.text(row, "ofl", year)
            lines.append(
                Line(
                    row,
                    year,
                    name,
                    table.text(row, "area"),
                    table.text(row, "complex"),
                    amounts.number(sheet, row, table.at("ofl", year).at, "OFL").value  # type: ignore[union-attr]
                    if amounts.is_amount(ofl)
                    else None,
                    bool(table.of("category")) and not table.text(row, "category", year),
                )
            )
    if not lines:
        raise InputError("The table has no members below its headings.")
    return lines


def _years(table: Layout, row: int, settings: MemberSettings) -> list[int]:
    if column := table.at("year"):
        if not (dated := years.year(text := table.text(row, "year"))):
            place = table.sheet.place(row, column.at, column.name)
            raise InputError(f"{place}: “{text[:40]}” is not a year. Give one such as 2025.")
        return [dated.year]
    if headed := sorted({column.year for column in table.columns if column.year}):
        return headed
    if not settings.members_year:
        problem = "The table does not say which year its limits are for. Give the year."
        raise SettingsError({"members_year": problem})
    return [settings.members_year]


def _amounts(table: Layout, line: Line, unit: Unit) -> dict[str, float | None]:
    found = dict[str, float | None]()
    for role in AMOUNTS:
        if column := table.at(role, line.year):
            value, _, own = amounts.read(table.sheet, line.row, column.at, column.name)
            if own.base and own.within(unit) != unit:
                place = table.sheet.place(line.row, column.at, column.name)
                raise InputError(f"{place} is in {own}, unlike the table. Use one unit.")
            found[role] = value and value * unit.resolve()[1]
    return found


def _fraction(table: Layout, row: int, column: Column, below: float) -> float | None:
    sheet = table.sheet
    value = amounts.number(sheet, row, column.at, column.name, is_share=True).value
    if value is not None and "%" in column.name and "%" not in sheet.cell(row, column.at):
        value /= 100
    if value is not None and not 0 <= value < below:
        raise InputError(
            f"{sheet.place(row, column.at, column.name)}: give a number from 0 to under "
            f"{below:.3g}. For 40% give 0.4."
        )
    return value


def _member(table: Layout, line: Line, unit: Unit) -> MemberYear:
    sheet, row = table.sheet, line.row
    values: dict[str, Any] = {"member": line.full_name, "year": line.year}
    values |= _amounts(table, line, unit) | {"source": f"The table, row {row + 1}"}
    for role, below in (("p_star", 0.5), ("sigma", 5), ("multiplier", 1 + 1e-12), ("buffer", 1)):
        if column := table.at(role, line.year):
            values[role] = _fraction(table, row, column, below)
    if (buffer := values.pop("buffer", None)) is not None and values.get("multiplier") is None:
        values["multiplier"] = round(1 - buffer, 12)
    for role, pattern, wanted in (
        ("category", r"(?:cat\w*\.? ?)?([123])(?:\.0)?(?![\d.]).*", "1, 2 or 3"),
        ("assessment_year", r"((?:19|2[01])\d\d)(?:\.0)?(?!\d).*", "a year"),
    ):
        column, text = table.at(role, line.year), table.text(row, role, line.year)
        if column and not amounts.is_missing(text):
            if not (match := re.fullmatch(pattern, text, re.IGNORECASE)):
                place = sheet.place(row, column.at, column.name)
                raise InputError(f"{place}: “{text[:40]}” is not {wanted}. Mend it, or empty it.")
            values[role] = int(match[1])
    if values.get("acl") and values.get("ofl") is None and values.get("abc") is None:
        raise InputError(f"{sheet.place(row)} has an ACL but no OFL or ABC. Give one of those.")
    return parse_record(MemberYear, values, f"{sheet.place(row)}, “{line.full_name[:60]}”,")


def _check_buffers(table: Layout, rows: list[MemberYear]) -> None:
    """Some tables head the multiplier “Buffer”."""
    buffers = [1 - row.multiplier for row in rows if row.multiplier is not None]
    guessed = [column for column in table.of("buffer") if not column.is_chosen]
    if guessed and buffers and min(buffers) > LIKELIEST_BUFFER and not table.of("multiplier"):
        problem = (
            f"Every value under “{guessed[0].name}” is above {LIKELIEST_BUFFER}, so it may be the "
            "ABC over the OFL. Say which it is: a multiplier, or a buffer."
        )
        raise SettingsError({"columns": problem})


def _read(upload: Upload) -> Assessment:
    return read(upload.sheets, upload.settings, upload.guide)


READER = Reader(
    name="members",
    title="a table of a complex's members",
    description="A table of a complex's members, which is entered on the complex's page.",
    sureness=lambda file: 0.5 if layout.recognises(file.sheets) else 0,
    read=_read,
    settings=MemberSettings,
    yields=("members",),
    roles=ROLES,
    shown="members",
)

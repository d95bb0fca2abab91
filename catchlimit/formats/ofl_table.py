"""A table of the OFL: a row for each year with its σ, SD or CV, or a row for each draw."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from catchlimit import tables, units
from catchlimit.display import listing
from catchlimit.errors import InputError
from catchlimit.formats import entries
from catchlimit.inputs.assessment import Assessment
from catchlimit.tables import Problems, Sheet, numerals

SOURCE = "Table of the OFL"
FEWEST_DRAWS = 20
_NAMES = {"year": "year", "yr": "year", "ofl": "ofl", "sigma": "sigma", "σ": "sigma", "cv": "cv"}
_NAMES |= dict.fromkeys(("sd", "se", "stddev", "std_dev"), "sd")
_UNITS = {"mt": "t", "tonnes": "t", "lbs": "lb", "klb": "1000 lb"}
_NO_UNIT = ("", "-", "year", "yr")
_BRACKETS = re.compile(r"[(\[](.{0,200})[)\]]")


def _name(heading: str) -> str | None:
    bare = _BRACKETS.sub("", heading).strip()
    return _NAMES.get(bare) or _NAMES.get(re.sub(r"^ofl_|_(of_)?ofl$", "", tables.key(bare)))


def _find(sheets: Sequence[Sheet]) -> tuple[Sheet, int] | None:
    for sheet in sheets:
        for row in range(min(20, len(sheet.rows))):
            if {"year", "ofl"} <= set(map(_name, sheet.rows[row])):
                return sheet, row
    return None


def recognises(sheets: Sequence[Sheet]) -> bool:
    return _find(sheets) is not None


def read(sheets: Sequence[Sheet]) -> Assessment:
    if not (found := _find(sheets)):
        raise InputError("A table of the OFL needs the columns “year” and “OFL (t)”.")
    sheet, top = _with_units_in_headings(*found), found[1]
    names = [_name(heading) for heading in sheet.rows[top]]
    columns = {name: index for index, name in enumerate(names) if name}
    kinds = [name for name in names if name in ("sigma", "sd", "cv")]
    if len(kinds) > 1 or len(columns) < sum(map(bool, names)):
        raise InputError(f"{sheet.place(top)}: keep one year, one OFL, and one σ, SD or CV column.")
    unit, problems = _unit(sheet, top, columns["ofl"]), Problems()
    for kind in kinds:
        match = _BRACKETS.search(sheet.cell(top, columns[kind]))
        given = match[1].strip().lower() if match else ""
        if given and (kind != "sd" or _UNITS.get(given, given) != unit):
            raise InputError(
                f"{sheet.place(top, columns[kind])}: “({given})” cannot be used. Give an SD in the "
                "OFL's unit, a CV as a fraction, or an SD on the log scale under “sigma”."
            )
    years: dict[int, dict[str, Any]] = {}
    rows = list(sheet.filled(top + 1))
    total = rows.pop() if rows and _is_total(sheet.cell(rows[-1], columns["year"])) else None
    for row in rows:
        try:
            _add(years, sheet, row, columns, kinds[0] if kinds else "")
        except InputError as error:
            problems.add(error)
    problems.raise_any()
    if not years:
        raise InputError("The table of the OFL has no rows below its headings.")
    others = [(i, text) for i, text in enumerate(sheet.rows[top]) if text and not names[i]]
    for year in years.values():
        if (count := len(year.get("draws", []))) == 1:
            year["estimate"] = year.pop("draws")[0]
        elif count and (count < FEWEST_DRAWS or _labels_vary(sheet, top, others)):
            raise InputError(
                f"{year['year']} has {count} rows. If they are areas or stocks, keep one or add "
                f"them up. If they are draws, give at least {FEWEST_DRAWS}, with no labels."
            )
    unread = (
        [f"These columns were not read: {listing([text for _, text in others])}."] if others else []
    )
    if total is not None:
        unread.append(f"{sheet.place(total)} was left out, as a total over the years.")
    table = {"catch_unit": unit, "years": [years[year] for year in sorted(years)]}
    return Assessment.parse({"source": SOURCE, "ofl": table, "warnings": unread})


def _is_total(text: str) -> bool:
    return tables.key(text) in ("total", "totals", "sum", "grand_total")


def _with_units_in_headings(sheet: Sheet, top: int) -> Sheet:
    """A row of units may stand below the headings. It has no year and no OFL."""
    below, headings = next(sheet.filled(top + 1), None), list(sheet.rows[top])
    if below is None or any(map(numerals.looks_numeric, sheet.rows[below])):
        return sheet
    given = {i: sheet.cell(below, i).strip("()[] ").lower() for i in range(len(headings))}
    given = {i: _UNITS.get(text, text) for i, text in given.items() if text not in _NO_UNIT}
    for index, unit in given.items():
        name, own = _name(headings[index]), _BRACKETS.search(headings[index])
        if name and (name not in ("ofl", "sd") or unit not in units.CATCH_UNITS):
            return sheet
        if name and not own:
            headings[index] += f" ({unit})"
        elif name and own and _UNITS.get(word := own[1].strip().lower(), word) != unit:
            raise InputError(
                f"{sheet.place(below, index)} says {unit}, but its heading says {word}. Keep one."
            )
    rows = list(sheet.rows)
    rows[top], rows[below] = headings, []
    return replace(sheet, rows=rows)


def _labels_vary(sheet: Sheet, top: int, columns: list[tuple[int, str]]) -> bool:
    cells = ({sheet.cell(row, index) for row in sheet.filled(top + 1)} for index, _ in columns)
    return any(sum(not numerals.looks_numeric(cell) for cell in column) > 1 for column in cells)


def _unit(sheet: Sheet, top: int, column: int) -> str:
    match = _BRACKETS.search(sheet.cell(top, column))
    given = match[1].strip().lower() if match else ""
    if (unit := _UNITS.get(given, given)) not in units.CATCH_UNITS:
        raise InputError(
            f"{sheet.place(top, column)}: put the unit in the heading, as “OFL (t)”. "
            "It may be t, 1000 t, kg, lb, 1000 lb, fish or 1000 fish."
        )
    return unit


def _add(
    years: dict[int, dict[str, Any]], sheet: Sheet, row: int, columns: dict[str, int], kind: str
) -> None:
    def number(name: str) -> float:
        if (value := sheet.number(row, columns[name], name)) is None:
            raise InputError(f"{sheet.place(row, columns[name], name)} is empty. Fill it in.")
        return value

    year, ofl = number("year"), number("ofl")
    if year % 1 or not 1800 <= year <= 2500:
        raise InputError(f"{sheet.place(row, columns['year'])}: {year:g} is not a year.")
    if not kind:
        years.setdefault(int(year), {"year": int(year), "draws": []})["draws"].append(ofl)
        return
    if year in years:
        raise InputError(f"{sheet.place(row)} repeats {year:g}. Draws take no σ, SD or CV column.")
    if ofl < 0:
        raise InputError(f"{sheet.place(row, columns['ofl'])}: an OFL cannot be negative.")
    if problem := entries.spread_problem(ofl, kind, number(kind)):
        raise InputError(f"{sheet.place(row, columns[kind], kind)}: {problem}")
    years[int(year)] = {
        "year": int(year),
        "estimate": ofl,
        "sd": entries.sd_of(ofl, kind, number(kind)),
    }

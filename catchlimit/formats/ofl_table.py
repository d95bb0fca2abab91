"""A table of the OFL: a row for each year with its σ, SD or CV, or a row for each draw."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from catchlimit import units
from catchlimit.display import listing, year_spans
from catchlimit.errors import InputError
from catchlimit.formats import entries
from catchlimit.formats.past_limits import titles, words
from catchlimit.formats.reader import Reader
from catchlimit.inputs.assessment import Assessment
from catchlimit.tables import Problems, Sheet, amounts, by_year, key, labels, unit_words, years
from catchlimit.tables.guide import IGNORE, USUAL_ROLES, Guide, distinct_names
from catchlimit.tables.unit_words import Unit

SOURCE = "Table of the OFL"
FEWEST_DRAWS = 20
_SPREADS = {"sigma": "σ, the SD of its log", "sd": "SD of the OFL", "cv": "CV of the OFL"}
ROLES = USUAL_ROLES | {"ofl": "OFL", **_SPREADS, "unit": "Unit"}
_SPREAD_WORDS = {"sigma": "sigma|log_?s[de]", "cv": "cv", "sd": "sd|se|std_?(dev|err(or)?)"}


class _Column(NamedTuple):
    at: int
    name: str
    role: str


def _role(heading: str) -> str:
    bare = re.sub(r"[(\[].{0,200}[)\]]", "", heading.replace("σ", "sigma"))
    name = re.sub(r"^ofl_|_(of_)?(the_)?ofl$", "", key(unit_words.take(bare)[1]))
    for role, pattern in _SPREAD_WORDS.items():
        if re.fullmatch(pattern, name):
            return role
    # "OFL total catch" and "OFLCatch" are the OFL, though "Catch/OFL" is not.
    plain = re.sub(r"(?i)(?<=ofl)[ _]?(total[ _])?(catch|landings|removals)", " ", heading)
    if words.meaning(plain).measures == ("ofl",):
        return "ofl"
    return "unit" if labels.field_of(heading)[0] == "unit" else IGNORE


def _is_headed(sheet: Sheet) -> bool:
    texts = {text for row in sheet.rows[:20] for text in row[:60] if 0 < len(text) <= 80}
    texts |= {row[0] for row in sheet.rows[:60] if row}
    is_dated = any(labels.is_year(text) or years.year(text) for text in texts)
    return is_dated and any(_role(text) == "ofl" for text in texts)


def recognises(sheets: Sequence[Sheet]) -> bool:
    return any(map(_is_headed, sheets))


def read(sheets: Sequence[Sheet], guide: Guide | None = None) -> Assessment:
    guide, warnings = guide or Guide(), list[str]()
    sheet = next(filter(_is_headed, sheets), sheets[0])
    if not (table := by_year.find(sheet, by_year.year_test(guide))) or not table.headings:
        raise InputError(
            "A table of the OFL needs the columns “year” and “OFL (t)”, and rows below its "
            "headings. Write each year in full, as 2025 or 2025/26."
        )
    columns = _columns(table, guide, warnings)
    rows = _rows(table, columns["ofl"], warnings)
    own_unit = _unit(table, columns, rows, guide.unit)
    kind = next((role for role in columns if role in _SPREADS), "")
    by_number, problems = dict[int, dict[str, Any]](), Problems()
    for row in rows:
        try:
            _add(by_number, table, row, columns, kind, own_unit)
        except InputError as error:
            problems.add(error)
    problems.raise_any()
    for year in by_number.values():
        if (count := len(year.get("draws", []))) == 1:
            year["estimate"] = year.pop("draws")[0]
        elif count and (count < FEWEST_DRAWS or _labels_vary(table, rows, columns)):
            raise InputError(
                f"{year['year']} has {count} rows. If they are areas or stocks, keep one or add "
                f"them up. If they are draws, give at least {FEWEST_DRAWS}, with no labels."
            )
    if others := [
        f"“{other.name}”" for other in sheets if other is not sheet and _is_headed(other)
    ]:
        warnings.append(f"Only the sheet “{sheet.name}” was read, and not {listing(others)}.")
    ofl: dict[str, object] = {
        "catch_unit": own_unit.label,
        "years": [by_number[year] for year in sorted(by_number)],
    }
    ofl["landings_only"] = _is_of_landings(columns["ofl"].name)
    return Assessment.parse({"source": SOURCE, "ofl": ofl, "warnings": warnings})


def _columns(table: by_year.Table, guide: Guide, warnings: list[str]) -> dict[str, _Column]:
    """By role."""
    sheet, place = table.sheet, table.sheet.place(table.headings[0])
    stacks = {i: [sheet.cell(row, i) for row in table.headings] for i in range(table.width)}
    names = distinct_names({i: " ".join(filter(None, stack)) for i, stack in stacks.items()})
    roles = {i: _role(name) for i, name in names.items()} | {table.year_column: "year"}
    chosen = {i: role for i, name in names.items() if (role := guide.choice(name))}
    taken = {*chosen.values(), *(_SPREADS if _SPREADS.keys() & chosen.values() else ())}
    roles = {i: IGNORE if role in taken else role for i, role in roles.items()} | chosen
    ranks = {i: _rank(names[i]) for i, role in roles.items() if role == "ofl" and i not in chosen}
    roles |= {i: IGNORE for i, rank in ranks.items() if rank > min(ranks.values())}
    for index, name in names.items():
        if any(stacks[index]) or any(sheet.cell(row, index) for row in table.body[:50]):
            guide.show(name, roles[index], (sheet.cell(row, index) for row in table.body))
    used = [_Column(i, names[i], role) for i, role in roles.items() if role != IGNORE]
    columns = {column.role: column for column in used}
    if "ofl" not in columns:
        raise InputError(f"{place}: no column is headed “OFL”. Choose the one that holds it.")
    if len(columns) < len(used) or len(columns.keys() & _SPREADS.keys()) > 1:
        raise InputError(
            f"{place}: keep one year, one OFL, and one σ, SD or CV column. Choose among "
            f"{listing([f'“{column.name}”' for column in used])}."
        )
    if unread := [names[i] for i, role in roles.items() if role == IGNORE and any(stacks[i])]:
        warnings.append(f"These columns were not read: {listing(unread, most=20)}.")
    rest = words.meaning(columns["ofl"].name).rest
    if rest and "ofl" not in (*chosen.values(), rest[:3].lower()):
        warnings.append(f"“{columns['ofl'].name}” was taken as the stock's OFL, despite “{rest}”.")
    return columns


def _rank(heading: str) -> tuple[bool, bool, bool]:
    """An adopted OFL is an earlier assessment's. The whole catch in weight comes first."""
    meaning = words.meaning(heading)
    is_former = meaning.standing in ("adopted", "superseded")
    return is_former, meaning.unit.base == "fish", _is_of_landings(heading)


def _is_of_landings(heading: str) -> bool:
    return "landings" in heading.lower()


def _rows(table: by_year.Table, ofl: _Column, warnings: list[str]) -> list[int]:
    """From the first OFL to the last. A projection's table may start with years that have none."""
    sheet = table.sheet
    rows = [row for row in table.body if not amounts.is_missing(sheet.cell(row, ofl.at))]
    while rows and not years.year(label := sheet.cell(rows[-1], table.year_column)):
        if words.is_summary(label):
            warnings.append(f"{sheet.place(rows[-1])} was left out, as a total over the years.")
        elif amounts.is_amount(sheet.cell(rows[-1], ofl.at)):
            break
        rows.pop()
    if not rows:
        raise InputError("The table of the OFL has no rows below its headings.")
    outside = (row for row in table.body if not rows[0] <= row <= rows[-1])
    if empty := [
        one.year for r in outside if (one := years.year(sheet.cell(r, table.year_column)))
    ]:
        warnings.append(f"Left out, having no OFL: {year_spans(empty)}.")
    return [row for row in table.body if rows[0] <= row <= rows[-1]]


def _labels_vary(table: by_year.Table, rows: list[int], columns: dict[str, _Column]) -> bool:
    others = set(range(table.width)) - {column.at for column in columns.values()}
    cells = ({table.sheet.cell(row, index) for row in rows} for index in others)
    return any(sum(not amounts.is_amount(cell) for cell in column) > 1 for column in cells)


def _unit(table: by_year.Table, columns: dict[str, _Column], rows: list[int], given: str) -> Unit:
    """From the heading, a column of units, the title, the first cell, or else the user."""
    sheet, (index, name, _) = table.sheet, columns["ofl"]
    place = sheet.place(table.headings[0], index)
    stated = [unit_words.take(sheet.cell(row, index))[0] for row in table.headings]
    if "unit" in columns:
        stated += map(unit_words.of_cell, {sheet.cell(row, columns["unit"].at) for row in rows})
    if len(distinct := {str(one) for one in stated if one.stated}) > 1:
        raise InputError(
            f"{place}: the OFL is said to be in {listing(sorted(distinct))}. Keep one."
        )
    if len(titled := {one for line in table.title for one in titles.units_in(line)}) == 1:
        stated += titled
    unit = Unit()
    for wider in (*stated, amounts.number(sheet, rows[0], index, name).unit):
        unit = unit.within(wider)
    if given and unit.label not in units.CATCH_UNITS:
        unit = unit_words.of_cell(given)
    if unit.label not in units.CATCH_UNITS:
        raise InputError(
            f"{place}: put the unit in the heading, as “OFL (t)”, or choose it. "
            "It may be t, 1000 t, kg, lb, 1000 lb, fish or 1000 fish."
        )
    for role in columns.keys() & _SPREADS.keys():
        _check_spread_unit(table, columns[role], unit)
    return unit


def _check_spread_unit(table: by_year.Table, column: _Column, unit: Unit) -> None:
    own = unit_words.take(column.name)[0]
    aside = re.search(r"[(\[](.{1,200})[)\]]", column.name)
    if own.stated:
        fits = column.role == "sd" and own.within(unit) == unit
    else:
        fits = not aside or key(aside[1]) == "ofl" or aside[1] == "%"
        fits &= column.role == "cv" or "%" not in column.name
    if not fits:
        raise InputError(
            f"{table.sheet.place(table.headings[0], column.at)}: “{column.name}” cannot be "
            "used. Give an SD in the OFL's unit, a CV, or an SD on the log scale under “sigma”."
        )


def _add(
    by_number: dict[int, dict[str, Any]],
    table: by_year.Table,
    row: int,
    columns: dict[str, _Column],
    kind: str,
    unit: Unit,
) -> None:
    sheet = table.sheet

    def number(role: str) -> float:
        index, name, _ = columns[role]
        value, _, own = amounts.number(sheet, row, index, role, is_share=role == "cv")
        if value is None:
            raise InputError(f"{sheet.place(row, index, role)} is empty. Fill it in.")
        if own.base and own.within(unit) != unit:
            raise InputError(f"{sheet.place(row, index, role)} is in {own}, not {unit}. Mend it.")
        if role == "cv" and "%" in name and "%" not in sheet.cell(row, index):
            return value / 100
        return value * unit.resolve()[1] if role in ("ofl", "sd") else value

    if not (dated := years.year(text := sheet.cell(row, table.year_column))):
        raise InputError(f"{sheet.place(row, table.year_column)}: “{text[:40]}” is not a year.")
    year, ofl = dated.year, number("ofl")
    if not kind:
        by_number.setdefault(year, {"year": year, "draws": []})["draws"].append(ofl)
        return
    if year in by_number:
        raise InputError(f"{sheet.place(row)} repeats {year}. Draws take no σ, SD or CV column.")
    if ofl < 0:
        raise InputError(f"{sheet.place(row, columns['ofl'].at)}: an OFL cannot be negative.")
    if problem := entries.spread_problem(ofl, kind, number(kind)):
        raise InputError(f"{sheet.place(row, columns[kind].at, kind)}: {problem}")
    by_number[year] = {"year": year, "estimate": ofl, "sd": entries.sd_of(ofl, kind, number(kind))}


READER = Reader(
    name="ofl",
    title="a table of the OFL",
    description="A table with the columns “year” and “OFL (t)”, and “SD”, “CV” or “sigma”; or with "
    "a row for each draw.",
    sureness=lambda file: 0.8 if recognises(file.sheets) else 0,
    read=lambda upload: read(upload.sheets, upload.guide),
    yields=("ofl",),
    roles=ROLES,
    shown="ofl",
)

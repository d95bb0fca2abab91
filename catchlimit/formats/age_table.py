"""An assessment as a spreadsheet: parameters, one to a row, and a table with a row for each age."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from catchlimit import units
from catchlimit.arrays import Array
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats.age_parameters import Parameters
from catchlimit.formats.reader import Reader
from catchlimit.inputs.assessment import Assessment
from catchlimit.populations.age import unfished_spawners_per_recruit
from catchlimit.records import suggest
from catchlimit.results import Cell
from catchlimit.tables import Problems, Sheet, amounts, key, numerals, unit_words, years
from catchlimit.tables.guide import IGNORE, Guide, distinct_names

SOURCE = "At-age table"


class AgeColumn(NamedTuple):
    help: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    maximum: float = 1e15


COLUMNS = {
    "age": AgeColumn("Whole years, youngest first. The last is a plus group.", ("ages",)),
    "numbers": AgeColumn("At the start of the first year.", ("n", "number", "abundance", "naa")),
    "natural_mortality": AgeColumn("M, per year.", ("m",), maximum=20),
    "weight": AgeColumn("Of one landed fish.", ("landings_weight", "catch_weight", "waa")),
    "maturity": AgeColumn("The share that is mature, 0 to 1.", ("mat", "mature"), maximum=1),
    "selectivity": AgeColumn(
        "Of landings, as a share of F.", ("sel", "landings_selectivity"), maximum=2
    ),
    "spawning_weight": AgeColumn("Where it differs from weight.", ("ssb_weight",), False),
    "discard_selectivity": AgeColumn("Of dead discards, as a share of F.", (), False, 2),
    "discard_weight": AgeColumn("Of one discarded fish, where it differs from weight.", (), False),
}
_COLUMN_BY_KEY = {word: name for name, c in COLUMNS.items() for word in (name, *c.aliases)}
_NO_HEADINGS = f"The table needs a row of headings: {', '.join(COLUMNS)}."
_FISH_PER_NUMBER = {"fish": 1.0, "thousands": 1e3, "millions": 1e6}

# An invented stock, to show the layout.
_EXAMPLE_PARAMETERS = {
    "first_year": 2027,
    "numbers_unit": "thousands",
    "weight_unit": "kg",
    "r0": 1000,
    "steepness": 0.75,
    "sigma_r": 0.6,
}
_EXAMPLE_AGES: list[list[Cell]] = [
    [1, 900, 0.35, 0.25, 0, 0.02],
    [2, 610, 0.28, 0.7, 0.1, 0.15],
    [3, 480, 0.24, 1.3, 0.5, 0.55],
    [4, 270, 0.22, 2, 0.9, 0.9],
    [5, 190, 0.21, 2.7, 1, 1],
    [6, 110, 0.2, 3.3, 1, 1],
    [7, 75, 0.2, 3.8, 1, 1],
    [8, 140, 0.2, 4.6, 1, 1],
]


def template() -> list[list[Cell]]:
    return layout(Parameters.parse(_EXAMPLE_PARAMETERS), [list(COLUMNS), *_EXAMPLE_AGES])


def layout(parameters: Parameters, table: Sequence[Sequence[Cell]]) -> list[list[Cell]]:
    """The rows of a file that `read` takes."""
    fields = Parameters.model_fields
    return [
        ["parameter", "value", "meaning"],
        *([name, value, fields[name].description] for name, value in parameters),
        [],
        *map(list, table),
    ]


def recognises(sheets: Sequence[Sheet]) -> bool:
    return any(_heading_row(sheet) is not None for sheet in sheets)


def read(sheets: Sequence[Sheet], guide: Guide | None = None) -> Assessment:
    return build(*read_parts(sheets, guide))


def read_parts(
    sheets: Sequence[Sheet], guide: Guide | None = None
) -> tuple[Parameters, dict[str, Array]]:
    """The parameters sit above the table, or on a sheet of their own."""
    guide = guide or Guide()
    tables = [(sheet, row) for sheet in sheets if (row := _heading_row(sheet, guide)) is not None]
    if not tables:
        raise InputError(_NO_HEADINGS)
    if len(tables) > 1:
        names = " and ".join(f"“{sheet.name}”" for sheet, _ in tables)
        raise InputError(f"Sheets {names} each hold an at-age table. Keep one of them.")
    problems = Problems()
    parameters = _read_parameters(sheets, guide, problems)
    try:
        columns = read_columns(tables[0][0], guide, parameters)
    except InputError as error:
        problems.add(error)
    problems.raise_any()
    assert parameters
    return parameters, columns


def _column_name(heading: str) -> str | None:
    """With or without a unit: "Weight (kg)" is the weight."""
    bare = re.sub(r"(?i)\((per |/|1/)?(years?|yrs?)\)", "", heading[:100])
    return _COLUMN_BY_KEY.get(key(bare)) or _COLUMN_BY_KEY.get(key(unit_words.take(bare)[1]))


def _heading_row(sheet: Sheet, guide: Guide | None = None) -> int | None:
    for row in islice(sheet.filled(), 200):
        names = {(guide and guide.choice(t)) or _column_name(t) for t in sheet.rows[row] if t}
        names -= {None, IGNORE}
        if "age" in names and len(names) >= 3:
            return row
    return None


def _read_parameters(
    sheets: Sequence[Sheet], guide: Guide, problems: Problems
) -> Parameters | None:
    fields = Parameters.model_fields
    values: dict[str, Any] = {}
    places: dict[str, str] = {}
    for sheet in sheets:
        end, listed = _heading_row(sheet, guide), False
        for row in sheet.filled():
            if row == end:
                break
            column = next(index for index, cell in enumerate(sheet.rows[row]) if cell)
            name, text = key(sheet.cell(row, column)), sheet.cell(row, column + 1)
            place = sheet.place(row, column + 1, name)
            if name in places:
                problems.add(f"{place}: this parameter is given twice. Keep one.")
            elif name in fields:
                places[name] = place
                if not numerals.is_missing(text):
                    values[name] = _parameter_value(sheet, name, text)
            elif listed and text:  # a misspelt name would otherwise leave its default in force
                problems.add(f"{place}: there is no such parameter. {suggest(name, fields)}")
            listed = listed or name == "parameter" or name in fields
    try:
        return Parameters.parse(values)
    except SettingsError as error:
        for name, text in error.problems.items():
            where = places.get(
                name, f"Add a row “{name}” above the table, with its value beside it"
            )
            problems.add(f"{where}: {text}")
        return None


def _parameter_value(sheet: Sheet, name: str, text: str) -> float | str:
    if name == "first_year" and (dated := years.year(text)):
        return dated.year
    if name.endswith("_unit") and (unit := unit_words.take(f"({text})")[0]).stated:
        counts = {size: word for word, size in _FISH_PER_NUMBER.items()}
        is_count = name == "numbers_unit" and unit.base in ("", "fish")
        return counts.get(unit.scale, text) if is_count else str(unit)
    try:
        return sheet.parse_number(text)
    except ValueError:
        # The marks stop "1.000" that is ambiguous here from being read as a number later.
        return f"{text}?" if numerals.looks_numeric(text) else text.lower()


def read_columns(
    sheet: Sheet, guide: Guide | None = None, parameters: Parameters | None = None
) -> dict[str, Array]:
    """The at-age columns by name, leaving out optional ones that are wholly empty."""
    top, problems = _heading_row(sheet, guide), Problems()
    if top is None:
        raise InputError(_NO_HEADINGS)
    positions = _positions(sheet, top, guide or Guide(), problems)
    if parameters:
        _check_units(sheet, top, positions, parameters, problems)
    rows = list(sheet.filled(top + 1))
    if len(rows) < 2:
        problems.add("The table needs a row for each age, and at least two ages.")
    problems.raise_any()
    for row in rows:
        if any(sheet.rows[row][len(sheet.rows[top]) :]):
            problems.add(
                f"{sheet.place(row)} has more cells than headings. Look for a stray comma."
            )
    columns = {}
    for name, column in positions.items():
        given = any(not amounts.is_missing(sheet.cell(row, column)) for row in rows)
        if given or COLUMNS[name].required:
            columns[name] = np.array([_cell(sheet, row, column, name, problems) for row in rows])
    problems.raise_any()
    for row, age, expected in zip(rows, columns["age"], range(len(rows)), strict=True):
        if age != (wanted := int(columns["age"][0]) + expected):
            raise InputError(
                f"{sheet.place(row, positions['age'], 'age')}: age {age:g} should be {wanted}. "
                "Ages must be whole years, youngest first, with none missing or repeated."
            )
    return columns


def _check_units(
    sheet: Sheet, top: int, positions: dict[str, int], parameters: Parameters, problems: Problems
) -> None:
    """Those that headings state must be the parameters'."""
    for name, column in positions.items():
        own = unit_words.take(sheet.cell(top, column))[0]
        if name == "numbers" and own.scale not in (1, _FISH_PER_NUMBER[parameters.numbers_unit]):
            given = f"numbers_unit is {parameters.numbers_unit}"
        elif name.endswith("weight") and own.stated and own[:2] != (parameters.weight_unit, 1):
            given = f"weight_unit is {parameters.weight_unit}"
        else:
            continue
        problems.add(f"{sheet.place(top, column)} is in {own}, but {given}. Correct one of them.")


def _positions(sheet: Sheet, top: int, guide: Guide, problems: Problems) -> dict[str, int]:
    positions: dict[str, int] = {}
    for column, label in distinct_names(dict(enumerate(sheet.rows[top]))).items():
        heading = sheet.cell(top, column)
        name = guide.choice(label) or _column_name(heading)
        if heading or name:
            cells = (sheet.cell(row, column) for row in sheet.filled(top + 1))
            guide.show(label, name or IGNORE, cells)
        if name == IGNORE:
            continue
        if name in positions:
            problems.add(f"{sheet.place(top, column)}: {name} is there twice. Keep one.")
        elif name:
            positions[name] = column
        elif heading and any(
            numerals.looks_numeric(sheet.cell(row, column)) for row in sheet.filled(top + 1)
        ):
            # Notes are welcome, but numbers may be an optional column whose name is misspelt.
            problems.add(
                f"{sheet.place(top, column)}: “{heading}” is not a known column, so choose what it "
                "holds. "
                f"{suggest(key(heading), COLUMNS)}"
            )
    for name, spec in COLUMNS.items():
        if spec.required and name not in positions:
            problems.add(f"{sheet.place(top)}: the column “{name}” is missing. {spec.help}")
    return positions


def _cell(sheet: Sheet, row: int, column: int, name: str, problems: Problems) -> float:
    text, place = sheet.cell(row, column), sheet.place(row, column, name)
    if name == "age" and text.endswith("+") and text[:-1].isdecimal():
        return float(text[:-1])
    try:
        value, _, unit = amounts.number(sheet, row, column, name, COLUMNS[name].maximum <= 2)
    except InputError as error:
        problems.add(error)
        return 0
    if unit.base:
        problems.add(f"{place}: write the number alone. The parameters give its unit.")
    elif value is None:
        problems.add(f"{place} is empty. Every age needs a value, even if it is 0.")
    elif value < 0 or (value == 0 and name == "natural_mortality"):
        problems.add(f"{place}: {text} must be {'0 or more' if value else 'more than 0'}.")
    elif value > COLUMNS[name].maximum:
        problems.add(f"{place}: {text} must be at most {COLUMNS[name].maximum:g}.")
    return value or 0


def build(parameters: Parameters, columns: Mapping[str, Array]) -> Assessment:
    fish = _FISH_PER_NUMBER[parameters.numbers_unit]
    to_unit = units.KILOGRAMS[parameters.weight_unit] / units.KILOGRAMS[parameters.catch_unit]
    weight, mortality = columns["weight"], columns["natural_mortality"]
    output = columns.get("spawning_weight", weight) * to_unit * columns["maturity"]
    output *= parameters.female_fraction
    numbers, first_age = columns["numbers"] * fish, int(columns["age"][0])
    if not output.any():
        raise InputError("No age has both a maturity and a weight above 0, so nothing spawns.")
    if first_age == 0 and output[0]:
        raise InputError("Maturity at age 0 must be 0: fish cannot spawn the year they are born.")
    warnings = []
    unfished_spawners = float(output @ (numbers * np.exp(-mortality * parameters.spawn_time)))
    if first_age > 1:
        warnings.append(
            f"Fish enter at age {first_age}, so the next {first_age - 1} year classes were spawned "
            f"before {parameters.first_year}. Spawning biomass then is taken to equal that year's."
        )
    if first_age == 0:
        warnings.append(
            f"Age-0 fish of {parameters.first_year} come from the recruitment model, "
            "not from the numbers in the table."
        )
    basis = parameters.weight_basis.replace("unstated", "")
    median = parameters.r0_is == "median"
    population = {
        "first_year": parameters.first_year,
        "first_age": first_age,
        "catch_unit": f"{parameters.catch_unit} {basis}".strip(),
        "spawning_unit": parameters.catch_unit,
        "numbers": numbers.tolist(),
        "natural_mortality": mortality.tolist(),
        "reproductive_output": output.tolist(),
        "landings_selectivity": columns["selectivity"].tolist(),
        "landings_weight": (weight * to_unit).tolist(),
        "discard_selectivity": columns.get("discard_selectivity", 0 * weight).tolist(),
        "discard_weight": (columns.get("discard_weight", weight) * to_unit).tolist(),
        "spawn_time": parameters.spawn_time,
        "recruit_lag": first_age,
        "earlier_spawning_biomass": [unfished_spawners] * (first_age - 1),
        "recruitment": {
            "curve": parameters.recruitment,
            "r0": parameters.r0 * fish,
            "phi0": unfished_spawners_per_recruit(mortality, output, parameters.spawn_time),
            "steepness": parameters.steepness,
            "sigma": parameters.sigma_r,
            "autocorrelation": parameters.autocorrelation,
            "curve_is": parameters.r0_is,
            "bias_correction": math.exp(parameters.sigma_r**2 / 2) if median else 1,
        },
    }
    stated = {"f_limit": parameters.f_limit}
    return Assessment.parse(
        {"source": SOURCE, "population": population, "stated": stated, "warnings": warnings}
    )


READER = Reader(
    name="at-age",
    title="a table of values at age",
    description="An at-age table, laid out as the template.",
    sureness=lambda file: 0.9 if recognises(file.sheets) else 0,
    read=lambda upload: read(upload.sheets, upload.guide),
    roles={IGNORE: "Leave out"} | {name: name.replace("_", " ").capitalize() for name in COLUMNS},
    shown="at_age",
)

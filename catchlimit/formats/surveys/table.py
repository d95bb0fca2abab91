"""A table of a survey's estimates: long, wide, or with its years across the top."""

from collections.abc import Sequence

from catchlimit import units
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats.catch_tables import body
from catchlimit.formats.catch_tables.series import Reading
from catchlimit.formats.reader import Reader, Upload
from catchlimit.formats.surveys import areas, columns
from catchlimit.formats.surveys.columns import ERRORS, ESTIMATES, Column
from catchlimit.formats.surveys.rows import Found, gather, quoted, rows_to_use, unbracketed
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.catches import MAX_SERIES, UNIT_NOT_STATED
from catchlimit.inputs.survey import MAX_YEARS, RELATIVE, Survey
from catchlimit.records import parse_record
from catchlimit.tables import (
    Problems,
    Sheet,
    by_year,
    check_typed_size,
    key,
    survey_words,
    unit_words,
    years,
)
from catchlimit.tables.by_year import Table
from catchlimit.tables.guide import IGNORE, Guide

SOURCE = "Survey table"
_STEP = 3  # many surveys are not run every year


def _sureness_of(table: Table | None) -> float:
    if table is None:
        return 0
    signs = survey_words.signs(table)
    if signs.catch:
        return 0.5 if signs.survey else 0
    return 0.7 if signs.survey else 0.3 if signs.hint else 0.1


def sureness(sheets: Sequence[Sheet]) -> float:
    return max(_sureness_of(by_year.find(sheet, step=_STEP)) for sheet in sheets)


def _dated(table: Table, problems: Problems, warnings: list[str]) -> dict[int, int]:
    """The year of each row of data. A row with none has that of the row above."""
    reading, dated = Reading(SOURCE), dict[int, int]()
    for row in body.sort_rows(table, reading)[0]:
        text = table.sheet.cell(row, table.year_column)
        if year := years.year(text):
            dated[row] = year.year
        elif not text and row - 1 in dated:
            dated[row] = dated[row - 1]
        else:
            place = table.sheet.place(row, table.year_column)
            problems.add(f"{place}: write one year in full, as 2019.")
    problems.found += reading.problems
    warnings += reading.warnings
    return dated


def _unit(
    table: Table, found: list[Column], used: list[int], guide: Guide
) -> tuple[str, dict[Column, float]]:
    """The survey's unit, and what to multiply each column of estimates by."""
    estimates = [column for column in found if column.role in ESTIMATES]
    said = {c.cells[at] for c in found if c.role in ("unit", "measure") for at in used} - {""}
    title, headings = " ".join(table.title)[:1000], [column.heading for column in estimates]
    of_rows = {unit_words.take(f"({text})")[0] for text in said} - {unit_words.Unit()}
    if len(of_rows) > 1:
        raise InputError(f"The rows are in different units: {quoted(sorted(said))}. Use one.")
    wider = next(iter(of_rows), unit_words.take(title, heading=False)[0])
    own = {column: unit_words.take(column.heading)[0].within(wider) for column in estimates}
    label = next((unit.label for unit in own.values() if unit.base), own[estimates[0]].label)
    is_weight = units.split(label)[0] in units.KILOGRAMS
    if chosen := {column.role for column in estimates if column.is_chosen}:
        if len(chosen) > 1:
            raise InputError("A survey is either biomass or a relative index. Add each by itself.")
        is_relative = chosen == {"index"}
    elif any(map(survey_words.is_per_effort, [*headings, *said])) or label in units.FISH:
        is_relative = True
    elif is_weight or guide.unit:
        is_relative = survey_words.is_per_effort(title) and not any(
            column.measure == "biomass" for column in estimates
        )
    else:
        measures = {columns.measure_named(text) for text in [*headings, *said]}
        measures = measures - {"", "estimate"} or {columns.measure_named(title)}
        is_seasonal = any(map(survey_words.season_of, headings))
        is_relative = bool(measures & {"index", "numbers"}) or (
            is_seasonal and "biomass" not in measures
        )
    for column in estimates:
        column.role = "index" if is_relative else "biomass"
    if is_relative:
        return RELATIVE, dict.fromkeys(estimates, 1.0)
    factors = {c: unit.factor_to(label) if unit.stated else 1.0 for c, unit in own.items()}
    if odd := [column.name for column, factor in factors.items() if factor is None]:
        raise InputError(f"{quoted(odd)} cannot be converted to {label}. Use one unit.")
    return label, {column: factor or 1.0 for column, factor in factors.items()}


def _without_repeats(series: Found, warnings: list[str]) -> Found:
    """Less totals, which would count the fish twice, and any catches."""
    for part in (0, 1):
        totals = [name for name in series if columns.is_total(name[part])]
        if totals and len(totals) < len(series):
            series = {name: own for name, own in series.items() if name not in totals}
            names = quoted([name[part] for name in totals])
            warnings.append(f"Left out, as a total of the others: {names}.")
    if catches := [name[1] for name in series if survey_words.names_a_catch(name[1])]:
        warnings.append(f"Left out, as being catch: {quoted(catches)}.")
    series = {name: own for name, own in series.items() if name[1] not in catches}
    warnings += _perhaps_renamed(series)
    return series


def _perhaps_renamed(series: Found) -> list[str]:
    """A warning, if one stratum of a species ends before another begins."""
    for species in dict.fromkeys(name[0] for name in list(series)[:MAX_SERIES]):
        own = {name[1]: years for name, years in series.items() if name[0] == species and years}
        if not own:
            continue
        old, new = min(own, key=lambda n: max(own[n])), max(own, key=lambda n: min(own[n]))
        if max(own[old]) < min(own[new]):
            return [
                f"“{old}” ends in {max(own[old])}, and “{new}” begins in {min(own[new])}. If they "
                "are the same grounds, give them one name, or their fish are counted twice."
            ]
    return []


def _survey(series: Found, unit: str, stratum_areas: str) -> Survey:
    if not (every := [year for own in series.values() for year in own]):
        raise InputError("The table holds no estimates. Choose the column that has them.")
    span = range(min(every), max(every) + 1)
    if len(span) > MAX_YEARS or len(series) > MAX_SERIES:
        raise InputError(
            f"The table has {len(series):,} series over {span[0]}–{span[-1]}. A survey may have at "
            f"most {MAX_SERIES} series and {MAX_YEARS} years."
        )
    is_complex = len({species for species, _, _ in series}) > 1
    has_areas = len({area for _, _, area in series}) > 1
    rows = [
        {"species": species * is_complex, "stratum": stratum, "area": area * has_areas}
        | {"values": [own.get(year, (None, None))[0] for year in span]}
        | {"cvs": [own.get(year, (None, None))[1] for year in span]}
        for (species, stratum, area), own in series.items()
    ]
    values = {"catch_unit": unit, "start_year": span[0], "series": rows}
    survey = parse_record(Survey, values, "The survey")
    return survey.model_copy(update={"series": areas.placed(survey.series, stratum_areas)})


def _require_survey(table: Table, found: list[Column], warnings: list[str]) -> None:
    estimates, signs = [c for c in found if c.role in ESTIMATES], survey_words.signs(table)
    if any(column.is_chosen for column in estimates):
        return
    title = " ".join(table.title)
    is_titled_catch = survey_words.names_a_catch(title) and not survey_words.names_a_survey(title)
    if signs.catch and (not signs.survey or not estimates):
        doubt = f"This looks like a table of catches, since it says “{signs.catch[:60]}”."
    elif is_titled_catch and not any(
        survey_words.names_a_survey(c.subject)
        or c.measure == "index"
        or "survey" in c.heading.lower()
        for c in estimates
    ):
        doubt = f"This looks like a table of catches, since it is titled “{title[:60]}”."
    elif not estimates:
        doubt = "No column seems to hold a survey's estimates."
    else:
        if not signs.survey:
            names = quoted([column.name for column in estimates])
            warnings.append(f"Taken as a survey, though the table does not say so: {names}.")
        return
    for column in estimates:
        column.role = IGNORE
    raise InputError(
        f"{doubt} If one does hold a survey, choose “biomass” or “index” for that column."
    )


def read(upload: Upload) -> Assessment:
    guide, warnings, problems = upload.guide, list[str](), Problems()
    check_typed_size(upload.sheets, "a survey")
    tables = [
        t for sheet in upload.sheets if (t := by_year.find(sheet, by_year.year_test(guide), _STEP))
    ]
    if not tables:
        raise InputError("A survey needs years, written in full, and estimates beside them.")
    table = max(tables, key=_sureness_of)
    if tables[1:]:
        warnings.append(f"Only the sheet “{table.sheet.name}” was read.")
    dated = _dated(table, problems, warnings)
    problems.raise_any()
    found = columns.classify(table, dated, guide)
    try:
        _require_survey(table, found, warnings)
        used = rows_to_use(found, len(dated), warnings)
        unit, factors = _unit(table, found, used, guide)
        sheet = unbracketed(table, list(dated), found, warnings)
        series = gather(sheet, dated, found, used, factors, warnings)
    finally:
        in_use = [e for c in found if c.role in ESTIMATES for e in c.errors.values()]
        for column in found:
            column.role = IGNORE if column.role in ERRORS and column not in in_use else column.role
            guide.show(
                column.name,
                guide.choice(column.name) or column.role,
                column.cells,
                bool(column.heading),
            )
    if unit == RELATIVE and guide.unit:
        problem = "This is a relative index, which has no unit. Leave the unit out, or choose "
        raise SettingsError({"correct_unit": f"{problem}“biomass” for its column."})
    for column in found:
        if (
            column.role == "stratum"
            and key(column.heading) == "survey"
            and len(set(column.cells)) > 1
            and unit != RELATIVE
        ):
            warnings.append(
                f"The surveys {quoted(column.cells)} are taken as strata, whose biomass adds up. "
                "If they see the same fish, choose one for each run."
            )
    if left_out := [column.name for column in found if column.role == IGNORE]:
        warnings.append(f"These columns were left out: {quoted(left_out)}.")
    survey = _survey(
        _without_repeats(series, warnings), unit or UNIT_NOT_STATED, upload.settings.stratum_areas
    )
    title = next(iter(table.title), "")[:200]
    return Assessment(
        source=SOURCE, title=title, survey=survey, warnings=list(dict.fromkeys(warnings))
    )


READER = Reader(
    name="survey",
    title="a table of a survey",
    description="A table of a survey's biomass or index by year, with any CVs, SDs or intervals.",
    sureness=lambda file: sureness(file.sheets),
    read=read,
    settings=areas.AreaSettings,
    yields=("survey",),
    roles=columns.ROLES,
    shown="strata",
)

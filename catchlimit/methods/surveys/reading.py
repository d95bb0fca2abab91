"""Show a survey as it was read, so that its owner can check it."""

from collections.abc import Iterator

import numpy as np

from catchlimit.charts import Chart
from catchlimit.display import listing, unit_name
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.catches import UNIT_NOT_STATED
from catchlimit.inputs.survey import Survey
from catchlimit.methods.surveys import shared, smoothing
from catchlimit.methods.surveys.biomass import SHARINGS
from catchlimit.results import YEAR, Column, Part, Result, Section, Table, rows_from

_SERIES = Column(key="stratum", label="Series", style="text")
_CV = Column(key="cv", label="CV", style="rate")


def summarise(assessment: Assessment) -> Result:
    survey, checked = shared.survey_of(assessment), selfcheck.check(assessment)
    years = np.array(survey.years)[np.isfinite(survey.estimates).any(axis=0)].tolist()
    what = "a relative index" if survey.is_relative else "a survey of biomass"
    if survey.catch_unit != UNIT_NOT_STATED and not survey.is_relative:
        what += f" in {unit_name(survey.catch_unit)}"
    headline = (
        f"This is {what}, with estimates for {len(years)} of the years {years[0]}–{years[-1]}."
    )
    if survey.series[1:]:
        species = f" of {len(survey.species)} species" if survey.species[1:] else ""
        areas = f", in the areas {listing(survey.areas, most=6)}" if survey.areas[1:] else ""
        headline += f" It has {len(survey.series)} series{species}{areas}."
    parts = [_strata(survey), _charts(survey)]
    if checked.comparisons:
        parts.insert(0, _comparisons(survey, checked))
        headline += " CatchLimit reproduces the file's own fit." if checked.agrees else ""
    return Result(
        method="survey",
        settings={},
        headline=headline,
        summary={"first_year": years[0], "last_year": years[-1], "catch_unit": survey.catch_unit}
        | {"matches_file": checked.agrees},
        **shared.assembled(parts),
        warnings=[*checked.warnings, *_warnings(survey)],
    )


def _label(survey: Survey) -> tuple[str, str]:
    return ("Index", "") if survey.is_relative else ("Biomass", survey.catch_unit)


def _strata(survey: Survey) -> Part:
    rows = []
    for series in survey.series:
        given = [at for at, value in enumerate(series.values) if value is not None]
        row = {"stratum": series.name, "area": series.area, "surveys": len(given)}
        last = given[-1] if given else 0
        latest = {"year": survey.years[last], "latest": series.values[last], "cv": series.cvs[last]}
        rows.append(row | (latest if given else dict.fromkeys(latest)))
    columns = [
        _SERIES,
        *([Column(key="area", label="Area", style="text")] if survey.areas[1:] else []),
        Column(key="surveys", label="Years surveyed", style="plain"),
        Column(key="year", label="Latest year", style="plain"),
        Column(key="latest", label="Latest estimate", unit=_label(survey)[1]),
        _CV,
    ]
    note = "Where the file gives no areas, they come from the names of the strata, less any depths."
    table = Table.of("Each series", columns, rows, note if survey.areas[1:] else "")
    return {"strata": table}, Section(title="As it was read", tables=["strata"])


def _charts(survey: Survey) -> Part:
    label, unit = _label(survey)
    columns = [YEAR, *shared.interval_columns("observed", label, unit), _CV]
    tables, charts, every = {}, [], []
    for at, series in enumerate(survey.series):
        values, cvs = np.array([series.values, series.cvs], dtype=float)
        observed = shared.with_interval("observed", values, np.sqrt(np.log1p(cvs**2)))
        rows = rows_from(year=survey.years, cv=series.cvs, **observed)
        every += [row | {"stratum": series.name} for row in rows if row["observed"] is not None]
        if at < smoothing.MOST_CHARTED:
            name = f"series_{at + 1}"
            tables[name] = Table.of(series.name, columns, rows, drawing_only=True)
            points = shared.OBSERVED if any(series.cvs) else shared.OBSERVED_ALONE
            chart = Chart(title=series.name, table=name, x="year", series=[points])
            charts.append(shared.from_zero(chart, tables[name]))
    tables["estimates"] = Table.of("Every estimate", [_SERIES, *columns], every)
    text = smoothing.first_charted(survey.series)
    return tables, Section(title="Year by year", text=text, charts=charts, folded=["estimates"])


def _comparisons(survey: Survey, checked: selfcheck.SelfCheck) -> Part:
    columns = [
        Column(key="quantity", label="Quantity", style="text"),
        Column(key="stated", label="In the file", unit=survey.catch_unit),
        Column(key="recomputed", label="Recomputed", unit=survey.catch_unit),
        Column(key="difference", label="Difference", style="change"),
        Column(key="agrees", label="Agrees", style="text"),
    ]
    rows = [row._asdict() | {"difference": row.difference} for row in checked.comparisons]
    text = ""
    if checked.agrees and survey.series[1:] and survey.file_fit:
        sharing = survey.file_fit.process_error
        text = (
            f"The file's fit comes from this choice of process SD: {SHARINGS[sharing].lower()}."
            if sharing
            else "Some of the file's strata share a process SD. To have its fit in a run, put "
            "those strata in one area, and choose a process SD for each area."
        )
    table = Table.of("The file's smoothed biomass, recomputed", columns, rows)
    return {"checks": table}, Section(title="Check against the file", text=text, tables=["checks"])


def _warnings(survey: Survey) -> Iterator[str]:
    if survey.catch_unit == UNIT_NOT_STATED:
        yield "The file states no unit. Give it one if an OFL is to come from its biomass."
    zeros, missed = smoothing.gaps(survey)
    if zeros:
        yield f"These estimates are 0: {zeros}. If there was no survey then, empty the cell."
    if missed:
        yield f"Some series lack a year that others have: {missed}."
    lacking = (survey.estimates > 0) & np.isnan(survey.cvs)
    if lacking.any() and np.isfinite(survey.cvs).any():
        yield f"There is no CV above 0 for {smoothing.where(survey, lacking)}."
    elif lacking.any() and not survey.is_relative:
        yield "It gives no CVs, which smoothing its biomass needs."
    if lacking.any() and survey.series[1:] and not survey.is_relative:
        yield (
            "Its series are taken as strata, whose biomass adds up. Leave out any that is another "
            "estimate of the same fish."
        )

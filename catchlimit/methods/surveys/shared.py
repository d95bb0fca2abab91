"""What the survey methods share: the series and years to use, and the record of their advice."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from catchlimit.arrays import Array
from catchlimit.charts import Axis, Chart, Series
from catchlimit.display import year_spans
from catchlimit.distributions import NORMAL
from catchlimit.errors import InputError, SettingsError
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.survey import Survey
from catchlimit.methods.shared import advising
from catchlimit.records import suggest
from catchlimit.results import YEAR, Column, Part, Result, Section, Table
from catchlimit.run_advice import RunAdvice
from catchlimit.settings import Settings, setting

GROUP = "Survey to use"
NO_RISK = (
    "This method follows an index. It estimates no OFL and projects no stock, so P*, σ, "
    "implementation error and interim catch mean nothing to it."
)
Z_95 = NORMAL.inv_cdf(0.975)
OBSERVED = Series(
    name="Survey, with its 95% interval",
    y="observed",
    kind="points",
    low="observed_low",
    high="observed_high",
    look=7,
)
OBSERVED_ALONE = Series(name="Survey", y="observed", kind="points", look=7)


class SurveySettings(Settings):
    first_year: int | None = setting(
        None,
        "First year of advice",
        "Empty for the year after the last survey year that is used.",
        ge=1600,
        le=2300,
        tied=True,
    )
    series: str = setting(
        "",
        "Species, areas or strata",
        "Names from the survey's page, with semicolons between. Empty for all.",
        max_length=1000,
        tied=True,
        group=GROUP,
    )
    survey_to: int | None = setting(
        None, "Last year of the survey", "Empty for all that it has.", tied=True, group=GROUP
    )


def survey_of(assessment: Assessment) -> Survey:
    if assessment.survey is None:
        raise InputError("This is not a survey.")
    return assessment.survey


def chosen(assessment: Assessment, settings: SurveySettings) -> Survey:
    survey = survey_of(assessment)
    names = [name.strip() for name in re.split(r"[;\n]", settings.series) if name.strip()]
    for name in names:
        if not any(series.answers_to(name) for series in survey.series):
            mend = suggest(name, [series.name for series in survey.series[:30]])
            raise SettingsError({"series": f"The survey has no “{name}”. {mend}"})
    last = survey.years[-1] if settings.survey_to is None else settings.survey_to
    if last not in survey.years:
        raise SettingsError({"survey_to": f"Choose a year within {year_spans(survey.years)}."})
    count = last - survey.start_year + 1
    kept = [
        series.model_copy(update={"values": series.values[:count], "cvs": series.cvs[:count]})
        for series in survey.series
        if not names or any(map(series.answers_to, names))
    ]
    if not any(any(series.values) for series in kept):
        raise SettingsError(
            {"series" if names else "survey_to": "That leaves no estimate above 0."}
        )
    return survey.model_copy(update={"series": kept})


def advice_years(
    assessment: Assessment, settings: SurveySettings, last_surveyed: int, count: int
) -> range:
    usual = settings.survey_to + 1 if settings.survey_to else assessment.first_year
    first = settings.first_year or usual
    if not last_surveyed <= first <= max(usual, last_surveyed + 30):
        problem = f"Choose {last_surveyed}, the survey's last year, or one of the 30 after it."
        raise SettingsError({"first_year": problem})
    return range(first, first + count)


def age_warnings(last_surveyed: int, years: range) -> list[str]:
    if years[-1] - last_surveyed <= 4:
        return []
    return [f"The last survey was in {last_surveyed}, so it says little about {years[-1]}."]


def reading_warnings(assessment: Assessment) -> list[str]:
    return selfcheck.check(assessment).warnings


def cells(values: Iterable[Any]) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]


def with_interval(key: str, values: Array, log_sds: Array) -> dict[str, list[float | None]]:
    """The columns of a lognormal estimate and its 95% interval."""
    factor = np.exp(Z_95 * np.minimum(log_sds, 20))
    ends = {f"{key}_low": cells(values / factor), f"{key}_high": cells(values * factor)}
    return {key: cells(values), **ends}


def interval_columns(key: str, label: str, unit: str) -> list[Column]:
    labels = {key: label, f"{key}_low": f"{label}, 2.5%", f"{key}_high": f"{label}, 97.5%"}
    return [Column(key=name, label=text, unit=unit) for name, text in labels.items()]


def fit_line(name: str) -> Series:
    ends = {"low": "fit_low", "high": "fit_high", "interval": "95% interval of the fit"}
    return Series(name=name, y="fit", kind="curve", look=0, **ends)


def from_zero(chart: Chart, table: Table) -> Chart:
    """A chart of points alone would start its axis at the lowest."""
    top = max(row.get("observed_high") or row["observed"] or 0 for row in list[Any](table.rows))
    return chart.model_copy(update={"y_axis": Axis(range=(0, 1.05 * top or 1))})


def advice_part(rows: Iterable[Mapping[str, Any]], unit: str, *more: Column) -> Part:
    columns = [
        YEAR,
        Column(key="ofl", label="OFL", unit=unit, missing="unknown"),
        Column(key="abc", label="ABC", unit=unit),
        *more,
    ]
    table = Table.of("OFL and ABC by year", columns, rows)
    return {"years": table}, Section(title="Advice", tables=["years"])


def assembled(parts: Iterable[Part]) -> dict[str, Any]:
    """The `tables` and `sections` of a Result."""
    parts = list(parts)
    tables = {name: table for own, _ in parts for name, table in own.items()}
    return {"tables": tables, "sections": [section for _, section in parts]}


def advice(result: Result) -> RunAdvice:
    return advising.from_years(result).model_copy(update={"survey_only": True})

"""One index for each year, from a survey's series, for the methods that scale a catch by it."""

from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from catchlimit import units
from catchlimit.arrays import Array
from catchlimit.charts import Series
from catchlimit.display import listing, year_spans
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.catches import UNIT_NOT_STATED
from catchlimit.methods.surveys import shared
from catchlimit.results import Column
from catchlimit.settings import Settings, setting
from catchlimit.tables import survey_words

if TYPE_CHECKING:
    Unit = str
else:
    Unit = Literal[UNIT_NOT_STATED, *units.CATCH_UNITS]

NAME_THEM = "name only the series that were surveyed then, under “Species, areas or strata”"


class TypedSettings(Settings):
    typed_unit: Unit = setting(
        UNIT_NOT_STATED,
        "Unit of the amounts typed here",
        "",
        choices={UNIT_NOT_STATED: "Not stated"},
    )
    typed_basis: Literal["catch", "landings"] = setting(
        "catch",
        "Those amounts count",
        "",
        choices={"catch": "Landings and dead discards", "landings": "Landings only"},
    )


class IndexSettings(shared.SurveySettings):
    autumn: Literal["by_name", "as_given"] = setting(
        "by_name",
        "An autumn series beside a spring one",
        "Its name must say fall or autumn. One that also says “lagged” is never moved.",
        choices={
            "by_name": "Goes with the next year's spring",
            "as_given": "Stays in the year that the table gives",
        },
        group=shared.GROUP,
    )
    partial_years: Literal["drop", "use"] = setting(
        "drop",
        "A year that some series lack",
        "",
        choices={"drop": "Is left out", "use": "Takes the mean of the rest"},
        group=shared.GROUP,
    )
    standardise: bool = setting(
        False,
        "Divide each series by its own mean",
        "For series in different units, or from different gear.",
        group=shared.GROUP,
    )


class Index(NamedTuple):
    """Of the years that have one."""

    years: list[int]
    values: Array
    sds: Array  # NaN where the survey gives no CV
    partial: list[int]  # the years that only some series have
    assumptions: list[str]

    def warnings(self, first_used: int) -> list[str]:
        partial = [year for year in self.partial if year >= first_used]
        missed = [y for y in range(first_used, self.years[-1]) if y not in self.years + partial]
        zeros = [
            y for y, v in zip(self.years, self.values, strict=True) if y >= first_used and not v
        ]
        sentences = {
            "Only some series have {}, where the index is the mean of those. If the series differ "
            "in size, that alone moves it.": [year for year in partial if year in self.years],
            "Only some series have {}, which the index leaves out.": [
                year for year in partial if year not in self.years
            ],
            "There is no index for {}.": missed,
            "The index is 0 in {}. That was taken as a survey that found nothing.": zeros,
        }
        return [text.format(year_spans(years)) for text, years in sentences.items() if years]


def unused(assessment: Assessment) -> set[str]:
    several = shared.survey_of(assessment).series[1:]
    return set() if several else {"series", "autumn", "partial_years", "standardise"}


def combined(assessment: Assessment, settings: IndexSettings) -> Index:
    """The mean of the series. For strata of biomass, that changes just as their sum does."""
    survey = shared.chosen(assessment, settings)
    names = [series.name for series in survey.series]
    values, cvs = (
        np.pad(a, ((0, 0), (0, 1)), constant_values=np.nan) for a in (survey.estimates, survey.cvs)
    )
    seasons, moved = [survey_words.season_of(series.stratum) for series in survey.series], []
    for at, name in enumerate(
        names if settings.autumn == "by_name" and "spring" in seasons else []
    ):
        if seasons[at] == "autumn" and not survey_words.is_lagged(name):
            values[at], cvs[at] = np.roll(values[at], 1), np.roll(cvs[at], 1)
            moved.append(name)
    given = np.isfinite(values)
    if settings.standardise:
        means = np.nansum(values, axis=1) / np.maximum(given.sum(axis=1), 1)
        values = values / np.where(means > 0, means, 1)[:, None]
    every, counts = np.arange(values.shape[1]) + survey.start_year, given.sum(axis=0)
    counts[every > (settings.survey_to or every[-1])] = 0
    partial = (counts > 0) & (counts < len(names))
    used = (counts > 0) & (~partial | (settings.partial_years == "use"))
    adds_up = not (survey.is_relative or settings.standardise or any(seasons))
    if adds_up and (used & partial).any():
        problem = (
            f"Only some strata have {year_spans(every[partial].tolist())}, and a mean of fewer "
            f"strata can rise while the stock falls. Leave those years out, or {NAME_THEM}."
        )
        raise SettingsError({"partial_years": problem})
    if not used.any():
        problem = "No year has every series. Choose fewer series, or use the partial years."
        raise SettingsError({"partial_years": problem})
    variances = np.where(values > 0, (values * cvs) ** 2, 0).sum(axis=0)
    assumptions = []
    if names[1:]:
        scaled = ", each divided by its own mean" if settings.standardise else ""
        assumptions.append(f"The index is the mean of {listing(names, most=8)}{scaled}.")
    if moved:
        assumptions.append(f"{listing(moved, most=8)} was moved on a year, to go with the spring.")
    return Index(
        every[used].tolist(),
        np.nansum(values, axis=0)[used] / counts[used],
        np.sqrt(variances[used]) / counts[used],
        every[partial].tolist(),
        assumptions,
    )


def observed(index: Index) -> dict[str, list[float | None]]:
    cvs = index.sds / np.where(index.values > 0, index.values, np.nan)
    return shared.with_interval("observed", index.values, np.sqrt(np.log1p(cvs**2)))


def drawn(index: Index) -> tuple[list[Column], Series]:
    """The columns and points of `observed`, with intervals if the survey has any."""
    columns = shared.interval_columns("observed", "Index", "")
    has_errors = np.nansum(index.sds) > 0
    return (columns, shared.OBSERVED) if has_errors else (columns[:1], shared.OBSERVED_ALONE)

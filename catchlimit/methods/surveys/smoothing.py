"""The random walk fitted to a survey: its biomass, the areas' shares, and what was left out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array, Mask
from catchlimit.charts import Chart
from catchlimit.display import listing, year_spans
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.survey import Sharing, Survey
from catchlimit.methods.surveys import shared
from catchlimit.populations import random_walk
from catchlimit.results import YEAR, Column, Part, Section, Table, rows_from
from catchlimit.tables import survey_words

MOST_CHARTED = 24


class Smoothed(NamedTuple):
    survey: Survey
    seen: random_walk.Observations
    fit: random_walk.Fit

    @property
    def last_biomass(self) -> Array:
        """By stratum."""
        return self.fit.biomass[:, -1]

    @property
    def last_surveyed(self) -> int:
        return self.survey.years[np.flatnonzero(np.isfinite(self.seen.logs).any(axis=0))[-1]]

    def area_shares(self) -> dict[str, float]:
        """Empty for a survey of one area."""
        areas = np.array([series.area for series in self.survey.series])
        shares = self.last_biomass / self.last_biomass.sum()
        by_area = {area: float(shares[areas == area].sum()) for area in self.survey.areas}
        return by_area if len(by_area) > 1 else {}


def where(survey: Survey, marked: Mask) -> str:
    """The strata and years of the cells that are marked."""
    years, names = np.array(survey.years), dict[str, list[str]]()
    for series, row in zip(survey.series, marked, strict=True):
        if row.any():
            names.setdefault(year_spans(years[row].tolist()), []).append(series.name)
    is_divided = len(survey.series) > 1
    places = [
        f"{listing(own, most=5)} in {when}" if is_divided else when for when, own in names.items()
    ]
    return "; ".join(places[:9]) + f"; and {len(places) - 9} more" * (len(places) > 9)


def observations(survey: Survey, missing_cv: float | None = None) -> random_walk.Observations:
    """Refuses a survey that cannot be smoothed, or whose series cannot be added up."""
    seasons = {survey_words.season_of(series.stratum) for series in survey.series} - {""}
    if len(seasons) > 1:
        problem = (
            f"The {listing(sorted(seasons))} surveys see the same fish, so they cannot be added "
            f"up. Name the series to use, from {listing([s.name for s in survey.series], most=8)}."
        )
        raise SettingsError({"series": problem})
    lacking = (survey.estimates > 0) & np.isnan(survey.cvs)
    if lacking.any() and missing_cv is None:
        places = f" for {where(survey, lacking)}" if np.isfinite(survey.cvs).any() else ""
        problem = f"The survey gives no CV{places}. Add it again with CVs, or give one to assume."
        raise SettingsError({"missing_cv": problem})
    cvs = np.where(lacking, missing_cv or np.nan, survey.cvs)
    seen = random_walk.Observations.of(survey.estimates, cvs)
    if seen.counts.max() < 2:
        problem = "The smoother needs estimates above 0 from two years or more, in some stratum."
        raise SettingsError({"": problem})
    return seen


def smooth(
    survey: Survey, sharing: Sharing = "shared", missing_cv: float | None = None
) -> Smoothed:
    seen = observations(survey, missing_cv)
    return Smoothed(survey, seen, random_walk.fit(seen, survey.groups(sharing)))


def area_shares(assessment: Assessment, process_error: Sharing = "shared") -> dict[str, float]:
    """Each area's share of the last year's smoothed biomass. Empty for a survey of one area.

    Raises InputError where the survey cannot give them.
    """
    survey = shared.survey_of(assessment)
    if len(survey.areas) < 2:
        return {}
    if survey.is_relative:
        problem = "This survey is a relative index, which does not show how biomass is shared."
        raise SettingsError({"": f"{problem} Use a survey of biomass."})
    return smooth(survey, process_error).area_shares()


def gaps(survey: Survey) -> tuple[str, str]:
    """Where it found nothing, and the strata that it missed in years when it was run."""
    estimates = survey.estimates
    missed = np.isnan(estimates) & np.isfinite(estimates).any(axis=0)
    return where(survey, estimates == 0), where(survey, missed)


def warnings(smoothed: Smoothed, sharing: Sharing) -> Iterator[str]:
    survey, seen, fit = smoothed
    names, groups = np.array([s.name for s in survey.series]), np.array(survey.groups(sharing))
    zeros, missed = gaps(survey)
    if zeros:
        yield (
            f"Estimates of 0 have no log, so were left out: {zeros}. If the fish really were "
            "absent, this biomass is too high."
        )
    if missed:
        yield f"Some strata were missed in a survey year, and the fit fills them in: {missed}."
    if assumed := where(survey, np.isfinite(seen.logs) & np.isnan(survey.cvs)):
        yield f"The CV is assumed, and not the survey's own, for {assumed}."
    if (never := seen.counts == 0).any():
        yield f"Nothing was ever found in {_some(names[never])}, so its biomass is taken as 0."
    informed = np.isin(groups, groups[seen.counts > 1])
    if (borrowing := ~informed & ~never).any():
        yield (
            f"One estimate cannot show a process SD, so that of all strata together is used for "
            f"{_some(groups[borrowing])}."
        )
    if (flat := informed & (fit.process_sds < 10 * random_walk.LEAST_SD)).any():
        yield (
            f"The process SD is about 0 for {_some(groups[flat])}. The fit there is a flat "
            "weighted mean, which follows no trend, and its interval is too narrow."
        )
    if (wild := informed & (fit.process_sds > 2)).any():
        yield (
            f"The process SD is over 2 for {_some(groups[wild])}, so the fit hardly smooths. Look "
            "for an estimate in the wrong unit, or a tiny one that stands for 0."
        )


def _some(names: Array) -> str:
    return listing(list(dict.fromkeys(names.tolist())), most=8)


def _columns(unit: str) -> list[Column]:
    fitted = shared.interval_columns("fit", "Smoothed biomass", unit)
    return [YEAR, *fitted, *shared.interval_columns("observed", "Survey", unit)]


def total_part(smoothed: Smoothed) -> Part:
    survey, seen, fit = smoothed
    estimates = survey.estimates[seen.counts > 0]
    total = estimates.sum(axis=0)
    variances = np.nansum(np.exp(2 * seen.logs) * np.expm1(seen.variances), axis=0)
    log_sds = np.sqrt(np.log1p(variances / np.where(total > 0, total, np.nan) ** 2))
    rows = rows_from(
        year=survey.years,
        **shared.with_interval("fit", fit.biomass.sum(axis=0), fit.sigma_of_sum()),
        **shared.with_interval("observed", total, log_sds),
    )
    note = "The survey's total is shown only for years in which it covered every stratum."
    note *= len(survey.series) > 1
    chart = Chart(
        title="Biomass",
        table="biomass",
        x="year",
        series=[shared.fit_line("Smoothed biomass"), shared.OBSERVED],
        y_label=f"Biomass ({survey.catch_unit})",
    )
    table = Table.of("Biomass by year", _columns(survey.catch_unit), rows, note)
    return {"biomass": table}, Section(title="The fit to the survey", text=note, charts=[chart])


def strata_part(smoothed: Smoothed) -> Part:
    survey, seen, fit = smoothed
    columns, tables, charts, every = _columns(survey.catch_unit), {}, [], []
    for at, series in enumerate(survey.series):
        rows = rows_from(
            year=survey.years,
            **shared.with_interval("fit", fit.biomass[at], np.sqrt(fit.variances[at])),
            **shared.with_interval("observed", survey.estimates[at], np.sqrt(seen.variances[at])),
        )
        every += [row | {"stratum": series.name} for row in rows]
        if at < MOST_CHARTED:
            name = f"fit_{at + 1}"
            tables[name] = Table.of(series.name, columns, rows, drawing_only=True)
            charts.append(
                Chart(
                    title=series.name,
                    table=name,
                    x="year",
                    series=[shared.fit_line("Smoothed biomass"), shared.OBSERVED],
                    y_label=f"Biomass ({survey.catch_unit})",
                )
            )
    stratum = Column(key="stratum", label="Stratum", style="text")
    tables["fits"] = Table.of("Biomass by stratum and year", [stratum, *columns], every)
    text = first_charted(survey.series)
    return tables, Section(title="Each stratum", text=text, charts=charts, folded=["fits"])


def first_charted(series: Sequence[object]) -> str:
    more = f"The first {MOST_CHARTED} of {len(series)} are charted. The table has them all."
    return more if len(series) > MOST_CHARTED else ""

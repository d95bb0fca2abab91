"""New England's Ismooth: recent catch, times the recent yearly change in a smoothed index."""

from typing import Literal, NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.charts import Chart
from catchlimit.display import quantity, year_spans
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Progress, Role, no_progress
from catchlimit.methods.data_poor import totals
from catchlimit.methods.shared import dials
from catchlimit.methods.surveys import index, loess, shared
from catchlimit.methods.surveys.index import Index
from catchlimit.results import YEAR, Column, Part, Result, Section, Table, rows_from
from catchlimit.settings import Settings, setting

SPAN_YEARS = 9.9
FEWEST_YEARS = 6
TREND_YEARS = 3
_CATCH, _SMOOTHER = "Catches to use", "The smoother"


class _Inputs(Settings):
    recent_catch: float | None = setting(
        None,
        "Recent mean catch",
        "Only if no catch history is chosen.",
        gt=0,
        le=1e15,
        tied=True,
    )
    years: int = setting(1, "Years of advice", "", ge=1, le=10)


class IsmoothSettings(index.IndexSettings, index.TypedSettings, _Inputs):
    catch_years: int = setting(3, "Years of catch to average", "", ge=1, le=30, group=_CATCH)
    catch_to: int | None = setting(
        None,
        "Last year of catch",
        "Empty for the history's last, or the index's if that is earlier.",
        tied=True,
        group=_CATCH,
    )
    catch_series: str = setting(
        "",
        "Stocks or series to count",
        "Names from the history's page, with semicolons between.",
        max_length=1000,
        tied=True,
        group=_CATCH,
    )
    smoothed_years: int = setting(
        33, "Years to smooth", "", ge=FEWEST_YEARS, le=100, group=_SMOOTHER
    )
    loess: Literal["interpolated", "direct"] = setting(
        "interpolated",
        "Loess",
        "",
        choices={
            "interpolated": "Interpolated, as R and the Northeast's reports have it",
            "direct": "Fitted directly at each year",
        },
        group=_SMOOTHER,
    )


class Trend(NamedTuple):
    used: Index  # only the years that were smoothed
    fitted: Array
    errors: Array
    multiplier: float


def trend(whole: Index, settings: IsmoothSettings) -> Trend:
    count = sum(year > whole.years[-1] - settings.smoothed_years for year in whole.years)
    if count < FEWEST_YEARS:
        raise SettingsError(
            {"": f"Ismooth needs {FEWEST_YEARS} years of the index, but has {count}."}
        )
    used = whole._replace(
        years=whole.years[-count:], values=whole.values[-count:], sds=whole.sds[-count:]
    )
    x = np.array(used.years, dtype=float)
    surface = loess.interpolated if settings.loess == "interpolated" else loess.direct
    smoother = surface(x, SPAN_YEARS / count)
    fitted = smoother @ used.values
    if fitted[-TREND_YEARS:].min() <= 1e-9 * used.values.max():
        problem = (
            f"The smoothed index falls to 0 or below in its last years, to {used.years[-1]}, "
            "so it has no rate of change. Ismooth cannot advise on this index."
        )
        raise SettingsError({"": problem})
    slope = np.polyfit(x[-TREND_YEARS:] - x[-1], np.log(fitted[-TREND_YEARS:]), 1)[0]
    return Trend(used, fitted, loess.standard_errors(smoother, used.values), float(np.exp(slope)))


def _catches(catches: Assessment, settings: IsmoothSettings, last_index: int) -> totals.Totals:
    history = totals.history_of(catches)
    last = settings.catch_to or min(history.years[-1], last_index)
    first = last - settings.catch_years + 1
    if first not in history.years or last not in history.years:
        problem = f"The history has {year_spans(history.years)}, and not all of {first}–{last}."
        raise SettingsError({"catch_to" if settings.catch_to else "catch_years": problem})
    wanted = totals.CatchSettings(catch_from=first, catch_to=last, series=settings.catch_series)
    try:
        return totals.totals(catches, wanted)
    except SettingsError as error:
        if "series" in error.problems:
            raise SettingsError({"catch_series": error.problems["series"]}) from None
        problem = (
            f"The catch of {first}–{last} is missing in part, or is 0. Choose other years, or type "
            "the recent catch."
        )
        raise SettingsError({"catch_to": problem}) from None


def check(
    assessment: Assessment, settings: IsmoothSettings, catches: Assessment | None = None
) -> tuple[Trend, totals.Totals | None, range]:
    fitted = trend(index.combined(assessment, settings), settings)
    last = fitted.used.years[-1]
    years = shared.advice_years(assessment, settings, last, settings.years)
    if (catches is None) == (settings.recent_catch is None):
        both = ", but not both" if catches else ""
        raise SettingsError({"recent_catch": f"Give a catch history or the recent catch{both}."})
    if catches:
        return fitted, _catches(catches, settings, last), years
    for name in filter(settings.is_chosen, ("catch_years", "catch_to", "catch_series")):
        raise SettingsError({name: "This is only for a catch history. Choose one, or leave this."})
    return fitted, None, years


def _fit_part(fitted: Trend) -> Part:
    reach = shared.Z_95 * fitted.errors
    rows = rows_from(
        year=fitted.used.years,
        fit=fitted.fitted,
        fit_low=np.maximum(0, fitted.fitted - reach),
        fit_high=fitted.fitted + reach,
        **index.observed(fitted.used),
    )
    columns, points = index.drawn(fitted.used)
    columns = [YEAR, *shared.interval_columns("fit", "Smoothed index", ""), *columns]
    series = [shared.fit_line("Smoothed index"), points]
    chart = Chart(title="The index", table="index", x="year", series=series, y_label="Index")
    table = Table.of("The index by year", columns, rows)
    return {"index": table}, Section(title="The fit to the survey", charts=[chart])


def run(
    assessment: Assessment,
    settings: IsmoothSettings,
    progress: Progress = no_progress,
    catches: Assessment | None = None,
) -> Result:
    fitted, caught, years = check(assessment, settings, catches)
    surveyed, multiplier = fitted.used.years, fitted.multiplier
    recent, unit, basis = settings.recent_catch or 0, settings.typed_unit, settings.typed_basis
    warnings, origin, parts = fitted.used.warnings(surveyed[0]), "recent mean catch", []
    if catches and caught:
        recent, unit, basis = float(caught.catches.mean()), catches.catch_unit, caught.basis
        origin = f"mean catch of {year_spans(caught.years)}"
        warnings += [*caught.warnings, *catches.warnings]
        if caught.years[-1] < surveyed[-1] - 1:
            warnings.append(
                f"The catches end in {caught.years[-1]}, but the index in {surveyed[-1]}."
            )
        columns = [YEAR, Column(key="catch", label="Catch", unit=unit)]
        table = Table.of(
            "Recent catch", columns, rows_from(year=caught.years, catch=caught.catches)
        )
        parts = [({"catches": table}, Section(title="Recent catch", tables=["catches"]))]
    if not 2 / 3 < multiplier < 1.5:
        warnings.append(
            f"A multiplier of {multiplier:.2f} is a large change for one year. Check in the chart "
            "whether it rests on one survey."
        )
    abc = multiplier * recent
    rows = [{"year": year, "ofl": None, "abc": abc} for year in years]
    return Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=(
            f"The smoothed index gives a catch multiplier of {multiplier:.3f}. On the {origin}, "
            f"{quantity(recent, unit)}, the ABC for {year_spans(years)} is {quantity(abc, unit)}. "
            "The OFL is unknown."
        ),
        summary=rows[0]
        | {"multiplier": multiplier, "recent_catch": recent, "survey_year": surveyed[-1]}
        | {"catch_unit": unit, "catch_basis": basis},
        key_figures=[
            Column(key="abc", label=f"ABC in {years[0]}", unit=unit),
            Column(key="multiplier", label="Catch multiplier", style="rate"),
            Column(key="recent_catch", label="Recent mean catch", unit=unit),
        ],
        **shared.assembled([_fit_part(fitted), shared.advice_part(rows, unit), *parts]),
        warnings=[
            *warnings,
            *shared.age_warnings(surveyed[-1], years),
            *shared.reading_warnings(assessment),
        ],
        assumptions=[
            *fitted.used.assumptions,
            f"A quadratic loess with span {SPAN_YEARS}/{len(surveyed)} is fitted to the index of "
            f"{surveyed[0]}–{surveyed[-1]}. It gives each year the same weight, whatever its CV.",
            "The multiplier is the exponential of the slope of the log of its last three values.",
            *(caught.assumptions if caught else []),
            "No buffer is taken. The method follows the index, and cannot tell whether recent "
            "catch was sustainable.",
        ],
    )


METHOD = Method(
    name="ismooth",
    title="Ismooth",
    description="Scales recent catch by the trend in a smoothed survey index, as in New England. "
    "It gives an ABC, but no OFL.",
    settings=IsmoothSettings,
    run=run,
    check=check,
    unused=index.unused,
    runs_on=("survey",),
    roles=(Role("catches", "Catch history", ("catches",), needed=False, usual=True),),
    advice=shared.advice,
    exploring=dials.Exploring(
        (
            dials.Dial("smoothed_years", "other", FEWEST_YEARS, 60, 1),
            dials.Dial("catch_years", "other", 1, 10, 1, "Only with a catch history."),
            dials.Dial("recent_catch", "other", 0, None),
        ),
        left_out=shared.NO_RISK,
        charted="index",
    ),
    main_table="years",
    compared=("abc",),
    paper="The Northeast Fisheries Science Center's Ismooth, formerly Plan B smooth",
)

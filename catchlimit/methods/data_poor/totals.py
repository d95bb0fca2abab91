"""One catch for each year, from the series and years that the settings choose."""

import re
from typing import Literal, NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import listing, year_spans
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.catches import CatchHistory, CatchSeries
from catchlimit.records import suggest
from catchlimit.settings import Settings, setting

_GROUP = "Catches to use"


class CatchSettings(Settings):
    missing_years: Literal["ask", "zero", "interpolate"] = setting(
        "ask",
        "Where the history gives no catch",
        "A missing year is not a zero, unless you know that nothing was caught.",
        choices={
            "ask": "Stop, and name the years",
            "zero": "Nothing was caught",
            "interpolate": "Fill in from the years on either side",
        },
    )
    catch_from: int | None = setting(None, "First year", "Empty for the history's.", group=_GROUP)
    catch_to: int | None = setting(None, "Last year", "Empty for the history's.", group=_GROUP)
    series: str = setting(
        "",
        "Stocks or series to count",
        "Names from the history's page, with semicolons between. “all” pools several stocks.",
        max_length=1000,
        tied=True,
        group=_GROUP,
    )


class Totals(NamedTuple):
    years: range
    catches: Array
    assumptions: list[str]
    warnings: list[str]
    basis: Literal["catch", "landings"] = "catch"


def history_of(assessment: Assessment) -> CatchHistory:
    if assessment.catches is None:
        raise SettingsError({"": "This method needs a history of catches."})
    return assessment.catches


def unused(assessment: Assessment) -> set[str]:
    return {"series"} if len(history_of(assessment).series) == 1 else set()


def _chosen(history: CatchHistory, wanted: str) -> list[CatchSeries]:
    names = [name.strip() for name in re.split(r"[;\n]", wanted) if name.strip()]
    if [name.casefold() for name in names] == ["all"]:
        return history.counted
    if not names and len(history.stocks) > 1:
        problem = f"Name one of {listing(history.stocks[:12], 'or')}, or give “all” to pool them."
        raise SettingsError({"series": f"The history holds several stocks. {problem}"})
    chosen = []
    for name in names:
        exact = [s for s in history.series if s.name.casefold() == name.casefold()]
        group = [
            s
            for s in history.counted
            if name.casefold() in (s.stock.casefold(), s.sector.casefold())
        ]
        if not (group or exact):
            known = [series.name for series in history.series[:12]]
            raise SettingsError({"series": f"There is no “{name}”. {suggest(name, known)}"})
        chosen += [series for series in group or exact if series not in chosen]
    return chosen or history.counted


def _years(known: list[int], settings: CatchSettings) -> range:
    first, last = settings.catch_from or known[0], settings.catch_to or known[-1]
    if not known[0] <= first <= last <= known[-1]:
        field = "catch_to" if known[0] <= first <= known[-1] else "catch_from"
        raise SettingsError({field: f"Choose years in order, within {known[0]}–{known[-1]}."})
    return range(first, last + 1)


def totals(assessment: Assessment, settings: CatchSettings) -> Totals:
    history = history_of(assessment)
    chosen, every = _chosen(history, settings.series), np.array(history.years)
    values = np.array([series.values for series in chosen], dtype=float)  # None becomes NaN
    given = ~np.isnan(values)
    if not given.any():
        raise SettingsError({"series": "These series hold no catch."})
    years = _years(every[given.any(axis=0)].tolist(), settings)
    used = np.isin(every, years)
    gaps = [
        f"{series.name} in {year_spans(every[used & ~row].tolist())}"
        for series, row in zip(chosen, given, strict=True)
        if not row[used].all()
    ]
    missing = "; ".join(gaps[:6]) + f"; and {len(gaps) - 6} more series" * (len(gaps) > 6)
    if gaps and settings.missing_years == "ask":
        problem = (
            f"The history has no value for {missing}. Say whether nothing was caught (zero) or the "
            "gaps should be filled (interpolate), or choose other years."
        )
        raise SettingsError({"missing_years": problem})
    for row, known in zip(values, given, strict=True):
        between = settings.missing_years == "interpolate" and known.any()
        row[~known] = np.interp(every[~known], every[known], row[known], 0, 0) if between else 0
    catches = values.sum(axis=0)[used]
    if not catches.any():
        raise SettingsError({"catch_from": "Nothing was caught in these years. Choose others."})
    treated = {
        "zero": "taken as no catch",
        "interpolate": "interpolated, and taken as no catch beyond a series' first or last value",
    }
    warnings = (
        [f"Missing values were {treated[settings.missing_years]}: {missing}."] if gaps else []
    )
    if landings_only := all(series.kind == "landings" for series in chosen):
        warnings.append("The history holds landings only, so these limits count no dead discards.")
    names = (
        listing([series.name for series in chosen]) if len(chosen) <= 8 else f"{len(chosen)} series"
    )
    summed = f", summed over {names}" if len(history.series) > 1 else ""
    sentence = f"The catch is that of {years[0]}–{years[-1]}{summed}."
    return Totals(years, catches, [sentence], warnings, "landings" if landings_only else "catch")

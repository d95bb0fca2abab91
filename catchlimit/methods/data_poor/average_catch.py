"""A statistic of past catches, times a scalar, as the OFL."""

from typing import Literal

import numpy as np

from catchlimit.display import quantity
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.methods.data_poor import advice, totals
from catchlimit.methods.shared import advising
from catchlimit.results import Result
from catchlimit.settings import Settings, setting


class _Inputs(Settings):
    statistic: Literal["mean", "median", "percentile", "nth_highest"] = setting(
        "mean",
        "Statistic",
        "",
        choices={
            "mean": "Mean",
            "median": "Median",
            "percentile": "A percentile",
            "nth_highest": "The nth highest",
        },
    )
    percentile: float = setting(
        75, "Percentile", "", unit="%", ge=1, le=100, when=("statistic", ("percentile",))
    )
    n: int = setting(3, "n", "1 is the highest.", ge=1, when=("statistic", ("nth_highest",)))
    scalar: float = setting(1, "Scalar", "Under 1 for a stock that may have declined.", gt=0, le=5)


class AverageCatchSettings(advice.AdviceSettings, _Inputs):
    pass


def _level(catch: totals.Totals, settings: AverageCatchSettings) -> tuple[float, str]:
    if settings.statistic == "mean":
        return float(catch.catches.mean()), "mean catch"
    if settings.statistic == "median":
        return float(np.median(catch.catches)), "median catch"
    if settings.statistic == "percentile":
        level = np.percentile(catch.catches, settings.percentile)
        return float(level), f"{settings.percentile:g}% point of the catch"
    if settings.n > len(catch.years):
        raise SettingsError({"n": f"There are only {len(catch.years)} years."})
    return float(np.sort(catch.catches)[-settings.n]), f"catch ranked {settings.n} from the top"


def check(assessment: Assessment, settings: AverageCatchSettings) -> totals.Totals:
    catch = advice.catches_for(assessment, settings)
    level, name = _level(catch, settings)
    if not level:
        raise SettingsError(
            {"statistic": f"The {name} is 0. Choose other years or another statistic."}
        )
    return catch


def run(
    assessment: Assessment, settings: AverageCatchSettings, progress: Progress = no_progress
) -> Result:
    catch = check(assessment, settings)
    level, name = _level(catch, settings)
    found = advice.Estimate(
        ofl=np.array([level * settings.scalar]),
        sentence=f"The {name} in {catch.years[0]}–{catch.years[-1]} is "
        f"{quantity(level, assessment.catch_unit)}.",
        summary={"statistic": level, "scalar": settings.scalar},
        parts=[],
        warnings=[
            "Past catch is sustainable only if the stock held steady under it. If it declined, "
            "this OFL is too high: use DCAC, which corrects for that."
        ],
        assumptions=[f"The OFL is the {name} times {settings.scalar:g}."],
    )
    return advice.result(METHOD.name, assessment, settings, catch, found)


METHOD = Method(
    name="average-catch",
    title="Average catch",
    description="The mean, median, a percentile or the nth highest past catch, times a scalar.",
    settings=AverageCatchSettings,
    run=run,
    check=check,
    unused=totals.unused,
    runs_on=("catches",),
    advice=advising.from_catches,
    exploring=advice.EXPLORING,
    main_table="years",
    compared=("ofl", "abc"),
)

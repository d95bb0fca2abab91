"""A stock's past as one input tells it, with each series beside the levels on its own scale."""

import math
from typing import Literal

from catchlimit.errors import InputError
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.survey import Survey, SurveySeries
from catchlimit.inputs.yardsticks import Level, Measure, Yardsticks
from catchlimit.methods.shared import limits
from catchlimit.populations.sloped import SlopedLimit
from catchlimit.records import Record

Quantity = Literal["spawning_biomass", "fishing", "recruits", "landings", "catch"]
MOST_SERIES = 4
F = "F"
_COUNTED = {1: "fish", 1000: "1000 fish"}


class Year(Record):
    year: int
    spawning_biomass: float | None = None
    fishing: float | None = None
    recruits: float | None = None
    landings: float | None = None
    catch: float | None = None


class Surveyed(Record):
    series: str
    year: int
    estimate: float
    cv: float | None


class Past(Record):
    years: list[Year] = []
    surveyed: list[Surveyed] = []
    catch_unit: str  # and that of a survey
    spawning_unit: str = ""
    recruit_unit: str = ""
    catch_basis: Literal["catch", "landings"] = "catch"  # what its limits count
    target: Level | None = None
    threshold: float | None = None
    measure: Measure = Measure(name=F)
    recent_f: Level | None = None
    slope: SlopedLimit | None = None
    undated_biomass: list[float] = []
    undated_recruits: list[float] = []
    apart: list[Quantity] = []  # those that a run has on another scale, and so cannot continue
    notes: list[str] = []

    def series(self, quantity: Quantity) -> dict[int, float]:
        return {y.year: value for y in self.years if (value := getattr(y, quantity)) is not None}

    def unit_of(self, quantity: Quantity) -> str:
        fishing = "per year" if self.measure.name == F else ""
        units = {"spawning_biomass": self.spawning_unit, "recruits": self.recruit_unit}
        return (units | {"fishing": fishing}).get(quantity, self.catch_unit)


def past_of(assessment: Assessment) -> Past:
    if assessment.survey:
        return _of_survey(assessment.survey)
    if assessment.kind == "catches" and assessment.catches:
        basis, totals = assessment.catch_basis, assessment.catches.complete_totals()
        years = [Year(year=year, **{basis: total}) for year, total in totals.items()]
        return Past(years=years, catch_unit=assessment.catch_unit, catch_basis=basis)
    if assessment.catch_only or assessment.members:
        return Past(catch_unit=assessment.catch_unit)
    own, population = assessment.yardsticks, assessment.population
    measure, notes = (own.measure, []) if own.measure else _f_measure(assessment)
    return Past(
        years=_years(assessment, own),
        catch_unit=assessment.catch_unit,
        spawning_unit=assessment.spawning_unit,
        recruit_unit=_COUNTED.get(getattr(population, "fish_per_number", 0), ""),
        catch_basis=assessment.catch_basis,
        target=own.target or _target(assessment),
        threshold=assessment.stated.minimum_stock_size,
        measure=measure,
        recent_f=own.recent_f,
        slope=None if own.measure else assessment.stated.sloped_limit,
        undated_biomass=own.undated_biomass,
        undated_recruits=own.undated_recruits,
        apart=["fishing"] if own.measure else [],
        notes=[*own.notes, *notes],
    )


def _years(assessment: Assessment, own: Yardsticks) -> list[Year]:
    crab, by_year = assessment.stated.crab, dict[int, dict[str, float | None]]()
    for one in crab.past if crab else ():
        by_year[one.year] = {"spawning_biomass": one.biomass, "landings": one.retained}
        by_year[one.year]["catch"] = one.total_catch
    for past in assessment.history:
        values = past.model_dump(include=set(Year.model_fields) - {"year"})
        values["fishing"] = past.fishing if own.measure else past.f
        known = {
            name: value for name, value in values.items() if value is not None and value < 1e30
        }
        by_year[past.year] = by_year.get(past.year, {}) | known
    if own.next_biomass is not None:
        following = max(by_year) + 1 if by_year else assessment.first_year
        by_year[following] = {"spawning_biomass": own.next_biomass}
    return [
        Year(year=year, **values) for year, values in sorted(by_year.items()) if 0 < year <= 9999
    ]


def _target(assessment: Assessment) -> Level | None:
    crab, slope = assessment.stated.crab, assessment.stated.sloped_limit
    if crab:
        return Level.of(f"B{crab.spr:g}%" if crab.spr else "the proxy for Bmsy", crab.b_msy)
    if slope and slope.is_b_msy:
        return Level.of("the proxy for Bmsy", slope.target)
    value, name = limits.status_target(assessment)
    return Level.of(name, value)


def _f_measure(assessment: Assessment) -> tuple[Measure, list[str]]:
    """`history.f` is on the population's scale, so its limit is that which a run opens with."""
    stated = assessment.stated
    has_f = assessment.yardsticks.recent_f or any(y.f is not None for y in assessment.history)
    if not has_f:
        return Measure(name=F), []
    if stated.f_limit:
        return Measure(name=F, limit=Level.of(stated.f_limit_name or "Flim", stated.f_limit)), []
    if stated.f_msy and not stated.f_msy_on_edge:
        return Measure(name=F, limit=Level.of("Fmsy", stated.f_msy)), []
    try:
        limit = limits.central_limit(assessment, limits.LimitSettings())
    except InputError:
        return Measure(name=F), []
    note = (
        f"The limit here is {limit.name} as CatchLimit computes it, since the file has no usable "
        "Fmsy. Check that this is the plan's limit."
    )
    return Measure(name=F, limit=Level.of(limit.name, limit.f)), [note]


def _of_survey(survey: Survey) -> Past:
    """Strata are added up only in the years in which all were surveyed, and indices never."""
    groups, notes = [(one.name, [one]) for one in survey.series[:MOST_SERIES]], []
    if len(survey.series) > 1 and not survey.is_relative and _summed("", survey, survey.series)[1:]:
        groups = [("All strata", list(survey.series))]
        notes.append("The survey is the sum of its strata, in the years when all were surveyed.")
    elif len(survey.series) > MOST_SERIES:
        notes.append(
            f"These are the first {MOST_SERIES} of the survey's {len(survey.series)} series."
        )
    surveyed = [one for name, series in groups for one in _summed(name, survey, series)]
    return Past(surveyed=surveyed, catch_unit=survey.catch_unit, notes=notes)


def _summed(name: str, survey: Survey, series: list[SurveySeries]) -> list[Surveyed]:
    sums = []
    for at, year in enumerate(survey.years):
        pairs = [(value, one.cvs[at]) for one in series if (value := one.values[at]) is not None]
        if len(pairs) == len(series):
            total, cv = sum(value for value, _ in pairs), None
            if total and all(own or not value for value, own in pairs):
                cv = math.hypot(*(value * (own or 0) for value, own in pairs)) / total
            sums.append(Surveyed(series=name, year=year, estimate=total, cv=cv))
    return sums

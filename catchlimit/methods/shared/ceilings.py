"""The OFLs that an ABC must stay under, whatever a method makes of the uncertainty.

One is the OFL of the stock as estimated, with no random error. The other is the OFL that the file
states. Both are found from a run's inputs and result, so a stored run can be checked too.
"""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, TypeVar

import numpy as np

from catchlimit.display import quantity, year_spans
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.shared import limits, simulation
from catchlimit.methods.shared.simulation_settings import SimulationSettings
from catchlimit.records import Record
from catchlimit.results import Result
from catchlimit.settings import Settings

S = TypeVar("S", bound=Settings)

ROUNDING = 1.001  # limits have four digits
SAME_CATCH = 0.98
OVERFISHING = "On that evidence, taking it would be overfishing."
_NAMES = {"estimated": "from the stock as estimated", "stated": "as its file states it"}


class Ceiling(Record):
    year: int
    ofl: float
    basis: Literal["estimated", "stated"]


def find(assessment: Assessment, result: Result, caught: str) -> list[Ceiling]:
    """For each year that has an ABC. `caught` is as the run's method declares it."""
    advised = _advised(result)
    stated = {row.year: row for row in assessment.ofl.years} if assessment.ofl else {}
    forecast = {year: row.assumed_catch for year, row in stated.items()}
    catches = forecast | {year: row[caught] for year, row in advised.items() if caught}
    found, last_comparable = [], max(stated, default=0)
    if assessment.population and advised:
        with contextlib.suppress(SettingsError):  # a rule on past catch needs no usable Flim
            for year, ofl, taken in _estimated(assessment, result, catches, max(advised)):
                if ofl is not None:
                    found.append(Ceiling(year=year, ofl=ofl, basis="estimated"))
                # After a smaller catch than the file assumed, its later OFLs are too low to bind.
                if taken is not None and taken < SAME_CATCH * (forecast.get(year) or 0):
                    last_comparable = min(last_comparable, year)
    found += [
        Ceiling(year=year, ofl=row.estimate, basis="stated")
        for year, row in stated.items()
        if row.estimate is not None and year <= last_comparable
    ]
    return sorted((c for c in found if c.year in advised), key=lambda c: (c.year, c.ofl))


def _advised(result: Result) -> dict[int, Any]:
    rows: list[Any] = result.tables["years"].rows if "years" in result.tables else []
    return {row["year"]: row for row in rows if row.get("abc") is not None}


def part(declaration: type[S], values: Mapping[str, Any]) -> S:
    """Those of a run's settings, but for the errors in the start, which differ between methods."""
    wanted = {name: value for name, value in values.items() if not name.startswith("start_")}
    return declaration.parse(declaration.applicable(wanted))


def _estimated(
    assessment: Assessment, result: Result, catches: Mapping[int, float | None], last: int
) -> Iterator[tuple[int, float | None, float | None]]:
    """Each year with its OFL, which an interim year lacks, and its dead catch."""
    settings, years = part(limits.LimitSettings, result.settings), last - assessment.first_year + 1
    plan = simulation.plan(assessment, part(SimulationSettings, result.settings), 1, max(years, 1))
    full = np.full(1, limits.central_limit(assessment, settings).f)
    slope = limits.own_slope(assessment, settings)
    stock, interim = simulation.average_stock(plan, max(years, 1))
    for year, (_, _, outcome) in enumerate(interim, assessment.first_year):
        yield year, None, float(outcome.landings[0] + outcome.discards[0])
    landings_only = result.settings.get("catch_basis") == "landings"
    for year in range(plan.first_advice_year, last + 1):
        ofl = float(stock.catch(slope.solve(stock, full) if slope else full, landings_only)[0])
        if year == last or (catch := catches.get(year)) is None:
            yield year, ofl, None
            return
        basis: Any = "landings" if landings_only else "catch"
        outcome = simulation.fish(stock, basis, np.full(1, float(catch))).outcome
        yield year, ofl, float(outcome.landings[0] + outcome.discards[0])


def sentence(ceilings: Iterable[Ceiling], abcs: Mapping[int, float], unit: str) -> str:
    """Empty if no ABC is above a ceiling."""
    if not (over := [c for c in ceilings if abcs.get(c.year, 0) > ROUNDING * c.ofl]):
        return ""
    first, years = over[0], sorted({ceiling.year for ceiling in over})
    others = f" It is too high in {year_spans(years[1:])} as well." if years[1:] else ""
    return (
        f"The ABC is above the assessment's own OFL for {first.year}, {_NAMES[first.basis]}: "
        f"{quantity(abcs[first.year], unit)} against {quantity(first.ofl, unit)}.{others}"
    )


def about(assessment: Assessment, result: Result, caught: str) -> str:
    """That sentence, for a run's own ABCs."""
    abcs = {year: row["abc"] for year, row in _advised(result).items()}
    return sentence(find(assessment, result, caught), abcs, assessment.catch_unit)


def marked(assessment: Assessment, result: Result, caught: str) -> Result:
    """With `above_ofl` in its summary, and a warning before the others if that is not empty."""
    found = about(assessment, result, caught)
    warnings = [f"{found} {OVERFISHING}"] if found else []
    summary = result.summary | {"above_ofl": found}
    return result.model_copy(update={"summary": summary, "warnings": warnings + result.warnings})

"""Take a forecast's own catches year by year, and see whether its later answers still follow."""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from catchlimit.display import quantity
from catchlimit.formats.ss3.quantities import close
from catchlimit.formats.ss3.recruitment import TOLERANCE
from catchlimit.formats.ss3.stock import CATCH_UNIT
from catchlimit.inputs.assessment import ReaderCheck
from catchlimit.inputs.ofl import OflTable
from catchlimit.populations import Population, as_estimated
from catchlimit.populations.fleets import FleetYear

YEARS_REPLAYED = 12
_DRIFT = (
    "These follow the file's own forecast catches and recruits. Its selectivity or its fleets' "
    "shares may change during its forecast in a way that its output does not show."
)
Catches = Mapping[int, list[float]]  # by year, each fleet's dead catch
P = TypeVar("P", bound=Population)


class Year(NamedTuple):
    ofl: list[ReaderCheck]
    spawning_biomass: list[ReaderCheck]


def later_years(
    population: P, f: float, table: OflTable, catches: Catches, with_ofl: bool
) -> tuple[P, list[ReaderCheck], list[str]]:
    """The population with the recruitment that lies behind the file's OFLs, checks and warnings.

    Stock Synthesis may add its recruitment deviations only in a last pass, after the OFLs are set.
    """
    years, model = _replay(population, f, table, catches), population.recruitment
    warnings = []
    if any(abs(share - 1) > 2 * TOLERANCE for share in model.projected_shares):
        deviations = model.describe_projected(table.first_year)
        warnings = [f"{deviations} Projections here follow it."]
        on_curve = population.with_recruitment(model.model_copy(update={"projected_shares": []}))
        if (
            with_ofl
            and (missed := _missed(years))
            and not _missed(others := _replay(on_curve, f, table, catches))
        ):
            worst = max(missed, key=lambda check: abs((check.recomputed or 0) / check.stated - 1))
            warnings = [
                f"{deviations} Its spawning biomass reflects that, but its OFLs and catches were "
                "set with the long-term recruitment. Projections here follow its OFLs. With those "
                f"other recruits, the {worst.quantity} would be "
                f"{quantity(worst.recomputed or 0, CATCH_UNIT)}, not "
                f"{quantity(worst.stated, CATCH_UNIT)}."
            ]
            years = [
                year._replace(ofl=other.ofl) for year, other in zip(years, others, strict=True)
            ]
            population = on_curve
    checks = [check for year in years for check in (*year.ofl * with_ofl, *year.spawning_biomass)]
    return population, [check.model_copy(update={"cause": _DRIFT}) for check in checks], warnings


def _missed(years: list[Year]) -> list[ReaderCheck]:
    checks = [check for year in years for check in year.ofl]
    return [check for check in checks if not close(check.recomputed or 0, check.stated, TOLERANCE)]


def _replay(population: Population, f: float, table: OflTable, catches: Catches) -> list[Year]:
    rows, unit = table.years[:YEARS_REPLAYED], table.spawning_unit
    given = [FleetYear(catches=catches.get(row.year, [])) for row in rows]
    stock, years = as_estimated(population.with_fleet_years(given), len(rows)), []
    for year, row in enumerate(rows, table.first_year):
        if row.assumed_catch is None or row.year != year:
            break
        ofl = float(stock.catch(np.array([f]))[0])
        taken = stock.advance(stock.solve(np.array([row.assumed_catch])).f)
        biomass, name = float(taken.spawning_biomass[0]), f"Spawning biomass in {year}"
        years.append(
            Year(
                ReaderCheck.of(f"OFL in {year}", CATCH_UNIT, row.estimate, ofl, TOLERANCE),
                ReaderCheck.of(name, unit, row.spawning_biomass, biomass, TOLERANCE),
            )
        )
    return years[1:]

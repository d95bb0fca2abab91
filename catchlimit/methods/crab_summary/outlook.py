"""The years after the assessment's own, with average recruitment."""

from typing import Any

import numpy as np

from catchlimit.display import quantity
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.crab_summary.settings import CrabSummarySettings
from catchlimit.methods.shared import simulation
from catchlimit.populations import as_estimated


def project(
    assessment: Assessment, settings: CrabSummarySettings, ofl: float, multiplier: float
) -> list[dict[str, Any]]:
    """Empty where the file cannot be projected. The first year's OFL is `ofl`, the file's own."""
    population, rule, crab = (
        assessment.population,
        assessment.stated.sloped_limit,
        assessment.stated.crab,
    )
    if not (population and rule and crab):
        return []
    if len(settings.assumed_catches) > settings.years:
        problem = f"Give at most {settings.years}, or project more years."
        raise SettingsError({"assumed_catches": problem})
    stock, rows = as_estimated(population, settings.years + 1), []
    assumed = dict(enumerate(settings.assumed_catches))
    for index in range(settings.years):
        year, f = population.first_year + index, rule.solve(stock, np.full(1, crab.f_msy))
        limit = float(stock.catch(f)[0]) if index else ofl
        row = {"year": year, "ofl": limit, "abc": multiplier * limit, "f_ofl": float(f[0])}
        catch = assumed.get(index, row["abc"])
        _, reached, outcome = simulation.fish(stock, "catch", np.full(1, float(catch)))
        if index in assumed and not reached[0]:
            problem = (
                f"The stock cannot yield {quantity(catch, population.catch_unit)} in {year}. "
                "Check the unit."
            )
            raise SettingsError({"assumed_catches": problem})
        biomass = float(outcome.spawning_biomass[0])
        row |= {"catch": float(outcome.landings[0] + outcome.discards[0]), "ssb": biomass}
        rows.append(row | {"biomass_ratio": biomass / crab.b_msy})
    return rows

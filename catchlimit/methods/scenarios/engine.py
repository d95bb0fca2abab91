"""Project the seven scenarios on the same recruits.

    F = Fx% × min(1, (S/B40% - 0.05)/0.95)

S is the spawning biomass under that same F, so it is solved once for the OFL and once for the ABC.
"""

from typing import Any, cast

import numpy as np

from catchlimit.arrays import Array
from catchlimit.methods.base import Progress
from catchlimit.methods.scenarios.plan import Plan, Scenario
from catchlimit.methods.shared import simulation, trajectories
from catchlimit.populations import Replicates, WithBiomass

Row = dict[str, Any]


def recruitment_multipliers(cv: float, seed: int, years: int, replicates: int) -> Array:
    """Inverse Gaussian, (years, n). Each year's average exactly 1, which steadies the means."""
    if cv < 1e-6:
        return np.ones((years, replicates))
    draws = simulation.stream(seed, "recruitment").wald(1, cv**-2, (years, replicates))
    scaled: Array = draws / draws.mean(axis=1, keepdims=True)
    return scaled


def project(plan: Plan, seed: int, replicates: int, progress: Progress) -> list[Row]:
    """Means over the replicates, by scenario and year."""
    years = range(plan.assumed.population.first_year, plan.last_year + 1)
    multipliers = recruitment_multipliers(plan.recruitment_cv, seed, len(years) + 1, replicates)
    rows: list[Row] = []
    for number, scenario in plan.scenarios.items():
        given = plan.taken if scenario.is_status_test else plan.assumed
        population, interim = given.population, dict(zip(years, given.interim, strict=False))
        start = np.repeat(population.start()[:, None], replicates, axis=1)
        stock = population.replicates(start, multipliers)
        for year in years:
            progress(len(rows) / (len(plan.scenarios) * len(years)))
            rates = _rates(plan, stock, replicates, with_author=scenario.rule == "author")
            row = {"scenario": number, "year": year, "is_assumed": year in interim}
            row |= _limits(stock, rates, population.weighs_stock)
            if year in interim:
                basis, value = interim[year]
                fished = simulation.fish(stock, basis, np.full(replicates, float(value)))
            else:
                fished = simulation.fish(stock, "f", _f(scenario, rates, year - plan.start_year))
            rows.append(row | _outcome(fished))
    return rows


def _rates(plan: Plan, stock: Replicates, size: int, with_author: bool) -> dict[str, Array]:
    full = np.full(size, plan.f_abc)
    rates = {
        "ofl": plan.slope(for_abc=False).solve(stock, np.full(size, plan.f_ofl)),
        "max_abc": plan.slope(for_abc=True).solve(stock, full),
    }
    if with_author:
        own = plan.slope(True, plan.author_kink).solve(stock, full)
        rates["author"] = plan.choices.author_fraction * np.minimum(own, rates["max_abc"])
    return rates


def _f(scenario: Scenario, rates: dict[str, Array], years_advised: int) -> Array:
    if years_advised < scenario.years_at_max_abc:
        return rates["max_abc"]
    if scenario.rule == "fixed":
        return np.full_like(rates["ofl"], scenario.f)
    return np.minimum(scenario.fraction * rates[scenario.rule], scenario.f)


def _limits(stock: Replicates, rates: dict[str, Array], weighs_stock: bool) -> Row:
    row: Row = {name: float(stock.catch(f).mean()) for name, f in rates.items()}
    row |= {f"f_{name}": float(f.mean()) for name, f in rates.items()}
    row["ssb_at_max_abc"] = float(stock.spawning_biomass(rates["max_abc"]).mean())
    weighed = cast(WithBiomass, stock)
    return row | {"total_biomass": float(weighed.total_biomass().mean()) if weighs_stock else None}


def _outcome(fished: simulation.FishedYear) -> Row:
    outcome = fished.outcome
    low, high = trajectories.quantiles(outcome.spawning_biomass, (0.1, 0.9))
    return {
        "catch": float((outcome.landings + outcome.discards).mean()),
        "f": float(fished.f.mean()),
        "ssb": float(outcome.spawning_biomass.mean()),
        "ssb_low": low,
        "ssb_high": high,
        "short": float(1 - fished.reached.mean()),
    }

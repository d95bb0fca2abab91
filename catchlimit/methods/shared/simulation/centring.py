"""Scale the replicates so that their median OFL is the OFL of the estimated stock.

Lognormal errors about the estimate at each age add up to more fish than were estimated. Errors
with the estimate as their mean leave the median too low. One factor on all numbers mends both.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from catchlimit.arrays import Array
from catchlimit.methods.shared.simulation.draws import Simulation
from catchlimit.methods.shared.simulation.fishing import fish
from catchlimit.populations import Replicates
from catchlimit.populations.sloped import SlopedLimit

# The OFL of each replicate, (n,), from the stock and each one's Flim, (n,).
Ofl = Callable[[Replicates, Array], Array]

PRECISION = 1e-6  # relative
MOST_STEPS = 12
WIDEST = math.log(3)  # beyond what the errors themselves explain


def catch_at(stock: Replicates, f: Array) -> Array:
    return stock.catch(f)


def ofl_under(slope: SlopedLimit | None) -> Ofl:
    if slope is None:
        return catch_at
    return lambda stock, f: stock.catch(slope.solve(stock, f))


def centre(
    plan: Simulation, stock: Replicates, f_limits: Array, f_centre: float, ofl: Ofl = catch_at
) -> Simulation:
    """Scale `stock`, which stands before the interim, and give the plan that records the factor.

    Supplied draws are never scaled, nor are numbers that have no error.
    """
    if plan.start_centre != "ofl" or plan.start_draws or not plan.start_sigma:
        return plan
    return replace(plan, start_scale=scale_to_estimate(plan, stock, f_limits, f_centre, ofl))


def scale_to_estimate(
    plan: Simulation, stock: Replicates, f_limits: Array, f_centre: float, ofl: Ofl
) -> float:
    estimated, central = plan.average_years(len(plan.interim) + 1), np.full(1, f_centre)
    # Where a sloped limit closes the fishery, the catch at the full limit stands in for the OFL.
    for measure in dict.fromkeys((ofl, catch_at)):
        target = _median(plan, estimated, central, measure, 1)
        if target > _median(plan, estimated, central, measure, 0.99):
            return scale_to(target, plan, stock, f_limits, measure)
    return 1.0


def _median(plan: Simulation, stock: Replicates, f: Array, ofl: Ofl, factor: float) -> float:
    trial = stock.copy()
    trial.scale(np.full(len(f), factor))
    for basis, value in plan.interim:
        fish(trial, basis, np.full(len(f), float(value)))
    return float(np.median(ofl(trial, f)))


def scale_to(
    target: float, plan: Simulation, stock: Replicates, f_limits: Array, ofl: Ofl
) -> float:
    """Scale `stock` so that its median OFL after the interim is `target`, and give the factor."""
    # The secant method on logs, where the OFL is close to a line of slope 1.
    low, high = -(plan.start_sigma**2) / 2 - WIDEST, WIDEST
    x, slope, tried = 0.0, 1.0, list[tuple[float, float]]()
    for _ in range(MOST_STEPS):
        gap = math.log(max(_median(plan, stock, f_limits, ofl, math.exp(x)) / target, 1e-3))
        if tried and x != tried[-1][0]:
            slope = max((gap - tried[-1][1]) / (x - tried[-1][0]), 0.05)
        tried.append((x, gap))
        if abs(gap) < PRECISION:
            break
        low, high = (low, x) if gap > 0 else (x, high)
        x = x - gap / slope if low < x - gap / slope < high else (low + high) / 2
    factor = math.exp(min(tried, key=lambda trial: abs(trial[1]))[0])
    stock.scale(np.full(len(f_limits), factor))
    return factor

"""The constant catch at each risk: PASCL turned round.

A larger catch, held from the first year, leaves a smaller OFL in year y. So each replicate has one
critical catch for that year, at which the two meet, and overfishes under any larger one:

    the constant catch with risk p in year y = the p quantile of the critical catches

In the first year the critical catch is the replicate's OFL, which gives PASCL's ABC. For later
years, all replicates are projected at a ladder of catches. A replicate's OFL is close to a straight
line in the catch, so its critical catch is read off between the two rungs that enclose it. Where
it bends, as near a collapse, the rungs are set closer.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.methods.base import Progress
from catchlimit.methods.pascl.study import Study
from catchlimit.methods.shared.simulation import FishedYear, fish
from catchlimit.methods.shared.trajectories import quantiles

STEP = 0.3  # from one catch to the next, as a share. Each such gap is halved at least once
MOST_HALVINGS = 5
STRAIGHT = 0.003  # the error in risk, halfway across a gap, under which its halves will do
SMALLEST_STEP = 0.25  # of the step at the middle rung, so that the way down reaches no catch
USUAL_RUNGS = 20


class Rung(NamedTuple):
    catch: float
    room: Array  # (years, n): each replicate's OFL less the catch


def held(
    study: Study, catch: float, years: int
) -> Iterator[tuple[Array, Callable[[], FishedYear]]]:
    """Each year's OFLs (n,), with a function that takes the catch. Call it before the next year."""
    stock, limit = study.at_start(), study.overfishing
    errors = study.error.multipliers(study.settings.replicates)
    for year in range(study.first_managed_year, study.first_managed_year + years):
        ofl = limit.in_year(year).limits(stock)[1]
        yield ofl, lambda: fish(stock, limit.basis, catch * next(errors))


def _rung(study: Study, catch: float, years: int) -> Rung:
    room = np.empty((years, study.settings.replicates))
    for index, (ofl, take) in enumerate(held(study, catch, years)):
        room[index] = ofl - catch
        if index < years - 1:
            take()
    return Rung(catch, room)


def _between(
    study: Study, start: Rung, end: Rung, lowest_risk: float, halvings: int = 1
) -> Iterator[Rung]:
    """The rungs after `start`, as far as `end`."""
    years = len(end.room)
    half, before = _rung(study, (start.catch + end.catch) / 2, years), start.room[:years]
    *ends, found, if_straight = (
        (room < 0).mean(axis=1) for room in (before, end.room, half.room, before + end.room)
    )
    wanted = (np.maximum(*ends) >= lowest_risk) & (np.minimum(*ends) <= 0.5)
    bent = abs(found - if_straight) > STRAIGHT + 1 / study.settings.replicates
    if halvings < MOST_HALVINGS and (wanted & bent).any():
        yield from _between(study, start, half, lowest_risk, halvings + 1)
        yield from _between(study, half, end, lowest_risk, halvings + 1)
    else:
        yield from (half, end)


def critical_catches(study: Study, lowest_risk: float, progress: Progress) -> Array:
    """(years, n). Only those between that quantile and the median are exact; others are bounds."""
    years, size = study.settings.years, study.settings.replicates
    first = next(held(study, 0, 1))[0]
    if years == 1:
        return first[None]
    # Where a sloped limit closes the fishery, the catch at the full limit gives the scale.
    middle = quantiles(first, [0.3])[0] or float(study.at_start().catch(study.limit.values).mean())
    if not middle:
        middle = 1e-6 * study.population.unfished_biomass()
    rungs, critical = itertools.count(1), np.full((years, size), middle)
    at_middle = _rung(study, middle, years)
    for rising in (True, False):
        # So many replicates may lie beyond the last rung and touch no quantile that is wanted.
        spare = math.floor((0.5 if rising else lowest_risk) * (size - 1))
        last, beyond = at_middle, (at_middle.room >= 0) == rising
        beyond[0] = False
        while last.catch and len(open_years := np.flatnonzero(beyond.sum(axis=1) > spare)):
            count, step = open_years[-1] + 1, STEP * max(last.catch, SMALLEST_STEP * middle)
            end = _rung(study, last.catch + step if rising else max(0, last.catch - step), count)
            beyond = beyond[:count]
            for rung in _between(study, last, end, lowest_risk):
                crossed = beyond & ((rung.room >= 0) != rising)
                before = last.room[:count][crossed]
                share = before / (before - rung.room[crossed])
                critical[:count][beyond] = rung.catch
                critical[:count][crossed] = last.catch + share * (rung.catch - last.catch)
                last, beyond = rung, beyond & ~crossed
                progress(1 - math.exp(-2 * next(rungs) / USUAL_RUNGS))
    critical[0] = first
    return critical

"""Find, for many replicates at once, the F that takes a given catch."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from catchlimit.arrays import Array
from catchlimit.populations import Solution

Selection = slice | NDArray[np.intp]
# Gives catch and d(catch)/dF at an F for each of the selected replicates.
CatchCurve = Callable[[Array, Selection], tuple[Array, Array]]

# Newton's method squares the error, so taking a last step of this relative size leaves 1e-10.
LAST_STEP = 1e-5
MAX_ITERATIONS = 200


def first_guess(catch: Array, slope: Array, bend: Array) -> Array:
    """Invert the curve (a/k)(1 - exp(-kF)) whose derivatives at F = 0 are `slope` and -`bend`."""
    slope = np.maximum(slope, 1e-100)
    k = np.maximum(bend / slope, 1e-9)
    guess: Array = -np.log1p(-np.minimum(k * catch / slope, 0.9)) / k
    return guess


def solve_f(catch_and_slope: CatchCurve, target: Array, guess: Array, highest: float) -> Solution:
    """Newton's method on a catch that is concave in F, so that it converges from any guess."""
    f = np.minimum(guess, highest)
    reached = np.ones(len(target), dtype=bool)
    active: Selection = slice(None)
    for _ in range(MAX_ITERATIONS):
        current = f[active]
        catch, slope = catch_and_slope(current, active)
        shortfall = target[active] - catch
        step = shortfall / np.maximum(slope, 1e-100)
        updated = current + step
        unsettled = np.abs(step) > LAST_STEP * updated
        if updated.min() < 0 or updated.max() > highest:
            beyond = (shortfall > 0) & ((current >= highest) | (slope <= 0))
            np.maximum(np.minimum(updated, highest), current / 100, out=updated)
            updated[beyond] = highest
            updated[target[active] == 0] = 0
            unsettled &= ~beyond & (updated > 0)
            reached[active] = ~beyond
        f[active] = updated
        remaining = np.count_nonzero(unsettled)
        if not remaining:
            return Solution(f, reached)
        if remaining < len(unsettled) / 4:  # picking them out costs more than it saves before that
            active = np.flatnonzero(unsettled) if isinstance(active, slice) else active[unsettled]
    raise ArithmeticError(f"F did not converge for {remaining} replicates")

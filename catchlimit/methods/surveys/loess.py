"""Quadratic loess with tricube weights, as R's `loess` computes it.

A smoother is the matrix that turns observations at the rising, distinct `x` into fitted values.
"""

import math

import numpy as np

from catchlimit.arrays import Array

_MARGIN = 0.005  # of the range of x, beyond each end


def _local(x: Array, at: float, span: float) -> Array:
    """(2, point). The weights that give the local quadratic's value and slope."""
    distances = np.abs(x - at)
    neighbours = min(len(x), math.floor(len(x) * span + 1e-5))
    radius = np.sort(distances)[neighbours - 1] * math.sqrt(max(1, span))
    roots = np.sqrt(np.maximum(0, 1 - (distances / radius) ** 3) ** 3)
    powers = np.vander(x - at, 3, increasing=True)
    return np.array((np.linalg.pinv(roots[:, None] * powers) * roots)[:2])


def direct(x: Array, span: float) -> Array:
    return np.array([_local(x, at, span)[0] for at in x])


def interpolated(x: Array, span: float) -> Array:
    """R's default, for neighbourhoods of under 10 points.

    It fits at the edges of cells, and joins those fits with cubics. Cells then hold one point each,
    at their upper edge, so only the last point is interpolated: its edge lies a margin beyond it.
    """
    width = x[-1] + _MARGIN * (x[-1] - x[0]) - x[-2]
    (left, left_slope), (right, right_slope) = (_local(x, x[-2] + d, span) for d in (0, width))
    u, smoother = (x[-1] - x[-2]) / width, direct(x, span)
    smoother[-1] = (1 - u) ** 2 * (1 + 2 * u) * left + u**2 * (3 - 2 * u) * right
    smoother[-1] += width * u * (1 - u) * ((1 - u) * left_slope - u * right_slope)
    return smoother


def standard_errors(smoother: Array, y: Array) -> Array:
    """Of the fitted values, from the scatter about them."""
    rest = np.eye(len(y)) - smoother
    variance = ((rest @ y) ** 2).sum() / max((rest**2).sum(), 1e-12)
    return np.array(np.sqrt(variance * (smoother**2).sum(axis=1)))

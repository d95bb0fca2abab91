"""Catch as a polynomial in F, which is what makes solving for F fast.

What one fish of each class yields is a smooth function of F, the same in every replicate. Fit it
once; then one matrix product gives each replicate its own polynomial, and trying another F costs a
few multiplications in place of an exponential for every class.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.populations import MAX_F

PRECISION = 1e-11
OUTLIERS_ONE_IN = 12
FEW_COLUMNS = 500  # below this, the calls that Horner's rule makes cost more than its arithmetic
SPANS = tuple(MAX_F / 2**halvings for halvings in range(4, -1, -1))  # narrow ones need fewer terms


class Polynomials(NamedTuple):
    """One polynomial for each column, good for F from 0 to `span`."""

    coefficients: Array  # (terms, columns), lowest power first, in x = 2 F/span - 1
    span: float

    def total(self, weights: Array, numbers: Array) -> "Polynomials":
        """From one for a fish of each class, one for each replicate of (classes, n) fish."""
        return Polynomials((self.coefficients * weights) @ numbers, self.span)

    def pick(self, columns: "slice | np.ndarray") -> "Polynomials":
        return Polynomials(self.coefficients[:, columns], self.span)

    def value(self, f: Array) -> Array:
        """Each column at its own F, by Horner's rule."""
        x = f * (2 / self.span) - 1
        if len(x) < FEW_COLUMNS:
            return _sum_of_powers(self.coefficients, self._powers(x))
        total: Array = self.coefficients[-1] * x
        for coefficient in self.coefficients[-2:0:-1]:
            total += coefficient
            total *= x
        total += self.coefficients[0]
        return total

    def value_and_slope(self, f: Array) -> tuple[Array, Array]:
        x = f * (2 / self.span) - 1
        if len(x) < FEW_COLUMNS:
            powers, degrees = self._powers(x), np.arange(1, len(self.coefficients))[:, None]
            slopes = self.coefficients[1:] * (degrees * 2 / self.span)
            return _sum_of_powers(self.coefficients, powers), _sum_of_powers(slopes, powers[:-1])
        slope: Array = np.full(len(x), self.coefficients[-1])
        total: Array = slope * x + self.coefficients[-2]
        for coefficient in self.coefficients[-3::-1]:
            slope *= x
            slope += total
            total *= x
            total += coefficient
        slope *= 2 / self.span
        return total, slope

    def value_and_slope_at_zero(self) -> Array:
        """(2, columns)"""
        degrees = np.arange(len(self.coefficients))
        signs = (-1.0) ** degrees
        both: Array = np.array([signs, signs * degrees * (-2 / self.span)]) @ self.coefficients
        return both

    def _powers(self, x: Array) -> Array:
        """(terms, columns). Each product nearly doubles the rows that are known."""
        terms = len(self.coefficients)
        powers, known = np.empty((terms, len(x))), 2
        powers[0], powers[1] = 1, x
        while known < terms:
            more = min(known - 1, terms - known)
            np.multiply(powers[1 : more + 1], powers[known - 1], out=powers[known : known + more])
            known += more
        return powers


def _sum_of_powers(coefficients: Array, powers: Array) -> Array:
    total: Array = np.einsum("ij,ij->j", coefficients, powers)
    return total


def usual_span(f: Array) -> float:
    """The narrowest that holds nearly every F, so that a few high ones do not slow all the rest."""
    return next((s for s in SPANS if np.count_nonzero(f > s) <= len(f) // OUTLIERS_ONE_IN), MAX_F)


class PerFish:
    """A function from F (k,) to (classes, k) that falls no faster than exp(-rate × F)."""

    def __init__(self, function: Callable[[Array], Array], rate: float) -> None:
        self.exact, self._rate = function, rate
        self._fits: dict[float, Polynomials] = {}

    def up_to(self, f: float) -> Polynomials:
        span = next((span for span in SPANS if span >= f), MAX_F)
        if span not in self._fits:
            self._fits[span] = self._fit(span)
        return self._fits[span]

    def _fit(self, span: float) -> Polynomials:
        # Interpolating exp(-rate × F) at n of Chebyshev's nodes errs by about 2 (h/2)ⁿ exp(-h)/n!.
        h, terms = self._rate * span / 2, 2
        while terms < h or 2 * (h / 2) ** terms * math.exp(-h) / math.factorial(terms) > PRECISION:
            terms += 1
        nodes = np.cos(np.pi * (np.arange(terms) + 0.5) / terms)
        values = self.exact((nodes + 1) * span / 2)
        fitted = np.linalg.solve(np.vander(nodes, increasing=True), values.T)
        return Polynomials(np.asarray(fitted, dtype=float), span)

"""Recruitment models of which one is picked at random for each replicate and year.

Recruits are in fish and S is spawning biomass. Year 0 is the first whose spawners are projected.
"""

import math
from collections.abc import Callable
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from catchlimit.arrays import Array
from catchlimit.display import amount, percent
from catchlimit.populations.recruitment import CURVE_NAMES, Recruitment
from catchlimit.records import LongList, Record

Amounts = LongList[Annotated[float, Field(ge=0, le=1e20)]]
# From a year, the same random numbers whenever it is asked.
Streams = Callable[[int], np.random.Generator]
Recruits = Callable[[int, Array], Array]  # from the year and its S, (n,)
LONG_RUN = 10_000  # a year by which the last known deviation is forgotten


class Empirical(Record):
    """Past values, resampled or drawn from the straight lines that join them in rank order."""

    kind: Literal["empirical"] = "empirical"
    values: Amounts = Field(min_length=1)
    interpolated: bool
    per_spawner: bool = False  # the values are recruits per unit of S
    threshold: float = Field(0, ge=0)  # an S
    # At or below the threshold these apply; without them, recruits fall in proportion to S.
    low_values: Amounts = []

    def draw(self, streams: Streams, size: int) -> Recruits:
        def recruits(year: int, spawners: Array) -> Array:
            chance = streams(year).random(size)

            def quantile(values: list[float]) -> Array:
                ranked: Array = np.sort(values)
                if self.interpolated:
                    return np.interp(chance, np.linspace(0, 1, len(ranked)), ranked)
                return ranked[(chance * len(ranked)).astype(np.intp)]

            return self._by_stage(quantile, spawners) * self._scale(spawners)

        return recruits

    def moment(self, power: int, year: int, spawners: Array) -> Array:
        def of(values: list[float]) -> Array:
            ranked = np.sort(values)
            joined = self.interpolated and len(ranked) > 1
            low, high = (ranked[:-1], ranked[1:]) if joined else (ranked, ranked)
            # The moment of a uniform distribution on each step from low to high.
            return np.asarray(np.mean([low**k * high ** (power - k) for k in range(power + 1)]))

        return self._by_stage(of, spawners) * self._scale(spawners) ** power

    def _by_stage(self, measure: Callable[[list[float]], Array], spawners: Array) -> Array:
        if not self.low_values:
            return measure(self.values)
        return np.where(spawners > self.threshold, measure(self.values), measure(self.low_values))

    def _scale(self, spawners: Array) -> Array:
        scale = spawners if self.per_spawner else np.ones_like(spawners)
        if self.threshold and not self.low_values:
            return scale * np.minimum(spawners / self.threshold, 1)
        return scale

    def describe(self, unit: str) -> str:
        how = "drawn from the empirical distribution of" if self.interpolated else "resampled from"
        what = "ratios of recruits to spawning biomass" if self.per_spawner else "recruitments"
        mean = f"mean {amount(float(np.mean(self.values)))}"
        text = f"{how} {len(self.values)} past {what} ({mean})"
        level = f"a spawning biomass of {amount(self.threshold)} {unit}"
        if self.low_values:
            return f"{text}, or from {len(self.low_values)} others at or below {level}"
        return f"{text}, falling in a line to zero below {level}" if self.threshold else text


class Lognormal(Record):
    """R = median × exp(ε), where ε = φ × last year's ε + noise and has a long-run SD of σ.

    The median is α, or α S/(β + S) for Beverton-Holt, or α S exp(-β S) for Ricker.
    """

    kind: Literal["lognormal"] = "lognormal"
    curve: Literal["constant", "beverton-holt", "ricker"]
    alpha: float = Field(gt=0, le=1e20)
    beta: float = Field(0, ge=0, le=1e20)
    sigma: float = Field(ge=0, le=3)
    autocorrelation: float = Field(0, gt=-1, lt=1)
    last_deviation: float = Field(0, ge=-10, le=10)  # ε in the year before year 0

    def median(self, spawners: Array) -> Array:
        if self.curve == "beverton-holt":
            return self.alpha * spawners / np.maximum(self.beta + spawners, 1e-300)
        if self.curve == "ricker":
            return self.alpha * spawners * np.exp(-self.beta * spawners)
        return np.full_like(spawners, self.alpha)

    def draw(self, streams: Streams, size: int) -> Recruits:
        phi, deviations = self.autocorrelation, [np.full(size, self.last_deviation)]

        def recruits(year: int, spawners: Array) -> Array:
            for next_year in range(len(deviations) - 1, year + 1):
                noise = streams(next_year).normal(0, self.sigma * math.sqrt(1 - phi**2), size)
                deviations.append(phi * deviations[-1] + noise)
            return self.median(spawners) * np.exp(deviations[year + 1])

        return recruits

    def moment(self, power: int, year: int, spawners: Array) -> Array:
        memory = self.autocorrelation ** (year + 1)
        centre, variance = memory * self.last_deviation, self.sigma**2 * (1 - memory**2)
        return self.median(spawners) ** power * math.exp(power * centre + power**2 * variance / 2)

    def describe(self, unit: str) -> str:
        centre = (
            f"a median of {amount(self.alpha)}"
            if self.curve == "constant"
            else f"a median that follows a {CURVE_NAMES[self.curve]} curve"
        )
        linked = f", autocorrelation {self.autocorrelation:.2g}" * bool(self.autocorrelation)
        return f"lognormal about {centre} (σR {self.sigma:.3g}{linked})"


class Fixed(Record):
    kind: Literal["fixed"] = "fixed"
    by_year: Amounts = Field(min_length=1)

    def draw(self, streams: Streams, size: int) -> Recruits:
        return lambda year, spawners: self.moment(1, year, spawners)

    def moment(self, power: int, year: int, spawners: Array) -> Array:
        return np.full_like(spawners, self.by_year[min(year, len(self.by_year) - 1)] ** power)

    def describe(self, unit: str) -> str:
        return "fixed for each year, with no error"


RecruitModel = Empirical | Lognormal | Fixed


class Mixture(Record):
    models: LongList[Annotated[RecruitModel, Field(discriminator="kind")]] = Field(min_length=1)
    # (years, models); the last row continues
    probabilities: LongList[Amounts] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_probabilities(self) -> Self:
        if any(len(r) != len(self.models) or abs(sum(r) - 1) > 1e-6 for r in self.probabilities):
            raise ValueError("needs a probability for each model, adding up to 1 in each year")
        return self

    def chances(self, year: int) -> list[float]:
        return self.probabilities[min(year, len(self.probabilities) - 1)]

    def draw(self, streams: Callable[[str], Streams], size: int) -> Recruits:
        drawn = [model.draw(streams(f"recruits {i}"), size) for i, model in enumerate(self.models)]

        def recruits(year: int, spawners: Array) -> Array:
            chances, born = np.array(self.chances(year)), np.empty(size)
            picker = streams("recruitment model")(year)
            picked = picker.choice(len(drawn), size, p=chances / chances.sum())
            for index in np.flatnonzero(chances):
                np.copyto(born, drawn[index](year, spawners), where=picked == index)
            return born

        return recruits

    def moment(self, power: int, year: int, spawners: Array) -> Array:
        """The mean of R (power 1) or of R² (power 2) at each S."""
        each = [model.moment(power, year, spawners) for model in self.models]
        return np.array(self.chances(year)) @ np.array(each)

    def describe(self, unit: str) -> str:
        parts = []
        for model, chances in zip(self.models, np.transpose(self.probabilities), strict=True):
            low, high = percent(chances.min()), percent(chances.max())
            if chances.min() == 1:
                return f"Recruitment is {model.describe(unit)}."
            if chances.any():
                chance = low if low == high else f"{low} to {high}, by year"
                parts.append(f"{model.describe(unit)}, with probability {chance}")
        return f"Each year's recruitment is one of these: {'; '.join(parts)}."

    def summary(self, phi0: float, spawners_now: float) -> tuple[Recruitment | None, bool]:
        """One curve for the long-run mean, and whether it is exact. None if nothing recruits.

        Where some model has a curve, it meets the mean at the unfished S and at a fifth of that.
        Otherwise it is level, so that no Fmsy is read from a shape that the models do not have.
        """
        used = [m for m, chance in zip(self.models, self.chances(LONG_RUN), strict=True) if chance]
        curves = [m.curve for m in used if isinstance(m, Lognormal) and m.curve != "constant"]
        empirical = [m for m in used if isinstance(m, Empirical)]

        def mean(spawners: float, power: int = 1) -> float:
            return float(self.moment(power, LONG_RUN, np.array([spawners]))[0])

        unfished = self._unfished(phi0) if curves else None
        spawners = unfished or max([spawners_now, *(1.000001 * m.threshold for m in empirical)])
        r0 = mean(spawners)
        if not 1e-20 <= r0 <= 1e20:
            return None, False
        sigma = min(math.sqrt(max(math.log(mean(spawners, 2) / r0**2), 0)), 3)
        level = Recruitment(curve="mean", r0=r0, phi0=phi0, sigma=sigma, curve_is="mean")
        if len(used) == 1 and isinstance(used[0], Lognormal):
            level = level.model_copy(update={"autocorrelation": used[0].autocorrelation})
        steepness = mean(spawners / 5) / r0
        if not (unfished and 0.2 < steepness <= 100):
            return level, not (curves or any(m.threshold or m.per_spawner for m in empirical))
        shape = "ricker" if set(curves) == {"ricker"} or steepness > 1 + 1e-9 else "beverton-holt"
        steepness = steepness if shape == "ricker" else min(steepness, 1)
        return level.model_copy(update={"curve": shape, "steepness": steepness}), len(used) == 1

    def _unfished(self, phi0: float) -> float | None:
        """The highest S at which mean recruitment just replaces the spawners."""
        grid: Array = np.geomspace(1e-6, 1e15, 200)
        for _ in range(6):
            growing = np.flatnonzero(self.moment(1, LONG_RUN, grid) * phi0 >= grid)
            if not len(growing) or growing[-1] == len(grid) - 1:
                return None
            grid = np.linspace(grid[growing[-1]], grid[growing[-1] + 1], 50)
        return float(grid[0])

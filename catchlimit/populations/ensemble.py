"""Refits of one age-structured model. A replicate keeps one refit's biology and recruitment."""

from collections.abc import Callable, Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from catchlimit.arrays import Array, Indices
from catchlimit.errors import InputError
from catchlimit.populations import Abilities, Replicates, Variation
from catchlimit.populations.age import AgeModel, AgeStructured
from catchlimit.populations.recruitment import (
    CURVE_NAMES,
    Recruitment,
    autocorrelate,
    beverton_holt,
    ricker_slope,
)
from catchlimit.populations.varied import VariedReplicates, YearBiology

MAX_MEMBERS = 10_000
SHARED_FIELDS = ("first_year", "ages", "catch_unit", "spawning_unit", "recruit_lag", "sexes")


class Ensemble(AgeModel):
    """The inherited fields are the central member's: the one with the median first-year OFL."""

    abilities = Abilities(ages=True, other_recruitment=False, fixed_biology=False)

    kind: Literal["ensemble"] = "ensemble"
    members: list[AgeStructured] = Field(min_length=2, max_length=MAX_MEMBERS, fail_fast=True)

    @model_validator(mode="after")
    def _check_members(self) -> Self:
        if self.sexes != 1:
            raise ValueError("has two sexes, which an ensemble cannot have")
        for name in SHARED_FIELDS:
            ours = getattr(self, name)
            if any(getattr(member, name) != ours for member in self.members):
                raise ValueError(f"has members that differ in {name}")
        return self

    @property
    def has_discards(self) -> bool:
        return any(member.has_discards for member in self.members)

    def replicates(
        self, start: Array, recruitment_multipliers: Array, variation: Variation | None = None
    ) -> Replicates:
        """The multipliers are random years of the central member's recruitment."""
        if variation is None or variation.taken is None:
            return super().replicates(start, recruitment_multipliers)
        models = [member.recruitment.as_projected() for member in self.members]
        taken = variation.taken
        if self.recruitment in (long_term := [m.recruitment.long_term() for m in self.members]):
            models = models if self.recruitment in models else long_term
        if self.recruitment not in models:
            raise InputError(
                "Each refit of an ensemble keeps its own recruitment, which cannot be replaced."
            )
        shocks = _shocks(self.recruitment, recruitment_multipliers, variation.seed)
        multipliers, curves = _multipliers(models, taken, shocks), _curves(models, taken)
        biology = _biology(self.members, taken)
        earlier = np.array([member.earlier_spawning_biomass for member in self.members])
        return VariedReplicates(
            start,
            lambda year: biology,
            lambda year, biomass: curves(biomass) * multipliers[year],
            self.recruit_lag,
            earlier.T[:, taken],
        )

    @property
    def refits(self) -> list[AgeStructured]:
        return self.members

    def dynamics(self, curve: str = "") -> list[str]:
        return self.describe()

    def describe(self) -> list[str]:
        models = [member.recruitment for member in self.members]
        curves = " or ".join(sorted({CURVE_NAMES[model.curve] for model in models}))
        spans = [
            _span("steepness", [m.steepness for m in models if m.curve != "mean" and m.steepness]),
            _span("σR", [model.sigma for model in models]),
        ]
        return [
            f"Each replicate is one of {len(self.members):,} refits, and keeps that refit's "
            "numbers at age, natural mortality, selectivity, weights and recruitment.",
            f"Recruitment is {curves} ({', '.join(filter(None, spans))}).",
        ]


def _span(name: str, values: list[float]) -> str:
    ends = dict.fromkeys(f"{end(values):.3g}" for end in (min, max) if values)
    return f"{name} {' to '.join(ends)}" if ends else ""


def _biology(members: Sequence[AgeStructured], taken: Indices) -> YearBiology:
    def by_member(name: str) -> Array:
        return np.array([getattr(member, name) for member in members]).reshape(len(members), -1).T

    def by_replicate(values: Array) -> Array:
        return values[:, :1] if (values == values[:, :1]).all() else values.take(taken, axis=1)

    landing, discard = by_member("landings_selectivity"), by_member("discard_selectivity")
    spawn_time = by_replicate(by_member("spawn_time"))
    return YearBiology(
        natural_mortality=by_replicate(by_member("natural_mortality")),
        selectivity=by_replicate(landing + discard),
        landed=by_replicate(landing * by_member("landings_weight")),
        discarded=by_replicate(discard * by_member("discard_weight")),
        reproductive_output=by_replicate(by_member("reproductive_output")),
        m_before_spawning=spawn_time,
        f_before_spawning=spawn_time,
    )


def _shocks(central: Recruitment, multipliers: Array, seed: tuple[int, ...]) -> Array:
    """The independent standard normal deviates (years, n) behind the central multipliers."""
    if central.sigma < 1e-6:  # the multipliers then hold no trace of them
        return np.random.default_rng(seed).standard_normal(multipliers.shape)
    medians = central.median_multiplier * central.shares(len(multipliers))
    z: Array = np.log(multipliers / medians) / central.sigma
    rho, (first_mean, first_sd) = central.autocorrelation, central.first_deviate
    z[1:] = (z[1:] - rho * z[:-1]) / np.sqrt(1 - rho**2)
    z[0] = (z[0] - first_mean) / first_sd
    return z


def _multipliers(models: Sequence[Recruitment], taken: Indices, shocks: Array) -> Array:
    """(years, n), with each replicate's own median, σR and autocorrelation."""
    table = [(m.median_multiplier, m.sigma, m.autocorrelation, *m.first_deviate) for m in models]
    median, sigma, *series = np.array(table)[taken].T
    z = shocks.copy()
    autocorrelate(z, *series)
    multipliers: Array = median * np.exp(sigma * z)
    if any(model.projected_shares for model in models):
        multipliers *= np.hstack([model.shares(len(z)) for model in models])[:, taken]
    return multipliers


def _curves(models: Sequence[Recruitment], taken: Indices) -> Callable[[Array], Array]:
    """`Recruitment.recruits`, with each replicate's own curve."""
    table = np.array([(m.r0, m.phi0, m.steepness or 1) for m in models])
    r0, phi0, steepness = table.T.take(taken, axis=1)
    slope = np.array([ricker_slope(model.steepness or 1) for model in models])[taken]
    names = np.array([model.curve for model in models])[taken]
    is_beverton_holt, is_ricker = (np.flatnonzero(names == n) for n in ("beverton-holt", "ricker"))

    def recruits(spawning_biomass: Array) -> Array:
        born: Array = r0.copy()
        i = is_beverton_holt
        born[i] = beverton_holt(spawning_biomass[i], r0[i], phi0[i], steepness[i])
        i = is_ricker
        replacement = spawning_biomass[i] / phi0[i]
        born[i] = replacement * np.exp(slope[i] * (1 - replacement / r0[i]))
        return born

    return recruits

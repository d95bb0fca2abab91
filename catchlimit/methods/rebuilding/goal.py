"""What counts as rebuilt, and how long National Standard 1 allows (50 CFR 600.310(j)(3))."""

import math
from typing import NamedTuple

from catchlimit.display import listing, quantity
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.rebuilding.settings import RebuildingSettings
from catchlimit.methods.shared.limits import (
    SAME_TARGET,
    Limit,
    other_targets,
    own_slope,
    stated_proxy_biomass,
)
from catchlimit.populations import Population, equilibrium

TEN_YEARS = 10


class Target(NamedTuple):
    biomass: float
    source: str
    warnings: list[str]


def target(
    assessment: Assessment,
    settings: RebuildingSettings,
    limit: Limit,
    projected: Population | None = None,
) -> Target:
    """`projected` has the run's recruitment. A target that is worked out rests on the same."""
    stated, unit = assessment.stated, assessment.spawning_unit
    usual = equilibrium.at_f(assessment.model, limit.f).spawning_biomass
    sustained = usual if projected is None else _sustained(projected, limit.f)
    if settings.target_biomass:
        biomass, source = settings.target_biomass, "the value given"
    elif assessment.rebuilding_goal:
        biomass, source = assessment.rebuilding_goal.biomass, "the file's rebuilding target"
    elif (slope := own_slope(assessment, settings)) and slope.is_b_msy:
        biomass, source = slope.target, "the assessment's proxy for Bmsy"
    elif stated.ssb_msy and limit.f == stated.f_msy:
        biomass, source = stated.ssb_msy, "the assessment's SSBmsy"
    elif proxy := stated_proxy_biomass(assessment, limit):
        biomass, source = proxy, f"the assessment's spawning biomass at {limit.name}"
    else:
        biomass, source = sustained, f"what Flim sustains, Flim being {limit.name}"
    unfished = assessment.model.unfished_biomass()
    if biomass <= 0:
        problem = "The stock collapses at Flim, so that gives no target biomass. Give one."
        raise SettingsError({"target_biomass": problem})
    warnings = []
    if not settings.target_biomass and not math.isclose(sustained, usual, rel_tol=SAME_TARGET):
        rests = "the same" if biomass == sustained else "the assessment's own"
        warnings.append(
            "Recruitment was changed from the assessment's long-term model, and the target rests "
            f"on {rests}. Flim sustains {quantity(sustained, unit)} with this run's recruitment, "
            f"and {quantity(usual, unit)} with the long-term."
        )
    if not settings.target_biomass and (differing := other_targets(assessment, biomass)):
        warnings.append(
            f"The target here is {quantity(biomass, unit)}, but the file also states "
            f"{listing(differing)}. Give the fishery management plan's target if it differs."
        )
    if not 0.1 * unfished < biomass < unfished:
        warnings.append(
            f"The target of {quantity(biomass, unit)} is far from a usual Bmsy: with no fishing "
            f"this stock settles at {quantity(unfished, unit)}. Check the target and its unit."
        )
    return Target(biomass, source, warnings)


def _sustained(population: Population, f: float) -> float:
    model = population.recruitment
    if model.projected_shares:
        lasting = {"bias_correction": model.bias_correction * model.projected_shares[-1]}
        population = population.with_recruitment(model.model_copy(update=lasting))
    return equilibrium.at_f(population, f).spawning_biomass


class Times(NamedTuple):
    """In years from the start of the plan. None where the stock does not get there."""

    t_min: int | None
    at_75: int | None  # the time to rebuild at 75% of Flim
    generation: float | None

    def options(self) -> dict[str, int | None]:
        """Tmax by each option that the guidelines allow."""
        if self.t_min is None:
            return {}
        if self.t_min <= TEN_YEARS:
            return {"ten": TEN_YEARS}
        # Tmax is a ceiling, so part of a year is dropped.
        longer = self.t_min + math.floor(self.generation) if self.generation else None
        return {"generation": longer, "f75": self.at_75, "twice": 2 * self.t_min}

    def chosen(self, wanted: str) -> str | None:
        """The option that sets Tmax; None without a Tmin."""
        known = {name: years for name, years in self.options().items() if years is not None}
        if wanted in known:
            return wanted
        if wanted in self.options():
            problem = "That option gives no Tmax for this stock. Choose another."
            raise SettingsError({"t_max_option": problem})
        return min(known, key=known.__getitem__, default=None)

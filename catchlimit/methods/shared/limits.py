"""Which F defines overfishing: the central value of Flim."""

from typing import Literal, NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import quantity
from catchlimit.distributions import log_sd
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.populations import MAX_F, equilibrium
from catchlimit.populations.equilibrium import DEFAULT_SPR, ReferencePoint
from catchlimit.populations.sloped import SlopedLimit
from catchlimit.releases import replaying_before
from catchlimit.settings import Settings, setting

GROUP = "Overfishing limit (Flim)"
FEW_IN_TAIL = 100
THIN_TAIL = (
    f"Fewer than {FEW_IN_TAIL} replicates lie in the tail that sets the advice, so it will change "
    "with the seed. Use more replicates."
)
SAME_TARGET = 0.02  # relative
LOW_SIGMA = 0.5  # the Pacific council's floor for its best assessments
P_STAR_MEND = (
    "P* is a probability, such as 0.3; by law overfishing may not be more likely than not."
)
OWN_SIGMA = "Each year's OFL is widened to the σ of the file's own SD, where that is the larger."
NO_BUFFER = "A P* of 0.5 leaves no buffer. It may serve for comparison, never as advice."


class LimitSettings(Settings):
    f_limit_basis: Literal["assessment", "f_msy", "spr", "value"] = setting(
        "assessment",
        "Flim is",
        "The F above which there is overfishing.",
        group=GROUP,
        choices={
            "assessment": "The assessment's own limit, usually Fmsy",
            "f_msy": "Fmsy as CatchLimit recomputes it",
            "spr": "The F at a spawning potential ratio",
            "value": "A value that I give",
        },
    )
    f_limit_spr: float = setting(
        DEFAULT_SPR,
        "SPR of the limit",
        "40 gives F40%.",
        unit="%",
        ge=1,
        lt=100,
        group=GROUP,
        when=("f_limit_basis", ("spr",)),
        mend="Give a percentage, such as 40.",
    )
    f_limit: float | None = setting(
        None,
        "Flim",
        "On the scale of the assessment's selectivity.",
        unit="per year",
        gt=0,
        le=MAX_F,
        group=GROUP,
        when=("f_limit_basis", ("value",)),
        needed=True,
    )


class OwnSigmaSettings(Settings):
    sigma_from_file: bool = setting(
        True,
        "Use the file's own σ of the OFL where it is larger",
        "It then acts as that year's σ floor.",
        group=GROUP,
    )


class Limit(NamedTuple):
    f: float
    name: str
    warnings: tuple[str, ...] = ()
    spr: float | None = None  # per cent, where it is an SPR proxy

    def draws(self, cv: float, generator: np.random.Generator, size: int) -> tuple[Array, str]:
        """Lognormal about this limit, with a sentence that says so."""
        values = np.minimum(self.f * np.exp(log_sd(cv) * generator.standard_normal(size)), MAX_F)
        shape = f"lognormal with CV {cv:g} about a median of" if cv else "known exactly, at"
        return values, f"Flim is {shape} {self.f:.4g}, {self.name}."


def central_limit(assessment: Assessment, settings: LimitSettings) -> Limit:
    population, stated, basis = assessment.model, assessment.stated, settings.f_limit_basis
    if settings.f_limit:
        return Limit(settings.f_limit, "the value given")
    if basis == "spr":
        return spr_limit(assessment, settings.f_limit_spr, "f_limit_spr")
    if basis == "assessment" and stated.f_limit:
        name = stated.f_limit_name or "the assessment's limit"
        return Limit(stated.f_limit, name, spr=stated.f_limit_spr)
    if basis == "assessment" and stated.f_msy and not stated.f_msy_on_edge:
        return Limit(min(stated.f_msy, MAX_F), "the assessment's Fmsy")
    optimum = equilibrium.msy(population)
    if optimum and not optimum.f:
        raise SettingsError({"f_limit_basis": "This stock cannot sustain any catch: no Fmsy."})
    if basis == "f_msy":
        if optimum is None:
            problem = "This stock has no Fmsy: its landings keep rising with F. Use an SPR proxy."
            raise SettingsError({"f_limit_basis": problem})
        return Limit(optimum.f, "Fmsy")
    true_optimum = population.has_true_optimum
    if optimum and true_optimum and not stated.f_msy_on_edge:
        return Limit(optimum.f, "Fmsy")
    proxy = spr_limit(assessment, stated.spr_proxy or DEFAULT_SPR, "f_limit_basis")
    warning = (
        f"The assessment has no usable Fmsy, so {proxy.name} = {proxy.f:.3f} stands in as the "
        "limit. Check that against the fishery management plan."
    )
    return proxy._replace(warnings=(warning,))


def stated_proxy_biomass(assessment: Assessment, limit: Limit) -> float | None:
    """The file's own spawning biomass at that limit, if it is a proxy that the file states."""
    proxy = assessment.stated.proxy(limit.spr) if limit.spr else None
    return proxy.spawning_biomass if proxy else None


def status_target(assessment: Assessment) -> tuple[float | None, str]:
    """The spawning biomass that status is measured against, and its name."""
    stated = assessment.stated
    if stated.f_limit_spr and (proxy := stated.proxy(stated.f_limit_spr)):
        return proxy.spawning_biomass, f"SSB at F{proxy.spr:g}%"
    if not (stated.f_msy_on_edge and assessment.population) or replaying_before("0.2.0"):
        return stated.ssb_msy, "SSBmsy"
    try:
        limit = central_limit(assessment, LimitSettings())
    except SettingsError:
        return None, "SSBmsy"
    sustained = equilibrium.at_f(assessment.population, limit.f).spawning_biomass
    return stated_proxy_biomass(assessment, limit) or sustained or None, f"SSB at {limit.name}"


def own_sigmas(assessment: Assessment, wanted: bool = True) -> dict[int, float]:
    """By year, the σ that the file's own SD of its OFL implies."""
    if not (wanted and assessment.ofl) or replaying_before("0.2.0"):
        return {}
    return {year: min(sigma, 3) for year, sigma in assessment.ofl.sigmas.items()}


def own_draws(assessment: Assessment, settings: LimitSettings) -> list[float]:
    """Flim for each of the assessment's draws, where it has one of the kind that was asked for."""
    population, basis = assessment.population, settings.f_limit_basis
    if population and population.refits and basis in ("spr", "f_msy"):
        return [central_limit(Assessment(population=m), settings).f for m in population.refits]
    limit_is_f_msy = bool(population and not population.abilities.recruits)  # it has no SPR
    own = basis == "assessment" or (basis == "f_msy" and limit_is_f_msy)
    return assessment.draws.f_limit if assessment.draws and own else []


def own_slope(assessment: Assessment, settings: LimitSettings) -> SlopedLimit | None:
    """How the assessment lowers its own limit at low biomass. Another limit is left constant."""
    return assessment.stated.sloped_limit if settings.f_limit_basis == "assessment" else None


def lost_slope_warnings(assessment: Assessment, settings: LimitSettings) -> list[str]:
    if not assessment.stated.sloped_limit or own_slope(assessment, settings):
        return []
    return [
        "The assessment lowers its own Flim at low biomass, but the Flim chosen here stays "
        "constant. So even a lower Flim can give a higher OFL than the assessment's rule allows."
    ]


def other_targets(assessment: Assessment, biomass: float) -> list[str]:
    """The target biomasses in the file that are not this one, each with its name."""
    stated, goal = assessment.stated, assessment.rebuilding_goal
    slope = stated.sloped_limit
    targets = {
        "the rebuilding target": goal.biomass if goal else None,
        "the proxy for Bmsy": slope.target if slope and slope.is_b_msy else None,
        "SSBmsy": None if stated.f_msy_on_edge else stated.ssb_msy,
        **stated.ssb_proxies,
    }
    names = {
        quantity(value, assessment.spawning_unit): name
        for name, value in targets.items()
        if value and abs(value / biomass - 1) > SAME_TARGET
    }
    return [f"{value} ({name})" for value, name in names.items()]


def data_poor_warnings(assessment: Assessment, sigma: float | None) -> list[str]:
    """Where a run narrows the σ that a data-poor method gave."""
    table = assessment.ofl
    own = table.sigmas.get(table.first_year, 0) if table and table.catch_only else 0
    if not sigma or sigma > own - 1e-6:
        return []
    return [
        f"This OFL comes from catches alone, with a σ of {own:.2f}, but {sigma:.2f} is used here. "
        "Knowing less should never earn a smaller buffer."
    ]


def above_f_msy_warnings(f_limit: float, optimum: ReferencePoint | None) -> list[str]:
    if not (optimum and optimum.f and f_limit > 1.25 * optimum.f):
        return []
    return [
        f"Flim, {f_limit:.3g}, is {f_limit / optimum.f:.1f} times this stock's Fmsy of "
        f"{optimum.f:.3g}. Fishing at it would lower both the stock and its landings."
    ]


def spr_limit(assessment: Assessment, spr: float, field: str) -> Limit:
    if not assessment.model.abilities.recruits:
        raise SettingsError({field: "A biomass model has no recruits, and so no SPR."})
    point = equilibrium.at_spr(assessment.model, spr / 100)
    if point is None:
        problem = (
            f"No F up to {MAX_F:g} brings this stock down to {spr:g}% SPR. "
            "Choose a higher SPR, or give Flim as a value."
        )
        raise SettingsError({field: problem})
    return Limit(point.f, f"F{spr:g}%", spr=spr)

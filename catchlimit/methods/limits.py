"""Which F defines overfishing: the central value of Flim."""

from typing import Literal, NamedTuple

from catchlimit.assessment import Assessment
from catchlimit.errors import SettingsError
from catchlimit.populations import MAX_F, equilibrium
from catchlimit.populations.equilibrium import ReferencePoint
from catchlimit.settings import Settings, setting

GROUP = "Overfishing limit (Flim)"
DEFAULT_SPR = 40.0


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


class Limit(NamedTuple):
    f: float
    name: str
    warnings: tuple[str, ...] = ()


def central_limit(assessment: Assessment, settings: LimitSettings) -> Limit:
    population, stated, basis = assessment.population, assessment.stated, settings.f_limit_basis
    if settings.f_limit:
        return Limit(settings.f_limit, "the value given")
    if basis == "spr":
        return _proxy(assessment, settings.f_limit_spr, "f_limit_spr")
    if basis == "assessment" and stated.f_limit:
        return Limit(stated.f_limit, "the assessment's limit")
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
    if optimum and population.recruitment.responds_to_spawners and not stated.f_msy_on_edge:
        return Limit(optimum.f, "Fmsy")
    proxy = _proxy(assessment, stated.spr_proxy or DEFAULT_SPR, "f_limit_basis")
    warning = (
        f"The assessment has no usable Fmsy, so {proxy.name} = {proxy.f:.3f} stands in as the "
        "limit. Check that against the fishery management plan."
    )
    return proxy._replace(warnings=(warning,))


def above_f_msy_warnings(f_limit: float, optimum: ReferencePoint | None) -> list[str]:
    if not (optimum and optimum.f and f_limit > 1.25 * optimum.f):
        return []
    return [
        f"Flim, {f_limit:.3g}, is {f_limit / optimum.f:.1f} times this stock's Fmsy of "
        f"{optimum.f:.3g}. Fishing at it would lower both the stock and its landings."
    ]


def _proxy(assessment: Assessment, spr: float, field: str) -> Limit:
    point = equilibrium.at_spr(assessment.population, spr / 100)
    if point is None:
        problem = (
            f"No F up to {MAX_F:g} brings this stock down to {spr:g}% SPR. "
            "Choose a higher SPR, or give Flim as a value."
        )
        raise SettingsError({field: problem})
    return Limit(point.f, f"F{spr:g}%")

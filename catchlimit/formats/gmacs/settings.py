"""What `Gmacsall.out` does not print."""

from catchlimit.formats.corrections import UnitSettings
from catchlimit.inputs.assessment import Assessment
from catchlimit.populations.length import MAX_SEASONS, MAX_SIZES, LengthStructured
from catchlimit.settings import setting

ALPHA, BETA, RECRUIT_LAG = 0.1, 0.25, 6  # Bristol Bay red king crab's

GROUP = "For a GMACS file: what it does not say"
_IMPLIED = "Leave it empty for the value that best reproduces the file's last year."


class FileSettings(UnitSettings):
    male_recruit_classes: int | None = setting(
        None,
        "Size classes of male recruits",
        f"How many of the smallest size classes male recruits enter. {_IMPLIED}",
        group=GROUP,
        ge=1,
        le=MAX_SIZES,
    )
    female_recruit_classes: int | None = setting(
        None,
        "Size classes of female recruits",
        f"How many of the smallest size classes female recruits enter. {_IMPLIED}",
        group=GROUP,
        ge=1,
        le=MAX_SIZES,
    )
    mating_season: int | None = setting(
        None,
        "Mating season",
        f"Mature male biomass is measured at the start of this season, counting from 1. {_IMPLIED}",
        group=GROUP,
        ge=1,
        le=MAX_SEASONS,
    )
    molt_season: int | None = setting(
        None,
        "Molt season",
        f"Crab molt, and recruits join them, at the end of this season. {_IMPLIED}",
        group=GROUP,
        ge=1,
        le=MAX_SEASONS,
    )
    alpha: float | None = setting(
        None,
        "Control rule α",
        "The share of the biomass target at which the sloping F limit would reach 0. It is in the "
        f"model's projection file. Leave it empty for {ALPHA}.",
        group=GROUP,
        ge=0,
        lt=1,
    )
    beta: float | None = setting(
        None,
        "Control rule β",
        "The share of the biomass target at or below which the directed fishery closes. It is in "
        f"the model's projection file. Leave it empty for {BETA}.",
        group=GROUP,
        ge=0,
        lt=1,
    )
    recruit_lag: int | None = setting(
        None,
        "Recruitment lag",
        "The time from mating to recruitment. It matters only with a stock-recruit curve and for "
        f"generation time. Leave it empty for {RECRUIT_LAG}, as for Bristol Bay red king crab.",
        unit="years",
        group=GROUP,
        ge=0,
        le=50,
    )


def settings_of(assessment: Assessment) -> dict[str, float]:
    """Those that were given for a file, and that its own figures could not show."""
    population, rule = assessment.population, assessment.stated.sloped_limit
    if not (isinstance(population, LengthStructured) and rule):
        return {}
    used = {"alpha": rule.alpha, "beta": rule.beta, "recruit_lag": population.recruit_lag}
    usual = {"alpha": ALPHA, "beta": BETA, "recruit_lag": RECRUIT_LAG}
    return {name: value for name, value in used.items() if value != usual[name]}

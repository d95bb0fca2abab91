"""The settings of a rebuilding analysis."""

from typing import Annotated, Literal

from pydantic import Field

from catchlimit.methods.shared.limits import P_STAR_MEND, LimitSettings, OwnSigmaSettings
from catchlimit.methods.shared.simulation_settings import (
    CENTRES,
    MAX_YEARS,
    Amount,
    SimulationSettings,
)
from catchlimit.populations import MAX_F
from catchlimit.settings import setting

T_MAX_OPTIONS = {
    "generation": "Tmin plus one generation",
    "f75": "The time to rebuild at 75% of Flim",
    "twice": "Twice Tmin",
}

_GOAL = "Target biomass and Tmax"
_OFL = "Uncertainty in the OFL"
_IMPLEMENTATION = "Implementation error"
_POLICIES = "Other policies to compare"


class RebuildingSettings(OwnSigmaSettings, LimitSettings, SimulationSettings):
    target_year: int | None = setting(
        None,
        "Rebuild by",
        "A year. Empty for the file's own, or with none, the year of Tmax. For a plan that is "
        "already under way, give its year.",
        ge=1,
        le=9999,
        tied=True,
    )
    probability: float | None = setting(
        None,
        "Chance of rebuilding",
        "Of being at or above the target in that year. Empty for the file's own, or else 50%.",
        is_share=True,
        ge=0.5,
        le=0.99,
        mend="Give a probability, such as 0.7. A plan needs at least an even chance.",
    )
    strategy: Literal["f", "catch"] = setting(
        "f", "Rebuild under", "", choices={"f": "A constant F", "catch": "A constant catch"}
    )
    p_star: float = setting(
        0.3,
        "P*",
        "The chance of overfishing that is accepted in each year.",
        gt=0,
        lt=0.5,
        mend=P_STAR_MEND,
    )
    years: int = setting(5, "Years of advice", "After any interim years.", ge=1, le=MAX_YEARS)

    target_biomass: float | None = setting(
        None,
        "Target spawning biomass",
        "In the assessment's unit of spawning biomass. Empty for its Bmsy or proxy.",
        gt=0,
        le=1e30,
        tied=True,
        group=_GOAL,
    )
    t_max_option: Literal["shortest", "generation", "f75", "twice"] = setting(
        "shortest",
        "When Tmin is over 10 years, Tmax is",
        "National Standard 1 allows any of the three. All are shown.",
        choices={"shortest": "The shortest of these three", **T_MAX_OPTIONS},
        group=_GOAL,
    )
    generation_time: float | None = setting(
        None,
        "Mean generation time",
        "Empty for the mean age of spawners in the unfished stock. A biomass model has none.",
        unit="years",
        gt=0,
        le=100,
        tied=True,
        group=_GOAL,
    )

    f_limit_cv: float = setting(
        0.2,
        "CV of Flim",
        "Used for the P* catch, unless the file has its own draws of Flim.",
        ge=0,
        le=2,
        group=_OFL,
    )
    sigma_floor: float = setting(
        0,
        "σ floor",
        "Widen the OFL's spread to at least this log-scale SD. The Pacific council uses 0.5.",
        ge=0,
        le=3,
        group=_OFL,
    )
    sigma_growth: float = setting(
        0,
        "Yearly growth of σ",
        "Of its first value, up to a σ of 2. The Pacific council uses 7.5%.",
        is_share=True,
        ge=0,
        le=2,
        group=_OFL,
    )
    assessment_year: int | None = setting(
        None,
        "Year of the assessment",
        "σ grows from the second year after it. Empty for {first_year}.",
        ge=1900,
        le=2500,
        tied=True,
        group=_OFL,
    )

    implementation_cv: float = setting(
        0,
        "Implementation CV",
        "How far each year's catch strays from the policy's. The error is lognormal.",
        ge=0,
        le=2,
        mend="For 20% give 0.2.",
        group=_IMPLEMENTATION,
    )
    implementation_bias: float = setting(
        0,
        "Average overage",
        "How far the catch runs over the policy's on average. Negative for underages.",
        is_share=True,
        gt=-1,
        le=2,
        group=_IMPLEMENTATION,
    )

    other_f: list[Annotated[float, Field(ge=0, le=MAX_F)]] = setting(
        [], "Constant F values", "Each is one more policy.", max_length=6, group=_POLICIES
    )
    other_catches: list[Amount] = setting(
        [],
        "Constant catches",
        "Landings and dead discards, in {catch}. Each is one more policy.",
        max_length=6,
        tied=True,
        group=_POLICIES,
    )

    start_centre: Literal["ofl", "total", "median", "mean"] = setting(  # type: ignore[assignment]
        "ofl",
        "Centre the errors on",
        "Errors about a median at each age can make a depleted stock look rebuilt.",
        choices=CENTRES | {"total": "The mean at each age or size, or a biomass model's median"},
        former_default="total",
        group="Starting numbers",
        when=("start_numbers", ("assessment", "lognormal")),
    )

    replicates: int | None = setting(
        None,
        "Replicates",
        "Empty for 10,000, or 2,000 where the model has over 50 classes of age, size or sex, "
        "and five times that if the rebuilding F or catch would vary by over 2% between seeds.",
        ge=100,
        le=100_000,
        group="Monte Carlo",
    )

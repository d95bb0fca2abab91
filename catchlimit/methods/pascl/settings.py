"""PASCL's settings. The defaults are those of the paper's gag example, except P* and the centre."""

from typing import Annotated, Literal

from pydantic import Field

from catchlimit.methods.shared.limits import GROUP as _LIMIT
from catchlimit.methods.shared.limits import P_STAR_MEND, LimitSettings, OwnSigmaSettings
from catchlimit.methods.shared.simulation_settings import (
    MAX_DRAWS,
    MAX_REPLICATES,
    MAX_YEARS,
    SimulationSettings,
)
from catchlimit.populations import MAX_F
from catchlimit.records import LongList
from catchlimit.settings import setting

_IMPLEMENTATION = "Implementation error"
_SWEEP = "Sweep"
_STEEPNESS = ("f_limit_distribution", ("steepness",))
_SLOPED = ("f_limit_sloped", (True,))


class PasclSettings(OwnSigmaSettings, LimitSettings, SimulationSettings):
    p_star: float = setting(
        0.3,
        "P*",
        "The chance of overfishing that is accepted in each year.",
        gt=0,
        le=0.5,
        mend=P_STAR_MEND,
    )
    years: int = setting(5, "Years of advice", "After any interim years.", ge=1, le=MAX_YEARS)
    implementation_cv: float = setting(
        0.2,
        "Implementation CV",
        "How far the catch strays from its target. 0.2 is typically 20% either way.",
        ge=0,
        le=2,
        mend="For 20% give 0.2.",
    )
    f_limit_cv: float = setting(
        0.2,
        "CV of Flim",
        "How uncertain the overfishing limit is. 0 treats it as known.",
        ge=0,
        le=2,
        mend="For 20% give 0.2.",
        when=("f_limit_distribution", ("assessment", "lognormal")),
    )
    sigma_floor: float = setting(
        0,
        "σ floor",
        "Widen the OFL's spread to at least this log-scale SD. The Pacific council uses 0.5.",
        ge=0,
        le=3,
    )
    catch_basis: Literal["catch", "landings"] = setting(
        "catch",
        "Limits count",
        "",
        choices={"catch": "Landings and dead discards", "landings": "Landings only"},
    )
    replicates: int = setting(
        10_000,
        "Replicates",
        "With 10,000 the advice varies by about 1% from one seed to another.",
        ge=10,
        le=MAX_REPLICATES,
        group="Monte Carlo",
    )

    f_limit_distribution: Literal["assessment", "lognormal", "point", "draws", "steepness"] = (
        setting(
            "assessment",
            "Uncertainty in Flim",
            "",
            group=_LIMIT,
            choices={
                "assessment": "The file's own draws if it has any, or else lognormal",
                "lognormal": "Lognormal, with the CV given above",
                "point": "None: a point estimate",
                "draws": "Draws that I supply",
                "steepness": "Fmsy from a posterior for steepness",
            },
        )
    )
    f_limit_draws: LongList[Annotated[float, Field(gt=0, le=MAX_F)]] = setting(
        [],
        "Draws of Flim",
        "From a bootstrap or a posterior.",
        max_length=MAX_DRAWS,
        tied=True,
        group=_LIMIT,
        when=("f_limit_distribution", ("draws",)),
        needed=True,
    )
    f_limit_paired: bool = setting(
        False,
        "Pair them with the draws of starting numbers",
        "Row by row, which keeps the correlation between Flim and abundance.",
        group=_LIMIT,
        when=("f_limit_distribution", ("draws",)),
    )
    steepness_prior_mean: float = setting(
        -0.33,
        "Prior mean of log steepness",
        "The default is for demersal fishes like gag.",
        ge=-1.6,
        le=0,
        group=_LIMIT,
        when=_STEEPNESS,
    )
    steepness_prior_sd: float = setting(
        0.28, "Prior SD of log steepness", "", ge=0.01, le=10, group=_LIMIT, when=_STEEPNESS
    )
    f_limit_sloped: bool = setting(
        False, "Lower Flim when spawning biomass is low", "", group=_LIMIT
    )
    slope_upper: float = setting(
        1,
        "Flim starts to fall at",
        "As a share of the spawning biomass that fishing at Flim sustains.",
        gt=0,
        le=5,
        group=_LIMIT,
        when=_SLOPED,
    )
    slope_lower: float = setting(
        0, "Flim reaches 0 at", "As the same share.", ge=0, le=5, group=_LIMIT, when=_SLOPED
    )

    implementation_distribution: Literal["normal", "lognormal"] = setting(
        "normal",
        "Shape of the error",
        "Lognormal allows for large overages.",
        group=_IMPLEMENTATION,
    )
    implementation_bias: float = setting(
        0,
        "Average overage",
        "How far the catch runs over its target on average. Negative for underages.",
        is_share=True,
        gt=-1,
        le=2,
        group=_IMPLEMENTATION,
    )

    sweep: bool = setting(
        False,
        "Repeat the run over a range of P* and implementation CV",
        "Adds sliders to the result. It takes longer, and leaves the advice as it is.",
        group=_SWEEP,
        form_default=True,
    )
    sweep_p_star: list[Annotated[float, Field(gt=0, le=0.5)]] = setting(
        [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45],
        "P* values",
        "The run's own is added.",
        max_length=20,
        group=_SWEEP,
        when=("sweep", (True,)),
        mend=P_STAR_MEND,
    )
    sweep_implementation_cv: list[Annotated[float, Field(ge=0, le=2)]] = setting(
        [0.1, 0.2, 0.3],
        "Implementation CVs",
        "The run's own is added.",
        max_length=6,
        group=_SWEEP,
        when=("sweep", (True,)),
    )

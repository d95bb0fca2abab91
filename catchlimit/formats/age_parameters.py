"""The parameters that stand above an at-age table."""

from typing import Literal

from catchlimit.settings import Settings, setting


class Parameters(Settings):
    first_year: int = setting(
        ..., "First year", "The year at whose start the numbers at age apply.", ge=1800, le=2500
    )
    numbers_unit: Literal["fish", "thousands", "millions"] = setting(
        ..., "Unit of numbers", "For the numbers at age and R0: fish, thousands or millions."
    )
    weight_unit: Literal["kg", "g", "lb"] = setting(
        ..., "Unit of weights", "For the weight of one fish: kg, g or lb."
    )
    catch_unit: Literal["t", "kg", "lb", "1000 lb"] = setting(
        "t", "Unit of results", "For catch and spawning biomass."
    )
    recruitment: Literal["beverton-holt", "ricker", "mean"] = setting(
        "beverton-holt",
        "Recruitment",
        "beverton-holt, ricker, or mean for recruitment that does not depend on the spawners.",
        choices={"beverton-holt": "Beverton-Holt", "ricker": "Ricker", "mean": "Constant mean"},
    )
    r0: float = setting(
        ..., "R0", "Recruits at the first age in an unfished stock, in the unit of numbers.", gt=0
    )
    steepness: float | None = setting(
        None,
        "Steepness",
        "The share of R0 produced at a fifth of unfished spawning biomass.",
        gt=0.2,
        le=5,
        mend="For Beverton-Holt it is at most 1.",
        when=("recruitment", ("beverton-holt", "ricker")),
        needed=True,
    )
    sigma_r: float = setting(..., "σR", "The SD of log recruitment about the curve.", ge=0, le=3)
    r0_is: Literal["mean", "median"] = setting(
        "mean",
        "R0 describes the",
        "mean of recruitment (as in Stock Synthesis) or its median (as in BAM).",
        group="More parameters",
    )
    autocorrelation: float = setting(
        0,
        "Recruitment autocorrelation",
        "From one year's deviation to the next.",
        gt=-1,
        lt=1,
        group="More parameters",
    )
    spawn_time: float = setting(
        0,
        "Time of spawning",
        "The share of the year gone at spawning: 0 is the first day.",
        ge=0,
        le=1,
        group="More parameters",
    )
    female_fraction: float = setting(
        1,
        "Share that counts as spawners",
        "0.5 for female spawning biomass in a stock with equal sexes; 1 for both sexes.",
        gt=0,
        le=1,
        group="More parameters",
    )
    weight_basis: Literal["unstated", "whole", "gutted"] = setting(
        "unstated",
        "Weights of the catch are",
        "whole, gutted or unstated.",
        group="More parameters",
    )
    f_limit: float | None = setting(
        None,
        "Flim",
        "The F that defines overfishing, if it is not Fmsy.",
        gt=0,
        le=10,
        group="More parameters",
    )

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field

from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.shared import simulation_settings
from catchlimit.methods.shared.limits import GROUP as _LIMIT
from catchlimit.methods.shared.limits import LimitSettings
from catchlimit.methods.shared.simulation_settings import MAX_YEARS, RecruitmentSettings
from catchlimit.settings import Settings, setting

RISKS = {
    "overfishing": "overfishing in a year",
    "overfished": "being overfished in a year",
    "overfished_late": "being overfished in a year of the last third",
    "overfished_once": "being overfished at least once",
}
Risk = Literal["overfishing", "overfished", "overfished_late", "overfished_once"]
SigmaB = Annotated[float, Field(ge=0, le=2)]

_STOCK, _WORLD, _REVENUE = "The true stock", "What else may go wrong", "Revenue"


def goal(risk_of: str, risk: float, years: int) -> str:
    """What a buffer is to hold."""
    if risk_of == "overfished_once":
        return f"the chance of {RISKS[risk_of]} in {years} years to {100 * risk:g}%"
    over = "" if risk_of == "overfished_late" or years == 1 else f" over {years} years"
    return f"the chance of {RISKS[risk_of]} to {100 * risk:g}%, on average{over}"


def leading_sigma(sigmas: Iterable[float]) -> float:
    """The σb that a headline speaks of: the lowest above 0, if there is one."""
    return min(filter(None, sigmas), default=0.0)


class _Main(Settings):
    buffers: list[Annotated[float, Field(ge=0, lt=1)]] = setting(
        [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6],
        "Buffers",
        "Each is a part of the OFL that is held back.",
        is_share=True,
        min_length=1,
        max_length=30,
        mend="For 30% give 0.3.",
    )
    p_stars: list[Annotated[float, Field(gt=0, le=0.5)]] = setting(
        [], "Or values of P*", "Optional. They replace the buffers.", max_length=30
    )
    sigma_b: list[SigmaB] = setting(
        [0, 0.2, 0.4, 0.6],
        "σb",
        "The assessment's lasting bias. Punt et al. use 0.2, 0.4 and 0.6 for low, medium and high.",
        min_length=1,
        max_length=7,
    )
    sigma_w: float = setting(0.05, "σw", "Its error from one year to the next.", ge=0, le=2)
    risk: float = setting(
        0.1,
        "Accepted risk",
        "The smallest buffer that holds to this is found. A chance “in a year” is an average over "
        "all the years.",
        is_share=True,
        gt=0,
        lt=1,
        mend="For 10% give 0.1.",
    )
    risk_of: Risk = setting(
        "overfishing", "The chance of", "", choices={k: v.capitalize() for k, v in RISKS.items()}
    )


class BufferSettings(LimitSettings, RecruitmentSettings, _Main):
    years: int = setting(30, "Years", "", ge=1, le=MAX_YEARS, group="Monte Carlo")
    replicates: int = setting(
        800, "Replicates", "For each buffer and σb.", ge=10, le=100_000, group="Monte Carlo"
    )
    seed: int = setting(
        1, "Seed", "The same seed gives the same numbers.", ge=0, le=2**53, group="Monte Carlo"
    )

    f_limit_shape: Literal["assessment", "constant", "sloped"] = setting(
        "assessment",
        "At low biomass, Flim",
        "The assessment's slope goes only with its own limit.",
        group=_LIMIT,
        choices={
            "assessment": "Does as the assessment says",
            "constant": "Stays constant",
            "sloped": "Falls, as in the crab tiers",
        },
    )
    curve: Literal["auto", "assessment", "beverton-holt", "ricker"] = setting(
        "auto",
        "Stock-recruit curve",
        "A tuned curve makes Flim the true Fmsy, and its biomass the true Bmsy.",
        group=_STOCK,
        choices={
            "auto": "The recruitment model chosen, or the assessment's curve, or a tuned one",
            "assessment": "The recruitment model as it is, with no tuning",
            "beverton-holt": "A tuned Beverton-Holt",
            "ricker": "A tuned Ricker",
        },
    )
    recruitment_sigma: float | None = setting(
        None, "σR", "Empty for the scatter about the curve.", ge=0, le=3, group=_STOCK
    )
    recruitment_autocorrelation: float | None = setting(
        None,
        "Autocorrelation of recruitment",
        "Empty for the assessment's.",
        gt=-1,
        lt=1,
        group=_STOCK,
    )
    overfished_at: float = setting(
        0.5, "Overfished below", "Of Bmsy.", is_share=True, gt=0, le=1, group=_STOCK
    )

    proxy_bias: float = setting(
        0,
        "Bias in the Fmsy proxy",
        "How much too high the F that managers use is.",
        is_share=True,
        gt=-1,
        le=3,
        group=_WORLD,
    )
    implementation_cv: float = setting(
        0,
        "Implementation CV",
        "Of the landings about the TAC; lognormal.",
        ge=0,
        le=2,
        group=_WORLD,
    )
    assessment_interval: int = setting(
        1, "Years between assessments", "The TAC stands until the next.", ge=1, le=30, group=_WORLD
    )
    bias_half_life: float | None = setting(
        None,
        "Years for the bias to halve",
        "As more is learned. Empty for never.",
        ge=0.1,
        le=1000,
        group=_WORLD,
    )
    regime_year: int | None = setting(None, "Year of a regime shift", "", tied=True, group=_WORLD)
    regime_factor: float | None = setting(
        None,
        "Recruitment from then on",
        "Of what it was before. Limits do not adjust.",
        is_share=True,
        gt=0,
        le=10,
        group=_WORLD,
    )
    event_year: int | None = setting(None, "Year of a mortality event", "", tied=True, group=_WORLD)
    event_mortality: float | None = setting(
        None,
        "Share of the stock that it kills",
        "After that year's TAC is set.",
        is_share=True,
        gt=0,
        lt=1,
        group=_WORLD,
    )

    prices: list[Annotated[float, Field(gt=0, le=1e9)]] = setting(
        [1],
        "Price of product in each year",
        "The price is for one unit of catch, in {catch}. The last one repeats. Relative values "
        "will do.",
        min_length=1,
        max_length=MAX_YEARS,
        group=_REVENUE,
    )
    price_cv: float = setting(0, "CV of the price", "", ge=0, le=0.5, group=_REVENUE)
    recovery_rate: float = setting(
        1, "Recovery rate", "Product over landed weight.", is_share=True, gt=0, le=1, group=_REVENUE
    )
    recovery_cv: float = setting(0, "CV of the recovery rate", "", ge=0, le=0.5, group=_REVENUE)
    discount_rate: float = setting(
        0.027,
        "Discount rate",
        "",
        is_share=True,
        ge=0,
        le=0.5,
        group=_REVENUE,
        mend="For 7% give 0.07.",
    )
    other_discount_rate: float = setting(
        0.07,
        "Another, to compare",
        "",
        is_share=True,
        ge=0,
        le=0.5,
        group=_REVENUE,
        mend="For 7% give 0.07.",
    )


def unused(assessment: Assessment) -> set[str]:
    names, population = simulation_settings.unused(assessment), assessment.population
    if population and not population.abilities.recruits:
        names |= {"regime_year", "regime_factor"}
    if population and not population.abilities.other_recruitment:
        names.add("curve")
    return names

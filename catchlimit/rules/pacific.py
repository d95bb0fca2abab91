"""The Pacific council's groundfish rule: a σ that grows with the assessment's age, then a ramp."""

from typing import Literal

from catchlimit.display import percent
from catchlimit.errors import SettingsError
from catchlimit.rules.base import Decision, Rule, StockYear
from catchlimit.rules.settings import NATURAL_MORTALITY, P_STAR
from catchlimit.settings import Settings, setting

CATEGORY_SIGMA = {1: 0.5, 2: 1.0, 3: 2.0}
HIGHEST_SIGMA = 2.0
USUAL_P_STAR = 0.45
USUAL_GROWTH = 0.075
RAMPS = {"40-10": (0.4, 0.1), "25-5": (0.25, 0.05)}  # target and limit, as shares of unfished
OVERFISHED = {"40-10": 0.25, "25-5": 0.125}  # the threshold that goes with each


class PacificSettings(Settings):
    category: int | None = setting(
        None,
        "Category",
        "1, 2 or 3, for a σ of 0.5, 1 or 2. Empty for 1, or 3 for an OFL from catches alone.",
        ge=1,
        le=3,
    )
    p_star: float | None = P_STAR
    ramp: Literal["assessment", "40-10", "25-5", "none"] = setting(
        "assessment",
        "Lower the ACL at low biomass",
        "A file whose biomass target is nearer 25% of unfished than 40% gets 25-5.",
        choices={
            "assessment": "As the file's biomass target implies",
            "40-10": "40-10",
            "25-5": "25-5, for flatfish",
            "none": "No",
        },
        former_default="40-10",
    )
    unfished: Literal["virgin", "benchmark"] = setting(
        "virgin",
        "Measure that biomass against",
        "The two differ where growth or recruitment has changed over the years.",
        choices={
            "virgin": "Virgin biomass, before any fishing",
            "benchmark": "The unfished biomass behind the file's reference points",
        },
    )
    assessment_year: int | None = setting(
        None,
        "Year of the assessment",
        "σ grows from the second year after it. Empty for {first_year}.",
        ge=1900,
        le=2500,
        tied=True,
    )
    natural_mortality: float | None = NATURAL_MORTALITY


def growth_rate(natural_mortality: float | None) -> float:
    return (
        0.52 * natural_mortality if natural_mortality and natural_mortality > 0.15 else USUAL_GROWTH
    )


def grown_sigma(start: float, rate: float, years: int) -> float:
    return min(HIGHEST_SIGMA, start * (1 + rate * max(0, years)))


def ramp_share(depletion: float, target: float, limit: float) -> float:
    """ACL/ABC = (T/d)(d - L)/(T - L) between the limit L and the target T."""
    if depletion <= limit:
        return 0.0
    return min(1.0, target / depletion * (depletion - limit) / (target - limit))


def ramp_for(target_share: float | None) -> str:
    """The ramp whose target is nearest the file's."""
    return min(RAMPS, key=lambda name: abs(RAMPS[name][0] - (target_share or 0.4)))


def ramp_used(stock: StockYear, settings: PacificSettings) -> str:
    return ramp_for(stock.target_share) if settings.ramp == "assessment" else settings.ramp


def decide(stock: StockYear, settings: PacificSettings) -> Decision:
    category = settings.category or (3 if stock.catch_only else 1)
    decision, floor = Decision(), CATEGORY_SIGMA[category]
    own = stock.first_sigma or 0
    origin = f"the assessment's, being above {floor:g}" if own > floor else f"category {category}"
    start = decision.show("σ0", origin, max(floor, own))
    rate = growth_rate(settings.natural_mortality)
    decision.show("r", "the usual rate" if rate == USUAL_GROWTH else "0.52 M", rate)
    assessed = settings.assessment_year or stock.assessment_year
    if assessed > stock.year - stock.index + 1:
        raise SettingsError({"assessment_year": "This is later than the first year of advice."})
    age = max(0, stock.year - assessed - 1)
    decision.sigma = decision.show(
        "σ",
        f"σ0 (1 + r × {age}), at most 2, for an assessment of {assessed}",
        grown_sigma(start, rate, age),
    )
    origin = "as given" if settings.p_star else "the council's usual value"
    decision.p_star = decision.show("P*", origin, settings.p_star or USUAL_P_STAR)
    decision.apply_p_star(stock, decimals=3)
    ramp = ramp_used(stock, settings)
    if ramp in RAMPS and category == 3:
        decision.show("ACL/ABC", "category 3 has no estimate of status to lower it by", 1)
    elif ramp in RAMPS:
        target, limit = RAMPS[ramp]
        biomass = decision.show(
            "Spawning biomass", "in this year", stock.biomass_at_limit(), "biomass"
        )
        known = stock.unfished_biomass(settings.unfished == "benchmark")
        unfished = decision.take("Unfished biomass", known, "biomass")
        decision.biomass_ratio = decision.show("d", "their ratio", biomass / unfished)
        decision.acl_share = decision.show(
            "ACL/ABC",
            f"({target:g}/d)(d − {limit:g})/{target - limit:g}, from 0 to 1",
            ramp_share(decision.biomass_ratio, target, limit),
        )
        decision.assumptions = [
            f"The ACL follows the {ramp} ramp, from {settings.unfished} biomass."
        ]
        decision.warnings = _ramp_warnings(stock.target_share, ramp)
    return decision


def _ramp_warnings(target_share: float | None, used: str) -> list[str]:
    implied = ramp_for(target_share)
    if not target_share or abs(RAMPS[used][0] - target_share) < 0.02:
        return []
    return [
        f"The file's biomass target is {percent(target_share)} of unfished, but the ACL here "
        f"follows the {used} ramp. "
        + ("Check that against the plan." if used == implied else f"That target implies {implied}.")
    ]


RULE = Rule(
    decide,
    "the Pacific Coast Groundfish Fishery Management Plan, chapter 4, with a time-varying σ",
    name="pacific",
    title="Pacific groundfish",
    settings=PacificSettings,
    family="pacific",
    always_takes_p_star=True,
    biomass_ratio="Share of unfished biomass",
    status_setting="ramp",
)

"""The Pacific council's groundfish rule: a σ that grows with the assessment's age, then a ramp."""

from catchlimit.errors import SettingsError
from catchlimit.rules.base import Decision, Rule, StockYear
from catchlimit.rules.settings import RuleSettings

CATEGORY_SIGMA = {1: 0.5, 2: 1.0, 3: 2.0}
HIGHEST_SIGMA = 2.0
USUAL_P_STAR = 0.45
USUAL_GROWTH = 0.075
RAMPS = {"40-10": (0.4, 0.1), "25-5": (0.25, 0.05)}  # target and limit, as shares of unfished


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


def ramp_used(stock: StockYear, settings: RuleSettings) -> str:
    return ramp_for(stock.target_share) if settings.ramp == "assessment" else settings.ramp


def decide(stock: StockYear, settings: RuleSettings) -> Decision:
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
    return decision


RULE = Rule(
    decide,
    "the Pacific Coast Groundfish Fishery Management Plan, chapter 4, with a time-varying σ",
)

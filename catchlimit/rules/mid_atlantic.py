"""The Mid-Atlantic council's risk policy: P* follows last year's biomass."""

from catchlimit.distributions import log_sd
from catchlimit.rules.base import Decision, Rule, StockYear, target
from catchlimit.rules.settings import Amount, TargetSettings
from catchlimit.settings import setting


class MidAtlanticSettings(TargetSettings):
    ofl_cv: float = setting(1, "CV of the OFL", "The SSC chooses 0.6, 1 or 1.5.", gt=0, le=3)
    rebuilding_catches: list[Amount] = setting(
        [],
        "Rebuilding catch in each year",
        "For a stock under a rebuilding plan, in {catch}. The last one repeats.",
        max_length=100,
        tied=True,
    )


def p_star(b: float) -> tuple[float, str]:
    """For biomass at b times its target, with the formula used."""
    if b <= 0.1:
        return 0.0, "0, since b is at most 0.1"
    if b <= 1:
        return 0.5 * b - 0.05, "0.5 b − 0.05"
    if b < 1.5:
        return 0.37 + 0.08 * b, "0.37 + 0.08 b"
    return 0.49, "0.49, since b is at least 1.5"


def decide(stock: StockYear, settings: MidAtlanticSettings) -> Decision:
    decision = Decision()
    biomass = stock.biomass_last_year()  # first, since no setting can stand in for it
    goal = target(settings, stock.target_biomass)
    risk, how = p_star(decision.measure(biomass, f"in {stock.year - 1}", goal))
    decision.p_star = decision.show("P*", how, risk)
    how = f"√ln(1 + CV²), for a CV of {settings.ofl_cv:g}"
    decision.sigma = decision.show("σ", how, log_sd(settings.ofl_cv))
    if stock.catch_only and (own := stock.assessment_sigma or 0) > decision.sigma:
        decision.sigma = decision.show("σ", "the data-poor method's, being larger", own)
    decision.apply_p_star(stock)
    if planned := settings.rebuilding_catches:
        most = planned[min(stock.index, len(planned) - 1)]
        decision.show("Rebuilding catch", "as given", most, "catch")
        decision.abc = decision.show(
            "ABC", "the lower of the two", min(decision.abc, most), "catch"
        )
    return decision


RULE = Rule(
    decide,
    "50 CFR 648.20 and 648.21",
    averages=True,
    name="mid-atlantic",
    title="Mid-Atlantic",
    settings=MidAtlanticSettings,
    family="mid-atlantic",
)

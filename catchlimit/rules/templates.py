"""Forms that councils' rules take, under no council's name. Their numbers are the user's."""

import bisect
import statistics

from catchlimit.errors import SettingsError
from catchlimit.rules.base import Decision, Rule, StockYear, target
from catchlimit.rules.settings import PSA_CLASSES, RuleSettings


def _psa_class(settings: RuleSettings) -> tuple[int, str]:
    """Knowing less must never earn a smaller buffer."""
    name = settings.vulnerability_class
    if name == "unknown":
        return len(PSA_CLASSES) - 1, "no PSA class, so counted as very high"
    return PSA_CLASSES.index(name), f"{name} vulnerability"


def _scored(stock: StockYear, settings: RuleSettings) -> Decision:
    decision, (index, name) = Decision(), _psa_class(settings)
    decision.show("Baseline P*", "as given", settings.baseline)
    points = (
        decision.show("Points", "the assessment's quality", settings.assessment_points)
        + decision.show("Points", "uncertainty left out", settings.uncertainty_points)
        + decision.show("Points", "stock status", settings.status_points)
        + decision.show("Points", name, settings.psa_points[index])
    )
    risk = max(0, round(settings.baseline - points / 100, 12))
    if risk >= 0.5:
        raise SettingsError({"baseline": "With no points off, P* is 0.5. Advice needs less."})
    decision.p_star = decision.show("P*", "the baseline less the points", risk)
    decision.choose_sigma(stock, settings)
    decision.apply_p_star(stock)
    return decision


def _risk_table(stock: StockYear, settings: RuleSettings) -> Decision:
    decision, (index, name) = Decision(), _psa_class(settings)
    b = decision.measure(
        stock.biomass_at_limit(), "in this year", target(settings, stock.target_biomass)
    )
    band = bisect.bisect_right(settings.biomass_bands, b)
    risk = settings.p_star_table[index][band]
    decision.p_star = decision.show("P*", f"{name}, in biomass band {band + 1}", risk)
    decision.choose_sigma(stock, settings)
    decision.apply_p_star(stock)
    return decision


def _fraction_of_f(stock: StockYear, settings: RuleSettings) -> Decision:
    decision = Decision()
    limit = decision.take("Flim", stock.f_limit())
    decision.ofl = decision.show("OFL", "the catch at Flim", stock.catch_at(limit), "catch")
    f = decision.show("F for the ABC", f"{settings.fraction:g} × Flim", settings.fraction * limit)
    decision.abc = decision.show("ABC", "the catch at that F", stock.catch_at(f), "catch")
    return decision


def _catch_scalar(stock: StockYear, settings: RuleSettings) -> Decision:
    decision, (catches, origin) = Decision(), stock.past_catches()
    if settings.statistic == "third highest" and len(catches) < 3:
        raise SettingsError({"statistic": "A third highest needs at least three catches."})
    level = {
        "mean": statistics.fmean(catches),
        "median": statistics.median(catches),
        "highest": max(catches),
        "third highest": sorted(catches)[-3:][0],
    }[settings.statistic]
    decision.show("Past catch", f"the {settings.statistic} of {origin}", level, "catch")
    decision.abc = decision.show(
        "ABC", f"that × {settings.scalar:g}", settings.scalar * level, "catch"
    )
    return decision


def _catch_plus_sd(stock: StockYear, settings: RuleSettings) -> Decision:
    decision, (catches, origin) = Decision(), stock.past_catches()
    if len(set(catches)) < 2:
        raise SettingsError({"catches": "These catches have an SD of 0. Give more years."})
    mean = decision.show("Mean", f"of {origin}", statistics.fmean(catches), "catch")
    sd = decision.show("SD", "of the same", statistics.stdev(catches), "catch")
    decision.ofl, decision.abc = (
        decision.show(name, f"mean + {k:g} SD, at least 0", max(0, mean + k * sd), "catch")
        for name, k in (("OFL", settings.ofl_sds), ("ABC", settings.abc_sds))
    )
    return decision


SCORED = Rule(_scored)
RISK_TABLE = Rule(_risk_table)
FRACTION_OF_F = Rule(_fraction_of_f, needs="population")
CATCH_SCALAR = Rule(_catch_scalar, needs="nothing")
CATCH_PLUS_SD = Rule(_catch_plus_sd, needs="nothing")

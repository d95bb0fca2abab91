"""The North Pacific council's tiers. Their buffers and slopes apply to F, not to catch."""

import statistics
from collections.abc import Callable

from catchlimit.releases import replaying_before
from catchlimit.rules.base import Decision, Known, Rule, StockYear, target
from catchlimit.rules.settings import RuleSettings

_CRAB = "the Fishery Management Plan for Bering Sea/Aleutian Islands King and Tanner Crabs"
_GROUNDFISH = "the Bering Sea/Aleutian Islands and Gulf of Alaska groundfish plans, section 3.2.3"


def crab_f(highest: float, b: float) -> float:
    return 0.0 if b <= 0.25 else highest * min(1, (b - 0.1) / 0.9)


def groundfish_f(highest: float, b: float) -> float:
    return highest * max(0, min(1, (b - 0.05) / 0.95))


def consistent_f(allowed: Callable[[float], float]) -> float:
    """The highest F that the rule still allows once that F has lowered the biomass."""
    low, high = 0.0, allowed(0)
    if allowed(high) >= high:
        return high
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (middle, high) if allowed(middle) >= middle else (low, middle)
    return low


def _crab(stock: StockYear, settings: RuleSettings, highest: Known, goal: Known) -> Decision:
    decision = Decision()
    decision.take("F*", highest)
    f = consistent_f(lambda f: crab_f(highest.value, stock.biomass_after(f) / goal.value))
    decision.measure(stock.biomass_after(f), "after the OFL is caught", goal)
    decision.show("F for the OFL", "F* min(1, (b − 0.1)/0.9), and none that leaves b ≤ 0.25", f)
    decision.ofl = decision.show("OFL", "the catch at that F", stock.catch_at(f), "catch")
    if share := settings.multiplier:
        decision.abc = decision.show("ABC", f"OFL × {share:g}", decision.ofl * share, "catch")
    else:
        decision.p_star = decision.show("P*", "as given", settings.p_star or 0)
        decision.choose_sigma(stock, settings)
        decision.apply_p_star(stock)
    return decision


def _crab_tier_3(stock: StockYear, settings: RuleSettings) -> Decision:
    goal = target(settings, lambda: stock.biomass_at_spr(35))
    return _crab(stock, settings, Known(stock.f_at_spr(35), "F35%"), goal)


def _crab_tier_4(stock: StockYear, settings: RuleSettings) -> Decision:
    highest = Known(settings.gamma * (settings.natural_mortality or 0), "γM")
    return _crab(stock, settings, highest, target(settings, stock.mean_past_biomass))


def _groundfish_tier_3(stock: StockYear, settings: RuleSettings) -> Decision:
    decision, goal = Decision(), target(settings, lambda: stock.biomass_at_spr(40))
    f35, f40 = (decision.show(f"F{spr}%", "per recruit", stock.f_at_spr(spr)) for spr in (35, 40))

    def sloped(highest: float) -> float:
        return consistent_f(lambda f: groundfish_f(highest, stock.biomass(f) / goal.value))

    f_abc, f_ofl, slope = sloped(f40), sloped(f35), "min(1, (b − 0.05)/0.95)"
    b = decision.measure(stock.biomass(f_abc), "in this year, if the ABC is caught", goal)
    if replaying_before("0.2.0"):
        f_ofl = groundfish_f(f35, b)
    else:
        decision.show("b for the OFL", "if the OFL is caught", stock.biomass(f_ofl) / goal.value)
    decision.show("F for the OFL", f"F35% {slope}", f_ofl)
    decision.ofl = decision.show("OFL", "the catch at that F", stock.catch_at(f_ofl), "catch")
    decision.show("F for the ABC", f"F40% {slope}", f_abc)
    decision.abc = decision.show("ABC", "the catch at that F", stock.catch_at(f_abc), "catch")
    return decision


def _three_quarters(decision: Decision, how: str, ofl: float) -> Decision:
    decision.ofl = decision.show("OFL", how, ofl, "catch")
    decision.abc = decision.show("ABC", "0.75 × OFL", 0.75 * ofl, "catch")
    return decision


def _groundfish_tier_5(stock: StockYear, settings: RuleSettings) -> Decision:
    decision = Decision()
    biomass = decision.show("Biomass", "as given", settings.biomass or 0, "catch")
    m = decision.show("M", "as given", settings.natural_mortality or 0)
    return _three_quarters(decision, "M × biomass", m * biomass)


def _groundfish_tier_6(stock: StockYear, settings: RuleSettings) -> Decision:
    catches, origin = stock.past_catches()
    return _three_quarters(Decision(), f"the mean of {origin}", statistics.fmean(catches))


CRAB_TIER_3 = Rule(_crab_tier_3, _CRAB, needs="population")
CRAB_TIER_4 = Rule(_crab_tier_4, _CRAB, needs="population")
GROUNDFISH_TIER_3 = Rule(_groundfish_tier_3, _GROUNDFISH, needs="population")
GROUNDFISH_TIER_5 = Rule(_groundfish_tier_5, _GROUNDFISH, needs="nothing")
GROUNDFISH_TIER_6 = Rule(_groundfish_tier_6, _GROUNDFISH, needs="nothing")

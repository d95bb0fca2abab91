"""The North Pacific council's tiers. Their buffers and slopes apply to F, not to catch."""

import statistics
from collections.abc import Callable
from functools import partial
from typing import Self

from pydantic import model_validator

from catchlimit.errors import SettingsError
from catchlimit.releases import replaying_before
from catchlimit.rules.base import Decision, Known, Rule, StockYear, target
from catchlimit.rules.settings import (
    NATURAL_MORTALITY,
    P_STAR,
    PastCatchSettings,
    SigmaSettings,
    TargetSettings,
)
from catchlimit.settings import Settings, setting

_CRAB = "the Fishery Management Plan for Bering Sea/Aleutian Islands King and Tanner Crabs"
_GROUNDFISH = "the Bering Sea/Aleutian Islands and Gulf of Alaska groundfish plans, section 3.2.3"
GROUNDFISH_ALPHA = 0.05  # the share of B40% at which F reaches 0
_NEEDS_M = {"natural_mortality": "This tier needs M."}


class _Buffer(Settings):
    p_star: float | None = P_STAR
    multiplier: float | None = setting(
        None, "Multiplier", "ABC/OFL, as the SSC chooses.", gt=0, lt=1
    )


class CrabSettings(TargetSettings, SigmaSettings, _Buffer):
    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if problems := self._misfits():
            raise SettingsError(problems)
        return self

    def _misfits(self) -> dict[str, str]:
        problems = {}
        if (self.p_star is None) == (self.multiplier is None):
            problems["multiplier"] = "Give either a multiplier or a P*."
        if self.multiplier and self.sigma:
            problems["sigma"] = "A multiplier takes no σ. Leave this out, or give a P*."
        return problems


class CrabTier4Settings(CrabSettings):
    natural_mortality: float | None = NATURAL_MORTALITY
    gamma: float = setting(1, "γ", "The limit is γM.", gt=0, le=3)

    def _misfits(self) -> dict[str, str]:
        return super()._misfits() | ({} if self.natural_mortality else _NEEDS_M)


class Tier5Settings(Settings):
    natural_mortality: float | None = NATURAL_MORTALITY
    biomass: float | None = setting(
        None, "Biomass", "In {catch}, from a survey.", gt=0, le=1e15, tied=True, needed=True
    )

    @model_validator(mode="after")
    def _has_m(self) -> Self:
        if not self.natural_mortality:
            raise SettingsError(_NEEDS_M)
        return self


def crab_f(highest: float, b: float) -> float:
    return 0.0 if b <= 0.25 else highest * min(1, (b - 0.1) / 0.9)


def groundfish_f(highest: float, b: float) -> float:
    return highest * max(0, min(1, (b - GROUNDFISH_ALPHA) / (1 - GROUNDFISH_ALPHA)))


def consistent_f(allowed: Callable[[float], float]) -> float:
    """The highest F that the rule still allows once that F has lowered the biomass."""
    low, high = 0.0, allowed(0)
    if allowed(high) >= high:
        return high
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (middle, high) if allowed(middle) >= middle else (low, middle)
    return low


def _crab(stock: StockYear, settings: CrabSettings, highest: Known, goal: Known) -> Decision:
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


def _crab_tier_3(stock: StockYear, settings: CrabSettings) -> Decision:
    goal = target(settings, lambda: stock.biomass_at_spr(35))
    return _crab(stock, settings, Known(stock.f_at_spr(35), "F35%"), goal)


def _crab_tier_4(stock: StockYear, settings: CrabTier4Settings) -> Decision:
    highest = Known(settings.gamma * (settings.natural_mortality or 0), "γM")
    return _crab(stock, settings, highest, target(settings, stock.mean_past_biomass))


def _groundfish_tier_3(stock: StockYear, settings: TargetSettings) -> Decision:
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


def _groundfish_tier_5(stock: StockYear, settings: Tier5Settings) -> Decision:
    decision = Decision()
    biomass = decision.show("Biomass", "as given", settings.biomass or 0, "catch")
    m = decision.show("M", "as given", settings.natural_mortality or 0)
    return _three_quarters(decision, "M × biomass", m * biomass)


def _groundfish_tier_6(stock: StockYear, settings: PastCatchSettings) -> Decision:
    catches, origin = stock.past_catches()
    return _three_quarters(Decision(), f"the mean of {origin}", statistics.fmean(catches))


_tier = partial(Rule, family="north-pacific", names_own_limit=True)
CRAB_TIER_3 = _tier(
    _crab_tier_3,
    _CRAB,
    needs="population",
    name="crab-tier-3",
    title="North Pacific crab, Tier 3",
    settings=CrabSettings,
    keeps_sigma=True,
)
CRAB_TIER_4 = _tier(
    _crab_tier_4,
    _CRAB,
    needs="population",
    name="crab-tier-4",
    title="North Pacific crab, Tier 4",
    settings=CrabTier4Settings,
    keeps_sigma=True,
)
GROUNDFISH_TIER_3 = _tier(
    _groundfish_tier_3,
    _GROUNDFISH,
    needs="population",
    name="groundfish-tier-3",
    title="North Pacific groundfish, Tier 3",
    settings=TargetSettings,
)
GROUNDFISH_TIER_5 = _tier(
    _groundfish_tier_5,
    _GROUNDFISH,
    needs="nothing",
    name="groundfish-tier-5",
    title="North Pacific groundfish, Tier 5",
    settings=Tier5Settings,
)
GROUNDFISH_TIER_6 = _tier(
    _groundfish_tier_6,
    _GROUNDFISH,
    needs="nothing",
    name="groundfish-tier-6",
    title="North Pacific groundfish, Tier 6",
    settings=PastCatchSettings,
    from_catch=True,
)

"""Judge catches against their limits, and propose the next buffer between the ACL and the ACT.

Section 5 of the Lenfest report gives the principles. The formula is CatchLimit's own:

    ACT/ACL = min(1, exp(-μ - s Φ⁻¹(1 - q)))

μ and s are the mean and SD of ln(catch/target) over recent years, pooled with some notional years,
and q is the accepted chance of exceeding the ACL.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from pydantic import model_validator

from catchlimit.distributions import NORMAL
from catchlimit.errors import SettingsError
from catchlimit.settings import Settings, setting

MONITORING = ("poor", "fair", "good")
REVIEW_WINDOW = 4  # years, from National Standard 1
_GROUP = "Accountability"


class AccountabilitySettings(Settings):
    overage_risk: float = setting(
        0.25,
        "Accepted chance of exceeding the ACL",
        "",
        is_share=True,
        ge=0.001,
        le=0.5,
        mend="For 25% give 0.25.",
        group=_GROUP,
    )
    overage_risk_rebuilding: float = setting(
        0.1,
        "The same, if overfished or rebuilding",
        "",
        is_share=True,
        ge=0.001,
        le=0.5,
        mend="For 10% give 0.1.",
        group=_GROUP,
    )
    recent_years: int = setting(
        5, "Years of catch to judge by", "The latest on record.", ge=1, le=50, group=_GROUP
    )
    notional_years: float = setting(
        3, "Notional years", "They steady a short record.", ge=0, le=50, group=_GROUP
    )
    notional_mean: float = setting(
        0, "Their mean of ln(catch/target)", "", ge=-1, le=1, group=_GROUP
    )
    notional_sd: float = setting(0.2, "Their SD", "", ge=0, le=2, group=_GROUP)
    review_years: int = setting(
        3,
        "Years in a review period",
        "Monitoring that has worsened within it stops the buffer from shrinking.",
        ge=1,
        le=10,
        group=_GROUP,
    )
    monitoring_penalty: float = setting(
        0.05,
        "Added to the buffer when monitoring worsens",
        "Of the ACL.",
        is_share=True,
        ge=0,
        le=0.5,
        group=_GROUP,
    )

    @model_validator(mode="after")
    def _stricter_when_rebuilding(self) -> Self:
        if self.overage_risk_rebuilding > self.overage_risk:
            most = f"Give at most {self.overage_risk:g}, the chance for other stocks."
            raise SettingsError({"overage_risk_rebuilding": most})
        return self


@dataclass(frozen=True)
class Outcome:
    """One year of the whole stock, an area or a sector. All its amounts are in `unit`."""

    year: int
    unit: str
    acl: float | None = None
    act: float | None = None
    catch: float | None = None
    monitoring: str = ""  # one of MONITORING, or "" where it was not rated
    partial: bool = False  # the catch lacks a sector, so it can show an overage but not its absence
    source: str = ""
    stated: float | None = None  # its own figure, where its parts add up to more
    paid_back: float = 0  # of this year's overage, in later years
    payback: float = 0  # what was taken off this year's ACL
    untied: float = 0  # the part of that which names no overage
    ofl: float | None = None  # the whole stock's, or an area's own

    @property
    def has_limit(self) -> bool:
        return self.acl is not None or self.ofl is not None

    @property
    def passes_ofl(self) -> bool:
        return self.ofl is not None and (self.catch or 0) > self.ofl * (1 + 1e-9)

    @property
    def target(self) -> float | None:
        return self.acl if self.act is None else self.act

    @property
    def overage(self) -> float | None:
        if self.catch is None or self.acl is None:
            return None
        # Within rounding error of a unit conversion or a sum, a catch is at its limit.
        over = self.catch - self.acl if self.catch > self.acl * (1 + 1e-9) else 0.0
        return None if self.partial and not over else over

    @property
    def multiplier(self) -> float:
        return min(1.0, self.act / self.acl) if self.act is not None and self.acl else 1.0


@dataclass(frozen=True)
class Error:
    """How far catches have strayed from their targets, as ln(catch/target)."""

    mean: float
    sd: float
    years: list[int]

    def multiplier(self, risk: float) -> float:
        return math.exp(min(0, -self.mean - self.sd * NORMAL.inv_cdf(1 - risk)))

    def as_pascl_settings(self) -> dict[str, object]:
        """The same lognormal by its mean and CV."""
        return {
            "implementation_distribution": "lognormal",
            "implementation_bias": round(math.expm1(min(self.mean + self.sd**2 / 2, 50)), 3),
            "implementation_cv": round(math.sqrt(math.expm1(min(self.sd**2, 50))), 3),
        }


@dataclass(frozen=True)
class Proposal:
    multiplier: float  # ACT/ACL
    error: Error
    risk: float
    monitoring_worsened: int | None  # the year in which it did


def overage_years(outcomes: Sequence[Outcome]) -> list[int]:
    return sorted(outcome.year for outcome in outcomes if outcome.overage)


def forces_review(outcomes: Sequence[Outcome], year: int) -> list[int]:
    """The overages of the four years that end with `year`, if there is more than one."""
    within = [over for over in overage_years(outcomes) if year - REVIEW_WINDOW < over <= year]
    return within if len(within) > 1 else []


def judged(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Those with both a limit and a catch to compare, oldest first."""
    return sorted((o for o in outcomes if o.overage is not None), key=lambda o: o.year)


def measure(outcomes: Sequence[Outcome], settings: AccountabilitySettings) -> Error:
    """A year with no catch or no target has no logarithm, and is left out."""
    recent = judged(outcomes)[-settings.recent_years :]
    errors = {
        o.year: math.log(o.catch) - math.log(o.target) for o in recent if o.catch and o.target
    }
    weight = settings.notional_years if errors else 1
    total = weight + len(errors)
    mean = (weight * settings.notional_mean + sum(errors.values())) / total
    notional = weight * (settings.notional_sd**2 + (settings.notional_mean - mean) ** 2)
    squares = notional + sum((error - mean) ** 2 for error in errors.values())
    return Error(mean, math.sqrt(squares / total), list(errors))


def _worsened(outcomes: Sequence[Outcome], period: int) -> Outcome | None:
    """The year in which monitoring last fell, if it is still below its best of the period."""
    rated = sorted((o for o in outcomes if o.monitoring), key=lambda o: o.year)
    if not rated:
        return None
    first = next(i for i, o in enumerate(rated) if o.year > rated[-1].year - period)
    rated = rated[max(0, first - 1) :]
    ranks = [MONITORING.index(outcome.monitoring) for outcome in rated]
    if ranks[-1] == max(ranks):
        return None
    return rated[max(i for i in range(1, len(ranks)) if ranks[i] < ranks[i - 1])]


def propose(
    outcomes: Sequence[Outcome], settings: AccountabilitySettings, rebuilding: bool = False
) -> Proposal:
    risk = settings.overage_risk_rebuilding if rebuilding else settings.overage_risk
    error, fall = measure(outcomes, settings), _worsened(outcomes, settings.review_years)
    multiplier = error.multiplier(risk)
    if fall:
        # The penalty counts from the year of the fall, so that yearly reviews do not compound it.
        since = [o.multiplier for o in outcomes if o.year >= fall.year and o.acl is not None]
        multiplier = max(0, min(multiplier, *since, fall.multiplier - settings.monitoring_penalty))
    return Proposal(multiplier, error, risk, fall.year if fall else None)

"""A finished run of any method, read as an OFL, its uncertainty and the ABC that follows."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from catchlimit import methods
from catchlimit.advice.amounts import places_for
from catchlimit.advice.areas import Measured
from catchlimit.display import year_spans
from catchlimit.distributions import NORMAL, Lognormal
from catchlimit.errors import InputError
from catchlimit.inputs.catches import UNIT_NOT_STATED
from catchlimit.methods.shared.ceilings import Ceiling, sentence
from catchlimit.methods.shared.fleets import parts
from catchlimit.results import Result
from catchlimit.run_advice import AdviceYear, Contribution, Split
from catchlimit.units import conversion_factor

COMPLEX_DIGITS = 3  # a sum of 899.6 t is published as 900 t


class RunYear(NamedTuple):
    ofl: float | None  # some rules give none
    abc: float
    acl: float | None  # the most that a control rule allows
    act: float | None
    assumed: float | None  # the catch on which the run's later years rest
    p_star: float | None
    sigma: float | None
    proposed: float | None = None  # the ABC of the run's author, where it is below the maximum


class Source:
    """Its amounts are in `unit`: the one asked for where the conversion is exact, or the run's."""

    def __init__(
        self,
        result: Result,
        unit: str = "",
        catch_only: bool = False,
        ceilings: Sequence[Ceiling] = (),
    ) -> None:
        self.result, self.advice = result, methods.advice_of(result)
        self.run_unit = self.advice.unit
        if self.run_unit == UNIT_NOT_STATED:
            raise InputError(
                "This run's catches have no unit, and a limit needs one. Correct the unit on its "
                "input's page, or on the run's form if you typed them there, and run it again."
            )
        factor = conversion_factor(self.run_unit, unit)
        self.unit, self.factor = (unit, factor) if factor else (self.run_unit, 1.0)
        self.ceilings = [c.model_copy(update={"ofl": c.ofl * self.factor}) for c in ceilings]
        self.rule, self.first_year = self.advice.rule, self.advice.first_year
        self.catch_only = catch_only or self.advice.catch_only
        self._own_years = {year.year: year for year in self.advice.years}
        self.years = {number: self._year(year) for number, year in self._own_years.items()}
        if risky := [number for number, year in self.years.items() if (year.p_star or 0) > 0.5]:
            raise InputError(
                f"This run's ABC is more likely than not to be overfishing in {year_spans(risky)}, "
                "so it cannot be advice. Run again with a lower P* or an earlier final year."
            )
        if any((year.p_star or 0) >= 0.5 for year in self.years.values()):
            raise InputError("A P* of 0.5 serves only for comparison. Run again with a lower one.")

    def _year(self, own: AdviceYear) -> RunYear:
        ofl, acl, act, assumed = map(self._amount, (own.ofl, own.acl, own.act, own.assumed))
        abc, proposed = own.abc * self.factor, self._amount(own.proposed_abc)
        return RunYear(ofl, abc, acl, act, assumed, own.p_star, own.sigma, proposed)

    def _amount(self, value: float | None) -> float | None:
        return None if value is None else value * self.factor

    def above_ofl(self, abcs: Mapping[int, float]) -> str:
        """A sentence if any is above a ceiling. A year that the run lacks holds its last."""
        last = max(self.years)
        held = [
            ceiling.model_copy(update={"year": year})
            for year in abcs
            for ceiling in self.ceilings
            if ceiling.year == min(year, last)
        ]
        return sentence(held, abcs, self.unit)

    @property
    def places(self) -> int:
        """The decimal places to which its limits are rounded, unless a draft asks for others."""
        abcs = [year.abc for year in self.years.values()]
        return places_for(abcs, COMPLEX_DIGITS) if self.advice.members else places_for(abcs)

    @property
    def members(self) -> list[Contribution]:
        return [
            one.model_copy(update={k: self._amount(getattr(one, k)) for k in ("ofl", "abc", "acl")})
            for one in self.advice.members
        ]

    @property
    def areas(self) -> Measured | None:
        shares = self.advice.area_shares
        return Measured(shares, self.advice.area_shares_of) if len(shares) > 1 else None

    @property
    def split(self) -> Split | None:
        own = self.advice.split
        return parts.converted(own, self.unit, self.factor) if own else None

    @property
    def best_tier(self) -> Literal[1, 2, 3]:
        return 3 if self.catch_only else 2 if self.advice.survey_only else 1

    @property
    def takes_p_star(self) -> bool:
        return self.advice.takes_p_star

    @property
    def rule_counts_vulnerability(self) -> bool:
        return self.advice.counts_vulnerability

    @property
    def counts_landings_only(self) -> bool:
        return self.advice.basis == "landings"

    @property
    def has_percentiles(self) -> bool:
        """If not, risks come from a lognormal through the run's median OFL and its P* catch."""
        return bool(self.advice.quantiles)

    def rebuilding_catches(self) -> dict[int, float | None]:
        """By year; None where the run finds that no rebuilding is needed."""
        return dict(
            zip(self.years, map(self._amount, self.advice.rebuilding_catches), strict=False)
        )

    def plan_faults(self) -> list[str]:
        return list(self.advice.plan_faults)

    def _percentiles(self, year: int) -> tuple[list[float], list[float]]:
        rows: list[Any] = self.result.tables[self.advice.quantiles].where({"year": year})
        return [row["risk"] for row in rows], [row["catch"] * self.factor for row in rows]

    def _lognormal(self, year: int) -> Lognormal | None:
        known = self.years[year]
        at_p_star = self._amount(self._own_years[year].p_star_catch)
        if not known.ofl:
            return None
        if known.p_star and at_p_star and at_p_star < known.ofl:
            sigma = math.log(at_p_star / known.ofl) / NORMAL.inv_cdf(known.p_star)
            return Lognormal(known.ofl, sigma)
        return Lognormal(known.ofl, known.sigma) if known.sigma else None

    def risk(self, year: int, catch: float) -> float | None:
        """The chance that this catch exceeds the year's true OFL."""
        if catch == self.years[year].abc and (counted := self._own_years[year].risk) is not None:
            return counted
        if self.has_percentiles and self.years[year].ofl:
            risks, catches = self._percentiles(year)
            return float(np.interp(catch, catches, risks)) if catch else 0.0
        spread = self._lognormal(year)
        return spread.risk(catch) if spread else None

    def quantile(self, year: int, risk: float) -> float | None:
        if self.has_percentiles and self.years[year].ofl:
            return float(np.interp(risk, *self._percentiles(year)))
        spread = self._lognormal(year)
        return spread.quantile(risk) if spread else None

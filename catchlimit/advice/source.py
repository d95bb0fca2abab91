"""A finished run of any method, read as an OFL, its uncertainty and the ABC that follows."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from catchlimit.distributions import NORMAL, Lognormal
from catchlimit.errors import InputError
from catchlimit.formats.results import TITLES as DATA_POOR
from catchlimit.inputs.catches import UNIT_NOT_STATED
from catchlimit.methods.shared.ceilings import Ceiling, sentence
from catchlimit.results import Result
from catchlimit.rules.settings import FROM_CATCH
from catchlimit.units import conversion_factor

METHODS = ("pascl", "ofl-abc", "rebuilding", "control-rule", *DATA_POOR)
_COUNT_PSA = ("scored", "risk-table")


class RunYear(NamedTuple):
    ofl: float | None  # some rules give none
    abc: float
    acl: float | None  # the most that a control rule allows
    act: float | None
    assumed: float | None  # the catch on which the run's later years rest
    p_star: float | None
    sigma: float | None


class Source:
    """Its amounts are in `unit`: the one asked for where the conversion is exact, or the run's."""

    def __init__(
        self,
        result: Result,
        unit: str = "",
        catch_only: bool = False,
        ceilings: Sequence[Ceiling] = (),
    ) -> None:
        if result.method not in METHODS:
            raise InputError("This kind of run gives no ABC. Choose one that does, such as PASCL.")
        self.result, self.run_unit = result, str(result.summary["catch_unit"])
        if self.run_unit == UNIT_NOT_STATED:
            raise InputError(
                "This run's catches have no unit, and a limit needs one. Add its input again with "
                "a unit, and run that."
            )
        factor = conversion_factor(self.run_unit, unit)
        self.unit, self.factor = (unit, factor) if factor else (self.run_unit, 1.0)
        self.ceilings = [c.model_copy(update={"ofl": c.ofl * self.factor}) for c in ceilings]
        self.rule = str(result.summary.get("rule", ""))
        self.by_buffer = result.settings.get("abc_from") == "buffer"
        self.catch_only = catch_only or result.method in DATA_POOR or self.rule in FROM_CATCH
        rows: list[Any] = result.tables["years"].rows
        self._rows = {row["year"]: row for row in rows if row["abc"] is not None}
        self.years = {year: self._year(row) for year, row in self._rows.items()}
        if any((year.p_star or 0) >= 0.5 for year in self.years.values()):
            raise InputError("A P* of 0.5 serves only for comparison. Run again with a lower one.")

    def _year(self, row: dict[str, Any]) -> RunYear:
        ofl, abc, acl, act = (self._amount(row.get(key)) for key in ("ofl", "abc", "acl", "act"))
        projected = self.result.method == "rebuilding"
        assumed = act if act is not None else acl if acl is not None else abc if projected else None
        p_star = row.get("p_star") if self.rule or self.by_buffer else self.result.summary["p_star"]
        return RunYear(ofl, abc or 0, acl, act, assumed, p_star, row.get("sigma"))  # type: ignore[arg-type]

    def _amount(self, value: float | None) -> float | None:
        return None if value is None else value * self.factor

    @property
    def first_year(self) -> int:
        """Of advice. A file's own table may start with years whose catch is already fixed."""
        leading = self.result.summary.get("year")
        return leading if isinstance(leading, int) and leading in self.years else min(self.years)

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
    def takes_p_star(self) -> bool:
        """Whether running it again with another `p_star` changes its risk."""
        if not self.rule:
            return not self.by_buffer
        return self.rule == "pacific" or bool(self.result.settings.get("p_star"))

    @property
    def rule_counts_vulnerability(self) -> bool:
        return self.rule in _COUNT_PSA

    @property
    def counts_landings_only(self) -> bool:
        return self.result.summary.get("catch_basis") == "landings"

    @property
    def has_percentiles(self) -> bool:
        """If not, risks come from a lognormal through the run's median OFL and its P* catch."""
        return "quantiles" in self.result.tables

    def rebuilding_catches(self) -> dict[int, float | None]:
        """By year; None where the run finds that no rebuilding is needed."""
        if self.result.method == "rebuilding":
            return {y: self._amount(row["rebuilding_catch"]) for y, row in self._rows.items()}
        planned = self.result.settings.get("rebuilding_catches")
        return {
            year: self._amount(planned[: index + 1][-1])
            for index, year in enumerate(self.years)
            if planned
        }

    def plan_faults(self) -> list[str]:
        """Why a rebuilding run's catches may not be those of a lawful plan."""
        if self.result.method != "rebuilding":
            return []
        found: dict[str, Any] = self.result.summary
        if found["status"] == "already rebuilt":
            return ["The stock is rebuilding, but the rebuilding run finds it already rebuilt."]
        faults, latest = [], found["t_max"] and found["year"] + found["t_max"]
        if latest and (found["target_year"] or 0) > latest:
            faults.append(
                f"The rebuilding run aims at {found['target_year']}, and Tmax ends in {latest}."
            )
        if found["probability"] < 0.5:
            faults.append("The rebuilding run accepts less than even odds of rebuilding.")
        return faults

    def _percentiles(self, year: int) -> tuple[list[float], list[float]]:
        rows: list[Any] = self.result.tables["quantiles"].where({"year": year})
        return [row["risk"] for row in rows], [row["catch"] * self.factor for row in rows]

    def _lognormal(self, year: int) -> Lognormal | None:
        known = self.years[year]
        at_p_star = self._amount(self._rows[year].get("p_star_catch", self._rows[year]["abc"]))
        if not known.ofl:
            return None
        if not self.rule and known.p_star and at_p_star and at_p_star < known.ofl:
            sigma = math.log(at_p_star / known.ofl) / NORMAL.inv_cdf(known.p_star)
            return Lognormal(known.ofl, sigma)
        return Lognormal(known.ofl, known.sigma) if known.sigma else None

    def risk(self, year: int, catch: float) -> float | None:
        """The chance that this catch exceeds the year's true OFL."""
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

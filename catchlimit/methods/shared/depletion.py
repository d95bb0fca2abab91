"""Spawning biomass as a share of unfished, and the two levels that it is judged against."""

from typing import Any, NamedTuple

from catchlimit.charts import Mark
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.shared.limits import status_target
from catchlimit.results import CellMark, Column
from catchlimit.rules.pacific import OVERFISHED, RAMPS, ramp_for

MEANING = "Depletion is spawning biomass as a share of its unfished level."
PAST_YEARS = 20  # drawn before a projection


class Levels(NamedTuple):
    """Shares of unfished spawning biomass."""

    target: float
    overfished: float
    origins: tuple[str, str]

    def status(self, depletion: float | None) -> str | None:
        if depletion is None or depletion >= self.target:
            return None
        return "overfished" if depletion < self.overfished else "below target"

    def marks(self) -> dict[str, CellMark]:
        target, overfished = (
            f"{100 * level:.3g}% ({origin})"
            for level, origin in zip((self.target, self.overfished), self.origins, strict=True)
        )
        return {
            "below target": CellMark(symbol="▽", meaning=f"Under the target of {target}."),
            "overfished": CellMark(
                symbol="▼", meaning=f"Under the overfished threshold of {overfished}.", severe=True
            ),
        }

    def lines(self) -> list[Mark]:
        levels = {"Target": self.target, "Overfished": self.overfished}
        return [Mark(label=name, axis="y", value=level) for name, level in levels.items()]


def levels_of(assessment: Assessment, unfished: float, ramp: str = "") -> Levels:
    """The Pacific plan's for that ramp. With none, the file's own, or else for its likely ramp."""
    if ramp not in RAMPS:
        if floor := assessment.stated.minimum_stock_size:
            target, name = status_target(assessment)
            if target and target >= floor:
                return Levels(target / unfished, floor / unfished, (name, "the assessment's own"))
        ramp = ramp_for(assessment.stated.biomass_target_share)
    origin = f"as under the Pacific {ramp} rule"
    return Levels(RAMPS[ramp][0], OVERFISHED[ramp], (origin, origin))


def column(key: str = "depletion", mark: str = "", group: str = "") -> Column:
    return Column(key=key, label="Depletion", style="percent", mark=mark, group=group)


def past(assessment: Assessment, unfished: float) -> list[dict[str, Any]]:
    return [
        {"year": year.year, "depletion": year.spawning_biomass / unfished}
        for year in assessment.history
        if year.spawning_biomass is not None and 0 < assessment.first_year - year.year <= PAST_YEARS
    ]

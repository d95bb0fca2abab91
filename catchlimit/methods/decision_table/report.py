"""The decision table itself, each stream's weighted risks, and the charts."""

import statistics
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from catchlimit.charts import Axis, Chart, Mark, Series
from catchlimit.methods.decision_table.settings import STATES
from catchlimit.methods.decision_table.states import State, Year
from catchlimit.methods.shared import depletion
from catchlimit.methods.shared.ceilings import ROUNDING
from catchlimit.methods.shared.depletion import Levels
from catchlimit.results import YEAR, CellMark, Column, Part, Section, Table

INTERIM_SHOWN = 2  # years, as in the council's tables
_STREAM = Column(key="stream", label="Catch stream", style="text")
_STATE = Column(key="state", label="State", style="text")
_SHORT = CellMark(
    symbol="✕", meaning="This state cannot yield the catch, and takes what it can.", severe=True
)
_LOOKS = {"base": 0, "low": 7, "high": 8}


class Outcome(NamedTuple):
    """Of one stream. Each list runs from the assessment's first year."""

    name: str
    catches: list[float]
    by_state: dict[str, list[Year]]


class Study(NamedTuple):
    states: Mapping[str, State]
    outcomes: Sequence[Outcome]
    levels: Levels
    years: range
    first: int  # the first year after the assumed catches

    @property
    def catch_unit(self) -> str:
        return self.states["base"].assessment.catch_unit


def cells(study: Study) -> Table:
    columns = [
        _STREAM,
        _STATE,
        YEAR,
        Column(key="catch", label="Catch", unit=study.catch_unit),
        Column(key="catch_taken", label="Catch taken", unit=study.catch_unit),
        Column(key="reached", label="Yields the catch", style="text"),
        Column(key="ofl", label="OFL", unit=study.catch_unit),
        Column(key="ssb", label="Spawning biomass", unit=_spawning_unit(study)),
        depletion.column(),
        Column(key="status", label="Status", style="text"),
    ]
    rows = [
        {
            "stream": outcome.name,
            "state": key,
            "year": number,
            "catch": catch,
            "catch_taken": year.catch,
            "reached": year.reached,
            "ofl": year.ofl,
            "ssb": year.spawning_biomass,
            "depletion": (share := year.spawning_biomass / state.unfished),
            "status": study.levels.status(share),
        }
        for outcome in study.outcomes
        for key, state in study.states.items()
        for number, catch, year in zip(
            study.years, outcome.catches, outcome.by_state[key], strict=True
        )
    ]
    return Table.of("Every stream, state and year", columns, rows)


def _spawning_unit(study: Study) -> str:
    units = {state.assessment.spawning_unit for state in study.states.values()}
    return units.pop() if len(units) == 1 else "each state's own unit"


def decisions(study: Study, long: Table) -> Part:
    columns = [
        _STREAM.model_copy(update={"heads_rows": True}),
        YEAR,
        Column(key="catch", label="Catch", unit=study.catch_unit),
    ]
    for key, state in study.states.items():
        origin = f" ({state.origin})" if state.origin else ""
        group, unit = (
            f"{STATES[key]}{origin}, probability {state.probability:g}",
            state.assessment.spawning_unit,
        )
        columns += [
            Column(
                key=f"{key}_ssb",
                label="Spawning biomass",
                unit=unit,
                group=group,
                mark=f"{key}_yield",
            ),
            depletion.column(f"{key}_depletion", f"{key}_status", group),
        ]
    rows: dict[object, dict[str, Any]] = {}
    for cell in long.rows:
        if cell["year"] in range(study.first - INTERIM_SHOWN, study.years.stop):
            start = {name: cell[name] for name in ("stream", "year", "catch")}
            row = rows.setdefault((cell["stream"], cell["year"]), start)
            row |= {
                f"{cell['state']}_{name}": cell[name] for name in ("ssb", "depletion", "status")
            }
            row[f"{cell['state']}_yield"] = None if cell["reached"] else "short"
    short = {"short": _SHORT} if long.where({"reached": False}) else {}
    assumed = f" Catches before {study.first} are assumed." * (study.first > study.years[0])
    table = Table.of(
        "Decision table",
        columns,
        rows.values(),
        f"Depletion is spawning biomass as a share of that state's own unfished level.{assumed}",
        marks=study.levels.marks() | short,
    )
    drawn = _trajectories(study, long)
    highest = max(float(row["depletion"] or 0) for row in drawn.rows)
    charts = [
        Chart(
            title=outcome.name,
            table="trajectories",
            x="year",
            series=[
                Series(
                    name=STATES[key],
                    y="depletion",
                    kind="curve",
                    look=_LOOKS[key],
                    where={"stream": outcome.name, "state": key},
                )
                for key in study.states
            ],
            marks=[*study.levels.lines(), Mark(label="Advice", axis="x", value=study.first)],
            y_axis=Axis(range=(0, 1.12 * max(highest, study.levels.target))),
        )
        for outcome in study.outcomes
    ]
    section = Section(
        title="States of nature and catch streams",
        text="Each stream's catches are taken in every state, with no further buffer.",
        charts=charts,
        tables=["decisions"],
        folded=["cells"],
    )
    return {"decisions": table, "cells": long, "trajectories": drawn}, section


def _trajectories(study: Study, long: Table) -> Table:
    """A state that is made from the base has no past of its own."""
    past = [
        row | {"stream": outcome.name, "state": key}
        for outcome in study.outcomes
        for key, state in study.states.items()
        if not state.sentence
        for row in depletion.past(state.assessment, state.unfished)
    ]
    columns = [_STREAM, _STATE, YEAR, depletion.column()]
    return Table.of("Depletion", columns, [*past, *long.rows], drawing_only=True)


def _risks_of(study: Study, outcome: Outcome) -> dict[str, Any]:
    start, levels = study.first - study.years[0], study.levels

    def weighted(measure: Callable[[list[Year], list[float]], float]) -> float:
        """`measure` takes a state's years under the stream, and their depletions."""
        total = 0.0
        for key, state in study.states.items():
            years = outcome.by_state[key][start:]
            shares = [year.spawning_biomass / state.unfished for year in years]
            total += state.probability * measure(years, shares)
        return round(total, 12)

    def overfishes(year: Year) -> bool:
        return year.catch > ROUNDING * year.ofl or not year.reached

    return {
        "stream": outcome.name,
        "mean_catch": statistics.fmean(outcome.catches[start:]),
        "depletion": weighted(lambda _, shares: shares[-1]),
        "p_below_target": weighted(lambda _, shares: shares[-1] < levels.target),
        "p_overfished": weighted(lambda _, shares: shares[-1] < levels.overfished),
        "p_overfished_once": weighted(lambda _, shares: min(shares) < levels.overfished),
        "p_overfishing_once": weighted(lambda years, _: any(map(overfishes, years))),
        "p_unreached": weighted(lambda years, _: not all(year.reached for year in years)),
    }


def risks(study: Study) -> Part:
    at_end, ever = f"In {study.years[-1]}", f"In any year from {study.first}"

    def chance(key: str, label: str, group: str) -> Column:
        return Column(key=key, label=label, style="percent", group=group)

    columns = [
        _STREAM,
        Column(key="mean_catch", label="Mean catch", unit=study.catch_unit),
        chance("depletion", "Weighted depletion", at_end),
        chance("p_below_target", "Chance under target", at_end),
        chance("p_overfished", "Chance overfished", at_end),
        chance("p_overfished_once", "Chance overfished", ever),
        chance("p_overfishing_once", "Chance of overfishing", ever),
        chance("p_unreached", "Chance catch not met", ever),
    ]
    note = (
        "Each chance is the summed probability of the states in which it happens. Recruitment is "
        "average within a state, so 0% means none of these states, and not that there is no risk."
    )
    rows = [_risks_of(study, outcome) for outcome in study.outcomes]
    table = Table.of("Probability-weighted risk", columns, rows, note)
    return {"risks": table}, Section(title="The risk of each stream", tables=["risks"])

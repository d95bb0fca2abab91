"""Tables, charts and sentences that show what an assessment holds."""

import statistics

from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.ofl import OflTable
from catchlimit.methods.shared import limits
from catchlimit.methods.shared.story import panels
from catchlimit.methods.shared.story.past import past_of
from catchlimit.results import YEAR, Column, Part, Section, Table


def assessment(source: Assessment) -> list[Part]:
    parts = [_ofl_part(source.ofl)] if source.ofl else []
    if source.population:
        parts += source.population.shown()
    if (history := _history_part(source))[1].charts or source.history:
        parts.append(history)
    return parts


def status(source: Assessment) -> dict[str, float | None]:
    """The latest spawning biomass that the file estimates, against its own reference points."""
    known = [(past.year, past.spawning_biomass) for past in source.history]
    known += [(y.year, y.spawning_biomass) for y in source.ofl.years[:1]] if source.ofl else []
    year, biomass = max(((y, b) for y, b in known if b), default=(None, None))
    unfished, target = source.stated.ssb_unfished, limits.status_target(source)[0]
    return {
        "status_year": year,
        "depletion": biomass / unfished if biomass and unfished else None,
        "ssb_over_ssb_msy": biomass / target if biomass and target else None,
    }


def _ofl_part(ofl: OflTable) -> Part:
    unit = ofl.catch_unit
    columns = [
        YEAR,
        Column(key="estimate", label="OFL estimate", unit=unit),
        Column(key="sd", label="SD", unit=unit, missing="not estimated"),
        Column(key="draws", label="Draws", style="exact"),
        Column(key="median", label="Median of the draws", unit=unit),
        Column(key="spawning_biomass", label="Spawning biomass", unit=ofl.spawning_unit),
        Column(key="assumed_catch", label="Catch assumed", unit=unit),
    ]
    rows = [
        dict(year)
        | {"draws": len(year.draws), "sd": year.sd or None}
        | {"median": statistics.median(year.draws) if year.draws else None}
        for year in ofl.years
    ]
    shown = [column for column in columns if any(row[column.key] for row in rows)]
    table = Table.of("OFL by year", shown, rows)
    return {"ofl": table}, Section(title="The assessment's own OFL", tables=["ofl"])


def _history_table(source: Assessment) -> Table:
    columns = [
        YEAR,
        Column(key="spawning_biomass", label="Spawning biomass", unit=source.spawning_unit),
        Column(key="recruits", label="Recruits"),
        Column(key="f", label="F", unit="per year", style="rate"),
        Column(key="landings", label="Landings", unit=source.catch_unit),
    ]
    return Table.of("The assessment's estimates by year", columns, map(dict, source.history))


def _history_part(source: Assessment) -> Part:
    tables, section = panels.part(panels.Story(past_of(source)), "History")
    return tables | ({"history": _history_table(source)} if source.history else {}), section

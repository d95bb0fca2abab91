"""A stock's story as a section: its status in words, its charts, and their tables."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from catchlimit.charts import Chart, Mark, Series
from catchlimit.display import listing, percent, quantity, unit_name
from catchlimit.methods.shared.story import catches, continuing, kobe, status
from catchlimit.methods.shared.story.past import Past, Quantity
from catchlimit.results import YEAR, Column, Part, Result, Section, Table

YEARS = "status_by_year"
FARTHEST = 20  # times; two assessments that differ by more count in different units


@dataclass(frozen=True)
class Story:
    assessed: Past | None = None
    previous: Past | None = None  # the assessment before it
    survey: Past | None = None
    caught: Past | None = None  # a catch history
    managed: Sequence[catches.Managed] = ()
    run: Result | None = None  # on `assessed`
    sources: Sequence[str] = ()  # sentences that name all of these


def title_of(past: Past, name: Quantity) -> str:
    fishing = "Fishing mortality" if past.measure.name == "F" else past.measure.name
    return {"spawning_biomass": "Spawning biomass", "fishing": fishing}.get(name, "Recruits")


def part(story: Story, title: str = "The stock's history") -> Part:
    """Its section has no chart if there is nothing to draw."""
    past, tables, charts, notes = story.assessed, dict[str, Table](), list[Chart](), list[str]()
    paragraphs, shown = [], []
    if past:
        paragraphs = [" ".join(status.sentences(past))]
        if any(past.series(name) for name in _PANELS):
            tables[YEARS] = _years_table(past, story.previous)
        charts += filter(None, (_panel(story, past, name, tables) for name in _PANELS))
        charts += _undated(past, tables)
        notes += [*_lacks(past), *past.notes]
        if story.run and "fishing" in past.apart:
            notes.append("A run's F is on another scale, so no projection continues the file's.")
    if story.survey and story.survey.surveyed:
        tables["survey"], chart = _survey(story.survey)
        charts.append(chart)
        notes += story.survey.notes
    has_catches = past and (past.series("catch") or past.series("landings"))
    caught, run = (past, story.run) if has_catches else (story.caught, None)
    catch_tables, catch_charts, sentences = catches.panel(caught, story.managed, run)
    tables, charts, notes = tables | catch_tables, charts + catch_charts, notes + sentences
    if past and (drawn := kobe.of_stock(past, story.previous)):
        tables["kobe"] = drawn[0]
        charts.append(drawn[1])
    if past and story.previous:
        tables["beside_the_last"], shown = _beside(past, story.previous), ["beside_the_last"]
        paragraphs.append(_revision(past, story.previous))
    return tables, Section(
        title=title,
        text="\n\n".join(paragraphs),
        items=[*story.sources, *notes],
        charts=charts,
        tables=shown,
    )


_PANELS: tuple[Quantity, ...] = ("spawning_biomass", "fishing", "recruits")


def is_comparable(past: Past, previous: Past, name: Quantity) -> bool:
    ours, theirs = past.series(name), previous.series(name)
    ratios = [ours[year] / theirs[year] for year in ours if ours[year] and theirs.get(year)]
    same_measure = name != "fishing" or (past.measure.name, past.apart) == (
        previous.measure.name,
        previous.apart,
    )
    if not (ratios and same_measure) or past.unit_of(name) != previous.unit_of(name):
        return False
    return 1 / FARTHEST < statistics.median(ratios) < FARTHEST


def _column(past: Past, name: Quantity, key: str = "", label: str = "") -> Column:
    return Column(
        key=key or name,
        label=title_of(past, name) + label,
        unit=past.unit_of(name),
        style="rate" if name == "fishing" else "amount",
    )


def _years_table(past: Past, previous: Past | None) -> Table:
    target, limit, slope = past.target, past.measure.limit, past.slope
    earlier = {
        n: previous.series(n) for n in _PANELS if previous and is_comparable(past, previous, n)
    }
    rows: list[dict[str, Any]] = []
    for year in past.years:
        row = dict(year) | {f"last_{name}": own.get(year.year) for name, own in earlier.items()}
        biomass = year.spawning_biomass
        row[kobe.BIOMASS.key] = status.ratio(biomass, target.value if target else None)
        row[kobe.FISHING.key] = status.ratio(year.fishing, limit.value if limit else None)
        if slope and limit and biomass is not None and year.fishing is not None:
            row["sloped_limit"] = slope.at(limit.value, biomass / slope.target)
        rows.append({"sloped_limit": None} | row)
    columns = [
        _column(past, "spawning_biomass"),
        kobe.BIOMASS,
        _column(past, "fishing"),
        kobe.FISHING,
        Column(key="sloped_limit", label="Limit at that biomass", unit="per year", style="rate"),
        _column(past, "recruits"),
        Column(key="landings", label="Landings", unit=past.catch_unit),
        Column(key="catch", label="Catch", unit=past.catch_unit),
        *(_column(past, name, f"last_{name}", ", last assessment") for name in earlier),
    ]
    known = [column for column in columns if any(row[column.key] is not None for row in rows)]
    return Table.of("Status by year", [YEAR, *known], rows)


def _panel(story: Story, past: Past, name: Quantity, tables: dict[str, Table]) -> Chart | None:
    if not (values := past.series(name)):
        return None
    keys = {column.key for column in tables[YEARS].columns}
    kind = "curve" if len(values) > 1 else "line"
    series = [Series(name="Estimated", y=name, kind=kind, look=continuing.PAST_LOOK, is_past=True)]
    if f"last_{name}" in keys:
        series.append(Series(name="Last assessment", y=f"last_{name}", kind="curve", look=7))
    if name == "fishing" and "sloped_limit" in keys:
        series.append(Series(name="Limit at that biomass", y="sloped_limit", kind="curve", look=8))
    if course := story.run and continuing.projected(story.run, past, name):
        is_banded = course[0]["low"] is not None
        ends = {"low": ", 10th percentile", "high": ", 90th percentile"} if is_banded else {}
        columns = [_column(past, name, key, label) for key, label in ({"value": ""} | ends).items()]
        table = f"projected_{name}"
        tables[table] = Table.of(f"{title_of(past, name)}, projected", [YEAR, *columns], course)
        band = {key: key for key in ends}
        kind = "curve" if course[1:] else "line"
        series.append(Series(name="Projected", y="value", table=table, kind=kind, look=0, **band))
    levels: dict[str, float | None] = {}
    if name == "spawning_biomass":
        levels = {"Target": past.target.value if past.target else None, "Threshold": past.threshold}
    if name == "fishing" and past.measure.limit:
        levels = {"Limit": past.measure.limit.value}
    # A threshold lies close under its target, so their names take opposite sides.
    marks = [
        Mark(label=label, axis="y", value=value, at_start=True, beneath=label == "Threshold")
        for label, value in levels.items()
        if value
    ]
    return Chart(title=title_of(past, name), table=YEARS, x="year", series=series, marks=marks)


def _undated(past: Past, tables: dict[str, Table]) -> list[Chart]:
    lists = {
        "undated_biomass": ("Spawning biomass", "the list's own unit", past.undated_biomass),
        "undated_recruits": ("Recruits", past.recruit_unit, past.undated_recruits),
    }
    place, charts = Column(key="place", label="Place in the file's list", style="plain"), []
    for name, (label, unit, values) in lists.items():
        if values:
            rows = [{"place": at, "value": value} for at, value in enumerate(values, 1)]
            title = f"{label}, as listed without years"
            tables[name] = Table.of(
                title, [place, Column(key="value", label=label, unit=unit)], rows
            )
            line = Series(
                name=label, y="value", kind="curve", look=continuing.PAST_LOOK, is_past=True
            )
            charts.append(Chart(title=title, table=name, x="place", series=[line]))
    return charts


def _lacks(past: Past) -> list[str]:
    """A sentence for each panel or level that the file cannot give."""
    own, sentences = status.status_of(past), []
    yearly = {
        "spawning biomass": len(past.series("spawning_biomass")) > 1,
        "fishing mortality": past.series("fishing"),
        "recruitment": past.series("recruits"),
        "catch": past.series("catch") or past.series("landings"),
    }
    if absent := [name for name, is_there in yearly.items() if not is_there]:
        sentences.append(f"The file gives no dated series of {listing(absent, 'or')}.")
    if past.undated_recruits:
        sentences.append(
            "Its lists have no years and may end early, so they are drawn in their own order. The "
            "biomass that has a year is computed from its numbers at age and that year's catch."
        )
    levels = {"biomass target": past.target, "overfished threshold": past.threshold}
    if own.year is not None and (absent := [name for name, level in levels.items() if not level]):
        sentences.append(f"The file states no {listing(absent, 'or')}.")
    if own.fishing_years and not past.measure.limit:
        sentences.append("The file states no limit on the scale of its measure of fishing.")
    if own.year is not None and None in (own.biomass_ratio, own.fishing_ratio):
        sentences.append("There is no Kobe plot, which needs both a target and a limit of fishing.")
    return sentences


def _survey(past: Past) -> tuple[Table, Chart]:
    rows = []
    for one in past.surveyed:
        spread = math.exp(1.96 * math.sqrt(math.log1p(one.cv**2))) if one.cv else None
        ends = {"low": spread and one.estimate / spread, "high": spread and one.estimate * spread}
        rows.append(dict(one) | ends)
    labels = {"estimate": "Estimate", "low": "Lower 95% limit", "high": "Upper 95% limit"}
    columns = [Column(key=key, label=label, unit=past.catch_unit) for key, label in labels.items()]
    names = list(dict.fromkeys(one.series for one in past.surveyed))
    band = {"low": "low", "high": "high", "interval": "95% interval"}
    is_banded = len(names) == 1 and all(one.cv for one in past.surveyed)
    series = [
        Series(name=name, y="estimate", where={"series": name}, **(band if is_banded else {}))
        for name in names
    ]
    table = Table.of(
        "The survey", [Column(key="series", label="Series", style="text"), YEAR, *columns], rows
    )
    return table, Chart(title="The survey", table="survey", x="year", series=series)


def _beside(past: Past, previous: Past) -> Table:
    def row(name: str, one: Past) -> dict[str, Any]:
        target = quantity(one.target.value, one.spawning_unit) if one.target else None
        limit = one.measure.limit
        return dict(status.status_of(one)) | {
            "assessment": name,
            "target": one.target and f"{one.target.name}: {target}",
            "limit": limit and f"{limit.name}: {limit.value:.3f}",
        }

    columns = [
        Column(key="assessment", label="Assessment", style="text"),
        YEAR,
        kobe.BIOMASS,
        Column(key="target", label="Target", style="text"),
        kobe.FISHING,
        Column(key="limit", label="Limit", style="text"),
    ]
    rows = [row("This one", past), row("The last", previous)]
    return Table.of("Beside the last assessment", columns, rows)


def _revision(past: Past, previous: Past) -> str:
    """How the estimate of one and the same year has moved."""
    ours, theirs = past.series("spawning_biomass"), previous.series("spawning_biomass")
    if not (shared := [year for year in ours if theirs.get(year)]):
        return "This assessment and the last have no year of spawning biomass in common."
    if not is_comparable(past, previous, "spawning_biomass"):
        return (
            f"The last assessment has spawning biomass on another scale "
            f"({unit_name(previous.spawning_unit)}), so only its ratios are set beside this one's."
        )
    year, unit = max(shared), past.spawning_unit
    change = ours[year] / theirs[year] - 1
    return (
        f"This assessment puts spawning biomass in {year} {percent(abs(change))} "
        f"{'higher' if change > 0 else 'lower'} than the last one did: "
        f"{quantity(ours[year], unit)} against {quantity(theirs[year], unit)}."
    )

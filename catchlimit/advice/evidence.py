"""The parts of an ABC report that show what its numbers rest on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from catchlimit import methods as registry
from catchlimit.advice.advised import Advice
from catchlimit.advice.source import Source
from catchlimit.charts import Chart, Series
from catchlimit.methods.ofl_abc.report import RISKS
from catchlimit.methods.rebuilding.wording import outcome
from catchlimit.methods.shared.story import continuing
from catchlimit.methods.shared.story.past import Past
from catchlimit.overviews import comparison
from catchlimit.results import YEAR, Column, Part, Result, Section, Table
from catchlimit.rules import RULES
from catchlimit.vulnerability import plots
from catchlimit.vulnerability import report as psa_report
from catchlimit.vulnerability.analysis import Analysis, vulnerability_text
from catchlimit.vulnerability.scoring import Scored

MOST_CHARTS = 4
_LENFEST = (
    "The five steps: Rosenberg et al. (2007), Setting Annual Catch Limits for U.S. Fisheries, "
    "Lenfest Ocean Program."
)
_LAW = "The order of the limits: National Standard 1 guidelines, 50 CFR 600.310."


class Vulnerability(NamedTuple):
    analysis: Analysis
    position: int  # of this stock among the analysis's
    title: str
    address: str = ""


def vulnerability(cited: Vulnerability | None, finding: str) -> Part:
    """Other stocks are drawn without their names, since the report may be published."""
    if cited is None:
        return {}, Section(title="Vulnerability", text=finding or "The stock has no finalised PSA.")
    analysis, scored = cited.analysis, Scored(cited.analysis)
    rows = scored.rows()
    overall = scored.overall(rows)
    own, stock = overall[cited.position], analysis.stocks[cited.position]
    sectors = [row for row, (of, _) in zip(rows, scored.members, strict=True) if of is stock]
    points = [
        row | ({"which": "own"} if row is own else {"which": "other", "stock": ""})
        for row in overall
        if row["vulnerability"] is not None
    ]
    marked = [
        Series(
            name="Other stocks", y="susceptibility", kind="points", where={"which": "other"}, look=6
        ),
        Series(
            name="This stock",
            y="susceptibility",
            kind="points",
            where={"which": "own"},
            label="stock",
            named=True,
            look=7,
        ),
    ]
    which = Column(key="which", label="Which", style="text")
    columns = [
        *([plots.TEXTS["sector"]] if len(sectors) > 1 else []),
        *(column.model_copy(update={"link": "address"}) for column in plots.INDICES),
        plots.TEXTS["vulnerability_class"],
        plots.TEXTS["data_quality"],
    ]
    shown = [*sectors, own | {"sector": "Overall"}] if len(sectors) > 1 else [own]
    scores = Table.of(
        "This stock's scores", columns, [r | {"address": cited.address} for r in shown]
    )
    tables = {
        "vulnerability": plots.true_to_class(scores, analysis),
        "stocks": Table.of(
            "Stocks", [plots.TEXTS["stock"], which, *plots.INDICES], points, "", True
        ),
    }
    text = f"In {cited.title}, the stock has too little data for a score."
    if own["vulnerability"] is not None:
        text = (
            f"In {cited.title}, the stock's vulnerability is "
            f"{vulnerability_text(own['vulnerability'], analysis.thresholds)}, which is "
            f"{own['vulnerability_class']}. {psa_report.CAVEAT}"
        )
    title = f"The PSA plot, under {analysis.framework.title}"
    chart = plots.psa_chart(analysis, marked).model_copy(update={"height": 520, "title": title})
    text = f"{text}\n\n{finding}"
    return tables, Section(
        title="Vulnerability", text=text, charts=[chart], tables=["vulnerability"]
    )


def doubts_about(cited: Vulnerability | None) -> list[str]:
    """The PSA's own warnings about this stock, since its class sets P*."""
    if cited is None:
        return []
    alone = cited.analysis.only(cited.analysis.stocks[cited.position])
    scored, found = Scored(alone), [f"The PSA: {text}" for text in psa_report.warnings(alone)]
    (row,) = scored.overall(scored.rows())
    riskiest = scored.class_name(row["highest"])
    if row["vulnerability"] is not None and riskiest != row["vulnerability_class"]:
        found.append(
            f"The PSA finds {row['vulnerability_class']} vulnerability, but its unscored "
            f"attributes could make that {riskiest}."
        )
    return found


def risk(advice: Advice, source: Source, address: str, moved: Mapping[int, float]) -> Part:
    """`moved` has the ABCs that a phase-in or carry-over has changed, by year."""
    first, unit = advice.years[0], advice.unit
    if first.risk is None:
        return {}, Section(title="Risk", text="The run gives no measure of the OFL's uncertainty.")
    abc = Column(key="abc", label="ABC", unit=unit, style="exact", link="run")
    by_year = [
        YEAR,
        abc,
        Column(key="sigma", label="σ of the OFL", style="ratio", link="run"),
        Column(
            key="risk", label="Chance that the ABC exceeds the OFL", style="percent", link="run"
        ),
    ]
    if moved:
        label = "The same, after phase-in and carry-over"
        by_year.append(Column(key="moved", label=label, style="percent", link="run"))
    years = [
        dict(year)
        | {"run": address}
        | {
            "moved": source.risk(year.run_year, moved[year.year])
            if year.year in moved
            else year.risk
        }
        for year in advice.years
    ]
    by_risk = [
        Column(key="p_star", label="P*", style="rate"),
        abc,
        Column(key="buffer", label="Buffer", style="percent", link="run"),
    ]
    used = source.years[first.run_year].p_star
    catches = {p: source.quantile(first.run_year, p) or 0 for p in sorted({*RISKS, used or 0.5})}
    rows = [
        {"p_star": p_star, "abc": round(catch, advice.places), "run": address}
        | {"buffer": 1 - round(catch, advice.places) / first.ofl if first.ofl else None}
        for p_star, catch in catches.items()
    ]
    note = "A P* of 0.5 is shown for comparison only."
    if not source.has_percentiles:
        note += " Away from the run's own P*, these are read from a lognormal fitted to its OFL."
    if first.rebuilding_catch is not None:
        note += " They take no account of rebuilding."
    tables = {
        "risk": Table.of("Risk by year", by_year, years),
        "risk_table": Table.of(f"The ABC in {first.year} at other risks", by_risk, rows, note),
    }
    has_own = any(table.picked_by for table in source.result.tables.values())
    return tables, Section(title="Risk", tables=["risk"] if has_own else list(tables))


class Attached(NamedTuple):
    result: Result
    address: str = ""
    name: str = ""  # empty for the run behind the ABC


def deliverables(runs: Sequence[Attached]) -> list[Part]:
    """The tables that a committee votes on, with their charts, as each run's method names them."""
    parts = []
    for number, (result, _, name) in enumerate(runs):
        method = registry.get(result.method)
        renamed = {own: f"run{number}_{own}" for own in method.deliverable if own in result.tables}
        tables = {
            new: result.tables[own].model_copy(update={"picked_by": ""})
            for own, new in renamed.items()
        }
        charts = [
            chart.model_copy(update={"table": renamed[chart.table]})
            for section in result.sections
            for chart in section.charts
            if chart.table in renamed and not any(series.table for series in chart.series)
        ]
        text = f"{name}. {result.headline}" if name else "These are the run's own, in its units."
        if tables:
            section = Section(title=method.title, text=text, charts=charts[:2], tables=list(tables))
            parts.append((tables, section))
    return parts


def projections(source: Source, address: str, past: Past | None = None) -> Part:
    """The run's own charts of the stock over time, with the table behind the first."""
    result = source.result
    charts = [
        chart
        for section in result.sections
        if not section.explorer  # a sweep shows other advice than this
        for chart in section.charts
        if chart.x == "year" and chart.table != "years" and not any(s.table for s in chart.series)
    ][: 1 if source.advice.survey_only else MOST_CHARTS]
    if not charts:
        text = "The run has no chart of a projection. Its limits by year are above."
        return {}, Section(title="Projections", text=text)
    tables = {
        f"run_{chart.table}": result.tables[chart.table].model_copy(update={"drawing_only": True})
        for chart in charts
    }
    tables["projections"] = _drawn_columns(result.tables[charts[0].table], charts, address)
    text = "These are the run's own, in its units. They assume its catches, not any set since."
    title = "Projections"
    if source.advice.survey_only:
        title, text = "The survey", "This is the run's own chart, in the survey's units."
    renamed = [chart.model_copy(update={"table": f"run_{chart.table}"}) for chart in charts]
    long = len(tables["projections"].rows) > 25  # left to the workbook and the run's page
    if past:
        renamed = [
            continuing.chart_from(chart, tables, past, source.advice.basis)
            for chart in renamed
            if not continuing.is_in_story(chart, result, past)
        ]
    section = Section(title=title, text=text, charts=renamed, tables=["projections"] * (not long))
    return tables, section


def _drawn_columns(table: Table, charts: Sequence[Chart], address: str) -> Table:
    series = [s for chart in charts if chart.table == charts[0].table for s in chart.series]
    keys = {s.y for s in series} | {key for s in series for key in s.where}
    columns = [c.model_copy(update={"link": "run"}) for c in table.columns if c.key in keys]
    return Table.of(
        "The stock by year", [YEAR, *columns], [r | {"run": address} for r in table.rows]
    )


def rebuilding(source: Source) -> list[Part]:
    """What the run found, if it is a rebuilding analysis."""
    if source.result.method != "rebuilding":
        return []
    figures = [
        f"{column.label}: {number} {source.result.unit_after(column)}".strip()
        for column, number in source.result.written_figures()
        if column.key in ("t_min", "t_max")
    ]
    start = f" The plan's years count from {source.first_year}." * bool(figures)
    text = outcome(source.result.headline) + start
    return [({}, Section(title="Rebuilding", text=text, items=figures))]


def methods(source: Source, cited: Sequence[tuple[str, str, str]]) -> Part:
    method = registry.get(source.result.method)
    settings = comparison.describe_settings(method.settings, source.result.settings)
    changed = [f"{s.label}: {s.value}" for s in settings.values() if not s.is_default]
    paper = RULES[source.rule].source if source.rule else method.paper
    columns = [
        Column(key="what", label="What", style="text"),
        Column(key="which", label="Which", style="text", link="address"),
    ]
    rows = [{"what": what, "which": which, "address": address} for what, which, address in cited]
    rows.append(
        {
            "what": "Settings not at their defaults",
            "which": "; ".join(changed) or "None",
            "address": "",
        }
    )
    section = Section(
        title="Methods and sources",
        text=f"{method.title}. {method.description}",
        items=[*([f"The method: {paper.rstrip('.')}."] if paper else []), _LENFEST, _LAW],
        tables=["sources"],
    )
    return {"sources": Table.of("What this advice rests on", columns, rows)}, section

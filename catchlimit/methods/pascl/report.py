"""PASCL's tables and charts."""

import math
from collections.abc import Iterator

import numpy as np

from catchlimit.charts import Chart, Mark, Series
from catchlimit.display import listing, percent, quantity
from catchlimit.distributions import Empirical
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.pascl.study import Rows, Study, sweep_grid
from catchlimit.methods.shared import trajectories
from catchlimit.methods.shared.limits import status_target
from catchlimit.results import YEAR, Column, Explorer, Part, Section, Table, rows_from

PAST_YEARS = 15  # more would squeeze the fan
_RISK = Column(key="p_overfishing", label="Chance of overfishing", style="percent")
_SIGMA = Column(key="sigma", label="σ of OFL", style="ratio")
_LIMITS = [Series(name=key.upper(), y=key) for key in ("ofl", "abc", "act")]
_F_LIMIT = Series(name="Median Flim", y="f_limit", kind="curve")


def limit_columns(unit: str) -> list[Column]:
    return [Column(key=series.y, label=series.name, unit=unit) for series in _LIMITS]


def _ssb(study: Study) -> Column:
    return Column(key="ssb", label="Spawning biomass", unit=study.population.spawning_unit)


def _limits_chart(study: Study, table: str) -> Chart:
    label = f"{study.settings.catch_basis.capitalize()} ({study.population.catch_unit})"
    return Chart(title="OFL, ABC and ACT", table=table, x="year", series=_LIMITS, y_label=label)


def advice(study: Study, managed: Rows) -> Part:
    unit = study.population.catch_unit
    risk_table = Table.of(
        "Catch limits and risk by year",
        [
            YEAR,
            *limit_columns(unit),
            Column(key="buffer", label="Buffer", style="percent"),
            _RISK,
            Column(key="p_at_least_once", label="At least once so far", style="percent"),
            _SIGMA,
            _ssb(study),
            Column(key="abc_error", label="Monte Carlo error of ABC", unit=unit, style="error"),
            Column(key="act_error", label="Monte Carlo error of ACT", unit=unit, style="error"),
            Column(key="p_overfishing_error", label="Monte Carlo error of chance", style="percent"),
        ],
        managed,
        note=(
            "OFL and spawning biomass are medians. The buffer is 1 − ABC/OFL. The chance of "
            "overfishing is measured with the fishery aiming at the ACT, and each year's limits "
            "assume that it did so in the years before. Monte Carlo errors are one standard error."
        ),
    )
    text = " ".join(_advice_sentences(study, managed))
    chart = _limits_chart(study, "years")
    return {"years": risk_table}, Section(
        title="Advice", text=text, charts=[chart], tables=["years"]
    )


def _advice_sentences(study: Study, managed: Rows) -> Iterator[str]:
    yield (
        "The ABC allows for scientific uncertainty. The ACT also allows for the catch missing its "
        "target."
    )
    capped = [row["year"] for row in managed if 0 < row["abc"] == row["act"]]
    if capped and (study.settings.implementation_cv or study.settings.implementation_bias):
        when = "every year" if len(capped) == len(managed) else listing(capped)
        yield f"In {when} that allowance adds nothing, since underages offset overages: ACT = ABC."
    if len(managed) > 1:
        independent = 1 - math.prod(1 - row["p_overfishing"] for row in managed)
        yield (
            f"Over all {len(managed)} years, the chance of overfishing at least once is "
            f"{percent(managed[-1]['p_at_least_once'])}. Independent years would give "
            f"{percent(independent)}, but an error about the stock carries over."
        )
    plain, first = study.ofl_without_uncertainty, managed[0]
    if plain and abs(change := first["ofl"] / plain - 1) > 0.02:
        lifted = change > 0 and study.plan.start_centre == "median" and not study.plan.start_draws
        yield (
            f"With no uncertainty the {first['year']} OFL would be "
            f"{quantity(plain, study.population.catch_unit)}. The median here is "
            f"{percent(abs(change))} {'higher' if change > 0 else 'lower'}"
            + (
                ", because lognormal errors at each age add up to more than the estimate. To avoid "
                "that, centre the errors on the OFL of the estimated stock."
                if lifted
                else "."
            )
        )


def projection(study: Study, interim: Rows, managed: Rows) -> Part:
    """The six panels of the paper's Figure 4."""
    population, settings = study.population, study.settings
    limits = limit_columns(population.catch_unit)
    columns = [YEAR, _RISK, *limits, *trajectories.columns(population, banded=True)]
    columns.append(Column(key="f_limit", label="Median Flim", unit="per year", style="rate"))
    columns.append(Column(key="p_unreached", label="Catch not reached", style="percent"))
    tables = {"projection": Table.of("Medians and percentiles by year", columns, interim + managed)}
    begins = []
    if interim:
        begins = [Mark(label="Advice starts", axis="x", value=study.first_managed_year - 0.5)]
        shown = [YEAR, limits[0], _RISK, *trajectories.columns(population, banded=False)[:-1]]
        tables["interim"] = Table.of("Interim years (medians)", shown, interim)

    def panel(title: str, key: str) -> Chart:
        beside = {settings.catch_basis: [Series(name="ACT", y="act")], "f": [_F_LIMIT]}.get(key, [])
        return trajectories.chart(title, "projection", key, marks=begins, beside=beside)

    charts = [
        Chart(
            title="Chance of overfishing",
            table="projection",
            x="year",
            series=[Series(name="Chance", y="p_overfishing")],
            marks=[Mark(label="P*", axis="y", value=settings.p_star), *begins],
        ),
        panel("Fishing mortality", "f"),
        panel("Spawning biomass", "ssb"),
        panel("Landings", "landings"),
        *([panel("Dead discards", "discards")] if population.has_discards else []),
        panel("Total catch", "catch"),
    ]
    title = "The stock under this advice"
    text = "" if population.has_discards else "This assessment has no dead discards."
    return tables, Section(
        title=title, text=text, charts=charts, tables=["interim"] if interim else []
    )


def first_ofl(study: Study) -> Part:
    spread, title = Empirical(study.first_ofls()), "Percentiles of the OFL"
    columns = [
        YEAR,
        Column(key="risk", label="Chance of exceeding the OFL", style="percent"),
        Column(key="catch", label="Catch", unit=study.population.catch_unit),
    ]
    rows = [
        {"year": study.first_managed_year, "risk": risk, "catch": spread.quantile(risk)}
        for risk in (0.001, 0.005, *(step / 100 for step in range(1, 100)), 0.995, 0.999)
    ]
    return {"quantiles": Table.of(title, columns, rows)}, Section(title=title)


def biomass(assessment: Assessment, study: Study, projected: Rows) -> Part:
    """The fan, drawn on from the assessment's own estimates."""
    first, ssb = projected[0]["year"], _ssb(study)
    past = [
        {"year": year.year, "estimated": year.spawning_biomass}
        for year in assessment.history
        if first - PAST_YEARS <= year.year < first and year.spawning_biomass is not None
    ]
    columns = [YEAR, ssb, *trajectories.edges([ssb])]
    series = [Series(name="Median", y="ssb", low="ssb_low", high="ssb_high", look=0)]
    if past:
        columns.append(ssb.model_copy(update={"key": "estimated", "label": "As assessed"}))
        series.append(Series(name="As assessed", y="estimated", kind="curve", look=0))
    if past and past[-1]["year"] == first - 1:  # the fan opens from the last estimate
        past[-1] |= dict.fromkeys(("ssb", "ssb_low", "ssb_high"), past[-1]["estimated"])
    empty = dict.fromkeys(column.key for column in columns)
    table = Table.of("Spawning biomass by year", columns, [empty | r for r in past + projected])
    slope = assessment.stated.sloped_limit
    levels = {
        "Target": status_target(assessment)[0] or (slope and slope.is_b_msy and slope.target),
        "Threshold": assessment.stated.minimum_stock_size,
    }
    marks = [Mark(label=name, axis="y", value=level) for name, level in levels.items() if level]
    title = "The stock under these catches"
    chart = Chart(title=title, table="biomass", x="year", series=series, marks=marks)
    text = f"From {first}: median, and 10th to 90th percentile."
    return {"biomass": table}, Section(title=title, text=text, charts=[chart])


def limit_density(study: Study) -> Part:
    """The paper's Figure 3."""
    values, title = study.limit.values, "Uncertainty in the overfishing limit"
    text = study.limit.assumption
    if study.overfishing.slope:
        text += " That is its full value, before it is lowered for low biomass."
    low, high = trajectories.quantiles(values, (0.001, 0.999))
    if high - low < 1e-9:
        return {}, Section(title=title, text=text)
    counts, edges = np.histogram(values, bins=40, range=(low, high))
    table = Table.of(
        "Density of Flim",
        [
            Column(key="f_limit", label="Flim", unit="per year", style="rate"),
            Column(key="density", label="Probability density", style="ratio"),
        ],
        rows_from(
            f_limit=(edges[:-1] + edges[1:]) / 2, density=counts / len(values) / np.diff(edges)
        ),
    )
    chart = Chart(
        title="Density of Flim",
        table="f_limit",
        x="f_limit",
        series=[Series(name="Density", y="density", kind="area")],
        marks=[Mark(label="Median", axis="x", value=study.limit.centre)],
    )
    return {"f_limit": table}, Section(title=title, text=text, charts=[chart])


def precision(study: Study, rows: Rows) -> Part:
    year = study.first_managed_year
    table = Table.of(
        f"Advice for {year} with one uncertainty removed",
        [
            Column(key="removed", label="Uncertainty removed", style="text"),
            *limit_columns(study.population.catch_unit),
            Column(key="act_change", label="Change in ACT", style="change"),
            _SIGMA,
        ],
        rows,
        note=(
            "The median OFL and any average overage stay as they are; only the spread changes. "
            "Recruitment matters here only once new fish have had time to reach the fishery."
        ),
    )
    best = max(rows[1:-1], key=lambda row: row["act"])
    text = "No one source of uncertainty holds the catch target down."
    if (best["act_change"] or 0) > 0.005:
        source = best["removed"] if best["removed"] == "Flim" else best["removed"].lower()
        text = (
            f"The largest gain is from removing the uncertainty due to {source}: the catch target "
            f"for {year} would be {percent(best['act_change'])} higher at the same risk."
        )
    chart = Chart(
        title=f"Change in the {year} catch target",
        table="precision",
        x="removed",
        series=[Series(name="Change in ACT", y="act_change", kind="bar")],
    )
    title = "What would precision buy?"
    return {"precision": table}, Section(
        title=title, text=text, charts=[chart], tables=["precision"]
    )


def sweep(study: Study, rows: Rows) -> Part:
    """The paper's Figures 5 and 6."""
    settings = study.settings
    p_stars, cvs = sweep_grid(settings)
    table = Table.of(
        "Limits for every P* and implementation CV",
        [
            Column(key="p_star", label="P*", style="plain"),
            Column(key="implementation_cv", label="Implementation CV", style="plain"),
            YEAR,
            *limit_columns(study.population.catch_unit),
            _RISK,
            Column(key="f", label="F", unit="per year", style="rate"),
            _ssb(study),
        ],
        rows,
    )

    def by_cv(title: str, key: str) -> Chart:
        series = [
            Series(
                name=f"CV {cv:g}", y=key, where={"p_star": settings.p_star, "implementation_cv": cv}
            )
            for cv in cvs
        ]
        return Chart(
            title=f"{title} at P* {settings.p_star:g}", table="sweep", x="year", series=series
        )

    def by_p_star(title: str, key: str) -> Chart:
        cv = settings.implementation_cv
        series = Series(
            name=title, y="p_star", z=key, kind="contour", where={"implementation_cv": cv}
        )
        heading = f"{table.column(key).heading} at CV {cv:g}"
        return Chart(title=heading, table="sweep", x="year", series=[series])

    charts = [by_cv("Median F", "f"), by_cv("ACT", "act")]
    if len(p_stars) > 1 and settings.years > 1:
        charts += [by_p_star("ACT", "act"), by_p_star("Spawning biomass", "ssb")]
    return {"sweep": table}, Section(
        title="Other choices of risk and precision",
        text="Every choice is run on the same random numbers. The sliders move the chart and table "
        "beside them; the charts below stay at this run's settings.",
        explorer=Explorer(
            chart=_limits_chart(study, "sweep"),
            sliders={"p_star": settings.p_star, "implementation_cv": settings.implementation_cv},
        ),
        charts=charts,
    )

"""The tables and charts of ofl-abc."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from catchlimit.charts import Chart, Series
from catchlimit.distributions import Distribution, Empirical
from catchlimit.methods.ofl_abc.propagation import CONFIGURATIONS
from catchlimit.methods.ofl_abc.settings import OflAbcSettings
from catchlimit.methods.ofl_abc.sources import Source, Year
from catchlimit.results import YEAR, Column, Part, RiskExplorer, Section, Table

RISKS = (0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5)
_FINE_RISKS = (0.001, 0.002, 0.005, *(step / 100 for step in range(1, 100)), 0.995, 0.999)
_P_STAR = Column(key="p_star", label="P*", style="plain")
BUFFER = Column(key="buffer", label="Buffer", style="percent")


def year_row(year: Year, p_star: float) -> dict[str, Any]:
    spread = year.distribution
    abc = spread.quantile(p_star) if spread else None
    multiplier = abc / year.ofl if abc is not None and year.ofl else None
    note = f"No ABC: {year.missing}." if year.missing else "" if year.ofl else "The OFL is 0."
    return {
        "year": year.year,
        "p_star": p_star,
        "ofl": year.ofl,
        "sigma": spread.sigma if spread and year.ofl else None,
        "abc": abc,
        "multiplier": multiplier,
        "buffer": None if multiplier is None else 1 - multiplier,
        "note": note,
    }


def buffered_row(year: Year, buffer: float) -> dict[str, Any]:
    """With the P* that the buffer implies."""
    row = year_row(year, 0.5)
    if not (year.distribution and year.ofl):
        return row | {"p_star": None if row["abc"] is None else 0.0}
    abc = year.ofl * (1 - buffer)
    risk = year.distribution.risk(abc)
    return row | {"abc": abc, "multiplier": 1 - buffer, "buffer": buffer, "p_star": risk}


def key_figures(year: int, unit: str) -> list[Column]:
    return [
        Column(key="ofl", label=f"OFL in {year}", unit=unit),
        Column(key="abc", label=f"ABC in {year}", unit=unit),
        BUFFER,
        Column(key="sigma", label="σ of the OFL", style="ratio"),
    ]


def advice(rows: list[dict[str, Any]], unit: str, implied: bool = False) -> Part:
    columns = [
        YEAR,
        Column(key="ofl", label="OFL", unit=unit),
        Column(key="sigma", label="σ", style="rate"),
        Column(key="abc", label="ABC", unit=unit),
        Column(key="multiplier", label="Multiplier", style="rate"),
        BUFFER,
    ]
    if implied:
        columns.append(Column(key="p_star", label="P* implied", style="rate"))
    if any(row["note"] for row in rows):
        columns.append(Column(key="note", label="Note", style="text"))
    note = "Where the OFL comes from draws, σ is that of a lognormal with the same quartiles."
    chart = Chart(
        title="OFL and ABC",
        table="years",
        x="year",
        series=[Series(name="OFL", y="ofl"), Series(name="ABC", y="abc")],
        y_label=f"Catch ({unit})",
    )
    return {"years": Table.of("OFL and ABC by year", columns, rows, note)}, Section(
        title="Advice", charts=[chart] * (len(rows) > 1), tables=["years"]
    )


def _spreads(source: Source) -> list[tuple[int, Distribution]]:
    return [(y.year, y.distribution) for y in source.years if y.distribution and y.ofl]


def _density(year: int, spread: Distribution) -> list[dict[str, Any]]:
    coarse = isinstance(spread, Empirical) and len(np.unique(spread.draws)) < 5000
    edges = np.linspace(spread.quantile(0.0005), spread.quantile(0.99), 31 if coarse else 81)
    heights = np.diff([spread.risk(edge) for edge in edges])
    if isinstance(spread, Empirical):  # smooth the noise of counting draws into bins
        heights = np.convolve(np.pad(heights, 2, mode="edge"), [1, 4, 6, 4, 1], "valid")
    heights /= heights.max() or 1
    middles = (edges[:-1] + edges[1:]) / 2
    return [{"year": year, "ofl": x, "density": y} for x, y in zip(middles, heights, strict=True)]


def explorer(source: Source, p_star: float, unit: str, catches: Sequence[float] = ()) -> list[Part]:
    if not (spreads := _spreads(source)):
        return []
    catch = Column(key="catch", label="Catch", unit=unit)
    risk = Column(key="risk", label="Chance of exceeding the OFL", style="percent")
    tables = {
        "density": Table.of(
            "Density of the OFL",
            [
                YEAR,
                Column(key="ofl", label="OFL", unit=unit),
                Column(key="density", label="Relative probability", style="ratio"),
            ],
            [row for year, spread in spreads for row in _density(year, spread)],
        ),
        "quantiles": Table.of(
            "Percentiles of the OFL",
            [YEAR, risk, catch],
            [
                {"year": year, "risk": share, "catch": spread.quantile(share)}
                for year, spread in spreads
                for share in sorted({*_FINE_RISKS, p_star})
            ],
        ),
    }
    if catches:
        tables["catch_risk"] = Table.of(
            "The risk of each catch",
            [YEAR, catch, risk],
            [
                {"year": year, "catch": amount, "risk": spread.risk(amount)}
                for year, spread in spreads
                for amount in catches
            ],
        )
    series = [Series(name="Density", y="density", kind="area")]
    chart = Chart(title="Where the true OFL may lie", table="density", x="ofl", series=series)
    section = Section(
        title="From risk to catch, and back",
        text="The shaded share of the curve is the chance that the true OFL is below the catch.",
        risk_explorer=RiskExplorer(chart=chart, quantiles="quantiles", p_star=p_star),
        tables=["catch_risk"] * bool(catches),
    )
    return [(tables, section)]


def risk_table(source: Source, settings: OflAbcSettings, unit: str) -> Part:
    risks = sorted({*RISKS, settings.p_star})
    columns = [YEAR, _P_STAR, Column(key="abc", label="ABC", unit=unit), BUFFER]
    years = [year for year in source.years if year.distribution]
    rows = [year_row(year, risk) for year in years for risk in risks]
    note = (
        "A P* of 0.5 is shown for comparison only. Under 0.2 the ABC rests on an unreliable tail."
    )
    tables = {
        "risk": Table.of("ABC at each P*, for every year", columns, rows, note),
        "first_risk": Table.of(
            f"ABC in {years[0].year} at each P*", columns[1:], rows[: len(risks)], note
        ),
    }
    series = [Series(name=str(y.year), y="abc", where={"year": y.year}) for y in years[:6]]
    chart = Chart(title="ABC against P*", table="risk", x="p_star", series=series)
    return tables, Section(title="Risk table", charts=[chart], tables=["first_risk"])


def configurations(source: Source, settings: OflAbcSettings, unit: str) -> Part:
    """The paper's Figure 3 and Table 1, before any uncertainty that the run adds."""
    spreads = {n: drawn and Empirical(drawn.draws) for n, drawn in source.approximations.items()}
    reference, cannot = source.reference, "impossible covariance"
    names: dict[str, str] = {"reference": "Reference"} if reference else {}
    names |= CONFIGURATIONS.items()

    def abcs(p_star: float) -> dict[str, float | None]:
        every = dict[str, Distribution | None](spreads.items(), reference=reference)
        return {name: one.quantile(p_star) if (one := every[name]) else None for name in names}

    curves = Table.of(
        "ABC under each approximation",
        [_P_STAR, *(Column(key=k, label=v, unit=unit, missing=cannot) for k, v in names.items())],
        [{"p_star": risk, **abcs(risk)} for risk in RISKS if risk >= 0.2],
    )
    here = abcs(settings.p_star)
    base = here.get("reference")
    columns = [
        Column(key="configuration", label="Distribution", style="text"),
        Column(key="abc", label="ABC", unit=unit, missing=cannot),
        *([Column(key="difference", label="From the reference", style="change")] if base else []),
        Column(key="negative", label="Negative draws", style="exact"),
    ]
    negative = {name: d.negative for name, d in source.approximations.items() if d}
    rows = [
        {
            "configuration": names[name],
            "abc": abc,
            "difference": abc / base - 1 if base and abc is not None else None,
            "negative": dict[str, int](negative.items()).get(name),
        }
        for name, abc in here.items()
    ]
    chart = Chart(
        title="ABC against P*, by approximation",
        table="configuration_curves",
        x="p_star",
        series=[Series(name=label, y=name) for name, label in names.items()],
        y_label=f"ABC ({unit})",
    )
    text = (
        "The advice uses the reference distribution, which comes from the assessment itself. "
        if reference
        else "The assessment gives no distribution of the OFL, so it is approximated. "
    ) + (
        "Of the four approximations, prefer lognormal with covariance: it came closest in Prager "
        "and Shertzer (2010). None here includes uncertainty that the run adds."
    )
    table = Table.of(f"ABC at P* {settings.p_star:g}", columns, rows)
    return {"configurations": table, "configuration_curves": curves}, Section(
        title="Four approximations", text=text, charts=[chart], tables=["configurations"]
    )

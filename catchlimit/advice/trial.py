"""What if the policy changed? Each stock's ABC under the present policy and under another."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from catchlimit.advice.source import RunYear, Source
from catchlimit.charts import Chart, Series
from catchlimit.display import percent
from catchlimit.results import YEAR, Column, Result, Section, Table

MOST_CHARTED = 40


class Years(NamedTuple):
    """All that is needed of a Source, in a fraction of its memory."""

    years: dict[int, RunYear]
    unit: str


class Side(NamedTuple):
    p_star: float
    source: Source | Years
    address: str


class Pair(NamedTuple):
    stock: str
    first_year: int  # of those to compare
    now: Side
    tried: Side


def _rows(pair: Pair) -> list[dict[str, Any]]:
    now, tried = pair.now.source.years, pair.tried.source.years
    years = [year for year in now if year in tried]
    return [
        {
            "stock": pair.stock,
            "year": year,
            "p_star_now": pair.now.p_star,
            "p_star_tried": pair.tried.p_star,
            "abc_now": now[year].abc,
            "abc_tried": tried[year].abc,
            "unit": pair.now.source.unit,
            "change": tried[year].abc / now[year].abc - 1 if now[year].abc else None,
            "run_now": pair.now.address,
            "run_tried": pair.tried.address,
        }
        for year in [y for y in years if y >= pair.first_year] or years
    ]


def compare(pairs: Sequence[Pair], warnings: Sequence[str] = ()) -> Result:
    by_stock = [rows for pair in pairs if (rows := _rows(pair))]
    firsts = [rows[0] for rows in by_stock]
    columns = [
        Column(key="stock", label="Stock", style="text"),
        YEAR,
        Column(key="p_star_now", label="P* now", style="rate"),
        Column(key="p_star_tried", label="P* tried", style="rate"),
        Column(key="abc_now", label="ABC now", style="mixed", link="run_now"),
        Column(key="abc_tried", label="ABC tried", style="mixed", link="run_tried"),
        Column(key="unit", label="Unit", style="text"),
        Column(key="change", label="Change", style="change"),
    ]
    note = (
        "Both sides repeat one run, on the same random numbers, with only P* and the σ floor "
        "changed. “Now” is what the present policy gives, which may differ from an adopted ABC."
    )
    changes = [row["change"] for row in firsts if row["change"]]
    lower, higher = sum(c < 0 for c in changes), sum(c > 0 for c in changes)
    headline = f"Of {len(firsts)} stock{'s' * (len(firsts) != 1)}, "
    if changes:
        largest = max(changes, key=abs)
        headline += (
            f"the first year's ABC would fall for {lower} and rise for {higher}. The largest "
            f"change is a {'fall' if largest < 0 else 'rise'} of {percent(abs(largest), 1)}."
        )
    else:
        headline += "none would have a different ABC in its first year."
    chart = Chart(
        title="Change in the first year's ABC",
        table="stocks",
        x="stock",
        series=[Series(name="Change", y="change", kind="bar")],
    )
    return Result(
        method="policy-trial",
        settings={},
        headline=headline if firsts else "No stock's runs have finished yet.",
        summary={"stocks": len(firsts), "lower": lower, "higher": higher},
        tables={
            "stocks": Table.of("The first year", columns, firsts, note),
            "years": Table.of("Every year", columns, [row for rows in by_stock for row in rows]),
        },
        sections=[
            Section(
                title="Differences",
                charts=[chart] if changes and len(firsts) <= MOST_CHARTED else [],
                tables=["stocks", *(["years"] if len(firsts) <= MOST_CHARTED else [])],
            )
        ],
        warnings=list(warnings),
    )

"""The buffer that stocks need, against their vulnerability: the Lenfest report's Figure 2."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from catchlimit.charts import Chart, Series
from catchlimit.display import listing, percent
from catchlimit.results import Column, Result, Section, Table

FEWEST_FOR_A_LINE = 3
_STOCK = Column(key="stock", label="Stock", style="text")
_VULNERABILITY = Column(key="vulnerability", label="Vulnerability", style="ratio")
_SIGMA_B = Column(key="sigma_b", label="σb", style="plain")
_BUFFER = Column(
    key="buffer", label="Buffer needed", style="percent", missing="none of those tried"
)


class Evaluated(NamedTuple):
    stock: str
    vulnerability: float
    run: int
    needed: Mapping[float, float | None]  # by σb


def _line(rows: list[dict[str, Any]]) -> tuple[float, float] | None:
    """(slope, intercept), by least squares."""
    x, y = ([row[key] for row in rows] for key in ("vulnerability", "buffer"))
    if len(rows) < FEWEST_FOR_A_LINE or np.ptp(x) < 0.05:
        return None
    slope, intercept = np.polyfit(x, y, 1)
    return float(slope), float(intercept)


def summarise(stocks: Sequence[Evaluated], unassessed: Mapping[str, float], goal: str) -> Result:
    """`unassessed` gives the vulnerability of each stock to be placed on the highest σb's line."""
    rows: list[dict[str, Any]] = [
        stock._asdict() | {"sigma_b": sigma_b, "buffer": buffer}
        for stock in sorted(stocks, key=lambda stock: stock.vulnerability)
        for sigma_b, buffer in stock.needed.items()
    ]
    sigmas, met = (
        sorted({row["sigma_b"] for row in rows}),
        [r for r in rows if r["buffer"] is not None],
    )
    lines = {s: line for s in sigmas if (line := _line([r for r in met if r["sigma_b"] == s]))}
    known = [stock.vulnerability for stock in stocks]

    def on_line(sigma_b: float, vulnerability: float) -> dict[str, float]:
        slope, intercept = lines[sigma_b]
        buffer = float(np.clip(slope * vulnerability + intercept, 0, 1))
        return {"sigma_b": sigma_b, "vulnerability": vulnerability, "buffer": buffer}

    top = sigmas[-1] if sigmas and sigmas[-1] in lines else None
    placed = [
        {"stock": name, "beyond": not min(known) <= value <= max(known), **on_line(top, value)}
        for name, value in sorted(unassessed.items(), key=lambda item: item[1])
        if top is not None
    ]
    ends = [on_line(s, v) for s in lines for v in (min(known), max(known))]
    beyond = Column(key="beyond", label="Outside the range evaluated", style="text")
    tables = {
        "stocks": Table.of(
            "Each stock's run",
            [
                _STOCK,
                _VULNERABILITY,
                _SIGMA_B,
                _BUFFER,
                Column(key="run", label="Run", style="plain"),
            ],
            rows,
        ),
        "lines": Table.of(
            "The fitted lines", [_SIGMA_B, _VULNERABILITY, _BUFFER], ends, drawing_only=True
        ),
        "data_poor": Table.of(
            "Read off the line", [_STOCK, _VULNERABILITY, _SIGMA_B, _BUFFER, beyond], placed
        ),
    }
    series = [
        Series(
            name=f"σb {s:g}", y="buffer", kind="points", label="stock", look=i, where={"sigma_b": s}
        )
        for i, s in enumerate(sigmas)
    ] + [
        Series(
            name=f"Line, σb {s:g}",
            y="buffer",
            kind="path",
            table="lines",
            look=sigmas.index(s),
            where={"sigma_b": s},
        )
        for s in lines
    ]
    if placed:
        series.append(
            Series(
                name="Not assessed",
                y="buffer",
                kind="points",
                label="stock",
                table="data_poor",
                look=6,
            )
        )
    chart = Chart(
        title="Buffer needed against vulnerability",
        table="stocks",
        x="vulnerability",
        series=series or [Series(name="Buffer", y="buffer")],
    )
    text = (
        "A stock with no population model is placed on the line for the highest σb. That "
        "suggests the least buffer to consider, not an evaluation of that stock."
        if placed
        else f"That needs a finalised PSA for it, and a line through {FEWEST_FOR_A_LINE} stocks."
    )
    count = f"{len(stocks)} stock{'s' * (len(stocks) != 1)}"
    buffers = [row["buffer"] for row in met if row["sigma_b"] == sigmas[-1]]
    headline = f"No buffer has been found yet that holds {goal}."
    if buffers:
        headline = (
            f"To hold {goal} with σb {sigmas[-1]:g}, the buffer needed is from "
            f"{percent(min(buffers))} to {percent(max(buffers))}. This rests on {count}."
        )
    return Result(
        method="buffer-study",
        settings={},
        headline=headline,
        summary={"stocks": len(stocks)},
        tables=tables,
        sections=[
            Section(
                title="Across the council's stocks", charts=[chart] * bool(rows), tables=["stocks"]
            ),
            Section(
                title="Where a data-poor stock would fall",
                text=text,
                tables=["data_poor"] * bool(placed),
            ),
        ],
        warnings=_warnings(rows, lines.get(sigmas[-1]) if sigmas else None, count, len(stocks)),
    )


def _warnings(
    rows: list[dict[str, Any]], line: tuple[float, float] | None, count: str, n: int
) -> list[str]:
    warnings = []
    if 0 < n < 10:
        warnings.append(f"With only {count}, one more could change the pattern entirely.")
    if line and line[0] <= 0:
        warnings.append(
            "Here the buffer needed does not rise with vulnerability. Do not read a smaller buffer "
            "for a more vulnerable stock from it."
        )
    if unmet := list(dict.fromkeys(row["stock"] for row in rows if row["buffer"] is None)):
        warnings.append(
            f"No buffer tried was enough for {listing(unmet)} at some σb. The lines leave those "
            "points out, and so lie too low."
        )
    return warnings

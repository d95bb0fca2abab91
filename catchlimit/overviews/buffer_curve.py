"""The buffer that stocks need, against their vulnerability: the Lenfest report's Figure 2."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from catchlimit.charts import Axis, Chart, Series
from catchlimit.charts.looks import OTHERS
from catchlimit.display import listing, percent
from catchlimit.methods.buffers.settings import leading_sigma
from catchlimit.results import Column, Result, Section, Table

FEWEST_FOR_A_LINE = 3
CONFIDENCE = 0.95  # one-sided, that a line rises
LEAST_RISE = 0.02  # in the buffer, from one end of a line to the other
MOST_NAMED = 15
_STOCK = Column(key="stock", label="Stock", style="text")
_VULNERABILITY = Column(key="vulnerability", label="Vulnerability", style="ratio")
_SIGMA_B = Column(key="sigma_b", label="σb", style="plain")
_BUFFER = Column(
    key="buffer", label="Buffer needed", style="percent", missing="none of those tried"
)
_COUNTED = Column(key="in_line", label="Counted", style="text")

Rows = list[dict[str, Any]]


class Evaluated(NamedTuple):
    stock: str
    vulnerability: float
    run: int
    needed: Mapping[float, float | None]  # by σb
    constant_recruitment: bool = False  # its buffer is then too small to compare with the rest


class Line(NamedTuple):
    slope: float
    intercept: float
    rises: bool  # clearly
    span: tuple[float, float]  # of the vulnerabilities that it was fitted to
    lowest: float  # of the buffers

    def at(self, vulnerability: float, floor: float = 0) -> dict[str, float]:
        buffer = float(np.clip(self.slope * vulnerability + self.intercept, floor, 1))
        return {"vulnerability": vulnerability, "buffer": buffer}


def _line(rows: Rows) -> Line | None:
    """By least squares."""
    from scipy.special import stdtrit  # slow to import

    x, y = (np.array([row[key] for row in rows]) for key in ("vulnerability", "buffer"))
    if len(rows) < FEWEST_FOR_A_LINE or np.ptp(x) < 0.05:
        return None
    slope, intercept = map(float, np.polyfit(x, y, 1))
    freedom = len(rows) - 2
    error = np.sqrt(np.sum((y - slope * x - intercept) ** 2) / freedom / (len(x) * x.var()))
    rises = slope > stdtrit(freedom, CONFIDENCE) * error and slope * np.ptp(x) >= LEAST_RISE
    return Line(slope, intercept, bool(rises), (float(x.min()), float(x.max())), float(y.min()))


def summarise(stocks: Sequence[Evaluated], unassessed: Mapping[str, float], goal: str) -> Result:
    """`unassessed` gives the vulnerability of each stock to be placed on the highest σb's line."""
    rows: Rows = [
        stock._asdict()
        | {"sigma_b": sigma_b, "buffer": buffer}
        | {"in_line": buffer is not None and not stock.constant_recruitment}
        for stock in sorted(stocks, key=lambda stock: stock.vulnerability)
        for sigma_b, buffer in stock.needed.items()
    ]
    sigmas, counted = sorted({row["sigma_b"] for row in rows}), [r for r in rows if r["in_line"]]
    lines = {s: line for s in sigmas if (line := _line([r for r in counted if r["sigma_b"] == s]))}
    top = lines.get(sigmas[-1]) if sigmas else None
    placed: Rows = [
        {"stock": name, "sigma_b": sigmas[-1], "beyond": not top.span[0] <= value <= top.span[1]}
        | top.at(value, floor=top.lowest)
        for name, value in sorted(unassessed.items(), key=lambda item: item[1])
        if top and top.rises
    ]
    ends = [{"sigma_b": s} | line.at(v) for s, line in lines.items() for v in line.span]
    points = [row for row in rows + placed if row["buffer"] is not None]
    beyond = Column(key="beyond", label="Outside the range evaluated", style="text")
    run = Column(key="run", label="Run", style="plain")
    tables = {
        "stocks": Table.of(
            "Each stock's run", [_STOCK, _VULNERABILITY, _SIGMA_B, _BUFFER, _COUNTED, run], rows
        ),
        "lines": Table.of(
            "The fitted lines", [_SIGMA_B, _VULNERABILITY, _BUFFER], ends, drawing_only=True
        ),
        "names": Table.of(
            "Where the names go",
            [_STOCK, _VULNERABILITY, _BUFFER],
            _stems(points),
            drawing_only=True,
        ),
        "data_poor": Table.of(
            "Read off the line", [_STOCK, _VULNERABILITY, _SIGMA_B, _BUFFER, beyond], placed
        ),
    }
    if placed:
        text = (
            "A stock with no population model is placed on the line for the highest σb, and never "
            "below the lowest buffer found at that σb. That suggests the least buffer to "
            "consider, not an evaluation of that stock."
        )
    elif top and not top.rises:
        text = "None is placed, since the buffer needed does not clearly rise with vulnerability."
    else:
        text = f"That needs a finalised PSA for it, and a line through {FEWEST_FOR_A_LINE} stocks."
    return Result(
        method="buffer-study",
        settings={},
        headline=_headline(rows, sigmas, goal),
        summary={"stocks": len(stocks)},
        tables=tables,
        sections=[
            Section(
                title="Across the council's stocks",
                charts=[_chart(sigmas, lines, points, bool(placed))] if points else [],
                tables=["stocks"],
            ),
            Section(
                title="Where a data-poor stock would fall",
                text=text,
                tables=["data_poor"] * bool(placed),
            ),
        ],
        warnings=_warnings(rows, top),
    )


def _stems(points: Rows) -> Rows:
    """For each stock, a line from its lowest point to just above its highest."""
    lift, ends = 0.08 * max((row["buffer"] for row in points), default=0), []
    by_stock = defaultdict(list)
    for row in points:
        by_stock[row["stock"]].append(row)
    for own in by_stock.values():
        buffers = [row["buffer"] for row in own]
        ends += [own[0] | {"buffer": end} for end in (min(buffers), max(buffers) + lift)]
    return ends


def _chart(sigmas: list[float], lines: Mapping[float, Line], points: Rows, placed: bool) -> Chart:
    def dots(name: str, **more: Any) -> Series:
        return Series(name=name, y="buffer", kind="points", label="stock", **more)

    series = [
        dots(f"σb {s:g}", look=OTHERS[i % len(OTHERS)], where={"sigma_b": s})
        for i, s in enumerate(sigmas)
    ]
    series += [
        Series(
            name=f"Line, σb {s:g}",
            y="buffer",
            kind="path",
            table="lines",
            look=OTHERS[sigmas.index(s) % len(OTHERS)],
            where={"sigma_b": s},
        )
        for s in lines
    ]
    series += [dots("Not assessed", table="data_poor", look=6)] * placed
    if len(names := _names(points)) <= MOST_NAMED:
        series += [  # a guide joins a stock's points, and carries its name
            Series(name=name, y="buffer", kind="guide", table="names", where={"stock": name})
            for name in names
        ]
    x = [row["vulnerability"] for row in points]
    margin = max(0.05, 0.25 * (max(x) - min(x)))  # room for the outermost names
    return Chart(
        title="Buffer needed against vulnerability",
        table="stocks",
        x="vulnerability",
        series=series,
        x_axis=Axis(range=(min(x) - margin, max(x) + margin)),
        height=480,
    )


def _names(rows: Iterable[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(row["stock"] for row in rows))


def _listed(names: Sequence[str]) -> str:
    return listing(names, most=MOST_NAMED)


def _stocks(count: int) -> str:
    return f"{count} stock{'s' * (count != 1)}"


def _headline(rows: Rows, sigmas: list[float], goal: str) -> str:
    """It leads with the σb that each run's own headline has, and adds the highest."""
    if not rows:
        return f"No buffer has been found yet that holds {goal}."
    sentences: list[str] = []
    for sigma_b in dict.fromkeys((leading_sigma(sigmas), sigmas[-1])):
        here = [row for row in rows if row["sigma_b"] == sigma_b]
        start = f"With σb {sigma_b:g}" if sentences else f"To hold {goal} with σb {sigma_b:g}"
        unmet = _listed(_names(row for row in here if row["buffer"] is None))
        if buffers := [row["buffer"] for row in here if row["in_line"]]:
            low, high = percent(min(buffers)), percent(max(buffers))
            needed = low if low == high else f"from {low} to {high}"
            apart = f"; no buffer tried was enough for {unmet}" * bool(unmet)
            sentences.append(
                f"{start}, the buffer needed is {needed}. This rests on "
                f"{_stocks(len(buffers))}{apart}."
            )
        elif unmet:
            sentences.append(f"{start}, no buffer tried was enough for {unmet}.")
        else:
            sentences.append(f"{start}, no stock gives a buffer that can be counted.")
    if constant := _names(r for r in rows if r["constant_recruitment"] and r["buffer"] is not None):
        sentences.append(f"Not counted, for want of a stock-recruit curve: {_listed(constant)}.")
    return " ".join(sentences)


def _warnings(rows: Rows, line: Line | None) -> list[str]:
    warnings = []
    if 0 < (count := len(_names(row for row in rows if row["in_line"]))) < 10:
        warnings.append(f"With only {_stocks(count)}, one more could change the pattern entirely.")
    if line and not line.rises:
        warnings.append(
            "Here the buffer needed does not clearly rise with vulnerability. Do not read a "
            "buffer for any other stock from the lines."
        )
    if unmet := _names(row for row in rows if row["buffer"] is None):
        warnings.append(
            f"No buffer tried was enough for {_listed(unmet)} at some σb. The lines leave those "
            "points out, and so lie too low."
        )
    if free := _names(row for row in rows if row["in_line"] and row["buffer"] == 0):
        warnings.append(
            f"A buffer of 0% holds this risk for {_listed(free)} at some σb, but does not prevent "
            "overfishing. Each run gives that chance."
        )
    if constant := _names(row for row in rows if row["constant_recruitment"]):
        warnings.append(
            f"For {_listed(constant)}, simulated recruitment does not fall however few spawn, so "
            "the buffer shown is probably too small. The lines and the range leave it out."
        )
    return warnings

"""The first year's OFL as a curve, with the risk of its ABC shaded."""

import numpy as np

from catchlimit.arrays import Array
from catchlimit.charts import Chart, Mark, Series
from catchlimit.charts.looks import LIMITS
from catchlimit.distributions import NORMAL, Lognormal
from catchlimit.results import Column, Part, Result, Section, Table, rows_from
from catchlimit.run_advice import AdviceYear, RunAdvice

# Percentiles closer together than these would show the noise of the draws.
KNOTS = (0.001, 0.02, 0.16, 0.5, 0.84, 0.98, 0.999)
POINTS = 120
WIDEST = 3  # times the OFL: a long upper tail would squeeze the part that sets the ABC


def _catches(result: Result, advice: RunAdvice, year: AdviceYear) -> list[float]:
    """At each of KNOTS."""
    if advice.quantiles and (rows := result.tables[advice.quantiles].where({"year": year.year})):
        risks, catches = np.array([(row["risk"], row["catch"]) for row in rows], dtype=float).T
        return list(np.interp(KNOTS, risks, catches))
    return [Lognormal(year.ofl or 0, year.sigma or 0).quantile(risk) for risk in KNOTS]


def risk_of(advice: RunAdvice, year: AdviceYear) -> float | None:
    """That the ABC exceeds the true OFL. A rule may have moved the ABC from its P*."""
    if advice.quantiles:
        return year.p_star
    return Lognormal(year.ofl, year.sigma).risk(year.abc) if year.ofl and year.sigma else None


def density(catches: list[float], at: Array) -> Array:
    """From the catches at KNOTS. Between logs and normal deviates, a lognormal's is exact."""
    from scipy.interpolate import PchipInterpolator  # slow to import

    known = {
        catch: NORMAL.inv_cdf(risk) for catch, risk in zip(catches, KNOTS, strict=True) if catch
    }
    curve = PchipInterpolator(np.log(list(known)), list(known.values()), extrapolate=False)
    logs = np.log(at)
    heights = np.exp(-(curve(logs) ** 2) / 2) * curve.derivative()(logs) / at / np.sqrt(2 * np.pi)
    return np.asarray(np.nan_to_num(heights))


def part(result: Result, advice: RunAdvice, year: AdviceYear) -> Part | None:
    """None where the OFL is unknown, 0 or certain."""
    catches, risk = _catches(result, advice, year), risk_of(advice, year)
    positive = sorted({catch for catch in catches if catch > 0})
    if not year.ofl or risk is None or len(positive) < 3 or positive[-1] < 1.001 * positive[0]:
        return None
    low, high = positive[0], min(positive[-1], WIDEST * year.ofl)
    grid = [*np.geomspace(low, high, POINTS // 2), *np.linspace(low, high, POINTS // 2)]
    at = np.unique(np.clip([*grid, year.abc], low, high))
    heights = density(catches, at)
    heights /= heights.max() or 1
    shaded = [height if x <= year.abc else None for x, height in zip(at, heights, strict=True)]
    table = Table.of(
        f"Density of the OFL in {year.year}",
        [
            Column(key="catch", label="Catch", unit=advice.unit),
            Column(key="density", label="Relative probability", style="ratio"),
            Column(key="shaded", label="Below the ABC", style="ratio"),
        ],
        rows_from(catch=at, density=heights, shaded=shaded),
        drawing_only=True,
    )
    chart = Chart(
        title=f"Where the true OFL of {year.year} may lie",
        table="spread",
        x="catch",
        series=[
            Series(name="The true OFL", y="density", kind="curve", look=LIMITS["OFL"]),
            Series(name="Below the ABC", y="shaded", kind="area", look=LIMITS["OFL"]),
        ],
        marks=[
            Mark(label="ABC", axis="x", value=year.abc),
            Mark(label="OFL", axis="x", value=year.ofl),
        ],
    )
    text = f"Shaded: the {100 * risk:.3g}% risk that it is under the ABC."
    return {"spread": table}, Section(title="Risk", text=text, charts=[chart])

"""What a buffer bought and cost, from the simulated paths."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from catchlimit.arrays import Array
from catchlimit.distributions import NORMAL
from catchlimit.methods.base import Progress, part_of
from catchlimit.methods.buffers.engine import Case, Paths
from catchlimit.methods.buffers.settings import BufferSettings
from catchlimit.methods.shared import simulation
from catchlimit.methods.shared.trajectories import BAND, quantiles, quantiles_of_sorted

MEDIUM_TERM = 6  # years
FIRST_YEARS = 3  # about as long as one ABC stands
STEPS = 1000  # the smallest buffer is found to one part in this many
Row = dict[str, Any]


def buffer_for(p_star: float, sigma_b: float, sigma_w: float) -> float:
    """By the paper's Equation 3, which centres the truth on the estimate."""
    return 1 - math.exp(math.hypot(sigma_b, sigma_w) * NORMAL.inv_cdf(p_star) - sigma_b**2 / 2)


def nominal_risk(buffer: float, sigma_b: float, sigma_w: float) -> float:
    sigma = math.hypot(sigma_b, sigma_w)
    return NORMAL.cdf((math.log1p(-buffer) + sigma_b**2 / 2) / sigma) if sigma else 0.0


def revenue(paths: Paths, settings: BufferSettings, rate: float) -> Array:
    """Discounted, (years, n): Equation 6 over the divisor of Equation 5."""
    years = np.arange(settings.years)
    x1, x2 = simulation.stream(settings.seed, "revenue").standard_normal((2, settings.replicates))
    recovery = settings.recovery_rate * np.maximum(1 + settings.recovery_cv * x1, 0)
    prices = np.array(settings.prices)[np.minimum(years, len(settings.prices) - 1)]
    per_catch = np.outer(
        prices / (1 + rate) ** (years + 1), np.maximum(1 + settings.price_cv * x2, 0)
    )
    discounted: Array = paths.landings * recovery * per_catch
    return discounted


def over_years(paths: Paths, settings: BufferSettings, years: int) -> Row:
    overfishing, catch = paths.overfishing[:years], paths.catch[:years]
    overfished, totals = paths.biomass[:years] < settings.overfished_at, catch[1:].sum(axis=0)
    changes = np.abs(np.diff(catch, axis=0)).sum(axis=0) / np.where(totals > 0, totals, 1)
    row = {
        "p_overfishing": overfishing.mean(),
        "p_overfishing_error": overfishing.mean(axis=0).std() / math.sqrt(settings.replicates),
        "p_overfishing_first": overfishing[0].mean(),
        "p_overfishing_early": overfishing[:FIRST_YEARS].mean(axis=1).max(),
        "p_overfished_early": overfished[:FIRST_YEARS].mean(axis=1).max(),
        "p_overfished": overfished.mean(),
        "p_overfished_late": overfished[-max(1, len(overfished) // 3) :].mean(),
        "p_overfished_once": overfished.any(axis=0).mean(),
        "p_unreached": paths.unreached[:years].mean(),
        "biomass": np.median(paths.biomass[:years].mean(axis=0)),
        "catch": np.median(catch.mean(axis=0)),
        "landings": np.median(paths.landings[:years].mean(axis=0)),
        "variability": np.median(changes) if len(catch) > 1 else None,
    }
    for key, rate in (
        ("value", settings.discount_rate),
        ("other_value", settings.other_discount_rate),
    ):
        total = revenue(paths, settings, rate)[:years].sum(axis=0)
        row[f"{key}_low"], row[key], row[f"{key}_high"] = quantiles(total, BAND)
    return row


def by_year(paths: Paths, settings: BufferSettings, first_year: int) -> list[Row]:
    series = {
        "biomass": paths.biomass,
        "landings": paths.landings,
        "revenue": revenue(paths, settings, settings.discount_rate),
        "other_revenue": revenue(paths, settings, settings.other_discount_rate),
    }
    rows: list[Row] = [
        {"year": year, "p_overfishing": share}
        for year, share in enumerate(paths.overfishing.mean(axis=1), first_year)
    ]
    for key, values in series.items():
        names = f"{key}_low", key, f"{key}_high"
        for row, ordered in zip(rows, np.sort(values), strict=True):
            row.update(zip(names, quantiles_of_sorted(ordered, BAND), strict=True))
    return rows


def smallest_buffers(
    tried: Mapping[float, Sequence[Row]],
    too_risky: Callable[[Row], bool],
    simulate: Callable[[list[Case], Progress], list[Row]],
    progress: Progress,
) -> dict[float, Row | None]:
    """For each σb, from its rows by rising buffer: the row where risk becomes low enough for good.

    Risk is far from linear in the buffer, so the gap between two rows is bisected by simulation.
    """
    safe: dict[float, Row | None] = {}
    gaps: dict[float, tuple[int, int]] = {}  # between a risky buffer and a safe one, in steps
    for sigma_b, rows in tried.items():
        first = max((index + 1 for index, row in enumerate(rows) if too_risky(row)), default=0)
        safe[sigma_b] = rows[first] if first < len(rows) else None
        if 0 < first < len(rows):
            lower, upper = (round(row["buffer"] * STEPS, 6) for row in rows[first - 1 : first + 1])
            gaps[sigma_b] = math.floor(lower), math.ceil(upper)
    rounds = max(((high - low - 1).bit_length() for low, high in gaps.values()), default=0)
    for done in range(rounds):
        middles = {s: (low + high) // 2 for s, (low, high) in gaps.items() if high - low > 1}
        cases = [(sigma_b, middle / STEPS) for sigma_b, middle in middles.items()]
        simulated = simulate(cases, part_of(progress, done / rounds, (done + 1) / rounds))
        for (sigma_b, middle), row in zip(middles.items(), simulated, strict=True):
            low, high = gaps[sigma_b]
            if too_risky(row):
                gaps[sigma_b] = middle, high
            else:
                gaps[sigma_b], safe[sigma_b] = (low, middle), row
    return safe

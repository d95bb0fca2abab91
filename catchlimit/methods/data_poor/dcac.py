"""Depletion-corrected average catch (MacCall, in Appendix D of the Lenfest report).

yield = ΣC / (n + W/Y),   W/Y = Δ / ((Bmsy/B0) (Fmsy/M) M)
"""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from catchlimit.arrays import Array
from catchlimit.charts import Chart, Series
from catchlimit.display import percent, quantity, unit_name
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.methods.data_poor import advice, totals
from catchlimit.methods.data_poor.advice import AdviceSettings, MonteCarloSettings, Range
from catchlimit.methods.shared import advising, priors
from catchlimit.methods.shared.priors import Uncertain
from catchlimit.releases import replaying_before
from catchlimit.results import YEAR, Column, Part, Result, Section, Table, rows_from
from catchlimit.settings import Settings, setting

HIGH_M = 0.2
MOST_OVER_AVERAGE = 5  # beyond this the formula is near its pole, where any yield can come out
RANGES = {
    "m": Range(1e-9, 5),
    "f_msy_over_m": Range(1e-9, 10),
    "b_msy_over_b0": Range(1e-9, 1),
    "delta": Range(-5, 1 + 1e-12),
}


class _Inputs(Settings):
    m: Uncertain = setting(..., "M", "Natural mortality, per year.")
    delta: Uncertain = setting(
        ...,
        "Δ",
        "How far biomass fell over these years, as a share of the unfished level. From unfished to "
        "40% of it is 0.6. A rise is negative.",
    )
    f_msy_over_m: Uncertain = setting(0.5, "Fmsy/M", "The Lenfest report takes a cautious 0.5.")
    b_msy_over_b0: Uncertain = setting(0.4, "Bmsy/B0", "")
    delta_given_as: Literal["delta", "remainder"] = setting(
        "delta",
        "What you gave for Δ is",
        "",
        choices={"delta": "Δ itself", "remainder": "1 − Δ"},
    )
    b_over_b_msy: float | None = setting(
        None, "Biomass now, over Bmsy", "Optional. Under 1, it scales the yield down.", gt=0, le=10
    )


class DcacSettings(MonteCarloSettings, AdviceSettings, _Inputs):
    pass


def windfall_ratio(inputs: Mapping[str, Any]) -> Any:
    return inputs["delta"] / (inputs["b_msy_over_b0"] * inputs["f_msy_over_m"] * inputs["m"])


def _as_delta(inputs: dict[str, Any], settings: DcacSettings) -> dict[str, Any]:
    return (
        inputs | {"delta": 1 - inputs["delta"]}
        if settings.delta_given_as == "remainder"
        else inputs
    )


def _centres(settings: DcacSettings) -> dict[str, float]:
    return _as_delta({name: priors.centre(getattr(settings, name)) for name in RANGES}, settings)


def check(assessment: Assessment, settings: DcacSettings) -> totals.Totals:
    remainder = {"delta": Range(0, 6)} if settings.delta_given_as == "remainder" else {}
    advice.check_ranges(settings, RANGES | remainder)
    catch, ratio = advice.catches_for(assessment, settings), windfall_ratio(_centres(settings))
    if len(catch.years) + ratio <= len(catch.years) / MOST_OVER_AVERAGE:
        problem = (
            f"DCAC has no answer: n + W/Y is {len(catch.years) + ratio:.3g}, since biomass cannot "
            f"have risen that much in {len(catch.years)} years. Check Δ, or use more years."
        )
        raise SettingsError({"delta": problem})
    return catch


def _simulate(catch: totals.Totals, settings: DcacSettings) -> tuple[Array, dict[str, Array]]:
    """The yields of the draws that have an answer, and those draws' inputs as they were given."""
    drawn = advice.draw_inputs(settings, list(RANGES))
    inputs = _as_delta(drawn, settings)
    kept = np.flatnonzero(np.all([RANGES[name].holds(inputs[name]) for name in RANGES], axis=0))
    units = len(catch.years) + windfall_ratio({name: x[kept] for name, x in inputs.items()})
    kept, units = kept[units > 0], units[units > 0]
    if len(kept) < settings.replicates / 2:
        problem = f"Only {len(kept):,} draws have an answer. Narrow the distributions."
        raise SettingsError({"": problem})
    return catch.catches.sum() / units, {name: x[kept] for name, x in drawn.items()}


def run(assessment: Assessment, settings: DcacSettings, progress: Progress = no_progress) -> Result:
    catch, unit, centres = check(assessment, settings), assessment.catch_unit, _centres(settings)
    ratio, scale = windfall_ratio(centres), min(1, settings.b_over_b_msy or 1)
    point = float(catch.catches.sum() / (len(catch.years) + ratio))
    yields, parts = np.array([point]), [_working(catch, ratio, scale, unit)]
    labels, warnings = (
        advice.uncertain(settings),
        _warnings(centres, settings, point / catch.catches.mean()),
    )
    sentence = f"The sustainable yield is {quantity(point, unit)} a year"
    if scale < 1:
        sentence += f", or {quantity(point * scale, unit)} at today's biomass"
    sentence += ", with each input at its mean" * bool(labels)
    assumptions, lost = advice.input_sentences(settings, list(RANGES)), 0
    if settings.delta_given_as == "remainder":
        assumptions[-1] = f"1 − {assumptions[-1]}"
    if labels:
        yields, kept = _simulate(catch, settings)
        parts += [
            _spread(yields, unit),
            advice.influence({v: kept[k] for k, v in labels.items()}, yields),
        ]
        assumptions.append(
            f"The OFL is the median of {len(yields):,} draws, from seed {settings.seed}."
        )
        if lost := settings.replicates - len(yields):
            warnings.append(
                f"{lost:,} draws ({percent(lost / settings.replicates, 1)}) have no answer and are "
                "left out: an input fell outside its range, or n + W/Y was not above 0."
            )
    summary = {
        "sustainable_yield": point,
        "current_yield": point * scale if scale < 1 else None,
        "average_catch": float(catch.catches.mean()),
        "windfall_ratio": ratio,
        "draws_without_answer": lost,
    }
    assumptions.append("DCAC estimates a yield that is likely to be sustainable, not MSY.")
    found = advice.Estimate(yields * scale, f"{sentence}.", summary, parts, warnings, assumptions)
    return advice.result(METHOD.name, assessment, settings, catch, found)


def _warnings(
    centres: Mapping[str, float], settings: DcacSettings, over_average: float
) -> list[str]:
    warnings = []
    if centres["m"] > HIGH_M:
        warnings.append(f"M is above {HIGH_M}, where DCAC differs little from the average catch.")
    if centres["delta"] < 0:
        warnings.append(
            f"Δ is negative, so the yield is {over_average:.1f} times the average catch. "
            "Be sure that biomass rose."
        )
    most = (1 - centres["delta"]) / centres["b_msy_over_b0"]
    if (settings.b_over_b_msy or 0) > 1.1 * most:
        warnings.append(
            f"This Δ leaves biomass at {percent(most)} of Bmsy at most, which contradicts the "
            f"{percent(settings.b_over_b_msy or 0)} that you gave. Check both."
        )
    if most < 0.999 and settings.b_over_b_msy is None:
        warnings.append(
            f"This Δ leaves biomass at about {percent(most)} of Bmsy or less, where the stock "
            "cannot yet sustain this yield. Give the biomass now, over Bmsy, to scale it down."
        )
    return warnings


def _working(catch: totals.Totals, ratio: float, scale: float, unit: str) -> Part:
    named = unit if replaying_before("0.2.0") else unit_name(unit)
    total, n = catch.catches.sum(), len(catch.years)
    steps = [
        ("ΣC", f"the catch of {catch.years[0]}–{catch.years[-1]} ({named})", total),
        ("n", "years", n),
        ("W/Y", "Δ / ((Bmsy/B0) (Fmsy/M) M): the windfall, in years of yield", ratio),
        ("Sustainable yield", "ΣC / (n + W/Y)", total / (n + ratio)),
        *[("Current yield", f"that × {scale:g}", scale * total / (n + ratio))] * (scale < 1),
    ]
    working = Table.of(
        "With each input at its mean",
        [
            Column(key="step", label="Step", style="text"),
            Column(key="how", label="How", style="text"),
            Column(key="value", label="Value", style="mixed"),
        ],
        [dict(zip(("step", "how", "value"), step, strict=True)) for step in steps],
    )
    sums, units = catch.catches.cumsum(), np.arange(1, n + 1) + ratio
    running = Table.of(
        "The yield from the catches up to each year",
        [
            YEAR,
            Column(key="catch", label="Catch", unit=unit),
            Column(key="cumulative_catch", label="ΣC", unit=unit),
            Column(key="yield_units", label="n + W/Y", style="ratio"),
            Column(
                key="sustainable_yield", label="Sustainable yield", unit=unit, missing="no answer"
            ),
        ],
        rows_from(
            year=catch.years,
            catch=catch.catches,
            cumulative_catch=sums,
            yield_units=units,
            sustainable_yield=[
                c / u if u > 1e-9 else None for c, u in zip(sums, units, strict=True)
            ],
        ),
        note="Every row uses the same Δ, as in Table 1 of the report's Appendix D.",
    )
    series = [
        Series(name="Catch", y="catch"),
        Series(name="Sustainable yield", y="sustainable_yield"),
    ]
    chart = Chart(title="As the years accumulate", table="running", x="year", series=series)
    return {"working": working, "running": running}, Section(
        title="Working", charts=[chart], tables=["working"]
    )


def _spread(yields: Array, unit: str) -> Part:
    shares = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
    columns = [
        Column(key="percentile", label="Percentile", style="percent"),
        Column(key="sustainable_yield", label="Sustainable yield", unit=unit),
    ]
    rows = rows_from(percentile=shares, sustainable_yield=np.quantile(yields, shares))
    table = Table.of("Percentiles over the draws", columns, rows)
    return {"percentiles": table}, Section(title="Uncertainty in the yield", tables=["percentiles"])


METHOD = Method(
    name="dcac",
    title="DCAC",
    description="Average catch, less the part that came from fishing the stock down.",
    settings=DcacSettings,
    run=run,
    check=check,
    unused=totals.unused,
    runs_on=("catches",),
    advice=advising.from_catches,
    paper="MacCall, in Appendix D of Rosenberg et al. (2007)",
    exploring=advice.EXPLORING,
    main_table="years",
    compared=("ofl", "abc"),
)

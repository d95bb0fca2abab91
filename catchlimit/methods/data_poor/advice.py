"""What the data-poor methods share: from draws of an OFL to an ABC, and their common charts."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.charts import Chart, Mark, Series
from catchlimit.display import a_chance, quantity
from catchlimit.distributions import Empirical, Lognormal
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.data_poor.totals import CatchSettings, Totals, totals
from catchlimit.methods.ofl_abc import report
from catchlimit.methods.ofl_abc.sources import Source, Year
from catchlimit.methods.shared import dials, limits, priors
from catchlimit.methods.shared.priors import Prior
from catchlimit.results import YEAR, Column, Part, Result, Section, Table, rows_from
from catchlimit.rules.pacific import CATEGORY_SIGMA
from catchlimit.settings import Settings, setting

DATA_POOR_SIGMA = CATEGORY_SIGMA[2]
POOLED_SIGMA = 1.0  # our own choice: the report asks for a substantially wider buffer
_BUFFER = "From the OFL to the ABC"
EXPLORING = dials.Exploring(
    (dials.P_STAR, dials.SIGMA_FLOOR._replace(low=0.05, high=2.5)),
    left_out="Catches alone give no population to project, so there is no implementation error, "
    "interim catch or biomass to explore.",
    charted="catches",
)


class AdviceSettings(CatchSettings):
    p_star: float = setting(
        0.3,
        "P*",
        "The chance that the ABC exceeds the true OFL.",
        gt=0,
        le=0.5,
        mend=limits.P_STAR_MEND,
    )
    sigma_floor: float = setting(
        DATA_POOR_SIGMA,
        "σ floor",
        "Catches alone cannot show how wrong they may be. An assessed stock gets 0.5 or 1.",
        ge=0.01,
        le=3,
        group=_BUFFER,
    )
    pooled: bool = setting(
        False,
        "The catch pools stocks that cannot be told apart",
        f"This adds {POOLED_SIGMA:g} to σ².",
        group=_BUFFER,
    )
    year: int | None = setting(
        None,
        "Year of advice",
        "Empty for the year after the catch history ends.",
        ge=1,
        le=9999,
        tied=True,
        group=_BUFFER,
    )


class MonteCarloSettings(Settings):
    replicates: int = setting(10_000, "Draws", "", ge=100, le=100_000, group="Monte Carlo")
    seed: int = setting(
        1, "Seed", "The same seed gives the same numbers.", ge=0, le=2**53, group="Monte Carlo"
    )


class Range(NamedTuple):
    """Where an input makes sense, ends excluded."""

    low: float
    high: float

    def holds(self, values: Any) -> Any:
        return (self.low < values) & (values < self.high)


def check_ranges(settings: Settings, ranges: Mapping[str, Range]) -> None:
    problems = {
        name: f"{type(settings).model_fields[name].title} must lie between "
        f"{round(span.low, 6):g} and {span.high:g}, not at {middle:g}."
        f"{' For 40% give 0.4.' * (span.high < 2)}"
        for name, span in ranges.items()
        if not span.holds(middle := priors.centre(getattr(settings, name)))
    }
    if problems:
        raise SettingsError(problems)


def catches_for(assessment: Assessment, settings: AdviceSettings) -> Totals:
    catch = totals(assessment, settings)
    if settings.year is not None and settings.year < catch.years.stop:
        raise SettingsError(
            {"year": f"Advice is for {catch.years.stop} or later, after the catches used."}
        )
    return catch


def draw_inputs(settings: MonteCarloSettings, names: Sequence[str]) -> dict[str, Array]:
    """Each from its own stream, so that changing one leaves the others' numbers alone."""
    return {
        name: priors.draw(
            getattr(settings, name), np.random.default_rng([settings.seed, i]), settings.replicates
        )
        for i, name in enumerate(names)
    }


def uncertain(settings: Settings) -> dict[str, str]:
    """The name and label of each input that is a distribution."""
    fields = type(settings).model_fields
    return {name: str(fields[name].title) for name, value in settings if isinstance(value, Prior)}


def input_sentences(settings: Settings, names: Sequence[str]) -> list[str]:
    return [f"{type(settings).model_fields[n].title} is {getattr(settings, n)}." for n in names]


def influence(inputs: Mapping[str, Array], outcome: Array) -> Part:
    """Which input drives the spread: each one's share of the summed squared rank correlations."""

    def ranks(values: Array) -> Array:
        return np.argsort(np.argsort(values)).astype(float)

    rho = {name: np.corrcoef(ranks(x), ranks(outcome))[0, 1] for name, x in inputs.items()}
    total = sum(value**2 for value in rho.values()) or 1
    rows = [
        {"input": name, "correlation": rho[name], "share": rho[name] ** 2 / total}
        for name in sorted(rho, key=lambda name: -abs(rho[name]))
    ]
    columns = [
        Column(key="input", label="Input", style="text"),
        Column(key="correlation", label="Rank correlation with the OFL", style="ratio"),
        Column(key="share", label="Share of the spread", style="percent"),
    ]
    bars = [Series(name="Share", y="share", kind="bar")]
    chart = Chart(title="Share of the spread", table="influence", x="input", series=bars)
    if np.ptp(outcome) <= 1e-9 * outcome.max():
        return {}, Section(title="What drives the spread", text="These inputs leave no spread.")
    return {"influence": Table.of("Each uncertain input", columns, rows)}, Section(
        title="What drives the spread",
        text=f"Knowing “{rows[0]['input']}” better would narrow the OFL most.",
        charts=[chart] if len(rows) > 1 else [],
    )


def catch_part(catch: Totals, unit: str, marks: Sequence[Mark]) -> Part:
    columns = [YEAR, Column(key="catch", label="Catch", unit=unit)]
    table = Table.of("Catch by year", columns, rows_from(year=catch.years, catch=catch.catches))
    bars = [Series(name="Catch", y="catch", kind="bar")]
    chart = Chart(title="Catch", table="catches", x="year", series=bars, marks=list(marks))
    return {"catches": table}, Section(title="Beside past catches", charts=[chart])


class Estimate(NamedTuple):
    """What a method found, before any buffer."""

    ofl: Array  # draws, or a single value
    sentence: str
    summary: dict[str, Any]
    parts: list[Part]
    warnings: list[str]
    assumptions: list[str]
    year: int | None = None  # where the method fixes it


def result(
    method: str, assessment: Assessment, settings: AdviceSettings, catch: Totals, found: Estimate
) -> Result:
    """The OFL is the draws' median. About it lies a lognormal at least as wide as the floor."""
    unit, draws = assessment.catch_unit, Empirical(np.resize(found.ofl, max(2, len(found.ofl))))
    ofl, own = draws.quantile(0.5), draws.sigma or 0
    sigma = math.hypot(max(own, settings.sigma_floor), POOLED_SIGMA * settings.pooled)
    year = Year(found.year or settings.year or assessment.first_year, ofl, Lognormal(ofl, sigma))
    row, source = report.year_row(year, settings.p_star), Source([year])
    parts = [
        *report.explorer(source, settings.p_star, unit),
        report.advice([row], unit),
        *found.parts,
        catch_part(catch, unit, [Mark(label="OFL", axis="y", value=ofl)]),
    ]
    spread = {"ofl_low": draws.quantile(0.025), "ofl_high": draws.quantile(0.975)}
    return Result(
        method=method,
        settings=settings.model_dump(),
        headline=(
            f"{found.sentence} For {a_chance(settings.p_star)} of exceeding an OFL of "
            f"{quantity(ofl, unit)} in {year.year}, the ABC is {quantity(row['abc'], unit)}."
        ),
        summary={key: value for key, value in row.items() if key != "note"}
        | (spread if len(found.ofl) > 1 else dict.fromkeys(spread))
        | found.summary
        | {"catch_unit": unit, "catch_basis": catch.basis},
        key_figures=report.key_figures(year.year, unit),
        tables={name: table for tables, _ in parts for name, table in tables.items()},
        sections=[section for _, section in parts],
        warnings=[*found.warnings, *catch.warnings, *assessment.warnings, *_warnings(settings)],
        assumptions=[
            *catch.assumptions,
            *found.assumptions,
            f"The OFL is lognormal with σ {sigma:.3g}: the larger of the method's own, {own:.2f}, "
            f"and the floor{', widened for pooled stocks' * settings.pooled}.",
        ],
    )


def _warnings(settings: AdviceSettings) -> list[str]:
    warnings = [limits.NO_BUFFER] * (settings.p_star == 0.5)
    if settings.sigma_floor < DATA_POOR_SIGMA:
        warnings.append(
            f"A σ floor under {DATA_POOR_SIGMA:g} can give this stock a smaller buffer than an "
            "assessed one would get. Knowing less should never earn that."
        )
    if settings.series.strip().casefold() == "all" and not settings.pooled:
        warnings.append("Several stocks are pooled, but the buffer has not been widened for that.")
    return warnings

"""Depletion-based stock reduction analysis: its settings, its draws and its result."""

from typing import Literal

import numpy as np

from catchlimit.arrays import Array, Mask, keep_freed_memory
from catchlimit.charts import Chart, Series
from catchlimit.display import percent, quantity
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.methods.data_poor import advice, reduction, totals
from catchlimit.methods.data_poor.advice import AdviceSettings, MonteCarloSettings, Range
from catchlimit.methods.shared import advising, trajectories
from catchlimit.methods.shared.priors import Prior, Uncertain
from catchlimit.results import YEAR, Column, Part, Result, Section, Table, rows_from
from catchlimit.settings import Settings, setting

RANGES = {
    "m": Range(1e-9, 5),
    "f_msy_over_m": Range(1e-9, 10),
    "b_msy_over_b0": Range(0.01, 0.99),
    "depletion": Range(0, 1),
}
VARIANTS = {"original": "Original", "mortality": "With the natural-mortality term"}
FEWEST_ACCEPTED = 20
MOST_DRAW_YEARS = 20_000_000
_MODEL = "The model"


class _Inputs(Settings):
    m: Uncertain = setting(..., "M", "Natural mortality, per year.")
    depletion: Uncertain = setting(
        Prior(distribution="beta", mean=0.4, sd=0.1),
        "Depletion",
        "Biomass after the last catch, as a share of the unfished level. The OFL leans on it.",
    )
    f_msy_over_m: Uncertain = setting(
        Prior(distribution="lognormal", mean=0.8, sd=0.16), "Fmsy/M", ""
    )
    b_msy_over_b0: Uncertain = setting(Prior(distribution="beta", mean=0.4, sd=0.05), "Bmsy/B0", "")
    age_at_maturity: int = setting(..., "Age at maturity", "Production lags by this.", ge=1, le=100)
    variant: Literal["original", "mortality"] = setting(
        "original",
        "Variant",
        "The second lags a year less, and adds (1 − exp(−M)) times the fall in biomass since then.",
        choices=VARIANTS,
    )
    depletion_year: int | None = setting(
        None,
        "Year of that depletion",
        "At its start. Empty for the year after the last catch.",
        tied=True,
        group=_MODEL,
    )
    capacity_low: float | None = setting(
        None, "Lowest K", "Optional, in {catch}.", ge=1e-9, le=1e18, tied=True, group=_MODEL
    )
    capacity_high: float | None = setting(
        None, "Highest K", "Optional, in {catch}.", ge=1e-9, le=1e18, tied=True, group=_MODEL
    )


class DbsraSettings(MonteCarloSettings, AdviceSettings, _Inputs):
    pass


def _bounds(catch: totals.Totals, settings: DbsraSettings) -> tuple[float, float]:
    """The defaults are no constraint: at one the stock is emptied, at the other untouched."""
    low = settings.capacity_low or float(catch.catches.max()) / 2
    return low, settings.capacity_high or float(catch.catches.sum()) * 1e9


def check(assessment: Assessment, settings: DbsraSettings) -> totals.Totals:
    advice.check_ranges(settings, RANGES)
    catch, problems = advice.catches_for(assessment, settings), {}
    first, after = catch.years[0] + int(np.argmax(catch.catches > 0)) + 1, catch.years.stop
    if not first <= (settings.depletion_year or after) <= after:
        problems["depletion_year"] = f"Choose a year from {first} to {after}."
    if settings.year not in (None, after):
        problems["year"] = f"DB-SRA gives the OFL for {after}, the year after its last catch."
    low, high = _bounds(catch, settings)
    if low >= high:
        field = "capacity_high" if settings.capacity_high else "capacity_low"
        problems[field] = f"No K lies from {low:,.4g} to {high:,.4g}. Widen the range."
    if settings.replicates * len(catch.years) > MOST_DRAW_YEARS:
        problems["replicates"] = f"Use at most {MOST_DRAW_YEARS // len(catch.years):,} draws."
    if problems:
        raise SettingsError(problems)
    return catch


def run(
    assessment: Assessment, settings: DbsraSettings, progress: Progress = no_progress
) -> Result:
    keep_freed_memory()
    catch, unit = check(assessment, settings), assessment.catch_unit
    drawn = advice.draw_inputs(settings, list(RANGES))
    valid: Mask = np.all([RANGES[name].holds(drawn[name]) for name in RANGES], axis=0)
    m, ratio, peak, depletion = (drawn[name][valid] for name in RANGES)
    model = reduction.Model(
        m, ratio, peak, settings.age_at_maturity, settings.variant == "mortality"
    )
    passed = (settings.depletion_year or catch.years.stop) - catch.years.start
    solved = model.solve(catch.catches, depletion, passed, _bounds(catch, settings), progress)
    rejected = {
        "An input fell outside its range": int((~valid).sum()),
        "K would be under the lowest allowed": int(solved.below_range.sum()),
        "K would be over the highest allowed": int(solved.above_range.sum()),
        "The biomass would have reached 0": int(solved.collapsed.sum()),
        "The biomass would have passed K": int(solved.overshot.sum()),
    }
    kept = ~(solved.below_range | solved.above_range | solved.collapsed | solved.overshot)
    if kept.sum() < FEWEST_ACCEPTED:
        reason = max(rejected, key=rejected.__getitem__)
        problem = f"Only {kept.sum()} draws fit these catches. The commonest reason: {reason}."
        raise SettingsError({"": f"{problem} Widen the inputs, or the range of K."})
    capacity, rate = solved.capacity[kept], model.exploitation[kept]
    biomass, share = solved.biomass[:, kept] * capacity, 1 - kept.sum() / settings.replicates
    ofl, labels = rate * biomass[-1], advice.uncertain(settings)
    accepted = {name: drawn[name][valid][kept] for name in labels}
    parts = [
        _paths(catch, biomass, rate, unit),
        _acceptance(drawn, accepted, labels, rejected, settings),
    ]
    parts += (
        [advice.influence({labels[name]: x for name, x in accepted.items()}, ofl)] if labels else []
    )
    summary = {
        "capacity": float(np.median(capacity)),
        "msy": float(np.median(rate * peak[kept] * capacity)),
        "b_msy": float(np.median(peak[kept] * capacity)),
        "depletion": float(np.median(solved.biomass[-1, kept])),
        "share_rejected": float(share),
    }
    found = advice.Estimate(
        ofl,
        f"The catches imply unfished biomass of {quantity(summary['capacity'], unit)} and an MSY "
        f"of {quantity(summary['msy'], unit)}.",
        summary,
        parts,
        _warnings(catch, float(share), settings),
        [
            *advice.input_sentences(settings, list(RANGES)),
            f"The stock was unfished in {catch.years[0]}.",
            f"That depletion is for the start of {catch.years.start + passed}. "
            f"By {catch.years.stop} the stock is at {percent(summary['depletion'])} of unfished.",
            f"It matures at age {settings.age_at_maturity}.",
            f"The variant is “{VARIANTS[settings.variant].lower()}”. Figures are medians of "
            f"{kept.sum():,} accepted draws, from seed {settings.seed}.",
        ],
    )
    return advice.result(
        METHOD.name, assessment, settings, catch, found._replace(year=catch.years.stop)
    )


def _warnings(catch: totals.Totals, rejected: float, settings: DbsraSettings) -> list[str]:
    warnings = []
    if settings.depletion == DbsraSettings.model_fields["depletion"].default:
        warnings.append(
            "The depletion given is the default of about 40%. The catches cannot test it, and a "
            "stock that is lower than that gets too high an OFL."
        )
    if rejected > 0.2:
        warnings.append(
            f"{percent(rejected)} of the draws were rejected, so the result does not reflect the "
            "inputs as you gave them. Compare them with the accepted draws."
        )
    if catch.catches[:3].mean() > 0.5 * catch.catches.mean():
        warnings.append(
            f"Catches were already large in {catch.years[0]}. DB-SRA takes the stock as unfished "
            "then, so it needs the history back to the fishery's start."
        )
    return warnings


def _paths(catch: totals.Totals, biomass: Array, rate: Array, unit: str) -> Part:
    columns, rows = [YEAR, Column(key="catch", label="Catch", unit=unit)], []
    for key, label in (("biomass", "Biomass"), ("ofl", "OFL")):
        for end, words in (("", ""), ("_low", ", 10th percentile"), ("_high", ", 90th percentile")):
            columns.append(Column(key=key + end, label=label + words, unit=unit))
    for year, (now, taken) in enumerate(
        zip(biomass, [*catch.catches, None], strict=True), catch.years[0]
    ):
        row = {"year": year, "catch": taken}
        for key, values in (("biomass", now), ("ofl", rate * now)):
            row[f"{key}_low"], row[key], row[f"{key}_high"] = np.quantile(values, trajectories.BAND)
        rows.append(row)

    def chart(title: str, key: str, *beside: Series) -> Chart:
        band = Series(name="Median", y=key, low=f"{key}_low", high=f"{key}_high", kind="curve")
        return Chart(title=title, table="paths", x="year", series=[band, *beside])

    charts = [
        chart("Biomass", "biomass"),
        chart("OFL", "ofl", Series(name="Catch", y="catch", kind="curve")),
    ]
    table = Table.of("Biomass and OFL at the start of each year", columns, rows)
    return {"paths": table}, Section(title="The stock's past", charts=charts)


def _acceptance(
    drawn: dict[str, Array],
    accepted: dict[str, Array],
    labels: dict[str, str],
    rejected: dict[str, int],
    settings: DbsraSettings,
) -> Part:
    size = settings.replicates
    outcomes = {"Accepted": size - sum(rejected.values())} | rejected
    tables = {
        "rejections": Table.of(
            "What became of the draws",
            [
                Column(key="outcome", label="Outcome", style="text"),
                Column(key="draws", label="Draws", style="exact"),
                Column(key="share", label="Share", style="percent"),
            ],
            [{"outcome": name, "draws": n, "share": n / size} for name, n in outcomes.items()],
        )
    }
    charts, series = (
        [],
        [
            Series(name="Drawn", y="drawn", kind="curve", look=6),
            Series(name="Accepted", y="accepted", kind="area", look=0),
        ],
    )
    for name, label in labels.items():
        low, high = np.quantile(drawn[name], [0.001, 0.999])
        edges = np.linspace(low, high, 31)
        counts = {"drawn": drawn[name], "accepted": accepted[name]}
        tables[f"draws_{name}"] = Table.of(
            f"Draws of {label}",
            [
                Column(key="value", label=label, style="rate"),
                *(Column(key=key, label=key.capitalize(), style="exact") for key in counts),
            ],
            rows_from(
                value=(edges[1:] + edges[:-1]) / 2,
                **{key: np.histogram(x, edges)[0] for key, x in counts.items()},
            ),
        )
        charts.append(
            Chart(title=label, table=f"draws_{name}", x="value", series=series, y_label="Draws")
        )
    return tables, Section(title="Drawn and accepted", charts=charts, tables=["rejections"])


METHOD = Method(
    name="dbsra",
    title="DB-SRA",
    description="The unfished stock that the whole catch history would bring to a given depletion.",
    settings=DbsraSettings,
    run=run,
    check=check,
    unused=totals.unused,
    runs_on=("catches",),
    advice=advising.from_catches,
    paper="Dick and MacCall (2011)",
    exploring=advice.EXPLORING,
    main_table="years",
    compared=("ofl", "abc"),
)

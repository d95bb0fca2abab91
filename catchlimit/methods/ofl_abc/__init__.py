"""The ABC as the P* quantile of the OFL's distribution (Prager and Shertzer 2010)."""

from typing import Any

from catchlimit.display import a_chance, listing, percent, quantity
from catchlimit.errors import SettingsError
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.methods.ofl_abc import propagation, report, sources
from catchlimit.methods.ofl_abc.settings import OflAbcSettings, unused
from catchlimit.methods.shared import advising, ceilings, dials, limits, simulation
from catchlimit.results import Result
from catchlimit.run_advice import RunAdvice

LOW_P_STAR = 0.2
NEGLIGIBLE_SIGMA = 0.05


def check(assessment: Assessment, settings: OflAbcSettings) -> None:
    if settings.convention == "mean" and not settings.sigma_b:
        raise SettingsError({"convention": "This matters only with a σb. Give one, or leave it."})
    if assessment.ofl or assessment.biomass_and_limit:
        sources.gather(assessment, settings.model_copy(update={"replicates": 100}), no_progress)
    else:
        limits.central_limit(assessment, settings)
        simulation.average_stock(simulation.plan(assessment, settings, settings.replicates, 1))


def run(
    assessment: Assessment, settings: OflAbcSettings, progress: Progress = no_progress
) -> Result:
    source, unit = sources.gather(assessment, settings, progress), assessment.catch_unit
    buffer = settings.buffer
    rows = [
        report.buffered_row(year, buffer) if buffer else report.year_row(year, settings.p_star)
        for year in source.years
    ]
    advised = [row for row in rows if row["abc"] is not None]
    start = assessment.ofl.first_advice_year if assessment.ofl else 0
    first = next((row for row in advised if row["year"] >= start), advised[0])
    shown = settings
    if buffer:  # the charts and tables open at about the risk that it implies
        shown = settings.model_copy(update={"p_star": max(round(first["p_star"], 3), 0.001)})
    parts = [
        *report.explorer(source, shown.p_star, unit, settings.catches),
        report.advice(rows, unit, implied=bool(buffer)),
        report.risk_table(source, shown, unit),
    ]
    if given := assessment.biomass_and_limit:
        parts += [report.configurations(source, shown, unit), propagation.inputs_part(given)]
    added = f" That includes σb {settings.sigma_b:g}, under the {settings.convention} convention."
    added *= bool(settings.sigma_b)
    if first["sigma"] is not None and 0 < first["sigma"] < NEGLIGIBLE_SIGMA:
        added += f" But a σ of {first['sigma']:.2g} leaves almost no buffer: see the warnings."
    result = Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=_headline(first, settings, unit) + added,
        summary={key: value for key, value in first.items() if key != "note"}
        | {"convention": settings.convention, "catch_unit": unit}
        | {"catch_basis": assessment.catch_basis},
        key_figures=report.key_figures(first["year"], unit),
        tables={name: table for tables, _ in parts for name, table in tables.items()},
        sections=[section for _, section in parts],
        warnings=[
            *selfcheck.check(assessment).warnings,
            *_warnings(rows, settings),
            *source.warnings,
            *filter(None, [source.later_years]),
            *limits.data_poor_warnings(assessment, first["sigma"]),
        ],
        assumptions=[*source.assumptions, *_assumptions(settings)],
    )
    return ceilings.marked(assessment, result, METHOD.caught)


def _headline(first: dict[str, Any], settings: OflAbcSettings, unit: str) -> str:
    amounts = (
        f"the ABC is {quantity(first['abc'], unit)}, against an OFL of "
        f"{quantity(first['ofl'], unit)}."
    )
    if settings.buffer:
        return (
            f"With a buffer of {100 * settings.buffer:g}% in {first['year']}, {amounts} Its chance "
            f"of exceeding the OFL is {percent(first['p_star'], 1)}."
        )
    return f"For {a_chance(settings.p_star)} of exceeding the OFL in {first['year']}, {amounts}"


def _warnings(rows: list[dict[str, Any]], settings: OflAbcSettings) -> list[str]:
    warnings = []
    if blank := [row for row in rows if row["abc"] is None]:
        years = listing([row["year"] for row in blank])
        warnings.append(
            f"{blank[0]['note'].replace(':', f' in {years}:', 1)} Give a σ or a σ floor."
        )
    sigmas = [(row["sigma"], row["year"]) for row in rows if row["sigma"] is not None]
    if sigmas and round(min(sigmas)[0], 2) < limits.LOW_SIGMA:
        least, year = min(sigmas)
        size = f"as low as {least:.2f}, in {year}" if len(sigmas) > 1 else f"only {least:.2f}"
        warnings.append(
            f"The OFL's σ is {size}. The "
            f"Pacific council assumes at least {limits.LOW_SIGMA} for its best assessments, so "
            "this buffer is probably too small for the risk stated. Set a σ floor, or add σb."
        )
    if closed := [row["year"] for row in rows if row["abc"] == 0]:
        warnings.append(f"The ABC is 0 in {listing(closed)}: the OFL is that likely to be 0.")
    if risky := [row["year"] for row in rows if settings.buffer and (row["p_star"] or 0) >= 0.5]:
        warnings.append(
            f"In {listing(risky)} this buffer leaves even odds or worse of exceeding the OFL, so "
            "it cannot be recommended. Give a larger one."
        )
    if settings.p_star < LOW_P_STAR:
        warnings.append(
            f"A P* under {LOW_P_STAR} puts the ABC in the tail of the OFL's distribution, which "
            "is the part that an assessment knows least well."
        )
    return warnings + [limits.NO_BUFFER] * (settings.p_star == 0.5)


def _assumptions(settings: OflAbcSettings) -> list[str]:
    sentences = []
    if settings.sigma:
        sentences.append(f"Its own spread is replaced by a lognormal with σ {settings.sigma:g}.")
    if settings.sigma_floor:
        sentences.append(f"Its σ is widened to at least {settings.sigma_floor:g}.")
    if settings.sigma_b:
        sentences.append(
            f"It is multiplied by a lognormal error with σb {settings.sigma_b:g} and a "
            f"{settings.convention} of 1: the {settings.convention} convention."
        )
    abc = "the OFL less the buffer given" if settings.buffer else "the P* quantile of the OFL"
    return [*sentences, f"The ABC is {abc}. No council's rule is applied."]


def _advice(result: Result) -> RunAdvice:
    by_buffer = result.settings.get("abc_from") == "buffer"
    return advising.from_years(result) if by_buffer else advising.at_p_star(result)


METHOD = Method(
    name="ofl-abc",
    title="ABC from the OFL",
    description="The ABC that has a chance P* of exceeding the OFL, from the OFL's distribution.",
    settings=OflAbcSettings,
    run=run,
    check=check,
    unused=unused,
    runs_on=("population", "ofl"),
    advice=_advice,
    paper="Prager and Shertzer (2010), North American Journal of Fisheries Management 30",
    exploring=dials.Exploring(
        (dials.P_STAR, dials.SIGMA, dials.SIGMA_FLOOR),
        left_out="This method takes each OFL as given, and does not fish the stock. So it has no "
        "implementation error, interim catch or biomass to explore.",
        settings={"abc_from": "p_star"},
    ),
    main_table="years",
    compared=("abc", "ofl", "sigma"),
)

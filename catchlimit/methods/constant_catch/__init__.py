"""One catch for several years, at each risk of overfishing: the Western Pacific's table."""

import math
from typing import Any

from catchlimit.display import percent, quantity, year_spans
from catchlimit.distributions import implied_sigma
from catchlimit.errors import SettingsError
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods import pascl
from catchlimit.methods.base import Method, Progress, no_progress, part_of
from catchlimit.methods.constant_catch import engine, report
from catchlimit.methods.constant_catch.settings import RISKS, ConstantCatchSettings, unused
from catchlimit.methods.pascl.engine import QUARTILES
from catchlimit.methods.pascl.study import Rows, Study
from catchlimit.methods.shared import advising, ceilings, limits, simulation, trajectories
from catchlimit.methods.shared.trajectories import quantiles
from catchlimit.results import Column, Result
from catchlimit.run_advice import RunAdvice

MOST_REPLICATE_YEARS = 6_000_000  # several rungs are in memory at once
SAME_RISK = 0.002  # as near as a catch between two rungs comes to its risk
PERCENTILES = [0.001, *(hundredths / 100 for hundredths in range(1, 100)), 0.999]


def check(assessment: Assessment, settings: ConstantCatchSettings) -> None:
    plan = pascl.check(assessment, settings)
    first, last = plan.first_advice_year, plan.first_advice_year + settings.years - 1
    if settings.final_year and settings.p_star is None:
        raise SettingsError({"p_star": "Give a P* too, or leave out the final year."})
    if not first <= (settings.final_year or last) <= last:
        problem = f"The table runs from {first} to {last}. Choose one of those, or add more years."
        raise SettingsError({"final_year": problem})
    room = simulation.MAX_SWEPT_CLASS_YEARS // plan.population.values_per_replicate
    most = min(room // engine.USUAL_RUNGS, MOST_REPLICATE_YEARS) // settings.years
    if settings.replicates > most:
        problem = f"With {settings.years} years, use at most {most:,} replicates."
        raise SettingsError({"replicates": problem})


def run(
    assessment: Assessment, settings: ConstantCatchSettings, progress: Progress = no_progress
) -> Result:
    study, p_star = Study(assessment, settings), settings.p_star
    interim, first = study.interim(part_of(progress, 0, 0.1)), study.first_managed_year
    lowest = min(RISKS[0], p_star or 1)
    critical = engine.critical_catches(study, lowest, part_of(progress, 0.1, 0.9))
    catches = {year: quantiles(own, RISKS) for year, own in enumerate(critical, first)}
    final, unit = settings.final_year or max(catches), study.population.catch_unit
    span, parts = year_spans(range(first, final + 1)), [report.risks(study, catches)]
    landings_only = assessment.catch_basis == "landings"
    summary: dict[str, Any] = {
        "first_year": first,
        "final_year": final,
        "sigma": implied_sigma(*quantiles(critical[0], QUARTILES)),
        "catch_basis": "landings" if landings_only else settings.catch_basis,
        "catch_unit": unit,
    }
    rows: Rows = []
    if p_star is None:
        shown = {f"catch_at_{risk}": risk / 100 for risk in (10, 30, 40, 50)}
        summary |= {key: catches[final][RISKS.index(risk)] for key, risk in shown.items()}
        figures = [
            Column(key=key, label=f"Catch at a risk of {risk:.2f}", unit=unit)
            for key, risk in shown.items()
        ]
        headline = (
            f"A constant catch of {quantity(catches[final][0], unit)} in {span} has a 10% chance "
            f"of overfishing in {final}, and one of {quantity(catches[final][-1], unit)} has 50%."
        )
        if report.is_riskier_before(catches, final):
            headline += " The risk is higher in earlier years, where the table marks it."
    else:
        abc = quantiles(critical[final - first], [p_star])[0]
        rows, percentiles = _under(study, abc, final, p_star)
        parts.insert(0, report.picked(study, rows, percentiles))
        # The highest, since that decides whether the run may be advice.
        summary |= {"abc": abc, "p_star": max(row["p_star"] for row in rows)}
        summary["final_ofl"] = rows[-1]["ofl"]
        figures = [
            Column(key="abc", label=f"ABC in {span}", unit=unit),
            Column(key="final_ofl", label=f"OFL in {final}", unit=unit),
        ]
        headline = (
            f"To hold the chance of overfishing to {100 * p_star:.3g}% in {final}, the ABC is "
            f"{quantity(abc, unit)} in {'each of ' * (final > first)}{span}."
        )
        if summary["p_star"] > p_star:
            highest = max(row["p_overfishing"] for row in rows)
            headline += f" In an earlier year that chance is {percent(highest, 1)}."
    checked = selfcheck.check(assessment)
    median = quantiles(critical[0], [0.5])[0]
    result = Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=headline,
        summary=summary,
        key_figures=figures,
        tables={name: table for tables, _ in parts for name, table in tables.items()},
        sections=[section for _, section in parts],
        warnings=[
            *_risk_warnings(rows, p_star or 0),
            *checked.warnings,
            *study.plan.ofl_gap(median, study.ofl_without_uncertainty),
            *pascl.study_warnings(assessment, study, checked.optimum),
            *pascl.error_warnings(settings, summary["sigma"], interim, rows),
            *([limits.THIN_TAIL] if lowest * settings.replicates < limits.FEW_IN_TAIL else []),
        ],
        assumptions=pascl.assumptions(study),
    )
    return ceilings.marked(assessment, result, METHOD.caught)


def _under(study: Study, abc: float, final: int, p_star: float) -> tuple[Rows, Rows]:
    """Each year with the ABC held, and the percentiles of its OFL."""
    first, rows, percentiles = study.first_managed_year, list[Any](), list[Any]()
    allowed = p_star + SAME_RISK + 1 / study.settings.replicates
    for year, (ofls, take) in enumerate(engine.held(study, abc, final - first + 1), first):
        fished, risk = take(), float((ofls < abc).mean())
        ofl, *quartiles = quantiles(ofls, (0.5, *QUARTILES))
        is_riskier = year < final and (risk > allowed or abc > ofl)
        rows.append(
            {
                "year": year,
                "ofl": ofl,
                "abc": abc,
                "buffer": 1 - abc / ofl if ofl else None,
                "p_overfishing": risk,
                "p_star": math.floor(1000 * risk + 1e-9) / 1000 if is_riskier else p_star,
                "sigma": implied_sigma(*quartiles),
                **trajectories.summarise(fished),
                "p_unreached": 1 - fished.reached.mean(),
            }
        )
        percentiles += [
            {"year": year, "risk": share, "catch": catch}
            for share, catch in zip(PERCENTILES, quantiles(ofls, PERCENTILES), strict=True)
        ]
    return rows, percentiles


def _risk_warnings(rows: Rows, p_star: float) -> list[str]:
    if p_star == 0.5:
        return [limits.NO_BUFFER]
    if not (riskier := [row for row in rows if row["p_star"] > p_star]):
        return []
    worst = max(riskier, key=lambda row: row["p_overfishing"])
    mend = "A recommendation must give a reason for that."
    if worst["p_star"] >= 0.5:
        mend = "The law needs under 50%, so this cannot be advice. Pick an earlier final year."
    return [
        f"This catch is riskier than P* in {year_spans([row['year'] for row in riskier])}: its "
        f"chance of overfishing in {worst['year']} is {percent(worst['p_overfishing'], 1)}. "
        f"{mend}"
    ]


def _advice(result: Result) -> RunAdvice | None:
    if "years" not in result.tables:
        return None
    return advising.from_years(result, "abc").model_copy(update={"takes_p_star": True})


METHOD = Method(
    name="constant-catch",
    title="Constant catch by risk",
    description="One catch for several years, at each chance of overfishing from 0.10 to 0.50.",
    settings=ConstantCatchSettings,
    run=run,
    check=check,
    unused=unused,
    caught="abc",
    advice=_advice,
    paper=pascl.METHOD.paper,
    main_table="risks",
    deliverable=("risks_by_year",),
)

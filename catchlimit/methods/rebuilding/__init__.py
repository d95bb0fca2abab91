"""Rebuilding: the ABC must both prevent overfishing and bring the stock to Bmsy in time."""

from typing import Any

from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Progress, no_progress, part_of
from catchlimit.methods.rebuilding import report, wording
from catchlimit.methods.rebuilding.settings import RebuildingSettings
from catchlimit.methods.rebuilding.study import LONGEST_T_MIN, Study, check
from catchlimit.methods.shared import advising, ceilings
from catchlimit.methods.shared.limits import above_f_msy_warnings, lost_slope_warnings
from catchlimit.methods.shared.simulation_settings import unused
from catchlimit.results import Cell, Column, Result
from catchlimit.run_advice import RunAdvice

IMPRECISE = 0.02  # a relative Monte Carlo error of the rebuilding F or catch
MORE_REPLICATES = 5  # times


def _study(assessment: Assessment, settings: RebuildingSettings, progress: Progress) -> Study:
    """A goal that is only just in reach makes the F sensitive, and so needs more replicates."""
    study = Study(assessment, settings, part_of(progress, 0, 0.5))
    if settings.replicates or (study.error or 0) <= IMPRECISE:
        return study
    larger = settings.model_copy(update={"replicates": MORE_REPLICATES * study.size})
    return Study(assessment, larger, part_of(progress, 0.5, 1))


def run(
    assessment: Assessment, settings: RebuildingSettings, progress: Progress = no_progress
) -> Result:
    study, checked = _study(assessment, settings, progress), selfcheck.check(assessment)
    parts = [
        part(study) for part in (report.policies, report.advice, report.times, report.trade_off)
    ]
    warnings = [
        *checked.warnings,
        *study.plan.ofl_gap(study.advice[0]["ofl"], study.ofl_as_estimated()),
        *lost_slope_warnings(assessment, settings),
        *study.target.warnings,
        *study.limit.warnings,
        *study.limit_draws.warnings,
        *above_f_msy_warnings(study.limit.f, checked.optimum),
        *study.plan.warnings,
        *wording.warnings(assessment, study),
    ]
    result = Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=wording.headline(study),
        summary=_summary(study) | {"catch_basis": assessment.catch_basis},
        key_figures=_key_figures(study),
        tables={name: table for tables, _ in parts for name, table in tables.items()},
        sections=[section for _, section in parts],
        warnings=list(dict.fromkeys(warnings)),
        assumptions=wording.assumptions(study),
    )
    progress(1)
    return ceilings.marked(assessment, result, METHOD.caught)


def _summary(study: Study) -> dict[str, Cell]:
    first, policy, span = study.advice[0], study.policy, study.span
    status = "rebuilds" if policy else "cannot rebuild" if study.needs_plan else "already rebuilt"
    return {
        **{key: first[key] for key in ("year", "ofl", "abc", "rebuilding_catch", "p_star_catch")},
        "p_star": study.settings.p_star,
        "status": status,
        "t_min": study.times.t_min,
        "t_max": study.t_max,
        "generation_time": study.times.generation,
        "target_year": study.start + span if span and study.needs_plan else None,
        "probability": study.probability,
        "p_rebuilt": study.rebuilding.at(span)["p_rebuilt"] if study.rebuilding and span else None,
        "f_rebuild": policy.value if policy and policy.basis == "f" else None,
        "catch_rebuild": policy.value if policy and policy.basis == "catch" else None,
        "relative_error": study.error,
        "replicates": study.size,
        "capped_by_f_limit": study.capped,
        "f_limit": study.limit.f,
        "target_biomass": study.target.biomass,
        "target_source": study.target.source,
        "catch_unit": study.population.catch_unit,
        "ssb_unit": study.population.spawning_unit,
    }


def _key_figures(study: Study) -> list[Column]:
    unit, spawning = study.population.catch_unit, study.population.spawning_unit
    figures = [
        Column(key="ofl", label=f"OFL in {study.start}", unit=unit),
        Column(key="abc", label=f"ABC in {study.start}", unit=unit),
    ]
    if study.policy and study.policy.basis == "f":
        label = "Rebuilding F, at most" if study.policy.within_slope else "Rebuilding F"
        figures.append(Column(key="f_rebuild", label=label, unit="per year", style="rate"))
    elif study.policy:
        figures.append(Column(key="catch_rebuild", label="Constant catch", unit=unit))
    if study.needs_plan:
        never = f"over {LONGEST_T_MIN}"
        figures.append(
            Column(key="t_min", label="Tmin", unit="years", style="plain", missing=never)
        )
    if study.needs_plan and study.t_max:
        figures.append(Column(key="t_max", label="Tmax", unit="years", style="plain"))
    return [*figures, Column(key="target_biomass", label="Target biomass", unit=spawning)]


def _advice(result: Result) -> RunAdvice:
    rows, advice = advising.rows_with_abc(result), advising.at_p_star(result, "abc")
    is_exact = not any(result.settings.get(f"implementation_{part}") for part in ("cv", "bias"))
    years = [
        year.model_copy(update={"risk": row["p_overfishing"]})
        if is_exact and row["set_by"] != "P*"
        else year
        for year, row in zip(advice.years, rows, strict=True)
    ]
    plan = {
        "years": years,
        "rebuilding_catches": [row["rebuilding_catch"] for row in rows],
        "plan_faults": _plan_faults(result.summary),
        "cannot_rebuild": result.summary["status"] == "cannot rebuild",
    }
    return advice.model_copy(update=plan)


def _plan_faults(summary: dict[str, Any]) -> list[str]:
    if summary["status"] == "already rebuilt":
        return ["The stock is rebuilding, but the rebuilding run finds it already rebuilt."]
    faults, latest = [], summary["t_max"] and summary["year"] + summary["t_max"]
    if latest and (summary["target_year"] or 0) > latest:
        faults.append(
            f"The rebuilding run aims at {summary['target_year']}, and Tmax ends in {latest}."
        )
    if summary["probability"] < 0.5:
        faults.append("The rebuilding run accepts less than even odds of rebuilding.")
    return faults


METHOD = Method(
    name="rebuilding",
    title="Rebuilding",
    description="Tmin and Tmax, the F or catch that rebuilds the stock in time, and its ABCs.",
    settings=RebuildingSettings,
    run=run,
    check=check,
    unused=unused,
    caught="abc",
    advice=_advice,
    paper="Section 4 of Rosenberg et al. (2007), and National Standard 1",
    main_table="years",
    compared=("abc", "ofl", "ssb"),
)

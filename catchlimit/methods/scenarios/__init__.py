"""The North Pacific's seven harvest scenarios, for a groundfish stock in Tier 3."""

from typing import Any

from catchlimit.display import quantity, unit_name, year_spans
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.methods.scenarios import engine, status, tables
from catchlimit.methods.scenarios import plan as plans
from catchlimit.methods.scenarios.engine import Row
from catchlimit.methods.scenarios.plan import SEA_LION_SHARE, Plan
from catchlimit.methods.scenarios.settings import ScenarioSettings, unused
from catchlimit.methods.shared import ceilings, simulation
from catchlimit.results import Column, Result, Section
from catchlimit.rules.north_pacific import GROUNDFISH_TIER_3
from catchlimit.run_advice import AdviceYear, RunAdvice

_SAME = 1e-6  # relative


def run(
    assessment: Assessment, settings: ScenarioSettings, progress: Progress = no_progress
) -> Result:
    plan, unit = plans.make(assessment, settings), assessment.catch_unit
    rows = engine.project(plan, settings.seed, settings.replicates, progress)
    advice = tables.advised(assessment, plan, rows)
    findings, first = status.determine(assessment, settings, plan, rows), advice[0]
    by_scenario, section = tables.scenarios(assessment, plan, rows)
    is_lowered = first["abc"] < first["max_abc"] * (1 - _SAME)
    proposed = f" The author proposes {quantity(first['abc'], unit)}." if is_lowered else ""
    figures = {"ofl": "OFL", "max_abc": "Maximum ABC", "abc": "Author's ABC"}
    named = ["year", *(column.key for column in tables.quantities(assessment, plan))]
    result = Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=f"In Tier {first['tier']}, the maximum ABC for {first['year']} is "
        f"{quantity(first['max_abc'], unit)}, against an OFL of {quantity(first['ofl'], unit)}."
        f"{proposed} {findings.sentence()}",
        summary={key: first[key] for key in named}
        | {name: finding.answer for name, finding in findings._asdict().items()}
        | {"recruitment_cv": plan.recruitment_cv, "ssb_unit": assessment.spawning_unit}
        | {"catch_unit": unit, "catch_basis": assessment.catch_basis},
        key_figures=[
            Column(key=key, label=f"{label} in {first['year']}", unit=unit)
            for key, label in figures.items()
        ],
        tables={
            "summary": tables.summary(assessment, settings, plan, advice),
            "status": findings.table(),
            "years": tables.years(assessment, plan, advice),
            **by_scenario,
        },
        sections=[
            Section(title="Advice and status", tables=["summary", "status"], folded=["years"]),
            section,
        ],
        warnings=[
            *selfcheck.warnings_apart_from_f_msy(assessment),
            *plan.warnings,
            *_warnings(settings, plan, rows, advice, unit),
        ],
        assumptions=_assumptions(assessment, settings, plan),
    )
    return ceilings.marked(assessment, result, METHOD.caught)


def _warnings(
    settings: ScenarioSettings, plan: Plan, rows: list[Row], advice: list[Row], unit: str
) -> list[str]:
    own = [row for row in rows if row["scenario"] == 2]
    warnings = simulation.shortfall_warnings((row["year"], row["short"]) for row in own)
    if closed := [row["year"] for row in advice if not row["f_max_abc"]]:
        why = (
            "The stock is prey of Steller sea lions, and fishing would leave it under 20% of B100%"
        )
        why = why if plan.choices.sea_lion_prey else "The stock is under 5% of B40%"
        warnings.append(f"{why}, so the rule allows no directed catch in {year_spans(closed)}.")
    if advice[0]["is_assumed"] and advice[0]["catch"] > advice[0]["max_abc"] * ceilings.ROUNDING:
        warnings.append(
            f"The catch assumed for {plan.start_year}, {quantity(advice[0]['catch'], unit)}, is "
            "above that year's maximum ABC. The next year's limits rest on it."
        )
    if (
        settings.last_ofl
        and advice[0]["ofl"]
        and not 0.02 < settings.last_ofl[0] / advice[0]["ofl"] < 50
    ):
        warnings.append(
            f"Last year's OFL is far from this year's. Check that it is in {unit_name(unit)}."
        )
    if plan.choices.program_cv and settings.recruitment_cv is None:
        warnings.append(
            f"With two sexes, the program compares twice the mean of the recruits with their "
            f"harmonic mean, which gives them a CV of {plan.recruitment_cv:.3g}. This run does the "
            f"same. Their own CV is {plan.own_cv:.3g}: give that as the CV of recruits to see its "
            "effect on later years and on the status."
        )
    return warnings


def _assumptions(assessment: Assessment, settings: ScenarioSettings, plan: Plan) -> list[str]:
    choices, unit = plan.choices, assessment.spawning_unit
    sentences = [
        f"Recruits are inverse Gaussian, with a CV of {plan.recruitment_cv:.3g}. Every figure is a "
        f"mean over {settings.replicates:,} replicates, which differ only in their recruits.",
        f"F is F{choices.spr_ofl:g}% = {plan.f_ofl:.4g} for the OFL, and F{choices.spr_abc:g}% = "
        f"{plan.f_abc:.4g} for the maximum ABC. Each is multiplied by (S/B40% − 0.05)/0.95 when "
        "the spawning biomass S that it leaves is under B40%.",
        *plan.assumptions,
    ]
    if choices.sea_lion_prey:
        sentences.append(
            "The stock is prey of Steller sea lions, so F for the ABC is 0 under 20% of B100%, "
            f"which is {quantity(SEA_LION_SHARE * plan.unfished, unit)}."
        )
    if choices.constant_buffer:
        sentences.append(
            "The file asks for a constant buffer, so the author's F starts to fall at "
            f"{quantity(plan.author_kink * plan.b40, unit)}, and not at B40%."
        )
    if not choices.scenario_4_spr:
        sentences.append(
            "These files give no SPR for scenario 4, so it is half the maximum F. The older "
            "program that reads them numbers that scenario 3, and the recent mean F scenario 4."
        )
    if not assessment.model.abilities.fixed_biology:
        sentences.append("Every replicate has the assessment's central biology and numbers.")
    sentences.append(
        f"The rule is from {GROUNDFISH_TIER_3.source}. Rules get amended: check it against the "
        "current plan."
    )
    return sentences


def _advice(result: Result) -> RunAdvice:
    rows: list[Any] = result.tables["years"].rows
    years = [
        AdviceYear(
            year=row["year"],
            ofl=row["ofl"],
            abc=row["max_abc"],
            assumed=row["catch"],
            proposed_abc=row["abc"] if row["abc"] < row["max_abc"] * (1 - _SAME) else None,
        )
        for row in rows
    ]
    return RunAdvice(
        unit=result.summary["catch_unit"],
        basis=result.summary["catch_basis"],
        years=years,
        first_year=years[0].year,
        rule=GROUNDFISH_TIER_3.name,
        below_threshold=bool(result.summary["overfished"]),
    )


def _unsuited(assessment: Assessment) -> str:
    if assessment.model.abilities.ages:
        return ""
    return "The harvest scenarios need an assessment with ages. Use “Control rule”."


METHOD = Method(
    name="harvest-scenarios",
    title="Harvest scenarios (Tier 3)",
    description="The North Pacific's summary table, status determination and seven scenarios.",
    settings=ScenarioSettings,
    run=run,
    check=plans.make,
    unused=unused,
    unsuited=_unsuited,
    made_for=lambda assessment: assessment.stated.tier_3 is not None,
    caught="catch",
    advice=_advice,
    main_table="years",
    compared=("abc", "max_abc", "ofl", "ssb"),
    deliverable=("summary", "status", "ssb_by_scenario", "catch_by_scenario", "f_by_scenario"),
)

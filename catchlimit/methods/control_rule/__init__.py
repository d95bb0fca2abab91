"""Apply a control rule over several years, each year's OFL following from the catch before it."""

import statistics
from dataclasses import replace
from typing import Any

from catchlimit.charts import Chart, Series
from catchlimit.display import listing, quantity
from catchlimit.distributions import Lognormal, multiplier
from catchlimit.errors import SettingsError
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.methods.control_rule.settings import (
    PROJECTION_SETTINGS,
    ControlRuleSettings,
    declaration,
    unused,
)
from catchlimit.methods.control_rule.stock import Projected, Tabulated
from catchlimit.methods.shared import advising, ceilings, dials, limits
from catchlimit.releases import replaying_before
from catchlimit.results import YEAR, Column, Result, Section, Table
from catchlimit.rules import RULES
from catchlimit.rules.base import Decision
from catchlimit.run_advice import RunAdvice

HIGHEST_RISK = 0.49  # of a constant ABC in any one year
HIGHEST_SHARE = 0.99  # of the OFL, where no σ turns a catch into a risk

Stock = Projected | Tabulated


def stock_of(assessment: Assessment, settings: ControlRuleSettings) -> Stock:
    needs = RULES[settings.rule].needs
    if assessment.kind == "catches" and needs != "nothing":
        problem = (
            "This rule needs an OFL, and these are only catches. Run DCAC, DB-SRA or average "
            "catch first, and apply the rule to that result."
        )
        raise SettingsError({"rule": problem})
    projected = assessment.population and needs != "nothing" and settings.ofl_from == "population"
    idle = {"start_year"} if projected else PROJECTION_SETTINGS - {"fleet_sectors"}
    if projected and RULES[settings.rule].names_own_limit:
        idle = idle | set(limits.LimitSettings.model_fields)
    if (settings.start_year or 9999) < assessment.first_year:
        raise SettingsError(
            {"start_year": f"Advice can start in {assessment.first_year} or later."}
        )
    why = "Advice from a projection starts after its interim years" if projected else ""
    if changed := sorted(name for name in idle if settings.is_chosen(name)):
        why = why if changed[0] == "start_year" else "This rule, as set, has no use for this"
        raise SettingsError({changed[0]: f"{why}. Leave it out."})
    return Projected(assessment, settings) if projected else Tabulated(assessment, settings)


def follow(start: Stock, settings: ControlRuleSettings, abc: float | None = None) -> list[Decision]:
    """Each year's decision. A constant `abc` takes the place of the rule's own."""
    stock, rule, decisions, years = start.copy(), RULES[settings.rule], [], settings.years
    if isinstance(start, Tabulated) and rule.needs != "nothing":
        years = max(1, min(years, start.years_known))
    for _ in range(years):
        decision = rule.decide(stock, settings)
        if abc is not None:
            decision.show("Constant ABC", "in place of that", abc, "catch")
            decision = replace(decision, abc=abc, rule_abc=decision.abc)
        decisions.append(decision)
        stock.take(decision.acl)
    return decisions


def _averages(settings: ControlRuleSettings) -> bool:
    return RULES[settings.rule].averages or replaying_before("0.2.0")


def _too_high(decision: Decision, settings: ControlRuleSettings, index: int) -> bool:
    if not _averages(settings):
        return decision.abc > (decision.rule_abc or 0) * (1 + 1e-12)
    share = multiplier(decision.sigma, HIGHEST_RISK) if decision.sigma else HIGHEST_SHARE
    planned = settings.rebuilding_catches[: index + 1]
    closed = decision.rule_abc == 0 and decision.abc > 0
    over_plan = bool(planned) and decision.abc > planned[-1]
    return closed or over_plan or decision.abc > share * (decision.ofl or 0)


def _constant(
    stock: Stock, settings: ControlRuleSettings, varying: list[Decision]
) -> tuple[float, str]:
    def safe(abc: float) -> bool:
        return not any(
            _too_high(d, settings, i) for i, d in enumerate(follow(stock, settings, abc))
        )

    average = statistics.fmean(decision.abc for decision in varying)
    if safe(average):
        return average, "The constant ABC is the average of the rule's yearly ABCs."
    low, high = 0.0, average
    for _ in range(22):
        middle = (low + high) / 2
        low, high = (middle, high) if safe(middle) else (low, middle)
    most = "that the rule allows in every year, when it is caught in the years before"
    if _averages(settings):
        most = (
            f"that keeps each year's risk to {HIGHEST_RISK}, within any closure or rebuilding catch"
        )
    return low, (
        f"The rule's yearly ABCs average {quantity(average, stock.assessment.catch_unit)}, which "
        f"is too much for at least one year. The constant ABC is the most {most}."
    )


def check(assessment: Assessment, settings: ControlRuleSettings) -> None:
    follow(stock_of(assessment, settings), settings)


def run(
    assessment: Assessment, settings: ControlRuleSettings, progress: Progress = no_progress
) -> Result:
    return applied_to(stock_of(assessment, settings), progress)


def applied_to(stock: Stock, progress: Progress = no_progress) -> Result:
    """The stock itself stays at its first year of advice."""
    assessment, settings = stock.assessment, stock.settings
    rule, unit = RULES[settings.rule], assessment.catch_unit
    decisions, assumptions = follow(stock, settings), list(stock.assumptions)
    progress(0.3)
    assumptions += decisions[0].assumptions
    if settings.constant:
        abc, sentence = _constant(stock, settings, decisions)
        decisions = follow(stock, settings, abc)
        assumptions.append(sentence)
    rows = [_row(year, decision) for year, decision in enumerate(decisions, stock.year)]
    first, title = rows[0], rule.title
    amounts = [
        Column(key=key, label=key.upper(), unit=unit, missing="none by this rule")
        for key in ("ofl", "abc", "acl")
    ]
    against = "" if first["ofl"] is None else f", against an OFL of {quantity(first['ofl'], unit)}"
    from_history = rule.from_catch and not (settings.catches or assessment.catches)
    basis = "landings" if from_history else assessment.catch_basis
    spans = settings.constant and len(rows) > 1
    when = f"each of {first['year']}–{rows[-1]['year']}" if spans else first["year"]
    lowered = first["acl"] is not None and first["acl"] < first["abc"]
    acl = f" The rule lowers the ACL to {quantity(first['acl'], unit)}." if lowered else ""
    result = Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=f"Under the rule “{title}”, the ABC for {when} is {quantity(first['abc'], unit)}"
        f"{against}{f' in {stock.year}' * (spans and bool(against))}.{acl}",
        summary=first | {"rule": settings.rule, "catch_unit": unit, "catch_basis": basis},
        key_figures=[
            column.model_copy(update={"label": f"{column.label} in {first['year']}"})
            for column in amounts
            if first[column.key] is not None
        ],
        tables={
            "years": _years_table(amounts, rows, settings),
            "working": _working_table(assessment, decisions, stock.year),
        },
        sections=_sections(rows, unit, rule.source),
        warnings=[
            *selfcheck.check(assessment).warnings,
            *limits.data_poor_warnings(assessment, first["sigma"]),
            *stock.warnings,
            *_warnings(stock, settings, rows),
            *decisions[0].warnings,
        ],
        assumptions=assumptions,
    )
    return ceilings.marked(assessment, result, METHOD.caught)


def _row(year: int, decision: Decision) -> dict[str, Any]:
    ofl, sigma, planned = decision.ofl, decision.sigma, decision.rebuilding_catch
    return {
        "year": year,
        "ofl": ofl,
        "abc": decision.abc,
        "acl": decision.acl,
        "multiplier": decision.abc / ofl if ofl else None,
        "buffer": 1 - decision.abc / ofl if ofl else None,
        "sigma": sigma,
        "p_star": decision.p_star,
        "p_overfishing": Lognormal(ofl, sigma).risk(decision.abc) if ofl and sigma else None,
        "biomass_ratio": decision.biomass_ratio,
    } | ({} if planned is None else {"rebuilding_catch": planned})


def _years_table(
    amounts: list[Column], rows: list[dict[str, Any]], settings: ControlRuleSettings
) -> Table:
    ratio = RULES[settings.rule].biomass_ratio
    details = [
        Column(key="multiplier", label="Multiplier", style="rate"),
        Column(key="sigma", label="σ", style="rate"),
        Column(key="p_star", label="P*", style="rate"),
        Column(key="p_overfishing", label="Chance that the ABC exceeds the OFL", style="percent"),
        Column(key="biomass_ratio", label=ratio, style="rate"),
        Column(key="rebuilding_catch", label="Catch at Frebuild", unit=amounts[0].unit),
    ]
    shown = [c for c in details if any(row.get(c.key) is not None for row in rows)]
    note = "The ACL is the most that the rule allows. The council may set less."
    return Table.of("Limits by year", [YEAR, *amounts, *shown], rows, note)


def _working_table(assessment: Assessment, decisions: list[Decision], first_year: int) -> Table:
    units = {"catch": assessment.catch_unit, "biomass": assessment.spawning_unit, "number": ""}
    columns = [
        YEAR,
        Column(key="step", label="Step", style="text"),
        Column(key="how", label="How", style="text"),
        Column(key="value", label="Value", style="mixed"),
        Column(key="unit", label="Unit", style="text"),
    ]
    rows = [
        {"year": year, "unit": units[line.style], **line._asdict()}
        for year, decision in enumerate(decisions, first_year)
        for line in decision.working
    ]
    return Table.of("The rule, line by line", columns, rows)


def _sections(rows: list[dict[str, Any]], unit: str, source: str) -> list[Section]:
    keys = [key for key in ("ofl", "abc", "acl") if rows[0][key] is not None]
    series = [Series(name=key.upper(), y=key) for key in keys]
    chart = Chart(title="Limits", table="years", x="year", series=series, y_label=f"Catch ({unit})")
    text = (
        f"The rule is from {source}. Rules get amended: check this against the current plan."
        if source
        else "This is a template, not any council's rule. Check its numbers against your plan."
    )
    return [
        Section(title="Advice", text=text, charts=[chart] * (len(rows) > 1), tables=["years"]),
        Section(title="Working", tables=["working"]),
    ]


def _warnings(stock: Stock, settings: ControlRuleSettings, rows: list[dict[str, Any]]) -> list[str]:
    rule, warnings = RULES[settings.rule], []
    if isinstance(stock, Tabulated) and rule.needs != "nothing":
        if len(rows) < settings.years:
            warnings.append(
                f"The assessment's OFLs end in {rows[-1]['year']}, and so does the advice."
            )
        if stale := [
            row["year"]
            for row in rows[:-1]
            if not (assumed := stock.assumed_catch(row["year"]))
            or abs(row["acl"] / assumed - 1) > 0.01
        ]:
            warnings.append(
                f"The OFLs after {stale[0]} rest on the catches that the assessment's own forecast "
                "assumed, which are not known to be these ACLs. Run its forecast again with them."
            )
    if closed := [row["year"] for row in rows if not row["acl"]]:
        warnings.append(f"The rule allows no catch in {listing(closed)}. Its working shows why.")
    if rows[0]["ofl"] is None:
        warnings.append("This rule gives no OFL, and so no measure of the risk in its ABC.")
    sigma = rows[0]["sigma"]
    if sigma and round(sigma, 2) < limits.LOW_SIGMA:
        warnings.append(
            f"A σ of {sigma:.2f} is below the {limits.LOW_SIGMA} that the Pacific council assumes "
            "for its best assessments, so this buffer is probably too small for the risk stated."
        )
    return warnings


def advice_of(result: Result) -> RunAdvice:
    rule, settings = RULES[str(result.summary["rule"])], result.settings
    advice = advising.from_years(result, caught="acl")
    worked_out = [row.get("rebuilding_catch") for row in result.tables["years"].rows]
    planned = settings.get("rebuilding_catches") or [c for c in worked_out if c is not None]
    facts = {
        "rule": rule.name,
        "catch_only": rule.from_catch,
        "takes_p_star": rule.always_takes_p_star or bool(settings.get("p_star")),
        "counts_vulnerability": rule.counts_vulnerability,
        "starting_p_star": settings.get(rule.starting_p_star),
        "rebuilding_catches": [planned[: n + 1][-1] for n in range(len(advice.years)) if planned],
    }
    return advice.model_copy(update=facts)


class _WithEveryRule(Method):
    """Its settings follow the list of rules."""

    def __getattribute__(self, name: str) -> Any:
        return declaration() if name == "settings" else super().__getattribute__(name)


METHOD = _WithEveryRule(
    name="control-rule",
    title="Control rule",
    description="The OFL, ABC and ACL under a council's rule, with its working line by line.",
    settings=ControlRuleSettings,
    run=run,
    check=check,
    unused=unused,
    runs_on=("population", "ofl", "catches"),
    caught="acl",
    advice=advice_of,
    exploring=dials.Exploring(
        (
            dials.P_STAR._replace(high=HIGHEST_RISK),
            dials.Dial("baseline", "risk", 0.05, 0.5, help="Before any points come off."),
            dials.Dial("multiplier", "other", 0.05, 0.99),
            dials.Dial("category", "spread", 1, 3, 1, "1, 2 or 3, for a σ of 0.5, 1 or 2."),
            dials.Dial("ofl_cv", "spread", 0.1, 2, 0.05),
            dials.SIGMA,
            dials.SIGMA_FLOOR,
        ),
        left_out="These are the choices that the rule leaves open. It takes the catch to be known, "
        "so there is no implementation error or fan of biomass to explore.",
    ),
    main_table="years",
    compared=("abc", "acl", "ofl"),
)

"""The Pacific council's table of projected limits: its control rule, after the assumed catches."""

import contextlib
from typing import Any, Literal

from catchlimit.charts import Chart, Mark, Series
from catchlimit.display import percent, quantity, year_spans
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods import control_rule
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.methods.control_rule.settings import ControlRuleSettings
from catchlimit.methods.shared import depletion
from catchlimit.methods.shared.assumed import AssumedCatchSettings
from catchlimit.methods.shared.limits import LimitSettings
from catchlimit.methods.shared.simulation_settings import MAX_YEARS, Amount
from catchlimit.results import YEAR, CellMark, Column, Part, Result, Section, Table
from catchlimit.rules.pacific import PacificSettings
from catchlimit.settings import setting, with_hints

LIMITS = ("ofl", "abc", "acl")
_OF_THE_RULE = ControlRuleSettings.model_fields


def _adopted(name: str) -> Any:
    help = "One for each year with an assumed catch, in {catch}. They are only shown."
    group = "Limits already adopted for the first years"
    return setting([], f"Adopted {name}s", help, max_length=30, tied=True, group=group)


class TenYearSettings(LimitSettings, PacificSettings, AssumedCatchSettings):
    rule: Literal["pacific"] = setting(
        "pacific", "Rule", "", choices={"pacific": "Pacific groundfish"}
    )
    p_star: float | None = setting(
        None, "P*", "Empty for 0.45.", gt=0, lt=0.5, mend="Advice needs a P* under 0.5."
    )
    years: int = setting(10, "Years of advice", "After the assumed catches.", ge=1, le=MAX_YEARS)
    ofl_from: Literal["population", "file"] = with_hints(_OF_THE_RULE["ofl_from"], when=None)
    start_year: int | None = with_hints(_OF_THE_RULE["start_year"], when=None)
    adopted_ofls: list[Amount] = _adopted("OFL")
    adopted_abcs: list[Amount] = _adopted("ABC")
    adopted_acls: list[Amount] = _adopted("ACL")


def _stock(assessment: Assessment, settings: TenYearSettings) -> control_rule.Stock:
    chosen = {name: value for name, value in settings if settings.is_chosen(name)}
    if settings.interim_values or settings.interim_by_fleet:  # whose default differs here
        chosen["interim_basis"] = settings.interim_basis
    shared = {name: value for name, value in chosen.items() if name in _OF_THE_RULE}
    as_rule = ControlRuleSettings.parse(shared | {"rule": "pacific", "years": settings.years})
    stock = control_rule.stock_of(assessment, as_rule)
    assumed = range(assessment.first_year, stock.year)
    for name in (f"adopted_{limit}s" for limit in LIMITS):
        if len(getattr(settings, name)) not in (0, len(assumed)):
            problem = f"Give one for each of {year_spans(assumed)}, or none."
            raise SettingsError({name: problem if assumed else "No catch is assumed. Empty this."})
    return stock


def check(assessment: Assessment, settings: TenYearSettings) -> None:
    control_rule.check(assessment, _stock(assessment, settings).settings)


def run(
    assessment: Assessment, settings: TenYearSettings, progress: Progress = no_progress
) -> Result:
    stock = _stock(assessment, settings)
    result, first = control_rule.applied_to(stock, progress), stock.year
    advised: list[Any] = result.tables["years"].rows
    rows: list[Any] = [
        dict.fromkeys(advised[0]) | {"year": year, "assumed_catch": stock.assumed_catch(year)}
        for year in range(assessment.first_year, first)
    ]
    for limit in LIMITS:
        for row, amount in zip(rows, getattr(settings, f"adopted_{limit}s"), strict=False):
            row |= {limit: amount, f"{limit}_origin": "adopted"}
    for row in advised:
        stock.take(row["acl"])
        rows.append(row | {"buffer": 1 - row["multiplier"] if row["multiplier"] else None})
    unfished = None
    with contextlib.suppress(SettingsError):  # a file of OFLs alone may state none
        unfished = stock.unfished_biomass(settings.unfished == "benchmark").value
    for row in rows:
        row["ssb"] = biomass = stock.biomass_in(row["year"])
        row["depletion"] = biomass / unfished if unfished and biomass is not None else None
    tables, section = _shown(assessment, rows, first, unfished, settings.ramp)
    last, unit = rows[-1], assessment.catch_unit
    headline = result.headline
    if len(advised) > 1:
        headline += f" By {last['year']} the ACL is {quantity(last['acl'], unit)}"
        if last["depletion"] is not None:
            headline += f", and spawning biomass is {percent(last['depletion'], 1)} of unfished"
        headline += "."
    warnings = list(result.warnings)
    if first == assessment.first_year and not assessment.catch_only:
        warnings.append(
            f"Advice starts in {first}, with no catch assumed before it. The council's table "
            "usually opens with two years whose limits are already set. "
            + (
                "Give their catches."
                if isinstance(stock, control_rule.Projected)
                else f"To follow it, give {first + 2} as the first year of advice."
            )
        )
    working = Section(title="Working", text=result.sections[0].text, folded=["years", "working"])
    return result.model_copy(
        update={
            "method": METHOD.name,
            "settings": settings.model_dump(),
            "headline": headline,
            "tables": tables | result.tables,
            "sections": [section, working],
            "warnings": warnings,
        }
    )


def _shown(
    assessment: Assessment, rows: list[Any], first: int, unfished: float | None, ramp: str
) -> Part:
    unit = assessment.catch_unit
    columns = [
        Column(key="assumed_catch", label="Assumed catch", unit=unit),
        Column(key="ofl", label="OFL", unit=unit, mark="ofl_origin"),
        Column(key="buffer", label="Buffer", style="percent"),
        Column(key="multiplier", label="Multiplier", style="rate"),
        Column(key="abc", label="ABC", unit=unit, mark="abc_origin"),
        Column(key="acl", label="ACL", unit=unit, mark="acl_origin"),
        Column(key="ssb", label="Spawning biomass", unit=assessment.spawning_unit),
        depletion.column("depletion", "status"),
    ]
    columns = [c for c in columns if any(row.get(c.key) is not None for row in rows)]
    levels = depletion.levels_of(assessment, unfished, ramp) if unfished else None
    for row in rows:
        row["status"] = levels.status(row["depletion"]) if levels else None
    blank = dict.fromkeys(key for column in columns for key in (column.key, column.mark))
    marks = levels.marks() if levels else {}
    if any(f"{limit}_origin" in rows[0] for limit in LIMITS):
        marks["adopted"] = CellMark(symbol="§", meaning="Already adopted, and not computed here.")
    table = Table.of(
        "Projected limits, spawning biomass and depletion",
        [YEAR, *columns],
        [blank | row for row in rows],
        "The multiplier is ABC/OFL, which the council's own tables head “Buffer”."
        + (f" {depletion.MEANING}" if levels else ""),
        marks=marks,
    )
    series = [Series(name=key.upper(), y=key) for key in LIMITS]
    if "assumed_catch" in table.rows[0]:
        series.append(Series(name="Assumed catch", y="assumed_catch"))
    label = f"Catch ({unit})"
    charts = [Chart(title="Limits", table="ten_years", x="year", series=series, y_label=label)]
    tables = {"ten_years": table}
    if levels and unfished and "depletion" in table.rows[0]:
        drawn = [*depletion.past(assessment, unfished), *rows]
        tables["depletion"] = Table.of("Depletion", [YEAR, depletion.column()], drawn, "", True)
        charts.append(
            Chart(
                title="Depletion",
                table="depletion",
                x="year",
                series=[Series(name="Depletion", y="depletion", kind="curve")],
                marks=[*levels.lines(), Mark(label="Advice", axis="x", value=first - 0.5)],
            )
        )
    return tables, Section(title="Advice", charts=charts * (len(rows) > 1), tables=["ten_years"])


METHOD = Method(
    name="ten-year-table",
    title="Ten-year table (Pacific)",
    description="The OFL, buffer, ABC, ACL, spawning biomass and depletion under the Pacific "
    "groundfish rule, after the catches assumed for the first years.",
    settings=TenYearSettings,
    run=run,
    check=check,
    unused=lambda assessment: control_rule.unused(assessment) | {"rule"},
    runs_on=("population", "ofl"),
    caught="acl",
    advice=control_rule.advice_of,
    main_table="ten_years",
    compared=("abc", "acl", "ofl", "depletion"),
    deliverable=("ten_years",),
)

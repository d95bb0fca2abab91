"""Whether the stock is overfished, or approaching that, from scenarios 6 and 7."""

from typing import NamedTuple

from catchlimit.display import quantity
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.scenarios.engine import Row
from catchlimit.methods.scenarios.plan import Plan, past_biomass
from catchlimit.methods.scenarios.settings import ScenarioSettings
from catchlimit.results import Column, Table

YEARS_TO_RECOVER = 10


class Finding(NamedTuple):
    question: str
    year: int
    answer: bool | None
    reason: str


class Status(NamedTuple):
    overfishing: Finding
    overfished: Finding
    approaching: Finding

    def sentence(self) -> str:
        if self.overfished.answer:
            return "The stock is overfished."
        if self.approaching.answer:
            return "The stock is not overfished, but is approaching that condition."
        return "The stock is not overfished, and is not approaching that condition."

    def table(self) -> Table:
        columns = [
            Column(key="question", label="Status", style="text"),
            Column(key="year", label="Year", style="plain"),
            Column(key="answer", label="Finding", style="text", missing="not known"),
            Column(key="reason", label="Why", style="text"),
        ]
        return Table.of("Status determination", columns, [one._asdict() for one in self])


def determine(
    assessment: Assessment, settings: ScenarioSettings, plan: Plan, rows: list[Row]
) -> Status:
    projected = {(row["scenario"], row["year"]): row["ssb"] for row in rows}
    unit, name = assessment.spawning_unit, f"B{plan.choices.spr_ofl:g}%"

    def test(question: str, scenario: int, year: int) -> Finding:
        first = projected.get((scenario, year), past_biomass(assessment, year)) or 0
        later = projected[scenario, year + YEARS_TO_RECOVER]
        under = f" in scenario {scenario}" * (year >= plan.start_year)
        start = f"Spawning biomass{under} is {quantity(first, unit)}"
        target = f"{name}, {quantity(plan.b_msy, unit)}"
        if first >= plan.b_msy:
            return Finding(question, year, False, f"{start}, which is above {target}.")
        if first < plan.b_msy / 2:
            return Finding(question, year, True, f"{start}, which is under half of {target}.")
        reason = (
            f"{start}, which is under {target}. In {year + YEARS_TO_RECOVER}, scenario {scenario} "
            f"has {quantity(later, unit)}, {'still under' if later < plan.b_msy else 'above'} it."
        )
        return Finding(question, year, later < plan.b_msy, reason)

    return Status(
        _overfishing(settings, plan.start_year - 2, assessment.catch_unit),
        test("Overfished", 6, plan.status_year),
        test("Approaching an overfished condition", 7, plan.status_year + 2),
    )


def _overfishing(settings: ScenarioSettings, year: int, unit: str) -> Finding:
    catch, ofl = settings.past_catch, settings.past_ofl
    if catch is None or ofl is None:
        reason = "Give that year's catch and OFL, under “Last year's figures”."
        return Finding("Overfishing", year, None, reason)
    reason = f"The catch was {quantity(catch, unit)}, against an OFL of {quantity(ofl, unit)}."
    return Finding("Overfishing", year, catch > ofl, reason)

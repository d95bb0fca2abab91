"""Tier 3's reference points and the seven scenarios, for one assessment. Nothing is drawn yet."""

import math
import statistics
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from catchlimit.display import year_spans
from catchlimit.errors import SettingsError
from catchlimit.inputs.adjusted import changed
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.north_pacific import Tier3Choices
from catchlimit.methods.scenarios.settings import (
    STATUS_YEARS,
    ScenarioSettings,
    choices_of,
    start_after,
)
from catchlimit.methods.shared import ceilings, limits, simulation
from catchlimit.methods.shared.simulation_settings import SimulationSettings
from catchlimit.populations import as_estimated
from catchlimit.populations.recruitment import inverse_gaussian_cv
from catchlimit.populations.sloped import SlopedLimit
from catchlimit.rules.north_pacific import GROUNDFISH_ALPHA

SEA_LION_SHARE = 0.2  # of B100%
RECENT_YEARS = 5
HALF = "Half the maximum F"


class Scenario(NamedTuple):
    """After the assumed catches, F is `fraction` of a rule's, or else fixed."""

    name: str
    rule: Literal["max_abc", "author", "ofl", "fixed"]
    fraction: float = 1
    f: float = math.inf  # the fixed F, or a ceiling on the rule's
    years_at_max_abc: int = 0  # at the start of advice
    is_status_test: bool = False  # so it assumes no catch once advice starts


@dataclass(frozen=True)
class Plan:
    assumed: simulation.Simulation  # with every assumed catch
    taken: simulation.Simulation  # with only those before advice starts
    choices: Tier3Choices  # the file's, as the settings leave them
    start_year: int
    status_year: int
    last_year: int
    unfished: float  # B100%
    f_abc: float  # before any slope, as is the next
    f_ofl: float
    recruitment_cv: float
    own_cv: float  # of the assessment's recruits
    scenarios: dict[int, Scenario]
    assumptions: list[str]
    warnings: list[str]

    @property
    def b40(self) -> float:
        return 0.4 * self.unfished

    @property
    def b_msy(self) -> float:
        """Its proxy, which is B35% unless the file has another SPR for the OFL."""
        return self.choices.spr_ofl / 100 * self.unfished

    def slope(self, for_abc: bool, kink: float = 1) -> SlopedLimit:
        """`kink` is the multiple of B40% under which F falls."""
        target, is_closed = kink * self.b40, for_abc and self.choices.sea_lion_prey
        lowest = SEA_LION_SHARE * self.unfished / target if is_closed else 0
        return SlopedLimit(target=target, alpha=GROUNDFISH_ALPHA, beta=lowest)

    @property
    def author_kink(self) -> float:
        return self.f_ofl / self.f_abc if self.choices.constant_buffer else 1


def make(assessment: Assessment, settings: ScenarioSettings) -> Plan:
    population, first = assessment.model, assessment.first_year
    choices = _choices(assessment, settings)
    shared = ceilings.part(SimulationSettings, settings.model_dump())
    count = max(settings.years or choices.years, STATUS_YEARS)
    assumed = simulation.plan(assessment, shared, settings.replicates, count)
    start = settings.start_year or start_after(assessment, len(assumed.interim))
    if not first <= start <= assumed.first_advice_year:
        problem = (
            f"Advice can start in {year_spans(range(first, assumed.first_advice_year + 1))}. For a "
            "later year, give the catch of each year before it, under “Interim years”."
        )
        raise SettingsError({"start_year": problem})
    simulation.average_stock(assumed)  # which refuses a catch that the stock cannot yield
    f_abc, f_ofl = (_f_at(assessment, spr) for spr in (choices.spr_abc, choices.spr_ofl))
    is_known = start > first or past_biomass(assessment, start - 1) is not None
    status_year = start - 1 if is_known else start
    third, warnings = _scenario_3(assessment, choices)
    share, own_cv = choices.author_fraction, _own_cv(assessment, settings)
    usual_cv = choices.program_cv or own_cv
    scenarios = [
        Scenario("Maximum ABC", "max_abc"),
        Scenario(f"Author's F, {share:.4g} of the maximum", "author"),
        third,
        _scenario_4(assessment, choices),
        Scenario("No fishing", "fixed", f=0),
        Scenario("F for the OFL", "ofl", is_status_test=True),
        Scenario("Maximum ABC for two years, then F for the OFL", "ofl", 1, math.inf, 2, True),
    ]
    return Plan(
        assumed=assumed,
        taken=_until(assessment, shared, assumed, start - first),
        choices=choices,
        start_year=start,
        status_year=status_year,
        last_year=status_year + count - 1,
        unfished=population.unfished_biomass(),
        f_abc=f_abc,
        f_ofl=f_ofl,
        recruitment_cv=usual_cv if settings.recruitment_cv is None else settings.recruitment_cv,
        own_cv=own_cv,
        scenarios=dict(enumerate(scenarios, 1)),
        assumptions=assumed.assumptions[-1:] if assumed.interim else [],
        warnings=[*assumed.warnings, *warnings],
    )


def past_biomass(assessment: Assessment, year: int) -> float | None:
    return next((past.spawning_biomass for past in assessment.history if past.year == year), None)


def _choices(assessment: Assessment, settings: ScenarioSettings) -> Tier3Choices:
    names = {"author_fraction", "recent_f", "scenario_4_spr"}
    given = settings.model_dump(include=names, exclude_none=True)
    if settings.sea_lion_prey != "file":
        given["sea_lion_prey"] = settings.sea_lion_prey == "yes"
    return choices_of(assessment).model_copy(update=given)


def _f_at(assessment: Assessment, spr: float, field: str = "") -> float:
    try:
        return limits.spr_limit(assessment, spr, field).f
    except SettingsError:
        mend = "Choose another SPR." if field else "Tier 3 cannot be applied to it."
        raise SettingsError({field: f"No F gives this stock an SPR of {spr:g}%. {mend}"}) from None


def _until(
    assessment: Assessment, shared: SimulationSettings, whole: simulation.Simulation, count: int
) -> simulation.Simulation:
    """Planned afresh, since a population may hold each interim year's mix of fleets."""
    if count == len(whole.interim):
        return whole
    if schedule := assessment.schedule:
        shorter = schedule.model_copy(update={"interim": min(count, schedule.interim)})
        assessment = changed(assessment, schedule=shorter)
    changes = {"interim_values": shared.interim_values[:count], "interim_until": None}
    return simulation.plan(assessment, shared.model_copy(update=changes), 1, 1)


def _own_cv(assessment: Assessment, settings: ScenarioSettings) -> float:
    if past := settings.past_recruitment(assessment):
        return inverse_gaussian_cv(np.array([year.recruits for year in past]))
    return math.sqrt(math.expm1(assessment.model.recruitment.sigma**2))


def _scenario_3(assessment: Assessment, choices: Tier3Choices) -> tuple[Scenario, list[str]]:
    f, recent, warnings = choices.recent_f, assessment.history[-RECENT_YEARS:], []
    rates = [past.f for past in recent if past.f is not None]
    landings = [past.landings for past in recent if past.landings is not None]
    if f is None and recent and len(rates) == len(recent):
        f = min(statistics.fmean(rates), 10)
    elif f is None and landings:
        mean = np.array([statistics.fmean(landings)])
        f = float(as_estimated(assessment.model).solve(mean, landings_only=True).f[0])
        warnings.append(
            f"The assessment gives no recent F on the scale of its projection. Scenario 3 uses the "
            f"F that takes, in {assessment.first_year}, the mean landings of "
            f"{year_spans([past.year for past in recent])}. Give the recent mean F to replace that."
        )
    if f is None:
        warning = (
            "The assessment gives no recent F, so scenario 3 fishes at half the maximum F in its "
            "place. Give the recent mean F to replace that."
        )
        return Scenario(HALF, "max_abc", 0.5), [warning]
    return Scenario(f"Recent mean F, {f:.3g}", "fixed", f=f), warnings


def _scenario_4(assessment: Assessment, choices: Tier3Choices) -> Scenario:
    if not (spr := choices.scenario_4_spr):
        return Scenario(HALF, "max_abc", 0.5)
    f = _f_at(assessment, spr, "scenario_4_spr")
    return Scenario(f"F{spr:g}%, or the maximum F if that is less", "max_abc", f=f)

"""States of nature, and what a given series of harvests does in each."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from catchlimit.display import quantity, unit_name
from catchlimit.distributions import NORMAL
from catchlimit.errors import SettingsError
from catchlimit.inputs.adjusted import as_read, changed
from catchlimit.inputs.assessment import Assessment, Harvest, PastYear, Schedule
from catchlimit.methods.decision_table.settings import DecisionTableSettings
from catchlimit.methods.shared import limits, simulation
from catchlimit.methods.shared.simulation_settings import (
    RecruitmentSettings,
    SimulationSettings,
)
from catchlimit.methods.shared.stock_settings import with_draws
from catchlimit.populations import scaling

INTERIM = {name for name in RecruitmentSettings.model_fields if name.startswith("interim_")}
WIDEST = math.log(1000)  # of the factor on the starting numbers


class Year(NamedTuple):
    catch: float  # dead, as taken
    reached: bool
    spawning_biomass: float
    ofl: float


def shared(settings: DecisionTableSettings, but: set[str]) -> dict[str, object]:
    return {n: getattr(settings, n) for n in RecruitmentSettings.model_fields if n not in but}


def _divided(harvest: Harvest, size: float) -> Harvest:
    if harvest.basis == "f":
        return harvest
    parts = {"value": harvest.value / size, "by_fleet": [own / size for own in harvest.by_fleet]}
    return harvest.model_copy(update=parts)


@dataclass(frozen=True)
class State:
    key: str
    probability: float
    assessment: Assessment
    settings: DecisionTableSettings
    origin: str  # a few words
    sentence: str = ""  # how it was made, if it is not a file
    # The stock is this many times that of `assessment`, in every way. It then takes a catch as that
    # one takes the catch divided by this, so no model need know how to scale itself.
    size: float = 1

    @cached_property
    def limit(self) -> limits.Limit:
        return limits.central_limit(self.assessment, self.settings)

    @cached_property
    def unfished(self) -> float:
        stated = self.assessment.stated
        if self.settings.unfished != "benchmark":
            return self.size * (stated.ssb_unfished or self.assessment.model.unfished_biomass())
        if not stated.ssb_unfished_benchmark:
            problem = "This assessment states no second unfished biomass. Choose the virgin one."
            raise SettingsError({"unfished": problem})
        return self.size * stated.ssb_unfished_benchmark

    def after(self, harvests: Sequence[Harvest]) -> Assessment:
        """With these as its interim years, in place of its file's, and before `size` applies."""
        years = [_divided(harvest, self.size) for harvest in harvests]
        schedule = Schedule.model_construct(years=years, interim=len(years))
        return changed(self.assessment, schedule=schedule if harvests else None)

    def project(self, harvests: Sequence[Harvest], at_ofl: int = 0) -> list[Year]:
        """Take the harvests, and then the OFL for `at_ofl` more years. Recruitment is average."""
        plain = SimulationSettings(**shared(self.settings, INTERIM))
        plan = simulation.plan(self.after(harvests), plain, 1, at_ofl + 1)
        stock, years = plan.average_years(len(harvests) + at_ofl), []
        ofl_of = simulation.ofl_under(limits.own_slope(self.assessment, self.settings))
        for harvest in [*plan.interim, *[None] * at_ofl]:
            ofl = float(ofl_of(stock, np.full(1, self.limit.f))[0])
            basis, value = harvest or ("catch", ofl)
            _, reached, outcome = simulation.fish(stock, basis, np.full(1, float(value)))
            amounts = outcome.landings[0] + outcome.discards[0], outcome.spawning_biomass[0], ofl
            catch, biomass, ofl = (self.size * float(x) for x in amounts)
            years.append(Year(catch, bool(reached[0]), biomass, ofl))
        return years

    def as_catches(self, harvests: Sequence[Harvest]) -> list[Harvest]:
        """An F becomes the catch that it takes here, so that other states take the same."""
        return [
            Harvest(basis="catch", value=year.catch) if harvest.basis == "f" else harvest
            for harvest, year in zip(harvests, self.project(harvests), strict=True)
        ]

    def taking(self, harvests: Sequence[Harvest], source: "State") -> list[Harvest]:
        """Another state's harvests, which keep their division only among the same fleets."""
        if source.assessment.model.fleet_names == self.assessment.model.fleet_names:
            return list(harvests)
        return [harvest.model_copy(update={"by_fleet": []}) for harvest in harvests]


@contextmanager
def naming(key: str) -> Iterator[None]:
    """A setting that suits the base may not suit another state."""
    try:
        yield
    except SettingsError as error:
        start = "" if key == "base" else f"In the {key} state: "
        raise SettingsError({name: start + text for name, text in error.problems.items()}) from None


def interim_of(base: State) -> tuple[list[Harvest], simulation.Simulation]:
    settings, schedule = base.settings, base.assessment.schedule
    plan = simulation.plan(
        base.assessment, SimulationSettings(**shared(settings, set())), 1, settings.years
    )
    simulation.average_stock(plan)  # which refuses an interim that the base cannot yield
    harvests = [Harvest(basis=basis, value=value) for basis, value in plan.interim]
    if schedule and not settings.interim_values:
        harvests = schedule.years[: len(harvests)]
    return base.as_catches(harvests), plan


def base_of(assessment: Assessment, settings: DecisionTableSettings) -> State:
    rest = 1 - settings.low_probability - settings.high_probability
    return State("base", round(rest, 12), assessment, settings, "")


def gather(
    base: State, interim: list[Harvest], uploads: Mapping[str, Assessment | None]
) -> dict[str, State]:
    """From low to high."""
    settings, states = base.settings, dict[str, State]()
    for key in ("low", "base", "high"):
        if key == "base":
            states[key] = base
            continue
        probability, upload = getattr(settings, f"{key}_probability"), uploads[key]
        if (upload or not probability) and settings.is_chosen(f"{key}_quantile"):
            problem = f"The {key} state is not made from the base, so this has no use. Reset it."
            raise SettingsError({f"{key}_quantile": problem})
        if upload and not probability:
            problem = f"Give the {key} state a probability, or do not choose an upload for it."
            raise SettingsError({f"{key}_probability": problem})
        if probability:
            state = replace(base, key=key, probability=probability)
            states[key] = _uploaded(state, upload) if upload else _scaled(state, interim)
    for name in ("scaled", "state_sigma"):
        if settings.is_chosen(name) and not any(state.sentence for state in states.values()):
            raise SettingsError({name: "No state is made from the base, so this has no use."})
    return states


def _uploaded(state: State, upload: Assessment) -> State:
    base, problem = as_read(state.assessment), ""
    if upload.first_year != base.first_year:
        problem = f"projects from {upload.first_year}, and the base from {base.first_year}"
    elif upload.catch_unit != base.catch_unit:
        own, usual = unit_name(upload.catch_unit), unit_name(base.catch_unit)
        problem = f"has its catches in {own}, and the base in {usual}"
    elif upload.catch_basis != base.catch_basis:
        problem = f"counts {upload.catch_basis}, and the base {base.catch_basis}"
    elif upload.population == base.population:
        problem = "is the base itself"
    if problem:
        mend = "Choose another run of the base's own model."
        raise SettingsError({f"inputs.{state.key}": f"This {problem}. {mend}"})
    with naming(state.key):
        adjusted = state.settings.model_copy(update={"interim_by_fleet": {}}).adjusted(upload)
        state = replace(state, assessment=adjusted, origin="its own file")
        _ = state.limit, state.unfished
    return state


def _scaled(state: State, interim: list[Harvest]) -> State:
    """The base, scaled to put the first OFL after the interim at its quantile."""
    from scipy.optimize import brentq  # slow to import, and seldom needed

    base, field = state.assessment, f"{state.key}_quantile"
    year, quantile = base.first_year + len(interim), getattr(state.settings, field)
    own = limits.own_sigmas(base)
    stated = own[min(own, key=lambda known: abs(known - year))] if own else 0
    sigma = state.settings.state_sigma or max(stated, limits.LOW_SIGMA)
    wanted = state.project(interim, 1)[-1].ofl * math.exp(sigma * NORMAL.inv_cdf(quantile))

    is_whole = state.settings.scaled == "stock"

    def times(factor: float) -> State:
        if is_whole:
            twin = replace(state, size=factor)
        else:
            population = scaling.scaled(base.model, factor)
            twin = replace(state, assessment=changed(base, population=population))
        vars(twin)["limit"] = state.limit  # which does not depend on the numbers
        return twin

    def excess(log_factor: float) -> float:
        ofl = times(math.exp(log_factor)).project(interim, 1)[-1].ofl
        return math.log(max(ofl / wanted, 1e-6))  # which is close to a straight line

    end = math.copysign(WIDEST, quantile - 0.5)
    if not wanted or excess(end) * end <= 0:
        problem = (
            f"No scaling of the base gives this quantile of the OFL in {year}. Choose "
            f"one nearer 0.5 or fewer assumed years, or upload the {state.key} state."
        )
        raise SettingsError({field: problem})
    factor = math.exp(brentq(excess, 0, end, xtol=1e-9))
    state, scaled = times(factor), "recruitment, unfished biomass and starting numbers"
    if not is_whole:
        draws = with_draws(base, [factor] * len(base.model.start()))
        assessment = changed(state.assessment, draws=draws, history=_history(base, factor))
        state, scaled = replace(state, assessment=assessment), "starting numbers"
    sentence = (
        f"The {state.key} state is the base with only its {scaled} changed, by a factor of "
        f"{factor:.3f}. That makes its OFL for {year} {quantity(wanted, base.catch_unit)}, the "
        f"{quantile:g} quantile at a σ of {sigma:.3g}."
    )
    return replace(state, origin=f"base × {factor:.2f}", sentence=sentence)


def _history(base: Assessment, factor: float) -> list[PastYear]:
    """Its last spawning biomass is scaled too, since some rules measure status by that."""
    history = list(base.history)
    if history and (biomass := history[-1].spawning_biomass):
        history[-1] = history[-1].model_copy(update={"spawning_biomass": factor * biomass})
    return history

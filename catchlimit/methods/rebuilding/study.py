"""The analysis itself: Tmin and Tmax, the policy that rebuilds, and the ABCs that follow."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import quantity
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Progress
from catchlimit.methods.pascl import engine, f_limit
from catchlimit.methods.pascl.settings import PasclSettings
from catchlimit.methods.rebuilding import goal
from catchlimit.methods.rebuilding.goal import TEN_YEARS, Target, Times
from catchlimit.methods.rebuilding.policies import CLOSED, Course, Policy, Rows, Trial
from catchlimit.methods.rebuilding.settings import RebuildingSettings
from catchlimit.methods.shared import simulation
from catchlimit.methods.shared.limits import Limit, central_limit, own_sigmas, own_slope
from catchlimit.methods.shared.simulation import Simulation
from catchlimit.methods.shared.trajectories import quantiles
from catchlimit.releases import replaying_before
from catchlimit.rules.pacific import grown_sigma

LONGEST_T_MIN = 100
HORIZON = 2 * LONGEST_T_MIN
EVEN = 0.5
MANY_CLASSES = 50
PRECISION = 1e-4  # of the rebuilding F or catch, relative
SHARES_OF_LIMIT = np.linspace(0, 1, 9)
TYPICAL_YEARS = 150  # projected in one run, for the progress bar


class Checked(NamedTuple):
    plan: Simulation
    size: int
    start: int
    limit: Limit
    target: Target
    year: int | None  # the user's or the file's
    generation: float | None


def check(assessment: Assessment, settings: RebuildingSettings) -> Checked:
    population, own = assessment.model, assessment.rebuilding_goal
    size = settings.replicates or (2_000 if len(population.start()) > MANY_CLASSES else 10_000)
    if settings.start_centre == "total":
        drawn = settings.start_draws or (
            assessment.draws and settings.start_numbers == "assessment"
        )
        centre = "ofl" if drawn else "median" if len(population.start()) == 1 else "mean"
        settings = settings.model_copy(update={"start_centre": centre})
    plan = simulation.plan(assessment, settings, size, HORIZON + 1)
    simulation.average_stock(plan)
    start, corrected = plan.first_advice_year, not replaying_before("0.2.0")
    plan = _with_mean_as_expected(plan) if corrected else plan
    if settings.assessment_year and not settings.sigma_growth:
        raise SettingsError({"assessment_year": "This matters only if σ grows. Give its growth."})
    if (settings.assessment_year or 0) > start + 1:
        raise SettingsError({"assessment_year": "This is later than the first year of advice."})
    year = settings.target_year or (own.year if own else None)
    if year is not None and not start < year <= start + HORIZON:
        whose = "" if settings.target_year else f" The file's own year is {year}."
        problem = (
            f"The plan starts in {start}, so give a year from {start + 1} to {start + HORIZON}."
        )
        raise SettingsError({"target_year": problem + whose})
    generation = settings.generation_time or population.generation_time()
    if generation is None and settings.t_max_option == "generation":
        problem = "A biomass model has no ages, and so no generation time. Give one."
        raise SettingsError({"generation_time": problem})
    limit = central_limit(assessment, settings)
    target = goal.target(assessment, settings, limit, plan.population if corrected else None)
    return Checked(plan, size, start, limit, target, year, generation)


def _with_mean_as_expected(plan: Simulation) -> Simulation:
    """A target rests on a year with no deviation. Random years that average more would reach it
    at too high an F."""
    population, model = plan.population, plan.population.recruitment
    is_plain = population.abilities.ages and population.abilities.fixed_biology
    if not is_plain or abs(model.mean_over_expected - 1) < 0.01:
        return plan
    sentence = "Random years are scaled to average the recruitment on which the target rests."
    return replace(
        plan,
        population=population.with_recruitment(model.model_copy(update={"curve_is": "mean"})),
        assumptions=[*plan.assumptions, sentence],
    )


class Study:
    def __init__(
        self, assessment: Assessment, settings: RebuildingSettings, progress: Progress
    ) -> None:
        checked, own = check(assessment, settings), assessment.rebuilding_goal
        self.plan, self.size, self.start, self.limit, self.target = checked[:5]
        self.settings, self.population = settings, self.plan.population
        self.probability = settings.probability or (own.probability if own else EVEN)
        shared = {
            name: value for name, value in self.plan.settings if name in PasclSettings.model_fields
        }
        as_pascl = PasclSettings(**shared | {"replicates": self.size})
        self.limit_draws = f_limit.draw(assessment, as_pascl, self.plan)
        self.overfishing = engine.Overfishing(
            self.limit_draws.values,
            "catch",
            own_slope(assessment, settings),
            settings.sigma_floor,
            simulation.stream(settings.seed, "sigma_floor").standard_normal(self.size),
            own_sigmas(assessment, settings.sigma_from_file),
        )
        self.interim_shortfalls: list[tuple[int, float]] = []
        self.trial = self._set_up(assessment, progress)

        self.closed = Course(self.trial, CLOSED)
        self.at_75 = Course(self.trial, Policy("limit", 0.75))
        self.at_limit = Course(self.trial, Policy("limit", 1))
        # Judged under fishing, since some stocks spawn after the year's catch.
        self.already_rebuilt = self.at_limit.at(0)["p_rebuilt"] >= EVEN
        t_min = self.closed.years_to(EVEN, LONGEST_T_MIN)
        at_75 = None if t_min is None else self.at_75.years_to(EVEN, HORIZON)
        self.times = Times(t_min, at_75, checked.generation)
        self.t_max_option = self.times.chosen(settings.t_max_option)
        self.t_max = self.times.options().get(self.t_max_option or "")

        # A stock at its target needs no plan, unless a goal was set for it.
        self.needs_plan = bool(checked.year or settings.probability or not self.already_rebuilt)
        self.span = checked.year - self.start if checked.year else self.t_max
        if self.span and self.span > HORIZON:
            problem = f"Tmax is {self.span} years, and at most {HORIZON} can be projected."
            raise SettingsError({"t_max_option": problem})
        self.capped = False  # the goal would allow more than Flim does
        self.policy = self._search(self.span) if self.needs_plan and self.span else None
        self.error = self._search_error()
        self.advice = self._advise()
        self.courses = self._courses()
        self.last_shown = min(HORIZON, max(self.span or 25, t_min or 0, TEN_YEARS) + 5)

    def _set_up(self, assessment: Assessment, progress: Progress) -> Trial:
        """Draw the random numbers, and pass the interim."""
        plan, done = self.plan, itertools.count(1)

        def tick() -> None:
            years = next(done)  # how many are needed is not known until Tmin is
            progress(years / (years + TYPICAL_YEARS))

        stock = plan.random_years(len(plan.interim) + HORIZON + 1, self.size)
        limits = self.limit_draws
        self.plan = simulation.centre(
            plan, stock, limits.values, limits.centre, self.overfishing.ofl_at
        )
        for year, (basis, value) in enumerate(plan.interim, self.population.first_year):
            fished = simulation.fish(stock, basis, np.full(self.size, float(value)))
            self.interim_shortfalls.append((year, float(1 - fished.reached.mean())))
            tick()
        slope = own_slope(assessment, self.settings)
        shared = (stock, self.size, self.start, self.target.biomass, self.limit.f, slope, tick)
        return Trial(*shared, self._implementation_error())

    def _implementation_error(self) -> Callable[[int], Array] | None:
        """Every policy meets the same error in the same year."""
        cv, bias = self.settings.implementation_cv, self.settings.implementation_bias
        if not (cv or bias):
            return None
        error = engine.Implementation(cv, bias, "lognormal", self.settings.seed)
        years, drawn = error.multipliers(self.size), list[Array]()

        def in_year(index: int) -> Array:
            drawn.extend(itertools.islice(years, max(0, index + 1 - len(drawn))))
            return drawn[index]

        return in_year

    def _overfishing_in(self, year: int, first_sigma: float) -> engine.Overfishing:
        settings, overfishing = self.settings, self.overfishing.in_year(year)
        if not settings.sigma_growth:
            return overfishing
        assessed = settings.assessment_year or self.population.first_year
        grown = grown_sigma(first_sigma, settings.sigma_growth, year - assessed - 1)
        return replace(overfishing, sigma_floor=max(overfishing.sigma_floor, grown))

    def _search(self, span: int) -> Policy | None:
        """The highest F or catch that meets the goal; None if even F = 0 does not."""
        from scipy.optimize import brentq  # slow to import

        basis, margins = self.settings.strategy, dict[float, float]()
        may_fail = self.size - math.ceil(self.probability * self.size - 1e-9)

        def policy(value: float) -> Policy:
            return Policy(basis, value, within_slope=basis == "f" and bool(self.trial.slope))

        def margin(value: float) -> float:
            """At least 0 when enough replicates rebuild. Unlike their count, it is continuous."""
            if value not in margins:
                biomass = self.trial.biomass_after(policy(value), span)
                margins[value] = np.partition(biomass, may_fail)[may_fail] / self.target.biomass - 1
            return margins[value]

        if margin(0) < 0:
            return None
        most = self.limit.f
        if basis == "catch":
            most = max(row["catch"] for row in self.at_limit.through(span))
        self.capped = bool(margin(most) >= 0)
        if not self.capped:
            brentq(margin, 0, most, xtol=1e-9 * most, rtol=PRECISION)
        return policy(max(value for value, left in margins.items() if left >= 0))

    def _search_error(self) -> float | None:
        """One Monte Carlo standard error of the rebuilding F or catch, as a share of it.

        It is the error of the quantile that must reach the target, over that quantile's slope.
        """
        if not (self.policy and self.policy.value and self.span) or self.capped:
            return None
        tail, nudge = 1 - self.probability, 0.1
        step = math.sqrt(tail * (1 - tail) / self.size)
        here = self.trial.biomass_after(self.policy, self.span)
        lighter = self.policy._replace(value=(1 - nudge) * self.policy.value)
        low, middle, high = quantiles(here, [tail - 2 * step, tail, tail + 2 * step])
        gain = quantiles(self.trial.biomass_after(lighter, self.span), [tail])[0] - middle
        return nudge * (high - low) / 4 / gain if gain > 0 else None

    def _advise(self) -> Rows:
        """Each year's ABC, with the ABCs before it caught in full."""
        settings, trial, rows = self.settings, self.trial, []
        stock, exact = trial.stock.copy(), np.ones(self.size)
        first = self.overfishing.in_year(self.start).limits(stock)[1]
        first_sigma = engine.advise(first, exact, settings.p_star).sigma or 0
        for index in range(settings.years):
            ofl = self._overfishing_in(self.start + index, first_sigma).limits(stock)[1]
            advice, allowed = engine.advise(ofl, exact, settings.p_star), None
            if self.policy and self.policy.basis == "catch":
                allowed = self.policy.value
            elif self.needs_plan:
                f = trial.aim(stock, self.policy or CLOSED, index).f
                allowed = quantiles(stock.catch(f), [0.5])[0]
                if self.policy:  # the OFL's Flim is drawn, so its median can be a little lower
                    allowed = min(allowed, advice.ofl)
            binds = allowed is not None and allowed < advice.abc
            abc = allowed if allowed is not None and binds else advice.abc
            f, reached = trial.fishing(stock, Policy("catch", abc), index)
            biomass = stock.advance(f).spawning_biomass
            caught = abc * trial.error(index) if trial.error else abc
            rows.append(
                {
                    "year": self.start + index,
                    "ofl": advice.ofl,
                    "abc": abc,
                    "rebuilding_catch": allowed,
                    "p_star_catch": advice.abc,
                    "set_by": ("rebuilding" if self.policy else "F = 0") if binds else "P*",
                    "ssb": quantiles(biomass, [0.5])[0],
                    "p_overfishing": float(np.mean(caught > ofl * (1 + engine.TIE))),
                    "p_unreached": float(1 - reached.mean()),
                    "sigma": advice.sigma,
                }
            )
            trial.tick()
        return rows

    def _courses(self) -> dict[str, Course]:
        """The policies to set side by side, by name."""
        trial, unit = self.trial, self.population.catch_unit
        self.rebuilding = self.as_advised = None
        courses = {"F = 0": self.closed}
        if policy := self.policy:
            abcs = tuple(row["abc"] for row in self.advice)
            self.rebuilding = Course(trial, policy)
            self.as_advised = Course(trial, policy._replace(first_catches=abcs))
            name = "rebuilding F" if policy.basis == "f" else "rebuilding catch"
            courses |= {f"The {name}": self.rebuilding, f"The ABCs, then {name}": self.as_advised}
        courses |= {"75% of Flim": self.at_75, "Flim": self.at_limit}
        for f in filter(None, self.settings.other_f):
            courses[f"F = {f:g}"] = Course(trial, Policy("f", f))
        for catch in self.settings.other_catches:
            courses[f"{quantity(catch, unit)} a year"] = Course(trial, Policy("catch", catch))
        return courses

    def biomass_as_estimated(self) -> float:
        """In the plan's first year, at Flim, with no uncertainty."""
        stock = simulation.average_stock(self.plan)[0]
        alone = self.trial._replace(stock=stock, size=1, error=None)
        return float(alone.biomass_after(Policy("limit", 1), 0)[0])

    def ofl_as_estimated(self) -> float:
        """In the plan's first year, with no uncertainty."""
        stock = simulation.average_stock(self.plan)[0]
        return float(self.overfishing.ofl_at(stock, np.full(1, self.limit.f))[0])

    def trade_off(self) -> Rows:
        """Ten years' catch against the chance of ending at the target (Lenfest, section 4)."""
        known = {0.0: self.closed, 0.75: self.at_75, 1.0: self.at_limit}
        return [
            (known.get(share) or Course(self.trial, Policy("limit", share))).at(TEN_YEARS)
            | {"share": share, "full_f": share * self.limit.f}
            for share in map(float, SHARES_OF_LIMIT)
        ]

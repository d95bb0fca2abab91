"""One set of random numbers, and the three questions put to it: the advice itself, a sweep over
P* and implementation CV, and what removing each source of uncertainty would buy."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from catchlimit.arrays import Array, Mask
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Progress
from catchlimit.methods.pascl import engine, f_limit
from catchlimit.methods.pascl.engine import Implementation, Overfishing, Slope
from catchlimit.methods.pascl.settings import PasclSettings
from catchlimit.methods.shared import simulation, trajectories
from catchlimit.methods.shared.limits import own_sigmas, own_slope
from catchlimit.methods.shared.simulation import FishedYear, Simulation
from catchlimit.populations import Replicates
from catchlimit.populations.sloped import SlopedLimit

MAX_SWEPT_REPLICATE_YEARS = 300_000_000

Rows = list[dict[str, Any]]


def sweep_grid(settings: PasclSettings) -> tuple[list[float], list[float]]:
    """The P* values and implementation CVs to cross; none without a sweep."""
    if not settings.sweep:
        return [], []
    return (
        sorted({*settings.sweep_p_star, settings.p_star}),
        sorted({*settings.sweep_implementation_cv, settings.implementation_cv}),
    )


def check(assessment: Assessment, settings: PasclSettings) -> Simulation:
    f_limit.check(assessment, settings)
    plan = simulation.plan(assessment, settings, settings.replicates, settings.years)
    runs = math.prod(map(len, sweep_grid(settings)))
    most = simulation.MAX_SWEPT_CLASS_YEARS // plan.population.values_per_replicate
    if runs * settings.replicates * settings.years > min(most, MAX_SWEPT_REPLICATE_YEARS):
        problem = (
            f"A sweep of {runs} runs this large takes too long. Use fewer values or replicates."
        )
        raise SettingsError({"sweep": problem})
    simulation.average_stock(plan)
    return plan


class Study:
    def __init__(
        self, assessment: Assessment, settings: PasclSettings, only_biomass: bool = False
    ) -> None:
        self.settings, size = settings, settings.replicates
        self._summarise = trajectories.biomass if only_biomass else trajectories.summarise
        self.plan = check(assessment, settings)
        self.population = self.plan.population
        self.first_managed_year = self.plan.first_advice_year
        self.limit = f_limit.draw(assessment, settings, self.plan)
        slope: Slope | SlopedLimit | None = own_slope(assessment, settings)
        if settings.f_limit_sloped:
            target = f_limit.sustained_biomass(assessment, self.limit.centre)
            slope = Slope(settings.slope_lower * target, settings.slope_upper * target)
        deviates = simulation.stream(settings.seed, "sigma_floor").standard_normal(size)
        own = own_sigmas(assessment, settings.sigma_from_file)
        self.overfishing = Overfishing(
            self.limit.values, settings.catch_basis, slope, settings.sigma_floor, deviates, own
        )
        self.error = Implementation(
            settings.implementation_cv,
            settings.implementation_bias,
            settings.implementation_distribution,
            settings.seed,
        )
        years = len(self.plan.interim) + settings.years
        self._start = self.plan.starting_numbers(size)
        self._recruitment = self.plan.recruitment_multipliers(years, size)
        self._variation = self.plan.variation(size)
        self._ready = self.population.replicates(self._start, self._recruitment, self._variation)
        self.plan = simulation.centre(
            self.plan, self._ready, self.limit.values, self.limit.centre, self.overfishing.ofl_at
        )
        self._start *= self.plan.start_scale

    def _interim(self, stock: Replicates) -> Iterator[FishedYear]:
        for basis, value in self.plan.interim:
            yield simulation.fish(stock, basis, np.full(self.settings.replicates, float(value)))

    @cached_property
    def ofl_without_uncertainty(self) -> float:
        """The first year's OFL as a plain projection gives it."""
        stock = simulation.average_stock(self.plan)[0]
        return float(self.overfishing.ofl_at(stock, np.full(1, self.limit.centre))[0])

    def _row(
        self, year: int, fished: FishedYear, overfishing: Mask, limits: Array
    ) -> dict[str, Any]:
        shares = {"p_overfishing": overfishing.mean(), "p_unreached": 1 - fished.reached.mean()}
        sloped = self.overfishing.slope
        f_limit = trajectories.quantiles(limits, [0.5])[0] if sloped else self.limit.centre
        return {"year": year, "f_limit": f_limit, **shares, **self._summarise(fished)}

    def interim(self, progress: Progress) -> Rows:
        """Take the replicates to the start of management. Call this once, before the rest."""
        fishing, rows = self._interim(self._ready), []
        for year in range(self.population.first_year, self.first_managed_year):
            limits, ofl = self.overfishing.in_year(year).limits(self._ready)
            fished = next(fishing)
            row = self._row(year, fished, engine.overfishes(fished, limits), limits)
            rows.append(row | {"ofl": np.median(ofl), "abc": None, "act": None})
            progress(len(rows) / len(self.plan.interim))
        return rows

    def at_start(self) -> Replicates:
        """A copy of the replicates, as `interim` left them."""
        return self._ready.copy()

    def first_ofls(self) -> Array:
        """Each replicate's OFL in the first managed year, (n,). Call this after `advice`."""
        return self._ready.catch(self._first_limits, self.overfishing.basis == "landings")

    def _manage(self, p_star: float, cv: float) -> Iterator[tuple[int, engine.ManagedYear]]:
        stock, error = self._ready.copy(), replace(self.error, cv=cv)
        first, count = self.first_managed_year, self.settings.years
        return enumerate(engine.manage(stock, self.overfishing, error, p_star, count, first), first)

    def advice(self, progress: Progress) -> Rows:
        settings, rows = self.settings, Rows()
        ever = np.zeros(settings.replicates, dtype=bool)
        for year, (advice, fished, overfishing, limits) in self._manage(
            settings.p_star, self.error.cv
        ):
            ever |= overfishing
            if not rows:
                self._first_limits = limits
            row = self._row(year, fished, overfishing, limits) | advice._asdict()
            multiplier = advice.abc / advice.ofl if advice.ofl else None
            risk = row["p_overfishing"]
            row |= {
                "multiplier": multiplier,
                "buffer": None if multiplier is None else 1 - multiplier,
                "p_at_least_once": float(ever.mean()),
                "p_overfishing_error": math.sqrt(risk * (1 - risk) / settings.replicates),
            }
            rows.append(row)
            progress(len(rows) / settings.years)
        return rows

    def sweep(self, progress: Progress) -> Rows:
        """Figures 5 and 6: every P* and CV on the random numbers of the advice itself."""
        settings, grid = self.settings, list(itertools.product(*sweep_grid(self.settings)))
        rows: Rows = []
        for p_star, cv in grid:
            for year, (advice, fished, overfishing, _) in self._manage(p_star, cv):
                row = {
                    "p_star": p_star,
                    "implementation_cv": cv,
                    "year": year,
                    "p_overfishing": overfishing.mean(),
                    "f": trajectories.quantiles(fished.f, [0.5])[0],
                    "ssb": trajectories.quantiles(fished.outcome.spawning_biomass, [0.5])[0],
                }
                rows.append(row | advice._asdict())
                progress(len(rows) / (len(grid) * settings.years))
        return rows

    def precision(self, progress: Progress) -> Rows:
        """The first managed year's advice with each source of uncertainty removed in turn.

        The median OFL is kept as it was. A sum of lognormal numbers has a higher median than the
        sum of their medians, and that shift would otherwise hide what the narrower spread buys.
        """
        size, plan = self.settings.replicates, self.plan
        known_start = np.broadcast_to(plan.median_start()[:, None], self._start.shape)
        shares = self.population.recruitment.shares(len(self._recruitment))
        known_recruitment = np.broadcast_to(
            plan.median_multiplier() * shares, self._recruitment.shape
        )
        as_given = self.overfishing.in_year(self.first_managed_year)
        # Where biology varies too, the stock's errors go together and cannot be removed singly.
        separable = self.population.abilities.fixed_biology
        sources = ["Starting numbers", "Recruitment"] if separable else ["The stock"]
        sources += ["Flim", "Implementation"]
        sources += ["The σ floor"] if as_given.sigma_floor else []
        cases = {"Nothing (this run)": [], **{s: [s] for s in sources}, "All of them": sources}
        errors = {
            cv: next(replace(self.error, cv=cv).multipliers(size)) for cv in (self.error.cv, 0)
        }
        rows: Rows = []
        _, as_run = as_given.limits(self._ready)
        for name, removed in cases.items():
            overfishing, stock = as_given, self._ready
            if "Flim" in removed:
                overfishing = replace(overfishing, f_limit=np.full(size, self.limit.centre))
            if "The σ floor" in removed:
                overfishing = replace(overfishing, sigma_floor=0)
            if {"Starting numbers", "Recruitment", "The stock"} & set(removed):
                stock = self.population.replicates(
                    self._start if removed == ["Recruitment"] else known_start,
                    self._recruitment if removed == ["Starting numbers"] else known_recruitment,
                )
                for _ in self._interim(stock):
                    pass
            if set(removed) <= {"Implementation"}:
                ofl = as_run
            elif median := trajectories.quantiles(ofl := overfishing.limits(stock)[1], [0.5])[0]:
                ofl *= rows[0]["ofl"] / median
            multipliers = errors[0 if "Implementation" in removed else self.error.cv]
            advice = engine.advise(ofl, multipliers, self.settings.p_star)
            base = rows[0]["act"] if rows else advice.act
            gain = advice.act / base - 1 if base else None
            rows.append(advice._asdict() | {"removed": name, "act_change": gain})
            progress(len(rows) / len(cases))
        return rows

"""An assessment as a rule sees it, year by year: through its population, or its own OFL table."""

import contextlib
import copy
import statistics
from functools import cache
from typing import NoReturn, Self

import numpy as np

from catchlimit.display import amount, listing, year_spans
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.ofl import OflYear
from catchlimit.methods.base import no_progress
from catchlimit.methods.control_rule.settings import PROJECTION_SETTINGS, ControlRuleSettings
from catchlimit.methods.ofl_abc import sources
from catchlimit.methods.ofl_abc.settings import OflAbcSettings
from catchlimit.methods.shared import limits, simulation
from catchlimit.methods.shared.simulation_settings import RecruitmentSettings, SimulationSettings
from catchlimit.populations import equilibrium
from catchlimit.releases import replaying_before
from catchlimit.rules import RULES
from catchlimit.rules.base import Known

_GIVE_TARGET = "The assessment gives no target biomass. Give one."


def _own_source(assessment: Assessment, settings: ControlRuleSettings) -> sources.Source:
    """As ofl-abc finds it, where the assessment has uncertainty of its own."""
    same = {name: getattr(settings, name) for name in PROJECTION_SETTINGS}
    if replaying_before("0.2.0"):
        same = {}
    if assessment.ofl or assessment.biomass_and_limit or assessment.draws:
        with contextlib.suppress(SettingsError):
            asked = OflAbcSettings(replicates=20_000, **same)
            return sources.gather(assessment, asked, no_progress)
    return sources.Source([])


class _Stock:
    """It stands at one year, until `take` moves it to the next."""

    assumptions: list[str]
    warnings: list[str]

    def __init__(self, assessment: Assessment, settings: ControlRuleSettings, year: int) -> None:
        self.assessment, self.settings, self.year, self.index = assessment, settings, year, 0
        self.assessment_year = assessment.first_year
        self.catch_only = bool(assessment.ofl and assessment.ofl.catch_only)
        self.target_share = assessment.stated.biomass_target_share
        self._source = _own_source(assessment, settings)
        spreads = {y.year: y.distribution for y in self._source.years if y.ofl}
        self._sigmas = {
            year: spread.sigma for year, spread in spreads.items() if spread and spread.sigma
        }
        self.first_sigma = self.assessment_sigma
        self._biomass = {past.year: past.spawning_biomass for past in assessment.history}

    @property
    def assessment_sigma(self) -> float | None:
        nearest = min(self._sigmas, key=lambda year: abs(year - self.year), default=0)
        return self._sigmas.get(nearest)

    def copy(self) -> Self:
        return copy.copy(self)

    def take(self, catch: float) -> None:
        self.year, self.index = self.year + 1, self.index + 1

    def biomass_in(self, year: int) -> float | None:
        """Of a year that has been taken, or that the file gives."""
        return self._biomass.get(year)

    def biomass_last_year(self) -> float:
        if (biomass := self._biomass.get(self.year - 1)) is None:
            problem = (
                f"This rule needs the spawning biomass of {self.year - 1}, which the assessment "
                f"does not give. {self._without_last_year()}"
            )
            raise SettingsError({"rule": problem})
        return biomass

    def _without_last_year(self) -> str:
        """What to do instead."""
        return f"Give {self.year} as an interim year, so that advice starts in {self.year + 1}."

    def mean_past_biomass(self) -> Known:
        if not (past := [y for y in self.assessment.history if y.spawning_biomass]):
            raise SettingsError({"target_biomass": _GIVE_TARGET})
        mean = statistics.fmean(y.spawning_biomass or 0 for y in past)
        return Known(mean, f"the mean of {past[0].year}–{past[-1].year}")

    def past_catches(self) -> tuple[list[float], str]:
        settings = self.settings
        if settings.catches:
            return settings.catches, f"the {len(settings.catches)} catches given"
        known = {y.year: y.landings for y in self.assessment.history if y.landings is not None}
        if history := self.assessment.catches:
            if len(history.stocks) > 1:
                problem = "The history holds several stocks. Give the catches of the one you mean."
                raise SettingsError({"catches": problem})
            known = history.complete_totals()
        if not known:
            raise SettingsError({"catches": "The assessment has no past catches. Give them."})
        first, last = settings.catch_from, settings.catch_to
        if not (
            first
            and last
            and first <= last
            and known.keys() >= {*range(first, min(last, 9999) + 1)}
        ):
            problem = f"Choose the years to use, within {year_spans(list(known))}, or give catches."
            raise SettingsError({"catch_from": problem})
        return [
            known[year] for year in range(first, last + 1)
        ], f"{'catches' if history else 'landings'} in {first}–{last}"

    def _stated_unfished(self, benchmark: bool) -> Known | None:
        stated = self.assessment.stated
        if not benchmark:
            return (
                Known(stated.ssb_unfished, "the assessment's own") if stated.ssb_unfished else None
            )
        if not stated.ssb_unfished_benchmark:
            problem = "This assessment states no second unfished biomass. Choose the virgin one."
            raise SettingsError({"unfished": problem})
        return Known(stated.ssb_unfished_benchmark, "that behind the file's reference points")

    def _needs_population(self, *_: float) -> NoReturn:
        problem = (
            f"This rule sets an F, so it needs a population. {self.assessment.why_no_projection}"
        )
        raise SettingsError({"rule": problem})


class Tabulated(_Stock):
    """The file's forecast stands, whatever is caught."""

    def __init__(self, assessment: Assessment, settings: ControlRuleSettings) -> None:
        usual = assessment.ofl.first_advice_year if assessment.ofl else assessment.first_year
        super().__init__(assessment, settings, settings.start_year or usual)
        self._rows = {row.year: row for row in assessment.ofl.years} if assessment.ofl else {}
        if not self._rows:
            self._rows = {y.year: OflYear(year=y.year, estimate=y.ofl) for y in self._source.years}
        self._biomass |= {
            y: r.spawning_biomass for y, r in self._rows.items() if r.spawning_biomass
        }
        self.years_known = next(n for n in range(999) if self.year + n not in self._rows)
        self.assumptions, self.warnings = [], list(self._source.warnings)

    def ofl(self) -> Known:
        if not (row := self._rows.get(self.year)):
            years = f"{min(self._rows)} to {max(self._rows)}" if self._rows else "no year"
            raise SettingsError({"start_year": f"The assessment has an OFL for {years}."})
        if row.draws:
            return Known(float(np.median(row.draws).clip(0)), "the median of the file's draws")
        return Known(row.estimate or 0, "the assessment's own")

    def assumed_catch(self, year: int) -> float | None:
        return self._rows[year].assumed_catch if year in self._rows else None

    def biomass(self, f: float = 0) -> float:
        if (biomass := self._biomass.get(self.year)) is None:
            raise self._no_status(f"spawning biomass for {self.year}")
        return biomass

    def _without_last_year(self) -> str:
        if not self.index and self._biomass.get(self.year) and self.year + 1 in self._rows:
            return (
                f"It gives that of {self.year}, so set “First year of advice” to {self.year + 1}."
            )
        return (
            "The rule takes its P* from that biomass, and OFLs alone do not show it. Upload the "
            "assessment model's own output, or run “ABC from the OFL” and type the P*."
        )

    def biomass_at_limit(self) -> float:
        return self.biomass()

    def unfished_biomass(self, benchmark: bool = False) -> Known:
        if not (unfished := self._stated_unfished(benchmark)):
            raise self._no_status("unfished biomass")
        return unfished

    def _no_status(self, lacking: str) -> SettingsError:
        if name := RULES[self.settings.rule].status_setting:
            return SettingsError({name: f"The assessment gives no {lacking}. Turn this off."})
        return SettingsError({"rule": f"This needs the {lacking}, which the assessment lacks."})

    def target_biomass(self) -> Known:
        if not (target := self.assessment.stated.ssb_msy):
            raise SettingsError({"target_biomass": _GIVE_TARGET})
        proxies = self.assessment.stated.ssb_proxies
        if any(abs(proxy / target - 1) > 0.02 for proxy in proxies.values()):
            each = [
                f"{amount(value)} ({name})" for name, value in {"MSY": target, **proxies}.items()
            ]
            problem = f"The file has several targets: {listing(each)}. Give the plan's."
            raise SettingsError({"target_biomass": problem})
        return Known(target, "the assessment's SSBmsy")

    f_limit = catch_at = f_at_spr = biomass_after = biomass_at_spr = _Stock._needs_population


class Projected(_Stock):
    """One replicate with the estimated numbers and average recruitment."""

    def __init__(self, assessment: Assessment, settings: ControlRuleSettings) -> None:
        shared = {name: getattr(settings, name) for name in RecruitmentSettings.model_fields}
        plan = simulation.plan(assessment, SimulationSettings(**shared), 1, settings.years)
        self._population = assessment.model  # reference points rest on its long-term recruitment
        super().__init__(assessment, settings, plan.first_advice_year)
        self._limit = cache(lambda: limits.central_limit(assessment, settings))
        simulation.average_stock(plan)  # which refuses an interim that the stock cannot yield
        self._stock = plan.average_years(len(plan.interim) + settings.years + 1)
        centred = self._centre_on_draws(plan)
        self._assumed: dict[int, float] = {}
        for year, (basis, value) in enumerate(plan.interim, assessment.first_year):
            outcome = simulation.fish(self._stock, basis, np.full(1, float(value))).outcome
            self._biomass[year] = float(outcome.spawning_biomass[0])
            self._assumed[year] = float(outcome.landings[0] + outcome.discards[0])
        self._at_spr = cache(lambda spr: limits.spr_limit(assessment, spr, "rule").f)
        self.assumptions = [
            *centred,
            *plan.assumptions,
            "Each year has average recruitment, and its whole ACL is caught. Catches include "
            "dead discards.",
        ]
        self.warnings = list(plan.warnings)

    def _centre_on_draws(self, plan: simulation.Simulation) -> list[str]:
        """Where the file has draws, every method takes their median as the OFL."""
        assessment, drawn = self.assessment, self._source.years
        if not (assessment.draws and drawn and drawn[0].ofl) or replaying_before("0.2.0"):
            return []
        if assessment.ofl or assessment.biomass_and_limit:  # the source is then not those draws
            return []
        ofl = simulation.ofl_under(limits.own_slope(assessment, self.settings))
        f = np.full(1, self._limit().f)
        factor = simulation.scale_to(drawn[0].ofl, plan, self._stock, f, ofl)
        return [
            f"Starting numbers are multiplied by {factor:.3f}, so that the OFL of {self.year} is "
            "the median over the file's draws."
        ]

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._stock, twin._biomass = self._stock.copy(), dict(self._biomass)
        return twin

    def take(self, catch: float) -> None:
        outcome = simulation.fish(self._stock, "catch", np.full(1, catch)).outcome
        self._biomass[self.year] = float(outcome.spawning_biomass[0])
        super().take(catch)

    def assumed_catch(self, year: int) -> float | None:
        return self._assumed.get(year)

    def f_limit(self) -> Known:
        limit = self._limit()
        found = [*limit.warnings, *limits.lost_slope_warnings(self.assessment, self.settings)]
        self.warnings += [text for text in found if text not in self.warnings]
        if slope := limits.own_slope(self.assessment, self.settings):
            lowered = float(slope.solve(self._stock, np.full(1, limit.f))[0])
            return Known(lowered, limit.name + ", lowered for low biomass" * (lowered < limit.f))
        return Known(limit.f, limit.name)

    def ofl(self) -> Known:
        f, name = self.f_limit()
        return Known(self.catch_at(f), f"the catch at F = {f:.4g}, {name}")

    def catch_at(self, f: float) -> float:
        return float(self._stock.catch(np.full(1, float(f)))[0])

    def f_at_spr(self, spr: float) -> float:
        return self._at_spr(spr)

    def biomass(self, f: float = 0) -> float:
        return float(self._stock.spawning_biomass(np.full(1, float(f)))[0])

    def biomass_at_limit(self) -> float:
        return self.biomass(self.f_limit().value)

    def biomass_after(self, f: float) -> float:
        if self.biomass(1) < self.biomass(0) * (1 - 1e-6):
            return self.biomass(f)
        later = self._stock.copy()  # it spawns before any fishing, so look to next year
        later.advance(np.full(1, float(f)))
        return float(later.spawning_biomass(np.zeros(1))[0])

    def unfished_biomass(self, benchmark: bool = False) -> Known:
        if stated := self._stated_unfished(benchmark):
            return stated
        return Known(self._population.unfished_biomass(), "at equilibrium")

    def target_biomass(self) -> Known:
        if goal := self.assessment.rebuilding_goal:
            return Known(goal.biomass, "the file's rebuilding target")
        if (slope := limits.own_slope(self.assessment, self.settings)) and slope.is_b_msy:
            return Known(slope.target, "the assessment's own")
        f, name = self.f_limit()
        if stated := limits.stated_proxy_biomass(self.assessment, self._limit()):
            return Known(stated, f"the assessment's own at {name}")
        if (biomass := equilibrium.at_f(self._population, f).spawning_biomass) <= 0:
            raise SettingsError({"target_biomass": "The stock collapses at Flim. Give a target."})
        return Known(biomass, f"what fishing at {name} sustains")

    def biomass_at_spr(self, spr: float) -> Known:
        """As the North Pacific plans define it: from average recruitment, not from a curve."""
        phi = self._population.equilibrium(np.full(1, self.f_at_spr(spr))).spawners_per_recruit[0]
        if past := self.assessment.estimated_recruitment():
            recruits = statistics.fmean(year.recruits or 0 for year in past)
            origin = f"the mean recruitment of {past[0].year}–{past[-1].year}"
        else:
            model = self._population.recruitment
            recruits, origin = model.r0 * model.bias_correction, "unfished recruitment"
        return Known(float(phi * recruits), f"B{spr:g}%, with {origin}")

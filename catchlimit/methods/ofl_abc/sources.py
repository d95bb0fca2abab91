"""Each year's OFL as a distribution, from whichever part of an assessment can give one."""

from dataclasses import dataclass, field, replace

import numpy as np

from catchlimit.display import listing, percent, year_spans
from catchlimit.distributions import Distribution, Empirical, Lognormal, log_sd, widen, with_floor
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.ofl import BiomassAndLimit, OflTable, OflYear
from catchlimit.methods.base import Progress
from catchlimit.methods.ofl_abc import propagation
from catchlimit.methods.ofl_abc.propagation import CONFIGURATIONS, Approximation, Name
from catchlimit.methods.ofl_abc.settings import OflAbcSettings
from catchlimit.methods.shared import limits, simulation

FEW_DRAWS = 500
NO_SPREAD = 1e-9


@dataclass(frozen=True)
class Year:
    year: int
    ofl: float  # the estimate, or the median of the draws
    distribution: Distribution | None
    missing: str = ""  # why there is no distribution


@dataclass
class Source:
    years: list[Year]
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    later_years: str = ""  # a warning about those after the first
    approximations: dict[Name, Approximation | None] = field(default_factory=dict)
    reference: Distribution | None = None  # the assessment's own, to judge those by


def gather(assessment: Assessment, settings: OflAbcSettings, progress: Progress) -> Source:
    if given := assessment.biomass_and_limit:
        source = _from_biomass_and_limit(given, assessment.ofl, settings)
    elif assessment.ofl:
        source = _from_table(assessment.ofl, settings)
    else:
        source = _from_population(assessment, settings, progress)
    source.years = [_adjusted(year, settings) for year in source.years]
    if not any(year.distribution for year in source.years):
        first = source.years[0]
        problem = f"No ABC can be found for {first.year}: {first.missing}. Give a σ to use."
        raise SettingsError({"sigma": problem})
    return source


def _adjusted(year: Year, settings: OflAbcSettings) -> Year:
    """With the run's own σ, then its floor, then σb."""
    spread = year.distribution
    if sigma := settings.sigma or (0 if spread else settings.sigma_floor):
        spread = Lognormal(year.ofl, sigma)
    if spread is None:
        return year
    shift = -(settings.sigma_b**2) / 2 if settings.convention == "mean" else 0
    spread = widen(with_floor(spread, settings.sigma_floor), settings.sigma_b, shift)
    return replace(year, distribution=spread, missing="")


def _from_draws(year: int, draws: Empirical) -> Year:
    median = draws.quantile(0.5)
    if draws.draws[-1] - draws.draws[0] <= NO_SPREAD * median:
        return Year(year, median, None, "every draw of the OFL is the same, an SD of 0")
    return Year(year, median, draws)


def _table_year(row: OflYear, settings: OflAbcSettings) -> Year:
    if row.draws and (settings.ofl_from == "draws" or row.estimate is None):
        draws = Empirical(np.array(row.draws))
        if not settings.bias_correction:
            return _from_draws(row.year, draws)
        if row.estimate is None or not draws.draws[0] < row.estimate < draws.draws[-1]:
            problem = (
                f"This needs a point estimate that lies among the draws, and {row.year} has none."
            )
            raise SettingsError({"bias_correction": problem})
        return _from_draws(row.year, draws.bias_corrected(row.estimate))
    estimate = row.estimate or 0
    if not estimate:
        return Year(row.year, 0, Lognormal(0, 0))
    if not row.sd:
        reason = "the OFL's SD is 0 or missing, which means that it was not estimated"
        return Year(row.year, estimate, None, reason)
    return Year(row.year, estimate, Lognormal(estimate, log_sd(row.sd / estimate)))


def _from_table(table: OflTable, settings: OflAbcSettings) -> Source:
    if settings.bias_correction and settings.ofl_from == "estimate":
        raise SettingsError({"bias_correction": "This applies to draws. Take the OFL from those."})
    source = Source([_table_year(row, settings) for row in table.years])
    drawn = [row for row in table.years if row.draws and settings.ofl_from == "draws"]
    if drawn:
        fewest = min(len(row.draws) for row in drawn)
        corrected = ", with Efron's bias correction" * settings.bias_correction
        source.assumptions.append(f"The OFL is the median of the {fewest:,} draws{corrected}.")
        source.warnings += _few_draws(fewest)
    if len(drawn) < len(table.years):
        source.assumptions.append(
            f"{'Without draws, the' if drawn else 'The'} OFL is the assessment's estimate, taken "
            "as the median of a lognormal with σ² = ln(1 + CV²)."
        )
    if negative := sum(draw < 0 for row in drawn for draw in row.draws):
        source.warnings.append(f"{negative:,} draws of the OFL are negative. They count as 0.")
    if fixed := [row.year for row in table.years if row.catch_fixed]:
        source.assumptions.append(f"The file's forecast fixes the catch in {year_spans(fixed)}.")
    if len(table.years) > 1:
        source.later_years = (
            f"The OFLs after {table.first_year} rest on the catches that the assessment's own "
            "forecast assumed, not on these ABCs. Larger catches than those would lower them."
        )
    return source


def _few_draws(count: int) -> list[str]:
    if count >= FEW_DRAWS:
        return []
    return [
        f"There are only {count:,} draws, too few to describe the tail that sets the ABC. "
        f"Use at least {FEW_DRAWS}, or give a σ."
    ]


def _from_biomass_and_limit(
    given: BiomassAndLimit, table: OflTable | None, settings: OflAbcSettings
) -> Source:
    deviates = simulation.stream(settings.seed, "ofl").standard_normal((2, settings.replicates))
    found = {name: propagation.approximate(given, name, deviates) for name in CONFIGURATIONS}
    if table:
        source = _from_table(table, settings)
    elif given.draws:
        draws = Empirical(propagation.catch(given, *np.array(given.draws).T))
        sentence = f"The OFL is the median over {len(given.draws):,} pairs of biomass and Flim."
        source = Source(
            [_from_draws(given.first_year, draws)], [sentence], _few_draws(len(given.draws))
        )
    elif chosen := found[settings.configuration]:
        name = CONFIGURATIONS[settings.configuration].lower()
        source = Source([_from_draws(given.first_year, Empirical(chosen.draws))])
        source.assumptions.append(f"The OFL is the median of the approximation “{name}”.")
    else:
        problem = (
            f"The covariance, {given.summary.covariance:g}, is impossible for lognormal biomass "
            "and Flim with these means and variances. Check it, or choose another approximation."
        )
        raise SettingsError({"configuration": problem})
    source.approximations = found
    source.reference = source.years[0].distribution if table or given.draws else None
    source.assumptions += [
        propagation.equation_sentence(given),
        f"Each approximation has {settings.replicates:,} replicates, from seed {settings.seed}.",
    ]
    negative = [
        f"{drawn.negative:,} ({percent(drawn.negative / settings.replicates, 1)}) under "
        f"“{CONFIGURATIONS[name].lower()}”"
        for name, drawn in found.items()
        if drawn and drawn.negative
    ]
    if negative:
        source.warnings.append(
            f"Some draws of biomass or Flim were negative, and count as an OFL of 0: "
            f"{listing(negative)}. A lognormal approximation has none."
        )
    return source


def _from_population(
    assessment: Assessment, settings: OflAbcSettings, progress: Progress
) -> Source:
    """The first year after the interim: each replicate's catch at its own Flim."""
    size, population = settings.replicates, assessment.model
    plan = simulation.plan(assessment, settings, size, 1)
    warnings = list(plan.warnings)
    own = limits.own_draws(assessment, settings)
    if own and plan.own_draws and settings.f_limit_cv is None:
        f, sentence = np.array(own)[plan.start_draw_taken(size)], "Each draw has its own Flim."
        centre = float(np.median(own))
    else:
        cv = settings.f_limit_cv
        cv = (0 if assessment.draws and not own else 0.2) if cv is None else cv
        limit = limits.central_limit(assessment, settings)
        f, sentence = limit.draws(cv, simulation.stream(settings.seed, "f_limit"), size)
        centre, warnings = limit.f, [*warnings, *limit.warnings]
    warnings += limits.lost_slope_warnings(assessment, settings)
    if slope := limits.own_slope(assessment, settings):
        sentence += f" {slope.describe(population.spawning_unit)}"
    ofl = simulation.ofl_under(slope)
    stock, unreached = plan.random_years(len(plan.interim) + 1, size), []
    plan = simulation.centre(plan, stock, f, centre, ofl)
    for index, (basis, value) in enumerate(plan.interim):
        fished = simulation.fish(stock, basis, np.full(size, float(value)))
        unreached.append((population.first_year + index, 1 - fished.reached.mean()))
        progress((index + 1) / (len(plan.interim) + 1))
    year = _from_draws(plan.first_advice_year, Empirical(ofl(stock, f)))
    plain = float(ofl(simulation.average_stock(plan)[0], np.full(1, centre))[0])
    warnings += simulation.shortfall_warnings(unreached) + plan.ofl_gap(year.ofl, plain)
    assumptions = [
        "The OFL is the median catch at Flim, dead discards included. For later years use PASCL.",
        *(sentence, plan.start_assumption(), *plan.assumptions),
        f"There are {size:,} replicates, from seed {settings.seed}.",
    ]
    return Source([year], assumptions, warnings)

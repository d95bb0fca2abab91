"""Does our reading of an assessment give the file's own answers? And what should make one wary?"""

import math
import statistics
from typing import NamedTuple

import numpy as np

from catchlimit.display import listing, percent, quantity
from catchlimit.inputs.adjusted import Adjusted, as_read
from catchlimit.inputs.assessment import Assessment, ReaderCheck
from catchlimit.populations import MAX_F, as_estimated, equilibrium
from catchlimit.populations.equilibrium import ReferencePoint

TOLERANCE = 0.005  # relative, for a quantity recomputed at the file's own F
GRID_STEP = 0.005  # BAM finds Fmsy on a grid with steps up to this
RESAMPLING = "PASCL can resample recent years instead."
BELOW_THRESHOLD = "below the file's overfished threshold"
RECENT_YEARS = 5


class Comparison(NamedTuple):
    quantity: str
    unit: str
    stated: float
    recomputed: float | None
    agrees: bool
    tolerance: float = TOLERANCE
    cause: str = ""

    @property
    def difference(self) -> float | None:
        return None if self.recomputed is None else self.recomputed / self.stated - 1


class SelfCheck(NamedTuple):
    optimum: ReferencePoint | None
    comparisons: list[Comparison]
    warnings: list[str]  # every result from this assessment repeats them
    contradicts_itself: bool = False

    @property
    def agrees(self) -> bool | None:
        if self.contradicts_itself:
            return False
        return all(row.agrees for row in self.comparisons) if self.comparisons else None


def check(assessment: Assessment) -> SelfCheck:
    if isinstance(assessment, Adjusted):
        return _check_adjusted(assessment)
    population, optimum = assessment.population, None
    comparisons = [_judge(row) for row in assessment.stated.checks]
    if population:
        optimum = equilibrium.msy(population)
        comparisons = _comparisons(assessment, optimum) + comparisons
    warnings = [*filter(None, [assessment.why_no_advice]), *_mismatches(comparisons)]
    warnings += [*assessment.warnings, *_status_warnings(assessment)]
    if population and population.abilities.recruits:
        warnings += [
            *_optimum_warnings(assessment, optimum),
            *_convention_warnings(assessment),
            *_scale_warnings(assessment),
            *_recruitment_warnings(assessment),
        ]
    return SelfCheck(optimum, comparisons, warnings, bool(assessment.why_no_advice))


def _check_adjusted(assessment: Adjusted) -> SelfCheck:
    """The file is compared with our reading of it. Only the optimum is the changed stock's."""
    original, population = assessment.original, assessment.model
    checked, optimum = check(original), equilibrium.msy(population)
    warnings = checked.warnings
    if population.abilities.recruits:
        outdated = _optimum_warnings(original, checked.optimum)
        warnings = [text for text in warnings if text not in outdated]
        warnings += _optimum_warnings(assessment, optimum)
    return checked._replace(optimum=optimum, warnings=[*warnings, *assessment.cautions])


def warnings_apart_from_f_msy(assessment: Assessment) -> list[str]:
    """For a method that sets its own limit, to which the want of an Fmsy is nothing."""
    checked, population = check(assessment), assessment.population
    if not (population and population.abilities.recruits):
        return checked.warnings
    idle = _optimum_warnings(assessment, checked.optimum)
    return [text for text in checked.warnings if text not in idle]


def _judge(row: ReaderCheck) -> Comparison:
    agrees = row.recomputed is not None and abs(row.recomputed / row.stated - 1) <= row.tolerance
    return Comparison(agrees=agrees, **dict(row))


def _comparisons(assessment: Assessment, optimum: ReferencePoint | None) -> list[Comparison]:
    population, stated = assessment.model, assessment.stated
    rows = []

    def compare(name: str, unit: str, theirs: float | None, ours: float) -> None:
        if theirs:
            rows.append(Comparison(name, unit, theirs, ours, abs(ours / theirs - 1) <= TOLERANCE))

    if stated.f_msy:
        ours = optimum.f if optimum else None
        if not stated.f_msy_on_edge:
            agrees = ours is not None and abs(ours - stated.f_msy) <= GRID_STEP
            rows.append(Comparison("Fmsy", "per year", stated.f_msy, ours, agrees))
        there = equilibrium.at_f(population, stated.f_msy)
        compare("MSY", population.catch_unit, stated.msy, there.landings)
        compare("SSBmsy", population.spawning_unit, stated.ssb_msy, there.spawning_biomass)
    if first := stated.first_year:
        landings = float(as_estimated(population).catch(np.array([first.f]), landings_only=True)[0])
        name = f"Landings in {population.first_year} at F = {first.f:.4g}"
        compare(name, population.catch_unit, first.landings, landings)
    return rows


def power_of_ten(ratio: float) -> int:
    """The power of ten that a ratio is, to within 0.7%; 0 if it is none."""
    power = math.log10(ratio) if 0 < ratio < math.inf else 0
    return round(power) if abs(power - round(power)) < 0.003 else 0


def _cause(row: Comparison) -> str:
    if row.cause:
        return row.cause
    cause = "The model may have a feature that CatchLimit does not reproduce"
    if power := power_of_ten((row.recomputed or 0) / row.stated):
        cause = (
            f"The two differ by a power of ten, a factor of {10 ** abs(power):,}, so a unit in the "
            "file is probably mislabelled"
        )
    return f"{cause}. Do not base advice on this assessment until the difference is explained."


def _mismatches(comparisons: list[Comparison]) -> list[str]:
    """One warning for each cause."""
    by_cause: dict[str, list[Comparison]] = {}
    for row in comparisons:
        if not row.agrees:
            by_cause.setdefault(_cause(row), []).append(row)
    warnings = []
    for cause, (row, *others) in by_cause.items():
        ours = "no value" if row.recomputed is None else quantity(row.recomputed, row.unit)
        names = listing([other.quantity for other in others], most=3)
        also = f" These differ too: {names}." if others else ""
        warnings.append(
            f"{row.quantity} does not match: the file gives {quantity(row.stated, row.unit)} and "
            f"CatchLimit recomputes {ours}.{also} {cause}"
        )
    return warnings


def _optimum_warnings(assessment: Assessment, optimum: ReferencePoint | None) -> list[str]:
    stated = assessment.stated
    mend = "Use an SPR proxy, such as F40%, as the limit."
    if stated.f_msy_on_edge:
        return [
            f"The file's Fmsy, {stated.f_msy:g}, lies on the edge of the range that it searched, "
            f"so it is no optimum. {mend}"
        ]
    if optimum is None:
        return [f"Landings still rise at F = {MAX_F:g}, the edge of the search: no Fmsy. {mend}"]
    if not assessment.model.recruitment.responds_to_spawners:
        return [
            "Recruitment here does not fall with spawning biomass, so Fmsy is only Fmax, the peak "
            f"of yield per recruit. It leaves {percent(optimum.spr)} of unfished spawning per "
            f"recruit.{' Consider an SPR proxy.' * (optimum.spr < 0.4 and bool(stated.f_msy))}"
        ]
    return []


def _convention_warnings(assessment: Assessment) -> list[str]:
    model, stated, warnings = assessment.model.recruitment, assessment.stated, []
    lift = model.mean_over_expected
    if abs(lift - 1) > 0.03:
        warnings.append(
            f"With a σR of {model.sigma:.3g} and a bias correction of {model.bias_correction:.3g}, "
            f"random years average {percent(lift)} of the recruitment behind the file's reference "
            "points. Giving a slightly different σR in a run holds them to 100%, as the "
            "rebuilding method always does."
        )
    if stated.spr_proxy and not (stated.f_msy_on_edge or stated.f_limit_spr):
        warnings.append(
            f"The file's overfished threshold rests on F{stated.spr_proxy:g}%, not on Fmsy. If the "
            f"plan's limit does too, set Flim to the F at {stated.spr_proxy:g}% SPR."
        )
    return warnings


def _scale_warnings(assessment: Assessment) -> list[str]:
    """Numbers at age and R0 in different units is the commonest slip in a typed table."""
    population = assessment.model
    ratio = spawning_biomass_at_start(assessment) / (
        population.recruitment.r0 * population.recruitment.phi0
    )
    if 0.005 < ratio < 5:
        return []
    return [
        f"The starting spawning biomass is {ratio:.3g} times the unfished level. "
        "Check that the numbers at age and R0 are in the same unit."
    ]


def spawning_biomass_at_start(assessment: Assessment) -> float:
    """In the first projected year, were nothing caught before spawning."""
    population = assessment.model
    stock = population.replicates(population.start()[:, None], np.ones((1, 1)))
    return float(stock.spawning_biomass(np.zeros(1))[0])


def is_below_threshold(assessment: Assessment) -> bool:
    """Whether the file's own last biomass is under its own overfished threshold.

    An adjustment can take a stock below it, but never lifts one out.
    """
    floor = assessment.stated.minimum_stock_size or 0
    last = [*assessment.history[-1:], *as_read(assessment).history[-1:]]
    return any(past.spawning_biomass and past.spawning_biomass < floor for past in last)


def _status_warnings(assessment: Assessment) -> list[str]:
    if not is_below_threshold(assessment):
        return []
    last, unit = assessment.history[-1], assessment.spawning_unit
    biomass, floor = last.spawning_biomass or 0, assessment.stated.minimum_stock_size or 0
    return [
        f"Spawning biomass in {last.year}, {quantity(biomass, unit)}, is "
        f"{BELOW_THRESHOLD} of {quantity(floor, unit)}. A catch that avoids overfishing "
        "may still be too large to rebuild the stock in time."
    ]


def _recruitment_warnings(assessment: Assessment) -> list[str]:
    recent = assessment.estimated_recruitment()[-RECENT_YEARS:]
    if len(recent) < RECENT_YEARS or assessment.model.recruitment.projected_mean:
        return []
    deviation = statistics.fmean(past.recruitment_deviation or 0 for past in recent)
    noise = assessment.model.recruitment.sigma / math.sqrt(RECENT_YEARS)
    if deviation > min(-2 * noise, -0.2):
        return []
    return [
        f"Recruitment in {recent[0].year}–{recent[-1].year} was about "
        f"{percent(math.exp(deviation))} of what the assessment's recruitment model expects. "
        "If that lasts, projections from that model overstate later catches. " + RESAMPLING
    ]

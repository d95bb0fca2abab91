"""The headline, warnings and assumptions of a rebuilding analysis."""

import math

from catchlimit.display import amount, percent, quantity, year_spans
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.selfcheck import is_below_threshold
from catchlimit.methods.rebuilding.settings import T_MAX_OPTIONS
from catchlimit.methods.rebuilding.study import EVEN, HORIZON, LONGEST_T_MIN, Study
from catchlimit.methods.shared.limits import FEW_IN_TAIL, LOW_SIGMA, OWN_SIGMA, THIN_TAIL
from catchlimit.methods.shared.simulation import shortfall_warnings

INFLATED = 1.1
UNSTEADY = 0.03


def headline(study: Study) -> str:
    first, unit, span = study.advice[0], study.population.catch_unit, study.span
    target = f"its target of {quantity(study.target.biomass, study.population.spawning_unit)}"
    both = " of landings and dead discards" * study.population.has_discards
    limits = (
        f"ABC for {study.start} is {quantity(first['abc'], unit)}{both}, against an OFL of "
        f"{quantity(first['ofl'], unit)}."
    )
    rebuilt = (
        f"This stock is already rebuilt: it has a {percent(study.at_limit.at(0)['p_rebuilt'])} "
        f"chance of being at or above {target} in {study.start}. "
    ) * study.already_rebuilt
    if not study.needs_plan:
        return f"{rebuilt}By P* alone, the {limits}"
    closed = "No catch meets the goal, so the ABC shown is that of a closed fishery."
    if span is None:
        return (
            f"This stock cannot rebuild, even at F = 0: in {LONGEST_T_MIN} years it never has an "
            f"even chance of reaching {target}. {closed}"
        )
    year, wanted = study.start + span, percent(study.probability)
    if not study.policy:
        years = study.closed.years_to(study.probability, HORIZON)
        later = f" It first has that chance in {study.start + years}." if years else ""
        return (
            f"{rebuilt}This stock cannot {'stay rebuilt to' if rebuilt else 'rebuild by'} {year} "
            f"with a {wanted} chance, even at F = 0, which gives it a "
            f"{percent(study.closed.at(span)['p_rebuilt'], 1)} chance of reaching {target}."
            f"{later} {closed}"
        )
    value = study.policy.value
    policy = f"F = {amount(value, 3)}"
    if study.policy.basis == "catch":
        policy = f"A catch of {quantity(value, unit)} a year"
    if study.policy.within_slope:
        falls = f"Fishing at Flim, which is {amount(value, 3)} and falls at low biomass,"
        policy = falls if study.capped else f"{policy}, or the sloped Flim where that is lower,"
    elif study.capped:
        policy += f", the most that Flim allows{' in any year' * (study.policy.basis == 'catch')},"
    if study.capped and study.rebuilding:
        wanted = percent(study.rebuilding.at(span)["p_rebuilt"])
    setter = "The" if first["set_by"] == "rebuilding" else "P* allows less at first, so the"
    return (
        f"{rebuilt}{policy} gives the stock a {wanted} chance of being at or above "
        f"{'that target' if rebuilt else target} in {year}. {setter} {limits}"
    )


def outcome(headline: str) -> str:
    """Without its last sentence, which gives the first ABC."""
    return headline.rpartition(". ")[0] + "."


def warnings(assessment: Assessment, study: Study) -> list[str]:
    settings, span, found = study.settings, study.span, []
    shortfalls = [(row["year"], row["p_unreached"]) for row in study.advice]
    found += shortfall_warnings(study.interim_shortfalls + shortfalls)
    if span and study.t_max and span > study.t_max and not study.already_rebuilt:
        found.append(
            f"{study.start + span} is later than Tmax allows, which is {study.start + study.t_max}."
        )
    found += _t_max_warnings(study)
    if study.probability < EVEN:
        found.append("The file asks for less than an even chance of rebuilding. Give at least 0.5.")
    if span and study.policy and study.as_advised and study.rebuilding:
        chance = study.as_advised.at(span)["p_rebuilt"]
        if chance < study.probability - _error(study, study.probability):
            found.append(
                f"Catching these ABCs, and only then following the rebuilding policy, gives a "
                f"{percent(chance, 1)} chance in {study.start + span}, short of the "
                f"{percent(study.probability)} asked for. A catch fixed in advance does not fall "
                "when the stock turns out small. Update the ABCs, or rebuild by a constant catch."
            )
    for name, course in study.courses.items():
        last = course.at(span or study.last_shown)
        if last["p_unreached"] >= 0.01:
            found.append(
                f"Under “{name}”, {percent(last['p_unreached'])} of replicates hold too few fish "
                f"to yield the catch by {last['year']}."
            )
    lower = [row["year"] for row in study.advice if row["set_by"] == "P*"]
    if lower and study.policy and study.policy.basis == "catch":
        over = [row["year"] for row in study.advice if row["rebuilding_catch"] > row["ofl"]]
        also = f", and more than the OFL in {year_spans(over)}" if over else ""
        found.append(f"The constant catch is more than P* allows in {year_spans(lower)}{also}.")
    found += _overage_warnings(study)
    sigma = study.advice[0]["sigma"]
    if sigma is not None and round(sigma, 2) < LOW_SIGMA:
        found.append(
            f"The OFL's implied σ is only {sigma:.2f}, where the Pacific council assumes at least "
            f"{LOW_SIGMA}. The P* catch is probably too high, and the chances of rebuilding too "
            "sure. Correlating the starting numbers widens both; a σ floor widens only the OFL."
        )
    has_recruits = len(study.population.start()) > 1
    if study.policy and has_recruits and not study.population.recruitment.responds_to_spawners:
        found.append(
            "Average recruitment here does not fall with spawning biomass. If a small stock "
            "does bring fewer recruits, rebuilding will take longer than is shown."
        )
    if min(settings.p_star, 1 - study.probability) * study.size < FEW_IN_TAIL:
        found.append(THIN_TAIL)
    if study.error and study.error > UNSTEADY:
        found.append(
            f"The rebuilding F or catch varies by about {percent(study.error)} from one seed to "
            "another. Use more replicates, or a goal that is further within reach."
        )
    floor, now = assessment.stated.minimum_stock_size, study.at_limit.at(0)["ssb"]
    plain, unit = study.biomass_as_estimated(), study.population.spawning_unit
    if now > INFLATED * plain or (plain >= study.target.biomass) != study.already_rebuilt:
        found.append(
            f"Median spawning biomass in {study.start} is {quantity(now, unit)} at Flim, but with "
            f"no uncertainty it is {quantity(plain, unit)}. The stock's status and time to rebuild "
            "depend on how the errors in its starting numbers are drawn."
        )
    is_above = floor and floor <= now and not is_below_threshold(assessment)
    if is_above and not study.already_rebuilt and not settings.target_year:
        found.append(
            f"In {study.start} the stock is below its target but above the file's overfished "
            "threshold. Unless it is under a rebuilding plan, the P* catch alone may be the ABC."
        )
    return found


def _overage_warnings(study: Study) -> list[str]:
    p_star = study.settings.p_star
    most = p_star + 3 * _error(study, p_star)
    risky = [row for row in study.advice if row["p_overfishing"] > most]
    if not (risky and study.trial.error):
        return []
    return [
        f"The P* catch does not allow for catching more than the ABC. With the error that you "
        f"gave, the chance of overfishing is above P* in {year_spans([r['year'] for r in risky])}, "
        f"and reaches {percent(max(row['p_overfishing'] for row in risky))}. Consider a lower ACT."
    ]


def _t_max_warnings(study: Study) -> list[str]:
    if not (wanted := T_MAX_OPTIONS.get(study.settings.t_max_option)):
        return []
    if study.t_max is None:
        why = "was not used: with no Tmin there is no Tmax"
    elif study.t_max_option != study.settings.t_max_option:
        why = f"was not used: Tmin is {study.times.t_min}, and up to 10 years Tmax is always 10"
    elif study.span and study.span != study.t_max:
        why = f"does not set the goal, which has a year of its own, {study.start + study.span}"
    else:
        return []
    return [f"Your choice of Tmax, “{wanted}”, {why}."]


def _error(study: Study, chance: float) -> float:
    """One Monte Carlo standard error of that chance."""
    return math.sqrt(chance * (1 - chance) / study.size)


def assumptions(study: Study) -> list[str]:
    settings, target, limit = study.settings, study.target, study.limit
    slope = study.trial.slope
    sloped = f" {slope.describe(study.population.spawning_unit)}" if slope else ""
    if study.policy and study.policy.within_slope:
        sloped += " No replicate's rebuilding F is above its own sloped Flim."
    floor = f" The OFL is widened to a σ of at least {settings.sigma_floor:g}."
    floor *= bool(settings.sigma_floor)
    if study.overfishing.yearly_floors:
        floor += f" {OWN_SIGMA}"
    if settings.sigma_growth:
        floor += f" Its σ grows by {percent(settings.sigma_growth, 1)} of its first value a year."
    met = "every F or catch is met exactly"
    if study.trial.error:
        met = (
            "each is the policy's times a lognormal error with mean "
            f"{1 + settings.implementation_bias:g} and CV {settings.implementation_cv:g}"
        )
    return [
        f"The target is a spawning biomass of "
        f"{quantity(target.biomass, study.population.spawning_unit)}: {target.source}. It is taken "
        "as known, and a replicate is rebuilt in any year that it is at or above it.",
        f"The plan starts in {study.start}, and 10 years ends with the spawning biomass of "
        f"{study.start + 10}. Each policy carries on after the stock has rebuilt.",
        f"The policies take Flim as {limit.f:.4g}, {limit.name}.{sloped}",
        f"For the P* catch, P* is {settings.p_star:g}. {study.limit_draws.assumption}{floor}",
        f"Catches include dead discards, and {met}. Under a constant F, "
        "a year's rebuilding catch is the median catch at that F, and at most the OFL.",
        study.plan.start_assumption(),
        *study.plan.assumptions,
        f"There are {study.size:,} replicates, from seed {settings.seed}. A chance of "
        f"{percent(study.probability)} has a standard error of "
        f"{100 * _error(study, study.probability):.1f} points.",
        *(
            [f"The rebuilding F or catch has a Monte Carlo error of {percent(study.error, 1)}."]
            if study.error
            else []
        ),
    ]

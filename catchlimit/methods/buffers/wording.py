"""The headline, warnings and assumptions of a buffer evaluation."""

from catchlimit.display import listing, percent, quantity, year_spans
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.buffers.engine import World
from catchlimit.methods.buffers.measures import FIRST_YEARS, Row
from catchlimit.methods.buffers.settings import RISKS, BufferSettings, goal
from catchlimit.methods.buffers.tuning import Truth
from catchlimit.methods.shared import limits
from catchlimit.populations.equilibrium import ReferencePoint

# The assessment's own warnings are written for projections. These phrases mark the ones about
# recruitment that a tuned curve replaces, and the advice that names a setting this method lacks.
_ONLY_FMAX = "Recruitment here does not fall with spawning biomass"
_ABOUT_SIGMA_R = ("With a σR of", "from the CV given to ASAP", "no usable CV of recruitment")
_OWN_MODELS = " Projections use the file's own models."
_ADVICE = {
    selfcheck.RESAMPLING: (
        "To try that here, set a regime shift: its year, and “Recruitment from then on”."
    ),
    "Consider resampling past recruitment.": "Consider giving that as σR.",
}


def headline(needed: Row, settings: BufferSettings, year: int | None = None) -> str:
    """`year` is the first, for which the ABC is set."""
    held = goal(settings.risk_of, settings.risk, settings.years)
    start, buffer = f"With σb {needed['sigma_b']:g},", needed["buffer"]
    if buffer is None:
        return f"{start} none of the buffers tried holds {held}."
    needs = f"a buffer of {percent(buffer)} holds" if buffer else "no buffer is needed to hold"
    sentences = [f"{start} {needs} {held}."]
    if not buffer and settings.risk_of != "overfishing":
        average = percent(needed["p_overfishing"])
        sentences.append(f"With none, the average chance of overfishing in a year is {average}.")
    if year:
        first = percent(needed["p_overfishing_first"], 1)
        sentences.append(f"In {year}, the ABC's own year, the chance of overfishing is {first}.")
    if buffer and (change := needed["value_change"]) is not None:
        sentences.append(
            f"The buffer {'raises' if change > 0 else 'lowers'} the present value of "
            f"{settings.years} years' revenue by {percent(abs(change))}."
        )
    return " ".join(sentences)


def early_risk(needed: Row, tried: list[Row], settings: BufferSettings, year: int) -> list[str]:
    """A warning, if the average hides first years that pass the accepted risk."""
    key = f"p_{settings.risk_of}_early"
    if (worst := needed.get(key)) is None or worst <= settings.risk:
        return []
    years = year_spans(range(year, year + min(FIRST_YEARS, settings.years)))
    enough = [
        row["buffer"]
        for row in tried
        if row["sigma_b"] == needed["sigma_b"]
        and row["buffer"] > needed["buffer"]
        and row[key] <= settings.risk
    ]
    mend = f"Of the buffers tried, {percent(min(enough))} holds" if enough else "None tried holds"
    return [
        f"In {years}, the chance of {RISKS[settings.risk_of]} reaches {percent(worst, 1)} with "
        f"this buffer, above the {100 * settings.risk:g}% accepted. The average meets it only "
        f"through other years. {mend} it in each of those years."
    ]


def stock_warnings(assessment: Assessment, truth: Truth, settings: BufferSettings) -> list[str]:
    """Where the simulated stock is not the one that a reader of the assessment would expect."""
    checked = selfcheck.check(assessment)
    warnings = [
        *_still_true(checked.warnings, truth, settings),
        *truth.limit.warnings,
        *limits.above_f_msy_warnings(truth.limit.f, checked.optimum),
        *_target_warnings(assessment, truth, settings, checked.optimum),
    ]
    if settings.f_limit_shape == "assessment":
        warnings += limits.lost_slope_warnings(assessment, settings)
    if truth.constant_recruitment:
        optimum, why = checked.optimum, ""
        if optimum and truth.at_peak:
            why = (
                f"No curve can be tuned, since yield per recruit peaks at F = {optimum.f:.3g} and "
                f"Flim is {truth.limit.f:.3g}, so the assessment's recruitment is kept. "
            )
        warnings.append(
            f"{why}The simulated stock brings as many recruits on average however few spawn. So "
            "the chance of being overfished, and any buffer that rests on it, are probably too low."
            + " With a lower Flim, a curve can be tuned."
            * bool(why)
        )
    return warnings


def _still_true(warnings: list[str], truth: Truth, settings: BufferSettings) -> list[str]:
    idle = [_ONLY_FMAX] * truth.tuned
    if truth.tuned or settings.recruitment_sigma is not None:
        idle += _ABOUT_SIGMA_R
    kept = [text for text in warnings if not any(phrase in text for phrase in idle)]
    for old, new in (_ADVICE | ({_OWN_MODELS: ""} if truth.tuned else {})).items():
        kept = [text.replace(old, new) for text in kept]
    return kept


def _target_warnings(
    assessment: Assessment, truth: Truth, settings: BufferSettings, optimum: ReferencePoint | None
) -> list[str]:
    unit, others = assessment.spawning_unit, limits.other_targets(assessment, truth.target)
    chosen = settings.f_limit_basis != "assessment"
    best = optimum.spawning_biomass if optimum else 0
    if chosen and not others and truth.target < (1 - limits.SAME_TARGET) * best:
        others = [f"{quantity(best, unit)} (the biomass at its Fmsy)"]
    if not others:
        return []
    return [
        f"Bmsy is taken as {quantity(truth.target, unit)}, which goes with an Flim of "
        f"{truth.limit.f:.3g}, but the assessment gives {listing(others)}. Being overfished is "
        "judged against the first, and would be likelier against a higher target."
    ]


def run_warnings(rows: list[Row], yearly: list[Row], settings: BufferSettings) -> list[str]:
    warnings = []
    if (worst := max(rows, key=lambda row: row["p_unreached"]))["p_unreached"] > 0.01:
        warnings.append(
            f"With σb {worst['sigma_b']:g} and a buffer of {percent(worst['buffer'])}, the stock "
            f"could not yield its TAC in {percent(worst['p_unreached'])} of years. Those count as "
            "overfishing. Real managers would notice such a collapse; these ones never do."
        )
    # Some stocks spawn after the catch, so a larger buffer can keep them above the threshold.
    year = yearly[0]["year"]
    if all(row["biomass"] < settings.overfished_at for row in yearly if row["year"] == year):
        state = "The stock starts out overfished"
        if settings.event_year == year:
            state = f"After the mortality event, the stock is overfished in {year}"
        warnings.append(
            f"{state}, more likely than not, even under the largest buffer. So no buffer tried "
            "makes being overfished at least once unlikely."
        )
    if settings.risk * settings.replicates < 20:
        warnings.append("Few replicates lie beyond the risk that you state. Use more of them.")
    return warnings


def assumptions(world: World, unit: str) -> list[str]:
    truth, settings, plan = world.truth, world.settings, world.plan
    falls = ", and falls with biomass as in the crab tiers" * bool(truth.slope)
    return [
        f"Flim is {truth.limit.f:.4g}, {truth.limit.name}{falls}. Bmsy is taken as "
        f"{quantity(truth.target, unit)}; "
        f"below {percent(settings.overfished_at)} of it the stock is overfished.",
        *["The curve is tuned so that landings peak at that F, with that biomass."] * truth.tuned,
        *plan.assumptions,
        plan.start_assumption() if plan.own_draws else "The true stock starts as it was estimated.",
        "The TAC is the landed part of the ABC. Overfishing is a total catch above the true OFL.",
        *_extensions(settings),
        f"All cases share {settings.replicates:,} replicates, from seed {settings.seed}.",
    ]


def _extensions(settings: BufferSettings) -> list[str]:
    found = []
    if bias := settings.proxy_bias:
        side = "above" if bias > 0 else "below"
        found.append(f"Managers use an F that is {100 * abs(bias):g}% {side} the true Flim.")
    if cv := settings.implementation_cv:
        found.append(f"Landings are the TAC times a lognormal error with mean 1 and CV {cv:g}.")
    if (interval := settings.assessment_interval) > 1:
        found.append(f"The stock is assessed every {interval} years, and the TAC stands between.")
    if years := settings.bias_half_life:
        found.append(f"The assessment's bias halves every {years:g} year{'s' * (years != 1)}.")
    if factor := settings.regime_factor:
        found.append(
            f"From {settings.regime_year}, recruitment is multiplied by {factor:g}. Flim and Bmsy "
            "do not adjust."
        )
    if killed := settings.event_mortality:
        found.append(
            f"In {settings.event_year}, {100 * killed:g}% of the stock dies after the TAC is set."
        )
    if settings.price_cv or settings.recovery_cv:
        found.append(
            f"Each replicate has a lasting error in price (CV {settings.price_cv:g}) and in the "
            f"recovery rate (CV {settings.recovery_cv:g})."
        )
    return found

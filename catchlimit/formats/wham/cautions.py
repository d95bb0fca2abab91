"""What a user should know of a WHAM model before taking advice from it here."""

import numpy as np

from catchlimit.display import amount, percent, quantity, year_spans
from catchlimit.formats.wham import benchmarks, process
from catchlimit.formats.wham.fit import DATA, Biology, Fit
from catchlimit.populations import equilibrium
from catchlimit.populations.age import AgeStructured

LARGE_GRADIENT = 0.01
OTHER_TARGET = 0.1  # relative
UNITS = (
    "WHAM states no units. Its convention is assumed: thousands of fish, weights in kg and catches "
    "in t. Its catch often includes discards, and is all shown here as landings. Check this "
    "against the assessment's report."
)


def warnings(
    fit: Fit, stock: AgeStructured, biology: Biology, varying: process.Deviations
) -> list[str]:
    sentences = (
        _convergence(fit),
        _recruitment(fit, stock, varying),
        _target(fit, stock, biology),
        _survival(fit, stock, varying),
        _covariates(fit),
        _limit(fit, biology),
        UNITS,
    )
    return list(filter(None, sentences))


def _convergence(fit: Fit) -> str:
    code, gradient = fit.vector("opt$convergence"), np.abs(fit.vector("final_gradient"))
    signs = []
    if not len(code):
        signs.append("it has no record of being fitted")
    elif code.any():
        message = " ".join(fit.texts("opt$message"))[:80] or "failure"
        signs.append(f"the optimiser reported “{message}”")
    if not np.isfinite(gradient).all():
        signs.append("its gradient could not be computed")
    elif gradient.max(initial=0) > LARGE_GRADIENT:
        signs.append(f"its largest gradient is {gradient.max():.3g}")
    if (fit.vector("na_sdrep") == 1).any():
        signs.append("some standard errors could not be computed")
    if not signs:
        return ""
    return (
        f"This WHAM model may not have converged: {'; '.join(signs)}. Do not base advice on it "
        "until that is explained."
    )


def _recruitment(fit: Fit, stock: AgeStructured, varying: process.Deviations) -> str:
    model = stock.recruitment
    if not varying.sigma[0]:
        return (
            "The file estimates each year's recruits freely. As in WHAM's projections, later ones "
            f"vary about their geometric mean over all years, {amount(model.r0)} fish, with a log "
            f"SD of {model.sigma:.2f}."
        )
    if model.projected_mean:
        return (
            f"Recruitment in the file is a random walk from its {fit.years[-1]} estimate. Here it "
            f"varies about a fixed mean of {amount(model.projected_mean)} fish, which is the "
            "walk's mean a year later. WHAM's own projections grow more uncertain each year. The "
            f"file's reference points rest on a mean of {amount(model.r0)} fish."
        )
    if varying.mean[0]:
        return (
            "Years with no random deviation have average recruitment here. WHAM's point "
            f"projections tend to the median, which is {percent(model.median_multiplier)} of that."
        )
    return ""


def _target(fit: Fit, stock: AgeStructured, biology: Biology) -> str:
    f, target = benchmarks.answer(fit, "FXSPR_static"), benchmarks.answer(fit, "SSB_FXSPR_static")
    if not (f and target):
        return ""
    projected = stock.with_recruitment(stock.recruitment.as_projected())
    reached = equilibrium.at_f(projected, f * benchmarks.f_scale(fit, biology))
    recruits = process.reference_recruits(fit)
    if abs(reached.recruits / recruits - 1) <= OTHER_TARGET:
        return ""
    return (
        f"The file's spawning biomass at F{fit.option('percentSPR'):g}%, {quantity(target, 't')}, "
        f"rests on {amount(recruits)} recruits a year. The recruitment that is projected settles "
        f"at {amount(reached.recruits)} at that F, and spawning biomass at "
        f"{quantity(reached.spawning_biomass, 't')}. A rebuilding target and its projection "
        "should rest on the same recruitment."
    )


def _survival(fit: Fit, stock: AgeStructured, varying: process.Deviations) -> str:
    if not varying.in_survival:
        return ""
    weights = np.multiply(stock.landings_selectivity, stock.landings_weight)[1:]
    plain = process.FISH * float(weights @ process.survivors(fit, -1)[1:])
    share = float(weights @ stock.numbers[1:]) / plain if plain else 1
    start = ""
    if abs(share - 1) > 0.005:
        start = (
            f" Those that WHAM expects in {stock.first_year} are kept, and make the exploitable "
            f"biomass of older fish {percent(share)} of what M and F alone would leave."
        )
    return (
        "The file's survival has random deviations at every age, with a log SD of up to "
        f"{varying.sigma[1:].max():.2f}.{start} After {stock.first_year} only recruitment varies "
        "here, so later years are less certain than they will look, and will differ from WHAM's "
        "own projection."
    )


def _covariates(fit: Fit) -> str:
    if fit.version == 2:
        on_recruits, on_m = (fit.vector(f"{DATA}Ecov_how_{part}").any() for part in "RM")
    else:
        where = fit.root.find(f"{DATA}Ecov_where")
        matrix = where.matrix() if where else None
        if matrix and matrix[0].shape[1] > 1:  # covariates by what they affect
            on_recruits, on_m = matrix[0][:, 0].any(), matrix[0][:, 1].any()
        else:  # the first releases have a code for each covariate
            on_recruits, on_m = ((fit.vector(f"{DATA}Ecov_where") == code).any() for code in (1, 2))

    def years(part: str) -> str:
        return year_spans(sorted({fit.years[row] for row in fit.averaged_rows(part)}))

    sentences = []
    if on_recruits:
        sentences.append(
            "An environmental covariate affects recruitment. Its effect is held at the average of "
            f"{years('SRR')}, whereas WHAM projects the covariate too."
        )
    if on_m or fit.option("M_re_model") > 1:
        sentences.append(
            "Natural mortality has a covariate or random deviations. It is held at the average of "
            f"{years('M')}, whereas WHAM can project its changes."
        )
    return " ".join(sentences)


def _limit(fit: Fit, biology: Biology) -> str:
    if not benchmarks.answer(fit, "FXSPR_static"):
        return (
            "The file has no reference points for averaged years, so the limit is CatchLimit's own "
            "and could not be checked. Compare it with the assessment's report."
        )
    if abs((scale := benchmarks.f_scale(fit, biology)) - 1) > 0.001:
        return (
            "F here is that of the most selected age. The file's reference points give F at "
            f"another age: multiply them by {scale:.4g} before giving them."
        )
    return ""

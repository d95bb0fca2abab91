from typing import Literal

from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.ofl_abc.propagation import CONFIGURATIONS, Name
from catchlimit.methods.shared import simulation_settings
from catchlimit.methods.shared.fleets import settings as fleet_settings
from catchlimit.methods.shared.limits import GROUP as _LIMIT
from catchlimit.methods.shared.limits import P_STAR_MEND, LimitSettings
from catchlimit.methods.shared.simulation_settings import MAX_REPLICATES, Amount, SimulationSettings
from catchlimit.settings import setting

_UNCERTAINTY = "More uncertainty"


class OflAbcSettings(LimitSettings, SimulationSettings):
    abc_from: Literal["p_star", "buffer"] = setting(
        "p_star",
        "Set the ABC by",
        "",
        choices={"p_star": "A risk, P*", "buffer": "A buffer below the OFL"},
    )
    p_star: float = setting(
        0.3,
        "P*",
        "The chance that the ABC exceeds the true OFL.",
        gt=0,
        le=0.5,
        mend=P_STAR_MEND,
        when=("abc_from", ("p_star",)),
    )
    buffer: float | None = setting(
        None,
        "Buffer",
        "The part of the OFL that is held back. The result gives the P* that it implies.",
        is_share=True,
        gt=0,
        lt=1,
        mend="For 30% give 0.3.",
        when=("abc_from", ("buffer",)),
        needed=True,
    )
    sigma: float | None = setting(
        None,
        "σ",
        "Empty for the assessment's own uncertainty. A value makes the OFL lognormal.",
        ge=0.001,
        le=3,
    )
    catches: list[Amount] = setting(
        [],
        "Catches to find the risk of",
        "Optional, in {catch}, with spaces between.",
        max_length=50,
        tied=True,
    )
    ofl_from: Literal["draws", "estimate"] = setting(
        "draws",
        "Take the OFL from",
        "",
        choices={"draws": "The draws", "estimate": "The point estimate and its SD"},
    )
    bias_correction: bool = setting(
        False,
        "Correct the draws for bootstrap bias",
        "Efron's bias-corrected percentiles. For a bootstrap, not for a posterior.",
    )
    configuration: Name = setting(
        "lognormal_covariance",
        "Approximation for the ABC",
        "Lognormal with covariance did best in Prager and Shertzer (2010).",
        choices=CONFIGURATIONS,
    )
    sigma_floor: float = setting(
        0,
        "σ floor",
        "Widen the OFL's spread to at least this. The Pacific council uses 0.5.",
        ge=0,
        le=3,
        group=_UNCERTAINTY,
    )
    sigma_b: float = setting(
        0,
        "σb",
        "Uncertainty that the assessment misses. Punt et al. (2012) use 0.2, 0.4 or 0.6.",
        ge=0,
        le=3,
        group=_UNCERTAINTY,
    )
    convention: Literal["median", "mean"] = setting(
        "median",
        "With σb, the assessment's OFL is the",
        "Punt et al. take the mean, which gives a larger buffer.",
        group=_UNCERTAINTY,
    )
    f_limit_cv: float | None = setting(
        None,
        "CV of Flim",
        "Empty for the file's own draws of Flim; failing those, 0 if it has draws of the stock, "
        "and 0.2 if it has none.",
        ge=0,
        le=2,
        group=_LIMIT,
    )
    replicates: int = setting(
        100_000, "Replicates", "", ge=100, le=MAX_REPLICATES, group="Monte Carlo"
    )


_FOR_A_POPULATION = {*LimitSettings.model_fields, *SimulationSettings.model_fields, "f_limit_cv"}


def unused(assessment: Assessment) -> set[str]:
    given, years = assessment.biomass_and_limit, assessment.ofl.years if assessment.ofl else []
    names = set()
    if not any(year.draws and year.estimate for year in years):
        names |= {"ofl_from", "bias_correction"}
    if not given or given.draws or years:
        names.add("configuration")
    # Sectors only add up the parts of a limit, wherever that limit comes from.
    idle = _FOR_A_POPULATION - {"fleet_sectors"} | fleet_settings.unused(assessment)
    if given:
        return names | idle - {"seed"}
    if years:
        return names | idle | {"replicates"}
    return names | simulation_settings.unused(assessment)

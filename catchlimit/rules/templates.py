"""Forms that councils' rules take, under no council's name. Their numbers are the user's."""

import bisect
import statistics
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from catchlimit.errors import SettingsError
from catchlimit.records import LongList
from catchlimit.rules.base import Decision, Rule, StockYear, target
from catchlimit.rules.settings import (
    PSA_CLASSES,
    PastCatchSettings,
    PsaSettings,
    SigmaSettings,
    TargetSettings,
)
from catchlimit.settings import Settings, setting

Points = Annotated[float, Field(ge=0, le=50)]
_EXAMPLE = "An example: put in your council's."


def _points(label: str) -> Any:
    return setting(0, label, "In percentage points off P*.", ge=0, le=50)


class ScoredSettings(PsaSettings, SigmaSettings):
    baseline: float = setting(0.5, "Baseline P*", _EXAMPLE, gt=0, le=0.5)
    assessment_points: float = _points("Points for the assessment's quality")
    uncertainty_points: float = _points("Points for uncertainty left out")
    status_points: float = _points("Points for stock status")
    psa_points: list[Points] = setting(
        [2.5, 5, 7.5, 10],
        "Points for each PSA class",
        f"Low, moderate, high, very high. {_EXAMPLE}",
        min_length=4,
        max_length=4,
    )


class RiskTableSettings(PsaSettings, TargetSettings, SigmaSettings):
    biomass_bands: list[Annotated[float, Field(gt=0, le=10)]] = setting(
        [0.75, 1.1],
        "Edges of the biomass bands",
        f"As biomass over its target, rising. {_EXAMPLE}",
        max_length=9,
    )
    p_star_table: LongList[LongList[Annotated[float, Field(ge=0, lt=0.5)]]] = setting(
        [[0.35, 0.42, 0.47], [0.3, 0.37, 0.43], [0.22, 0.32, 0.38], [0.15, 0.25, 0.33]],
        "P* by class and band",
        f"A row for each PSA class from low to very high, and a column for each band from the "
        f"lowest biomass. {_EXAMPLE}",
        min_length=4,
        max_length=4,
    )

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        bands, problems = self.biomass_bands, {}
        if bands != sorted(set(bands)):
            problems["biomass_bands"] = "Give the edges in rising order."
        if any(len(row) != len(bands) + 1 for row in self.p_star_table):
            problems["p_star_table"] = f"Each row needs {len(bands) + 1} values, one for each band."
        if problems:
            raise SettingsError(problems)
        return self


class FractionSettings(Settings):
    fraction: float = setting(0.75, "Fraction of Flim", _EXAMPLE, is_share=True, gt=0, lt=1)


class ScalarSettings(PastCatchSettings):
    statistic: Literal["mean", "median", "highest", "third highest"] = setting(
        "mean", "Statistic of catch", ""
    )
    scalar: float = setting(0.75, "Scalar", _EXAMPLE, gt=0, le=5)


class PlusSdSettings(PastCatchSettings):
    ofl_sds: float = setting(2, "SDs above the mean for the OFL", _EXAMPLE, ge=-5, le=5)
    abc_sds: float = setting(1, "SDs above the mean for the ABC", _EXAMPLE, ge=-5, le=5)

    @model_validator(mode="after")
    def _abc_below_ofl(self) -> Self:
        if self.abc_sds >= self.ofl_sds:
            problem = "The ABC must lie fewer SDs above the mean than the OFL."
            raise SettingsError({"abc_sds": problem})
        return self


def _psa_class(settings: PsaSettings, decision: Decision) -> tuple[int, str]:
    """Knowing less must never earn a smaller buffer."""
    name = settings.vulnerability_class
    if name == "unknown":
        decision.warnings.append(
            "The stock has no PSA class, so it is treated as very highly vulnerable."
        )
        return len(PSA_CLASSES) - 1, "no PSA class, so counted as very high"
    return PSA_CLASSES.index(name), f"{name} vulnerability"


def _scored(stock: StockYear, settings: ScoredSettings) -> Decision:
    decision = Decision()
    index, name = _psa_class(settings, decision)
    decision.show("Baseline P*", "as given", settings.baseline)
    points = (
        decision.show("Points", "the assessment's quality", settings.assessment_points)
        + decision.show("Points", "uncertainty left out", settings.uncertainty_points)
        + decision.show("Points", "stock status", settings.status_points)
        + decision.show("Points", name, settings.psa_points[index])
    )
    risk = max(0, round(settings.baseline - points / 100, 12))
    if risk >= 0.5:
        raise SettingsError({"baseline": "With no points off, P* is 0.5. Advice needs less."})
    decision.p_star = decision.show("P*", "the baseline less the points", risk)
    decision.choose_sigma(stock, settings)
    decision.apply_p_star(stock)
    return decision


def _risk_table(stock: StockYear, settings: RiskTableSettings) -> Decision:
    decision = Decision()
    index, name = _psa_class(settings, decision)
    b = decision.measure(
        stock.biomass_at_limit(), "in this year", target(settings, stock.target_biomass)
    )
    band = bisect.bisect_right(settings.biomass_bands, b)
    risk = settings.p_star_table[index][band]
    decision.p_star = decision.show("P*", f"{name}, in biomass band {band + 1}", risk)
    decision.choose_sigma(stock, settings)
    decision.apply_p_star(stock)
    return decision


def _fraction_of_f(stock: StockYear, settings: FractionSettings) -> Decision:
    decision = Decision()
    limit = decision.take("Flim", stock.f_limit())
    decision.ofl = decision.show("OFL", "the catch at Flim", stock.catch_at(limit), "catch")
    f = decision.show("F for the ABC", f"{settings.fraction:g} × Flim", settings.fraction * limit)
    decision.abc = decision.show("ABC", "the catch at that F", stock.catch_at(f), "catch")
    return decision


def _catch_scalar(stock: StockYear, settings: ScalarSettings) -> Decision:
    decision, (catches, origin) = Decision(), stock.past_catches()
    if settings.statistic == "third highest" and len(catches) < 3:
        raise SettingsError({"statistic": "A third highest needs at least three catches."})
    level = {
        "mean": statistics.fmean(catches),
        "median": statistics.median(catches),
        "highest": max(catches),
        "third highest": sorted(catches)[-3:][0],
    }[settings.statistic]
    decision.show("Past catch", f"the {settings.statistic} of {origin}", level, "catch")
    decision.abc = decision.show(
        "ABC", f"that × {settings.scalar:g}", settings.scalar * level, "catch"
    )
    return decision


def _catch_plus_sd(stock: StockYear, settings: PlusSdSettings) -> Decision:
    decision, (catches, origin) = Decision(), stock.past_catches()
    if len(set(catches)) < 2:
        raise SettingsError({"catches": "These catches have an SD of 0. Give more years."})
    mean = decision.show("Mean", f"of {origin}", statistics.fmean(catches), "catch")
    sd = decision.show("SD", "of the same", statistics.stdev(catches), "catch")
    decision.ofl, decision.abc = (
        decision.show(name, f"mean + {k:g} SD, at least 0", max(0, mean + k * sd), "catch")
        for name, k in (("OFL", settings.ofl_sds), ("ABC", settings.abc_sds))
    )
    return decision


SCORED = Rule(
    _scored,
    name="scored",
    title="Template: P* less points for each concern",
    settings=ScoredSettings,
    counts_vulnerability=True,
    starting_p_star="baseline",
)
RISK_TABLE = Rule(
    _risk_table,
    name="risk-table",
    title="Template: P* by PSA class and biomass",
    settings=RiskTableSettings,
    counts_vulnerability=True,
)
FRACTION_OF_F = Rule(
    _fraction_of_f,
    needs="population",
    name="fraction-of-f",
    title="Template: a fraction of Flim",
    settings=FractionSettings,
)
CATCH_SCALAR = Rule(
    _catch_scalar,
    needs="nothing",
    name="catch-scalar",
    title="Template: a scalar times past catch",
    settings=ScalarSettings,
    from_catch=True,
)
CATCH_PLUS_SD = Rule(
    _catch_plus_sd,
    needs="nothing",
    name="catch-plus-sd",
    title="Template: mean catch plus k SD",
    settings=PlusSdSettings,
    from_catch=True,
)

"""Assessments small enough to type: an OFL, biomass with Flim, or a logistic model.

Each is a form on the site, and a JSON file with the same fields and "format": "catchlimit-KIND".
"""

import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from catchlimit import units
from catchlimit.distributions import log_sd
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.ofl import MAX_DRAWS, Moments
from catchlimit.records import LongList, parse_record
from catchlimit.settings import Settings, setting

Amount = Annotated[float, Field(ge=0, le=1e15)]
Signed = Annotated[float, Field(ge=-1e15, le=1e15)]
if TYPE_CHECKING:
    CatchUnit = str
else:
    CatchUnit = Literal[tuple(units.CATCH_UNITS)]


def sd_of(estimate: float, kind: str, spread: float) -> float:
    """The SD of an OFL whose uncertainty is given as a "sigma", "sd" or "cv"."""
    cv = math.sqrt(math.expm1(min(spread, 10) ** 2)) if kind == "sigma" else spread
    return spread if kind == "sd" else estimate * cv


def _needed(label: str, help: str, when: tuple[str, tuple[str, ...]], **limits: Any) -> Any:
    return setting(None, label, help, when=when, needed=True, **limits)


def _draws(label: str, help: str) -> Any:
    when = ("given_as", ("draws",))
    return setting([], label, help, max_length=MAX_DRAWS, when=when, needed=True)


def _columns(draws: list[list[float]], names: str, width: int) -> Any:
    if len(draws) < 2:
        raise SettingsError({"draws": "Give one row for each draw, and at least two rows."})
    for number, row in enumerate(draws, 1):
        if len(row) != width:
            raise SettingsError(
                {"draws": f"Row {number} has {len(row)} values, not {width}: {names}."}
            )
    return np.transpose(draws)


def _check_column(values: Any, name: str, lowest: float, highest: float) -> None:
    if len(outside := np.flatnonzero((values < lowest) | (values > highest))):
        problem = (
            f"Row {outside[0] + 1} has {name} {values[outside[0]]:,g}, outside {lowest:g} to "
            f"{highest:g}. Check the order of the columns."
        )
        raise SettingsError({"draws": problem})


class Entry(Settings):
    TITLE: ClassVar[str]
    INTRODUCTION: ClassVar[str]

    first_year: int = setting(..., "Year", "The first that the values apply to.", ge=1800, le=2500)
    catch_unit: CatchUnit = setting("t", "Unit", "Of catch and biomass.")

    def parts(self) -> dict[str, Any]:
        raise NotImplementedError

    def assessment(self) -> Assessment:
        return Assessment.parse({"source": self.TITLE, **self.parts()})


class OflEntry(Entry):
    TITLE = "An OFL with its uncertainty"
    INTRODUCTION = "For any assessment whose report gives the OFL, for one year or several."

    given_as: Literal["sigma", "sd", "cv", "draws"] = setting(
        "cv",
        "Its uncertainty is given as",
        "",
        choices={"sigma": "σ, on the log scale", "sd": "An SD", "cv": "A CV", "draws": "Draws"},
    )
    ofl: list[Amount] = setting(
        [],
        "OFL",
        "One for each year, with spaces between. With draws it is needed only to correct bias.",
        max_length=100,
    )
    spread: list[Amount] = setting(
        [],
        "σ, SD or CV",
        "One for all years, or one for each. A CV of 30% is 0.3.",
        max_length=100,
        when=("given_as", ("sigma", "sd", "cv")),
        needed=True,
    )
    draws: LongList[LongList[Signed]] = _draws(
        "Draws of the OFL", "A row for each draw, a column for each year."
    )

    def parts(self) -> dict[str, Any]:
        years = self._drawn() if self.draws else self._estimated()
        rows = [{"year": self.first_year + index, **row} for index, row in enumerate(years)]
        return {"ofl": {"catch_unit": self.catch_unit, "years": rows}}

    def _drawn(self) -> list[dict[str, Any]]:
        width = len(self.ofl) or len(self.draws[0])
        columns = _columns(self.draws, "one for each year", width).tolist()
        estimates: list[Any] = self.ofl or [None] * width
        return [{"estimate": e, "draws": d} for e, d in zip(estimates, columns, strict=True)]

    def _estimated(self) -> list[dict[str, Any]]:
        if not self.ofl:
            raise SettingsError({"ofl": "Give the OFL."})
        if len(self.spread) not in (1, len(self.ofl)):
            raise SettingsError(
                {"spread": f"Give one value, or {len(self.ofl)}: one for each OFL."}
            )
        spreads = self.spread * (len(self.ofl) // len(self.spread))
        rows = []
        for ofl, spread in zip(self.ofl, spreads, strict=True):
            if problem := spread_problem(ofl, self.given_as, spread):
                raise SettingsError({"spread": problem})
            rows.append({"estimate": ofl, "sd": sd_of(ofl, self.given_as, spread)})
        return rows


def spread_problem(estimate: float, kind: str, spread: float) -> str:
    name = {"sigma": "A σ", "sd": "An SD", "cv": "A CV"}[kind]
    if spread <= 0:
        return f"{name} of {spread:g} means that no uncertainty was estimated. Give one above 0."
    if kind == "sd" and spread < estimate / 500:
        return f"An SD of {spread:g} is tiny beside an OFL of {estimate:,g}. Is it a CV, or σ?"
    if kind == "sd" and estimate and spread > 3 * estimate:
        return f"An SD of {spread:,g} is over three times its OFL. Check that both are in one unit."
    if kind != "sd" and spread > 3:
        return f"{name} of {spread:,g} is too large. For 30% give 0.3; if it is an SD, say so."
    return ""


_MOMENTS = ("given_as", ("moments",))
_LOGISTIC = ("equation", ("logistic",))


class BiomassEntry(Entry):
    TITLE = "Biomass and Flim"
    INTRODUCTION = (
        "For an assessment that gives no distribution of the OFL. It is worked out from the "
        "exploitable biomass at the start of the year, and Flim (Prager and Shertzer 2010)."
    )

    equation: Literal["baranov", "logistic"] = setting(
        "baranov",
        "Catch equation",
        "The one that the assessment uses.",
        choices={"baranov": "Baranov", "logistic": "Logistic (surplus production)"},
    )
    natural_mortality: float | None = _needed(
        "M", "Per year.", ("equation", ("baranov",)), gt=0, le=20
    )
    r: float | None = _needed("r", "The intrinsic rate of increase.", _LOGISTIC, ge=1e-4, le=5)
    capacity: float | None = _needed("K", "The carrying capacity.", _LOGISTIC, ge=1e-9, le=1e15)
    given_as: Literal["moments", "draws"] = setting(
        "moments",
        "They are given as",
        "",
        choices={"moments": "Means, variances and covariance", "draws": "Paired draws"},
    )
    biomass_mean: float | None = _needed("Mean biomass", "", _MOMENTS, ge=1e-9, le=1e15)
    biomass_variance: float | None = _needed(
        "Variance of biomass", "Its SD squared.", _MOMENTS, ge=0, le=1e30
    )
    f_limit_mean: float | None = _needed("Mean Flim", "", _MOMENTS, ge=1e-6, le=10)
    f_limit_variance: float | None = _needed(
        "Variance of Flim", "Its SD squared.", _MOMENTS, ge=0, le=100
    )
    covariance: float | None = setting(
        None, "Covariance", "The correlation times both SDs. Empty if unknown.", when=_MOMENTS
    )
    draws: LongList[LongList[Amount]] = _draws("Draws", "A row for each: biomass, then Flim.")
    reference_draws: LongList[Signed] = setting(
        [],
        "Draws of the OFL itself",
        "Where the assessment has them, they set the ABC and judge the approximations.",
        max_length=MAX_DRAWS,
        group="Reference distribution",
    )

    def parts(self) -> dict[str, Any]:
        shared = {"first_year", "catch_unit", "equation", "natural_mortality", "r", "capacity"}
        given, parts = self.model_dump(include=shared), dict[str, Any]()
        if self.draws:
            _check_column(_columns(self.draws, "biomass and Flim", 2)[1], "Flim", 0, 10)
            given["draws"] = self.draws
        else:
            values = self.model_dump(include=set(Moments.model_fields), exclude_none=True)
            try:
                moments = parse_record(Moments, values, "This entry", by_field=True)
            except SettingsError as error:
                field = "covariance" if self.covariance else "biomass_variance"
                raise SettingsError({field: str(error)}) from None
            given["moments"], parts["warnings"] = moments, self._warnings(moments)
        if self.reference_draws:
            year = {"year": self.first_year, "draws": self.reference_draws}
            parts["ofl"] = {"catch_unit": self.catch_unit, "years": [year]}
        return parts | {"biomass_and_limit": given}

    def _warnings(self, moments: Moments) -> list[str]:
        warnings = [
            f"The CV of {name} comes to {cv:.3g}. Check that its variance is an SD squared."
            for name, cv in zip(("biomass", "Flim"), moments.cvs, strict=True)
            if cv and not 0.03 < cv < 1
        ]
        if self.covariance is None:
            warnings.append(
                "No covariance was given, so biomass and Flim are taken as independent. Its sign "
                "depends on the model, and a positive one would lower the ABC."
            )
        return warnings


_PARAMETERS = ("given_as", ("parameters",))


class LogisticEntry(Entry):
    TITLE = "A logistic biomass model"
    INTRODUCTION = "For a surplus-production assessment, such as ASPIC's. It can be projected."

    given_as: Literal["parameters", "draws"] = setting("parameters", "It is given as", "")
    process_sigma: float = setting(
        0, "Process error", "The SD of a yearly error in log biomass.", ge=0, le=3
    )
    r: float | None = _needed(
        "r", "The intrinsic rate of increase: twice Fmsy.", _PARAMETERS, ge=1e-4, le=5
    )
    capacity: float | None = _needed(
        "K", "The carrying capacity: twice Bmsy.", _PARAMETERS, ge=1e-9, le=1e15
    )
    biomass: float | None = _needed(
        "Biomass", "At the start of the year.", _PARAMETERS, ge=1e-9, le=1e15
    )
    biomass_cv: float | None = _needed(
        "CV of that biomass", "For 30% give 0.3.", _PARAMETERS, ge=0, le=3
    )
    draws: LongList[LongList[Amount]] = _draws("Draws", "A row for each: r, then K, then biomass.")

    def parts(self) -> dict[str, Any]:
        population = self.model_dump(exclude={"given_as", "draws", "biomass_cv"})
        population |= {"kind": "logistic", "biomass_sigma": log_sd(self.biomass_cv or 0)}
        parts: dict[str, Any] = {"population": population}
        if self.draws:
            r, capacity, biomass = columns = _columns(self.draws, "r, K and biomass", 3)
            _check_column(r, "r", 1e-4, 5)
            _check_column(capacity, "K", 1e-9, 1e15)
            population |= zip(
                ("r", "capacity", "biomass"), np.median(columns, axis=1).tolist(), strict=True
            )
            population |= {"r_draws": r.tolist(), "capacity_draws": capacity.tolist()}
            parts["draws"] = {"start": biomass[:, None].tolist(), "f_limit": (r / 2).tolist()}
        if not 0.01 < (share := population["biomass"] / population["capacity"]) < 1.2:
            parts["warnings"] = [
                f"The biomass is {share:.3g} times K. Check their units, and their order."
            ]
        return parts


KINDS: dict[str, type[Entry]] = {
    "ofl": OflEntry,
    "biomass": BiomassEntry,
    "logistic": LogisticEntry,
}

"""The stock-recruit curve of a `Report.sso`, checked against the recruits that the file expects."""

from typing import Any

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import amount, percent
from catchlimit.errors import InputError
from catchlimit.formats.ss3.quantities import close
from catchlimit.formats.ss3.report import NoPopulation, Report
from catchlimit.populations.recruitment import Recruitment, ricker_steepness
from catchlimit.records import parse_record

TOLERANCE = 0.01
ROUNDING = 1e-4  # SS3 prints six digits

ADDED_SPAWNERS = 0.1  # which SS3 gives its curve, to keep it off 0

_CURVES = {"2": "ricker", "3": "beverton-holt", "4": "mean"}
_CURVES |= {"7": "survival", "8": "shepherd", "9": "ricker-power"}
_OTHER_CURVES = {
    "1": "flat-topped Beverton-Holt",
    "5": "hockey-stick",
    "6": "flat-topped Beverton-Holt",
    "10": "alpha-beta Beverton-Holt",
}


def read_recruitment(report: Report, first_year: int) -> tuple[Recruitment, list[str]]:
    """Recruitment as the forecast has it, and warnings where that is not simply the curve."""
    table, curve = report.spawn_recruit, read_curve(report)
    rows = {int(row[0]): row for row in table.rows}
    years = sorted(year for year in rows if year >= first_year)
    if first_year - 1 not in rows:
        raise NoPopulation(f"{table.place} has no row for {first_year - 1}.")
    for year in (first_year - 1, *years):
        spawners, theirs = (table.value(rows[year], name) for name in ("spawners", "curve"))
        ours = curve.recruits(np.array([spawners, spawners + ADDED_SPAWNERS]))
        if not any(one and close(one, theirs, TOLERANCE) for one in ours):
            raise NoPopulation(
                f"Its stock-recruit parameters give {amount(ours[0])} thousand recruits in {year}, "
                f"where SPAWN_RECRUIT has {amount(theirs)}. They may vary over time, which "
                "CatchLimit does not reproduce."
            )
    if not years:
        return curve, []
    spawners_by_year, on_curve, expected, recruits = (
        np.array([table.value(rows[year], column) for year in years])
        for column in ("spawners", "curve", "expected", "recruits")
    )
    model, warnings = _as_expected(curve, on_curve, expected)
    ours = np.maximum(model.recruits(spawners_by_year) * model.bias_correction, 1e-100)
    # After the forecast, its last year's expectation carries on without that year's deviation.
    shares = np.append(recruits / ours, expected[-1] / ours[-1])
    shares[np.abs(shares - 1) <= 5 * ROUNDING] = 1
    if (shares == 1).all():
        return model, warnings
    return _checked(model.model_dump() | {"projected_shares": shares.round(6).tolist()}), warnings


def _as_expected(
    curve: Recruitment, on_curve: Array, expected: Array
) -> tuple[Recruitment, list[str]]:
    """The long-term model, where the forecast scales the curve or replaces it with a constant."""
    ratios = expected / on_curve
    if np.abs(ratios - 1).max() <= ROUNDING:
        return curve, []
    level, scaled = (np.ptp(v) <= ROUNDING * v.max() for v in (expected, ratios))
    if scaled and (not level or not curve.responds_to_spawners):
        return _checked(curve.model_dump() | {"bias_correction": float(ratios[0])}), [
            f"The file's forecast expects {percent(ratios[0], 1)} of the recruitment that its "
            "stock-recruit curve gives. Projections and reference points here do the same."
        ]
    if level and not scaled:
        constant = {"curve": "mean", "steepness": None, "r0": float(expected[0])}
        return _checked(curve.model_dump() | constant), [
            f"The file's forecast holds recruitment at {amount(expected[0])} thousand fish, "
            "whatever the spawning biomass. Projections and reference points here do the same."
        ]
    return curve, []


def read_curve(report: Report) -> Recruitment:
    code = report.search("SPAWN_RECRUIT", r"Function:\s*(\d+)", lines=1) or report.search(
        "SPAWN_RECRUIT", r"^[ \t]*(\d+)\s*#\s*SR_Function"
    )
    if code is None:
        raise NoPopulation("SPAWN_RECRUIT does not say which stock-recruit curve the model uses.")
    if code not in _CURVES:
        raise NoPopulation(
            f"It uses the {_OTHER_CURVES.get(code, 'unknown')} stock-recruit curve (option "
            f"{code}), which CatchLimit does not reproduce."
        )
    parameters = report.parameters
    labels = parameters.labels("sr_")  # ln R0, then steepness or the Ricker slope, in all versions
    shape = parameters.get(labels[1]) if len(labels) > 1 else None
    sigma = parameters.amount("SR_sigmaR")
    r0, unfished = report.derived.amount("Recr_Virgin"), report.derived.amount("SSB_Virgin")
    if shape is None or sigma is None or not (r0 and unfished):
        raise NoPopulation(
            "It lacks steepness or SR_sigmaR in PARAMETERS, or the virgin recruits or spawning "
            "biomass in DERIVED_QUANTITIES."
        )
    power = (parameters.positive(labels[2]) if len(labels) > 2 else None) or 1
    steepness = {"2": ricker_steepness(min(shape, 100)), "3": shape, "9": shape}.get(code)
    if code == "7":  # its parameter is the share by which pre-recruit mortality falls
        steepness = 0.2 * (unfished / r0) ** (min(shape, 1) * (1 - 0.2 ** min(power, 20)))
    if code == "8":  # its parameter places steepness between 0.2 and the most that the power allows
        steepness = 0.2 + (shape - 0.2) / 0.8 * (1 / (5 * 0.2 ** min(power, 20)) - 0.2)
    return _checked(
        {
            "curve": _CURVES[code],
            "shape": power if code in ("7", "8", "9") else 1,
            "r0": r0,
            "phi0": unfished / r0,
            "steepness": steepness,
            "sigma": sigma,
            "autocorrelation": parameters.get("SR_autocorr") or 0,
            "curve_is": "mean",
        }
    )


def _checked(values: dict[str, Any]) -> Recruitment:
    try:
        return parse_record(Recruitment, values, "The recruitment model")
    except InputError as error:
        raise NoPopulation(str(error)) from None

"""The stock-recruit curve of a `Report.sso`, checked against the recruits that the file expects."""

from typing import Any

import numpy as np

from catchlimit.display import amount, percent
from catchlimit.errors import InputError
from catchlimit.formats.ss3.quantities import close
from catchlimit.formats.ss3.report import NoPopulation, Report
from catchlimit.populations.recruitment import Recruitment, ricker_steepness
from catchlimit.records import parse_record

TOLERANCE = 0.01
ROUNDING = 1e-4  # SS3 prints six digits

_CURVES = {"2": "ricker", "3": "beverton-holt", "4": "mean"}
_OTHER_CURVES = {
    "1": "flat-topped Beverton-Holt",
    "5": "hockey-stick",
    "6": "flat-topped Beverton-Holt",
    "7": "survival-based",
    "8": "Shepherd",
    "9": "Ricker-power",
    "10": "alpha-beta Beverton-Holt",
}


def read_recruitment(report: Report, first_year: int) -> tuple[Recruitment, list[str]]:
    """Recruitment as the forecast has it, and warnings where that is not simply the curve."""
    table, curve = report.spawn_recruit, _curve(report)
    rows = {int(row[0]): row for row in table.rows}
    years = sorted(year for year in rows if year >= first_year)
    if first_year not in rows or first_year - 1 not in rows:
        raise NoPopulation(f"{table.place} has no rows for {first_year - 1} and {first_year}.")
    for year in (first_year - 1, *years):
        ours = float(curve.recruits(np.array(table.value(rows[year], "spawners"))))
        theirs = table.value(rows[year], "curve")
        if not (ours and close(ours, theirs, TOLERANCE)):
            raise NoPopulation(
                f"Its stock-recruit parameters give {amount(ours)} thousand recruits in {year}, "
                f"where SPAWN_RECRUIT has {amount(theirs)}. They may vary over time, which "
                "CatchLimit does not reproduce."
            )
    on_curve, expected = (
        np.array([table.value(rows[year], column) for year in years])
        for column in ("curve", "expected")
    )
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
    if np.abs(ratios - 1).max() <= TOLERANCE:
        return curve, []
    worst = int(np.argmax(np.abs(ratios - 1)))
    raise NoPopulation(
        f"Its forecast expects {percent(ratios[worst], 1)} of the curve's recruitment in "
        f"{years[worst]}, by a rule that cannot be told from the file, such as a regime or an "
        "environmental link."
    )


def _curve(report: Report) -> Recruitment:
    code = report.search("SPAWN_RECRUIT", r"Function:\s*(\d+)", lines=1) or report.search(
        "SPAWN_RECRUIT", r"^[ \t]*(\d+)\s*#\s*SR_Function"
    )
    if code is None:
        raise NoPopulation("SPAWN_RECRUIT does not say which stock-recruit curve the model uses.")
    if code not in _CURVES:
        raise NoPopulation(
            f"It uses the {_OTHER_CURVES.get(code, 'unknown')} stock-recruit curve (option "
            f"{code}), and CatchLimit reproduces only Beverton-Holt, Ricker and constant ones."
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
    return _checked(
        {
            "curve": _CURVES[code],
            "r0": r0,
            "phi0": unfished / r0,
            "steepness": {"2": ricker_steepness(min(shape, 100)), "3": shape}.get(code),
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

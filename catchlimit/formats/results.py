"""Take the OFL from the JSON of a data-poor result, so that a control rule can be applied to it."""

from typing import Any

from catchlimit.errors import InputError
from catchlimit.formats.entries import sd_of
from catchlimit.inputs.assessment import Assessment

TITLES = {"dcac": "DCAC", "dbsra": "DB-SRA", "average-catch": "Average catch"}
SOURCES = {method: f"The OFL from {title}" for method, title in TITLES.items()}


def recognises(document: dict[str, Any]) -> bool:
    return document.get("method") in list(TITLES)


def read(document: dict[str, Any]) -> Assessment:
    try:
        summary = dict(document["summary"])
        ofl, unit, sigma = summary["ofl"], summary["catch_unit"], summary["sigma"]
        if sigma < 0:
            raise ValueError
        year = {"year": summary["year"], "estimate": ofl, "sd": sd_of(ofl, "sigma", sigma)}
        stated, history = {}, []
        if capacity := summary.get("capacity"):
            stated = {"ssb_unfished": capacity, "ssb_msy": summary["b_msy"]}
            year["spawning_biomass"] = capacity * summary["depletion"]
            last = document["tables"]["paths"][-2]
            history = [{"year": last["year"], "spawning_biomass": last["biomass"]}]
    except (KeyError, IndexError, TypeError, ValueError, OverflowError):
        raise InputError(
            "This result is incomplete or damaged. Download it again, as JSON."
        ) from None
    return Assessment.parse(
        {
            "source": SOURCES[document["method"]],
            "ofl": {"catch_unit": unit, "spawning_unit": unit, "catch_only": True, "years": [year]}
            | {"landings_only": summary.get("catch_basis") == "landings"},
            "stated": stated,
            "history": history,
            "warnings": document.get("warnings", []),
        }
    )

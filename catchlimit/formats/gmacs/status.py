"""The file's own figures for the crab tiers, which every layout gives."""

import contextlib
import math
import statistics

from catchlimit.errors import InputError
from catchlimit.formats.gmacs.output import Output, Unsupported, number
from catchlimit.inputs.assessment import PastYear
from catchlimit.inputs.north_pacific import CrabStatus
from catchlimit.records import parse_record


def read(file: Output, history: list[PastYear]) -> CrabStatus | None:
    """None where the file lacks one of them. Its OFL can still be used."""
    with contextlib.suppress(InputError, Unsupported):
        fleet, spr = _directed(file), _spr(file, history)
        first, last = (file.restated(name) for name in ("spr_syr", "spr_nyr"))
        values = {
            "tier": 3 if spr else 4,
            "spr": spr,
            "b_msy": file.value("BMSY"),
            "basis_years": (first, last) if first and last else None,
            "f_msy": file.value(f"Fmsy ({fleet})"),
            "f_ofl": file.value(f"Fofl ({fleet})"),
            "natural_mortality": _mortality(file),
            "retained_ofl": file.restated("spr_cofl_ret"),
            "past": _past(file),
        }
        return parse_record(CrabStatus, values, "The status")
    return None


def _directed(file: Output) -> int:
    """The rule lowers only a directed fleet's F. Above the target, it is the one with the most."""
    places = range(1, len(file.words("Fleets")) + 1)
    full = {k: file.value(f"Fmsy ({k})") for k in places if file.words(f"Fofl ({k})")}
    lowered = [k for k, f in full.items() if file.value(f"Fofl ({k})") < f * (1 - 1e-6)]
    return max(lowered or full, key=full.__getitem__, default=1)


def _spr(file: Output, history: list[PastYear]) -> int | None:
    """Tier 3's target is a whole percentage of unfished biomass, and Tier 4's a past mean."""
    target, unfished = file.value("BMSY"), file.value("SSSB/R(F=0)")
    past = [y.spawning_biomass or 0 for y in history if y.recruitment_deviation is not None]
    if not unfished or (past and math.isclose(target, statistics.fmean(past), rel_tol=1e-6)):
        return None
    share = 100 * target / unfished
    return round(share) if 1 <= share <= 99 and abs(share - round(share)) < 0.05 else None


def _mortality(file: Output) -> float | None:
    """The older layout numbers the states of maturity, and its first is mature."""
    rows = file.block("Natural_mortality-by-class")
    wanted = [[str(file.last_year()), "male", state] for state in ("mature", "1")]
    own = next((row[3:] for row in rows if row[:3] in wanted), [])
    rates = [rate for word in own if (rate := number(word, "Natural_mortality-by-class"))]
    return rates[-1] if rates else None


def _past(file: Output) -> list[dict[str, float]]:
    header, *rows = file.block("Summary", "Overall_summary") or [[]]
    names = {"year": "Year", "biomass": "SSB", "retained": "Retained_mortality"}
    names["total_catch"] = "Total_mortality"
    if not {*names.values()} <= {*header} or any(len(row) != len(header) for row in rows):
        return []
    return [
        {key: number(row[header.index(name)], "Summary") for key, name in names.items()}
        for row in rows
    ]

"""ASAP's fleets one by one, and the biology of its recent years."""

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError
from catchlimit.formats.asap.run import FISH, Run
from catchlimit.populations.fleets import MAX_FLEETS, Fleet, Gear, PastBiology, fleets_from

PAST_YEARS = 30


def last_year(run: Run) -> list[Fleet]:
    """The file gives them no names. Too many to keep are left pooled."""
    if run.fleets > MAX_FLEETS:
        return []
    names = [f"Fleet {number}" for number in range(1, run.fleets + 1)]
    return fleets_from(names, _gears(run, run.last_year), run.full_f)


def past_biology(run: Run) -> list[PastBiology]:
    """Back from the last year, for as long as the file's matrices are whole."""
    years: list[PastBiology] = []
    for year in range(run.last_year, run.last_year - PAST_YEARS, -1):
        try:
            past = PastBiology(
                year=year,
                natural_mortality=run.row("M.age", "natural mortality", year).tolist(),
                reproductive_output=(run.reproductive_output(year) / FISH).tolist(),
                fleets=_gears(run, year),
            )
        except (InputError, ValueError):
            break
        years.insert(0, past)
    return years


def _gears(run: Run, year: int) -> list[Gear]:
    """With that year's F at age as their selectivity."""
    kept = run.by_fleet("fleet.FAA$FAA.directed", "the F of its catch", year)
    discarded = run.by_fleet("fleet.FAA$FAA.discarded", "the F of its dead discards", year)
    parts = {
        "landed": kept,
        "landed_weight": _weights(run, kept, "WAA.mats$WAA.catch", year) / FISH,
        "discarded": discarded,
        "discarded_weight": _weights(run, discarded, "WAA.mats$WAA.discard", year) / FISH,
    }
    return [
        Gear(**{name: values[fleet].tolist() for name, values in parts.items()})
        for fleet in range(run.fleets)
    ]


def _weights(run: Run, f: Array, prefix: str, year: int) -> Array:
    """(fleets, ages). Each fleet's own, scaled at each age so that the fleets' catches add up to
    the catch by the one weight that ASAP's projections use."""
    if not f.any():
        return np.zeros_like(f)
    own = run.by_fleet(prefix, "the weight of its fish", year)
    if not run.root.find(f"{prefix}.all"):
        return own
    shared = run.row(f"{prefix}.all", "the weight of all fleets' fish", year)
    by_own = (f * own).sum(axis=0)
    scaled = own * shared * f.sum(axis=0) / np.where(by_own > 0, by_own, 1)
    return np.where(by_own > 0, scaled, shared)

"""Arithmetic on a catch that is divided among fleets.

An array of parts is (fleets, 4), in the order of CatchParts, with NaN for what is not known.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import cast

import numpy as np

from catchlimit.arrays import Array, Mask
from catchlimit.populations import Replicates, WithFleets
from catchlimit.populations.fleets import FleetCatch
from catchlimit.run_advice import CatchParts, Split, SplitYear

LANDINGS, DISCARDS = 0, 1
_PARTS = tuple(CatchParts.model_fields)


def by_fleet(stock: Replicates, f: Array) -> FleetCatch:
    """For the replicates of a population that names its fleets."""
    return cast(WithFleets, stock).by_fleet(f)


def as_array(parts: Iterable[CatchParts]) -> Array:
    return np.array([[getattr(part, name) for name in _PARTS] for part in parts], dtype=float)


def as_record(values: Array) -> CatchParts:
    known = [None if math.isnan(value) else value for value in values.tolist()]
    return CatchParts.model_validate(dict(zip(_PARTS, known, strict=True)))


def as_records(parts: Array) -> list[CatchParts]:
    return [as_record(row) for row in parts]


def in_limits(split: Split) -> Mask:
    return np.array([fleet.in_limits for fleet in split.fleets])


def in_sector(split: Split, sector: str) -> Mask:
    return np.array([fleet.sector.casefold() == sector.casefold() for fleet in split.fleets])


def counted(split: Split, parts: Array) -> Array:
    """What each fleet adds to a limit, (fleets,)."""
    discards = np.fmax(parts[..., DISCARDS], 0) if split.basis == "catch" else 0
    weight: Array = (parts[..., LANDINGS] + discards) * in_limits(split)
    return weight


def scaled_to(split: Split, parts: Array, amount: float) -> Array:
    """With the fleets in the limits adding up to `amount`, and the others as they were."""
    total = counted(split, parts).sum()
    factor = amount / total if total else 0
    scaled: Array = parts * np.where(in_limits(split), factor, 1)[:, None]
    return scaled


def at(split: Split, year: SplitYear, amount: float) -> Array:
    """The parts of any amount, on a straight line between those of the nearest two that are known.

    Bycatch does not shrink with a limit, so the line ends at the closed fishery and not at 0.
    """
    known = [as_array(parts) for parts in (year.closed, *year.limits.values())]
    floor = counted(split, known[0]).sum()
    points = {float(counted(split, parts).sum()): parts for parts in reversed(known)}
    totals = sorted(total for total in points if total >= floor)
    for low, high in pairwise(totals):
        if low <= amount <= high:
            share = (amount - low) / (high - low)
            return (1 - share) * points[low] + share * points[high]
    return scaled_to(split, points[totals[0] if amount < floor else totals[-1]], amount)


def converted(split: Split, unit: str, factor: float) -> Split:
    """With its weights in another unit."""

    def convert(parts: Sequence[CatchParts]) -> list[CatchParts]:
        return as_records(as_array(parts) * [factor, factor, 1, 1])

    years = [
        SplitYear(
            year=year.year,
            limits={name: convert(parts) for name, parts in year.limits.items()},
            closed=convert(year.closed),
        )
        for year in split.years
    ]
    return split.model_copy(update={"unit": unit, "years": years})


def directed(split: Split) -> Mask:
    return np.array([fleet.in_limits and not fleet.bycatch for fleet in split.fleets])


def landings_shares(split: Split, parts: Array) -> dict[str, float]:
    """Each sector's share of what the directed fleets land. One that lands none is left out."""
    landings = parts[:, LANDINGS] * directed(split)
    by_sector = {sector: landings[in_sector(split, sector)].sum() for sector in split.sectors}
    return {sector: float(own / landings.sum()) for sector, own in by_sector.items() if own > 0}

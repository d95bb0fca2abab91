"""The fleets of an age-structured model, each with its own landings and dead discards."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from catchlimit.arrays import Array
from catchlimit.records import LongList, Record

MAX_FLEETS = 100
Values = LongList[Annotated[float, Field(ge=0, le=1e30)]]


class Gear(Record):
    """What a fleet does to each class of fish. Weights are of one fish, in the catch's unit."""

    landed: Values  # selectivity, as a share of the fleet's F
    landed_weight: Values
    discarded: Values  # likewise, of the discards that die
    discarded_weight: Values

    def per_f(self) -> Array:
        """(4, classes), in the order of FleetCatch."""
        landed, discarded = np.array(self.landed), np.array(self.discarded)
        weights = landed * self.landed_weight, discarded * self.discarded_weight
        return np.array([*weights, landed, discarded])


class Fleet(Record):
    name: str = Field(min_length=1, max_length=100)
    # By year, of which the last repeats, and then by season.
    gear: LongList[LongList[Gear]] = Field(min_length=1, max_length=100)
    f_shares: Values  # by season: its F for each unit of the stock's F
    # A bycatch fleet has shares of 0, and fishes at these rates by season whatever the others do.
    fixed_f: Values = []
    fixed_catch: float | None = Field(None, ge=0, le=1e15)  # dead, to which fixed_f is then scaled
    in_limits: bool = True  # its catch counts in the OFL and ABC

    @property
    def is_bycatch(self) -> bool:
        return bool(self.fixed_f)


class Share(Record):
    """A sector's part of the landings. Its fleets keep their proportions of F to each other."""

    fleets: LongList[Annotated[int, Field(ge=0, lt=MAX_FLEETS)]] = Field(min_length=1)
    share: float = Field(ge=0, le=1)


class FleetYear(Record):
    """A year in which each fleet's catch is given, in proportion to the others'."""

    catches: Values  # by fleet; none at all for a year like any other
    landings_only: bool = False


class FleetCatch(NamedTuple):
    """One year's catch, (fleets, n) each. Weights are in the population's `catch_unit`."""

    landings: Array
    discards: Array  # the dead ones
    landings_numbers: Array  # in thousands of fish, as are the next
    discards_numbers: Array


class PastBiology(Record):
    """One year of an assessment's estimates, for a run to average over. Lists are by class."""

    year: int
    natural_mortality: Values
    reproductive_output: Values
    fleets: LongList[Gear]  # the population's, with that year's F at age as their selectivity


def fleets_from(names: Sequence[str], gears: Sequence[Gear], stock_f: float) -> list[Fleet]:
    """From gears that hold F at age, in a year in which the stock's F is `stock_f`."""
    fleets = []
    for name, gear in zip(names, gears, strict=True):
        f = float(np.add(gear.landed, gear.discarded).max())
        selectivities = {
            fate: [value / (f or 1) for value in getattr(gear, fate)]
            for fate in ("landed", "discarded")
        }
        selected = gear.model_copy(update=selectivities)
        fleets.append(Fleet(name=name, gear=[[selected]], f_shares=[f / stock_f]))
    return fleets

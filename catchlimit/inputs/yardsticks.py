"""What a file says of its stock's status. It is only ever shown: no method computes from it."""

from typing import Annotated

from pydantic import Field

from catchlimit.records import LongList, Record

Amounts = Annotated[LongList[Annotated[float, Field(ge=0, le=1e30)]], Field(max_length=1000)]


class Level(Record):
    name: str = Field(max_length=200)
    value: float = Field(gt=1e-30, le=1e30)

    @classmethod
    def of(cls, name: str, value: float | None) -> "Level | None":
        return cls(name=name[:200], value=value) if value and 1e-30 < value <= 1e30 else None


class Measure(Record):
    """A file's own measure of fishing, where that is not the F of its population."""

    name: str = Field(max_length=200)
    limit: Level | None = None  # on the same scale
    other: Level | None = None  # the last year's ratio to that limit, by its second measure


class Yardsticks(Record):
    target: Level | None = None  # of spawning biomass, where the file's is not the usual one
    measure: Measure | None = None  # what `PastYear.fishing` holds
    recent_f: Level | None = None  # the mean by which it judges overfishing, named for its years
    next_biomass: float | None = Field(None, ge=0, le=1e30)  # in the first year of its forecast
    # In order, where the file lists them without their years.
    undated_biomass: Amounts = []
    undated_recruits: Amounts = []
    notes: LongList[str] = []

"""What the ACL is set from, and what comes of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from catchlimit.records import Record


@dataclass(frozen=True)
class Circumstances:
    """What the stock's records say, in the advice's unit."""

    status: str = "unknown"
    previous_abc: float | None = None  # of the year before the advice
    phased_before: int = 0  # the years just before the advice whose ABC a phase-in lifted
    catches: Mapping[int, float] = field(default_factory=dict)  # whole and final
    # The limits that stand, by year and then by sector in lower case; "" is the whole stock.
    acls: Mapping[int, Mapping[str, float]] = field(default_factory=dict)
    paybacks: Mapping[int, float] = field(default_factory=dict)  # in the limits that stand
    caught_in: frozenset[int] = frozenset()  # years with any catch on record
    proposed: Mapping[str, float] = field(default_factory=dict)  # ACT/ACL, by sector as above
    unproven: float = 1  # the same for a sector with no record


class Step(Record):
    name: str
    amount: float
    reason: str


class SectorLimit(Record):
    name: str
    acl: float
    act: float


class SpecifiedYear(Record):
    year: int
    ofl: float | None
    abc: float  # after any phase-in and carry-over
    phase_in: float
    carry_over: float
    payback: float
    acl: float
    act: float
    sectors: list[SectorLimit]
    steps: list[Step]  # from the adopted ABC down


class Specified(Record):
    years: list[SpecifiedYear]
    warnings: list[str]

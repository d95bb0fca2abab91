"""What the ACL is set from, and what comes of it."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from catchlimit.advice import portions
from catchlimit.records import Record
from catchlimit.run_advice import CatchParts


class Payback(Record):
    """An amount taken off one year's ACL, to answer one year's overage."""

    sector: str  # "" for the whole stock
    year: int
    amount: float
    overage_year: int | None  # None where no overage was on record
    area: str = ""

    @property
    def portion(self) -> str:
        return portions.key(self.area, self.sector)


@dataclass(frozen=True)
class Circumstances:
    """What the stock's records say, in the advice's unit."""

    status: str = "unknown"
    previous_abc: float | None = None  # of the year before the advice
    phased_before: int = 0  # the years just before the advice whose ABC a phase-in lifted
    catches: Mapping[int, float] = field(default_factory=dict)  # whole and final
    # The limits that stand, by year and then by the key of each portion, in lower case.
    acls: Mapping[int, Mapping[str, float]] = field(default_factory=dict)
    paybacks: Mapping[int, float] = field(default_factory=dict)  # in the limits that stand
    caught_in: frozenset[int] = frozenset()  # years with any catch on record
    proposed: Mapping[str, float] = field(default_factory=dict)  # ACT/ACL, by portion as above
    unproven: float = 1  # the same for a sector with no record
    overages: Mapping[str, Mapping[int, float]] = field(default_factory=dict)  # by portion
    paid: Sequence[Payback] = ()  # in the limits that stand
    caught_by: frozenset[tuple[str, int]] = frozenset()  # each portion and year with a catch

    def renamed(self, names: Mapping[str, str]) -> Self:
        """`names` is as Choices.renames."""

        def key(portion: str) -> str:
            area, sector = portions.split(portion)
            return portions.key(area, names.get(sector.casefold(), sector)).casefold()

        return replace(
            self,
            acls={y: {key(s): acl for s, acl in acls.items()} for y, acls in self.acls.items()},
            proposed={key(sector): share for sector, share in self.proposed.items()},
            overages={key(sector): years for sector, years in self.overages.items()},
            paid=[one.model_copy(update={"sector": key(one.sector)}) for one in self.paid],
            caught_by=frozenset((key(sector), year) for sector, year in self.caught_by),
        )


class Step(Record):
    name: str
    amount: float
    reason: str


class LimitParts(CatchParts):
    """With the weights in pounds too, where that conversion is exact."""

    landings_lb: float | None
    discards_lb: float | None


class SectorLimit(Record):
    name: str
    acl: float
    act: float
    acl_parts: LimitParts | None = None  # where the run has a sector of this name
    act_parts: LimitParts | None = None


class AreaLimit(Record):
    name: str
    ofl: float | None  # None where only the whole stock has one
    abc: float  # after any phase-in and carry-over
    payback: float
    acl: float
    act: float
    sectors: list[SectorLimit] = []  # where each has an ACL in each area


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
    acl_parts: LimitParts | None = None  # where the run has a split, and there are no sectors
    act_parts: LimitParts | None = None
    areas: list[AreaLimit] = []

    def portions(self) -> Iterator[tuple[str, "SpecifiedYear | AreaLimit | SectorLimit"]]:
        """Everything that has an ACL, with its key."""
        yield "", self
        for area in self.areas:
            yield portions.key(area.name), area
            yield from ((portions.key(area.name, own.name), own) for own in area.sectors)
        yield from ((sector.name, sector) for sector in self.sectors)


class Specified(Record):
    years: list[SpecifiedYear]
    warnings: list[str]
    paybacks: list[Payback] = []

    @property
    def digest(self) -> str:
        """Changes with anything that a preview shows."""
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()

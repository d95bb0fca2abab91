"""What a recommendation may take from a run: its years, its fleets and its members."""

from typing import Literal

from catchlimit.records import Record


class AdviceYear(Record):
    year: int
    ofl: float | None  # some rules give none
    abc: float
    acl: float | None = None  # the most that a control rule allows
    act: float | None = None
    assumed: float | None = None  # the catch on which the run's later years rest
    p_star: float | None = None
    sigma: float | None = None
    # The catch whose risk is P*, where that is to shape the OFL's spread in place of σ.
    p_star_catch: float | None = None
    proposed_abc: float | None = None  # the author's, where it is below the maximum
    risk: float | None = None  # of an ABC that P* did not set, where the run has counted it


class CatchParts(Record):
    """A catch in weight, and in thousands of fish. A part is None where the file cannot give it."""

    landings: float
    discards: float | None  # the dead ones
    landings_numbers: float | None
    discards_numbers: float | None


class SplitFleet(Record):
    name: str
    sector: str  # its own name, unless it was put in a sector
    bycatch: bool = False  # it fishes even when the others are closed
    in_limits: bool = True


class SplitYear(Record):
    """Each list has an entry for each fleet."""

    year: int
    limits: dict[str, list[CatchParts]]  # by "ofl", "abc", "acl" or "act"
    closed: list[CatchParts]  # what is caught when only the bycatch fleets fish


class Split(Record):
    """Limits as each fleet's landings and dead discards."""

    unit: str
    basis: Literal["catch", "landings"]  # which parts add up to a limit
    fleets: list[SplitFleet]
    years: list[SplitYear]
    allocation: dict[str, float] = {}  # the sectors' shares of landings, where a run set them

    @property
    def sectors(self) -> list[str]:
        return list(dict.fromkeys(fleet.sector for fleet in self.fleets))

    @property
    def is_grouped(self) -> bool:
        return any(fleet.sector != fleet.name for fleet in self.fleets)

    def in_year(self, year: int) -> SplitYear | None:
        return next((own for own in self.years if own.year == year), None)


Origin = Literal["table", "run", "adopted", "cautious"]


class Contribution(Record):
    """What one member adds to its complex's limits in one year. Nothing here is rounded."""

    member: str
    year: int
    ofl: float | None  # None where its method gives none
    abc: float
    acl: float
    adds_nothing: bool = False  # it was listed with no OFL or ABC
    p_star: float | None = None
    sigma: float | None = None
    category: Literal[1, 2, 3] | None = None
    rule: str = ""
    catch_only: bool = False
    origin: Origin = "table"
    source: str = ""
    source_id: int | None = None


class RunAdvice(Record):
    """What a recommendation may take from a run."""

    unit: str
    basis: Literal["catch", "landings"] = "catch"
    years: list[AdviceYear]
    first_year: int  # of advice; a file's own table may start with years whose catch is fixed
    rule: str = ""  # the name of the control rule that set it
    catch_only: bool = False  # it rests on catches alone
    takes_p_star: bool = False  # running it again with another `p_star` changes its risk
    counts_vulnerability: bool = False
    starting_p_star: float | None = None  # from which a rule took points for vulnerability
    quantiles: str = ""  # the table with the OFL's "catch" at each "risk", by "year"
    # One for each of `years`, or none at all. None where no rebuilding is needed.
    rebuilding_catches: list[float | None] = []
    cannot_rebuild: bool = False  # in time, even with no fishing
    plan_faults: list[str] = []  # why those catches may not be those of a lawful plan
    below_threshold: bool = False  # the assessment finds the stock overfished
    split: Split | None = None  # where the run has a population with fleets or dead discards
    survey_only: bool = False  # it rests on a survey, with no population model
    keeps_ofl: bool = False  # it updates an ABC, under whatever OFL is in force
    above_ofl_reason: str = ""  # why such an update may pass that OFL
    members: list[Contribution] = []  # where it is the sum of a complex's
    members_as_of: str = ""  # as Members.as_of
    area_shares: dict[str, float] = {}
    area_shares_of: str = "smoothed survey biomass"

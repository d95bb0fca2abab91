"""What the North Pacific's files say of how their tiers apply, beyond the population."""

from typing import Annotated, Literal

from pydantic import Field

from catchlimit.records import LongList, Record

Amount = Annotated[float, Field(ge=0, le=1e15)]


class Tier3Choices(Record):
    """The author's choices for the harvest scenarios. An SPR is in per cent."""

    sea_lion_prey: bool = False
    constant_buffer: bool = False  # the author's F starts to fall above B40%
    author_fraction: float = Field(1, ge=0, le=1)  # of the F for the maximum ABC
    recent_f: float | None = Field(None, ge=0, le=10)
    spr_abc: float = Field(40, ge=1, lt=100)
    spr_ofl: float = Field(35, ge=1, lt=100)
    scenario_4_spr: float | None = Field(75, ge=1, lt=100)  # None for half the maximum F
    program_cv: float | None = Field(None, gt=0, le=1e15)  # of recruits, where not their own
    years: int = Field(14, ge=1, le=100)  # to project, counting the year before advice
    assumes_advice_years: bool = False  # only the first of the file's catches is already taken


class CrabYear(Record):
    year: int
    biomass: Amount  # of mature males at mating
    retained: Amount
    total_catch: Amount  # retained, and dead discards


class CrabStatus(Record):
    """The assessment's own figures for the year of its OFL. An F is the directed fishery's."""

    tier: Literal[3, 4]
    spr: float | None = Field(None, ge=1, lt=100)  # per cent, in Tier 3
    b_msy: float = Field(gt=0, le=1e15)  # its proxy, as mature male biomass at mating
    basis_years: tuple[int, int] | None = None  # of recruitment in Tier 3, of biomass in Tier 4
    f_msy: float = Field(gt=0, le=1e15)  # its proxy
    f_ofl: Amount
    natural_mortality: float | None = Field(None, gt=0, le=20)  # of the largest mature males
    retained_ofl: Amount | None = None
    past: LongList[CrabYear] = Field([], max_length=1000)

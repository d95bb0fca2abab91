"""The limits of a complex's members, from a table or from each one's own advice."""

from typing import Literal, Self

from pydantic import Field, model_validator

from catchlimit.inputs.catches import UNIT_NOT_STATED
from catchlimit.inputs.ofl import Amount
from catchlimit.records import LongList, Record
from catchlimit.run_advice import Origin

MAX_MEMBERS = 500


class MemberYear(Record):
    """With no ABC, its buffer is the first given of: the multiplier, σ and the category.

    With neither an OFL nor an ABC, the member adds nothing in this year.
    """

    member: str = Field(min_length=1, max_length=200)
    year: int = Field(ge=1, le=9999)
    ofl: Amount | None = None
    abc: Amount | None = None
    acl: Amount | None = None
    multiplier: float | None = Field(None, ge=0, le=1)
    sigma: float | None = Field(None, ge=0, le=100)
    p_star: float | None = Field(None, ge=0, lt=0.5)
    category: Literal[1, 2, 3] | None = None  # the Pacific council's
    assessment_year: int | None = Field(None, ge=1, le=9999)
    origin: Origin = "table"
    source: str = Field("", max_length=300)  # in words
    source_id: int | None = None  # of the input, run or recommendation
    rule: str = Field("", max_length=100)  # the control rule that set its ABC
    catch_only: bool = False

    @property
    def adds_nothing(self) -> bool:
        return self.ofl is None and self.abc is None

    @model_validator(mode="after")
    def _gives_an_abc(self) -> Self:
        if self.abc is not None and self.ofl is not None and self.abc > self.ofl:
            raise ValueError("has an ABC above its OFL")
        buffers = (self.abc, self.multiplier, self.sigma, self.category)
        if self.ofl and all(value is None for value in buffers):
            raise ValueError("needs a category, a σ, a buffer or an ABC to go with its OFL")
        return self

    def scaled(self, factor: float) -> Self:
        amounts = {name: getattr(self, name) for name in ("ofl", "abc", "acl")}
        return self.model_copy(update={k: v and v * factor for k, v in amounts.items()})


class StatedTotal(Record):
    """The table's own row for the whole complex."""

    year: int
    ofl: Amount | None = None
    abc: Amount | None = None
    acl: Amount | None = None


class Members(Record):
    catch_unit: str = Field(UNIT_NOT_STATED, min_length=1, max_length=40)
    landings_only: bool = False
    rows: LongList[MemberYear] = Field(min_length=1, max_length=20_000)
    totals: LongList[StatedTotal] = []
    warnings: LongList[str] = []  # those of the members' own advice
    # When the last of the members' own runs and cautious limits was made, if they have any.
    as_of: str = Field("", max_length=40)

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len({(row.member.casefold(), row.year) for row in self.rows}) < len(self.rows):
            raise ValueError("has two rows for one member in one year")
        if len(self.names) > MAX_MEMBERS:
            raise ValueError(f"has more than {MAX_MEMBERS} members")
        return self

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(row.member for row in self.rows))

    @property
    def first_year(self) -> int:
        return min(row.year for row in self.rows)

    @property
    def spawning_unit(self) -> str:
        return self.catch_unit

"""What a council's managers choose once there is an ABC."""

from collections import Counter
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from catchlimit.advice import portions
from catchlimit.advice.amounts import Amount, Share, Year
from catchlimit.display import percent
from catchlimit.errors import SettingsError
from catchlimit.records import Record
from catchlimit.settings import Settings, setting

LONGEST_PHASE_IN = 3  # years, from National Standard 1
REDUCTIONS = {
    "social": "Social factors",
    "economic": "Economic factors",
    "ecological": "Ecological factors",
    "implementation": "Management uncertainty",
    "vulnerability": "Vulnerability",
}
ACT_SOURCES = {
    "none": "No target below the ACL",
    "record": "The buffer proposed from each sector's record of catches",
    "run": "The run's allowance for implementation error",
    "buffer": "A buffer that I give",
    "typed": "An amount that I give for each year",
}
SHARES_OF = {"acl": "The ACL", "landings": "Landings"}


class Reduction(Record):
    """From the ABC toward optimum yield. With no share, it explains an ACL given as an amount."""

    kind: Literal["social", "economic", "ecological", "implementation", "vulnerability"]
    share: Share | None = None  # of the ABC
    reason: str = Field("", max_length=5000)


class Sector(Record):
    name: str = Field(min_length=1, max_length=100)
    share: Share  # of the ACL or of landings, as Choices.shares_of says
    buffer: Share | None = None  # its own, between its ACL and ACT
    payback: Amount = 0  # taken off its ACL in the year of payback
    was: str = Field("", max_length=200)  # its former name, whose limits and catches it keeps

    @field_validator("name", "was")
    @classmethod
    def _tidy(cls, name: str) -> str:
        return " ".join(name.split())


class AreaChoice(Record):
    name: str = Field(max_length=100)
    reduction: Share = 0  # of its own ACL, beyond those of the whole stock
    payback: Amount = 0  # taken off its ACL in the year of payback


class Choices(Settings):
    from_year: Year | None = setting(
        None, "Apply from", "Earlier years keep the limits that they have."
    )
    reductions: list[Reduction] = setting([], "Reductions", "", max_length=10)
    acl: dict[Year, Amount] = setting({}, "ACL", "By year, where it is given as an amount.")
    sectors: list[Sector] = setting([], "Sectors", "", max_length=30)
    shares_of: Literal["acl", "landings"] = setting(
        "acl",
        "The sectors' shares are of",
        "With shares of landings, each sector's ACL adds the dead discards that go with them.",
        choices=SHARES_OF,
    )
    areas: list[AreaChoice] = setting(
        [], "Areas", "Only those with a reduction or a payback of their own.", max_length=30
    )
    sectors_by_area: bool = setting(
        False,
        "Give each sector an ACL in each area",
        "Otherwise each area has one ACL, and each sector has one for all areas.",
    )
    payback: Amount = setting(0, "Payback", "Taken off the ACL, where there are no sectors.")
    payback_year: Year | None = setting(
        None,
        "Take any payback from",
        "Empty for the first year of these limits. One taken in an earlier year stays there.",
    )
    payback_for: Year | None = setting(
        None, "It answers the overage of", "Empty for the latest that is not yet paid back."
    )
    act_from: Literal["none", "record", "run", "buffer", "typed"] = setting(
        "none", "Take the ACT from", "", choices=ACT_SOURCES
    )
    act_buffer: Share | None = setting(
        None,
        "Buffer",
        "As a share of the ACL. A sector may have its own.",
        when=("act_from", ("buffer",)),
        needed=True,
    )
    act: dict[Year, Amount] = setting({}, "ACT", "By year.", when=("act_from", ("typed",)))
    phase_in_years: int = setting(
        1,
        "Years to reach the new ABC",
        "1 for no phase-in.",
        ge=1,
        le=LONGEST_PHASE_IN,
        mend="A phase-in lasts at most three years.",
    )
    phase_in_from: Amount | None = setting(
        None,
        "ABC to phase in from",
        "Empty for that of the year before.",
        when=("phase_in_years", (2, 3)),
    )
    carry_over: dict[Year, Amount] = setting(
        {}, "Carry-over", "By the year that receives it, from the unused ACL of the year before."
    )
    reason: str = setting(
        "",
        "Reason",
        "You are asked for one where a limit is unusual, such as one above the rebuilding catch.",
        max_length=10_000,
    )

    @property
    def renames(self) -> dict[str, str]:
        """From a sector's former name, in lower case, to its new one."""
        return {s.was.casefold(): s.name for s in self.sectors if s.was and s.was != s.name}

    @property
    def paybacks(self) -> dict[str, float]:
        """By the key of the portion that owes each."""
        owed = {sector.name: sector.payback for sector in self.sectors} or {"": self.payback}
        owed |= {portions.key(area.name): area.payback for area in self.areas}
        return {portion: amount for portion, amount in owed.items() if amount}

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        problems = {}
        if bare := [r for r in self.reductions if not r.reason.strip()]:
            problems["reductions"] = f"Say why, under “{REDUCTIONS[bare[0].kind]}”."
        if (total := sum(r.share or 0 for r in self.reductions)) > 1 + 1e-9:
            problems["reductions"] = f"These add up to {percent(total)}. Give at most 100%."
        if (total := sum(sector.share for sector in self.sectors)) > 1 + 1e-9:
            whole = "the ACL" if self.shares_of == "acl" else "the landings"
            problems["sectors"] = (
                f"The sectors' shares add up to {100 * total:.10g}% of {whole}. Give at most 100%."
            )
        names = Counter(sector.name.casefold() for sector in self.sectors)
        if names.keys() & {"", "whole stock"} or any(count > 1 for count in names.values()):
            problems["sectors"] = "Give each sector a name of its own."
        if len({area.name for area in self.areas}) < len(self.areas):
            problems["areas"] = "Give each area once."
        former = [sector.was.casefold() for sector in self.sectors if sector.was]
        if len(set(former)) < len(former):
            problems["sectors"] = "Two sectors cannot take over one sector's record."
        if self.act_from != "buffer" and any(s.buffer is not None for s in self.sectors):
            problems["act_from"] = (
                "A sector has its own buffer. Choose to give a buffer, or empty it."
            )
        if self.payback and self.sectors:
            problems["payback"] = "With sectors, give the payback beside the sector that owes it."
        if self.shares_of == "landings" and not self.sectors:
            problems["shares_of"] = "There are no sectors to share landings. Choose the ACL."
        if problems:
            raise SettingsError(problems)
        return self

"""An OFL or an ABC, shared among management areas."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import StringConstraints, field_validator, model_validator

from catchlimit.advice.amounts import Share, apportion
from catchlimit.display import listing
from catchlimit.errors import SettingsError
from catchlimit.records import Record
from catchlimit.settings import Settings, setting

MOST_AREAS = 30
ROUNDING = 0.005  # by which published shares may miss a sum of 1
ORIGINS = {
    "none": "No: one limit for the whole stock",
    "run": "By the run's shares",
    "survey": "By the shares in the stock's latest survey",
    "typed": "By shares that I give",
}
DIVIDED = {"abc": "The ABC", "ofl": "The OFL", "both": "The OFL and the ABC"}

Name = Annotated[str, StringConstraints(max_length=100)]


class AreaSettings(Settings):
    areas_from: Literal["none", "run", "survey", "typed"] = setting(
        "none", "Share the limits among areas", "", choices=ORIGINS
    )
    areas_divide: Literal["abc", "ofl", "both"] = setting(
        "abc",
        "Each area has its part of",
        "An area that has an ABC gets an ACL too.",
        choices=DIVIDED,
        when=("areas_from", ("run", "survey", "typed")),
    )
    area_shares: dict[Name, Share] = setting(
        {},
        "Share",
        "By the name of each area. They add up to 1.",
        max_length=MOST_AREAS,
        mend="For 40% give 0.4.",
        when=("areas_from", ("typed",)),
    )
    area_names: dict[str, Name] = setting(
        {},
        "Management area",
        "By an area of the run or the survey, where its name differs. Those given one name are "
        "joined.",
        max_length=500,
        when=("areas_from", ("run", "survey")),
    )

    @field_validator("area_shares")
    @classmethod
    def _distinct(cls, shares: dict[str, float]) -> dict[str, float]:
        names = [" ".join(name.split()) for name in shares]
        counts = Counter(name.casefold() for name in names)
        if counts.keys() & {"", "whole stock"} or any(count > 1 for count in counts.values()):
            raise SettingsError({"area_shares": "Give each area a name of its own."})
        return dict(zip(names, shares.values(), strict=True))

    @model_validator(mode="after")
    def _whole(self) -> Self:
        total = sum(self.area_shares.values())
        if self.areas_from == "typed" and len(self.area_shares) < 2:
            raise SettingsError({"area_shares": "Give two or more areas, each with its share."})
        if self.areas_from == "typed" and abs(total - 1) > ROUNDING:
            problem = f"The areas' shares add up to {100 * total:.10g}%. Make them add up to 100%."
            raise SettingsError({"area_shares": problem})
        return self


class Measured(NamedTuple):
    """The shares that a run or a survey finds."""

    shares: Mapping[str, float]
    of: str  # as it reads after "by their shares of"


class AreaAdvice(Record):
    name: str
    ofl: float | None  # None where only the whole stock has one
    abc: float | None


class Apportionment(Record):
    shares: dict[str, float]  # by area
    divides: Literal["abc", "ofl", "both"]
    basis: str  # a sentence on where the shares come from

    @property
    def has_abcs(self) -> bool:
        return self.divides != "ofl"

    def of_year(self, year: int, ofl: float | None, abc: float, places: int) -> list[AreaAdvice]:
        weights, blank = list(self.shares.values()), [None] * len(self.shares)
        if ofl is None and self.divides != "abc":
            problem = f"This advice has no OFL for {year}. Share the ABC alone."
            raise SettingsError({"areas_divide": problem})
        ofls = [] if self.divides == "abc" else apportion(ofl or 0, weights, places)
        abcs = apportion(abc, weights, places, ofls) if self.has_abcs else []
        return [
            AreaAdvice(name=name, ofl=own_ofl, abc=own_abc)
            for name, own_ofl, own_abc in zip(
                self.shares, ofls or blank, abcs or blank, strict=True
            )
        ]


def apportionment(
    settings: AreaSettings, run: Measured | None, survey: Measured | None
) -> Apportionment | None:
    if settings.areas_from == "none":
        return None
    if settings.areas_from == "typed":
        shares, basis = settings.area_shares, "The areas' shares were given in this recommendation."
        if abs((total := sum(shares.values())) - 1) > 1e-9:
            basis += f" They added up to {100 * total:.10g}%, and were scaled to 100%."
    elif measured := run if settings.areas_from == "run" else survey:
        shares = _renamed(measured.shares, settings.area_names)
        basis = f"The areas have their shares of {measured.of}."
    else:
        lacking = "This run has no areas"
        if settings.areas_from == "survey":
            lacking = "The stock has no survey of biomass in two or more areas"
        raise SettingsError({"areas_from": f"{lacking}. Give the shares yourself."})
    total = sum(shares.values())
    return Apportionment(
        shares={name: share / total for name, share in shares.items()},
        divides=settings.areas_divide,
        basis=basis,
    )


def changes(
    adopted: Mapping[int, Sequence[AreaAdvice]], year: int, new: Sequence[AreaAdvice]
) -> list[str]:
    """Warnings, if advice that starts in this year drops an area's limit, or adds an area."""
    latest = max((own for own in adopted if own <= year), default=None)
    if latest is None:
        return []
    warnings = []
    for key in ("ofl", "abc"):
        kept = {area.name.casefold() for area in new if getattr(area, key) is not None}
        had = (area.name for area in adopted[latest] if getattr(area, key) is not None)
        if lost := [name for name in had if name.casefold() not in kept]:
            warnings.append(
                f"The advice adopted for {latest} gave {listing(lost, most=8)} an {key.upper()}"
                f"{' each' * (len(lost) > 1)}, and this does not."
            )
    before = {area.name.casefold() for area in adopted.get(year, ())}
    if before and (added := [area.name for area in new if area.name.casefold() not in before]):
        warnings.append(
            f"The advice adopted for {year} had no {listing(added, 'or', most=8)}. If a catch that "
            "is recorded under another area was taken there, move it, or it may count twice."
        )
    return warnings


def _renamed(shares: Mapping[str, float], names: Mapping[str, str]) -> dict[str, float]:
    if strangers := [name for name in names if name not in shares]:
        problem = f"There is no area “{strangers[0]}”. Use {listing(list(shares), 'or')}."
        raise SettingsError({"area_names": problem})
    joined, spelling = dict[str, float](), dict[str, str]()
    for own, share in shares.items():
        name = " ".join(names.get(own, "").split()) or " ".join(own.split())[:100]
        name = spelling.setdefault(name.casefold(), name)
        joined[name] = joined.get(name, 0) + share
    if not 2 <= len(joined) <= MOST_AREAS or "whole stock" in spelling:
        problem = f"Name from 2 to {MOST_AREAS} areas, none of them “Whole stock”."
        raise SettingsError({"area_names": problem})
    return joined

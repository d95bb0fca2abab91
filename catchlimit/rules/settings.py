"""Settings that several rules take. A name means the same in every rule that has it."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from catchlimit.errors import SettingsError
from catchlimit.settings import Settings, setting

PSA_CLASSES = ("low", "moderate", "high", "very high")
Amount = Annotated[float, Field(ge=0, le=1e15)]

P_STAR = setting(
    None,
    "P*",
    "The Pacific rule takes 0.45 if this is empty. A crab rule needs this or a multiplier.",
    gt=0,
    lt=0.5,
    mend="Advice needs a P* under 0.5.",
)
NATURAL_MORTALITY = setting(
    None,
    "M",
    "The Pacific rule's σ grows by 0.075 a year, or by 0.52 M a year if you give an M above 0.15.",
    unit="per year",
    gt=0,
    le=3,
)


class SigmaSettings(Settings):
    sigma: float | None = setting(
        None, "σ", "Of the OFL, for a P*. Empty for the assessment's.", ge=0.001, le=3
    )
    sigma_floor: float = setting(0, "σ floor", "For a P*, σ is at least this.", ge=0, le=3)


class TargetSettings(Settings):
    target_biomass: float | None = setting(
        None,
        "Target biomass",
        "Bmsy or its proxy, in the unit of spawning biomass. Empty to work it out.",
        gt=0,
        le=1e30,
        tied=True,
    )


class PsaSettings(Settings):
    vulnerability_class: Literal["unknown", "low", "moderate", "high", "very high"] = setting(
        "unknown",
        "PSA class",
        "From the stock's finalised PSA, where it has one. Unknown counts as very high.",
        choices={name: name.capitalize() for name in ("unknown", *PSA_CLASSES)},
    )


class PastCatchSettings(Settings):
    catches: list[Amount] = setting(
        [],
        "Past catches",
        "In {catch}, with spaces between. Empty for the assessment's landings in the years below.",
        max_length=500,
        tied=True,
    )
    catch_from: int | None = setting(None, "First year of catch", "")
    catch_to: int | None = setting(None, "Last year of catch", "")

    @model_validator(mode="after")
    def _catches_or_years(self) -> Self:
        if self.catches and (self.catch_from or self.catch_to):
            raise SettingsError({"catches": "Give catches or years, not both."})
        return self

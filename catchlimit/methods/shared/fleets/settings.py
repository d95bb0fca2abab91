"""The settings that group fleets into sectors, allocate landings and fix bycatch."""

from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, StrictBool, field_validator, model_validator

from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.shared.adjusting import AdjustingSettings
from catchlimit.methods.shared.fleets import arranging, interim
from catchlimit.populations import MAX_F
from catchlimit.populations.fleets import MAX_FLEETS
from catchlimit.settings import setting

GROUP = "Fleets and sectors"
INTERIM_GROUP = "Interim years"
REARRANGING = {"allocation", "bycatch_f", "bycatch_catch", "bycatch_in_limits", "interim_by_fleet"}

_Amount = Annotated[float, Field(ge=0, le=1e15, strict=True)]


def _by_fleet(label: str, help: str, group: str = GROUP, mend: str = "") -> Any:
    options = {"by_fleet": True, "tied": True, "max_length": MAX_FLEETS}
    return setting({}, label, help, group=group, mend=mend, **options)


class FleetSettings(AdjustingSettings):
    fleet_sectors: dict[str, Annotated[str, Field(max_length=100)]] = _by_fleet(
        "Sector of each fleet",
        "Fleets with the same sector are added together. A fleet with none is a sector of its own.",
    )
    allocation: dict[str, Annotated[float, Field(ge=0, le=1, strict=True)]] = _by_fleet(
        "Allocation",
        "Each sector's share of the directed fleets' landings, by weight, given once for the "
        "sector. Flim and the limits are recomputed. Empty keeps the file's mix of F.",
        mend="For 30% give 0.3.",
    )
    bycatch_f: dict[str, Annotated[float, Field(ge=0, le=MAX_F, strict=True)]] = _by_fleet(
        "Fixed F of a bycatch fleet",
        "The fleet then fishes at this F, summed over any seasons, whatever the others do.",
    )
    bycatch_catch: dict[str, _Amount] = _by_fleet(
        "Fixed catch of a bycatch fleet",
        "In place of a fixed F: its landings and dead discards in each year, in {catch}.",
    )
    bycatch_in_limits: dict[str, StrictBool] = _by_fleet(
        "Bycatch counts in the limits",
        "Whether a bycatch fleet's catch is part of the OFL and ABC. It kills fish either way.",
    )

    @field_validator("fleet_sectors")
    @classmethod
    def _tidy(cls, sectors: dict[str, str]) -> dict[str, str]:
        return {fleet: " ".join(name.split()) for fleet, name in sectors.items() if name.strip()}

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        problems = {}
        if self.allocation and abs((total := sum(self.allocation.values())) - 1) > 1e-6:
            problems["allocation"] = (
                f"The shares add up to {100 * total:.10g}% of the landings. Make them 100%."
            )
        if both := [name for name in self.bycatch_catch if name in self.bycatch_f]:
            problems["bycatch_catch"] = f"{both[0]} has a fixed F too. Give only one of the two."
        if problems:
            raise SettingsError(problems)
        return self

    def adjusted(self, assessment: Assessment) -> Assessment:
        return arranging.arranged(super().adjusted(assessment), self)


class InterimByFleetSettings(FleetSettings):
    interim_by_fleet: dict[str, Annotated[list[_Amount], Field(min_length=1, max_length=30)]] = (
        _by_fleet(
            "Interim values by fleet",
            "In place of the stock's values: each fleet's, in {catch}, with spaces between years. "
            "A bycatch fleet that is left out fishes as usual.",
            INTERIM_GROUP,
        )
    )

    if TYPE_CHECKING:  # a setting of the subclass, which both kinds of interim values share
        interim_basis: Any

    def adjusted(self, assessment: Assessment) -> Assessment:
        assessment = super().adjusted(assessment)
        if not self.interim_by_fleet:
            return assessment
        return interim.given(assessment, self.interim_by_fleet, self.interim_basis)


def unused(assessment: Assessment) -> set[str]:
    population = assessment.population
    if not population or len(population.fleet_names) < 2:
        return {"fleet_sectors", *REARRANGING}
    return set() if population.general() else set(REARRANGING)

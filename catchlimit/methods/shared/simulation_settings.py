"""The settings that every projection of a population shares."""

import statistics
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from catchlimit.display import amount
from catchlimit.errors import SettingsError
from catchlimit.inputs.adjusted import changed
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.ofl import MAX_DRAWS
from catchlimit.methods.shared.fleets import settings as fleet_settings
from catchlimit.methods.shared.stock_settings import AVERAGING_SETTINGS, StockSettings, with_draws
from catchlimit.populations import averaging, scaling
from catchlimit.records import LongList
from catchlimit.settings import hints, setting

MAX_REPLICATES = 1_000_000
MAX_YEARS = 100

Amount = Annotated[float, Field(ge=0, le=1e15)]
Basis = Literal["landings", "catch", "f"]
BASES = {"landings": "Landings", "catch": "Catch (landings and dead discards)", "f": "F"}
CENTRES = {
    "ofl": "The OFL of the estimated stock",
    "median": "The median at each age, as in Shertzer et al. (2008)",
    "mean": "The mean at each age",
}

_INTERIM = fleet_settings.INTERIM_GROUP
_START = "Starting numbers"
_RECRUITMENT = "Recruitment"
_FROM_HISTORY = ("recruitment", ("mean", "resampled"))
_LOGNORMAL_START = ("start_numbers", ("assessment", "lognormal"))


class InterimSettings(fleet_settings.InterimByFleetSettings):
    interim_values: list[Amount] = setting(
        [],
        "Value for each interim year",
        "From {first_year} until management starts, with spaces between. Catches are in {catch}.",
        max_length=30,
        tied=True,
        group=_INTERIM,
    )
    interim_basis: Basis = setting(
        "landings", "Those values are", "", choices=BASES, group=_INTERIM
    )
    interim_from_file: bool = setting(
        True, "With no values here, use the file's own interim years", "", group=_INTERIM
    )
    interim_until: int | None = setting(
        None,
        "Last of the file's interim years to use",
        "Empty for all of them. Advice starts in the year after it.",
        ge=1,
        le=9999,
        tied=True,
        group=_INTERIM,
        when=("interim_from_file", (True,)),
    )

    @model_validator(mode="after")
    def _one_kind_of_interim(self) -> Self:
        problems = {
            "interim_values": (self.interim_values, "Give these or values by fleet, not both."),
            "interim_until": (self.interim_until, "Your values by fleet replace the file's years."),
            "interim_basis": (
                self.interim_basis == "f",
                "Values by fleet are landings or catches.",
            ),
            "interim_from_file": (
                not self.interim_from_file,
                "Leave this on. Your values by fleet take the place of the file's years.",
            ),
        }
        found = {name: text for name, (applies, text) in problems.items() if applies}
        if self.interim_by_fleet and found:
            raise SettingsError(found)
        return self


class RecruitmentSettings(StockSettings, InterimSettings):
    """Those that every method that projects has: the level of recruitment, and its bases'."""

    recruitment: Literal[
        "assessment", "long-term", "beverton-holt", "ricker", "mean", "resampled"
    ] = setting(
        "assessment",
        "Recruitment model",
        "Changing it does not change Flim.",
        group=_RECRUITMENT,
        choices={
            "assessment": "The assessment's own, as it projects it",
            "long-term": "The assessment's own, as in its reference points",
            "beverton-holt": "Beverton-Holt curve",
            "ricker": "Ricker curve",
            "mean": "Constant mean",
            "resampled": "Resampled from past years",
        },
    )
    steepness: float | None = setting(
        None,
        "Steepness",
        "Empty for the assessment's.",
        gt=0.2,
        le=5,
        mend="For Beverton-Holt it is at most 1.",
        group=_RECRUITMENT,
        when=("recruitment", ("beverton-holt", "ricker")),
    )
    mean_recruits: float | None = setting(
        None,
        "Mean recruits",
        "In the unit of the numbers at age. Empty for the mean of the past years chosen below.",
        gt=0,
        le=1e18,
        tied=True,
        group=_RECRUITMENT,
        when=("recruitment", ("mean",)),
    )
    recruitment_from: int | None = setting(
        None,
        "First past year to use",
        "Empty for the first year whose recruitment the assessment estimated.",
        group=_RECRUITMENT,
        when=_FROM_HISTORY,
    )
    recruitment_to: int | None = setting(
        None, "Last past year to use", "Empty for the last.", group=_RECRUITMENT, when=_FROM_HISTORY
    )

    def past_recruits(self, assessment: Assessment) -> tuple[list[float], str]:
        """Those of the years chosen, sorted, and the span of those years."""
        estimated = assessment.estimated_recruitment()
        if not estimated:
            problem = (
                "This assessment has no history of recruitment. "
                "Choose a curve, or a constant mean with its value."
            )
            raise SettingsError({"recruitment": problem})
        first, last = self.recruitment_from or 0, self.recruitment_to or 9999
        chosen = [past for past in estimated if first <= past.year <= last]
        if len(chosen) < 2:
            problem = (
                f"Choose at least two of the years whose recruitment was estimated, "
                f"{estimated[0].year} to {estimated[-1].year}."
            )
            raise SettingsError({"recruitment_from": problem})
        return sorted(past.recruits or 0 for past in chosen), f"{chosen[0].year}–{chosen[-1].year}"

    def _first_recruits(self, assessment: Assessment) -> Assessment:
        """Recruits that the reader took from the curve follow the run's mean, as later ones do."""
        if not (assessment.first_recruits_assumed and self.recruitment in _FROM_HISTORY[1]):
            return assessment
        population = assessment.model
        if not (assumed := scaling.first_recruits(population)):
            return assessment
        mean = self.mean_recruits or statistics.fmean(self.past_recruits(assessment)[0])
        return changed(
            assessment,
            f"The assessment does not estimate the recruits of {population.first_year}. They are "
            f"taken as this run's mean, {amount(mean)}, in place of its curve's {amount(assumed)}.",
            population=scaling.with_first_recruits(population, mean / assumed),
            draws=with_draws(assessment, [mean / assumed] + [1.0] * (len(population.start()) - 1)),
        )

    def adjusted(self, assessment: Assessment) -> Assessment:
        return super().adjusted(self._first_recruits(assessment))


class SimulationSettings(RecruitmentSettings):
    recruitment_sigma: float | None = setting(
        None,
        "σR",
        "The SD of log recruitment. Empty for the assessment's. The mean does not change with it.",
        ge=0,
        le=3,
        group=_RECRUITMENT,
        when=("recruitment", ("assessment", "long-term", "beverton-holt", "ricker", "mean")),
    )
    recruitment_autocorrelation: float | None = setting(
        None,
        "Autocorrelation",
        "From one year's recruitment to the next. Empty for the assessment's.",
        gt=-1,
        lt=1,
        group=_RECRUITMENT,
    )

    start_numbers: Literal["assessment", "lognormal", "draws"] = setting(
        "assessment",
        "Starting numbers are",
        "",
        group=_START,
        choices={
            "assessment": "The file's own draws if it has any, or else lognormal",
            "lognormal": "The assessment's, with lognormal error",
            "draws": "Draws that I supply",
        },
    )
    start_sigma: float | None = setting(
        None,
        "SD of log numbers at each age",
        "Empty for the assessment's σR, as in Shertzer et al. (2008).",
        ge=0,
        le=3,
        group=_START,
        when=_LOGNORMAL_START,
    )
    start_correlation: float = setting(
        0,
        "Correlation between ages",
        "At 0 the errors of the ages average out. At 1 all ages are too high or low together.",
        ge=0,
        le=1,
        group=_START,
        when=_LOGNORMAL_START,
    )
    start_centre: Literal["ofl", "median", "mean"] = setting(
        "ofl",
        "Centre the errors on",
        "Errors about a median at each age add up to more fish than were estimated.",
        choices=CENTRES,
        former_default="median",
        group=_START,
        when=_LOGNORMAL_START,
    )
    start_draws: LongList[LongList[Amount]] = setting(
        [],
        "Draws of numbers at age",
        "One row for each bootstrap or posterior draw, one column for each age.",
        max_length=MAX_DRAWS,
        tied=True,
        group=_START,
        when=("start_numbers", ("draws",)),
        needed=True,
    )

    seed: int = setting(
        1,
        "Seed",
        "The same seed gives the same numbers.",
        ge=0,
        le=2**53,
        group="Monte Carlo",
    )


RECRUITMENT_SETTINGS = {
    name
    for name, info in SimulationSettings.model_fields.items()
    if hints(info).group == _RECRUITMENT
}


def unused(assessment: Assessment) -> set[str]:
    """The settings that mean nothing for this assessment."""
    population, schedule = assessment.population, assessment.schedule
    names = set() if schedule and schedule.interim else {"interim_from_file", "interim_until"}
    names |= fleet_settings.unused(assessment)
    if not (assessment.ofl and assessment.ofl.sigmas):
        names.add("sigma_from_file")
    if not averaging.can_average(population, assessment.past_biology):
        names |= AVERAGING_SETTINGS
    if population is None:
        return names
    if not population.abilities.recruits:
        names |= {"start_correlation", "f_limit_spr"}
    if not population.abilities.other_recruitment:
        names |= RECRUITMENT_SETTINGS
    if population.abilities.start_is_mean:
        names.add("start_centre")
    return names

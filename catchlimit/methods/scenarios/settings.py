import statistics
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from catchlimit.display import amount
from catchlimit.errors import SettingsError
from catchlimit.inputs.adjusted import changed
from catchlimit.inputs.assessment import Assessment, PastYear
from catchlimit.inputs.north_pacific import Tier3Choices
from catchlimit.inputs.selfcheck import spawning_biomass_at_start
from catchlimit.methods.shared import last_year, simulation_settings
from catchlimit.methods.shared.last_year import Figures, LastYearSettings
from catchlimit.methods.shared.simulation_settings import MAX_YEARS, InterimSettings
from catchlimit.methods.shared.stock_settings import StockSettings
from catchlimit.populations import MAX_F, equilibrium
from catchlimit.settings import setting

STATUS_YEARS = 13  # this year, and the twelve after it
_SCENARIOS, _RECRUITMENT, _MONTE_CARLO = "Scenarios 3 and 4", "Recruitment", "Monte Carlo"


def _last(label: str, unit: str = "") -> Any:
    help = f"Two years' values{f' in {unit}' if unit else ''}, with a space between."
    return last_year.figures(label, help, 2)


class _LastYear(LastYearSettings):
    YEARS_SHOWN = YEARS_SINCE_COMPLETE = 2

    last_from: int | None = setting(
        None,
        "First of last year's two years",
        "Empty for the year before this advice starts.",
        ge=1,
        le=9999,
        tied=True,
        group=last_year.GROUP,
    )
    last_ofl: Figures = _last("Last year's OFL", "{catch}")
    last_max_abc: Figures = _last("Last year's maximum ABC", "{catch}")
    last_abc: Figures = _last("Last year's ABC", "{catch}")
    last_tier: str | None = setting(
        None,
        "Last year's tier",
        "For each of its two years, such as 3a 3b.",
        max_length=20,
        tied=True,
        group=last_year.GROUP,
    )
    last_m: Figures = _last("Last year's M")
    last_total_biomass: Figures = _last("Last year's total biomass", "{catch}")
    last_ssb: Figures = _last("Last year's spawning biomass")
    last_b100: Figures = _last("Last year's B100%")
    last_b40: Figures = _last("Last year's B40%")
    last_b35: Figures = _last("Last year's B35%")
    last_f_ofl: Figures = _last("Last year's F for the OFL")
    last_max_f_abc: Figures = _last("Last year's maximum F for the ABC")
    last_f_abc: Figures = _last("Last year's F for the ABC")
    past_catch: float | None = setting(
        None,
        "Catch in the last complete year",
        "That is two years before this advice starts. In {catch}.",
        ge=0,
        le=1e15,
        tied=True,
        group=last_year.GROUP,
    )
    past_ofl: float | None = setting(
        None,
        "OFL of that year",
        "A catch above it was overfishing.",
        ge=0,
        le=1e15,
        tied=True,
        group=last_year.GROUP,
    )

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if len((self.last_tier or "").split()) > 2:
            raise SettingsError({"last_tier": "Give at most two tiers, such as 3a 3b."})
        if (self.past_catch is None) != (self.past_ofl is None):
            name = "past_ofl" if self.past_ofl is None else "past_catch"
            raise SettingsError({name: "Give both that year's catch and its OFL, or neither."})
        return self


class ScenarioSettings(_LastYear, StockSettings, InterimSettings):
    start_year: int | None = setting(
        None,
        "First year of advice",
        "Empty for the year after the interim years or, in the Alaska projection program's files, "
        "after the first of them.",
        ge=1,
        le=9999,
        tied=True,
    )
    author_fraction: float | None = setting(
        None,
        "Author's fraction of the maximum F",
        "It sets scenario 2 and the ABC proposed. Empty for the file's, or else 100%.",
        is_share=True,
        ge=0,
        le=1,
        mend="For 80% give 0.8.",
    )
    sea_lion_prey: Literal["file", "yes", "no"] = setting(
        "file",
        "Prey of Steller sea lions",
        "If so, the ABC is 0 below 20% of B100%.",
        choices={"file": "As the file says, or else no", "yes": "Yes", "no": "No"},
    )
    recent_f: float | None = setting(
        None,
        "Recent mean F",
        "For scenario 3. Empty for the file's, or the mean of the assessment's last five years.",
        unit="per year",
        ge=0,
        le=MAX_F,
        tied=True,
        group=_SCENARIOS,
    )
    scenario_4_spr: float | None = setting(
        None,
        "SPR of scenario 4",
        "Empty for the file's, or else 75.",
        unit="%",
        ge=1,
        lt=100,
        mend="Give a percentage, such as 60.",
        group=_SCENARIOS,
    )
    mean_recruits: float | None = setting(
        None,
        "Mean recruits",
        "They also set B100%. In the unit of the numbers at age. Empty for the assessment's mean.",
        ge=1e-9,
        le=1e18,
        tied=True,
        group=_RECRUITMENT,
    )
    recruitment_from: int | None = setting(
        None,
        "First past year to use",
        "Empty for the first year whose recruitment the assessment estimated.",
        group=_RECRUITMENT,
    )
    recruitment_to: int | None = setting(
        None, "Last past year to use", "Empty for the last.", group=_RECRUITMENT
    )
    recruitment_cv: float | None = setting(
        None, "CV of recruits", "Empty for that of past recruits.", ge=0, le=5, group=_RECRUITMENT
    )
    years: int | None = setting(
        None,
        "Years to project",
        "Counting the year before advice. Empty for the file's, or else 14.",
        ge=STATUS_YEARS,
        le=MAX_YEARS,
        mend="The status determination looks twelve years ahead.",
        group=_MONTE_CARLO,
    )
    replicates: int = setting(1000, "Replicates", "", ge=10, le=100_000, group=_MONTE_CARLO)
    seed: int = setting(
        1, "Seed", "The same seed gives the same numbers.", ge=0, le=2**53, group=_MONTE_CARLO
    )

    @classmethod
    def usual_start(cls, assessment: Assessment) -> int:
        return start_after(assessment, assessment.schedule.interim if assessment.schedule else 0)

    def past_recruitment(self, assessment: Assessment) -> list[PastYear]:
        estimated = assessment.estimated_recruitment()
        first, last = self.recruitment_from or 0, self.recruitment_to or 9999
        chosen = [past for past in estimated if first <= past.year <= last]
        if estimated and len(chosen) < 2 and (self.recruitment_from or self.recruitment_to):
            problem = (
                "Choose at least two of the years whose recruitment was estimated, "
                f"{estimated[0].year} to {estimated[-1].year}."
            )
            raise SettingsError({"recruitment_from": problem})
        return chosen if len(chosen) > 1 else []

    def adjusted(self, assessment: Assessment) -> Assessment:
        """Tier 3 has no stock-recruit curve. Recruits have one mean, which also sets B100%."""
        model, caution = assessment.model.recruitment.as_projected(), ""
        if self.mean_recruits and (self.recruitment_from or self.recruitment_to):
            raise SettingsError({"mean_recruits": "Give mean recruits or past years, not both."})
        if self.mean_recruits:
            mean, origin = self.mean_recruits, "as given"
        elif past := self.past_recruitment(assessment):
            mean = statistics.fmean(year.recruits or 0 for year in past)
            origin = f"as in {past[0].year}–{past[-1].year}"
        else:
            mean, origin = model.r0 * model.bias_correction, "as the assessment has them"
            if model.responds_to_spawners:
                origin = "as in the unfished stock"
                caution = (
                    "The assessment lists no past recruits, so B100% and the projection rest on "
                    "its unfished recruitment. If recruits have been fewer, give their mean."
                )
        if not 1e-20 <= mean <= 1e20:
            raise SettingsError(
                {"mean_recruits": "The past recruits have no usable mean. Give one."}
            )
        if not 0.02 < mean / model.r0 < 10:
            caution = (
                f"Mean recruits of {amount(mean)} are far from the assessment's R0 of "
                f"{amount(model.r0)}. Check the unit."
            )
        own = float(model.recruits(np.array([spawning_biomass_at_start(assessment)]))[0])
        own *= float(model.expected(1)[0, 0])
        if not caution and not 0.75 * mean < own < mean / 0.75:
            caution = (
                f"Recruits are taken to average {amount(mean)}, but the assessment's own model "
                f"expects {amount(own)} at the present biomass. Later years and the status "
                "determination rest on that mean. Check that its years suit the stock now."
            )
        sentence = f"Recruits average {amount(mean)}, {origin}, whatever the spawning biomass."
        # Last, since rearranged fleets find their reference points on the file's own recruitment.
        others = super().adjusted(assessment)
        steady = equilibrium.with_mean_recruits(others.model, mean)
        return changed(others, sentence, caution, population=steady)


def choices_of(assessment: Assessment) -> Tier3Choices:
    return assessment.stated.tier_3 or Tier3Choices()


def start_after(assessment: Assessment, interim: int) -> int:
    taken = min(interim, 1) if choices_of(assessment).assumes_advice_years else interim
    return assessment.first_year + taken


def unused(assessment: Assessment) -> set[str]:
    recruitment = {"mean_recruits", "recruitment_from", "recruitment_to"}
    names = simulation_settings.unused(assessment) - recruitment
    return names if assessment.estimated_recruitment() else names | recruitment - {"mean_recruits"}

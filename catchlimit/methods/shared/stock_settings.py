"""What analysts change before they project: the years of biology, and a retrospective bias."""

from typing import Any

from catchlimit.display import percent, quantity, year_spans
from catchlimit.errors import InputError, SettingsError
from catchlimit.inputs import selfcheck
from catchlimit.inputs.adjusted import changed
from catchlimit.inputs.assessment import Assessment, Draws
from catchlimit.methods.shared.adjusting import AdjustingSettings, with_population
from catchlimit.populations import averaging, scaling
from catchlimit.populations.fleets import PastBiology
from catchlimit.settings import setting

_AVERAGES = "Years to average"
# What each pair of settings averages, by the first word of their names.
_SUBJECTS = {
    "weights": "weights and maturity",
    "selectivity": "selectivity",
    "mortality": "natural mortality",
}
AVERAGING_SETTINGS = {f"{name}_{end}" for name in _SUBJECTS for end in ("from", "to")}


def _first(name: str) -> Any:
    help = "Empty for the values that the assessment projects with. An average also moves Flim."
    label = f"First year of {_SUBJECTS[name]}"
    return setting(None, label, help, ge=1, le=9999, tied=True, group=_AVERAGES)


def _last(name: str) -> Any:
    label, help = f"Last year of {_SUBJECTS[name]}", "Empty for the assessment's last."
    return setting(None, label, help, ge=1, le=9999, tied=True, group=_AVERAGES)


class StockSettings(AdjustingSettings):
    weights_from: int | None = _first("weights")
    weights_to: int | None = _last("weights")
    selectivity_from: int | None = _first("selectivity")
    selectivity_to: int | None = _last("selectivity")
    mortality_from: int | None = _first("mortality")
    mortality_to: int | None = _last("mortality")
    mohns_rho: float = setting(
        0,
        "Mohn's ρ",
        "Of spawning biomass. The starting numbers, and any draws of them, are divided by 1 + ρ. "
        "Leave it at 0 if the file is already adjusted.",
        ge=-0.9,
        le=5,
        tied=True,
        mend="For 35% give 0.35.",
        group="Retrospective adjustment",
    )

    def adjusted(self, assessment: Assessment) -> Assessment:
        """These changes come before any others, which divide up the stock that they leave."""
        assessment = self._averaged(assessment)
        if self.mohns_rho:
            assessment = _retrospective(assessment, self.mohns_rho)
        return super().adjusted(assessment)

    def _years(self, name: str, past: list[PastBiology]) -> list[PastBiology]:
        first, last = getattr(self, f"{name}_from"), getattr(self, f"{name}_to")
        if first is None:
            if last is not None:
                raise SettingsError({f"{name}_from": "Give the first year too, or leave out both."})
            return []
        known = {year.year: year for year in past}
        last = max(known, default=0) if last is None else last
        within = f"The file's history of {_SUBJECTS[name]} covers {year_spans(sorted(known))}."
        for end, year in (("from", first), ("to", last)):
            if year not in known:
                raise SettingsError({f"{name}_{end}": f"{within} Choose one of those years."})
        if last < first:
            raise SettingsError({f"{name}_to": f"Choose {first} or later."})
        if not known.keys() >= set(range(first, last + 1)):
            raise SettingsError({f"{name}_from": f"{within} Choose years with no gap."})
        return [known[year] for year in range(first, last + 1)]

    def _averaged(self, assessment: Assessment) -> Assessment:
        if not (given := sorted(name for name in AVERAGING_SETTINGS if self.is_chosen(name))):
            return assessment
        if not averaging.can_average(assessment.population, assessment.past_biology):
            problem = "This assessment has no history of its biology to average. Leave it out."
            raise SettingsError({given[0]: problem})
        years = {name: self._years(name, assessment.past_biology) for name in _SUBJECTS}
        field = "selectivity_from" if years["selectivity"] else given[0]
        try:
            population = averaging.averaged(assessment.model, **years)
        except InputError as error:
            raise SettingsError({field: f"{error} Choose other years."}) from None
        sentence = " ".join(
            f"The run takes {_SUBJECTS[name]} as {'the mean of' if chosen[1:] else 'in'} "
            f"{year_spans([year.year for year in chosen])}."
            for name, chosen in years.items()
            if chosen
        )
        return with_population(assessment, population, sentence, field)


def with_draws(assessment: Assessment, factors: list[float]) -> Draws | None:
    """The file's draws of the start, with each class multiplied by its factor."""
    if not (draws := assessment.draws):
        return None
    rows = [[value * by for value, by in zip(row, factors, strict=True)] for row in draws.start]
    return draws.model_copy(update={"start": rows})


def _retrospective(assessment: Assessment, rho: float) -> Assessment:
    """The last estimate of spawning biomass is divided too, since rules measure status by it."""
    population, factor, history = assessment.model, 1 / (1 + rho), list(assessment.history)
    subject = "numbers" if population.abilities.recruits else "biomass"
    sentence = (
        f"A retrospective adjustment divides the starting {subject}"
        f"{' and the draws' if assessment.draws else ''} by {1 + rho:g}, for a Mohn's ρ of "
        f"{rho:g}. That is {percent(abs(factor - 1))} {'less' if rho > 0 else 'more'} than the "
        "assessment estimates."
    )
    caution = ""
    if history and (estimate := history[-1].spawning_biomass):
        history[-1] = history[-1].model_copy(update={"spawning_biomass": factor * estimate})
        floor, unit = assessment.stated.minimum_stock_size or 0, assessment.spawning_unit
        biomass = quantity(factor * estimate, unit)
        sentence += f" Spawning biomass in {history[-1].year} is taken as {biomass}."
        if factor * estimate < floor <= estimate:
            caution = (
                f"After the retrospective adjustment, spawning biomass in {history[-1].year} is "
                f"{biomass}, which is {selfcheck.BELOW_THRESHOLD} of {quantity(floor, unit)}."
            )
    return changed(
        assessment,
        sentence,
        caution,
        population=scaling.scaled(population, factor),
        draws=with_draws(assessment, [factor] * len(population.start())),
        history=history,
    )

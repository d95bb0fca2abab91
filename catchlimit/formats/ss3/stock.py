"""A model at the start of its forecast, before it is known how its fleets share the limit's F.

SS3 counts thousands of fish and weighs them in kilograms, so catches are in tonnes.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import amount
from catchlimit.errors import InputError
from catchlimit.formats.ss3 import simple
from catchlimit.formats.ss3.biology import Biology
from catchlimit.formats.ss3.layout import Layout, bycatch_fleets, durations
from catchlimit.formats.ss3.model import CATCH_UNIT as CATCH_UNIT
from catchlimit.formats.ss3.model import read_model, recruits_in
from catchlimit.formats.ss3.quantities import close
from catchlimit.formats.ss3.recruitment import ROUNDING, TOLERANCE, read_recruitment
from catchlimit.formats.ss3.report import NoPopulation, Report
from catchlimit.inputs.assessment import ReaderCheck
from catchlimit.populations.age import AgeStructured
from catchlimit.populations.general import General
from catchlimit.populations.general_year import Passed, Year
from catchlimit.records import parse_record

MOST_YEARS = 30  # of a forecast's changing biology
SMALL_CLASS = 1e-4  # of the stock's numbers; relative errors in rarer classes say little


@dataclass(frozen=True)
class Stock:
    model: General  # not yet checked, and with each fleet's share of F at 0
    biology: Biology
    checks: list[ReaderCheck]
    warnings: list[str]

    @property
    def layout(self) -> Layout:
        return self.biology.layout

    @property
    def first_year(self) -> int:
        return self.model.first_year

    @property
    def uses_pope(self) -> bool:
        return self.model.uses_pope

    @property
    def sexes(self) -> int:
        return len({group.sex for group in self.layout.groups})

    @property
    def fleet_f(self) -> dict[int, Array]:
        """By year, past and forecast: each fleet's F in each season, but for a fixed bycatch."""
        scaled = np.array([[not fleet.is_bycatch] for fleet in self.model.fleets])
        return {year: (rates * scaled).ravel() for year, rates in self.layout.rates.items()}

    def first_year_at(self, rates: Array | None = None) -> tuple[Array, Passed]:
        """With the dead catch, (fleets, seasons). The rates are the file's own unless given."""
        rates = self.layout.rates[self.first_year] if rates is None else rates
        passed = _run(self.model, self.layout, rates)
        return passed.per_rate[:2, ..., 0].sum(axis=0) * rates, passed

    def spawning_biomass(self) -> float:
        """In the first year, under the file's own fishing in that year."""
        return float(self.first_year_at()[1].spawning_biomass[0])

    def with_output(self, change: Callable[[Array], Array]) -> Self:
        output = [change(np.array(year)).tolist() for year in self.model.reproductive_output]
        return replace(self, model=self.model.model_copy(update={"reproductive_output": output}))

    def a_year_later(self) -> Self:
        """For a model with no forecast, whose numbers stop at the start of its last year."""
        passed = self.first_year_at()[1]
        numbers = Year(self.model, 0).older(passed.survivors).ravel().tolist()
        numbers += passed.born.tolist()[: len(self.model.numbers) - len(numbers)]
        later = {"first_year": self.first_year + 1, "numbers": numbers}
        return replace(self, model=self.model.model_copy(update=later))

    def population(self, shares: Array, spawning_unit: str) -> AgeStructured | General:
        """Its F is the sum over fleets and seasons, which is SS3's F multiplier."""
        by_fleet = np.reshape(shares, (len(self.model.fleets), -1)).tolist()
        fleets = [
            fleet.model_copy(update={"f_shares": own})
            for fleet, own in zip(self.model.fleets, by_fleet, strict=True)
        ]
        changes = {"fleets": fleets, "spawning_unit": spawning_unit}
        try:
            model = self.model.model_copy(update=changes).model_dump()
            general = parse_record(General, model, "The population")
            if not simple.is_simple(general, self.sexes):
                return general
            return parse_record(AgeStructured, simple.restated(general), "The population")
        except InputError as error:
            raise NoPopulation(str(error)) from None


def year_length(report: Report) -> float:
    """Some models call each quarter a year."""
    return round(sum(durations(report)), 2)


def read_stock(report: Report, first_year: int) -> Stock:
    """`first_year` is that of the forecast or, in a model with none, the last of its data."""
    if (length := year_length(report)) != 1:
        raise NoPopulation(f"Its time step is {length:g} of a year, and CatchLimit's is a year.")
    if report.parameters.labels("m2_"):
        raise NoPopulation("It has a predator fleet, which CatchLimit does not reproduce.")
    biology = Biology(layout := Layout(report, first_year))
    has_forecast = bool(report.derived.positive(f"OFLCatch_{first_year}"))
    recruitment, warnings = read_recruitment(report, first_year + (not has_forecast))
    years = [year for year in layout.rates if year >= first_year]
    years = years[: MOST_YEARS if has_forecast else 1]
    model = read_model(biology, years, is_yearly=False).model_copy(
        update={"recruitment": recruitment}
    )
    stock = Stock(model, biology, [], warnings)
    if has_forecast and biology.is_yearly:
        yearly = read_model(biology, years, is_yearly=True)
        other = replace(stock, model=model.model_copy(update={"fleets": yearly.fleets}))
        stock = other if _catch_error(other) + ROUNDING < _catch_error(stock) else stock
    stock = _with_bycatch(stock, years, has_forecast)
    has_areas = len({group.area for group in layout.groups}) > 1
    if not (report.parameters.labels("herm") or has_areas) and has_forecast:
        return stock
    return _with_mixing(stock)


def _run(model: General, layout: Layout, rates: Array) -> Passed:
    """The first year, with the file's own recruits."""
    year, born = Year(model, 0), recruits_in(layout.report, model.first_year)
    numbers = np.reshape(model.numbers[: len(layout.groups) * layout.ages], (*year.shape, 1))
    return year.run(
        numbers, np.array(model.numbers[-1:]), rates[..., None], lambda _: np.array([born])
    )


def _catch_error(stock: Stock) -> float:
    theirs = stock.layout.caught(stock.first_year)
    if theirs is None or not theirs.sum():
        return 0
    return float(np.abs(stock.first_year_at()[0].sum(axis=1) - theirs).sum() / theirs.sum())


def _with_bycatch(stock: Stock, years: list[int], has_forecast: bool) -> Stock:
    """Its F is fixed unless the forecast changes it. The forecast's catch may count it."""
    layout, fleets, warnings = stock.layout, list(stock.model.fleets), list(stock.warnings)
    marked = [i for i, fleet in enumerate(layout.fleets) if fleet in bycatch_fleets(layout.report)]
    totals = np.array([layout.rates[year].sum(axis=1) for year in years])
    caught = layout.caught(years[-1])
    stated = layout.report.derived.positive(f"ForeCatch_{years[-1]}") if has_forecast else None
    inside = set(marked) if stated else set()
    for index in marked:
        if stated and caught is not None:
            excess = caught.sum() - stated
            if caught[index] and excess > caught[index] * (1 - TOLERANCE):
                inside.remove(index)
    for index in marked:
        own, name = totals[:, index], fleets[index].name
        changes: dict[str, object] = {"in_limits": index in inside}
        is_scaled = np.ptp(own) > 1e-3 * own.max()
        if not is_scaled:
            changes["fixed_f"] = layout.rates[years[-1]][index].tolist()
        fleets[index] = fleets[index].model_copy(update=changes)
        if not has_forecast:
            warnings.append(
                f"The bycatch fleet {name} keeps its F of {years[-1]}, {amount(own[-1], 3)}, and "
                "its catch is left outside the limits. A run's settings can change both."
            )
    return replace(
        stock, model=stock.model.model_copy(update={"fleets": fleets}), warnings=warnings
    )


def _with_mixing(stock: Stock) -> Stock:
    """Checked by stepping the year before, with its own biology, rates and recruits."""
    biology, layout, year = stock.biology, stock.layout, stock.first_year
    movement = biology.movement()
    changes_sex = bool(layout.report.parameters.labels("herm"))
    before = read_model(biology, [year - 1], biology.is_yearly)
    stated, trials = layout.numbers(year), []
    is_older = np.arange(layout.ages) > max(settled.age for settled in before.settlements)
    compared = (stated > SMALL_CLASS * stated.sum()) & is_older
    if year - 1 not in layout.rates or not compared.any():
        raise NoPopulation(f"It has no year before {year} against which to check its numbers.")
    for sex_change in biology.sex_changes() if changes_sex else [[]]:
        trial = before.model_copy(update={"mixings": sex_change + movement})
        ours = Year(trial, 0).older(_run(trial, layout, layout.rates[year - 1]).survivors)[..., 0]
        worst = np.argmax(np.abs(ours[compared] / stated[compared] - 1))
        trials.append((trial.mixings, float(stated[compared][worst]), float(ours[compared][worst])))
    mixings, theirs, nearest = min(trials, key=lambda trial: abs(trial[2] / trial[1] - 1))
    if changes_sex and not close(nearest, theirs, TOLERANCE):
        raise NoPopulation(
            f"Its fish change sex, but no season or direction of that gives its numbers in {year} "
            f"from those in {year - 1}."
        )
    name = f"Numbers in {year} from those in {year - 1}, in the class that agrees least"
    checks = ReaderCheck.of(name, "thousand fish", theirs, nearest, TOLERANCE)
    return replace(stock, model=stock.model.model_copy(update={"mixings": mixings}), checks=checks)

"""From the Alaska projection program's inputs to an Assessment."""

import math
from typing import Any

import numpy as np

from catchlimit import units
from catchlimit.arrays import Array
from catchlimit.display import amount, listing, quantity
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats.alaska import stock as stocks
from catchlimit.formats.alaska import verify
from catchlimit.formats.alaska.files import Run
from catchlimit.formats.alaska.settings import FileSettings
from catchlimit.formats.alaska.stock import StockFile
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.yardsticks import Level, Yardsticks
from catchlimit.populations import MAX_F, as_estimated, equilibrium
from catchlimit.populations.age import AgeStructured
from catchlimit.populations.recruitment import inverse_gaussian_cv
from catchlimit.records import parse_record
from catchlimit.rules.north_pacific import GROUNDFISH_ALPHA

SOURCE = "Alaska projection program"
# Alaska's Tier 3 stocks have a B100% from about 10,000 t to 7 million t.
LEAST_TONNES = 7000
HEAVIEST_KILOGRAMS = (0.06, 60)  # of the oldest fish, outside which weights are in t or in g


def read(run: Run, settings: FileSettings, output: str = "") -> Assessment:
    """`output` is the text of the program's percentiles.out."""
    file, listed, year = stocks.read(run.stock), run.listed, run.setup.first_year
    recruits = file.recruits * (2 if _is_per_sex(file, settings) else 1)
    trial = _population(run, file, recruits, settings, "t", 1)
    unfished = trial.unfished_biomass()
    unit = "t" if unfished >= LEAST_TONNES else "1000 t"
    fish = _fish_per_number(file, settings.correct_unit or unit)
    population = _population(run, file, recruits, settings, unit, fish)
    sprs = [round(100 * share, 6) for share in (file.spr_abc, file.spr_ofl)]
    rates = {f"F{spr:g}%": _f_at(population, spr, run.stock.name) for spr in sprs}
    limit, fraction = f"F{sprs[1]:g}%", file.author_fraction * listed.abc_multiplier
    harvests = [{"basis": "catch", "value": catch} for catch in listed.catches]
    stated = {
        "ssb_unfished": unfished,
        "f_limit": rates[limit],
        "f_limit_name": limit,
        "f_limit_spr": sprs[1],
        "proxies": [{"spr": sprs[1], "spawning_biomass": file.spr_ofl * unfished}],
        "minimum_stock_size": file.spr_ofl * unfished / 2,
        "sloped_limit": {"target": 0.4 * unfished, "is_b_msy": False}
        | dict.fromkeys(("alpha", "beta"), GROUNDFISH_ALPHA),
        "checks": verify.checks(output, listed.scalar, unit, unfished, rates),
        "tier_3": {
            "sea_lion_prey": file.sea_lion_prey,
            "constant_buffer": file.constant_buffer,
            "author_fraction": min(fraction, 1),
            "recent_f": file.recent_f,
            "spr_abc": sprs[0],
            "spr_ofl": sprs[1],
            "scenario_4_spr": listed.scenario_4_spr and round(100 * listed.scenario_4_spr, 6),
            "program_cv": _program_cv(file, settings),
            "years": min(run.setup.years, 100),
            "assumes_advice_years": True,
        },
    }
    warnings = [
        *_unit_warnings(population, settings, listed.catches),
        *_recruit_warnings(file, settings),
        *run.warnings,
        *_departures(run, file, fraction),
    ]
    return Assessment.parse(
        {
            "title": f"{file.name.replace('_', ' ')}, {year}",
            "source": SOURCE,
            "population": population,
            "schedule": {"years": harvests, "interim": len(harvests)} if harvests else None,
            "stated": stated,
            "yardsticks": _yardsticks(file, population, recruits * fish, listed.catches),
            "warnings": warnings,
        }
    )


def _yardsticks(
    file: StockFile, population: AgeStructured, recruits: Array, catches: list[float]
) -> Yardsticks:
    """Fish may be caught before they spawn, so the first year's biomass needs its catch."""
    stock, biomass = as_estimated(population), None
    if catches or not population.spawn_time:
        f = stock.solve(np.array(catches[:1])).f if catches else np.zeros(1)
        biomass = float(stock.spawning_biomass(f)[0])
    values = {
        "recent_f": Level.of("the last five years", file.recent_f),
        "next_biomass": biomass,
        "undated_biomass": file.past_biomass,
        "undated_recruits": recruits.tolist(),
    }
    return parse_record(Yardsticks, values, "The stock's past")


def _is_per_sex(file: StockFile, settings: FileSettings) -> bool:
    if len(file.numbers) == 1:
        if settings.listed_recruits:
            raise SettingsError({"listed_recruits": "This file has one sex. Leave this out."})
        return False
    if settings.listed_recruits:
        return settings.listed_recruits == "females"
    if file.recruits_per_sex is None:
        problem = (
            "This layout of the data file does not say whether its recruits are females or both "
            f"sexes. They average {amount(file.recruits.mean())}, and its youngest females number "
            f"{amount(file.numbers[0, 0])}. Choose which they are."
        )
        raise SettingsError({"listed_recruits": problem})
    return file.recruits_per_sex


def _program_cv(file: StockFile, settings: FileSettings) -> float | None:
    """The versions that double the recruits' mean leave their harmonic mean as it was."""
    if file.recruits_per_sex and not settings.listed_recruits:
        return math.sqrt(2 * (inverse_gaussian_cv(file.recruits) ** 2 + 1) - 1)
    return None


def _fish_per_number(file: StockFile, unit: str) -> float:
    """Numbers times weights are in the unit of catch, so the weights show what a number counts."""
    heaviest, (low, high) = file.spawning_weight.max(), HEAVIEST_KILOGRAMS
    kilograms = 1000 if heaviest < low else 0.001 if heaviest > high else 1
    return units.KILOGRAMS.get(units.split(unit)[0], 1000) / kilograms


def _population(
    run: Run, file: StockFile, recruits: Array, settings: FileSettings, unit: str, fish: float
) -> AgeStructured:
    sexes, ages = file.numbers.shape
    selectivity, weight = (
        np.moveaxis(by_sex, 1, 0).reshape(-1, sexes * ages)  # (fisheries, classes)
        for by_sex in (file.selectivity, file.fishery_weight / fish)
    )
    pooled = file.f_ratios @ selectivity
    caught = file.f_ratios @ (selectivity * weight) / np.where(pooled > 0, pooled, 1)
    # Where the file has no weight for males in the stock, the program takes the fisheries' mean.
    by_sex = np.vstack([file.spawning_weight, file.fishery_weight[-1].mean(axis=0)])[:2] / fish
    output, none = np.zeros((sexes, ages)), [0.0] * (sexes * ages)
    output[0] = file.maturity * by_sex[0] * (1 if sexes == 2 else 0.5)
    gears = [
        {"landed": own.tolist(), "landed_weight": weights.tolist()}
        | {"discarded": none, "discarded_weight": none}
        for own, weights in zip(selectivity, weight, strict=True)
    ]
    fleets = [
        {"name": f"Fishery {number}", "gear": [[gear]], "f_shares": [share]}
        for number, (gear, share) in enumerate(zip(gears, file.f_ratios.tolist(), strict=True), 1)
    ]
    sigma = min(math.sqrt(math.log1p(inverse_gaussian_cv(recruits) ** 2)), 3)
    recruitment = {"curve": "mean", "curve_is": "mean", "sigma": sigma}
    recruitment |= {"r0": float(recruits.mean()) * fish, "phi0": 1}
    values: dict[str, Any] = {
        "first_year": run.setup.first_year,
        "first_age": 1 if settings.youngest_age is None else settings.youngest_age,
        "catch_unit": unit,
        "spawning_unit": unit,
        "numbers": (file.numbers * fish).ravel().tolist(),
        "natural_mortality": file.natural_mortality.ravel().tolist(),
        "reproductive_output": output.ravel().tolist(),
        "stock_weight": (by_sex.ravel() if sexes == 2 else by_sex.mean(axis=0)).tolist(),
        "landings_selectivity": pooled.tolist(),
        "landings_weight": np.where(pooled > 0, caught, weight.mean(axis=0)).tolist(),
        "discard_selectivity": none,
        "discard_weight": none,
        "fleets": fleets if len(fleets) > 1 else [],
        "spawn_time": (file.spawning_month - 1) / 12,
        "female_share": 0.5 if sexes == 2 else None,
        "recruit_lag": 1,
    }
    subject = f"The stock in {run.stock.name}"
    trial = parse_record(AgeStructured, values | {"recruitment": recruitment}, subject)
    recruitment["phi0"] = trial.unfished_spawners_per_recruit()
    return parse_record(AgeStructured, values | {"recruitment": recruitment}, subject)


def _f_at(population: AgeStructured, spr: float, name: str) -> float:
    if not (point := equilibrium.at_spr(population, spr / 100)):
        raise InputError(
            f"In {name}, no F up to {MAX_F:g} brings the stock down to {spr:g}% SPR. Check its "
            "selectivity, maturity and each fishery's share of F."
        )
    return point.f


def _unit_warnings(
    population: AgeStructured, settings: FileSettings, catches: list[float]
) -> list[str]:
    unit, warnings = population.catch_unit, []
    if not settings.correct_unit:
        warnings.append(
            "These files state no unit. Weights are taken to be such that B100% is "
            f"{quantity(population.unfished_biomass(), unit)}. If that is out by a factor of a "
            "thousand, correct the unit on the assessment's page."
        )
    usual = float(as_estimated(population).catch(np.array([0.2]))[0])
    if odd := [catch for catch in catches if catch and not usual / 300 < catch < usual * 10]:
        warnings.append(
            f"The files' catch of {quantity(odd[0], unit)} is far from the {quantity(usual, unit)} "
            "that an F of 0.2 takes. Catches must be in the unit of numbers times weights."
        )
    return warnings


def _recruit_warnings(file: StockFile, settings: FileSettings) -> list[str]:
    if len(file.numbers) == 1 or settings.listed_recruits:
        return []
    mend = "If that is wrong, upload the files again and say which the listed recruits are."
    if not file.recruits_per_sex:
        return [
            "The data file has no maturity for males, as in the program's older versions. Like "
            f"those, CatchLimit takes its recruits to be both sexes together. {mend}"
        ]
    if np.isclose(file.recruits[-1], file.numbers[:, 0].sum(), rtol=1e-3, atol=0):
        return [
            "The last of the listed recruits equals the youngest females and males together. Like "
            "the program, CatchLimit takes the list to be females alone and doubles it, which "
            f"doubles B40%. {mend}"
        ]
    return []


def _departures(run: Run, file: StockFile, fraction: float) -> list[str]:
    """Where the files ask for something that is not done, or look mistaken."""
    setup, listed, warnings = run.setup, run.listed, []
    years = list(range(setup.first_year, setup.first_year + len(listed.years)))
    if listed.years != years:
        warnings.append(
            f"The catches are labelled {listing(listed.years, most=6)}, but the run starts in "
            f"{setup.first_year}. Like the program, CatchLimit takes them in order from that year."
        )
    if file.recruits_miscounted:
        warnings.append(
            f"{run.stock.name} says that it lists {len(file.recruits)} recruits and then as many "
            "spawning biomasses, but its lines do not fit that. The values read as recruits run "
            f"from {amount(file.recruits[0])} to {amount(file.recruits[-1])}. Check them: their "
            "mean sets B40%."
        )
    if setup.tier != 3:
        warnings.append(
            f"The files ask for Tier {setup.tier}, but their limit is read as Tier 3's."
        )
    if not setup.has_mean_recruits:
        warnings.append(
            "The files ask for recruits from a stock-recruit curve or another file. CatchLimit "
            "uses the mean and spread of the listed recruits, so its later years will differ."
        )
    if not setup.catches_abc:
        warnings.append("The files ask for catches from a model of the TAC, which is not applied.")
    if fraction > 1:
        warnings.append(
            f"The author's fraction of the maximum F is {fraction:g}. It is taken as 1, since an "
            "ABC may not pass the maximum."
        )
    if abs((total := file.f_ratios.sum()) - 1) > 0.01:
        warnings.append(
            f"The fisheries' shares of F add up to {total:.3g}, not 1. They are used as they stand."
        )
    return warnings

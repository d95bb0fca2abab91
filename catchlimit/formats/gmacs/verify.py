"""Recompute the file's own answers from the population that was read."""

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import listing, percent, quantity
from catchlimit.formats.gmacs.output import Output, number
from catchlimit.inputs.assessment import ReaderCheck, StatedTwice
from catchlimit.populations import as_estimated, equilibrium
from catchlimit.populations.length import LengthStructured
from catchlimit.populations.sloped import SlopedLimit

# The two catch equations differ on purpose. The OFL is also checked by GMACS's, at the usual 0.5%.
EQUATION_TOLERANCE = 0.05
SMALL_CLASS = 0.001  # of the stock's numbers; relative errors in rarer classes say little


def check(name: str, unit: str, stated: float, ours: float | None) -> list[ReaderCheck]:
    return ReaderCheck.of(name, unit, stated, ours)


def numbers(year: int, stated: Array, ours: Array) -> list[ReaderCheck]:
    common = np.flatnonzero(np.maximum(stated, ours) > SMALL_CLASS * stated.sum())
    stated = np.maximum(stated, 1e-9 * stated.sum())
    worst = common[np.argmax(np.abs(ours / stated - 1)[common])]
    name = f"Numbers in {year} from those in {year - 1}, in the class that agrees least"
    return check(name, "", float(stated[worst]), float(ours[worst]))


def reference_points(
    file: Output, population: LengthStructured, f_msy: float, spr: float | None
) -> list[ReaderCheck]:
    unit, recruitment = population.spawning_unit, population.recruitment
    unfished = recruitment.r0 * recruitment.phi0
    checks = check("Unfished biomass", unit, file.value("SSSB/R(F=0)"), unfished)
    if spr:
        point = equilibrium.at_spr(population, spr)
        f, biomass = (point.f, point.spawning_biomass) if point else (None, None)
        checks += check(f"F{spr:.0%}", "per year", f_msy, f)
        checks += check(f"B{spr:.0%}", unit, file.value("BMSY"), biomass)
    return checks


def ofl(
    file: Output, population: LengthStructured, rule: SlopedLimit, main_fleet: int
) -> tuple[list[ReaderCheck], list[str]]:
    """The checks of next year's limit, and a sentence on the two catch equations."""
    unit, year, stated = population.catch_unit, population.first_year, file.value("OFL(tot)")
    stock = population.replicates(population.start()[:, None], np.ones((1, 1)))
    f = rule.solve(stock, np.array([file.value(f"Fmsy ({main_fleet})")]))
    start, cycle = population.start().reshape(2, -1).sum(axis=0), population.cycle()
    theirs, landed = (
        float(start @ cycle.catch(f, landings_only, by_capture=True)[:, 0])
        for landings_only in (False, True)
    )
    ours, biomass = float(stock.catch(f)[0]), float(stock.spawning_biomass(f)[0])
    stated_biomass = file.value("Bcurr/BMSY") * rule.target
    checks = [
        *check("F_OFL", "per year", file.value(f"Fofl ({main_fleet})"), float(f[0])),
        *check(f"Biomass at mating in {year}", population.spawning_unit, stated_biomass, biomass),
        *check("OFL by GMACS's catch equation", unit, stated, theirs),
        *check("Retained OFL by GMACS's catch equation", unit, file.first("spr_cofl_ret"), landed),
    ]
    if not theirs or abs(ours - theirs) <= 1e-4 * theirs:
        return checks, []
    (baranov,) = check("OFL by the Baranov equation", unit, stated, ours)
    note = (
        f"Projecting this stock gives an OFL for {year} of {quantity(ours, unit)}, where GMACS "
        f"reports {quantity(stated, unit)}. CatchLimit uses the Baranov equation, which gives "
        f"{percent(ours / theirs - 1, 1)} more. GMACS puts the rate of capture there in place of "
        "the rate of death, as if a crab released alive could not be caught again that season."
    )
    return [*checks, baranov.model_copy(update={"tolerance": EQUATION_TOLERANCE})], [note]


def twice(file: Output, unit: str) -> list[StatedTwice]:
    """The total OFL against the fleets', and the mean recruitment that it rests on."""
    count = len(file.words("Fleets"))
    by_fleet = [words[0] for k in range(1, count + 1) if (words := file.words(f"Ofl ({k})"))]
    summed = sum(number(word, "Ofl") for word in by_fleet) if by_fleet else None
    recruits = file.words("Male Spr_rbar")
    return [
        *StatedTwice.of(
            "The OFL", unit, ("OFL(tot)", file.value("OFL(tot)")), ("the fleets' sum", summed)
        ),
        *StatedTwice.of(
            "Mean male recruitment",
            "",
            ("the derived quantities", number(recruits[0], "Male Spr_rbar") if recruits else None),
            ("spr_rbar", file.restated("spr_rbar")),
        ),
    ]


def handling_warnings(
    population: LengthStructured, rule: SlopedLimit, f_msy: float, lapsed: dict[str, float]
) -> list[str]:
    """`lapsed` is the last handling mortality of each fleet for which the file's OFL has none."""
    if not lapsed:
        return []
    fleets = [
        fleet.model_copy(update={"handling_mortality": lapsed[fleet.name]})
        if fleet.name in lapsed
        else fleet
        for fleet in population.fleets
    ]
    stock = as_estimated(population.model_copy(update={"fleets": fleets}))
    fuller = float(stock.catch(rule.solve(stock, np.array([f_msy])))[0])
    return [
        f"The file has no catch for {listing(list(lapsed))} in {population.first_year - 1}, and "
        "its OFL counts no deaths among the crab released there. CatchLimit follows the file. "
        f"With the handling mortality last recorded, {listing([f'{m:g}' for m in lapsed.values()])}"
        f", the OFL would be {quantity(fuller, population.catch_unit)}, the rest being dead "
        "discards."
    ]

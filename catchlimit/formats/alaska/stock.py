"""A stock's data file. Arrays are (sexes, ages), or (sexes, fisheries, ages), females first."""

from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.formats.alaska.words import Words
from catchlimit.populations.age import MAX_AGES, MAX_SELECTIVITY

MOST_RECRUITS = 1000


class StockFile(NamedTuple):
    name: str
    sea_lion_prey: bool
    constant_buffer: bool
    recent_f: float
    author_fraction: float
    spr_abc: float  # a share, as is the next
    spr_ofl: float
    spawning_month: float
    f_ratios: Array  # by fishery
    natural_mortality: Array
    maturity: Array  # (ages,), of females
    spawning_weight: Array  # of females, and in the newest layout of males too
    fishery_weight: Array
    selectivity: Array
    numbers: Array
    recruits: Array
    # Whether two sexes' listed recruits are of one sex. None where the layout does not tell.
    recruits_per_sex: bool | None
    recruits_miscounted: bool  # their list ends within a line, or too few biomasses follow it
    past_biomass: list[float]  # spawning biomass, which the program pairs with the recruits


def read(words: Words) -> StockFile:
    name = words.title()
    prey = words.whole("the flag for prey of sea lions", 0, 1)
    buffer = words.whole("the flag for a constant buffer", 0, 1)
    fisheries = words.whole("the number of fisheries", 1, 20)
    sexes = words.whole("the number of sexes", 1, 2)
    recent_f = words.number("the five-year mean F", 0, 10)
    fraction = words.number("the author's fraction of F", 0, 10)
    spr_abc, spr_ofl = (words.number(f"the SPR of the {x}", 0.01, 0.99) for x in ("ABC", "OFL"))
    if spr_abc < spr_ofl:
        raise words.fault(
            f"has an SPR of {spr_abc:g} for the ABC and {spr_ofl:g} for the OFL, which would put "
            "the ABC above the OFL"
        )
    month = words.number("the month of spawning", 1, 13)
    ages = words.whole("the number of ages", 2, MAX_AGES)
    ratios = np.array(words.row("each fishery's share of F", fisheries, 0, MAX_SELECTIVITY))
    male_rows = _male_rows(words, ages, fisheries) if sexes == 2 else 0

    def at_age(what: str, *shape: int, lowest: float = 0, highest: float = 1e15) -> Array:
        values = words.row(f"{what} at age", int(np.prod(shape)) * ages, lowest, highest)
        return np.reshape(values, (*shape, ages))

    mortality = at_age("natural mortality", sexes, lowest=1e-6, highest=20)
    maturity = at_age("maturity", 1 + (male_rows > 0), highest=1.01)[0]
    spawning_weight = at_age("the spawners' weight", 1 + (male_rows > 1))
    fishery_weight = at_age("the fishery's weight", sexes, fisheries)
    selectivity = at_age("selectivity", sexes, fisheries, highest=100)
    numbers = at_age("numbers", sexes)
    count = words.whole("the number of years of recruitment", 1, MOST_RECRUITS)
    recruits = np.array(words.row("recruitment", count, 1e-12))
    past = words.ahead(count) if words.at_end_of_line else []
    return StockFile(
        name=name,
        sea_lion_prey=bool(prey),
        constant_buffer=bool(buffer),
        recent_f=recent_f,
        author_fraction=fraction,
        spr_abc=spr_abc,
        spr_ofl=spr_ofl,
        spawning_month=month,
        f_ratios=ratios,
        natural_mortality=mortality,
        maturity=maturity,
        spawning_weight=spawning_weight,
        fishery_weight=fishery_weight,
        selectivity=selectivity,
        numbers=numbers,
        recruits=recruits,
        recruits_per_sex=(False, True, None)[male_rows],
        recruits_miscounted=not words.at_end_of_line or words.left < count / 2,
        past_biomass=past if all(0 <= value <= 1e15 for value in past) else [],
    )


def _male_rows(words: Words, ages: int, fisheries: int) -> int:
    """With two sexes, later versions add the males' maturity, and then their weight.

    The layout is the one that finds a count of years after the numbers, with about two lists of
    that length after it.
    """
    first, second = (np.array(words.ahead(ages, skip=row * ages)) for row in (2, 3))
    # A file that has lost a row must not pass for the older layout.
    is_maturity = len(second) == ages and (
        0.98 <= second.max() <= 1 or np.array_equal(first, second)
    )
    misfits = {}
    for extra in (1, 2) if is_maturity else (1, 0, 2):
        before = ages * (6 + extra + 4 * fisheries)
        (count,) = words.ahead(1, skip=before) or [0]
        after = words.left - before - 1
        if count in range(1, MOST_RECRUITS + 1) and count <= after:
            misfits[extra] = abs(after - 2 * count)
    return min(misfits, key=misfits.__getitem__, default=1)

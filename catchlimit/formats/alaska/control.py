"""The run's settings and catches: `spm.dat`, or its two halves `setup.dat` and `spp_catch.dat`."""

import math
import re
from pathlib import PureWindowsPath
from typing import NamedTuple

from catchlimit.formats.alaska.words import Words, lists_scenarios


class Setup(NamedTuple):
    tier: int
    has_mean_recruits: bool  # and not a stock-recruit curve
    catches_abc: bool  # and not a TAC that is fitted to it
    years: int
    first_year: int


class Listed(NamedTuple):
    """One of the stocks that a run projects."""

    path: str  # of its data file, as written
    abc_multiplier: float
    scalar: float  # divides the program's output, and nothing that it decides
    scenario_4_spr: float | None
    years: list[int]  # the labels of its catches, which the program does not read
    catches: list[float]

    @property
    def file_name(self) -> str:
        return PureWindowsPath(self.path).name


def setup(words: Words) -> Setup:
    """The older layout has no tier."""
    words.title()
    values = words.ahead(40)
    has_tier = lists_scenarios(values[1:]) or (
        not lists_scenarios(values) and bool(values) and values[0] <= 3
    )
    tier = words.whole("the tier", 1, 6) if has_tier else 3
    words.row("the list of scenarios", words.whole("the number of scenarios", 1, 20), 1, 100)
    catches_abc = words.whole("the flag that sets the TAC to the ABC", 0, 1)
    words.whole("the kind of stock-recruit curve", 0, 4)
    recruits = words.whole("the form of recruitment", 1, 4)
    words.row("the conditions on the stock-recruit curve", 2)
    words.number("the flag for detailed output")
    years = words.whole("the number of years to project", 1, 1000)
    words.whole("the number of simulations", 1, 10**7)
    first_year = words.whole("the first year", 1900, 2200)
    return Setup(tier, recruits == 1, bool(catches_abc), years, first_year)


def stocks(words: Words) -> list[Listed]:
    """The older layout has neither the bounds on optimum yield nor an SPR for scenario 4."""
    count = words.whole("the number of years with a given catch", 0, 100)
    number = words.whole("the number of stocks", 1, 20)
    has_bounds = not any(map(math.isnan, words.ahead(1)))
    if has_bounds:
        words.row("the bounds on optimum yield", 2)
    paths = [words.word("the name of the stock's data file") for _ in range(number)]
    if any(not re.search("[A-Za-z]", path) for path in paths):
        raise words.fault("has a number where the name of a stock's data file belongs")
    multipliers = words.row("the ABC multiplier", number, 0, 10)
    scalars = words.row("the population scalar", number, 1e-12)
    # Without an SPR, the next value counts the categories of TAC, and is 1 or more.
    has_spr = any(0 < value < 1 for value in words.ahead(1)) or has_bounds
    sprs = words.row("the SPR of scenario 4", number, 0.01, 0.99) if has_spr else [None] * number
    words.whole("the number of categories of TAC", 1, 100)
    words.row("the stock's category of TAC", number, 1, 100)
    rows = [
        (
            words.whole(f"the year of catch {row} of {count}", 1900, 2200),
            words.row(f"catch {row} of {count}", number),
        )
        for row in range(1, count + 1)
    ]
    years = [year for year, _ in rows]
    return [
        Listed(*own, years, [catches[at] for _, catches in rows])
        for at, own in enumerate(zip(paths, multipliers, scalars, sprs, strict=True))
    ]

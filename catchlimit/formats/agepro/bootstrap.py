"""The .BSN: one row of numbers at age for each draw, on 1 January of the first year."""

from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError
from catchlimit.formats.agepro.blocks import General, InputFile, numbers_in
from catchlimit.inputs.ofl import MAX_DRAWS


class Bootstrap(NamedTuple):
    name: str
    rows: int
    fish_per_number: float


def described(file: InputFile) -> Bootstrap:
    block = file.block("BOOTSTRAP")
    count, scale = block.numbers(2, "the count of bootstraps and their scale", 1e-9, 1e12)
    if not count.is_integer() or count > MAX_DRAWS:
        raise block.fault(f"needs a whole number of bootstraps, at most {MAX_DRAWS:,}.")
    path = block.text("the name of the .BSN").strip("\"'")
    return Bootstrap(path.replace("\\", "/").rpartition("/")[2], int(count), scale)


def read(file: InputFile, general: General, text: str | None) -> Array:
    """(draws, ages), in fish, after any retrospective adjustment."""
    name, count, scale = described(file)
    if text is None:
        raise InputError(
            f"This AGEPRO file takes its numbers at age from {name}. Give that .BSN file together "
            "with the .INP."
        )
    numbered = enumerate(text.strip("\ufeff\x1a").splitlines(), 1)
    lines = [(number, line) for number, line in numbered if line.strip()]
    ages = len(general.ages)
    rows = []
    for number, line in lines[:count]:
        place = f"The .BSN, line {number},"
        rows.append(numbers_in(line, place, ages, "the numbers at each age", 0, 1e15))
        if not any(rows[-1]):
            raise InputError(f"{place} has no fish at any age. Remove draws that failed.")
    if len(lines) < count:
        raise InputError(
            f"The .BSN has {len(lines):,} rows, but [BOOTSTRAP] expects {count:,}. Check that it "
            f"is the whole of {name}."
        )
    if len(lines) > count:
        file.warnings.append(
            f"The .BSN has {len(lines):,} rows. As in AGEPRO, only the first {count:,} are used, "
            "the count in [BOOTSTRAP]."
        )
    if count == 1:
        rows *= 2  # the fewest that an assessment's draws can be
        file.warnings.append("With one bootstrap, the starting numbers are taken as known exactly.")
    return scale * np.array(rows) * _retrospective_factors(file, ages)


def _retrospective_factors(file: InputFile, ages: int) -> Array:
    if "RETROADJUST" not in file:
        return np.ones(ages)
    block = file.block("RETROADJUST")
    factors = block.numbers(ages, "the factor at each age", 1e-6, 100)
    block.finish()
    low, high = min(factors), max(factors)
    if (low, high) != (1, 1):
        span = f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}, by age"
        file.warnings.append(f"[RETROADJUST] multiplies the starting numbers by {span}.")
    return np.array(factors)

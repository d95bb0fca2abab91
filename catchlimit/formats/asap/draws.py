"""The draws of numbers at age in ASAP's `.BSN` file."""

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import percent
from catchlimit.errors import InputError
from catchlimit.formats.asap.run import FISH, Run
from catchlimit.populations.age import AgeStructured, grow_older


def read(
    run: Run, text: str, last: AgeStructured, following: Array, catch: float
) -> tuple[Array, bool]:
    """(ages, draws) for the year after the data, and whether their first age is from the curve.

    ASAP writes either that year or the last.
    """
    draws, year = FISH * _bootstrap(text, run.ages), run.last_year
    # The first age is left out of the comparison, since an option fills it with an average.
    median = np.median(draws, axis=1)
    gaps = [np.log((median[1:] + 1) / (n[1:] + 1)) for n in (last.start(), following)]
    misfit = [float(np.abs(gap - np.median(gap)).mean()) for gap in gaps]
    option = run.optional("control.parms$mcmc$mcmc.nyear.opt")
    later = int(misfit[1] < misfit[0])
    if run.optional("options$do.mcmc") == 1 and option is not None:
        later = int(option != 0) if max(misfit) < 2 * min(misfit) else later
    weights = np.multiply(last.landings_selectivity, last.landings_weight)[1:]
    ratio = weights @ median[1:] / (weights @ (following if later else last.start())[1:])
    if not 1 / 4 < ratio < 4 or misfit[later] > 0.5:
        raise InputError(
            f"The .BSN file's numbers at age resemble neither {year} nor {year + 1} in the "
            ".rdat file. Upload the two files of one ASAP run, with numbers in the same unit."
        )
    if not 0.8 < ratio < 1.25 or misfit[later] > 0.2:
        run.warnings.append(
            f"The .BSN file's exploitable biomass is {ratio:.3g} times the .rdat file's, and "
            f"its age composition differs by about {percent(misfit[later])}. Check "
            "that both are from one run, or that a retrospective adjustment is intended."
        )
    said = f"The {draws.shape[1]:,} .BSN draws are read as numbers on 1 January {year + later}."
    if later:
        run.warnings.append(said)
        is_empty = draws[0] == 0  # under one option, ASAP leaves it so
        draws[0, is_empty] = following[0]
        return draws, bool(is_empty.all())
    stock = last.replicates(draws, np.ones((1, draws.shape[1])))
    f, reached = stock.solve(np.full(draws.shape[1], catch))
    short = f" {np.sum(~reached):,} hold too few fish to yield it." * (not reached.all())
    run.warnings.append(f"{said} Each is carried to {year + 1} under that year's catch.{short}")
    z = run.mortality[:, None] + run.fishing[:, None] / run.full_f * f
    draws = grow_older(draws * np.exp(-z))
    draws[0] = last.recruitment.recruits(stock.spawning_biomass(f))
    return draws, True


def _bootstrap(text: str, ages: int) -> Array:
    rows = []
    for number, line in enumerate(text.replace("\x1a", "").splitlines(), 1):
        if not (cells := line.replace(",", " ").split()):
            continue
        try:
            row = [float(cell) for cell in cells]
        except ValueError:
            row = []
        if len(row) != ages or not all(0 <= value < 1e25 for value in row):
            raise InputError(
                f"Line {number:,} of the .BSN file is not {ages} numbers of 0 or more, one for "
                "each age in the .rdat file. Upload the complete .BSN file of the same ASAP run."
            )
        rows.append(row)
    if len(rows) < 2 or all(row == rows[0] for row in rows):
        raise InputError(
            "The .BSN file needs at least two different draws. ASAP leaves it empty unless its "
            "MCMC is run. Run that, or upload the .rdat file alone."
        )
    return np.array(rows).T

"""The reference points that a BAM file states: at Fmsy, and at any SPR proxy."""

import re
from typing import Any

import numpy as np

from catchlimit.formats.bam.output import Output
from catchlimit.inputs.assessment import Assessment, Proxy, ReaderCheck, Stated, StatedTwice
from catchlimit.populations import MAX_F, equilibrium
from catchlimit.records import parse_record

ON_THE_CURVE = 0.005  # relative
_UNCHECKED = {
    "Bmsy": "its total biomass at MSY",
    "msy.knum": "its MSY in numbers",
    "Fproxy": "its Fproxy, whose SPR it does not state",
}


def _proxy_levels(file: Output) -> list[int]:
    """The SPRs at which the file gives an F, as `F30` does."""
    names = [name for name in file.names("parms") if re.fullmatch(r"F[1-9]\d", name)]
    return [int(name[1:]) for name in dict.fromkeys(names) if file.positive(name)]


def stated(file: Output, unit: str) -> dict[str, Any]:
    msy, to_unit = file.in_catch_unit("parms", r"msy\.", unit)
    grid = file.vector("eq.series", "F.eq")
    tried = [] if grid is None else grid[np.isfinite(grid)].tolist()
    values = {"f_msy": file.positive("Fmsy"), "f_grid_max": max(tried, default=0) or None}
    threshold, spr = file.positive("msst"), _threshold_proxy(file)
    if parse_record(Stated, values, "The file").f_msy_on_edge and not spr:
        # Then neither SSBmsy nor a threshold that is a share of it means anything.
        spr = next(iter(_proxy_levels(file)), None)
        threshold = file.positive(f"msst.F{spr}")
    return values | {
        "msy": file.positive(msy, factor=to_unit),
        "ssb_msy": file.positive("SSBmsy"),
        "spr_proxy": spr,
        "minimum_stock_size": threshold,
        "unchecked": [words for name, words in _UNCHECKED.items() if file.positive(name)],
        "twice": _twice(file, unit),
    }


def _threshold_proxy(file: Output) -> int | None:
    """The SPR, where the file's `msst` is the one that goes with an Fx%."""
    threshold = file.positive("msst")
    for name in file.names("parms"):
        spr = re.fullmatch(r"msst\.F([1-9]\d)", name)
        if spr and threshold and file.positive(name) == threshold:
            return int(spr[1])
    return None


def _twice(file: Output, unit: str) -> list[StatedTwice]:
    """MSY, where it is given in two units, and the last recruitment."""
    year, found = file.last_year, []
    first, *others = [
        (f"parms${name}", file.positive(name, factor=factor))
        for name, factor in file.all_in_catch_unit("parms", r"msy\.", unit)
    ] or [("", None)]
    for other in others:
        found += StatedTwice.of("MSY", unit, first, other)
    numbers = file.year_row("N.age", year)
    return found + StatedTwice.of(
        f"Recruitment in {year}",
        "",
        ("N.age", None if numbers is None else numbers[0]),
        ("t.series$recruits", file.in_year("recruits", year)),
    )


def with_proxies(file: Output, assessment: Assessment, unit: str) -> Assessment:
    """Some files take a proxy's yield and biomass from the curve, and others from mean recruits."""
    population, proxies, checks = assessment.model, [], []
    for spr in _proxy_levels(file):
        f, biomass = file.positive(f"F{spr}") or 0, file.positive(f"SSB.F{spr}")
        if not biomass or f > MAX_F:
            continue
        point, recruits = equilibrium.at_f(population, f), file.positive(f"R.F{spr}")
        mean = recruits if recruits and abs(point.recruits / recruits - 1) > ON_THE_CURVE else None
        if mean and not 1e-20 < mean < 1e20:
            continue
        if mean:
            point = equilibrium.at_f(equilibrium.with_mean_recruits(population, mean), f)
        proxies.append(Proxy(spr=spr, spawning_biomass=biomass, mean_recruits=mean))
        name, to_unit = file.in_catch_unit("parms", rf"L\.F{spr}\.", unit)
        at = f"at F{spr}%" + (", with mean recruitment" if mean else "")
        landings = file.positive(name, factor=to_unit)
        rows = [
            (f"Spawning biomass {at}", population.spawning_unit, biomass, point.spawning_biomass),
            (f"Landings {at}", population.catch_unit, landings, point.landings),
        ]
        # The file takes the nearest F on a grid, so its SPR is a little off the name's.
        checks += ReaderCheck.of(f"SPR at the file's F{spr}%", "%", spr, 100 * point.spr, 0.03)
        checks += [check for row in rows for check in ReaderCheck.of(*row)]
    return assessment.stating(proxies=proxies, checks=checks)

"""The reference points that a BAM file states: at Fmsy, and at any SPR proxy."""

import math
import re
import statistics
from typing import Any

import numpy as np

from catchlimit.formats.bam.output import Output
from catchlimit.inputs.assessment import Assessment, Proxy, ReaderCheck, Stated, StatedTwice
from catchlimit.inputs.yardsticks import Level
from catchlimit.populations import MAX_F, equilibrium
from catchlimit.records import parse_record

ON_THE_CURVE = 0.005  # relative
_UNCHECKED = {
    "Bmsy": "its total biomass at MSY",
    "msy.knum": "its MSY in numbers",
}


def _proxies(file: Output) -> dict[int, str]:
    """By SPR, the name of each F that the file gives at one, such as `F30`."""
    names = [name for name in file.names("parms") if re.fullmatch(r"F[1-9]\d", name)]
    proxies = {int(name[1:]): name for name in names if file.positive(name)}
    if spr := _fproxy_level(file):
        proxies.setdefault(spr, "Fproxy")
    return proxies


def _fproxy_level(file: Output) -> int | None:
    """The SPR of `Fproxy`, if the file states it and its search reached it."""
    f, level = file.positive("Fproxy"), file.positive("SPR.proxy.level", "spr.brps", factor=100)
    grid = file.vector("pr.series", "F.spr")
    if not (f and level and 1 <= level <= 99) or abs(level - round(level)) > 1e-6:
        return None
    return round(level) if grid is not None and (0.999 * grid > f).any() else None


def _unchecked(file: Output) -> list[str]:
    unchecked = [words for name, words in _UNCHECKED.items() if file.positive(name)]
    if file.positive("Fproxy") and not _fproxy_level(file):
        unchecked.append("its Fproxy, whose SPR it does not state or did not reach")
    return unchecked


def stated(file: Output, unit: str) -> dict[str, Any]:
    msy, to_unit = file.in_catch_unit("parms", r"msy\.", unit)
    grid = file.vector("eq.series", "F.eq")
    tried = [] if grid is None else grid[np.isfinite(grid)].tolist()
    values = {"f_msy": file.positive("Fmsy"), "f_grid_max": max(tried, default=0) or None}
    threshold, spr = file.positive("msst"), _threshold_proxy(file)
    if parse_record(Stated, values, "The file").f_msy_on_edge and not spr:
        # Then neither SSBmsy nor a threshold that is a share of it means anything.
        spr, name = next(iter(_proxies(file).items()), (None, ""))
        threshold = file.positive(f"msst.{name}")
    return values | {
        "msy": file.positive(msy, factor=to_unit),
        "ssb_msy": file.positive("SSBmsy"),
        "spr_proxy": spr,
        "minimum_stock_size": threshold,
        "unchecked": _unchecked(file),
        "twice": _twice(file, unit),
    }


def recent_f(file: Output) -> Level | None:
    """BAM judges overfishing by a geometric mean of the last Fs, without saying of how many."""
    ratio = file.positive("Fend.Fmsy.mean", factor=file.positive("Fmsy") or 0)
    if not (mean := file.positive("Fend.mean") or ratio):
        return None
    last, rates = file.last_year, list[float]()
    while len(rates) < 10 and (f := file.in_year("F.full", last - len(rates))):
        rates.append(f)
        if math.isclose(statistics.geometric_mean(rates), mean, rel_tol=1e-4):
            return Level.of(f"{last - len(rates) + 1}–{last}" if rates[1:] else str(last), mean)
    return Level.of("its last years", mean)


def _threshold_proxy(file: Output) -> int | None:
    """The SPR, where the file's `msst` is the one that goes with an Fx%."""
    threshold = file.positive("msst")
    for name in file.names("parms"):
        spr = re.fullmatch(r"msst\.F([1-9]\d)", name)
        if spr and threshold and file.positive(name) == threshold:
            return int(spr[1])
    return _fproxy_level(file) if threshold and file.positive("msst.Fproxy") == threshold else None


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
    for spr, label in _proxies(file).items():
        f, biomass = file.positive(label) or 0, file.positive(f"SSB.{label}")
        if not biomass or f > MAX_F:
            continue
        point, recruits = equilibrium.at_f(population, f), file.positive(f"R.{label}")
        mean = recruits if recruits and abs(point.recruits / recruits - 1) > ON_THE_CURVE else None
        if mean and not 1e-20 < mean < 1e20:
            continue
        if mean:
            point = equilibrium.at_f(equilibrium.with_mean_recruits(population, mean), f)
        proxies.append(Proxy(spr=spr, spawning_biomass=biomass, mean_recruits=mean))
        name, to_unit = file.in_catch_unit("parms", rf"L\.{label}\.", unit)
        at = f"at F{spr}%" + (", with mean recruitment" if mean else "")
        landings = file.positive(name, factor=to_unit)
        rows = [
            (f"Spawning biomass {at}", population.spawning_unit, biomass, point.spawning_biomass),
            (f"Landings {at}", population.catch_unit, landings, point.landings),
        ]
        # The file takes the nearest F on a grid, so its SPR is a little off the name's.
        checks += ReaderCheck.of(f"SPR at the file's F{spr}%", "%", spr, 100 * point.spr, 0.03)
        checks += [check for row in rows for check in ReaderCheck.of(*row)]
    return _with_limit(file, assessment.stating(proxies=proxies, checks=checks))


def _with_limit(file: Output, assessment: Assessment) -> Assessment:
    """The proxy is the limit where Fmsy is no optimum, or is only Fmax and status ignores it."""
    stated, spr = assessment.stated, _threshold_proxy(file)
    f = file.positive(_proxies(file).get(spr or 0, ""))
    if f and f <= MAX_F and not assessment.model.recruitment.responds_to_spawners:
        warning = (
            f"The file's overfished threshold rests on F{spr}%, and its recruitment does not "
            f"depend on spawners, so the default limit is its F{spr}%, {f:.4g}, and not Fmsy. "
            "Check that against the fishery management plan."
        )
        warned = assessment.model_copy(update={"warnings": [*assessment.warnings, warning]})
        return warned.stating(f_limit=f, f_limit_name=f"F{spr}%", f_limit_spr=float(spr or 0))
    return assessment.stating(f_limit_spr=stated.spr_proxy) if stated.f_msy_on_edge else assessment

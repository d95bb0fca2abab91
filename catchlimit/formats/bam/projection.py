"""A BAM file's own projection: follow its recruitment, and check each of its years."""

from typing import Any

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import amount
from catchlimit.formats.bam.output import Output
from catchlimit.inputs.assessment import Assessment, ReaderCheck, StatedProjection
from catchlimit.inputs.selfcheck import power_of_ten
from catchlimit.populations import MAX_F, as_estimated
from catchlimit.populations.age import AgeStructured

SECTIONS = ("projection", "proj.t.series")
MOST_YEARS = 100
SAME = 0.001  # relative


def followed(file: Output, assessment: Assessment, unit: str) -> Assessment:
    """`unit` is that of catch, as the file's names give it."""
    population, first = assessment.model, assessment.first_year
    assert isinstance(population, AgeStructured)
    present = [name for name in SECTIONS if file.optional("year", name)]
    section = next((name for name in present if file.optional("year", name) == first), "")
    f = _series(file, section, "F.proj")
    if not len(f) or f.max() > MAX_F:
        unchecked = [*assessment.stated.unchecked, "its projection"]
        return assessment.stating(unchecked=unchecked) if present else assessment
    biomass, warnings = _series(file, section, "SSB.proj"), list(assessment.warnings)
    population = _with_recruits(file, population, _series(file, section, "R.proj"), biomass)
    stock = as_estimated(population, len(f))
    years = np.array([np.ravel(stock.advance(np.array([rate]))) for rate in f])
    checks, first_year = list(assessment.stated.checks), None
    for title, pattern, ours in (
        ("Landings", r"L\.", years[:, 0]),
        ("Dead discards", r"D\.", years[:, 1]),
    ):
        name, to_unit = file.in_catch_unit(section, pattern, unit)
        if not ours.any():  # as where discards have no weight
            continue
        theirs = _rescaled(
            f"{section}${name}", _series(file, section, name) * to_unit, ours, warnings
        )
        for year, rate, stated, recomputed in zip(
            range(first, 10_000), f, theirs, ours, strict=False
        ):
            if title == "Landings" and year == first and stated:
                first_year = StatedProjection(f=rate, landings=stated)  # the self-check's own row
            else:
                label = f"{title} in {year} at F = {rate:.4g}"
                checks += ReaderCheck.of(label, population.catch_unit, stated, recomputed)
    theirs = _rescaled(f"{section}$SSB.proj", biomass, years[:, 2], warnings)
    for year, (stated, recomputed) in enumerate(zip(theirs, years[:, 2], strict=False), first):
        label = f"Spawning biomass in {year}"
        checks += ReaderCheck.of(label, population.spawning_unit, stated, recomputed)
    warnings += _recruitment_warnings(population)
    changed = assessment.model_copy(update={"population": population, "warnings": warnings})
    return changed.stating(first_year=first_year, checks=checks)


def _series(file: Output, section: str, name: str) -> Array:
    """Up to the first value that is missing."""
    values = file.vector(section, name)
    if values is None:
        return np.empty(0)
    usable = (values >= 0) & (values < 1e30)
    return values[: len(values) if usable.all() else int(usable.argmin())][:MOST_YEARS]


def _rescaled(name: str, theirs: Array, ours: Array, warnings: list[str]) -> Array:
    """Some files project in a unit 1,000 times that of their reference points, under one name."""
    power = next((power_of_ten(a / b) for a, b in zip(ours, theirs, strict=False) if a and b), 0)
    if not power or power % 3:
        return theirs
    warnings.append(
        f"The file's {name} is exactly {10 ** abs(power):,} times "
        f"{'smaller' if power > 0 else 'larger'} than the unit of its reference points implies. "
        "That is only a difference of unit, so the check allows for it."
    )
    return theirs * 10.0**power


def _with_recruits(
    file: Output, population: AgeStructured, recruits: Array, biomass: Array
) -> AgeStructured:
    """With the recruits of `R.proj`, wherever they are not what the file's curve gives."""
    model, lag, first = population.recruitment, population.recruit_lag, population.first_year
    changes: dict[str, Any] = {}
    if not len(recruits) or not recruits.all():
        return population
    if lag and population.numbers[0]:  # the first year's recruits are among the starting numbers
        recruits = recruits * 10.0 ** power_of_ten(population.numbers[0] / recruits[0])
        changes["numbers"] = [float(recruits[0]), *population.numbers[1:]]
    recruits = recruits[bool(lag) :]
    earlier = [file.in_year("SSB", year) or 0 for year in range(first + 1 - lag, first)]
    parents = np.array([*earlier, *biomass])[: len(recruits)]
    if not model.responds_to_spawners:
        parents = np.full(len(recruits), model.r0 * model.phi0)
    expected = model.recruits(parents) * model.bias_correction
    shares = recruits[: len(parents)] / np.maximum(expected, 1e-100)
    shares[np.abs(shares - 1) <= SAME] = 1
    if len(shares) and (shares != 1).any() and shares.min() >= 1e-2 and shares.max() <= 1e2:
        if len(recruits) > 1 and np.ptp(recruits) <= SAME * recruits[0]:
            projected: dict[str, Any] = {"projected_mean": float(recruits[0])}
        else:
            # A level that the file ends on carries on. Otherwise the curve takes over.
            settled = len(shares) > 1 and abs(shares[-1] / shares[-2] - 1) <= SAME
            projected = {"projected_shares": shares.tolist() + ([] if settled else [1.0])}
        changes["recruitment"] = model.model_copy(update=projected)
    return population.model_copy(update=changes)


def _recruitment_warnings(population: AgeStructured) -> list[str]:
    model = population.recruitment
    if model == model.long_term():
        return []
    usual = amount(model.r0 * model.bias_correction)
    level = f", {usual} a year" if model.curve == "mean" else ""
    projected = model.describe_projected(population.first_year + bool(population.recruit_lag))
    return [
        f"{projected} Projections here follow that by default. The file's "
        f"reference points rest on its long-term recruitment{level}."
    ]

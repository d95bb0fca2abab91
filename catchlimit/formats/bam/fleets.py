"""BAM's fleets, rebuilt from their catches at age so that they add up to its weighted selectivity.

BAM counts a fishery's landings and its dead discards as two fleets, called parts here.

F at age of a part = its catch at age / (N (1 - exp(-Z)) / Z)
weighted selectivity ∝ Σ F.prop × the part's F at age / its F in t.series, in the last year
"""

import re
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError
from catchlimit.formats.bam.output import Output
from catchlimit.inputs.assessment import Assessment
from catchlimit.populations.age import AgeStructured
from catchlimit.populations.fleets import MAX_FLEETS, Fleet, Gear, PastBiology

PAST_YEARS = 30
SAME = 1e-4  # of the largest value at any age; the file prints seven digits
SAME_YEAR = 0.005  # relative, for an earlier year's F and spawning biomass
_SHARE = re.compile(r"F\.prop\.(?:([LD])\.)?(\w{1,60})(?:\.([LD]))?")
_FATES = {"L": "landings", "D": "dead discards"}


class _NoFleets(Exception):
    """With the reason, as the end of a sentence."""


class _Part(NamedTuple):
    name: str
    fate: str  # "L" or "D"
    f: Array  # by age, for each unit of the stock's F
    weight: Array  # by age, of one of the file's numbers
    weight_unit: float = 1  # what turns the file's weight over its numbers into that


class _Pair(NamedTuple):
    landed: _Part | None
    discarded: _Part | None


def with_fleets(file: Output, assessment: Assessment) -> Assessment:
    population = assessment.population
    assert isinstance(population, AgeStructured)
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            catches = _Catches(file)
            parts = _parts(file, catches)
            landed, discarded = (_matched(parts, fate, population) for fate in "LD")
            pairs = _paired(landed, discarded)
            fleets = [_fleet(name, pair) for name, pair in pairs.items()]
    except (_NoFleets, InputError, FloatingPointError) as error:
        reason = error if isinstance(error, _NoFleets) else "its catches at age are damaged"
        warning = (
            f"The file's fleets are not kept apart, because {reason}. Totals are not affected, but "
            "catches cannot be shown or allocated by fleet."
        )
        return assessment.model_copy(update={"warnings": [*assessment.warnings, warning]})
    past = _past_biology(file, catches, list(pairs.values()), population)
    changed = population.model_copy(update={"fleets": fleets})
    return assessment.model_copy(update={"population": changed, "past_biology": past})


class _Catches:
    """Each part's catch at age, as F and as the weight of a fish."""

    def __init__(self, file: Output) -> None:
        self.file = file

    def row(self, path: str, year: int) -> Array:
        if (values := self.file.year_row(path, year)) is None:
            raise _NoFleets(f"it has no {path} for {year}")
        return values

    def f(self, name: str, fate: str, year: int) -> Array:
        mortality = self.row("Z.age", year)
        mean_numbers = self.row("N.age", year) * -np.expm1(-mortality) / mortality
        return _ratio(self.row(f"CLD.est.mats${fate}n.{name}", year), mean_numbers)

    def weight(self, name: str, fate: str, year: int) -> Array:
        return _ratio(*(self.row(f"CLD.est.mats${fate}{kind}.{name}", year) for kind in "wn"))


def _ratio(above: Array, below: Array) -> Array:
    return np.divide(above, below, out=np.zeros(len(above)), where=below > 0)


def _parts(file: Output, catches: _Catches) -> list[_Part]:
    """Those with a share of the recent F. One that has since stopped keeps its last selectivity."""
    shares = [match for name in file.names("parms") if (match := _SHARE.fullmatch(name))]
    if not 0 < len(shares) <= MAX_FLEETS:
        raise _NoFleets("it does not give their shares of F (parms$F.prop)")
    parts = {}
    for match in shares:
        if not (share := file.positive(match[0])):
            continue
        name, fate = match[2], match[1] or match[3] or "L"
        columns = [f"F.{fate}.{name}", f"F.{name}.{fate}", *([f"F.{name}"] if fate == "L" else [])]
        years = range(file.last_year, file.last_year - 5, -1)
        fished = ((year, f) for year in years for c in columns if (f := file.in_year(c, year)))
        if not (last := next(fished, None)):
            raise _NoFleets(f"t.series has no recent F for the {_FATES[fate]} of {name}")
        year, full_f = last
        at_age = share * catches.f(name, fate, year) / full_f
        parts[name, fate] = _Part(name, fate, at_age, catches.weight(name, fate, year))
    return list(parts.values())


def _matched(parts: list[_Part], fate: str, population: AgeStructured) -> list[_Part]:
    """Those of one fate, scaled so that they add up to the population's selectivity and weights."""
    prefix = "landings" if fate == "L" else "discard"
    selectivity, weight = (
        np.array(getattr(population, f"{prefix}_{name}")) for name in ("selectivity", "weight")
    )
    parts = [part for part in parts if part.fate == fate and part.f.any()]
    nothing = np.zeros(len(weight))
    _, by_age = _factors(sum((p.f for p in parts), nothing), selectivity, "selectivity", fate)
    parts = [part._replace(f=part.f * by_age) for part in parts]
    total = sum((part.f * part.weight for part in parts), nothing)
    unit, by_age = _factors(total, selectivity * weight, "weights", fate)
    return [part._replace(weight=part.weight * by_age, weight_unit=unit) for part in parts]


def _factors(ours: Array, pooled: Array, subject: str, fate: str) -> tuple[float, Array]:
    """One factor must turn ours into the pooled values, as BAM scales F and may change the unit.
    The factors by age, which come second, also take up the file's rounding."""
    factor = float(pooled.sum() / ours.sum()) if ours.any() else 0.0
    is_lost = subject == "selectivity" and ours.any() and not pooled.any()
    if is_lost or np.abs(factor * ours - pooled).max() > SAME * pooled.max():
        raise _NoFleets(f"they do not add up to its {subject} of {_FATES[fate]}")
    return factor, _ratio(pooled, ours)


def _paired(landed: list[_Part], discarded: list[_Part]) -> dict[str, _Pair]:
    """Discards join the landings of the same name, or of the one name that differs only where
    theirs has a D, as rGDs and rGNs do. Other discards are a fleet that lands nothing."""
    pairs = {part.name: _Pair(part, None) for part in landed}
    names = list(pairs)
    for part in sorted(discarded, key=lambda part: part.name not in names):
        pattern = part.name[:2] + part.name[2:].replace("D", ".", 1)
        alike = (
            [part.name] if part.name in names else [n for n in names if re.fullmatch(pattern, n)]
        )
        if len(alike) == 1 and not pairs[alike[0]].discarded:
            pairs[alike[0]] = pairs[alike[0]]._replace(discarded=part)
        else:
            pairs[f"{part.name} discards"] = _Pair(None, part)
    return pairs


def _rounded(values: Array, digits: int) -> list[float]:
    """The last digits depend on the processor, and would only make the record longer."""
    if not (values < 1e30).all():
        raise _NoFleets("its catches at age are damaged")
    return [float(f"{value:.{digits}g}") for value in values]


def _gear(pair: _Pair, scale: float, digits: int) -> Gear:
    values = {}
    nothing = 0 * next(part.f for part in pair if part)
    for fate, part in zip(pair._fields, pair, strict=True):
        values[fate] = _rounded(part.f / scale if part else nothing, digits)
        values[f"{fate}_weight"] = _rounded(part.weight if part else nothing, digits)
    return Gear(**values)


def _fleet(name: str, pair: _Pair) -> Fleet:
    share = float(np.sum([part.f for part in pair if part], axis=0).max())
    return Fleet(
        name=name, gear=[[_gear(pair, share, 10)]], f_shares=_rounded(np.array([share]), 10)
    )


def _past_biology(
    file: Output, catches: _Catches, pairs: list[_Pair], population: AgeStructured
) -> list[PastBiology]:
    """Back from the last year, for as long as the values give the file's own Z and SSB."""
    years: list[PastBiology] = []
    for year in range(file.last_year, file.last_year - PAST_YEARS, -1):
        try:
            with np.errstate(over="raise", divide="raise", invalid="raise"):
                past = _past_year(file, catches, pairs, population, year)
        except (_NoFleets, InputError, FloatingPointError):
            break
        if past is None:
            break
        years.insert(0, past)
    return years


def _past_year(
    file: Output, catches: _Catches, pairs: list[_Pair], population: AgeStructured, year: int
) -> PastBiology | None:
    def in_year(part: _Part | None) -> _Part | None:
        if part is None:
            return None
        weight = catches.weight(part.name, part.fate, year) * part.weight_unit
        weight = np.where(weight > 0, weight, part.weight)  # at an age that it did not catch
        return part._replace(f=catches.f(part.name, part.fate, year), weight=weight)

    def by_year(name: str, usual: list[float]) -> Array:
        values = file.year_row(name, year)
        return np.array(usual) if values is None else values

    mortality = by_year("M.age", population.natural_mortality)
    output = by_year("reprod", population.reproductive_output).copy()
    if population.recruit_lag == 0:
        output[0] = 0
    then = [_Pair(in_year(pair.landed), in_year(pair.discarded)) for pair in pairs]
    fishing = np.sum([part.f for pair in then for part in pair if part], axis=0)
    total, biomass = catches.row("Z.age", year), file.in_year("SSB", year)
    spawners = output @ (catches.row("N.age", year) * np.exp(-total * population.spawn_time))
    if not biomass or abs(spawners / biomass - 1) > SAME_YEAR:
        return None
    if np.abs(total - mortality - fishing).max() > SAME_YEAR * fishing.max():
        return None
    return PastBiology(
        year=year,
        natural_mortality=_rounded(mortality, 10),
        reproductive_output=_rounded(output, 10),
        fleets=[_gear(pair, 1, 6) for pair in then],
    )

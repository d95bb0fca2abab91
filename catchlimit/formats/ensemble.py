"""Combine refits of one model, such as BAM's Monte Carlo/bootstrap ensemble, in one assessment.

A fault in fewer than half of the refits marks failed fits, which are left out. A fault in half or
more belongs to the model, and leaving those out would keep an unrepresentative few.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import listing, quantity
from catchlimit.errors import InputError
from catchlimit.formats.reader import Progress, unwatched
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.populations import MAX_F, as_estimated, equilibrium
from catchlimit.populations.age import AgeModel, AgeStructured
from catchlimit.populations.ensemble import MAX_MEMBERS
from catchlimit.populations.equilibrium import DEFAULT_SPR

NAMES_SHOWN = 5
_ONE_REFIT = "These are the estimates of one refit, that whose first OFL is the median."
OUTLYING = 10  # times the median OFL, or that fraction of it


class _Refit(NamedTuple):
    name: str
    assessment: Assessment
    population: AgeStructured
    mismatches: list[str]  # the quantities that the self-check does not reproduce
    f_limit: float | None  # None where it has no usable Fmsy

    def first_ofl(self) -> float:
        return float(as_estimated(self.population).catch(np.array([self.f_limit]))[0])


_SHARED: dict[str, Callable[[_Refit], str]] = {
    "kind of file": lambda r: r.assessment.source,
    "species": lambda r: " ".join(r.assessment.species.lower().split()),
    "last year of data": lambda r: str(r.population.first_year - 1),
    "first year of data": lambda r: "".join(str(past.year) for past in r.assessment.history[:1]),
    "ages": lambda r: f"{r.population.ages[0]}–{r.population.ages[-1]}",
    "unit of catch": lambda r: r.population.catch_unit,
    "unit of spawning biomass": lambda r: r.population.spawning_unit,
    "recruitment lag": lambda r: str(r.population.recruit_lag),
}


def combine(refits: Mapping[str, Assessment], progress: Progress = unwatched) -> Assessment:
    """From each file's name and its assessment. The order of the files makes no difference."""
    if not 2 <= len(refits) <= MAX_MEMBERS:
        raise InputError(
            f"An ensemble takes from 2 to {MAX_MEMBERS:,} refits, not {len(refits):,}. "
            "Give one .rdat file for each refit."
        )
    members: list[_Refit] = []
    for name in sorted(refits):
        progress(len(members) / len(refits))
        members.append(_checked(name, refits[name]))
    _require_one_model(members)
    warnings: list[str] = []
    members = _without_copies(members, warnings)
    members = _without_mismatches(members, warnings)
    members, spr = _with_limits(members, warnings)
    ofls = np.array([member.first_ofl() for member in members])
    central = members[np.argsort(ofls, kind="stable")[(len(members) - 1) // 2]]
    warnings += _outlier_warnings(members, ofls)
    warnings += _status_warnings(members)
    warnings += _reader_warnings(members)
    base = central.assessment
    limit = {}
    if spr:
        limit = {"f_limit": central.f_limit, "f_limit_name": f"F{spr:g}%", "f_limit_spr": spr}
    # Thousands of refits' fleets would make the record too large.
    populations = [member.population.model_copy(update={"fleets": []}) for member in members]
    pooled = {name: getattr(central.population, name) for name in AgeModel.model_fields}
    return Assessment.parse(
        {
            "title": base.title,
            "species": base.species,
            "credit": base.credit,
            "source": f"{base.source}, ensemble of {len(members):,} refits".lstrip(", "),
            "population": pooled | {"kind": "ensemble", "members": populations},
            "draws": {
                "start": [population.numbers for population in populations],
                "f_limit": [member.f_limit for member in members],
            },
            "stated": dict(base.stated) | limit,
            "history": base.history,
            "yardsticks": dict(base.yardsticks) | {"notes": [_ONE_REFIT]},
            "warnings": warnings,
        }
    )


def _named(refits: Iterable[_Refit]) -> str:
    return listing([refit.name for refit in refits], most=NAMES_SHOWN)


def _share(some: Sequence[_Refit], members: Sequence[_Refit]) -> str:
    return f"{len(some):,} of the {len(members):,} refits ({_named(some)})"


def _checked(name: str, assessment: Assessment) -> _Refit:
    population, stated = assessment.population, assessment.stated
    if not isinstance(population, AgeStructured) or population.sexes != 1:
        raise InputError(
            f"{name} is not a single fit of a one-sex, age-structured model, so it cannot be "
            "part of an ensemble. Give one BAM .rdat file for each refit."
        )
    result = selfcheck.check(assessment)
    f_msy = None if stated.f_msy_on_edge else stated.f_msy
    if not stated.f_msy and result.optimum and population.recruitment.responds_to_spawners:
        f_msy = result.optimum.f
    limit = stated.f_limit or (f_msy if f_msy and f_msy <= MAX_F else None)
    mismatches = [row.quantity.split(" at F")[0] for row in result.comparisons if not row.agrees]
    mismatches += [row.quantity for row in stated.twice if not row.agrees]
    return _Refit(name, assessment, population, mismatches, limit)


def _grouped(members: list[_Refit], key: Callable[[_Refit], str]) -> dict[str, list[_Refit]]:
    groups = defaultdict(list)
    for member in members:
        groups[key(member)].append(member)
    return groups


def _require_one_model(members: list[_Refit]) -> None:
    for subject, key in _SHARED.items():
        groups = sorted(_grouped(members, key).items(), key=lambda group: -len(group[1]))
        if len(groups) > 1:
            found = [f"{value or 'not stated'} in {_named(files)}" for value, files in groups]
            raise InputError(
                f"These files are not refits of one model. They differ in {subject}: "
                f"{'; '.join(found[:NAMES_SHOWN])}. Remove the files that do not belong."
            )


def _without_copies(members: list[_Refit], warnings: list[str]) -> list[_Refit]:
    groups = _grouped(members, lambda member: member.population.model_dump_json()).values()
    if len(groups) == 1:
        raise InputError(
            f"{_named(members)} all hold the same fit, so they show no uncertainty. "
            "Give the different refits, or upload one of these files on its own."
        )
    if copies := [copy for group in groups for copy in group[1:]]:
        warnings.append(
            f"Another file holds the same fit as {_share(copies, members)}. Each fit counts once."
        )
    return [group[0] for group in groups]


def _without_mismatches(members: list[_Refit], warnings: list[str]) -> list[_Refit]:
    failed = [member for member in members if member.mismatches]
    if not failed:
        return members
    quantities = list(dict.fromkeys(name for member in failed for name in member.mismatches))
    problem = (
        f"CatchLimit does not reproduce the file's own {listing(quantities, 'or')} in "
        f"{_share(failed, members)}."
    )
    if 2 * len(failed) < len(members):
        warnings.append(f"{problem} Those are left out. Check whether they converged.")
        return [member for member in members if not member.mismatches]
    warnings.append(
        f"{problem} That is too many to leave out. Do not base advice on this ensemble until the "
        "difference is explained."
    )
    return members


def _with_limits(members: list[_Refit], warnings: list[str]) -> tuple[list[_Refit], float | None]:
    """The refits that have a limit, all by one definition, and its SPR if it is a proxy."""
    lacking = [member for member in members if not member.f_limit]
    if not lacking:
        return members, None
    problem = (
        f"Fmsy is on the edge of the range searched, or missing, in {_share(lacking, members)}."
    )
    if 2 * len(lacking) < len(members):
        warnings.append(
            f"{problem} Those are left out. They are usually the most productive, so the ensemble "
            "may lean low."
        )
        return [member for member in members if member.f_limit], None
    proxies = [m.assessment.stated.spr_proxy for m in members if m.assessment.stated.spr_proxy]
    spr = max(proxies, default=DEFAULT_SPR)
    points = [(member, equilibrium.at_spr(member.population, spr / 100)) for member in members]
    if beyond := [member for member, point in points if point is None]:
        raise InputError(
            f"{problem} Nor can F{spr:g}% stand in: no F up to {MAX_F:g} reaches it in "
            f"{_named(beyond)}. Remove those files."
        )
    warnings.append(
        f"{problem} Every refit's own F{spr:g}% therefore stands in as its limit. Check that "
        "against the fishery management plan."
    )
    return [member._replace(f_limit=point.f) for member, point in points if point], spr


def _outlier_warnings(members: list[_Refit], ofls: Array) -> list[str]:
    median = float(np.median(ofls))
    odd = [
        members[i] for i in np.flatnonzero((ofls > median * OUTLYING) | (ofls < median / OUTLYING))
    ]
    if not odd:
        return []
    return [
        f"The first OFL is over {OUTLYING} times above or below the median of "
        f"{quantity(median, members[0].population.catch_unit)} in {_share(odd, members)}. "
        "Those are kept. Check whether they converged."
    ]


def _status_warnings(members: list[_Refit]) -> list[str]:
    def overfished(assessment: Assessment) -> bool:
        biomass = assessment.history[-1].spawning_biomass if assessment.history else None
        return biomass is not None and biomass < (assessment.stated.minimum_stock_size or 0)

    below = sum(overfished(member.assessment) for member in members)
    if not below:
        return []
    return [
        f"Spawning biomass in {members[0].population.first_year - 1} is below the refit's own "
        f"overfished threshold in {below:,} of the {len(members):,} refits."
    ]


def _reader_warnings(members: list[_Refit]) -> list[str]:
    """What had to be assumed in reading the files, each said once."""
    holders = defaultdict(list)
    for member in members:
        for warning in member.assessment.warnings:
            holders[warning].append(member)
    common = sorted(holders.items(), key=lambda item: -len(item[1]))
    shown = [
        warning if len(files) == len(members) else f"In {_share(files, members)}: {warning}"
        for warning, files in common[: 2 * NAMES_SHOWN]
    ]
    if rest := len(common) - len(shown):
        shown.append(f"The files gave {rest:,} more warnings. Upload one alone to see its own.")
    return shown

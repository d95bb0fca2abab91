"""The catch of a whole is no less than the sum of its parts: areas, sectors or members."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from catchlimit.advice import portions
from catchlimit.advice.amounts import tidy
from catchlimit.rules.accountability import MONITORING, Outcome
from catchlimit.units import conversion_factor

COVERED = 0.99  # of the ACL by its sectors', which are rounded down

Records = Mapping[str, Sequence[Outcome]]  # by the key of each portion


def with_totals(
    records: Records, members: Mapping[int, Sequence[Outcome]] | None = None
) -> dict[str, list[Outcome]]:
    """`members` has, by year, the catch of every member of a complex."""
    by_year: dict[int, dict[str, Outcome]] = {}
    for portion, outcomes in records.items():
        for outcome in outcomes:
            by_year.setdefault(outcome.year, {})[portion] = outcome
    summed: dict[str, list[Outcome]] = {}
    for year, own in sorted(by_year.items()):
        for portion, outcome in _in_year(own, (members or {}).get(year, ())).items():
            summed.setdefault(portion, []).append(outcome)
    return {portion: summed[portion] for portion in sorted(summed, key=portions.order)}


def _in_year(given: Mapping[str, Outcome], members: Sequence[Outcome]) -> dict[str, Outcome]:
    own, whole = dict(given), given.get("")
    for portion, cell in given.items():
        if all(names := portions.split(portion)):
            for margin in (portions.key(names[0]), names[1]):
                own.setdefault(margin, Outcome(cell.year, cell.unit))
    pairs = list(map(portions.split, own))
    areas = [area for area, sector in pairs if area and not sector]
    sectors = [sector for area, sector in pairs if sector and not area]
    areas_cover = any(own[portions.key(area)].has_limit for area in areas)
    sectors_cover = bool(whole and _covers([own[sector] for sector in sectors], whole))

    def add_up(margin: str, cells: list[str], is_covered: bool) -> None:
        blank = Outcome(own[margin].year, own[margin].unit)
        own[margin] = _total(own[margin], [given.get(cell, blank) for cell in cells], is_covered)

    for area in areas:
        add_up(portions.key(area), [portions.key(area, s) for s in sectors], sectors_cover)
    for sector in sectors:
        add_up(sector, [portions.key(area, sector) for area in areas], areas_cover)
    if whole:
        own[""] = max(
            _total(whole, [own[sector] for sector in sectors], sectors_cover),
            _total(whole, [own[portions.key(area)] for area in areas], areas_cover),
            _total(whole, list(members), True),
            key=lambda total: (-1 if total.catch is None else total.catch, not total.partial),
        )
    return own


def _covers(parts: Sequence[Outcome], whole: Outcome) -> bool:
    limits = ((part.acl or 0) * (conversion_factor(part.unit, whole.unit) or 0) for part in parts)
    return sum(limits) >= COVERED * (whole.acl or 0)


def _total(whole: Outcome, parts: list[Outcome], is_covered: bool) -> Outcome:
    """`is_covered`: the whole has no catch outside these parts."""
    if whole.monitoring:  # recorded here, and so not to be overruled by imported history
        parts = [part for part in parts if part.monitoring or part.catch is None]
    caught = [
        part.catch * factor
        for part in parts
        if part.catch is not None and (factor := conversion_factor(part.unit, whole.unit))
    ]
    total = tidy(sum(caught))
    if not caught or (whole.catch is not None and total <= whole.catch):
        return whole
    complete = is_covered and len(caught) == len(parts) and not any(p.partial for p in parts)
    rated = [o.monitoring for o in (whole, *parts) if o.monitoring]
    return replace(
        whole,
        catch=total,
        stated=whole.catch,
        partial=not complete and (whole.catch is None or whole.partial),
        monitoring=min(rated, key=MONITORING.index, default=""),
    )

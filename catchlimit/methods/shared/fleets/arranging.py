"""Rearrange an assessment's fleets as a run's settings ask, and recompute what rests on them."""

from typing import TYPE_CHECKING

import numpy as np
from pydantic import ValidationError

from catchlimit.display import listing, percent, quantity
from catchlimit.errors import SettingsError
from catchlimit.inputs.adjusted import changed
from catchlimit.inputs.assessment import Assessment, Schedule
from catchlimit.methods.shared import adjusting
from catchlimit.methods.shared.fleets import interim, names
from catchlimit.methods.shared.fleets.parts import by_fleet
from catchlimit.populations import as_estimated
from catchlimit.populations.fleets import Fleet, Share
from catchlimit.records import explain

if TYPE_CHECKING:
    from catchlimit.methods.shared.fleets.settings import FleetSettings
    from catchlimit.populations.general import General

_BYCATCH = ("bycatch_f", "bycatch_catch", "bycatch_in_limits")
USUAL_F = 0.2  # at which a form shows each fleet's share of the landings


def described(assessment: Assessment) -> dict[str, str]:
    """Each fleet's name, with a few words on what it does in the file."""
    population = assessment.population
    if not population or len(population.fleet_names) < 2:
        return {}
    general = population.general()
    landings = by_fleet(as_estimated(population), np.full(1, USUAL_F)).landings[:, 0]
    shares = landings / (landings.sum() or 1)
    words = [f"about {percent(own)} of landings in {population.first_year}" for own in shares]
    for index, fleet in enumerate(general.fleets if general else []):
        if fleet.is_bycatch:
            where = "in" if fleet.in_limits else "outside"
            words[index] = f"bycatch at {_fixed(fleet, population.catch_unit)}, {where} the limits"
    return dict(zip(population.fleet_names, words, strict=True))


def _fixed(fleet: Fleet, unit: str) -> str:
    if fleet.fixed_catch is None:
        return f"F = {sum(fleet.fixed_f):.4g}"
    return f"{quantity(fleet.fixed_catch, unit)} a year"


def _sectors(fleet_names: list[str], settings: "FleetSettings") -> dict[str, list[int]]:
    """The fleets of each sector."""
    sectors: dict[str, list[int]] = {}
    for index, name in enumerate(fleet_names):
        sectors.setdefault(settings.fleet_sectors.get(name, name), []).append(index)
    spelt: dict[str, str] = {}
    for name in sectors if settings.fleet_sectors else ():
        if (other := spelt.setdefault(name.casefold(), name)) != name:
            problem = f"“{other}” and “{name}” differ only in case. Spell a sector one way."
            raise SettingsError({"fleet_sectors": problem})
    return sectors


def _as_set(fleet: Fleet, settings: "FleetSettings") -> Fleet:
    """A fleet that becomes bycatch keeps the spread of its F over the seasons."""
    f, catch = settings.bycatch_f.get(fleet.name), settings.bycatch_catch.get(fleet.name)
    if f is not None or catch is not None:
        usual = np.array(fleet.fixed_f or fleet.f_shares, dtype=float)
        usual = usual if usual.any() else np.ones(len(usual))
        rate = f if f is not None else 0.01 * bool(catch)  # which the engine scales to the catch
        fixed = {"fixed_f": (rate * usual / usual.sum()).tolist(), "fixed_catch": catch or None}
        fleet = fleet.model_copy(update={"f_shares": [0.0] * len(usual), **fixed})
    in_limits = settings.bycatch_in_limits.get(fleet.name, fleet.in_limits)
    if not (in_limits or fleet.is_bycatch):
        problem = (
            f"Only a bycatch fleet can lie outside the limits. Give {fleet.name} a fixed F or "
            "catch, or leave it in."
        )
        raise SettingsError({"bycatch_in_limits": problem})
    return fleet.model_copy(update={"in_limits": in_limits})


def _lands(fleet: Fleet) -> bool:
    return any(np.dot(gear.landed, gear.landed_weight) > 0 for gear in fleet.gear[0])


def _allocation(
    fleets: list[Fleet], sectors: dict[str, list[int]], shares: dict[str, float]
) -> list[Share]:
    names.check(shares, list(sectors), "allocation", "sector")
    allocation = []
    for name, members in sectors.items():
        directed = [index for index in members if not fleets[index].is_bycatch]
        lands, problem = any(_lands(fleets[index]) for index in directed), ""
        if shares.get(name) and not lands:
            problem = f"{name} has no directed fleet that lands anything. Take its share away."
        elif directed and not lands:
            problem = (
                f"{name} only discards, so no share of landings can set its F. Put it in the "
                "sector whose discards these are, or give it a fixed F."
            )
        elif directed and name not in shares:
            problem = f"Give {name} a share too, even if it is 0."
        if problem:
            raise SettingsError({"allocation": problem})
        if directed:
            allocation.append(Share(fleets=directed, share=shares[name]))
    return allocation


def _without_bycatch(allocation: list[Share], fleets: list[Fleet]) -> list[Share]:
    """The file's own allocation, among the fleets that are still directed."""
    kept = [([i for i in s.fleets if not fleets[i].is_bycatch], s.share) for s in allocation]
    total = sum(share for members, share in kept if members)
    return [Share(fleets=members, share=own / total) for members, own in kept if members and total]


def _rearranged(old: "General", settings: "FleetSettings", field: str) -> "General":
    fleets = [_as_set(fleet, settings) for fleet in old.fleets]
    if not any(_lands(fleet) and not fleet.is_bycatch for fleet in fleets):
        problem = "No fleet is left whose landings a limit could set. Leave one that is not fixed."
        raise SettingsError({"bycatch_f" if settings.bycatch_f else "bycatch_catch": problem})
    allocation = _without_bycatch(old.allocation, fleets)
    if settings.allocation:
        allocation = _allocation(fleets, _sectors(old.fleet_names, settings), settings.allocation)
    try:
        new = old.model_validate(dict(old) | {"fleets": fleets, "allocation": allocation})
    except ValidationError as error:
        problem = f"With this the stock {explain(error.errors()[0])}. Change it, or leave it out."
        raise SettingsError({field: problem}) from None
    caught = by_fleet(as_estimated(new), np.zeros(1))
    for name, dead in zip(new.fleet_names, (caught.landings + caught.discards)[:, 0], strict=True):
        if dead < (1 - interim.MET) * (wanted := settings.bycatch_catch.get(name, 0)):
            problem = f"{name} cannot catch {quantity(wanted, new.catch_unit)}. Check the unit."
            raise SettingsError({"bycatch_catch": problem})
    return new


def _sentence(old: "General", new: "General", settings: "FleetSettings") -> str:
    sentences = [
        f"{fleet.name} is bycatch at {_fixed(fleet, new.catch_unit)}, "
        f"{'in' if fleet.in_limits else 'outside'} the limits."
        for fleet, before in zip(new.fleets, old.fleets, strict=True)
        if fleet != before
    ]
    if settings.allocation:
        shares = [f"{100 * s:.10g}% to {name}" for name, s in settings.allocation.items()]
        sentences.append(f"The directed fleets' landings are allocated {listing(shares)}.")
    return " ".join(sentences)


def _schedule(assessment: Assessment, new: "General", field: str) -> Schedule | None:
    """The interim is past, so each fleet keeps its catch. Later years were for the old fleets."""
    if not (assessment.schedule and (count := assessment.schedule.interim)):
        return None
    years, old = assessment.schedule.years[:count], assessment.model.general()
    if not (old and old.fleets == new.fleets and all(year.by_fleet for year in years)):
        years = interim.harvests(new, interim.as_caught(assessment.model, years), "catch", field)
    return Schedule(years=years, interim=count)


def arranged(assessment: Assessment, settings: "FleetSettings") -> Assessment:
    chosen = [name for name in ("allocation", *_BYCATCH) if getattr(settings, name)]
    if not (chosen or settings.fleet_sectors):
        return assessment
    population = assessment.model
    for name in ("fleet_sectors", *_BYCATCH):
        names.check(getattr(settings, name), population.fleet_names, name)
    _sectors(population.fleet_names, settings)
    if not (chosen and (old := population.general())):
        return assessment
    new = _rearranged(old, settings, chosen[0])
    if (new.fleets, new.allocation) == (old.fleets, old.allocation):
        return assessment
    moved = adjusting.with_population(assessment, new, _sentence(old, new, settings), chosen[0])
    if draws := moved.draws:
        start = population.general_start(np.transpose(draws.start)).T.tolist()
        draws = draws.model_copy(update={"start": start})
    return changed(moved, schedule=_schedule(assessment, new, chosen[0]), draws=draws)

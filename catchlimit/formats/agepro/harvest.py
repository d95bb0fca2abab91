"""The harvest schedule, and the limits in [PSTAR], [REFPOINT] and [REBUILD]."""

from itertools import takewhile
from typing import NamedTuple

from catchlimit.display import quantity
from catchlimit.formats.agepro.blocks import Block, General, InputFile
from catchlimit.inputs.assessment import Harvest, RebuildingGoal, Schedule, Stated
from catchlimit.populations import MAX_F
from catchlimit.populations.stochastic import Allocation, Basis

BASES: tuple[Basis, ...] = ("f", "landings", "catch")
MAX_SCHEDULE = 100


class Plan(NamedTuple):
    schedule: Schedule
    allocations: list[Allocation]
    stated: Stated
    rebuilding_goal: RebuildingGoal | None


def read(file: InputFile, general: General) -> Plan:
    block, years = file.block("HARVEST"), general.years
    codes = block.integers(len(years), "each year's kind of harvest (0, 1 or 2)", 0, 2)
    fleets = [
        block.numbers(len(years), f"fleet {index + 1}'s harvest by year", high=1e12)
        for index in range(general.fleets)
    ]
    rows = [(BASES[code], values) for code, *values in zip(codes, *fleets, strict=True)]
    harvests = [Harvest(basis=basis, value=sum(values)) for basis, values in rows]
    for year, harvest in zip(years, harvests, strict=True):
        if harvest.basis == "f" and harvest.value > MAX_F:
            raise block.fault(
                f"brings F in {year} to {harvest.value:,g}, above {MAX_F:g}. If that is a catch, "
                "mark the year 1 or 2 in the block's first row."
            )
    block.finish()
    stated = _thresholds(file)
    if "PSTAR" in file:
        f_limit, year = _p_star(file.block("PSTAR"), years)
        name = "the overfishing F of the file's P* analysis"
        stated = stated.model_copy(update={"f_limit": f_limit, "f_limit_name": name})
        interim = year - years[0]
        file.warnings.append(
            f"The file's harvest for {year} is only the first guess of AGEPRO's P* search. A "
            "projection of the file's own schedule takes it as written."
        )
        if general.has_discards and harvests[interim].basis == "landings":
            file.warnings.append(
                f"AGEPRO's P* catch for {year} is landings alone. A catch limit here that includes "
                "dead discards will be larger."
            )
    else:
        interim = len(list(takewhile(lambda harvest: harvest.basis != "f", harvests)))
        if interim > 2:
            file.warnings.append(
                f"The file fixes the catch up to {years[interim - 1]}, so by default advice starts "
                "after that. To start sooner, give the interim catches in the run's settings."
            )
    goal = _rebuilding(file, years) if "REBUILD" in file else None
    if goal and "PSTAR" not in file:
        interim = max(interim, 1)  # AGEPRO searches for the F of the second year onward
    schedule = Schedule(years=harvests[:MAX_SCHEDULE], interim=min(interim, MAX_SCHEDULE))
    return Plan(schedule, _allocations(file, rows), stated, goal)


def _allocations(file: InputFile, rows: list[tuple[Basis, list[float]]]) -> list[Allocation]:
    """A year with no harvest says nothing of the fleets' shares, so it takes the nearest's."""
    fleets = len(rows[0][1])
    fished = [index for index, (_, values) in enumerate(rows) if any(values)]
    if fleets == 1 or not fished:
        if fleets > 1:
            file.warnings.append("The file's schedule has no harvest, so fleets share F equally.")
        return [Allocation(basis="f", shares=[1 / fleets] * fleets)]
    nearest = [rows[min(fished, key=lambda other: abs(other - i))] for i in range(len(rows))]
    return [
        Allocation(basis=basis, shares=[round(value / sum(values), 12) for value in values])
        for basis, values in nearest
    ]


def _p_star(block: Block, years: range) -> tuple[float, int]:
    count = block.integers(1, "the count of P* levels", low=1)[0]
    block.numbers(count, "the P* levels", high=1)
    f_limit = block.numbers(1, "the overfishing F", 1e-6, MAX_F)[0]
    year = block.integers(1, "the target year", years[0], years[:MAX_SCHEDULE][-1])[0]
    block.finish()
    return f_limit, year


def _thresholds(file: InputFile) -> Stated:
    if "REFPOINT" not in file:
        return Stated()
    block = file.block("REFPOINT")
    biomass, _, _, f = block.numbers(4, "the three biomass thresholds and the F threshold")
    if f > MAX_F:
        raise block.fault(f"has an F threshold of {f:g}. It must be at most {MAX_F:g}.")
    block.finish()
    if biomass:
        file.warnings.append(
            f"The spawning biomass in [REFPOINT], {quantity(biomass, 't')}, is taken as the "
            "overfished threshold. Check that: a file may hold its biomass target there."
        )
    return Stated(
        f_limit=f or None,
        f_limit_name="the file's F threshold" if f else "",
        minimum_stock_size=biomass or None,
    )


def _rebuilding(file: InputFile, years: range) -> RebuildingGoal | None:
    block = file.block("REBUILD")
    year, target, kind, chance = block.numbers(4, "the year, target, its kind and the percentage")
    block.finish()
    asked = f"[REBUILD] asks for {quantity(target, 't')} by {year:g} with a chance of {chance:g}%"
    if kind:
        problem = "its target is not spawning biomass"
    elif not (year.is_integer() and int(year) in years[1:]):
        problem = "that is not one of the file's years after the first"
    elif not (target and 1 <= chance < 100):
        problem = "it needs a target above 0 and a percentage from 1 to under 100"
    else:
        file.warnings.append(
            f"{asked}. Only the rebuilding method follows that: any other catch limit from this "
            "file may not rebuild the stock in time, and a projection takes its F as written."
        )
        return RebuildingGoal(year=int(year), biomass=target, probability=chance / 100)
    file.warnings.append(
        f"{asked}, but {problem}, so it is not used. Give the rebuilding method its goal."
    )
    return None

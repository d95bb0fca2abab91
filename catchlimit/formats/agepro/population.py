"""The population, with the first year's mean biology as the basis of its equilibrium."""

from typing import Any

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError
from catchlimit.formats.agepro.blocks import General, InputFile
from catchlimit.inputs.assessment import Harvest
from catchlimit.populations.age import unfished_spawners_per_recruit
from catchlimit.populations.recruit_mixture import Mixture
from catchlimit.populations.stochastic import Biology, FleetReplicates


def build(
    file: InputFile,
    general: General,
    biology: Biology,
    mixture: Mixture,
    numbers: Array,
    first_harvest: Harvest,
) -> dict[str, Any]:
    years = biology.years()
    stock = FleetReplicates(numbers[:, None], biology, years, lambda _, spawners: spawners)
    f = np.array([first_harvest.value])
    if first_harvest.basis != "f":
        f = stock.solve(f, landings_only=first_harvest.basis == "landings").f
    shares = stock.f_shares(f)
    pooled, discarded = years(0).pooled(shares), years(0).fishing(shares)[1][:, 0]
    mortality, selectivity = pooled.natural_mortality[:, 0], pooled.selectivity[:, 0]
    kept, thrown = selectivity * (1 - discarded), selectivity * discarded
    # One spawn_time serves for both M and F once the rest of M's share is moved into the output.
    spawn_time = biology.f_before_spawning[0]
    output = pooled.reproductive_output[:, 0]
    output = output * np.exp(mortality * (spawn_time - biology.m_before_spawning[0]))
    phi0 = unfished_spawners_per_recruit(mortality, output, spawn_time)
    if not 1e-30 <= phi0 <= 1e30:
        raise InputError("No age has both a [MATURITY] and an [SSB_WEIGHT] above 0. Mend them.")
    recruitment, exact = mixture.summary(phi0, float(stock.spawning_biomass(f)[0]))
    if recruitment is None:
        raise InputError(
            "[RECRUIT] gives no recruits in its last year, or impossibly many. Check its values "
            "and the two scales in its first row."
        )
    if not exact:
        stand_in = "a constant mean" if recruitment.curve == "mean" else "one fitted curve"
        file.warnings.append(
            f"Equilibrium values, such as MSY and Fmsy, are approximate: {stand_in} stands in for "
            "the file's recruitment. Projections use the file's own models."
        )
    return {
        "kind": "stochastic-age",
        "first_year": general.years[0],
        "first_age": general.ages[0],
        "catch_unit": "t",
        "spawning_unit": "t",
        "numbers": numbers.tolist(),
        "natural_mortality": mortality.tolist(),
        "reproductive_output": output.tolist(),
        "landings_selectivity": np.maximum(kept, 0).tolist(),
        "landings_weight": _weight(pooled.landed[:, 0], kept, years(0).landings_weight),
        "discard_selectivity": thrown.tolist(),
        "discard_weight": _weight(pooled.discarded[:, 0], thrown, years(0).discard_weight),
        "spawn_time": spawn_time,
        "recruitment": recruitment,
        "recruit_lag": 1,
        "biology": biology,
        "recruit_mixture": mixture,
    }


def _weight(per_f: Array, selectivity: Array, by_fleet: Array) -> list[float]:
    """Of the average fish caught. At an age that none catches, the fleets' plain mean."""
    weight = np.divide(per_f, selectivity, out=by_fleet.mean(axis=0)[:, 0], where=selectivity > 0)
    return [float(value) for value in weight]

"""Restate a general population as the simple one, whose engine is faster, where it is no more."""

from typing import Any

import numpy as np

from catchlimit.arrays import Array
from catchlimit.populations import as_estimated
from catchlimit.populations.fleets import Gear
from catchlimit.populations.general import General


def is_simple(model: General, sexes: int) -> bool:
    settled = model.settlements[0]
    return (
        len(model.groups) == sexes
        and len(model.seasons) == len(model.settlements) == model.years_of_biology == 1
        and settled.age == settled.lag
        and all(settled.shares)
        and not (model.mixings or model.uses_pope)
        and all(fleet.in_limits and not fleet.is_bycatch for fleet in model.fleets)
    )


def restated(model: General) -> dict[str, Any]:
    """The fields of an AgeStructured, whose first age is that of the recruits.

    SS3 inflates recruits that settle late by exp(M × delay), then gives them a whole year's M. The
    recruits themselves, under M (1 - delay), leave the same survivors. Their spawning and catch
    are scaled to stay what they were.
    """
    (settled,), sexes = model.settlements, len(model.groups)

    def at_age(values: object) -> Array:
        return np.array(values, dtype=float).reshape(sexes, -1)[:, settled.age :]

    mortality, output = at_age(model.natural_mortality[0][0]), at_age(model.reproductive_output[0])
    numbers, shares = at_age(model.numbers[: sexes * len(model.ages)]), np.array(settled.shares)
    full = mortality[:, 0].copy()
    delay = _delay(shares, full)
    inflation, rest = np.exp(full * delay), full * (1 - delay)
    waiting = model.numbers[-1] if settled.lag else _first_recruits(model)
    numbers[:, 0], mortality[:, 0] = waiting * shares / inflation, rest
    # SS3 sums the spawners before it adds the recruits that they produce.
    output[:, 0] *= inflation * np.exp((rest - full) * model.spawn_time) * settled.lag
    exposure = inflation * (np.expm1(-full) / full) / (np.expm1(-rest) / rest)
    fleets = []
    for fleet in model.fleets:
        arrays = {name: at_age(values) for name, values in fleet.gear[0][0]}
        for name in ("landed_weight", "discarded_weight"):
            arrays[name][:, 0] *= exposure
        gear = Gear.model_construct(**{name: v.ravel().tolist() for name, v in arrays.items()})  # type: ignore[arg-type]
        fleets.append(fleet.model_copy(update={"gear": [[gear]]}))
    landings, discards, landed, discarded = sum(
        f.f_shares[0] * f.gear[0][0].per_f() for f in fleets
    )  # type: ignore[misc]
    same = ("first_year", "catch_unit", "spawning_unit", "fish_per_number", "spawn_time")
    return {name: getattr(model, name) for name in (*same, "recruitment")} | {
        "first_age": settled.age,
        "numbers": numbers.ravel().tolist(),
        "natural_mortality": mortality.ravel().tolist(),
        "reproductive_output": output.ravel().tolist(),
        "landings_selectivity": landed.tolist(),
        "landings_weight": _each(landings, landed),
        "discard_selectivity": discarded.tolist(),
        "discard_weight": _each(discards, discarded),
        "recruit_lag": settled.lag,
        "female_share": float(numbers[0, 0] / numbers[:, 0].sum()) if sexes == 2 else None,
        "fleets": fleets,
    }


def _delay(shares: Array, mortality: Array) -> float:
    """The one at which the shares, without their inflation, add up to 1."""
    delay = 0.0
    for _ in range(20):
        deflated = shares * np.exp(-mortality * delay)
        delay += (deflated.sum() - 1) / (deflated @ mortality)
    return float(np.clip(delay, 0, 0.999)) if abs(shares.sum() - 1) > 1e-4 else 0.0


def _first_recruits(model: General) -> float:
    """A projection makes its own, so these are only shown."""
    return float(as_estimated(model).advance(np.zeros(1)).recruits[0])


def _each(weight: Array, fish: Array) -> list[float]:
    return [float(w / n) if n > 0 else 0.0 for w, n in zip(weight, fish, strict=True)]

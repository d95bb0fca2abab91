"""From one year's biology, or an average, to a population and its fleets."""

import numpy as np

from catchlimit.arrays import Array
from catchlimit.formats.wham.fit import Biology, Fit, missing
from catchlimit.formats.wham.process import FISH
from catchlimit.populations.age import AgeStructured
from catchlimit.populations.fleets import Fleet, Gear, PastBiology
from catchlimit.populations.recruitment import Recruitment
from catchlimit.records import parse_record

PAST_YEARS = 30


def build(
    fit: Fit, biology: Biology, recruitment: Recruitment, year: int, numbers: Array
) -> AgeStructured:
    """`numbers` are in fish. F is that of the most selected age."""
    if not biology.full_f:
        raise missing("rep$FAA", "a recent F above 0, for the selectivity")
    total = biology.fishing.sum(axis=0)
    weight = (biology.fishing * biology.weights).sum(axis=0) / np.where(total > 0, total, 1)
    labels = fit.texts("ages.lab") or fit.texts("input$ages.lab")
    values = {
        "first_year": year,
        # Whatever the first age is called, WHAM's recruits come from the year before's spawners.
        "first_age": int(labels[0]) if labels and labels[0] in map(str, range(51)) else 1,
        "recruit_lag": 1,
        "catch_unit": "t",
        "spawning_unit": "t",
        "numbers": numbers.tolist(),
        "natural_mortality": biology.mortality.tolist(),
        "reproductive_output": (biology.output / FISH).tolist(),
        "landings_selectivity": (total / biology.full_f).tolist(),
        "landings_weight": (weight / FISH).tolist(),
        "discard_selectivity": [0.0] * fit.ages,
        "discard_weight": [0.0] * fit.ages,
        "spawn_time": biology.spawn_time,
        "recruitment": recruitment,
        "fleets": _fleets(fit, biology),
    }
    return parse_record(AgeStructured, values, "The WHAM model")


def _gear(selectivity: Array, weights: Array) -> Gear:
    """WHAM has one kind of catch, which is counted here as landings."""
    nothing = [0.0] * len(weights)
    return Gear(
        landed=selectivity.tolist(),
        landed_weight=(weights / FISH).tolist(),
        discarded=nothing,
        discarded_weight=nothing,
    )


def _fleets(fit: Fit, biology: Biology) -> list[Fleet]:
    """Those that fished in the years of `biology`."""
    names = [name.strip()[:100] for name in fit.texts("input$fleet_names")]
    if not (len(set(names)) == len(names) == fit.fleets and all(names)):
        names = [f"Fleet {number}" for number in range(1, fit.fleets + 1)]
    return [
        Fleet(name=name, gear=[[_gear(f / f.max(), weights)]], f_shares=[f.max() / biology.full_f])
        for name, f, weights in zip(names, biology.fishing, biology.weights, strict=True)
        if f.any()
    ]


def past_biology(fit: Fit, biology: Biology) -> list[PastBiology]:
    """Of the fleets that the population of `biology` has."""
    kept = biology.fishing.any(axis=1)
    return [
        PastBiology(
            year=fit.years[row],
            natural_mortality=(past := fit.in_year(row)).mortality.tolist(),
            reproductive_output=np.minimum(past.output / FISH, 1e30).tolist(),
            fleets=list(map(_gear, past.fishing[kept], past.weights[kept])),
        )
        for row in range(fit.length)[-PAST_YEARS:]
    ]

"""A stock with three fleets, and Baranov's equation for it, written apart from the engine."""

import numpy as np
from scipy.optimize import brentq, root

from catchlimit.inputs.assessment import Assessment
from tests.catchlimit.builders import made_up

NAMES = ["Trawl", "Line", "Anglers"]
F_SHARES = np.array([0.3, 0.2, 0.5])
LANDED = np.array([[0, 0.2, 0.7, 1, 1, 1], [0, 0, 0.3, 0.8, 1, 1], [0.1, 0.6, 0.9, 0.7, 0.5, 0.4]])
DISCARDED = np.array([[0.1, 0.1, 0, 0, 0, 0], [0] * 6, [0.5, 0.3, 0.1, 0, 0, 0]])
KEPT_WEIGHT = np.array([0.3, 0.8, 1.5, 2.3, 3.2, 4.4])  # t for a thousand fish
THROWN_WEIGHT = np.array([0.2, 0.6, 1.1, 1.5, 2, 2])
SECTORS = {"Trawl": "Commercial", "Line": "Commercial", "Anglers": "Recreational"}
HALVES = {"fleet_sectors": SECTORS, "allocation": {"Commercial": 0.5, "Recreational": 0.5}}


def three_fleets(stated=None, **parts):
    weights = {"landed_weight": list(KEPT_WEIGHT), "discarded_weight": list(THROWN_WEIGHT)}
    fleets = [
        {
            "name": name,
            "f_shares": [share],
            "gear": [[{"landed": list(kept), "discarded": list(thrown), **weights}]],
        }
        for name, share, kept, thrown in zip(NAMES, F_SHARES, LANDED, DISCARDED, strict=True)
    ]
    made = made_up(
        stated=stated or {"f_limit": 0.25},
        fleets=fleets,
        fish_per_number=1000,
        landings_selectivity=list(F_SHARES @ LANDED),
        discard_selectivity=list(F_SHARES @ DISCARDED),
        discard_weight=list(THROWN_WEIGHT),
    )
    return Assessment.parse(made.model_dump() | parts)


STOCK = three_fleets()
START, M = STOCK.model.start(), np.array(STOCK.model.natural_mortality)


def _mortality(rates):
    return M + rates @ (LANDED + DISCARDED)


def caught(rates, numbers=START):
    """(fleets, 4): landings and dead discards in t, and then in thousands of fish."""
    z = _mortality(rates)
    mean = numbers * (1 - np.exp(-z)) / z
    parts = [LANDED * KEPT_WEIGHT, DISCARDED * THROWN_WEIGHT, LANDED, DISCARDED]
    return np.column_stack([rates * (part @ mean) for part in parts])


def yielding(catch, numbers=START, columns=2):
    """Each fleet's F when, in their usual mix, they take that catch. One column is landings."""
    f = brentq(lambda f: caught(f * F_SHARES, numbers)[:, :columns].sum() - catch, 0, 5, xtol=1e-13)
    return f * F_SHARES


def _spawners(rates, numbers):
    return numbers * np.exp(-0.4 * _mortality(rates)) @ STOCK.model.reproductive_output


def a_year_later(rates, numbers=START):
    alive, ssb = numbers * np.exp(-_mortality(rates)), _spawners(rates, numbers)
    curve = STOCK.model.recruitment
    recruits = 4 * 0.7 * 1100 * ssb / (1100 * curve.phi0 * 0.3 + 2.5 * ssb)
    return np.array([recruits * curve.bias_correction, *alive[:-2], alive[-2:].sum()])


def per_recruit(rates):
    z = _mortality(rates)
    numbers = np.exp(-np.concatenate([[0], np.cumsum(z[:-1])]))
    numbers[-1] /= 1 - np.exp(-z[-1])
    return numbers


def spr(rates):
    return _spawners(rates, per_recruit(rates)) / STOCK.model.recruitment.phi0


def by_sector(commercial, recreational):
    return np.array([0.6 * commercial, 0.4 * commercial, recreational])


def solved(gaps, guess):
    """Judged by the gaps left, as near rounding error the solver's own verdict varies by CPU."""
    found = root(gaps, guess, tol=1e-12)
    assert np.abs(found.fun).max() < 1e-8
    return found.x


def f_at_spr(wanted, commercial_share):
    """The total F that leaves that SPR, with that share of the equilibrium landings."""

    def gaps(both):
        rates = by_sector(*both)
        landings = caught(rates, per_recruit(rates))[:, 0]
        return spr(rates) - wanted, landings[:2].sum() / landings.sum() - commercial_share

    return solved(gaps, [0.1, 0.1]).sum()

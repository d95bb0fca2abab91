"""The general population, against the simple one and against a fish-by-fish loop."""

# ruff: noqa: E501

import numpy as np
import pytest

from catchlimit import examples
from catchlimit.populations import MAX_F, as_estimated, equilibrium
from catchlimit.populations.fleets import FleetYear, Share
from catchlimit.populations.general import General

AGES = 6


def gear(selectivity, area, kept=1.0):
    own = [0.0] * (2 * AGES)
    own[area * AGES : (area + 1) * AGES] = selectivity
    weights = [0.2, 0.6, 1.1, 1.6, 2.0, 2.4] * 2
    return {
        "landed": [s * kept for s in own],
        "landed_weight": weights,
        "discarded": [s * (1 - kept) * 0.5 for s in own],
        "discarded_weight": [w / 2 for w in weights],
    }


def two_areas(**changes):
    rising, young = [0.05, 0.3, 0.8, 1, 1, 1], [1, 0.6, 0.1, 0, 0, 0]
    values = {
        "first_year": 2020,
        "catch_unit": "t",
        "spawning_unit": "t",
        "fish_per_number": 1000,
        "groups": ["north", "south"],
        "numbers": [0, 500, 300, 200, 90, 120, 0, 250, 220, 100, 80, 60, 800],
        "seasons": [0.25, 0.75],
        "natural_mortality": [[[0.3] * 12, [0.2] * 6 + [0.4] * 6]],
        "reproductive_output": [[0, 0.1, 0.6, 1.4, 2, 2.4] * 2],
        "spawn_season": 1,
        "spawn_time": 0.4,
        "recruitment": {"curve": "beverton-holt", "r0": 1000, "phi0": 3, "steepness": 0.7, "sigma": 0},
        "settlements": [
            {"season": 0, "age": 0, "lag": 1, "shares": [0.3, 0.1]},
            {"season": 1, "age": 0, "lag": 0, "shares": [0.2, 0.4]},
        ],
        "mixings": [
            {"season": 0, "moves": [{"source": 0, "target": 1, "shares": [0.1] * AGES}]},
            {"season": 1, "moves": [{"source": 1, "target": 0, "shares": [0, 0, 0.2, 0.2, 0.3, 0.3]}]},
        ],
        "fleets": [
            {"name": "trawl", "gear": [[gear(rising, 0, 0.8)] * 2], "f_shares": [0.4, 0.2]},
            {"name": "line", "gear": [[gear(rising, 1)] * 2], "f_shares": [0, 0.4]},
            {"name": "shrimp", "gear": [[gear(young, 0, 0)] * 2], "f_shares": [0, 0], "fixed_f": [0.1, 0.2]},
        ],
    }  # fmt: skip
    return General.model_validate(values | changes)


def loop(stock, state, f):
    """One year, class by class. Gives the next state, each fleet's dead weight, and the spawners."""
    numbers, waiting = np.reshape(state[:-1], (2, AGES)).copy(), state[-1]
    dead, spawners, born = np.zeros(3), 0, 0
    for season, length in enumerate(stock.seasons):
        rates = [f * one.f_shares[season] + (one.fixed_f or [0, 0])[season] for one in stock.fleets]
        gears = [fleet.gear[0][season] for fleet in stock.fleets]
        m = np.reshape(stock.natural_mortality[0][season], (2, AGES))
        fishing = sum(r * np.add(g.landed, g.discarded) for r, g in zip(rates, gears, strict=True))
        fishing = fishing.reshape(2, AGES)
        if season == 0:
            numbers[:, 0] += waiting * np.array([0.3, 0.1])
        else:
            before = m if stock.uses_pope else m + fishing
            alive = numbers * np.exp(-before * length * 0.4)
            spawners = alive.ravel() @ stock.reproductive_output[0]
            born = 4 * 0.7 * 1000 * spawners / (3000 * 0.3 + 2.5 * spawners)
            numbers[:, 0] += born * np.array([0.2, 0.4])
        for area, age in np.ndindex(2, AGES):
            z, at = m[area, age] + fishing[area, age], area * AGES + age
            exposed = numbers[area, age] * (1 - np.exp(-z * length)) / z
            survival = np.exp(-z * length)
            if stock.uses_pope:
                exposed = numbers[area, age] * np.exp(-m[area, age] * length / 2)
                survival = np.exp(-m[area, age] * length) * (1 - fishing[area, age])
            for fleet, (rate, g) in enumerate(zip(rates, gears, strict=True)):
                weight = (
                    g.landed[at] * g.landed_weight[at] + g.discarded[at] * g.discarded_weight[at]
                )
                dead[fleet] += rate * weight * exposed
            numbers[area, age] *= survival
        if season == 0:
            numbers += np.outer([-1, 1], 0.1 * numbers[0])
    numbers = np.column_stack([[0, 0], numbers[:, :-2], numbers[:, -2:].sum(axis=1)])
    numbers += np.outer([1, -1], numbers[1] * [0, 0, 0.2, 0.2, 0.3, 0.3])
    return np.append(numbers, born), dead, spawners


@pytest.mark.parametrize("pope", [False, True])
def test_seasons_movement_and_bycatch_follow_the_loop(pope):
    stock = two_areas(uses_pope=pope)
    replicates, state = as_estimated(stock, 4), stock.start()
    for f in np.array([[0.3], [0.0], [1.4], [0.6]]):
        state, dead, spawners = loop(stock, state, f[0])
        caught = replicates.by_fleet(f)
        assert (caught.landings + caught.discards)[:, 0] == pytest.approx(dead, rel=1e-9)
        assert replicates.catch(f) == pytest.approx(dead.sum(), rel=1e-8)
        assert replicates.spawning_biomass(f) == pytest.approx(spawners, rel=1e-8)
        assert replicates.solve(np.array([dead.sum()])).f == pytest.approx(f, abs=1e-7)
        outcome = replicates.advance(f)
        assert outcome.landings + outcome.discards == pytest.approx(dead.sum(), rel=1e-9)


@pytest.mark.parametrize("pope", [False, True])
def test_equilibrium_is_where_the_loop_ends_up(pope):
    stock = two_areas(uses_pope=pope)
    state = stock.start()
    for _ in range(300):
        state, dead, spawners = loop(stock, state, 0.35)
    point = equilibrium.at_f(stock, 0.35)
    assert (point.landings + point.discards, point.spawning_biomass) == pytest.approx(
        (dead.sum(), spawners), rel=1e-8
    )


@pytest.mark.parametrize("name", ["gag", "tilefish", "black_sea_bass"])
def test_the_simple_population_is_a_case_of_it(name):
    simple = examples.assessment(name).model
    general, f = General.model_validate(dict(simple.general())), np.array([0.05, 0.4, 3.0])
    assert np.array(general.equilibrium(f)) == pytest.approx(
        np.array(simple.equilibrium(f)), rel=1e-4
    )
    assert general.generation_time() == pytest.approx(simple.generation_time(), rel=1e-3)
    ours, theirs = as_estimated(general, 5, 3), as_estimated(simple, 5, 3)
    for _ in range(5):
        assert np.array(ours.by_fleet(f)) == pytest.approx(np.array(theirs.by_fleet(f)), rel=1e-4)
        assert np.array(ours.advance(f)) == pytest.approx(np.array(theirs.advance(f)), rel=1e-4)


ALLOCATION = [Share(fleets=[0], share=0.3), Share(fleets=[1], share=0.7)]


@pytest.mark.parametrize("copies", [1, 600])
def test_an_allocation_is_met_in_each_year_and_at_each_f(copies):
    replicates = as_estimated(two_areas(allocation=ALLOCATION), 3, copies)
    for catch in (100, 300, 20):
        f = replicates.solve(np.full(copies, float(catch))).f
        caught = replicates.by_fleet(f)
        assert caught.landings[:2, 0] / caught.landings[:, 0].sum() == pytest.approx([0.3, 0.7])
        outcome = replicates.advance(f)
        assert outcome.landings + outcome.discards == pytest.approx(catch)


def test_an_allocation_has_the_equilibrium_that_its_years_reach():
    stock, f = two_areas(allocation=ALLOCATION), np.array([0.3])
    replicates = as_estimated(stock, 150)
    outcomes = [replicates.advance(f) for _ in range(150)]
    assert outcomes[-1].landings == pytest.approx(stock.equilibrium(f).landings, rel=1e-6)
    assert outcomes[-1].landings != pytest.approx(two_areas().equilibrium(f).landings, rel=0.01)


def test_a_bycatch_may_be_a_fixed_catch_outside_the_limits():
    trawl, line, shrimp = two_areas().fleets
    shrimp = shrimp.model_copy(update={"fixed_catch": 4.0, "in_limits": False})
    replicates = as_estimated(two_areas(fleets=[trawl, line, shrimp]))
    f = replicates.solve(np.array([200.0])).f
    dead = np.add(*replicates.by_fleet(f)[:2])[:, 0]
    assert (dead[:2].sum(), dead[2]) == pytest.approx((200, 4))


def test_a_catch_below_the_bycatch_closes_the_rest_and_one_too_large_is_not_reached():
    f, reached = as_estimated(two_areas(), 1, 2).solve(np.array([0.5, 1e6]))
    assert (f.tolist(), reached.tolist()) == ([0, MAX_F], [True, False])


def test_an_interim_year_has_its_own_catches_and_the_usual_limit():
    stock = two_areas().with_fleet_years([FleetYear(catches=[10, 90, 0], landings_only=True)])
    replicates, f = as_estimated(stock, 2), np.array([0.3])
    assert replicates.catch(f) == pytest.approx(as_estimated(two_areas()).catch(f))
    needed = replicates.solve(np.array([100.0]), landings_only=True).f
    assert replicates.by_fleet(needed).landings[:, 0] == pytest.approx([10, 90, 0])

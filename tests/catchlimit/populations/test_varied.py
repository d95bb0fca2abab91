import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from catchlimit.populations import MAX_F
from catchlimit.populations.varied import VariedReplicates, YearBiology
from tests.catchlimit.builders import made_up


def biology_of(population):
    def column(values):
        return np.array(values, dtype=float).reshape(-1, 1)

    landing, discard = map(
        column, (population.landings_selectivity, population.discard_selectivity)
    )
    return YearBiology(
        column(population.natural_mortality),
        landing + discard,
        landing * column(population.landings_weight),
        discard * column(population.discard_weight),
        column(population.reproductive_output),
        column(population.spawn_time),
        column(population.spawn_time),
    )


def pair(lag, size, years=6, recruitment=None):
    """The same stock as AgeReplicates and as VariedReplicates."""
    earlier = [900.0, 1400.0][: max(0, lag - 1)]
    population = made_up(recruitment, recruit_lag=lag, earlier_spawning_biomass=earlier).model
    generator = np.random.default_rng(1)
    start = population.start()[:, None] * generator.lognormal(0, 0.5, (6, size))
    multipliers = generator.lognormal(0, 0.5, (years, size))
    varied = VariedReplicates(
        start,
        lambda year: biology_of(population),
        lambda year, biomass: population.recruitment.recruits(biomass) * multipliers[year],
        lag,
        earlier,
    )
    return population.replicates(start, multipliers), varied


@pytest.mark.parametrize("curve", ["beverton-holt", "ricker", "mean"])
@pytest.mark.parametrize("lag", [0, 1, 3])
def test_constant_biology_agrees_with_the_age_model(lag, curve):
    size = 5000
    constant, varied = pair(lag, size, recruitment={"curve": curve})
    generator = np.random.default_rng(2)
    for year in range(6):
        f, landings_only = generator.uniform(0, 0.9, size), bool(year % 2)
        catch = constant.catch(f, landings_only)
        assert_allclose(varied.catch(f, landings_only), catch, rtol=1e-7)
        assert_allclose(varied.spawning_biomass(f), constant.spawning_biomass(f), rtol=1e-7)
        solution = varied.solve(catch, landings_only)
        assert solution.reached.all()
        assert_allclose(solution.f, f, rtol=1e-6)
        assert_allclose(varied.advance(f), constant.advance(f), rtol=1e-7)


@pytest.mark.parametrize("lag", [0, 1])
def test_no_catch_needs_no_f_and_too_much_is_reported(lag):
    constant, varied = pair(lag, 40)
    catch = np.resize([0, 300, 1e9, 1e15], 40).astype(float)
    ours, theirs = varied.solve(catch), constant.solve(catch)
    assert ours.reached.tolist() == [True, True, False, False] * 10
    assert_allclose(ours.f, theirs.f, rtol=1e-6)
    assert ours.f[2] == MAX_F


@pytest.mark.parametrize("lag", [0, 1])
def test_a_stock_fished_to_nothing_stays_finite(lag):
    _, varied = pair(lag, 3, years=200)
    with np.errstate(all="raise"):
        for _ in range(200):
            outcome = varied.advance(varied.solve(np.full(3, 1e6)).f)
    assert not np.any(outcome)


def test_each_replicate_and_year_has_its_own_biology_asked_for_once():
    generator, asked = np.random.default_rng(3), []
    years = [YearBiology(*generator.uniform(0.1, 1, (7, 3, 4))) for _ in range(2)]
    start, f = generator.uniform(50, 100, (3, 4)), np.array([0.1, 0.3, 0.6, 1.2])

    def biology(year):
        asked.append(year)
        return years[year]

    stock = VariedReplicates(start, biology, lambda year, biomass: biomass * (year + 2), 1)
    twin = stock.copy()
    assert_allclose(twin.solve(stock.catch(f)).f, f)
    outcomes = [stock.advance(f), stock.advance(f)]
    assert asked == [0, 1]
    assert_allclose(twin.advance(f), outcomes[0])

    for i in range(4):
        numbers = list(start[:, i])
        for year, outcome in enumerate(outcomes):
            landings = discards = spawners = 0
            survivors = []
            for age, count in enumerate(numbers):
                m, s, landed, discarded, output, pm, pf = (part[age, i] for part in years[year])
                z = m + f[i] * s
                landings += count * landed * f[i] / z * (1 - math.exp(-z))
                discards += count * discarded * f[i] / z * (1 - math.exp(-z))
                spawners += count * output * math.exp(-pm * m - pf * f[i] * s)
                survivors.append(count * math.exp(-z))
            assert_allclose(np.array(outcome)[:, i], [landings, discards, spawners, numbers[0]])
            numbers = [spawners * (year + 2), survivors[0], survivors[1] + survivors[2]]

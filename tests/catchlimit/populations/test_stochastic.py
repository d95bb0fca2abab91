import math

import numpy as np
import pytest
from scipy import stats

from catchlimit.populations import Variation
from catchlimit.populations.recruit_mixture import Empirical, Lognormal, Mixture
from catchlimit.populations.recruitment import Recruitment
from catchlimit.populations.stochastic import AtAge
from tests.catchlimit.formats.test_agepro import NUMBERS, TWO_FLEETS, small

SIZE = 100_000
UNCERTAIN = {
    "NATMORT": "0 0\n0.4 0.3 0.2\n0.2 0.2 0.2",
    "MATURITY": "0 1\n" + "0 0.5 0.8\n" * 3 + "0.1 0.1 0.1",
    "RECRUIT": "1000 1 50\n10\n1\n1\n1\n900 300 0.3\n0.6 0",
}


def replicates(population, multiplier=1.0, seed=(3, 5), size=50):
    start = np.tile(NUMBERS[:, None], size)
    return population.replicates(start, np.full((9, size), multiplier), Variation(None, seed))


def run(stock, years=5):
    return np.array([stock.advance(np.full(50, 0.2)) for _ in range(years)])


def test_errors_have_the_stated_mean_and_cv():
    at_age = AtAge(means=[[0.2, 0, 3]], cv=[0.3, 0.3, 0], highest=50, yearly=False)
    drawn = at_age.values(0, np.random.default_rng(1), SIZE)
    assert drawn.mean(axis=1) == pytest.approx([0.2, 0, 3], rel=0.005)
    assert drawn.std(axis=1) == pytest.approx([0.06, 0, 0], rel=0.02, abs=1e-9)


def test_a_draw_above_the_bound_is_drawn_again_not_clipped():
    at_age = AtAge(means=[[0.9]], cv=[0.4], highest=1, yearly=False)
    sigma = math.sqrt(math.log(1.16))
    unbounded = stats.lognorm(sigma, scale=0.9 * math.exp(-(sigma**2) / 2))
    drawn = at_age.values(0, np.random.default_rng(1), SIZE)[0]
    assert stats.kstest(drawn, lambda x: unbounded.cdf(x) / unbounded.cdf(1)).statistic < 0.005


def test_only_time_varying_biology_is_drawn_again_each_year():
    years = small(**UNCERTAIN).model.biology.years(lambda _: np.random.default_rng, 20)
    assert (years(0).natural_mortality == years(7).natural_mortality).all()
    assert (years(6).reproductive_output[1:] != years(7).reproductive_output[1:]).all()


@pytest.mark.parametrize("fleets", [{}, TWO_FLEETS])
def test_copies_see_the_same_random_numbers_and_other_seeds_do_not(fleets):
    population = small(**UNCERTAIN, **fleets).model
    stock = replicates(population)
    run(stock, 1)
    run(stock.copy(), 2)
    twin = stock.copy()
    expected = run(replicates(population, multiplier=7), 6)[1:]
    assert (run(stock) == expected).all()
    assert (run(twin) == expected).all()
    assert not np.allclose(run(replicates(population, seed=(4, 5)), 6)[1:], expected)


def test_a_chosen_curve_times_the_multipliers_replaces_the_file_s_models():
    curve = Recruitment(curve="mean", r0=5000, phi0=1, sigma=0.5)
    population = small(**UNCERTAIN).model.with_recruitment(curve)
    assert run(replicates(population, multiplier=2))[1:, 3] == pytest.approx(10_000)
    assert "replaces" in population.describe()[0]


def test_autocorrelated_deviations_forget_their_start_and_keep_their_sd():
    model = Lognormal(curve="constant", alpha=1, sigma=0.5, autocorrelation=0.6, last_deviation=1)
    recruits = model.draw(np.random.default_rng, SIZE)
    late, first, before = (np.log(recruits(year, np.ones(SIZE))) for year in (20, 0, 19))
    assert [first.mean(), first.std()] == pytest.approx([0.6, 0.4], abs=0.005)
    assert [late.mean(), late.std()] == pytest.approx([0, 0.5], abs=0.005)
    assert np.corrcoef(before, late)[0, 1] == pytest.approx(0.6, abs=0.01)


def test_interpolated_values_are_uniform_between_ranks():
    recruits = Empirical(values=[90, 10, 20], interpolated=True).draw(np.random.default_rng, SIZE)
    quartiles = np.quantile(recruits(0, np.ones(SIZE)), [0.25, 0.5, 0.75])
    assert quartiles == pytest.approx([15, 20, 55], rel=0.02)


@pytest.mark.parametrize(
    ("curve", "alpha", "beta"), [("beverton-holt", 900, 40), ("ricker", 8, 0.01)]
)
def test_the_summary_of_one_curve_is_that_curve_s_mean(curve, alpha, beta):
    model = Lognormal(curve=curve, alpha=alpha, beta=beta, sigma=0.6)
    summary, exact = Mixture(models=[model], probabilities=[[1]]).summary(2, 100)
    spawners = np.array([1.0, 50, 400])
    assert exact
    assert summary.sigma == pytest.approx(0.6)
    assert summary.recruits(spawners) == pytest.approx(model.median(spawners) * math.exp(0.18))


def test_a_curve_that_cannot_replace_the_stock_is_not_summarised_as_exact():
    model = Lognormal(curve="beverton-holt", alpha=1, beta=1000, sigma=0)
    assert not Mixture(models=[model], probabilities=[[1]]).summary(2, 100)[1]


def test_the_description_names_the_models_the_errors_and_the_fleets():
    text = " ".join(small(**UNCERTAIN, **TWO_FLEETS).model.describe())
    for words in (
        "Beverton-Holt",
        "replicate in natural mortality",
        "year in maturity",
        "2 fleets",
    ):
        assert words in text


def test_each_fleet_lands_its_quota_and_the_fleets_add_up():
    population = small(**TWO_FLEETS).model
    stock = replicates(population)
    f = stock.solve(np.full(50, 400.0), landings_only=True).f
    caught, rates = stock.by_fleet(f), (stock.f_shares(f) * f)[:, 0]
    assert population.fleet_names == ["Fleet 1", "Fleet 2"]
    assert caught.landings[:, 0] == pytest.approx([100, 300])
    fishing = rates @ np.array([[1, 0.5, 0], [0.1, 0.5, 1]])
    z = fishing + np.array([0.4, 0.3, 0.2])
    dead = NUMBERS @ (fishing / z * (1 - np.exp(-z)))
    assert (caught.landings_numbers + caught.discards_numbers)[:, 0].sum() == pytest.approx(
        dead / 1e3
    )
    assert caught.discards.sum(axis=0) == pytest.approx(stock.advance(f).discards)

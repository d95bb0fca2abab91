import numpy as np
import pytest

from catchlimit.populations import MAX_F, equilibrium
from catchlimit.populations.age import AT_AGE_FIELDS
from tests.catchlimit.builders import made_up

RICKER = {"curve": "ricker", "steepness": 0.9}
SHAPES = {
    "age 1": {},
    "age 0": {"first_age": 0, "recruit_lag": 0},
    "age 3": {"first_age": 3, "recruit_lag": 3, "earlier_spawning_biomass": [900, 1200]},
}


def scattered(population, size=3000):
    generator = np.random.default_rng(3)
    start = population.start()[:, None] * generator.lognormal(0, 1, (6, size))
    return population.replicates(start, generator.lognormal(0, 0.6, (2, size))), generator


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("curve", [{}, RICKER, {"curve": "mean", "steepness": None}])
def test_a_constant_f_settles_at_the_equilibrium(shape, curve):
    population = made_up(curve | {"bias_correction": 1.13}, **SHAPES[shape]).population
    stock = population.replicates(population.start()[:, None], np.full((500, 1), 1.13))
    *_, last = (stock.advance(np.array([0.25])) for _ in range(500))
    assert np.ravel(last) == pytest.approx(equilibrium.at_f(population, 0.25)[1:5], rel=1e-8)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("highest", [0.01, 0.5, 4])
@pytest.mark.parametrize("landings_only", [False, True])
@pytest.mark.parametrize("size", [30, 3000, 12_000])
def test_a_solved_f_yields_its_catch_by_the_exact_equation(shape, highest, landings_only, size):
    stock, generator = scattered(made_up(**SHAPES[shape]).population, size)
    f = generator.uniform(0, min(highest, 1) if shape == "age 0" else highest, size)
    target = stock.catch(f, landings_only)
    solution = stock.solve(target, landings_only)
    taken = stock.advance(solution.f)
    assert solution.reached.all()
    assert solution.f == pytest.approx(f, rel=1e-8)
    assert taken.landings + (0 if landings_only else taken.discards) == pytest.approx(
        target, rel=1e-8
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_a_catch_that_is_not_there_is_flagged_and_stays_finite(shape):
    stock, _ = scattered(made_up(**SHAPES[shape]).population, 4)
    solution = stock.solve(np.array([0, 10, 1e9, 1e15]))
    assert solution.reached.tolist() == [True, True, False, False]
    assert solution.f[[0, 2, 3]].tolist() == [0, MAX_F, MAX_F]
    assert np.isfinite(stock.advance(solution.f)).all()


def test_the_catch_follows_every_change_to_the_numbers():
    stock, f = scattered(made_up().population)[0], np.full(3000, 0.3)
    before, twin = stock.catch(f), stock.copy()
    stock.scale(np.full(3000, 2.0))
    assert stock.catch(f) == pytest.approx(2 * before)
    assert twin.catch(f) == pytest.approx(before)
    for _ in range(2):
        expected, taken = twin.catch(f, landings_only=True), twin.advance(f)
        assert taken.landings == pytest.approx(expected, rel=1e-9)


def test_an_empty_stock_yields_nothing():
    stock = made_up().population.replicates(np.zeros((6, 2)), np.ones((1, 2)))
    assert stock.solve(np.array([0.0, 5.0])).reached.tolist() == [True, False]


def test_recruits_arrive_after_their_lag():
    population = made_up(**SHAPES["age 3"]).population
    stock = population.replicates(population.start()[:, None], np.ones((5, 1)))
    years = [stock.advance(np.array([0.2])) for _ in range(5)]
    spawners = np.array([900, 1200, years[0].spawning_biomass[0], years[1].spawning_biomass[0]])
    assert [year.recruits[0] for year in years[1:]] == pytest.approx(
        population.recruitment.recruits(spawners)
    )


@pytest.mark.parametrize("curve", [{"steepness": 0.9}, RICKER])
def test_steepness_is_recruitment_at_a_fifth_of_unfished_biomass(curve):
    model = made_up(curve).population.recruitment
    unfished = model.r0 * model.phi0
    assert model.recruits(np.array([0, unfished / 5, unfished])) == pytest.approx([0, 990, 1100])


def test_spr_has_a_closed_form_when_every_age_is_alike():
    flat = {name: [1] * 6 for name in ("reproductive_output", "landings_selectivity")}
    population = made_up(
        natural_mortality=[0.2] * 6, discard_selectivity=[0] * 6, spawn_time=0, **flat
    ).population
    # Spawners per recruit are 1/(1 - exp(-M - F)).
    expected = -np.log(1 - (1 - np.exp(-0.2)) / 0.4) - 0.2
    assert equilibrium.at_spr(population, 0.4).f == pytest.approx(expected, rel=1e-7)


def test_there_is_no_fmsy_when_landings_never_peak():
    population = made_up(
        {"curve": "mean", "steepness": None}, landings_weight=[1] * 6,
        landings_selectivity=[1] * 6, discard_selectivity=[0] * 6,
    ).population  # fmt: skip
    assert equilibrium.msy(population) is None


@pytest.mark.parametrize("lag", [0, 1])
def test_two_sexes_are_two_populations_that_share_their_recruits(lag):
    """With constant recruitment, each sex can be run alone."""

    def sex(share, **changes):
        return made_up({"curve": "mean", "r0": 1100 * share}, recruit_lag=lag, **changes).model

    females = sex(0.6)
    males = sex(0.4, natural_mortality=[0.5] * 6, landings_selectivity=[0.1, 0.1, 0.3, 0.5, 1, 1])
    joined = {name: getattr(females, name) + getattr(males, name) for name in AT_AGE_FIELDS}
    joined["reproductive_output"] = females.reproductive_output + [0] * 6
    both, f = sex(1, female_share=0.6, **joined), np.array([0.4])
    stocks = [p.replicates(p.start()[:, None], np.ones((9, 1))) for p in (both, females, males)]
    for _ in range(9):
        catch = stocks[1].catch(f) + stocks[2].catch(f)
        assert stocks[0].solve(catch).f == pytest.approx(f)
        whole, female, male = (stock.advance(f) for stock in stocks)
        assert whole.landings == pytest.approx(female.landings + male.landings)
        assert whole.spawning_biomass == pytest.approx(female.spawning_biomass)
    apart = females.equilibrium(f).landings + males.equilibrium(f).landings
    assert both.equilibrium(f).landings == pytest.approx(apart)

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from catchlimit import methods
from catchlimit.errors import InputError
from catchlimit.populations.logistic import logistic_yield
from tests.catchlimit.builders import column, entered


def model(**changes):
    return entered(
        "logistic", **{"r": 0.4, "capacity": 1e4, "biomass": 3e3, "biomass_cv": 0.3} | changes
    )


def by_integration(biomass, f, r=0.4, capacity=1e4):
    """(biomass, yield) after a year."""

    def change(_, state):
        return [(r - f - r * state[0] / capacity) * state[0], f * state[0]]

    return solve_ivp(change, (0, 1), [biomass, 0], rtol=1e-11, atol=1e-9).y[:, -1]


@pytest.mark.parametrize("f", [0, 0.2, 0.4, 0.4 + 1e-12, 3])
def test_a_year_solves_the_differential_equation_even_where_f_is_r(f):
    result = methods.compute("projection", model(), {"values": [f], "years": 2})
    biomass, landings = by_integration(3000, f)
    assert column(result, "landings")[0] == pytest.approx(landings)
    assert column(result, "ssb") == pytest.approx([3000, biomass])


def test_a_solved_f_takes_its_catch_and_too_much_is_reported():
    stock = model().model.replicates(np.full((1, 4), 3000.0), np.ones((1, 4)))
    f, reached = stock.solve(np.array([0, 500, 2900, 9000.0]))
    assert list(reached) == [True, True, True, False]
    assert stock.catch(f)[:3] == pytest.approx([0, 500, 2900])


def test_the_reference_points_are_schaefers():
    result = methods.compute("reference-points", model())
    summary = [result.summary[key] for key in ("f_msy", "msy", "ssb_msy")]
    assert summary == pytest.approx([0.2, 1000, 5000], rel=1e-5)
    assert not result.warnings


def test_pascl_keeps_each_draws_parameters_together():
    r = np.random.default_rng(3).uniform(0.2, 0.8, 500)
    draws = np.column_stack([r, 4000 / r, 1500 / r**1.2])
    source = entered("logistic", given_as="draws", draws=draws.tolist())
    result = methods.compute("pascl", source, {"p_star": 0.25, "implementation_cv": 0})
    ofl = logistic_yield(draws[:, 2], r / 2, r, draws[:, 1])
    assert result.summary["abc"] == pytest.approx(np.quantile(ofl, 0.25), rel=1e-3)
    assert column(result, "p_overfishing") == pytest.approx([0.25] * 5, abs=0.003)


def test_pascl_on_parameters_has_the_quantile_of_biomass():
    settings = {"p_star": 0.1, "f_limit_cv": 0, "replicates": 200_000, "years": 1}
    biomass = 3000 * np.exp(-1.28155 * np.sqrt(np.log(1.09)))
    abc = methods.compute("pascl", model(), settings).summary["abc"]
    assert abc == pytest.approx(by_integration(biomass, 0.2)[1], rel=0.004)


def test_ofl_abc_takes_the_logistic_equation():
    pairs = [[2000, 0.2], [3000, 0.2], [4000, 0.2]]
    source = entered(
        "biomass", equation="logistic", r=0.4, capacity=1e4, given_as="draws", draws=pairs
    )
    ofl = methods.compute("ofl-abc", source).summary["ofl"]
    assert ofl == pytest.approx(by_integration(3000, 0.2)[1])


@pytest.mark.parametrize("settings", [{"f_limit_basis": "spr"}, {"recruitment": "ricker"}])
def test_it_has_no_recruits_to_ask_about(settings):
    with pytest.raises(InputError, match=r"no recruits|no use"):
        methods.compute("pascl", model(), settings)


def test_swapped_columns_are_refused():
    with pytest.raises(InputError, match="Row 1 has r 10,000"):
        entered("logistic", given_as="draws", draws=[[1e4, 0.4, 3000], [9e3, 0.5, 2000]])

"""The random numbers behind every projection, and the plain projection itself."""

import math

import numpy as np
import pytest

from catchlimit import examples, methods
from catchlimit.methods.shared import simulation
from catchlimit.methods.shared.simulation_settings import SimulationSettings
from tests.catchlimit.builders import column

GAG = examples.assessment("gag")
RECENT = [past.recruits for past in GAG.history if past.year >= 2010]


def plan(**settings):
    return simulation.plan(GAG, SimulationSettings.parse(settings), 10, 1)


def project(**settings):
    return methods.compute("projection", GAG, settings)


def test_starting_errors_have_the_spread_and_correlation_asked_for():
    numbers = plan(start_correlation=0.6).starting_numbers(100_000)
    errors = np.log(numbers / np.array(GAG.population.numbers)[:, None])
    assert errors.mean(axis=1) == pytest.approx(0, abs=0.005)
    assert errors.std(axis=1) == pytest.approx(0.438, abs=0.005)
    assert np.corrcoef(errors)[0, 1:] == pytest.approx(0.6, abs=0.01)


def test_autocorrelated_recruitment_keeps_its_sd():
    logs = np.log(plan(recruitment_autocorrelation=0.7).recruitment_multipliers(20, 100_000))
    logs = logs[-4:]  # the first years continue from the last fitted deviation, so vary less
    assert logs.std(axis=1) == pytest.approx(0.438, abs=0.005)
    assert np.corrcoef(logs)[0] == pytest.approx([1, 0.7, 0.49, 0.343], abs=0.01)


def test_resampling_draws_each_chosen_year_equally_and_can_run_in_streaks():
    chosen = plan(recruitment="resampled", recruitment_from=2010, recruitment_autocorrelation=0.8)
    recruits = chosen.recruitment_multipliers(2, 100_000) * chosen.population.recruitment.r0
    values, counts = np.unique(recruits[1], return_counts=True)
    assert values == pytest.approx(sorted(RECENT))
    assert counts / 100_000 == pytest.approx(0.1, abs=0.005)
    assert np.corrcoef(recruits)[0, 1] > 0.7


def test_mean_recruitment_has_the_mean_of_the_chosen_years():
    chosen = plan(recruitment="mean", recruitment_from=2010)
    recruits = chosen.recruitment_multipliers(1, 200_000) * chosen.population.recruitment.r0
    assert recruits.mean() == pytest.approx(np.mean(RECENT), rel=0.004)
    plain = project(recruitment="mean", recruitment_from=2010)
    assert column(plain, "recruits")[1:] == pytest.approx([np.mean(RECENT)] * 9)


def test_a_ricker_projection_follows_the_ricker_curve():
    result, model = project(recruitment="ricker", steepness=0.8), GAG.population.recruitment
    depletion = column(result, "ssb")[0] / (model.r0 * model.phi0)
    expected = model.r0 * depletion * 4 ** (1.25 * (1 - depletion)) * model.bias_correction
    assert column(result, "recruits")[1] == pytest.approx(expected)


def test_a_random_year_has_the_curve_as_its_median():
    random = project(random=True, start_sigma=0, replicates=200_000, years=2)
    average = column(project(years=2), "recruits")[1]
    assert column(random, "recruits")[1] == pytest.approx(
        average / math.exp(0.438**2 / 2), rel=0.004
    )


def test_a_projection_under_the_landings_of_an_f_finds_that_f():
    result = project(basis="landings", values=[162.3531, 228.5121, 319.4168], years=3)
    assert column(result, "f") == pytest.approx([0.2383] * 3, rel=1e-6)


def test_interim_catches_can_lead_into_an_f_and_the_last_value_repeats():
    result = project(interim_basis="catch", interim_values=[200], values=[0.3, 0.1], years=3)
    assert column(result, "catch")[0] == pytest.approx(200)
    assert column(result, "f")[1:] == [0.3, 0.1, 0.1]


def test_a_catch_beyond_the_stock_is_a_warning():
    result = project(basis="catch", values=[100, 1e5], years=30)
    assert "cannot yield the catch asked of it in 2021" in result.warnings[0]

import numpy as np
import pytest
from scipy import stats

from catchlimit import examples, methods
from catchlimit.methods.pascl import steepness
from tests.catchlimit.builders import made_up


def simulated(true_steepness, depletions, sigma):
    model = made_up({"steepness": true_steepness}).population.recruitment
    spawners = np.asarray(depletions) * model.r0 * model.phi0
    noise = np.random.default_rng(11).normal(0, sigma, len(spawners))
    recruits = model.recruits(np.roll(spawners, 1)) * np.exp(noise)
    history = [
        {"year": 1900 + i, "spawning_biomass": s, "recruits": r, "recruitment_deviation": e}
        for i, (s, r, e) in enumerate(zip(spawners, recruits, noise, strict=True))
    ]
    return made_up({"steepness": 0.9}, history=history)


def percentiles(assessment):
    return steepness.draw(steepness.posterior(assessment, -0.33, 0.28), np.array([0.05, 0.5, 0.95]))


def test_an_informative_series_recovers_the_true_steepness():
    low, middle, high = percentiles(simulated(0.5, np.linspace(1, 0.03, 100), 0.15))
    assert low < 0.5 < high
    assert middle == pytest.approx(0.5, abs=0.02)


def test_a_series_that_says_nothing_returns_the_truncated_prior():
    prior = stats.truncnorm((np.log(0.2) + 0.33) / 0.28, 0.33 / 0.28, -0.33, 0.28)
    # At a steady, unfished biomass, any steepness fits. Low ones let R0 vary a little more.
    found = percentiles(simulated(0.5, np.ones(100), 0.3))
    assert found[1:] == pytest.approx(np.exp(prior.ppf([0.5, 0.95])), abs=0.03)


def test_the_assessments_own_steepness_gives_its_own_fmsy():
    population = examples.assessment("gag").population
    found = steepness.f_msy(population, np.array([population.recruitment.steepness]))
    assert found[0] == pytest.approx(0.3679, abs=2e-4)


def test_only_estimated_recruitment_enters_the_likelihood():
    assert len(examples.assessment("tilefish").stock_recruit_pairs()) == 30  # 1982 to 2011


def test_a_narrow_prior_gives_the_advice_of_a_known_limit():
    gag = examples.assessment("gag")
    prior = {"steepness_prior_mean": np.log(0.8995), "steepness_prior_sd": 0.01}
    drawn = methods.compute("pascl", gag, {"f_limit_distribution": "steepness", **prior})
    point = methods.compute("pascl", gag, {"f_limit_distribution": "point"})
    assert drawn.summary["abc"] == pytest.approx(point.summary["abc"], rel=0.03)
    assert "f_limit" in drawn.tables

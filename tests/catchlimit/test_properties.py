"""What must hold for any stock. Each seed draws another."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from catchlimit import methods
from catchlimit.methods.shared import simulation
from catchlimit.methods.shared.simulation_settings import SimulationSettings
from catchlimit.populations import MAX_F
from tests.catchlimit import stocks
from tests.catchlimit.builders import column
from tests.catchlimit.vulnerability import builders as psa

SIZE = 50
AMOUNTS = {"ofl", "abc", "act", "ssb", "catch", "landings", "discards", "recruits", "f", "biomass"}
ROUNDING = 1 + 1e-12

each_kind = pytest.mark.parametrize("kind", stocks.POPULATIONS)


def seeds(count):
    return pytest.mark.parametrize("seed", range(count))


def drawn(kind, seed):
    chance = np.random.default_rng(seed)
    return stocks.POPULATIONS[kind](chance), chance


def sound(method, source, **settings):
    """A Result refuses NaN and infinity by itself."""
    result = methods.compute(method, source, settings)
    for row in [result.summary, *(row for t in result.tables.values() for row in t.rows)]:
        for key, cell in row.items():
            if isinstance(cell, float):
                assert key not in AMOUNTS or cell >= 0, key
                assert not key.startswith("p_over") or 0 <= cell <= 1, key
    return result


def with_limit(assessment, chance):
    """Some drawn stocks have neither an Fmsy nor an F40%."""
    if assessment.stated.f_limit or assessment.model.kind == "logistic":
        return {}
    return {"f_limit_basis": "value", "f_limit": chance.uniform(0.02, 1)}


def replicates(assessment, seed, years):
    plan = simulation.plan(assessment, SimulationSettings(seed=seed), SIZE, years)
    return plan.random_years(years, SIZE)


@each_kind
@seeds(8)
def test_numbers_stay_finite_and_non_negative_at_any_f(kind, seed):
    assessment, chance = drawn(kind, seed)
    stock = replicates(assessment, seed, 40)
    f = np.array([0, 1e-12, MAX_F, *chance.uniform(0, MAX_F**0.5, SIZE - 3) ** 2])
    for _ in range(40):
        expected, outcome = stock.catch(f), stock.advance(f)
        assert np.isfinite(outcome).all()
        assert np.min(outcome) >= 0
        assert_allclose(outcome.landings + outcome.discards, expected, rtol=1e-9)
    equilibrium = np.array(assessment.model.equilibrium(f))
    assert np.isfinite(equilibrium).all()
    assert equilibrium.min() >= 0


@each_kind
@seeds(8)
def test_a_solved_f_yields_its_catch(kind, seed):
    assessment, chance = drawn(kind, seed)
    stock = replicates(assessment, seed, 4)
    for landings_only in (False, True, False, True):
        f = np.array([0, *np.exp(chance.uniform(np.log(1e-6), np.log(3), SIZE - 1))])
        wanted = stock.catch(f, landings_only)
        solved = stock.solve(wanted, landings_only)
        assert solved.reached.all()
        assert_allclose(stock.catch(solved.f, landings_only), wanted, rtol=1e-8)
        beyond = stock.solve(1e6 * stock.catch(np.ones(SIZE), landings_only), landings_only)
        assert not beyond.reached.any()
        stock.advance(solved.f)


@each_kind
@seeds(3)
@pytest.mark.parametrize("method", ["pascl", "ofl-abc"])
def test_the_abc_rises_with_p_star_and_never_passes_the_ofl(method, kind, seed):
    assessment, chance = drawn(kind, seed)
    settings = with_limit(assessment, chance) | {"replicates": 400, "seed": seed}
    results = [sound(method, assessment, p_star=p, **settings) for p in (0.05, 0.25, 0.45, 0.5)]
    for key in ("abc", "act") if method == "pascl" else ("abc",):
        first_year = [result.summary[key] for result in results]
        assert first_year == sorted(first_year)
    for result in results:
        rows = [row for row in result.tables["years"].rows if row["abc"] is not None]
        assert rows
        assert all(row["abc"] <= row["ofl"] * ROUNDING for row in rows)


@each_kind
@seeds(2)
def test_a_projection_takes_the_catch_that_it_is_given(kind, seed):
    assessment, chance = drawn(kind, seed)
    settings = {"years": 4} | ({"interim_from_file": False} if kind == "stochastic_age" else {})
    by_f = sound("projection", assessment, values=[chance.uniform(0.01, 0.5)], **settings)
    catches = column(by_f, "catch" if assessment.model.has_discards else "landings")
    by_catch = sound("projection", assessment, basis="catch", values=catches, **settings)
    assert_allclose(column(by_catch, "f"), column(by_f, "f"), rtol=1e-6)


@each_kind
@seeds(2)
def test_rebuilding_never_passes_the_ofl_or_the_p_star_catch(kind, seed):
    assessment, chance = drawn(kind, seed)
    settings = with_limit(assessment, chance) | {"replicates": 100, "generation_time": 8}
    unfished = assessment.model.equilibrium(np.zeros(1)).spawning_biomass[0]
    result = sound("rebuilding", assessment, target_biomass=0.4 * unfished, **settings)
    rows = [row for row in result.tables["years"].rows if row["abc"] is not None]
    assert rows
    for row in rows:
        assert row["abc"] <= min(row["ofl"], row["p_star_catch"]) * ROUNDING


@each_kind
@seeds(1)
def test_a_wider_buffer_never_adds_to_the_first_years_risk(kind, seed):
    assessment, chance = drawn(kind, seed)
    settings = with_limit(assessment, chance) | {"replicates": SIZE, "years": 1, "sigma_b": [0.4]}
    if kind in ("age", "refits"):  # the stock must not collapse at its limit
        settings |= {"f_limit_basis": "value", "f_limit": 0.002}
    if kind in ("age", "stochastic_age", "length"):
        settings["curve"] = "assessment"
    result = sound("buffer-evaluation", assessment, buffers=[0, 0.2, 0.6], **settings)
    for key in ("p_overfishing", "catch"):
        values = column(result, key, "grid")
        assert values == sorted(values, reverse=True)


def data_poor_settings(method, chance):
    m = {"distribution": "lognormal", "mean": chance.uniform(0.03, 0.4), "cv": 0.3}
    return {
        "average-catch": {"statistic": str(chance.choice(["mean", "median", "nth_highest"]))},
        "dcac": {"m": m, "delta": chance.uniform(0, 0.9), "replicates": 200},
        "dbsra": {"m": m, "age_at_maturity": int(chance.integers(1, 8)), "replicates": 200},
    }[method]


@seeds(4)
@pytest.mark.parametrize("method", ["average-catch", "dcac", "dbsra"])
def test_data_poor_advice_rises_with_p_star_and_follows_the_unit(method, seed):
    history = stocks.catches(chance := np.random.default_rng(seed))
    settings = data_poor_settings(method, chance)
    low, high = (sound(method, history, p_star=p, **settings).summary for p in (0.2, 0.45))
    assert 0 < low["abc"] < high["abc"] < high["ofl"] == low["ofl"]
    values = history.model_dump()
    (series,) = values["catches"]["series"]
    series["values"] = [1024 * catch for catch in series["values"]]
    scaled = sound(method, history.parse(values), p_star=0.2, **settings).summary
    assert scaled["abc"] == pytest.approx(1024 * low["abc"], rel=1e-6)
    if method == "dcac":
        assert low["sustainable_yield"] <= low["average_catch"]
    if method == "dbsra":
        assert low["msy"] < low["b_msy"] < low["capacity"]


@seeds(10)
@pytest.mark.parametrize("framework", [psa.PATRICK, psa.LENFEST], ids=["patrick", "lenfest"])
def test_a_riskier_score_never_lowers_vulnerability(framework, seed):
    chance = np.random.default_rng(seed)
    given = [
        {a.key: float(chance.integers(2, 7) / 2) for a in framework.on(axis)}
        for axis in ("productivity", "susceptibility")
    ]

    def row(productivity, susceptibility):
        return psa.row(psa.stock(productivity, susceptibility), framework=framework)

    whole = row(*given)
    assert 1 <= whole["productivity"] <= 3
    assert 1 <= whole["susceptibility"] <= 3
    for axis, scores in enumerate(given):
        key = str(chance.choice(list(scores)))
        rest = {name: score for name, score in scores.items() if name != key}
        options = [rest | {key: score} for score in (1, 2, 3)] + [rest]
        *scored, unknown = (row(*given[:axis], one, *given[axis + 1 :]) for one in options)
        risks = [one["vulnerability"] for one in scored]
        assert risks in (sorted(risks), sorted(risks, reverse=True))
        assert axis == 0 or risks == sorted(risks)
        assert unknown["lowest"] / ROUNDING <= min(risks)
        assert max(risks) <= unknown["highest"] * ROUNDING

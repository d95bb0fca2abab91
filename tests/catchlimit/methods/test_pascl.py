"""PASCL against reference values, the paper's own search, and closed forms."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from catchlimit import examples, methods
from catchlimit.methods.shared.trajectories import quantiles
from tests.catchlimit.builders import column, made_up
from tests.catchlimit.methods import literal_pascl

GAG, TILEFISH = examples.assessment("gag"), examples.assessment("tilefish")
PAPER = {"p_star": 0.1, "implementation_cv": 0.2, "f_limit_cv": 0.2}
PAPERS_START = {"start_centre": "median"}
CERTAIN = {"start_sigma": 0, "recruitment_sigma": 0, "f_limit_cv": 0, "implementation_cv": 0}
Z_10 = NormalDist().inv_cdf(0.1)


def pascl(assessment=GAG, **settings):
    return methods.compute("pascl", assessment, settings)


def first(key, **settings):
    return column(pascl(**{"years": 1, "p_star": 0.1, "replicates": 200_000} | settings), key)[0]


def catch_at(f):
    return column(methods.compute("projection", GAG, {"values": [f]}), "catch")[0]


# The references and these runs each have a Monte Carlo error near 0.1%.
def test_gag_matches_its_reference_values():
    result = pascl(**PAPER, **PAPERS_START, replicates=400_000)
    assert column(result, "year") == [2020, 2021, 2022, 2023, 2024]
    assert column(result, "abc") == pytest.approx([215.5, 290.2, 387.0, 498.1, 607.3], rel=0.004)
    assert column(result, "act") == pytest.approx([201.3, 272.5, 364.6, 470.6, 575.8], rel=0.004)
    assert column(result, "p_overfishing") == pytest.approx([0.1] * 5, abs=1e-5)
    assert result.summary["sigma"] == pytest.approx(0.26, abs=0.005)
    assert any("σ is only 0.26" in warning for warning in result.warnings)


def test_tilefish_matches_its_reference_values():
    result = pascl(TILEFISH, **PAPER, **PAPERS_START, replicates=400_000)
    assert column(result, "year")[0] == 2019
    assert column(result, "act") == pytest.approx([391.0, 413.7, 435.4, 454.5, 469.0], rel=0.004)


def test_the_papers_literal_search_agrees():
    literal = literal_pascl.annual_catch_targets(
        GAG.population, 0.3679, **PAPER, years=4, size=30_000, seed=7
    )
    fast = pascl(**PAPER, **PAPERS_START, years=4, replicates=400_000)
    # Three standard errors of the literal version, which are about 0.25% at this size.
    assert column(fast, "act") == pytest.approx(literal, rel=0.0075)
    assert literal[0] == pytest.approx(201.4, rel=0.0075)


def test_with_nothing_uncertain_every_limit_is_the_catch_at_flim():
    result = pascl(**CERTAIN, replicates=100)
    plain = methods.compute("projection", GAG, {"years": 5})
    for key in ("ofl", "abc", "act"):
        assert column(result, key) == pytest.approx(column(plain, "catch"), rel=1e-8)
    assert column(result, "p_overfishing") == [0] * 5


def test_an_error_shared_by_all_ages_makes_the_ofl_lognormal():
    settings = CERTAIN | {"start_sigma": 0.5, "start_correlation": 1}
    assert first("abc", **settings) == pytest.approx(
        catch_at(0.3679) * math.exp(0.5 * Z_10), rel=0.006
    )
    assert first("sigma", **settings) == pytest.approx(0.5, abs=0.003)


def test_an_uncertain_flim_alone_gives_the_catch_at_its_quantile():
    f = 0.3679 * math.exp(math.sqrt(math.log(1.09)) * Z_10)
    assert first("abc", **CERTAIN | {"f_limit_cv": 0.3}) == pytest.approx(catch_at(f), rel=0.003)


@pytest.mark.parametrize(
    ("settings", "overage"),
    [
        ({}, 1 - 0.3 * Z_10),
        ({"implementation_bias": 0.15}, 1.15 * (1 - 0.3 * Z_10)),
        (
            {"implementation_distribution": "lognormal"},
            math.exp(-math.sqrt(math.log(1.09)) * Z_10) / 1.09**0.5,
        ),
    ],
)
def test_implementation_error_alone_divides_the_ofl_by_its_upper_quantile(settings, overage):
    act = first("act", **CERTAIN | {"implementation_cv": 0.3} | settings)
    assert act == pytest.approx(catch_at(0.3679) / overage, rel=0.003)


def test_underages_never_lift_the_target_above_the_abc():
    result = pascl(implementation_bias=-0.3)
    assert column(result, "act") == column(result, "abc")
    assert max(column(result, "p_overfishing")) < 0.1


def test_the_sigma_floor_holds_each_year_and_keeps_the_median():
    plain, floored = (
        pascl(p_star=0.1, replicates=100_000),
        pascl(p_star=0.1, replicates=100_000, sigma_floor=0.5),
    )
    row = floored.tables["years"].rows[0]
    assert column(floored, "sigma") == pytest.approx([0.5] * 5)
    assert column(floored, "p_overfishing") == pytest.approx([0.1] * 5, abs=1e-4)
    assert row["ofl"] == pytest.approx(plain.summary["ofl"], rel=0.006)
    assert row["abc"] / row["ofl"] == pytest.approx(math.exp(0.5 * Z_10), rel=0.008)
    assert not any("σ is only" in warning for warning in floored.warnings)


def test_a_floor_below_the_implied_sigma_changes_nothing():
    assert column(pascl(sigma_floor=0.1), "abc") == column(pascl(), "abc")


def test_limits_in_landings_leave_out_the_discards():
    plain = methods.compute("projection", GAG, {"values": [0.3679]})
    assert first("abc", **CERTAIN, catch_basis="landings", replicates=10) == pytest.approx(
        column(plain, "landings")[0]
    )


@pytest.mark.parametrize(("basis", "value"), [("landings", 150), ("catch", 180), ("f", 0.25)])
def test_interim_years_take_what_they_are_given(basis, value):
    result = pascl(interim_basis=basis, interim_values=[value, value], years=2)
    assert column(result, "year", "interim") == [2020, 2021]
    assert column(result, basis, "interim") == pytest.approx([value, value])
    assert column(result, "year") == [2022, 2023]


def test_a_catch_that_cannot_be_taken_counts_as_overfishing_and_is_reported():
    result = pascl(
        interim_values=[1000], start_correlation=1, f_limit_basis="value", f_limit=10, f_limit_cv=0
    )
    unreached = column(result, "p_unreached", "projection")[0]
    assert 0.1 < unreached < 0.5
    assert column(result, "p_overfishing", "interim") == [pytest.approx(unreached)]
    assert any("too few fish" in w and f"{unreached:.1%} in 2020" in w for w in result.warnings)


def test_the_floor_still_widens_the_buffer_when_some_replicates_collapse():
    settings = {"interim_values": [600, 600, 600], "years": 8}
    floored, plain = pascl(**settings, sigma_floor=1), pascl(**settings)
    expected = 1 - math.exp(NormalDist().inv_cdf(0.3))
    assert min(column(floored, "buffer")) > expected - 0.015
    assert column(floored, "abc")[-1] < column(plain, "abc")[-1]


def test_a_stock_fished_to_nothing_stays_finite():
    age_0 = made_up(first_age=0, recruit_lag=0)
    result = pascl(
        age_0, interim_basis="f", interim_values=[10] * 30, sigma_floor=0.5, replicates=500
    )
    assert column(result, "abc") == [0] * 5


def test_starting_numbers_as_the_mean_keep_the_ofl_near_the_estimate():
    by_median, by_mean = (pascl(start_sigma=1, start_centre=c) for c in ("median", "mean"))
    assert by_median.summary["ofl_without_uncertainty"] == pytest.approx(catch_at(0.3679))
    assert by_mean.summary["ofl"] < catch_at(0.3679) < by_median.summary["abc"]
    assert any("above the assessment's own OFL" in w for w in by_median.warnings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"interim_values": [0.3]}, "that it is no F"),
        ({"interim_values": [500]}, "more likely than not in the interim: 2020"),
        ({"f_limit_basis": "value", "f_limit": 3.679}, "10.0 times this stock's Fmsy"),
        ({"recruitment": "mean", "mean_recruits": 300}, "far from the assessment's R0"),
        ({"implementation_bias": 1.1}, "110% over their target"),
        ({"implementation_cv": 1}, "Choose the lognormal"),
    ],
)
def test_a_likely_slip_is_warned_of(settings, words):
    assert any(words in warning for warning in pascl(**settings, replicates=1000).warnings)


def test_paired_draws_keep_their_correlation():
    scales = np.exp(np.linspace(-0.5, 0.5, 250))
    draws = {
        "start_numbers": "draws",
        "start_draws": np.outer(scales, GAG.population.numbers).tolist(),
        "f_limit_distribution": "draws",
        "f_limit_draws": (0.3 * scales).tolist(),
        "replicates": 10_000,
    }
    paired = first("abc", **draws, f_limit_paired=True)
    ofl = [
        scale * catch_at(0.3 * scale) for scale in scales[24:26]
    ]  # either side of the 10th percentile
    assert ofl[0] < paired < ofl[1]
    assert first("abc", **draws) > 1.1 * paired


def test_a_sloped_limit_follows_biomass():
    at_limit = methods.compute("projection", GAG, {"values": [0.3679]})
    depletion = column(at_limit, "ssb")[0] / 1563.904
    ofl = first("ofl", **CERTAIN, f_limit_sloped=True, slope_lower=0.05, replicates=10)
    assert ofl == pytest.approx(catch_at(0.3679 * (depletion - 0.05) / 0.95), rel=1e-5)


def test_a_closed_fishery_gets_zero_with_a_reason():
    result = pascl(f_limit_sloped=True, slope_lower=0.9, years=2)
    assert column(result, "abc") == [0, 0]
    assert column(result, "p_overfishing") == [0, 0]
    assert any("The ABC is 0 in 2020 and 2021" in warning for warning in result.warnings)


def test_the_chance_of_overfishing_once_is_that_of_independent_years_when_they_are():
    # No fish outlives its year, and recruits do not depend on spawners: nothing carries over.
    annual = made_up(
        {"curve": "mean", "steepness": None}, {"f_limit": 0.3}, natural_mortality=[20] * 6
    )
    result = pascl(annual, p_star=0.1, f_limit_cv=0, replicates=100_000)
    expected = [1 - 0.9**years for years in range(1, 6)]
    assert column(result, "p_at_least_once") == pytest.approx(expected, abs=0.003)
    assert pascl(p_star=0.1).summary["p_overfishing_at_least_once"] < 0.3  # lasting errors


def test_the_monte_carlo_error_is_the_scatter_between_seeds():
    rows = [
        pascl(**PAPER, **PAPERS_START, years=1, seed=seed).tables["years"].rows[0]
        for seed in range(60)
    ]
    for key in ("abc", "act"):
        scatter = np.std([row[key] for row in rows], ddof=1)
        assert np.mean([row[f"{key}_error"] for row in rows]) == pytest.approx(scatter, rel=0.25)
        assert 0.003 < scatter / rows[0][key] < 0.009


def test_a_seed_gives_the_same_numbers_whatever_the_horizon():
    assert pascl(seed=5) == pascl(seed=5)
    assert column(pascl(seed=5, years=8), "act")[:5] == column(pascl(seed=5), "act")
    assert column(pascl(seed=6), "act") != column(pascl(seed=5), "act")


def test_the_sweep_repeats_the_advice_and_shows_the_papers_patterns():
    result = pascl(p_star=0.12, years=7, sweep=True, replicates=5000)

    def swept(key, p_star, cv):
        rows = result.tables["sweep"].rows
        return np.array(
            [r[key] for r in rows if (r["p_star"], r["implementation_cv"]) == (p_star, cv)]
        )

    assert swept("act", 0.12, 0.2).tolist() == column(result, "act")
    assert swept("act", 0.3, 0.1).tolist() == column(
        pascl(years=7, implementation_cv=0.1, replicates=5000), "act"
    )
    for key in ("f", "act"):  # Figure 5: precise management allows more
        assert (swept(key, 0.1, 0.1) > swept(key, 0.1, 0.3)).all()
    # Figure 6: more risk gives more catch and less biomass, and the catches draw together.
    gain = swept("act", 0.3, 0.2) / swept("act", 0.05, 0.2)
    assert gain[0] > gain[-1] > 1
    assert (swept("ssb", 0.3, 0.2) < swept("ssb", 0.05, 0.2)).all()


def test_precision_rows_are_what_separate_runs_would_give():
    result = pascl(**PAPER)
    rows = {row["removed"]: row for row in result.tables["precision"].rows}
    assert rows["Nothing (this run)"]["act"] == result.summary["act"]
    assert rows["Implementation"]["act"] == result.summary["abc"]
    assert rows["All of them"]["act"] == pytest.approx(result.summary["ofl"])
    for source, change in (("Flim", {"f_limit_cv": 0}), ("Starting numbers", {"start_sigma": 0})):
        separate = pascl(**PAPER | change).summary
        assert rows[source]["act"] / rows[source]["ofl"] == pytest.approx(
            separate["act"] / separate["ofl"]
        )


@pytest.mark.parametrize("name", ["red_porgy", "black_sea_bass"])
def test_other_real_stocks_hold_their_risk(name):
    result = pascl(examples.assessment(name), years=10)
    assert column(result, "p_overfishing") == pytest.approx([0.3] * 10, abs=0.02)
    assert max(column(result, "p_overfishing")) <= 0.3
    assert all(row["ofl"] > row["abc"] >= row["act"] > 0 for row in result.tables["years"].rows)


def test_with_no_curve_and_no_stated_limit_an_spr_proxy_is_used_and_said():
    result = pascl(made_up({"curve": "mean", "steepness": None}))
    assert any("F40%" in warning and "stands in" in warning for warning in result.warnings)


@pytest.mark.parametrize("size", [1, 2, 10, 5001])
def test_quantiles_are_numpys(size):
    generator, shares = np.random.default_rng(size), [0, 0.013, 0.1, 0.5, 0.9, 1]
    for values in (generator.lognormal(0, 3, size), generator.integers(0, 4, size) * 1.0):
        assert quantiles(values, shares) == pytest.approx(np.quantile(values, shares), rel=1e-12)
        assert quantiles(values, [0.5, 0.1, 0.5]) == pytest.approx(
            np.quantile(values, [0.5, 0.1, 0.5]), rel=1e-12
        )


def test_no_quantile_passes_over_a_replicate_that_is_not_a_number():
    with pytest.raises(ArithmeticError):
        quantiles(np.array([1, 2, np.nan, 3, 4]), [0.25])

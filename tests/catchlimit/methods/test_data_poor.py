import csv
import json
import math

import numpy as np
import pytest
from scipy import stats

from catchlimit import examples, formats, methods
from catchlimit.errors import InputError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods import no_progress
from catchlimit.methods.data_poor import reduction
from catchlimit.methods.shared import priors
from tests.catchlimit.builders import column
from tests.samples import sample, shared

WIDOW = examples.assessment("widow_rockfish")
COWCOD_INPUTS = {
    "age_at_maturity": 11,
    "m": {"distribution": "lognormal", "log_mean": -2.9, "log_sd": 0.4},
    "f_msy_over_m": {"distribution": "lognormal", "log_mean": -0.223, "log_sd": 0.2},
    "capacity_low": 100,
    "capacity_high": 15_000,
}


def history(*values, **named):
    series = [{"values": list(values)}] if values else []
    series += [{"sector": name, "values": catches} for name, catches in named.items()]
    return Assessment.parse({"catches": {"catch_unit": "t", "start_year": 2001, "series": series}})


def cowcod():
    return formats.load_assessment(sample("catch/catch_cowcod_1900_2008.csv"))


def lognormal(mean, cv):
    return {"distribution": "lognormal", "mean": mean, "cv": cv}


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize(("m", "delta", "expected"), [(0.15, 0.6, 5.175), (0.125, 0.75, 4.14)])
def test_dcac_of_widow_rockfish(m, delta, expected):
    result = methods.compute("dcac", WIDOW, {"m": m, "delta": delta})
    assert result.summary["sustainable_yield"] == pytest.approx(expected)
    assert warned(result, "cannot yet sustain") == (delta > 0.6)


def test_the_running_table_is_the_reports_table_1():
    path = shared("figures/widow_rockfish.csv")
    with path.open() as file:
        printed = [float(row["yield_printed_kt"]) for row in csv.DictReader(file)]
    result = methods.compute("dcac", formats.load_assessment(path), {"m": 0.15, "delta": 0.6})
    assert column(result, "sustainable_yield", "running") == pytest.approx(printed, abs=0.1)


def test_low_biomass_scales_a_second_number_and_the_ofl():
    summary = methods.compute("dcac", WIDOW, {"m": 0.15, "delta": 0.6, "b_over_b_msy": 0.5}).summary
    found = [summary[key] for key in ("sustainable_yield", "current_yield", "ofl")]
    assert found == pytest.approx([5.175, 2.5875, 2.5875])


def test_dcac_draws_agree_with_dlmtool():
    settings = {
        "m": lognormal(0.1, 0.5),
        "f_msy_over_m": lognormal(0.8, 0.2),
        "delta": lognormal(0.5, 0.2),
        "delta_given_as": "remainder",
        "b_msy_over_b0": {"distribution": "beta", "mean": 0.4, "cv": 0.125},
        "replicates": 100_000,
    }
    result = methods.compute("dcac", history(*[500] * 20), settings)
    found = [result.summary[key] for key in ("ofl_low", "ofl", "ofl_high")]
    assert found == pytest.approx([136.7, 265.5, 391.9], rel=0.01)
    assert column(result, "input", "influence")[0] == "M"


def test_dcac_counts_the_draws_with_no_answer():
    """n + Δ/(0.2 M) is at most 0 where Δ ≤ -0.25."""
    delta = {"distribution": "uniform", "low": -0.5, "high": 0.5}
    result = methods.compute("dcac", history(*[10] * 5), {"m": 0.25, "delta": delta})
    assert result.summary["draws_without_answer"] == pytest.approx(2500, rel=0.05)
    assert warned(result, "have no answer")
    assert warned(result, "M is above 0.2")


@pytest.mark.parametrize(
    ("given", "reference"),
    [
        ({"distribution": "normal", "mean": 2, "sd": 0.5}, stats.norm(2, 0.5)),
        ({"distribution": "uniform", "low": 1, "high": 4}, stats.uniform(1, 3)),
        ({"distribution": "beta", "mean": 0.4, "sd": 0.2}, stats.beta(2, 3)),
        (
            {"distribution": "lognormal", "log_mean": 1, "log_sd": 0.4},
            stats.lognorm(0.4, scale=math.e),
        ),
    ],
)
def test_each_shape_draws_from_its_distribution(given, reference):
    prior = priors.parse(priors.as_json(priors.parse(given)))
    draws = priors.draw(prior, np.random.default_rng(1), 50_000)
    assert stats.kstest(draws, reference.cdf).statistic < 0.008


def test_dbsra_finds_the_k_of_fishmethods():
    with sample("peer-results/fishmethods_cowcod_draws.csv").open() as file:
        rows = list(csv.DictReader(file))
    m, ratio, peak, depletion, capacity, ofl, accepted = (
        np.array([float(row[name]) for row in rows])
        for name in ("M", "FmsyM", "BmsyK", "BtK", "K", "OFLT1", "ll")
    )
    catches = np.array(cowcod().catches.series[0].values)
    model = reduction.Model(m, ratio, peak, 11, with_mortality=False)
    solved = model.solve(catches, depletion, len(catches), (100, 15_000), no_progress)
    kept = accepted == 1
    assert np.mean(np.abs(solved.capacity / capacity - 1)[kept] < 1e-4) >= 0.99
    assert np.mean((solved.collapsed | solved.overshot) != kept) >= 0.99
    ours = model.exploitation * solved.biomass[-1] * solved.capacity
    assert np.median(ours[kept] / ofl[kept]) == pytest.approx(1, abs=1e-4)


def test_the_cowcod_ofl_under_both_variants():
    result = methods.compute("dbsra", cowcod(), COWCOD_INPUTS)
    summary = result.summary
    assert summary["year"] == 2009
    assert (summary["ofl"], summary["ofl_high"]) == pytest.approx((90, 177), rel=0.04)
    assert round(summary["ofl_low"], -1) == 40  # quoted only as "about 40"; see docs/validation.md
    assert sum(column(result, "draws", "rejections")) == 10_000
    variant = methods.compute("dbsra", cowcod(), COWCOD_INPUTS | {"variant": "mortality"})
    assert variant.summary["ofl"] / summary["ofl"] == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize("variant", ["original", "mortality"])
def test_dbsra_recovers_a_simulated_schaefer_stock(variant):
    m, age, catches = 0.2, 3, [0, 20, 60, 150, 150, 120, 90, 60, 50, 40, 40, 30]
    rate, biomass = 0.5 * (1 - math.exp(-0.4)), [1000.0]
    for year, catch in enumerate(catches):
        then = biomass[max(0, year - age + (variant == "mortality"))]
        deaths = (1 - math.exp(-m)) * (then - biomass[-1]) * (variant == "mortality")
        biomass.append(biomass[-1] + 2 * rate * then * (1 - then / 1000) + deaths - catch)
    inputs = {"m": m, "f_msy_over_m": 1, "b_msy_over_b0": 0.5, "age_at_maturity": age}
    inputs |= {"depletion": biomass[8] / 1000, "depletion_year": 2009, "variant": variant}
    result = methods.compute("dbsra", history(*catches), inputs | {"replicates": 100})
    assert column(result, "biomass", "paths") == pytest.approx(biomass, rel=1e-4)
    assert result.summary["ofl"] == pytest.approx(rate * biomass[-1], rel=1e-4)


def test_dbsra_says_why_it_rejects_draws():
    result = methods.compute("dbsra", cowcod(), COWCOD_INPUTS | {"capacity_high": 4500})
    reasons = dict(
        zip(*(column(result, k, "rejections") for k in ("outcome", "share")), strict=True)
    )
    assert reasons["K would be over the highest allowed"] > 0.3
    assert warned(result, "were rejected")
    with pytest.raises(InputError, match=r"Only 0 draws fit.*over the highest"):
        methods.compute("dbsra", cowcod(), COWCOD_INPUTS | {"capacity_high": 500})


@pytest.mark.parametrize(
    ("settings", "ofl"),
    [
        ({}, 40),
        ({"statistic": "median", "scalar": 0.5}, 15),
        ({"statistic": "percentile", "percentile": 75}, 40),
        ({"statistic": "nth_highest", "n": 4}, 20),
        ({"catch_from": 2002, "catch_to": 2003}, 70),
    ],
)
def test_statistics_of_catch_with_a_sigma_of_one(settings, ofl):
    summary = methods.compute("average-catch", history(10, 100, 40, 20, 30), settings).summary
    assert (summary["ofl"], summary["year"]) == (ofl, 2006)
    assert summary["abc"] == pytest.approx(stats.lognorm(1, scale=ofl).ppf(0.3))


def test_a_missing_year_is_asked_about():
    source = history(trawl=[10, None, None, 40], sport=[None, 2, 2, 2])
    with pytest.raises(InputError, match="trawl in 2002–2003; sport in 2001"):
        methods.compute("average-catch", source)
    for answer, catches in (("zero", [10, 2, 2, 42]), ("interpolate", [10, 22, 32, 42])):
        result = methods.compute("average-catch", source, {"missing_years": answer})
        assert column(result, "catch", "catches") == catches
        assert warned(result, "trawl in 2002–2003")
    assert methods.compute("average-catch", source, {"series": "Sport"}).summary["ofl"] == 2


def test_several_stocks_are_never_pooled_unasked_and_pooling_widens_the_buffer():
    series = [{"stock": "A", "values": [1, 1]}, {"stock": "B", "values": [5, 5]}]
    source = Assessment.parse({"catches": {"start_year": 2001, "series": series}})
    with pytest.raises(InputError, match="Name one of A or B"):
        methods.compute("average-catch", source)
    assert methods.compute("average-catch", source, {"series": "b"}).summary["ofl"] == 5
    summary = methods.compute("average-catch", source, {"series": "all", "pooled": True}).summary
    assert (summary["ofl"], summary["sigma"]) == (6, pytest.approx(math.sqrt(2)))


def as_assessment(result):
    return formats.read_assessment(json.dumps(result.document()).encode())


def test_a_rule_never_gives_a_data_poor_stock_the_smaller_buffer():
    source = as_assessment(methods.compute("dcac", WIDOW, {"m": 0.15, "delta": 0.6}))
    pacific = methods.compute("control-rule", source, {"rule": "pacific"}).summary
    assert (pacific["sigma"], pacific["abc"]) == pytest.approx((2, 5.175 * 0.778))
    rule = {"rule": "pacific", "category": 1, "ramp": "none"}
    assert methods.compute("control-rule", source, rule).summary["sigma"] == pytest.approx(1)


def test_a_rule_takes_status_from_dbsra():
    inputs = {"m": 0.15, "age_at_maturity": 5, "depletion": 0.2, "b_msy_over_b0": 0.4}
    source = as_assessment(methods.compute("dbsra", WIDOW, inputs | {"replicates": 200}))
    summary = methods.compute("control-rule", source, {"rule": "risk-table"}).summary
    assert summary["biomass_ratio"] == pytest.approx(0.5, rel=1e-3)
    rule = {"rule": "mid-atlantic", "ofl_cv": 0.6}
    assert methods.compute("control-rule", source, rule).summary["sigma"] == pytest.approx(1)


def test_tier_6_takes_a_catch_history():
    rule = {"rule": "groundfish-tier-6", "catch_from": 1998, "catch_to": 2000}
    assert methods.compute("control-rule", WIDOW, rule).summary["abc"] == 3


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        ("dcac", {"m": 0.1}, "delta: Δ is needed"),
        ("dcac", {"m": 0.1, "delta": 60}, "delta: Δ must lie between"),
        ("dcac", {"m": 0, "delta": 0.6}, "m: M must lie between"),
        ("dcac", {"m": 0.1, "delta": -0.5}, "no answer"),
        ("dcac", {"m": "high", "delta": 0.6}, "M needs a number"),
        (
            "dcac",
            {"m": {"distribution": "beta", "mean": 0.1, "sd": 0.5}, "delta": 0.6},
            "an SD under",
        ),
        ("dcac", {"m": {"distribution": "gamma"}, "delta": 0.6}, "normal, lognormal, beta or"),
        ("dbsra", {"m": 0.1, "age_at_maturity": 4, "depletion": 40}, "For 40% give 0.4"),
        ("average-catch", {"catch_from": 1950}, "within 1981–2000"),
        ("pascl", {}, "only catches"),
        ("control-rule", {"rule": "pacific"}, "Run DCAC"),
    ],
)
def test_bad_input_is_named(method, settings, message):
    with pytest.raises(InputError, match=message):
        methods.compute(method, WIDOW, settings)

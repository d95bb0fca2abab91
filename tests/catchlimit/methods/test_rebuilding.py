import math

import numpy as np
import pytest
from scipy import optimize, stats

from catchlimit import examples, formats
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods import compute
from tests.catchlimit.builders import column, made_up
from tests.samples import sample

K = 1000
CRAB = examples.assessment("red_king_crab")


def logistic(biomass=100, r=0.3, **more):
    population = {"kind": "logistic", "first_year": 2025, "catch_unit": "t", "capacity": K}
    return Assessment.parse({"population": population | {"biomass": biomass, "r": r, **more}})


def rebuild(source, **settings):
    return compute("rebuilding", source, {"replicates": 500} | settings)


def grown(biomass, r, f, years):
    """The solution of dB/dt = (r - F) B - r B²/K."""
    ceiling = K * (1 - f / r)
    return ceiling / (1 + (ceiling / biomass - 1) * math.exp((f - r) * years))


def years_to_half(biomass, r, f):
    ceiling = K * (1 - f / r)
    return math.ceil(math.log((ceiling / biomass - 1) / (ceiling / (K / 2) - 1)) / (r - f))


def policy(result, name):
    return result.tables["policies"].where({"policy": name})[0]


def test_agepro_example_3_by_default():
    paths = (str(sample(f"agepro/Example3.{end}")) for end in ("INP", "BSN"))
    summary = compute("rebuilding", formats.load_assessment(*paths)).summary
    assert summary["f_rebuild"] == pytest.approx(0.0445, rel=0.05)
    assert summary["abc"] == pytest.approx(196.3, rel=0.05)  # its median catch in 2015
    assert (summary["year"], summary["target_year"], summary["probability"]) == (2015, 2020, 0.75)
    assert summary["relative_error"] < 0.02


@pytest.mark.parametrize(("biomass", "r"), [(100, 0.3), (50, 0.1), (400, 0.5), (20, 0.05)])
def test_t_min_of_the_logistic_model(biomass, r):
    assert rebuild(logistic(biomass, r)).summary["t_min"] == years_to_half(biomass, r, 0)


def test_t_max_is_ten_years_up_to_a_t_min_of_ten():
    at_ten, at_eleven = (rebuild(logistic(r=r)).summary for r in (0.23, 0.21))
    assert (at_ten["t_min"], at_ten["t_max"]) == (10, 10)
    assert (at_eleven["t_min"], at_eleven["t_max"]) == (11, 22)


@pytest.mark.parametrize(
    ("option", "years"),
    [("generation", 37), ("twice", 60), ("f75", years_to_half(50, 0.1, 0.0375)), ("shortest", 37)],
)
def test_t_max_by_each_option(option, years):
    summary = rebuild(logistic(50, 0.1), t_max_option=option, generation_time=7.6).summary
    assert (summary["t_min"], summary["t_max"], summary["target_year"]) == (30, years, 2025 + years)


def test_the_rebuilding_f_brings_the_right_quantile_to_the_target():
    poor_start = 150 * math.exp(0.3 * stats.norm.ppf(0.2))
    expected = optimize.brentq(lambda f: grown(poor_start, 0.3, f, 10) - K / 2, 0, 0.15)
    source = logistic(150, biomass_sigma=0.3)
    summary = rebuild(source, probability=0.8, replicates=20_000).summary
    assert summary["f_rebuild"] == pytest.approx(expected, rel=0.015)
    assert 0.8 <= summary["p_rebuilt"] < 0.801


def test_the_stated_monte_carlo_error_is_the_spread_between_seeds():
    source = logistic(150, biomass_sigma=0.3)
    runs = [rebuild(source, seed=seed, replicates=2000).summary for seed in range(40)]
    spread = np.std(np.log([run["f_rebuild"] for run in runs]), ddof=1)
    assert np.mean([run["relative_error"] for run in runs]) == pytest.approx(spread, rel=0.3)


def test_the_constant_catch_ends_on_the_target_in_a_plain_projection():
    catch = rebuild(logistic(), strategy="catch").summary["catch_rebuild"]
    plain = compute("projection", logistic(), {"basis": "catch", "values": [catch], "years": 11})
    assert plain.summary["final_ssb"] == pytest.approx(K / 2, rel=1e-3)


def test_generation_time_with_constant_mortality_and_knife_edge_maturity():
    """Spawners' ages are then geometric from the age of maturity, through the plus group."""
    changes = {"natural_mortality": [0.2] * 6, "reproductive_output": [0, 0, 1, 1, 1, 1]}
    expected = 3 + 1 / math.expm1(0.2)
    stock = made_up(**changes).model
    assert stock.generation_time() == pytest.approx(expected)
    at_age = {name: v * 2 for name, v in stock if isinstance(v, list)}
    at_age |= {
        "natural_mortality": [0.2] * 6 + [0.5] * 6,
        "reproductive_output": [0, 0, 1, 1, 1, 1] + [0] * 6,
    }
    two_sexes = stock.model_copy(update=at_age | {"female_share": 0.5})
    assert two_sexes.generation_time() == pytest.approx(expected)


def test_the_abc_is_the_lower_part_and_the_p_star_part_is_pascls():
    gag = examples.assessment("gag")
    result = rebuild(gag, strategy="catch", years=8)
    parts = zip(column(result, "rebuilding_catch"), column(result, "p_star_catch"), strict=True)
    assert column(result, "abc") == [min(pair) for pair in parts]
    assert set(column(result, "set_by")) == {"P*", "rebuilding"}
    assert max(column(result, "p_overfishing")) <= 0.3 + 1 / 500
    pascl = compute("pascl", gag, {"replicates": 500}).summary
    assert result.summary["p_star_catch"] == pytest.approx(pascl["abc"])
    assert any("overfished threshold" in warning for warning in result.warnings)


def test_policies_share_their_random_numbers():
    gag = examples.assessment("gag")
    result = rebuild(gag, other_f=[gag.stated.f_msy], other_catches=[0])
    own = policy(result, f"F = {gag.stated.f_msy:g}")
    assert own | {"policy": "Flim"} == policy(result, "Flim")
    assert result.tables["policies"].rows[-1] | {"policy": "F = 0"} == policy(result, "F = 0")


def test_catch_against_risk_for_a_healthy_stock():
    result = rebuild(logistic(700, biomass_sigma=0.5), replicates=20_000)
    assert "already rebuilt" in result.headline
    assert result.summary["f_rebuild"] is None
    assert column(result, "abc") == column(result, "p_star_catch")
    rows = result.tables["trade_off"].rows
    # At Fmsy a logistic stock never crosses Bmsy, so its chance stays what it was at the start.
    assert rows[-1]["p_rebuilt"] == pytest.approx(stats.norm.cdf(math.log(1.4) / 0.5), abs=0.01)
    times = np.linspace(0, 10, 2001)
    caught = np.trapezoid([0.15 * grown(700, 0.3, 0.15, t) for t in times], times)
    assert (rows[0]["caught"], rows[-1]["caught"]) == pytest.approx((0, caught), rel=0.01)


def test_a_stock_that_never_rebuilds_is_told_so():
    result = rebuild(logistic(), target_biomass=1.1 * K)
    assert result.headline.startswith("This stock cannot rebuild, even at F = 0")
    assert [result.summary[key] for key in ("t_min", "t_max", "f_rebuild")] == [None] * 3
    assert set(column(result, "abc")) == {0}


def test_a_year_that_is_too_soon_is_told_so_with_the_first_that_is_not():
    result = rebuild(logistic(), target_year=2030)
    assert result.headline.startswith("This stock cannot rebuild by 2030")
    assert "first has that chance in 2033" in result.headline
    assert (result.summary["status"], result.summary["abc"]) == ("cannot rebuild", 0)


def test_a_late_year_is_flagged_and_the_f_never_passes_the_limit():
    result = rebuild(logistic(), target_year=2080, target_biomass=400)
    assert result.summary["f_rebuild"] == pytest.approx(0.15)
    assert "the most that Flim allows" in result.headline
    assert any("later than Tmax" in warning for warning in result.warnings)


def test_errors_in_starting_numbers_do_not_make_crab_look_rebuilt():
    crab = examples.assessment("red_king_crab")
    result = rebuild(crab)
    assert result.summary["status"] == "rebuilds"
    assert result.summary["target_biomass"] == crab.stated.sloped_limit.target
    assert policy(result, "Flim")["f"] < result.summary["f_limit"]
    assert policy(result, "F = 0")["catch"] > 0
    with pytest.raises(SettingsError, match="no use with this assessment"):
        rebuild(crab, start_centre="median")


def test_starting_errors_that_add_fish_are_flagged():
    def flagged(**settings):
        warnings = rebuild(examples.assessment("gag"), start_sigma=0.8, **settings).warnings
        return any("how the errors in its starting numbers" in text for text in warnings)

    assert (flagged(start_centre="median"), flagged()) == (True, False)


@pytest.mark.parametrize("target", [None, 12_000])
def test_crabs_rebuilding_f_never_passes_its_sloped_limit(target):
    result = rebuild(CRAB, target_biomass=target, target_year=2034)
    own, limit = policy(result, "The rebuilding F"), policy(result, "Flim")
    assert own["f"] - 1e-9 <= limit["f"] < result.summary["f_rebuild"]
    assert all(row["rebuilding_catch"] <= row["ofl"] for row in result.tables["years"].rows)
    if target:
        assert result.summary["capped_by_f_limit"]
        assert own["caught"] == pytest.approx(limit["caught"])
        assert "Fishing at Flim, which is 0.402 and falls at low biomass" in result.headline
    else:
        assert "or the sloped Flim where that is lower" in result.headline


def test_a_constant_catch_above_the_ofl_is_flagged():
    result = rebuild(logistic(), strategy="catch", target_year=2045)
    assert result.summary["rebuilding_catch"] > result.summary["ofl"]
    assert any("more than the OFL in 2025" in text for text in result.warnings)


def test_a_t_max_option_that_is_set_aside_is_named():
    def said(source, **settings):
        return " ".join(rebuild(source, t_max_option="twice", **settings).warnings)

    assert "“Twice Tmin”, was not used: Tmin is 8" in said(logistic())
    assert "does not set the goal" in said(logistic(50, 0.1), target_year=2070)
    assert "Twice Tmin" not in said(logistic(50, 0.1))


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"target_year": 2025}, "target_year"),
        ({"target_year": 2026, "interim_values": [5]}, "target_year"),
        ({"target_year": 2400}, "target_year"),
        ({"probability": 75}, "probability"),
        ({"probability": 0.4}, "probability"),
        ({"p_star": 0.5}, "p_star"),
        ({"t_max_option": "generation"}, "generation_time"),
        ({"f_limit_basis": "value", "f_limit": 0.4}, "target_biomass"),
        ({"other_f": [200]}, "other_f"),
    ],
)
def test_refusals_name_their_setting(settings, field):
    with pytest.raises(SettingsError) as refusal:
        rebuild(logistic(), **settings)
    assert list(refusal.value.problems) == [field]


def test_progress_rises_to_the_end():
    shares = []
    compute("rebuilding", logistic(), {}, shares.append)
    assert len(shares) > 100
    assert shares == sorted(shares)
    assert shares[-1] == 1


def chance_at_f_limit(source, **settings):
    """Of being at the target, once the start is forgotten."""
    result = rebuild(source, replicates=4000, target_year=source.first_year + 80, **settings)
    return policy(result, "Flim")["p_rebuilt"]


def test_the_target_and_the_projection_share_one_statistic_of_recruitment():
    mackerel = formats.load_assessment(sample("asap/mackerel_2023/RUN9.RDAT"))
    stored = mackerel.model_dump()
    stored["population"]["recruitment"]["curve_is"] = "median"  # as 0.1.0 read it
    for source, settings in (
        (mackerel, {}),
        (mackerel.parse(stored), {}),
        (mackerel, {"recruitment": "resampled", "recruitment_from": 2009}),
    ):
        # A skewed biomass is above its own mean a little under half of the time.
        assert 0.38 < chance_at_f_limit(source, **settings) < 0.5
    # The assessment's own long-term projection gives 154,107 t.
    target = rebuild(mackerel, replicates=100).summary["target_biomass"]
    assert target == pytest.approx(154_107, rel=0.04)


def test_an_overage_is_taken_off_the_rebuilding_catch():
    gag, same = examples.assessment("gag"), {"strategy": "catch", "replicates": 500}
    exact, over, erratic = (
        rebuild(gag, **same, **error).summary
        for error in ({}, {"implementation_bias": 0.25}, {"implementation_cv": 0.8})
    )
    assert over["catch_rebuild"] == pytest.approx(exact["catch_rebuild"] / 1.25, rel=1e-3)
    assert erratic["catch_rebuild"] != exact["catch_rebuild"]
    assert over["t_min"] == erratic["t_min"] == exact["t_min"]


def test_an_overage_that_lifts_the_risk_above_p_star_is_flagged():
    same = {"strategy": "catch", "probability": 0.7, "p_star": 0.3, "sigma_floor": 0.5}
    exact, over = (
        rebuild(examples.assessment("gag"), implementation_bias=bias, **same) for bias in (0, 0.25)
    )
    # Φ(Φ⁻¹(0.3) + ln(1.25)/0.5), since the OFL is nearly lognormal.
    assert over.tables["years"].rows[0]["p_overfishing"] == pytest.approx(0.469, abs=0.03)
    flagged = [any("is above P* in 2020" in text for text in r.warnings) for r in (exact, over)]
    assert flagged == [False, True]


def test_a_stock_last_seen_overfished_is_not_told_that_p_star_may_do():
    crab = formats.load_assessment(sample("gmacs/SMBKC_20250717/Gmacsall.out"))
    said = [text for text in rebuild(crab).warnings if "overfished threshold" in text]
    assert ["is below" in text and "but above" not in text for text in said] == [True]


def test_sigma_grows_as_in_the_pacific_rule():
    settings = {"sigma_floor": 0.5, "sigma_growth": 0.075, "replicates": 10_000}
    rows = rebuild(examples.assessment("tilefish"), **settings).tables["years"].rows
    sigmas = [row["sigma"] for row in rows]
    assert sigmas == pytest.approx([0.5, 0.5, 0.5375, 0.575, 0.6125], abs=0.002)

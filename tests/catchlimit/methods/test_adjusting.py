"""Averaged biology, a window of recruits and Mohn's ρ, in every method that projects."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from catchlimit import examples, formats, methods
from catchlimit.errors import SettingsError
from catchlimit.inputs import selfcheck
from catchlimit.methods.shared import adjusting, limits
from catchlimit.methods.shared.simulation_settings import RecruitmentSettings
from catchlimit.methods.shared.stock_settings import AVERAGING_SETTINGS
from catchlimit.populations import equilibrium
from tests.catchlimit import stocks
from tests.catchlimit.formats import test_asap as made_up
from tests.samples import sample

GAG = examples.assessment("gag")
QUICK = {
    "pascl": {"replicates": 2000, "years": 1},
    "ofl-abc": {"replicates": 2000},
    "projection": {"years": 1},
    "rebuilding": {"replicates": 300, "years": 1},
    "buffer-evaluation": {"buffers": [0], "sigma_b": [0], "years": 1, "replicates": 500},
    "control-rule": {"rule": "new-england"},
}
ALL_YEARS = {"weights_from": 2016, "selectivity_from": 2016, "mortality_from": 2016}
# Factors on the made-up run in 2011-2020. In 2016-2020 they average 1.2, 1.4 and 0.8.
HEAVIER, DEADLIER, SECOND_FLEET = (np.linspace(1 + 4.5 * d, 1, 10) for d in (0.2, 0.4, -0.2))


def changing_run(steepness=1):
    run = made_up.made_up_run(steepness)
    run["M.age"] = run["M.age"] * DEADLIER[:, None]
    run["WAA.mats"] = {name: w * HEAVIER[:, None] for name, w in run["WAA.mats"].items()}
    run["fleet.FAA"]["FAA.directed.fleet2"] *= SECOND_FLEET[:, None]
    return run


@pytest.fixture(scope="module")
def stock():
    return made_up.read(changing_run())


def adjusted(assessment, **values):
    return RecruitmentSettings.parse(values).adjusted(assessment)


def first_ofl(result):
    row = result.summary if "ofl" in result.summary else result.tables["years"].rows[0]
    return row.get("ofl") or row["catch"]


def problems(source, settings, method="projection"):
    with pytest.raises(SettingsError) as refusal:
        methods.get(method).prepare(source, settings)
    return refusal.value.problems


def ofl_by_hand(numbers):
    """At F40%, with the means of 2016-2020."""
    m, kept = 1.4 * made_up.M, made_up.KEPT * [[1], [0.8]]
    total = (kept + made_up.DISCARDED).sum(axis=0)

    def per_recruit(scale):
        z = np.append(m + scale * total, [m[-1] + scale * total[-1]] * 300)
        output = np.append(made_up.MATURITY * made_up.SSB_WEIGHT, [made_up.SSB_WEIGHT[-1]] * 300)
        return np.exp(-(np.cumsum(z) - z) - 0.3 * z) @ output

    scale = brentq(lambda k: per_recruit(k) / per_recruit(0) - 0.4, 0, 20)
    weight = 1.2 * (kept * made_up.CATCH_WEIGHT + made_up.DISCARDED * made_up.DISCARD_WEIGHT)
    z = m + scale * total
    return (scale * weight * numbers * (1 - np.exp(-z)) / z).sum() / 1000


@pytest.mark.parametrize("method", QUICK)
def test_every_method_gives_the_ofl_of_the_changed_stock(stock, method):
    window = {"recruitment": "mean", "recruitment_from": 2013, "recruitment_to": 2015}
    result = methods.compute(method, stock, QUICK[method] | ALL_YEARS | window | {"mohns_rho": 0.6})
    numbers = stock.model.start()
    numbers[0] = 1000 * changing_run()["N.age"][2:5, 0].mean()
    is_random = "replicates" in QUICK[method]
    wanted = ofl_by_hand(numbers / 1.6)
    assert first_ofl(result) == pytest.approx(wanted, rel=0.02 if is_random else 1e-4)
    assumptions = " ".join(result.assumptions)
    for words in ("selectivity as the mean of 2016–2020", "Mohn's ρ of 0.6", "mean of 2013–2015"):
        assert words in assumptions
    assert not [text for text in result.warnings if "does not match" in text]
    if result.advice:
        ceiling = methods.ceilings_of(stock.model_dump(), result)[0]
        assert ceiling.ofl == pytest.approx(wanted, rel=1e-4)


def test_default_settings_leave_the_assessment_itself(stock):
    assert adjusted(stock) is stock


@pytest.mark.parametrize("name", ["weights", "selectivity", "mortality"])
def test_each_average_changes_only_its_own_part(stock, name):
    before, after = stock.model, adjusted(stock, **{f"{name}_from": 2016}).model
    assert_allclose(after.natural_mortality, made_up.M * (1.4 if name == "mortality" else 1), 1e-6)
    heavier = 1.2 if name == "weights" else 1
    assert_allclose(after.reproductive_output, heavier * np.array(before.reproductive_output), 1e-6)
    kept = made_up.KEPT * [[1], [0.8 if name == "selectivity" else 1]]
    kept = kept / (kept + made_up.DISCARDED).sum(axis=0).max()
    for fleet, selectivity, weight in zip(after.fleets, kept, made_up.CATCH_WEIGHT, strict=True):
        assert_allclose(fleet.f_shares[0] * np.array(fleet.gear[0][0].landed), selectivity, 1e-5)
        assert_allclose(fleet.gear[0][0].landed_weight, heavier * weight / 1000, 1e-6)
    made_up.assert_fleets_add_up(after)


def test_a_population_without_fleets_is_averaged_as_one(stock):
    past = [year.model_copy(update={"fleets": year.fleets[:1]}) for year in stock.past_biology]
    pooled = stock.model.model_copy(update={"fleets": []})
    source = stock.model_copy(update={"population": pooled, "past_biology": past})
    after = adjusted(source, **ALL_YEARS).model
    assert_allclose(after.landings_selectivity, made_up.KEPT[0] / 0.3, 1e-6)
    assert_allclose(after.landings_weight, 1.2 * made_up.CATCH_WEIGHT[0] / 1000, 1e-6)


@pytest.mark.parametrize(
    ("settings", "field", "words"),
    [
        ({"weights_from": 1990}, "weights_from", "covers 2011–2020"),
        ({"mortality_from": 2015, "mortality_to": 2021}, "mortality_to", "covers 2011–2020"),
        ({"selectivity_from": 2015, "selectivity_to": 2014}, "selectivity_to", "2015 or later"),
        ({"weights_to": 2015}, "weights_from", "Give the first year"),
        ({"mohns_rho": 35}, "mohns_rho", "For 35% give 0.35"),
        ({"mohns_rho": -1}, "mohns_rho", "at least -0.9"),
    ],
)
def test_a_bad_setting_is_named(stock, settings, field, words):
    assert words in problems(stock, settings)[field]


def test_years_with_no_fishing_have_no_selectivity():
    run = changing_run()
    for f in run["fleet.FAA"].values():
        f[:2] = 0
    refused = problems(made_up.read(run), {"selectivity_from": 2011, "selectivity_to": 2012})
    assert "Nothing was landed" in refused["selectivity_from"]


@pytest.mark.parametrize("method", QUICK)
def test_averages_are_offered_only_with_a_history(stock, method):
    bare = GAG.model_copy(update={"past_biology": []})
    assert methods.get(method).unused(bare) >= AVERAGING_SETTINGS
    assert not methods.get(method).unused(stock) & AVERAGING_SETTINGS
    assert (
        "no use" in problems(bare, QUICK[method] | {"weights_from": 2000}, method)["weights_from"]
    )


@pytest.mark.parametrize("kind", stocks.POPULATIONS)
def test_rho_divides_the_start_and_the_draws_of_any_population(kind):
    source = stocks.POPULATIONS[kind](np.random.default_rng(3))
    after = adjusted(source, mohns_rho=0.25)
    assert_allclose(after.model.start(), 0.8 * source.model.start())
    if source.draws:
        assert_allclose(after.draws.start, 0.8 * np.array(source.draws.start))
    for ours, theirs in zip(after.model.refits, source.model.refits, strict=True):
        assert_allclose(ours.start(), 0.8 * theirs.start())


def test_rho_divides_supplied_draws_too():
    draws = [list(scale * GAG.model.start()) for scale in (0.9, 1, 1.1)]
    given = {"start_numbers": "draws", "start_draws": draws, "replicates": 300}
    plain, halved = (methods.compute("ofl-abc", GAG, given | {"mohns_rho": r}) for r in (0, 1))
    assert halved.summary["ofl"] == pytest.approx(plain.summary["ofl"] / 2)


def test_rho_lowers_the_status_that_a_rule_and_a_recommendation_see():
    biomass = GAG.history[-1].spawning_biomass
    source = GAG.stating(minimum_stock_size=0.9 * biomass)
    rule = {"rule": "mid-atlantic", "target_biomass": biomass}
    result = methods.compute("control-rule", source, rule | {"mohns_rho": 0.25})
    assert result.summary["biomass_ratio"] == pytest.approx(0.8)
    assert result.advice.below_threshold
    assert any("After the retrospective adjustment" in text for text in result.warnings)
    overfished = GAG.stating(minimum_stock_size=1.1 * biomass)
    lifted = methods.compute("control-rule", overfished, rule | {"mohns_rho": -0.5})
    assert lifted.advice.below_threshold


def test_an_abc_above_the_files_own_ofl_is_still_flagged():
    source = formats.load_assessment(sample("ss3/simple_small/Report.sso"))
    rule = {"rule": "new-england", "years": 1, "mohns_rho": -0.5}
    assert (
        "as its file states it"
        in methods.compute("control-rule", source, rule).summary["above_ofl"]
    )
    assert "mohns_rho" in problems(source, {"mohns_rho": 0.2}, "ofl-abc")
    tabulated = {"rule": "pacific", "ofl_from": "file", "mohns_rho": 0.2}
    assert "mohns_rho" in problems(source, tabulated, "control-rule")


def test_a_real_mismatch_with_the_file_is_still_a_warning():
    source = GAG.stating(msy=2 * GAG.stated.msy)
    before = selfcheck.check(source)
    assert not before.agrees
    assert selfcheck.check(adjusted(source, mohns_rho=0.3)).warnings == before.warnings


def later_selectivity(source):
    selectivity = [0, *source.model.landings_selectivity[:-1]]
    population = source.model.model_copy(update={"landings_selectivity": selectivity})
    return adjusting.with_population(source, population, "It is selected later.", "field")


def test_fmsy_is_recomputed_where_it_was_the_limit():
    after = later_selectivity(GAG)
    grid = np.linspace(0.01, 2, 20_000)
    state = after.model.equilibrium(grid)
    best = state.landings.argmax()
    limit = limits.central_limit(after, limits.LimitSettings())
    assert limit.f == after.stated.f_msy == pytest.approx(grid[best], abs=1e-4)
    assert after.stated.msy == pytest.approx(state.landings[best], rel=selfcheck.TOLERANCE)
    assert after.stated.ssb_msy == pytest.approx(state.spawning_biomass[best], rel=0.005)
    assert selfcheck.check(after).agrees


@pytest.mark.parametrize("stated", [{"f_limit": 0.1}, {"f_msy": 0.1}, {"f_limit_spr": 45}])
def test_any_other_limit_keeps_its_spr(stated):
    after = later_selectivity(GAG.stating(**stated))
    wanted = 0.45 if "f_limit_spr" in stated else equilibrium.at_f(GAG.model, 0.1).spr
    f = limits.central_limit(after, limits.LimitSettings()).f
    assert equilibrium.at_f(after.model, f).spr == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize("recruitment", ["mean", "resampled"])
def test_a_buffer_evaluations_target_rests_on_its_window(stock, recruitment):
    given = QUICK["buffer-evaluation"] | {"recruitment": recruitment, "recruitment_from": 2017}
    summary = methods.compute("buffer-evaluation", stock, given).summary
    recruits = changing_run()["N.age"][6:, 0].mean()
    assert summary["b_msy"] == pytest.approx(0.4 * made_up.per_recruit(0) * recruits, rel=1e-4)
    assert "curve" in problems(stock, given | {"curve": "ricker"}, "buffer-evaluation")


def test_a_wham_models_first_recruits_follow_the_runs_window():
    source = formats.load_assessment(sample("wham/yellowtail.rds"))
    window = source.history[-5:]
    settings = {"recruitment": "mean", "recruitment_from": window[0].year}
    rows = methods.compute("projection", source, settings).tables["years"].rows
    mean = sum(year.recruits for year in window) / 5
    assert [row["recruits"] for row in rows[:2]] == pytest.approx([mean, mean], rel=1e-6)

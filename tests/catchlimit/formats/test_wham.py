"""Yellowtail is a model of version 2, and mackerel one of version 1."""

import collections
import copy
import functools
import math
import random

import numpy as np
import pytest

from catchlimit import formats, methods
from catchlimit.errors import InputError
from catchlimit.formats import wham
from catchlimit.formats.rdata import RValue
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.populations import equilibrium
from tests.catchlimit.formats import r_files
from tests.catchlimit.formats.r_files import get, put
from tests.samples import sample

# Each file's own F, spawning biomass and yield at 40% SPR.
PUBLISHED = {
    "yellowtail": (0.26750, 8652.88, 2316.36),
    "mackerel": (0.21584, 1_885_003, 374_006),
}


@functools.cache
def fitted(name):
    return formats.load_assessment(sample(f"wham/{name}.rds"))


@functools.cache
def raw(name):
    return r_files.read(f"wham/{name}.rds")


def edited(name, changes):
    """Names with no `$` are of input$data."""
    root = copy.deepcopy(raw(name))
    for path, values in changes.items():
        put(root, path if "$" in path else f"input$data${path}", values)
    return wham.read(root)


def warned(assessment, words):
    return any(words in warning for warning in assessment.warnings)


@pytest.mark.parametrize("name", PUBLISHED)
def test_reference_points_match_the_file(name):
    assessment, (f, biomass, catch) = fitted(name), PUBLISHED[name]
    recruits = 1000 * get(raw(name), "rep$NAA").squeeze()[:, 0].mean()
    ours = equilibrium.at_spr(equilibrium.with_mean_recruits(assessment.population, recruits), 0.4)
    assert ours.f == pytest.approx(f, abs=5e-6)
    assert (ours.spawning_biomass, ours.landings) == pytest.approx((biomass, catch), rel=3e-6)
    stated = assessment.stated
    assert (stated.f_limit_name, stated.f_limit_spr) == ("F40%", 40)
    assert stated.f_limit == pytest.approx(f, abs=5e-6)
    assert stated.proxy(40).mean_recruits == pytest.approx(recruits)
    check = selfcheck.check(assessment)
    assert len(check.comparisons) >= 6
    assert max(abs(row.difference) for row in check.comparisons) < 2e-6


def test_the_curve_gives_the_files_msy():
    best = equilibrium.msy(fitted("yellowtail").population)
    ours = best.f, best.landings, best.spawning_biomass
    assert ours == pytest.approx((2.679292, 359.8993, 117.2414), rel=1e-6)


def test_five_years_are_averaged_as_the_file_does():
    population, root = fitted("yellowtail").population, raw("yellowtail")
    assert population.landings_selectivity == pytest.approx(get(root, "rep$sel_static")[0])
    assert population.landings_weight == pytest.approx(get(root, "rep$waa_catch_static")[0] / 1000)
    output = get(root, "rep$waa_ssb_static") * get(root, "rep$mature_static")
    assert population.reproductive_output == pytest.approx(output[0] / 1000)


def test_the_next_years_numbers_carry_part_of_the_last_deviations():
    root, population = raw("yellowtail"), fitted("yellowtail").population
    alive = get(root, "rep$NAA")[0, 0, -1] * get(root, "rep$annual_Ps")[0, -1, :, 0, 0]
    a, b = (np.exp(get(root, f"rep$log_SR_{name}")[-5:]).mean() for name in "ab")
    biomass = get(root, "rep$SSB")[-1, 0]
    expected = np.array([a * biomass / (1 + b * biomass), *alive[:-2], alive[-2:].sum()])
    rho = 2 / (1 + math.exp(-0.397633)) - 1
    expected *= np.exp(rho * get(root, "rep$NAA_devs")[0, 0, -1])
    assert population.first_year == 2017
    assert population.numbers == pytest.approx(1000 * expected, rel=1e-6)


def test_a_bias_corrected_random_walk_starts_from_the_last_recruits():
    root, population = raw("mackerel"), fitted("mackerel").population
    last, sigmas = get(root, "rep$NAA")[-1], np.exp(get(root, "parList$log_NAA_sigma"))
    expected = [last[0], last[0] * math.exp(-get(root, "rep$ZAA")[-1, 0])]
    assert population.numbers[:2] == pytest.approx(1000 * np.exp(-(sigmas**2) / 2) * expected)
    assert population.recruitment.projected_mean == pytest.approx(1000 * last[0])
    assert warned(fitted("mackerel"), "random walk")


def test_version_1_has_its_own_scale_of_correlation():
    changes = {"recruit_model": 2, "parList$trans_NAA_rho": [0, 0.5, 0]}
    model = edited("mackerel", changes).population.recruitment
    assert model.autocorrelation == pytest.approx(rho := 2 / (1 + math.exp(-1)) - 1)
    assert model.sigma == pytest.approx(math.exp(0.311249) / math.sqrt(1 - rho**2), rel=1e-6)


def test_decoupled_recruitment_has_its_own_correlation():
    changes = {"decouple_recruitment": 1, "parList$trans_NAA_rho": [1, 0.4, math.log(3)]}
    model = edited("yellowtail", changes).population.recruitment
    assert model.autocorrelation == pytest.approx(0.5)
    assert model.sigma == pytest.approx(math.exp(-0.37035) / math.sqrt(0.75), rel=1e-5)


def test_a_ricker_curve_is_whams():
    changes = {"recruit_model": 4, "rep$log_SR_a": [2] * 44, "rep$log_SR_b": [-9] * 44}
    recruits = edited("yellowtail", changes).population.recruitment.recruits(np.array([5000.0]))
    assert recruits[0] == pytest.approx(1000 * 5000 * math.exp(2 - 5000 * math.exp(-9)))


def test_recruits_about_a_mean_and_free_recruits():
    root = raw("yellowtail")
    expected = get(root, "rep$pred_NAA").copy()
    expected[..., 1:, 0] = 7000
    model = edited("yellowtail", {"recruit_model": 2, "rep$pred_NAA": expected}).model.recruitment
    assert (model.curve, model.r0) == ("mean", pytest.approx(7e6))
    free, logs = edited("yellowtail", {"NAA_re_model": 0}), np.log(get(root, "rep$NAA")[0, 0, :, 0])
    assert free.population.numbers[0] == pytest.approx(1000 * math.exp(logs.mean()))
    assert free.population.recruitment.sigma == pytest.approx(logs.std(ddof=1))
    assert not warned(free, "survival")


@pytest.mark.parametrize("name", PUBLISHED)
def test_history_and_past_biology_are_the_files(name):
    assessment, root = fitted(name), raw(name)
    history = assessment.history
    assert [past.year for past in history] == get(root, "years").tolist()
    assert [past.spawning_biomass for past in history] == get(root, "rep$SSB").ravel().tolist()
    assert [past.landings for past in history] == get(root, "input$data$agg_catch")[:, 0].tolist()
    assert [past.f for past in history] == pytest.approx(
        get(root, "rep$Fbar").T.reshape(-1, len(history))[0]
    )
    assert [past.year for past in assessment.past_biology] == [past.year for past in history[-30:]]
    numbers, catches = get(root, "rep$NAA").squeeze()[-30:], get(root, "rep$pred_catch")[-30:, 0]
    for past, fish, catch in zip(assessment.past_biology, 1000 * numbers, catches, strict=True):
        (gear,) = past.fleets
        z = np.add(past.natural_mortality, gear.landed)
        assert gear.per_f()[0] @ (fish * -np.expm1(-z) / z) == pytest.approx(catch)


def test_recruitment_deviations_are_the_files():
    ours = [past.recruitment_deviation for past in fitted("yellowtail").history]
    assert ours[0] is None
    assert ours[1:] == pytest.approx(get(raw("yellowtail"), "rep$NAA_devs")[0, 0, 1:, 0])


def two_fleets(name):
    """Changes that give a quarter of the F on the two youngest ages to a second fleet."""
    f = get(raw(name), "rep$FAA")
    young = f * 0.25 * (np.arange(f.shape[-1]) < 2)
    changes = {"n_fleets": 2, "waa_pointer_fleets": [1, 1]}
    if name == "yellowtail":
        for part in ("avg_years_ind_static_sel", "avg_years_ind_static_waacatch"):
            changes[part] = np.tile(get(raw(name), f"input$data${part}"), 2)
    return changes | {"rep$FAA": np.concatenate([f - young, young], axis=int(name == "mackerel"))}


@pytest.mark.parametrize("name", PUBLISHED)
def test_two_fleets_add_up_to_the_one(name):
    assessment, whole = edited(name, two_fleets(name)), fitted(name).population
    first, second = assessment.population.fleets
    assert (first.name, second.name) == ("Fleet 1", "Fleet 2")
    parts = [fleet.f_shares[0] * fleet.gear[0][0].per_f() for fleet in (first, second)]
    selectivity = np.array(whole.landings_selectivity)
    assert parts[1][2, :3] == pytest.approx(selectivity[:3] * [0.25, 0.25, 0])
    assert sum(parts)[2] == pytest.approx(selectivity)
    assert sum(parts)[0] == pytest.approx(selectivity * whole.landings_weight)
    assert selfcheck.check(assessment).agrees


def test_version_1_may_weigh_all_fleets_by_one_table():
    weights = get(raw("mackerel"), "input$data$waa").copy()
    weights[2] = 2 * weights[0]
    assessment = edited("mackerel", {"waa": weights, "waa_pointer_fleets": 3})
    assert assessment.population.landings_weight == fitted("mackerel").population.landings_weight
    assert warned(assessment, "one table of weights")


def test_a_file_with_no_reference_points_gets_our_own_and_says_so():
    assessment = edited("mackerel", {"rep$log_FXSPR_static": None})
    assert assessment.stated.f_limit == pytest.approx(0.21584, abs=5e-6)
    assert warned(assessment, "could not be checked")


def test_an_f_given_at_another_age_is_converted():
    f = math.log(0.2675025 * get(raw("yellowtail"), "rep$sel_static")[0, 1])
    assessment = edited("yellowtail", {"which_F_age_static": 2, "rep$log_FXSPR_static": f})
    assert assessment.stated.f_limit == pytest.approx(0.2675025)
    assert warned(assessment, "multiply them by 2.069")


def test_a_projected_model_starts_from_its_own_next_year():
    numbers = get(raw("mackerel"), "rep$NAA")
    assessment = edited("mackerel", {"rep$NAA": np.vstack([numbers, np.full((3, 10), 50)])})
    assert (assessment.first_year, assessment.population.numbers) == (2023, [50_000] * 10)
    assert "its projection" in assessment.stated.unchecked


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_parts_that_a_large_fit_is_cut_down_to_are_enough(name):
    names = ["rep", "input", "parList", "opt", "final_gradient", "na_sdrep"]
    parts = RValue([raw(name).get(part) for part in names], {"names": RValue(names)})
    assert formats.read_assessment(r_files.rds(parts)) == fitted(name)


def test_what_is_not_reproduced_is_said():
    yellowtail, mackerel = fitted("yellowtail"), fitted("mackerel")
    assert "may not have converged" in mackerel.warnings[0]
    assert not warned(yellowtail, "converged")
    assert warned(yellowtail, "covariate affects recruitment")
    assert not warned(mackerel, "covariate")
    assert warned(edited("mackerel", {"Ecov_where": [[0, 1, 0, 0, 0]]}), "Natural mortality has")
    for assessment in (yellowtail, mackerel):
        assert warned(assessment, "random deviations at every age")
        assert warned(assessment, "should rest on the same recruitment")


def test_bias_corrected_reference_points_fail_the_check_with_their_cause():
    changes = {"bias_correct_pe": 1, "bias_correct_brps": 1, "rep$log_SSB_FXSPR_static": 8.5}
    check = selfcheck.check(edited("yellowtail", changes))
    assert check.agrees is False
    assert "bias_correct_brps" in check.warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"n_stocks": 2}, "several stocks or regions"),
        ({"n_regions": 2}, "several stocks or regions"),
        ({"fleet_seasons": [[1, 0]]}, "only some seasons"),
        ({"years_use": list(range(40))}, "retrospective peel"),
        ({"rep$NAA": None}, r"no usable rep\$NAA"),
        ({"rep$MAA": np.full((1, 1, 44, 6), np.nan)}, r"no usable rep\$MAA"),
        ({"rep$FAA": np.zeros((1, 44, 6))}, "a recent F above 0"),
        ({"rep$R_XSPR": [0] * 44}, "recruits behind its reference points"),
        ({"waa_pointer_ssb": 9}, "which weights"),
        ({"rep$log_SR_a": [-5] * 44}, "cannot replace itself"),
    ],
)
def test_a_model_that_cannot_be_projected_says_why(changes, message):
    with pytest.raises(InputError, match=message):
        edited("yellowtail", changes)


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_methods_run(name):
    assessment = fitted(name)
    population, f = assessment.population, assessment.stated.f_limit
    fishing = f * np.array(population.landings_selectivity)
    z = fishing + population.natural_mortality
    ofl = (fishing / z * -np.expm1(-z) * population.numbers) @ population.landings_weight
    settings = {
        "pascl": {"replicates": 500},
        "control-rule": {"rule": "pacific"},
        "rebuilding": {"replicates": 200},
        "buffer-evaluation": {"replicates": 100},
    }
    results = {key: methods.compute(key, assessment, given) for key, given in settings.items()}
    assert results["pascl"].summary["f_limit"] == f
    assert results["control-rule"].summary["ofl"] == pytest.approx(ofl)
    for result in results.values():
        assert set(assessment.warnings) <= set(result.warnings)


@pytest.mark.parametrize("name", PUBLISHED)
def test_damaged_values_are_read_or_refused(name, monkeypatch):
    root, used, find = copy.deepcopy(raw(name)), set(), RValue.find
    with monkeypatch.context() as patch:
        patch.setattr(RValue, "find", lambda self, path: used.add(path) or find(self, path))
        wham.read(root)
    paths = sorted(path for path in used if root.find(path))
    generator, outcomes = random.Random(2), collections.Counter()
    for _ in range(300):
        value = root.find(generator.choice(paths))
        data, attributes = value.data, value.attributes
        odd = generator.choice([np.nan, np.inf, -1, 0, 0.5, 2, 3, 40, 1e-300, 1e24, 1e300])
        one = np.array(data if isinstance(data, np.ndarray) and len(data) else [0.0])
        one[generator.choice([-1, generator.randrange(len(one))])] = odd
        value.data = generator.choice([one, one, np.full(len(one), odd, float), data[:-1], ["x"]])
        value.attributes = generator.choice([attributes] * 4 + [{}])
        try:
            assessment = wham.read(root)
        except InputError:
            outcomes["refused"] += 1
        else:
            assert Assessment.model_validate_json(assessment.model_dump_json()) == assessment
            outcomes["read"] += 1
        value.data, value.attributes = data, attributes
    assert min(outcomes["read"], outcomes["refused"]) > 60

import copy
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from catchlimit import methods
from catchlimit.errors import InputError
from catchlimit.formats import asap, rdata
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.shared.limits import LimitSettings, central_limit
from catchlimit.populations import equilibrium
from tests.samples import sample

YEARS = list(range(2011, 2021))
M = np.array([0.4, 0.3, 0.25, 0.2, 0.2])
MATURITY, SSB_WEIGHT = np.array([0.05, 0.4, 0.9, 1, 1]), np.array([0.1, 0.4, 0.9, 1.5, 2.3])
# (fleets, ages)
KEPT = np.array([[0.01, 0.08, 0.2, 0.3, 0.3], [0.02, 0.06, 0.05, 0.02, 0.01]])
DISCARDED = np.array([[0.03, 0.04, 0.01, 0, 0], [0, 0, 0, 0, 0]])
CATCH_WEIGHT = np.array([[0.3, 0.6, 1.1, 1.7, 2.5], [0.1, 0.3, 0.8, 1.2, 2.0]])
DISCARD_WEIGHT = CATCH_WEIGHT * 0.6


def as_r(value):
    if isinstance(value, dict):
        return f"list({', '.join(f'{name} = {as_r(item)}' for name, item in value.items())})"
    if isinstance(value, str):
        return f'"{value}"'
    value = np.asarray(value, dtype=float)
    cells = f"c({', '.join(f'{cell:.7g}' for cell in value.ravel('F'))})"
    if value.ndim < 2:
        return cells
    rows = "2011:2020" if len(value) == len(YEARS) else f"1:{len(value)}"
    return f"structure({cells}, .Dim = c{value.shape}, .Dimnames = list({rows}, NULL))"


def read(run, bootstrap=None):
    return asap.read(rdata.parse(as_r(run)), bootstrap)


def survivors(numbers, f):
    alive = numbers * np.exp(-M - f)
    return np.array([0, *alive[:3], alive[3] + alive[4]])


def baranov(numbers, f, total_f, weights):
    return (numbers * f / (M + total_f) * (1 - np.exp(-M - total_f)) * weights).sum(axis=-1)


def spawners(numbers, f):
    return numbers * np.exp(-0.3 * (M + f)) @ (MATURITY * SSB_WEIGHT)


def per_recruit(f):
    cohort, total = np.eye(5)[0], 0
    for _ in range(200):
        total, cohort = total + spawners(cohort, f), survivors(cohort, f)
    return total


def made_up_run(steepness=0.7, directed=(1, 1)):
    """Ten years of two fleets, one with discards, simulated and laid out as ASAP 3 does."""
    f, r0, phi0 = (KEPT + DISCARDED).sum(axis=0), 5000, per_recruit(0)
    alpha, beta = np.array([4 * steepness * r0, r0 * phi0 * (1 - steepness)]) / (5 * steepness - 1)
    deviations = np.random.default_rng(4).normal(0, 0.5, 10)
    numbers, expected = [np.array([4000.0, 2500, 1200, 700, 600])], [4000]
    for deviation in deviations[1:]:
        biomass = spawners(numbers[-1], f)
        expected.append(alpha * biomass / (beta + biomass))
        numbers.append(survivors(numbers[-1], f) + np.eye(5)[0] * expected[-1] * np.exp(deviation))
    numbers = np.array(numbers)
    fixed = 0 if directed[1] else KEPT[1]

    def reference(spr):
        scale = brentq(lambda k: per_recruit(k * (f - fixed) + fixed) - spr * phi0, 0, 9)
        return (scale * (f - fixed) + fixed)[1:4].mean()

    def yearly(row):
        return np.tile(row, (10, 1))

    def fleets(stem, rows):
        return {f"{stem}.fleet{i}": yearly(row) for i, row in enumerate(rows, 1)}

    catch = [baranov(numbers, KEPT[i], f, CATCH_WEIGHT[i]) for i in (0, 1)]
    return {
        "info": {"program": "ASAP3"},
        "parms": {"endyr": 2020, "nages": 5, "nfleets": 2},
        "options": {"isfecund": 0, "frac.yr.spawn": 0.3, "do.mcmc": 1}
        | {"Freport.agemin": 2, "Freport.agemax": 4, "Freport.wtopt": 1},
        "control.parms": {
            "recruit.cv": [0.6] * 10,
            "directed.fleet": directed,
            "singles": {"lambda.recruit.devs": 1},
            "mcmc": {"mcmc.nyear.opt": 1},
        },
        "WAA.mats": fleets("WAA.catch", CATCH_WEIGHT)
        | fleets("WAA.discard", DISCARD_WEIGHT)
        | {"WAA.ssb": yearly(SSB_WEIGHT), "WAA.jan1": yearly(SSB_WEIGHT)},
        "M.age": yearly(M),
        "maturity": yearly(MATURITY),
        "N.age": numbers,
        "F.age": yearly(f),
        "catch.obs": catch,
        "catch.pred": catch,
        "discard.pred": [baranov(numbers, DISCARDED[i], f, DISCARD_WEIGHT[i]) for i in (0, 1)],
        "fleet.FAA": fleets("FAA.directed", KEPT) | fleets("FAA.discarded", DISCARDED),
        "SSB": spawners(numbers, f),
        "Fref": {"F30": reference(0.3), "F40": reference(0.4)},
        "SR.parms": {"SR.R0": r0, "SR.SPR0": phi0, "SR.S0": r0 * phi0, "SR.steepness": steepness},
        "SR.resids": {"recruits": numbers[:, 0], "R.no.devs": expected, "logR.dev": deviations},
    }


def said(assessment, words):
    return any(words in warning for warning in assessment.warnings)


def differences(assessment):
    return {row.quantity: abs(row.recomputed / row.stated - 1) for row in assessment.stated.checks}


def bsn(centre, spread=0.1):
    draws = centre * np.random.default_rng(5).lognormal(0, spread, (300, 5))
    return draws, "\r\n".join(" " + " ".join(f"{cell:.8g}" for cell in row) for row in draws)


@pytest.fixture(scope="module")
def yellowtail():
    return asap.read(rdata.parse(sample("asap/NEFSC_YT_ORIGINAL.RDAT").read_text()), None)


def test_yellowtail_gives_its_own_answers(yellowtail):
    checks = {row.quantity: row.recomputed for row in yellowtail.stated.checks}
    assert checks["SSB in 2021"] == pytest.approx(240.6734, rel=1e-5)
    assert checks["F40%"] == pytest.approx(0.3492, abs=1e-4)
    assert len(checks) == 7
    assert max(differences(yellowtail).values()) < 1e-4
    assert equilibrium.msy(yellowtail.model).f == pytest.approx(1.83047, rel=1e-3)  # its Fmax
    assert yellowtail.first_year == 2022
    assert Assessment.model_validate_json(yellowtail.model_dump_json()) == yellowtail


def test_a_steepness_of_1_makes_the_limit_a_proxy(yellowtail):
    limit = central_limit(yellowtail, LimitSettings())
    assert limit.f == pytest.approx(0.3492, abs=1e-4)
    assert "F40%" in limit.warnings[0]


def test_yellowtails_poor_recruitment_is_pointed_out(yellowtail):
    assert said(yellowtail, "vary more")
    assert any("Recruitment in 2017–2021" in w for w in selfcheck.check(yellowtail).warnings)


def test_asap_is_told_from_bam():
    run = made_up_run()
    assert asap.recognises(rdata.parse(as_r(run)))
    del run["info"]
    assert asap.recognises(rdata.parse(as_r(run)))
    assert said(read(run), "does not say that it is from ASAP 3")
    assert not asap.recognises(rdata.parse("list(parms = list(endyr = 2020), N.age = 1)"))


@pytest.mark.parametrize("directed", [(1, 1), (1, 0)])
def test_fleets_and_discards_give_the_runs_answers(directed):
    assessment = read(made_up_run(directed=directed))
    assert len(differences(assessment)) == 7
    assert max(differences(assessment).values()) < 1e-4
    assert said(assessment, "bycatch") == (0 in directed)
    assert said(assessment, "most selected age")


def test_the_projection_starts_a_year_on_and_adds_up_the_fleets():
    run, f = made_up_run(), (KEPT + DISCARDED).sum(axis=0)
    population = read(run).model
    numbers, biomass, phi0 = survivors(run["N.age"][-1], f), run["SSB"][-1], per_recruit(0)
    numbers[0] = 4 * 0.7 * 5000 * biomass / (5000 * phi0 * 0.3 + 2.5 * biomass)
    assert population.first_year == 2021
    assert_allclose(population.numbers, 1000 * numbers, rtol=1e-5)
    assert population.recruitment.sigma == pytest.approx(math.sqrt(math.log(1.36)))
    stock = population.replicates(population.start()[:, None], np.ones((1, 1)))
    outcome = stock.advance(np.array([2 * f.max()]))
    assert_allclose(outcome.landings, baranov(numbers, 2 * KEPT, 2 * f, CATCH_WEIGHT).sum(), 1e-5)
    assert_allclose(
        outcome.discards, baranov(numbers, 2 * DISCARDED, 2 * f, DISCARD_WEIGHT).sum(), 1e-5
    )


def test_a_wrong_weight_shows_in_the_self_check():
    run = made_up_run()
    run["WAA.mats"]["WAA.catch.fleet2"] *= 2
    rows = selfcheck.check(read(run)).comparisons
    assert [row.quantity for row in rows if not row.agrees] == ["Catch in 2020"]


def test_ages_outside_a_fleets_range_are_not_in_the_fitted_catch():
    run = made_up_run() | {"fleet.sel.start.age": [1, 1], "fleet.sel.end.age": [5, 2]}
    weights = CATCH_WEIGHT[1] * [1, 1, 0, 0, 0]
    run["catch.pred"][1] = baranov(run["N.age"], KEPT[1], run["F.age"], weights)
    assessment = read(run)
    assert max(differences(assessment).values()) < 1e-4
    assert said(assessment, "inside its range of ages")


def test_fecundity_may_stand_in_the_maturity_matrix():
    run = made_up_run()
    run["options"]["isfecund"], run["maturity"] = 1, run["maturity"] * SSB_WEIGHT
    assessment = read(run)
    assert max(differences(assessment).values()) < 1e-4
    assert assessment.spawning_unit != "t"


@pytest.mark.parametrize(
    ("steepness", "weight", "is_proxy"), [(0.7, 1, False), (0.9999, 1, True), (0.7, 0, True)]
)
def test_only_a_fitted_curve_supplies_fmsy(steepness, weight, is_proxy):
    run = made_up_run(steepness)
    run["control.parms"]["singles"]["lambda.recruit.devs"] = weight
    assessment = read(run)
    point = equilibrium.at_f(assessment.model, central_limit(assessment, LimitSettings()).f)
    assert (point.spr == pytest.approx(0.4, abs=1e-4)) == is_proxy
    assert said(assessment, "stands in for Fmsy") == is_proxy


def test_draws_of_the_following_year_are_kept_and_an_empty_first_age_is_filled():
    run = made_up_run()
    draws, text = bsn(survivors(run["N.age"][-1], run["F.age"][-1]))
    assessment = read(run, text)
    start = np.array(assessment.draws.start)
    assert_allclose(start[:, 1:], 1000 * draws[:, 1:], rtol=1e-6)
    assert_allclose(start[:, 0], assessment.model.numbers[0])
    assert said(assessment, "1 January 2021")


@pytest.mark.parametrize(("ran_mcmc", "option"), [(1, 0), (0, 1), (1, 1)])
def test_draws_of_the_last_year_are_carried_through_its_catch(ran_mcmc, option):
    run = made_up_run()
    run["options"]["do.mcmc"], run["control.parms"]["mcmc"]["mcmc.nyear.opt"] = ran_mcmc, option
    draws, text = bsn(run["N.age"][-1])
    assessment, f = read(run, text), run["F.age"][-1]
    assert said(assessment, "1 January 2020")
    yields = (KEPT * CATCH_WEIGHT + DISCARDED * DISCARD_WEIGHT).sum(axis=0)
    catch = baranov(run["N.age"][-1], 1, f, yields)
    for draw, ours in zip(draws[:5], assessment.draws.start, strict=False):
        scale = brentq(lambda k, n=draw: baranov(n, k, k * f, yields) - catch, 0, 9)
        assert_allclose(ours[1:], 1000 * survivors(draw, scale * f)[1:], rtol=1e-5)


def test_draws_on_another_scale_are_questioned_or_refused():
    run = made_up_run()
    assert said(read(run, bsn(0.6 * run["N.age"][-1])[1]), "retrospective")
    assert not said(read(run, bsn(run["N.age"][-1])[1]), "retrospective")
    for centre in (1000 * run["N.age"][-1], run["N.age"][-1][::-1]):
        with pytest.raises(InputError, match="resemble neither"):
            read(run, bsn(centre)[1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "at least two"),
        ("1 2 3 4 5\n1 2 3 4 5", "two different"),
        ("1 2 3 4 5\n1 2 3", "Line 2"),
        ("1 2 nan 4 5\n1 2 3 4 5", "Line 1"),
        ("1 2 3 4 5\n\n1 2 -3 4 5", "Line 3"),
    ],
)
def test_a_bad_bootstrap_says_where(text, message):
    with pytest.raises(InputError, match=message):
        read(made_up_run(), text)


@pytest.mark.parametrize("field", ["N.age", "M.age", "maturity", "SSB", "fleet.FAA", "SR.parms"])
def test_a_missing_field_is_named(field):
    run = made_up_run()
    del run[field]
    with pytest.raises(InputError, match=f"no usable {field}"):
        read(run)


def test_no_damaged_field_gives_a_traceback():
    def paths(node, above=()):
        for name, value in node.items():
            yield (*above, name)
            if isinstance(value, dict):
                yield from paths(value, (*above, name))

    whole = made_up_run()
    text = bsn(whole["N.age"][-1])[1][:400].rpartition("\n")[0]
    accepted = 0
    for *above, name in paths(whole):
        for damage in ("text", 0, -1, 1e300, math.nan):
            node = run = copy.deepcopy(whole)
            for step in above:
                node = node[step]
            is_numeric = not (isinstance(node[name], dict | str) or damage == "text")
            node[name] = np.full(np.shape(node[name]), damage) if is_numeric else damage
            try:
                selfcheck.check(read(run, text))
            except InputError:
                continue
            accepted += 1
    assert 100 <= accepted <= 160  # of 260


def test_undefined_numbers_from_windows_are_missing_values():
    values = rdata.parse("c(1, -1.#IND00e+000, 1.#QNAN, -nan(ind), 2)").numbers()
    assert_allclose(values, [1, math.nan, math.nan, math.nan, 2])


def haddock(**changes):
    root = rdata.parse(sample("asap/GOMH_000.rdat").read_text())
    for path, value in changes.items():
        root.find(path.replace("__", "$").replace("_", ".")).data[:] = value
    return asap.read(root)


def test_projections_weigh_every_age_whatever_a_fleets_range():
    narrow = haddock(fleet_sel_start_age=3, fleet_sel_end_age=8)
    first = methods.compute("projection", narrow).summary["first_landings"]
    assert first == pytest.approx(14_714, abs=1)
    assert said(narrow, "WAA.catch.all at every age")
    assert not said(haddock(), "WAA.catch.all")


@pytest.mark.parametrize("option", [2, 3])
def test_a_weighted_f_has_one_factor_for_a_year_and_another_for_a_reference_point(option):
    root = rdata.parse(sample("asap/GOMH_000.rdat").read_text())
    f, numbers, weights = (
        root.find(n).matrix()[0][-1] for n in ("F.age", "N.age", "WAA.mats$WAA.jan1")
    )
    by = (numbers * weights if option == 3 else numbers)[1:8]
    yearly = f[1:8] @ by / by.sum() / f.max()
    changed = haddock(options__Freport_agemin=2, options__Freport_wtopt=option)
    reported = next(c.recomputed for c in changed.stated.checks if c.quantity == "F40%")
    assert said(changed, f"Its F for 2018 is {yearly:.3g} times ours")
    assert said(changed, f"Its F40% is {reported / 0.33618:.3g} times ours")


def assert_fleets_add_up(population):
    landed, discarded = population.landings_selectivity, population.discard_selectivity
    weights = np.multiply(
        [landed, discarded], [population.landings_weight, population.discard_weight]
    )
    total = sum(fleet.f_shares[0] * fleet.gear[0][0].per_f() for fleet in population.fleets)
    assert_allclose(total, [*weights, landed, discarded], rtol=1e-12)


def test_each_fleet_keeps_its_own_f_and_weights():
    assessment = read(made_up_run())
    population, full_f = assessment.model, (KEPT + DISCARDED).sum(axis=0).max()
    assert_fleets_add_up(population)
    assert_allclose([fleet.f_shares[0] * full_f for fleet in population.fleets], [0.3, 0.06])
    assert_allclose(population.fleets[1].gear[0][0].landed_weight, CATCH_WEIGHT[1] / 1000)
    assert [year.year for year in assessment.past_biology] == YEARS
    assert_allclose([gear.discarded for gear in assessment.past_biology[0].fleets], DISCARDED)


def test_fleets_add_up_to_the_catch_by_the_weight_of_all_fleets():
    run = made_up_run()
    run["WAA.mats"]["WAA.catch.all"] = np.tile(SSB_WEIGHT, (10, 1))
    population = read(run).model
    assert_allclose(population.landings_weight, SSB_WEIGHT / 1000)
    assert_fleets_add_up(population)
    first, second = (fleet.gear[0][0].landed_weight for fleet in population.fleets)
    assert_allclose(np.divide(first, second), CATCH_WEIGHT[0] / CATCH_WEIGHT[1])


def test_the_history_of_biology_starts_after_a_damaged_year():
    run = made_up_run()
    run["M.age"][3, 1] = -1
    assert [year.year for year in read(run).past_biology] == YEARS[4:]


@pytest.mark.parametrize(
    "name", ["GOMH_000.rdat", "NEFSC_YT_ORIGINAL.RDAT", "mackerel_2023/RUN9.RDAT"]
)
def test_a_samples_last_year_of_biology_is_its_populations(name):
    assessment = asap.read(rdata.parse(sample(f"asap/{name}").read_text()))
    population, past = assessment.model, assessment.past_biology
    assert_fleets_add_up(population)
    assert [year.year for year in past] == list(
        range(population.first_year - 30, population.first_year)
    )
    assert past[-1].reproductive_output == population.reproductive_output
    assert past[-1].natural_mortality == population.natural_mortality


@pytest.mark.parametrize(("first_age", "is_assumed"), [(0, True), (4000, False)])
def test_recruits_are_assumed_unless_the_draws_give_them(first_age, is_assumed):
    run = made_up_run()
    assert read(run).first_recruits_assumed
    following = survivors(run["N.age"][-1], (KEPT + DISCARDED).sum(axis=0))
    following[0] = first_age
    assert read(run, bsn(following)[1]).first_recruits_assumed == is_assumed

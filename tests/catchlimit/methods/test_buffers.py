import json
import math
import re

import numpy as np
import pytest
from scipy import stats

from catchlimit import examples, formats, methods
from catchlimit.errors import InputError
from catchlimit.methods.base import no_progress
from catchlimit.methods.buffers import engine, measures, tuning
from catchlimit.methods.buffers.settings import BufferSettings
from catchlimit.overviews import buffer_curve
from catchlimit.populations import equilibrium
from catchlimit.populations.sloped import SlopedLimit
from catchlimit.render import plotly
from tests.catchlimit.builders import column, entered, made_up
from tests.samples import sample

CRAB = examples.assessment("red_king_crab")
GAG = examples.assessment("gag")
QUICK = {"buffers": [0.2], "sigma_b": [0.2], "years": 3, "replicates": 200}
CERTAIN = {"buffers": [0], "sigma_b": [0], "sigma_w": 0, "recruitment_sigma": 0, "replicates": 10}


def evaluate(source=None, **settings):
    return methods.compute("buffer-evaluation", source or made_up(), settings)


def closed_form(buffer, sigma_b, sigma_w):
    sigma = math.hypot(sigma_b, sigma_w)
    return stats.norm.cdf((math.log(1 - buffer) - sigma**2 / 2) / sigma)


@pytest.mark.parametrize("source", [made_up(), examples.assessment("black_sea_bass"), CRAB])
def test_under_a_constant_limit_the_risk_has_a_closed_form(source):
    settings = {
        "buffers": [0, 0.3],
        "sigma_b": [0, 0.4],
        "sigma_w": 0.2,
        "f_limit_shape": "constant",
    }
    rows = evaluate(source, **settings, years=4, replicates=8000).tables["grid"].rows
    assert len(rows) == 4
    for row in rows:
        expected = closed_form(row["buffer"], row["sigma_b"], 0.2)
        assert row["p_overfishing"] == pytest.approx(expected, abs=0.015)


def test_crab_shows_the_pattern_of_the_reference_calculation():
    result = evaluate(CRAB, buffers=[0, 0.1, 0.3, 0.6], sigma_b=[0.2])
    assert column(result, "p_overfishing", "grid") == pytest.approx([0.46, 0.33, 0.1, 0], abs=0.03)
    assert column(result, "value_change", "grid") == pytest.approx(
        [0, -0.03, -0.1, -0.32], abs=0.03
    )
    assert result.summary["steepness"] == pytest.approx(0.758, abs=0.005)
    assert result.summary["ofl"] == pytest.approx(5065.06, rel=1e-4)
    assert column(result, "p_overfishing", "grid")[2] > closed_form(0.3, 0.2, 0.05) + 0.03


def test_crabs_sigma_r_is_the_references_sd_with_the_offset_from_the_curve_added():
    model = tuning.truth(CRAB, BufferSettings()).population.recruitment
    spawners, recruits = np.array(CRAB.stock_recruit_pairs()).T
    residuals = np.log(recruits / model.recruits(spawners))
    assert residuals.std(ddof=1) == pytest.approx(0.78, abs=0.005)
    assert model.sigma == pytest.approx(math.hypot(residuals.mean(), residuals.std()))


def test_pascl_does_not_add_crab_that_the_assessment_did_not_estimate():
    summary = methods.compute("pascl", CRAB, {"years": 1}).summary
    assert summary["abc"] < summary["ofl"] == pytest.approx(5065.06, rel=1e-5)


def test_the_crab_rule_gives_one_ofl_in_every_method():
    known = {"f_limit_cv": 0, "start_sigma": 0, "replicates": 100, "sigma_floor": 0}
    runs, model = (
        {"pascl": known, "ofl-abc": known | {"sigma": 0.2}},
        CRAB.model_copy(update={"ofl": None}),
    )
    runs["control-rule"] = {"rule": "crab-tier-3", "multiplier": 0.8}
    for name, settings in runs.items():
        assert methods.compute(name, model, settings).summary["ofl"] == pytest.approx(
            5065.06, rel=1e-4
        )


@pytest.mark.parametrize("curve", ["beverton-holt", "ricker"])
def test_tuning_makes_the_proxies_fmsy_and_bmsy(curve):
    best = equilibrium.msy(tuning.tune(made_up().model, curve, 0.25, 1234))
    assert (best.f, best.spawning_biomass) == pytest.approx((0.25, 1234), rel=1e-4)


def test_with_no_error_revenue_is_the_discounted_projection():
    result = evaluate(**CERTAIN, years=10, prices=[2, 3], recovery_rate=0.5)
    landings = column(methods.compute("projection", made_up(), {"years": 10}), "landings")
    for table, years in (("grid", 10), ("early_grid", 6)):
        (row,) = result.tables[table].rows
        for key, rate in (("value", 1.027), ("other_value", 1.07)):
            worth = [c * 0.5 * (3 if y else 2) / rate ** (y + 1) for y, c in enumerate(landings)]
            assert row[key] == pytest.approx(sum(worth[:years]))
        assert row["p_overfishing"] == 0


def test_price_and_recovery_each_spread_the_revenue():
    for name in ("price_cv", "recovery_cv"):
        (row,) = evaluate(**CERTAIN | {name: 0.2, "replicates": 5000}, years=2).tables["grid"].rows
        assert row["value_high"] / row["value"] == pytest.approx(1 + 1.2816 * 0.2, rel=0.015)


def test_a_p_star_becomes_a_buffer_by_equation_3():
    result = evaluate(p_stars=[0.4], sigma_b=[0.2, 0.4, 0.6], years=2, replicates=4000)
    assert column(result, "buffer", "grid") == pytest.approx([0.07, 0.167, 0.283], abs=5e-4)
    assert column(result, "nominal_p_star", "grid") == [0.4] * 3
    assert max(column(result, "p_overfishing", "grid")) < 0.35


def test_the_smallest_buffer_for_a_risk():
    settings = {"sigma_b": [0.3], "years": 1, "replicates": 20_000, "risk": 0.2}
    sigma = math.hypot(0.3, 0.05)
    exact = 1 - math.exp(sigma * stats.norm.ppf(0.2) + sigma**2 / 2)
    assert evaluate(**settings).summary["buffer"] == pytest.approx(exact, abs=0.01)
    short = evaluate(**settings, buffers=[0.05])
    assert (short.summary["buffer"], "none of the buffers" in short.headline) == (None, True)


def test_a_buffer_has_the_same_random_numbers_whatever_is_run_beside_it():
    alone, among = (
        evaluate(buffers=b, sigma_b=s, years=5, replicates=50)
        for b, s in (([0.2], [0.4]), ([0.1, 0.2], [0.2, 0.4]))
    )
    assert alone.tables["grid"].rows == among.tables["grid"].rows[-1:]


def yearly(key, **settings):
    return column(evaluate(**CERTAIN | {"years": 6} | settings), key, "biomass_paths")


def test_each_extension_does_what_it_says():
    assert yearly("p_overfishing", proxy_bias=0.2) == [1] * 6
    missed = yearly("p_overfishing", buffers=[0.2], implementation_cv=0.3, replicates=5000)
    assert missed == pytest.approx([closed_form(0.2, 0, math.sqrt(math.log(1.09)))] * 6, abs=0.02)
    held = yearly("landings", assessment_interval=3)
    assert held == pytest.approx([held[0]] * 3 + [held[3]] * 3)
    assert held[0] != pytest.approx(held[3])
    learning = yearly(
        "p_overfishing", buffers=[0.1], sigma_b=[0.4], bias_half_life=2, replicates=5000
    )
    assert learning == pytest.approx(
        [closed_form(0.1, 0.4 * 0.5 ** (y / 2), 0) for y in range(6)], abs=0.02
    )
    assert yearly("p_overfishing", event_year=2027, event_mortality=0.3) == [0, 0, 1, 0, 0, 0]


def test_a_regime_shift_scales_the_stock_that_constant_recruitment_sustains():
    source, long = made_up({"curve": "mean"}), CERTAIN | {"years": 60, "curve": "assessment"}
    shifted = evaluate(source, **long, regime_year=2030, regime_factor=0.6)
    assert column(shifted, "biomass", "paths")[-1] == pytest.approx(0.6, rel=1e-4)


def test_autocorrelated_recruitment_makes_low_biomass_likelier():
    settings = {"buffers": [0], "sigma_b": [0], "replicates": 400}
    plain, linked = (evaluate(**settings, recruitment_autocorrelation=rho) for rho in (0, 0.8))
    assert column(linked, "p_overfished", "grid") > column(plain, "p_overfished", "grid")


@pytest.mark.parametrize(
    "name", ["agepro/Example2.INP", "bam-ensemble", "ss3/simple_small/Report.sso", None]
)
def test_it_runs_on_every_kind_of_population(name):
    logistic = entered("logistic", r=0.4, capacity=1e4, biomass=5e3, biomass_cv=0)
    source = formats.load_assessment(sample(name)) if name else logistic
    result = evaluate(source, buffers=[0, 0.4], sigma_b=[0.4], years=8, replicates=200)
    none, large = column(result, "p_overfishing", "grid")
    assert 0.3 < none < 0.55
    assert large < 0.2
    json.dumps(result.document(), allow_nan=False)


def test_progress_is_reported_throughout_and_can_stop_it():
    shares = []

    def stop_halfway(share):
        shares.append(share)
        if share > 0.5:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        methods.compute(
            "buffer-evaluation", made_up(), {"replicates": 5000, "years": 5}, stop_halfway
        )
    assert np.diff(shares).max() < 0.01


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"buffers": [30]}, "For 30% give 0.3"),
        ({"regime_year": 2030}, "both the year and the size"),
        ({"event_year": 1990, "event_mortality": 0.5}, "from 2025 to 2054"),
        (
            {"curve": "beverton-holt", "f_limit_basis": "value", "f_limit": 0.95},
            "No Beverton-Holt|collapses",
        ),
        ({"replicates": 100_000, "years": 100}, "too large"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        evaluate(**settings)


def test_a_data_poor_stock_is_read_off_the_line_for_the_highest_uncertainty():
    stocks = [buffer_curve.Evaluated(f"S{v}", v, 1, {0.2: v / 10, 0.6: v / 5}) for v in (1, 1.5, 2)]
    result = buffer_curve.summarise(stocks, {"Inside": 1.2, "Outside": 2.5}, "the risk")
    assert column(result, "buffer", "data_poor") == pytest.approx([0.24, 0.5])
    assert column(result, "beyond", "data_poor") == [False, True]
    assert "rests on 3 stocks" in result.headline
    assert (
        not buffer_curve.summarise(stocks[:2], {"Inside": 1.2}, "the risk").tables["data_poor"].rows
    )


def said(source=None, **settings):
    return " ".join(evaluate(source, **QUICK | settings).warnings)


def test_the_buffer_needed_does_not_depend_on_which_buffers_were_tried():
    coarse, fine = (evaluate(GAG, sigma_b=[0.2], buffers=b).summary for b in ([0.5], [0.2, 0.25]))
    assert coarse == fine
    needed = coarse["buffer"]
    less, enough = (
        evaluate(GAG, sigma_b=[0.2], buffers=[needed - 0.001, needed]).tables["grid"].rows
    )
    assert less["p_overfishing"] > 0.1 >= enough["p_overfishing"]
    assert coarse["value_change"] == enough["value_change"]


def test_constant_recruitment_is_said_and_so_is_the_overfishing_that_no_buffer_brings():
    bass = examples.assessment("black_sea_bass")
    result = evaluate(bass, sigma_b=[0.2], buffers=[0], risk_of="overfished_late", replicates=200)
    (risk,) = column(result, "p_overfishing", "grid")
    assert "no buffer is needed" in result.headline
    assert f"overfishing in a year is {risk:.0%}" in result.headline
    assert result.summary["constant_recruitment"]
    assert any("No curve can be tuned" in text for text in result.warnings)
    assert "however few spawn" in said(CRAB, curve="assessment")
    assert "however few spawn" not in said(CRAB)


def test_a_target_that_is_not_the_assessments_is_flagged():
    higher = said(GAG, f_limit_basis="value", f_limit=0.8)
    assert "2.2 times this stock's Fmsy" in higher
    assert "1,564 t (SSBmsy)" in higher
    assert "Bmsy is taken as" not in said(GAG) + said(CRAB) + said()
    a_little = 1.2 * equilibrium.msy(made_up().model).f
    assert "the biomass at its Fmsy" in said(f_limit_basis="value", f_limit=a_little)


def test_agepros_rebuilding_target_is_set_beside_the_one_used():
    source = formats.load_assessment(*(sample(f"agepro/Example3.{end}") for end in ("INP", "BSN")))
    assert re.search("taken as 4,307 t.* gives 11,000 t", said(source))


def test_another_flim_on_crab_is_constant_in_every_method():
    other = {"f_limit_basis": "spr", "f_limit_spr": 40}
    known = other | {"f_limit_cv": 0, "start_sigma": 0, "replicates": 100}
    buffers, rebuilding, *rest = results = [
        evaluate(CRAB, **QUICK, **other),
        methods.compute("rebuilding", CRAB, known),
        methods.compute("pascl", CRAB, known),
        methods.compute("control-rule", CRAB, other | {"rule": "fraction-of-f"}),
    ]
    for result in results:
        assert result.summary["ofl"] == pytest.approx(rest[0].summary["ofl"])
        assert any("stays constant" in text for text in result.warnings)
    assert buffers.summary["b_msy"] == rebuilding.summary["target_biomass"]
    sloped = evaluate(CRAB, **QUICK, **other, f_limit_shape="sloped")
    assert sloped.summary["ofl"] < buffers.summary["ofl"]
    assert not any("stays constant" in text for text in sloped.warnings)


@pytest.mark.parametrize("method", ["pascl", "rebuilding"])
def test_a_median_ofl_far_from_the_plain_one_is_explained(method):
    gag = examples.assessment("gag")
    wide, narrow = (
        " ".join(
            methods.compute(method, gag, {"replicates": 500, "start_sigma": 1, **more}).warnings
        )
        for more in ({"start_centre": "mean"}, {})
    )
    assert re.search("below the 279.7 thousand lb .* median lies below their mean", wide)
    assert "median of the replicates" not in narrow


def test_warnings_about_recruitment_fit_this_method():
    assert "only Fmax" in said(CRAB, curve="assessment")
    assert "only Fmax" not in said(CRAB)
    poor = said(GAG)
    assert "about 50% of what" in poor
    assert "set a regime shift" in poor
    assert "Resampling" not in poor
    uncorrected = made_up({"sigma": 0.6, "curve_is": "median", "bias_correction": 1})
    assert "random years average" in said(uncorrected)
    assert "random years average" not in said(uncorrected, curve="ricker")


def test_starting_out_overfished_is_judged_at_the_largest_buffer():
    assert "starts out overfished" in said(CRAB, overfished_at=0.85, buffers=[0])
    assert "overfished" not in said(CRAB, overfished_at=0.85, buffers=[0, 0.6])
    struck = said(CRAB, event_year=2024, event_mortality=0.7)
    assert "After the mortality event" in struck
    assert "starts out" not in struck


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"proxy_bias": -0.2}, "20% below the true Flim"),
        ({"implementation_cv": 0.3}, "CV 0.3"),
        ({"assessment_interval": 3}, "every 3 years"),
        ({"bias_half_life": 5}, "halves every 5 years"),
        (
            {"regime_year": 2026, "regime_factor": 0.7},
            "From 2026, recruitment is multiplied by 0.7",
        ),
        ({"event_year": 2026, "event_mortality": 0.4}, "In 2026, 40% of the stock dies"),
        ({"price_cv": 0.1}, "price (CV 0.1)"),
        ({"recruitment_autocorrelation": 0.5}, "autocorrelation 0.5"),
    ],
)
def test_each_extension_in_use_is_among_the_assumptions(settings, words):
    assert words in " ".join(evaluate(**QUICK, **settings).assumptions)
    assert words not in " ".join(evaluate(**QUICK).assumptions)


def study(buffers, *more, unassessed=1.2):
    stocks = [
        buffer_curve.Evaluated(f"S{i}", 1 + i / 2, 1, {0.6: b}) for i, b in enumerate(buffers)
    ]
    return buffer_curve.summarise([*stocks, *more], {"Unassessed": unassessed}, "the risk")


def test_a_studys_headline_names_apart_the_stocks_that_no_buffer_protects():
    headline = study([0.2, 0.3, None]).headline
    assert "20% to 30%. This rests on 2 stocks; no buffer tried was enough for S2." in headline
    assert any("does not prevent overfishing" in text for text in study([0]).warnings)
    assert study([None]).headline.endswith("no buffer tried was enough for S0.")


@pytest.mark.parametrize(
    "buffers", [[0.4, 0.3, 0.2], [0.3] * 3, [0.3, 0.301, 0.302], [0.2, 0.6, 0.1, 0.4]]
)
def test_no_stock_is_read_off_a_line_that_does_not_clearly_rise(buffers):
    result = study(buffers)
    assert not result.tables["data_poor"].rows
    assert "does not clearly rise" in result.sections[1].text


def test_no_stock_is_placed_below_the_lowest_buffer_found():
    assert column(study([0.2, 0.4, 0.6], unassessed=0.3), "buffer", "data_poor") == [0.2]


def test_a_stock_with_constant_recruitment_does_not_tilt_the_line():
    result = study([0.3] * 3, buffer_curve.Evaluated("Bass", 0.2, 1, {0.6: 0}, True))
    assert "is 30%. This rests on 3 stocks" in result.headline
    assert "Bass" in result.headline
    assert column(result, "buffer", "lines") == pytest.approx([0.3, 0.3])
    assert any("For Bass" in text for text in result.warnings)


def test_a_study_leads_with_the_same_sigma_b_as_its_runs_and_names_its_points():
    run = evaluate(**QUICK | {"sigma_b": [0, 0.2, 0.6], "buffers": [0.9]})
    needed = {row["sigma_b"]: row["buffer"] for row in run.tables["needed"].rows}
    result = buffer_curve.summarise([buffer_curve.Evaluated("Gag", 2.0, 1, needed)], {}, "it")
    assert run.headline.startswith("With σb 0.2,")
    assert result.headline.startswith("To hold it with σb 0.2,")
    drawn = plotly.figure(result.sections[0].charts[0], result.tables)
    assert [label for trace in drawn["data"] for label, _ in trace.get("customdata", ())] == ["Gag"]


def test_the_headline_tells_the_average_from_the_abcs_own_year():
    """A bias that fades is at its full size in the first year, where the closed form holds."""
    settings = {"buffers": [0.1, 0.3, 0.5], "sigma_b": [0.4], "f_limit_shape": "constant"}
    result = evaluate(**settings, bias_half_life=2, years=12, replicates=4000)
    first = result.summary["p_overfishing_first"]
    assert first == pytest.approx(closed_form(result.summary["buffer"], 0.4, 0.05), abs=0.02)
    assert "to 10%, on average over 12 years" in result.headline
    assert f"own year, the chance of overfishing is {first:.1%}" in result.headline
    assert closed_form(0.5, 0.4, 0.05) < 0.1 < closed_form(0.3, 0.4, 0.05)
    (warning,) = (text for text in result.warnings if f"reaches {first:.1%}" in text)
    assert "Of the buffers tried, 50% holds it" in warning
    assert "above the 10% accepted" not in said(**settings, years=1)


@pytest.mark.parametrize("source", [CRAB, GAG])
def test_cases_followed_side_by_side_do_not_affect_each_other(source):
    settings = BufferSettings.parse({"replicates": 60, "years": 8, "f_limit_shape": "sloped"})
    world = engine.World(source, tuning.truth(source, settings), settings)
    cases = [(0.0, 0.5), (0.6, 0.0), (0.3, 0.2)]
    together = list(world.follow_each(cases, no_progress))
    for (sigma_b, buffer), paths in zip(cases, together, strict=True):
        alone = world.follow(buffer, sigma_b, no_progress)
        assert np.array_equal(paths.overfishing, alone.overfishing)
        assert paths.catch == pytest.approx(alone.catch, rel=1e-9)
    assert together[0].overfishing.mean() < together[1].overfishing.mean()


@pytest.mark.parametrize(("alpha", "beta"), [(0.1, 0.25), (0.3, 0.1), (0, 0)])
def test_an_f_exceeds_a_sloped_limit_just_when_it_is_above_the_solved_one(alpha, beta):
    chance, size = np.random.default_rng(3), 4000
    stock = CRAB.model.replicates(np.tile(CRAB.model.start()[:, None], size), np.ones((1, size)))
    target = float(stock.spawning_biomass(np.zeros(size))[0])
    stock.scale(chance.uniform(0.02, 1.6, size))
    slope, full = SlopedLimit(target=target, alpha=alpha, beta=beta), np.full(size, 0.4)
    f = chance.uniform(0, 0.7, size) ** 2 * (chance.random(size) > 0.1)
    exceeded = slope.is_exceeded(stock, full, f)
    assert np.array_equal(exceeded, f > slope.solve(stock, full))
    assert 0.2 < exceeded.mean() < 0.8


def test_the_search_for_each_sigma_is_its_own_bisection():
    needed = {0.0: 0.0, 0.2: 0.137, 0.4: 0.5005, 0.6: 0.95}

    def rows(cases, progress=None):
        return [{"buffer": buffer, "risky": buffer < needed[s]} for s, buffer in cases]

    tried = {s: rows([(s, buffer) for buffer in (0, 0.2, 0.9)]) for s in needed}
    smallest = measures.smallest_buffers(tried, lambda row: row["risky"], rows, no_progress)
    assert [row and row["buffer"] for row in smallest.values()] == [0, 0.137, 0.501, None]
    released = measures.smallest_buffer(
        tried[0.2], lambda row: row["risky"], lambda b, _: rows([(0.2, b)])[0], no_progress
    )
    assert released["buffer"] == 0.137

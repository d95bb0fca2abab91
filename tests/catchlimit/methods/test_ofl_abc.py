import json
import math

import numpy as np
import pytest
from scipy import integrate, stats

from catchlimit import examples, formats, methods
from catchlimit.errors import InputError
from catchlimit.inputs.assessment import Assessment
from tests.catchlimit.builders import column, entered, made_up
from tests.samples import sample

MOMENTS = {
    "natural_mortality": 0.2,
    "biomass_mean": 5000,
    "biomass_variance": 1500**2,
    "f_limit_mean": 0.3,
    "f_limit_variance": 0.09**2,
}


def ofl_abc(assessment, **settings):
    return methods.compute("ofl-abc", assessment, settings)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def drawn(draws, **more):
    return entered("ofl", given_as="draws", draws=[[draw] for draw in draws], **more)


def lognormal_draws(count=20_000, median=1000, sigma=0.4):
    return median * np.exp(sigma * stats.norm.ppf((np.arange(count) + 0.5) / count))


@pytest.mark.parametrize(
    ("given_as", "spread"), [("cv", 0.6), ("sd", 600), ("sigma", math.sqrt(math.log(1.36)))]
)
def test_an_ofl_with_its_spread_is_the_median_of_a_lognormal(given_as, spread):
    result = ofl_abc(entered("ofl", given_as=given_as, ofl=[1000], spread=[spread]), p_star=0.45)
    assert result.summary["abc"] == pytest.approx(932.7, abs=0.05)
    assert result.summary["convention"] == "median"


@pytest.mark.parametrize(
    ("convention", "buffers"), [("mean", [7.0, 16.7, 28.3]), ("median", [5.1, 9.7, 14.1])]
)
def test_sigma_b_gives_the_buffers_of_punt_et_al(convention, buffers):
    source = entered("ofl", given_as="sigma", ofl=[1000], spread=[0.05])
    results = [
        ofl_abc(source, p_star=0.4, sigma_b=b, convention=convention) for b in (0.2, 0.4, 0.6)
    ]
    assert [100 * r.summary["buffer"] for r in results] == pytest.approx(buffers, abs=0.05)
    assert f"{convention} convention" in results[0].headline


def test_widening_draws_agrees_with_widening_their_lognormal():
    result = ofl_abc(
        drawn(lognormal_draws()), p_star=0.3, sigma_floor=0.5, sigma_b=0.4, convention="mean"
    )
    expected = stats.lognorm(math.hypot(0.5, 0.4), scale=1000 * math.exp(-0.08)).ppf(0.3)
    assert result.summary["abc"] == pytest.approx(expected, rel=2e-4)


def test_the_risk_of_a_catch_is_the_reverse_of_the_abc():
    draws = np.random.default_rng(1).gamma(4, 250, 2000)
    abc = float(np.quantile(draws, 0.35))
    result = ofl_abc(drawn(draws), p_star=0.35, catches=[abc, 0, 1e9])
    assert result.summary["abc"] == pytest.approx(abc)
    assert column(result, "risk", "catch_risk") == pytest.approx([0.35, 0, 1])


def test_bias_correction_recovers_the_distribution_that_efron_assumes():
    """Draws centred a factor k above the estimate are moved to a factor k below it."""
    source = drawn(lognormal_draws(median=1100), ofl=[1000])
    result = ofl_abc(source, p_star=0.3, bias_correction=True)
    expected = stats.lognorm(0.4, scale=1000 / 1.1)
    assert result.summary["ofl"] == pytest.approx(expected.median(), rel=1e-3)
    assert result.summary["abc"] == pytest.approx(expected.ppf(0.3), rel=1e-3)


def risk_by_quadrature(catch, distribution_of_f, biomass_given_f):
    def integrand(f):
        share = f / (f + 0.2) * (1 - math.exp(-f - 0.2))
        return distribution_of_f.pdf(f) * biomass_given_f(f).cdf(catch / share)

    return distribution_of_f.cdf(0) + integrate.quad(integrand, 1e-9, 3, points=[0.3])[0]


@pytest.mark.parametrize("rho", [0.6, -0.7])
def test_each_configuration_holds_its_risk_by_quadrature(rho):
    source = entered("biomass", **MOMENTS, covariance=rho * 1500 * 0.09)
    result = ofl_abc(source, p_star=0.35, replicates=400_000)
    s = math.sqrt(math.log(1.09))  # both CVs are 0.3
    log_rho = math.log(1 + rho * 0.09) / s**2

    def normal(r):
        return stats.norm(0.3, 0.09), lambda f: stats.norm(
            5000 + r * 1500 * (f - 0.3) / 0.09, 1500 * math.sqrt(1 - r**2)
        )

    def lognormal(r):
        shrink = math.exp(-(s**2) / 2)
        return stats.lognorm(s, scale=0.3 * shrink), lambda f: stats.lognorm(
            s * math.sqrt(1 - r**2), scale=5000 * shrink * (f / 0.3 / shrink) ** r
        )

    models = [normal(0), lognormal(0), normal(rho), lognormal(log_rho)]
    abcs = column(result, "abc", "configurations")
    risks = [risk_by_quadrature(abc, *model) for abc, model in zip(abcs, models, strict=True)]
    assert risks == pytest.approx([0.35] * 4, abs=0.003)
    assert result.summary["abc"] == abcs[3]
    negative = column(result, "negative", "configurations")
    assert negative[0] == pytest.approx(400_000 * 2 * stats.norm.cdf(-1 / 0.3), rel=0.2)
    assert negative[1] == 0
    assert warned(result, "were negative")


def test_paired_draws_are_the_reference_that_the_configurations_are_judged_by():
    logs = np.random.default_rng(2).multivariate_normal(
        [8, -1.5], [[0.16, -0.1], [-0.1, 0.09]], 9000
    )
    biomass, f = np.exp(logs).T
    source = entered(
        "biomass", natural_mortality=0.2, given_as="draws", draws=np.exp(logs).tolist()
    )
    result = ofl_abc(source, p_star=0.35)
    ofl = f * biomass * (1 - np.exp(-0.2 - f)) / (f + 0.2)
    assert result.summary["abc"] == pytest.approx(np.quantile(ofl, 0.35))
    reference, *others = np.abs(column(result, "difference", "configurations"))
    assert reference == 0
    assert np.argmin(others) == 3
    assert column(result, "p_star", "configuration_curves") == [
        0.2,
        0.25,
        0.3,
        0.35,
        0.4,
        0.45,
        0.5,
    ]


def test_a_population_gives_the_first_abc_of_pascl():
    settings = {"p_star": 0.3, "replicates": 5000, "interim_values": [300]}
    ours, pascl = (methods.compute(m, made_up(), settings) for m in ("ofl-abc", "pascl"))
    assert ours.summary["year"] == 2026
    assert ours.summary["abc"] == pytest.approx(pascl.summary["abc"])


def test_thin_evidence_is_warned_of():
    result = ofl_abc(drawn([-5, 900, 950, 1000, 1100, 1200]), p_star=0.1)
    for words in ("only 6 draws", "1 draws of the OFL are negative", "P* under 0.2", "σ is only"):
        assert warned(result, words)


def with_years(*years):
    return Assessment.parse({"ofl": {"catch_unit": "t", "years": list(years)}})


def test_a_year_with_an_sd_of_0_says_why_it_has_no_abc():
    source = with_years(
        {"year": 2025, "estimate": 100, "sd": 0}, {"year": 2026, "estimate": 90, "sd": 30}
    )
    result = ofl_abc(source)
    assert column(result, "abc")[0] is None
    assert "SD is 0" in column(result, "note")[0]
    assert warned(result, "No ABC in 2025")
    assert result.summary["year"] == 2026
    assert column(ofl_abc(source, sigma_floor=0.5), "sigma") == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("make", "settings", "message"),
    [
        (lambda: with_years({"year": 2025, "estimate": 9, "sd": 0}), {}, "SD is 0.*Give a σ"),
        (lambda: drawn([5, 5, 5]), {}, "an SD of 0"),
        (lambda: entered("ofl", given_as="sd", ofl=[9], spread=[0]), {}, "An SD of 0"),
        (lambda: entered("ofl", ofl=[9], spread=[30]), {}, "For 30% give 0.3"),
        (lambda: entered("biomass", **MOMENTS, covariance=200), {}, "impossible covariance"),
        (lambda: entered("biomass", **MOMENTS, covariance=-134), {}, "impossible for lognormal"),
        (lambda: drawn([1, 2, 3], ofl=[9]), {"bias_correction": True}, "among the draws"),
        (lambda: drawn([1, 2, 3]), {"bias_correction": True}, "no use with this assessment"),
        (lambda: drawn([1, 2, 3]), {"interim_values": [1]}, "no use with this assessment"),
    ],
)
def test_what_cannot_give_an_abc_is_named(make, settings, message):
    with pytest.raises(InputError, match=message):
        ofl_abc(make(), **settings)


def test_an_ofl_alone_cannot_be_projected():
    with pytest.raises(InputError, match=r"cannot be projected.*“ABC from the OFL”"):
        methods.compute("pascl", drawn([1, 2, 3]))


def test_a_table_gives_years_or_draws():
    years = formats.read_assessment(b"Year;OFL (mt);CV\n2026;1200,5;0,6\n2025;1000;0,6\n")
    assert column(ofl_abc(years, p_star=0.45), "abc") == pytest.approx([932.7, 1119.7], abs=0.05)
    draws = formats.read_assessment(
        b"year,OFL (lb)\n" + b"".join(b"2025,%d\n" % x for x in range(10, 31))
    )
    assert ofl_abc(draws, p_star=0.25).summary["abc"] == 15
    with pytest.raises(InputError, match="put the unit in the heading"):
        formats.read_assessment(b"year,OFL,sd\n2025,10,3\n")
    with pytest.raises(InputError, match=r"Row 3, column C \(sd\): An SD of 0"):
        formats.read_assessment(b"year,OFL (t),sd\n2025,10,3\n2026,10,0\n")


def test_the_hake_posterior():
    source = formats.load_assessment(sample("ss3/hake2015/derived_posteriors.sso"))
    first = ofl_abc(source, p_star=0.4).tables["years"].rows[0]
    assert (first["year"], round(first["ofl"]), round(first["abc"])) == (2015, 804_576, 710_934)


def test_stock_synthesis_gives_its_own_sigma_and_a_warning_of_a_low_one():
    result = ofl_abc(formats.load_assessment(sample("ss3/petrale2023/ss_summary.sso")), p_star=0.45)
    sigma = math.sqrt(math.log(1 + (446.067 / 3193.96) ** 2))
    assert column(result, "abc")[0] == pytest.approx(stats.lognorm(sigma, scale=3193.96).ppf(0.45))
    assert warned(result, "probably too small")
    json.dumps(result.document(), allow_nan=False)


@pytest.mark.parametrize(
    ("p_star", "catch"), [(0.1, 1780), (0.2, 1998), (0.3, 2176), (0.4, 2332), (0.5, 2497)]
)
def test_agepro_example_2(p_star, catch):
    source = formats.load_assessment(sample("agepro/Example2.INP"))
    known = {"f_limit_cv": 0, "implementation_cv": 0, "years": 1}
    for method, settings in (("ofl-abc", {"replicates": 20_000}), ("pascl", known)):
        summary = methods.compute(method, source, {"p_star": p_star, **settings}).summary
        assert (summary["year"], summary["abc"]) == (2018, pytest.approx(catch, rel=0.02))


def test_more_doubt_never_raises_the_abc_of_skewed_draws():
    source = drawn([400, 410, 420, 425, 430, 440, 600, 700, 900, 1000])
    plain, floored, added = (
        ofl_abc(source, p_star=0.45, **more).summary
        for more in ({}, {"sigma_floor": 0.6}, {"sigma_b": 0.2})
    )
    assert max(floored["abc"], added["abc"]) < plain["abc"] < plain["ofl"]
    assert floored["sigma"] == pytest.approx(0.6, abs=1e-3)


def test_draws_so_wide_that_a_quarter_are_0_still_have_a_sigma():
    source = drawn(np.random.default_rng(1).normal(100, 170, 2000))
    rule = methods.compute("control-rule", source, {"rule": "pacific", "ramp": "none"})
    assert rule.summary["sigma"] == ofl_abc(source).summary["sigma"] > 1
    assert warned(rule, "are negative")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (b"year,area,OFL (t)\n2025,North,100\n2025,South,5000", "areas or stocks"),
        (b"year,OFL (1000 t),SD (t)\n2025,100,25", "in the OFL's unit"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        formats.read_assessment(table)


def test_a_cv_headed_as_a_percentage_is_read_as_one():
    source = formats.read_assessment(b"year,OFL (t),CV (%)\n2025,100,2.5")
    assert source.ofl.sigmas[2025] == pytest.approx(0.025, rel=1e-3)


def test_the_headline_says_when_there_is_almost_no_buffer():
    gag, small = examples.assessment("gag"), {"replicates": 2000}
    narrow, usual = (methods.compute("ofl-abc", gag, small | s) for s in ({"sigma": 0.01}, {}))
    assert "a σ of 0.01 leaves almost no buffer" in narrow.headline
    assert "almost no buffer" not in usual.headline
    assert usual.summary["ofl"] == pytest.approx(279.67, rel=1e-4)
    paper = methods.compute("ofl-abc", gag, small | {"start_centre": "median"})
    assert any("above the 279.7 thousand lb" in sentence for sentence in paper.warnings)


def test_a_buffer_of_ones_own_gives_the_abc_and_the_risk_that_it_implies():
    stock = entered("ofl", given_as="sigma", ofl=[1000, 1200], spread=[0.4, 0.6])
    result = ofl_abc(stock, abc_from="buffer", buffer=0.25, sigma_floor=0.5)
    assert column(result, "abc") == pytest.approx([750, 900])
    risks = [stats.norm.cdf(math.log(0.75) / sigma) for sigma in (0.5, 0.6)]
    assert column(result, "p_star") == pytest.approx(risks)
    assert "buffer of 25%" in result.headline
    assert "OFL is 28.3%" in result.headline
    for settings in (
        {"buffer": 0.25},
        {"abc_from": "buffer"},
        {"abc_from": "buffer", "buffer": 25},
    ):
        with pytest.raises(InputError, match="buffer: "):
            ofl_abc(stock, **settings)
    thin = ofl_abc(stock, abc_from="buffer", buffer=0.05, sigma_b=0.6, convention="mean")
    assert warned(thin, "even odds or worse")

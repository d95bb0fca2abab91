import csv
import math

import numpy as np
import pytest
from scipy import stats

from catchlimit import formats, methods
from catchlimit.errors import InputError
from catchlimit.inputs.assessment import Assessment
from catchlimit.populations import equilibrium
from catchlimit.rules import RULES, north_pacific
from catchlimit.rules.scorecards import TEMPLATES
from tests.catchlimit.builders import column, entered, made_up
from tests.samples import sample

HISTORY = [
    {
        "year": year,
        "spawning_biomass": 900,
        "recruits": 2000,
        "recruitment_deviation": 0,
        "landings": c,
    }
    for year, c in enumerate([100, 400, 200, 300], 2021)
]


def apply(rule, source=None, **settings):
    source = source or made_up(history=HISTORY)
    return methods.compute("control-rule", source, {"rule": rule, **settings})


def forecast(first_year, ofls, biomass=(), **parts):
    years = [{"year": year, "estimate": ofl} for year, ofl in enumerate(ofls, first_year)]
    for year, value in zip(years, biomass, strict=False):
        year["spawning_biomass"] = value
    return Assessment.parse({"ofl": {"catch_unit": "t", "years": years}, **parts})


def rows_of(name):
    with sample(f"limits/{name}").open(encoding="cp1252") as file:
        return list(csv.DictReader(file))


def step(result, name):
    return next(row["value"] for row in result.tables["working"].rows if row["step"] == name)


def projected(**settings):
    return methods.compute("projection", made_up(), settings)


def test_all_159_pacific_buffers_of_2023():
    rows = [r for r in rows_of("pfmc_2023_harvest_specs_GMT008.csv") if r["CATEGORY"][:1].isdigit()]
    assert len(rows) == 159
    for row in rows:
        result = apply(
            "pacific",
            forecast(2023, [1000]),
            category=int(row["CATEGORY"][0]),
            p_star=float(row["PROBABILITY"]),
            assessment_year=int(row["ASSESS_YEAR"] or 2023),
            ramp="none",
        )
        assert result.summary["buffer"] == pytest.approx(float(row["ABC_BUFFER_FRACTION"])), row


def test_petrale_under_25_5():
    rows = rows_of("pfmc_petrale_2023_projections.csv")[2:]
    ofl, multiplier, abc, acl, depletion = (
        [float(row[name]) for row in rows]
        for name in ("OFL (mt)", "Buffer", "ABC", "ACL", "Fraction Unfished")
    )
    source = forecast(2025, ofl, depletion, stated={"ssb_unfished": 1})
    result = apply("pacific", source, assessment_year=2023, ramp="25-5", years=10)
    assert column(result, "multiplier") == pytest.approx(multiplier)
    assert column(result, "abc") == pytest.approx(abc, abs=2)
    assert column(result, "acl") == pytest.approx(acl, abs=2)
    assert any("own forecast" in warning for warning in result.warnings)


def test_40_10_and_the_growth_of_sigma_with_high_m():
    source = forecast(2025, [1000] * 4, [0.5, 0.25, 0.1, 0.05], stated={"ssb_unfished": 1})
    result = apply("pacific", source, category=2, natural_mortality=1, years=4)
    assert column(result, "sigma") == pytest.approx([1, 1, 1.52, 2])
    shares = np.divide(column(result, "acl"), column(result, "abc"))
    assert shares == pytest.approx([1, 0.8, 0, 0])
    assert any("no catch in 2027 and 2028" in warning for warning in result.warnings)
    assert "ACL" not in result.headline


def test_the_headline_says_when_the_rule_allows_less_than_the_abc():
    result = apply("pacific", forecast(2025, [1000], [0.05], stated={"ssb_unfished": 1}), years=1)
    assert result.headline.endswith("The rule lowers the ACL to 0 t.")


def test_the_assessments_sigma_counts_when_it_is_larger():
    source = entered("ofl", given_as="sigma", ofl=[1000], spread=[0.8])
    assert apply("pacific", source, ramp="none").summary["sigma"] == pytest.approx(0.8)


def mid_atlantic(b, **settings):
    history = [{"year": 2024, "spawning_biomass": b}]
    source = forecast(2025, [1000], history=history, stated={"ssb_msy": 1})
    return apply("mid-atlantic", source, **settings).summary


@pytest.mark.parametrize(("cv", "multiplier"), [(0.6, 0.9327), (1, 0.9007), (1.5, 0.8725)])
def test_mid_atlantic_multipliers(cv, multiplier):
    assert mid_atlantic(1, ofl_cv=cv)["multiplier"] == pytest.approx(multiplier, abs=5e-5)


def test_mid_atlantic_risk_follows_last_years_biomass():
    risks = [mid_atlantic(b)["p_star"] for b in (0.05, 0.1, 0.5, 1, 1.25, 1.5, 3)]
    assert risks == pytest.approx([0, 0, 0.2, 0.45, 0.47, 0.49, 0.49])
    assert mid_atlantic(0.05)["abc"] == 0
    assert mid_atlantic(1, rebuilding_catches=[300])["abc"] == 300


@pytest.mark.parametrize("settings", [{}, {"target_biomass": 100}])
def test_mid_atlantic_sends_a_bare_table_of_ofls_to_a_method_that_can_use_it(settings):
    with pytest.raises(InputError, match=r"spawning biomass of 2024.*run “ABC from the OFL”"):
        apply("mid-atlantic", forecast(2025, [1000, 900]), **settings)


def test_mid_atlantic_names_the_year_from_which_a_table_with_biomass_will_do():
    source = forecast(2025, [1000, 900], [50, 60])
    with pytest.raises(InputError, match="set “First year of advice” to 2026"):
        apply("mid-atlantic", source, target_biomass=100)
    later = apply("mid-atlantic", source, target_biomass=100, start_year=2026)
    assert later.summary["p_star"] == pytest.approx(0.2)


def test_each_years_ofl_follows_from_the_acl_before_it():
    result = apply("mid-atlantic", f_limit_basis="value", f_limit=0.3, target_biomass=1000)
    acl = column(result, "acl")
    plain = projected(interim_basis="catch", interim_values=acl[:2], values=[0.3], years=1)
    assert column(result, "ofl")[2] == pytest.approx(column(plain, "catch")[2])
    assert column(result, "biomass_ratio") == pytest.approx(
        np.array([900, *column(plain, "ssb")[:2]]) / 1000
    )


def test_the_crab_rule_gives_the_pribilof_f():
    rows = list(rows_of("npfmc_pigkc_tier4_ofl_table.csv"))
    assert len(rows) == 6
    for row in rows:
        assert north_pacific.crab_f(0.18, float(row["b_bmsy"])) == pytest.approx(
            float(row["f_ofl"])
        )


@pytest.mark.parametrize("spawn_time", [0.4, 0])
def test_crab_biomass_is_what_the_ofl_leaves(spawn_time):
    source = made_up(spawn_time=spawn_time)
    result = apply(
        "crab-tier-4", source, natural_mortality=0.3, multiplier=0.8, target_biomass=2000, years=1
    )
    f = step(result, "F for the OFL")
    plain = methods.compute("projection", source, {"values": [f, 0], "years": 2})
    b = column(plain, "ssb")[0 if spawn_time else 1] / 2000
    assert f == pytest.approx(0.3 * (b - 0.1) / 0.9)
    assert result.summary["abc"] == pytest.approx(0.8 * column(plain, "catch")[0])


def test_crab_tier_3_closes_at_a_quarter_of_its_target():
    assert apply("crab-tier-3", multiplier=0.8, target_biomass=6000).summary["ofl"] == 0
    result = apply("crab-tier-3", p_star=0.4, sigma=0.5, target_biomass=10)
    assert step(result, "F for the OFL") == pytest.approx(
        equilibrium.at_spr(made_up().model, 0.35).f
    )
    assert result.summary["multiplier"] == pytest.approx(stats.lognorm(0.5).ppf(0.4))


def test_groundfish_tier_3_slopes_both_rates_from_b40():
    result, population = apply("groundfish-tier-3"), made_up().model
    assert step(result, "Target biomass") == pytest.approx(0.4 * population.recruitment.phi0 * 2000)
    for key, spr in (("ofl", 0.35), ("abc", 0.4)):
        year = projected(values=[step(result, f"F for the {key.upper()}")]).tables["years"].rows[0]
        b = year["ssb"] / step(result, "Target biomass")
        assert b < 1
        assert year["f"] == pytest.approx(equilibrium.at_spr(population, spr).f * (b - 0.05) / 0.95)
        assert result.summary[key] == pytest.approx(year["catch"])


def test_atka_mackerel_has_the_projection_programs_tier_3b_limits():
    atka = formats.load_assessment(sample("alaska/atka_2022.csv"))
    result = apply("groundfish-tier-3", atka, interim_values=[66_481, 83_800], years=1)
    assert (result.summary["year"], step(result, "b") < 1) == (2024, True)
    assert [result.summary[key] for key in ("ofl", "abc")] == pytest.approx(
        [101_188, 86_464], rel=1e-3
    )


@pytest.mark.parametrize(
    ("rule", "settings", "ofl", "abc"),
    [
        ("groundfish-tier-5", {"biomass": 5000, "natural_mortality": 0.1}, 500, 375),
        ("groundfish-tier-6", {"catches": [113_479]}, 113_479, 85_109.25),
        ("groundfish-tier-6", {"catch_from": 2022, "catch_to": 2024}, 300, 225),
        ("catch-scalar", {"catches": [1, 9, 4, 6], "statistic": "third highest"}, None, 3),
        ("catch-plus-sd", {"catches": [10, 20, 30]}, 40, 30),
    ],
)
def test_rules_that_need_no_model(rule, settings, ofl, abc):
    summary = apply(rule, **settings).summary
    assert (summary["ofl"], summary["abc"]) == pytest.approx((ofl, abc))


def test_a_more_vulnerable_or_unscored_stock_gets_a_lower_p_star():
    def p_star(rule, name, **settings):
        return apply(rule, sigma=0.5, vulnerability_class=name, **settings).summary["p_star"]

    classes = ("low", "high", "unknown")
    assert [p_star("scored", c, status_points=5) for c in classes] == [0.425, 0.375, 0.35]
    assert [p_star("risk-table", c, target_biomass=1300) for c in classes] == [0.42, 0.32, 0.25]


def test_a_fraction_of_flim_applies_to_f_not_to_catch():
    result = apply("fraction-of-f", f_limit_basis="value", f_limit=0.8)
    assert column(result, "abc") == pytest.approx(column(projected(values=[0.6], years=3), "catch"))


def test_a_constant_abc_is_within_every_years_maximum():
    def constant(ofls):
        return apply("pacific", forecast(2025, ofls), ramp="none", constant=True)

    assert column(constant([1000, 1000, 1000]), "abc") == pytest.approx([935] * 3)
    assert column(constant([1500, 1000, 600]), "abc") == pytest.approx([600 * 0.935] * 3)


def test_the_mid_atlantic_may_average_unless_a_year_would_overfish():
    def abcs(ofls, **settings):
        history = [{"year": 2024, "spawning_biomass": 100}]
        source = forecast(2025, ofls, [100] * 3, history=history)
        return column(apply("mid-atlantic", source, target_biomass=100, **settings), "abc")

    assert abcs([1050, 1000, 950], constant=True) == pytest.approx([900.7] * 3, abs=0.05)
    most = 600 * math.exp(math.sqrt(math.log(2)) * stats.norm.ppf(0.49))
    assert abcs([1500, 1000, 600], constant=True) == pytest.approx([most] * 3)


def test_a_constant_abc_is_run_through_the_population():
    limit = {"f_limit_basis": "value", "f_limit": 0.9}
    abc = apply("pacific", constant=True, ramp="none", years=4, **limit).summary["abc"]
    last_ofl = column(
        projected(interim_values=[abc] * 3, interim_basis="catch", values=[0.9]), "catch"
    )[3]
    assert abc == pytest.approx(0.93 * last_ofl, rel=1e-5)  # σ has grown to 0.575


@pytest.mark.parametrize(
    ("name", "rule"),
    [("bsai_skate_2023/Report.sso", "groundfish-tier-3"), ("widow_2019/ss_summary.sso", "pacific")],
)
def test_no_real_constant_abc_passes_the_rules_own(name, rule):
    source = formats.load_assessment(sample(f"ss3/{name}"))
    rows = apply(rule, source, constant=True, years=4).tables["working"].where({"step": "ABC"})
    constant = apply(rule, source, constant=True, years=4).summary["abc"]
    assert constant == pytest.approx(min(row["value"] for row in rows), rel=1e-5)
    assert rule != "pacific" or constant == pytest.approx(11_481, abs=1)


def test_the_ramp_follows_the_files_biomass_target():
    source = formats.load_assessment(sample("ss3/petrale2023/ss_summary.sso"))
    assert apply("pacific", source, start_year=2025).summary["acl"] == pytest.approx(2403, abs=1)
    rockfish = apply("pacific", source, start_year=2025, ramp="40-10")
    assert rockfish.summary["acl"] == pytest.approx(2011, abs=1)
    assert any("implies 25-5" in warning for warning in rockfish.warnings)


@pytest.mark.parametrize(("unfished", "depletion"), [("virgin", 0.2), ("benchmark", 0.25)])
def test_the_ramp_takes_either_unfished_biomass(unfished, depletion):
    stated = {"ssb_unfished": 1000, "ssb_unfished_benchmark": 800}
    result = apply("pacific", forecast(2025, [100], [200], stated=stated), unfished=unfished)
    share = 0.4 / depletion * (depletion - 0.1) / 0.3
    assert result.summary["acl"] == pytest.approx(93.9 * share)


def test_a_sigma_floor_lifts_a_rules_sigma():
    result = apply("scored", forecast(2025, [100]), sigma=0.1, sigma_floor=0.5)
    assert result.summary["abc"] == pytest.approx(100 * math.exp(0.5 * stats.norm.ppf(0.4)))


def test_a_councils_rule_cites_its_source_and_a_template_claims_none():
    templates = {"scored", "risk-table", "fraction-of-f", "catch-scalar", "catch-plus-sd"}
    assert {name for name, rule in RULES.items() if not rule.source} == templates
    for name in RULES.keys() - templates:
        cited = {
            "pacific": "Pacific Coast",
            "mid": "50 CFR 648",
            "new": "Northeast Multispecies",
            "crab": "Tanner Crabs",
        }
        assert cited.get(name.partition("-")[0], "groundfish plans") in RULES[name].source
    assert "648.21" in apply("mid-atlantic").sections[0].text
    council, template = (apply(name).sections[0].text for name in ("pacific", "fraction-of-f"))
    assert council.startswith("The rule is from the Pacific Coast Groundfish")
    assert "current plan" in council
    assert "not any council's" in template
    assert "The rule is from" not in template


def test_petrale_from_its_own_summary_file():
    source = formats.load_assessment(sample("ss3/petrale2023/ss_summary.sso"))
    result = apply("pacific", source, start_year=2025, ramp="25-5")
    assert column(result, "multiplier") == pytest.approx([0.935, 0.930, 0.926])


@pytest.mark.parametrize(
    ("rule", "settings", "message"),
    [
        ("pacific", {}, "ramp: The assessment gives no spawning biomass"),
        ("pacific", {"p_star": 0.5}, "P\\* must be"),
        ("pacific", {"ramp": "none", "start_year": 2030}, "OFL for 2025 to 2025"),
        ("groundfish-tier-3", {}, "needs a population"),
        ("crab-tier-3", {}, "either a multiplier or a P"),
        ("scored", {}, "gives no σ"),
        ("groundfish-tier-6", {}, "no past catches"),
        ("mid-atlantic", {"category": 2}, "only when rule is pacific"),
        ("risk-table", {"biomass_bands": [1]}, "needs 2 values"),
    ],
)
def test_what_a_rule_lacks_is_named(rule, settings, message):
    with pytest.raises(InputError, match=message):
        apply(rule, forecast(2025, [1000]), **settings)


def test_an_abc_from_past_catch_is_held_against_the_assessments_own_ofl():
    assert (
        "above the assessment's own OFL" in apply("groundfish-tier-6", catches=[9000]).warnings[0]
    )


def test_a_template_uses_each_years_own_sigma():
    source = entered("ofl", given_as="sigma", ofl=[100, 110, 120], spread=[0.3, 1, 1.5])
    assert column(apply("scored", source), "sigma") == pytest.approx([0.3, 1, 1.5])


def test_a_rule_on_past_catch_never_adds_stocks_together():
    series = [{"stock": "A", "values": [1, 1]}, {"stock": "B", "values": [5, 5]}]
    source = Assessment.parse({"catches": {"start_year": 2001, "series": series}})
    with pytest.raises(InputError, match="several stocks"):
        apply("groundfish-tier-6", source, catch_from=2001, catch_to=2002)


def test_the_example_scorecard_has_the_cvs_among_which_the_mid_atlantic_chooses():
    levels = {tuple(level.value for level in row.levels) for row in TEMPLATES["ofl-cv"].card.rows}
    assert levels == {(0.6, 1, 1.5)}
    assert "0.6, 1 or 1.5" in RULES["mid-atlantic"].settings.model_fields["ofl_cv"].description

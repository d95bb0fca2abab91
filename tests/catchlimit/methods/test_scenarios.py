import csv
import functools

import numpy as np
import pytest
from scipy.optimize import brentq

from catchlimit import examples, formats, methods
from catchlimit.errors import SettingsError
from catchlimit.methods.scenarios.engine import recruitment_multipliers
from catchlimit.rules.policy import RiskPolicy
from tests.catchlimit import alaska
from tests.catchlimit.builders import made_up
from tests.samples import sample

STEADY = {"recruitment_cv": 0, "replicates": 10}


def run(assessment, **settings):
    return methods.compute("harvest-scenarios", assessment, settings)


def steady(settings=None, given=(2000,), **changes):
    return run(alaska.read(alaska.files(given, **changes)), **STEADY | (settings or {}))


def cell(result, scenario, year, key):
    (row,) = result.tables["scenarios"].where({"scenario": scenario, "year": year})
    return row[key]


@functools.cache
def real(folder):
    return run(formats.load_assessment(sample(f"alaska/{folder}")))


@pytest.mark.parametrize(
    ("folder", "year", "ofl", "max_abc", "tier", "within"),
    [
        ("goa_pop_2023", 2024, 47_466, 39_719, "3a", 2e-5),
        ("goa_pop_2023", 2025, 45_835, 38_354, "3a", 2e-5),
        ("bsai_atka_2022", 2023, 118_787, 98_588, "3a", 2e-5),
        # The program stops solving for F after three passes, which matters with August spawning.
        ("bsai_atka_2022", 2024, 101_188, 86_464, "3b", 1e-3),
        ("bsai_plaice", 2022, 24_258.1, 20_162.5, "3b", 1e-4),
    ],
)
def test_the_programs_own_limits(folder, year, ofl, max_abc, tier, within):
    (row,) = real(folder).tables["years"].where({"year": year})
    assert (row["ofl"], row["max_abc"]) == pytest.approx((ofl, max_abc), rel=within)
    assert row["tier"] == tier


def test_the_programs_own_spread_of_recruits():
    spreads = [real(f).summary["recruitment_cv"] for f in ("bsai_atka_2022", "bsai_plaice")]
    assert spreads == pytest.approx([0.59785, 1.15365], abs=1e-5)
    assert "Their own CV is 0.407" in real("bsai_plaice").warnings[-1]


def exec_summary():
    """For each row of our summary, the program's two values, and how near ours must come.

    Its biomasses are means over 500 random recruitments, and these are three standard errors.
    """
    with sample("alaska/goa_pop_2023/exec_summ.csv").open() as file:
        years = list(csv.DictReader(file))
    keys = [key for key in years[0] if key != "year"]
    errors = {"tb_proj": 900, "ssb_proj": 6}
    return [([year[key] for year in years], errors.get(key, 0)) for key in keys]


def assert_is_exec_summary(rows):
    """`rows` are the texts of a summary table without its heading."""
    for cells, (theirs, error) in zip(rows, exec_summary(), strict=True):
        ours = [text.replace(",", "") for text in cells[-2:]]
        if error:
            assert [*map(float, ours)] == pytest.approx([*map(float, theirs)], abs=error)
        else:
            assert ours == theirs


def test_pacific_ocean_perch_has_its_summary_table():
    perch = real("goa_pop_2023")
    assert_is_exec_summary(perch.tables["summary"].formatted())
    assert cell(perch, 6, 2025, "ssb") == pytest.approx(212_171, abs=6)
    assert (perch.summary["overfished"], perch.summary["approaching"]) == (False, False)


def programs_spreads(folder, heading):
    """By scenario and year, the SD between the program's replicates."""
    spreads, scenario, is_wanted = {}, 0, False
    for line in sample(f"alaska/{folder}/percentiles.out").read_text().splitlines():
        words = line.split() or [""]
        scenario = int(words[1]) if words[0] == "Alternative" else scenario
        is_wanted = words[-1] == heading if words[0] == "Year" else is_wanted
        if is_wanted and words[0].isdigit():
            spreads[scenario, int(words[0])] = float(words[-1])
    return spreads


@pytest.mark.parametrize("folder", ["goa_pop_2023", "bsai_atka_2022", "bsai_plaice"])
def test_every_scenario_and_year_is_within_the_programs_monte_carlo_error(folder):
    is_older = folder == "goa_pop_2023"
    name, scalar, draws = ("bigsum.dat", 1000, 500) if is_older else ("alt_proj.out", 1, 1000)
    text = sample(f"alaska/{folder}/{name}").read_text().lower()
    rows = list(csv.DictReader(text.splitlines(), delimiter=" "))
    assert len(rows) == 98
    for key, heading in (("catch", "Stdev_Catch"), ("ssb", "Stdev_SSB")):
        spreads = programs_spreads(folder, heading)
        for row in rows:
            theirs, year = int(row["alt"]), int(row["year"])
            scenario = {3: 4, 4: 3}.get(theirs, theirs) if is_older else theirs
            error = 3 * spreads[theirs, year] / draws**0.5 + 2e-3 * float(row[key])
            ours = cell(real(folder), scenario, year, key) / scalar
            assert ours == pytest.approx(float(row[key]), abs=error), (key, scenario, year)


@functools.cache
def f_at(spr):
    unfished = alaska.settled(0)
    return brentq(lambda f: alaska.settled(f) / unfished - spr, 0, 3)


def by_rule(numbers, full, kink=1):
    target = kink * 0.4 * alaska.settled(0)
    gap = lambda f: full * min(1, (alaska.year(numbers, f)[1] / target - 0.05) / 0.95) - f  # noqa: E731
    return brentq(gap, 0, full + 1e-9)


def test_the_seven_scenarios_against_plain_arithmetic():
    result = steady(given=(1000, 500), scale=0.5, fraction=0.8)
    f35, f40 = f_at(0.35), f_at(0.4)
    rules = [
        lambda n, year: by_rule(n, f40),
        lambda n, year: 0.8 * by_rule(n, f40),
        lambda n, year: 0.05,
        lambda n, year: min(f_at(0.6), by_rule(n, f40)),
        lambda n, year: 0,
        lambda n, year: by_rule(n, f35),
        lambda n, year: by_rule(n, f40 if year < 2033 else f35),
    ]
    for scenario, rule in enumerate(rules, 1):
        numbers, assumed = (
            alaska.NUMBERS * 0.5,
            {2030: 1000} | ({2031: 500} if scenario < 6 else {}),
        )
        for year in range(2030, 2035):
            limits = [alaska.year(numbers, by_rule(numbers, f))[0] for f in (f35, f40)]
            f = rule(numbers, year)
            if catch := assumed.get(year):
                f = brentq(lambda f, n=numbers, c=catch: alaska.year(n, f)[0] - c, 0, 3)
            *outcome, numbers = alaska.year(numbers, f)
            ours = [cell(result, scenario, year, k) for k in ("ofl", "max_abc", "catch", "ssb")]
            assert ours == pytest.approx([*limits, *outcome], rel=1e-5)
    assert result.summary["tier"] == "3b"


def test_the_advice_is_the_maximum_with_the_authors_beside_it():
    full, lower = steady().advice, steady({"author_fraction": 0.5})
    first = lower.advice.years[0]
    assert (first.year, first.abc, full.years[0].proposed_abc) == (2031, full.years[0].abc, None)
    assert first.proposed_abc == pytest.approx(cell(lower, 2, 2031, "catch"))
    assert first.abc / 2 < first.proposed_abc < 0.6 * first.abc
    assert RiskPolicy(control_rules="north-pacific").defers_to(full.rule)


def test_a_constant_buffer_moves_the_kink_of_the_authors_f_alone():
    result = steady(given=[0], scale=0.5, buffer=1)
    numbers = alaska.year(alaska.NUMBERS * 0.5, 0)[2]
    expected = [by_rule(numbers, f_at(0.4), kink) for kink in (1, f_at(0.35) / f_at(0.4))]
    assert [result.summary[key] for key in ("max_f_abc", "f_abc")] == pytest.approx(expected, 1e-5)


def test_prey_of_sea_lions_has_no_abc_under_a_fifth_of_unfished_but_keeps_its_ofl():
    prey, other = (steady(given=[100], scale=0.3, prey=flag) for flag in (1, 0))
    assert 0.05 < prey.summary["ssb"] / prey.summary["b100"] < 0.2
    assert (prey.summary["max_abc"], prey.summary["ofl"]) == (0, other.summary["ofl"])
    assert other.summary["max_abc"] > 0
    assert "sea lions" in prey.warnings[-1]
    assert steady({"sea_lion_prey": "yes"}, [100], scale=0.3).summary["max_abc"] == 0
    assert steady(prey=1).summary["max_abc"] == steady().summary["max_abc"]


def long_lived(now, later):
    """At B35% times `now`, with the ages that will spawn in ten years at `later` of the usual."""
    ages = np.arange(30)
    unfished = 1000 * np.exp(-0.05 * ages)
    unfished[-1] /= 1 - np.exp(-0.05)
    adult = [float(age >= 14) for age in ages]
    return made_up(
        {"curve": "mean", "steepness": None, "r0": 1000},
        numbers=(unfished * np.where(adult, 0.35 * now, later)).tolist(),
        natural_mortality=[0.05] * 30,
        **dict.fromkeys(("reproductive_output", "landings_selectivity", "landings_weight"), adult),
        **dict.fromkeys(("discard_selectivity", "discard_weight"), [0] * 30),
    )


@pytest.mark.parametrize(
    ("now", "later", "overfished", "approaching"),
    [
        (1.6, 0.1, False, False),
        (1.1, 0.1, False, True),
        (0.8, 2, False, False),
        (0.8, 0.1, True, True),
        (0.45, 2, True, False),
    ],
)
def test_the_status_determination(now, later, overfished, approaching):
    result = run(long_lived(now, later), **STEADY)
    assert (result.summary["overfished"], result.summary["approaching"]) == (
        overfished,
        approaching,
    )
    assert result.advice.below_threshold == overfished
    assert [row["year"] for row in result.tables["status"].rows[1:]] == [2025, 2027]


def test_recruits_have_the_inverse_gaussians_moments():
    draws = recruitment_multipliers(0.6, 1, 1, 200_000)
    assert (draws.mean(), draws.std(), (1 / draws).mean()) == pytest.approx((1, 0.6, 1.36), 0.01)


@pytest.mark.parametrize(
    "name",
    ["bam/gag.rdat", "ss3/bsai_skate_2023", "asap/GOMH_000.rdat", "alaska/dusky_2022.csv"],
)
def test_other_assessments_start_from_the_control_rules_limits(name):
    assessment = formats.load_assessment(sample(name))
    result = run(assessment, replicates=10)
    rule = methods.compute("control-rule", assessment, {"rule": "groundfish-tier-3", "years": 1})
    for key in ("year", "ofl", "abc"):
        assert result.summary[key] == pytest.approx(rule.summary[key], rel=2e-4)
    assert {row["scenario"] for row in result.tables["scenarios"].rows} == {*range(1, 8)}


def test_an_agepro_file_takes_its_interim_years_in_every_scenario():
    assessment = formats.load_assessment(sample("agepro/Example2.INP"))
    result, first = run(assessment, replicates=10), assessment.schedule.years[0]
    assert result.summary["year"] == assessment.first_year + assessment.schedule.interim
    assert cell(result, 6, assessment.first_year, "catch") == pytest.approx(first.value)


def test_a_catch_can_be_assumed_for_a_year_of_advice():
    gag = examples.assessment("gag")
    result = run(gag, interim_values=[200, 50], start_year=2021, **STEADY)
    assert [year.year for year in result.advice.years] == [2021, 2022]
    assert cell(result, 5, 2021, "catch") > 50  # with its dead discards
    assert cell(result, 6, 2021, "catch") == pytest.approx(result.summary["ofl"])
    recent = np.mean([past.f for past in gag.history[-5:]])
    assert cell(result, 3, 2022, "f") == pytest.approx(recent)


def test_an_allocation_between_fisheries_is_met():
    result = steady({"allocation": {"Fishery 1": 0.25, "Fishery 2": 0.75}})
    one, two = result.advice.split.years[0].limits["abc"]
    assert (one.landings, two.landings) == pytest.approx(
        (0.25 * result.summary["abc"], 0.75 * result.summary["abc"]), rel=1e-4
    )
    assert result.summary["b100"] == pytest.approx(alaska.settled(0))


def test_last_years_figures_stand_beside_this_years_and_change_nothing():
    last = {"last_ofl": [5000, 4800], "last_tier": "3a", "past_catch": 90, "past_ofl": 80}
    result = steady(last)
    table = result.tables["summary"]
    assert [c.label[:4] + c.label[-4:] for c in table.columns[1:]] == [
        *("Last2030", "Last2031", "This2031", "This2032")
    ]
    rows = {row[0]: row[1:3] for row in table.formatted()}
    assert (rows["OFL (t)"], rows["Tier"]) == (["5,000", "4,800"], ["3a", "–"])
    assert result.summary["overfishing"] is True
    assert result.tables["years"] == steady().tables["years"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"start_year": 2033}, "start_year: Advice can start in 2030–2031"),
        ({"years": 10}, "twelve years ahead"),
        ({"author_fraction": 80}, "For 80% give 0.8"),
        ({"interim_values": [1e9]}, "interim_values: The stock as estimated cannot yield"),
        ({"past_catch": 5}, "past_ofl: Give both"),
        ({"recruitment_from": 2000}, "no use with this assessment"),
    ],
)
def test_settings_that_cannot_be_followed(settings, words):
    with pytest.raises(SettingsError, match=words):
        steady(settings)


def test_a_stock_with_no_ages_is_refused():
    with pytest.raises(SettingsError, match="with ages"):
        run(examples.assessment("red_king_crab"))

"""Against real files and r4ss's reading of them, and against the model in `ss3_model`."""

import csv
import functools
import random
import re
from collections import Counter

import numpy as np
import pytest

from catchlimit import methods
from catchlimit.errors import InputError
from catchlimit.formats import ss3
from catchlimit.inputs import selfcheck
from catchlimit.populations import as_estimated, equilibrium
from tests.catchlimit.formats.ss3_model import (
    F_BTGT,
    F_MSY,
    F_SPR,
    FEMALES,
    REPORT,
    Model,
)
from tests.samples import sample


def read(*texts):
    return ss3.read({f"file{i}.sso": text for i, text in enumerate(texts, 1)})


def edited(old, new, text=REPORT):
    changed, count = re.subn(old, new, text, flags=re.MULTILINE)
    assert count
    return changed


def without(section, text=REPORT):
    return edited(rf"^{section} report:\d+\n(.+\n)+", "", text)


def first_catch(population, f, landings_only=False):
    expected = np.full((1, 1), population.recruitment.bias_correction)
    stock = population.replicates(population.start()[:, None], expected)
    return float(stock.catch(np.array([f]), landings_only)[0])


def recomputed(assessment, start):
    return next(c.recomputed for c in assessment.stated.checks if c.quantity.startswith(start))


@functools.cache
def real(model, *names):
    paths = [sample(f"ss3/{model}/{name}") for name in names or ["Report.sso"]]
    return ss3.read({path.name: path.read_text() for path in paths})


# Real files


def test_every_ofl_and_its_sd_are_those_that_r4ss_reads():
    with sample("peer-results/ss3_values.csv").open() as file:
        rows = list(csv.DictReader(file))
    compared = Counter()
    for row in rows:
        model, label = row["model"], row["label"]
        assessment = real(model, "ss_summary.sso") if model == "petrale2023" else real(model)
        if label == "SSB_MSY":
            assert assessment.stated.ssb_msy == float(row["value"])
            compared["ssb_msy"] += 1
        elif label.startswith("OFLCatch"):
            year = next(y for y in assessment.ofl.years if label.endswith(str(y.year)))
            assert (year.estimate, year.sd) == (float(row["value"]), float(row["sd"]))
            compared["ofl"] += 1
    assert compared == {"ofl": 36, "ssb_msy": 5}


def test_simple_small_gives_its_ofl_at_the_spr_target_and_double_at_fmsy():
    assessment = real("simple_small")
    population, stated = assessment.population, assessment.stated
    assert stated.f_limit_name == "the F at the file's SPR target of 50%"
    assert first_catch(population, stated.f_limit) == pytest.approx(1729.19, rel=1e-5)
    assert first_catch(population, 0.197529) == pytest.approx(2 * 1729.19, rel=0.05)
    assert assessment.warnings == []  # which includes all ten years' OFLs following


@pytest.mark.parametrize(
    ("model", "f_msy", "msy", "ssb_msy"),
    [
        ("simple_small", 0.197529, 4962.01, 13787.7),
        ("simple_3.24", None, 3255.51, 15594.5),
        ("petrale_1sex", 0.159153, 2275.5, 7318.13),
    ],
)
def test_the_population_has_the_files_own_msy(model, f_msy, msy, ssb_msy):
    optimum = equilibrium.msy(real(model).population)
    assert optimum.landings == pytest.approx(msy, rel=1e-4)
    assert optimum.spawning_biomass == pytest.approx(ssb_msy, rel=2e-3)
    assert f_msy is None or optimum.f == pytest.approx(f_msy, rel=2e-3)


def test_version_3_24_is_rebuilt_at_its_spr_target():
    assessment = real("simple_3.24")
    assert assessment.stated.f_limit_name == "the F at the file's SPR target of 40%"
    assert recomputed(assessment, "Spawning biomass in") == pytest.approx(5642.77, rel=1e-4)
    assert recomputed(assessment, "OFL in") == pytest.approx(1400.21, rel=1e-4)
    assert (assessment.stated.ssb_unfished, assessment.spawning_unit) == (49926.1, "t")
    assert assessment.warnings == []


def test_petrale_matches_only_at_its_2022_f_and_needs_its_female_fraction():
    assessment = real("petrale_1sex")
    population, stated = assessment.population, assessment.stated
    assert stated.f_limit == pytest.approx(0.103136 + 0.0476058)
    assert first_catch(population, stated.f_limit) == pytest.approx(2741.5, rel=1e-5)
    assert "2022 F" in assessment.warnings[0]
    assert "is no true OFL" in assessment.warnings[0]
    assert population.reproductive_output[-1] == pytest.approx(0.5 * 1.65462)
    assert stated.checks[0].recomputed == pytest.approx(9605.9, rel=1e-5)


def test_an_exploitation_rate_is_never_taken_for_an_f():
    assessment = real("petrale_1sex")
    assert assessment.stated.f_msy is None
    assert all(past.f is None for past in assessment.history)


@pytest.mark.parametrize("others", [(), ("Report.sso",)])
def test_the_hake_draws(others):
    draws = real("hake2015", "derived_posteriors.sso", *others).ofl.years[0].draws
    assert len(draws) == 999
    assert np.quantile(draws, [0.5, 0.4]) == pytest.approx([804_576, 710_934], abs=1)


def test_hake_is_rebuilt_by_popes_equation():
    assessment = real("hake2015")
    assert recomputed(assessment, "OFL in") == pytest.approx(658_592, rel=1e-4)
    assert assessment.population.uses_pope
    assert assessment.history[-1].landings == 301_573
    without_ages = read(
        sample("ss3/hake2015/Report.sso").read_text().replace("\nAGE_SELEX", "\nOTHER")
    )
    assert "36.9%" in without_ages.warnings[0]  # SPRratio 1.05132 × (1 - 0.4), from 1


def test_a_summary_gives_status_without_calling_eggs_tonnes():
    assessment = real("petrale2023", "ss_summary.sso")
    first = assessment.ofl.years[0]
    assert first.spawning_biomass / assessment.stated.ssb_unfished == pytest.approx(0.335518, 1e-5)
    assert assessment.ofl.years[2].assumed_catch == 2403.23
    assert assessment.spawning_unit != "t"
    assert assessment.warnings == []


def test_real_files_of_two_models_are_refused():
    paths = [sample("ss3/petrale_1sex/Report.sso"), sample("ss3/petrale2023/ss_summary.sso")]
    with pytest.raises(InputError, match="not from the same model"):
        read(*(path.read_text() for path in paths))


@pytest.mark.parametrize("model", ["simple_small", "simple_3.24"])
def test_a_real_file_cut_anywhere_is_refused_or_right(model):
    text, whole = sample(f"ss3/{model}/Report.sso").read_text(), real(model)
    accepted = 0
    for end in range(1000, len(text), 3001):
        try:
            assessment = read(text[:end])
        except InputError:
            continue
        accepted += 1
        assert assessment.ofl.years == whole.ofl.years
        if assessment.population:
            assert assessment.stated.f_limit == pytest.approx(whole.stated.f_limit, rel=1e-4)
        else:  # in 3.24, a cut between lines looks like reduced output
            assert "section. Upload the whole file" in assessment.no_population_because
    assert accepted >= 50


# The small model


@pytest.mark.parametrize(
    "settings",
    [
        {},
        *({"curve": curve} for curve in (2, 7, 8, 9)),
        {"spawn_time": 0.4, "settle_time": 0.5},
        {"spawn_time": 0.8, "settle_age": 1, "settle_time": 0.25},
    ],
)
def test_a_population_follows_the_model_through_its_forecast(settings):
    model = Model(**settings, first_f=(0.07, 0.03))
    assessment = read(model.report())
    population = assessment.population
    assert assessment.stated.f_limit == F_SPR
    assert population.female_share == pytest.approx(FEMALES, rel=1e-5)
    stock = population.replicates(population.start()[:, None], np.ones((3, 1)))
    for year in (2021, 2022, 2023):
        numbers, f, spawners, *_ = model.years[year]
        outcome = stock.advance(np.array([sum(f)]))
        landings = model.catch(numbers, f, "sel*ret*wt")
        assert outcome.spawning_biomass[0] == pytest.approx(spawners, rel=1e-4)
        assert outcome.landings[0] == pytest.approx(landings, rel=1e-4)
        assert outcome.discards[0] == pytest.approx(model.catch(numbers, f) - landings, rel=1e-3)


def test_catches_fixed_by_fleet_do_not_set_the_fleets_shares():
    assessment = read(REPORT)
    assert assessment.stated.f_limit_name == "the F at the file's SPR target of 45%"
    for check in assessment.stated.checks:
        assert check.recomputed == pytest.approx(check.stated, rel=1e-5)
        assert check.tolerance == 0.01
    assert assessment.schedule is None


@pytest.mark.parametrize(
    ("ofl_f", "name", "warned"),
    [
        ((0.7 * F_MSY, 0.3 * F_MSY), "the file's Fmsy", False),
        ((0.7 * F_BTGT, 0.3 * F_BTGT), "the F at the file's biomass target", False),
        ((0.175, 0.225), "the file's mean F of 2019–2020", True),
    ],
)
def test_the_f_behind_the_ofl_is_named_and_never_solved_for(ofl_f, name, warned):
    assessment = read(Model(ofl_f=ofl_f, first_f=(0.01, 0.01)).report())
    assert assessment.stated.f_limit_name == name
    assert any("no true OFL" in warning for warning in assessment.warnings) == warned


def test_an_ofl_that_no_stated_f_gives_leaves_the_spr_target_standing_in():
    assessment = read(Model(ofl_f=(0.02, 0.25), first_f=(0.01, 0.01)).report())
    assert assessment.stated.f_limit_name.startswith("F45%, standing in")
    assert "No F that the file states gives its 2021 OFL" in assessment.warnings[0]


def test_fish_that_change_sex_follow_the_model_through_its_forecast():
    model = Model(changes_sex=True, first_f=(0.07, 0.03))
    stock = as_estimated(read(model.report()).population, 3)
    for year in (2021, 2022, 2023):
        numbers, f, spawners, *_ = model.years[year]
        outcome = stock.advance(np.array([sum(f)]))
        assert outcome.spawning_biomass[0] == pytest.approx(spawners, rel=1e-4)
        dead = outcome.landings[0] + outcome.discards[0]
        assert dead == pytest.approx(model.catch(numbers, f), rel=1e-4)
    assert spawners < 0.8 * Model(first_f=(0.07, 0.03)).run().years[2023][2]


@pytest.mark.parametrize(
    ("old", "new"), [(r"^(OFL|Fore)Catch.*\n", ""), (r"^(OFLCatch_\d+) \S+", r"\1 0")]
)
def test_a_model_with_no_forecast_projects_at_a_limit_that_the_user_chooses(old, new):
    model = Model().run()
    assessment = read(edited(old, new))
    assert assessment.ofl is None
    assert "without a forecast" in assessment.warnings[0]
    settings = {"rule": "pacific", "f_limit_basis": "value", "f_limit": 0.2}
    summary = methods.compute("control-rule", assessment, settings).summary
    shares_of_2020 = (0.2 * 0.625, 0.2 * 0.375)
    assert summary["year"] == 2021
    assert summary["ofl"] == pytest.approx(model.catch(model.years[2021][0], shares_of_2020), 1e-4)
    with pytest.raises(InputError, match=r"without a forecast.*forecast\.ss"):
        read(edited(old, new, model.summary()))


def test_an_ofl_at_an_f_that_only_the_forecast_states_is_doubted():
    assessment = read(Model(ofl_f=(0.35, 0.15), first_f=(0.35, 0.15)).report())
    assert assessment.stated.f_limit == pytest.approx(0.5)
    assert "may be no true OFL" in assessment.warnings[0]


def test_a_forecasts_own_recruitment_is_kept():
    halved = read(Model(forecast_recruits=lambda curve: curve / 2).report())
    assert halved.population.recruitment.bias_correction == pytest.approx(0.5, rel=1e-4)
    assert "expects 50.0%" in halved.warnings[0]
    level = read(Model(forecast_recruits=lambda curve: 400.0).report())
    assert (level.population.recruitment.curve, level.population.recruitment.r0) == ("mean", 400)
    model = Model(forecast_recruits=lambda curve: 2 * curve - 1200)
    settings = {"values": [0.22, 0.144], "years": 3}
    rows = methods.compute("projection", read(model.report()), settings).tables["years"].rows
    assert rows[0]["recruits"] == pytest.approx(model.years[2021][5], rel=1e-4)


def test_later_years_that_do_not_follow_are_warned_of():
    assessment = read(edited(r"^OFLCatch_2023 \S+", "OFLCatch_2023 999"))
    assert "OFL in 2023 does not match: the file gives 999.0 t" in "".join(
        selfcheck.check(assessment).warnings
    )


def test_history_and_recruitment():
    model = Model(spawn_time=0.8, settle_age=1)
    assessment = read(model.report())
    recruitment, last = assessment.population.recruitment, assessment.history[-1]
    assert (recruitment.curve_is, recruitment.sigma, recruitment.autocorrelation) == (
        "mean",
        0.6,
        0.2,
    )
    assert last.landings == pytest.approx(model.catch(*model.years[2020][:2], "sel*ret*wt"), 1e-5)
    assert (last.year, last.recruitment_deviation) == (2020, 0.3)
    [pair] = assessment.stock_recruit_pairs()
    assert pair == pytest.approx((model.years[2019][2], model.years[2019][5]), rel=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (r"^(1 2018 TIME) 1(.*)", r"\g<0>\n\1 2\2", "differ in their seasons"),
        (r"^1 1 1 1 1( 2021 B.*)", r"\g<0>\n1 2 1 1 3\1", "160% of the recruits"),
        ("^4 SR_autocorr", "4 Herm_Infl_age", "change sex, but no season or direction"),
        ("^4 SR_autocorr", "4 M2_pred1", "predator fleet"),
        ("^3 # SR_F", "5 # SR_F", "hockey-stick"),
        ("Durations:  1", "Durations:  0.25", "0.25 of a year"),
        ("SR_BH_steep 0.7", "SR_BH_steep 0.3", "vary over time"),
        (r"^SSB_2021 \S+", "SSB_2021 9999", "from its own 9,999"),
        ("^dead_nums 2 ", "other 2 ", "dead_nums of fleet 2"),
    ],
)
def test_what_is_not_reproduced_is_named_and_the_ofl_kept(old, new, reason):
    assessment = read(edited(old, new))
    assert assessment.population is None
    assert reason in assessment.no_population_because
    assert assessment.ofl.years[0].estimate == read(REPORT).ofl.years[0].estimate
    assert assessment.stated.f_limit is None


def test_reduced_output_keeps_the_ofl_but_a_lost_section_is_an_error():
    reduced = edited("^Y AGE_SELEX", "N AGE_SELEX", without("AGE_SELEX"))
    assert "no AGE_SELEX section" in read(reduced).no_population_because
    with pytest.raises(InputError, match="no AGE_SELEX section"):
        read(without("AGE_SELEX"))


@pytest.mark.parametrize("sd", ["0", "-nan", "1.#QNAN", ""])
def test_an_sd_that_was_not_estimated_is_none(sd):
    assert read(edited(r"^(OFLCatch_2021 \S+) 50", rf"\1 {sd}")).ofl.years[0].sd is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (r"^OFLCatch_2022.*\n", "", "lacks OFLCatch_2022"),
        (r"^OFLCatch_2022 \S+", "OFLCatch_2022 -1.#IND", "OFLCatch_2022 in DERIVED_QUANTITIES"),
        (r"(2021 B) \S+", r"\1 nan", "NUMBERS_AT_AGE"),
        (r"^(1 1 1 1 1 2021 B) \S+", r"\1", "NUMBERS_AT_AGE"),
        (r"(?s)0\.3 0\.3\n\nBiology.*", "0.", "cut short"),
    ],
)
def test_damage_is_named(old, new, message):
    with pytest.raises(InputError, match=message):
        read(edited(old, new))


def test_a_doubtful_fit_is_warned_of():
    assert "gradient of 3.2" in read(edited("Level: 1e-05", "Level: 3.2")).warnings[-1]


def test_an_unverified_ofl_without_reference_points_is_warned_of():
    assert "no reference points" in read(Model().summary()).warnings[0]


def test_windows_line_ends_change_nothing():
    model = Model()
    texts = [model.report(), model.summary(), model.posteriors()]
    assert read(*(text.replace("\n", "\r\n") for text in texts)) == read(*texts)


def test_files_alone_and_together():
    model = Model()
    report, summary, draws = read(REPORT), read(model.summary()), read(model.posteriors())
    estimate = report.ofl.years[0].estimate
    assert summary.ofl == report.ofl
    assert "Report.sso" in summary.no_population_because
    assert draws.ofl.years[0].estimate is None
    assert draws.stated.ssb_unfished == report.stated.ssb_unfished
    together = read(model.posteriors(), model.summary(), REPORT)
    assert together.population == report.population
    assert together.ofl.years[0].draws == pytest.approx(np.multiply([0.8, 1, 1.3], estimate), 1e-5)


def test_files_that_do_not_belong_together_are_refused():
    with pytest.raises(InputError, match=r"each a Report\.sso"):
        read(REPORT, REPORT)
    for other in (Model(ofl_f=(0.1, 0.1)).summary(), Model().posteriors([3, 3.5, 4])):
        with pytest.raises(InputError, match="not from the same model"):
            read(REPORT, other)


def test_damaged_draws_and_summaries_are_named():
    draws, summary = Model().posteriors(), Model().summary()
    for text, message in (
        (draws[:-30], "Draw 3 .* cut short"),
        (draws[:-2], "Draw 3 .* cut short"),
        (draws.split("\n")[0], "has 0"),
        (edited(r"\S+\n\Z", "nan\n", draws), "OFLCatch_2023 is not a number in draw 3"),
        (summary[: summary.index("OFLCatch_2023") + 16], "cut short"),
        (summary[: summary.index("#_Mgmt")], "no #_Mgmt_Quantity"),
    ):
        with pytest.raises(InputError, match=message):
            read(text)


def test_only_the_three_files_are_recognised():
    assert all(map(ss3.recognises, (REPORT, Model().summary(), Model().posteriors())))
    others = [
        "",
        "year,ofl\n2021,5",
        "Iter Objective_function NatM_p_1",
        "#V3.30.22.00\n#C control",
    ]
    assert not any(map(ss3.recognises, others))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["report", "summary", "posteriors"])
def test_no_slip_ends_in_a_traceback(kind):
    chance, pieces = random.Random(1), re.split(r"(\s+)", getattr(Model(), kind)())
    slips = ["", "0", "-1", "nan", "1e29", "1e-300", "x", "_", "\n", "2", "2021"]
    accepted = 0
    for _ in range(400):
        changed = list(pieces)
        changed[chance.randrange(len(changed))] = chance.choice(slips)
        try:
            assessment = read("".join(changed))
        except InputError:
            continue
        accepted += 1
        assert assessment.population or assessment.no_population_because
    assert accepted >= (80 if kind == "posteriors" else 250)

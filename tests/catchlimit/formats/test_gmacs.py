import functools
import json
import re

import numpy as np
import pytest

from catchlimit import examples, methods
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats import gmacs
from catchlimit.formats.gmacs.output import Output
from catchlimit.formats.gmacs.stock import Stock
from catchlimit.inputs import selfcheck
from tests.samples import sample, shared

OLDER = """## GMACS Verison 2.01.F; Compiled 2022-04-16
BMSY       3000.0 130.0 157
Bcurr/BMSY 0.4 0.05 158
OFL(tot)   60.5 17.0 159
nyr
    2021
"""


@functools.cache
def text():
    return sample("gmacs/Gmacsall.out").read_text()


def read(content=None, **settings):
    return gmacs.read(content or text(), gmacs.FileSettings(**settings))


def edited(pattern, replacement, count=1):
    content, found = re.subn(pattern, replacement, text(), count=count, flags=re.MULTILINE)
    assert found
    return content


def test_recognises_only_gmacs():
    assert gmacs.recognises(OLDER)
    assert not gmacs.recognises("year,catch\n# from GMACS Version 2")


def test_bristol_bay_is_reproduced():
    assessment = read(text().replace("\n", "\r\n"))
    checks = {row.quantity: row for row in assessment.stated.checks}
    assert checks.pop("OFL by the Baranov equation").recomputed == pytest.approx(5065.06, abs=0.01)
    assert {"F35%", "B35%", "F_OFL", "OFL by GMACS's catch equation"} <= set(checks)
    for row in checks.values():
        assert row.recomputed == pytest.approx(row.stated, rel=1e-5)
    assert assessment.ofl.years[0].sd == pytest.approx(563.104)
    assert [past.year for past in assessment.estimated_recruitment()] == list(range(1983, 2023))


def test_what_the_file_lacks_is_found_and_named():
    assessment = read()
    figures = json.loads(shared("figures/red_king_crab_2024.json").read_text())
    for name, sex in zip(("male", "female"), assessment.population.sexes, strict=True):
        shares = np.array(sex.recruits) / sum(sex.recruits)
        assert shares == pytest.approx(figures["recruitment"]["size_distribution"][name], abs=1e-7)
        assert np.allclose(sex.growth, figures["growth_matrix"][name])
    warnings = " ".join(assessment.warnings)
    for words in ("enter 7", "enter 5", "mating is in season 7", "α = 0.1", "β = 0.25", "6 years"):
        assert words in warnings
    assert "α = " not in " ".join(read(alpha=0.1).warnings)


def test_the_example_is_this_file():
    ours, example = read().population, examples.assessment("red_king_crab").population
    assert example.start() == pytest.approx(ours.start())
    assert example.equilibrium(np.ones(1)) == pytest.approx(np.array(ours.equilibrium(np.ones(1))))


@pytest.mark.parametrize(
    "settings",
    [
        {"male_recruit_classes": 5},
        {"female_recruit_classes": 4},
        {"mating_season": 6},
        {"molt_season": 6},
        {"alpha": 0.3},
    ],
)
def test_a_wrong_setting_shows_as_a_mismatch(settings):
    assert selfcheck.check(read(**settings)).agrees is False


@pytest.mark.parametrize(
    "settings", [{"molt_season": 3}, {"mating_season": 8}, {"recruit_lag": 50}]
)
def test_an_impossible_setting_is_refused_by_name(settings):
    with pytest.raises(SettingsError) as caught:
        read(**settings)
    assert set(caught.value.problems) == set(settings)


def test_no_lag():
    assert read(recruit_lag=0).population.earlier_spawning_biomass == []


def test_a_model_of_males_alone():
    content = edited(r"^(Number of sexes:\s+)2", r"\g<1>1")
    content = re.sub(r"(maturity: matrix\n.*\n).*\n", r"\1", content)
    assessment = read(content)
    assert assessment.population.females is None
    (f35,) = (row for row in assessment.stated.checks if row.quantity == "F35%")
    assert f35.recomputed == pytest.approx(f35.stated, rel=1e-6)


def test_a_target_that_is_a_past_mean_is_not_called_b35():
    mean = np.mean([past.spawning_biomass for past in read().estimated_recruitment()])
    stated = read(edited(r"^BMSY : \S+", f"BMSY : {mean}")).stated
    assert stated.f_limit_name == "the file's proxy for Fmsy"


@pytest.mark.parametrize(
    ("pattern", "replacement", "words"),
    [
        (r"^(Number of maturity states:\s+)1", r"\g<1>2", "terminal molt"),
        (r"^2024  912059.*\n", "", "season for N output"),
        (r"^m_prop:", "renamed:", "m_prop"),
    ],
)
def test_a_model_that_cannot_be_rebuilt_keeps_its_ofl(pattern, replacement, words):
    assessment = read(edited(pattern, replacement))
    assert assessment.population is None
    assert words in assessment.no_population_because
    assert assessment.ofl.years[0].estimate == pytest.approx(5021.761)


def test_the_older_layout_gives_its_ofl():
    assessment = read(OLDER)
    (year,) = assessment.ofl.years
    assert (year.year, year.estimate, year.sd, year.spawning_biomass) == (2022, 60.5, 17, 1200)
    assert "older layout" in assessment.no_population_because


@pytest.mark.parametrize(
    ("pattern", "replacement", "section"),
    [
        (r"^OFL\(tot\) : \S+", "OFL(tot) : nan", "OFL(tot)"),
        (r"^2024  912059\S+", "2024 -1.#IND", "N(males)"),
        (r"^(growth_matrix_male_1: matrix\n).*\n", r"\1", "growth_matrix_male_1"),
        (r"^2023 male Pot_Fishery +\S+", "2023 male Pot_Fishery", "slx_capture"),
        (r"^1990 25119.*\n", "", "Summary"),
    ],
)
def test_damage_is_named(pattern, replacement, section):
    with pytest.raises(InputError, match=re.escape(section)):
        read(edited(pattern, replacement))


@pytest.mark.parametrize("share", [0.0001, 0.01, 0.03, 0.2, 0.9, 0.99])
def test_a_file_cut_short_is_refused(share):
    with pytest.raises(InputError):
        read(text()[: int(share * len(text()))])


def test_other_seasons_and_periods_are_found_from_the_last_year():
    stock, recruits = Stock(Output(text()), "t"), [3e6, 2e6]
    truth = stock.choose(gmacs.FileSettings(), [3459619.2, 2347323.7], 18649.31)
    truth |= {"pulse_3": 1, "molt_season": 6, "mating_season": 4, "female_growth": 0}
    truth |= {"male_recruit_classes": 4}
    stock.numbers, biomass = stock.replay(truth, recruits)
    assert stock.choose(gmacs.FileSettings(), recruits, biomass) == truth


def other(name):
    return sample(f"gmacs/{name}/Gmacsall.out").read_text()


@pytest.mark.parametrize(
    ("name", "ofl", "projects"),
    [
        ("TannerCrab_20250127", 23.65064, False),  # the sum of its fleets' OFLs
        ("BBRKC_20260113.25f.v20.32", 5851.791, True),
        ("EAG_23_1_prev", 2825.372, False),
        ("AIGKC_EAG_20250717", 2821.517, False),
        ("SMBKC_20250717", 129.4555, True),
    ],
)
def test_other_versions_and_stocks_give_their_own_ofl(name, ofl, projects):
    assessment = read(other(name))
    assert assessment.ofl.years[0].estimate == pytest.approx(ofl, rel=1e-6)
    assert assessment.stated.twice[0].second == pytest.approx(ofl, rel=1e-6)
    assert selfcheck.check(assessment).agrees is (True if projects else None)
    assert assessment.catch_unit in ("t", "1000 t")


def test_a_closed_fleets_discards_are_left_out_as_in_the_file_and_said():
    assert any("would be 141.6" in warning for warning in read(other("SMBKC_20250717")).warnings)


def test_a_total_that_is_not_the_sum_of_the_fleets_gives_no_advice():
    changed = read(re.sub(r"(OFL\(tot\) +: +)\S+", r"\g<1>9000", other("AIGKC_EAG_20250717")))
    with pytest.raises(InputError, match=r"9,000 t in OFL.tot., but 2,822 t in the fleets' sum"):
        methods.compute("ofl-abc", changed)

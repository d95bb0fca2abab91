"""The builders' ABCs are 939.1, 1,033.0 and 1,126.9 t, under OFLs of 1,000, 1,100 and 1,200 t."""

import random

import pytest

from catchlimit import formats, methods
from catchlimit.advice import portions
from catchlimit.advice.amounts import apportion, tidy
from catchlimit.advice.performance import Performance
from catchlimit.advice.source import Source
from catchlimit.advice.totals import with_totals
from catchlimit.rules.accountability import AccountabilitySettings, Outcome
from tests.catchlimit.advice.builders import advise, limits, refusal, source
from tests.samples import sample

THIRDS = {"areas_from": "typed", "area_shares": {"West": 0.3333, "Middle": 0.3333, "East": 0.3334}}
TWO = {"areas_from": "typed", "area_shares": {"North": 0.75, "South": 0.25}}
SECTORS = [{"name": "Trawl", "share": 0.6}, {"name": "Line", "share": 0.4}]
NORTH, SOUTH = portions.key("North"), portions.key("South")


def test_sablefish_is_shared_as_the_pacific_council_published_it():
    """An OFL of 11,577 t in 2023 at P* 0.35, from an assessment of 2021."""
    run = source([11577], "control-rule", rule="pacific", p_star=0.35, ramp="none", years=1,
                 assessment_year=2023)  # fmt: skip
    shares = {"North of 36": 0.784, "South of 36": 0.216}
    advice = advise(
        run, policy={"control_rules": "pacific"}, areas_from="typed", area_shares=shares
    )
    assert advice.years[0].abc == 9412
    assert [(area.ofl, area.abc) for area in advice.years[0].areas] == [(None, 7379), (None, 2033)]
    assert [area.acl for area in limits(advice).years[0].areas] == [7379, 2033]


def test_rounded_parts_add_up_and_stay_within_a_step_of_their_share():
    chance = random.Random(1)
    for _ in range(500):
        places, weights = (
            chance.randrange(4),
            [chance.random() for _ in range(chance.randint(2, 9))],
        )
        ofl = round(chance.uniform(0, 500), places)
        abc = round(ofl * chance.choice([1, 0.999, chance.random()]), places)
        ofls = apportion(ofl, weights, places)
        abcs = apportion(abc, weights, places, ofls)
        assert (tidy(sum(ofls)), tidy(sum(abcs))) == (ofl, abc)
        for weight, own_ofl, own_abc in zip(weights, ofls, abcs, strict=True):
            assert own_abc <= own_ofl == round(own_ofl, places)
            assert abs(own_ofl - ofl * weight / sum(weights)) < 10**-places


@pytest.mark.parametrize(
    ("divide", "ofls", "abcs"),
    [("abc", None, [704, 235]), ("ofl", [750, 250], None), ("both", [750, 250], [704, 235])],
)
def test_the_ofl_the_abc_or_both_are_shared(divide, ofls, abcs):
    advice = advise(areas_divide=divide, **TWO)
    first = advice.years[0].areas
    assert [area.ofl for area in first] == (ofls or [None, None])
    assert [area.abc for area in first] == (abcs or [None, None])
    assert [area.acl for area in limits(advice).years[0].areas] == (abcs or [])


def test_a_model_gives_its_areas_the_shares_of_its_own_time_series():
    path = sample("ss3/three_area_nomove/Report.sso")
    assessment = formats.load_assessment(path)
    lines = path.read_text().split("\nTIME_SERIES")[-1].split("\n\n")[0].splitlines()
    rows = [line.split() for line in lines]
    at = next(row for row in rows if row[:1] == ["Area"]).index("SpawnBio")
    own = [
        float(row[at])
        for row in rows
        if row[1:2] == [str(assessment.first_year)] and row[at] != "_"
    ]
    run = Source(methods.compute("ofl-abc", assessment, {"p_star": 0.45, "sigma": 0.5}))
    advice = advise(run, areas_from="run", area_names={"Area 1": "West"}, departure_reason="A test")
    assert list(advice.areas.shares)[:2] == ["West", "Area 2"]
    assert list(advice.areas.shares.values()) == pytest.approx(
        [x / sum(own) for x in own], abs=1e-4
    )


@pytest.mark.parametrize(
    ("draft", "field", "words"),
    [
        (TWO | {"area_shares": {"North": 0.7, "South": 0.25}}, "area_shares", "add up to 95%"),
        (TWO | {"area_shares": {"North": 75, "South": 25}}, "area_shares", "give 0.4"),
        (TWO | {"area_shares": {"North": 0.5, " north": 0.5}}, "area_shares", "name of its own"),
        (TWO | {"area_shares": {"North": 1}}, "area_shares", "two or more"),
        ({"area_shares": TWO["area_shares"]}, "area_shares", "used only when"),
        ({"areas_from": "run"}, "areas_from", "no areas"),
        ({"areas_from": "survey"}, "areas_from", "no survey"),
    ],
)
def test_shares_that_cannot_be_used_are_refused(draft, field, words):
    assert words in refusal(advise, **draft)[field]


def test_rounding_may_not_take_away_a_small_abc():
    assert "Give 2 or more" in refusal(advise, source([0.4]), decimals=0)["decimals"]


@pytest.mark.parametrize("crossed", [False, True])
def test_areas_and_sectors_each_add_up_to_the_whole(crossed):
    (year, *_) = limits(
        advise(decimals=1, **THIRDS),
        sectors=[SECTORS[0] | {"payback": 7.7}, SECTORS[1] | {"buffer": 0.2}],
        sectors_by_area=crossed,
        areas=[{"name": "West", "payback": 10}, {"name": "East", "reduction": 0.5}],
        act_from="buffer",
        act_buffer=0.07,
        reason="A test",
    ).years
    assert year.acl == 939.1 - 156.6 - 10 - 7.7
    for key in ("abc", "acl", "act"):
        assert tidy(sum(getattr(area, key) for area in year.areas)) == getattr(year, key)
    west, middle, east = year.areas
    assert (middle.acl - west.acl, east.acl) == pytest.approx((9.9, middle.acl / 2), abs=0.11)
    assert all(area.act <= area.acl <= area.abc for area in year.areas)
    assert [len(area.sectors) for area in year.areas] == [2 * crossed] * 3
    for index, sector in enumerate(year.sectors if crossed else ()):
        cells = [area.sectors[index] for area in year.areas]
        assert (tidy(sum(c.acl for c in cells)), tidy(sum(c.act for c in cells))) == (
            sector.acl,
            sector.act,
        )
        assert all(sum(c.acl for c in area.sectors) <= area.acl + 1e-9 for area in year.areas)


def test_a_phase_in_keeps_each_area_under_its_own_ofl():
    advice = advise(areas_divide="both", **THIRDS)
    year = limits(advice, {"previous_abc": 1059}, phase_in_years=2).years[0]
    assert year.abc == sum(area.abc for area in year.areas) == 999
    assert all(area.abc <= area.ofl for area in year.areas)


def test_an_area_pays_back_its_own_overage_and_gets_its_own_buffer():
    known = {"overages": {"north\t": {2023: 30}}, "proposed": {"north\t": 0.8, "south\t": 1}}
    set_limits = limits(advise(**TWO), known, areas=[{"name": "North", "payback": 30}])
    assert [area.acl for area in set_limits.years[0].areas] == [674, 235]
    assert [(one.area, one.overage_year) for one in set_limits.paybacks] == [("North", 2023)]
    year = limits(advise(**TWO), known, act_from="record").years[0]
    assert ([area.act for area in year.areas], year.act) == ([563, 235], 798)


@pytest.mark.parametrize(
    ("choices", "field", "words"),
    [
        ({"areas": [{"name": "Nort"}]}, "areas", "Use North or South"),
        ({"areas": [{"name": "South", "payback": 236}]}, "areas", "more than its ACL of 235 t"),
        ({"areas": [{"name": "South", "reduction": 0.1}]}, "reason", "South is reduced"),
        ({"sectors_by_area": True}, "sectors_by_area", "both areas and sectors"),
    ],
)
def test_area_choices_that_cannot_stand_are_refused(choices, field, words):
    assert words in refusal(limits, advise(**TWO), **choices)[field]


def judged(catches):
    acls = {"": 100, NORTH: 75, SOUTH: 25, "Trawl": 60, "Line": 40}
    records = {
        name: [Outcome(2025, "t", acls.get(name), catch=catches.get(name))]
        for name in acls | catches
    }
    return Performance(with_totals(records), AccountabilitySettings())


def test_a_catch_counts_once_toward_its_area_its_sector_and_the_whole():
    cells = {("North", "Trawl"): 40, ("North", "Line"): 20, ("South", "Trawl"): 15}
    partly = judged({portions.key(*cell): catch for cell, catch in cells.items()})
    totals = [partly.records[name][0] for name in ("", NORTH, SOUTH, "Line", "Trawl")]
    assert [total.catch for total in totals] == [75, 60, 15, 20, 55]
    assert [total.partial for total in totals] == [True, False, True, True, False]
    cells["South", "Line"] = 15
    whole = judged({portions.key(*cell): catch for cell, catch in cells.items()})
    assert (whole.latest("").catch, whole.latest("").overage) == (90, 0)
    assert whole.headline() == "In 2025, the South area caught more than the ACL."


def test_catches_by_area_and_by_sector_are_two_views_of_one_catch():
    both = judged({NORTH: 70, SOUTH: 20, "Trawl": 55, "Line": 35})
    assert (both.latest("").catch, both.overages(), both.result().warnings) == (90, {}, [])

"""The builders' OFL is 1,000 t with σ 0.5, and their policy gives a P* of 0.45."""

import math

import pytest
from scipy.stats import norm

from catchlimit import methods
from catchlimit.advice.draft import Draft
from catchlimit.advice.judgement import Cited
from catchlimit.advice.recommend import recommend
from catchlimit.practices import GENERAL, PRACTICES
from catchlimit.rules import RULES
from catchlimit.rules.policy import RiskPolicy
from catchlimit.rules.scorecards import TEMPLATES, Card, Mark
from tests.catchlimit.advice.builders import LOW, advise, refusal, source


def at(p_star, sigma=0.5):
    return round(1000 * math.exp(sigma * norm.ppf(p_star)), 1)


def judged(template, *levels, **changes):
    card = Card.parse(TEMPLATES[template].card.model_dump(exclude_defaults=True) | changes)
    marks = {
        row.name: Mark(level=row.levels[level].name, rationale="Why")
        for row, level in zip(card.rows, levels, strict=True)
    }
    return card.judge("Ours", marks)


def with_card(judgement, p_star, **draft):
    cited = [Cited(id=1, scorecard=1, judgement=judgement)]
    run = source([1000], p_star=p_star)
    return recommend(run, Draft.parse(draft), RiskPolicy(), LOW, cited=cited)


def test_a_reduction_keeps_the_maximum_and_needs_its_reason():
    assert "below the run's" in refusal(advise, source([1000]), reduction=0.1)["departure_reason"]
    advice = advise(source([1000]), reduction=0.1, departure_reason="Poor recruitment")
    (year,) = advice.years
    assert (year.max_abc, year.abc) == (at(0.45), round(0.9 * at(0.45), 1))
    assert (advice.reduction_reason, advice.only_reduces) == ("Poor recruitment", True)


@pytest.mark.parametrize(("p_star", "reduces"), [(0.3, True), (0.49, False)])
def test_the_maximum_is_at_the_policys_p_star_whatever_the_run_used(p_star, reduces):
    advice = advise(source([1000], p_star=p_star), departure_reason="Why")
    assert (advice.years[0].max_abc, advice.years[0].abc) == (at(0.45), at(p_star))
    assert (advice.only_reduces, bool(advice.reduction_reason)) == (reduces, reduces)


def test_the_maximum_keeps_to_the_policys_floor():
    advice = advise(source([1000]), policy={"sigma_floor": 1}, departure_reason="Why")
    assert advice.years[0].max_abc == at(0.45, 1) < advice.years[0].abc


def test_levels_give_a_p_star_or_a_sigma():
    assert judged("p-star-points", 1, 2, 0, 3).p_star == 0.3
    cvs = 0, 0, 1, 2, 2  # 0.6, 0.6, 1, 1.5 and 1.5
    assert judged("ofl-cv", *cvs).sigma == pytest.approx(math.sqrt(math.log(1 + 1.04**2)), abs=1e-4)
    assert judged("ofl-cv", *cvs, combine="highest").sigma == pytest.approx(1.0857, abs=1e-4)
    plain = judged("risk-table", 0, 1, 0, 0)
    assert (plain.p_star, plain.sigma) == (None, None)
    assert [row.consideration for row in plain.rows] == [
        "Assessment",
        "Population",
        "Ecosystem",
        "Fishery",
    ]


def test_a_card_is_reason_enough_for_a_lower_p_star_but_not_for_a_higher():
    advice = with_card(judged("p-star-points", 2, 2, 2, 0), 0.3)
    assert (advice.departures, advice.years[0].max_abc) == ([], at(0.45))
    assert "less 15 percentage points" in advice.reduction_reason
    generous = judged("p-star-points", 1, 0, 0, 0, baseline=0.5)
    assert "the run used 0.475" in refusal(with_card, generous, 0.475)["departure_reason"]


def test_a_card_may_take_the_place_of_the_policy():
    card = judged("p-star-points", 1, 0, 0, 0, baseline=0.5, sets_rule=True)
    advice = with_card(card, 0.475)
    assert (advice.departures, advice.years[0].max_abc) == ([], at(0.475))
    wide = judged("ofl-cv", 1, 1, 1, 1, 1, sets_rule=True)
    assert "σ floor of 0.8326" in refusal(with_card, wide, 0.45)["departure_reason"]


def test_a_run_that_ignores_its_card_is_reported():
    (warning,) = with_card(judged("p-star-points", 2, 0, 0, 0), 0.45).warnings
    assert warning.endswith("0.45, less 5 percentage points. The run used 0.45.")


@pytest.mark.parametrize(
    ("gives", "values", "words"),
    [
        ("nothing", (1, 2), "take none"),
        ("cv", (0.6, None), "each level its value"),
        ("cv", (60, 100), "give 0.6"),
        ("sigma", (0, 1), "above 0"),
        ("p_star", (0, 0.05), "percentage points"),
    ],
)
def test_values_that_do_not_suit_a_card_are_refused(gives, values, words):
    levels = [{"name": name, "value": value} for name, value in zip("AB", values, strict=True)]
    assert (
        words
        in refusal(Card.parse, {"gives": gives, "rows": [{"name": "Data", "levels": levels}]})[
            "rows"
        ]
    )


def test_points_may_not_give_a_p_star_that_advice_cannot_use():
    assert "P* of 0.5" in refusal(judged, "p-star-points", 0, 0, 0, 0, baseline=0.5)[""]
    assert "P* of -0.1" in refusal(judged, "p-star-points", 3, 3, 3, 3, baseline=0.2)[""]


def test_every_practice_names_things_that_exist():
    for practice in (GENERAL, *PRACTICES.values()):
        assert set(practice.methods) <= set(methods.for_assessments())
        assert {practice.rule, practice.catch_rule} - {""} <= set(RULES)
        assert practice.scorecard in ("", *TEMPLATES)
        assert RiskPolicy(control_rules=practice.family).defers_to(practice.rule) == (
            practice.family != "none"
        )

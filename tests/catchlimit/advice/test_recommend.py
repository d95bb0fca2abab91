import math

import pytest
from scipy.stats import norm

from catchlimit import examples, methods
from catchlimit.advice.source import Source
from catchlimit.errors import InputError
from catchlimit.rules.policy import RiskPolicy, Standing
from tests.catchlimit.advice.builders import LOW, advise, refusal, source
from tests.catchlimit.builders import made_up

REBUILDING = Standing(vulnerability_class="low", status="rebuilding")  # P* 0.35


@pytest.mark.parametrize(
    ("standing", "p_star"),
    [
        (LOW, 0.45),
        (Standing(vulnerability_class="high", status="overfished", tier=2), 0.35 - 0.1 - 0.025),
        (Standing(vulnerability_class="not enough data", status="not_overfished"), 0.3),
        (Standing(status="unknown", tier=3), 0.3 - 0.05 - 0.05),
    ],
)
def test_the_policy_gives_p_star_from_class_status_and_tier(standing, p_star):
    assert RiskPolicy().ruling(standing).p_star == pytest.approx(p_star)


def test_p_star_stops_at_the_policys_lowest():
    ruling = RiskPolicy(overfished=0.4).ruling(Standing(status="overfished"))
    assert (ruling.p_star, ruling.working.endswith("no lower than 0.1")) == (0.1, True)


@pytest.mark.parametrize(
    "bad",
    [
        {"low": 0.5},
        {"high": 0.41},
        {"tier_3": 0},
        {"lowest": 0.31},
        {"overage_risk_rebuilding": 0.3},
    ],
)
def test_a_policy_cannot_reward_risk(bad):
    assert refusal(RiskPolicy.parse, bad).keys() == bad.keys()


def test_the_abc_is_the_runs_at_the_digits_that_its_page_shows():
    advice = advise()
    multiplier = math.exp(0.5 * norm.ppf(0.45))
    assert [y.abc for y in advice.years] == [round(ofl * multiplier) for ofl in (1000, 1100, 1200)]
    assert [y.risk for y in advice.years] == pytest.approx([0.45] * 3)
    assert (advice.departures, advice.warnings, advice.span) == ([], [], "2025–2027")


def test_another_p_star_needs_a_reason_even_if_it_is_safer():
    run = source(p_star=0.3)
    assert (
        "policy gives a P* of 0.45, but the run used 0.3"
        in refusal(advise, run)["departure_reason"]
    )
    assert advise(run, departure_reason="Poor recruitment.").departures


def test_another_abc_needs_a_reason_and_shows_its_own_risk():
    assert "below the run's in 2026" in refusal(advise, abc={"2026": 800})["departure_reason"]
    assert refusal(advise, abc={"2026": 800}, departure_reason="  ").keys() == {"departure_reason"}
    year = advise(abc={"2026": 800}, departure_reason="Why.").years[1]
    assert year.risk == pytest.approx(norm.cdf(math.log(800 / 1100) / 0.5), abs=1e-4)


def test_no_reason_lifts_an_abc_past_the_ofl():
    assert "at most 1,000 t" in refusal(advise, abc={"2025": 1001}, departure_reason="Why.")["abc"]
    warnings = advise(abc={"2025": 1000}, departure_reason="Why.").warnings
    assert "50%" in warnings[0]
    assert "too high" in warnings[1]


def test_a_p_star_of_a_half_is_never_advice():
    with pytest.raises(InputError, match="only for comparison"):
        source(p_star=0.5)


@pytest.mark.parametrize(
    ("draft", "field", "words"),
    [
        ({"first_year": 2024}, "first_year", "2025–2027"),
        ({"first_year": 2027, "last_year": 2026}, "last_year", "2027 or later"),
        ({"last_year": 2025, "abc": {"2026": 1}}, "abc", "outside the years"),
        ({"abc": {"2026": -1}}, "abc", "ABC for 2026 must be at least 0"),
    ],
)
def test_years_must_be_the_runs(draft, field, words):
    assert words in refusal(advise, **draft)[field]


def test_holding_one_years_abc_is_a_departure_unless_it_comes_from_catches():
    assert "held" in refusal(advise, source([1000]), last_year=2027)["departure_reason"]
    given = {"p_star": 0.4, "m": 0.15, "delta": 0.6}
    poor = Source(methods.compute("dcac", examples.assessment("widow_rockfish"), given))
    advice = advise(poor, LOW.model_copy(update={"tier": 3}), last_year=2003)
    assert (len({y.abc for y in advice.years}), len(advice.years), advice.departures) == (1, 3, [])


def test_a_policy_may_leave_p_star_to_its_councils_rule():
    run = source(method="control-rule", rule="pacific", p_star=0.4, ramp="none")
    assert "departure_reason" in refusal(advise, run, policy={"control_rules": "mid-atlantic"})
    assert advise(run, policy={"control_rules": "pacific"}).departures == []


def test_amounts_convert_only_where_that_is_exact():
    result = source().result
    assert Source(result, "kg").years[2025].ofl == 1_000_000
    assert (Source(result, "lb gutted").unit, Source(result, "fish").years[2025].ofl) == ("t", 1000)


@pytest.fixture(scope="module")
def depleted():
    stock = made_up(numbers=[300, 200, 100, 40, 15, 10])
    plan = {"replicates": 500, "p_star": 0.35, "years": 3, "target_year": 2029}
    runs = {"rebuilding": plan, "pascl": {"replicates": 500, "p_star": 0.35, "years": 3}}
    return {
        name: Source(methods.compute(name, stock, given | {"sigma_floor": 0.5}))
        for name, given in runs.items()
    }


def test_a_rebuilding_stock_gets_no_more_than_its_rebuilding_catch_without_a_reason(depleted):
    run, plan = depleted["pascl"], depleted["rebuilding"]
    assert advise(plan, REBUILDING).warnings == []
    over = refusal(advise, run, REBUILDING, rebuilding=plan)
    assert "above the rebuilding catch in 2025" in over["rebuilding_reason"]
    assert "no rebuilding run" in refusal(advise, run, REBUILDING)["rebuilding_reason"]
    allowed = advise(run, REBUILDING, rebuilding=plan, rebuilding_reason="Bycatch.")
    assert "above the rebuilding catch" in allowed.warnings[0]


@pytest.mark.parametrize(
    ("lax", "words"),
    [({"target_year": 2090}, "Tmax ends in"), ({"target_biomass": 1}, "already rebuilt")],
)
def test_a_lax_rebuilding_run_is_no_way_round_the_rule(depleted, lax, words):
    stock = made_up(numbers=[300, 200, 100, 40, 15, 10])
    plan = Source(methods.compute("rebuilding", stock, {"replicates": 200, "p_star": 0.35, **lax}))
    for run in (plan, depleted["pascl"]):
        assert words in refusal(advise, run, REBUILDING, rebuilding=plan)["rebuilding_reason"]


def test_vulnerability_counted_twice_is_warned_of():
    lower = {
        "abc": {"2025": 800},
        "departure_reason": "x",
        "departure_allows_for": ["vulnerability"],
    }
    assert "counted twice" in advise(**lower).warnings[0]
    flat = dict.fromkeys(("moderate", "high", "very_high"), 0.45)
    assert advise(policy=flat, **lower).warnings == []

"""The ABCs here are 939, 1,033 and 1,127 t, under OFLs of 1,000, 1,100 and 1,200 t."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from catchlimit.errors import SettingsError
from catchlimit.rules.policy import Standing
from tests.catchlimit.advice.builders import advise, limits, refusal

SECTORS = [{"name": "Commercial", "share": 0.6}, {"name": "Recreational", "share": 0.4}]


def cut(kind="economic", share=0.1):
    return {"kind": kind, "share": share, "reason": "Prices."}


def with_years(**values):
    advice = advise()
    return advice.model_copy(update={"years": [y.model_copy(update=values) for y in advice.years]})


def test_reductions_sectors_and_buffers_step_down_in_order():
    own = [SECTORS[0], SECTORS[1] | {"buffer": 0.2}]
    reductions = [cut(), cut("ecological", 0.05)]
    year = limits(reductions=reductions, sectors=own, act_from="buffer", act_buffer=0.1).years[0]
    assert [(step.name, step.amount) for step in year.steps] == [
        ("After economic factors", 845),  # 939 × 0.9
        ("ACL", 798),  # 939 × 0.85
        ("ACT", 685),
    ]
    assert [(s.acl, s.act) for s in year.sectors] == [(478, 430), (319, 255)]


def test_an_acl_given_as_an_amount_needs_the_kind_of_its_reduction():
    assert "Give a reason" in refusal(limits, acl={"2025": 900})["reductions"]
    years = limits(acl={"2025": 900}, reductions=[cut("social", None)]).years
    assert [year.acl for year in years] == [900, 1033, 1127]


@pytest.mark.parametrize(
    ("choices", "field", "words"),
    [
        ({"acl": {"2025": 940}}, "acl", "above the ABC. Give at most 939 t"),
        ({"acl": {"2025": 900}, "reductions": [cut()]}, "acl", "leave 845 t"),
        (
            {"act_from": "typed", "act": dict.fromkeys((2025, 2026, 2027), 940)},
            "act",
            "above the ACL",
        ),
        ({"act_from": "typed", "act": {"2025": 900}}, "act", "2026–2027"),
        ({"act_from": "run"}, "act_from", "Only a PASCL run"),
        ({"sectors": [*SECTORS, {"name": "Tribal", "share": 0.01}]}, "sectors", "101%"),
        ({"sectors": [SECTORS[1], SECTORS[1]]}, "sectors", "name of its own"),
        (
            {"sectors": [{"name": "A", "share": 60}]},
            "sectors",
            "share of number 1 must be at most 1",
        ),
        ({"reductions": [{"kind": "social", "share": 0.1}]}, "reductions", "Say why"),
        ({"sectors": [{"name": " whole  Stock", "share": 1}]}, "sectors", "name of its own"),
        ({"reductions": [cut(share=None)]}, "reductions", "Give the size"),
        ({"phase_in_years": 4}, "phase_in_years", "at most three years"),
        ({"phase_in_years": 2}, "phase_in_from", "No ABC for 2024"),
        ({"phase_in_years": 3, "phase_in_from": 1100}, "phase_in_years", "past the OFL of 1,000 t"),
        ({"carry_over": {"2026": 10}}, "carry_over", "Record its ACL and whole catch"),
        ({"carry_over": {"2030": 10}}, "carry_over", "outside"),
        ({"payback": 940}, "payback", "more than its ACL"),
        ({"from_year": 2030}, "from_year", "2025–2027"),
    ],
)
def test_refusals(choices, field, words):
    assert words in refusal(limits, **choices)[field]


def test_a_phase_in_moves_in_even_steps_and_ends_on_the_adopted_abc():
    result = limits(with_years(abc=700), {"previous_abc": 1000}, phase_in_years=3)
    assert [year.abc for year in result.years] == [900, 800, 700]
    assert "above the ABC that the SSC adopted" in result.warnings[0]


def test_phase_ins_cannot_be_chained_past_three_years():
    known = {"previous_abc": 950, "phased_before": 2}
    assert "three years" in refusal(limits, known=known, phase_in_years=2)["phase_in_years"]


def test_carry_over_is_bounded_by_what_was_left_and_by_the_ofl():
    def carry(amount, caught):
        known = {"catches": {2025: caught}, "acls": {2025: {"": 939}}}
        return limits(known=known, from_year=2026, carry_over={"2026": amount})

    assert carry(39, caught=900).years[0].acl == 1072
    assert "Only 39 t" in refusal(carry, 40, caught=900)["carry_over"]
    assert "past the OFL of 1,100 t" in refusal(carry, 68, caught=500)["carry_over"]
    assert "presumed not to prevent overfishing" in refusal(carry, 67, caught=500)["reason"]


def test_with_no_ofl_nothing_can_lift_the_abc():
    problems = refusal(limits, with_years(ofl=None), phase_in_years=2, phase_in_from=950)
    assert "no OFL" in problems["phase_in_years"]


def test_a_rebuilding_stocks_acl_passes_its_rebuilding_catch_only_with_a_reason():
    advice, known = with_years(abc=700, rebuilding_catch=700), {"status": "rebuilding"}
    assert "adopted before that" in refusal(limits, advice, known)["reason"]
    advice = advice.model_copy(update={"standing": Standing(status="rebuilding")})
    lifted = {"phase_in_years": 2, "phase_in_from": 800}
    assert "above the rebuilding catch" in refusal(limits, advice, known, **lifted)["reason"]
    assert limits(advice, known, reason="Bycatch.", **lifted).years[0].acl == 750


def test_a_control_rules_own_acl_holds_unless_a_reason_is_given():
    advice = with_years(rule_acl=800)
    assert limits(advice, reductions=[cut()]).years[0].acl == 720
    assert (
        "above what the control rule allows" in refusal(limits, advice, acl={"2025": 939})["reason"]
    )


def test_a_phase_in_neither_dodges_the_control_rule_nor_starts_from_an_invented_abc():
    lifted = {"phase_in_years": 2, "phase_in_from": 990}
    assert limits(with_years(rule_acl=100), **lifted).years[0].acl == 100
    assert "on record" in refusal(limits, known={"previous_abc": 950}, **lifted)["reason"]


def test_a_payback_is_not_dropped_without_a_reason():
    known = {"paybacks": {2025: 200}, "overages": {"": {2024: 200}}}
    assert "payback of 200 t" in refusal(limits, known=known)["reason"]
    assert limits(known=known, payback=200).warnings == []


def test_an_overage_cannot_be_erased_quietly():
    known = {"caught_in": {2025}, "acls": {2025: {"": 800}}}
    assert "after catch was recorded" in refusal(limits, known=known)["reason"]
    assert limits(known=known, from_year=2026).warnings == []


def test_payback_comes_off_its_sector_and_the_whole_in_the_first_year_only():
    first, second, _ = limits(sectors=[SECTORS[0], SECTORS[1] | {"payback": 75}]).years
    assert (first.acl, [s.acl for s in first.sectors], second.acl) == (864, [563, 300], 1033)


def test_each_sector_takes_the_buffer_that_its_record_earned():
    known = {"proposed": {"commercial": 0.95}, "unproven": 0.8}
    year = limits(known=known, sectors=SECTORS, act_from="record").years[0]
    assert [s.act for s in year.sectors] == [534, 300]


def test_what_is_counted_in_two_buffers_is_warned_of():
    assert limits(reductions=[cut("implementation")]).warnings == []
    both = limits(reductions=[cut("implementation")], act_from="buffer", act_buffer=0.1)
    assert both.warnings == [
        "Implementation error is counted more than once: in the ACL and the ACT."
    ]
    assert "Vulnerability is counted twice" in limits(reductions=[cut("vulnerability")]).warnings[0]
    at_target = {"acl": {"2025": 850}, "reductions": [cut(share=None)], "act_from": "run"}
    assert "more than once" in limits(with_years(run_act=850), **at_target).warnings[0]


SHARES = st.floats(0, 1)
ADVICE = advise()


def test_whatever_is_accepted_is_in_order():
    accepted = []

    @settings(derandomize=True, max_examples=300, deadline=None)
    @given(SHARES, st.lists(SHARES, max_size=3), SHARES, st.floats(0, 1300), st.floats(0, 300))
    def attempt(reduction, shares, buffer, start, payback):
        if years := ordered_years(reduction, shares, buffer, start, payback):
            accepted.append(years)

    attempt()
    assert sum(years[0].act > 0 for years in accepted) >= 100
    assert sum(bool(years[0].sectors) for years in accepted) >= 20


def ordered_years(reduction, shares, buffer, start, payback):
    sectors = [{"name": str(i), "share": s, "payback": payback} for i, s in enumerate(shares)]
    choices = {"reductions": [cut(share=reduction)], "sectors": sectors, "reason": "x"}
    choices |= {"act_from": "buffer", "act_buffer": buffer, "phase_in_years": 3}
    try:
        years = limits(ADVICE, phase_in_from=start, **choices).years
    except SettingsError:
        return []
    assert len(years) == 3
    for year in years:
        assert year.ofl >= year.abc >= year.acl >= year.act >= 0
        assert sum(sector.acl for sector in year.sectors) <= year.acl + 1e-9
        assert all(year.acl >= sector.acl >= sector.act >= 0 for sector in year.sectors)
    return years


CHOSEN = "for implementation error, as the council chose"
RECORDED = "for implementation error, from the record of catches"


@pytest.mark.parametrize(
    ("choices", "act", "reason"),
    [
        ({"act_buffer": 0.11}, 835, f"A buffer of 11% {CHOSEN}."),  # 835 is 11.1% under 939
        ({"act_buffer": 0.1, "sectors": SECTORS}, 843, f"A buffer of 10% {CHOSEN}."),
        (
            {"act_buffer": 0.1, "sectors": [SECTORS[0], SECTORS[1] | {"buffer": 0.2}]},
            806,
            f"Buffers {CHOSEN}: 10% for Commercial and 20% for Recreational.",
        ),
        (
            {"act_buffer": 0.1, "sectors": [SECTORS[1] | {"buffer": 0.2}]},
            807,
            f"Buffers {CHOSEN}: 20% for Recreational and 10% for the rest.",
        ),
        ({"act_from": "record"}, 835, f"A buffer of 11.0% {RECORDED}."),
        (
            {"act_from": "typed", "act": {2025: 835, 2026: 900, 2027: 900}},
            835,
            f"A buffer of 11.1% {CHOSEN}.",
        ),
    ],
)
def test_an_acts_reason_gives_the_buffer_that_was_applied(choices, act, reason):
    year = limits(known={"proposed": {"": 0.89}}, **{"act_from": "buffer"} | choices).years[0]
    assert (year.acl, year.act, year.steps[-1].reason) == (939, act, reason)

import pytest

from catchlimit.overviews import complexes
from catchlimit.overviews.complexes import Catches, Limits, Member
from tests.catchlimit.builders import column


def member(name, unit="t", year=2027, ofl=100, abc=80, **more):
    return Member(name, limits=Limits("Run 1", unit, {year: (ofl, abc)}), **more)


def test_limits_are_summed_in_one_unit():
    result = complexes.summarise([member("A"), member("B", "kg", ofl=5000, abc=4000)], None)
    assert (result.summary["ofl"], result.summary["abc"]) == pytest.approx((105, 84))


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        (Member("B"), "No run"),
        (member("B", year=2030), "nothing for 2027"),
        (member("B", "t gutted"), "cannot be added"),
    ],
)
def test_a_member_without_a_limit_leaves_no_sum_and_says_why(other, reason):
    result = complexes.summarise([member("A"), other], None)
    assert result.summary["abc"] is None
    assert reason in column(result, "source", "members")[1]
    pooled = complexes.summarise([member("A"), other], Limits("Run 2", "t", {2027: (300, 150)}))
    assert "its pooled catch, the complex's ABC for 2027 is 150.0 t" in pooled.headline


def catches(values, unit="t"):
    return Catches(unit, dict(enumerate(values, 2001)))


def test_a_falling_share_is_flagged_though_the_total_holds():
    members = [
        Member("Rare", "high", catches=catches([8] * 5 + [2] * 5)),
        Member("Common", "low", catches=catches([92_000] * 5 + [98_000] * 5, "kg")),
    ]
    result = complexes.summarise(members, None)
    assert column(result, "stock_1", "shares") == pytest.approx([0.08] * 5 + [0.02] * 5)
    classes, drift = result.warnings
    assert "high: Rare; low: Common" in classes
    assert "Rare drifted from 8% before 2006 to 2% since" in drift


def test_steady_shares_of_a_falling_catch_are_not_flagged():
    members = [
        Member(name, catches=catches([size * 0.8**i for i in range(12)]))
        for name, size in (("A", 1), ("B", 3))
    ]
    assert not complexes.summarise(members, None).warnings


def limited(name, abc=80, **more):
    return Member(name, limits=Limits("A run", "t", {2027: (100, abc)}, **more))


def test_landings_and_catch_are_not_added():
    result = complexes.summarise(
        [limited("A", basis="landings"), limited("B", basis="catch")], None
    )
    assert result.summary["abc"] is None
    assert "A count landings only" in result.warnings[0]
    assert (
        complexes.summarise([limited("A", basis="landings"), limited("B")], None).summary["abc"]
        == 160
    )


def test_members_warnings_and_closures_are_kept():
    members = [
        limited("A", acls={2027: 0}, warnings=["Low σ."]),
        limited("B", acls={2027: 60}, warnings=["Low σ.", "Old data."]),
    ]
    result = complexes.summarise(members, None)
    assert (result.summary["abc"], result.summary["acl"]) == (160, 60)
    assert "No catch of A is allowed in 2027" in result.warnings[0]
    assert result.warnings[1:] == ["A and B: Low σ.", "B: Old data."]

import pytest

from catchlimit import examples, formats, methods
from catchlimit.errors import SettingsError
from tests.samples import sample

CRAB = examples.assessment("red_king_crab")


def run(assessment=CRAB, **settings):
    return methods.compute("crab-summary", assessment, settings)


# As each Gmacsall.out prints them: BMSY, Bcurr/BMSY, Fofl, M and OFL(tot).
@pytest.mark.parametrize(
    ("folder", "tier", "figures", "is_projected", "overfished"),
    [
        ("", "3b", (18690.277, 0.82538, 0.32424, 0.230307, 5021.761), True, False),
        (
            "BBRKC_20260113.25f.v20.32",
            "3b",
            (18524.405, 0.908856, 0.361167, 0.229548, 5851.791),
            True,
            False,
        ),
        ("AIGKC_EAG_20250717", "3a", (6904.2, 1.091973, 0.547558, 0.22, 2821.517), False, False),
        ("EAG_23_1_prev", "3a", (6905.175, 1.093537, 0.546406, 0.22, 2825.372), False, False),
        ("SMBKC_20250717", "4b", (2934.661, 0.521276, 0.107659, 0.23, 129.4555), True, True),
        (
            "TannerCrab_20250127",
            "3a",
            (33.31092, 1.175033, 13.28411, 0.257702, 23.65064),
            False,
            False,
        ),
    ],
)
def test_each_files_own_figures(folder, tier, figures, is_projected, overfished):
    result = run(formats.load_assessment(sample(f"gmacs/{folder}/Gmacsall.out")), multiplier=0.8)
    own = result.summary
    for key, theirs in zip(("b_msy", "biomass_ratio", "f_ofl", "m", "ofl"), figures, strict=True):
        assert own[key] == pytest.approx(theirs, rel=1e-5)
    assert (own["tier"], own["rule"]) == (tier, f"crab-tier-{tier[0]}")
    assert own["f_by_rule"] == pytest.approx(own["f_ofl"], rel=1e-4)
    assert (own["msst"], own["abc"]) == pytest.approx((figures[0] / 2, 0.8 * figures[-1]), 1e-5)
    assert ("projection" in result.tables) == is_projected
    assert (own["overfished"], result.advice.below_threshold) == (overfished, overfished)
    assert len(result.tables["specifications"].rows) == 5


def test_the_advice_is_the_maximum_with_the_proposal_beside_it():
    (year,) = run(multiplier=0.8).advice.years
    # σ² = ln(1 + (563.1/5021.76)²), and the normal deviate of 0.49 is -0.025069.
    assert (year.abc, year.proposed_abc) == pytest.approx((5007.71, 4017.41), abs=0.01)
    (divided,) = run(multiplier=0.8).advice.split.years
    assert sum(p.landings + p.discards for p in divided.limits["abc"]) == pytest.approx(
        4017.41, 1e-5
    )
    plain = run()
    assert plain.advice.years[0].proposed_abc is None
    assert "only 0.3% under the OFL" in plain.warnings[-1]


def test_the_projection_follows_the_control_rule():
    later = run(multiplier=0.8, assumed_catches=[1500]).tables["projection"].rows[1:]
    rule = {"rule": "crab-tier-3", "multiplier": 0.8, "years": 4, "interim_values": [1500]}
    rule |= {"interim_basis": "catch", "target_biomass": CRAB.stated.crab.b_msy}
    rows = methods.compute("control-rule", CRAB, rule).tables["years"].rows
    assert [row["ofl"] for row in later] == pytest.approx([row["ofl"] for row in rows], rel=1e-4)


def test_overfishing_is_last_years_total_catch_over_its_ofl():
    findings = [run(last_ofl=ofl).summary["overfishing"] for ofl in ([], [1170], [1175])]
    assert findings == [None, True, False]


@pytest.mark.parametrize(
    ("assessment", "settings", "words"),
    [
        (CRAB, {"multiplier": 0.9, "sigma": 1, "highest_p_star": 0.3}, "above the maximum"),
        (CRAB, {"assumed_catches": [1e9]}, "cannot yield"),
        (CRAB, {"assumed_catches": [1] * 6}, "at most 5"),
        (examples.assessment("gag"), {}, "GMACS"),
    ],
)
def test_what_cannot_be_summarised(assessment, settings, words):
    with pytest.raises(SettingsError, match=words):
        run(assessment, **settings)

"""What a what-if shows, against closed forms and against the whole run."""

import numpy as np
import pytest
from scipy import stats

from catchlimit import examples, methods
from catchlimit.methods.base import no_progress
from catchlimit.overviews import what_if
from catchlimit.overviews.what_if import Adopted
from tests.catchlimit.builders import entered

ABC = 1000 * np.exp(0.5 * stats.norm.ppf(0.3))


def from_ofl(sigma=0.5, unit="t"):
    given = {"given_as": "sigma", "spread": [sigma], "catch_unit": unit, "first_year": 2025}
    return methods.compute("ofl-abc", entered("ofl", ofl=[1000, 1100], **given), {"p_star": 0.3})


def brief(name="gag", **settings):
    return methods.get("pascl").compute(
        examples.assessment(name), settings, no_progress, brief=True
    )


def curve(result):
    rows = what_if.summarise(result, {}).tables["spread"].rows
    return (np.array([row[k] or 0 for row in rows]) for k in ("catch", "density", "shaded"))


def test_every_dial_is_a_setting_and_its_slider_stays_within_what_is_allowed():
    explored = [method for method in methods.METHODS.values() if method.exploring]
    assert len(explored) >= 9
    for method in explored:
        for dial in (dial for dial in method.exploring.dials if dial.high):
            for bound in method.settings.model_fields[dial.setting].metadata:
                assert getattr(bound, "gt", -1) < dial.low >= getattr(bound, "ge", 0), dial
                assert getattr(bound, "lt", 99) > dial.high <= getattr(bound, "le", 99), dial


@pytest.mark.parametrize("name", ["gag", "red_king_crab"])
@pytest.mark.parametrize(
    "settings", [{}, {"sigma_floor": 0.7, "interim_values": [0.1, 0.1], "interim_basis": "f"}]
)
def test_the_brief_calculation_gives_exactly_a_runs_advice_and_warnings(name, settings):
    settings = settings | {"replicates": 300, "years": 3, "p_star": 0.35}
    whole, quick = (
        methods.compute("pascl", examples.assessment(name), settings),
        brief(name, **settings),
    )
    assert quick.tables["years"] == whole.tables["years"]
    assert (quick.headline, quick.summary) == (whole.headline, whole.summary)
    assert (quick.warnings, quick.assumptions) == (whole.warnings, whole.assumptions)
    for row in whole.tables["projection"].rows:
        (fan,) = quick.tables["biomass"].where({"year": row["year"]})
        assert all(fan[key] == row[key] for key in ("ssb_low", "ssb", "ssb_high"))
    for risk, limit in ((0.35, "abc"), (0.5, "ofl")):
        (row,) = quick.tables["quantiles"].where({"risk": risk})
        assert row["catch"] == pytest.approx(whole.summary[limit], rel=1e-12)


@pytest.mark.parametrize("sigma", [0.1, 0.5, 1.44])
def test_the_curve_of_a_lognormal_ofl_is_its_density(sigma):
    catches, heights, _ = curve(from_ofl(sigma))
    exact = stats.lognorm(sigma, scale=1000).pdf(catches)
    assert heights == pytest.approx(exact / exact.max(), abs=1e-6)


def test_the_shaded_area_is_p_star_where_the_ofl_is_simulated():
    result = brief(p_star=0.2, years=1, replicates=5000)
    catches, heights, shaded = curve(result)
    assert catches[shaded > 0].max() == result.summary["abc"]
    area = np.trapezoid(shaded[shaded > 0], catches[shaded > 0])
    assert area / np.trapezoid(heights, catches) == pytest.approx(0.2, abs=0.005)


def test_an_ofl_with_no_spread_has_no_curve():
    result = brief(start_sigma=0, f_limit_cv=0, replicates=50, years=1)
    assert list(what_if.summarise(result, {}).tables) == ["years", "biomass"]


def test_the_fan_is_drawn_on_from_the_assessments_history_with_its_target_and_threshold():
    gag, shown = examples.assessment("gag"), what_if.summarise(brief(replicates=50), {})
    (last,) = shown.tables["biomass"].where({"year": gag.first_year - 1})
    assert last["estimated"] == last["ssb_low"] == gag.history[-1].spawning_biomass
    marks = {mark.label: mark.value for mark in shown.sections[-1].charts[0].marks}
    assert marks == {"Target": gag.stated.ssb_msy, "Threshold": gag.stated.minimum_stock_size}


@pytest.mark.parametrize(
    ("year", "adopted", "change", "note"),
    [
        (2025, Adopted(700, "t", "catch"), ABC / 700 - 1, "No ABC has been adopted for 2026"),
        (2025, Adopted(2000, "1000 lb", "catch"), ABC / 907.18474 - 1, "converted from"),
        (2025, Adopted(700, "t gutted", "catch"), None, "No exact conversion"),
        (2025, Adopted(700, "t", "landings"), None, "adopted for landings only"),
        (2025, Adopted(0, "t", "catch"), None, "No ABC has been adopted for 2026"),
        (2020, Adopted(700, "t", "catch"), None, "for 2020 and these are for 2025–2026"),
    ],
)
def test_limits_are_compared_only_where_they_measure_the_same(year, adopted, change, note):
    shown = what_if.summarise(from_ofl(), {(year, "abc"): adopted})
    assert shown.summary.get("abc_change") == (change and pytest.approx(change))
    assert note in shown.tables["years"].note

import csv

import numpy as np
import pytest

from catchlimit import formats, methods
from catchlimit.errors import SettingsError
from catchlimit.rules.policy import RiskPolicy
from tests.catchlimit.formats import test_asap as made_up
from tests.samples import sample

RULE = {"rule": "new-england", "f_limit_basis": "value", "f_limit": 0.4}
F = made_up.KEPT + made_up.DISCARDED
SELECTIVITY = F.sum(axis=0) / F.sum(axis=0).max()


@pytest.fixture(scope="module")
def stock():
    return made_up.read(made_up.made_up_run())


def catch_at(f, numbers):
    """Of the made-up run's two fleets, in t."""
    scale, total = f / F.sum(axis=0).max(), f * SELECTIVITY
    landed = made_up.baranov(numbers, scale * made_up.KEPT, total, made_up.CATCH_WEIGHT)
    lost = made_up.baranov(numbers, scale * made_up.DISCARDED, total, made_up.DISCARD_WEIGHT)
    return (landed.sum() + lost.sum()) / 1000


@pytest.mark.parametrize(("f_rebuild", "f"), [(None, 0.3), (0.35, 0.3), (0.1, 0.1), (0, 0)])
def test_the_abc_is_the_catch_at_the_lower_f(stock, f_rebuild, f):
    given = RULE | {"f_rebuild": f_rebuild, "recruitment": "mean", "mean_recruits": 3e6}
    rows = methods.compute("control-rule", stock, given).tables["years"].rows
    numbers = stock.model.start()
    for row in rows:
        numbers[0] = 3e6
        assert row["ofl"] == pytest.approx(catch_at(0.4, numbers), rel=1e-6)
        assert row["abc"] == row["acl"] == pytest.approx(catch_at(f, numbers), rel=1e-6)
        numbers = made_up.survivors(numbers, f * SELECTIVITY)
    assert len(rows) == 3


def test_frebuild_gives_a_recommendation_its_rebuilding_catches(stock):
    advice = methods.compute("control-rule", stock, RULE | {"f_rebuild": 0.35}).advice
    assert len(advice.rebuilding_catches) == 3
    assert advice.rebuilding_catches[0] == pytest.approx(catch_at(0.35, stock.model.start()))
    assert not methods.compute("control-rule", stock, RULE).advice.rebuilding_catches


def test_an_frebuild_above_the_limit_is_questioned(stock):
    result = methods.compute("control-rule", stock, RULE | {"f_rebuild": 2})
    assert any("Frebuild, 2, is above the limit" in text for text in result.warnings)
    with pytest.raises(SettingsError) as refusal:
        methods.compute("control-rule", stock, {"rule": "fraction-of-f", "f_rebuild": 0.1})
    assert set(refusal.value.problems) == {"f_rebuild"}


def test_a_policy_can_defer_to_it():
    policy = RiskPolicy(control_rules="new-england")
    assert policy.defers_to("new-england")
    assert not policy.defers_to("mid-atlantic")
    assert not RiskPolicy().defers_to("new-england")


def published(name):
    with sample(f"asap/mackerel_2023/{name}.csv").open() as file:
        return {row[0]: row[1:] for row in csv.reader(file)}


def test_mackerel_comes_near_its_published_catches():
    """They are medians at Fmsy, from draws and two stanzas of recruits that the sample lacks.

    So the test allows a tenth, which is less than the gap from their median to their 40th
    percentile in 2024.
    """
    mackerel = formats.load_assessment(sample("asap/mackerel_2023/RUN9.RDAT"))
    catches = published("F21.Rect.2Stanza.Short.term.projection.summary")["Catch (mt)"]
    interim, *wanted = map(float, catches[1:4])
    assert wanted == [12_618, 14_671]
    points = published("Reference.point.summary.Rect.1975.Onward")
    threshold = float(points["SSBMSY proxy"][0]) / 2
    last_above = max(past.year for past in mackerel.history if past.spawning_biomass > threshold)
    window = {"recruitment": "mean", "recruitment_from": last_above + 2}  # recruits are aged 1
    assert window["recruitment_from"] == 2009

    def projected(settings):
        given = settings | {"interim_values": [interim], "years": 2}
        rows = methods.compute("projection", mackerel, given).tables["years"].rows
        assert rows[1]["f"] == pytest.approx(float(points["FMSY proxy"][0]), abs=0.005)
        return np.array([row["catch"] for row in rows[1:]])

    ours = projected(window)
    assert ours == pytest.approx(wanted, rel=0.1)
    assert (projected({}) > 1.1 * np.array(wanted)).all()
    rule = {"rule": "new-england", "interim_values": [interim]} | window
    assert methods.compute("control-rule", mackerel, rule).summary["ofl"] == pytest.approx(ours[0])

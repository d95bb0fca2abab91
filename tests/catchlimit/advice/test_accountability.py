import math

import numpy as np
import pytest
from scipy.stats import norm

from catchlimit.advice.performance import Performance, with_totals
from catchlimit.rules.accountability import (
    AccountabilitySettings,
    Outcome,
    forces_review,
    measure,
    propose,
)

USUAL = AccountabilitySettings()


def record(catches, monitoring=None, act=100, acl=100):
    ratings = monitoring or [""] * len(catches)
    return [
        Outcome(2020 + i, "t", acl, act, catch, rating)
        for i, (catch, rating) in enumerate(zip(catches, ratings, strict=True))
    ]


def test_with_no_record_the_buffer_is_that_of_the_notional_years():
    assert propose([], USUAL).multiplier == pytest.approx(math.exp(-0.2 * norm.ppf(0.75)))
    assert propose([], USUAL, True).multiplier == pytest.approx(math.exp(-0.2 * norm.ppf(0.9)))


def test_notional_years_count_as_real_ones_of_their_mean_and_sd():
    catches = [500, 90, 130, 110, 105, 120]  # the first is too old to count
    pooled = [*np.log(np.array(catches[1:]) / 100), 0.2, -0.2]
    error = measure(record(catches), AccountabilitySettings(notional_years=2))
    assert (error.mean, error.sd) == pytest.approx((np.mean(pooled), np.std(pooled)))


def test_the_buffer_holds_overages_to_the_accepted_chance_and_pascl_gets_the_same_error():
    error = measure(record([90, 130, 110, 105, 120]), USUAL)
    strays = np.random.default_rng(1).lognormal(error.mean, error.sd, 400_000)
    assert np.mean(error.multiplier(0.25) * strays > 1) == pytest.approx(0.25, abs=0.003)
    given = error.as_pascl_settings()
    assert given["implementation_bias"] == pytest.approx(strays.mean() - 1, abs=0.002)
    assert given["implementation_cv"] == pytest.approx(strays.std() / strays.mean(), abs=0.002)


def test_the_target_is_never_above_the_acl():
    assert propose(record([50] * 5), USUAL).multiplier == 1


def test_worse_monitoring_grows_the_buffer_however_good_the_record_looks():
    def multiplier(ratings, **settings):
        outcomes = record([50] * len(ratings), ratings, act=80)
        return propose(outcomes, AccountabilitySettings(**settings)).multiplier

    assert multiplier(["good", "good", "poor"]) == pytest.approx(0.75)
    assert multiplier(["good", "good", "poor"], monitoring_penalty=0) == 0.8
    assert multiplier(["good", "poor", "good"]) == 1
    assert multiplier(["good", "poor", "poor", "poor", "poor"]) == 1  # in an earlier period


def test_yearly_reviews_do_not_compound_the_penalty():
    outcomes = [
        *record([50, 50], ["good", "fair"], act=80),
        Outcome(2022, "t", 100, 75, 50, "fair"),
    ]
    assert propose(outcomes, USUAL).multiplier == pytest.approx(0.75)


def test_more_than_once_in_four_years():
    outcomes = record([101, 100, 90, 101, 90, 90, 90, 101])
    assert [year for year in range(2020, 2028) if forces_review(outcomes, year)] == [2023]


def test_a_total_that_lacks_a_sector_can_show_an_overage_but_not_its_absence():
    def whole(commercial):
        sectors = {"A": [Outcome(2020, "t", 60, 60, commercial)], "B": [Outcome(2020, "t", 40, 40)]}
        return with_totals({"": [Outcome(2020, "t", 100, 100)], **sectors})[""][0]

    assert (whole(70).overage, whole(110).overage) == (None, 10)


def test_sectors_that_do_not_cover_the_acl_do_not_make_a_whole_catch():
    totals = with_totals({"": [Outcome(2020, "t", 100)], "A": [Outcome(2020, "t", 60, catch=50)]})
    assert totals[""][0].partial


def test_recorded_sectors_outrank_a_smaller_whole_but_imported_ones_do_not():
    def whole(monitoring):
        sector = Outcome(2020, "t", catch=100.2, monitoring=monitoring)
        return with_totals({"": record([99.9], ["good"]), "A": [sector]})[""][0].catch

    assert (whole("good"), whole("")) == (100.2, 99.9)


def test_a_sector_that_reports_late_keeps_its_overage():
    performance = Performance({"Early": record([90, 90, 90]), "Late": record([110, 120])}, USUAL)
    assert (list(performance.overages()), performance.reviews()) == (
        ["Late"],
        {"Late": [2020, 2021]},
    )
    assert performance.headline() == "In 2021, the late sector caught more than the ACL."


def test_payback_is_shown_beside_the_buffer():
    outcomes = [*record([90, 130]), Outcome(2022, "t", 200, 180)]
    result = Performance({"": outcomes}, USUAL).result()
    (row,) = result.tables["proposal"].rows
    assert (row["acl"], row["payback"], row["after_payback"]) == (200, 30, 170)
    assert row["act"] == pytest.approx(200 * (1 - row["buffer"]), abs=0.1)
    assert "CatchLimit's own" in result.assumptions[0]


def test_a_closed_year_is_judged_but_left_out_of_the_logarithms():
    result = Performance({"": record([5, 0], act=0, acl=0)}, USUAL).result()
    assert [row["overage"] for row in result.tables["record"].rows] == [5, 0]
    assert "leaves out 2020–2021" in result.warnings[0]

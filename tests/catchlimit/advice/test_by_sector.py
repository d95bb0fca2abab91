"""A run's split, carried to the recommendation, the sectors' ACLs and the report."""

import numpy as np
import pytest

from catchlimit import methods
from catchlimit.advice import by_sector, report
from catchlimit.advice.draft import Draft
from catchlimit.advice.source import Source
from catchlimit.methods.shared.fleets.parts import as_array
from tests.catchlimit.advice.builders import advise, limits, refusal, source
from tests.catchlimit.fleets import HALVES, SECTORS, STOCK, caught, yielding

POUNDS = 2204.6226218  # in a tonne
WHY = {"departure_reason": "For the test."}


def run(unit="", **settings):
    usual = {"p_star": 0.45, "years": 2, "replicates": 500, "sweep": False}
    return Source(methods.compute("pascl", STOCK, usual | settings), unit)


def shares(commercial, of="landings"):
    sectors = [
        {"name": "Commercial", "share": commercial},
        {"name": "recreational", "share": 1 - commercial},
    ]
    return {"sectors": sectors, "shares_of": of}


@pytest.fixture(scope="module")
def halves():
    return advise(run(**HALVES), **WHY)


def test_an_abc_that_departs_from_the_run_is_divided_as_the_stock_would_yield_it():
    own = run()
    abc = round(0.95 * own.years[2025].abc)
    parts = as_array(advise(own, abc={2025: abc}, **WHY).split.years[0].limits["abc"])
    assert parts[:, :2].sum() == pytest.approx(abc, rel=1e-12)
    assert parts == pytest.approx(caught(yielding(abc)), rel=0.002)


def test_bycatch_does_not_shrink_with_the_acl():
    advice = advise(run(fleet_sectors=SECTORS, bycatch_catch={"Anglers": 60}), **WHY)
    cut = [{"kind": "social", "share": 0.5, "reason": "Halved."}]
    year = limits(advice, reductions=cut, **by_sector.offered(advice)).years[0]
    assert [one.acl for one in year.sectors] == pytest.approx([year.acl - 60, 60], abs=0.11)


def test_a_share_of_landings_is_not_a_share_of_the_acl(halves):
    assert by_sector.offered(halves)["sectors"] == [
        {"name": "Commercial", "share": 0.5},
        {"name": "Recreational", "share": 0.5},
    ]
    specified = limits(halves, **shares(0.5))
    for year, split in zip(specified.years, halves.split.years, strict=True):
        commercial, anglers = year.sectors
        dead = as_array(split.limits["abc"])[:, :2].sum(axis=1)
        assert [commercial.acl, anglers.acl] == pytest.approx([dead[:2].sum(), dead[2]], abs=0.1)
        assert anglers.acl - commercial.acl > 20  # its extra dead discards
        assert anglers.acl_parts.landings == pytest.approx(commercial.acl_parts.landings, abs=0.1)
        assert anglers.acl_parts.landings + anglers.acl_parts.discards == pytest.approx(anglers.acl)
        assert commercial.acl + anglers.acl <= year.acl + 1e-9
    assert not [text for text in specified.warnings if "allocation" in text]


@pytest.mark.parametrize("choices", [shares(0.7), shares(0.5, "acl")])
def test_shares_that_the_abc_was_not_computed_with_are_flagged(halves, choices):
    warnings = limits(halves, **choices).warnings
    assert any("the ABC was computed with 50.0%" in text for text in warnings)


def test_other_shares_of_landings_are_met(halves):
    year = limits(halves, **shares(0.7)).years[0]
    landings = np.array([one.acl_parts.landings for one in year.sectors])
    assert landings / landings.sum() == pytest.approx([0.7, 0.3], abs=0.0005)


def test_a_sector_that_the_run_lacks_has_no_parts(halves):
    specified = limits(halves, sectors=[{"name": "Tribal", "share": 0.1}])
    assert specified.years[0].sectors[0].acl_parts is None
    assert any("no sector named Tribal" in text for text in specified.warnings)


@pytest.mark.parametrize(
    ("sectors", "message"),
    [
        ({"Commercial": 0.5, "Tribal": 0.5}, "Use Commercial or Recreational"),
        ({"Commercial": 1}, "to Recreational too"),
        ({"Commercial": 0.5, "Recreational": 0.4}, "add up to 90%"),
    ],
)
def test_shares_of_landings_must_be_those_of_the_runs_sectors(halves, sectors, message):
    given = [{"name": name, "share": share} for name, share in sectors.items()]
    assert message in refusal(limits, halves, sectors=given, shares_of="landings")["sectors"]


def test_shares_of_landings_need_a_run_with_fleets():
    assert "Give shares of the ACL" in refusal(limits, advise(source()), **shares(0.5))["shares_of"]


@pytest.mark.parametrize(("unit", "per_tonne"), [("t", 1), ("1000 lb", POUNDS / 1000)])
def test_the_report_gives_each_sectors_acl_in_pounds_and_fish(unit, per_tonne):
    own = run(unit, fleet_sectors=SECTORS)
    advice = advise(own, **WHY)
    years = limits(advice, **by_sector.offered(advice)).years
    tables = report.result(report.Case("Bass", True, advice, Draft(), own, limits=years)).tables
    (row,) = tables["acl_pounds_and_fish"].where({"year": 2025, "sector": "Recreational"})
    anglers = caught(yielding(years[0].acl / per_tonne))[2]
    expected = anglers * (years[0].sectors[1].acl / per_tonne) / anglers[:2].sum()
    keys = ("landings_lb", "discards_lb", "landings_fish", "discards_fish")
    assert [row[key] for key in keys] == pytest.approx(expected * [POUNDS, POUNDS, 1e3, 1e3], 1e-4)
    assert row["amount_lb"] == pytest.approx(row["landings_lb"] + row["discards_lb"])


@pytest.mark.parametrize(
    ("unit", "pounds"), [("t", "lb"), ("1000 lb gutted", "lb gutted"), ("1000 fish", "")]
)
def test_pounds_keep_the_basis_of_the_weight(unit, pounds):
    assert by_sector.pound_unit(unit) == pounds

"""Limits by fleet and sector, and the settings that rearrange the fleets."""

import numpy as np
import pytest

from catchlimit import examples, formats, methods
from catchlimit.errors import SettingsError
from catchlimit.methods.shared.fleets.parts import as_array
from catchlimit.overviews import comparison
from tests.catchlimit import fleets
from tests.catchlimit.builders import column, made_up
from tests.catchlimit.fleets import HALVES, SECTORS, STOCK, caught, three_fleets, yielding
from tests.samples import sample

QUICK = {"replicates": 500}
RUNS = {
    "pascl": QUICK | {"years": 3, "sweep": False},
    "ofl-abc": QUICK,
    "control-rule": {"rule": "new-england"},
    "rebuilding": QUICK,
}
BY_FLEET = {"Trawl": [100, 50], "Line": [20, 0], "Anglers": [150, 300]}


def run(method="pascl", source=STOCK, **settings):
    return methods.compute(method, source, RUNS.get(method, {}) | settings)


def parts(result, limit="abc", index=0):
    return as_array(result.advice.split.years[index].limits[limit])


@pytest.mark.parametrize("method", RUNS)
def test_every_limit_is_what_baranov_gives_each_fleet(method):
    result, numbers, checked = run(method), fleets.START, 0
    for index, year in enumerate(result.advice.years):
        for limit in ("ofl", "abc", "acl", "act"):
            if (amount := getattr(year, limit)) is not None:
                expected = caught(yielding(amount, numbers), numbers)
                assert parts(result, limit, index) == pytest.approx(expected, rel=1e-6)
                checked += 1
        numbers = fleets.a_year_later(yielding(year.assumed or 0, numbers), numbers)
    assert checked >= 2 * len(result.advice.years)


def test_sectors_add_up_their_fleets_and_change_no_limit():
    plain, grouped = run(), run(fleet_sectors=SECTORS)
    assert grouped.tables["years"] == plain.tables["years"]
    expected = caught(yielding(plain.summary["abc"]))
    commercial, anglers = grouped.tables["sector_split"].where({"year": 2025, "limit": "ABC"})
    assert commercial["landings_numbers"] == pytest.approx(expected[:2, 2].sum())
    assert anglers["discards"] == pytest.approx(expected[2, 1])
    assert commercial["amount"] + anglers["amount"] == pytest.approx(plain.summary["abc"])


def test_a_limit_on_landings_has_its_discards_on_top():
    result = run(catch_basis="landings")
    assert parts(result) == pytest.approx(caught(yielding(result.summary["abc"], columns=1)))


def test_a_model_with_no_fleets_gives_weights_and_no_numbers():
    result = run(source=made_up())
    row = result.tables["split"].where({"year": 2025, "limit": "ABC"})[0]
    assert row["landings"] + row["discards"] == pytest.approx(result.summary["abc"])
    assert "landings_numbers" not in row
    assert run(source=made_up(discard_selectivity=[0] * 6)).advice.split is None


@pytest.mark.parametrize("share", [0.2, 0.5, 0.9])
def test_an_allocation_is_met_and_moves_the_limit(share):
    allocation = {"Commercial": share, "Recreational": 1 - share}
    source = three_fleets({"f_limit": 0.25, "f_limit_spr": 40})
    settings = {"fleet_sectors": SECTORS, "allocation": allocation}
    f_limit = fleets.f_at_spr(0.4, share)
    points = run("reference-points", source, spr=[40], **settings).tables["reference_points"]
    assert points.where({"name": "F40%"})[0]["f"] == pytest.approx(f_limit, rel=1e-5)

    def gap(commercial):
        landings = caught(fleets.by_sector(commercial[0], f_limit - commercial[0]))[:, 0]
        return landings[:2].sum() / landings.sum() - share

    (commercial,) = fleets.solved(gap, [f_limit / 2])
    result = run("control-rule", source, **settings)
    expected = caught(fleets.by_sector(commercial, f_limit - commercial))
    assert parts(result, "ofl") == pytest.approx(expected, rel=1e-5)
    for index in range(3):
        landings = parts(result, "abc", index)[:, 0]
        assert landings[:2].sum() / landings.sum() == pytest.approx(share, rel=1e-7)


@pytest.mark.parametrize("method", [*RUNS, "projection", "reference-points"])
def test_every_method_takes_an_allocation_and_says_so(method):
    result = run(method, **HALVES)
    assert "allocated 50% to Commercial and 50% to Recreational" in result.assumptions[0]
    assert result.summary != run(method).summary
    assert methods.compute(method, STOCK, result.settings) == result


def test_the_files_draws_follow_the_stock_into_its_general_form():
    source = three_fleets(draws={"start": [list(fleets.START * k) for k in (0.5, 1, 1, 1, 2)]})
    drawn, plain = run("ofl-abc", source, **HALVES), run("control-rule", **HALVES)
    assert drawn.summary["ofl"] == pytest.approx(plain.summary["ofl"], rel=1e-3)


@pytest.mark.parametrize("inside", [True, False])
def test_a_fixed_f_is_kept_at_every_limit(inside):
    limit = {"f_limit_basis": "value", "f_limit": 0.2}
    fixed = {"bycatch_f": {"Anglers": 0.05}, "bycatch_in_limits": {"Anglers": inside}}
    result = run("control-rule", **limit, **fixed)
    expected = caught(np.array([0.06, 0.04, 0.05]))
    assert parts(result, "ofl") == pytest.approx(expected, rel=1e-6)
    assert result.summary["ofl"] == pytest.approx(expected[: 2 + inside, :2].sum(), rel=1e-6)
    row = result.tables["fleet_split"].where({"year": 2025, "limit": "OFL", "fleet": "Anglers"})[0]
    assert (row["amount"] is not None) == inside


def test_a_fixed_catch_is_taken_in_every_year():
    result = run(bycatch_catch={"Anglers": 60})
    rows = result.tables["fleet_split"].where({"fleet": "Anglers"})
    assert [row["amount"] for row in rows] == pytest.approx([60] * 9, rel=1e-6)


def test_bycatch_does_not_shrink_the_unfished_stock():
    source = three_fleets({"f_limit": 0.25, "ssb_unfished": 5000})
    settings = methods.get("pascl").settings.parse({"bycatch_f": {"Anglers": 0.1}})
    assert settings.adjusted(source).stated.ssb_unfished == 5000


def test_a_limit_below_the_bycatch_is_flagged():
    limit = {"f_limit_basis": "value", "f_limit": 0.01}
    result = run(bycatch_f={"Anglers": 0.1}, p_star=0.05, **limit)
    assert any("bycatch alone takes more" in warning for warning in result.warnings)


def after(years, columns):
    """The stock once each fleet has taken its amount, with NaN for a fleet at an F of 0.05."""
    numbers = fleets.START
    for wanted in np.array(years):

        def gaps(rates, wanted=wanted, numbers=numbers):
            own = caught(rates, numbers)[:, :columns].sum(axis=1)
            return np.where(np.isnan(wanted), rates - 0.05, own - wanted)

        numbers = fleets.a_year_later(fleets.solved(gaps, [0.05] * 3), numbers)
    return numbers


@pytest.mark.parametrize(("basis", "columns"), [("landings", 1), ("catch", 2)])
def test_interim_values_by_fleet_are_taken_by_those_fleets(basis, columns):
    result = run("control-rule", interim_by_fleet=BY_FLEET, interim_basis=basis)
    numbers = after(np.transpose(list(BY_FLEET.values())), columns)
    assert column(result, "year")[0] == 2027
    assert parts(result, "ofl") == pytest.approx(caught(0.25 * fleets.F_SHARES, numbers), rel=1e-6)


@pytest.mark.parametrize("inside", [True, False])
def test_bycatch_that_is_left_out_of_the_interim_comes_on_top(inside):
    result = run(
        "control-rule",
        **{"f_limit_basis": "value", "f_limit": 0.2, "bycatch_f": {"Anglers": 0.05}},
        bycatch_in_limits={"Anglers": inside},
        interim_by_fleet={"Trawl": [100], "Line": [20]},
        interim_basis="catch",
    )
    expected = caught(np.array([0.06, 0.04, 0.05]), after([[100, 20, np.nan]], 2))
    assert parts(result, "ofl") == pytest.approx(expected, rel=1e-6)


def test_the_files_interim_stays_as_it_was_caught_under_other_fleets():
    source = three_fleets(schedule={"years": [{"basis": "f", "value": 0.4}] * 2, "interim": 1})
    fixed = {"bycatch_f": {"Anglers": 0.05}, "bycatch_in_limits": {"Anglers": False}}
    result = run("control-rule", source, f_limit_basis="value", f_limit=0.2, **fixed)
    expected = caught(np.array([0.06, 0.04, 0.05]), fleets.a_year_later(0.4 * fleets.F_SHARES))
    assert parts(result, "ofl") == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("settings", "field", "message"),
    [
        ({"fleet_sectors": {"Trawls": "A"}}, "fleet_sectors", "Use Trawl, Line or Anglers"),
        ({"fleet_sectors": {"Trawl": "A", "Line": "a"}}, "fleet_sectors", "only in case"),
        ({"allocation": {"Trawl": 0.5, "Line": 0.4}}, "allocation", "add up to 90%"),
        ({"allocation": {"Trawl": 50, "Line": 50}}, "allocation", "For 30% give 0.3"),
        ({"allocation": {"Trawl": True}}, "allocation", "for Trawl must be a number"),
        ({"allocation": {"Trawl": 0.5, "Line": 0.5}}, "allocation", "Give Anglers a share"),
        ({"allocation": {"Commercial": 1}}, "allocation", "no sector “Commercial”"),
        (HALVES | {"bycatch_f": {"Anglers": 0.1}}, "allocation", "no directed fleet"),
        ({"bycatch_f": {"Line": 0.1}, "bycatch_catch": {"Line": 5}}, "bycatch_catch", "only one"),
        ({"bycatch_f": dict.fromkeys(SECTORS, 0.1)}, "bycatch_f", "No fleet is left"),
        ({"bycatch_f": {"Anglers": 3}}, "bycatch_f", "Make a smaller change"),
        ({"bycatch_catch": {"Line": 1e6}}, "bycatch_catch", "Check the unit"),
        ({"bycatch_in_limits": {"Line": False}}, "bycatch_in_limits", "Only a bycatch fleet"),
        ({"interim_by_fleet": {"Trawl": [1]}}, "interim_by_fleet", "Line and Anglers too"),
        ({"interim_by_fleet": BY_FLEET | {"Line": [1]}}, "interim_by_fleet", "same number"),
        ({"interim_by_fleet": BY_FLEET | {"Line": [1, 1e6]}}, "interim_by_fleet", "of 2026"),
        ({"interim_by_fleet": BY_FLEET, "interim_values": [5]}, "interim_values", "not both"),
        ({"interim_by_fleet": BY_FLEET, "interim_basis": "f"}, "interim_basis", "or catches"),
    ],
)
def test_a_bad_setting_is_named_with_its_mend(settings, field, message):
    with pytest.raises(SettingsError) as refused:
        run(**settings)
    assert message in refused.value.problems[field]


def test_an_allocation_is_refused_where_the_ofl_is_the_files_own():
    table = {"catch_unit": "t", "years": [{"year": 2025, "estimate": 500, "sd": 200}]}
    source = three_fleets(ofl=table)
    with pytest.raises(SettingsError, match="Allocation has no use"):
        methods.compute("ofl-abc", source, HALVES)
    result = methods.compute("ofl-abc", source, {"fleet_sectors": SECTORS})
    assert parts(result, "ofl") == pytest.approx(caught(yielding(500)), rel=1e-6)


@pytest.mark.parametrize("inside", [True, False])
def test_vermilion_snapper_is_divided_as_in_its_own_forecast(inside):
    source = formats.load_assessment(sample("ss3/gulf_vermilion_test/Report.sso"))
    result = run("control-rule", source, bycatch_in_limits={"SMP_BYC": inside})
    own = parts(result, "ofl")
    assert result.summary["ofl"] == pytest.approx(5522.5 - 244.919 * (not inside), rel=1e-4)
    assert own[:3, 0] == pytest.approx([1124.96, 1078.54, 2984.79], rel=1e-4)
    assert [own[2, 2], own[3, 1]] == pytest.approx([4758.21, 244.919], rel=1e-4)


def test_crab_fleets_can_be_grouped_but_not_allocated():
    crab = examples.assessment("red_king_crab")
    first, *others = crab.model.fleet_names
    result = run(source=crab, fleet_sectors=dict.fromkeys(others, "Bycatch"))
    assert result.advice.split.sectors == [first, "Bycatch"]
    with pytest.raises(SettingsError, match="Allocation has no use"):
        run(source=crab, allocation={first: 1})


def test_two_allocations_are_compared_by_sector():
    results = [
        run(**HALVES),
        run(**HALVES | {"allocation": {"Commercial": 0.8, "Recreational": 0.2}}),
    ]
    compared = comparison.compare(
        [comparison.Case(f"Run {n}", "", r) for n, r in enumerate(results)]
    )
    assert compared.tables["differences"].rows == [
        {
            "setting": "Allocation",
            "run_0": "Commercial: 0.5; Recreational: 0.5",
            "run_1": "Commercial: 0.8; Recreational: 0.2",
        }
    ]
    wanted = {"year": 2025, "sector": "Recreational", "part": "Landings (t)"}
    (row,) = compared.tables["sectors"].where(wanted)
    assert [row["run_0"], row["run_1"]] == pytest.approx([parts(r)[2, 0] for r in results])

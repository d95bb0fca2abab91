import numpy as np
import pytest

from catchlimit import examples, methods
from catchlimit.advice.source import Source
from catchlimit.errors import InputError, SettingsError
from tests.catchlimit.builders import column, made_up

GAG = examples.assessment("gag")  # which is growing
LARGE = made_up(numbers=[1000, 1400, 1350, 1400, 1200, 2400])  # which is falling


def constant(source=GAG, **settings):
    return methods.compute("constant-catch", source, {"replicates": 1000, "years": 4} | settings)


def cell(result, p_star, year):
    (row,) = result.tables["risks"].where({"p_star": p_star, "year": year})
    return row["catch"]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"sigma_floor": 0.5, "implementation_cv": 0.3, "seed": 7},
        {"interim_values": [300], "catch_basis": "landings", "start_centre": "median"},
    ],
)
def test_the_first_year_is_pascls_abc(settings):
    result = constant(**settings)
    for p_star in (0.1, 0.37, 0.5):
        same = settings | {"p_star": p_star, "replicates": 1000, "years": 4}
        pascl = methods.compute("pascl", GAG, same).summary
        assert cell(result, p_star, pascl["year"]) == pytest.approx(pascl["abc"], rel=1e-12)


@pytest.mark.parametrize("source", [GAG, LARGE])
def test_projecting_a_catch_gives_its_risk(source):
    """`projection` draws the same stocks, and gives the 10th and 50th percentiles of their OFL."""
    result = constant(source, f_limit_cv=0)
    for p_star, key in ((0.1, "ofl_low"), (0.5, "ofl")):
        for years in (2, 4):
            catch = cell(result, p_star, source.first_year + years - 1)
            settings = {"basis": "catch", "values": [catch], "random": True, "replicates": 1000}
            projected = methods.compute("projection", source, settings | {"years": 4})
            ofl = column(projected, key, "percentiles")[years - 1]
            assert ofl == pytest.approx(catch, rel=0.002)


def test_the_risk_holds_where_the_stock_nears_collapse():
    result = constant(years=25, p_star=0.13)
    assert column(result, "p_overfishing")[-1] == pytest.approx(0.13, abs=0.005)


def test_both_tables_hold_every_risk_and_year():
    result = constant()
    assert len(result.tables["risks"].rows) == 41 * 4
    assert column(result, "p_star", "risks_by_year") == pytest.approx(np.arange(10, 51) / 100)
    for year in range(2020, 2024):
        catches = column(result, f"catch_{year}", "risks_by_year")
        assert catches == [row["catch"] for row in result.tables["risks"].where({"year": year})]
        assert (np.diff(catches) > 0).all()


def test_overages_in_earlier_years_lower_the_later_catches():
    exact, over = constant(), constant(implementation_bias=0.3)
    assert cell(over, 0.3, 2020) == cell(exact, 0.3, 2020)
    assert cell(over, 0.3, 2023) < 0.95 * cell(exact, 0.3, 2023)


def test_a_picked_cell_is_the_advice_with_each_years_own_risk():
    table = constant(LARGE)
    with pytest.raises(InputError, match="Pick a cell"):
        Source(table)
    picked = constant(LARGE, p_star=0.35, final_year=2027)
    source, abc = Source(picked), cell(table, 0.35, 2027)
    assert {n: (y.abc, y.p_star) for n, y in source.years.items()} == dict.fromkeys(
        (2025, 2026, 2027), (abc, 0.35)
    )
    risks = [source.risk(year, abc) for year in source.years]
    assert risks == pytest.approx(column(picked, "p_overfishing"), abs=0.005)
    assert risks[0] < risks[1] < risks[2] == pytest.approx(0.35, abs=0.005)


def test_a_catch_that_is_riskier_in_an_earlier_year_says_so():
    table = constant()
    assert "higher in earlier years" in table.headline
    wide = table.tables["risks_by_year"]
    marks = [wide.rows[0][f"mark_{year}"] for year in (2020, 2021, 2023)]
    assert marks == [None, "riskier", "comparison"]
    assert {"p_star": 0.1, "final_year": 2021} in wide.choices().values()
    assert {"p_star": 0.1, "final_year": 2023} not in wide.choices().values()
    assert all(choice["p_star"] < 0.5 for choice in wide.choices().values())
    first, last = Source(constant(p_star=0.1, final_year=2021)).years.values()
    assert last.p_star == 0.1 < first.p_star < 0.5
    unlawful = constant(p_star=0.1, final_year=2023)
    assert any("cannot be advice" in warning for warning in unlawful.warnings)
    with pytest.raises(InputError, match="overfishing in 2020–2021, so it cannot be advice"):
        Source(unlawful)


def test_the_words_give_an_earlier_years_risk_as_the_table_does():
    picked = constant(examples.assessment("tilefish"), p_star=0.3, final_year=2022, replicates=3000)
    years = picked.tables["years"]
    highest = f"{100 * max(row['p_overfishing'] for row in years.rows):.1f}%"
    assert f"that chance is {highest}" in picked.headline
    assert any(f"is {highest}." in warning for warning in picked.warnings)


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"final_year": 2021}, "p_star"),
        ({"p_star": 0.3, "final_year": 2024}, "final_year"),
        ({"p_star": 30}, "p_star"),
        ({"sweep": True}, "sweep"),
        ({"replicates": 1_000_000, "years": 20}, "replicates"),
    ],
)
def test_refusals(settings, field):
    with pytest.raises(SettingsError) as caught:
        constant(**settings)
    assert list(caught.value.problems) == [field]

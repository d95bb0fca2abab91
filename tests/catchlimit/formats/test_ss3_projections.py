"""Real Stock Synthesis models of every structure, against their own forecasts."""

import json
import re

import numpy as np
import pytest

from catchlimit import methods
from catchlimit.formats.ss3.layout import Layout
from catchlimit.formats.ss3.report import Report
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.populations import as_estimated
from tests.catchlimit.formats.test_ss3_forecast import real, warned
from tests.samples import sample

WITH_FORECAST = [
    *("bsai_flathead_2024", "bsai_skate_2023", "carib_parrotfish_STX", "carib_yellowtail_2area"),
    *("chile_hake", "china_N_2019", "china_N_2019_low", "dogfish_2011", "gulf_vermilion_test"),
    *("hake2015", "hake_2018", "opakapaka", "petrale_1sex", "platoons", "sablefish_2015"),
    *("scorpionfish_2017", "simple_3.24", "simple_small", "three_area_nomove"),
    *("vermilion_WA_2021", "growth_timevary"),
]
WITHOUT_FORECAST = ["gulf_vermilion_S45", "two_morph_seas_areas"]


def forecast(name):
    lines = sample("peer-results/ss3_forecasts.jsonl").read_text().splitlines()
    return next(row for row in map(json.loads, lines) if f"/{name}/" in row["sample"])


@pytest.mark.parametrize("name", WITH_FORECAST)
def test_a_projection_under_the_files_catches_gives_its_first_five_ofls(name):
    own, source = forecast(name), real(name)
    years = sorted(own["ofl"])[:5]
    interim = source.schedule.interim if source.schedule else 0
    catches = [own["forecast_catch"][year] for year in years[interim:]] or [0]
    settings = {"basis": "catch", "values": catches, "years": 5}
    rows = methods.compute("projection", source, settings).tables["years"].rows
    ours = [row["ofl"] for row in rows[: len(years)]]
    assert ours == pytest.approx([own["ofl"][year] for year in years], rel=0.01)


@pytest.mark.parametrize("name", [*WITH_FORECAST, "sardine_pacific"])
def test_the_self_check_follows_the_forecast_year_by_year(name):
    own = forecast(name)
    rows = [row for row in selfcheck.check(real(name)).comparisons if " in 20" in row.quantity]
    assert len(rows) >= min(len(own["ofl"]), 5) + 1
    assert [row.quantity for row in rows if not row.agrees] == []


@pytest.mark.parametrize("name", WITHOUT_FORECAST)
def test_a_real_model_with_no_forecast_projects(name):
    source = real(name)
    assert warned(name, "without a forecast")
    assert all(row.agrees for row in selfcheck.check(source).comparisons if " in " in row.quantity)
    low, high = (
        methods.compute(
            "control-rule", source, {"rule": "pacific", "f_limit_basis": "spr", "f_limit_spr": spr}
        ).summary["ofl"]
        for spr in (50, 30)
    )
    assert 0 < low < high


def test_ofls_that_leave_out_the_forecasts_recruitment_deviations_are_said_to():
    assert warned("chile_hake", "its OFLs and catches were set with the long-term recruitment")


def test_the_gulf_vermilion_fleets_in_2021():
    source = real("gulf_vermilion_test")
    catch = forecast("gulf_vermilion_test")["forecast_catch"]["2021"]
    result = methods.compute("projection", source, {"basis": "catch", "values": [catch]})
    (year,) = result.tables["years"].where({"year": 2021})
    fleets = result.tables["fleets"].where({"year": 2021})
    assert year["ofl"] == pytest.approx(5522.5, rel=1e-4)
    landings = [fleet["landings"] for fleet in fleets]
    assert landings == pytest.approx([1124.96, 1078.54, 2984.79, 0], rel=1e-4)
    assert fleets[2]["landings_numbers"] == pytest.approx(4758.21, rel=1e-4)
    assert fleets[3]["discards"] == pytest.approx(244.919, rel=1e-4)
    assert source.population.fleets[3].fixed_f == pytest.approx([0.10078], rel=1e-4)


@pytest.mark.parametrize("name", ["two_morph_seas_areas", "gulf_vermilion_test", "sablefish_2015"])
def test_every_method_that_projects_gives_the_same_first_ofl(name):
    source = real(name)
    rule = methods.compute("control-rule", source, {"rule": "pacific"}).advice
    ofl = rule.years[0].ofl
    for method in ("pascl", "rebuilding"):
        advice = methods.compute(method, source, {"replicates": 400}).advice
        assert advice.years[0].ofl == pytest.approx(ofl, rel=0.02)
        assert advice.years[0].abc <= ofl
    settings = {"replicates": 100, "years": 5, "buffers": [0, 0.3], "sigma_b": [0]}
    assert methods.compute("buffer-evaluation", source, settings).headline


def test_a_stored_general_population_gives_the_same_catch():
    source = real("two_morph_seas_areas")
    stored = Assessment.parse(json.loads(source.model_dump_json()))
    f = np.array([0.3])
    assert as_estimated(stored.population).catch(f) == as_estimated(source.population).catch(f)


def test_the_unfished_stock_has_no_bycatch():
    source = real("gulf_vermilion_S45")
    summary = methods.compute("reference-points", source).summary
    assert summary["ssb_unfished"] == pytest.approx(source.stated.ssb_unfished, rel=1e-3)


@pytest.mark.parametrize("name", ["hake_2018", "simple_3.24", "petrale_1sex", "scorpionfish_2017"])
def test_each_past_years_biology_gives_that_years_catch_and_spawners(name):
    source, text = real(name), sample(f"ss3/{name}/Report.sso").read_text()
    report, spawners = Report("a", text), {y.year: y.spawning_biomass for y in source.history}
    assert len(source.past_biology) >= 10
    for past in source.past_biology[::4]:
        layout = Layout(report, past.year)
        numbers = layout.numbers(past.year).ravel()
        gears = np.array([gear.per_f() for gear in past.fleets])
        z = past.natural_mortality + gears[:, 2:].sum(axis=(0, 1))
        catches = gears[:, :2].sum(axis=1) @ (numbers * -np.expm1(-z) / z)
        assert catches == pytest.approx(layout.caught(past.year), rel=0.01, abs=1e-3)
        assert numbers @ past.reproductive_output == pytest.approx(spawners[past.year], rel=1e-3)


def test_hakes_ofl_takes_the_mean_of_the_weights_in_its_report():
    source, text = real("hake_2018"), sample("ss3/hake_2018/Report.sso").read_text()
    rows = re.findall(r"^bodywt 1 201[12] .*_bodywt (.*)", text, re.MULTILINE)
    weights = np.array([row.split() for row in rows], dtype=float).mean(axis=0)
    population = source.population
    f = 0.3 * np.array(population.landings_selectivity)
    z = f + population.natural_mortality
    expected = weights @ (f * population.start() * -np.expm1(-z) / z)
    settings = {"weights_from": 2011, "weights_to": 2012, "f_limit_basis": "value", "f_limit": 0.3}
    result = methods.compute("control-rule", source, settings | {"rule": "pacific"})
    assert result.summary["ofl"] == pytest.approx(expected, rel=1e-4)

"""What real Stock Synthesis files show of their forecasts and benchmarks."""

import functools
import re

import pytest

from catchlimit import formats, methods
from catchlimit.errors import SettingsError
from catchlimit.inputs import selfcheck
from tests.catchlimit.formats.ss3_model import REPORT
from tests.samples import sample


@functools.cache
def real(name, file="Report.sso"):
    return formats.load_assessment(sample(f"ss3/{name}/{file}"))


def warned(name, words):
    return any(words in warning for warning in selfcheck.check(real(name)).warnings)


@pytest.mark.parametrize(("name", "ofl"), [("opakapaka", 164.336), ("vermilion_WA_2021", 0.940088)])
def test_an_indented_heading_is_found(name, ofl):
    assert real(name).ofl.years[0].estimate == ofl


@pytest.mark.parametrize(
    "name",
    [
        *("bsai_flathead_2024", "bsai_skate_2023", "carib_parrotfish_STX", "chile_hake"),
        *("china_N_2019", "china_N_2019_low", "opakapaka", "scorpionfish_2017"),
        *("vermilion_WA_2021", "widow_2019"),
    ],
)
def test_the_fixed_years_are_those_in_the_forecast_file(name):
    lines = sample(f"ss3/{name}/forecast.ss").read_text().splitlines()
    rows = [line.partition("#")[0].split() for line in lines]
    given = {int(r[0]) for r in rows if len(r) in (4, 5) and float(r[0]) > 1990 and float(r[1]) < 5}
    source = real(name, "ss_summary.sso" if "widow" in name else "Report.sso")
    assert {row.year for row in source.ofl.years if row.catch_fixed} == given


def test_catches_fixed_as_landings_are_found_too():
    assert real("gulf_vermilion_test").ofl.first_advice_year == 2021


def test_fixed_catches_are_interim_years_of_dead_catch():
    source = real("scorpionfish_2017")
    assert [(year.basis, year.value) for year in source.schedule.years] == [("catch", 79.03)] * 2

    def first(**settings):
        summary = methods.compute("control-rule", source, {"rule": "pacific"} | settings).summary
        return summary["year"], round(summary["ofl"], 1)

    assert first() == first(ofl_from="file") == (2019, 360.7)
    assert first(interim_until=2017) == (2018, 310.9)
    assert first(interim_from_file=False) == (2017, 274.7)
    with pytest.raises(SettingsError, match="run from 2017 to 2018"):
        first(interim_until=2019)


def test_an_ofl_of_one_season_or_at_a_capped_f_is_warned_of():
    assert warned("sardine_pacific", "only the last season")
    assert warned("three_area_nomove", "capped F")
    for name in ("hake_2018", "platoons", "simple_small", "gulf_vermilion_test"):
        assert not warned(name, "last season")
        assert not warned(name, "capped F")


def test_sablefishs_limit_is_its_spr_target():
    assert real("sablefish_2015").stated.f_limit_name == "the F at the file's SPR target of 45%"


def test_spawning_output_given_at_age_is_not_tonnes():
    assert real("carib_parrotfish_STX").spawning_unit == "units of spawning output"
    assert real("scorpionfish_2017").spawning_unit == "t"


def test_benchmarks_that_differ_are_shown_side_by_side_with_their_cause():
    result = methods.import_check(real("china_N_2019"))
    (msy,) = result.tables["self_check"].where({"quantity": "MSY"})
    assert [msy["stated"], msy["recomputed"]] == pytest.approx([6.979, 6.575], abs=5e-4)
    (f,) = result.tables["self_check"].where({"quantity": "F at the SPR target (50.0% SPR)"})
    assert [f["stated"], f["recomputed"]] == pytest.approx([0.082, 0.069], abs=5e-4)
    assert "do not agree" in result.headline
    assert "among the fleets as in 2014" in result.warnings[0]
    assert "annual F values" in result.sections[0].text


@pytest.mark.parametrize("name", ["simple_3.24", "scorpionfish_2017", "opakapaka", "petrale_1sex"])
def test_every_benchmark_is_reproduced_where_the_forecast_shares_its_fleets(name):
    rows = selfcheck.check(real(name)).comparisons
    assert sum("Catch at" in row.quantity for row in rows) == 3
    assert all(row.agrees for row in rows)


def test_a_report_that_contradicts_itself_gives_no_advice():
    source = formats.read_assessment(re.sub(r"\nSSB_2020 \S+", "\nSSB_2020 9", REPORT).encode())
    with pytest.raises(SettingsError, match=r"Spawning biomass in 2020 is 9.000"):
        methods.compute("ofl-abc", source)

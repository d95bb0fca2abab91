"""The decision table and the ten-year table."""

import csv
import io
import math
from statistics import NormalDist

import docx
import openpyxl
import pytest

from catchlimit import formats, methods
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.render import export, word
from tests.catchlimit.builders import column, made_up
from tests.samples import sample

BASE = made_up()
LOW = made_up({"r0": 700}, numbers=[500, 300, 200, 100, 50, 60])


def decide(source=BASE, others=None, **settings):
    return methods.compute("decision-table", source, {"years": 5} | settings, others=others)


def series(result, key, state, stream="A"):
    rows = result.tables["cells"].where({"state": state})
    return [row[key] for row in rows if row["stream"].startswith(stream)]


def test_china_rockfish_under_each_files_own_forecast():
    base, low = (formats.load_assessment(sample(f"ss3/china_N_2019{end}")) for end in ("", "_low"))
    streams = {"stream_1": "forecast", "stream_2": "forecast", "stream_2_state": "low"}
    result = decide(base, {"low": low}, interim_until=2020, years=10, high_probability=0, **streams)
    rows = {(row["stream"][0], row["year"]): row for row in result.tables["decisions"].rows}
    found = [
        *(rows["A", 2030][key] for key in ("base_ssb", "base_depletion")),
        rows["B", 2021]["low_ssb"],
        *(rows["B", 2030][key] for key in ("low_ssb", "low_depletion")),
    ]
    assert found == pytest.approx([14.5164, 0.59393, 10.734, 5.98094, 0.320168], rel=1e-4)
    assert (rows["A", 2030]["base_status"], rows["B", 2030]["low_status"]) == (None, "below target")


def test_a_rules_catches_are_taken_as_they_are_in_every_state():
    interim = {"interim_values": [300], "interim_basis": "catch"}
    result = decide(
        others={"low": LOW}, stream_1_p_star=0.4, stream_2="rule", stream_2_state="low", **interim
    )
    for stream, source, p_star in (("A", BASE, 0.4), ("B", LOW, None)):
        settings = {"rule": "pacific", "years": 5, "p_star": p_star} | interim
        catches = [300, *column(methods.compute("control-rule", source, settings), "acl")]
        for key, state in (("base", BASE), ("low", LOW)):
            plain = {"basis": "catch", "values": catches, "years": 6}
            biomass = column(methods.compute("projection", state, plain), "ssb")
            assert series(result, "catch", key, stream) == pytest.approx(catches)
            assert series(result, "ssb", key, stream) == pytest.approx(biomass)
            shares = [own / state.model.unfished_biomass() for own in biomass]
            assert series(result, "depletion", key, stream) == pytest.approx(shares)


@pytest.mark.parametrize("scaled", ["numbers", "stock"])
def test_made_states_have_the_quantiles_of_the_ofl(scaled):
    result = decide(scaled=scaled, interim_values=[300], state_sigma=0.3, low_quantile=0.2)
    ofls = {key: series(result, "ofl", key)[1] for key in ("low", "base", "high")}
    for key, quantile in (("low", 0.2), ("high", 0.875)):
        assert math.log(ofls[key] / ofls["base"]) == pytest.approx(
            NormalDist(0, 0.3).inv_cdf(quantile)
        )


def test_scaling_the_whole_stock_is_the_same_as_uploading_it_scaled():
    settings = {"interim_values": [300], "stream_2": "rule", "stream_2_state": "low"}
    made = decide(scaled="stock", **settings)
    factor = made.summary["low_unfished_ssb"] / made.summary["base_unfished_ssb"]
    twin = made_up({"r0": 1100 * factor}, numbers=[factor * n for n in BASE.model.numbers])
    uploaded = decide(others={"low": twin}, **settings)
    for stream in "AB":
        for key in ("catch", "ssb", "depletion"):
            expected = series(uploaded, key, "low", stream)
            assert series(made, key, "low", stream) == pytest.approx(expected, rel=1e-6)


@pytest.fixture(scope="module")
def strained():
    streams = {"stream_1": "constant", "stream_1_catch": 0, "stream_1_name": "<b>Closed</b>"}
    streams |= {"stream_2": "typed", "stream_2_catches": [400, 700], "stream_3": "ofl"}
    return decide(others={"low": LOW}, low_probability=0.2, high_probability=0, **streams)


def test_risk_is_the_probability_of_the_states_in_which_it_happens(strained):
    closed, typed, at_ofl = strained.tables["risks"].rows
    assert series(strained, "catch", "low", "B") == [400, 700, 700, 700, 700]
    assert closed["p_overfishing_once"] == closed["p_overfished"] == closed["p_unreached"] == 0
    assert at_ofl["p_overfishing_once"] == 0.2  # the base takes just its own OFL
    low, base = (series(strained, "depletion", key, "B")[-1] for key in ("low", "base"))
    assert low < 0.25 < base
    assert (typed["p_overfished"], typed["p_unreached"]) == (0.2, 0.2)
    assert typed["depletion"] == pytest.approx(0.2 * low + 0.8 * base)
    assert "low state cannot yield the catch of stream B" in strained.warnings[0]
    assert series(strained, "catch_taken", "low", "B")[-1] < 700


def test_word_and_excel_have_the_groups_and_marks(strained):
    only = strained.model_copy(
        update={"sections": [strained.sections[0].model_copy(update={"charts": []})]}
    )
    (grid,) = docx.Document(io.BytesIO(word.to_docx("T", "", only))).tables
    rows = [[cell.text for cell in row.cells] for row in grid.rows]
    groups = ["Low (its own file), probability 0.2", "Base, probability 0.8"]
    assert rows[0] == ["", "", groups[0], groups[0], groups[1], groups[1]]
    assert set(rows[2]) == {"A. <b>Closed</b>"}
    assert [text[0] for text in rows[13][2:4]] == ["✕", "▼"]  # the last year of B
    book = openpyxl.load_workbook(io.BytesIO(export.result_to_xlsx("T", "", only)))
    sheet = book["Decision table"]
    assert [sheet[place].value for place in ("D2", "F2", "E3")] == [*groups, "Depletion"]
    assert sheet["E13"].value == pytest.approx(series(strained, "depletion", "low", "B")[-1])
    assert sheet["E13"].number_format.startswith('"▼')
    assert "Under the overfished threshold of 25%" in sheet.cell(sheet.max_row, 1).value


def test_states_in_the_wrong_roles_are_doubted():
    assert any("right roles" in text for text in decide(others={"high": LOW}).warnings)
    assert not any("right roles" in text for text in decide(others={"low": LOW}).warnings)


@pytest.mark.parametrize(
    ("settings", "low", "field"),
    [
        ({}, made_up(first_year=2026), "inputs.low"),
        ({}, made_up(catch_unit="lb"), "inputs.low"),
        ({}, BASE, "inputs.low"),
        ({"low_probability": 0}, LOW, "low_probability"),
        ({"low_quantile": 0.1}, LOW, "low_quantile"),
        ({"low_probability": 0.75}, None, "low_probability"),
        ({"stream_1": "none"}, None, "stream_1"),
        ({"stream_1": "forecast"}, None, "stream_1"),
        ({"stream_1": "constant"}, None, "stream_1_catch"),
        ({"stream_2": "typed", "stream_2_catches": [1] * 6}, None, "stream_2_catches"),
        ({"stream_1_state": "high", "high_probability": 0}, None, "stream_1_state"),
        ({"overfished_depletion": 0.5}, None, "overfished_depletion"),
        ({"interim_values": [1e6]}, None, "interim_values"),
    ],
)
def test_refusals(settings, low, field):
    with pytest.raises(SettingsError) as caught:
        decide(others=low and {"low": low}, **settings)
    assert list(caught.value.problems) == [field]


def test_the_ten_year_table_of_petrale_sole():
    """From the published OFLs and spawning output, since the run behind them is not to be had."""
    with sample("limits/pfmc_petrale_2023_projections.csv").open() as file:
        rows = [
            {k: None if v == "-" else float(v) for k, v in r.items()} for r in csv.DictReader(file)
        ]
    summary = formats.load_assessment(sample("ss3/petrale2023/ss_summary.sso"))
    years = [
        {
            "year": row["Year"],
            "estimate": row["OFL (mt)"] or row["Adopted OFL (mt)"],
            "spawning_biomass": row["Spawning Output"],
            "assumed_catch": row["Assumed removals (mt)"] or row["ACL"],
            "catch_fixed": not row["ACL"],
        }
        for row in rows
    ]
    source = Assessment(ofl={"catch_unit": "t", "years": years}, stated=summary.stated)
    result = methods.compute("ten-year-table", source, {"adopted_ofls": [3763, 3563]})
    for key, heading, tolerance in (
        ("assumed_catch", "Assumed removals (mt)", 0),
        ("multiplier", "Buffer", 1e-9),
        ("abc", "ABC", 2),
        ("acl", "ACL", 2),
        ("depletion", "Fraction Unfished", 0.001),
    ):
        published = [row[heading] for row in rows]
        assert column(result, key, "ten_years") == pytest.approx(published, abs=tolerance)
    assert column(result, "ofl", "ten_years")[:3] == [3763, 3563, 2518]
    marked = result.tables["ten_years"].where({"status": "below target"})
    assert [row["year"] for row in marked] == [2026, 2027, 2028, 2029]
    assert [year.year for year in result.advice.years] == list(range(2025, 2035))


def test_the_ten_year_table_is_the_pacific_rule_with_its_acls_caught():
    result = methods.compute("ten-year-table", LOW, {"interim_values": [300, 250], "category": 2})
    settings = {"interim_values": [300, 250], "interim_basis": "catch", "category": 2}
    rule = methods.compute("control-rule", LOW, settings | {"rule": "pacific", "years": 10})
    assert result.advice == rule.advice
    catches = {"basis": "catch", "values": [300, 250, *column(rule, "acl")], "years": 12}
    biomass = column(methods.compute("projection", LOW, catches), "ssb")
    assert column(result, "ssb", "ten_years") == pytest.approx(biomass)
    assert column(result, "assumed_catch", "ten_years")[:3] == pytest.approx([300, 250, None])
    assert not any("no catch assumed" in text for text in result.warnings)
    assert any("no catch assumed" in w for w in methods.compute("ten-year-table", LOW).warnings)
    with pytest.raises(SettingsError, match="each of 2025–2026"):
        methods.compute("ten-year-table", LOW, {"interim_values": [3, 2], "adopted_abcs": [3]})

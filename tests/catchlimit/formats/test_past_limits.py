import random
import re

import pytest

from catchlimit import units
from catchlimit.errors import InputError
from catchlimit.formats.past_limits import TEMPLATE, read
from catchlimit.render import export
from tests.samples import sample

AMOUNTS = ("ofl", "abc", "acl", "act", "limit", "catch")

ALASKA = """Harvest specifications (metric tons)
,,2024,,,2023,,
Species,Area,OFL,ABC,TAC,OFL,ABC,TAC
Pollock,West,n/a,"3,800","3,000",n/a,"2,600","2,600"
,East,n/a,"9,000*","9,000",,"7,700",7700
,Total,"20,000","12,800",12000,"17,000","10,300",10300
Sharks,Gulf,650,480,480,650,480,480
Total,,20650,13280,12480,17650,10780,10780
* Includes 50 lb for research.
"""
ACROSS = """Table 3. Flounder, in millions of pounds
Management measure,2019,2020
ABC,25.03,1.005
Commercial ACL,13.5,0.5
Commercial quota,11,0.4
Commercial catch,9.06,TBD
% of quota landed,82%,-
"""
SECTORS = """Fishing Year,Commercial,,,Recreational,,
,ACL,Landings,% ACL,ACL,Landings,% ACL
,(lb gw),(lb gw),,(numbers),(numbers),
2019/20,"347,301","250,000",72,"2,316","3,000",129
2020/21,"347,301",confidential,,"2,316",NA,
"""


def load(text, unit=""):
    return read("limits.csv", text.encode(), unit)


def real(name, unit=""):
    return read(name, sample(f"limits/{name}").read_bytes(), unit)


def amounts(found):
    return {
        (one.stock, one.sector, one.year): one.model_dump(include={*AMOUNTS}, exclude_none=True)
        for one in found.years
    }


def noted(found, words):
    return any(words in note for note in found.notes)


@pytest.mark.parametrize("write", [export.to_csv, lambda rows: export.to_xlsx({"Limits": rows})])
def test_the_template_reads_cleanly(write):
    found = read("template", write(TEMPLATE))
    whole, commercial = found.years
    assert (whole.ofl, whole.abc, whole.acl, whole.act, whole.catch) == (
        1200,
        1050,
        1000,
        900,
        874.5,
    )
    assert (commercial.sector, commercial.ofl, commercial.acl) == ("Commercial", None, 600)
    assert (whole.unit, whole.place, whole.flags, found.notes) == ("t", "row 2", [], [])


@pytest.mark.parametrize("unit", units.CATCH_UNITS)
def test_our_own_export_reads_back(unit):
    names = ["=1+1", "<b>", "-x", "@home", "Scup commercial", "Cod, Georges Bank", "7 deep fish"]
    heading = ["stock", "year", "ofl", "abc", "acl", "act", "catch", "unit"]
    rows = [[*heading, "p_star", "catch_share_of_acl", "source"]]
    rows += [[name, 2020, 4.125, 3, 2, None, 1, unit, 0.4, 0.5, "ACL"] for name in names]
    found = read("specifications.csv", export.to_csv(rows))
    expected = {"ofl": 4.125, "abc": 3, "acl": 2, "catch": 1}
    assert amounts(found) == {(name, "", 2020): expected for name in names}
    assert {one.unit for one in found.years} == {unit}
    assert noted(found, "“p_star”, “catch_share_of_acl” and “source”")


def test_years_over_groups_of_columns_with_areas_and_a_footnote():
    found = load(ALASKA)
    read_ = amounts(found)
    assert read_["Pollock (East)", "", 2024] == {"abc": 9000}
    assert read_["Pollock", "", 2023] == {"ofl": 17000, "abc": 10300}
    assert {stock for stock, _, _ in read_} == {
        "Pollock",
        "Pollock (West)",
        "Pollock (East)",
        "Sharks",
    }
    assert {one.unit for one in found.years} == {"t"}
    (flag,) = (flag for one in found.years for flag in one.flags)
    assert "Includes 50 lb for research" in flag
    assert noted(found, "“TAC”")
    assert noted(found, "Totals and averages were left out: row 8")


def test_years_across_in_millions_of_pounds_convert_exactly():
    found = load(ACROSS)
    assert amounts(found) == {
        ("", "", 2019): {"abc": 25030},
        ("", "", 2020): {"abc": 1005},
        ("", "Commercial", 2019): {"acl": 13500, "catch": 9060},
        ("", "Commercial", 2020): {"acl": 500},
    }
    assert {one.unit for one in found.years} == {"1000 lb"}


def test_sectors_keep_their_own_units_and_landings_are_flagged():
    first, second, recreational, _ = load(SECTORS).years
    assert (first.year, first.acl, first.catch, first.unit) == (2019, 347301, 250000, "lb gutted")
    assert "landings" in first.flags[0]
    assert second.catch is None
    assert (recreational.sector, recreational.unit) == ("Recreational", "fish")


@pytest.mark.parametrize(
    "text",
    [
        "Year,Cod ACL,Cod catch,Hake ACL,Hake catch\n2019,2,1,4,3",
        "Year,Cod,,Hake,\n,ACL,Catch,ACL,Catch\n2019,2,1,4,3",
        "Cod\nYear,ACL,Catch\n2019,2,1\n\nHake\nYear,ACL,Catch\n2019,4,3",
        "Stock,Measure,2019\nCod,ACL,2\n,Catch,1\nHake,ACL,4\n,Catch,3",
        ",2019,2020\nCod,,\nACL,2,-\nCatch,1,-\nHake,,\nACL,4,\nCatch,3,",
        "Stock,ACL,,Catch,\n,2019,2020,2019,2020\nCod,2,,1,\nHake,4,,3,",
        "Stock,FY2019 ACL,Catch FY 2019\nCod,2,1\nHake,4,3",
        "Limits for 2019\nStock,Annual Catch Limit,Total catch\nCod,2,1\nHake,4,3",
        "Time,Var,Value\n2019,Cod_ACL,2\n2019,Cod_Catch,1\n2019,Hake_ACL,4\n2019,Hake_Catch,3",
        "Stock,Year,Type,Limit,Catch\nCod,2019,ACL,2,1\nHake,2019,ACL,4,3",
        "Stock,Year,ACL,Catch\n,,-,-\nCod,2019,2,1\nHake,2019,4,3",
        "Stock,Year,ACL,Catch\nCod,2019,2,1\nHake,2019,4,3\n* Less 1,200 t, for research",
        "Type,Year,Value,Stock,Area\nACL,2019,2,Cod,CW.\nCatch,2019,1,Cod,cw\n"
        "ACL,2019,4,Hake,CW\nCatch,2019,3,Hake,CW\nTotal,,10,,",
        "Stock;Year;ACL;Catch\nCod;2019;2,0;1,0\nHake;2019;4,0;3,0",
        "Stock,Year,ACL,Catch\n,,(t),(t)\nCod,2019,2,1\nStock,Year,ACL,Catch\nHake,2019,4,3",
        "Stock,Year,ACL,Max ABC,F_OFL,Catch/ACL,Catch\nCod,2019,2,9,9,9,1\nHake,2019,4,9,9,9,3",
        "Stock,Year,ACL,Landings,Dead discards\nCod,2019,2,0.5,0.5\nHake,2019,4,2,1",
        "Stock,Year,ACL,State ACL,Landings,Catch\nCod,2019,2,1,0,1\nHake,2019,4,1,0,3",
    ],
)
def test_layouts_of_the_same_amounts(text):
    assert amounts(load(text)) == {
        ("Cod", "", 2019): {"acl": 2, "catch": 1},
        ("Hake", "", 2019): {"acl": 4, "catch": 3},
    }


def test_sheets_are_joined_and_one_without_limits_is_named():
    book = {
        "Read me": [["Kept by staff"]],
        "ACL": [["Stock", 2019, 2020], ["Cod", 10, 11]],
        "Catch": [["Stock", 2019, 2020], ["cod", 9, 12]],
    }
    found = read("limits.xlsx", export.to_xlsx(book))
    assert amounts(found)["Cod", "", 2020] == {"acl": 11, "catch": 12}
    assert found.years[0].place == "sheet “ACL”, row 2"
    assert noted(found, "“Read me”")


def test_a_sheet_for_each_stock():
    book = {name: [["Updated by staff"], ["Year", "ACL"], [2019, 5]] for name in ("Cod", "Hake")}
    assert [one.stock for one in read("a.xlsx", export.to_xlsx(book)).years] == ["Cod", "Hake"]


def test_amounts_that_look_like_years_are_amounts():
    found = load("Stock,Year,ACL,Catch\nCod,2019,2000,2001\n\nCod,2020,2021,2022")
    assert [one.catch for one in found.years] == [2001, 2022]


def test_a_blank_sector_is_the_whole_stock_and_not_a_ditto():
    found = load("Sector,Year,OFL,ACL\nComm,2019,,5\nRec,2019,,4\n,2019,12,")
    assert [one.sector for one in found.years] == ["Commercial", "Recreational", ""]


@pytest.mark.parametrize("heading", ["ABC or ACL", "ABC/ACL", "Quota", "TAC", "Catch limit"])
def test_a_vague_limit_is_never_guessed(heading):
    (one,) = load(f"Year,{heading},Catch\n2019,5,4").years
    assert (one.limit, one.abc, one.acl, one.catch) == (5, None, None, 4)
    assert heading in one.flags[0]


@pytest.mark.parametrize("word", ["", "-", "NA", "n/a", "TBD", "Closed", "confidential", "—"])
def test_a_missing_amount_is_none_and_zero_is_zero(word):
    (one,) = load(f"Year,ABC,ACL,Catch\n2019,5,{word},0").years
    assert (one.acl, one.catch) == (None, 0)


@pytest.mark.parametrize(
    ("row", "flag"),
    [
        ("200,99.6,100", "The ACL is above the ABC by 0.4 t, which rounding could explain."),
        ("200,100,101", "The ACL is above the ABC by 1 t, which rounding cannot explain."),
        ("2000,,3500", "The ACL is above the OFL by 1,500 t, which rounding cannot explain."),
        ("5000,4000,4", "The OFL is over 100 times the ACL. Check that they are in the same unit."),
    ],
)
def test_odd_amounts_are_flagged_and_kept(row, flag):
    (one,) = load(f"Year,OFL,ABC,ACL\n2019,{row}", "t").years
    assert one.flags == [flag]


def test_an_adopted_amount_wins_over_a_projected_one():
    found = load("Year,Adopted ABC,ABC,Projected catch\n2019,5,6,1\n2020,,7,1")
    assert [(one.abc, one.catch, one.flags) for one in found.years] == [
        (5, None, []),
        (7, None, ["The ABC is projected, not adopted."]),
    ]


def test_a_draft_row_keeps_its_catch():
    (one,) = load("Year,ABC,Catch,Status\n2019,5,4,draft").years
    assert (one.catch, one.flags) == (4, ["The ABC is proposed, not adopted."])


@pytest.mark.parametrize(
    ("text", "given", "expected"),
    [
        ("Year,ACL\n2019,5", "", (5, "")),
        ("Year,ACL\n2019,5", "1000 lb whole", (5, "1000 lb whole")),
        ("Year,ACL (mt)\n2019,5", "t", (5, "t")),
        ("Year,ACL (tons)\n2019,5", "t", (5, "t")),
        ("Year,ACL (mp ww)\n2019,5", "1000 lb", (5000, "1000 lb whole")),
        ("Year,ACL,Units\n2019,5,gw", "lb", (5, "lb gutted")),
        ("Year,ACL\n2019,5.5 million lb", "", (5500, "1000 lb")),
        ("Year,ABC (t),ACL (kg)\n2019,6,5000", "", (5, "t")),
        ("Year,ACL (t),ACL (lb)\n2019,5,11023", "", (5, "t")),
        ("Year,ACL\n2019,5\nAll values are in metric tons.", "", (5, "t")),
        ("Year,ACL\n2019,5\nThe state takes 2 million lb.", "", (5, "")),
        ("Year,ACL\n2018,5*\n2019,5\n* In numbers of fish", "", (5, "")),
        ("Year,ACL,Unit\n2018,5,million lb\n2019,5000000,", "", (5000000, "")),
    ],
)
def test_units(text, given, expected):
    last = load(text, given).years[-1]
    assert (last.acl, last.unit) == expected


@pytest.mark.parametrize(
    ("text", "given", "message"),
    [
        ("Year,ACL (mt)\n2019,5", "lb", "given as lb, but row 2, column B is in “t”"),
        ("Year,ACL (lb ww)\n2019,5", "lb gutted", "given as lb gutted"),
        ("Year,ACL\n2019,5", "stone", "The unit must be"),
        ("Year,ACL (tons)\n2019,5", "", "choose t if they are metric"),
        ("Year,ACL (lb),Catch (fish)\n2019,5,4", "", "no exact factor"),
        ("Year,ACL (t),ACL (lb)\n2019,5,5", "", "Delete one"),
        ("Units: lb\nYear,ACL\n2019,5\nRecreational ACLs are in numbers of fish", "", "in doubt"),
        ("Year,ACL\n2019,5\n2019,6", "", "Row 3, column B gives “ACL” for 2019 as 6"),
        ("Year,ACL\n2019,five", "", "Row 2, column B (ACL): “five” is not a number"),
        ("Year,ACL\n2019,-999", "", "is negative"),
        ("Year,ACL\n2019,1e999", "", "is not a number"),
        ("Year,ACL\n2019,12k", "", "is not a number"),
        ("Year,ACL\n2019-2021,5", "", "is not one year"),
        ("Year,ACL\n2019,5\n,6\n2021,7", "", "Row 3, column A has no year"),
        ("Year,OFL,ABC\n2019,1,234,900", "", "more cells than there are headings"),
        ('Year,OFL,ABC\n2019,"1,234","1,2001"', "", "footnote's number"),
        ("Stock,Year,ACL\nCod,2019,1\nCod,2020,1\n,2021,1", "", "Row 4, column A names no stock"),
        ("Year,ACL,,Year,ACL\n2019,1,,2020,2", "", "side by side"),
        ("Year,,Comm,,,Rec,\n,ACL,ACT,Catch,ACL,OFL,Catch\n2019,3,2,1,3,2,1", "", "which columns"),
        ("Saved 22 June 2023\nStock,OFL,ABC\nCod,2,1", "", "no column of years"),
        ("Year,Biomass\n2019,5", "", "no heading that names a limit"),
        ("Year,ACL\n2019,TBD", "", "holds no limits or catches"),
        ("Year,ACL", "", "No table of limits"),
    ],
)
def test_refusals(text, given, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(text, given)


def test_damaged_files_give_only_input_errors():
    draw = random.Random(7)
    texts = [ALASKA.encode(), ACROSS.encode(), SECTORS.encode(), export.to_csv(TEMPLATE)]
    book = export.to_xlsx({"Limits": TEMPLATE})
    words = (
        b', ,, \n \n\n " * # / ( ) % 2019 1e400 nan -1 0 ACL Year Total Unit lb \xff \xb2'.split(
            b" "
        )
    )
    accepted = 0
    for _ in range(1500):
        content = bytearray(book if draw.random() < 0.03 else draw.choice(texts))
        for _ in range(draw.randint(1, 5)):
            start = draw.randrange(len(content) + 1)
            end = start + draw.choice([0, 0, 1, 3, 20, 80])
            content[start:end] = draw.choice([b"", *words])
        try:
            found = read("damaged", bytes(content), draw.choice(["", "", "t"]))
        except InputError:
            continue
        assert len(amounts(found)) == len(found.years)
        assert {one.unit for one in found.years} <= {"", *units.CATCH_UNITS}
        accepted += 1
    assert 200 < accepted < 1200


def test_mid_atlantic_workbook():
    found = real("mafmc_abc_acl_catch.xlsx", "t")
    flounder = [y for y in found.years if (y.stock, y.sector) == ("Summer Flounder", "Commercial")]
    assert [one.year for one in flounder] == list(range(2012, 2023))
    assert [one.year for one in flounder if one.catch > one.limit] == [2012, 2013, 2016, 2017, 2018]
    assert (len(found.years), len({one.stock for one in found.years})) == (189, 15)
    assert not any(one.abc or one.acl for one in found.years)
    assert amounts(found)["Butterfish", "", 2022] == {"limit": 17854}
    assert found.years[-1].flags == ["The file gives this stock no limit in any year."]


def test_petrale_projections():
    found = real("pfmc_petrale_2023_projections.csv")
    assert amounts(found)["", "", 2023] == {"ofl": 3763, "abc": 3485, "acl": 3485}
    assert amounts(found)["", "", 2026] == {"ofl": 2424, "abc": 2255, "acl": 2238}
    assert [one.year for one in found.years if one.flags] == list(range(2025, 2035))
    assert {(one.unit, one.catch) for one in found.years} == {("t", None)}
    assert noted(found, "Assumed removals")


def test_petrale_specifications():
    found = real("pfmc_petrale_GMT016_specs.csv")
    assert [one.year for one in found.years] == list(range(2011, 2025))
    assert amounts(found)["Petrale Sole", "", 2012] == {"ofl": 1279, "abc": 1222, "acl": 1160}
    flagged = {one.year: one.flags for one in found.years if one.flags}
    assert list(flagged) == [2017, 2023]
    assert flagged[2017] == ["The ACL is above the ABC by 0.32, which rounding could explain."]
    assert noted(found, "Fishery Harvest Guideline")


def test_west_coast_specifications():
    found = real("pfmc_2023_harvest_specs_GMT008.csv")
    assert len(found.years) == 149
    assert amounts(found)["Lingcod (S of 4010)", "", 2023] == {"ofl": 846, "abc": 739, "acl": 726}
    assert amounts(found)["Pacific Whiting", "", 2023] == {"acl": 369400}
    assert [one.stock for one in found.years if one.flags] == ["Quillback (WA)"]


def test_a_table_of_models_has_no_years():
    with pytest.raises(InputError, match="no column of years"):
        real("npfmc_pigkc_tier4_ofl_table.csv")

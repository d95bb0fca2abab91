"""Tables laid out as agencies and councils publish them. The numbers are invented."""

# ruff: noqa: E501

import io

import openpyxl
import pytest

from catchlimit import formats
from catchlimit.errors import InputError
from catchlimit.formats import past_limits, score_sheets


def catches(text, **settings):
    return formats.read_files({"a.csv": text.encode()}, settings, wanted=["catches"])


CATCHES = {
    "biomass by area": "Year,Area,Catch (t),Biomass (t)\n2001,N,4,90\n2001,S,6,80\n2002,N,5,70\n2002,S,15,60",
    "biomass in rows": "Year,Area,Metric,Value (t)\n2001,N,Catch,10\n2001,N,Biomass,90\n2002,N,Catch,20\n2002,N,Biomass,70",
    "seasons": "year,seas,fleet,catch_mt,catch_se\n-999,1,1,7,0.01\n2001,1,1,4,0.01\n2001,2,1,6,0.01\n2002,1,1,5,0.01\n2002,2,1,15,0.01",
    "months and their total": "Year,Month,Landings (t)\n2001,Jan,4\n2001,Feb,6\n2001,Total,10\n2002,Jan,5\n2002,Feb,15\n2002,Total,20",
    "a price and two weights": "LANDING_YEAR,AGENCY_CODE,LANDED_WEIGHT_PPP,LANDED_WEIGHT_MTONS,LANDED_WEIGHT_LBS,EXVESSEL_REVENUE,VESSEL_COUNT\n2001,C,3.5,10,,900,4\n2002,C,3.1,20,,800,5",
    "a count beside a weight": "Year,Harvest (A+B1) Total Weight (t),PSE,Landings (no.) without Size Information\n2001,10,22,300\n2002,20,31,0",
    "limits of confidence": "Year,Wave,Harvest (t),Harvest (t) Lower 95% Confidence Limit,Does Harvest Meet Standard\n2001,1,10,5,YES\n2002,1,20,9,NO",
    "an unfamiliar neighbour": "Year,Landings (t),Landings ceiling (t)\n2001,10,50\n2002,20,50",
    "flags after each year": "Country (Name),Unit (Name),[2001],S,[2002],S\nNorth,Tonnes,4,,5,E\nSouth,Tonnes,6,,15,",
    "flags with no heading": "Country,Unit,2001,,2002,\nNorth,Tonnes,4,F,5,\nSouth,Tonnes,6,,15,F",
    "FAO's codes": "COUNTRY.UN_CODE,SPECIES.ALPHA_3_CODE,MEASURE,PERIOD,VALUE\n840,SLT,Q_tlw,2001,4\n124,SLT,Q_tlw,2001,6\n840,SLT,Q_tlw,2002,5\n124,SLT,Q_tlw,2002,15",
    "dates": "Date,Landings (t)\n2001-01-31,4\n2001-06-30,6\n2002-01-31,5\n2002-06-30,15",
    "codes for kinds": "Year,NMFS Area,Retained or Discarded,Catch (mt)\n2001,610,R,9\n2001,610,D,1\n2002,610,R,18\n2002,610,D,2",
    "discards before and after mortality": "year,landings_mt,discard_mt,discard_with_mort_rates_applied_mt,discard_and_landings_mt\n2001,8,5,2,13\n2002,17,9,3,26",
    "limits beside it": "Year,OFL (t),ABC (t),TAC (t),Catch (t)\n2001,90,80,70,10\n2002,90,80,70,20",
    "a footnote": "Year,Catch (t)\n2001,10\n2002,20*\n* Preliminary",
    "a unit in each cell": "Year,Catch\n2001,10 mt\n2002,20 mt",
    "a title that says catch": "Catch (t)\nYear,Aleut,Bering\n2001,4,6\n2002,5,15",
}  # fmt: skip


@pytest.mark.parametrize("text", CATCHES.values(), ids=CATCHES)
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text,
        lambda text: text.upper().replace(",", "\t"),
        lambda text: "\ufeffExported for the SSC\n\n" + text.replace("\n", "\r\n") + "\r\n,,\r\n",
    ],
    ids=["as it is", "tabs and capitals", "a title and empty rows"],
)
def test_only_the_catch_is_counted(text, saved):
    history = catches(saved(text)).catches
    assert history.complete_totals() == {2001: 10, 2002: 20}
    assert history.catch_unit == "t"


def test_round_weight_is_landed_weight_weighed_whole():
    text = "YEAR,LANDED_WEIGHT_MTONS,ROUND_WEIGHT_MTONS\n2001,8,10\n2002,16,20"
    history = catches(text).catches
    assert (history.catch_unit, history.complete_totals()) == ("t whole", {2001: 10, 2002: 20})
    landed = catches(text, columns={"LANDED_WEIGHT_MTONS": "landings"}).catches
    assert landed.complete_totals() == {2001: 8, 2002: 16}


def test_species_are_not_sectors():
    rows = "2001,ROCK,Slate,SLTE,3\n2001,ROCK,Amber,AMBR,90\n"
    text = f"YEAR,COMPLEX,PACFIN_SPECIES_COMMON_NAME,PACFIN_SPECIES_CODE,LANDED_MTONS\n{rows}"
    assert catches(text).catches.stocks == ["Slate", "Amber"]


def test_a_withheld_month_leaves_its_year_unknown():
    text = "Year,Month,Catch (t)\n2001,1,4\n2001,2,6\n2002,1,conf\n2002,2,3\n2003,1,5"
    read = catches(text)
    assert read.catches.complete_totals() == {2001: 10, 2003: 5}
    assert "fewer parts: 2003" in " ".join(read.warnings)


def test_an_unknown_column_is_counted_only_when_chosen():
    text = "Year,Foo (t),Bar (t)\n2001,10,1\n2002,20,2"
    with pytest.raises(InputError, match=r"“Foo .* choose it as catch"):
        catches(text)
    read = catches(text, columns={"foo (t)": "landings"})
    assert (read.catches.complete_totals(), read.catch_basis) == ({2001: 10, 2002: 20}, "landings")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": {"Cach": "catch"}}, "no column headed “Cach”. Use Year or Catch"),
        ({"columns": {"Catch": "weights"}}, "cannot be “weights”. Use ignore, year"),
        ({"columns": {"Year": "ignore"}}, "seems to hold the years"),
        ({"sheet": "B"}, "no sheet “B”"),
        ({"table_kind": "tags"}, "Use at-age, ofl, catches"),
        ({"alpha": 0.1}, "only for a GMACS file"),
    ],
)
def test_a_choice_that_cannot_take_effect_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        catches("Year,Catch\n2001,10\n2002,20", **settings)


def test_the_surest_reader_wins_and_names_the_other():
    files = {"a": CATCHES["limits beside it"].encode()}
    read = formats.read_files(files)
    assert read.kind == "ofl"
    assert "could also be a table of catches" in read.warnings[-1]
    assert formats.read_files(files, {"table_kind": "catches"}).kind == "catches"


SMART = "StockName,Year,Value,Metric,Description,Units,AssessmentYear\n"


def test_stock_smart_warns_of_a_slip_between_assessments():
    rows = "Cod,2001,5000,Catch,Catch,Metric Tons,2010\nCod,2001,5,Catch,Catch,{},2011"
    assert "1,000 times smaller" in " ".join(catches(SMART + rows.format("mt")).warnings)
    assert "times" not in " ".join(catches(SMART + rows.format("Thousand Metric Tons")).warnings)


@pytest.mark.parametrize(
    ("words", "unit"),
    [("Number of Sharks", "fish"), ("Numbers of Cod", "fish"), ("Thousands of Crabs", "1000 fish")],
)
def test_a_number_of_any_animal_is_a_number_of_fish(words, unit):
    assert catches(f"{SMART}Cod,2001,5,Catch,Catch,{words},2011").catch_unit == unit


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "Old" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def test_a_hidden_sheet_is_left_out_and_named_and_another_may_be_chosen():
    def table(catch):
        return [["Year", "Catch (t)"], [2001, catch], [2002, catch]]

    files = {"a.xlsx": workbook(North=table(1), Old=table(900), South=table(2))}
    for settings, catch in (({}, 1), ({"sheet": "south"}, 2)):
        read = formats.read_files(files, settings)
        assert read.catches.complete_totals() == {2001: catch, 2002: catch}
        assert "Hidden sheets were left out: “Old”" in read.warnings[-1]


LIMITS = {
    "a centred year": ",,2020,,,2021,\nSpecies,OFL,ABC,Catch,OFL,ABC,Catch\nCod,7,6,5,30,20,10",
    "a year at the end": ",,,2020,,,2021\nSpecies,OFL,ABC,Catch,OFL,ABC,Catch\nCod,7,6,5,30,20,10",
    "a basis under Unit": "Time,Species,OFL,ABC,Catch_Landings,Unit\n2021,Cod,30,20,10,Landings\n2020,Cod,7,6,5,Catch",
    "tot": "year,W_ABC,tot_ABC,W_TAC,tot_TAC,OFL,tot_catch\n2021,8,20,8,19,30,10",
    "kinds under Area": "Year,Area,West,Total\n2021,OFL,,30\n2021,ABC,8,20\n2021,Catch,3,10",
    "a date under Catch": ",2021,,Catch\nSpecies,OFL,ABC,12/31/2021\nCod,30,20,10",
}  # fmt: skip


@pytest.mark.parametrize("text", LIMITS.values(), ids=LIMITS)
def test_a_councils_limits_are_read(text):
    years = past_limits.read("a", text.encode(), "t").years
    (whole,) = (year for year in years if (year.year, year.sector) == (2021, ""))
    assert (whole.ofl, whole.abc, whole.catch, whole.partial) == (30, 20, 10, False)


def test_a_catch_up_to_a_day_in_the_year_is_partial():
    text = LIMITS["a date under Catch"].replace("12/31", "9/10")
    (year,) = past_limits.read("a", text.encode(), "t").years
    assert (year.catch, year.partial) == (10, True)


def test_limits_under_any_headings_can_be_matched():
    text = b"Pez,Temporada,Tope,Captura\nCod,2021,20,10"
    with pytest.raises(InputError, match="No table of limits"):
        past_limits.read("a", text, "t")
    columns = {"Pez": "stock", "Temporada": "year", "Tope": "acl", "Captura": "catch"}
    (year,) = past_limits.read("a", text, "t", columns).years
    assert (year.stock, year.year, year.acl, year.catch) == ("Cod", 2021, 20, 10)


AT_AGE = """first_year,2025/26
numbers_unit,1000s
weight_unit,kilograms
r0,1000
steepness,0.8
sigma_r,0.5

Age (years),Numbers,M (per year),Weight ({}),Maturity,Vuln
1,900,0.3,0.5,0%,0.2
2,600*,0.3,1,100%,1
"""


def test_an_at_age_table_shares_the_vocabulary_and_the_choices():
    settings = {"columns": {"Vuln": "selectivity"}}
    stock = formats.read_files({"a": AT_AGE.format("kg").encode()}, settings).population
    assert (stock.first_year, stock.numbers) == (2025, [900_000, 600_000])
    assert (stock.landings_selectivity, stock.reproductive_output) == ([0.2, 1], [0, 0.001])
    with pytest.raises(InputError, match="is in g, but weight_unit is kg"):
        formats.read_files({"a": AT_AGE.format("g").encode()}, settings)


def test_a_score_sheet_shares_the_marks():
    def scores(row):
        text = f"Stock,Maximum age,Fecundity,Areal overlap\nCod,{row}"
        reading = score_sheets.read({"a": text.encode()}, score_sheets.ImportSettings())
        reading.problems.raise_any()
        return reading.analyses

    assert scores("2*,TBD,3") == scores("2,,3") != scores("1,,3")

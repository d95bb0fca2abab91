import contextlib
import io
import random

import pytest
from openpyxl import Workbook

from catchlimit import tables
from catchlimit.errors import InputError
from catchlimit.formats import catch_tables
from catchlimit.inputs.catches import UNIT_NOT_STATED
from tests.samples import sample, shared


def read(*lines):
    return read_bytes("\n".join(lines).encode())


def read_bytes(content):
    sheets = tables.read(content)
    assert catch_tables.recognises(sheets)
    return catch_tables.read(sheets)


def counted(assessment):
    return {series.name: series.values for series in assessment.catches.counted}


def total(assessment):
    return [sum(filter(None, year)) for year in zip(*counted(assessment).values(), strict=True)]


def warned(assessment, words):
    return any(words in warning for warning in assessment.warnings)


def workbook(**sheets):
    book, content = Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "unit", "years", "first"),
    [
        ("catch_cowcod_1900_2008.csv", UNIT_NOT_STATED, range(1900, 2009), 0.01),
        ("catch_stocksmart_widow_rockfish.csv", "t", range(1916, 2023), 79.10383),
        ("dlmtool_China_rockfish.csv", "t", range(1916, 2013), 6.5),
    ],
)
def test_real_files(name, unit, years, first):
    history = read_bytes(sample(f"catch/{name}").read_bytes()).catches
    assert (history.catch_unit, history.years, len(history.series)) == (unit, years, 1)
    assert history.series[0].values[0] == pytest.approx(first)


def test_widow_rockfish_yield_is_not_a_catch():
    found = read_bytes(shared("figures/widow_rockfish.csv").read_bytes())
    assert (found.catch_unit, total(found)[:2]) == ("1000 t", [22, 27])
    assert warned(found, "yield_printed_kt")


@pytest.mark.parametrize(
    "text",
    [
        "2001\t1990\n2002\t1991\n2003\t1992",
        "2003 1992\n2001 1990\n2002 1991",
        "Year,2001,2002,2003\nCatch,1990,1991,1992",
        '"","year","catch"\n"1",2001,1990\n"2",2002,1991\n"3",2003,1992',
        "Cod\n\nYear,Catch\n2000,NA\n2001,1990\n2002,1991\n2003,1992\nMean,1991\n\nSource: NMFS",
        "Year,Catch,Year,Catch\n2001,1990,2003,1992\n2002,1991,,",
        "Fishing year;Catch\n2001/02;1990,0\n2002-2003;1991,0\n2003/04;1992,0",
    ],
)
def test_layouts_of_one_series(text):
    found = read(text)
    assert (found.catches.start_year, counted(found)) == (2001, {"catch": [1990, 1991, 1992]})


def test_what_is_missing_is_not_zero():
    found = read("year,catch", "2001,0", "2002,", "2003,*", "2004,Confidential", "2006,4", "2007,")
    assert counted(found) == {"catch": [0, None, None, None, None, 4]}


def test_fishing_years_are_explained():
    assert warned(read("year,catch", "2019/20,1", "2020/21,2"), "2019/20 is 2019")


def test_faults_are_reported_together():
    rows = ["2001,1,t", "2002,2,lb", "2002,3,t", "2003,-4,t", "2004,few,t", "20O5,4,t"]
    with pytest.raises(InputError) as raised:
        read("year,catch,unit", *rows)
    for words in ("3, column B is in lb", "4, column B repeats 2002", "negative", "few", "20O5"):
        assert words in str(raised.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Sector,2001,2002\nTrawl,1,-2", "Row 2, column C"),
        ("year,catch\n2001,1,200\n2002,900", "thousands separators"),
        ("Year Trawl landings Pot landings\n2001 5 1\n2002 6 1", "commas or tabs"),
        ("year,catch", "no years and catches"),
        ("year,catch\n98,1\n99,2", "in full"),
        ("year,catch\n1990-1995,7\n2001,1\n2002,2", "“1990-1995” is not a year"),
        ("year,index\n2001,1\n2002,2", "looks like a survey"),
        ("year,catch,catch\n2001,1,1\n2002,2,2", "the same catch"),
        ("year,landings (lb),discards (fish)\n2001,9,1\n2002,9,2", "No exact factor"),
        ("year,trawl (lb ww),pot (lb gw)\n2001,9,1\n2002,9,2", "No exact factor"),
        ("year,catch (t),unit\n2001,9,lb\n2002,9,lb", "heading says t"),
        ("year,catch (t)\n2001,9\nyear,catch (lb)\n2002,9", "between the years"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("heading", "unit", "value"),
    [
        ("catch_mt", "t", 2),
        ("CatchKg", "kg", 2),
        ("catch ('000 t)", "1000 t", 2),
        ("catch (t/yr)", "t", 2),
        ("Landings (1,000s lbs ww)", "1000 lb whole", 2),
        ("Landings in pounds gutted weight", "lb gutted", 2),
        ("catch (million lb)", "1000 lb", 2000),
        ("catch (thousands of fish)", "1000 fish", 2),
        ("Harvest (numbers)", "fish", 2),
        ("Reef fish catch", UNIT_NOT_STATED, 2),
        ("Pound net catch", UNIT_NOT_STATED, 2),
        ("catch (tons)", "tons", 2),
        ("catch (sacks)", "sacks", 2),
    ],
)
def test_units(heading, unit, value):
    found = read(f"year\t{heading}", "2001\t2", "2002\t2")
    assert (found.catch_unit, total(found)[0]) == (unit, value)
    assert bool(found.warnings) == (unit in ("tons", "sacks") or value != 2)


def test_unit_from_a_title_or_a_footnote():
    table = ["Year,Trawl,Pot", "2001,1,2", "2002,3,4"]
    assert read("Landings in thousands of pounds", *table).catch_unit == "1000 lb"
    assert read(*table, "All values in metric tons.").catch_unit == "t"
    assert read("Landings (t) and value (thousands of dollars)", *table).catch_unit == "t"
    assert read("Year Catch (mt)", "2001 1", "2002 2", "2002 is preliminary").catch_unit == "t"
    assert read("Catch of T. albacares", *table).catch_unit == UNIT_NOT_STATED


def test_exact_units_are_converted():
    found = read("year,trawl (t),pot (kg)", "2001,1,500", "2002,2,250")
    assert total(found) == [1.5, 2.25]
    assert warned(found, "Converted from kg to t")


def test_headings_in_two_rows_with_a_wrong_grand_total():
    found = read(
        ",Commercial,,Recreational,,",
        "Year,Landings,Dead discards,Landings,Dead discards,Total",
        "2001,100,10,50,5,165",
        "2002,200,20,50,5,275",
        "2003,300,30,50,5,485",
    )
    assert counted(found)["Recreational dead discards"] == [5, 5, 5]
    assert total(found) == [165, 275, 385]
    assert warned(found, "485 against 385 in 2003")


@pytest.mark.parametrize(
    "text",
    [
        "year,landings,dead discards,catch\n2001,10,1,11\n2002,20,2,22\n2003,30,3,33",
        "year,Total,Kona,Hilo\n2001,11,10,1\n2002,22,20,2\n2003,33,30,3",
        "year,Kona,Hilo,Total\n2001,10,1,11\n2002,20,2,22\n2003,30,3,40",
        "year,trawl,pot,commercial\n2001,10,1,11\n2002,20,2,22\n2003,30,3,33",
        "year,trawl,pot,total\n2001,,,11\n2002,20,2,22\n2003,30,3,33",
        "Gear,2001,2002,2003,Total\nTrawl,10,20,30,60\nPot,1,2,3,6\nTotal,11,22,33,66",
        "year,catch,dead discards\n2001,11,1\n2002,22,2\n2003,33,3",
        "year,landings,released alive\n2001,11,5\n2002,22,5\n2003,33,5",
        "year,landings,dead discards,discards\n2001,10,1,5\n2002,20,2,5\n2003,30,3,5",
        "year,landings (t),total value,ACL,PDO\n2001,11,90,9,-1\n2002,22,90,9,1\n2003,33,90,9,0",
        "year,fleet,catch,depth\n2001,A,11,5\n2002,A,22,5\n2003,A,33,5",
        "year,value,depth\n2001,11,5\n2002,22,5\n2003,33,5",
        "year,catch (lb),catch (numbers)\n2001,11,5\n2002,22,5\n2003,33,5",
    ],
)
def test_nothing_is_counted_twice_or_wrongly(text):
    found = read(text)
    assert total(found) == [11, 22, 33]
    assert found.warnings


def test_long_table_keeps_stocks_apart():
    rows = ["Cod,trawl,landings,10", "Cod,trawl,dead discards,1", "Cod,Total,catch,11"]
    rows += ["Hake,pot,landings,5", "Hake,pot,SSB,900"]
    lines = [f"{year},{row},mt" for year in (2001, 2002) for row in rows]
    found = read("year,species,gear,type,value,units", *lines)
    assert found.catches.stocks == ["Cod", "Hake"]
    assert counted(found) == {
        "Cod trawl landings": [10, 10],
        "Cod trawl dead discards": [1, 1],
        "Hake pot landings": [5, 5],
    }


def test_stock_smart_table_gives_the_latest_catch_of_each_stock():
    found = read(
        "stock_name,year,value,metric,description,units,assessment_year",
        "Cod,2000,9,Catch,Total Catch,Metric Tons,2015",
        "Cod,2000,1,Catch,Total Catch,Metric Tons,2019",
        "Cod,2000,70,Abundance,SSB,Metric Tons,2019",
        "Hake,2000,2,Catch,Total Catch,Thousand Metric Tons,2012",
        "Shark,2000,2,Catch,Total Catch,Number,2012",
    )
    assert counted(found) == {"Cod catch": [1], "Hake catch": [2000]}
    assert warned(found, "latest assessment")
    assert warned(found, "“Shark”")


def test_stock_smart_workbook():
    rows = [
        ["Stock Name", None, "Cod", "Cod", "Cod"],
        ["Assessment Year", None, 2019, 2021, 2021],
        ["Parameter", "Year", "Catch", "Fmort", "Catch"],
        ["Description", None, "Catch", "F", "Commercial Landings"],
        ["Unit", None, "Metric Tons", "Rate", "Thousand Pounds"],
        [None, 1999, None, 0.1, None],
        [None, 2000, 9, 0.2, 1.5],
    ]
    found = read_bytes(workbook(Data=rows))
    assert (found.catch_unit, counted(found)) == ("1000 lb", {"Cod landings": [1.5]})


def test_msetool_workbook():
    rows = [["Name", "Data"], ["Name", "Reef"], ["Units", "1000 lbs"], ["Previous TAC", 3]]
    rows += [["Year", 2001, 2002, 2003], ["Catch", 1, "NA", 3], ["Effort", 7, 8, 9]]
    found = read_bytes(workbook(Data=rows))
    assert (found.title, found.catch_unit) == ("Reef", "1000 lb")
    assert counted(found) == {"catch": [1, None, 3]}


def test_foss_export_counts_pounds_once():
    found = read(
        "Year,State,NMFS Name,Pounds,Metric Tons,Dollars,Confidentiality,Collection,Tsn",
        '2011,MAINE,CUSK,"22,046",10,"51,000",Public,Commercial,1',
        "2012,MAINE,CUSK,,,,Confidential,Commercial,1",
        '2013,MAINE,CUSK,"4,409",2,"9,000",Public,Commercial,1',
    )
    assert found.catch_unit == "lb"
    assert counted(found) == {"CUSK MAINE Commercial landings": [22046, None, 4409]}


def test_other_sheets_are_named():
    survey, catch = ([["Year", name], [2001, 1], [2002, 2]] for name in ("Index", "Catch"))
    assert warned(read_bytes(workbook(Survey=survey, Fishery=catch)), "not “Survey”")


def test_any_table_is_read_or_refused_in_words():
    words = ["year", "Catch", "total", "sector", "unit", "t", "lb", "discards", "stock", "2001"]
    words += ["2002", "2003", "5", "0", "-1", "*", "1e300"]
    words += ["", "", "", "Stock Name", "Parameter", "value", "AssessmentYear", "LHYear"]
    generator, accepted = random.Random(1), []
    for _ in range(500):
        rows = [generator.choices(words, k=generator.randint(1, 4)) for _ in range(5)]
        for year, row in enumerate(rows[generator.randint(0, 4) :], 2001):
            row[0] = str(year)
        if generator.random() < 0.2:  # few tables drawn wholly at random can be read
            rows = [["year", "Catch"], ["2001", "5"], ["2002", "7"], ["2003", "0"]]
            generator.choice(rows)[generator.randrange(2)] = generator.choice(words)
        if generator.random() < 0.3:
            rows = [list(column) for column in zip(*rows, strict=False)]
        with contextlib.suppress(InputError):
            accepted.append((rows, catch_tables.read([tables.Sheet(rows, delimiter=",")])))
    assert len(accepted) >= 25
    for rows, found in accepted:
        given = {float(cell) for row in rows for cell in row if cell.isdigit()}
        assert {value for values in counted(found).values() for value in values} <= given | {None}

import math

import numpy as np
import pytest

from catchlimit import formats, methods
from catchlimit.errors import InputError
from catchlimit.formats import past_limits
from catchlimit.formats.surveys import areas
from catchlimit.inputs.survey import RELATIVE
from catchlimit.populations import random_walk
from catchlimit.tables.guide import Guide
from tests.samples import sample

LOG_SD = math.sqrt(math.log(1.04))  # of a CV of 0.2
UP = math.exp(1.959964 * LOG_SD)
SAMPLES = [
    "M18.b_M22.1_M22.2.abc_total_biomass.csv",
    "aisr_rwout.rep",
    "bsaisst_rwout.rep",
    "gbcod.csv",
    "goa_thornyhead_2022_biomass_dat.csv",
]
# Each is 1,000 t in 2019 and 2,000 t in 2021, with a CV of 0.2.
ONE_SERIES = [
    "Year,Biomass (t),CV|2019,1000,0.2|2021,2000,0.2",
    "Year,Biomass (mt),CV (%)|2019,1000,20|2021,2000,20",
    "Year,Biomass (t),CV|2019,1000,20|2021,2000,20",
    "Year,Biomass (t),CV|2019,1000,20%|2021,2000,20%",
    "year,biomass_t,se|2019,1000,200|2021,2000,400",
    "Year,Survey biomass (t),Std. Dev.|2019,1000,200|2020,-9,-9|2021,2000,400",
    "Biomass (t)||2019,1000,0.2|2020,,|2021,2000,0.2",
    "Year;Biomass (t);CV|2019;1000;0,2|2021;2000;0,2",
    "Year,Biomass (t),Lower 95%,Upper 95%|2019,1000,608.007,1391.993|2021,2000,1216.01,2783.99",
    "Year,Biomass (t),5%,95%|2019,1000,671.03,1328.97|2021,2000,1342.06,2657.94",
    f"Year,Biomass (t),LCI,UCI|2019,1000,{1000 / UP},{1000 * UP}|2021,2000,{2000 / UP},{2000 * UP}",
    "Year\tBiomass in t (CV)|2019\t1000 (0.2)|2021\t2000 (0.2)",
    "Trawl survey (t)||Year,2019,2021|Biomass,1000,2000|CV,0.2,0.2",
    "Year,Catch (t),Survey biomass (t),CV|2019,50,1000,0.2|2020,60,,|2021,70,2000,0.2",
    "SURVEY,YEAR,SPECIES_CODE,HAUL_COUNT,CATCH_COUNT,MEAN_WGT_CPUE,VAR_WGT_CPUE,BIOMASS_MT,"
    "BIOMASS_VAR,MIN_BIOMASS,MAX_BIOMASS,TOTAL_POP,POP_VAR"
    "|GOA,2019,30020,541,90,3.1,0.5,1000,40000,1,9999,5e6,1e9"
    "|GOA,2021,30020,529,95,6.2,0.7,2000,160000,1,9999,7e6,2e9",
    "Year,Unit,Fleet,Estimate_metric_tons,SD_log,SD_mt"
    f"|2019,1,All_areas,1000,{LOG_SD},1|2021,1,All_areas,2000,{LOG_SD},1",
    f"Biomass (t)||year,est,lwr,upr,log_est,se|2019,1000,1,9999,6.9,{LOG_SD}"
    f"|2021,2000,1,9999,7.6,{LOG_SD}",
]
# West has 10 and 20 with CVs of 0.1, and East 30 and 40 with CVs of 0.3.
TWO_STRATA = [
    "year,strata,biomass,cv|2019,West,10,.1|2019,East,30,.3|2021,West,20,.1|2021,East,40,.3",
    "Year,Area,Biomass,CV|2019,West,10,.1|,East,30,.3|,Total,40,.2|2021,West,20,.1|,East,40,.3",
    "Year,West,West CV,East,East CV,Total,Total CV|2019,10,.1,30,.3,40,.2|2021,20,.1,40,.3,60,.2",
    "Year,West biomass,East biomass,CV West,CV East|2019,10,30,.1,.3|2021,20,40,.1,.3",
    "Year,West,CV,East,CV|2019,10,.1,30,.3|2021,20,.1,40,.3",
    ",West,,East,|Year,Biomass,SE,Biomass,SE|2019,10,1,30,9|2021,20,2,40,12",
    "Area,Quantity,2019,2021|West,Biomass,10,20|,CV,.1,.1|East,Biomass,30,40|,CV,.3,.3",
    "Year,Place,Estimate,CV|2019,West,10,.1|2019,East,30,.3|2021,West,20,.1|2021,East,40,.3",
]
INDICES = [
    "Year,Spring,Fall|2019,1.5,2.5|2020,1.6,2.4|2021,1.7,2.3",
    "Year,Mean catch per tow (kg)|2019,1.5|2020,1.6|2021,1.7",
    "Year,Catch (kg/tow)|2019,1.5|2020,1.6|2021,1.7",
    "Year,CPUE,SE|2019,1.5,.1|2020,1.6,.1|2021,1.7,.1",
    "year,index|2019,1.5|2020,1.6|2021,1.7",
    "COMMON_NAME,SURVEY,SEASON,YEAR,INDEX_TYPE,INDEX|Cod,NMFS,SPRING,2019,Abundance (numbers/tow),9"
    "|Cod,NMFS,SPRING,2019,Biomass (kg/tow),1.5|Cod,NMFS,SPRING,2020,Biomass (kg/tow),1.6",
]


def files(text):
    return {"table.csv": text.replace("|", "\n").encode()}


def read(text, wanted=("survey",), guide=None, **settings):
    return formats.read_files(files(text), settings, wanted, guide)


def given(values):
    return [value for value in values if value is not None]


@pytest.mark.parametrize("text", ONE_SERIES)
def test_every_way_to_state_an_error_gives_the_same_cv(text):
    survey = read(text).survey
    (series,) = survey.series
    assert (survey.catch_unit, survey.start_year, series.values) == ("t", 2019, [1000, None, 2000])
    assert given(series.cvs) == pytest.approx([0.2, 0.2], rel=1e-4)


@pytest.mark.parametrize("text", TWO_STRATA)
def test_long_wide_and_turned_tables_agree(text):
    west, east = read(text).survey.series
    assert [(s.name, s.area, given(s.values)) for s in (west, east)] == [
        ("West", "West", [10, 20]),
        ("East", "East", [30, 40]),
    ]
    assert given(west.cvs + east.cvs) == pytest.approx([0.1, 0.1, 0.3, 0.3])


@pytest.mark.parametrize("text", INDICES)
def test_an_index_is_relative_and_gives_no_ofl(text):
    index = read(text, wanted=())
    assert (index.catch_unit, index.survey.series[0].values[:2]) == (RELATIVE, [1.5, 1.6])
    with pytest.raises(InputError, match="relative index"):
        methods.compute("survey-biomass", index, {"m": 0.1})


def assert_never_catch(given_files):
    for settings in ({}, {"table_kind": "catches"}):
        with pytest.raises(InputError, match=r"survey|table_kind|needs years"):
            methods.compute("average-catch", formats.read_files(given_files, settings, ["catches"]))
    with pytest.raises(InputError):
        past_limits.read(*next(iter(given_files.items())), unit="t")


@pytest.mark.parametrize("name", SAMPLES)
def test_no_sample_is_taken_for_catch(name):
    assert_never_catch({name: sample(f"survey/{name}").read_bytes()})


@pytest.mark.parametrize(
    "text",
    [
        *(text for text in ONE_SERIES + TWO_STRATA + INDICES if "Catch (t)" not in text),
        "Survey biomass (t)||Year,Western,Eastern|2019,10,30|2020,20,40",
        "Year,Trawl survey (t)|2019,10|2020,20",
    ],
)
def test_no_survey_table_is_taken_for_catch(text):
    assert_never_catch(files(text))


@pytest.mark.parametrize(
    "text",
    [
        "Year,Catch (t),CV|2019,10,.1|2020,20,.1",
        "Year,Commercial,Recreational|2019,10,1|2020,20,2",
        "Landings (t)||Year,West,East|2019,10,1|2020,20,2",
        "Landings||Year,Biomass (t)|2019,10|2020,20",
    ],
)
def test_no_catch_table_is_taken_for_a_survey(text):
    with pytest.raises(InputError, match="looks like a table of catches"):
        read(text, table_kind="survey")


def test_the_user_settles_a_table_that_could_be_either():
    text = "Year,Trawl (t),CV|2019,10,.1|2020,20,.1"
    with pytest.raises(InputError, match="may be a survey"):
        read(text, ["catches"])
    caught = read(text, ["catches"], columns={"Trawl (t)": "catch"}).catches
    assert caught.complete_totals() == {2019: 10, 2020: 20}
    assert "does not say so" in read(text).warnings[0]


def test_catches_by_gear_stay_catches_beside_an_index():
    text = "Year,Trawl,Longline,CPUE|2019,100,20,2|2020,200,30,3"
    assert read(text, ()).catches.complete_totals() == {2019: 120, 2020: 230}


def test_no_stratum_is_dropped_for_its_name():
    rows = "|".join(f"2019,{name},5,.1" for name in ("Cat Island", "All other", "West", "Total"))
    series = read(f"Year,Stratum,Biomass,CV|{rows}").survey.series
    assert [one.name for one in series] == ["Cat Island", "All other", "West"]


def test_columns_can_be_corrected():
    text, guide = "Year,Index,Spread,Other|2019,10,2,7|2020,20,4,9", Guide()
    survey = read(text, guide=guide, columns={"Index": "biomass", "Spread": "sd"}).survey
    assert (survey.is_relative, survey.series[0].cvs) == (False, [0.2, 0.2])
    assert [column.role for column in guide.columns.values()] == ["year", "biomass", "sd", "ignore"]


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("2019,-5,.1|2020,5,.1", r"Row 2, column B \(Biomass\): the estimate is negative"),
        ("2019,5,.1|2019,6,.1|2020,6,.1", "Row 3.*2019 comes twice"),
        ("2019,5,-.1|2020,5,.1", "Row 2.*error is negative"),
        ("2019,5,.1|2020,lots,.1|2021,4,.1", "Row 3, column B"),
        ("2019,0,.1|2020,0,.1", "no estimate above 0"),
    ],
)
def test_a_fault_names_its_cell(rows, problem):
    with pytest.raises(InputError, match=problem):
        read(f"Year,Biomass,CV|{rows}")


@pytest.mark.parametrize(
    ("strata", "expected"),
    [
        (["W (0-500 m)", "W (501-700 m)", "E (>700 m)"], ["W", "W", "E"]),
        (["AI_0-500", "AI_501-1000", "BS_0-500"], ["AI", "AI", "BS"]),
        (["Area 610-620", "Area 630-640"], ["Area 610-620", "Area 630-640"]),
        (["0-100 m", "101-200 m"], ["", ""]),
    ],
)
def test_areas_are_names_less_depths(strata, expected):
    assert list(areas.from_names(strata).values()) == expected


def test_areas_can_be_corrected():
    survey = read(TWO_STRATA[0], stratum_areas="west = Gulf\nEast = gulf").survey
    assert survey.areas == ["Gulf"]
    with pytest.raises(InputError, match="no stratum “North”"):
        read(TWO_STRATA[0], stratum_areas="North = Gulf")


@pytest.mark.parametrize("name", ["aisr_rwout.rep", "bsaisst_rwout.rep"])
def test_rwout_is_checked_against_its_own_fit(name):
    text = sample(f"survey/{name}").read_text()
    assert methods.import_check(formats.read_assessment(text.encode())).summary["matches_file"]
    changed = text.replace(" 15024", " 25024").replace(" 13215.7", " 23215.7")
    check = methods.import_check(formats.read_assessment(changed.encode()))
    assert check.summary["matches_file"] is False
    with pytest.raises(InputError, match="srv_sd"):
        formats.read_assessment(text.replace("srv_sd", "other").encode())


def test_rwout_whose_strata_partly_share_a_process_sd():
    rng = np.random.default_rng(3)
    estimates = 1000 * np.exp(np.cumsum(rng.normal(0, [[0.1], [0.5], [0.2]], (3, 12)), axis=1))
    seen = random_walk.Observations.of(estimates, np.full((3, 12), 0.1))
    blocks = {"yrs_srv": [range(2000, 2012)], "yrs": [range(2000, 2012)], "srv_est": estimates.T}
    blocks |= {
        "srv_sd": np.sqrt(seen.variances.T),
        "biomA": random_walk.fit(seen, list("aba")).biomass.T,
    }
    text = "".join(
        f"{name}\n" + "".join(" ".join(f"{x:g}" for x in row) + "\n" for row in rows)
        for name, rows in blocks.items()
    )
    unnamed = read(text)
    assert methods.import_check(unnamed).summary["matches_file"]
    assert unnamed.survey.file_fit.process_error is None
    named = read(text, stratum_names="W 0-5 m; E 0-5 m; W 6-9 m").survey
    assert (named.areas, named.file_fit.process_error) == (["W", "E"], "area")


def test_a_stratum_is_not_counted_twice_for_its_spelling():
    def read_with(later):
        rows = f"2019,West,5,0.2\n2019,East,7,0.2\n2021,{later},6,0.2\n2021,East,8,0.2"
        return formats.read_files({"s.csv": f"Year,Area,Biomass (t),CV\n{rows}".encode()})

    assert [read_with(name).survey.areas for name in ("WEST", "West.")] == [["West", "East"]] * 2
    assert "“West” ends in 2019, and “Western” begins in 2021" in read_with("Western").warnings[0]

import pytest

from catchlimit import formats
from catchlimit.errors import InputError

ROWS = "2025,1200,300\n2026,1100,310\n"


def read(text):
    return formats.read_assessment(text.encode())


@pytest.mark.parametrize(
    "text",
    [
        f"year,OFL（t）,sd\n{ROWS}",
        f"year,OFL,sd\n,(mt),(mt)\n{ROWS}",
        f"year,OFL (t),sd\n,-,-\n{ROWS}",
        f"```csv\nyear,OFL (t),sd\n{ROWS}```\n",
        f"year,OFL (t),sd\n{ROWS}" + ",,\n" * 300_000,
    ],
    ids=["wide brackets", "units row", "empty units row", "fenced", "formatted empty rows"],
)
def test_other_ways_to_write_the_same_table(text):
    assert read(text) == read(f"year,OFL (t),sd\n{ROWS}")


def test_a_total_is_left_out_and_named():
    found = read(f"year,OFL (t),sd\n{ROWS}Total,2300,")
    assert [year.estimate for year in found.ofl.years] == [1200, 1100]
    assert found.warnings == ["Row 4 was left out, as a total over the years."]


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ("year,OFL (t),sd\n,lb,", "said to be in lb and t"),
        ("year,OFL,sd\n,t,lb", "“sd lb” cannot be used"),
        ("year,OFL (t),sigma\n,t,%", "“sigma %” cannot be used"),
        ("year,OFL (t),sd\n,thousands,", "said to be in 1000 and t"),
    ],
)
def test_a_row_of_units_never_changes_the_scale_unseen(top, message):
    with pytest.raises(InputError, match=message):
        read(f"{top}\n{ROWS}")


@pytest.mark.parametrize(
    "text",
    [
        "Fishing Year,OFL (metric tons),CV\n2025/26,1200,0.25\n2026/27,1100*,0.2",
        "Year,Predicted OFL (mt),OFL CV,ABC Catch (mt)\n2025,1200,25%,900\n2026,1100,20%,800",
        "In tonnes\n\nYr,Overfishing limit,CV (%)\nFY2025,1200,25\nFY2026,1100,20\nNote: x",
        "Year,Adopted OFL (t),OFL (t),SE\n2024,1500,-,-\n2025,1400,1200,300\n2026,-,1100,220",
        "Quantity,2025,2026\nFOFL,0.3,0.3\nOFL (t),1200,1100\nSD (t),300,220",
        "Year,OFL Total Catch (mt),OFL (1000 fish),SD\n2025,1200,9,300\n2026,1100,8,220",
        "year,ofl,std dev,units\n2025,1200,300,mt\n2026,1100,220,mt\n2027,TBD,TBD,mt",
    ],
)
def test_a_councils_table_gives_its_ofl(text):
    table = read(text).ofl
    assert table.catch_unit == "t"
    assert [(y.year, y.estimate) for y in table.years] == [(2025, 1200), (2026, 1100)]
    assert [y.sd for y in table.years] == pytest.approx([300, 220])


def test_millions_become_thousands_in_the_ofl_and_its_sd():
    table = read("Year,OFL (million lbs ww),SD\n2025,1.25,0.5").ofl
    assert table.catch_unit == "1000 lb whole"
    assert (table.years[0].estimate, table.years[0].sd) == (1250, 500)


def test_two_ofls_are_a_question():
    text = b"Year,OFL base (t),OFL low (t)\n2025,1200,800"
    with pytest.raises(InputError, match="Choose among"):
        formats.read_assessment(text)
    chosen = formats.read_files({"a": text}, {"columns": {"ofl low (t)": "ofl"}})
    assert chosen.ofl.years[0].estimate == 800


def test_a_gap_between_ofls_is_refused():
    with pytest.raises(InputError, match=r"Row 3, column B .* is empty"):
        read("Year,OFL (t)\n2025,1200\n2026,\n2027,1000")

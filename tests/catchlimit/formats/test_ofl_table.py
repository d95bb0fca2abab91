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
        ("year,OFL (t),sd\n,lb,", "says lb, but its heading says t"),
        ("year,OFL,sd\n,t,lb", r"“\(lb\)” cannot be used"),
        ("year,OFL (t),cv\n,t,%", "Row 2"),
        ("year,OFL (t),sd\n,thousands,", "Row 2"),
    ],
)
def test_a_row_of_units_never_changes_the_scale_unseen(top, message):
    with pytest.raises(InputError, match=message):
        read(f"{top}\n{ROWS}")

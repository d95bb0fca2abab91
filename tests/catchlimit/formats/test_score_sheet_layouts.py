"""The same scores, laid out in each of the ways that people do."""

import pytest

from catchlimit.errors import InputError
from tests.catchlimit.formats.test_score_sheets import read, stocks

PLAIN = "Stock,r,r DQ,Morphology,Morphology DQ\nGag,1,2,3,4\nScamp,2,3,1,1"
DOWN = "\nr,1,2,2,3\nMorphology,3,4,1,1"
LONG = "\nGag,r,1,2\nScamp,r,2,3\nGag,Morphology,3,4\nScamp,morphology,1,1"


@pytest.mark.parametrize(
    "text",
    [
        "Attribute,Gag,Gag DQ,Scamp,Scamp DQ" + DOWN,
        "Attribute,Gag score,Gag (data quality),Scamp,DQ Scamp" + DOWN,
        "Attribute,Gag,DQ,Scamp,DQ" + DOWN,
        "Attribute,Gag,,Scamp,\n,Score,Data quality,Score,Data quality" + DOWN,
        "Our scores\n,Gag,Gag,Scamp,Scamp\nAttribute,Score,DQ,Score,DQ" + DOWN,
        "Attribute,Gag,Scamp,Gag_dq,Scamp_dq\nr,1,2,2,3\nMorphology,3,1,4,1",
        "Stock,r,,Morphology,\n,Score,DQ,Score,DQ\nGag,1,2,3,4\nScamp,2,3,1,1",
        ",r,r,Morphology,\nStock,Score,DQ,Score,DQ\nGag,1,2,3,4\nScamp,2,3,1,1",
        ",Scores,,Data quality,\nStock,r,Morphology,r,Morphology\nGag,1,3,2,4\nScamp,2,1,3,1",
        "Stock,Attribute,Score,Data quality" + LONG,
        "Species,Variable,Value,DQ" + LONG,
    ],
)
def test_every_layout_gives_the_same_stocks(text):
    assert stocks(text) == stocks(PLAIN)


@pytest.mark.parametrize(
    "text",
    [
        "Stock,Max size,Areal overlap\n,mm,%\nA,450,60",
        "Stock,Max size,,Areal overlap\n,Value (mm),Score,Value\nA,450,3,60",
        "Attribute,Units,A\nMax size,mm,450\nAreal overlap,%,60",
        "Stock,Attribute,Value,Unit\nA,Max size,450,mm\nA,Areal overlap,60,%",
    ],
)
def test_units_may_have_a_row_or_column_of_their_own(text):
    (stock,) = stocks(text)
    assert (stock.name, stock.productivity["max_size"].value) == ("A", 45)


def test_sources_notes_and_weights_are_not_stocks():
    text = "Attribute,Weight,Gag,Gag source,Scamp,Notes\nr,4,1,SEDAR,2,Old\nMorphology,2,3,,1,"
    (found,) = read(text).analyses
    assert [
        (s.name, s.productivity["r"].source, s.productivity["r"].note) for s in found.stocks
    ] == [
        ("Gag", "SEDAR", "Old"),
        ("Scamp", "", "Old"),
    ]
    assert found.weights["r"] == 4


def test_a_long_table_may_have_sectors():
    text = "Stock,Sector,Landings,Attribute,Score\nGag,,,r,1\n"
    (gag,) = stocks(
        text + "Gag,Line,,Morphology,3\nGag,Line,5,Schooling,3\nGag,Trap,9,Morphology,1"
    )
    assert [(s.name, s.landings, len(s.scores)) for s in gag.sectors] == [
        ("Line", 5, 2),
        ("Trap", 9, 1),
    ]


@pytest.mark.parametrize(
    ("more", "message"),
    [("Gag,r,3,2", "Row 6, column A .* repeats Row 2"), ("Gag,k,4,2", "Row 6, column C .*“4”")],
)
def test_a_fault_in_a_long_table_has_its_real_place(more, message):
    with pytest.raises(InputError, match=message):
        read(f"Stock,Attribute,Score,DQ{LONG}\n{more}")

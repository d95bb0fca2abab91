import csv
import io
import math

import pytest
from openpyxl import Workbook
from scipy.stats import norm

from catchlimit import formats, methods
from catchlimit.errors import InputError
from tests.samples import sample

SPECS = "limits/pfmc_2023_harvest_specs_GMT008.csv"


def read(content, **settings):
    content = content.encode() if isinstance(content, str) else content
    return formats.read_files({"members.csv": content}, settings, ["members"])


def summed(content, **settings):
    return methods.compute("complex", read(content, **settings))


def published(*left_out):
    rows = list(csv.reader(io.StringIO(sample(SPECS).read_bytes().decode("cp1252"))))
    kept = [at for at, name in enumerate(rows[0][:12]) if name not in ("NOTES", *left_out)]
    return "\n".join("\t".join(row[at] for at in kept) for row in rows)


@pytest.mark.parametrize(
    ("name", "count", "limits"),
    [
        ("Nearshore Rockfish South", 12, (1093, 900, 889)),
        ("Shelf Rockfish North", 32, (1614, 1283, 1283)),
        ("Slope Rockfish South", 9, (870, 701, 701)),
        ("Other Flatfish", 7, (7887, 4862, 4862)),
    ],
)
def test_the_pacific_councils_complexes_add_up_as_published(name, count, limits):
    summary = summed(sample(SPECS).read_bytes(), complex_name=name).summary
    assert tuple(round(summary[key]) for key in ("ofl", "abc", "acl")) == limits
    assert (summary["members"], summary["matches_file"]) == (count, True)


def test_categories_alone_give_the_published_abc():
    table = published("ABC", "ACL", "ABC_BUFFER_FRACTION")
    assert round(summed(table, complex_name="Shelf Rockfish North").summary["abc"]) == 1283


def test_an_abc_that_its_own_buffer_does_not_give_is_used_and_reported():
    """Gopher rockfish's published ABC has a buffer of 12.6%, beside a stated 14.3%."""
    result = summed(published(), complex_name="Nearshore Rockfish South")
    unrounded = [result.summary[key] for key in ("ofl", "abc", "acl")]
    assert unrounded == pytest.approx([1092.77, 899.60, 888.78], abs=0.005)
    assert "“Gopher, S of 4010” an ABC of 118.9" in result.warnings[0]
    assert [one.member for one in result.advice.members if one.ofl and not one.rule] == [
        "Gopher, S of 4010"
    ]


def test_members_may_each_have_another_kind_of_buffer():
    result = summed(
        "Member;Year;OFL (t);Category;P*;Sigma;Buffer (%);ABC (t)\n"
        "A;2025;100;3;0,4;;;\nB;2025;100;;0,3;0,5;;\nC;2025;100;;;;25;\nD;2025;100;;;;;60\n"
    )
    by_sigma = 100 * math.exp(0.5 * norm.ppf(0.3))
    assert [one.abc for one in result.advice.members] == pytest.approx([60.2, by_sigma, 75, 60])


def test_a_member_with_no_ofl_leaves_the_complexs_unknown():
    result = summed("Stock,Year,OFL (t),ABC (t)\nA,2025,100,80\nB,2025,,20\n")
    assert (result.summary["ofl"], result.summary["abc"]) == (None, 100)
    assert "OFL is unknown" in result.warnings[0]


WIDE = [
    ["Contributions, in mt"],
    ["Species", "Cat.", "2025 OFL", "2026 OFL"],
    ["Alpha", 3, 1000, 2000],
    ["Beta", 3, 500.5, 500.5],
    ["Total", None, 1500.5, 2500.5],
]


def test_a_workbook_with_years_across_a_title_and_a_total():
    book, content = Workbook(), io.BytesIO()
    for row in WIDE:
        book.active.append(row)
    book.save(content)
    result = summed(content.getvalue())
    assert (result.summary["catch_unit"], result.summary["matches_file"]) == ("t", True)
    assert [year.abc for year in result.advice.years] == pytest.approx([1167.389, 1945.389])


def test_a_total_that_the_members_do_not_reach_is_reported():
    result = summed("Stock,Year,OFL (t),Category\nA,2025,100,3\nB,2025,50,3\nTotal,2025,180,\n")
    assert result.summary["matches_file"] is False
    assert "an OFL of 180.0 t in 2025, but its members add up to 150.0 t" in result.warnings[0]


def test_a_column_may_name_each_rows_complex():
    table = "Complex,Species,Year,OFL (t),Category\nX,A,2025,1,3\nY,B,2025,2,3\nY,C,2025,4,3\n"
    assert read(table, complex_name="y").members.names == ["B", "C"]


HEAD = "Stock,Year,OFL (t),Category,P*,ABC (t)\nA,2025,100,1,0.45,\n"


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (HEAD + "B,2025,10,4,,", "Row 3, column D (Category): “4” is not 1, 2 or 3"),
        (HEAD + "B,2025,10,1,45,", "Row 3, column E (P*): give a number from 0 to under 0.5"),
        (HEAD + "B,2025,10,1,,11", "Row 3, “B”, has an ABC above its OFL"),
        (HEAD + "B,2025,10,,,", "needs a category, a σ, a buffer or an ABC"),
        (HEAD + "B,2025,ten,1,,", "Row 3, column C"),
        (HEAD + "B,2025,-1,1,,", "Row 3, column C"),
        (HEAD + "B,soon,10,1,,", "“soon” is not a year"),
        (HEAD + "B,2025,1,1,,\na,2025,10,1,,", "Row 4 repeats “a” in 2025"),
        (HEAD + "B,2025,1,1,,\n,2025,10,1,,", "Row 4 has a limit but no member"),
        (HEAD + "B,2026,10,1,,", "For 2026 there is none for A"),
        ("Stock,OFL (t),Category\nA,1,1\nB,1,1", "which year"),
        ("Stock,Year,OFL (t),Buffer\nA,2025,1,0.935\nB,2025,1,0.874", "a multiplier, or a buffer"),
        ("Stock,Year,OFL (t),ABC (lb)\nA,2025,1,1\nB,2025,1,1", "Use one unit"),
    ],
)
def test_a_fault_is_named_with_its_cell(table, words):
    with pytest.raises(InputError) as caught:
        summed(table)
    assert words in str(caught.value)


def test_a_table_of_several_complexes_asks_which():
    with pytest.raises(InputError, match=r"no complex “Mine”.*“Other Fish”"):
        read(published(), complex_name="Mine")


def test_a_sorted_table_is_refused_since_its_order_named_the_members():
    heading, *rows = published().split("\n")
    with pytest.raises(InputError, match="its own is 1,093, so those rows may not be its members"):
        read("\n".join([heading, *rows[::-1]]), complex_name="Nearshore Rockfish South")


def test_a_total_with_no_year_is_no_member():
    table = "Member,Year,OFL (t),Category\nBlue,2025,100,3\nCopper,2025,50,3\nTotal,,150,"
    assert summed(table).summary["ofl"] == 150

import io

import openpyxl
import pytest

from catchlimit import tables
from catchlimit.errors import InputError
from catchlimit.render import export
from catchlimit.tables import numerals


def read(text, encoding="utf-8"):
    return tables.read(text.encode(encoding))[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t", "|"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_table_reads_the_same_however_it_was_saved(encoding, delimiter, line_end):
    rows = [["stock", "catch"], ["Pez león", "12.5"], ["Mérou", "7"]]
    assert read(line_end.join(map(delimiter.join, rows)), encoding).rows == rows


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a;b\n0,25;1.234", [0.25, 1234]),
        ("a;b\n0.25;1.234", [0.25, 1.234]),
        ("a;b\n1.234,5;1,234", [1234.5, 1.234]),
        ('a,b\n"1,234",2.500', [1234, 2.5]),
        ('a,b\n"0,5","1,250"', [0.5, 1.25]),
        ("a\tb\n1 234,5\t\u22122", [1234.5, -2]),
        ('a,b\n="12", 1E3 ', [12, 1000]),
        ("a,b\nN/A,", [None, None]),
        ("a   b\n1   2.5", [1, 2.5]),
        ("sep=;\na;b\n1;2", [1, 2]),
    ],
)
def test_numbers_follow_the_files_own_convention(text, expected):
    sheet = read(text)
    assert [sheet.number(1, 0), sheet.number(1, 1)] == expected


@pytest.mark.parametrize("text", ["a;b\n1;1.234", "a;b\n1;1,234", "a\tb\n1\t1,234"])
def test_a_number_that_could_mean_two_things_is_refused(text):
    with pytest.raises(InputError, match=r"Row 2, column B \(b\).*could mean 1234 or 1.234"):
        read(text).number(1, 1, "b")


@pytest.mark.parametrize("word", ["abc", "inf", "1e999", "1,2,3", "1_000", "12 kg"])
def test_a_word_is_no_number(word):
    with pytest.raises(InputError, match="is not a number"):
        read(f"a;b\n1;{word}").number(1, 1)


def test_a_stray_byte_does_not_garble_the_rest():
    content = "a,b\nMérou león,Di".encode() + b"\xeb"
    assert tables.read(content)[0].rows[1] == ["Mérou león", "Dië"]


def test_a_workbooks_error_cell_is_not_taken_for_a_blank():
    book = openpyxl.Workbook()
    book.active.append(["a", "#DIV/0!"])
    book.save(content := io.BytesIO())
    with pytest.raises(InputError, match="“#DIV/0!” is not a number"):
        tables.read(content.getvalue())[0].number(0, 1)


def test_a_workbooks_cells_keep_their_places():
    book = openpyxl.Workbook()
    book.active["C4"], book.active["D4"] = 1.234, "many"
    book.create_sheet("Notes")["A1"] = "a note"
    book.save(content := io.BytesIO())
    sheet, _ = tables.read(content.getvalue())
    assert sheet.number(3, 2) == 1.234
    with pytest.raises(InputError, match="Sheet “Sheet”, row 4, column D"):
        sheet.number(3, 3)


@pytest.mark.parametrize(
    "text", ["500 520.5", "500, 520.5", "f\n500\n520.5\n", "500;520.5", "500.0,520.5"]
)
def test_lists_of_numbers(text):
    assert numerals.parse_list(text) == [500, 520.5]


@pytest.mark.parametrize("text", ["1,200 1,300", "0,3", "1,200.5", "12 x"])
def test_an_unclear_list_is_refused(text):
    with pytest.raises(InputError):
        numerals.parse_list(text)


@pytest.mark.parametrize("heading", ["", "age1,age2,age3\n", "1,2,3\n"])
def test_a_matrix_drops_its_heading(heading):
    assert tables.read_matrix(heading + "900,50.5,7\n800,60,8") == [[900, 50.5, 7], [800, 60, 8]]


def test_exported_text_never_becomes_a_formula_and_reads_back():
    rows = [["=1+1", -2.5]]
    assert export.to_csv(rows) == b"'=1+1,-2.5\r\n"
    workbook = export.to_xlsx({"Sheet": rows})
    assert openpyxl.load_workbook(io.BytesIO(workbook)).active["A1"].data_type == "s"
    for content in (export.to_csv(rows), workbook):
        assert tables.read(content)[0].rows == [["=1+1", "-2.5"]]


def test_pasted_text_may_have_old_mac_line_ends():
    assert tables.read_text("a,b\r1,2\r").rows == [["a", "b"], ["1", "2"]]


def test_a_stray_nul_never_reaches_the_database():
    assert read("a,b\n" * 2000 + "G\0ag,1").rows[-1] == ["G\ufffdag", "1"]

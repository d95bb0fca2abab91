import numpy as np
import pytest

from catchlimit.errors import InputError
from catchlimit.formats import rdata


@pytest.mark.parametrize(
    "text",
    [
        'structure(list(1.5, "x"), .Names = c("a", "b"))',
        'structure(list(1.5, "x"), names = c("a", "b"))',
        "list(a = 15e-1, b = 'x')",
        '### a comment with ) and "\nlist(`a` = c(1.5), # another\n "b" = "x")',
    ],
)
def test_every_spelling_of_a_named_list_reads_alike(text):
    value = rdata.parse(text)
    assert value.get("a").numbers().tolist() == [1.5]
    assert value.get("b").strings() == ["x"]


@pytest.mark.parametrize(("dim", "dimnames"), [(".Dim", ".Dimnames"), ("dim", "dimnames")])
def test_a_matrix_is_filled_column_by_column(dim, dimnames):
    text = f'structure(1:6, {dim} = c(2L, 3L), {dimnames} = list(c("2019", "2020"), NULL))'
    matrix, rows = rdata.parse(text).matrix()
    assert matrix.tolist() == [[1, 3, 5], [2, 4, 6]]
    assert rows == ["2019", "2020"]


def test_missing_values_become_nan():
    values = rdata.parse("c(1, NA, -99999, NaN, -9.9999e+04, NA_real_, 2L)").numbers()
    assert np.isnan(values).tolist() == [False, True, True, True, True, True, False]


def test_a_named_numeric_vector_is_read_like_a_list():
    assert rdata.parse("c(Fmsy = 0.3, h = 0.8)").get("h").numbers().tolist() == [0.8]


def test_code_is_refused_by_name_and_line():
    with pytest.raises(InputError, match=r"Line 2 .* calls print\(\)"):
        rdata.parse('list(a = 1,\n b = print("hello"))')


def test_a_cut_at_any_point_is_reported():
    text = (
        'structure(list(a = c(1.5, 2e3, NA), b = "some text", d = 1:3), .Names = c("a", "b", "d"))'
    )
    for end in range(len("structure("), len(text)):
        with pytest.raises(InputError, match="cut off"):
            rdata.parse(text[:end])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("list(" * 100 + ")" * 100, "nested"),
        ("list(1:999999999)", "range"),
        ("list(1) list(2)", "more text"),
        ("list(c(1,, 2))", "not expected"),
    ],
)
def test_what_cannot_be_data_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        rdata.parse(text)

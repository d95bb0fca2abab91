import pytest

from catchlimit import display, units


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (215.4671, "1000 lb gutted", "215.5 thousand lb gutted"),
        (804576.4, "t", "804,576 t"),
        (0.0123456, "t", "0.01235 t"),
        (407.607, "1E10 eggs", "407.6 × 1E10 eggs"),
        (0, "t", "0 t"),
    ],
)
def test_quantities(value, unit, text):
    assert display.quantity(value, unit) == text


def test_a_small_chance_is_not_shown_as_none():
    assert [display.percent(p) for p in (0, 0.001, 0.304, 0.999, 1)] == [
        "0%",
        "<1%",
        "30%",
        ">99%",
        "100%",
    ]


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("1000 lb gutted", "t gutted", 0.45359237),
        ("lb", "1000 lb", 0.001),
        ("t whole", "t gutted", None),
        ("t", "t whole", None),
        ("fish", "t", None),
    ],
)
def test_units_convert_only_where_that_is_exact(source, target, factor):
    assert units.conversion_factor(source, target) == pytest.approx(factor)

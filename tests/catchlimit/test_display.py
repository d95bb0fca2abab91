import pytest

from catchlimit import display, units
from catchlimit.methods.pascl.settings import PasclSettings
from catchlimit.overviews.comparison import describe_settings
from catchlimit.results import Column, Result, Table


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (215.4671, "1000 lb gutted", "215.5 thousand lb gutted"),
        (804576.4, "t", "804,576 t"),
        (0.0123456, "t", "0.01235 t"),
        (407.607, "1E10 eggs", "407.6 × 10¹⁰ eggs"),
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


def test_limits_side_by_side_are_written_alike_and_gain_no_false_digit():
    columns = [Column(key=key, label=key, style="exact_each", link="run") for key in "abc"]
    cells = [(428.5, 407, None), (5, 6, 0), (12.345678, 407, 12_000)]
    rows = [dict(zip("abc", row, strict=True), run="/runs/1/") for row in cells]
    table = Table.of("Limits", columns, rows)
    assert table.formatted() == [
        ["428.5", "407.0", "–"],
        ["5", "6", "0"],
        ["12.345678", "407.0", "12,000"],
    ]
    assert table.addresses()[0] == ["/runs/1/", "/runs/1/", ""]

    figures = [Column(key=key, label=key, style="exact") for key in "ab"]
    result = Result(
        method="", settings={}, headline="", summary=rows[0], key_figures=figures, tables={}
    )
    assert [text for _, text in result.written_figures()] == ["428.5", "407.0"]


def test_settings_group_the_thousands_of_counts_but_not_of_years_or_seeds():
    given = {"replicates": 20_000, "seed": 12345, "recruitment": "resampled"}
    values = PasclSettings.parse(given | {"recruitment_from": 1990}).model_dump()
    shown = describe_settings(PasclSettings, values)
    texts = [shown[name].value for name in ("replicates", "seed", "recruitment_from")]
    assert texts == ["20,000", "12345", "1990"]


def test_a_chance_takes_the_article_that_it_is_spoken_with():
    articles = [display.a_chance(p).split()[0] for p in (0.3, 0.115, 0.08, 0.18, 0.1, 0.011)]
    assert articles == ["a", "an", "an", "an", "a", "a"]

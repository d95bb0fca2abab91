"""Each limit looks the same in every chart, on the page and in an image."""

from matplotlib.colors import to_hex

from catchlimit.charts import Chart, Mark, Series
from catchlimit.charts.looks import LIMITS, colour_of, looks_of
from catchlimit.render import images, plotly
from catchlimit.results import YEAR, Column, Table, rows_from
from tests.catchlimit.reports import STEPS, report

COLOURS = {name: colour_of(look) for name, look in LIMITS.items()}


def chart_of(*series, marks=()):
    return Chart(title="Limits", table="t", x="year", series=list(series), marks=list(marks))


def test_a_limit_keeps_its_colour_whatever_is_beside_it():
    columns = [YEAR, Column(key="act", label="ACT"), Column(key="ofl", label="OFL")]
    tables = {"t": Table.of("T", columns, rows_from(year=[2026], act=[1.0], ofl=[2.0]))}
    chart = chart_of(Series(name="ACT", y="act"), Series(name="Median", y="ofl"))
    on_page = [trace["line"]["color"] for trace in plotly.figure(chart, tables)["data"]]
    in_image = [line.get_color() for line in images.draw(chart, tables).axes[0].lines]
    assert on_page == in_image == [COLOURS["ACT"], COLOURS["OFL"]]


def test_steps_have_the_colours_of_their_limits():
    tables = report().tables
    bars = [bar for bar in images.draw(STEPS, tables).axes[0].patches if not bar.get_hatch()]
    on_page = plotly.figure(STEPS, tables)["data"][0]["marker"]["color"]
    assert on_page == [to_hex(bar.get_facecolor()).upper() for bar in bars] == [*COLOURS.values()]


def test_no_other_series_looks_like_a_limit_in_the_same_chart():
    sectors = [Series(name=name, y="share") for name in "abcdef"]
    looks = looks_of(chart_of(*sectors, marks=[Mark(label="ACL", axis="y", value=1)]))
    assert len({*looks, LIMITS["ACL"]}) == 7


def test_several_series_of_one_limit_differ():
    years = [Series(name=str(year), y="abc", where={"year": year}) for year in (2026, 2027)]
    assert len({*looks_of(chart_of(*years)), *LIMITS.values()}) == 6

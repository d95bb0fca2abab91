"""Step-down charts and named points both ways, and the axes of an image."""

from itertools import combinations

import numpy as np
import pytest

from catchlimit.charts import Axis, Chart, Mark, Region, Series
from catchlimit.render import images, plotly
from catchlimit.render.steps import steps_of
from catchlimit.results import YEAR, Column, Table, rows_from
from tests.catchlimit.reports import PLOT, STEPS, report


def drawn(chart, tables):
    figure = images.draw(chart, tables)
    figure.draw_without_rendering()
    return figure.axes[0]


def words(labels):
    return [label.get_text() for label in labels]


def steps(*amounts):
    return steps_of(STEPS.series[0], "step", report(amounts=amounts).tables["steps"])


def test_each_step_has_its_change_at_the_tables_precision():
    found = steps(1200.4, 1190.2, 1190.2, 1250)
    assert [step.value_text for step in found] == ["1,200", "1,190", "1,190", "1,250"]
    assert [step.change_text for step in found] == ["", "−10", "", "+60"]
    assert [step.drop for step in found] == pytest.approx([0, 10.2, 0, 0])


def test_a_limit_that_is_not_set_is_not_drawn_as_zero():
    _, _, unset, closed = steps(100, 80, None, 0)
    assert (unset.above, unset.drop) == ("–", 0)
    assert closed.above == "0.00 (−80.00)"


def test_steps_on_a_page_have_values_drops_and_reasons_as_text():
    figure = plotly.figure(STEPS, report("<b>").tables)
    bars, drops, labels = figure["data"]
    assert bars["text"] == ["12,450", "10,310", "10,310", "8,764"]
    assert drops["base"][1] + drops["y"][1] == pytest.approx(bars["y"][0])
    assert labels["text"][1] == "−2,140"
    assert "&lt;b&gt;" in bars["hovertext"][0]
    assert "&lt;b&gt;" in figure["layout"]["xaxis"]["ticktext"][0]


def test_steps_in_an_image_have_values_drops_and_reasons():
    axes = drawn(STEPS, report().tables)
    assert {"12,450", "−2,140", "No further reduction"} <= set(words(axes.texts))
    assert words(axes.get_xticklabels()) == ["OFL", "ABC", "ACL", "ACT"]
    assert "10,000" in words(axes.get_yticklabels())


@pytest.mark.parametrize("amounts", [(None,) * 4, (0,) * 4, (5, None, 9, 0)])
def test_odd_steps_still_draw(amounts):
    tables = report("$\\x$ \x01", amounts).tables
    assert plotly.figure(STEPS, tables)
    assert b"\x01" not in images.image(STEPS, tables, "svg")


def test_only_the_named_point_is_labelled_and_there_is_no_key():
    tables = report().tables
    assert words(drawn(PLOT, tables).texts) == ["Gag"]
    others, own = plotly.figure(PLOT, tables)["data"]
    assert (own["customdata"], "customdata" in others) == ([("Gag", 0)], False)
    assert own["marker"]["size"] > others["marker"]["size"]
    unnamed = PLOT.model_copy(update={"series": PLOT.series[:1]})
    assert "1  Scamp" in words(drawn(unnamed, tables).texts)[-1]


def chart_of(x, cells, kind, marks=(), **columns):
    described = [x, *(Column(key=key, label=key) for key in columns)]
    table = Table.of("T", described, rows_from(**{x.key: cells}, **columns))
    series = [Series(name=key, y=key, kind=kind) for key in columns]
    chart = Chart(title="C", table="t", x=x.key, series=series, marks=marks)
    return drawn(chart, {"t": table})


@pytest.mark.parametrize("years", [[2026], [2026, 2027], list(range(1990, 2031))])
def test_years_are_whole_and_never_repeated(years):
    axes = chart_of(YEAR, years, "line", catch=[2.5e6] * len(years))
    labels = words(axes.get_xticklabels())
    assert list(map(int, labels)) == list(axes.get_xticks())
    assert "2,000,000" in words(axes.get_yticklabels())


@pytest.mark.parametrize("kind", ["line", "area", "bar", "points"])
def test_text_and_empty_cells_draw(kind):
    x = Column(key="name", label="Name", style="text")
    axes = chart_of(x, ["A", None, "C"], kind, a=[None, 1.0, 2.0], b=[None] * 3)
    names = axes.get_yticklabels() if kind == "bar" else axes.get_xticklabels()
    assert words(names) == ["A", "–", "C"]
    assert {label.get_rotation() for label in names} == {0}


def test_one_bar_does_not_hide_another():
    first, second = chart_of(YEAR, [2026], "bar", a=[1.0], b=[2.0]).patches
    assert first.get_x() + first.get_width() == pytest.approx(second.get_x())


def test_a_reference_line_is_named_and_in_view():
    axes = chart_of(YEAR, [2026], "line", [Mark(label="Bmsy", axis="y", value=9)], a=[1.0])
    assert "Bmsy" in words(axes.figure.legends[0].get_texts())
    assert axes.get_ylim()[1] > 9


def cloud(count):
    x, y = np.random.default_rng(1).normal(0.5, 0.12, (2, count))
    columns = [Column(key="name", label="Name", style="text")]
    columns += [Column(key=key, label=key) for key in ("x", "y", "rank")]
    names = [f"Stock number {index}" for index in range(count)]
    table = Table.of("T", columns, rows_from(name=names, x=x, y=y, rank=np.arange(count)))
    half = Region(label="Worse", corners=[(0, 1), (1, 1), (1, 0)], concern=1, label_at=(1, 1))
    points = Series(name="S", y="y", kind="points", label="name", labelled=True, importance="rank")
    unit = Axis(range=(0, 1))
    chart = Chart(
        title="C", table="t", x="x", series=[points], regions=[half], x_axis=unit, y_axis=unit
    )
    return chart, {"t": table}


@pytest.mark.parametrize(("count", "all_fit"), [(10, True), (120, False)])
def test_labels_overlap_nothing_and_the_least_important_give_way(count, all_fit):
    chart, tables = cloud(count)
    axes = drawn(chart, tables)
    boxes = [text.get_window_extent() for text in axes.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(axes.bbox.contains(*corner) for box in boxes for corner in box.corners())
    points = axes.transData.transform([(row["x"], row["y"]) for row in tables["t"].rows])
    assert not any(box.count_contains(points) for box in boxes)
    assert words(axes.texts)[:2] == ["Worse", f"Stock number {count - 1}"]
    assert len(boxes) > 10
    assert ("Stock number 0" in words(axes.texts)) is all_fit


def test_a_region_lies_behind_the_data_and_is_named_in_words():
    layout = plotly.figure(*cloud(3))["layout"]
    assert layout["shapes"][0]["layer"] == "below"
    assert layout["meta"]["regions"] == [{"text": "Worse", "x": 1, "y": 1}]
    assert layout["meta"]["description"].endswith("Shaded regions: Worse.")

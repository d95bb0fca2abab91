"""Scoring, panel rounds and the plot in Chromium."""

from itertools import combinations

import pytest
from playwright.sync_api import expect

from tests.samples import sample

OWN_POINT = (
    "() => { const t = document.getElementById('own-plot').data[1]; return [t.x[0], t.y[0]]; }"
)


def new_analysis(page, name, stocks):
    page.goto("/councils/demo/psa/")
    page.get_by_role("link", name="New analysis").click()
    page.get_by_label("Fishery").fill(name)
    page.get_by_role("button", name="Save").click()
    page.get_by_label("New stocks").fill(stocks)
    page.get_by_role("button", name="Add and start scoring").click()


def attribute(page, key):
    return page.locator(f"[data-attribute={key}]")


def enter(page, key, text, field="score"):
    attribute(page, key).locator(f"[name={field}]").fill(text)
    page.keyboard.press("Enter")
    expect(attribute(page, key).locator(".message")).not_to_be_empty()


def test_a_stock_moves_as_it_is_scored_from_the_keyboard(page):
    new_analysis(page, "Keyboard", "Snowy grouper")
    standing = page.locator("#standing-now")
    expect(standing).to_contain_text("Not enough data")
    enter(page, "max_age", "34", "value")
    expect(attribute(page, "max_age").locator("[name=score]")).to_have_value("1")
    expect(attribute(page, "max_size").locator("[name=value]")).to_be_focused()
    enter(page, "morphology", "2")
    expect(standing).to_contain_text("Vulnerability is 2.24: very high")
    assert page.evaluate(OWN_POINT) == [1, 2]

    enter(page, "max_age", "20", "value")  # the proposed score follows its value
    expect(standing).to_contain_text("Vulnerability is 1.41: low")
    assert page.evaluate(OWN_POINT) == [2, 2]
    enter(page, "max_age", "3")
    expect(attribute(page, "max_age")).to_contain_text("The value 20 points to a score of 2, not 3")
    enter(page, "r", "50/50/0")
    expect(page.locator("#standing")).to_contain_text("The chance of each class")

    attribute(page, "breeding_strategy").get_by_role("button", name="Calculate").click()
    for name, value in {"placement": "2", "protection": "1", "nourishment": "4"}.items():
        page.locator(f"dialog [name={name}]").fill(value)
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Use this").click()
    expect(attribute(page, "breeding_strategy").locator("[name=score]")).to_have_value("1")
    page.reload()
    expect(attribute(page, "breeding_strategy").locator("[name=value]")).to_have_value("7")


@pytest.mark.slow
def test_a_second_editor_is_told_and_chooses(page, open_page, site):
    new_analysis(page, "Shared", "Wreckfish")
    other = open_page(site.sign_in_link(), refusals_expected=True)
    other.goto(page.url)
    enter(page, "r", "1")
    enter(other, "r", "3")
    expect(attribute(other, "r")).to_contain_text(
        "admin set Population growth rate (r) of Wreckfish to score 1"
    )
    other.get_by_role("button", name="Use mine").click()
    expect(attribute(other, "r").locator(".message")).to_have_text("Saved")
    enter(other, "k", "4")
    expect(attribute(other, "k")).to_contain_text("“4” is not a score")
    page.reload()
    expect(attribute(page, "r").locator("[name=score]")).to_have_value("3")


@pytest.mark.slow
def test_a_panel_round_ends_in_a_finalised_version(page, open_page, site):
    body = {"council": "demo", "username": "chair", "role": "ssc", "new_account": True}
    chair = open_page(site.call("/api/v1/members/", body)[1]["sign_in_link"])
    new_analysis(page, "Deep water", "Misty grouper")
    page.get_by_role("link", name="Deep water").click()
    page.get_by_role("link", name="Panel").click()
    page.get_by_label("admin", exact=True).check()
    page.get_by_label("chair").check()
    page.get_by_role("button", name="Open the round").click()
    round_address = page.url
    for member, score in ((page, "1"), (chair, "2")):
        member.goto(round_address)
        member.get_by_role("link", name="Misty grouper").click()
        expect(attribute(member, "r").locator("[name=score]")).to_have_value("")
        enter(member, "r", score)
        enter(member, "morphology", "3")
    page.goto(round_address)
    page.once("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Close the round").click()
    expect(page.locator(".answer")).to_contain_text("disagrees on 1 of 2 scores")
    page.get_by_role("button", name="with the median").click()
    page.get_by_role("button", name="Record the consensus").click()
    page.get_by_role("link", name="Finalise them").click()
    page.get_by_role("button", name="Finalise this version").click()
    expect(page.get_by_text("Finalised version 1")).to_be_visible()
    expect(page.locator(".answer")).to_contain_text("Misty grouper is the most vulnerable, at 2.50")


@pytest.mark.slow
def test_the_grid_takes_a_pasted_block(page):
    new_analysis(page, "Gridded", "One\nTwo")
    page.get_by_role("link", name="Gridded").click()
    page.get_by_role("link", name="Score grid").click()
    page.get_by_label("One, Population growth rate").evaluate(
        """(cell) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", "1\\t2\\n3\\t2.5\\n");
            cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
        }"""
    )
    productivity = page.locator(".score-grid td.number")
    expect(productivity).to_have_text(["1.50", "2.75"])
    page.get_by_label("One, Maximum age").focus()
    page.keyboard.press("ArrowDown")
    page.keyboard.type("1\n")
    expect(productivity).to_have_text(["1.50", "2.00"])


@pytest.mark.slow
def test_the_plot_filters_sorts_and_reaches_overlapping_points(page):
    page.goto("/councils/demo/psa/")
    page.get_by_role("link", name="Lenfest examples").click()
    names = page.locator(".sortable tbody td:first-child")
    expect(names.first).to_have_text("Great and smooth hammerhead shark")
    page.get_by_role("button", name="Vulnerability").click()
    expect(names.first).to_have_text("Gulf of Alaska Pacific cod")
    page.get_by_label("Class").select_option("very high")
    expect(names).to_have_count(3)
    expect(page.locator(".plot .point")).to_have_count(3)
    page.locator(".plot .point").last.click(force=True)  # snapper and rockfish share this point
    page.locator("#picked").get_by_role("link", name="Gulf of Mexico red snapper").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Gulf of Mexico red snapper")


BOXES = """(selector) => [...document.querySelectorAll(selector)].filter((one) => one.textContent)
    .map((one) => one.getBoundingClientRect().toJSON())"""


@pytest.mark.slow
def test_the_plots_labels_never_overlap_and_it_is_linked_to_its_table(page):
    page.goto("/councils/demo/psa/")
    page.get_by_role("link", name="Hawaii longline").click()
    labels = page.locator(".plot .annotation-text")
    for width in (390, 1920):
        page.set_viewport_size({"width": width, "height": 1080})
        page.reload()
        expect(page.locator("#named")).to_contain_text("There is room to name")
        expect(labels.filter(has_text="(Tuna)").first).to_be_visible()
        expect(labels.filter(has_text="Very high, 2.2+")).to_be_visible()
        boxes = page.evaluate(BOXES, ".plot .annotation-text")
        assert len(boxes) > (6 if width == 390 else 20)
        for one, other in combinations(boxes, 2):
            sides = (("left", "right"), ("top", "bottom"))
            assert any(one[a] >= other[b] - 1 or other[a] >= one[b] - 1 for a, b in sides)

    row = page.locator(".sortable tbody tr").first
    row.get_by_role("link").focus()
    expect(page.locator(".hoverlayer")).to_contain_text(row.get_by_role("link").inner_text())
    ring = page.locator(".psa-ring").bounding_box()
    row.get_by_role("link").blur()
    expect(page.locator("tr.lit")).to_have_count(0)
    page.mouse.move(ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2, steps=2)
    expect(row).to_have_class("lit")


@pytest.mark.parametrize("tab", ["Data quality", "Complexes"])
@pytest.mark.slow
def test_the_other_charts_draw(page, tab):
    page.goto("/psa/1/")
    page.get_by_role("navigation", name="This analysis").get_by_role("link", name=tab).click()
    expect(page.locator(".js-plotly-plot")).to_have_count(1)


@pytest.mark.slow
def test_an_import_is_previewed_and_corrected(page):
    page.goto("/councils/demo/psa/import/")
    page.get_by_label("Score sheets").set_input_files(sample("psa/batchmode_test_psa_data.csv"))
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_label("What tmat holds")).to_have_value("age_at_maturity.value")
    page.get_by_label("What desire holds").select_option("ignore")
    page.get_by_role("button", name="Update the preview").first.click()
    expect(page.locator(".warnings")).to_contain_text("no column for Desirability")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.locator(".answer")).to_contain_text("Sphyrna lewini is the most vulnerable")


@pytest.mark.slow
def test_the_plot_is_large_and_in_view_and_a_sheets_own_point_stands_apart(page):
    page.set_viewport_size({"width": 1366, "height": 800})
    new_analysis(page, "Laptop", "Sand perch")
    enter(page, "r", "1")
    enter(page, "morphology", "2")
    assert page.evaluate("document.getElementById('own-plot').data[1].marker.symbol") == "star"
    page.get_by_role("link", name="Laptop").click()
    plot = page.locator(".psa-plot .js-plotly-plot")
    expect(plot).to_be_in_viewport(ratio=0.5)
    assert 600 < plot.bounding_box()["height"] < 800

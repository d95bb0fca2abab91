"""The main job in Chromium, against `serve` and its real worker."""

import csv

import pytest
from playwright.sync_api import expect

from tests.samples import sample


def add_stock(page, name):
    page.goto("/")
    page.get_by_role("link", name="Add a stock").click()
    page.locator("#id_name").fill(name)
    page.get_by_role("button", name="Save").click()


def test_from_a_bam_file_to_catch_limits(open_page, site):
    page = open_page(site.link)  # the link that `serve` printed
    add_stock(page, "Gag")
    page.get_by_role("link", name="Upload a file").click()
    page.get_by_label("Assessment file").set_input_files(sample("bam/gag.rdat"))
    page.get_by_role("button", name="Upload and check").click()
    expect(page.locator(".answer")).to_contain_text("1,455 thousand lb gutted")

    page.get_by_role("link", name="Catch limits (PASCL)").click()
    page.get_by_label("P*", exact=True).fill("0.6")
    page.get_by_role("button", name="Submit").click()
    expect(page.get_by_text("P* must be at most 0.5")).to_be_visible()
    page.get_by_label("P*", exact=True).fill("0.1")
    page.get_by_label("σ floor").fill("0")
    page.get_by_text("Starting numbers", exact=True).click()
    page.get_by_label("Centre the errors on").select_option("median")  # as in the paper
    page.get_by_role("button", name="Submit").click()
    expect(page.locator(".answer")).to_contain_text("overfishing to 10% in 2020")

    shown = page.get_by_role("group", name="Catch limits and risk by year").locator(
        "tbody td:nth-child(4)"
    )
    expect(shown).to_have_count(5)
    acts = [float(text) for text in shown.all_inner_texts()]
    assert acts == pytest.approx([201.3, 272.5, 364.6, 470.6, 575.8], rel=0.02)
    page.get_by_role("button", name="Download", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV", exact=True).click()
    with open(download.value.path()) as file:
        assert [
            round(float(row["act (1000 lb gutted)"]), 1) for row in csv.DictReader(file)
        ] == acts
    expect(page.locator(".js-plotly-plot")).to_have_count(14)
    expect(
        page.locator(".modebar-btn[data-title*='Share' i], .modebar-btn[data-title*='cloud' i]")
    ).to_have_count(0)

    swept_act = page.locator(".explorer tbody tr:first-child td:nth-child(4)")
    assert float(swept_act.inner_text()) == acts[0]
    page.get_by_role("slider", name="P*").press("ArrowRight")
    assert page.locator(".explorer output").first.inner_text() == "0.15"
    assert float(swept_act.inner_text()) > acts[0]

    page.get_by_role("link", name="Copy and change").click()
    page.get_by_label("σ floor").fill("0.5")
    page.get_by_role("button", name="Submit").click()
    page.get_by_role("link", name="Compare").click()
    for box in page.get_by_role("checkbox").all():
        box.check()
    page.get_by_role("button", name="Compare the ticked runs").click()
    expect(page.locator(".answer")).to_contain_text("They differ in “σ floor”.")


def test_a_long_run_shows_its_progress_and_can_be_cancelled(page):
    page.goto("/assessments/1/run/pascl/")
    page.get_by_text("Monte Carlo").click()
    page.get_by_label("Replicates").fill("1000000")
    page.get_by_role("button", name="Submit").click()
    expect(page.get_by_role("status")).to_contain_text("Running")
    page.get_by_role("button", name="Cancel run").click()
    expect(page.get_by_text("Cancelled by admin")).to_be_visible()


def test_a_setting_appears_only_when_it_applies(page):
    page.goto("/assessments/1/run/pascl/")
    page.get_by_text("Overfishing limit (Flim)").click()
    expect(page.locator("#id_f_limit_draws")).to_be_hidden()
    page.get_by_label("Uncertainty in Flim").select_option("draws")
    expect(page.get_by_label("CV of Flim")).to_be_hidden()
    file = {"name": "f.csv", "mimeType": "text/csv", "buffer": b"Fmsy\n0.2\n0.3\n0.4\n"}
    page.get_by_label("Load Draws of Flim").set_input_files(file)
    expect(page.locator("#id_f_limit_draws")).to_have_value("Fmsy\n0.2\n0.3\n0.4\n")
    page.get_by_role("button", name="Submit").click()
    expect(page.locator(".warnings")).to_contain_text("Only 3 draws of Flim")


def test_an_assessment_typed_and_pasted_into_the_grid(page):
    add_stock(page, "<b>Typed</b>")
    page.get_by_role("link", name="Type a table").click()
    for name, value in {
        "first_year": "2026",
        "r0": "1000",
        "steepness": "0.8",
        "sigma_r": "0.5",
    }.items():
        page.locator(f"#id_{name}").fill(value)
    page.get_by_label("Unit of numbers").select_option("thousands")
    page.get_by_label("Unit of weights").select_option("kg")
    page.get_by_label("Row 2, column A").evaluate(
        """(cell, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
        }""",
        "1\t900\t0.3\t0.4\t0\t0.1\r\n2\tsix\t0.2\t1.1\t0.5\t0.7\r\n3\t1400\t0.2\t2.6\t1\t1\r\n",
    )
    page.get_by_role("button", name="Save and check").click()
    expect(page.get_by_text("Row 3, column B (numbers): “six” is not a number")).to_be_visible()
    page.get_by_label("Row 3, column B").fill("600")
    page.get_by_role("button", name="Save and check").click()
    expect(page.locator(".answer")).to_contain_text("The maximum sustainable yield is")
    expect(page.get_by_role("link", name="<b>Typed</b>")).to_be_visible()


def test_the_api_reference_is_served_from_this_site(page):
    page.goto("/api/v1/docs/")
    expect(page.locator("[data-path='/api/v1/assessments/']").first).to_be_visible()

"""From other regions' files to an ABC, in Chromium."""

import docx
import pytest
from playwright.sync_api import expect

from tests.browser.test_main_job import add_stock
from tests.catchlimit.methods.test_scenarios import assert_is_exec_summary
from tests.samples import sample


@pytest.mark.slow
def test_the_slider_and_the_reverse_question_answer_at_once(page):
    add_stock(page, "Typed")
    page.get_by_role("link", name="Enter an OFL").click()
    page.get_by_label("Year", exact=True).fill("2027")
    page.get_by_label("OFL", exact=True).fill("1000 2000")
    page.get_by_label("σ, SD or CV").fill("0.6")
    page.get_by_role("button", name="Save as an assessment").click()
    page.get_by_role("link", name="ABC from the OFL").click()
    page.get_by_label("P*", exact=True).fill("0.44")
    page.get_by_role("button", name="Submit").click()
    answer = page.locator("[data-risk] output")
    expect(answer).to_contain_text("At P* 0.44")
    page.get_by_role("slider", name="P*").press("ArrowRight")
    expect(answer).to_have_text("At P* 0.45, the ABC for 2027 is 932.7 t.")
    page.get_by_label("What risk does this catch carry?").fill("1,000")
    expect(answer).to_contain_text("is 50.0%")
    page.locator("[data-risk] select").select_option("2028")
    expect(answer).to_contain_text("in 2028 is 10.6%")  # Φ(ln ½ / 0.5545)


@pytest.mark.slow
def test_an_agepro_pair_runs_under_a_rule(page):
    add_stock(page, "Haddock")
    page.get_by_role("link", name="Upload a file").click()
    pair = [sample(f"agepro/Example2.{ending}") for ending in ("INP", "BSN")]
    page.get_by_label("Assessment file").set_input_files(pair)
    page.get_by_role("button", name="Upload and check").click()
    page.get_by_role("link", name="Control rule").click()
    expect(page.get_by_label("CV of the OFL")).to_be_hidden()
    page.get_by_label("Rule", exact=True).select_option("mid-atlantic")
    page.get_by_label("CV of the OFL").fill("0.6")
    page.get_by_label("Give one ABC for all the years").check()
    page.get_by_role("button", name="Submit").click()
    expect(page.locator(".answer")).to_contain_text("the ABC for each of 2018–2020")
    expect(page.get_by_role("group", name="The rule, line by line")).to_contain_text("CV of 0.6")


def test_pacific_ocean_perch_gives_its_summary_on_the_page_and_in_word(page):
    add_stock(page, "Pacific ocean perch")
    page.get_by_role("link", name="Upload a file").click()
    files = [
        sample(f"alaska/goa_pop_2023/{name}.dat") for name in ("setup", "spp_catch", "goa_pop")
    ]
    page.get_by_label("Assessment file").set_input_files(files)
    page.get_by_role("button", name="Upload and check").click()
    page.get_by_role("link", name="Harvest scenarios").click()
    page.get_by_role("button", name="Submit").click()
    expect(page.locator(".answer")).to_contain_text("maximum ABC for 2024 is 39,719 t")
    rows = page.get_by_role("group", name="Summary", exact=True).locator("tbody tr").all()
    shown = [row.locator("th, td").all_inner_texts() for row in rows]
    assert_is_exec_summary(shown)

    page.get_by_role("button", name="Download", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Word", exact=True).click()
    table = docx.Document(str(download.value.path())).tables[0]
    heading, *printed = [[cell.text for cell in row.cells] for row in table.rows]
    assert heading[1:] == ["This year, for 2024", "This year, for 2025"]
    assert_is_exec_summary(printed)

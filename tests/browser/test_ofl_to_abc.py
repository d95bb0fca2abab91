"""From other regions' files to an ABC, in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_main_job import add_stock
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

"""Buffers in Chromium: an evaluation from its form, and a cell of a risk table."""

import pytest
from playwright.sync_api import expect


@pytest.mark.slow
def test_a_buffer_evaluation_from_the_form(page):
    page.goto("/councils/demo/")
    page.get_by_role("link", name="Tilefish (South Atlantic)").first.click()
    page.locator("a[href$='/run/buffer-evaluation/']").first.click()  # not the demo's own run
    page.get_by_label("Buffers (%)", exact=True).fill("50")
    page.get_by_label("σb", exact=True).fill("0.2")
    page.get_by_role("button", name="Submit").click()
    # The closed form gives 21.6%.
    expect(page.locator(".answer")).to_contain_text("With σb 0.2, a buffer of 22% holds")
    expect(page.locator(".js-plotly-plot").first).to_be_visible()


@pytest.mark.slow
def test_a_constant_catch_is_picked_with_the_keyboard(page, site):
    settings = {"replicates": 300, "years": 2}
    job = {"assessment": 2, "method": "constant-catch", "settings": settings}
    page.goto(f"/runs/{site.call('/api/v1/runs/', job)[1]['id']}/")
    cell = page.get_by_role("button", name="Risk 0.20, 2020")
    catch = cell.inner_text()
    cell.press("Enter")
    expect(page.locator("h1")).to_contain_text("Draft a recommendation")
    for year in (2019, 2020):
        expect(page.locator(f"[data-year='{year}']")).to_contain_text(catch)

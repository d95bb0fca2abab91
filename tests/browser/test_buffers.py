"""A buffer evaluation from its form, in Chromium."""

import pytest
from playwright.sync_api import expect


@pytest.mark.slow
def test_a_buffer_evaluation_from_the_form(page):
    page.goto("/councils/demo/")
    page.get_by_role("link", name="Tilefish (South Atlantic)").first.click()
    page.get_by_role("link", name="Buffer evaluation").first.click()
    page.get_by_label("Buffers", exact=True).fill("0.5")
    page.get_by_label("σb", exact=True).fill("0.2")
    page.get_by_role("button", name="Submit").click()
    # The closed form gives 21.6%.
    expect(page.locator(".answer")).to_contain_text("With σb 0.2, a buffer of 22% holds")
    expect(page.locator(".js-plotly-plot").first).to_be_visible()

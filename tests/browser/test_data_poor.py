"""From a pasted catch table to an ABC, in Chromium."""

from playwright.sync_api import expect

from tests.browser.test_main_job import add_stock

WIDOW = [22, 27, 26, 10, 10, 9, 13, 10, 12, 10, 6, 6, 8, 6, 7, 6, 7, 4, 4, 4]


def test_from_a_pasted_table_to_an_abc(page):
    add_stock(page, "Pasted")
    page.get_by_role("link", name="Add a catch history").click()
    rows = (f"{year}\t{catch}" for year, catch in enumerate(WIDOW, 1981))
    page.get_by_label("Type or paste the table").fill("\n".join(rows))
    page.get_by_label("Unit").select_option("t")
    page.get_by_role("button", name="Read the table").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Check the table")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_role("link", name="DCAC")).to_be_visible()
    expect(page.locator(".answer")).to_contain_text("1981–2000 add up to 207.0 t")

    page.get_by_role("link", name="DCAC").click()
    m = page.get_by_role("group", name="M", exact=True)
    m.get_by_label("Given as").select_option("normal")
    m.get_by_label("Mean").fill("0.15")
    m.get_by_label("SD").fill("0.02")
    expect(m).to_contain_text("About 95% from 0.11 to 0.19")
    page.locator("#id_delta").fill("0.6")
    page.get_by_role("button", name="Submit").click()
    expect(page.locator(".answer")).to_contain_text("The sustainable yield is 5.175 t")

    page.get_by_role("link", name="Apply a control rule").click()
    page.get_by_label("Rule", exact=True).select_option("pacific")
    page.get_by_label("P*", exact=True).fill("0.45")  # it starts at the policy's 0.2
    page.get_by_role("button", name="Submit").click()
    expect(page.get_by_role("group", name="Limits by year")).to_contain_text("0.778")
    page.get_by_role("link", name="Pasted", exact=True).click()
    page.get_by_role("link", name="Compare the methods").click()
    expect(page.locator(".answer")).to_contain_text("under “DCAC” to")

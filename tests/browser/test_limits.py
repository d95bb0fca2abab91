"""Two managers set one stock's limits."""

from playwright.sync_api import expect

from tests.browser.test_five_steps import press

ADDRESS = "/recommendations/1/limits/"


def check(page, share):
    page.get_by_label("Economic factors, %").fill(share)
    page.get_by_label("Economic factors: why").fill("Prices")
    press(page, "Check the limits")
    expect(page.locator(".answer")).to_contain_text("would be")
    return page.locator(".answer").inner_text()


def test_only_limits_that_were_shown_are_set(site, open_page):
    def count():
        return site.call("/api/v1/specifications/?recommendation=1")[1]["count"]

    one, other = (open_page(site.sign_in_link()) for _ in "12")
    before = count()
    for page in (one, other):
        page.goto(ADDRESS)
        page.get_by_label("Reason", exact=True).fill("A test")
    shown = check(one, "5")
    check(other, "10")

    one.get_by_label("Economic factors, %").fill("20")
    press(one, "Set these limits")
    expect(one.get_by_text("these are not the limits that you were shown")).to_be_visible()
    assert (count(), one.locator(".answer").inner_text() == shown) == (before, False)
    press(one, "Set these limits")
    expect(one.get_by_text("The ACL and ACT are set.")).to_be_visible()

    press(other, "Set these limits")
    expect(other.get_by_label("Economic factors, %")).to_have_value("10")
    assert count() == before + 1


def test_a_point_on_the_home_page_leads_to_its_stocks_story(site, open_page):
    page = open_page(site.sign_in_link())
    page.goto("/councils/demo/?q=tilefish+south")
    point = page.locator(".kobe .scatterlayer .point").first
    point.hover(force=True)
    expect(page.locator(".kobe .plot.on-link")).to_be_attached()
    point.click(force=True)
    expect(page.get_by_role("heading", level=1)).to_contain_text("Tilefish")
    expect(page.get_by_role("img", name="Kobe plot.")).to_be_visible()

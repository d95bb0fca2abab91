"""In Chromium: nothing typed is lost, and nothing is recorded that nobody chose."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_psa import attribute, enter, new_analysis


def colleague(open_page, site, name):
    body = {"council": "demo", "username": name, "role": "ssc", "new_account": True}
    assert site.call("/api/v1/members/", body)[0] == 201
    return open_page(site.sign_in_link(name))


def closed_round(page, site, name, stocks):
    """The address of a round in which one member has given every score as 2."""
    new_analysis(page, name, "\n".join(f"{name} {number}" for number in range(stocks)))
    page.wait_for_load_state()  # or a slow machine reads only the first attributes
    keys = page.locator("[data-attribute]").evaluate_all(
        "(all) => all.map((a) => a.dataset.attribute)"
    )
    analysis = site.call(f"/api/v1/psa/sheets/{page.url.split('/')[-2]}/")[1]["analysis"]
    round = site.call("/api/v1/psa/rounds/", {"analysis": analysis, "panel": ["admin"]})[1]
    changes = [
        {"sheet": sheet, "attribute": key, "score": {"score": 2}}
        for sheet in round["sheets"]
        for key in keys
    ]
    site.call(
        f"/api/v1/psa/analyses/{analysis}/scores/", {"changes": changes, "round": round["id"]}
    )
    site.call(f"/api/v1/psa/rounds/{round['id']}/close/", {})
    return f"/psa/rounds/{round['id']}/"


def settle(page, line, text):
    page.locator(".consensus").nth(line).fill(text)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def test_two_people_settle_one_round(page, open_page, site):
    other, address = colleague(open_page, site, "vic"), closed_round(page, site, "Pair", 1)
    page.goto(address)
    settle(page, 0, "2")
    other.goto(address)
    settle(page, 0, "1")
    settle(other, 1, "3")
    expect(other.locator(".consensus").first).to_have_value("1")
    settle(page, 1, "1.5")
    expect(page.get_by_text("vic set this to 3")).to_be_visible()
    page.get_by_role("button", name="Keep theirs").click()
    settle(page, 0, "")
    other.reload()
    expect(other.locator(".consensus").first).to_have_value("")
    expect(other.locator(".consensus").nth(1)).to_have_value("3")


@pytest.mark.slow
def test_turning_a_rounds_page_saves_it_and_leaving_asks(page, site):
    page.goto(closed_round(page, site, "Long", 5))
    page.locator(".consensus").first.fill("3")
    page.get_by_role("button", name="Next").click()
    expect(page.locator(".consensus")).to_have_count(10)
    page.go_back()
    expect(page.locator(".consensus").first).to_have_value("3")
    page.reload()
    expect(page.locator(".consensus").first).to_have_value("3")
    page.locator(".consensus").last.click()
    page.keyboard.type("1")
    asked = []
    page.once("dialog", lambda question: (asked.append(question.type), question.dismiss()))
    page.get_by_role("link", name="Versions").click(no_wait_after=True)
    expect(page.locator(".consensus").last).to_have_value("1")
    assert asked == ["beforeunload"]


def test_back_shows_the_score_that_was_saved(page):
    new_analysis(page, "Back", "Coney\nGraysby")
    enter(page, "r", "1")
    page.get_by_role("link", name="Graysby").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Graysby")
    page.go_back()
    expect(attribute(page, "r").locator("[name=score]")).to_have_value("1", timeout=10_000)
    enter(page, "r", "2")
    expect(attribute(page, "r").locator(".message")).to_have_text("Saved")


def test_clearing_a_raw_value_clears_the_score_that_came_from_it(page):
    new_analysis(page, "Cleared", "Tomtate")
    for key, value in (("max_age", "34"), ("max_size", "200")):
        enter(page, key, value, "value")
    enter(page, "max_size", "1.5")
    for key, score, words in (("max_age", "", "cleared too"), ("max_size", "1.5", "stays")):
        enter(page, key, "", "value")
        expect(attribute(page, key).locator(".message")).to_contain_text(words, timeout=10_000)
        expect(attribute(page, key).locator("[name=score]")).to_have_value(score)


def test_a_new_unit_asks_first_and_an_open_sheet_cannot_save_in_the_old_one(page, open_page, site):
    body = {"council": "demo", "name": "In months", "copy_of": "patrick"}
    framework = site.call("/api/v1/psa/frameworks/", body)[1]["id"]
    body = {"council": "demo", "name": "Units", "custom_framework": framework}
    analysis = site.call("/api/v1/psa/analyses/", body)[1]["id"]
    sheet = site.call("/api/v1/psa/sheets/", {"analysis": analysis, "stock": 1})[1]["id"]
    other = open_page(site.sign_in_link("demo-ssc"), refusals_expected=True)
    other.goto(f"/psa/sheets/{sheet}/")
    enter(other, "max_age", "50", "value")
    page.goto(f"/psa/frameworks/{framework}/")
    page.get_by_text("Maximum age").click()
    page.locator("[name=form-1-unit]").fill("months")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("50 years becomes 600 months")
    page.get_by_label("Go ahead").check()
    page.get_by_role("button", name="Save again").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Frameworks")
    enter(other, "max_age", "40", "value")
    expect(attribute(other, "max_age")).to_contain_text("is now measured in months")
    other.once("dialog", lambda question: question.accept())
    other.reload()
    expect(attribute(other, "max_age").locator("[name=value]")).to_have_value("600")


def test_two_people_edit_the_settings_and_both_edits_stay(page, open_page, site):
    analysis = site.call("/api/v1/psa/analyses/", {"council": "demo", "name": "Weighed"})[1]["id"]
    other = open_page(site.sign_in_link("demo-ssc"))
    for each in (page, other):
        each.goto(f"/psa/{analysis}/edit/")
    for each, key in ((page, "r"), (other, "k")):
        each.locator(f"[name=weight_{key}]").fill("4")
        with each.expect_navigation():
            each.keyboard.press("Enter")
    expect(other.get_by_role("alert")).to_contain_text("admin saved this while you were editing")
    with other.expect_navigation():
        other.get_by_role("button", name="Save").click()
    assert site.call(f"/api/v1/psa/analyses/{analysis}/")[1]["weights"] == {"r": 4, "k": 4}

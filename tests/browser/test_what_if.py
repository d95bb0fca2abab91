"""The what-if as a meeting uses it. In the demo, tilefish has adopted advice."""

import re

from playwright.sync_api import expect

ANSWERS = re.compile("/what-if/answer/")


def open_tilefish(page):
    page.get_by_role("link", name="Tilefish (South Atlantic)").first.click()
    page.get_by_role("link", name="What if…").first.click()
    expect(page.locator(".views .main-svg").first).to_be_visible()
    return page.get_by_label("P*", exact=True), page.locator(".verdict")


def test_from_signing_in_to_a_changed_p_star_and_its_report(page):
    box, verdict = open_tilefish(page)
    expect(page.locator(".limits .limit-abc")).to_contain_text("0.0% from the adopted")
    page.get_by_role("button", name="Pin this option").click()
    box.fill("0.34")
    box.press("Enter")  # which must not save
    page.get_by_label("P* slider").press("ArrowRight")
    expect(verdict).to_contain_text("35%")
    expect(page.locator(".limits .limit-abc")).to_contain_text(re.compile("−.*% from the adopted"))
    expect(page).to_have_url(re.compile("p_star=0.35&.*pin="))
    sentence, options = verdict.inner_text(), page.locator(".options").inner_text()

    page.reload()
    expect(verdict).to_have_text(sentence)
    assert page.locator(".options").inner_text() == options
    page.get_by_role("button", name="Save as a run").click()
    expect(page.locator(".answer").first).to_contain_text(sentence)
    page.get_by_role("link", name="Draft a recommendation").click()
    page.locator("[name=departure_reason]").fill("The committee chose more caution.")
    page.get_by_role("button", name="Save").first.click()
    expect(page.get_by_role("button", name="Print")).to_be_visible()


def test_a_slow_answer_is_announced_and_a_bad_value_marks_the_old_one(open_page, site):
    page = open_page(site.sign_in_link(), refusals_expected=True)
    (box, verdict), held = open_tilefish(page), []
    save = page.get_by_role("button", name="Save as a run")
    page.route(ANSWERS, lambda route: held.append(route))
    for value in ("0.11", "0.12", "0.13", "0.14"):
        box.fill(value)
    expect(page.get_by_text("not yet for these settings")).to_be_visible()
    expect(save).to_be_disabled()
    assert len(held) == 1
    with page.expect_request(ANSWERS) as following:
        held[0].continue_()
    assert "p_star=0.14" in following.value.url
    expect(save).to_be_disabled()
    page.unroute(ANSWERS)
    expect(verdict).to_contain_text("14%")
    expect(save).to_be_enabled()

    box.fill("35")
    expect(box).to_have_accessible_description(re.compile("at most 0.5"))
    expect(page.get_by_text("Not current.")).to_be_visible()
    expect(save).to_be_disabled()
    page.get_by_role("button", name="Start again").click()
    expect(page.locator(".limits .limit-abc")).to_contain_text("0.0% from the adopted")
    expect(page.get_by_text("Not current.")).to_be_hidden()

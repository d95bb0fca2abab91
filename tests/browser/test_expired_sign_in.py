"""A page outlasts its sign-in, with what was typed on it."""

import pytest
from django.conf import settings
from playwright.sync_api import expect

from tests.browser.conftest import accept_link
from tests.browser.test_psa import attribute, new_analysis


@pytest.fixture
def page(open_page, site):
    return open_page(site.sign_in_link(), refusals_expected=True)


def expire(page):
    page.context.clear_cookies(name=settings.SESSION_COOKIE_NAME)


def notice(page):
    return page.get_by_role("alert").filter(has_text="You are signed out")


def sign_in_in_another_tab(page, site, username="admin"):
    tab = page.context.new_page()
    tab.goto(site.sign_in_link(username))
    accept_link(tab)
    tab.close()


def test_the_runs_table_waits_and_then_carries_on(page, site):
    slow = {"replicates": 1_000_000, "years": 30}
    run = site.call("/api/v1/runs/", {"assessment": 1, "method": "pascl", "settings": slow})[1]
    page.goto("/councils/demo/runs/")
    expire(page)
    expect(notice(page)).to_be_visible()
    expect(page.get_by_label("Password")).to_have_count(0)
    assert site.call(f"/api/v1/runs/{run['id']}/cancel/", {})[0] == 200
    polls = []
    page.on("request", lambda request: "/progress/" in request.url and polls.append(request))
    page.wait_for_timeout(2500)
    assert polls == []
    sign_in_in_another_tab(page, site)
    expect(page.locator(f"tr:has(#run-{run['id']})")).to_contain_text("Cancelled")
    expect(notice(page)).to_have_count(0)


def test_scores_are_saved_once_the_same_person_is_back(page, site):
    new_analysis(page, "Expiring", "Queen snapper")
    expect(attribute(page, "r").locator("[name=score]")).to_be_editable()
    expire(page)
    for key, score in (("r", "1"), ("k", "3")):
        attribute(page, key).locator("[name=score]").fill(score)
        page.keyboard.press("Enter")
    expect(notice(page)).to_be_visible()
    with page.expect_response("**/account/session/"):
        sign_in_in_another_tab(page, site, "demo-analyst")
    page.wait_for_timeout(500)
    expect(notice(page)).to_be_visible()
    expect(attribute(page, "r").locator(".message")).to_be_empty()
    sign_in_in_another_tab(page, site)
    expect(attribute(page, "k").locator(".message")).to_have_text("Saved")
    page.reload()
    for key, score in (("r", "1"), ("k", "3")):
        expect(attribute(page, key).locator("[name=score]")).to_have_value(score)


def test_a_calculator_keeps_its_entries(page, site):
    new_analysis(page, "Calculating", "Silk snapper")
    attribute(page, "breeding_strategy").get_by_role("button", name="Calculate").click()
    for name, value in {"placement": "2", "protection": "1", "nourishment": "4"}.items():
        page.locator(f"dialog [name={name}]").fill(value)
    expire(page)
    page.keyboard.press("Enter")
    expect(page.locator("dialog").get_by_role("link", name="Sign in as admin")).to_be_visible()
    sign_in_in_another_tab(page, site)
    expect(notice(page)).to_have_count(0)
    page.locator("dialog").get_by_role("button", name="Calculate").click()
    page.get_by_role("button", name="Use this").click()
    expect(attribute(page, "breeding_strategy").locator("[name=value]")).to_have_value("7")


def test_a_form_is_held_and_sent_again(page, site):
    page.goto("/councils/demo/stocks/new/")
    page.get_by_label("Name*", exact=True).fill("Blackfin snapper")
    page.get_by_label("Notes").fill('Two lines,\nand a "quotation".')
    expire(page)
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("button", name="Send it again")).to_be_disabled()
    sign_in_in_another_tab(page, site)
    page.get_by_role("button", name="Send it again").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Blackfin snapper")
    stock = site.call(f"/api/v1/stocks/{page.url.split('/')[-2]}/")[1]
    assert stock["notes"].splitlines() == ["Two lines,", 'and a "quotation".']


def test_a_form_opened_before_a_new_sign_in_still_saves(page, site):
    page.goto("/councils/demo/stocks/new/")
    page.get_by_label("Name*", exact=True).fill("Cubera snapper")
    token = page.locator("main [name=csrfmiddlewaretoken]")
    before = token.input_value()
    expire(page)
    sign_in_in_another_tab(page, site)
    expect(token).not_to_have_value(before)
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Cubera snapper")

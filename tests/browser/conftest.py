import re

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.chromium import BROWSERS, QUIET, SHELL, first_on_path
from tests.conftest import PASSWORD

SIGN_IN_LINK = re.compile(r"/account/sign-in/\d+/")


def accept_link(page):
    for box in page.locator("[type=password]").all():
        box.fill(PASSWORD)
    with page.expect_navigation():
        page.get_by_role("button", name="sign in").click()


@pytest.fixture(scope="module")
def browser():
    found = first_on_path([SHELL, *BROWSERS])
    if not found:
        pytest.skip("needs Chromium on PATH")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)


@pytest.fixture
def open_page(browser, site):
    """Pages that fail the test on a script error, a blocked resource or a call to another host."""
    faults, contexts = [], []

    def open_page(link, refusals_expected=False, cookies=()):
        def note(message):
            refusal = refusals_expected and re.search("status of 4|Error Code 4", message.text)
            if message.type == "error" and not refusal:
                faults.append(message.text)

        contexts.append(browser.new_context(base_url=site.address))
        contexts[-1].add_cookies(list(cookies))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", note)
        page.on(
            "request",
            lambda r: r.url.startswith((site.address, "data:", "blob:")) or faults.append(r.url),
        )
        page.goto(link)
        if SIGN_IN_LINK.search(page.url):
            accept_link(page)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture(scope="module")
def admins_cookies():
    return []


@pytest.fixture
def page(open_page, site, admins_cookies):
    """Signed in as `admin`. A new link takes seconds, so a session is kept while it lasts."""
    if admins_cookies:
        page = open_page("/", cookies=admins_cookies)
        if "/account/sign-in/" not in page.url:
            return page
    page = open_page(site.sign_in_link())
    admins_cookies[:] = page.context.cookies()
    return page

"""Every page: axe finds no fault, nothing scrolls sideways, and the page says where one is.

With CATCHLIMIT_SCREENSHOTS naming a folder, each page is also saved there at each width.
"""

import os
import re
from collections import defaultdict
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from django.conf import settings
from django.urls import get_resolver, resolve
from django.utils.text import slugify
from playwright.sync_api import TimeoutError, expect

from catchlimit import examples
from catchlimit.formats import entries
from catchlimit.methods import for_assessments
from catchlimit.vulnerability.calculators import CALCULATORS
from tests.acl_site.test_access import route_names
from tests.site import wait_for

LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 844}
TABLET = {"width": 768, "height": 1024}

# The demo's ids: gag is stock and assessment 1, tilefish 2, and widow rockfish's catches 5.
# Stock 14 has nothing, and 18 is scored on a card.
GAG = 1
PAGES = {
    "council": [
        *("/councils/demo/", "/councils/new/", "/councils/demo/edit/", "/councils/demo/members/"),
        *("/search/?q=shark", "/glossary/", "/account/", "/account/password/"),
        *("/councils/demo/complexes/", "/councils/demo/complexes/new/"),
        *(
            f"/complexes/1/{page}"
            for page in ("", "edit/", "delete/", "limits/", "members/", "catches/")
        ),
    ],
    "stocks": [
        *("/councils/demo/stocks/new/", "/stocks/2/", "/stocks/14/", "/stocks/5/methods/"),
        *(f"/stocks/14/{page}/" for page in ("edit", "delete", "history", "cautious-limit")),
        *(f"/stocks/14/assessments/{page}/" for page in ("upload", "type")),
        *(f"/stocks/14/assessments/enter/{kind}/" for kind in entries.KINDS),
        *("/stocks/14/catches/add/", "/stocks/14/surveys/add/", "/assessments/5/"),
        *(f"/assessments/1/{page}" for page in ("", "edit/", "delete/", "read-again/")),
    ],
    "method forms": [f"/assessments/{{{name}-input}}/run/{name}/" for name in for_assessments()],
    "results": [f"/runs/{{{name}}}/" for name in for_assessments()],
    "runs": [
        *("/councils/demo/runs/", "/councils/demo/runs/compare/?run=4&run=5", "/runs/1/delete/"),
        *("/councils/demo/runs/compare/?run=1&run=2", "/runs/2/rule/"),
        *("/councils/demo/buffer-studies/", "/buffer-studies/{study}/"),
        *("/stocks/2/what-if/?p_star=0.35&pin=p_star:0.2", "/stocks/14/what-if/"),
    ],
    "vulnerability": [
        *(f"/councils/demo/psa/{page}" for page in ("", "new/", "import/", "frameworks/")),
        *(f"/psa/1/{tab}/" for tab in ("quality", "complexes", "diagnostics")),
        *(f"/psa/9/{page}" for page in ("", "grid/", "panel/", "versions/")),
        *(f"/psa/9/{page}/" for page in ("edit", "delete", "add")),
        *("/psa/7/candidates/", "/stocks/14/finding/"),
        *(f"/psa/sheets/{{sheet}}/{page}" for page in ("", "details/", "delete/")),
        *("/psa/rounds/{open_round}/", "/psa/rounds/{closed_round}/"),
        *("/psa/frameworks/{framework}/", "/psa/frameworks/{framework}/delete/"),
    ],
    "advice": [
        *(f"/councils/demo/policy/{page}" for page in ("", "new/", "what-if/")),
        *("/policies/1/", "/policy-trials/{trial}/", "/runs/5/recommend/"),
        *(f"/councils/demo/{p}/" for p in ("recommendations", "specifications", "past-limits")),
        *(f"/recommendations/{{draft}}/{page}" for page in ("", "edit/", "delete/")),
        *("/recommendations/1/", "/recommendations/1/limits/"),
        *("/stocks/2/accountability/", "/stocks/2/accountability/new/"),
        *("/councils/demo/scorecards/", "/councils/demo/scorecards/new/?template=risk-table"),
        *(f"/scorecards/{{card}}/{page}" for page in ("", "edit/", "delete/")),
        *("/stocks/18/scorecards/", "/stocks/2/scorecards/{card}/", "/scorings/{scoring}/delete/"),
        "/councils/demo/packet/?recommendation=1&as=summary",
        *("/catches/1/edit/", "/catches/1/delete/"),
        *("/past-limits/{history}/", "/past-limits/{history}/delete/"),
    ],
}
OF_FINISHED_RUNS = ("advice", "results", "runs")  # last, so the worker computes meanwhile
SIGNED_OUT = [
    *(f"/account/{page}/" for page in ("sign-in", "reset", "reset/sent", "reset/x/y")),
    "/reports/{report}/",
]
# Routes that have a test of their own below.
REACHED_BY_STEPS = {
    "home",
    "psa-preview",
    "table-preview",
    "history-preview",
    "members-preview",
    *("import-job", "import-jobs"),
    "psa-calculator",
    "docs",
    "sign-in-link",
}
# Routes that give a file, a redirect, or a part of a page that is checked within that page.
NOT_PAGES = {
    *("health", "session", "sign-out", "token-revoke", "member-change", "complex-pool"),
    *("complex-add-up", "import-job-progress", "import-job-cancel"),
    *("what-if-answer", "what-if-save"),
    *("age-template", "example-file", "assessment-file", "assessment-json", "assessment-table"),
    *("run-progress", "run-cancel", "run-again", "run-at-p-star", "run-compare-table"),
    *("run-pick", "run-json", "run-docx", "run-xlsx", "run-bundle", "run-table"),
    *("stock-methods-table", "complex-table", "study-table"),
    *("psa-export", "psa-table", "psa-sheet-standing", "psa-sheet-copy", "psa-checked"),
    *("policy-table", "policy-trial-table", "publish", "recommendation-table", "report-file"),
    *("stock-status", "stock-status-table"),
    *("public-report-file", "specifications-file", "accountability-table", "history-template"),
}

ODD = re.compile(r"\d\.\d{7,}|\b1000 (?:lb|t|fish)\b")  # a long decimal, or a unit's other spelling
DRAWN = "() => [...document.querySelectorAll('.plot')].every((p) => p.querySelector('.main-svg'))"
UNFOLD = "() => document.querySelectorAll('details').forEach((fold) => (fold.open = true))"
FITS = "() => document.documentElement.scrollWidth <= document.documentElement.clientWidth"
# A result's rows are all written alike, and axe takes seconds over thousands of cells.
AXE = """async (within) => {
    document.querySelectorAll(".results tbody tr:nth-child(n + 9)").forEach((row) => row.remove());
    const options = { resultTypes: ["violations"], selectors: false };
    const { violations } = await axe.run(within ?? document, options);
    const where = (nodes) => nodes.slice(0, 3).map((node) => node.html.slice(0, 120)).join(" ");
    return violations.map(({ impact, id, nodes }) => `${impact}, ${id}: ${where(nodes)}`);
}"""


def test_no_page_is_missing_from_these_tests():
    listed = [address for group in (*PAGES.values(), SIGNED_OUT) for address in group]
    paths = (urlsplit(address.format_map(defaultdict(int))).path for address in listed)
    known = {resolve(path).url_name for path in paths} | REACHED_BY_STEPS | NOT_PAGES
    outside_api = [p for p in get_resolver().url_patterns if getattr(p, "namespace", "") != "api"]
    assert {*route_names(outside_api), "docs"} == known


@pytest.fixture(scope="module")
def ids(site):
    """The demo's records and the few that it lacks, so that no page is checked while empty."""

    def call(route, body=None, **how):
        status, answer = site.call(f"/api/v1/{route}", body, **how)
        assert status < 300, answer
        return answer

    def first(route):
        return call(route)["results"][0]

    runs = {run["method"]: run for run in call("runs/")["results"]}  # the oldest of each
    made = {name: run["id"] for name, run in runs.items()} | {"pascl": 5}
    made |= {f"{name}-input": run["assessment"] for name, run in runs.items()}
    own = {"council": "demo", "name": "Our own", "copy_of": "patrick"}
    rows = {
        "closed_round": first("psa/rounds/"),
        "open_round": call("psa/rounds/", {"analysis": 3, "panel": ["admin", "demo-ssc"]}),
        "sheet": first("psa/sheets/?analysis=9"),
        "framework": call("psa/frameworks/", own),
        "draft": first("recommendations/?status=draft"),
        "study": first("buffer-studies/"),
        "trial": call("policy-trials/", {"council": "demo", "settings": {"moderate": 0.38}}),
        "history": first("past-limit-imports/"),
        "card": first("scorecards/"),
        "scoring": first("scorings/"),
    }
    link = call("recommendations/1/publish/", {})["public_path"]
    return made | {name: row["id"] for name, row in rows.items()} | {"report": link.split("/")[-2]}


@pytest.fixture(scope="module")
def titles():
    """The route of each browser title seen so far."""
    return {}


@pytest.fixture
def check(titles):
    """Look over the page as it stands. The test fails at its end, with every fault found."""
    faults = []

    def check(page, state="", within=None):
        name = f"{urlsplit(page.url).path} {state}".strip()
        page.wait_for_load_state()
        page.wait_for_function(DRAWN)
        if folder := os.environ.get("CATCHLIMIT_SCREENSHOTS"):
            for size in (PHONE, TABLET, LAPTOP):
                page.set_viewport_size(size)
                page.wait_for_timeout(500 * bool(page.locator(".plot").count()))  # to redraw
                file = f"{slugify(name.replace('/', ' '))}-{size['width']}.png"
                page.screenshot(path=Path(folder, file), full_page=True)
        page.evaluate(UNFOLD)
        for size in (LAPTOP, PHONE):
            page.set_viewport_size(size)
            try:
                page.wait_for_function(FITS)  # its charts must first be drawn again
            except TimeoutError:
                faults.append(f"{name}: scrolls sideways at {size['width']} pixels")
        words = "" if name.startswith("/api/") else page.inner_text("body")
        faults.extend(f"{name}: says “{text}”" for text in ODD.findall(words)[:3])
        # At the narrower width, where more tables scroll and so must take the focus.
        page.context.new_cdp_session(page).send("Runtime.evaluate", {"expression": AXE_SCRIPT})
        faults.extend(f"{name}: {fault}" for fault in page.evaluate(AXE, within))
        page.set_viewport_size(LAPTOP)
        if not state and titles.setdefault(page.title(), name) != name:
            faults.append(f"{name}: has the title of {titles[page.title()]}")

    yield check
    assert not faults, "\n".join(faults)


def statuses(site):
    return {run["status"] for run in site.call("/api/v1/runs/")[1]["results"]}


@pytest.mark.parametrize("group", sorted(PAGES, key=OF_FINISHED_RUNS.__contains__))
def test_pages_of_a_member(page, site, ids, check, group):
    if group in OF_FINISHED_RUNS:
        wait_for(lambda: not statuses(site) & {"queued", "running"}, 300)
        assert statuses(site) == {"succeeded"}
    for address in (address.format_map(ids) for address in PAGES[group]):
        assert page.goto(address).ok, address
        assert page.url.endswith(address)
        check(page)


def test_pages_of_a_visitor(open_page, ids, check):
    page = open_page("/")
    for address in SIGNED_OUT:
        assert page.goto(address.format_map(ids)).ok, address
        check(page)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def test_error_pages(open_page, site, check):
    page = open_page(site.sign_in_link("demo-analyst"), refusals_expected=True)
    too_long = "/search/?" + "q&" * 10_001
    for address, status in ((too_long, 400), ("/councils/demo/edit/", 403), ("/stocks/0/", 404)):
        assert page.goto(address).status == status
        check(page, str(status))
    page.goto("/councils/demo/stocks/new/")
    page.context.clear_cookies()
    press(page, "Save")
    expect(page).to_have_title("Form expired · CatchLimit")
    check(page, "expired")


def test_an_invitation_and_an_expired_sign_in(open_page, site, check):
    new = {"council": "demo", "username": "invitee", "role": "viewer", "new_account": True}
    page = open_page(site.sign_in_link(), refusals_expected=True)
    for link in (
        site.call("/api/v1/members/", new)[1]["sign_in_link"],
        site.sign_in_link("demo-ssc"),
    ):
        page.goto(link)
        check(page, "link")
    page.goto("/councils/demo/stocks/new/")
    page.context.clear_cookies(name=settings.SESSION_COOKIE_NAME)
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("You are signed out")
    check(page, "held")


def test_a_newcomer_with_no_council_and_a_locked_account(open_page, site, check):
    new = {"council": "demo", "username": "newcomer", "role": "viewer", "new_account": True}
    member = site.call("/api/v1/members/", new)[1]
    page, manager = open_page(member["sign_in_link"]), open_page(site.sign_in_link())
    manager.on("dialog", lambda dialog: dialog.accept())
    manager.goto("/councils/demo/members/")
    manager.get_by_role("row", name="newcomer").get_by_role("button", name="Remove").click()
    expect(manager.get_by_label("Role of newcomer")).to_have_count(0)
    page.goto("/")
    expect(page).to_have_title("Welcome · CatchLimit")
    check(page, "no council")

    page = open_page("/account/sign-in/", refusals_expected=True)
    for attempt in range(settings.AXES_FAILURE_LIMIT):
        if attempt == 1:
            check(page, "refused")
        page.get_by_label("Username").fill("newcomer")
        page.get_by_label("Password").fill("forgotten")
        with page.expect_navigation():
            press(page, "Sign in")
    expect(page).to_have_title("Account locked · CatchLimit")
    check(page, "locked")


def test_forms_that_show_errors(page, check):
    for address, wrong, button in (
        ("/councils/demo/stocks/new/", {}, "Save"),
        ("/stocks/14/assessments/upload/", {}, "Upload and check"),
        ("/stocks/14/assessments/type/", {}, "Save and check"),
        ("/assessments/5/run/dcac/", {}, "Submit"),
        ("/recommendations/1/limits/", {"Economic factors, %": "x"}, "Check the limits"),
    ):
        page.goto(address)
        for label, text in wrong.items():
            page.get_by_label(label).fill(text)
        press(page, button)
        expect(page.locator(".is-invalid").first).to_be_attached()
        check(page, "errors")


def test_a_large_upload_is_a_job_that_leads_on_to_its_outcome(page, check):
    page.goto("/stocks/1/assessments/upload/")
    padded = examples.content("gag.json") + b" " * 11 * 2**20
    file = {"name": "large.json", "mimeType": "application/json", "buffer": padded}
    page.locator("#id_file").set_input_files(file)
    page.get_by_role("button", name="Upload and check").click()
    expect(page.get_by_text("Done: large.json")).to_be_visible(timeout=60_000)
    page.goto("/councils/demo/imports/")
    check(page)
    page.get_by_role("link", name="large.json").click()
    expect(page.get_by_role("link", name="See the outcome")).to_be_visible()
    check(page)


def test_the_preview_of_a_table(page, check):
    page.goto("/councils/demo/past-limits/")
    file = {"name": "old.csv", "mimeType": "text/csv", "buffer": b"Fish,Year,Cap\nGag,2021,20"}
    page.locator("input[type=file]").set_input_files(file)
    press(page, "Read the file")
    expect(page.get_by_role("alert")).to_contain_text("It cannot be saved yet")
    check(page, "refused")

    page.get_by_label("What Fish holds").select_option("stock")
    page.get_by_label("What Cap holds").select_option("acl")
    page.get_by_label("Unit", exact=True).select_option("t")
    press(page, "Update the preview")
    expect(page.locator(".answer")).to_contain_text("for 1 stock, in 2021")
    check(page)
    press(page, "Go on to the stocks")
    expect(page.get_by_role("heading", name="Which stock is which")).to_be_visible()


def test_previews_dialogs_and_menus(page, ids, check):
    page.goto("/recommendations/1/limits/")
    press(page, "Check the limits")
    expect(page.locator(".answer")).to_be_visible()
    check(page, "preview")

    page.goto("/councils/demo/psa/import/")
    scores = examples.content("lenfest_2007.csv")
    file = {"name": "scores.csv", "mimeType": "text/csv", "buffer": scores}
    page.get_by_label("Score sheets").set_input_files(file)
    press(page, "Preview")
    expect(page.get_by_role("heading", level=1)).to_have_text("Check the import")
    check(page)

    page.goto(f"/psa/sheets/{ids['sheet']}/")
    for name in CALCULATORS:
        page.locator(f"[hx-get$='/{name}/']").first.click()
        expect(page.get_by_role("dialog")).to_be_visible()
        check(page, name, within="dialog")
        press(page, "Close")

    page.goto("/councils/demo/recommendations/")
    page.set_viewport_size(TABLET)
    press(page, "Menu")
    press(page, "Advice")
    expect(page.locator("#menu")).to_contain_class("show")
    check(page, "menu")


def test_the_api_reference(open_page, site, check):
    page = open_page(site.sign_in_link(), refusals_expected=True)
    page.goto("/api/v1/docs/")
    expect(page.locator("[data-path='/api/v1/assessments/']").first).to_be_visible()
    check(page)
    for verb, route in (("get", ""), ("post", ""), ("patch", "{id}/")):
        path = page.locator(f"[data-path='/api/v1/assessments/{route}']")
        operation = page.locator(f".opblock-{verb}", has=path)
        operation.locator(".opblock-summary-control").click()
        expect(operation.get_by_role("button", name="Try it out")).to_be_visible()
        check(page, verb, within=".opblock.is-open")
        press(operation, "Try it out")
        press(operation, "Execute")
        expect(operation.locator(".live-responses-table, .validation-errors")).to_be_visible()
        check(page, f"{verb} tried", within=".opblock.is-open")
        operation.locator(".opblock-summary-control").click()
    press(page, "Authorize")
    check(page, "authorize", within=".modal-ux")


def test_a_run_in_progress(page, site, check):
    long = {"replicates": 300_000, "years": 20, "sweep": True}
    run = site.call("/api/v1/runs/", {"assessment": GAG, "method": "pascl", "settings": long})[1]
    page.goto(f"/runs/{run['id']}/")
    expect(page.get_by_role("status")).to_contain_text("Running")
    check(page, "running")
    press(page, "Cancel run")
    expect(page.locator("main")).to_contain_text("This run has no result")
    check(page, "cancelled")

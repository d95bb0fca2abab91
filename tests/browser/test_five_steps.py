"""One stock from its PSA to its accountability, each step under the role that takes it."""

import re

import pytest
from playwright.sync_api import expect

from catchlimit.vulnerability.frameworks import built_in
from tests.browser.test_main_job import add_stock
from tests.samples import sample

NAME = "=1+1 <b>bass</b>"


@pytest.fixture
def people(open_page, site):
    pages = [open_page(site.sign_in_link(name)) for name in ("demo-analyst", "demo-ssc", "admin")]
    for page in pages:
        page.on("dialog", lambda dialog: dialog.accept())
    return pages


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def score_a_psa(site, stock):
    """The score sheet has browser tests of its own."""
    analysis = site.call("/api/v1/psa/analyses/", {"council": "demo", "name": "Five"})[1]["id"]
    sheet = site.call("/api/v1/psa/sheets/", {"analysis": analysis, "stock": stock})[1]["id"]
    scores = [
        {"sheet": sheet, "attribute": attribute.key, "score": {"score": 2}}
        for attribute in built_in("patrick").attributes
    ]
    site.call(f"/api/v1/psa/analyses/{analysis}/scores/", {"changes": scores})
    return analysis


def test_a_stock_goes_through_the_five_steps(people, site, open_page):
    analyst, member, manager = people
    add_stock(analyst, NAME)
    home, coming = analyst.url, analyst.locator("[aria-current=step]")
    expect(coming).to_contain_text("1. Vulnerability")
    analyst.goto(f"/psa/{score_a_psa(site, int(home.split('/')[-2]))}/versions/")
    analyst.get_by_role("button", name="Finalise").click()

    analyst.goto(home)
    expect(coming).to_contain_text("2. OFL")
    follow(analyst, "Enter an OFL")
    analyst.get_by_label("Year", exact=True).fill("2025")
    analyst.get_by_label("OFL", exact=True).fill("1000 1100")
    analyst.get_by_label("σ, SD or CV").fill("0.6")
    press(analyst, "Save as an assessment")

    manager.goto("/councils/demo/policy/")
    follow(manager, "Set a new version")
    manager.get_by_label("if the status is unknown").fill("0")
    press(manager, "Set this policy")
    expect(manager.get_by_role("heading", level=1)).to_have_text("Risk policy, version 2")

    follow(analyst, "ABC from the OFL")
    expect(analyst.get_by_label("P*", exact=True)).to_have_value("0.45")
    press(analyst, "Submit")
    follow(analyst, "Draft a recommendation")
    analyst.get_by_label("ABC in 2026").fill("1,000")
    press(analyst, "Save the draft")
    expect(analyst.get_by_text("below the run's in 2026. Write down why.")).to_be_visible()
    analyst.get_by_label("Reason for departing").fill("Weak <i>recruitment</i>")
    press(analyst, "Save the draft")
    press(analyst, "Send to the SSC")
    report = analyst.url

    manager.goto(report)
    expect(manager.get_by_role("button", name="Adopt")).to_have_count(0)
    member.goto("/")
    follow(member, "3 recommendations are waiting for the SSC.")  # two are the demo's
    own = member.get_by_role("row", name=NAME)
    own.get_by_role("link", name=re.compile(r"^Recommendation \d")).click()
    press(member, "Adopt")
    expect(member.locator(".answer")).to_contain_text(
        f"recommends an ABC for {NAME} of 932.7 t in 2025"
    )

    manager.goto(home)
    follow(manager, "Set the ACL")
    manager.get_by_label("Economic factors, %").fill("10")
    manager.get_by_label("Economic factors: why").fill("Prices <b>fell</b>")
    manager.get_by_label("Take the ACT from").select_option("buffer")
    manager.get_by_label("Buffer (% of the ACL)").fill("5")
    press(manager, "Check the limits")
    expect(manager.locator(".answer")).to_contain_text("ACL would be 839.4 t, and the ACT 797.4 t")
    press(manager, "Set these limits")
    press(manager, "Publish")

    visitor = open_page(manager.get_by_label("Its public link").input_value())
    expect(visitor.locator(".plot").first).to_contain_text("<b>fell</b>")
    expect(visitor.locator(".plot", has_text="Very high")).to_contain_text(NAME)
    assert visitor.pdf().startswith(b"%PDF")

    analyst.goto(home)
    follow(analyst, "Record catches")
    follow(analyst, "Record a catch")
    analyst.get_by_label("Catch", exact=True).fill("900")
    analyst.get_by_label("Monitoring").select_option("fair")
    press(analyst, "Save")
    expect(analyst.locator(".warnings")).to_contain_text("60.6 t over its ACL in 2025")
    analyst.goto(home)
    expect(analyst.locator(".step-done")).to_have_count(5)


@pytest.mark.parametrize(
    ("name", "file", "ofl", "abc"),
    [
        (
            "Golden tilefish",
            "bam/tilefish.rdat",
            "2019 is 497.8 thousand lb gutted",
            497.75 * 0.7137,
        ),
        ("Scorpionfish", "ss3/scorpionfish_2017/Report.sso", "2019 is 360.7 t", 360.7 * 0.7137),
    ],
)
def test_a_model_file_goes_from_upload_to_an_adopted_report(people, site, name, file, ofl, abc):
    """The ABC is the file's OFL × exp(0.5 Φ⁻¹(0.25)), for an unscored stock of unknown status."""
    analyst, member, _ = people
    site.call("/api/v1/policies/", {"council": "demo", "settings": {}})
    add_stock(analyst, name)
    follow(analyst, "Upload a file")
    analyst.get_by_label("Assessment file").set_input_files(sample(file))
    press(analyst, "Upload and check")
    expect(analyst.locator(".answer")).to_contain_text("Our figures agree")
    follow(analyst, "Catch limits (PASCL)")
    expect(analyst.get_by_label("σ floor")).to_have_value("0.5")
    press(analyst, "Submit")
    analyst.wait_for_url("**/runs/*/")
    site.wait_for_run(int(analyst.url.split("/")[-2]))
    follow(analyst, "Draft a recommendation")
    press(analyst, "Save the draft")
    press(analyst, "Send to the SSC")
    member.goto(analyst.url)
    press(member, "Adopt")
    answer = member.locator(".answer")
    expect(answer).to_contain_text(f"The OFL in {ofl}")
    shown = re.search(rf"recommends an ABC for {name} of ([\d.]+)", answer.inner_text())
    assert float(shown[1]) == pytest.approx(abc, rel=0.015)

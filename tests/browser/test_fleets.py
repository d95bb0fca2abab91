"""Gulf vermilion snapper, from its Report.sso to each sector's ACL in pounds and in fish."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_accessibility import check, titles  # noqa: F401
from tests.browser.test_five_steps import follow, people, press  # noqa: F401
from tests.browser.test_main_job import add_stock
from tests.samples import sample

SECTORS = {"CM_E": "Commercial", "CM_W": "Commercial", "REC": "Recreational"}
POUNDS = 2204.6226218  # in a tonne


def first_row(page, title, sector):
    """The numbers of that sector's first row, after its year, name and limit."""
    row = page.get_by_role("group", name=title, exact=True).locator("tr", has_text=sector).first
    return [float(text.replace(",", "")) for text in row.locator("td").all_inner_texts()[3:]]


def submit(page, site):
    press(page, "Submit")
    page.wait_for_url("**/runs/*/")
    number = int(page.url.split("/")[-2])
    assert site.wait_for_run(number)["status"] == "succeeded"
    expect(
        page.get_by_role("heading", name="Landings and dead discards", exact=True)
    ).to_be_visible()
    return number


@pytest.mark.slow
def test_from_a_stock_synthesis_report_to_sector_acls(people, site, check):  # noqa: F811
    analyst, member, manager = people
    site.call("/api/v1/policies/", {"council": "demo", "settings": {}})
    add_stock(analyst, "Vermilion snapper")
    follow(analyst, "Upload a file")
    analyst.get_by_label("Assessment file").set_input_files(
        sample("ss3/gulf_vermilion_test/Report.sso")
    )
    press(analyst, "Upload and check")
    follow(analyst, "Catch limits (PASCL)")
    form = analyst.url
    analyst.get_by_text("Fleets and sectors").click()
    for fleet, sector in SECTORS.items():
        analyst.get_by_label(f"{fleet}: sector", exact=True).fill(sector)
    analyst.get_by_label("CM_E: its sector's share").fill("70")
    analyst.get_by_label("REC: its sector's share").fill("40")
    analyst.get_by_label("Years of advice").fill("3")
    press(analyst, "Submit")
    expect(analyst.get_by_text("add up to 110% of the landings")).to_be_visible()
    check(analyst, "grid")
    analyst.get_by_label("REC: its sector's share").fill("30")
    other = submit(analyst, site)

    analyst.goto(f"{form}?copy={other}")
    analyst.get_by_label("CM_E: its sector's share").fill("40")
    analyst.get_by_label("REC: its sector's share").fill("60")
    chosen = submit(analyst, site)
    check(analyst, "run")
    analyst.goto(f"/councils/demo/runs/compare/?run={other}&run={chosen}")
    expect(analyst.get_by_text("Commercial: 0.4; Recreational: 0.6")).to_be_visible()
    expect(analyst.get_by_role("heading", name="The ABC by sector in each run")).to_be_visible()
    check(analyst, "compared")

    analyst.goto(f"/runs/{chosen}/")
    follow(analyst, "Draft a recommendation")
    press(analyst, "Save the draft")
    press(analyst, "Send to the SSC")
    member.goto(analyst.url)
    press(member, "Adopt")
    manager.goto(analyst.url)
    follow(manager, "Set the ACL")
    expect(manager.get_by_label("The sectors' shares are of")).to_have_value("landings")
    expect(manager.get_by_label("Sector 2: share, %")).to_have_value("60")
    press(manager, "Check the limits")
    check(manager, "preview")
    press(manager, "Set these limits")
    check(manager, "report")

    weights, converted = "ACLs as landings and dead discards", "ACLs in pounds and in fish"
    acl, landings, discards = first_row(manager, weights, "Recreational")
    assert landings + discards == pytest.approx(acl, abs=1)
    assert landings / first_row(manager, weights, "Commercial")[1] == pytest.approx(1.5, abs=0.002)
    acl_lb, landings_lb, _, fish, _ = first_row(manager, converted, "Recreational")
    assert acl_lb == pytest.approx(acl * POUNDS, abs=1)
    # In the file's own forecast for 2021, this fleet's 2,984.79 t are 4,758.21 thousand fish.
    assert landings_lb / fish == pytest.approx(2984.79 * POUNDS / 4_758_210, rel=0.02)

"""A survey becomes ABCs by area, and a council's table becomes a complex's limits."""

from playwright.sync_api import expect

from tests.browser.test_accessibility import check, titles  # noqa: F401
from tests.browser.test_five_steps import follow, press
from tests.browser.test_main_job import add_stock
from tests.samples import sample


def adopt(analyst, open_page, site):
    press(analyst, "Send to the SSC")
    member = open_page(site.sign_in_link("demo-ssc"))
    member.on("dialog", lambda dialog: dialog.accept())
    member.goto(analyst.url)
    press(member, "Adopt")
    expect(member.locator(".answer")).to_contain_text("The SSC recommends")
    analyst.reload()


def rows(page, title):
    table = page.get_by_role("group", name=title, exact=True)
    return [row.split("\t") for row in table.locator("tbody tr").all_inner_texts()]


def test_thornyheads_go_from_their_survey_to_adopted_abcs_by_area(page, open_page, site, check):  # noqa: F811
    add_stock(page, "Thornyheads")
    follow(page, "Add a survey")
    page.locator("[type=file]").set_input_files(
        sample("survey/goa_thornyhead_2022_biomass_dat.csv")
    )
    page.get_by_label("Unit").select_option("t")
    press(page, "Read the survey")
    press(page, "Save")
    follow(page, "Survey biomass")
    page.locator("[name=m]").fill("0.03")
    page.locator("[name=process_error]").select_option("area")
    press(page, "Submit")
    follow(page, "Draft a recommendation")
    page.get_by_label("Share the limits among areas").select_option("run")
    page.get_by_label("Management area of WGOA in the run").fill("Western")
    page.get_by_label("Reason for departing").fill("The North Pacific's Tier 5.")
    check(page, "with areas")
    press(page, "Save the draft")
    adopt(page, open_page, site)
    # 75% of 0.03 × 81,187 t, in shares of 19.92, 45.22 and 34.86%.
    assert {row[1]: row[4] for row in rows(page, "Limits by area")} == {
        "Western": "364", "CGOA": "826", "EGOA": "637", "All areas": "1,827",
    }  # fmt: skip
    follow(page, "Set the ACL")
    press(page, "Check the limits")
    check(page, "with areas")
    press(page, "Set these limits")
    check(page, "with areas")


def test_nearshore_rockfish_south_gets_its_published_limits(page, open_page, site, check):  # noqa: F811
    page.goto("/councils/demo/complexes/new/")
    page.get_by_role("textbox", name="Name").fill("Nearshore Rockfish South")
    press(page, "Save")
    home = page.url
    follow(page, "Enter them from a table")
    check(page, "members")
    page.locator("[type=file]").set_input_files(sample("limits/pfmc_2023_harvest_specs_GMT008.csv"))
    press(page, "Read the table")
    expect(page.get_by_role("alert")).to_contain_text("states no unit")
    page.get_by_label("Unit", exact=True).select_option("t")
    press(page, "Update the preview")
    check(page, "members")
    press(page, "Save")
    press(page, "Add up the members")
    expect(page.locator(".answer")).to_contain_text("12 members")
    check(page, "sum")
    follow(page, "Draft a recommendation")
    page.get_by_label("Reason for departing").fill("The Pacific council's P*.")
    press(page, "Save the draft")
    adopt(page, open_page, site)
    follow(page, "Set the ACL")
    press(page, "Check the limits")
    press(page, "Set these limits")
    # The OFL, the rule's maximum, and the council's ABC, ACL and ACT.
    expect(page.locator(".key-figures .value")).to_have_text(["1,093", "897", "900", "889", "889"])
    report = page.url

    follow(page, "record the catch")
    follow(page, "Record each member's catch")
    page.get_by_label("Copper, S of 3427").fill("24")
    page.get_by_label("Monitoring").select_option("fair")
    check(page, "members")
    press(page, "Save")
    check(page, "members")
    page.goto(report)
    expect(page.locator(".warnings")).to_contain_text("above its contribution of 9.930 t")
    check(page, "members")
    page.goto(home)
    check(page, "adopted")

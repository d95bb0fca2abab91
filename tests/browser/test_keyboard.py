"""With no pointer: only Tab, Enter, Space, the arrows and typing."""

from playwright.sync_api import expect

MOST_TABS = 150
FOCUS = """(wanted) => {
    const focused = document.activeElement;
    const ringed = getComputedStyle(focused).outlineStyle !== "none";
    const shows = ringed && focused.checkVisibility({ opacityProperty: true });
    const html = focused.outerHTML.slice(0, 150);
    return [focused === wanted, shows || focused === document.body, html];
}"""


def tab_to(page, role, name):
    """Every stop on the way must show that it has the focus."""
    wanted = page.get_by_role(role, name=name, exact=True).first.element_handle()
    page.wait_for_load_state()
    for _ in range(MOST_TABS):
        reached, shows, element = page.evaluate(FOCUS, wanted)
        assert shows, f"the focus cannot be seen on {element}"
        if reached:
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab does not reach the {role} “{name}”")


def fill(page, name, text):
    tab_to(page, "textbox", name)
    page.keyboard.type(text)


def go(page, key="Enter"):
    with page.expect_navigation():
        page.keyboard.press(key)


def follow(page, name):
    tab_to(page, "link", name)
    go(page)


def press(page, name):
    tab_to(page, "button", name)
    go(page, "Space")


def test_from_a_new_stock_to_an_adopted_abc(open_page, site):
    page = open_page(site.sign_in_link("demo-ssc"))
    page.on("dialog", lambda dialog: dialog.accept())  # the browser's own, where Enter is OK
    follow(page, "Add a stock")
    fill(page, "Name", "Scamp")
    go(page)

    follow(page, "Enter an OFL")
    fill(page, "Year", "2027")
    fill(page, "OFL", "1000")
    fill(page, "σ, SD or CV", "0.6")
    go(page)

    follow(page, "ABC from the OFL")
    fill(page, "P*", "0.44")
    go(page)
    answer = page.locator("[data-risk] output")
    expect(answer).to_contain_text("At P* 0.44")
    tab_to(page, "slider", "P*")
    page.keyboard.press("ArrowRight")
    expect(answer).to_have_text("At P* 0.45, the ABC for 2027 is 932.7 t.")

    follow(page, "Draft a recommendation")
    fill(page, "Reason for departing from the rule, or for a reduction", "The survey is sound.")
    press(page, "Save the draft")
    press(page, "Send to the SSC")
    press(page, "Adopt")
    expect(page.locator(".desk")).to_contain_text("It cannot change.")
    expect(page.locator(".answer")).to_contain_text("The SSC recommends an ABC for Scamp")


def test_enter_checks_changed_limits_and_does_not_set_them(page):
    page.goto("/recommendations/1/limits/")
    for share in ("10", "20"):
        fill(page, "Ecological factors, %", share)
        go(page)
        expect(page.locator(".answer")).to_contain_text("would be")
    press(page, "Set these limits")
    expect(page.get_by_text("The ACL and ACT are set.")).to_be_visible()


def test_a_menu_opens_and_then_shows_where_one_is(page):
    tab_to(page, "button", "Advice")
    page.keyboard.press("Enter")
    for _ in range(5):
        page.keyboard.press("ArrowDown")
    go(page)
    follow(page, "Set a new version")
    expect(page.locator(".site-bar [aria-current]")).to_have_text("Risk policy")


def test_arrows_in_a_filter_do_not_leave_the_page(page):
    page.goto("/psa/9/grid/")
    tab_to(page, "combobox", "Show")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowDown")
    press(page, "Show")
    assert "field=quality" in page.url


def test_a_calculator_gives_the_focus_back_to_the_sheet(page, site):
    sheet = site.call("/api/v1/psa/sheets/?analysis=9")[1]["results"][0]["id"]
    page.goto(f"/psa/sheets/{sheet}/")
    tab_to(page, "button", "Calculate…")
    page.keyboard.press("Enter")
    tab_to(page, "button", "Close")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Calculate…").first).to_be_focused()


def test_a_file_is_uploaded(page):
    page.on("filechooser", lambda _: None)  # early, since Playwright starts to listen with a delay
    page.goto("/stocks/14/assessments/upload/")
    tab_to(page, "button", "Assessment file")
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Space")
    table = b"year,OFL (t),CV\n2027,1000,0.6"
    chooser.value.set_files({"name": "ofl.csv", "mimeType": "text/csv", "buffer": table})
    press(page, "Upload and check")
    expect(page.locator(".answer")).to_contain_text("OFL for 2027")


def test_presenting_enlarges_the_page_and_its_charts_until_it_is_turned_off(page):
    def sizes():
        tick = page.locator(".plot .ytick text").first
        expect(tick).to_be_visible()
        size = "(element) => parseFloat(getComputedStyle(element).fontSize)"
        return page.locator("h1").evaluate(size), tick.evaluate(size)

    page.set_viewport_size({"width": 1920, "height": 1080})
    page.goto("/assessments/5/")
    usual, button = sizes(), page.get_by_role("button", name="Present")
    button.press("Enter")
    page.reload()
    expect(button).to_have_attribute("aria-pressed", "true")
    assert all(large > 1.5 * small for large, small in zip(sizes(), usual, strict=True))
    button.press("Enter")
    expect(page.locator(".plot .ytick text").first).to_have_css("font-size", f"{usual[1]:g}px")

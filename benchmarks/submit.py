"""From pressing Submit on PASCL's form, as it opens, to seeing the answer, in Chromium."""

import shutil
import statistics
import time

from playwright.sync_api import Error, Page, sync_playwright

from benchmarks import site
from benchmarks.timing import machine

ROUNDS, TARGET = 11, 1.5
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def main() -> None:
    site.set_up()
    from acl_site import demo
    from projections.models import UNFINISHED, Run
    from stocks import accounts

    demo.load()
    Run.objects.filter(status__in=UNFINISHED).delete()
    admin, answers, charts = accounts.first_administrator(), list[float](), list[float]()
    assert admin
    link = accounts.sign_in_path(admin)
    with site.serving() as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(base_url=server.address)
        page.goto(link)
        for _ in range(ROUNDS):
            page.goto("/assessments/1/run/pascl/")
            page.wait_for_timeout(1000)
            start = time.perf_counter()
            page.get_by_role("button", name="Submit").click()
            for selector, taken in ((".answer", answers), (".plot .main-svg", charts)):
                while not _shown(page, selector):
                    time.sleep(0.02)
                taken.append(time.perf_counter() - start)
    print(machine())
    for name, taken in (("The answer", answers), ("Its first chart", charts)):
        print(
            f"{name}: {taken[0]:.2f} s for a new site's first run, then a median of "
            f"{statistics.median(taken[1:]):.2f} s and at most {max(taken[1:]):.2f} s"
        )
    print(f"Target: {TARGET} s")


def _shown(page: Page, selector: str) -> bool:
    try:
        return page.locator(selector).first.is_visible()
    except Error:  # the page is being replaced
        return False


if __name__ == "__main__":
    main()

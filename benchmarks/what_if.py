"""From moving a dial to the redrawn what-if, in Chromium, with idle workers and busy ones."""

import argparse
import random
import statistics
import sys
from typing import Any

from django.conf import settings
from playwright.sync_api import Page, sync_playwright

from benchmarks import site
from benchmarks.chromium import BROWSERS, QUIET, SHELL, first_on_path
from benchmarks.timing import machine, percentile

TARGET = 300  # milliseconds
# The ranges are such that the σ floor always binds, which is the slower case.
DIALS = {
    "p_star": (0.05, 0.49),
    "sigma_floor": (0.4, 1.2),
    "implementation_cv": (0.05, 0.5),
    "interim_values": (300, 900),
}
LONG_RUN = {"replicates": 1_000_000, "years": 25, "sigma_floor": 0.5}
# The page times itself, up to the frame after the last chart is drawn.
CHANGE = """([name, value]) => new Promise((done) => {
    const box = document.querySelector(`[name=${name}]`), start = performance.now();
    const waited = () => performance.getEntriesByType("resource").at(-1).duration;
    const finish = () => done([performance.now() - start, waited()]);
    const painted = () => requestAnimationFrame(() => setTimeout(finish));
    addEventListener("answered", painted, { once: true });
    performance.clearResourceTimings();
    box.value = value;
    box.dispatchEvent(new Event("input", { bubbles: true }));
})"""


def measure(page: Page, stock: int, rounds: int, generator: random.Random) -> list[Any]:
    """Each dial in turn. No value comes twice, so that the server has none of the answers yet."""
    page.goto(f"/stocks/{stock}/what-if/?sigma_floor=0.5")
    page.locator(".views .js-plotly-plot").nth(2).wait_for()
    times = []
    for index in range(rounds):
        name, span = list(DIALS.items())[index % len(DIALS)]
        page.wait_for_timeout(150)
        times.append(page.evaluate(CHANGE, [name, f"{generator.uniform(*span):.6g}"]))
    return times


def count(page: Page, status: str) -> int:
    return int(page.request.get(f"/api/v1/runs/?status={status}").json()["count"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=100)
    parser.add_argument("--workers", type=int, default=1)
    asked = parser.parse_args()
    if not (program := first_on_path([*BROWSERS, SHELL])):
        sys.exit("This needs Chromium on PATH.")
    site.set_up()
    from catchlimit import examples
    from stocks import accounts, actions
    from stocks.models import Council, Stock

    admin, generator, taken = accounts.first_administrator(), random.Random(1), dict[str, Any]()
    assert admin
    actions.create_council(admin, council := Council(name="Benchmark", slug="benchmark"))
    actions.save(admin, stock := Stock(council=council, name="Gag"))
    gag = actions.add_assessment(admin, stock, {"gag.json": examples.content("gag.json")})
    link = accounts.sign_in_path(admin)
    with site.serving(asked.workers) as server, sync_playwright() as playwright:
        page = playwright.chromium.launch_persistent_context(
            settings.HOME / "browser", executable_path=program, args=QUIET, base_url=server.address
        ).pages[0]
        page.goto(link)
        with page.expect_navigation():
            page.get_by_role("button", name="Sign in").click()
        taken["With idle workers"] = measure(page, stock.pk, asked.rounds, generator)
        for _ in range(30 * asked.workers):
            server.api("runs/", {"assessment": gag.pk, "method": "pascl", "settings": LONG_RUN})
        site.wait_until(lambda: count(page, "running") == asked.workers)
        taken["While long runs hold them"] = measure(page, stock.pk, asked.rounds, generator)
        assert count(page, "queued"), "the workers ran out of runs"
    print(machine())
    print(f"Gag, 10,000 replicates over 5 years; {asked.rounds} changes; workers: {asked.workers}")
    for name, pairs in taken.items():
        times, waits = zip(*pairs, strict=True)
        print(
            f"{name}: a median of {statistics.median(times):.0f} ms, a 95th percentile of "
            f"{percentile(times, 95):.0f} ms, and at most {max(times):.0f} ms. The server "
            f"takes a median of {statistics.median(waits):.0f} ms of that."
        )
    print(f"Target: {TARGET} ms at the 95th percentile")


if __name__ == "__main__":
    main()

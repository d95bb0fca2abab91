"""From pressing Submit on PASCL's form, as it opens, to seeing the answer, in Chromium."""

import json
import statistics
import sys

from django.conf import settings
from playwright.sync_api import sync_playwright

from benchmarks import site
from benchmarks.chromium import BROWSERS, QUIET, SHELL, first_on_path
from benchmarks.timing import machine

ROUNDS, TARGET = 21, 0.7
PARTS = {
    "The answer": ".answer",
    "The whole result, with the sweep": "section h2",
    "Its first chart": ".plot .main-svg",
}
# The page times itself, up to the frame after each part is drawn. Asking it again and again from
# here would take a core from the worker.
STOPWATCH = """
addEventListener("pointerdown", () => {
    sessionStorage.clear();
    sessionStorage.pressed = Date.now();
});
const changed = () => new Promise((done) => {
    const observer = new MutationObserver(() => done(observer.disconnect()));
    observer.observe(document, { childList: true, subtree: true });
});
async function watch(selector) {
    while (!document.querySelector(selector)) await changed();
    await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
    sessionStorage[selector] ??= (Date.now() - sessionStorage.pressed) / 1000;  // over reloads
    return [selector, Number(sessionStorage[selector])];
}
Promise.all(SELECTORS.map(watch))
    .then((taken) => console.info(JSON.stringify(Object.fromEntries(taken))));
""".replace("SELECTORS", str(list(PARTS.values())))


def main() -> None:
    program = first_on_path([*BROWSERS, SHELL])  # the one that people use, if it is there
    if not program:
        sys.exit("This needs Chromium on PATH.")
    site.set_up()
    from acl_site import demo
    from projections.models import UNFINISHED, Run
    from stocks import accounts

    demo.load(with_meeting=False)
    Run.objects.filter(status__in=UNFINISHED).delete()
    admin, rounds = accounts.first_administrator(), list[dict[str, float]]()
    assert admin
    link = accounts.sign_in_path(admin)
    with site.serving() as server, sync_playwright() as playwright:
        # A profile on disk, as people have: a private window's cache is too small for Plotly.
        page = playwright.chromium.launch_persistent_context(
            settings.HOME / "browser",
            executable_path=program,
            args=QUIET,
            base_url=server.address,
        ).pages[0]
        page.goto(link)
        with page.expect_navigation():
            page.get_by_role("button", name="Sign in").click()
        page.add_init_script(STOPWATCH)
        for _ in range(ROUNDS):
            page.goto("/assessments/1/run/pascl/")
            page.wait_for_timeout(2000)
            with page.expect_console_message(lambda said: said.type == "info") as message:
                page.get_by_role("button", name="Submit").click()
            rounds.append(json.loads(message.value.text))
    print(machine())
    for name, selector in PARTS.items():
        first, *later = (taken[selector] for taken in rounds)
        print(
            f"{name}: {first:.2f} s on a new site and browser, then a median of "
            f"{statistics.median(later):.2f} s and at most {max(later):.2f} s"
        )
    print(f"Target: {TARGET} s")


if __name__ == "__main__":
    main()

"""Every page and API list, with 5,000 stocks and 20,000 runs in one council.

Each is timed in the server, and its queries are counted at 500 stocks and again at 5,000. Then
twenty people browse a real server while jobs run. DATABASE_URL may name an empty database to use.
"""

import gc
import os
import random
import statistics
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from benchmarks import site
from benchmarks.timing import machine, percentile

SMALL, LARGE, ROUNDS, TARGET_MS = 500, 5000, 20, 150
PEOPLE, BROWSING_SECONDS, PAUSE_SECONDS = 20, 60, 2
SLOWEST_SHOWN, TARGET_FIRST_MS, POLL_SECONDS = 12, 1000, 0.25
BATCHES = ("/buffer-studies/1/", "/policy-trials/1/")


def addresses() -> list[str]:
    from acl_site.urls import router
    from projections.advice.models import Recommendation
    from psa.models import Analysis

    made = Recommendation.objects.get(stock__name="Stock 100")
    stock, analysis = made.stock, Analysis.objects.get(entries__stock=made.stock)
    under = {
        "/councils/demo/": "- ?page=9 ?q=stock+4 ?status=overfished ?sort=biomass edit/ members/ "
        "stocks/new/ "
        "complexes/ complexes/new/ runs/ runs/?page=30 runs/?q=stock+4 runs/?status=failed "
        "runs/compare/?run=4&run=5 buffer-studies/ psa/ psa/new/ psa/import/ psa/frameworks/ "
        "policy/ policy/new/ policy/what-if/ recommendations/ specifications/ past-limits/",
        stock.get_absolute_url(): "- history/ edit/ delete/ methods/ accountability/ finding/ "
        "accountability/new/ assessments/upload/ assessments/type/ assessments/enter/ofl/ "
        "catches/add/ cautious-limit/",
        f"/complexes/{stock.complex_id}/": "- edit/ limits/",
        made.run.assessment.get_absolute_url(): "- edit/ run/pascl/ run/control-rule/",
        made.run.get_absolute_url(): "- recommend/",
        analysis.get_absolute_url(): "- grid/ quality/ complexes/ diagnostics/ candidates/ panel/ "
        "versions/ edit/ add/",
        analysis.entries.get(stock=stock).get_absolute_url(): "- details/",
        made.get_absolute_url(): "- limits/",
        "/": "recommendations/1/ search/?q=stock+4 search/?q=nothing glossary/ account/ runs/3/ "
        "buffer-studies/1/ policy-trials/1/ past-limits/1/ psa/rounds/1/",
        "/api/v1/": "runs/?status=queued runs/?page=30 stocks/?q=stock+4 search/?q=stock+4",
    }
    found = [start + end.strip("-") for start, ends in under.items() for end in ends.split()]
    lists = [p for p, viewset, _ in router.registry if hasattr(viewset, "list") and p != "search"]
    return found + [f"/api/v1/{prefix}/" for prefix in lists]


def first_opening(client: Any, address: str) -> list[float]:
    """The milliseconds of each request, as a page that shows its progress would ask."""
    times, is_reading = [milliseconds(client, address)], address in BATCHES
    while is_reading:
        time.sleep(POLL_SECONDS)
        start = time.perf_counter()
        is_reading = client.get(f"{address}?reading").status_code == 200
        times.append(1000 * (time.perf_counter() - start))
    return [*times, milliseconds(client, address)] if address in BATCHES else times


def queries(client: Any, address: str) -> int:
    from django.db import connection, reset_queries
    from django.test.utils import CaptureQueriesContext

    first_opening(client, address)
    reset_queries()
    with CaptureQueriesContext(connection) as made:
        assert client.get(address).status_code == 200, address
    return len(made)


def milliseconds(client: Any, address: str) -> float:
    start = time.perf_counter()
    client.get(address)
    return 1000 * (time.perf_counter() - start)


def browse(every: list[str], cookie: str) -> None:
    from projections.models import Run

    def person(server: site.Server, seed: int) -> list[tuple[int, float]]:
        chance, seen, end = random.Random(seed), [], time.monotonic() + BROWSING_SECONDS
        while time.monotonic() < end:
            time.sleep(chance.uniform(0, 2 * PAUSE_SECONDS))
            start = time.perf_counter()
            status, page = server.request(address := chance.choice(every), Cookie=cookie)
            seen.append((status, 1000 * (time.perf_counter() - start)))
            while status == 200 and b'hx-get="?reading"' in page:  # as a browser would
                time.sleep(POLL_SECONDS)
                status, page = server.request(f"{address}?reading", Cookie=cookie)
        return seen

    job = {"assessment": 1, "method": "pascl", "settings": {"sweep": True}}
    with site.serving() as server, ThreadPoolExecutor(PEOPLE) as pool:
        people, jobs = [pool.submit(person, server, seed) for seed in range(PEOPLE)], []
        while not all(each.done() for each in people):
            jobs.append(server.api("runs/", job)["id"])
            time.sleep(0.5)
        runs = Run.objects.filter(pk__in=jobs)
        site.wait_until(lambda: not runs.filter(status__in=["queued", "running"]).exists())
    statuses, waits = zip(*(request for each in people for request in each.result()), strict=True)
    print(
        f"{PEOPLE} people for {BROWSING_SECONDS} s: statuses {dict(Counter(statuses))}, median "
        f"{statistics.median(waits):.0f} ms, 95th percentile {percentile(waits, 95):.0f} ms. "
        f"Jobs: {dict(Counter(runs.values_list('status', flat=True)))}"
    )


def main() -> None:
    site.set_up(os.environ.get("DATABASE_URL", ""))
    from django.conf import settings
    from django.db import connection

    from acl_site import web_server
    from benchmarks import large_site
    from projections.models import Run

    grow, client = large_site.start(), site.signed_in()
    grow(SMALL)
    few = {address: queries(client, address) for address in addresses()}
    grow(LARGE)
    site.update_statistics()
    gc.collect()
    web_server.spare_the_collector()
    print(f"{machine()}, {connection.vendor}. {LARGE:,} stocks, {Run.objects.count():,} runs.")
    cold = {address: first_opening(client, address) for address in few}
    many = {address: queries(client, address) for address in few}
    times = {a: percentile([milliseconds(client, a) for _ in range(ROUNDS)], 95) for a in few}
    for address in sorted(times, key=times.__getitem__, reverse=True)[:SLOWEST_SHOWN]:
        print(f"{times[address]:6.0f} ms  {many[address]:3} queries  {address}")
    slow = sum(taken > TARGET_MS for taken in times.values())
    print(f"Of {len(times)} addresses, {slow} take over {TARGET_MS} ms at the 95th percentile.")
    print(f"The median address takes {statistics.median(times.values()):.0f} ms.")
    first = {a: f"{max(taken):.0f} ms" for a, taken in cold.items() if max(taken) > TARGET_FIRST_MS}
    print(f"Over {TARGET_FIRST_MS} ms when first opened after the site grew: {first or 'none'}")
    for address in BATCHES:
        shown, polls = cold[address][0], len(cold[address]) - 2
        whole = sum(cold[address]) / 1000 + polls * POLL_SECONDS
        print(
            f"{address} shows its progress after {shown:.0f} ms, and is whole after {whole:.1f} s."
        )
    growing = {a: (few[a], many[a]) for a in few if many[a] > few[a]}
    print(f"Queries: at most {max(many.values())}. Growing with the site: {growing or 'none'}")
    name = settings.SESSION_COOKIE_NAME
    browse(list(few), f"{name}={client.cookies[name].value}")


if __name__ == "__main__":
    main()

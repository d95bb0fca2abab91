"""How long a short run waits on a default site, while another council keeps its worker busy."""

import statistics
import time
from typing import Any

from benchmarks import site
from benchmarks.timing import machine

ROUNDS, TARGET = 7, 2
LONG = {"replicates": 100_000}


def main() -> None:
    site.set_up()
    from django.contrib.auth.models import User

    from catchlimit import examples
    from projections import actions
    from projections.models import UNFINISHED, Run
    from stocks.actions import add_assessment
    from stocks.models import Council, Membership, Stock

    def member_of(slug: str) -> tuple[User, Any]:
        user, council = User.objects.create(username=slug), Council(name=slug, slug=slug)
        council.save()
        Membership.objects.create(council=council, user=user, role="analyst")
        stock = Stock.objects.create(council=council, name="Gag")
        return user, add_assessment(user, stock, {"gag.json": examples.content("gag.json")})

    busy, other = member_of("busy"), member_of("other")

    def measure(name: str, who: tuple[User, Any], more_long_runs: int = 0) -> None:
        starts, ends = [], []
        for _ in range(ROUNDS):
            for _ in range(more_long_runs):
                actions.submit(*busy, "buffer-evaluation", LONG)
            time.sleep(0.4)
            row = Run.objects.filter(pk=actions.submit(*who, "pascl", {"sweep": True}).pk)
            site.wait_until(row.exclude(status__in=UNFINISHED).exists)
            run = row.get(status="succeeded")
            assert run.started
            assert run.finished
            starts.append((run.started - run.created).total_seconds())
            ends.append((run.finished - run.created).total_seconds())
        print(
            f"{name}: starts after a median of {statistics.median(starts):.2f} s and at most "
            f"{max(starts):.2f} s; done after a median of {statistics.median(ends):.2f} s"
        )

    print(machine())
    with site.serving():
        measure("On an idle site", other)
        long = actions.submit(*busy, "buffer-evaluation", LONG)
        measure("Beside a buffer evaluation of 100,000 replicates", other)
        measure("With three more of those arriving before each", other, 3)
        for _ in range(20):
            actions.submit(*busy, "buffer-evaluation", LONG)
        measure("For the person who has just sent twenty more", busy)
        long.refresh_from_db()
        print(f"The first long run is {long.status}, at {long.progress:.0%}.")
    print(f"Target: starts within {TARGET} s")


if __name__ == "__main__":
    main()

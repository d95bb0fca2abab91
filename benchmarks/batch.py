"""500 default PASCL runs on one worker, and on two.

DATABASE_URL must name an empty PostgreSQL database, and CELERY_BROKER_URL a Redis not in use.
"""

import os
import sys
import time

from benchmarks import site
from benchmarks.timing import machine

RUNS = 500


def main() -> None:
    if not (os.environ.get("DATABASE_URL") and os.environ.get("CELERY_BROKER_URL")):
        sys.exit(__doc__)
    site.set_up(os.environ["DATABASE_URL"])
    from django.db import connection, transaction

    from acl_site import demo
    from catchlimit import methods
    from projections import actions
    from projections.models import UNFINISHED, Run, Status
    from stocks.models import Assessment

    demo.load(with_meeting=False)
    gag, waiting = Assessment.objects.get(pk=1), Run.objects.filter(status__in=UNFINISHED)
    print(f"{machine()}, {connection.vendor}")
    taken = {}
    for workers in (1, 2):
        with site.serving(workers):
            site.wait_until(lambda: not waiting.exists())
            start = time.perf_counter()
            with transaction.atomic():  # so that the workers start on a full queue
                runs = [
                    actions.submit(gag.created_by, gag, "pascl", {"seed": n}) for n in range(RUNS)
                ]
                submitting, start = time.perf_counter() - start, time.perf_counter()
            while waiting.exists():
                time.sleep(0.25)  # seldom, since this process shares the workers' cores
            taken[workers] = time.perf_counter() - start
        assert (
            Run.objects.filter(pk__gte=runs[0].pk, status=Status.SUCCEEDED, attempt=1).count()
            == RUNS
        )
        print(
            f"{workers} worker(s): {taken[workers]:.1f} s, after {submitting:.1f} s to submit them"
        )
    source, start = gag.load(), time.perf_counter()
    for seed in range(RUNS):
        methods.compute("pascl", source, {"seed": seed})
    alone = time.perf_counter() - start
    print(f"Speed-up: {taken[1] / taken[2]:.2f}")
    print(
        f"Each run: {1000 * alone / RUNS:.0f} ms computing, and "
        f"{1000 * (taken[1] - alone) / RUNS:.0f} ms in the broker, the database and encoding"
    )


if __name__ == "__main__":
    main()

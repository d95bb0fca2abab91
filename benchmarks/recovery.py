"""Seconds from a fault until the run starts, with real workers and the default lease.

Run it with `python -m benchmarks.recovery`. It takes about four minutes, on Linux or macOS.
"""

import os
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from benchmarks import site
from benchmarks.timing import machine

ROUNDS = 3
ENDLESS = {"replicates": 300_000, "years": 20, "sweep": True}


def seconds_until(condition: Callable[[], object]) -> float:
    start = time.perf_counter()
    while not condition():
        if time.perf_counter() - start > 120:
            raise TimeoutError("No worker took the run.")
        time.sleep(0.02)
    return time.perf_counter() - start


@contextmanager
def worker(**environment: str) -> Iterator["subprocess.Popen[bytes]"]:
    command = [sys.executable, "-m", "acl_site", "worker"]
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, env=os.environ | environment, stdout=quiet, stderr=quiet)
    try:
        yield process
    finally:
        process.terminate()
        process.wait()


def main() -> None:
    for name in ("CELERY_BROKER_URL", "CATCHLIMIT_RUN_LEASE"):
        os.environ.pop(name, None)
    site.set_up()
    from django.contrib.auth.models import User

    from catchlimit import examples
    from projections import actions
    from projections.jobs import queue
    from projections.models import Run, Status, Worker
    from stocks.actions import add_assessment
    from stocks.models import Council, Membership, Stock

    user, council = User.objects.create_user("analyst"), Council.objects.create(slug="ours")
    Membership.objects.create(council=council, user=user, role="analyst")
    stock = Stock.objects.create(council=council, name="Gag")
    assessment = add_assessment(user, stock, {"gag.json": examples.content("gag.json")})

    def start_run() -> float:
        return seconds_until_started(actions.submit(user, assessment, "pascl", ENDLESS).pk)

    def seconds_until_started(pk: int, **more: Any) -> float:
        return seconds_until(lambda: Run.objects.filter(pk=pk, status="running", **more).exists())

    def interrupted(how: str, standby: bool) -> float:
        with worker() as first, ExitStack() as others:
            start_run()
            if standby:
                others.enter_context(worker())
                seconds_until(lambda: queue.live_workers() == 2)
            run = Run.objects.get(status=Status.RUNNING)
            getattr(first, how)()
            if not standby:
                others.enter_context(worker())
            return seconds_until_started(run.pk, started__gt=run.started)

    def submitted(broker_up: bool) -> float:
        with socket.socket() as silent:  # accepts connections and never answers
            silent.bind(("127.0.0.1", 0))
            silent.listen()
            address = f"redis://127.0.0.1:{silent.getsockname()[1]}/0"
            with worker(CELERY_BROKER_URL="" if broker_up else address):
                seconds_until(queue.live_workers)
                time.sleep(3.2)  # just past one of its looks, which is the worst moment
                return start_run()

    cases: dict[str, Callable[[], float]] = {
        "Worker killed, another idle": lambda: interrupted("kill", standby=True),
        "Worker killed, a new one started": lambda: interrupted("kill", standby=False),
        "Worker stopped by SIGTERM, another idle": lambda: interrupted("terminate", standby=True),
        "Submitted, the worker's broker silent": lambda: submitted(broker_up=False),
        "Submitted, no fault": lambda: submitted(broker_up=True),
    }
    print(machine())
    for name, case in cases.items():
        taken = []
        for _ in range(ROUNDS):
            taken.append(case())
            Run.objects.update(status=Status.CANCELLED)
            Worker.objects.all().delete()
        print(f"{name}: median {statistics.median(taken):.2f} s, longest {max(taken):.2f} s")


if __name__ == "__main__":
    main()

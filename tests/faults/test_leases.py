"""Workers that overlap, freeze or lose their database."""

import signal
import time

import pytest

from tests.faults.seed import LONG, SHORT
from tests.site import wait_for


@pytest.mark.slow
def test_two_workers_share_the_runs_and_compute_each_once(rig, long_lease):
    workers = [rig.start("worker") for _ in range(2)]
    rig.serve()
    wait_for(lambda: len(rig.workers()) == 2)
    endless = rig.submit(LONG | {"replicates": 300_000, "sweep": True})
    rig.wait_until_running(endless)
    rig.check(rig.submit(SHORT))
    assert rig.site.call(f"/api/v1/runs/{endless}/cancel/", {})[0] == 200
    # Both wake to a full queue. A run sent any later could take a side lane from an earlier one.
    for worker in workers:
        rig.freeze(worker)
    runs = [rig.submit(SHORT) for _ in range(20)]
    for worker in workers:
        worker.send_signal(signal.SIGCONT)
    for run in runs:
        rig.check(run)
    assert rig.history(endless) == ["running", "cancelled"]


@pytest.mark.slow
def test_a_worker_frozen_past_its_lease_writes_nothing_when_it_wakes(rig):
    sleeper = rig.start("worker")
    rig.serve()
    run = rig.submit(LONG)
    rig.wait_until_running(run)
    rig.freeze(sleeper)
    other = rig.start("worker")
    rig.wait_until_running(run, start=2)
    sleeper.send_signal(signal.SIGCONT)
    rig.check(run, starts=2)
    finished = dict(rig.row(run))
    other.terminate()
    other.wait(60)
    rig.check(rig.submit(SHORT))  # so the sleeper is done with the first run, and still of use
    rig.check(run, starts=2)
    assert dict(rig.row(run)) == finished


@pytest.mark.slow
def test_a_run_outlasts_a_locked_database(rig):
    rig.serve(workers=2)
    wait_for(lambda: len(rig.workers()) == 2)
    run = rig.submit(LONG)
    rig.wait_until_running(run)
    with rig.locked():
        time.sleep(3)  # longer than the lease
    # On a busy machine the lease may not be renewed in time, and the run then starts again.
    rig.ended(run)
    rig.check(run, starts=rig.row(run)["attempt"])


@pytest.mark.slow
def test_a_result_is_kept_until_the_database_is_back(rig, long_lease):
    rig.serve(workers=1)
    run = rig.submit(LONG)
    rig.wait_until_running(run)
    # Each query now raises the error that a lost connection does.
    rig.database.execute("ALTER TABLE projections_run RENAME TO away")
    wait_for(lambda: f"Run {run} is waiting to be saved" in rig.log())
    rig.database.execute("ALTER TABLE away RENAME TO projections_run")
    rig.check(run)
    rig.check(rig.submit(SHORT))

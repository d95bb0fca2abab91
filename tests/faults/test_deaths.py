"""Workers and whole sites that are killed or stopped in the middle of a run."""

import os
import signal

from tests.faults.seed import LONG, SHORT
from tests.site import wait_for


def test_a_killed_worker_is_missed_and_another_finishes_its_run(rig):
    worker, site = rig.start("worker"), rig.serve()
    run = rig.submit(LONG)
    rig.wait_until_running(run)
    worker.kill()
    wait_for(lambda: site.call("/healthz")[1]["workers"] == 0)
    rig.start("worker")
    rig.check(run, starts=2)
    wait_for(lambda: site.call("/healthz")[1]["workers"] == 1)


def test_runs_survive_the_whole_site_being_killed(rig):
    site = rig.serve(workers=1)
    run, behind = rig.submit(LONG), rig.submit(SHORT)
    (worker,) = wait_for(rig.workers)
    rig.wait_until_running(run)
    site.process.send_signal(signal.SIGSTOP)  # so that neither sees the other die
    os.kill(worker, signal.SIGKILL)
    site.process.kill()
    site.process.wait()
    rig.serve(workers=1)
    rig.check(run, starts=2)
    rig.check(behind, starts=rig.ended(behind)["attempt"])  # it may have begun in a side lane


def test_a_run_that_keeps_killing_its_worker_fails_and_those_behind_it_finish(rig):
    site = rig.serve(workers=1)
    fatal, behind, killed = rig.submit(LONG), rig.submit(SHORT), []
    for start in (1, 2, 3):
        killed.append(wait_for(lambda: set(rig.workers()) - set(killed)).pop())
        rig.wait_until_running(fatal, start)
        os.kill(killed[-1], signal.SIGKILL)
    assert "The worker stopped 3 times" in site.wait_for_run(fatal)["error"]
    assert rig.history(fatal) == ["running", "queued", "running", "queued", "running", "failed"]
    starts = rig.ended(behind)["attempt"]
    assert starts <= 2  # it shares at most one death, in a side lane
    rig.check(behind, starts)


def test_ordinary_restarts_hand_the_run_back_and_use_up_no_attempt(rig, long_lease):
    site = rig.serve(workers=1)
    run = rig.submit(LONG)

    def stop(process, how, start):
        rig.wait_until_running(run, start)
        process.send_signal(how)
        assert process.wait(60) == 0
        assert (rig.row(run)["status"], rig.row(run)["attempt"], rig.workers()) == ("queued", 0, [])

    stop(site.process, signal.SIGTERM, 1)
    stop(rig.start("worker"), signal.SIGTERM, 2)
    stop(rig.start("worker"), signal.SIGINT, 3)
    rig.start("worker")
    rig.check(run, starts=4)

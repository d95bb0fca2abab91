import threading
from datetime import timedelta

import pytest
from django.utils import timezone

from catchlimit import methods
from projections import actions, tasks
from projections.jobs import broker, queue, worker
from projections.models import BufferStudy, Run, Worker
from projections.studies import StudySettings
from tests.conftest import api, browse
from tests.site import wait_for


@pytest.fixture
def shift(db):
    return worker.Shift()


@pytest.fixture
def run(cast, assessment):
    return actions.submit(cast.analyst, assessment, "pascl", {"replicates": 500})


def reread(run):
    return Run.objects.get(pk=run.pk)


def age(**fields):
    Run.objects.update(**dict.fromkeys(fields, timezone.now() - timedelta(minutes=1)))


def during_compute(monkeypatch, event):
    real = methods.compute

    def compute(*arguments):
        monkeypatch.setattr(methods, "compute", real)
        event()
        return real(*arguments)

    monkeypatch.setattr(methods, "compute", compute)


def test_a_message_is_sent_only_once_the_run_is_committed(
    cast, assessment, monkeypatch, django_capture_on_commit_callbacks
):
    sent = []
    monkeypatch.setattr(broker, "wake_a_worker", lambda: sent.append(1))
    with django_capture_on_commit_callbacks(execute=True):
        actions.submit(cast.analyst, assessment, "projection", {})
        assert sent == []
    assert sent == [1]


def test_sending_does_not_wait_for_the_broker_or_pile_up(monkeypatch):
    asked, answering, sent = threading.Event(), threading.Event(), []

    def hang(name, **_):
        asked.set()
        answering.wait(90)
        sent.append(name)

    monkeypatch.setattr(broker, "_sender", broker._Sender())
    monkeypatch.setattr(broker.current_app, "send_task", hang)
    queue.send(1)
    asked.wait(90)
    for run_id in range(500):
        queue.send(run_id)
    assert sent == []
    answering.set()
    wait_for(lambda: not broker._sender._sending)
    assert sent == [broker.TASK] * (1 + broker.MOST_UNSENT)


def test_a_message_makes_a_worker_take_every_waiting_run(cast, assessment, run):
    other = actions.submit(cast.analyst, assessment, "projection", {})
    tasks.work()
    assert reread(run).status == reread(other).status == "succeeded"


def test_the_default_timings_leave_room_to_recover_within_20_seconds():
    noticed = queue.LEASE.total_seconds() + worker.PATIENCE * queue.UPKEEP_SECONDS
    assert noticed + worker.LOOK_SECONDS < 20


def test_a_run_is_claimed_only_once(run):
    queue.execute(run.pk)
    first = reread(run)
    queue.execute(run.pk)
    assert (first.status, reread(run).attempt, reread(run).finished) == (
        "succeeded",
        1,
        first.finished,
    )


def test_a_run_within_a_transaction_renews_no_lease_against_its_own_lock(run, monkeypatch):
    monkeypatch.setattr(queue.Repeating, "start", lambda _: pytest.fail("It would wait."))
    queue.execute(run.pk)
    assert reread(run).status == "succeeded"


def test_a_run_is_frozen_against_later_changes(run, assessment):
    expected = methods.compute("pascl", assessment.load(), {"replicates": 500})
    type(assessment).objects.update(data={})
    queue.execute(run.pk)
    assert reread(run).load_result() == expected
    assert "CatchLimit" in reread(run).software_version


def test_single_runs_go_before_batches_and_each_kind_in_order(cast, assessment, shift):
    def submit(**more):
        return actions.submit(cast.analyst, assessment, "projection", {}, **more)

    studied, trial, first, second = submit(), submit(is_trial=True), submit(), submit()
    study = BufferStudy.objects.create(council=cast.council, settings={}, created_by=cast.analyst)
    study.runs.add(studied)
    shift.work()
    assert list(Run.objects.order_by("started")) == [first, second, studied, trial]


def test_a_lease_that_ended_in_an_outage_can_still_be_renewed(run, shift):
    queue.claim(run.pk)
    shift.upkeep()
    Run.objects.update(lease_expires=Worker.objects.get().last_seen)
    for _ in range(worker.PATIENCE - 1):
        shift.upkeep()
    assert reread(run).status == "running"
    wait_for(lambda: shift.upkeep() or reread(run).status == "queued")


def test_a_worker_that_handed_its_run_back_cannot_write(run, shift, monkeypatch):
    def hand_over():
        shift.end()
        assert (reread(run).status, reread(run).attempt) == ("queued", 0)
        queue.claim(run.pk)  # under the same attempt number

    during_compute(monkeypatch, hand_over)
    shift.work()
    assert (reread(run).status, reread(run).attempt, reread(run).result) == ("running", 1, None)


def test_a_worker_that_is_stopping_takes_no_run_and_is_not_counted(run, shift):
    shift.upkeep()
    shift.end()
    shift.upkeep()
    shift.work()
    assert (reread(run).status, queue.live_workers()) == ("queued", 0)


def test_pages_say_once_that_no_worker_is_alive(cast, run, shift):
    client, notice = browse(cast.viewer), "No worker is running"
    pages = [f"/runs/{run.pk}/", "/councils/ours/runs/", run.stock.get_absolute_url()]
    assert [client.get(page).text.count(notice) for page in pages] == [1, 1, 1]
    assert notice not in browse(cast.outsider).get("/councils/theirs/runs/").text
    shift.upkeep()
    assert [client.get(page).text.count(notice) for page in pages] == [0, 0, 0]


def test_a_batchs_page_says_so_too_and_notices_a_worker_coming(cast, assessment, shift):
    study = BufferStudy.objects.create(
        council=cast.council, settings=StudySettings().model_dump(), created_by=cast.analyst
    )
    study.runs.add(run := actions.submit(cast.analyst, assessment, "buffer-evaluation", {}))
    BufferStudy.objects.update(vulnerabilities={run.pk: 2})
    client, page = browse(cast.viewer), study.get_absolute_url()
    assert client.get(page).text.count("No worker is running") == 1
    assert "HX-Refresh" not in client.get(f"{page}?waiting=1&no_worker").headers
    shift.upkeep()
    assert "HX-Refresh" in client.get(f"{page}?waiting=1&no_worker").headers
    assert "No worker is running" not in client.get(page).text


def test_a_run_that_keeps_killing_its_worker_fails_with_a_reason(run):
    for _ in range(queue.MAX_ATTEMPTS):
        assert queue.claim(run.pk)
        queue.recover(timezone.now())
        assert reread(run).status == "running"  # its lease still holds
        age(lease_expires=True)
        queue.recover(timezone.now())
    assert reread(run).status == "failed"
    assert "stopped 3 times" in reread(run).error


def test_a_worker_that_lost_its_lease_cannot_write(run, monkeypatch):
    def hand_over():
        age(lease_expires=True)
        queue.recover(timezone.now())
        queue.claim(run.pk)

    during_compute(monkeypatch, hand_over)
    queue.execute(run.pk)
    assert (reread(run).status, reread(run).attempt, reread(run).result) == ("running", 2, None)


def test_a_cancelled_run_keeps_no_result(cast, run, monkeypatch):
    during_compute(monkeypatch, lambda: actions.cancel(cast.ssc, run))
    queue.execute(run.pk)
    assert (reread(run).status, reread(run).result, reread(run).error) == (
        "cancelled",
        None,
        "Cancelled by ssc.",
    )


def test_a_run_past_the_time_limit_says_what_to_change(run, settings):
    settings.RUN_TIME_LIMIT_SECONDS = -1
    queue.execute(run.pk)
    assert reread(run).status == "failed"
    assert "fewer replicates" in reread(run).error


def test_a_crash_is_told_apart_from_bad_input(run, monkeypatch, caplog):
    during_compute(monkeypatch, lambda: 1 / 0)
    queue.execute(run.pk)
    assert "fault of its own" in reread(run).error
    assert "ZeroDivisionError" in caplog.text


def test_the_advice_is_shown_with_its_warnings_before_the_sweep_is_done(
    cast, assessment, monkeypatch
):
    settings = {"replicates": 500, "sweep": True, "sweep_p_star": [0.2], "p_star": 0.5}
    run, seen = actions.submit(cast.analyst, assessment, "pascl", settings), {}

    def look():
        pages = browse(cast.viewer)
        seen["api"] = api(cast.viewer).get(f"/api/v1/runs/{run.pk}/").json()
        for end in ("", "progress/", "progress/?answered"):
            seen[end] = pages.get(f"/runs/{run.pk}/{end}").text

    during_compute(monkeypatch, look)
    queue.execute(run.pk)
    whole, early = reread(run).load_result().document(), seen["api"]["early_result"]
    assert (seen["api"]["status"], seen["api"]["result"]) == ("running", None)
    assert whole["warnings"]
    assert "sweep" in whole["tables"]
    assert early == whole | {"tables": {}, "units": {}}
    for end in ("", "progress/"):
        assert seen[end].count('class="answer"') == seen[end].count('warnings">') == 1
        assert "progress/?answered" in seen[end]
        assert "Draft a recommendation" not in seen[end]
    assert 'class="answer"' not in seen["progress/?answered"]
    assert reread(run).early_result is None


def test_a_run_without_a_sweep_is_computed_once(run, monkeypatch):
    early = []
    during_compute(monkeypatch, lambda: early.append(reread(run).early_result))
    queue.execute(run.pk)
    assert early == [None]


def test_a_run_cancelled_in_its_sweep_gives_no_advice(cast, assessment, monkeypatch):
    run = actions.submit(cast.analyst, assessment, "pascl", {"replicates": 500, "sweep": True})
    during_compute(monkeypatch, lambda: actions.cancel(cast.analyst, run))
    queue.execute(run.pk)
    answer = api(cast.viewer).get(f"/api/v1/runs/{run.pk}/").json()
    assert (answer["status"], answer["result"], answer["early_result"]) == ("cancelled", None, None)

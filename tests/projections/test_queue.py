from datetime import timedelta

import pytest
from django.utils import timezone

from catchlimit import methods
from projections import actions, queue
from projections.models import Run


@pytest.fixture
def sent(monkeypatch):
    ids = []
    monkeypatch.setattr(queue.current_app, "send_task", lambda _, args, **__: ids.extend(args))
    return ids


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
    cast, assessment, sent, django_capture_on_commit_callbacks
):
    with django_capture_on_commit_callbacks(execute=True):
        run = actions.submit(cast.analyst, assessment, "projection", {})
        assert sent == []
    assert sent == [run.pk]


def test_a_message_delivered_twice_is_computed_once(run):
    queue.execute(run.pk)
    first = reread(run)
    queue.execute(run.pk)
    assert (first.status, reread(run).attempt, reread(run).finished) == (
        "succeeded",
        1,
        first.finished,
    )


def test_a_run_is_frozen_against_later_changes(run, assessment):
    expected = methods.compute("pascl", assessment.load(), {"replicates": 500})
    type(assessment).objects.update(data={})
    queue.execute(run.pk)
    assert reread(run).load_result() == expected
    assert "CatchLimit" in reread(run).software_version


def test_a_run_that_the_broker_refused_is_sent_later(run, monkeypatch):
    def refuse(*_, **__):
        raise ConnectionError("the broker is down")

    monkeypatch.setattr(queue.current_app, "send_task", refuse)
    queue.send(run.pk)
    assert (reread(run).status, reread(run).sent) == ("queued", None)
    monkeypatch.setattr(queue.current_app, "send_task", lambda *_, **__: None)
    queue.upkeep()
    assert reread(run).sent


def test_a_lost_message_is_sent_again_only_when_a_worker_is_idle(cast, assessment, run, sent):
    busy = actions.submit(cast.analyst, assessment, "projection", {})
    queue.claim(busy.pk)
    age(sent=True)
    queue.upkeep()
    assert sent == []
    actions.cancel(cast.analyst, busy)
    queue.upkeep()
    assert sent == [run.pk]


def test_a_run_that_keeps_killing_its_worker_fails_with_a_reason(run, sent):
    for _ in range(queue.MAX_ATTEMPTS):
        assert queue.claim(run.pk)
        queue.recover()
        assert reread(run).status == "running"  # its lease still holds
        age(lease_expires=True)
        queue.recover()
    assert (reread(run).status, len(sent)) == ("failed", 2)
    assert "stopped 3 times" in reread(run).error


def test_a_worker_that_lost_its_lease_cannot_write(run, sent, monkeypatch):
    def hand_over():
        age(lease_expires=True)
        queue.recover()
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

"""Councils take turns, and a short run goes beside a long one."""

import itertools
import sys

import pytest

from catchlimit import examples, methods
from projections import actions
from projections.jobs import broker, pace, queue, turns, worker
from projections.models import Run
from stocks.actions import add_assessment
from stocks.models import Stock
from tests.conftest import api, browse
from tests.projections.test_queue import during_compute, reread


@pytest.fixture
def shift(db, monkeypatch):
    monkeypatch.setattr(worker, "SIDE_SECONDS", 0)
    monkeypatch.setattr(broker, "wake_a_worker", lambda: None)
    return worker.Shift()


@pytest.fixture
def ours(cast, assessment):
    def submit(user=cast.analyst, **more):
        return actions.submit(user, assessment, "projection", {"years": 2}, **more)

    return submit


@pytest.fixture
def theirs(cast):
    stock = Stock.objects.create(council=cast.other, name="Gag")
    version = add_assessment(cast.outsider, stock, {"gag.json": examples.content("gag.json")})
    return lambda **more: actions.submit(cast.outsider, version, "projection", {"years": 2}, **more)


def test_councils_take_turns_in_the_order_that_their_places_foretold(ours, theirs, shift):
    queue.execute(ours().pk)
    trial, first, second, third = ours(is_trial=True), ours(), ours(), ours()
    their_trial, their_run = theirs(is_trial=True), theirs()
    expected = [their_run, first, their_trial, second, third, trial]
    assert [turns.place(run) for run in expected] == [1, 2, 3, 4, 5, 6]
    shift.work()
    assert list(Run.objects.order_by("started"))[1:] == expected


def test_a_waiting_run_shows_its_place(cast, ours, theirs):
    first, _, second = ours(), theirs(), ours()
    page, client = browse(cast.viewer), api(cast.viewer)
    assert "is next in the queue" in page.get(first.get_absolute_url()).text
    assert "is 3rd in the queue" in page.get(f"/runs/{second.pk}/progress/").text
    queue.claim(first.pk)
    places = [client.get(f"/api/v1/runs/{run.pk}/").json()["place"] for run in (first, second)]
    assert places == [None, 2]


def test_a_short_run_finishes_while_another_holds_the_main_lane(ours, theirs, shift, monkeypatch):
    long, short, seen = ours(), theirs(), []
    shift.work_beside()
    assert reread(long).status == reread(short).status == "queued"  # the main lane is free

    def beside():
        shift.work_beside()
        seen.extend(reread(run).status for run in (long, short))

    during_compute(monkeypatch, beside)
    shift.work()
    assert seen == ["running", "succeeded"]
    assert reread(short).turn_taken is None


@pytest.mark.parametrize("cause", ["time", "memory"])
def test_a_run_that_proves_long_waits_its_turn_and_loses_nothing(
    cause, cast, ours, shift, monkeypatch
):
    first, second = ours(), ours()
    shift.upkeep()
    shift._claim()
    if cause == "time":
        monkeypatch.setattr(pace, "SHORT_SECONDS", -1)
    else:
        during_compute(monkeypatch, lambda: bytearray(sys.maxsize))
    shift.work_beside()
    assert (reread(second).status, reread(second).attempt) == ("queued", 0)
    assert "long runs take turns" in browse(cast.viewer).get(second.get_absolute_url()).text
    shift.work()
    expected = methods.compute("projection", first.assessment.load(), {"years": 2})
    assert (reread(second).attempt, reread(second).load_result()) == (1, expected)


def test_nobody_fills_the_side_lanes_and_stopping_hands_all_back(cast, ours, theirs, shift):
    ours(is_trial=True)
    shift._claim()
    ours(is_trial=True)
    ours()
    newest, other, colleague = ours(), theirs(), ours(cast.ssc)
    while shift._claim_beside():
        pass
    fresh = ours()
    assert shift._claim_beside()
    beside = Run.objects.filter(status="running", turn_taken=None).order_by("started")
    assert list(beside.all()) == [colleague, other, newest, fresh]
    fresher = ours()
    assert shift._claim_beside()  # in the place of `fresh`, whose thread has yet to stop
    ours()
    assert shift._claim_beside() is None
    assert list(beside.all()) == [colleague, other, newest, fresher]
    assert (reread(fresh).status, reread(fresh).set_aside) == ("queued", None)
    shift.end()
    assert set(Run.objects.values_list("status", "attempt")) == {("queued", 0)}


def test_a_batch_goes_in_order_beside_another_councils_run(ours, theirs, shift):
    ours()
    shift._claim()
    batch = [theirs(is_trial=True) for _ in range(3)]
    shift.work_beside()
    assert list(Run.objects.filter(status="succeeded").order_by("started")) == batch


def test_a_run_cannot_fail_for_the_deaths_that_another_causes(ours, shift):
    first, second = ours(), ours()
    Run.objects.filter(pk=first.pk).update(attempt=queue.MAX_ATTEMPTS - 1)
    shift._claim()
    assert shift._claim_beside() is None
    Run.objects.filter(pk=second.pk).update(attempt=1)
    assert turns.next_beside({}, {}) is None


@pytest.mark.parametrize(
    ("seconds", "gives_up_at"), [(1, None), (4.9, None), (6, None), (12, 5), (300, 0.6)]
)
def test_a_runs_pace_tells_when_it_is_long(seconds, gives_up_at, monkeypatch):
    now = 0
    monkeypatch.setattr(pace.time, "thread_time", lambda: now)
    judge = pace.Pace()
    for tenths in itertools.count(1):
        now = tenths / 10
        if now >= seconds or judge.proves_long(now / seconds):
            break
    assert now == pytest.approx(gives_up_at or seconds, abs=0.11)


def test_a_slow_import_does_not_make_a_run_long(monkeypatch):
    monkeypatch.setattr(pace.time, "thread_time", iter([0, 0.01, 1.5]).__next__)
    judge = pace.Pace()
    assert not judge.proves_long(0.01)
    monkeypatch.setitem(sys.modules, "just_imported", sys)
    assert not judge.proves_long(0.02)

"""Brokers that are down, silent, restarted or repeat themselves."""

import shutil

import pytest

from tests.faults import brokers
from tests.faults.seed import LONG, SHORT
from tests.site import wait_for

BATCH = """
from django.db import transaction
from projections import actions
from projections.models import Run
base = Run.objects.earliest("pk")
with transaction.atomic():
    for _ in range(500):
        actions.submit(base.created_by, base.assessment, "projection", {}, is_trial=True)
"""


@pytest.fixture
def redis(rig, tmp_path, monkeypatch):
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not on PATH.")
    server = brokers.Redis(tmp_path)
    rig.callback(server.kill)
    server.start()
    monkeypatch.setenv("CELERY_BROKER_URL", brokers.url(server.port))
    return server


@pytest.fixture
def dead_broker(rig, monkeypatch):
    holder = rig.enter_context(brokers.unused_port())
    monkeypatch.setenv("CELERY_BROKER_URL", brokers.url(holder.getsockname()[1]))
    return holder


@pytest.mark.slow
def test_runs_are_accepted_and_computed_while_the_broker_is_down(rig, dead_broker):
    batch = rig.start("shell", "-c", BATCH)
    site = rig.serve()
    assert batch.wait(300) == 0
    single = rig.submit(SHORT)
    rig.start("worker")
    rig.check(single)
    first = rig.database.execute("SELECT run FROM witness ORDER BY rowid LIMIT 1").fetchall()
    assert first[0]["run"] == single  # though 500 were waiting before it
    wait_for(lambda: rig.row(single - 1)["status"] == "succeeded", seconds=600)
    assert {tuple(rig.history(single - n)) for n in range(1, 501)} == {("running", "succeeded")}
    assert site.log.read_text().count("The broker took no message") == 1


@pytest.mark.slow
def test_a_broker_that_never_answers_holds_up_nothing(rig, dead_broker):
    dead_broker.listen(100)
    rig.serve()
    runs = [rig.submit(SHORT) for _ in range(12)]  # more than the site has threads
    worker = rig.start("worker")
    for run in runs:
        rig.check(run)
    worker.terminate()
    assert worker.wait(60) == 0


@pytest.mark.slow
def test_a_worker_takes_messages_again_after_redis_restarts(rig, redis):
    worker = rig.start("worker")
    rig.serve()

    def listening():
        return any(client["cmd"] == "brpop" for client in redis.client.client_list())

    wait_for(listening)
    during = rig.submit(LONG)
    rig.wait_until_running(during)
    redis.kill()
    unsent = rig.submit(SHORT)
    redis.start()
    rig.check(during)
    rig.check(unsent)

    wait_for(listening)
    redis.kill()  # and again while the worker is idle
    redis.start()
    wait_for(listening)
    rig.check(rig.submit(SHORT))
    wait_for(lambda: "cmdstat_lpush" in redis.client.info("commandstats"))
    wait_for(lambda: not redis.messages())
    assert worker.poll() is None


@pytest.mark.slow
def test_a_message_delivered_twice_starts_its_run_once(rig, redis, long_lease):
    rig.serve()
    run = rig.submit(LONG)
    (message,) = wait_for(redis.messages)
    redis.client.lpush("catchlimit", message)
    for _ in range(2):
        rig.start("worker")
    rig.check(run)
    redis.client.lpush("catchlimit", message)  # and once more, after the end
    wait_for(lambda: not redis.messages())
    rig.check(rig.submit(SHORT))
    rig.check(run)
    assert "ERROR" not in rig.log()

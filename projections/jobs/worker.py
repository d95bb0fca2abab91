"""What a worker process does: take runs in turn, show that it is alive, and stop cleanly.

Its main lane computes one run at a time, of any length. While that is busy, side lanes take other
runs, and hand back any that proves long. They are threads, so an idle one costs no memory.
"""

import math
import os
import socket
import threading
import time
from collections import Counter, deque
from datetime import datetime

from django.db.models.functions import Now

from projections.jobs import imports, queue, turns
from projections.jobs.repeating import Repeating
from projections.models import Worker

LOOK_SECONDS = queue.UPKEEP_SECONDS  # how often an idle worker looks without being woken
PATIENCE = 3  # rounds of upkeep for which a lease must have been over
SIDE_LANES = 4
MOST_LANES_EACH = 3  # two at work, and one that is stopping
SIDE_SECONDS = 0.3  # how often each looks, and how long the main lane must have been busy
CHORE_SECONDS = 60


class Shift:
    """One process's time as a worker."""

    def __init__(self) -> None:
        self._name = f"{socket.gethostname()}:{os.getpid()}"
        self._working = threading.Lock()  # the main lane
        self._changing = threading.Lock()  # so that nothing is claimed or signed after the end
        self._ended = False
        self._main: queue.Attempt | None = None
        self._beside: list[queue.Attempt] = []
        self._last_beside: dict[int, float] = {}  # by council
        self._signs: deque[datetime] = deque(maxlen=PATIENCE)
        self._imports = imports.Lanes()

    def begin(self) -> None:
        self._imports.begin()
        Repeating(queue.UPKEEP_SECONDS, self.upkeep).start()
        # Messages get lost, brokers go down, and Celery may not hear that one has come back.
        Repeating(LOOK_SECONDS, self.work).start()
        for _ in range(SIDE_LANES):
            Repeating(SIDE_SECONDS, self.work_beside).start()
        Repeating(CHORE_SECONDS, self.do_chores, wait_first=True).start()

    def do_chores(self) -> None:
        """They give way to a run, but never make one wait."""
        for chore in queue.CHORES:
            while not (self._ended or self._main) and chore():
                pass

    def work(self) -> None:
        """Compute runs until none is waiting."""
        with self._working:
            while attempt := self._claim():
                try:
                    attempt.compute()
                finally:
                    self._main = None

    def _claim(self) -> queue.Attempt | None:
        with self._changing:
            self._main = None if self._ended else queue.claim_next()
            return self._main

    def work_beside(self) -> None:
        """Compute short runs for as long as the main lane is held up."""
        while attempt := self._claim_beside():
            try:
                attempt.compute()
            finally:
                with self._changing:
                    self._beside.remove(attempt)

    def _claim_beside(self) -> queue.Attempt | None:
        with self._changing:
            main = self._main
            if self._ended or not main or main.seconds < SIDE_SECONDS:
                return None
            if main.is_last:  # it must not fail for a death that another run causes
                return None
            while line := turns.next_beside(self._floors(main), self._last_beside):
                if attempt := queue.claim(line.first_beside, beside=True):
                    self._last_beside[line.council] = time.monotonic()
                    self._beside.append(attempt)
                    for overtaken in self._held_by(attempt.owner)[1:-1]:
                        overtaken.hand_back()
                    return attempt
            return None

    def _held_by(self, owner: turns.Owner) -> list[queue.Attempt]:
        return [each for each in self._beside if each.owner == owner and each.is_held]

    def _floors(self, main: queue.Attempt) -> dict[turns.Owner, float]:
        """Nobody fills the side lanes. A person's second is always for their newest run."""
        floors = {main.owner: math.inf} if main.owner.batched else {}
        lanes = Counter(attempt.owner for attempt in self._beside)
        for attempt in self._beside:
            is_full = attempt.owner.batched or lanes[attempt.owner] >= MOST_LANES_EACH
            floors[attempt.owner] = math.inf if is_full else attempt.run_id
        return floors

    def upkeep(self) -> None:
        with self._changing:
            if self._ended:
                return
            mine = Worker.objects.filter(name=self._name)
            if not mine.update(last_seen=Now()):
                Worker.objects.filter(last_seen__lt=Now() - queue.LEASE).delete()
                Worker.objects.create(name=self._name, last_seen=Now())
            self._signs.append(mine.get().last_seen)
        # After a database outage or a laptop's sleep, every lease is over though no worker died.
        # Judging by an earlier sign of life gives their holders time to renew them.
        imports.recover(before=self._signs[0])
        queue.recover(before=self._signs[0])

    def end(self) -> None:
        """Hand back the runs in hand. The process should then exit, since it is still computing."""
        with self._changing:
            self._ended = True
            for attempt in filter(None, [self._main, *self._beside]):
                attempt.hand_back()
            Worker.objects.filter(name=self._name).delete()
        self._imports.end()


shift = Shift()

"""What a worker process does: take runs in turn, show that it is alive, and stop cleanly."""

import os
import socket
import threading
from collections import deque
from datetime import datetime

from django.db.models.functions import Now

from projections.jobs import queue
from projections.jobs.imports import Lanes
from projections.jobs.imports import recover as recover_imports
from projections.jobs.repeating import Repeating
from projections.models import Worker

LOOK_SECONDS = 3 * queue.UPKEEP_SECONDS  # how often an idle worker looks without being woken
PATIENCE = 3  # rounds of upkeep for which a lease must have been over


class Shift:
    """One process's time as a worker."""

    def __init__(self) -> None:
        self._name = f"{socket.gethostname()}:{os.getpid()}"
        self._working = threading.Lock()  # one run at a time
        self._changing = threading.Lock()  # so that nothing is claimed or signed after the end
        self._ended = False
        self._attempt: queue.Attempt | None = None
        self._signs: deque[datetime] = deque(maxlen=PATIENCE)
        self._imports = Lanes()

    def begin(self) -> None:
        self._imports.begin()
        Repeating(queue.UPKEEP_SECONDS, self.upkeep).start()
        # Messages get lost, brokers go down, and Celery may not hear that one has come back.
        Repeating(LOOK_SECONDS, self.work).start()

    def work(self) -> None:
        """Compute runs until none is waiting."""
        with self._working:
            while attempt := self._claim():
                attempt.compute()

    def _claim(self) -> queue.Attempt | None:
        with self._changing:
            self._attempt = None if self._ended else queue.claim_next()
            return self._attempt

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
        recover_imports(before=self._signs[0])
        queue.recover(before=self._signs[0])

    def end(self) -> None:
        """Hand back the run in hand. The process should then exit, since it is still computing."""
        with self._changing:
            self._ended = True
            if self._attempt:
                self._attempt.hand_back()
            Worker.objects.filter(name=self._name).delete()
        self._imports.end()


shift = Shift()

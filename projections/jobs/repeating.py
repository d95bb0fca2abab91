import logging
import threading
from collections.abc import Callable

from django.db import close_old_connections, connection

logger = logging.getLogger(__name__)


class Repeating(threading.Thread):
    """Does a job now and at intervals until stopped. A failure is logged and tried again."""

    def __init__(self, seconds: float, job: Callable[[], object], wait_first: bool = False) -> None:
        super().__init__(daemon=True)
        self._seconds, self._job, self._wait_first = seconds, job, wait_first
        self._stopping = threading.Event()

    def run(self) -> None:
        pause, failing = self._seconds if self._wait_first else 0, False
        while not self._stopping.wait(pause):
            pause = self._seconds
            try:
                close_old_connections()
                self._job()
            except Exception:
                if not failing:  # once for an outage, not every second of it
                    logger.exception("A background task failed, and will be tried again.")
                failing = True
            else:
                failing = False
        connection.close()

    def stop(self) -> None:
        self._stopping.set()

"""Wake a worker through the broker, without ever making the caller wait for it.

A message says only that there is work. Losing one costs a few seconds, since an idle worker also
looks for itself, so messages go out from a thread and are dropped when the broker cannot keep up.
"""

import logging
import threading

from celery import current_app

logger = logging.getLogger(__name__)

TASK = "projections.work"
MOST_UNSENT = 32  # one message keeps one worker going for a whole batch


class _Sender:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._unsent = 0
        self._sending = self._failing = False

    def add(self) -> None:
        with self._lock:
            self._unsent = min(self._unsent + 1, MOST_UNSENT)
            if not self._sending:
                threading.Thread(target=self._send_all, daemon=True).start()
                self._sending = True

    def _take(self) -> bool:
        with self._lock:
            self._sending = self._unsent > 0
            self._unsent = max(self._unsent - 1, 0)
            return self._sending

    def _send_all(self) -> None:
        while self._take():
            try:
                current_app.send_task(TASK, ignore_result=True)
            except Exception as error:  # each broker has errors of its own
                if not self._failing:
                    logger.warning("The broker took no message, so runs start later: %s", error)
                self._failing = True
            else:
                self._failing = False


_sender = _Sender()


def wake_a_worker() -> None:
    _sender.add()

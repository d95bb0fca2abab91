"""Tell from a run's own progress that it is too long for a side lane."""

import sys
import time

SHORT_SECONDS = 5  # of processor time, so that a busy machine makes no run long
TRIAL_SECONDS = 0.5  # of work, before its pace is believed
FORECAST_MARGIN = 4  # since progress is not even


class Pace:
    """Make and ask it in the thread that computes."""

    def __init__(self) -> None:
        self._began = time.thread_time()
        self._modules, self._since, self._share = 0, self._began, 0.0

    def proves_long(self, share: float) -> bool:
        now = time.thread_time()
        if len(sys.modules) != self._modules:  # setting up and importing say nothing of its pace
            self._modules, self._since, self._share = len(sys.modules), now, share
        worked, done = now - self._since, share - self._share
        if worked >= TRIAL_SECONDS and done > 0:
            remaining = worked * (1 - share) / done
            if remaining > FORECAST_MARGIN * SHORT_SECONDS:
                return True
            if remaining < SHORT_SECONDS / FORECAST_MARGIN:  # too near its end to throw away
                return now - self._began > 2 * SHORT_SECONDS
        return now - self._began > SHORT_SECONDS

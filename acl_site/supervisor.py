"""Keep worker processes running for as long as `serve` does."""

import logging
import os
import subprocess
import sys
import threading
from pathlib import Path

logger = logging.getLogger(__name__)

CHECK_SECONDS = 1
STOP_SECONDS = 3


class Supervisor:
    def __init__(self, workers: int) -> None:
        self._count = workers
        self._processes: list[subprocess.Popen[bytes]] = []
        self._stopping = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> None:
        self._processes = [_start_worker() for _ in range(self._count)]
        self._watcher.start()

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._watcher.join()
        for process in self._processes:
            process.terminate()
        for process in self._processes:
            try:
                process.wait(STOP_SECONDS)
            except subprocess.TimeoutExpired:  # mid-run: the run starts again with the next worker
                process.kill()
                process.wait()

    def _watch(self) -> None:
        while not self._stopping.wait(CHECK_SECONDS):
            for index, process in enumerate(self._processes):
                if process.poll() is not None:
                    logger.warning("A worker stopped (code %s). Starting another.", process.poll())
                    self._processes[index] = _start_worker()


def _start_worker() -> "subprocess.Popen[bytes]":
    root = str(Path(__file__).resolve().parent.parent)
    path = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "acl_site", "worker", "--supervised"],
        stdin=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": path},
    )

"""Keep worker processes running for as long as `serve` does."""

import logging
import os
import select
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

logger = logging.getLogger(__name__)

CHECK_SECONDS = 1
PEEK_SECONDS = 0.2
STOP_SECONDS = 8  # within the 10 that a container is given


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
            _dismiss(process)
        deadline = time.monotonic() + STOP_SECONDS
        for process in self._processes:
            try:
                process.wait(max(0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:  # its run starts again when the lease is over
                process.kill()
                process.wait()

    def _watch(self) -> None:
        while not self._stopping.wait(CHECK_SECONDS):
            for index, process in enumerate(self._processes):
                if process.poll() is not None:
                    logger.warning("A worker stopped (code %s). Starting another.", process.poll())
                    _dismiss(process)
                    try:
                        self._processes[index] = _start_worker()
                    except OSError as error:  # as when memory is short; the next check tries again
                        logger.error("No worker could be started: %s", error)


def _dismiss(process: "subprocess.Popen[bytes]") -> None:
    """Closing its pipe lets a worker hand its run back. On Windows, `terminate` would not."""
    assert process.stdin
    process.stdin.close()


def wait_for_dismissal(pipe: int) -> None:
    """In a worker, whose standard input is a pipe that closes however `serve` ends.

    It must never block in a read. On Windows that holds up any other use of the pipe, and SciPy's
    libraries look at standard input as they load (NumPy's issue 24290).
    """
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        with suppress(OSError):
            while True:
                _winapi.PeekNamedPipe(msvcrt.get_osfhandle(pipe))
                time.sleep(PEEK_SECONDS)
    else:
        select.select([pipe], [], [])


def _start_worker() -> "subprocess.Popen[bytes]":
    root = str(Path(__file__).resolve().parent.parent)
    path = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "acl_site", "worker", "--supervised"],
        stdin=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": path},
    )

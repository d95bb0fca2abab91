"""Brokers of a test's own, on loopback."""

import socket
import subprocess

import redis

from tests.site import wait_for


def unused_port():
    """A socket that keeps its port from others. It refuses connections until told to listen."""
    holder = socket.socket()
    holder.bind(("127.0.0.1", 0))
    return holder


def url(port):
    return f"redis://127.0.0.1:{port}/0"


class Redis:
    """Keeps nothing on disk, so that a restart loses every message."""

    def __init__(self, folder):
        with unused_port() as holder:
            self.port = holder.getsockname()[1]
        self._folder, self._log = folder, folder / "redis.log"
        self.client = redis.Redis("127.0.0.1", self.port)

    def start(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        with self._log.open("w") as log:
            self._process = subprocess.Popen(command, cwd=self._folder, stdout=log, stderr=log)
        wait_for(self._ready)

    def _ready(self):
        assert self._process.poll() is None, self._log.read_text()
        return "Ready to accept connections" in self._log.read_text()

    def kill(self):
        self.client.close()
        self._process.kill()
        self._process.wait()

    def messages(self):
        return self.client.lrange("catchlimit", 0, -1)

"""The home folder, the port and the web server, without a process of their own."""

import errno
import http.client
import io
import os
import runpy
import signal
import socket
import subprocess
import sys
import threading
from contextlib import closing
from types import SimpleNamespace

import pytest
from django.core.management import CommandError, call_command
from django.core.wsgi import get_wsgi_application
from packaging.requirements import Requirement

from acl_site import cli, home, supervisor, web_server
from acl_site.management.commands import serve
from tests.site import ROOT


def test_a_home_is_held_by_one_site_at_a_time(tmp_path):
    for _ in range(2):  # the second time, the first site's address is stale
        with home.held(tmp_path) as note:
            for address in ("", "http://127.0.0.1:8001"):
                with pytest.raises(home.InUse) as refused, home.held(tmp_path):
                    pass
                assert refused.value.address == address
                note.write_text("http://127.0.0.1:8001")


def test_a_key_is_made_on_a_disk_without_links(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EINVAL, "Incorrect function")

    monkeypatch.setattr(os, "link", refuse)
    assert home.secret_key(tmp_path) == home.secret_key(tmp_path) != ""


def test_a_port_in_use_is_explained(monkeypatch):
    monkeypatch.setattr(serve, "_prepare_database", lambda migrate: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(CommandError, match=f"add --port {port + 1}"):
            call_command("serve", port=port)


def test_a_port_is_taken_without_reuse_on_windows(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "name", "nt")
        (listener,) = web_server.listen("127.0.0.1", 0)
    with listener:
        assert not listener.getsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR)


def test_an_upload_far_past_the_limit_is_heard_out_and_answered(settings):
    settings.MAX_UPLOAD_BYTES, settings.MAX_REQUEST_BYTES = 2**20, 2 * 2**20
    sockets = web_server.listen("127.0.0.1", 0)
    server = web_server.create(get_wsgi_application(), sockets)
    running = threading.Thread(target=server.run, daemon=True)
    running.start()
    megabytes = [bytes(2**20)] * 12
    try:
        for path, body, kind in [
            ("/api/v1/assessments/", b"".join(megabytes), "application/json"),
            ("/stocks/1/", iter(megabytes), "text/html"),  # in chunks, with no stated length
        ]:
            with closing(http.client.HTTPConnection(*sockets[0].getsockname())) as client:
                client.request("POST", path, body)
                answer = client.getresponse()
                assert (answer.status, answer.headers.get_content_type()) == (413, kind)
                assert b"The upload is 12 MB, and the limit is 1 MB" in answer.read()
    finally:
        server.trigger.pull_trigger(lambda: server.asyncore.close_all(server._map))
        running.join(30)
        server.task_dispatcher.shutdown()


def test_on_windows_a_worker_peeks_at_its_pipe_and_never_reads_it(monkeypatch):
    peeks = []

    def peek(handle):
        peeks.append(handle)
        if len(peeks) == 3:
            raise BrokenPipeError

    monkeypatch.setitem(sys.modules, "_winapi", SimpleNamespace(PeekNamedPipe=peek))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=str))
    monkeypatch.setattr(supervisor, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(supervisor, "PEEK_SECONDS", 0)
    supervisor.wait_for_dismissal(-1)
    assert peeks == ["-1"] * 3


def test_on_windows_ctrl_c_leaves_the_site_time_to_stop(monkeypatch):
    become, usual = runpy.run_path(ROOT / "run.py")["become"], signal.getsignal(signal.SIGINT)
    monkeypatch.setitem(become.__globals__, "os", SimpleNamespace(name="nt"))
    monkeypatch.setattr(subprocess, "call", lambda _: signal.raise_signal(signal.SIGINT) or 7)
    try:
        with pytest.raises(SystemExit, match="7"):
            become("manage.py")
    finally:
        signal.signal(signal.SIGINT, usual)


def test_output_survives_a_windows_code_page(monkeypatch):
    monkeypatch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    monkeypatch.setattr(sys, "argv", ["manage.py", "replay"])
    monkeypatch.setattr("catchlimit.render.replay.main", lambda _: print("σ", end="", flush=True))
    with pytest.raises(SystemExit):
        cli.main()
    assert out.buffer.getvalue() == rb"\u03c3"


def test_only_windows_on_arm_goes_without_postgresql():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    (marker,) = (Requirement(line).marker for line in lines if line.startswith("psycopg"))
    machines = [("win32", "ARM64"), ("win32", "AMD64"), ("darwin", "arm64"), ("linux", "aarch64")]
    installed = [marker.evaluate({"sys_platform": s, "platform_machine": m}) for s, m in machines]
    assert installed == [False, True, True, True]

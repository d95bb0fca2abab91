"""The home folder, the port and the web server, without a process of their own."""

import errno
import http.client
import os
import socket
import threading
from contextlib import closing

import pytest
from django.core.management import CommandError, call_command
from django.core.wsgi import get_wsgi_application

from acl_site import home, web_server
from acl_site.management.commands import serve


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

"""Waitress, with two changes: how it takes its port, and what it does with too large a body."""

import gc
import socket
import sys
from typing import Any

import waitress
from django.conf import settings
from waitress.adjustments import Adjustments
from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser

from acl_site import proxy


class _Body(OverflowableBuffer):
    """Counts all that is sent, and keeps none past the limit."""

    sent = announced = 0

    def append(self, piece: bytes) -> None:
        self.sent += len(piece)
        if max(self.sent, self.announced) <= settings.MAX_REQUEST_BYTES:
            super().append(piece)

    def __len__(self) -> int:
        return self.sent


class _Parser(HTTPRequestParser):
    """Hears a body out, so that `errors.too_large` can answer.

    Waitress would hang up in the middle, and a browser would show only that the line was cut.
    """

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = _Body(self.adj.inbuf_overflow)
            self.body_rcv.buf.announced = self.content_length


class _Channel(HTTPChannel):
    parser_class = _Parser


def spare_the_collector() -> None:
    gc.freeze()  # or each full collection walks every import, and some page waits for it
    gc.set_threshold(20_000)  # a large council's page makes so many objects, and no garbage


def listen(host: str, port: int) -> list[socket.socket]:
    """Waitress would set SO_REUSEADDR first, which on Windows shares a port that is in use."""
    wanted = Adjustments(host=host, port=port).listen
    return [socket.create_server(address, family=family) for family, _, _, address in wanted]


def create(application: Any, sockets: list[socket.socket]) -> Any:
    listeners: dict[int, Any] = {}
    server = waitress.create_server(
        application,
        map=listeners,
        sockets=sockets,
        threads=8,
        max_request_body_size=sys.maxsize,
        **proxy.waitress_options(),
    )
    for listener in listeners.values():
        listener.channel_class = _Channel
    return server
